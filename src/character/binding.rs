//! Which of our joints each bone of a character follows.

use crate::anim::baked::Bone;
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, PARENTS, POINTS, SPINE, SPINE1};
use crate::anim::{Quat, Side, Vec3};
use crate::body::fingers;
use crate::body::{Body, GlobalPose};
use crate::library::extremities;
use crate::library::roles::Roles;

/// Shares of the way from the hips to the neck, below which a bone follows the first and the second joint of our spine.
const SPINE_ENDS: [f32; 2] = [0.3, 0.55];
/// As a share of the forearm's length. A bone nearer to the wrist than this is of the palm, and does not curl.
const PALM: f32 = 0.24;

#[derive(Debug, Clone, Copy)]
pub(super) enum Drive {
    /// With its parent.
    Rigid,
    /// As this joint of ours, once it has been turned into our T-pose.
    Follows(usize, Quat),
    /// As a phalanx of a finger, in a hand that this turns into our T-pose.
    Finger {
        side: Side,
        finger: usize,
        phalanx: usize,
        turn: Quat,
    },
    Eye,
}

pub(super) struct Binding {
    /// From the hips down.
    pub bones: Vec<Bone>,
    /// Where each is at rest: in metres, standing on Y = 0 and facing +Z.
    pub rest: Vec<Vec3>,
    pub drives: Vec<Drive>,
    /// Into `bones`.
    pub roles: Roles,
}

/// The finger that a bone with no such name bends as.
const MIDDLE: usize = 2;

fn finger_named(name: &str) -> Option<usize> {
    let name = name.to_lowercase().replace("little", "pinky");
    fingers::NAMES.iter().position(|finger| name.contains(&finger.to_lowercase()))
}

/// Lids, brows and lashes are named for the eye too.
fn is_eye(name: &str) -> bool {
    let name = name.to_lowercase();
    name.contains("eye") && !["lid", "brow", "lash", "blink", "glass", "eyes"].iter().any(|word| name.contains(word))
}

impl Binding {
    pub fn new(bones: Vec<Bone>, rest: Vec<Vec3>, roles: Roles) -> Self {
        let mut binding = Self { drives: vec![Drive::Rigid; bones.len()], bones, rest, roles };
        binding.bind_trunk();
        for (bone, drive) in binding.bones.iter().zip(&mut binding.drives) {
            if bone.parent == Some(binding.roles.head) && is_eye(&bone.name) {
                *drive = Drive::Eye;
            }
        }
        for side in Side::BOTH {
            binding.bind_leg(side);
            binding.bind_arm(side);
        }
        binding
    }

