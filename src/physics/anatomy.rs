//! The simulated body as data: its links, their masses and shapes, and the joint and the motor above each.
//!
//! A link's frame is that of the skeleton's joint at its root, so all are square to the world in the T-pose.

use crate::anim::skeleton::{HEAD, HEAD_TOP, HIPS, JOINTS, NECK, PARENTS, SPINE1};
use crate::anim::take::Transform;
use crate::anim::{Pose, Quat, Side, Vec3};
use crate::body::{Body, GlobalPose};
use std::sync::Arc;

pub(crate) const LINKS: usize = 15;
pub(super) const PELVIS: usize = 0;
pub(super) const TORSO: usize = 1;
pub(super) const SKULL: usize = 2;
/// In m/s².
pub(super) const GRAVITY: Vec3 = Vec3::new(0.0, -9.81, 0.0);

/// The upper arm, the forearm and the hand.
pub(super) const fn arm(side: Side) -> [usize; 3] {
    let first = 3 + 3 * side as usize;
    [first, first + 1, first + 2]
}

/// The thigh, the shin and the foot.
pub(super) const fn leg(side: Side) -> [usize; 3] {
    let first = 9 + 3 * side as usize;
    [first, first + 1, first + 2]
}

pub(super) const fn hand(side: Side) -> usize {
    arm(side)[2]
}

pub(super) const fn foot(side: Side) -> usize {
    leg(side)[2]
}

/// Of each link; the pelvis is its own.
pub(crate) const LINK_PARENTS: [usize; LINKS] = [0, 0, 1, 1, 3, 4, 1, 6, 7, 0, 9, 10, 0, 12, 13];
/// The skeleton's joint at the root of each link.
pub(crate) const LINK_JOINTS: [usize; LINKS] = [HIPS, SPINE1, NECK, 7, 8, 9, 11, 12, 13, 14, 15, 16, 18, 19, 20];

