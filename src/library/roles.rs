//! Which joint of a foreign skeleton plays which part. Names find the head, hands and feet, or else the shape does;
//! topology finds the rest.

use crate::anim::Side;
use crate::anim::skeleton::HEAD;
use crate::anim::take::Take;
use crate::error::{Error, Result};
use std::collections::HashSet;

/// Indices into a take's joints.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Roles {
    /// The joints above both thighs, nearest first. One of them is the pelvis.
    pub above_thighs: Vec<usize>,
    pub chest: usize,
    pub neck: usize,
    pub head: usize,
    /// Shoulder, elbow and wrist.
    pub arms: [[usize; 3]; 2],
    /// Hip, knee and ankle.
    pub legs: [[usize; 3]; 2],
    pub toes: [Option<usize>; 2],
}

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

impl Roles {
    pub fn find(take: &Take) -> Result<Self> {
        Self::find_with(take, &|_| None)
    }

    /// `given` may know the joint for one of ours: the head, or one of the three of a limb.
    pub fn find_with(take: &Take, given: &dyn Fn(usize) -> Option<usize>) -> Result<Self> {
        let by_shape = std::cell::LazyCell::new(|| super::topology::guess(take));
        let plain: Vec<String> = take.names.iter().map(|n| n.rsplit(':').next().unwrap_or(n).to_lowercase()).collect();
        let all: HashSet<String> = plain.iter().cloned().collect();
        let labels: Vec<Label> = plain.iter().map(|name| Label::new(name, &all)).collect();
        let missing = |part: &str| {
            Error::input(format!("is not a human skeleton that can be read: no joint is named as a {part}"))
        };
        let highest = |below: usize, words: &[&str]| take.ancestry(below).filter(|at| labels[*at].says(words)).last();
        // Rigs carry IK targets with the same words in their names; the real joint is the one at the end of a chain.
        let end = |side: Option<Side>, words: &[&str]| {
            let named = (0..labels.len()).filter(|at| labels[*at].side == side && labels[*at].says(words));
            named.filter_map(|at| highest(at, words)).max_by_key(|at| take.ancestry(*at).count())
        };
        let limb = |side: Side, ours: usize, words: LimbWords| {
            let above = |below: usize, words: &[&str]| take.parents[below].map(|at| highest(at, words).unwrap_or(at));
            let chain = given(ours + 2)
                .or(end(Some(side), words[2]))
                .or_else(|| by_shape.get(&(ours + 2)).copied())
                .and_then(|last| {
                    // Where the shape had to find the limb's end, it also knows best where its other joints are.
                    let shaped = |joint: usize| {
                        (!labels[last].says(words[2]) && by_shape.get(&(ours + 2)) == Some(&last))
                            .then(|| by_shape[&joint])
                    };
                    let middle = given(ours + 1).or_else(|| shaped(ours + 1)).or(above(last, words[1]))?;
                    Some([given(ours).or_else(|| shaped(ours)).or(above(middle, words[0]))?, middle, last])
                });
            let chain = chain
                .filter(|joints| joints.windows(2).all(|pair| take.ancestry(pair[1]).skip(1).any(|at| at == pair[0])));
            chain.ok_or_else(|| missing(&format!("{} {}", side.name(), words[2][0])))
        };
        let legs = [limb(Side::Left, Side::Left.hip(), LEG)?, limb(Side::Right, Side::Right.hip(), LEG)?];
        let arms = [limb(Side::Left, Side::Left.shoulder(), ARM)?, limb(Side::Right, Side::Right.shoulder(), ARM)?];
        let head = given(HEAD).or(end(None, &["head"])).or_else(|| by_shape.get(&HEAD).copied());
        let head = head.or(end(None, &["neck"])).ok_or_else(|| missing("head"))?;
        let neck = highest(head, &["neck"]).unwrap_or(head);
        let shared = |a: usize, b: usize| take.ancestry(a).filter(move |at| take.ancestry(b).any(|other| other == *at));
        // A Biped's clavicles hang from its neck.
        let chest = shared(arms[0][0], arms[1][0]).find(|at| take.ancestry(*at).all(|above| above != neck));
        let above_thighs: Vec<usize> = shared(legs[0][0], legs[1][0]).collect();
        let toes = legs.map(|leg| (0..labels.len()).find(|at| take.parents[*at] == Some(leg[2])));
        match chest.filter(|_| !above_thighs.is_empty()) {
            Some(chest) => Ok(Self { above_thighs, chest, neck, head, arms, legs, toes }),
            None => Err(Error::input("is not a human skeleton that can be read: its limbs do not hang from one trunk")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each chain starts with a joint that an earlier one has named; `#` stands for either side's mark.
    fn skeleton(chains: &[&str], marks: [&str; 2]) -> Take {
        let mut take = Take { names: Vec::new(), parents: Vec::new(), fps: 30.0, frames: Vec::new() };
        for chain in chains.iter().flat_map(|chain| marks.map(|mark| chain.replace('#', mark))) {
            let mut parent = None;
            for name in chain.split('>') {
                if !take.names.iter().any(|known| known == name) {
                    take.names.push(name.into());
                    take.parents.push(parent);
                }
                parent = take.names.iter().position(|known| known == name);
            }
        }
        take
    }

    fn named(take: &Take) -> Vec<&str> {
        let roles = Roles::find(take).unwrap();
        roles.legs[0].iter().chain(&roles.arms[1]).chain([&roles.chest]).map(|at| take.names[*at].as_str()).collect()
    }

    #[test]
    fn finds_acclaim_biped_and_twist_bone_rigs() {
        let acclaim = [
            "root>lowerback>thorax>lowerneck>upperneck>head",
            "root>#hipjoint>#femur>#tibia>#foot>#toes",
            "thorax>#clavicle>#humerus>#radius>#wrist>#hand",
        ];
        let expected = ["lfemur", "ltibia", "lfoot", "rhumerus", "rradius", "rwrist", "thorax"];
        assert_eq!(named(&skeleton(&acclaim, ["l", "r"])), expected);
        let biped = [
            "Bip>Pelvis>Spine>Spine1>Neck>Head",
            "Bip>ik_foot_#",
            "Spine>a:# Thigh>a:# ThighTwist>a:# Calf>a:# Foot",
            "Neck># Clavicle># UpperArm># Forearm># Hand># HandThumb",
        ];
        let expected = ["a:L Thigh", "a:L Calf", "a:L Foot", "R UpperArm", "R Forearm", "R Hand", "Spine1"];
        assert_eq!(named(&skeleton(&biped, ["L", "R"])), expected);
    }

    #[test]
    fn says_which_part_is_missing() {
        let error = Roles::find(&skeleton(&["Hips>Head", "Hips>#Hip>#Knee>#Ankle"], ["Left", "Right"])).unwrap_err();
        assert!(error.to_string().contains("left hand"), "{error}");
    }
}
