//! A value that changes at some frames, and stays between them.

#[derive(Debug, Clone)]
pub(super) struct Keys<T>(Vec<(usize, T)>);

impl<T> Keys<T> {
    pub fn none() -> Self {
        Self(Vec::new())
    }

    /// The keys up to this frame, with any at it.
    pub fn until(&self, frame: usize) -> &[(usize, T)] {
        &self.0[..self.0.partition_point(|key| key.0 <= frame)]
    }

    /// `None` before the first key.
    pub fn at(&self, frame: usize) -> Option<&T> {
        self.until(frame).last().map(|key| &key.1)
    }

    /// From this frame on, in place of any later keys.
    pub fn set(&mut self, frame: usize, value: T) {
        self.split_off(frame);
        self.0.push((frame, value));
    }

    /// Takes away the keys from this frame on.
    pub fn split_off(&mut self, frame: usize) -> Self {
        Self(self.0.split_off(self.0.partition_point(|key| key.0 < frame)))
    }

    /// Puts back what was split off.
    pub fn extend(&mut self, later: Self) {
        self.0.extend(later.0);
    }
}
