//! A breeder's way of framing and lighting, for any scene.

use glam::UVec2;

use super::camera::frame_for;
use super::portrait::Portrait;
use crate::error::Result;
use crate::formats::flame::tone_for;
use crate::model::framing::{choose_view, image_size};
use crate::model::{Device, Scene, Settings, Window};
use crate::render::renderer::Renderer;

/// A flame's tone serves while its middling pixels are within these factors of the level that a breeder would give them.
const SERVING_LEVELS: [f64; 2] = [0.45, 3.0];

impl Scene {
    /// A box in the shape of its picture that shows where its light is, as `[x_min, x_max, y_min, y_max]`. Unlike
    /// [`Self::bounds`], it cuts off a flame that thins out without end.
    pub fn frame_of_light(&self) -> Result<[f64; 4]> {
        let shape = UVec2::from(image_size(&self.settings)).as_dvec2();
        let mut all = Window::EMPTY;
        for layer in &self.layers {
            all = all.union(Window::from_ranges(frame_for(&layer.system, shape)?));
        }
        Ok(all.to_ranges())
    }

    /// With a flame's tone curve that suits its view. In place of automatic exposure it gets the curve that looks most like
    /// that. A curve of its own stays, unless it leaves the view far too dark or too bright.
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
        let Some(own) = self.settings.flame else {
            let view = choose_view(&self.settings, Window::from_ranges(self.bounds()?))?;
            let flame = Some(tone_for(&self.layers[0].system, &self.settings, &view));
            return Ok(Self {
                settings: Settings { flame, gamma: None, exposure: None, ..self.settings },
                ..self
            });
        };
        let portrait = Portrait::of(&self, &Renderer::new(Device::Cpu))?;
        let [least, most] = SERVING_LEVELS;
        if (least..=most)
            .contains(&portrait.level_under(own.adjusted(self.settings.gamma, self.settings.exposure)))
        {
            return Ok(self);
        }
        portrait.light(self)
    }
}
