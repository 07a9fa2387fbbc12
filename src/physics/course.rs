//! What the simulated body is to do, and among what: the kinematic shot on its links, with the forces that it needs.

use super::anatomy::{Anatomy, GRAVITY, LINKS};
use super::grasp::Grasp;
use super::handling::{Handling, handlings};
use super::key::{Key, Lead, MAP_AHEAD, MAP_ASIDE, mark_swivels};
use super::load::Load;
use super::pacing;
use super::perch::Perch;
use super::state::{Rigid, State};
use super::task::Task;
use crate::anim::curve::{Linear, around, ramp, smooth, unwound, velocities};
use crate::anim::placement::heading_of;
use crate::anim::take::Transform;
use crate::anim::{FPS, Frame, Mat3, Quat, Side, Vec3, Vec3Swizzles, rotation_vector};
use parry3d::query::Ray;
use parry3d::shape::SharedShape;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// In frames.
const SMOOTHING: f32 = 1.2;
/// The share of its own weight that a body tries to lift, at most.
const HEAVIEST: f32 = 0.6;

/// All that a body may touch.
pub(crate) struct Surroundings {
    pub solids: SharedShape,
    pub loads: Vec<Load>,
    pub perches: Vec<Perch>,
}

#[derive(Clone)]
pub(crate) struct Course {
    pub anatomy: Arc<Anatomy>,
    pub(super) solids: SharedShape,
    pub loads: Vec<Load>,
    pub perches: Vec<Perch>,
    /// Never none.
    pub(super) keys: Vec<Key>,
    /// For each key, its time in the frames that the course was made from.
    pub(super) times: Vec<f32>,
}

/// The motion along a track. `centre` is in its own frame.
fn motion(track: &[Transform], centre: Vec3) -> (Vec<Rigid>, Vec<Vec3>) {
    let velocity = velocities(&Vec::from_iter(track.iter().map(|at| at.point(centre))));
    let rigid = |frame: usize| {
        let (before, after) = (frame.saturating_sub(1), (frame + 1).min(track.len() - 1));
        let turn = rotation_vector(track[after].rotation * track[before].rotation.inverse());
        Rigid { at: track[frame], velocity: velocity[frame], spin: turn * FPS / (after - before).max(1) as f32 }
    };
    ((0..track.len()).map(rigid).collect(), smooth(&velocities(&velocity), SMOOTHING))
}

/// For each frame: the share of the weight that a foot may bear, and the seconds until it next lands or lifts.
fn stances(contacts: &[bool]) -> Vec<(f32, f32)> {
    /// In frames: of taking the weight, or of giving it up.
    const TRANSFER: f32 = 3.0;
    let (mut all, mut first) = (Vec::new(), 0);
    for run in contacts.chunk_by(|a, b| a == b) {
        let since = |step: usize| if first == 0 { f32::MAX } else { step as f32 + 1.0 };
        let until =
            |step: usize| if first + run.len() == contacts.len() { f32::MAX } else { (run.len() - step) as f32 };
        let share = |step: usize| f32::from(run[0]) * (since(step).min(until(step)) / TRANSFER).min(1.0);
        all.extend((0..run.len()).map(|step| (share(step), (until(step) / FPS).min(1.0))));
        first += run.len();
    }
    all
}

