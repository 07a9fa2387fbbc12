//! The last few results of a pure function, in memory. What is kept never changes a result.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

/// The one that was used last comes first.
pub(crate) struct Recent<Key, Value>(Mutex<VecDeque<(Key, Value)>>);

impl<Key, Value> Default for Recent<Key, Value> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Key: PartialEq, Value: Clone> Recent<Key, Value> {
    pub fn with(key: Key, value: Value) -> Self {
        Self(Mutex::new([(key, value)].into()))
    }

    /// `most` is how many are kept. No thread waits for what another is making.
    pub fn recall(&self, key: Key, most: usize, make: impl FnOnce() -> Value) -> Value {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().iter().find(|own| own.0 == key).map(|own| own.1.clone());
        let (value, mut all) = (known.unwrap_or_else(make), lock());
        all.retain(|own| own.0 != key);
        all.push_front((key, value.clone()));
        all.truncate(most.max(1));
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_used_longest_ago_is_made_again() {
        let (recent, mut made) = (Recent::default(), Vec::new());
        for key in [1, 2, 1, 3, 1, 2] {
            assert_eq!(recent.recall(key, 2, || (made.push(key), -key).1), -key);
        }
        assert_eq!(made, [1, 2, 3, 2]);
    }
}
