//! `open`: a door or a lid swings on its hinge, or a drawer slides, with a palm on its handle.

use crate::action::contract::Action;
use crate::action::handwork::{SECONDS, hand, length};
use crate::action::kind::{Kind, named_object};
use crate::action::leafwork::{Leafwork, Manner, leaf_nodes, leaf_of, moving, obstruction};
use crate::anim::Vec3;
use crate::anim::take::Transform;
use crate::body::Body;
use crate::cue::{Cue, Fields};
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::leaf::Leaf;
use crate::scene::movement::Movement;

pub(super) const KIND: Kind = Kind {
    movers: |fields, scene, body| match given_movement(fields, scene) {
        Ok(None) => leaf_nodes(fields, scene, body),
        _ => named_object(fields, scene, body),
    },
    ..Kind::new("open", &["object", "handle", "hinge", "degrees", "slide", "hand", "seconds"], read)
};

/// In metres: the longest slide, and how far from its object a handle may be.
const LONGEST_SLIDE: f32 = 10.0;
const HANDLE_LENGTH: f32 = 0.3;
const DEGREES: std::ops::RangeInclusive<f32> = -360.0..=360.0;

impl Cue {
    /// Opens a door, a lid or a drawer. Its `handle`, and its `hinge` with `degrees` or its `slide`, may be added.
    pub fn open(object: &str) -> Self {
        Self::new(KIND.name).with("object", object)
    }
}

/// `None` if it is left to be found.
fn given_movement(fields: &Fields, scene: &Scene) -> Result<Option<Movement>> {
    match (fields.object("hinge")?, fields.number("degrees", DEGREES)?, fields.vector("slide")?) {
        (Some(hinge), Some(degrees), None) => {
            let read = || {
                hinge.allow(&["at", "axis"])?;
                let axis = hinge.required("axis", Fields::vector)?.try_normalize();
                let axis = axis.ok_or_else(|| Error::input("\"axis\" has no length"))?;
                Ok(Some(Movement::Swing { pivot: hinge.required("at", Fields::place)?.origin(scene)?, axis, degrees }))
            };
            read().map_err(|error: Error| error.within("hinge"))
        }
        (None, None, Some(slide)) if slide.length() <= LONGEST_SLIDE => Ok(Some(Movement::Slide(slide))),
        (None, None, Some(_)) => {
            Err(Error::new(Cause::PastLimit, format!("\"slide\" is longer than the limit of {LONGEST_SLIDE} m")))
        }
        (None, _, None) => Ok(None),
        _ => Err(Error::input("takes either \"hinge\" with \"degrees\", or \"slide\", or neither")),
    }
}

/// The first share of the movement at which the prop meets a triangle. Those that it lies against when it is shut, such
/// as its own frame or carcass, do not count.
fn first_hit(scene: &Scene, prop: usize, at: impl Fn(f32) -> Transform) -> Option<(f32, usize)> {
    /// In metres: the gap within which things lie against each other, and the most that a handle sticks out.
    const PLAY: f32 = 0.02;
    const HANDLE: f32 = 0.06;
    let (block, rest) = (scene.props[prop].block, scene.moving(prop, None));
    let shut = [Transform::IDENTITY, at(0.0)].map(|shut| block.moved(shut).grown(PLAY));
    let is_its_own = |triangle: usize| shut.iter().any(|shut| rest.meets(*shut, triangle));
    // With its handles, a door's box is thicker than the door, and its corners would catch the frame.
    rest.first_hit(block.grown(-PLAY - block.half.min_element().min(HANDLE)), at, |triangle| !is_its_own(triangle))
}

fn as_given(fields: &Fields, scene: &Scene, movement: Movement, manner: &Manner) -> Result<Box<dyn Action>> {
    let prop = scene.prop_named(fields.required("object", Fields::text)?)?;
    let Some(handle) = manner.handle else {
        let leaf = Leaf::of(scene, scene.props[prop].node).ok_or_else(|| Error::input("\"handle\" is missing"))?;
        let end = scene.placement_of(prop).then(movement.at(1.0));
        return Ok(Box::new(Leafwork::towards(scene, &leaf, prop, &[end], manner)?));
    };
    let mut work = moving(scene, prop, handle, movement, manner)?;
    let hit = first_hit(scene, prop, |share| scene.placement_of(prop).then(movement.at(share)));
    work.obstruction = hit.map(|hit| obstruction(scene, prop, movement, length(&work.checkpoints), hit));
    Ok(Box::new(work))
}

fn given_handle(fields: &Fields, scene: &Scene) -> Result<Option<Vec3>> {
    let name = fields.required("object", Fields::text)?;
    let (node, Some(place)) = (scene.object(name)?, fields.place("handle")?) else { return Ok(None) };
    let handle = place.middle(scene)?;
    let apart = scene.with_props(&[vec![node]]).props[0].block.distance(handle);
    if apart > HANDLE_LENGTH {
        let (handle, advice) = (scene.written(handle), "give it as the object stands in the scene file");
        return Err(Error::new(
            Cause::NoSupport,
            format!("\"handle\" {handle} is {apart:.2} m from {name:?}; {advice}"),
        ));
    }
    Ok(Some(handle))
}

fn read(fields: &Fields, scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    let as_filed = scene.as_filed();
    let (handle, seconds) = (given_handle(fields, &as_filed)?, fields.number("seconds", SECONDS)?);
    let manner = Manner { hand: hand(fields)?, seconds, handle };
    if let Some(movement) = given_movement(fields, &as_filed)? {
        return as_given(fields, scene, movement, &manner);
    }
    let leaf = leaf_of(fields, scene)?;
    let prop = scene.prop_for(leaf.nodes[0]).expect("its leaf was made a prop");
    let Some(wanted) = fields.number("degrees", DEGREES)? else {
        return Ok(Box::new(Leafwork::opening(scene, &leaf, prop, &manner)?));
    };
    let swung = leaf.openings(&as_filed)?.into_iter().map(|movement| match movement {
        Movement::Swing { degrees, .. } => Ok(movement.at(wanted.abs() / degrees)),
        Movement::Slide(_) => Err(Error::input("has \"degrees\", but its object slides; give \"slide\" or neither")),
    });
    Ok(Box::new(Leafwork::towards(scene, &leaf, prop, &swung.collect::<Result<Vec<Transform>>>()?, &manner)?))
}