impl Course {
    /// Slowed for its weight, but not yet balanced.
    pub(super) fn unbalanced(anatomy: Arc<Anatomy>, frames: &[Frame], surroundings: Surroundings) -> Self {
        /// To scale: the gap under the hips, beyond that of sitting, at which a seat begins to bear them and bears all.
        const RESTING: [f32; 2] = [0.04, 0.012];
        /// The same under a palm.
        const PROPPING: [f32; 2] = [0.1, 0.05];
        /// In metres, under a sole.
        const TOUCHING: f32 = 0.012;
        let Surroundings { solids, mut loads, perches } = surroundings;
        let times = pacing::times(&anatomy, frames, &loads);
        let around_time = |time: &f32| (*time as usize, time.ceil() as usize, time.fract());
        let frames =
            &Vec::from_iter(times.iter().map(around_time).map(|(a, b, share)| frames[a].blend(&frames[b], share)));
        for Load { track, .. } in &mut loads {
            *track = times.iter().map(around_time).map(|(a, b, share)| track[a].blend(track[b], share)).collect();
        }
        let mut course = Self { anatomy, solids, loads, perches, keys: Vec::new(), times };
        let (anatomy, body) = (&course.anatomy, &course.anatomy.body);
        let globals = body.globals(frames);
        let flights = super::bounding::flights(frames);
        let stances = Side::BOTH.map(|side| {
            // A heel is down, and the toes still are, a little outside of the frames in which the foot keeps still.
            let is_down = |index: usize| {
                let gap =
                    globals[index].foot(side).sole_height() - frames[index].floor - frames[index].treads[side as usize];
                let reach = usize::from(gap < TOUCHING && !flights.iter().any(|own| own.contains(&index)));
                frames[around(index, reach, frames.len())].iter().any(|frame| frame.contacts[side as usize])
            };
            stances(&Vec::from_iter((0..frames.len()).map(is_down)))
        });
        let ahead = |frame: &Frame| {
            let hips = frame.pose.rotations[0];
            heading_of(((hips * Vec3::X).cross(Vec3::Y) + hips * Vec3::Z * (hips * Vec3::X).y.abs()).xz())
        };
        let (headings, handlings) = (smooth(&unwound(frames.iter().map(ahead)), 3.0), handlings(frames, &course.loads));
        let key = |index: usize| {
            let (frame, global) = (&frames[index], &globals[index]);
            let links = anatomy.fitted(global, frame.grips.map(|grip| grip.max(frame.seated)));
            let (hips, turn) = (frame.pose.hips, Quat::from_rotation_y(headings[index]));
            let gap = course.drop_from(index, hips, body.hips_height()) - body.hips_above_seat();
            let height = |aside: f32, ahead: f32| {
                let from = hips + turn * Vec3::new(aside, 0.35, ahead) * body.scale;
                from.y - course.drop_from(index, from, body.height()) - frame.floor
            };
            Key {
                state: State {
                    links: links.map(|at| Rigid { at, ..Rigid::STILL }),
                    loads: course.loads.iter().map(|load| Rigid { at: load.track[index], ..Rigid::STILL }).collect(),
                    ropes: Vec::new(),
                    curls: frame.curls,
                },
                accelerations: [Vec3::ZERO; LINKS],
                load_acceleration: Vec3::ZERO,
                haulage: Vec3::ZERO,
                centre: Vec3::ZERO,
                velocity: Vec3::ZERO,
                reaction: Vec3::ZERO,
                pressure: Vec3::ZERO,
                planted: [0, 1].map(|side| stances[side][index].0),
                pitches: global.feet().map(|foot| foot.pitch()),
                until_change: [0, 1].map(|side| stances[side][index].1),
                floors: frame.treads.map(|tread| frame.floor + tread),
                seated: frame.seated,
                rested: ramp(gap / body.scale, RESTING[0], RESTING[1]).max(f32::from(frame.contacts == [false; 2]))
                    * f32::from(frame.seated > 0.0),
                grips: frame.grips,
                propped: Side::BOTH.map(|side| {
                    let gap = course.drop_from(index, global.palm(side), body.scaled(PROPPING[0])) / body.scale;
                    ramp(gap, PROPPING[0], PROPPING[1]) * f32::from(frame.contacts == [false; 2]) * frame.seated
                }),
                wrists: Side::BOTH.map(|side| Transform {
                    position: global.positions[side.wrist()],
                    rotation: global.rotations[side.wrist()],
                }),
                lead: Lead::Everyday,
                cued: None,
                grasps: [None; 2],
                clamped: 0.0,
                handling: handlings[index],
                waypoint: None,
                heading: headings[index],
                heights: MAP_ASIDE.map(|aside| MAP_AHEAD.map(|ahead| height(aside, ahead))),
            }
        };
        course.keys = (0..frames.len()).map(key).collect();
        mark_swivels(&mut course.keys);
        course
    }