    /// The bone, its parent, and so on up to the hips.
    fn ancestry(&self, bone: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(bone), |bone| self.bones[*bone].parent)
    }

    fn is_below(&self, bone: usize, above: usize) -> bool {
        self.ancestry(bone).any(|other| other == above)
    }

    /// A bone that carries the legs moves with our hips, and one that carries the arms with our chest at the latest. So
    /// the limbs begin where the body has them, whatever they hang from.
    fn bind_trunk(&mut self) {
        let Roles { head, neck, chest, arms, legs, .. } = self.roles;
        let (low, high) = (self.rest[legs[0][0]].y, self.rest[neck].y);
        let mut above = HEAD;
        for bone in self.ancestry(head).collect::<Vec<usize>>() {
            let share = (self.rest[bone].y - low) / (high - low);
            above = above.min(match () {
                () if bone == head => HEAD,
                () if bone == 0 || self.is_below(legs[0][0], bone) => HIPS,
                () if !self.is_below(arms[0][0], bone) => NECK,
                () if self.is_below(bone, chest) || share >= SPINE_ENDS[1] => CHEST,
                () if share >= SPINE_ENDS[0] => SPINE1,
                () => SPINE,
            });
            self.drives[bone] = Drive::Follows(above, Quat::IDENTITY);
        }
    }

    /// Binds each bone of a chain but its last, turned to lie along a direction. Returns the last of those turns.
    fn straighten(&mut self, chain: &[usize], first: usize, along: Vec3) -> Quat {
        let mut turn = Quat::IDENTITY;
        for (ours, ends) in (first..).zip(chain.windows(2)) {
            let own = (turn * (self.rest[ends[1]] - self.rest[ends[0]])).normalize_or(along);
            turn = Quat::from_rotation_arc(own, along) * turn;
            self.drives[ends[0]] = Drive::Follows(ours, turn);
        }
        turn
    }

    fn bind_leg(&mut self, side: Side) {
        let leg = self.roles.legs[side as usize];
        self.straighten(&leg, side.hip(), Vec3::NEG_Y);
        self.drives[leg[2]] = Drive::Follows(side.ankle(), Quat::IDENTITY);
        if let Some(toe) = self.toe(side) {
            self.drives[toe] = Drive::Follows(side.toe(), Quat::IDENTITY);
        }
    }

    fn bind_arm(&mut self, side: Side) {
        let arm = self.roles.arms[side as usize];
        let chain: Vec<usize> = arm.into_iter().chain(self.fingertip(side)).collect();
        let turn = self.straighten(&chain, side.shoulder(), Vec3::X * side.sign());
        self.drives[arm[2]] = Drive::Follows(side.wrist(), turn);
        if let Some(clavicle) =
            self.ancestry(arm[0]).skip(1).take_while(|at| !self.is_below(self.roles.head, *at)).last()
        {
            self.drives[clavicle] = Drive::Follows(side.clavicle(), Quat::IDENTITY);
        }
        for bone in self.hand(side).collect::<Vec<usize>>() {
            let below_the_palm = || self.ancestry(bone).take_while(|other| *other != arm[2]);
            let finger = below_the_palm().find_map(|other| finger_named(&self.bones[other].name)).unwrap_or(MIDDLE);
            let phalanx = below_the_palm().skip(1).filter(|other| self.past_wrist(side, *other) > PALM).count();
            if self.past_wrist(side, bone) > PALM {
                self.drives[bone] = Drive::Finger { side, finger, phalanx, turn };
            }
        }
    }

    /// The bones below a wrist.
    fn hand(&self, side: Side) -> impl Iterator<Item = usize> {
        let wrist = self.roles.arms[side as usize][2];
        (wrist + 1..self.bones.len()).filter(move |bone| self.is_below(*bone, wrist))
    }

    /// As a share of the forearm's length.
    fn past_wrist(&self, side: Side, bone: usize) -> f32 {
        let [_, elbow, wrist] = self.roles.arms[side as usize].map(|joint| self.rest[joint]);
        self.rest[bone].distance(wrist) / wrist.distance(elbow)
    }

    /// The last joint of the longest finger.
    pub fn fingertip(&self, side: Side) -> Option<usize> {
        let parents: Vec<Option<usize>> = self.bones.iter().map(|bone| bone.parent).collect();
        extremities::fingertip(&parents, &self.rest, self.roles.arms[side as usize])
    }

    /// The joint at the ball of the foot, if there is one that the foot can roll on.
    pub fn toe(&self, side: Side) -> Option<usize> {
        let leg = self.roles.legs[side as usize];
        self.roles.toes[side as usize]
            .filter(|toe| self.rest[*toe].z > self.rest[leg[2]].z && extremities::is_ball(&self.rest, leg, *toe))
    }

    /// Lets a head, a hand or a foot with no bones below it end where the body's does.
    pub fn end_as(&mut self, body: &Body) {
        for (bone, drive) in self.bones.iter_mut().zip(&self.drives) {
            let Drive::Follows(ours, turn) = *drive else { continue };
            let end = (1..POINTS).rev().find(|point| PARENTS[*point] == ours);
            bone.tip = bone.tip.map(|tip| end.map_or(tip, |end| turn.inverse() * body.offsets[end]));
        }
    }

    /// Each bone's turn from its rest, in its parent's frame. `curls` are the fingers', and `eyes` is in the head's frame.
    pub fn rotations(&self, global: &GlobalPose, curls: [f32; 2], eyes: Quat) -> Vec<Quat> {
        let (mut world, mut local) = (Vec::<Quat>::new(), Vec::new());
        for (bone, drive) in self.bones.iter().zip(&self.drives) {
            let above = bone.parent.map_or(Quat::IDENTITY, |parent| world[parent]);
            world.push(match *drive {
                Drive::Rigid => above,
                Drive::Follows(ours, straighten) => global.rotations[ours] * straighten,
                Drive::Finger { side, finger, phalanx, turn } => {
                    above
                        * Quat::from_scaled_axis(
                            turn.inverse() * fingers::bend(side, finger, phalanx, curls[side as usize]),
                        )
                }
                Drive::Eye => above * eyes,
            });
            local.push((above.inverse() * world[world.len() - 1]).normalize());
        }
        local
    }
}