/// In a link's frame.
#[derive(Debug, Clone, Copy)]
pub(super) enum Shape {
    Capsule { ends: [Vec3; 2], radius: f32 },
    Block { centre: Vec3, half: Vec3 },
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Joint {
    /// From the parent's frame and from the link's to the joint's, whose angles are 0 in the middle of their range.
    pub frames: [Quat; 2],
    /// 1 for a hinge, which turns about the joint's X, or 3.
    pub axes: usize,
    /// About each axis: in radians to either side, and in N m.
    pub ranges: Vec3,
    pub most_torques: Vec3,
    /// In N m/rad and N m s/rad.
    pub stiffness: f32,
    pub damping: f32,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    /// Its root in its parent's frame, and its centre of mass in its own.
    pub anchor: Vec3,
    pub centre: Vec3,
    pub kilograms: f32,
    /// About its centre and its own axes, in kg m².
    pub inertia: Vec3,
    pub(super) shape: Shape,
    /// That of the pelvis is not used.
    pub(super) joint: Joint,
}

#[derive(Debug, Clone)]
pub(crate) struct Anatomy {
    pub body: Arc<Body>,
    pub links: [Link; LINKS],
    pub kilograms: f32,
}

/// A link of the mannequin's left side or of its middle.
struct Segment {
    /// Of the body's mass, after Winter's "Biomechanics and Motor Control of Human Movement".
    share: f32,
    /// Of its collider, which is the flesh as it is under some pressure.
    radius: f32,
    ranges: [f32; 3],
    most_torques: [f32; 3],
    gains: [f32; 2],
}

const fn segment(share: f32, radius: f32, ranges: [f32; 3], most_torques: [f32; 3], gains: [f32; 2]) -> Segment {
    Segment { share, radius, ranges, most_torques, gains }
}

/// The torques are about the peaks that a fit adult can give. A wrist's X has the forearm's twist too.
const SEGMENTS: [Segment; 9] = [
    segment(0.281, 0.098, [0.0; 3], [0.0; 3], [0.0; 2]),
    segment(0.216, 0.085, [0.85, 0.8, 0.75], [300.0, 100.0, 160.0], [800.0, 60.0]),
    segment(0.081, 0.075, [1.0, 1.4, 0.7], [40.0, 20.0, 30.0], [90.0, 6.0]),
    segment(0.028, 0.035, [2.8, 2.8, 2.8], [80.0, 110.0, 110.0], [140.0, 11.0]),
    segment(0.016, 0.025, [1.35, 0.0, 0.0], [75.0, 0.0, 0.0], [100.0, 7.0]),
    segment(0.006, 0.021, [2.3, 1.1, 1.4], [18.0, 30.0, 30.0], [45.0, 2.5]),
    segment(0.1, 0.06, [1.55, 1.1, 1.0], [240.0, 100.0, 150.0], [700.0, 50.0]),
    segment(0.0465, 0.036, [1.35, 0.0, 0.0], [240.0, 0.0, 0.0], [600.0, 36.0]),
    segment(0.0145, 0.042, [0.9, 0.8, 0.6], [160.0, 60.0, 55.0], [250.0, 12.0]),
];

fn joint(body: &Body, link: usize, segment: &Segment, side: Side) -> Joint {
    /// In radians: the middle of the range of a knee or an elbow, of the waist and of a hip.
    const FLEXED: [f32; 3] = [1.32, 0.2, -0.85];
    /// Where a left arm points in the middle of its range.
    const ARM: Vec3 = Vec3::new(0.35, -0.75, 0.55);
    let hinged = |hinge: Vec3| (Quat::from_axis_angle(hinge, FLEXED[0]), Quat::from_rotation_arc(Vec3::X, hinge), 1);
    let mirror = Vec3::new(side.sign(), 1.0, 1.0);
    let (middle, basis, axes) = match link {
        TORSO => (Quat::from_rotation_x(FLEXED[1]), Quat::IDENTITY, 3),
        _ if link == arm(side)[0] => {
            (Quat::from_rotation_arc(Vec3::X * mirror, (ARM * mirror).normalize()), Quat::IDENTITY, 3)
        }
        _ if link == arm(side)[1] => hinged(body.arm(side).hinge),
        _ if link == leg(side)[0] => (Quat::from_rotation_x(FLEXED[2]), Quat::IDENTITY, 3),
        _ if link == leg(side)[1] => hinged(body.leg(side).hinge),
        _ => (Quat::IDENTITY, Quat::IDENTITY, 3),
    };
    // The torque of gravity goes with the fourth power of size, and time with its root.
    let leverage = body.scale.powi(4);
    Joint {
        frames: [middle * basis, basis],
        axes,
        ranges: segment.ranges.into(),
        most_torques: Vec3::from(segment.most_torques) * leverage,
        stiffness: segment.gains[0] * leverage,
        damping: segment.gains[1] * leverage * body.scale.sqrt(),
    }
}

/// `bone` goes from the link's root to its end.
fn shape(body: &Body, link: usize, bone: Vec3, radius: f32, side: Side) -> Shape {
    /// To scale: how far a sole reaches behind the ankle and beyond the ball, and half its thickness.
    const SOLE: [f32; 3] = [0.045, 0.012, 0.025];
    /// To scale: half the width of a palm.
    const PALM: f32 = 0.038;
    let capsule = |from: f32, to: f32| Shape::Capsule { ends: [bone * from, bone * to], radius };
    match link {
        PELVIS => {
            let across = Vec3::X * body.offsets[Side::Left.hip()].x * 0.6;
            Shape::Capsule { ends: [across, -across], radius: radius * body.girth(Side::Left.hip()) / body.scale }
        }
        TORSO => capsule(-0.15, 0.72),
        SKULL => capsule(0.55, 0.84),
        _ if link == foot(side) => {
            let [heel, toes, thickness] = SOLE.map(|length| body.scaled(length));
            let length = heel + bone.z + toes;
            let centre = Vec3::new(0.0, thickness - body.ankle_height, length / 2.0 - heel);
            Shape::Block { centre, half: Vec3::new(radius, thickness, length / 2.0) }
        }
        // A round hand would roll on what it holds.
        _ if link == hand(side) => {
            Shape::Block { centre: bone / 2.0, half: Vec3::new(bone.length() / 2.0, radius, body.scaled(PALM)) }
        }
        _ if link == leg(side)[1] => capsule(0.0, 0.93),
        _ => capsule(0.0, 1.0),
    }
}

impl Anatomy {
    pub fn new(body: &Arc<Body>) -> Self {
        /// The mannequin's, in kg.
        const USUAL: f32 = 70.0;
        /// In kg m², added about every axis, above the hips and in the legs. An iterative solver cannot pass a body's
        /// weight through a link with less.
        const ARMATURE: [f32; 2] = [0.02, 0.04];
        /// To scale: half the width and half the depth of the trunk.
        const TRUNK: [f32; 2] = [0.15, 0.1];
        let kilograms = USUAL * body.scale.powi(3);
        let link = |link: usize| {
            let side = if arm(Side::Right).contains(&link) || leg(Side::Right).contains(&link) { 1 } else { 0 };
            let (side, root) = (Side::BOTH[side], LINK_JOINTS[link]);
            let segment = &SEGMENTS[link - 3 * (usize::from(link >= 6) + usize::from(link >= 12))];
            let end = match link {
                PELVIS => SPINE1,
                TORSO => NECK,
                SKULL => HEAD_TOP,
                _ if link == hand(side) => side.fingertip(),
                _ => root + 1,
            };
            let (bone, radius) = (body.over_hips(end) - body.over_hips(root), body.scaled(segment.radius));
            let girth =
                if link <= TORSO { Vec3::new(TRUNK[0], 0.0, TRUNK[1]) * body.scale } else { Vec3::splat(radius) };
            // Those of a solid cylinder.
            let spread = (bone * bone / 12.0).max(girth * girth / 4.0);
            let own = kilograms * segment.share;
            Link {
                anchor: body.over_hips(root) - body.over_hips(LINK_JOINTS[LINK_PARENTS[link]]),
                centre: bone * if link == TORSO || link == SKULL { 0.5 } else { 0.44 },
                kilograms: own,
                inertia: own * (spread.element_sum() - spread)
                    + ARMATURE[usize::from(link >= leg(Side::Left)[0])] * body.scale.powi(5),
                shape: shape(body, link, bone, radius, side),
                joint: joint(body, link, segment, side),
            }
        };
        Self { body: body.clone(), links: std::array::from_fn(link), kilograms }
    }

