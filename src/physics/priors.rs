//! Part-wise motion priors (Bae and others, 2023): a discriminator for each part of the body, and one for a hand that
//! grasps. Their rewards are multiplied.

use super::anatomy::{LINK_PARENTS, LINKS, PELVIS, SKULL, TORSO, arm, hand, leg};
use super::course::Course;
use super::gym;
use super::hand::{DEMONSTRATION, GraspPrior};
use super::omission::Omission;
use super::run::Run;
use super::task::Task;
use crate::anim::placement::heading_of;
use crate::anim::take::Transform;
use crate::anim::{FPS, Quat, Side, Vec3, Vec3Swizzles, rotation_vector};
use crate::learn::discriminator::Discriminator;
use crate::learn::random::Random;
use rayon::prelude::*;
use std::sync::Arc;

/// Numbers in a row: for each link, for all of them, and for a hand with its nearness.
const LINK: usize = 9;
const BODY: usize = LINKS * LINK;
const HAND: usize = DEMONSTRATION + 1;
const ROW: usize = BODY + 2 * HAND;

/// The links of each part, by the paper's table 1.
fn parts(task: Task) -> Vec<Vec<usize>> {
    let [arms, legs] = [arm, leg].map(|limb| Side::BOTH.map(|side| limb(side).to_vec()));
    let (trunk, hands) = (vec![TORSO, SKULL], Side::BOTH.map(|side| vec![hand(side)]));
    let arms = arms.map(|own| own[..2].to_vec());
    let (upper, lower) = ([trunk.clone(), arms.concat()].concat(), [vec![PELVIS], legs.concat()].concat());
    match task {
        Task::Grasp => Vec::new(),
        Task::Cart => vec![[upper, lower].concat(), hands.concat()],
        Task::Barbell | Task::Bar => vec![upper, lower, hands.concat()],
        Task::Rope => [upper].into_iter().chain(hands).collect(),
        Task::Styles => {
            // The shoulders and the hips together keep the limbs in step.
            let roots = Side::BOTH.map(|side| [arm(side)[0], leg(side)[0]]).concat();
            [[vec![PELVIS], trunk].concat(), roots].into_iter().chain(arms).chain(legs).chain(hands).collect()
        }
    }
}

/// For each link, two of its axes and its spin, in its parent's frame. Those of the pelvis are against its own heading.
fn postures(links: &[Transform; LINKS], before: &[Transform; LINKS]) -> impl Iterator<Item = f32> {
    /// In rad/s.
    const USUAL_SPIN: f32 = 2.0;
    let heading = Quat::from_rotation_y(heading_of((links[PELVIS].rotation * Vec3::Z).xz()));
    (0..LINKS).flat_map(move |link| {
        let parent =
            |links: &[Transform; LINKS]| if link == PELVIS { heading } else { links[LINK_PARENTS[link]].rotation };
        let [now, before] = [links, before].map(|links| parent(links).inverse() * links[link].rotation);
        let spin = rotation_vector(now * before.inverse()) * FPS / USUAL_SPIN;
        [2.0 * (now * Vec3::Y), 2.0 * (now * Vec3::Z), spin].into_iter().flat_map(|own| own.to_array())
    })
}

/// One part's discriminator.
struct Prior {
    /// Those that it sees of a row.
    columns: Vec<usize>,
    discriminator: Discriminator,
    demonstrations: Vec<f32>,
}

fn columns_of(columns: &[usize], row: &[f32]) -> impl Iterator<Item = f32> {
    columns.iter().map(|column| row[*column])
}

impl Prior {
    /// For each row, about 1 where it cannot tell. In a share of them, a demonstration stands in for the row.
    fn rewards(&self, rows: &[f32], blended: f32, random: &mut Random) -> Vec<f32> {
        /// What a discriminator gives then.
        const UNDECIDED: f32 = 0.75;
        let (width, mut seen) = (self.columns.len(), Vec::new());
        for row in rows.chunks(ROW) {
            let (is_blended, example) = (random.uniform() < blended, random.below(self.demonstrations.len() / width));
            match is_blended {
                true => seen.extend(&self.demonstrations[example * width..][..width]),
                false => seen.extend(columns_of(&self.columns, row)),
            }
        }
        self.discriminator.rewards(&seen).iter().map(|own| own / UNDECIDED).collect()
    }
}

pub(super) struct Priors {
    parts: Vec<Prior>,
    /// Of each hand, where the task has a grasp.
    grasps: Vec<Prior>,
    blended: f32,
}

