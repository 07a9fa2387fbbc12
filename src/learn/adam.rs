//! The Adam optimiser (Kingma and Ba, 2015), over a flat list of parameters.

#[derive(Debug, Clone)]
pub(crate) struct Adam {
    means: Vec<f32>,
    squares: Vec<f32>,
    steps: i32,
}

impl Adam {
    const MEAN_DECAY: f32 = 0.9;
    const SQUARE_DECAY: f32 = 0.999;

    pub fn new(parameters: usize) -> Self {
        Self { means: vec![0.0; parameters], squares: vec![0.0; parameters], steps: 0 }
    }

    /// One step downhill. A gradient longer than `longest` is first shortened to that.
    pub fn step(&mut self, parameters: &mut [f32], gradient: &[f32], rate: f32, longest: f32) {
        let shrink = (longest / gradient.iter().map(|slope| slope * slope).sum::<f32>().sqrt()).min(1.0);
        self.steps += 1;
        let rate =
            rate * (1.0 - Self::SQUARE_DECAY.powi(self.steps)).sqrt() / (1.0 - Self::MEAN_DECAY.powi(self.steps));
        for (((parameter, slope), mean), square) in
            parameters.iter_mut().zip(gradient).zip(&mut self.means).zip(&mut self.squares)
        {
            let slope = slope * shrink;
            *mean += (1.0 - Self::MEAN_DECAY) * (slope - *mean);
            *square += (1.0 - Self::SQUARE_DECAY) * (slope * slope - *square);
            *parameter -= rate * *mean / (square.sqrt() + 1e-8);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_bottom_of_a_narrow_valley() {
        let (mut point, mut adam) = ([3.0_f32, -2.0], Adam::new(2));
        for _ in 0..1500 {
            let gradient = [200.0 * (point[0] - 1.0), 0.2 * point[1]];
            adam.step(&mut point, &gradient, 0.02, f32::INFINITY);
        }
        assert!((point[0] - 1.0).abs() < 0.01 && point[1].abs() < 0.01, "{point:?}");
    }
}
