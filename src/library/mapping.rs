//! Which joint of a foreign skeleton plays which part. Names find the head, hands and feet, or else the shape does. The
//! lengths of the bones find the rest, with names as a hint, and the result must make sense.

use super::roles::Roles;
use super::{sense, topology};
use crate::anim::Side;
use crate::anim::skeleton::HEAD;
use crate::anim::take::Take;
use crate::error::{Error, Result};
use crate::format::text::quoted;
use std::collections::HashSet;

/// Further above a hand or a foot than this, no joint is looked for.
const LONGEST_LIMB: usize = 40;

/// Words for a limb's three joints. A leading `=` asks for the whole stem, as "leg" is part of "upleg".
type LimbWords = [&'static [&'static str]; 3];
const LEG: LimbWords = [
    &["thigh", "femur", "upleg", "upperleg"],
    &["shin", "calf", "tibia", "knee", "lowerleg", "lowleg", "=leg"],
    &["foot", "ankle"],
];
const ARM: LimbWords = [
    &["upperarm", "uparm", "humerus", "shldr", "=arm"],
    &["forearm", "lowerarm", "lowarm", "radius", "elbow"],
    &["hand", "wrist"],
];

/// A joint's name without its namespace, side, digits and punctuation.
struct Label {
    side: Option<Side>,
    stem: String,
}

impl Label {
    /// A word or a letter marks a side only if the skeleton has the same name with the other side's mark.
    fn new(name: &str, all: &HashSet<String>) -> Self {
        let marks = [("left", "right", Side::Left), ("right", "left", Side::Right)];
        let letters = [("l", "r", Side::Left), ("r", "l", Side::Right)];
        let stem = |name: &str| name.chars().filter(|c| c.is_alphabetic()).collect();
        for (own, other, side) in marks.into_iter().chain(letters) {
            for (at, _) in name.match_indices(own) {
                let with = |mark: &str| format!("{}{mark}{}", &name[..at], &name[at + own.len()..]);
                if all.contains(&with(other)) {
                    return Self { side: Some(side), stem: stem(&with("")) };
                }
            }
        }
        Self { side: None, stem: stem(name) }
    }

    fn says(&self, words: &[&str]) -> bool {
        words.iter().any(|word| word.strip_prefix('=').map_or(self.stem.contains(word), |whole| self.stem == whole))
    }
}

struct Search<'a> {
    take: &'a Take,
    labels: Vec<Label>,
    given: &'a dyn Fn(usize) -> Option<usize>,
}

fn missing(part: &str) -> Error {
    Error::input(format!("is not a human skeleton that can be read: no joint is named or shaped as a {part}"))
}

