//! `carry`: walk up, lift a prop in both palms, walk with it and put it down.

use super::haul::{Haul, hauls};
use super::stage::Candidate;
use super::{Action, Forecast, Met, Revision, Site, Stage, first_run, stand};
use crate::anim::curve::ramp;
use crate::anim::skeleton::{SPINE, SPINE1};
use crate::anim::take::Transform;
use crate::anim::{Body, Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::cue::Fields;
use crate::editor::handling::{self, Work};
use crate::editor::manner::{Grasp, Region};
use crate::error::{Cause, Error, Result};
use crate::matcher::rest;
use crate::scene::field::Field;
use crate::scene::prop::{Block, carrier};
use crate::scene::{Scene, written};

pub(super) const KEYS: &[&str] = &["object", "to"];
/// How far a palm may be from its place on the load.
const TOLERANCE: f32 = 0.025;
/// Frames for which the load is held still before it is lifted, and after it is put down.
const PAUSE: usize = 3;

struct Carry {
    prop: usize,
    /// Where it lies.
    block: Block,
    to: Vec3,
    /// Where it is expected to end, once planned.
    placed: Option<Transform>,
}

pub(super) fn read(fields: &Fields, scene: &Scene) -> Result<Box<dyn Action>> {
    /// A point this close to a surface is taken as it is; one further off is moved onto it.
    const EXACT: f32 = 0.01;
    let prop = scene.prop_named(fields.required("object", Fields::text)?)?;
    let without = scene.moving(prop, None);
    let point = fields.required("to", Fields::place)?.top(&without)?;
    let surface = without.height_below(point + Vec3::Y * 0.1, 0.35).ok_or_else(|| {
        Error::new(
            Cause::NoSupport,
            format!("there is nothing within 0.25 m below {} to put it on; give a point on a surface", written(point)),
        )
    })?;
    let to = if (surface - point.y).abs() <= EXACT { point } else { point.with_y(surface) };
    Ok(Box::new(Carry { prop, block: scene.props[prop].block.moved(scene.placement_of(prop)), to, placed: None }))
}

/// A prop part of the way from where it rests to where it is held. It comes clear of its stand, and of the knees, first.
/// `ahead` is the most that it swings out to pass the knees.
fn lifted(centre: Vec3, rest: Transform, held: Transform, ahead: Vec3, share: f32) -> Transform {
    let (from, to) = (rest.point(centre), held.point(centre));
    let across = ramp(share, 0.15 + 0.25 * ramp(to.y - from.y, 0.2, 0.6), 1.0);
    let up = if to.y > from.y { ramp(share, 0.0, 0.95) } else { ramp(share, 0.5, 1.0) };
    let hop = 0.04 * (std::f32::consts::PI * share.clamp(0.0, 1.0)).sin().powi(2) * ramp(to.y - from.y, 0.2, 0.0);
    let swing = ahead * ramp(to.y - from.y, 0.4, 0.8) * ramp(share, 0.05, 0.35) * ramp(share, 0.85, 0.5);
    let rotation = rest.rotation.slerp(held.rotation, across);
    Transform {
        position: from + (to - from) * Vec3::new(across, up, across) + Vec3::Y * hop + swing - rotation * centre,
        rotation,
    }
}

impl Carry {
    /// How far the prop can swing out on its way up, as it may stand against a wall.
    fn swing(&self, scene: &Scene, rest: Transform, held: Transform, forward: Vec3) -> Vec3 {
        let block = scene.props[self.prop].block.grown(-0.005);
        let is_free = |ahead: &Vec3| {
            let mut way = (3..9).map(|step| block.moved(lifted(block.centre, rest, held, *ahead, 0.1 * step as f32)));
            way.all(|block| {
                scene.touched(block, f32::MIN, |triangle| scene.prop_of(triangle) != Some(self.prop)).is_none()
            })
        };
        [0.07, 0.05, 0.03, 0.01].map(|metres| forward * metres).into_iter().find(is_free).unwrap_or(Vec3::ZERO)
    }

    /// Lifts the prop from `rest`, or puts it down there, which is the same backwards.
    fn shift(&self, stage: &Stage, grasp: &Grasp, rest: Transform, is_lift: bool) -> Result<Candidate> {
        let (world, body) = (stage.world(), stage.shown()[1].pose.body());
        let (centre, held) = (world.scene.props[self.prop].block.centre, carrier(&body).then(grasp.carried));
        let at_ease =
            rest::first_frames(stage.crew.database, stage.shown()[1].pose.placement(), stage.shown()[1].floor)?;
        let reaching =
            handling::frames_to_reach(&at_ease[1].pose.body(), Side::Left, grasp.touch(Side::Left, rest).palm);
        let lifting = (20.0 + 30.0 * rest.point(centre).distance(held.point(centre))) as usize;
        let count = reaching + PAUSE + lifting + PAUSE;
        let time = |index: usize| if is_lift { index + 1 } else { count - 1 - index } as f32;
        let ahead = self.swing(&world.scene, rest, held, carrier(&body).rotation * Vec3::Z);
        let mut frames = stage.stillness(count)?;
        frames
            .iter_mut()
            .enumerate()
            .for_each(|(index, frame)| frame.grips = [ramp(time(index), 0.0, reaching as f32); 2]);
        let mut frames = stage.finish(&frames);
        let mut work =
            Work { touches: Default::default(), spread: grasp.spread, is_watched: stage.manner().look_at.is_none() };
        for (index, frame) in frames.iter_mut().enumerate() {
            let held = carrier(&frame.pose.body()).then(grasp.carried);
            let transform =
                lifted(centre, rest, held, ahead, (time(index) - (reaching + PAUSE) as f32) / lifting as f32);
            frame.moved = Some((self.prop, transform));
            Side::BOTH.into_iter().for_each(|side| work.touches[side as usize].push(grasp.touch(side, transform)));
        }
        match handling::handle(stage.crew.manifold, world.obstacles(), &frames, &work)? {
            (_, miss) if miss > TOLERANCE => Err(Error::not_fulfilled(format!("falls {miss:.2} m short of it"))),
            (frames, miss) => Ok(Candidate { frames, blemish: 20.0 * miss }),
        }
    }
}

impl Action for Carry {
    fn points(&self) -> Vec<Vec3> {
        vec![self.block.centre, self.to]
    }

    fn moves(&self) -> Option<(usize, Transform)> {
        Some((self.prop, self.placed?))
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        let Haul { put, placed, .. } = hauls(site.world, site.field, self.prop, self.to)?.swap_remove(0);
        (self.placed, *forecast) = (Some(placed), Forecast { ground: raised(put.at.position, put.floor), seat: None });
        Ok(())
    }

    fn perform(&self, stage: &mut Stage) -> Result<()> {
        stand::rise(stage)?;
        let (world, manner) = (stage.world(), stage.manner());
        let mut hauls = hauls(&world, &Field::from(&world.walkable, stage.shown()[1].ground()), self.prop, self.to)?;
        let Haul { grasp, laden, pick, put, placed } = hauls.swap_remove(stage.attempt % hauls.len());
        stage.stand_at(pick.at, pick.floor, None)?;

        // The trunk leans back against the weight and swings no more, while the legs walk as they would.
        let mut braced = rest::first_frames(stage.crew.database, pick.at, pick.floor)?[1].pose;
        [SPINE, SPINE1].into_iter().for_each(|joint| braced.rotations[joint] *= Quat::from_rotation_x(-0.05));
        let mut carrying = manner.clone();
        carrying.parts.insert(0, (Region::Upper, [braced].into()));
        stage.set_manner(carrying);
        stage.choose(&[()], None, |stage, ()| self.shift(stage, &grasp, world.scene.placement_of(self.prop), true))?;
        (stage.state.world, stage.state.grasp) = (laden, Some(grasp));
        stage.stand_at(put.at, put.floor, None)?;

        stage.state.grasp = None;
        stage.set_manner(manner);
        stage.set_scene(world.scene.moving(self.prop, None))?;
        stage.choose(&[()], None, |stage, ()| self.shift(stage, &grasp, placed, false))?;
        stage.set_scene(world.scene.moving(self.prop, Some(placed)))
    }

    fn edit(&self, _revision: &mut Revision) -> Result<()> {
        Err(Error::input("needs new steps, which the editor alone cannot add; use lama synth"))
    }

    /// A motion's file does not say where the prop is, so this goes by the palms.
    fn judge(&self, _scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        const NEAR: f32 = 0.06;
        let palms = |at: usize| Side::BOTH.map(|side| bodies[at].palm(side));
        let holds =
            first_run(from, bodies.len(), 1, |at| palms(at).iter().all(|palm| self.block.distance(*palm) < NEAR))
                .ok_or_else(|| Error::not_fulfilled("never has both palms on it"))?;
        let width = |at: usize| palms(at)[0].distance(palms(at)[1]);
        // Where the base is, if the prop has gone with the palms from the moment when they were closest around it.
        let taken = holds
            .min_by(|a, b| (width(*a) + 1e-4 * *a as f32).total_cmp(&(width(*b) + 1e-4 * *b as f32)))
            .unwrap_or(from);
        let hands = |at: usize| {
            let [left, right] = palms(at);
            let rotation = Quat::from_rotation_y(crate::anim::placement::heading_of((left - right).xz()));
            Transform { position: left.midpoint(right), rotation }
        };
        let base = hands(taken).inverse().point(self.block.centre - Vec3::Y * self.block.half.y);
        let misses = (taken..bodies.len()).map(|at| (at, hands(at).point(base).distance(self.to)));
        let best = misses.take_while(|(at, _)| width(*at) < width(taken) + NEAR).min_by(|a, b| a.1.total_cmp(&b.1));
        best.filter(|(_, miss)| *miss < 2.0 * NEAR)
            .map(|(frame, miss)| Met { frame, error: Some(miss) })
            .ok_or_else(|| Error::not_fulfilled(format!("never brings it to {}", written(self.to))))
    }
}
