//! How well a motion moves, whatever it was asked to do. `docs/quality.md` defines each figure.

mod flight;
mod footing;

use crate::anim::curve::mean;
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{FPS, Mat3A, Side, Vec3A};
use crate::body::GlobalPose;
use crate::body::volume::{Depth, Part, Volume};
use crate::scene::Scene;
use crate::timeline::Timeline;
pub(crate) use footing::is_upright;
use serde::Serialize;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// The share of frames, in percent, in which something may be under the skin: a glimpse in a shot of ten seconds.
const CLIPPING_LIMIT: f32 = 1.0;
/// In cm/s and cm: at 30 frames a second, under a millimetre a frame, and less than the thickness of a sole.
const SKATE_LIMIT: f32 = 2.8;
const HOVER_LIMIT: f32 = 1.5;
/// In m/s². Capture is taken to have a glitch from 14 and 55 on; an edited motion is allowed a quarter more.
const TRUNK_LIMIT: f32 = 17.5;
const LIMB_LIMIT: f32 = 69.0;
/// How many times as abrupt a run or a hop may be.
const BOUNDING: f32 = 2.4;
/// In metres. A load's box is this much too large to tell it from what it stands on.
const LOAD_GIVE: f32 = 0.015;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Metrics {
    pub clipping_percent: f32,
    pub skate_cm_per_s: f32,
    pub hover_cm: f32,
    pub trunk_acceleration_m_per_s2: f32,
    pub limb_acceleration_m_per_s2: f32,
    pub foot_slip_cm: f32,
    pub self_clipping_percent: f32,
    /// What is through the scene most often, and the first frame in which it is.
    #[serde(skip)]
    worst_clipping: Option<(String, usize)>,
    /// How much larger than the mannequin the body is. With the same timing, its joints move that much faster.
    #[serde(skip)]
    oversize: f32,
    #[serde(skip)]
    stepping_frames: usize,
    /// Times the limits of footing and of acceleration.
    #[serde(skip)]
    leeway: [f32; 2],
}

/// Where the body `bounds`, only a share of it counts.
fn peak_acceleration(globals: &[GlobalPose], bounds: &[bool], joints: &[usize]) -> f32 {
    let change = |three: &[GlobalPose], joint: usize| {
        (three[0].positions[joint] - 2.0 * three[1].positions[joint] + three[2].positions[joint]).length()
    };
    let peak = |(three, bounds): (&[GlobalPose], &bool)| {
        joints.iter().map(|joint| change(three, *joint)).fold(0.0, f32::max) / if *bounds { BOUNDING } else { 1.0 }
    };
    globals.windows(3).zip(bounds).map(peak).fold(0.0, f32::max) * FPS * FPS
}

/// The names of the volumes that the scene is inside of. Flesh gives wherever the legs do not carry the body, and
/// beside a palm that is on something; and all over a body that `is_simulated`, whose every touch presses.
fn clipped_volumes<'a>(
    scene: &'a Scene,
    global: &'a GlobalPose,
    is_simulated: bool,
) -> impl Iterator<Item = String> + 'a {
    let touches = |volume: &Volume, depth: Depth| scene.touches_oriented(global.boxed(volume, depth), f32::MIN);
    let is_at_work = |side: Side| scene.nearest(global.palm(side), global.body.palm_offset(side), f32::MIN).is_some();
    let gives = move |volume: &Volume| {
        is_simulated || volume.forearm_of().is_some_and(is_at_work) || !is_upright(scene, global)
    };
    let is_clipped =
        move |volume: &&Volume| touches(volume, Depth::Inside) && (touches(volume, Depth::Pressed) || !gives(volume));
    // Most of the time, one test clears all but the feet.
    let is_a_foot = |volume: &Volume| matches!(volume.part, Part::Leg(side) if volume.from == side.ankle());
    let is_clear = is_clear_around(scene, global, global.body.volumes.iter().filter(|volume| !is_a_foot(volume)));
    global
        .body
        .volumes
        .iter()
        .filter(move |volume| !is_clear || is_a_foot(volume))
        .filter(is_clipped)
        .map(Volume::label)
}

