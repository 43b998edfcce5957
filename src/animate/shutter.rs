//! Motion blur: the moments that share a frame's samples.

use crate::analysis::orbit::running_sums;
use crate::model::keyframe::{TemporalFilter, TemporalShape};

#[derive(Clone, Copy, Debug)]
pub enum Shutter {
    /// Evenly open for this many frames.
    Open(f64),
    Flam3(TemporalFilter),
}

impl Shutter {
    /// The frames from its opening to its closing.
    pub fn width(&self) -> f64 {
        match self {
            Self::Open(width) => *width,
            Self::Flam3(filter) if filter.steps > 1 => filter.width,
            Self::Flam3(_) => 0.0,
        }
    }

    /// About `count` moments that each stand for an equal part of the light, in frames from the frame's own time.
    pub fn moments(&self, count: usize) -> Vec<f64> {
        let Self::Flam3(TemporalFilter { steps, width, shape }) = *self else {
            return middles(count).map(|place| (place - 0.5) * self.width()).collect();
        };
        // flam3 weights its steps. Taking the heavier ones more often gives the same light.
        let all = f64::from(steps);
        let weights: Vec<f64> = (0..steps).map(|step| step_weight(shape, step.into(), all)).collect();
        let sums = running_sums(&weights);
        let count = if shape == TemporalShape::Box { count.min(steps as usize) } else { count };
        let mut moments = Vec::new();
        for place in middles(count) {
            let step = sums.partition_point(|&sum| sum < place * sums[sums.len() - 1]);
            moments.push((step as f64 / (all - 1.0) - 0.5) * width);
        }
        moments
    }
}

/// The middles of `count` equal parts of the range from 0 to 1.
fn middles(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| (index as f64 + 0.5) / count as f64)
}

/// `step` counts from 0, and there are `all` of them.
fn step_weight(shape: TemporalShape, step: f64, all: f64) -> f64 {
    match shape {
        TemporalShape::Box => 1.0,
        TemporalShape::Gaussian => (-4.5 * (2.0 * step / all - 1.0).powi(2)).exp(),
        TemporalShape::Power(power) if power >= 0.0 => ((step + 1.0) / all).powf(power),
        TemporalShape::Power(power) => ((all - step) / all).powf(-power),
    }
}
