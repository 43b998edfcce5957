//! Automatic exposure: which amounts of light count as faint and as full in a picture.

/// Two amounts, in hits or in mass a pixel, that set the tone curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exposure {
    /// Below this the curve is linear, and above it logarithmic.
    pub knee: f32,
    /// Full brightness.
    pub white: f32,
}

impl Exposure {
    /// For a picture that is dark.
    const NEUTRAL: Self = Self { knee: 1.0, white: 1.0 };

    /// From the lit pixels of a whole view, so that every tile gets the same curve.
    pub fn of(mut amounts: Vec<f32>) -> Self {
        amounts.retain(|&amount| amount > 0.0);
        if amounts.is_empty() {
            return Self::NEUTRAL;
        }
        let mut quantile = |fraction: f64| {
            let rank = (fraction * amounts.len() as f64) as usize;
            *amounts.select_nth_unstable_by(rank, f32::total_cmp).1
        };
        let white = quantile(0.97);
        Self { knee: quantile(0.25).clamp(white / 3000.0, white / 2.0), white }
    }

    /// From a small preview of the view, `width` pixels wide, for an image with `magnification`
    /// times as many pixels a side. Finer pixels hold less, by the power of the box dimension.
    pub fn of_preview(amounts: Vec<f32>, width: usize, magnification: f64) -> Self {
        let coarse_width = width.div_ceil(2);
        let mut lit = 0;
        let mut coarse = vec![false; coarse_width * (amounts.len() / width).div_ceil(2)];
        for (index, _) in amounts.iter().enumerate().filter(|(_, amount)| **amount > 0.0) {
            coarse[index / width / 2 * coarse_width + index % width / 2] = true;
            lit += 1;
        }
        let coarse_lit = coarse.iter().filter(|&&is_lit| is_lit).count().max(1);
        let dimension = (f64::from(lit) / coarse_lit as f64).log2().max(0.0);
        Self::of(amounts).scaled(magnification.powf(-dimension))
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { knee: self.knee * factor as f32, white: self.white * factor as f32 }
    }

    /// For counted hits: however few they are, a single one shows.
    pub fn for_hits(self) -> Self {
        Self { knee: self.knee.max(0.25), white: self.white.max(1.0) }
    }
}
