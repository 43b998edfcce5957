//! A breeder's way of framing and lighting, for any scene.

use glam::UVec2;

use super::camera::frame_for;
use super::portrait::Portrait;
use crate::error::Result;
use crate::formats::flame::tone_for;
use crate::model::framing::{choose_view, image_size, with_longer_side};
use crate::model::{Background, Color, Device, FlameTone, Method, Scene, Settings, Style, Window};
use crate::render::renderer::Renderer;

/// A flame's tone serves while its middling pixels are within these factors of the level that a breeder would give them.
const SERVING_LEVELS: [f64; 2] = [0.45, 3.0];
/// The pictures that compare two tones have this longer side and so many samples a pixel.
const TRIAL_SIDE: u32 = 256;
const TRIAL_QUALITY: f64 = 12.0;
/// What is overexposed does not follow the brightness, so it may take many corrections to come within the tolerance.
const MOST_CORRECTIONS: usize = 12;
const LEVEL_TOLERANCE: f64 = 0.04;
/// The gamma that suits the first of several fractals may be anything, as when that is an even sky.
const GAMMA_OF_SEVERAL: f64 = 2.2;

impl Scene {
    /// A box in the shape of its picture that shows where its light is, as `[x_min, x_max, y_min, y_max]`. Unlike
    /// [`Self::bounds`], it cuts off a flame that thins out without end.
    pub fn frame_of_light(&self) -> Result<[f64; 4]> {
        let shape = UVec2::from(image_size(&self.settings)).as_dvec2();
        let degrees = self.settings.rotate.unwrap_or(0.0);
        let mut all = Window::EMPTY;
        for layer in &self.layers {
            all = all.union(Window::from_ranges(frame_for(&layer.system, shape, degrees)?));
        }
        Ok(all.to_ranges())
    }

    /// With a flame's tone curve that suits its view. In place of automatic exposure it gets the curve that looks most like
    /// that. A curve of its own stays, and gets another brightness if it leaves the view far too dark or too bright.
    ///
    /// ```
    /// use fernery::Scene;
    ///
    /// let rosette = Scene::load("rosette")?;
    /// assert_eq!(rosette.clone().lit_as_flame()?, rosette);
    /// assert!(Scene::load("dragon")?.lit_as_flame()?.settings().get("flame").is_some());
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn lit_as_flame(self) -> Result<Self> {
        let renderer = Renderer::new(Device::Cpu);
        let Some(own) = self.settings.flame else {
            return self.lit_as_it_looks(&renderer);
        };
        let shown = own.adjusted(self.settings.gamma, self.settings.exposure);
        let portrait = Portrait::of(&self, &renderer)?;
        let level = portrait.level_under(shown);
        if level == 0.0 {
            return portrait.light(self);
        }
        let [least, most] = SERVING_LEVELS;
        if (least..=most).contains(&level) {
            return Ok(self);
        }
        let flame = Some(brightened(own, level.powf(-shown.gamma)));
        Ok(Self { settings: Settings { flame, ..self.settings }, ..self })
    }

    /// The curve is fitted to the first fractal. Others, or a blend's copies, take their part of the samples, so its
    /// brightness is then corrected on pictures of the whole.
    fn lit_as_it_looks(mut self, renderer: &Renderer) -> Result<Self> {
        let view = choose_view(&self.settings, Window::from_ranges(self.bounds()?))?;
        let mut tone = tone_for(&self.layers[0].system, &self.settings, &view);
        if self.layers.len() > 1 {
            tone.gamma = GAMMA_OF_SEVERAL;
        }
        let wanted = self.mean_level(renderer)?;
        self.settings = Settings { flame: Some(tone), gamma: None, exposure: None, ..self.settings };
        for _ in 0..MOST_CORRECTIONS {
            let shortfall = wanted / self.mean_level(renderer)?;
            if !shortfall.is_normal() || (shortfall - 1.0).abs() < LEVEL_TOLERANCE {
                break;
            }
            tone = brightened(tone, shortfall.powf(tone.gamma));
            self.settings.flame = Some(tone);
        }
        Ok(self)
    }

    /// Of a small picture on black, from 0 to 255.
    fn mean_level(&self, renderer: &Renderer) -> Result<f64> {
        let [width, height] = with_longer_side(image_size(&self.settings), TRIAL_SIDE);
        let settings = Settings::default().size(width, height).method(Method::Chaos).style(Style::Color);
        let settings = settings.quality(TRIAL_QUALITY).background(Background::Solid(Color::BLACK));
        let pixels = renderer.pixels(&Self { quality_factor: 1.0, ..self.clone() }, &settings)?.data;
        let sum: f64 = pixels.iter().flat_map(|pixel| &pixel[..3]).map(|&channel| f64::from(channel)).sum();
        Ok(sum / (3 * pixels.len()) as f64)
    }
}

/// Its levels rise by `factor` to the power of 1 / gamma.
fn brightened(tone: FlameTone, factor: f64) -> FlameTone {
    FlameTone { brightness: (tone.brightness * factor).min(FlameTone::MAX_BRIGHTNESS), ..tone }
}