/// Whether nothing is in one upright box around some volumes.
fn is_clear_around<'a>(scene: &Scene, global: &GlobalPose, volumes: impl Iterator<Item = &'a Volume>) -> bool {
    let (low, high) = volumes.fold((Vec3A::MAX, Vec3A::MIN), |(low, high), volume| {
        let (from, to) = (Vec3A::from(global.positions[volume.from]), Vec3A::from(global.positions[volume.to]));
        let (shift, [width, thickness]) = volume.section(Depth::Inside);
        let margin = (width * width + thickness * thickness).sqrt() + shift.abs().element_sum();
        (low.min(from.min(to) - margin), high.max(from.max(to) + margin))
    });
    !scene.touches_oriented((low.midpoint(high), Mat3A::IDENTITY, (high - low) / 2.0), f32::MIN)
}

impl Metrics {
    pub fn of(timeline: &Timeline) -> Self {
        Self::among_props(timeline, false, |_| true)
    }

    /// With the props where the timeline has them. What is held must not pass through the scene either. A frame in
    /// which the scene is not as that shows it counts for the jolts alone.
    fn among_props(timeline: &Timeline, is_simulated: bool, is_as_shown: impl Fn(usize) -> bool) -> Self {
        let globals = timeline.body().globals(timeline.frames());
        let floor =
            timeline.moved_props().into_iter().fold(timeline.scene_at(0), |scene, prop| scene.moving(prop, None));
        let scene_at = |frame: usize| {
            if floor.props.is_empty() { Cow::Borrowed(&floor) } else { Cow::Owned(timeline.scene_at(frame)) }
        };
        let clipped = |frame: usize| {
            let scene = scene_at(frame);
            let is_through = |prop: usize| scene.is_through(prop, LOAD_GIVE);
            let load = timeline.attachments(frame).iter().any(|held| is_through(held.prop)).then(|| "load".to_owned());
            clipped_volumes(&scene, &globals[frame], is_simulated).chain(load).filter(|_| is_as_shown(frame)).collect()
        };
        Self::with(&floor, &globals, clipped, |frame| {
            is_as_shown(frame) && is_upright(&scene_at(frame), &globals[frame])
        })
    }

    /// `globals` are in world space, at `FPS`.
    pub fn measure(scene: &Scene, globals: &[GlobalPose]) -> Self {
        let clipped = |frame: usize| clipped_volumes(scene, &globals[frame], false).collect();
        Self::with(scene, globals, clipped, |frame| is_upright(scene, &globals[frame]))
    }

    /// `clipped` names what is through the scene in a frame.
    fn with(
        floor: &Scene,
        globals: &[GlobalPose],
        clipped: impl Fn(usize) -> Vec<String>,
        is_on_foot: impl Fn(usize) -> bool,
    ) -> Self {
        // For each name, the number of frames and the first of them.
        let (mut tallies, mut frames) = (BTreeMap::<String, (usize, usize)>::new(), 0);
        for (frame, names) in (0..globals.len()).map(clipped).enumerate() {
            frames += usize::from(!names.is_empty());
            names.into_iter().for_each(|name| tallies.entry(name).or_insert((0, frame)).0 += 1);
        }
        let bounds = flight::bounding(globals);
        let (skate, hover, stepping_frames) = footing::skate_and_hover(floor, globals, |frame| {
            !bounds[frame] && is_on_foot(frame) && !footing::hangs(floor, &globals[frame])
        });
        let limbs = Side::BOTH.map(|side| [side.knee(), side.ankle(), side.elbow(), side.wrist()]);
        Self {
            clipping_percent: 100.0 * frames as f32 / globals.len().max(1) as f32,
            skate_cm_per_s: 100.0 * skate,
            hover_cm: 100.0 * hover,
            trunk_acceleration_m_per_s2: peak_acceleration(globals, &bounds, &[HIPS, HEAD]),
            limb_acceleration_m_per_s2: peak_acceleration(globals, &bounds, limbs.as_flattened()),
            foot_slip_cm: 100.0 * footing::slip(globals),
            self_clipping_percent: 100.0 * mean(globals.iter().map(|global| f32::from(global.is_inside_itself()))),
            stepping_frames,
            leeway: [1.0; 2],
            oversize: globals.first().map_or(1.0, |global| global.body.scale.max(global.body.arm_scale).max(1.0)),
            worst_clipping: tallies.into_iter().max_by_key(|(_, tally)| tally.0).map(|(name, tally)| (name, tally.1)),
        }
    }

    /// For a stretch of a shot. One that has only the last small step of a walk is not judged by that alone.
    pub fn for_a_stretch(self) -> Self {
        /// About four steps.
        const FEWEST_FRAMES: f32 = 60.0;
        Self { skate_cm_per_s: self.skate_cm_per_s * (self.stepping_frames as f32 / FEWEST_FRAMES).min(1.0), ..self }
    }

