//! Automatic exposure: which amounts of light count as faint and as full in a picture.

/// The fraction of the lit pixels that are less than full.
const USUAL_WHITE: f64 = 0.97;
/// A blend's copies overlap, which dulls their colours, or else lie in fine dust. So more of it is at full
/// brightness: these are the fractions for one that lights next to nothing, and for one that lights `FULL_BLEND`
/// of the view.
const BLEND_WHITE: [f64; 2] = [0.5, 0.88];
const FULL_BLEND: f64 = 0.25;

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
    pub fn of(amounts: Vec<f32>) -> Self {
        Self::with_white_at(amounts, USUAL_WHITE)
    }

    /// All but the fraction `white_rank` of the lit pixels are at full brightness.
    fn with_white_at(mut amounts: Vec<f32>, white_rank: f64) -> Self {
        amounts.retain(|&amount| amount > 0.0);
        if amounts.is_empty() {
            return Self::NEUTRAL;
        }
        let white = quantile(&mut amounts, white_rank);
        Self { knee: quantile(&mut amounts, 0.25).clamp(white / 3000.0, white / 2.0), white }
    }

    /// From a small preview of the view, `width` pixels wide, for an image with `magnification`
    /// times as many pixels a side. Finer pixels hold less, by the power of the box dimension.
    pub fn of_preview(amounts: Vec<f32>, width: usize, magnification: f64, is_blend: bool) -> Self {
        let coarse_width = width.div_ceil(2);
        let mut lit = 0;
        let mut coarse = vec![false; coarse_width * (amounts.len() / width).div_ceil(2)];
        for (index, _) in amounts.iter().enumerate().filter(|(_, amount)| **amount > 0.0) {
            coarse[index / width / 2 * coarse_width + index % width / 2] = true;
            lit += 1;
        }
        let coarse_lit = coarse.iter().filter(|&&is_lit| is_lit).count().max(1);
        let dimension = (f64::from(lit) / coarse_lit as f64).log2().max(0.0);
        let fullness = (f64::from(lit) / amounts.len() as f64 / FULL_BLEND).min(1.0);
        let [sparse, full] = BLEND_WHITE;
        let white_rank = if is_blend { sparse + (full - sparse) * fullness } else { USUAL_WHITE };
        Self::with_white_at(amounts, white_rank).scaled(magnification.powf(-dimension))
    }

    pub fn is_of_darkness(&self) -> bool {
        self.knee == self.white
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { knee: self.knee * factor as f32, white: self.white * factor as f32 }
    }

    /// For counted hits: however few they are, a single one shows.
    pub fn for_hits(self) -> Self {
        Self { knee: self.knee.max(0.25), white: self.white.max(1.0) }
    }
}

fn quantile(amounts: &mut [f32], fraction: f64) -> f32 {
    let rank = (fraction * amounts.len() as f64) as usize;
    *amounts.select_nth_unstable_by(rank, f32::total_cmp).1
}