impl Search<'_> {
    fn highest(&self, below: usize, words: &[&str]) -> Option<usize> {
        self.take.ancestry(below).filter(|at| self.labels[*at].says(words)).last()
    }

    /// Rigs carry IK targets with the same words in their names; the real joint is the one at the end of a chain.
    fn named(&self, side: Option<Side>, words: &[&str]) -> Option<usize> {
        let named = (0..self.labels.len()).filter(|at| self.labels[*at].side == side && self.labels[*at].says(words));
        named.filter_map(|at| self.highest(at, words)).max_by_key(|at| self.take.ancestry(*at).count())
    }

    /// The joints above both of two, nearest first.
    fn shared(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = usize> {
        self.take.ancestry(a).filter(move |at| self.take.ancestry(b).any(|other| other == *at))
    }

    /// A limb that ends at the first of `ends`, from among the joints that are not above the second too.
    fn limb(&self, ours: usize, words: LimbWords, ends: [usize; 2]) -> Option<[usize; 3]> {
        /// The usual length of an upper bone against a lower one.
        const USUAL: f32 = 1.08;
        /// The costs of the logarithm of any other ratio and of that of shortness, and of beginning in the middle of the
        /// body; and what each fitting name takes off.
        const UNEVEN: f32 = 2.0;
        const SHORT: f32 = 1.5;
        const CENTRAL: f32 = 0.5;
        const NAMED: f32 = 0.8;
        let (fork, at) = (self.shared(ends).next()?, |joint: usize| self.take.frames[0][joint].position);
        let chain: Vec<usize> =
            self.take.ancestry(ends[0]).take_while(|joint| *joint != fork).skip(1).take(LONGEST_LIMB).collect();
        let cost = |[first, middle, last]: &[usize; 3]| {
            let (upper, lower) = (at(*first).distance(at(*middle)) + 1e-9, at(*middle).distance(at(*last)) + 1e-9);
            let names = [first, middle]
                .into_iter()
                .zip(words)
                .filter(|(joint, words)| self.labels[**joint].says(words))
                .count();
            UNEVEN * (upper / lower / USUAL).ln().abs() - SHORT * (upper + lower).ln() - NAMED * names as f32
                + CENTRAL * f32::from(at(*first).distance(at(fork)) < 0.02 * upper)
        };
        // Of joints in one place, the highest comes first and is kept.
        let limbs = (0..chain.len()).rev().flat_map(|first| (0..first).rev().map(move |middle| (first, middle)));
        let is_allowed =
            |limb: &[usize; 3]| (0..2).all(|joint| (self.given)(ours + joint).is_none_or(|given| given == limb[joint]));
        limbs
            .map(|(first, middle)| [chain[first], chain[middle], ends[0]])
            .filter(is_allowed)
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    fn roles(&self) -> Result<Roles> {
        let by_shape = std::cell::LazyCell::new(|| topology::guess(self.take));
        let shaped = |ours: usize| by_shape.get(&ours).copied();
        let limbs = |first: fn(Side) -> usize, words: LimbWords| {
            let lost = |side: Side| missing(&format!("{} {}", side.name(), words[2][0]));
            let known = |side: Side| (self.given)(first(side) + 2).or(self.named(Some(side), words[2]));
            // The shape cannot tell left from right, so a side that is known decides.
            let is_crossed = || {
                Side::BOTH
                    .iter()
                    .any(|side| known(*side).is_some_and(|own| shaped(first(side.other()) + 2) == Some(own)))
            };
            let end = |side: Side| {
                known(side)
                    .or_else(|| shaped(first(if is_crossed() { side.other() } else { side }) + 2))
                    .ok_or_else(|| lost(side))
            };
            let ends = [end(Side::Left)?, end(Side::Right)?];
            let limb = |side: Side| {
                let own = ends[side as usize];
                self.limb(first(side), words, [own, ends[side.other() as usize]]).ok_or_else(|| {
                    let (name, part) = (quoted(&self.take.names[own]), words[2][0]);
                    Error::input(format!(
                        "its bone {name} makes no sense as the {} {part}: no limb of two bones leads to it",
                        side.name()
                    ))
                })
            };
            Ok([limb(Side::Left)?, limb(Side::Right)?])
        };
        let (legs, mut arms): (_, [[usize; 3]; 2]) = (limbs(Side::hip, LEG)?, limbs(Side::shoulder, ARM)?);
        let across = |limbs: [[usize; 3]; 2]| {
            self.take.frames[0][limbs[0][0]].position - self.take.frames[0][limbs[1][0]].position
        };
        if across(arms).dot(across(legs)) < 0.0 {
            arms.reverse();
        }
        let head = (self.given)(HEAD).or(self.named(None, &["head"])).or_else(|| shaped(HEAD));
        let head = head.or(self.named(None, &["neck"])).ok_or_else(|| missing("head"))?;
        let neck = self.highest(head, &["neck"]).unwrap_or(head);
        // A Biped's clavicles hang from its neck.
        let chest = self.shared(arms.map(|arm| arm[0])).find(|at| self.take.ancestry(*at).all(|above| above != neck));
        let chest = chest.ok_or_else(|| {
            Error::input("is not a human skeleton that can be read: its limbs do not hang from one trunk")
        })?;
        Ok(Roles {
            above_thighs: self.shared(legs.map(|leg| leg[0])).collect(),
            chest,
            neck,
            head,
            arms,
            legs,
            toes: [None; 2],
        })
    }
}

impl Roles {
    pub fn find(take: &Take) -> Result<Self> {
        Self::find_with(take, &|_| None)
    }

    /// `given` may know the joint for one of ours: the head, or one of the three of a limb.
    pub fn find_with(take: &Take, given: &dyn Fn(usize) -> Option<usize>) -> Result<Self> {
        let plain: Vec<String> =
            take.names.iter().map(|name| name.rsplit(':').next().unwrap_or(name).to_lowercase()).collect();
        let all: HashSet<String> = plain.iter().cloned().collect();
        let mut roles =
            Search { take, labels: plain.iter().map(|name| Label::new(name, &all)).collect(), given }.roles()?;
        if sense::faces_backwards(take, &roles) {
            roles.legs.reverse();
            roles.arms.reverse();
        }
        roles.toes = roles.legs.map(|leg| sense::toe(take, &roles, leg));
        sense::check(take, &roles).map(|()| roles)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Vec3;
    use crate::anim::take::Transform;

    /// Each chain starts with a joint that an earlier one has named. A new joint has its offset after `@`, in
    /// centimetres for the left side; `#` stands for either side's mark.
    fn skeleton(chains: &[&str], marks: [&str; 2]) -> Take {
        let mut take = Take { names: Vec::new(), parents: Vec::new(), fps: 30.0, frames: vec![Vec::new()] };
        for (chain, sign) in
            chains.iter().flat_map(|chain| [(chain.replace('#', marks[0]), 1.0), (chain.replace('#', marks[1]), -1.0)])
        {
            let mut parent = None;
            for (name, offset) in chain.split('>').map(|joint| joint.split_once('@').unwrap_or((joint, "0 0 0"))) {
                if !take.names.iter().any(|known| known == name) {
                    let offset: Vec<f32> = offset.split(' ').map(|number| number.parse().unwrap()).collect();
                    let above = parent.map_or(Vec3::ZERO, |parent: usize| take.frames[0][parent].position);
                    take.frames[0].push(Transform {
                        position: above + Vec3::from_slice(&offset) * Vec3::new(sign, 1.0, 1.0),
                        ..Transform::IDENTITY
                    });
                    take.names.push(name.into());
                    take.parents.push(parent);
                }
                parent = take.names.iter().position(|known| known == name);
            }
        }
        take
    }

    const TRUNK: &str = "Hips>Chest@0 35 0>Neck@0 20 0>Head@0 9 0>Top@0 17 0";
    const ARMS: &str = "Chest>#Collar@4 15 0>#Arm@14 0 0>#ForeArm@28 0 0>#Hand@25 0 0";

    /// The left leg with its toe, or what is wrong.
    fn left_leg(legs: &[&str]) -> String {
        let take = skeleton(&[&[TRUNK, ARMS], legs].concat(), ["L", "R"]);
        let names = |roles: Roles| {
            Vec::from_iter(roles.legs[0].into_iter().chain(roles.toes[0]).map(|at| &take.names[at][..])).join(" ")
        };
        Roles::find(&take).map_or_else(|error| error.to_string(), names)
    }

    #[test]
    fn helpers_twist_bones_and_targets_are_passed_over() {
        let biped = [
            "Bip>Pelvis>Spine@0 10 0>Spine1@0 25 0>Neck@0 20 0>Head@0 9 0",
            "Bip>ik_foot_#@9 -85 0",
            "Spine>a:# Socket>a:# Thigh@9 -10 0>a:# ThighTwist@0 -21 0>a:# Calf@0 -21 0>a:# Roll@0 -21 0>a:# Foot@0 -21 0",
            "Neck># Clavicle@4 -5 0># UpperArm@14 0 0># Forearm@28 0 0># Hand@25 0 0># HandThumb@3 0 3",
        ];
        let (take, roles) = (skeleton(&biped, ["L", "R"]), Roles::find(&skeleton(&biped, ["L", "R"])).unwrap());
        let names = roles.legs[0].iter().chain(&roles.arms[1]).chain([&roles.chest]).map(|at| take.names[*at].as_str());
        assert!(names.eq(["a:L Thigh", "a:L Calf", "a:L Foot", "R UpperArm", "R Forearm", "R Hand", "Spine1"]));
    }

    #[test]
    fn lengths_outweigh_names_and_a_heel_is_no_toe() {
        let leg = "Hips>#Hip>#Leg@9 0 0>#Shin@0 -43 0>#Foot@0 -42 0";
        assert_eq!(left_leg(&[leg, "#Foot>#Heel@0 -7 -4", "#Foot>#Toe@0 -6 13"]), "LLeg LShin LFoot LToe");
        assert_eq!(left_leg(&[leg, "#Foot>#Heel@0 -7 -4>#Ball@0 0 17>#Tip@0 0 6"]), "LLeg LShin LFoot LBall");
        assert_eq!(left_leg(&[leg, "#Foot>#Heel@0 -7 -4"]), "LLeg LShin LFoot");
        assert_eq!(left_leg(&["Hips>#1@9 0 0>#2@0 -43 0>#3@0 -42 0>#4@0 -6 13"]), "L1 L2 L3 L4");
    }

    #[test]
    fn a_mirrored_skeleton_is_put_right_and_a_senseless_one_names_its_bone() {
        assert_eq!(
            left_leg(&["Hips>#Thigh@9 0 0>#Shin@0 -43 0>#Foot@0 -42 0>#Toe@0 -6 -13"]),
            "RThigh RShin RFoot RToe"
        );
        for (leg, fault) in [
            (
                "Hips>#Thigh@9 0 0>#Shin@0 -40 -15>#Foot@0 -40 15>#Toe@0 -6 19",
                "\"LShin\" makes no sense as the left knee: it bends backwards",
            ),
            (
                "Hips>#Thigh@9 0 0>#Shin@0 -8 0>#Foot@0 -77 0",
                "\"LShin\" makes no sense as the left knee: it is 9% of the way",
            ),
            (
                "Hips>#Thigh@9 0 0>#Shin@0 -22 0>#Foot@0 -21 0>#End@0 -42 0",
                "\"LFoot\" makes no sense as the left ankle",
            ),
            ("Hips>#Foot@9 -85 0", "\"LFoot\" makes no sense as the left foot"),
            ("Hips", "no joint is named or shaped as a left foot"),
        ] {
            assert!(left_leg(&[leg]).contains(fault), "{}", left_leg(&[leg]));
        }
        let one_foot =
            left_leg(&["Hips>#Thigh@9 0 0>#Shin@0 -43 0>#Foot@0 -42 0", "LFoot>LToe@0 -6 13", "RFoot>RToe@0 -6 -13"]);
        assert!(one_foot.contains("\"RToe\" makes no sense as the right toe: it points backwards"), "{one_foot}");
    }
}
