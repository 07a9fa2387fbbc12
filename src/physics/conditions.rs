//! What a cue file's `physics` says of the world, beside the plan. The policy is told none of it.

use crate::anim::Vec3;

/// On the chest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Push {
    /// In seconds, and in N s.
    pub time: f32,
    pub impulse: Vec3,
}

/// A ball that meets the trunk at about this time, with this velocity.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Throw {
    pub time: f32,
    pub velocity: Vec3,
    pub kilograms: f32,
}

/// A thing that is somewhere else from one moment to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Move {
    pub time: f32,
    /// Its index among a course's loads.
    pub load: usize,
    pub by: Vec3,
}

#[derive(Debug, Clone)]
pub(crate) struct Conditions {
    pub pushes: Vec<Push>,
    pub throws: Vec<Throw>,
    pub moves: Vec<Move>,
    /// The scene's.
    pub friction: f32,
    /// Times every limit of torque.
    pub strength: f32,
}

impl Default for Conditions {
    fn default() -> Self {
        Self { pushes: Vec::new(), throws: Vec::new(), moves: Vec::new(), friction: 0.9, strength: 1.0 }
    }
}

impl Conditions {
    /// The force on the chest in a step that begins at this time, in newtons.
    pub(super) fn force(&self, time: f32, step: f32) -> Vec3 {
        /// In seconds.
        const LASTS: f32 = 1.0 / 15.0;
        let share = |push: &Push| ((time + step).min(push.time + LASTS) - time.max(push.time)).max(0.0) / LASTS;
        self.pushes.iter().map(|push| push.impulse * share(push) / step).sum()
    }
}
