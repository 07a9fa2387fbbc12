//! The flesh around each bone: an elliptic cylinder, which a box stands in for in tests against the scene.

use crate::anim::curve::percentile;
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, NECK, POINTS};
use crate::anim::{Side, Vec3, axes_from_xy};
use std::f32::consts::{FRAC_1_SQRT_2, PI};

pub(crate) const COUNT: usize = 15;
/// In kilograms for each m³ of the volumes. They leave out the pelvis, the shoulders and the neck, so it is more than
/// the density of flesh: it makes the mannequin weigh 70 kg.
const DENSITY: f32 = 1430.0;
/// A clothed limb against a bare one.
pub(crate) const CLOTHED: f32 = 1.05;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Trunk,
    Arm(Side),
    Leg(Side),
}

/// How deep into the flesh a test goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    /// The box around the limb, and a little more for clothes. What touches it brushes the limb.
    Skin,
    /// The largest box inside the limb. What touches it is under the skin.
    Inside,
    /// What is left where the limb is pressed on a seat, a bed, a floor or a handle. Scenes are rigid, so this stands
    /// for the give of cushions too.
    Pressed,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Volume {
    pub name: &'static str,
    pub part: Part,
    /// The points at its ends.
    pub from: usize,
    pub to: usize,
    /// In metres: along `across`, and square to that.
    pub radii: [f32; 2],
    /// From the bone to the middle of the flesh, in the frame of `from`.
    pub shift: Vec3,
    /// What pressure leaves of the radii, about the bone. Bulk and clothes add nothing to it.
    core: [f32; 2],
}

/// `firmness` is the share of its thickness that pressure leaves.
const fn volume(name: &'static str, part: Part, [from, to]: [usize; 2], radii: [f32; 2], firmness: f32) -> Volume {
    Volume { name, part, from, to, radii, shift: Vec3::ZERO, core: [firmness * radii[0], firmness * radii[1]] }
}

const fn limbs(side: Side) -> [Volume; 6] {
    let (arm, leg) = (Part::Arm(side), Part::Leg(side));
    [
        volume("upper arm", arm, [side.shoulder(), side.elbow()], [0.044, 0.045], 0.46),
        volume("forearm", arm, [side.elbow(), side.wrist()], [0.03, 0.032], 0.44),
        volume("hand", arm, [side.wrist(), side.fingertip()], [0.016, 0.036], 0.3),
        volume("thigh", leg, [side.hip(), side.knee()], [0.066, 0.071], 0.45),
        volume("shin", leg, [side.knee(), side.ankle()], [0.042, 0.045], 0.5),
        volume("foot", leg, [side.ankle(), side.toe()], [0.038, 0.035], 0.14),
    ]
}

/// A test holds these to the mannequin's mesh.
pub(super) const OF_THE_MANNEQUIN: [Volume; COUNT] = {
    let ([a, b, c, d, e, f], [g, h, i, j, k, l]) = (limbs(Side::Left), limbs(Side::Right));
    let trunk = volume("trunk", Part::Trunk, [HIPS, NECK], [0.139, 0.093], 0.56);
    let chest = volume("chest", Part::Trunk, [CHEST, NECK], [0.151, 0.086], 0.5);
    [
        trunk,
        chest,
        volume("head", Part::Trunk, [HEAD, HEAD_TOP], [0.058, 0.083], 0.7),
        a,
        b,
        c,
        d,
        e,
        f,
        g,
        h,
        i,
        j,
        k,
        l,
    ]
};

impl Volume {
    /// The way of its first radius, in the frame of `from`.
    pub fn across(&self) -> Vec3 {
        if matches!(self.part, Part::Arm(_)) { Vec3::Y } else { Vec3::X }
    }

