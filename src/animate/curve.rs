//! A smooth curve near some measurements, for what must not flicker.

use std::f64::consts::PI;

/// A straight line from the first value to the last, and a few half waves that bend it toward the others.
#[derive(Clone, Debug)]
pub struct SmoothCurve {
    ends: [f64; 2],
    /// The height of one half wave over the whole span, of two, and so on.
    waves: Vec<f64>,
}

impl SmoothCurve {
    /// There are this many measurements for each half wave, so that their noise averages out.
    pub const STEPS_A_WAVE: usize = 3;

    /// The `values` lie evenly from 0 to 1, and there are two or more.
    pub fn near(values: &[f64]) -> Self {
        let steps = values.len() - 1;
        let line = Self { ends: [values[0], values[steps]], waves: Vec::new() };
        let waves = (1..=steps / Self::STEPS_A_WAVE).map(|wave| line.wave_toward(values, wave)).collect();
        Self { waves, ..line }
    }

    /// The height of `wave` half waves in the difference between `values` and this curve.
    fn wave_toward(&self, values: &[f64], wave: usize) -> f64 {
        let steps = values.len() - 1;
        let mut sum = 0.0;
        for (step, value) in values.iter().enumerate() {
            let place = step as f64 / steps as f64;
            sum += (value - self.at(place)) * (PI * wave as f64 * place).sin();
        }
        2.0 * sum / steps as f64
    }

    /// As [`Self::near`], and at or above each of the `floors` between its ends.
    pub fn above(values: &[f64], floors: &[f64]) -> Self {
        const REFITS: usize = 30;
        let mut values = values.to_vec();
        let steps = values.len() - 1;
        for _ in 0..REFITS {
            let curve = Self::near(&values);
            for step in 1..steps {
                let place = step as f64 / steps as f64;
                values[step] += (floors[step] - curve.at(place)).max(0.0);
            }
        }
        Self::near(&values).raised_to(floors)
    }

    fn raised_to(mut self, floors: &[f64]) -> Self {
        let steps = floors.len() - 1;
        let mut lift = 0.0_f64;
        for (step, floor) in floors.iter().enumerate().take(steps).skip(1) {
            let place = step as f64 / steps as f64;
            lift = lift.max((floor - self.at(place)) / (PI * place).sin());
        }
        if self.waves.is_empty() {
            self.waves.push(0.0);
        }
        self.waves[0] += lift;
        self
    }

    pub fn at(&self, place: f64) -> f64 {
        let [first, last] = self.ends;
        if place <= 0.0 {
            return first;
        }
        if place >= 1.0 {
            return last;
        }
        let waves = (1..).zip(&self.waves);
        let bend: f64 = waves.map(|(wave, height)| height * (PI * f64::from(wave) * place).sin()).sum();
        first + (last - first) * place + bend
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_the_ends_and_the_trend_and_drops_the_jitter() {
        let trend = |place: f64| 2.0 + place + (2.0 * PI * place).sin();
        let jitter = |step: usize| if step.is_multiple_of(12) { 0.0 } else { [0.3, -0.3][step % 2] };
        let values: Vec<f64> = (0..=12).map(|step| trend(step as f64 / 12.0) + jitter(step)).collect();
        let curve = SmoothCurve::near(&values);
        assert_eq!([curve.at(0.0), curve.at(1.0)], [values[0], values[12]]);
        assert!((1..100).all(|step| (curve.at(f64::from(step) / 100.0) - trend(f64::from(step) / 100.0)).abs() < 0.05));
        let raised = SmoothCurve::above(&values, &values);
        assert!(
            values.iter().enumerate().all(|(step, value)| raised.at(step as f64 / 12.0) >= value - 1e-12)
        );
    }
}
