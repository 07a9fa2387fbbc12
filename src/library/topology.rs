//! Finds the limbs of a skeleton whose names say nothing, from its proportions as it stands in its first frame.

use crate::anim::skeleton::HEAD;
use crate::anim::take::Take;
use crate::anim::{Side, Vec3};
use std::collections::HashMap;

/// As shares of the height: how far a limb's first joint is from the middle, and the lengths of its two bones.
const LEG: [f32; 3] = [0.055, 0.25, 0.25];
const ARM: [f32; 3] = [0.11, 0.17, 0.15];
/// Longer chains are no limbs, and trying each three of their joints would take long.
const LONGEST_CHAIN: usize = 40;

fn standing(take: &Take, up: Vec3) -> Option<HashMap<usize, usize>> {
    let at = |joint: usize| take.frames[0][joint].position;
    let best = |among: &dyn Fn(usize) -> bool, merit: &dyn Fn(usize) -> f32| {
        (0..take.names.len()).filter(|joint| among(*joint)).max_by(|a, b| merit(*a).total_cmp(&merit(*b)))
    };
    // Helpers such as IK targets hang straight from a root.
    let is_deep = |joint: usize| (4..LONGEST_CHAIN).contains(&take.ancestry(joint).count());
    let (top, lowest) = (best(&is_deep, &|joint| at(joint).dot(up))?, best(&is_deep, &|joint| -at(joint).dot(up))?);
    let height = 1.04 * (at(top) - at(lowest)).dot(up);
    let level = |joint: usize| (at(joint) - at(lowest)).dot(up) / height;
    let aside = |joint: usize, axis: Vec3| (at(joint) - at(top)).dot(axis) / height;
    let width = |axis: &Vec3| best(&is_deep, &|joint| aside(joint, *axis)).map_or(0.0, |joint| aside(joint, *axis));
    let across = Vec3::AXES.into_iter().filter(|axis| *axis != up).max_by(|a, b| width(a).total_cmp(&width(b)))?;
    let limb = |end: usize, wanted: [f32; 3]| {
        let chain: Vec<usize> = take.ancestry(end).collect();
        let count = chain.len();
        let triples = (0..count).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
        let misfit = |[a, b, c]: [usize; 3]| {
            let found = [aside(a, across).abs(), at(a).distance(at(b)) / height, at(b).distance(at(c)) / height];
            found.iter().zip(wanted).map(|(found, wanted)| (found - wanted).powi(2)).sum::<f32>()
        };
        let fitted = triples.map(|places| places.map(|place| chain[place])).map(|joints| (joints, misfit(joints)));
        fitted.filter(|fit| fit.1 < 0.02).min_by(|a, b| a.1.total_cmp(&b.1)).map(|fit| fit.0)
    };
    let [legs, arms] = [true, false].map(|is_leg| {
        [across, -across].map(|outward| {
            let is_there =
                |joint: usize| is_deep(joint) && aside(joint, outward) > 0.01 && (level(joint) < 0.25) == is_leg;
            let merit = |joint: usize| {
                if is_leg { 0.001 * take.ancestry(joint).count() as f32 - level(joint) } else { aside(joint, outward) }
            };
            let end = best(&is_there, &merit)?;
            Some((limb(end, if is_leg { LEG } else { ARM })?, end))
        })
    });
    let (legs, arms) = ([legs[0]?, legs[1]?], [arms[0]?.0, arms[1]?.0]);
    // The toes point ahead. With none, a glTF faces along +Z.
    let toes: Vec3 = legs.iter().map(|(leg, end)| at(*end) - at(leg[2])).sum();
    let is_turned = (toes.dot(across.cross(up)) / height + 0.01 * across.cross(up).z) < 0.0;
    let above_arms = take.ancestry(top).take_while(|joint| take.ancestry(arms[0][0]).all(|other| other != *joint));
    let head = above_arms.min_by(|a, b| (level(*a) - 0.91).abs().total_cmp(&(level(*b) - 0.91).abs()))?;
    let mut found = HashMap::from([(HEAD, head)]);
    for side in Side::BOTH {
        let own = side as usize ^ usize::from(is_turned);
        found.extend((side.hip()..).zip(legs[own].0).chain((side.shoulder()..).zip(arms[own])));
    }
    Some(found)
}

/// The take's joint for our head and for each joint of our limbs; nothing if it is not shaped like a person.
pub(super) fn guess(take: &Take) -> HashMap<usize, usize> {
    [Vec3::Y, Vec3::Z]
        .into_iter()
        .filter(|_| !take.frames.is_empty())
        .find_map(|up| standing(take, up))
        .unwrap_or_default()
}