    /// The same, where the frames that it was made from begin at this one of a longer plan.
    pub fn beginning_at(mut self, frame: usize) -> Self {
        self.times.iter_mut().for_each(|time| *time += frame as f32);
        self
    }

    /// The same, where the walks in these frames of the plan have a style.
    pub fn styled(mut self, walks: &[RangeInclusive<usize>]) -> Self {
        for (key, time) in self.keys.iter_mut().zip(&self.times) {
            let is_free = key.seated == 0.0 && key.grips == [0.0; 2] && key.floors[0] == key.floors[1];
            let is_styled = is_free && walks.iter().any(|own| own.contains(&(*time as usize)));
            key.cued = key.cued.or(is_styled.then_some(Task::Styles));
        }
        self
    }

    pub fn has(&self, task: Task) -> bool {
        self.keys.iter().any(|key| key.task() == Some(task))
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn needs_fingers(&self) -> bool {
        self.keys.iter().any(Key::needs_fingers)
    }

    /// The key so many frames after a time, or the last.
    pub(super) fn after(&self, time: f32, frames: usize) -> &Key {
        &self.keys[(time.round() as usize + frames).min(self.len() - 1)]
    }

    /// The kilograms that a body would try to lift of a load, and half its size along the axes of a key's heading.
    pub(super) fn heft(&self, load: usize, key: &Key) -> (f32, Vec3) {
        let turn = Quat::from_rotation_y(-key.heading) * key.state.loads[load].at.rotation;
        (
            self.loads[load].kilograms.min(HEAVIEST * self.anatomy.kilograms),
            Mat3::from_quat(turn).abs() * self.loads[load].half,
        )
    }

    /// How far it is to the scene along a way of length 1, up to `reach`.
    pub(super) fn clearance(&self, from: Vec3, way: Vec3, reach: f32) -> f32 {
        self.solids.cast_local_ray(&Ray::new(from, way), reach, false).unwrap_or(reach)
    }

    /// The same straight down, with the furniture where it is in a frame.
    fn drop_from(&self, frame: usize, point: Vec3, reach: f32) -> f32 {
        let onto = |load: &Load| {
            let Transform { position, rotation } = load.track[frame].inverse();
            load.seat()?.cast_local_ray(&Ray::new(position + rotation * point, rotation * Vec3::NEG_Y), reach, false)
        };
        self.loads.iter().filter_map(onto).fold(self.clearance(point, Vec3::NEG_Y, reach), f32::min)
    }

    /// Sets all in the keys that follows from where the links and the loads are.
    pub(super) fn differentiate(&mut self) {
        /// The share of its own weight that a body hauls with, at most.
        const STRONGEST: f32 = 0.35;
        let Self { anatomy, loads, keys, .. } = self;
        for link in 0..LINKS {
            let track = Vec::from_iter(keys.iter().map(|key| key.state.links[link].at));
            let (rigids, accelerations) = motion(&track, anatomy.links[link].centre);
            for ((key, rigid), acceleration) in keys.iter_mut().zip(rigids).zip(accelerations) {
                (key.state.links[link], key.accelerations[link]) = (rigid, acceleration);
            }
        }
        for (load, own) in loads.iter().enumerate() {
            let (rigids, accelerations) =
                motion(&Vec::from_iter(keys.iter().map(|key| key.state.loads[load].at)), Vec3::ZERO);
            for ((key, rigid), acceleration) in keys.iter_mut().zip(rigids).zip(accelerations) {
                key.state.loads[load] = rigid;
                if key.handling.is_some_and(|own| own.load == load) {
                    key.load_acceleration = acceleration;
                }
                let rubbing = if key.handling.is_some_and(|own| own.load == load && own.is_hauled) {
                    own.friction * own.kilograms * -GRAVITY.y
                } else if own.is_a_chair() && key.grasps.iter().flatten().any(|own| own.load() == Some(load)) {
                    own.rubbing(anatomy)
                } else {
                    continue;
                };
                let haulage = own.kilograms * acceleration + rubbing * rigid.sliding();
                key.haulage = haulage.clamp_length_max(STRONGEST * anatomy.weight());
            }
        }
        for key in keys {
            let centres = anatomy.centres(&key.state.placements());
            (key.centre, key.velocity) =
                (anatomy.mean(&centres), anatomy.mean(&key.state.links.map(|link| link.velocity)));
            let weights = key.planted.map(|planted| planted + 1e-3);
            let ground = key
                .centre
                .with_y((key.floors[0] * weights[0] + key.floors[1] * weights[1]) / (weights[0] + weights[1]));
            let masses = (0..LINKS).map(|link| (anatomy.links[link].kilograms, centres[link], key.accelerations[link]));
            let load = key.load().map(|(own, at)| {
                (
                    own.borne * loads[own.load].kilograms.min(HEAVIEST * anatomy.kilograms),
                    at.at.position,
                    key.load_acceleration,
                )
            });
            let hands = key.wrists[0].position.midpoint(key.wrists[1].position);
            let (mut force, mut moment) = (key.haulage, (hands - ground).cross(key.haulage));
            for (kilograms, centre, acceleration) in masses.chain(load) {
                force += kilograms * (acceleration - GRAVITY);
                moment += (centre - ground).cross(kilograms * (acceleration - GRAVITY));
            }
            // In flight there is no such point.
            let weight = force.y.max(-0.3 * anatomy.kilograms * GRAVITY.y);
            (key.reaction, key.pressure) = (force, ground + Vec3::Y.cross(moment) / weight);
        }
    }

    /// The plan at any time, in frames. What cannot be blended is the nearer key's.
    pub(super) fn at(&self, time: f32) -> Key {
        let time = time.clamp(0.0, (self.len() - 1) as f32);
        let (before, after, share) = (&self.keys[time as usize], &self.keys[time.ceil() as usize], time.fract());
        fn mix<T: Linear>(before: T, after: T, share: f32) -> T {
            before + (after - before) * share
        }
        let pair = |of: fn(&Key) -> [f32; 2]| [0, 1].map(|side| mix(of(before)[side], of(after)[side], share));
        let nearer = if share < 0.5 { before } else { after };
        let handling = match (before.handling, after.handling) {
            (Some(a), Some(b)) if a.load == b.load => Some(Handling {
                squeezed: mix(a.squeezed, b.squeezed, share),
                borne: mix(a.borne, b.borne, share),
                away: mix(a.away, b.away, share),
                ..a
            }),
            _ => nearer.handling,
        };
        Key {
            state: State {
                links: std::array::from_fn(|link| before.state.links[link].blend(&after.state.links[link], share)),
                loads: before.state.loads.iter().zip(&after.state.loads).map(|(a, b)| a.blend(b, share)).collect(),
                ropes: Vec::new(),
                curls: nearer.state.curls,
            },
            accelerations: std::array::from_fn(|link| {
                mix(before.accelerations[link], after.accelerations[link], share)
            }),
            centre: mix(before.centre, after.centre, share),
            velocity: mix(before.velocity, after.velocity, share),
            reaction: mix(before.reaction, after.reaction, share),
            pressure: mix(before.pressure, after.pressure, share),
            planted: pair(|key| key.planted),
            pitches: pair(|key| key.pitches),
            grips: pair(|key| key.grips),
            rested: mix(before.rested, after.rested, share),
            heading: mix(before.heading, after.heading, share),
            handling,
            grasps: [0, 1].map(|side| Grasp::between([before, nearer, after].map(|key| key.grasps[side]), share)),
            ..*nearer
        }
    }
}
