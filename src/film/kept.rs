//! The sums of a whole image, which outlast a picture.

use serde::{Deserialize, Serialize};

use super::accumulator::Accumulator;
use crate::device::backend::Backend;
use crate::error::Result;
use crate::model::{PixelRect, Scene, View};

/// A plan for at most `SMALL_PLAN` samples serves up to `OVERDRAW` times as many, with a longer pool. A larger plan's
/// pool would be too slow to make.
pub const OVERDRAW: u64 = 16;
const SMALL_PLAN: u64 = 1 << 24;

pub struct KeptFilm {
    /// The codes and the palettes that were walked.
    pub scene: Scene,
    /// Of the output pixels.
    pub view: View,
    pub supersample: u32,
    /// Subsamples beyond each edge of the image, for a filter to read.
    pub border: u32,
    /// All its samples, counted as the setting `samples` counts them.
    pub samples: u64,
    /// The rounds that they came from.
    pub rounds: u64,
    /// The last of those, if it can be taken up again.
    pub round: Option<FilmRound>,
    /// Whether one of the first two releases began it.
    pub is_older: bool,
    /// About the part of the light that a guided walk has misplaced.
    pub error: f64,
    /// Each covers [`Self::area`]. There are none until a sample has been drawn.
    pub layers: Vec<Accumulator>,
}

/// Samples that follow one plan, with random numbers of their own. They are one evenly spread sequence, in however
/// many ranges they are added.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct FilmRound {
    /// The samples that the film had before it.
    pub start: u64,
    /// The samples that its plan is made for.
    pub planned: u64,
}

impl FilmRound {
    /// The film's samples once the planned ones are drawn.
    pub fn end(self) -> u64 {
        self.start + self.planned
    }

    /// The most that it can be overdrawn to.
    pub fn limit(self) -> u64 {
        if self.planned <= SMALL_PLAN { self.start + OVERDRAW * self.planned } else { self.end() }
    }
}

impl KeptFilm {
    /// The subsamples that it covers.
    pub fn area(&self) -> PixelRect {
        self.view.rect().refined(self.supersample, self.border)
    }

    pub fn begin_round(&mut self, planned: u64) -> FilmRound {
        self.rounds += 1;
        *self.round.insert(FilmRound { start: self.samples, planned })
    }

    /// Counts the samples from `start` on as those of a search of their own, which had this `error`.
    pub fn add_error(&mut self, start: u64, error: f64) {
        let earlier = start as f64 / self.samples.max(1) as f64;
        self.error = (earlier * self.error).hypot((1.0 - earlier) * error);
    }

    /// As [`Accumulator::gather_on`].
    pub fn gather_on(&mut self, backend: &Backend) -> Result<()> {
        for layer in &mut self.layers {
            layer.gather_on(backend)?;
        }
        Ok(())
    }

    pub fn bytes(&self) -> u64 {
        self.layers.iter().map(Accumulator::bytes).sum()
    }
}
