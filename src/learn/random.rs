//! Seeded random numbers. Our own generator (SplitMix64), so that no upgrade of a crate changes what a seed gives.

#[derive(Debug, Clone)]
pub(crate) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// An independent generator that depends only on this one's state and on `label`.
    pub fn stream(&self, label: u64) -> Self {
        Self(Self(Self(self.0).bits() ^ Self(!label).bits()).bits())
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// From 0 up to, but not including, 1.
    pub fn uniform(&mut self) -> f32 {
        (self.bits() >> 40) as f32 / (1 << 24) as f32
    }

    /// Mean 0 and deviation 1, by Box and Muller's transform.
    pub fn normal(&mut self) -> f32 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (std::f32::consts::TAU * self.uniform()).cos()
    }

    pub fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.bits()) * limit as u128) >> 64) as usize
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len()))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_are_normal_and_unrelated() {
        let (mut first, mut second) = (Random::new(1).stream(0), Random::new(1).stream(1));
        let pairs: Vec<(f32, f32)> = (0..20_000).map(|_| (first.normal(), second.normal())).collect();
        let mean = |term: fn(&(f32, f32)) -> f32| pairs.iter().map(term).sum::<f32>() / pairs.len() as f32;
        assert!(
            mean(|p| p.0).abs() < 0.03 && (mean(|p| p.0 * p.0) - 1.0).abs() < 0.03 && mean(|p| p.0 * p.1).abs() < 0.03
        );
    }
}
