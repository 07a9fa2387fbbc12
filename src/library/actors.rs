//! The people in a file: a take for each of them in each of its animations.

use super::roles::Roles;
use crate::anim::take::Take;
use crate::error::Result;
use crate::format::{part_name, read_takes};
use std::path::Path;

/// Hips, a head and four limbs.
const FEWEST_JOINTS: usize = 14;
/// Looking for a person in more branches than this would take long.
const MOST_BRANCHES: usize = 64;

/// The joints from one down, in the first `frames`.
fn branch(take: &Take, root: usize, frames: usize) -> Take {
    let joints: Vec<usize> =
        (root..take.names.len()).filter(|joint| take.ancestry(*joint).any(|other| other == root)).collect();
    Take {
        names: joints.iter().map(|joint| take.names[*joint].clone()).collect(),
        parents: joints.iter().map(|joint| joints.binary_search(&take.parents[*joint]?).ok()).collect(),
        fps: take.fps,
        frames: take
            .frames
            .iter()
            .take(frames)
            .map(|frame| joints.iter().map(|joint| frame[*joint]).collect())
            .collect(),
    }
}

/// The root of each person's joints, if there are several people.
fn roots(take: &Take) -> Vec<usize> {
    let mut sizes = vec![1; take.names.len()];
    (0..sizes.len()).rev().for_each(|joint| _ = take.parents[joint].inspect(|parent| sizes[*parent] += sizes[joint]));
    let large: Vec<usize> = (0..sizes.len()).filter(|joint| sizes[*joint] >= FEWEST_JOINTS).collect();
    let has_sibling =
        |joint: &&usize| large.iter().any(|other| other != *joint && take.parents[*other] == take.parents[**joint]);
    let branches = large.iter().filter(has_sibling).take(MOST_BRANCHES).copied();
    let people: Vec<usize> = branches.filter(|root| Roles::find(&branch(take, *root, 1)).is_ok()).collect();
    let is_group =
        |root: &usize| people.iter().any(|other| other != root && take.ancestry(*other).any(|above| above == *root));
    people.iter().copied().filter(|root| !is_group(root)).collect()
}

/// At least one. Where there are several, each has a name.
pub(super) fn read_all(path: &Path) -> Result<Vec<(String, Take)>> {
    let split = |(name, take): (String, Take)| match &roots(&take)[..] {
        [] | [_] => vec![(name, take)],
        roots => {
            let prefix = if name.is_empty() { name } else { name + "." };
            let actor = |(number, root): (usize, &usize)| {
                (prefix.clone() + &part_name(number, &take.names[*root]), branch(&take, *root, usize::MAX))
            };
            roots.iter().enumerate().map(actor).collect()
        }
    };
    Ok(read_takes(path)?.into_iter().flat_map(split).collect())
}

/// The take of a file in which most happens, and a note if there are others.
pub(crate) fn read_main(path: &Path) -> Result<(Take, Option<String>)> {
    let movement = |take: &Take| -> f32 {
        take.frames
            .windows(2)
            .flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| a.position.distance(b.position)))
            .sum()
    };
    let mut takes: Vec<(f32, String, Take)> =
        read_all(path)?.into_iter().map(|(name, take)| (movement(&take), name, take)).collect();
    takes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (count, (_, name, take)) = (takes.len(), takes.swap_remove(0));
    Ok((
        take,
        (count > 1)
            .then(|| format!("{}: of its {count} takes, only {name:?} is used, which moves most", path.display())),
    ))
}
