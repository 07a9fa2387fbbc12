//! How well a motion moves, whatever it was asked to do. `docs/quality.md` defines each figure.

mod footing;

use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{Body, FPS, Frame, Side};
use crate::scene::Scene;
use crate::scene::collision::{Girth, LimbBox, Part, limb_boxes};
pub(crate) use footing::is_upright;
use serde::Serialize;

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Figures {
    pub clipping_percent: f32,
    pub skate_cm_per_s: f32,
    pub hover_cm: f32,
    pub trunk_acceleration_m_per_s2: f32,
    pub limb_acceleration_m_per_s2: f32,
    pub foot_slip_cm: f32,
    /// What is through the scene most often, and the first frame in which it is.
    #[serde(skip)]
    worst_clipping: Option<(String, usize)>,
}

fn peak_acceleration(bodies: &[Body], joints: &[usize]) -> f32 {
    let change = |three: &[Body], joint: usize| {
        (three[0].positions[joint] - 2.0 * three[1].positions[joint] + three[2].positions[joint]).length()
    };
    bodies.windows(3).flat_map(|three| joints.iter().map(move |joint| change(three, *joint))).fold(0.0, f32::max)
        * FPS
        * FPS
}

impl Figures {
    /// With the props where the frames move them. What is carried must not pass through the scene either.
    pub fn of_frames(scene: &Scene, frames: &[Frame]) -> Self {
        let (scenes, bodies): (Vec<Scene>, _) = (scene.through(frames).collect(), Frame::bodies(frames));
        let is_load_through = |at: usize| {
            frames[at].moved.filter(|_| frames[at].grips == [1.0; 2]).is_some_and(|(prop, transform)| {
                let core = scene.props[prop].block.moved(transform).grown(-0.015);
                scenes[at].moving(prop, None).touched(core, f32::MIN, |_| true).is_some()
            })
        };
        Self::among(&|at| &scenes[at], &bodies, (0..frames.len()).filter(|at| is_load_through(*at)).collect())
    }

    /// `bodies` are in world space, at `FPS`.
    pub fn measure(scene: &Scene, bodies: &[Body]) -> Self {
        Self::among(&|_| scene, bodies, Vec::new())
    }

    fn among<'a>(scene_at: &dyn Fn(usize) -> &'a Scene, bodies: &[Body], load_through: Vec<usize>) -> Self {
        let clipped = |limb: &LimbBox| {
            let side = match limb.part {
                Part::Trunk => String::new(),
                Part::Arm(side) | Part::Leg(side) => format!("{} ", side.name()),
            };
            let frames =
                (0..bodies.len()).filter(|at| limb.touches(scene_at(*at), &bodies[*at], Girth::Core, f32::MIN));
            (format!("{side}{}", limb.name), frames.collect())
        };
        let by_limb: Vec<(String, Vec<usize>)> =
            limb_boxes().map(clipped).chain([("load".into(), load_through)]).collect();
        let frames: std::collections::BTreeSet<&usize> = by_limb.iter().flat_map(|(_, frames)| frames).collect();
        let (worst, scene) = (by_limb.iter().max_by_key(|(_, frames)| frames.len()), scene_at(0));
        let (skate, hover) = footing::skate_and_hover(scene, bodies);
        let limbs = Side::BOTH.map(|side| [side.knee(), side.ankle(), side.elbow(), side.wrist()]);
        Self {
            clipping_percent: 100.0 * frames.len() as f32 / bodies.len().max(1) as f32,
            skate_cm_per_s: 100.0 * skate,
            hover_cm: 100.0 * hover,
            trunk_acceleration_m_per_s2: peak_acceleration(bodies, &[HIPS, HEAD]),
            limb_acceleration_m_per_s2: peak_acceleration(bodies, limbs.as_flattened()),
            foot_slip_cm: 100.0 * footing::slip(bodies),
            worst_clipping: worst.and_then(|(limb, frames)| Some((limb.clone(), *frames.first()?))),
        }
    }

    /// Each figure that has a limit: what it shows, its value, the limit and the unit.
    fn limited(&self) -> [(&'static str, f32, f32, &'static str); 5] {
        [
            ("the body passes through the scene", self.clipping_percent, 1.0, "% of frames"),
            ("the feet skate", self.skate_cm_per_s, 3.0, "cm/s"),
            ("the feet hover", self.hover_cm, 2.0, "cm"),
            ("the trunk jolts", self.trunk_acceleration_m_per_s2, 18.0, "m/s²"),
            ("a limb jolts", self.limb_acceleration_m_per_s2, 75.0, "m/s²"),
        ]
    }

    /// What a viewer would notice, in words; nothing for a clean motion.
    pub fn faults(&self) -> Vec<String> {
        let over = self.limited().into_iter().filter(|(_, value, limit, _)| value > limit);
        let mut faults: Vec<String> =
            over.map(|(fault, value, limit, unit)| format!("{fault}: {value:.1} {unit}, limit {limit}")).collect();
        if let Some((limb, frame)) =
            self.worst_clipping.as_ref().filter(|_| self.clipping_percent > self.limited()[0].2)
        {
            faults[0] += &format!(", mostly the {limb} from frame {frame}");
        }
        faults
    }

    /// One number to rank motions by: near 0 when flawless, and above 1 for any that is close to a limit.
    pub fn flaws(&self) -> f32 {
        let near_limits: f32 = self
            .limited()
            .iter()
            .map(|(_, value, limit, _)| (value / limit).min(30.0))
            .map(|share| share.powi(2).min(share * 2.0) + 5.0 * (share - 0.85).max(0.0))
            .sum();
        near_limits + self.clipping_percent.min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::{Pose, Vec3};
    use crate::scene::tests::{FLOOR, blocks};

    fn faults(hips: impl Fn(f32) -> Vec3) -> Vec<String> {
        let scene = blocks(&[FLOOR, ("Wall", [-4.0, 0.0, 3.0], [4.0, 2.5, 3.01])]);
        let bodies: Vec<Body> =
            (0..60).map(|frame| Pose { hips: hips(frame as f32 / FPS), ..Pose::REST }.body()).collect();
        Figures::measure(&scene, &bodies).faults()
    }

    #[test]
    fn each_kind_of_fault_is_seen_and_standing_has_none() {
        assert!(faults(|_| Vec3::Y * 0.94).is_empty());
        assert_eq!(faults(|time| Vec3::new(0.2 * time, 0.94, 0.0)), ["the feet skate: 20.0 cm/s, limit 3"]);
        assert_eq!(faults(|_| Vec3::Y), ["the feet hover: 6.0 cm, limit 2"]);
        assert!(faults(|_| Vec3::new(0.0, 0.94, 3.0))[0].contains("100.0 % of frames"));
        assert!(
            faults(|time| Vec3::new(0.0, 0.94, 0.03 * time.floor())).iter().any(|fault| fault.contains("trunk jolts"))
        );
    }
}
