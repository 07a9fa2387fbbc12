//! A named way to do a cue.

use super::attempt::{Attempt, Travel};
use crate::error::Result;

/// The posture that a strategy begins from. Whatever it takes to get into it comes first, with no cue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    AnyPosture,
    /// Seated or standing.
    Upright,
    Standing,
}

type Perform<'a> = Box<dyn Fn(&mut Attempt) -> Result<()> + 'a>;

pub(super) struct Strategy<'a> {
    /// For the report.
    pub name: String,
    pub needs: Needs,
    pub travel: Travel,
    pub perform: Perform<'a>,
}

impl<'a> Strategy<'a> {
    /// One that takes no walk.
    pub fn in_place(name: impl Into<String>, needs: Needs, perform: impl Fn(&mut Attempt) -> Result<()> + 'a) -> Self {
        Self { name: name.into(), needs, travel: Travel::ALL[0], perform: Box::new(perform) }
    }

    pub fn walking(travel: Travel, perform: impl Fn(&mut Attempt) -> Result<()> + 'a) -> Self {
        Self { name: travel.name.to_owned(), needs: Needs::Standing, travel, perform: Box::new(perform) }
    }

    /// One for each way to travel, each to the next of some targets, which come best first. `noun` is what they are.
    pub fn walking_to<T: Clone + 'a>(
        noun: &str,
        targets: &[T],
        perform: impl Fn(&mut Attempt, &T) -> Result<()> + Copy + 'a,
    ) -> Vec<Self> {
        let ranked = ["best", "second", "third"].into_iter().zip(targets.iter().cloned()).cycle();
        let strategy = |(travel, (rank, target)): (Travel, (&str, T))| Self {
            name: format!("{rank} {noun}, {}", travel.name),
            ..Self::walking(travel, move |attempt| perform(attempt, &target))
        };
        Travel::ALL.into_iter().zip(ranked).map(strategy).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_take_turns_and_each_name_says_which_it_is() {
        let strategies = Strategy::walking_to("seat", &[(); 2], |_, ()| Ok(()));
        let names: Vec<String> = strategies.into_iter().map(|strategy| strategy.name).collect();
        assert_eq!(names, ["best seat, direct", "second seat, small steps", "best seat, full search"]);
    }
}
