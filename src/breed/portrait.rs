//! A small grey picture of a scene, and what it tells: how to light it, and whether it is worth a look.

use glam::Vec3;

use crate::error::{Result, bail};
use crate::model::framing::{choose_view, image_size, with_longer_side};
use crate::model::{Background, Color, FlameTone, Method, Scene, Settings, Style, Walk, Window};
use crate::render::renderer::Renderer;

const SIDE: u32 = 128;
/// Of each of the two pictures, whose noise differs.
const SAMPLES_A_PIXEL: f64 = 24.0;
/// All but this part of the lit pixels are darker than white.
const WHITE_PART: f64 = 0.015;
/// The level that the median of the lit pixels should have, as far as a gamma in the range can bring it there.
const MEDIAN_LEVEL: f64 = 0.42;
const GAMMAS: [f64; 2] = [1.5, 3.6];
/// A pixel below this level counts as dark.
const DARK_LEVEL: f64 = 0.12;
/// A colour of this [`lightness`] shows fully.
const FULL_SHADE: f64 = 0.85;
/// The most by which levels are raised for the sake of dark colours.
const MOST_GAIN: f64 = 3.0;
/// The side of the blocks that a picture's layout is seen in, in pixels.
const BLOCK: usize = 8;
/// A block has detail if its pixels differ from their neighbours by about this much.
const DETAILED_BLOCK: f64 = 0.04;

/// What makes a picture worth a look. Each is from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub struct Merits {
    /// The part of the pixels that are lit. It is low in dust and in bare lines.
    pub coverage: f64,
    /// The part of the blocks that have sharp detail which is not noise. It is low in a blob.
    pub detail: f64,
    /// The deviation of the blocks' levels. It is low in a fog.
    pub contrast: f64,
    /// The part of the fine differences that is not noise.
    pub clarity: f64,
}

impl Merits {
    /// The least that a new flame must have.
    pub const ENOUGH: Self = Self { coverage: 0.25, detail: 0.35, contrast: 0.1, clarity: 0.6 };

    /// What is enough for a child of a scene with these merits, which may well be a sparse or a misty one.
    pub fn expected_of_child(self, enough: Self) -> Self {
        const INHERITED: f64 = 0.7;
        Self {
            coverage: enough.coverage.min(INHERITED * self.coverage),
            detail: enough.detail.min(INHERITED * self.detail),
            contrast: enough.contrast.min(INHERITED * self.contrast),
            clarity: enough.clarity.min(INHERITED * self.clarity),
        }
    }

    pub fn reach(self, enough: Self) -> bool {
        self.coverage >= enough.coverage
            && self.detail >= enough.detail
            && self.contrast >= enough.contrast
            && self.clarity >= enough.clarity
    }

    /// For choosing among several. Past some point, more detail only crowds a picture.
    pub fn score(self) -> f64 {
        self.detail.min(0.7) * self.contrast.min(0.22) * self.clarity * self.coverage.min(0.5)
    }
}

pub struct Portrait {
    /// The brightness and the gamma that light the scene well.
    tone: FlameTone,
    /// The median over the lit pixels.
    log_density: f64,
    pub merits: Merits,
    /// The shapes of middling size, as a vector of length 1.
    features: Vec<f64>,
}

impl Portrait {
    /// It fails if the view is empty.
    pub fn of(scene: &Scene, renderer: &Renderer) -> Result<Self> {
        let [width, height] = with_longer_side(image_size(&scene.settings), SIDE);
        let samples = SAMPLES_A_PIXEL * f64::from(width * height);
        let settings = Settings::default().size(width, height).method(Method::Chaos).style(Style::Color);
        let settings = settings.walk(Walk::Plain).quality(SAMPLES_A_PIXEL);
        let scene = &Scene { quality_factor: 1.0, ..scene.clone() };
        let pixel_area =
            choose_view(&settings.or(&scene.settings), Window::from_ranges([-1.0, 1.0, -1.0, 1.0]))?
                .pixel
                .element_product();
        let per_hit = scene.layers[0].system.hit_weight() / (samples * pixel_area);
        let log_densities = |seed: u64| -> Result<Greys> {
            let hits = renderer.values(scene, &settings.clone().seed(seed))?.data;
            Ok(Greys {
                width: width as usize,
                values: hits.into_iter().map(|hits| (hits * per_hit).ln_1p()).collect(),
            })
        };
        let halves = [log_densities(1)?, log_densities(2)?];
        let densities = halves[0].joined(&halves[1], f64::midpoint);
        let Some([median, white]) = densities.median_and_white() else {
            bail!("no point of the flame is in its view");
        };
        let tone = tone_between(median, white);
        let shades = shades_of(scene, settings.flame(tone), renderer)?;
        let tone = brightened(tone, &densities, &shades);
        let level = |density: f64, shade: f64| (shade * level_of(density, tone)).min(1.0);
        let [first, second] = halves.map(|half| half.joined(&shades, level));
        let whole = first.joined(&second, f64::midpoint);
        Ok(Self {
            tone,
            log_density: median,
            merits: merits_of(&whole, [first, second]),
            features: features_of(&whole),
        })
    }

