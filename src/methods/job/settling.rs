//! Makes a job: resolves each default, and warns of what will not do as meant.

use super::{Job, Product};
use crate::analysis::exposure::Exposure;
use crate::analysis::undefined::warn_of_undefined;
use crate::analysis::whole_set::bounds::whole_bounds;
use crate::error::{Error, Result, bail};
use crate::film::estimator::DensityEstimator;
use crate::methods::located::{Located, light_of};
use crate::methods::walk_choice::{can_be_guided, is_walk_open};
use crate::model::framing::{choose_view, frame_around, image_size};
use crate::model::{Method, Scene, Settings, Style, Walk, Window};
use crate::monitor::Monitor;
use crate::warning::warning;

/// The default view of a mask holds a set that ends within so many times the box of its walk.
const MASK_REACHES: [f64; 3] = [2.0, 6.0, 18.0];

impl Job {
    pub fn new(scene: &Scene, settings: &Settings, product: Product, monitor: &dyn Monitor) -> Result<Self> {
        let given = settings;
        let scene = scene.overridden(given);
        let settings = &scene.settings;
        settings.check()?;
        let method = settings.method.unwrap_or_default();
        let style = settings.style.unwrap_or_default();
        if matches!(style, Style::Time | Style::Domains) && method != Method::Escape {
            return Err(Error::usage(format!(
                "‹style = {style}› belongs to escape time; add ‹method = escape›"
            )));
        }
        let mut located = Vec::new();
        for (index, layer) in scene.layers.iter().enumerate() {
            let place = Located::new(&layer.system, settings, method);
            warn_of_undefined(&scene, index, monitor);
            located.push(place.map_err(|error| error.within(scene.place_of(index)))?);
        }
        let is_framed = settings.window.or(settings.frame).is_some();
        let mut attractors = located.iter().flat_map(|layer| &layer.attractor);
        if method == Method::Chaos && !is_framed && attractors.any(|attractor| !attractor.extent.certified) {
            warning!(monitor, Incomplete =>
                "the code contracts only on average, so its bounds are estimates and a few points fall outside the picture"
            );
        }
        if settings.flame.is_none() && settings.estimator_radius.is_some_and(|radius| radius > 0.0) {
            warning!(monitor, NoEffect =>
                "‹estimator_radius› has no effect without a flame's tone curve; put `flame = {{}}` in the scene's [render] table"
            );
        }
        let bounds = located.iter().map(|layer| layer.bounds).fold(Window::EMPTY, Window::union);
        let view = choose_view(settings, bounds)?;
        let mut job = Self {
            scene,
            method,
            style,
            product,
            located: located.into(),
            view,
            is_framed_by_light: false,
            kept_border: None,
            only_adds: false,
            is_overdrawn: false,
            exposures: Vec::new(),
            moments: Vec::new(),
            dive: None,
        };
        job.frame_whole_sets(monitor)?;
        job.settle_look()?;
        job.settle_walk(given, monitor)?;
        job.take_frame_looks(given);
        if job.flame_tone().is_some() {
            DensityEstimator::check(job.settings(), &job.filter())?;
        }
        job.warn_of_idle_tone(given, monitor);
        job.warn_of_idle_flame_tone(given, monitor);
        if given.rotate.is_some() && job.settings().window.is_some() {
            warning!(monitor, NoEffect => "‹rotate› has no effect with a ‹window›; give ‹center› and ‹zoom› in its place");
        }
        if method == Method::Chaos
            && given.quality.is_some()
            && given.samples.is_none()
            && !job.heeds_quality()
        {
            warning!(monitor, NoEffect =>
                "‹quality› has no effect on an affine code under ‹zoom›, whose points are aimed at the view; give ‹samples›"
            );
        }
        Ok(job)
    }

    /// A mask has parts that a walk seldom visits, and its default view must hold those too.
    fn frame_whole_sets(&mut self, monitor: &dyn Monitor) -> Result<()> {
        if self.settings().has_view() || !self.has_searched_mask() {
            return Ok(());
        }
        let boxes = self.map_layers(|index| {
            let walked = self.located[index].bounds;
            if self.is_searched(index) {
                whole_bounds(&self.scene.layers[index].system, walked, &MASK_REACHES, monitor)
            } else {
                Ok(walked)
            }
        })?;
        self.view = choose_view(self.settings(), boxes.into_iter().fold(Window::EMPTY, Window::union))?;
        Ok(())
    }

