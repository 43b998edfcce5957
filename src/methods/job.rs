//! A render with every default resolved.

mod settling;

use std::path::Path;
use std::sync::Arc;

use glam::DAffine2;

use super::located::Located;
use super::sampling::{SampleCount, Sampling};
use super::walk_choice::{GUIDED_BELOW, can_be_guided, part_in_view};
use crate::analysis::exposure::Exposure;
use crate::analysis::extent::Extent;
use crate::error::{Error, Result, bail};
use crate::files::start_path::start_file;
use crate::film::bins::BinContent;
use crate::film::developer::margin;
use crate::film::estimator::DensityEstimator;
use crate::film::filter::Filter;
use crate::film::kept::KeptFilm;
use crate::guide::dive::Dive;
use crate::model::{
    AffineSystem, ColorRule, FilterShape, FlameTone, FrameLook, Method, PixelRect, Scene, Settings, Style,
    System, View, Walk, Window,
};
use crate::prefix::attractor::Attractor;
use crate::prefix::cover::Cover;
use crate::prefix::tree::PrefixTree;
use crate::random::derive_seed;

/// A 3-D code is opaque, so it needs subsamples for smooth edges; up to this many pixels it gets them.
const SMOOTH_SOLID_PIXELS: usize = 2048 * 2048;

/// What a job's films are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Picture,
    /// The method's own number for each pixel, with no subsamples, filter or tone.
    Values,
}

/// Cheap to clone: the clones share the attractors, which are slow to find.
#[derive(Clone)]
pub struct Job {
    /// Its settings are the caller's, with the gaps filled from those that the scene stored.
    pub scene: Scene,
    pub method: Method,
    pub style: Style,
    pub product: Product,
    /// One for each layer.
    located: Arc<[Located]>,
    pub view: View,
    /// Whether the view leaves out faint tails of the attractor.
    pub is_framed_by_light: bool,
    /// If the sums are to be kept, the subsamples beyond each edge of the image that they cover.
    pub kept_border: Option<u32>,
    only_adds: bool,
    /// As in [`Sampling`].
    pub is_overdrawn: bool,
    /// For each layer, an exposure for the chaos game that need not be measured. It may be empty.
    pub exposures: Vec<Option<Exposure>>,
    /// For motion blur, the jobs at the moments that share the samples. It is empty for a sharp picture.
    pub moments: Vec<Self>,
    /// The guided zoom that it is a frame of.
    pub dive: Option<Dive>,
}

impl Job {
    /// Those of the layers whose points cannot be aimed by a tree of prefixes.
    fn systems_in_runs(&self) -> impl Iterator<Item = &System> {
        let layers = self.scene.layers.iter().enumerate();
        layers
            .filter(|(index, _)| self.method == Method::Chaos && !self.is_bounded(*index))
            .map(|(_, layer)| &layer.system)
    }

    /// Whether a guided walk would be quicker in `view`.
    pub fn needs_guiding_to(&self, view: &View) -> bool {
        self.systems_in_runs().all(can_be_guided)
            && self.systems_in_runs().any(|system| part_in_view(system, view) < GUIDED_BELOW)
    }

    /// Whether it has layers with no certified bounds, and guides them to the view.
    pub fn is_guided(&self) -> bool {
        self.settings().guided_walk().is_some() && self.systems_in_runs().count() > 0
    }

    /// The exposure of layer `index`, if it need not be measured.
    pub fn given_exposure(&self, index: usize) -> Option<Exposure> {
        *self.exposures.get(index)?
    }

    /// Its scene, with whatever an animation has decided, so that it gives this picture again.
    pub fn scene_to_store(&self) -> Scene {
        let mut frame_looks = Vec::new();
        let mut is_needed = false;
        for (index, layer) in self.scene.layers.iter().enumerate() {
            let usual = ColorRule::of_a_still(&layer.system);
            let colors = self.attractor(index).map_or(usual, |attractor| attractor.color_rule);
            let exposure = self.exposures.get(index).copied().flatten();
            let exposure = exposure.map(|exposure| [exposure.knee, exposure.white].map(f64::from));
            is_needed |= colors != usual || exposure.is_some();
            frame_looks.push(FrameLook { colors, exposure, subsample: self.film_view().pixel.x });
        }
        Scene { frame_looks: if is_needed { frame_looks } else { Vec::new() }, ..self.scene.clone() }
    }

    /// Whether layer `index` is exposed as a blend.
    pub fn is_bright_blend(&self, index: usize) -> bool {
        self.settings().look == Some(2) && self.scene.layers[index].system.dim() > 3
    }

    /// An affine flame's own count would leave a magnified view nearly empty, and it can do better.
    pub fn heeds_quality(&self) -> bool {
        self.settings().zoom.is_none() || self.attractor(0).is_none()
    }

