//! Where every prop is at every time, whoever or whatever moves it.

use crate::anim::take::Transform;
use crate::format::mesh::Animated;
use crate::scene::Scene;
use crate::scene::prop::{Layout, PropTrack};
use crate::scene::traffic::{Ball, Presence, Shape};
use crate::timeline::Timeline;
use std::sync::Arc;

#[derive(Clone)]
struct Thing {
    /// From the shot's first frame until it comes to rest; never none. A skin that is animated has no such place.
    track: Option<Arc<Vec<Transform>>>,
    /// As long.
    shapes: Arc<Vec<Shape>>,
    is_animated: bool,
}

/// It is cheap to clone.
#[derive(Clone)]
pub(super) struct Things {
    scene: Scene,
    /// One for each prop.
    all: Vec<Thing>,
}

impl Things {
    /// `timelines` are everyone's, of one frame each: a start at a table has moved its chair.
    pub fn new(timelines: &[&Timeline], animated: &[usize]) -> Self {
        let scenes: Vec<Scene> = timelines.iter().map(|timeline| timeline.scene_at(0)).collect();
        let (scene, mut things) = (&scenes[0], Self { scene: scenes[0].clone(), all: Vec::new() });
        for (prop, node) in scene.props.iter().map(|prop| prop.node).enumerate() {
            let own = scene.mesh.animated.iter().find(|own| own.0 == node && animated.contains(&node));
            let placed = scenes.iter().map(|scene| scene.placement_of(prop)).find(|at| *at != Transform::IDENTITY);
            things.all.push(match own {
                Some((_, Animated::Skinned(frames, spacing))) => {
                    let balls = |points: &Vec<_>| {
                        points.iter().map(|centre| Ball { centre: *centre, radius: spacing / 2.0 }).collect()
                    };
                    let shapes = Arc::new(frames.iter().map(|points| Shape::new(balls(points), Vec::new())).collect());
                    Thing { track: None, shapes, is_animated: true }
                }
                Some((_, Animated::Rigid(track))) => Thing { is_animated: true, ..things.along(prop, track.clone()) },
                None => things.along(prop, vec![placed.unwrap_or(Transform::IDENTITY)]),
            });
        }
        things
    }

    fn along(&self, prop: usize, track: Vec<Transform>) -> Thing {
        let shapes = track.iter().map(|at| Shape::new(Vec::new(), vec![self.scene.props[prop].block.moved(*at)]));
        Thing { shapes: Arc::new(shapes.collect()), track: Some(track.into()), is_animated: false }
    }

    /// The frame from which a prop stays where it is.
    pub fn rests_from(&self, prop: usize) -> usize {
        self.all[prop].shapes.len() - 1
    }

    /// Whether the scene's own animation still has something to move.
    pub fn is_animated_after(&self, frame: usize) -> bool {
        (0..self.all.len()).any(|prop| self.all[prop].is_animated && self.rests_from(prop) > frame)
    }

    /// Where each comes to rest, and their traffic until then. One that is `passing` is left out of the layout, and is
    /// traffic for ever.
    pub fn as_met(&self, is_passing: impl Fn(usize) -> bool) -> (Layout, Vec<Presence>) {
        let rests = |prop: usize| {
            self.all[prop].track.as_ref().filter(|_| !is_passing(prop)).and_then(|own| own.last().copied())
        };
        let layout: Layout = (0..self.all.len()).map(rests).collect();
        let presence = |prop: usize| Presence {
            name: self.scene.prop_name(prop).to_owned(),
            person: None,
            shapes: self.all[prop].shapes.clone(),
            stays: layout[prop].is_none(),
        };
        let moving = (0..self.all.len())
            .filter(|prop| layout[*prop].is_none() || self.rests_from(*prop) > 0)
            .map(presence)
            .collect();
        (layout, moving)
    }

    pub fn is_animated(&self, prop: usize) -> bool {
        self.all[prop].is_animated
    }

    /// What a timeline moves from a frame on, each up to the last frame in which it does.
    pub fn handled(&self, timeline: &Timeline, first: usize) -> Vec<PropTrack> {
        let layouts: Vec<Layout> = (first..timeline.len())
            .take_while(|_| !self.all.is_empty())
            .map(|frame| timeline.scene_at(frame).layout)
            .collect();
        let handling = |prop: usize| {
            let mut transforms: Vec<Transform> = layouts.iter().map(|layout| layout[prop]).collect::<Option<_>>()?;
            transforms.truncate(transforms.windows(2).rposition(|pair| pair[0] != pair[1])? + 2);
            Some(PropTrack { prop, transforms })
        };
        (0..self.all.len()).filter_map(handling).collect()
    }

    /// A body's shapes from that frame on, with what it moves.
    pub fn laden(&self, shapes: Vec<Shape>, handled: &[PropTrack]) -> Vec<Shape> {
        // Until it moves, a prop is part of the scene, or someone else's.
        let firsts = Vec::from_iter(
            handled.iter().map(|own| own.transforms.iter().take_while(|at| **at == own.transforms[0]).count()),
        );
        let blocks = |frame: usize| {
            let moved = handled.iter().zip(&firsts).filter(|(_, first)| frame >= **first);
            moved.map(|(own, _)| self.scene.props[own.prop].block.moved(own.at(frame))).collect()
        };
        shapes.into_iter().enumerate().map(|(frame, shape)| shape.with_blocks(blocks(frame))).collect()
    }

    /// They begin at the frame `first`, though each prop moves only once its last track has ended.
    pub fn record(&mut self, handled: Vec<PropTrack>, first: usize) {
        for PropTrack { prop, transforms } in handled {
            let mut track = self.all[prop].track.as_deref().cloned().unwrap_or_default();
            track.resize(track.len().max(first), track.last().copied().unwrap_or(transforms[0]));
            track.extend(transforms.into_iter().skip(track.len() - first));
            self.all[prop] = self.along(prop, track);
        }
    }

    /// For `Timeline::witness`. The largest come first, as each takes its parts along.
    pub fn history(&self) -> (Layout, Vec<PropTrack>) {
        let track = |prop: usize| Some(PropTrack { prop, transforms: self.all[prop].track.as_deref()?.clone() });
        let first = self.all.iter().map(|thing| thing.track.as_ref().map(|track| track[0])).collect();
        (first, (0..self.all.len()).rev().filter_map(track).collect())
    }
}