    /// The links as near to a pose as they go. A wrist keeps its place by the share that it is `pinned`, and otherwise
    /// goes along with its shoulder, as there are no collar bones.
    pub(super) fn fitted(&self, global: &GlobalPose, pinned: [f32; 2]) -> [Transform; LINKS] {
        let GlobalPose { positions, rotations, .. } = global;
        let mut links = [Transform::IDENTITY; LINKS];
        let aimed = |rotation: Quat, bone: Vec3, way: Vec3| {
            Quat::from_rotation_arc(rotation * bone.normalize(), way.normalize_or(Vec3::Y)) * rotation
        };
        let pelvis = aimed(rotations[HIPS], self.links[TORSO].anchor, positions[SPINE1] - positions[HIPS]);
        links[PELVIS] = Transform { position: positions[HIPS], rotation: pelvis };
        let waist = links[PELVIS].point(self.links[TORSO].anchor);
        let torso = aimed(rotations[PARENTS[NECK]], self.links[SKULL].anchor, positions[NECK] - waist);
        links[TORSO] = Transform { position: waist, rotation: torso };
        links[SKULL] = Transform { position: links[TORSO].point(self.links[SKULL].anchor), rotation: rotations[HEAD] };
        for side in Side::BOTH {
            for (own, limb, pinned) in
                [(arm(side), self.body.arm(side), pinned[side as usize]), (leg(side), self.body.leg(side), 1.0)]
            {
                let [root, middle, end] = [0, 1, 2].map(|step| positions[limb.root + step]);
                let shift = links[LINK_PARENTS[own[0]]].point(self.links[own[0]].anchor) - root;
                // A straight limb has no plane, so its first bone says where the hinge is.
                let bend = (middle - root).normalize().cross((end - middle).normalize());
                let hinge = bend + 0.15 * (rotations[limb.root] * limb.hinge);
                let end = Transform { position: end + shift * (1.0 - pinned), rotation: rotations[limb.root + 2] };
                self.reach(&mut links, own, end, hinge);
            }
        }
        links
    }

