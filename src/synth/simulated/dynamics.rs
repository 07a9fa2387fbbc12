//! The forces of a simulated shot, for its report and its arrays, and its balls and ropes.

use super::staging::Stage;
use crate::anim::curve::mean;
use crate::anim::skeleton::NAMES;
use crate::anim::space::{Space, narrow};
use crate::anim::take::Transform;
use crate::anim::{FPS, Vec3};
use crate::format::glb::Rope;
use crate::format::npz::Archive;
use crate::physics::{Anatomy, Effort, LINK_JOINTS, LINK_PARENTS, LINKS, Perch, Performance};
use serde_json::{Map, Value, json};
use std::sync::Arc;

pub(crate) struct Dynamics {
    anatomy: Arc<Anatomy>,
    /// One for each frame.
    links: Vec<[Transform; LINKS]>,
    efforts: Vec<Effort>,
    /// For each throw, where its ball is in each frame.
    balls: Vec<Vec<Option<Vec3>>>,
    /// With the links of each in every frame.
    ropes: Vec<Rope>,
    /// The mass and the friction of each load, by its name.
    objects: Map<String, Value>,
    /// For each cue: how near it came, in metres, and in which frame.
    approaches: Vec<(f32, usize)>,
    /// Of this plan, and of any others that were tried.
    pub(super) rewinds: usize,
}

/// The values on either side of a time in frames, and its share of the way between them.
fn around<T>(values: &[T], time: f64) -> (&T, &T, f32) {
    (&values[time as usize], &values[(time as usize + 1).min(values.len() - 1)], time.fract() as f32)
}

impl Dynamics {
    pub(super) fn new(performance: &Performance, stage: &Stage, throws: usize, approaches: Vec<(f32, usize)>) -> Self {
        let Performance { course, samples, rewinds, .. } = performance;
        let ball = |throw: usize| {
            samples.iter().map(|sample| Some(sample.balls.iter().find(|own| own.0 == throw)?.1)).collect()
        };
        let rope = |(index, perch): (usize, &Perch)| Rope {
            node: stage.perches[index],
            radius: perch.radius,
            link: perch.links().1,
            frames: samples.iter().map(|sample| sample.ropes[index].clone()).collect(),
        };
        let loads = stage.names.iter().zip(&course.loads).filter(|(_, load)| load.is_free());
        Self {
            anatomy: course.anatomy.clone(),
            links: samples.iter().map(|sample| sample.links).collect(),
            efforts: (0..samples.len()).map(|frame| performance.effort(frame)).collect(),
            balls: (0..throws).map(ball).collect(),
            ropes: course.perches.iter().enumerate().filter(|own| own.1.is_rope).map(rope).collect(),
            objects: loads
                .map(|(name, load)| (name.clone(), json!({"kg": load.kilograms, "friction": load.friction})))
                .collect(),
            approaches,
            rewinds: *rewinds,
        }
    }

    /// At some times, in frames.
    pub fn balls(&self, times: &[f64]) -> Vec<Vec<Option<Vec3>>> {
        let at = |track: &[Option<Vec3>], time: f64| {
            let (before, after, share) = around(track, time);
            before.map(|own| own.lerp(after.unwrap_or(own), share))
        };
        self.balls.iter().map(|track| times.iter().map(|time| at(track, *time)).collect()).collect()
    }

    /// The same.
    pub fn ropes(&self, times: &[f64]) -> Vec<Rope> {
        let at = |rope: &Rope, time: f64| {
            let (before, after, share) = around(&rope.frames, time);
            before.iter().zip(after).map(|(before, after)| before.blend(*after, share)).collect()
        };
        self.ropes
            .iter()
            .map(|rope| Rope { frames: times.iter().map(|time| at(rope, *time)).collect(), ..*rope })
            .collect()
    }

    fn series(&self, times: &[f64], of: impl Fn(&Effort) -> Vec3) -> Vec<Vec3> {
        times
            .iter()
            .map(|time| around(&self.efforts, *time))
            .map(|(before, after, share)| of(before).lerp(of(after), share))
            .collect()
    }

    /// All but what it has for each frame.
    pub fn summary(&self) -> Value {
        let torques = |link: usize| {
            let sizes = self.efforts.iter().map(|effort| effort.torques[link].length());
            (
                NAMES[LINK_JOINTS[link]].to_owned(),
                json!({"mean": mean(sizes.clone()), "peak": sizes.fold(0.0, f32::max)}),
            )
        };
        let torques: Map<String, Value> = (1..LINKS).map(torques).collect();
        let nearest =
            self.approaches.iter().map(|(metres, frame)| json!({"cm": 100.0 * metres, "seconds": *frame as f32 / FPS}));
        json!({
            "kg": self.anatomy.kilograms,
            "objects": self.objects,
            "retries": self.rewinds,
            "nearest": Vec::from_iter(nearest),
            "joint_torques_n_m": torques,
        })
    }

    pub fn to_json(&self, times: &[f64], space: Space) -> Value {
        let (mut own, centres) = (self.summary(), self.series(times, |effort| effort.centre_of_mass));
        own["centre_of_mass"] =
            centres.into_iter().map(|centre| json!(<[f64; 3]>::from(space.outward(centre)))).collect();
        let forces = self.series(times, |effort| effort.forces.iter().sum());
        own["contact_force_n"] = forces.iter().map(|force| json!(force.to_array())).collect();
        own
    }

    pub fn add_arrays(&self, archive: &mut Archive, times: &[f64], space: Space) {
        let (links, count) = (&self.anatomy.links, times.len());
        archive.names("link_names", &LINK_JOINTS.map(|joint| NAMES[joint]));
        archive.integers(
            "link_parents",
            &[LINKS],
            (0..LINKS).map(|link| if link == 0 { -1 } else { LINK_PARENTS[link] as i32 }),
        );
        archive.floats("link_masses", &[LINKS], links.map(|link| link.kilograms));
        for (name, vectors) in [
            ("link_offsets", links.map(|link| link.anchor)),
            ("link_centres", links.map(|link| link.centre)),
            ("link_inertias", links.map(|link| link.inertia)),
        ] {
            archive.floats(name, &[LINKS, 3], vectors.iter().flat_map(Vec3::to_array));
        }
        let placed = times.iter().map(|time| around(&self.links, *time));
        let placed =
            Vec::from_iter(placed.flat_map(|(a, b, share)| (0..LINKS).map(move |link| a[link].blend(b[link], share))));
        let outward = |point: Vec3| narrow(space.outward(point)).to_array();
        archive.floats("link_positions", &[count, LINKS, 3], placed.iter().flat_map(|at| outward(at.position)));
        archive.floats(
            "link_rotations",
            &[count, LINKS, 4],
            placed.iter().flat_map(|at| at.rotation.normalize().to_array()),
        );
        archive.floats(
            "centre_of_mass",
            &[count, 3],
            self.series(times, |effort| effort.centre_of_mass).into_iter().flat_map(outward),
        );
        let each: [fn(&Effort) -> &[Vec3; LINKS]; 3] = [|own| &own.torques, |own| &own.forces, |own| &own.moments];
        for (name, of) in ["joint_torques", "contact_forces", "contact_moments"].into_iter().zip(each) {
            let series: [Vec<Vec3>; LINKS] = std::array::from_fn(|link| self.series(times, |effort| of(effort)[link]));
            archive.floats(
                name,
                &[count, LINKS, 3],
                (0..count).flat_map(|frame| series.iter().flat_map(move |own| own[frame].to_array())),
            );
        }
    }
}
