//! Tone curves, as Fractorium draws them through their points.

use crate::error::{Result, bail};

const MOST_POINTS: usize = 256;

/// From a level to another, both from 0 to 1. It has two or more points, in rising order of x.
#[derive(Clone, Debug, PartialEq)]
pub struct ToneSpline(Vec<[f64; 2]>);

impl ToneSpline {
    /// From the x and the y of each point in turn.
    pub fn new(numbers: &[f64]) -> Result<Self> {
        let (points, rest) = numbers.as_chunks::<2>();
        let is_usable = rest.is_empty()
            && (2..=MOST_POINTS).contains(&points.len())
            && numbers.iter().all(|number| (0.0..=1.0).contains(number))
            && points.is_sorted_by(|first, second| first[0] < second[0]);
        if !is_usable {
            bail!(
                "a curve is x, y, x, y, … for 2 to {MOST_POINTS} points, all from 0 to 1 and with x rising"
            );
        }
        Ok(Self(points.to_vec()))
    }

    pub fn numbers(&self) -> Vec<f64> {
        self.0.concat()
    }

    /// A cubic between each two points, and level beyond the outer ones.
    pub fn at(&self, level: f64) -> f64 {
        let points = &self.0;
        let span = points.partition_point(|&[x, _]| x < level).clamp(1, points.len() - 1) - 1;
        let [[left, low], [right, high]] = [points[span], points[span + 1]];
        let width = right - left;
        let part = ((level - left) / width).clamp(0.0, 1.0);
        let sag = (2.0 - part) * self.bend(span) + (1.0 + part) * self.bend(span + 1);
        (low + (high - low) * part - width * width * part * (1.0 - part) * sag / 6.0).clamp(0.0, 1.0)
    }

    /// The second derivative at a point. Unlike a natural spline's, it follows from the two neighbours alone.
    fn bend(&self, index: usize) -> f64 {
        let Some(&[before, at, after]) = self.0.get(index.wrapping_sub(1)..=index + 1) else { return 0.0 };
        let [arriving, leaving] =
            [[before, at], [at, after]].map(|[from, to]| (to[1] - from[1]) / (to[0] - from[0]));
        3.0 * (leaving - arriving) / (after[0] - before[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn through_three_points_it_is_the_natural_spline() {
        let curve = ToneSpline::new(&[0.0, 0.0, 0.5, 1.0, 1.0, 0.0]).unwrap();
        // That is 3x - 4x³ up to the middle.
        for x in [0.0, 0.1, 0.25, 0.5] {
            assert!((curve.at(x) - (3.0 * x - 4.0 * x * x * x)).abs() < 1e-12);
            assert!((curve.at(1.0 - x) - curve.at(x)).abs() < 1e-12);
        }
        assert!(ToneSpline::new(&[0.0, 0.0, 0.0, 1.0]).is_err());
    }
}
