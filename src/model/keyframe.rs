//! Keyframes, and the settings of an animation.

use strum::{Display, EnumString, VariantNames};

use super::choices::unknown_name;
use super::genome::{Genome, Motion};
use super::scene::Scene;
use super::setting::check_range;
use super::vary::Vary;
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub struct Keyframe {
    pub scene: Scene,
    pub details: KeyDetails,
}

/// What a file says of one of its entries that only an animation needs.
#[derive(Clone, Debug, Default)]
pub struct KeyDetails {
    /// In seconds in a scene file, and in frames in a flame file.
    pub time: Option<f64>,
    /// Whether it is one of a scene file's `[[keyframe]]` tables.
    pub is_listed: bool,
    pub flame: Option<Box<FlameKey>>,
    /// A scene file's own.
    pub animation: AnimationSettings,
}

/// A flame as flam3 animates it.
#[derive(Clone, Debug)]
pub struct FlameKey {
    pub genome: Genome,
    /// A fault in a `<motion>`, which only a spin minds.
    pub motion_fault: Option<Error>,
    pub motions: Vec<Motion<FlameNumber>>,
    pub camera: FlameCamera,
    /// From 0, where all maps change together on the way to the next key, to 1, where each waits for the one before.
    pub stagger: f64,
    /// Whether a spline through four keys leads on to the next, in place of a straight line.
    pub is_smooth: bool,
    pub matrices: MatrixMixing,
    pub palettes: PaletteMixing,
    pub blur: TemporalFilter,
}

/// A number of a whole flame that a motion can change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlameNumber {
    Zoom,
    Rotate,
    /// These three are given by their places in the centre, in `FlameTone::FIELDS`, and in the colour.
    Center(usize),
    Tone(usize),
    Background(usize),
    /// A parameter of the 3-D camera, by its place.
    Camera(usize),
}

/// flam3 mixes each of these numbers by itself.
#[derive(Clone, Copy, Debug)]
pub struct FlameCamera {
    pub scale: f64,
    pub zoom: f64,
    /// In degrees, as the file has it.
    pub rotate: f64,
    pub quality: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatrixMixing {
    /// Each column by its angle and the logarithm of its length.
    Log,
    Linear,
    /// As `Linear`, and maps that one key lacks get no special care.
    Old,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PaletteMixing {
    Rgb,
    Hsv,
    /// Hues go the short way, and the result moves this fraction of the way to that of `Rgb`.
    ShortHue(f64),
    Sweep,
}

/// How flam3 spreads a frame over time.
#[derive(Clone, Copy, Debug)]
pub struct TemporalFilter {
    pub steps: u32,
    /// In frames.
    pub width: f64,
    pub shape: TemporalShape,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TemporalShape {
    Box,
    Gaussian,
    /// A power of the time: rising if it is positive, and falling if it is negative.
    Power(f64),
}

/// How a morph goes from one keyframe to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<MorphTiming>)]
#[non_exhaustive]
pub enum MorphTiming {
    /// At a steady rate.
    #[default]
    Linear,
    /// Gently away from each keyframe, and gently to the next.
    Smooth,
}

/// What is not set comes from the scene's file, or else has a default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AnimationSettings {
    /// In seconds.
    pub duration: Option<f64>,
    pub fps: Option<f64>,
    pub loops: Option<bool>,
    pub spins: Option<bool>,
    pub timing: Option<MorphTiming>,
    /// In frames.
    pub shutter: Option<f64>,
    pub zoom_to: Option<f64>,
    pub varied: Vec<Vary>,
}

impl AnimationSettings {
    /// These settings, with the gaps filled from `stored`.
    pub fn or(self, stored: &Self) -> Self {
        let is_kept = |vary: &&Vary| self.varied.iter().all(|given| given.path != vary.path);
        Self {
            varied: stored.varied.iter().filter(is_kept).chain(&self.varied).cloned().collect(),
            duration: self.duration.or(stored.duration),
            fps: self.fps.or(stored.fps),
            loops: self.loops.or(stored.loops),
            spins: self.spins.or(stored.spins),
            timing: self.timing.or(stored.timing),
            shutter: self.shutter.or(stored.shutter),
            zoom_to: self.zoom_to.or(stored.zoom_to),
        }
    }

    /// In seconds, if any value that varies has times.
    pub fn last_varied_time(&self) -> Option<f64> {
        self.varied.iter().filter_map(|vary| vary.times.last().copied()).reduce(f64::max)
    }

    /// Refuses a value outside its limit, naming the setting.
    pub fn check(&self) -> Result<()> {
        let limits = [
            ("duration", self.duration, [1e-6, 1e7]),
            ("fps", self.fps, [0.01, 1000.0]),
            ("shutter", self.shutter, [0.0, 100.0]),
            ("zoom_to", self.zoom_to, [1e-100, 1e100]),
        ];
        for (name, value, range) in limits {
            if let Some(value) = value {
                check_range(name, value, range)?;
            }
        }
        for (index, vary) in self.varied.iter().enumerate() {
            vary.check()?;
            if self.varied[..index].iter().any(|earlier| earlier.path == vary.path) {
                return Err(Error::usage(format!("{} varies twice; give all its values at once", vary.path)));
            }
        }
        Ok(())
    }
}
