//! Left and right swapped, in rows of plain numbers. A network that respects this learns both sides from either.

/// The layout of a row: numbers that a mirror leaves, those whose sign it changes, and two blocks that it swaps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mirror {
    pub even: usize,
    pub odd: usize,
    pub each_side: usize,
}

impl Mirror {
    pub const SCALAR: Self = Self { even: 1, odd: 0, each_side: 0 };

    pub const fn width(self) -> usize {
        self.even + self.odd + 2 * self.each_side
    }

    pub fn image(self, row: &[f32]) -> impl Iterator<Item = f32> {
        let (even, rest) = row.split_at(self.even);
        let (odd, sides) = rest.split_at(self.odd);
        let (left, right) = sides.split_at(self.each_side);
        even.iter().copied().chain(odd.iter().map(|value| -value)).chain(right.iter().chain(left).copied())
    }

    /// Each row and then its image, both times `factor`.
    pub fn doubled(self, rows: &[f32], factor: f32) -> Vec<f32> {
        let mut all = Vec::with_capacity(2 * rows.len());
        for row in rows.chunks(self.width()) {
            all.extend(row.iter().map(|value| factor * value));
            self.image(row).for_each(|value| all.push(factor * value));
        }
        all
    }

    /// For each two rows, the mean of the first and the second's image.
    pub fn folded(self, rows: &[f32]) -> Vec<f32> {
        let pairs = rows.chunks(2 * self.width()).map(|pair| pair.split_at(self.width()));
        pairs.flat_map(|(own, other)| own.iter().zip(self.image(other)).map(|(a, b)| a.midpoint(b))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_undoes_doubling() {
        let (mirror, row) = (Mirror { even: 1, odd: 1, each_side: 2 }, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        assert_eq!(Vec::from_iter(mirror.image(&row)), [1.0, -2.0, 5.0, 6.0, 3.0, 4.0]);
        assert_eq!(mirror.folded(&mirror.doubled(&row, 1.0)), row);
    }
}