    /// Call it before the job is cloned.
    pub fn set_color_rules(&mut self, rules: &[ColorRule]) {
        for (layer, &rule) in Arc::get_mut(&mut self.located).into_iter().flatten().zip(rules) {
            if let Some(attractor) = &mut layer.attractor {
                attractor.color_rule = rule;
            }
        }
    }

    /// The view stays as it is.
    pub fn set_style(&mut self, style: Style) {
        self.style = style;
        self.scene.settings.style = Some(style);
    }

    /// The jobs that share its samples: its moments, or else itself.
    pub fn sampled_jobs(&self) -> &[Self] {
        if self.moments.is_empty() { std::slice::from_ref(self) } else { &self.moments }
    }

    /// The same job, without finding its attractors again.
    pub fn for_product(&self, product: Product) -> Self {
        Self { product, ..self.clone() }
    }

    /// The same job, for sums that only go into a film that has its exposure already.
    pub fn for_adding(&self) -> Self {
        Self { only_adds: true, ..self.clone() }
    }

    /// What `make` gives for each layer's index. An error names its layer.
    pub fn map_layers<T>(&self, mut make: impl FnMut(usize) -> Result<T>) -> Result<Vec<T>> {
        let indices = 0..self.scene.layers.len();
        indices.map(|index| make(index).map_err(|error| error.within(self.scene.place_of(index)))).collect()
    }

    pub fn attractor(&self, index: usize) -> Option<&Attractor> {
        self.located[index].attractor.as_ref()
    }

    /// Whether layer `index` has certified bounds.
    pub fn is_bounded(&self, index: usize) -> bool {
        self.attractor(index).is_some_and(|attractor| attractor.extent.certified)
    }

    /// Whether layer `index` is an affine code that is walked otherwise than its certified bounds would have it.
    pub fn passes_over_bounds(&self, index: usize) -> bool {
        let system = self.scene.layers[index].system.affine().filter(|_| !self.is_bounded(index));
        system.is_some_and(|system| Extent::of(&system).is_ok_and(|extent| extent.certified))
    }

    /// The file of the picture that feedback starts from, if this job has one.
    pub fn start_file(&self) -> Option<&Path> {
        start_file(self.settings()).filter(|_| self.method == Method::Feedback)
    }

    /// [`Self::attractor`], for a `purpose` that cannot do without.
    pub fn attractor_for(&self, index: usize, purpose: &str) -> Result<&Attractor> {
        self.attractor(index)
            .ok_or_else(|| Error::new(format!("{purpose} needs a code that contracts; use ‹method = chaos›")))
    }

    pub fn settings(&self) -> &Settings {
        &self.scene.settings
    }

    /// Whether the films are to be toned, as opposed to giving values or a mask.
    pub fn is_toned(&self) -> bool {
        self.product == Product::Picture && self.style != Style::Mask
    }

    /// Whether layer `index` is a mask whose set is sought cell by cell, as that of a nonlinear code is.
    pub fn is_searched(&self, index: usize) -> bool {
        self.product == Product::Picture
            && self.style == Style::Mask
            && self.settings().walk != Some(Walk::Plain)
            && self.scene.layers[index].system.code().is_nonlinear()
    }

    pub fn has_searched_mask(&self) -> bool {
        (0..self.scene.layers.len()).any(|index| self.is_searched(index))
    }

    /// Whether the chaos game is to show colours.
    fn is_chaos_in_color(&self) -> bool {
        self.product == Product::Picture && self.method == Method::Chaos && self.style == Style::Color
    }

    /// What the chaos game must add up for layer `index`.
    pub fn bin_content(&self, index: usize) -> BinContent {
        if !self.is_chaos_in_color() {
            BinContent::Hits
        } else if self.scene.layers[index].system.dim() == 3 {
            BinContent::Nearest
        } else if self.flame_tone().is_some() {
            BinContent::FlameColors
        } else {
            BinContent::Light
        }
    }

    /// Whether layer `index` of the chaos game gets an automatic exposure.
    pub fn needs_exposure(&self, index: usize) -> bool {
        match self.bin_content(index) {
            _ if self.only_adds => false,
            BinContent::Hits | BinContent::Light => self.is_toned(),
            // A kept film may be shown as density later.
            BinContent::FlameColors => self.kept_border.is_some(),
            BinContent::Nearest => false,
        }
    }

    /// Subsamples beyond the filter's halo that the histogram of layer `index` must cover.
    pub fn film_margin(&self, index: usize) -> u32 {
        margin(self.bin_content(index), self.estimator().as_ref())
    }

    /// Subsamples beyond each edge of the image that the chaos game must fill for layer `index`.
    pub fn film_border(&self, index: usize) -> u32 {
        self.kept_border.unwrap_or_else(|| self.filter().halo() + self.film_margin(index))
    }