    /// Gives its `scene` the brightness and the gamma, if that has a flame's tone curve.
    pub fn light(&self, mut scene: Scene) -> Result<Scene> {
        if let Some(own) = scene.settings.flame {
            let FlameTone { brightness, gamma, .. } = self.tone;
            let flame = Some(FlameTone { brightness, gamma, ..own });
            scene.settings = Settings { flame, gamma: None, exposure: None, ..scene.settings };
            scene.settings.check()?;
        }
        Ok(scene)
    }

    /// The level of a middling pixel under another `tone`, over that under its own.
    pub fn level_under(&self, tone: FlameTone) -> f64 {
        level_of(self.log_density, tone) / level_of(self.log_density, self.tone)
    }

    /// A correlation: near 1 for two pictures of one thing, and near 0 for unrelated ones.
    pub fn likeness(&self, other: &Self) -> f64 {
        self.features.iter().zip(&other.features).map(|(one, other)| one * other).sum()
    }
}

/// From the log densities of the middling pixel and of the one that is to be white.
fn tone_between(median: f64, white: f64) -> FlameTone {
    let gamma = ((median / white).ln() / MEDIAN_LEVEL.ln()).clamp(GAMMAS[0], GAMMAS[1]);
    let brightness = 1.0 / (white * FlameTone::BRIGHTNESS_UNIT);
    FlameTone { brightness, gamma, highlight_power: 0.5, ..FlameTone::DEFAULT }
}

/// How well the colour of each pixel shows, from 0 to 1, whatever its density. Only a flame on a dark ground is judged so.
fn shades_of(scene: &Scene, settings: Settings, renderer: &Renderer) -> Result<Greys> {
    let ground = scene.settings.background.map_or(Color::BLACK, Background::mean_color);
    let [width, height] = image_size(&settings).map(|side| side as usize);
    if scene.settings.flame.is_none() || lightness(ground) > DARK_LEVEL {
        return Ok(Greys { width, values: vec![1.0; width * height] });
    }
    let settings = settings.background(Background::Transparent).supersample(1).estimator_radius(0.0);
    let pixels = renderer.pixels(scene, &settings)?.data.into_iter();
    let shade = |[color @ .., _]: [u8; 4]| (lightness(Color(color)) / FULL_SHADE).min(1.0);
    Ok(Greys { width, values: pixels.map(shade).collect() })
}

/// From 0 to 1. A pure blue is dark by its luma, and yet it shows on black, so the highest channel counts too.
fn lightness(color: Color) -> f64 {
    let channels = Vec3::from(color.to_unit());
    channels.max_element().midpoint(channels.dot(Vec3::new(0.3, 0.59, 0.11))).into()
}

/// Overexposes dark colours until the brightest are as light as light ones would be.
fn brightened(tone: FlameTone, log_densities: &Greys, shades: &Greys) -> FlameTone {
    let levels = log_densities.joined(shades, |density, shade| shade * level_of(density, tone));
    let gain = levels.median_and_white().map_or(1.0, |[_, white]| (1.0 / white).clamp(1.0, MOST_GAIN));
    FlameTone { brightness: tone.brightness * gain.powf(tone.gamma), ..tone }
}

/// It is above 1 where the flame is overexposed.
fn level_of(log_density: f64, tone: FlameTone) -> f64 {
    (log_density * tone.brightness * FlameTone::BRIGHTNESS_UNIT).powf(1.0 / tone.gamma)
}

/// The noise of the `halves` is unrelated, so it drops out of the mean of their product.
fn merits_of(whole: &Greys, halves: [Greys; 2]) -> Merits {
    let [first, second] = halves.map(|half| half.sharp_part());
    let shared = first.joined(&second, |one, other| one * other);
    let all = first.joined(&second, |one, other| one.midpoint(other).powi(2));
    let blocks = whole.in_blocks(BLOCK);
    let mean_level = blocks.mean();
    Merits {
        coverage: whole.mapped(|level| f64::from(level > DARK_LEVEL)).mean(),
        detail: shared.in_blocks(BLOCK).mapped(|square| f64::from(square > DETAILED_BLOCK.powi(2))).mean(),
        contrast: blocks.mapped(|level| (level - mean_level).powi(2)).mean().sqrt(),
        clarity: (shared.mean() / all.mean().max(f64::MIN_POSITIVE)).max(0.0),
    }
}