    /// Its box: the way from the bone to the middle, and half the width and half the depth.
    pub fn section(&self, depth: Depth) -> (Vec3, [f32; 2]) {
        match depth {
            Depth::Skin => (self.shift, self.radii.map(|radius| CLOTHED * radius)),
            _ if self.is_extremity() => (self.shift, self.core),
            Depth::Inside => (self.shift, self.radii.map(|radius| FRAC_1_SQRT_2 * radius)),
            Depth::Pressed => (Vec3::ZERO, self.core),
        }
    }

    /// Hands and feet are there to press on things, whatever the rest of the body does.
    fn is_extremity(&self) -> bool {
        Side::BOTH.iter().any(|side| self.from == side.wrist() || self.from == side.ankle())
    }

    /// A forearm presses on whatever its palm does.
    pub fn forearm_of(&self) -> Option<Side> {
        Side::BOTH.into_iter().find(|side| self.from == side.elbow())
    }

    /// With its side, for a message.
    pub fn label(&self) -> String {
        match self.part {
            Part::Trunk => self.name.to_owned(),
            Part::Arm(side) | Part::Leg(side) => format!("{} {}", side.name(), self.name),
        }
    }

    pub(super) fn scaled(self, scale: f32) -> Self {
        Self { radii: self.radii.map(|radius| radius * scale), core: self.core.map(|radius| radius * scale), ..self }
    }

    /// Around the skin of its own joints. `points` and `skin` are in the T-pose.
    pub(super) fn fitted(self, points: &[Vec3; POINTS], skin: &[(usize, Vec3)]) -> Self {
        const FEWEST_VERTICES: usize = 8;
        /// The share of vertices that is left outside on each side, for hair, hems and buckles.
        const OUTLIERS: f32 = 0.08;
        /// Against the usual radii. Past these, the vertices are of something else, such as a skirt or a weapon.
        const BELIEVABLE: [f32; 2] = [0.6, 2.5];
        let (start, bone) = (points[self.from], points[self.to] - points[self.from]);
        let axes = axes_from_xy(bone, self.across());
        let joints = self.from..if self.part == Part::Trunk && self.from != HEAD { self.to } else { self.from + 1 };
        let own =
            skin.iter().filter(|(joint, _)| joints.contains(joint)).map(|(_, at)| axes.transpose() * (at - start));
        let own: Vec<Vec3> = own.filter(|at| (0.0..=bone.length()).contains(&at.x)).collect();
        // A palm or a sole is placed by its joints, so its volume stays on them.
        if own.len() < FEWEST_VERTICES || self.is_extremity() {
            return self;
        }
        let bounds =
            [1, 2].map(|axis| [OUTLIERS, 1.0 - OUTLIERS].map(|share| percentile(own.iter().map(|at| at[axis]), share)));
        let radii = [0, 1].map(|axis| {
            ((bounds[axis][1] - bounds[axis][0]) / 2.0)
                .clamp(BELIEVABLE[0] * self.radii[axis], BELIEVABLE[1] * self.radii[axis])
        });
        // The bone stays well inside its flesh.
        let [aside, ahead] =
            [0, 1].map(|axis| bounds[axis][0].midpoint(bounds[axis][1]).clamp(-0.4 * radii[axis], 0.4 * radii[axis]));
        let core = [0, 1].map(|axis| self.core[axis] * (radii[axis] / self.radii[axis]).min(1.0));
        Self { radii, core, shift: axes * Vec3::new(0.0, aside, ahead), ..self }
    }
}

/// In kilograms: half of each volume's at either end of it.
pub(super) fn masses(volumes: &[Volume], points: &[Vec3; POINTS]) -> [f32; POINTS] {
    let mut masses = [0.0; POINTS];
    // The chest lies within the trunk.
    for Volume { from, to, radii, .. } in volumes.iter().filter(|volume| volume.from != CHEST) {
        let mass = DENSITY * PI * radii[0] * radii[1] * points[*from].distance(points[*to]);
        [from, to].into_iter().for_each(|end| masses[*end] += mass / 2.0);
    }
    masses
}