impl Priors {
    /// A part's demonstrations are its own in the plans, which have it from the library or from the clip that a cue names.
    pub fn new(
        (task, without): (Task, Option<Omission>),
        courses: &[Arc<Course>],
        hand: Option<&GraspPrior>,
        random: &mut Random,
    ) -> Self {
        /// The paper's chance that a demonstration stands in for a part, where there are more than two.
        const BLENDED: f32 = 0.1;
        let steps = courses.iter().flat_map(|own| own.keys.array_windows()).filter(|[_, key]| key.task() == Some(task));
        let planned = |[before, key]: &[super::key::Key; 2]| {
            Vec::from_iter(postures(&key.state.placements(), &before.state.placements()))
        };
        let planned = Vec::from_iter(steps.map(planned));
        let links = if without == Some(Omission::Parts) { vec![parts(task).concat()] } else { parts(task) };
        let held = hand.filter(|_| task != Task::Styles).map(|hand| gym::demonstrations(hand, &random.stream(0)));
        let mut prior = |columns: Vec<usize>, demonstrations: Vec<f32>| Prior {
            discriminator: Discriminator::new(columns.len(), random),
            columns,
            demonstrations,
        };
        let part = |links: &Vec<usize>| {
            let columns = Vec::from_iter((0..BODY).filter(|column| links.contains(&(column / LINK))));
            let demonstrations = planned.iter().flat_map(|row| columns_of(&columns, row)).collect();
            prior(columns, demonstrations)
        };
        let parts = Vec::from_iter(links.iter().map(part));
        let grasps = held.iter().flat_map(|held| [BODY, BODY + HAND].map(|first| (first, held.clone())));
        let grasps = grasps.map(|(first, held)| prior((first..first + DEMONSTRATION).collect(), held)).collect();
        let blended = BLENDED * f32::from(parts.len() > 2 && without != Some(Omission::Blend));
        Self { parts, grasps, blended }
    }

    pub fn row(run: &Run) -> Vec<f32> {
        let hands = run.hands.iter().flat_map(|hand| hand.demonstration().into_iter().chain([hand.nearness]));
        postures(&run.state.placements(), &run.earlier[0]).chain(hands).collect()
    }

    /// For each row, from 0 to 1.
    pub fn rewards(&self, rows: &[f32], random: &mut Random) -> Vec<f32> {
        /// The paper's least reward for a hand at work, or a policy would learn to keep away.
        const AT_WORK: f32 = 0.3;
        let mut products = vec![1.0; rows.len() / ROW];
        for prior in &self.parts {
            products.iter_mut().zip(prior.rewards(rows, self.blended, random)).for_each(|(all, own)| *all *= own);
        }
        for prior in &self.grasps {
            for ((all, own), row) in products.iter_mut().zip(prior.rewards(rows, 0.0, random)).zip(rows.chunks(ROW)) {
                *all *= 1.0 + (own + AT_WORK - 1.0) * row[prior.columns[0] + DEMONSTRATION];
            }
        }
        products.into_iter().map(|own| own.min(1.0)).collect()
    }

    pub fn learn(&mut self, rows: &[f32], steps: usize, random: &Random) {
        let parts = self.parts.len();
        self.parts.par_iter_mut().chain(&mut self.grasps).enumerate().for_each(|(number, prior)| {
            let counts = |row: &&[f32]| number < parts || row[prior.columns[0] + DEMONSTRATION] > 0.5;
            let fakes = Vec::from_iter(rows.chunks(ROW).filter(counts).flat_map(|row| columns_of(&prior.columns, row)));
            if !fakes.is_empty() {
                prior.discriminator.learn(&prior.demonstrations, &fakes, steps, &mut random.stream(number as u64));
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Seven parts, which have learnt that 0 is real and that 2 is not.
    fn priors(blended: f32) -> Priors {
        let mut random = Random::new(1);
        let part = |link: usize| Prior {
            columns: (link * LINK..(link + 1) * LINK).collect(),
            discriminator: Discriminator::new(LINK, &mut random),
            demonstrations: vec![0.0; LINK],
        };
        let mut priors = Priors { parts: (0..7).map(part).collect(), grasps: Vec::new(), blended };
        priors.learn(&[2.0; ROW], 150, &Random::new(2));
        priors
    }

    fn mean_reward(priors: &Priors, wrong_links: usize) -> f32 {
        let row = Vec::from_iter((0..ROW).map(|column| 2.0 * f32::from(column < wrong_links * LINK)));
        priors.rewards(&row.repeat(500), &mut Random::new(3)).iter().sum::<f32>() / 500.0
    }

    #[test]
    fn one_wrong_part_takes_all_the_reward_unless_demonstrations_are_blended_in() {
        let (plain, blended) = (priors(0.0), priors(0.3));
        let [right, wrong, helped] = [(&plain, 0), (&plain, 1), (&blended, 1)].map(|own| mean_reward(own.0, own.1));
        assert!(right == 1.0 && wrong < 0.1 && helped > wrong + 0.2, "{right} {wrong} {helped}");
    }

    #[test]
    fn a_task_s_parts_share_no_link_but_for_the_roots_of_the_limbs() {
        for (task, count) in [(Task::Cart, LINKS), (Task::Barbell, LINKS), (Task::Styles, LINKS + 4)] {
            let links = parts(task).concat();
            assert!(links.len() == count && (0..LINKS).all(|link| links.contains(&link)), "{task:?}");
        }
    }
}
