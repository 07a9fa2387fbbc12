//! `close`: a door, a lid or a drawer is shut, whether a cue opened it or the scene file has it open.

use crate::action::contract::Action;
use crate::action::handwork::{SECONDS, hand};
use crate::action::kind::Kind;
use crate::action::leafwork::{Leafwork, Manner, leaf_nodes, leaf_of};
use crate::body::Body;
use crate::cue::{Cue, Fields};
use crate::error::Result;
use crate::scene::Scene;

pub(super) const KIND: Kind = Kind { movers: leaf_nodes, ..Kind::new("close", &["object", "hand", "seconds"], read) };

impl Cue {
    /// Shuts a door, a lid or a drawer.
    pub fn close(object: &str) -> Self {
        Self::new(KIND.name).with("object", object)
    }
}

fn read(fields: &Fields, scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    let manner = Manner { hand: hand(fields)?, seconds: fields.number("seconds", SECONDS)?, handle: None };
    let leaf = leaf_of(fields, scene)?;
    let prop = scene.prop_for(leaf.nodes[0]).expect("its leaf was made a prop");
    Ok(Box::new(Leafwork::closing(scene, &leaf, prop, &manner)?))
}
