//! How many samples the chaos game draws, and from which random numbers.

#[derive(Clone, Copy, Debug)]
pub enum SampleCount {
    /// About this many land in the view; without a bounding set, this many are walked.
    InView(f64),
    /// This many are walked, wherever they land.
    Walked(f64),
}

impl SampleCount {
    pub fn times(self, factor: f64) -> Self {
        match self {
            Self::InView(number) => Self::InView(number * factor),
            Self::Walked(number) => Self::Walked(number * factor),
        }
    }

    pub fn number(self) -> f64 {
        let (Self::InView(number) | Self::Walked(number)) = self;
        number
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub samples: SampleCount,
    pub seed: u64,
    pub walkers: Option<u64>,
    /// Whether more samples will be drawn than the plan is made for.
    pub is_overdrawn: bool,
}

impl Sampling {
    /// With the same random numbers in every job.
    pub fn fixed(samples: SampleCount) -> Self {
        Self { samples, seed: 0, walkers: None, is_overdrawn: false }
    }
}