    /// Its feet are not pinned, and its heels strike. One that `is_struck` may be jolted by any amount. A rope that it
    /// is on has left its place in the scene.
    pub fn of_a_simulated_body(timeline: &Timeline, is_struck: bool, is_on_a_rope: impl Fn(usize) -> bool) -> Self {
        Self {
            leeway: if is_struck { [4.0, f32::INFINITY] } else { [2.0, 1.6] },
            ..Self::among_props(timeline, true, |frame| !is_on_a_rope(frame))
        }
    }

    /// Each figure that has a limit: what it shows, its value, the limit and the unit.
    fn limited(&self) -> [(&'static str, f32, f32, &'static str); 5] {
        [
            ("the body passes through the scene", self.clipping_percent, CLIPPING_LIMIT, "% of frames"),
            ("the feet skate", self.skate_cm_per_s, SKATE_LIMIT * self.leeway[0], "cm/s"),
            ("the feet hover", self.hover_cm, HOVER_LIMIT * self.leeway[0], "cm"),
            ("the trunk jolts", self.trunk_acceleration_m_per_s2, TRUNK_LIMIT * self.oversize * self.leeway[1], "m/s²"),
            ("a limb jolts", self.limb_acceleration_m_per_s2, LIMB_LIMIT * self.oversize * self.leeway[1], "m/s²"),
        ]
    }

    /// What a viewer would notice, in words; nothing for a clean motion.
    pub fn faults(&self) -> Vec<String> {
        let over = self.limited().into_iter().filter(|(_, value, limit, _)| value > limit);
        let mut faults: Vec<String> = over
            .map(|(fault, value, limit, unit)| {
                format!("{fault}: {value:.1} {unit}, limit {}", (10.0 * limit).round() / 10.0)
            })
            .collect();
        if let Some((limb, frame)) = self.worst_clipping.as_ref().filter(|_| self.clipping_percent > CLIPPING_LIMIT) {
            faults[0] += &format!(", mostly the {limb} from frame {frame}");
        }
        faults
    }

    /// One number to rank motions by: near 0 when flawless, and above 1 for any that is close to a limit.
    pub fn penalty(&self) -> f32 {
        /// From this share of a limit on, each further share costs this much more.
        const CLOSE: [f32; 2] = [0.9, 5.0];
        /// For each percent of frames.
        const SELF_CLIPPING: f32 = 0.5;
        let near_limits: f32 = self
            .limited()
            .iter()
            .map(|(_, value, limit, _)| (value / limit).min(30.0))
            .map(|share| share.powi(2).min(share * 2.0) + CLOSE[1] * (share - CLOSE[0]).max(0.0))
            .sum();
        near_limits + self.clipping_percent.min(1.0) + (SELF_CLIPPING * self.self_clipping_percent).min(1.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::{Pose, Vec3};
    use crate::body::MANNEQUIN;
    use crate::scene::tests::{FLOOR, blocks};

    fn faults(hips: impl Fn(f32) -> Vec3) -> Vec<String> {
        let scene = blocks(&[FLOOR, ("Wall", [-4.0, 0.0, 3.0], [4.0, 2.5, 3.01])]);
        let globals: Vec<GlobalPose> =
            (0..60).map(|frame| MANNEQUIN.global(&Pose { hips: hips(frame as f32 / FPS), ..Pose::REST })).collect();
        Metrics::measure(&scene, &globals).faults()
    }

    #[test]
    fn each_kind_of_fault_is_seen_and_standing_has_none() {
        assert!(faults(|_| Vec3::Y * 0.94).is_empty());
        assert_eq!(faults(|time| Vec3::new(0.2 * time, 0.94, 0.0)), ["the feet skate: 20.0 cm/s, limit 2.8"]);
        assert_eq!(faults(|_| Vec3::Y), ["the feet hover: 6.0 cm, limit 1.5"]);
        // Its back is 4 cm into the wall, and its spine well clear.
        assert!(faults(|_| Vec3::new(0.0, 0.94, 3.065))[0].contains("passes through"));
        assert!(faults(|_| Vec3::new(0.0, 0.94, 3.0))[0].contains("100.0 % of frames"));
        assert!(
            faults(|time| Vec3::new(0.0, 0.94, 0.03 * time.floor())).iter().any(|fault| fault.contains("trunk jolts"))
        );
    }
}
