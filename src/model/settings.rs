//! Every setting that affects a render's pixels.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::Background;
use crate::error::{Error, Result, bail};

/// The largest width or height: a terapixel when square.
pub const MAX_SIDE: u32 = 1 << 20;
/// Keeps a pixel's 16-bit colour sums within 64 bits.
pub const MAX_SAMPLES: u64 = 100_000_000_000_000;

/// An enum whose values have names on the command line and in scene files.
macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$note])* $variant,)* }

        impl $name {
            pub(crate) const NAMES: &[&str] = &[$($word),*];
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match text {
                    $($word => Ok(Self::$variant),)*
                    _ => bail!("{text:?} is not one of {}", Self::NAMES.join(", ")),
                }
            }
        }

        impl Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

named_enum! {
    /// How the attractor is found.
    Method {
        /// Random walkers fill a histogram.
        #[default]
        Chaos = "chaos",
        /// Each pixel is tested on its own.
        Escape = "escape",
        /// An image is replaced by its transformed copies, again and again.
        Feedback = "feedback",
    }
}

named_enum! {
    /// What the pixels show.
    Style {
        /// Colour by address, brightness by density.
        #[default]
        Color = "color",
        /// Density alone.
        Density = "density",
        /// White where the attractor is and black elsewhere, with no smoothing.
        Mask = "mask",
        /// The outside coloured by escape time. For [`Method::Escape`] only.
        Time = "time",
        /// The extended domain of each map. For [`Method::Escape`] only.
        Domains = "domains",
    }
}

named_enum! {
    /// Where the work runs.
    Device {
        /// A hardware GPU if there is one, else [`Device::Cpu`].
        #[default]
        Auto = "auto",
        /// The WGSL shaders on any adapter, a software one too.
        Gpu = "gpu",
        /// Native SIMD code on all cores; it needs no driver.
        Cpu = "cpu",
        /// The plain f64 version of each method, for checking the others.
        Reference = "reference",
    }
}

named_enum! {
    /// How escape time chooses among the maps.
    Search {
        #[default]
        Complete = "complete",
        Greedy = "greedy",
    }
}

named_enum! {
    /// How many steps a greedy orbit gets.
    Budget {
        #[default]
        Variable = "variable",
        Fixed = "fixed",
    }
}

/// flam3's tone curve, which a flame uses in place of automatic exposure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FlameTone {
    pub brightness: f64,
    pub gamma: f64,
    pub gamma_threshold: f64,
    pub vibrancy: f64,
    pub highlight_power: f64,
}

/// How to draw a scene. What is not set here comes from the scene's file, or else has a default.
///
/// ```
/// use fernery::{Method, Settings};
///
/// let settings = Settings::default().size(800, 600).method(Method::Escape);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Settings {
    pub(crate) method: Option<Method>,
    pub(crate) style: Option<Style>,
    pub(crate) size: Option<[u32; 2]>,
    /// x min, x max, y min, y max, stretched onto the image. Overrides `frame` and `rotate`.
    pub(crate) window: Option<[f64; 4]>,
    /// A file's camera: a box, ordered as `window`, that is shown whole and undistorted.
    pub(crate) frame: Option<[f64; 4]>,
    /// Degrees by which the picture is turned counter-clockwise about the view's centre.
    pub(crate) rotate: Option<f64>,
    pub(crate) center: Option<[f64; 2]>,
    pub(crate) zoom: Option<f64>,
    pub(crate) background: Option<Background>,
    pub(crate) gamma: Option<f64>,
    /// A factor on the automatic exposure.
    pub(crate) exposure: Option<f64>,
    pub(crate) supersample: Option<u32>,
    /// Radius of a Gaussian filter in output pixels, as flam3's `filter`.
    pub(crate) filter: Option<f64>,
    pub(crate) depth: Option<u8>,
    pub(crate) dpi: Option<f64>,
    pub(crate) flame: Option<FlameTone>,
    pub(crate) samples: Option<u64>,
    /// Points walked for each pixel, in view or not, as flam3 counts. `samples` overrides it.
    pub(crate) quality: Option<f64>,
    pub(crate) seed: Option<u64>,
    pub(crate) walkers: Option<u64>,
    pub(crate) search: Option<Search>,
    pub(crate) budget: Option<Budget>,
    pub(crate) tau: Option<u32>,
    pub(crate) radius: Option<f64>,
    pub(crate) delta: Option<f64>,
    pub(crate) passes: Option<u32>,
    /// A shape's name or an image's path.
    pub(crate) start: Option<String>,
    pub(crate) threshold: Option<f64>,
    pub(crate) aperture: Option<f64>,
}

