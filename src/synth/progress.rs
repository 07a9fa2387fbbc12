//! What a progress bar is told.

/// Hears how a shot is getting on.
pub(crate) trait Progress: Sync {
    /// A cue begins, and each of its walks may take this many PPO updates.
    fn begin(&self, _label: &str, _updates: usize) {}
    fn update(&self) {}
}

impl Progress for () {}
