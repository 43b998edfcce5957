//! The film of escape time.

use glam::DVec2;

use super::memory::FilmMemory;
use crate::device::layout::shared_struct;
use crate::error::Result;
use crate::model::PixelRect;

shared_struct! {
    /// What escape time learns about one subsample.
    EscapeSample {
        /// From 0 outside to 1 inside, with a smooth edge where the search measures distance.
        coverage: f32,
        /// The place in the palette.
        color: f32,
        /// Steps until the orbit leaves the ball, with a fraction; it means nothing inside.
        time: f32,
        /// The first map taken, counted among those with weight.
        domain: u32,
    }
}

pub struct EscapeFilm {
    /// The subsamples that it covers, on the grid of the whole image.
    pub area: PixelRect,
    pub samples: FilmMemory<EscapeSample>,
    pub legend: Legend,
}

/// What the times and the domains of a film mean. It is the same for every tile.
#[derive(Clone, Debug)]
pub struct Legend {
    /// The escape time of a point that lies one subsample from the attractor.
    pub latest_time: f64,
    /// How much sooner than that a point escapes that lies half the image's diagonal away.
    pub time_span: f64,
    /// The mean of -log s over the maps, for contractions s. One step magnifies by its exponential.
    pub gain: f64,
    /// The number of domains: one for each map that has weight.
    pub domains: usize,
    /// The maps' fixed points, in subsamples from the image's top left corner.
    pub fixed_points: Vec<DVec2>,
    /// The radius, in subsamples, of the dot that marks a fixed point.
    pub dot_radius: f64,
}

impl EscapeFilm {
    /// The film of the union with any `other` attractor, and with its legend. A point escapes when it has left both.
    pub fn joined(self, other: Option<Self>) -> Result<Self> {
        let Some(other) = other else { return Ok(self) };
        let mut samples = other.samples.read(<[EscapeSample]>::to_vec)?;
        self.samples.read(|others| {
            for (sample, other) in samples.iter_mut().zip(others) {
                sample.time = sample.time.max(other.time);
                sample.coverage = sample.coverage.max(other.coverage);
            }
        })?;
        Ok(Self { samples: samples.into(), ..other })
    }
}
