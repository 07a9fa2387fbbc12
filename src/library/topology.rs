//! Finds the limbs of a skeleton whose names say nothing, from how it branches and how long its bones are. So its pose
//! does not matter.

use crate::anim::skeleton::HEAD;
use crate::anim::take::Take;
use crate::anim::{Side, Vec3};
use std::collections::HashMap;

/// As shares of the height: how far a limb's first joint is from the middle, and the lengths of its two bones.
const LEG: [f32; 3] = [0.055, 0.25, 0.25];
const ARM: [f32; 3] = [0.11, 0.17, 0.15];
/// The sum of the squares by which a limb may differ from those.
const WORST_FIT: f32 = 0.02;
/// The share of the way along a leg, from the pelvis to the tips of the toes, that is height.
const STANDING: f32 = 0.85;
/// From the top of the head down to its joint, as a share of the height.
const CROWN: f32 = 0.09;
/// Longer chains are no limbs, and trying each three of their joints would take long. Nor are the shorter pairs.
const LONGEST_CHAIN: usize = 40;
const MOST_PAIRS: usize = 8;
/// The share by which the two sides' lengths may differ.
const ASYMMETRY: f32 = 0.15;

struct Tree<'a> {
    take: &'a Take,
    /// For each joint: its children, the number of joints below it, and the longest way from its parent to an end.
    children: Vec<Vec<usize>>,
    sizes: Vec<usize>,
    lengths: Vec<f32>,
}

/// Two like chains from one joint.
struct Pair {
    fork: usize,
    chains: [Vec<usize>; 2],
}

impl<'a> Tree<'a> {
    fn of(take: &'a Take) -> Self {
        let count = take.names.len();
        let mut tree =
            Self { take, children: vec![Vec::new(); count], sizes: vec![0; count], lengths: vec![0.0; count] };
        for (joint, parent) in (0..count).rev().filter_map(|joint| Some((joint, take.parents[joint]?))) {
            tree.lengths[joint] =
                tree.distance(joint, parent) + tree.longest(joint, &[]).map_or(0.0, |child| tree.lengths[child]);
            tree.sizes[parent] += tree.sizes[joint] + 1;
            tree.children[parent].insert(0, joint);
        }
        tree
    }

    fn at(&self, joint: usize) -> Vec3 {
        self.take.frames[0][joint].position
    }

    fn distance(&self, from: usize, to: usize) -> f32 {
        self.at(from).distance(self.at(to))
    }

    fn longest(&self, joint: usize, except: &[usize]) -> Option<usize> {
        let children = self.children[joint].iter().copied().filter(|child| !except.contains(child));
        children.max_by(|a, b| self.lengths[*a].total_cmp(&self.lengths[*b]))
    }

    /// From a joint to its furthest end.
    fn chain(&self, first: usize) -> Vec<usize> {
        std::iter::successors(Some(first), |joint| self.longest(*joint, &[])).collect()
    }

    /// The longest first.
    fn pairs(&self) -> Vec<Pair> {
        let is_alike = |[a, b]: &[usize; 2]| {
            a < b
                && self.sizes[*a] >= 2
                && self.sizes[*a] == self.sizes[*b]
                && (self.lengths[*a] / self.lengths[*b]).ln().abs() < ASYMMETRY
        };
        let twos = self.children.iter().flat_map(|own| own.iter().flat_map(|a| own.iter().map(|b| [*a, *b])));
        let mut twos: Vec<[usize; 2]> = twos.filter(is_alike).collect();
        twos.sort_by(|a, b| self.lengths[b[0]].total_cmp(&self.lengths[a[0]]));
        let pair = |firsts: [usize; 2]| {
            Some(Pair { fork: self.take.parents[firsts[0]]?, chains: firsts.map(|first| self.chain(first)) })
        };
        let is_limb = |pair: &Pair| {
            (3..LONGEST_CHAIN).contains(&pair.chains[0].len()) && pair.chains[0].len() == pair.chains[1].len()
        };
        twos.into_iter().take(MOST_PAIRS).filter_map(pair).filter(is_limb).collect()
    }

    /// The three joints of each chain that are most like a limb, and their misfit.
    fn limbs(&self, Pair { chains, .. }: &Pair, wanted: [f32; 3], height: f32) -> Option<([[usize; 3]; 2], f32)> {
        let triples = (0..chains[0].len()).flat_map(|c| (0..c).flat_map(move |b| (0..b).map(move |a| [a, b, c])));
        let fit = |places: [usize; 3]| {
            let [own, other] = chains.each_ref().map(|chain| places.map(|place| chain[place]));
            // Along the bones, so that it is the same with the arms out or down.
            let aside = self.distance(chains[0][0], chains[1][0]) / 2.0 + self.distance(chains[0][0], own[0]);
            let found = [aside, self.distance(own[0], own[1]), self.distance(own[1], own[2])];
            (
                [own, other],
                found.iter().zip(wanted).map(|(found, wanted)| (found / height - wanted).powi(2)).sum::<f32>(),
            )
        };
        triples.map(fit).filter(|fit| fit.1 < WORST_FIT).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Our joints, if these were the legs and the arms, and the misfit of that.
    fn person(&self, legs: &Pair, arms: &Pair) -> Option<(HashMap<usize, usize>, f32)> {
        let is_below = |joint: usize, above: usize| self.take.ancestry(joint).any(|other| other == above);
        let firsts = [&legs.chains, &arms.chains].map(|chains| chains.each_ref().map(|chain| chain[0]));
        // The legs may hang from a pelvis of their own, beside the spine.
        let is_stacked = !is_below(legs.fork, arms.fork) && firsts[0].iter().all(|leg| !is_below(arms.fork, *leg));
        let neck = self.longest(arms.fork, &firsts[1]).filter(|_| is_stacked)?;
        let height = STANDING * self.lengths[firsts[0][0]] + self.distance(legs.fork, arms.fork) + self.lengths[neck];
        let ((leg_joints, leg_misfit), (arm_joints, arm_misfit)) =
            (self.limbs(legs, LEG, height)?, self.limbs(arms, ARM, height)?);
        let above = |joint: &usize| self.longest(*joint, &[]).map_or(0.0, |child| self.lengths[child]);
        let head = self
            .chain(neck)
            .into_iter()
            .min_by(|a, b| (above(a) - CROWN * height).abs().total_cmp(&(above(b) - CROWN * height).abs()))?;
        // Which side is the left is a guess by the way that a glTF faces, which `sense` puts right.
        let across = |limbs: &[[usize; 3]; 2]| self.at(limbs[0][0]) - self.at(limbs[1][0]);
        let leg_order = usize::from(across(&leg_joints).x < 0.0);
        let arm_order = leg_order ^ usize::from(across(&arm_joints).dot(across(&leg_joints)) < 0.0);
        let mut found = HashMap::from([(HEAD, head)]);
        for side in Side::BOTH {
            found.extend((side.hip()..).zip(leg_joints[side as usize ^ leg_order]));
            found.extend((side.shoulder()..).zip(arm_joints[side as usize ^ arm_order]));
        }
        Some((found, leg_misfit + arm_misfit))
    }
}

/// The take's joint for our head and for each joint of our limbs; nothing if it is not shaped like a person.
pub(super) fn guess(take: &Take) -> HashMap<usize, usize> {
    let tree = Tree::of(take);
    let pairs = tree.pairs();
    let people = pairs.iter().flat_map(|legs| pairs.iter().filter_map(|arms| tree.person(legs, arms)));
    people.min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0).unwrap_or_default()
}