    /// Whatever the second look changes goes into the settings, so that a file which holds them gives this picture again.
    fn settle_look(&mut self) -> Result<()> {
        if self.scene.settings().look == Some(1) {
            return Ok(());
        }
        let has_blend = self.scene.layers.iter().any(|layer| layer.system.dim() > 3);
        if has_blend && self.method == Method::Chaos && self.is_toned() {
            self.scene.settings.look = Some(2);
        }
        self.frame_the_light()
    }

    /// With no view given, a picture of the measure leaves out tails that are too faint to see.
    fn frame_the_light(&mut self) -> Result<()> {
        let shows_measure = match self.method {
            Method::Chaos => self.is_toned(),
            Method::Feedback => self.is_toned() && self.wants_limit_of_feedback(),
            Method::Escape => false,
        };
        if shows_measure
            && !self.settings().has_view()
            && let Some(light) = light_of(&self.located)
        {
            let settings = &mut self.scene.settings;
            settings.size = Some(image_size(settings));
            settings.frame = Some(frame_around(light));
            self.view = choose_view(settings, light)?;
            self.is_framed_by_light = true;
        }
        Ok(())
    }

    /// A choice to guide goes into the settings, so that a file which holds them gives this picture again.
    fn settle_walk(&mut self, given: &Settings, monitor: &dyn Monitor) -> Result<()> {
        if self.is_guided() && !self.systems_in_runs().all(can_be_guided) {
            bail!(
                "a final map of this flame remembers earlier points, so its walk cannot be guided; use ‹walk = plain›"
            );
        }
        if self.method == Method::Chaos && self.systems_in_runs().count() == 0 {
            if given.walk.is_some_and(|walk| walk != Walk::Auto) {
                warning!(monitor, NoEffect => "‹walk› has no effect on an affine code, whose points are aimed at the view");
            }
            self.scene.settings.walk = None;
        }
        if is_walk_open(&self.scene, given) && self.needs_guiding_to(&self.view) {
            self.scene.settings.walk = Some(Walk::Guided);
        }
        Ok(())
    }

    /// A frame's exposure holds only for its own view and scale. For any other it is measured anew.
    fn take_frame_looks(&mut self, given: &Settings) {
        let subsample = self.film_view().pixel.x;
        let mut rules = Vec::new();
        for look in &self.scene.frame_looks {
            let is_same = !given.has_view() && (look.subsample / subsample - 1.0).abs() < 1e-6;
            let exposure = look.exposure.filter(|_| is_same);
            self.exposures
                .push(exposure.map(|[knee, white]| Exposure { knee: knee as f32, white: white as f32 }));
            rules.push(look.colors);
        }
        self.set_color_rules(&rules);
    }

    fn warn_of_idle_flame_tone(&self, given: &Settings, monitor: &dyn Monitor) {
        // Another method has a warning of its own.
        if self.flame_tone().is_some() || self.method != Method::Chaos {
            return;
        }
        for name in ["brightness", "gamma_threshold", "vibrancy", "highlight_power", "contrast", "saturation"]
        {
            if given.get(name).is_some() {
                warning!(monitor, NoEffect =>
                    "‹{name}› has no effect, since this picture has no flame's tone curve; use ‹gamma› and ‹exposure›"
                );
            }
        }
    }

    fn warn_of_idle_tone(&self, given: &Settings, monitor: &dyn Monitor) {
        let reason = if self.style == Style::Mask {
            "‹style = mask›"
        } else if self.method == Method::Escape {
            "‹method = escape›"
        } else if self.method == Method::Feedback && self.settings().threshold.is_some() {
            "‹threshold›"
        } else {
            return;
        };
        for (name, value) in [("gamma", given.gamma), ("exposure", given.exposure)] {
            if value.is_some() && self.product == Product::Picture {
                warning!(monitor, NoEffect => "‹{name}› has no effect with {reason}");
            }
        }
    }
}
