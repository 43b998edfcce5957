//! The result of one test.

use serde_json::{Value, json};

use crate::model::{PixelRect, View};

/// What a test looks at. The manual has the same names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Aspect {
    /// Where the chaos game's points land.
    Hits,
    /// The mean colour of those points, or the colours of escape time.
    Color,
    /// How much the hits change from one seed to the next.
    Grain,
    /// The intensity of feedback, before any tone.
    Light,
    Picture,
}

impl Aspect {
    /// That of a difference.
    fn unit(self) -> &'static str {
        match self {
            Self::Hits | Self::Light => "fraction",
            Self::Color | Self::Picture => "levels",
            Self::Grain => "ratio",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub aspect: Aspect,
    /// The side, in pixels, of the cells that were compared.
    pub cell: u32,
    pub difference: f64,
    /// The difference that chance alone would give, if it has a part in this one.
    pub noise: Option<f64>,
    /// For a statistical test, the standard errors by which the difference was confirmed.
    pub score: Option<f64>,
    /// The most that the score may be, or else the difference.
    pub limit: f64,
    /// The pixels where the two differ most clearly.
    pub place: Option<PixelRect>,
}

impl Finding {
    /// One that is judged by its `difference` alone.
    pub fn plain(aspect: Aspect, cell: u32, difference: f64, limit: f64) -> Self {
        Self { aspect, cell, difference, noise: None, score: None, limit, place: None }
    }

    /// Above 1 it has failed.
    pub fn severity(&self) -> f64 {
        self.score.unwrap_or(self.difference) / self.limit
    }

    /// NaN fails.
    pub fn has_passed(&self) -> bool {
        self.severity() <= 1.0
    }

    /// Its place is given in the pixels of `view`, and by the point of the plane at their centre.
    pub fn to_json(&self, view: &View) -> Value {
        let place = self.place.map(|pixels| {
            let point = view.world_from_pixel().transform_point2(pixels.window().center());
            let PixelRect { left, top, width, height } = pixels;
            json!({"left": left, "top": top, "width": width, "height": height, "point": point.to_array()})
        });
        json!({
            "test": self.aspect.to_string(),
            "cell": self.cell,
            "unit": self.aspect.unit(),
            "difference": self.difference,
            "noise": self.noise,
            "score": self.score,
            "limit": self.limit,
            "passed": self.has_passed(),
            "place": place,
        })
    }
}

/// The one that is nearest to its limit, or farthest past it.
pub fn worst(findings: &[Finding]) -> Option<&Finding> {
    findings.iter().max_by(|first, second| first.severity().total_cmp(&second.severity()))
}