impl Settings {
    /// The image's size in pixels.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Some([width, height]), ..self }
    }

    /// The part of the plane that is mapped onto the image, stretched if need be.
    pub fn window(self, x_min: f64, x_max: f64, y_min: f64, y_max: f64) -> Self {
        Self { window: Some([x_min, x_max, y_min, y_max]), ..self }
    }

    /// Magnifies the default view `factor` times about the point (`x`, `y`).
    pub fn zoom(self, factor: f64, x: f64, y: f64) -> Self {
        Self { zoom: Some(factor), center: Some([x, y]), ..self }
    }

    /// How the attractor is found.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// What the pixels show.
    pub fn style(self, style: Style) -> Self {
        Self { style: Some(style), ..self }
    }

    /// About how many points of the chaos game land inside the view.
    pub fn samples(self, count: u64) -> Self {
        Self { samples: Some(count), ..self }
    }

    /// The seed of the chaos game's random numbers.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// These settings, with the gaps filled from `stored`.
    pub(crate) fn or(&self, stored: &Self) -> Self {
        let mut stored = stored.clone();
        if self.window.is_some() {
            stored.center = None;
            stored.zoom = None;
        }
        macro_rules! merged {
            ($($field:ident)*) => { Self { $($field: self.$field.clone().or(stored.$field),)* } };
        }
        merged!(
            method style size window frame rotate center zoom background gamma exposure supersample
            filter depth dpi flame samples quality seed walkers search budget tau radius delta passes
            start threshold aperture
        )
    }

    /// Refuses a value outside its range, naming the setting.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some([width, height]) = self.size.filter(|size| size.iter().any(|&side| side > MAX_SIDE)) {
            bail!(
                "size {width}x{height} is past the limit of {MAX_SIDE} pixels a side; choose a smaller size"
            );
        }
        for (name, ranges) in [("window", self.window), ("frame", self.frame)] {
            let is_sound = |[a, b, c, d]: [f64; 4]| a < b && c < d && (b - a + d - c).is_finite();
            if !ranges.is_none_or(is_sound) {
                return Err(Error::usage(format!(
                    "{name} is XMIN,XMAX,YMIN,YMAX: finite numbers, each minimum below its maximum"
                )));
            }
        }
        let flame = self.flame;
        let wide = |value: Option<u64>| value.map(|count| count as f64);
        let ranges: [(&str, Option<f64>, f64, f64); 24] = [
            ("size", self.size.map(|[a, b]| a.min(b).into()), 1.0, MAX_SIDE.into()),
            ("rotate", self.rotate, -1e9, 1e9),
            ("center", self.center.map(|[x, y]| x.abs() + y.abs()), -1e100, 1e100),
            ("zoom", self.zoom, 1e-100, f64::MAX),
            ("gamma", self.gamma, 0.01, 100.0),
            ("exposure", self.exposure, 1e-6, 1e6),
            ("supersample", self.supersample.map(f64::from), 1.0, 16.0),
            ("filter", self.filter, 0.0, 16.0),
            ("dpi", self.dpi, 1.0, 1e6),
            ("samples", wide(self.samples), 1.0, MAX_SAMPLES as f64),
            ("quality", self.quality, 1e-9, 1e9),
            ("walkers", wide(self.walkers), 1.0, MAX_SAMPLES as f64),
            ("tau", self.tau.map(f64::from), 1.0, f64::MAX),
            ("radius", self.radius, 1e-100, 1e100),
            ("delta", self.delta, 1e-100, 1e100),
            ("passes", self.passes.map(f64::from), 0.0, 1e5),
            ("threshold", self.threshold, 1e-9, 1e4),
            ("aperture", self.aperture, 1e-100, 1e100),
            ("brightness", flame.map(|tone| tone.brightness), 0.0, 1e12),
            ("gamma", flame.map(|tone| tone.gamma), 0.01, 1e6),
            ("gamma_threshold", flame.map(|tone| tone.gamma_threshold), 0.0, 1e6),
            ("vibrancy", flame.map(|tone| tone.vibrancy), -1e6, 1e6),
            ("highlight_power", flame.map(|tone| tone.highlight_power), -1e6, 1e6),
            ("depth", self.depth.map(f64::from), 8.0, 16.0),
        ];
        for (name, value, low, high) in ranges {
            if let Some(value) = value.filter(|value| !(low..=high).contains(value)) {
                let [value, low, high] = [value, low, high].map(readable);
                return Err(Error::usage(format!("{name} is {value}; it must be from {low} to {high}")));
            }
        }
        if self.depth.is_some_and(|depth| depth % 8 != 0) {
            return Err(Error::usage("depth must be 8 or 16"));
        }
        Ok(())
    }
}

fn readable(value: f64) -> String {
    if value == 0.0 || (1e-3..1e7).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:.1e}")
    }
}