fn features_of(levels: &Greys) -> Vec<f64> {
    let features = levels.in_blocks(BLOCK / 2).sharp_part().values;
    let length = features.iter().map(|value| value * value).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    features.into_iter().map(|value| value / length).collect()
}

/// Numbers in rows.
struct Greys {
    width: usize,
    values: Vec<f64>,
}

impl Greys {
    fn height(&self) -> usize {
        self.values.len() / self.width
    }

    fn mean(&self) -> f64 {
        self.values.iter().sum::<f64>() / self.values.len() as f64
    }

    /// Of the values above 0, if there are any: the middle one, and the one that [`WHITE_PART`] of them pass.
    fn median_and_white(&self) -> Option<[f64; 2]> {
        let mut lit: Vec<f64> = self.values.iter().copied().filter(|&value| value > 0.0).collect();
        lit.sort_by(f64::total_cmp);
        Some([*lit.get(lit.len() / 2)?, lit[((1.0 - WHITE_PART) * lit.len() as f64) as usize]])
    }

    fn mapped(&self, change: impl Fn(f64) -> f64) -> Self {
        Self { width: self.width, values: self.values.iter().map(|&value| change(value)).collect() }
    }

    fn joined(&self, other: &Self, join: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = self.values.iter().zip(&other.values);
        Self { width: self.width, values: pairs.map(|(&one, &other)| join(one, other)).collect() }
    }

    /// The mean over the square of this `side` from a corner, as far as that lies in the grid.
    fn mean_from(&self, [left, top]: [usize; 2], side: usize) -> f64 {
        let columns = left..(left + side).min(self.width);
        let rows = top..(top + side).min(self.height());
        let count = columns.len() * rows.len();
        rows.flat_map(|row| &self.values[row * self.width..][columns.clone()]).sum::<f64>() / count as f64
    }

    fn in_blocks(&self, side: usize) -> Self {
        let mut values = Vec::new();
        for top in (0..self.height()).step_by(side) {
            values.extend((0..self.width).step_by(side).map(|left| self.mean_from([left, top], side)));
        }
        Self { width: self.width.div_ceil(side), values }
    }

    /// Each value less the mean of the nine around it.
    fn sharp_part(&self) -> Self {
        let mut values = self.values.clone();
        for (index, value) in values.iter_mut().enumerate() {
            *value -= self
                .mean_from([index % self.width, index / self.width].map(|place| place.saturating_sub(1)), 3);
        }
        Self { width: self.width, values }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Device, Palette};

    fn portrait(text: &str) -> Portrait {
        let scene = Scene::from_bytes(text.as_bytes()).unwrap();
        let frame = scene.settings.frame.unwrap_or([-1.2, 1.2, -1.2, 1.2]);
        let scene = Scene { settings: Settings { frame: Some(frame), ..Settings::default() }, ..scene };
        Portrait::of(&scene, &Renderer::new(Device::Cpu)).unwrap()
    }

    #[test]
    fn a_dark_palette_gets_more_light_and_a_black_one_is_dull() {
        let [white, grey, black] = ["white", "#606060", "#080808"].map(|color| {
            let scene = Scene::load("rosette").unwrap().with_palette(&Palette::load(color).unwrap());
            Portrait::of(&scene, &Renderer::new(Device::Cpu)).unwrap()
        });
        let gain = (grey.tone.brightness / white.tone.brightness).powf(1.0 / white.tone.gamma);
        assert!((gain * 96.0 / 255.0 / FULL_SHADE - 1.0).abs() < 0.05, "{gain}");
        assert!(grey.merits.reach(Merits::ENOUGH) && !black.merits.reach(Merits::ENOUGH));
    }

    #[test]
    fn blobs_fogs_and_lines_are_dull_and_the_gallerys_flames_are_not() {
        for text in [
            "map = { variations = { gaussian_blur = 0.8 } }",
            "map = { variations = { blur = 1 } }",
            "map = { variations = { square = 3 } }",
            "map = { variations = { julian = 1, julian_power = 9 } }",
        ] {
            assert!(!portrait(text).merits.reach(Merits::ENOUGH), "{text}");
        }
        let [rosette, poincare] = [
            include_str!("../../assets/codes/rosette.toml"),
            include_str!("../../assets/codes/poincare.toml"),
        ]
        .map(portrait);
        for flame in [&rosette, &poincare] {
            assert!(flame.merits.reach(Merits::ENOUGH), "{:?}", flame.merits);
            assert!((flame.likeness(flame) - 1.0).abs() < 1e-9);
        }
        assert!(rosette.likeness(&poincare).abs() < 0.3);
    }
}