    /// A film for its sums that has no samples yet.
    pub fn empty_film(&self) -> KeptFilm {
        KeptFilm {
            scene: self.scene.clone(),
            view: self.view,
            supersample: self.filter().supersample,
            border: self.film_border(0),
            samples: 0,
            rounds: 0,
            round: None,
            is_older: false,
            error: 0.0,
            layers: Vec::new(),
        }
    }

    pub fn estimator(&self) -> Option<DensityEstimator> {
        self.flame_tone().and_then(|_| DensityEstimator::new(self.settings(), &self.filter()))
    }

    /// Whether a tile can be painted without doing the work of the whole image.
    pub fn has_independent_tiles(&self) -> bool {
        self.sampled_jobs().iter().all(|job| (0..job.located.len()).all(|index| job.is_bounded(index)))
            && (self.method != Method::Feedback || self.wants_limit_of_feedback())
    }

    /// Whether feedback is to show its limit, and not the image after some passes.
    pub fn wants_limit_of_feedback(&self) -> bool {
        let settings = self.settings();
        settings.passes.is_none() && settings.threshold.or(settings.aperture).is_none()
    }

    /// How layer `index` draws its `samples`.
    pub fn sampling(&self, index: usize, samples: SampleCount) -> Sampling {
        let settings = self.settings();
        let seed = derive_seed(settings.seed.unwrap_or(0), index as u64);
        Sampling { samples, seed, walkers: settings.walkers, is_overdrawn: self.is_overdrawn }
    }

    /// Whether a layer is drawn as a solid, lit from its depths.
    pub fn has_solid(&self) -> bool {
        self.is_chaos_in_color() && self.scene.layers.iter().any(|layer| layer.system.dim() == 3)
    }

    pub fn filter(&self) -> Filter {
        if !self.is_toned() {
            return Filter::new(1, FilterShape::Box, 0.0);
        }
        let default = if self.has_solid() && self.view.rect().area() <= SMOOTH_SOLID_PIXELS { 2 } else { 1 };
        let Settings { supersample, filter_shape, filter, density_filter, estimator_radius, .. } =
            *self.settings();
        let supersample = supersample.unwrap_or(default);
        let filter = Filter::new(supersample, filter_shape.unwrap_or_default(), filter.unwrap_or(0.0));
        match density_filter.filter(|_| self.flame_tone().is_some() && estimator_radius.unwrap_or(0.0) == 0.0)
        {
            Some(radius) => filter.with_density(&Filter::new(supersample, FilterShape::Gaussian, radius)),
            None => filter,
        }
    }

    /// flam3's tone curve, if it applies, with the user's gamma and exposure worked in.
    pub fn flame_tone(&self) -> Option<FlameTone> {
        let settings = self.settings();
        let tone = settings.flame.filter(|_| self.is_chaos_in_color() && !self.has_solid())?;
        Some(tone.adjusted(settings.gamma, settings.exposure))
    }

    /// The view on the grid of subsamples, which is the grid that films lie on.
    pub fn film_view(&self) -> View {
        self.view.refined(self.filter().supersample)
    }

    /// The system of layer `index`, unless `method`, which works on images of the plane, cannot draw it.
    /// The `remedy` can.
    pub fn planar_system(&self, index: usize, method: &str, remedy: &str) -> Result<AffineSystem> {
        let system = self.scene.layers[index].system.affine_for(method)?;
        let reason = match system.dim() {
            2 if system.chain().has_memory() => {
                "a point's place alone does not tell which maps may follow it"
            }
            2 => return Ok(system),
            3 => "the picture of a 3-D code is not made of copies of itself",
            _ => "the picture of a blend, or any code above two dimensions, is not made of copies of itself",
        };
        bail!("{method} cannot draw this code, because {reason}; use {remedy}")
    }

    /// The box of layer `index`, in output pixels.
    pub fn box_of(&self, index: usize) -> Window {
        self.located[index].bounds.mapped(self.pixel_from_world(index, &self.view))
    }

    /// As [`Attractor::pixel_from_world`], if layer `index` has one.
    pub fn pixel_from_world(&self, index: usize, view: &View) -> DAffine2 {
        self.attractor(index).map_or(view.pixel_from_world(), |attractor| attractor.pixel_from_world(view))
    }

    /// The pixels of `tile` within the layers' boxes, counted once for each layer.
    pub fn covered_area(&self, tile: PixelRect) -> f64 {
        let parts = (0..self.located.len()).filter_map(|index| tile.touched_by(self.box_of(index)));
        parts.map(|part| part.area() as f64).sum()
    }

    /// Whether the view is known to miss every layer.
    pub fn is_view_empty(&self) -> bool {
        let image = self.view.rect().window();
        self.located.iter().all(|layer| {
            let Some(attractor) = &layer.attractor else { return false };
            let tree = PrefixTree::new(attractor, &self.view);
            attractor.extent.certified
                && Cover::new(&tree, image).is_ok_and(|mut cover| {
                    cover.split_across(&tree, image, image);
                    cover.prefixes.is_empty()
                })
        })
    }
}
