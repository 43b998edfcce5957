//! A fit as a program asks for it.

use std::fmt::{self, Debug};
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::{Duration, Instant};

use glam::DAffine2;
use image::RgbaImage;

use super::compare::comparison_png;
use super::population::Scored;
use super::search::{SearchLimits, search};
use super::silhouette::separate;
use super::target::Target;
use crate::analysis::weights;
use crate::error::{Error, Result};
use crate::files::picture;
use crate::model::{Affine, AffineSystem, Code, Map, Scene, Settings};
use crate::monitor::Monitor;
use crate::render::image::Image;

const MAP_COUNTS: RangeInclusive<usize> = 2..=16;
const DEFAULT_TIME: Duration = Duration::from_secs(30);

/// How a [`Fit`] searches.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FitOptions {
    maps: Option<usize>,
    time: Option<Duration>,
    rounds: Option<u64>,
    seed: u64,
    invert: bool,
}

impl FitOptions {
    /// The number of maps, from 2 to 16. The default is the fewest, up to 8, that fit well.
    pub fn maps(self, count: usize) -> Self {
        Self { maps: Some(count), ..self }
    }

    /// Stops after this long. The default is 30 seconds, or no limit if there is one on the rounds.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Stops after this many rounds. The same seed then gives the same code on any number of threads.
    pub fn rounds(self, count: u64) -> Self {
        Self { rounds: Some(count), ..self }
    }

    /// Another seed searches another way.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Swaps shape and background, for a shape that covers most of the image's border.
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// The limits of a search that starts now.
    fn start(&self) -> Result<SearchLimits> {
        if self.maps.is_some_and(|count| !MAP_COUNTS.contains(&count)) {
            let (least, most) = MAP_COUNTS.into_inner();
            return Err(Error::usage(format!("‹maps› must be from {least} to {most}")));
        }
        if self.rounds == Some(0) || self.time == Some(Duration::ZERO) {
            return Err(Error::usage("‹rounds› and ‹time› must be more than 0"));
        }
        let has_limit = self.time.is_some() || self.rounds.is_some();
        let time = if has_limit { self.time } else { Some(DEFAULT_TIME) };
        Ok(SearchLimits { started: Instant::now(), time, rounds: self.rounds })
    }
}

/// A code whose attractor looks like a shape on a plain or clear background.
///
/// The search ends early when the fit is all but perfect. If the monitor stops it, the best code so far is returned.
///
/// ```
/// use fernery::{Device, Fit, FitOptions, Renderer, Scene, Settings, Style};
///
/// let settings = Settings::default().size(96, 96).style(Style::Mask);
/// let picture = Renderer::new(Device::Cpu).pixels(&Scene::load("sierpinski")?, &settings)?;
/// let fit = Fit::of_pixels(&picture, &FitOptions::default().maps(3).rounds(4), &())?;
/// assert!(fit.score > 0.9);
/// # Ok::<(), fernery::Error>(())
/// ```
pub struct Fit {
    /// The code, in pixel units with y up, and with the size and the window that lay it over the image.
    pub scene: Scene,
    /// The harmonic mean of the precision and the recall, from 0 to 1.
    pub score: f64,
    /// The fraction of the attractor's pixels that lie within 1.5 pixels of the shape.
    pub precision: f64,
    /// The fraction of the shape's pixels that lie that near the attractor.
    pub recall: f64,
    /// The rounds of trials that were begun.
    pub rounds: u64,
    target: Target,
    code: Scored,
}

impl Fit {
    /// Fits a PNG, JPEG, GIF, BMP, TIFF or WebP file of at most 8192x8192 pixels in all.
    pub fn of_file(path: impl AsRef<Path>, options: &FitOptions, monitor: &dyn Monitor) -> Result<Self> {
        let path = path.as_ref();
        let limits = options.start()?;
        let (picture, is_lossy) = picture::read(path)?;
        let target = target_of(picture, is_lossy, options).map_err(|error| error.within(path.display()))?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::of_target(target, &name, options, &limits, monitor)
    }

    /// Fits pixels of red, green, blue and straight alpha.
    pub fn of_pixels(image: &Image<[u8; 4]>, options: &FitOptions, monitor: &dyn Monitor) -> Result<Self> {
        let limits = options.start()?;
        picture::check_size(image.width, image.height)?;
        let picture = RgbaImage::from_raw(image.width, image.height, image.data.as_flattened().to_vec())
            .ok_or_else(|| Error::usage("the image has fewer pixels than its size says"))?;
        Self::of_target(target_of(picture, false, options)?, "", options, &limits, monitor)
    }

    /// A PNG file of the shape, the attractor and their difference, side by side.
    pub fn comparison_png(&self) -> Result<Vec<u8>> {
        comparison_png(&self.target, &self.code)
    }

    fn of_target(
        target: Target,
        name: &str,
        options: &FitOptions,
        limits: &SearchLimits,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let (code, rounds) = search(&target, options.maps, options.seed, limits, monitor);
        let [width, height] = target.image_size;
        let settings = Settings::default().size(width, height).window(0.0, width.into(), 0.0, height.into());
        Ok(Self {
            scene: Scene { settings, ..Scene::single(name, system_of(&target, &code)?) },
            score: code.score.f_measure(),
            precision: code.score.precision,
            recall: code.score.recall,
            rounds,
            target,
            code,
        })
    }
}

impl Debug for Fit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Fit")
            .field("scene", &self.scene)
            .field("score", &self.score)
            .finish_non_exhaustive()
    }
}

fn target_of(picture: RgbaImage, is_lossy: bool, options: &FitOptions) -> Result<Target> {
    let mut mask = separate(&picture, is_lossy)?;
    if options.invert {
        for filled in &mut mask.filled {
            *filled = !*filled;
        }
    }
    Target::new(&mask)
}

/// The code in the image's pixels with y up, largest map first.
fn system_of(target: &Target, code: &Scored) -> Result<AffineSystem> {
    let target_from_image = target.image_from_target.inverse();
    let mut maps: Vec<DAffine2> = code
        .maps
        .iter()
        .map(|map| target.image_from_target * map.as_daffine2() * target_from_image)
        .collect();
    maps.sort_by(|a, b| b.matrix2.determinant().abs().total_cmp(&a.matrix2.determinant().abs()));
    let maps = maps.into_iter().map(|map| Map::new(Affine::from_glam(map), 1.0)).collect();
    let system = AffineSystem::new(Code::new(maps))?;
    system.with_weights(&weights::even(&system))
}
