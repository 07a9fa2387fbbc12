//! Writes a GLB: the scene, the mannequin or a character, and one animation.
//!
//! The document is kept as plain JSON, so that a scene's materials and extensions pass through unread.

mod balls;
mod character;
mod mannequin;
mod pieces;
mod props;
mod ropes;
mod scene;
mod vrm;

pub(crate) use balls::Balls;
pub(crate) use character::Skinned;
pub(crate) use ropes::Rope;
pub(crate) use scene::{SceneSource, media_type};

use crate::anim::baked::BakedMotion;
use crate::error::Result;
use crate::format::gltf::builder::{Animation, Glb, INDICES, UNSIGNED_BYTE, UNSIGNED_INT, UNSIGNED_SHORT, VERTICES};

/// Of a figure whose cue file gives it no name.
pub(crate) const LONE_NAME: &str = "Character";

/// One person of a shot.
pub(crate) struct Figure<'a> {
    /// Of the node that holds the skeleton.
    pub name: &'a str,
    /// `None` for the mannequin.
    pub character: Option<Skinned<'a>>,
    /// The mannequin's, against its usual size.
    pub scale: f32,
    pub baked: BakedMotion,
}

/// The file's bytes, and a warning for each thing of the scene's that had to be left out. There is at least one figure,
/// and all have as many frames.
pub(crate) fn write(
    source: &SceneSource,
    figures: &[Figure],
    balls: &Balls,
    ropes: &[Rope],
) -> Result<(Vec<u8>, Vec<String>)> {
    let (mut glb, movers) = scene::begin(source).map_err(|error| error.in_file(source.path))?;
    let BakedMotion { frames, fps, .. } = &figures[0].baked;
    let (mut animation, own) = (Animation::new(&mut glb, frames.len(), *fps), std::mem::take(glb.list("animations")));
    for (node, track) in &source.props {
        for (_, own) in movers.iter().filter(|mover| mover.0 == *node) {
            props::animate(&mut glb, &mut animation, *own, &source.mesh.nodes[*node].name, track, source.space);
        }
    }
    for rope in ropes {
        let shown = Vec::from_iter(movers.iter().filter(|mover| mover.0 == rope.node).map(|mover| mover.1));
        rope.add(&mut glb, &mut animation, (&source.mesh.nodes[rope.node].name, &shown), source.space);
    }
    animation.keep(&own);
    let mut mannequin = None;
    for figure in figures {
        match &figure.character {
            Some(character) => character::add(&mut glb, &mut animation, character, figure, figures.len() == 1),
            None => {
                let mesh = *mannequin.get_or_insert_with(|| mannequin::mesh(&mut glb));
                mannequin::add(&mut glb, &mut animation, mesh, figure);
            }
        }
    }
    balls.add(&mut glb, &mut animation, source.space);
    animation.finish(&mut glb);
    glb.finish().map_err(|error| error.in_file(source.path))
}