    /// Bends a limb so that its last link is at `end`, or as near as it reaches, with its middle joint about `hinge`.
    pub(super) fn reach(&self, links: &mut [Transform; LINKS], limb: [usize; 3], end: Transform, hinge: Vec3) {
        let side = Side::BOTH[usize::from(limb == arm(Side::Right) || limb == leg(Side::Right))];
        let solver = if limb == arm(side) { self.body.arm(side) } else { self.body.leg(side) };
        let (parent, longest) = (links[LINK_PARENTS[limb[0]]], self.links[limb[1]].anchor + self.links[limb[2]].anchor);
        let span = end.position - parent.point(self.links[limb[0]].anchor);
        let [upper, lower] = solver.solve(span.clamp_length_max(0.998 * longest.length()), hinge);
        for (link, rotation) in limb.into_iter().zip([upper, lower, end.rotation]) {
            links[link] = Transform { position: links[LINK_PARENTS[link]].point(self.links[link].anchor), rotation };
        }
    }

    /// Moves the end of a limb, whose middle joint keeps its axis.
    pub(super) fn nudge(&self, links: &mut [Transform; LINKS], limb: [usize; 3], by: Vec3) {
        let (end, hinge) =
            (Transform { position: links[limb[2]].position + by, ..links[limb[2]] }, self.hinge(links, limb));
        self.reach(links, limb, end, hinge);
    }

    /// The axis of a knee or an elbow in the world.
    pub(super) fn hinge(&self, links: &[Transform; LINKS], limb: [usize; 3]) -> Vec3 {
        links[limb[0]].rotation * (self.links[limb[1]].joint.frames[1] * Vec3::X)
    }

    /// The skeleton's pose for some links. The toes have no link, and only keep out of the floors under the feet.
    pub fn pose(&self, links: &[Transform; LINKS], floors: [f32; 2]) -> Pose {
        let mut world = [Quat::IDENTITY; JOINTS];
        for joint in 0..JOINTS {
            let link = LINK_JOINTS.iter().position(|own| *own == joint);
            world[joint] = link.map_or(world[PARENTS[joint]], |link| links[link].rotation);
        }
        let mut pose = Pose::from_world(links[PELVIS].position, &world);
        for side in Side::BOTH {
            let Transform { position, rotation } = links[foot(side)];
            pose.rotations[side.toe()] =
                self.body.toe_bend(self.body.foot(side, position, rotation), floors[side as usize]);
        }
        pose
    }

    /// In newtons.
    pub fn weight(&self) -> f32 {
        self.kilograms * -GRAVITY.y
    }

    pub(super) fn centres(&self, links: &[Transform; LINKS]) -> [Vec3; LINKS] {
        std::array::from_fn(|link| links[link].point(self.links[link].centre))
    }

    /// The mean of a vector for each link, by mass.
    pub(super) fn mean(&self, each: &[Vec3; LINKS]) -> Vec3 {
        self.links.iter().zip(each).map(|(link, own)| link.kilograms * own).sum::<Vec3>() / self.kilograms
    }

    pub(super) fn palm(&self, links: &[Transform; LINKS], side: Side) -> Vec3 {
        links[hand(side)].point(self.body.offsets[side.fingertip()] / 2.0)
    }
}
