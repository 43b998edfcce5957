//! The settings that are one of a few names.

use strum::{Display, EnumString, VariantNames};

use crate::error::Error;

/// How the attractor is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Method>)]
#[non_exhaustive]
pub enum Method {
    /// Random walkers fill a histogram.
    #[default]
    Chaos,
    /// Each pixel is tested on its own.
    Escape,
    /// An image is replaced by its transformed copies, again and again.
    Feedback,
}

/// What the pixels show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Style>)]
#[non_exhaustive]
pub enum Style {
    /// Colour by address, brightness by density.
    #[default]
    Color,
    /// Density alone.
    Density,
    /// White where the attractor is and black elsewhere, with no smoothing.
    Mask,
    /// The outside coloured by escape time. For [`Method::Escape`] only.
    Time,
    /// The extended domain of each map. For [`Method::Escape`] only.
    Domains,
}

/// Where the work runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Device>)]
#[non_exhaustive]
pub enum Device {
    /// A hardware GPU or [`Device::Cpu`], whichever is expected to finish the job sooner.
    #[default]
    Auto,
    /// The WGSL shaders on any adapter, a software one too.
    Gpu,
    /// Native SIMD code on all cores; it needs no driver.
    Cpu,
    /// The plain f64 version of each method, for checking the others.
    Reference,
}

/// How escape time chooses among the maps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Search>)]
#[non_exhaustive]
pub enum Search {
    /// Backtracks, and so finds the whole attractor.
    #[default]
    Complete,
    /// The published method, which follows one orbit from each pixel and can lose parts of the set.
    Greedy,
}

/// How many steps a greedy orbit gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Budget>)]
#[non_exhaustive]
pub enum Budget {
    /// Each step spends as much of the budget as its map expands.
    #[default]
    Variable,
    /// Every orbit gets the steps that the slowest map needs.
    Fixed,
}

/// The shape of the spatial filter. The names are flam3's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<FilterShape>)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum FilterShape {
    #[default]
    Gaussian,
    Hermite,
    Box,
    Triangle,
    Bell,
    Quadratic,
    BSpline,
    Mitchell,
    Catrom,
    Blackman,
    Hanning,
    Hamming,
    Lanczos2,
    Lanczos3,
    /// JWildfire's, with less ringing.
    #[strum(serialize = "smooth-mitchell")]
    SmoothMitchell,
}

impl FilterShape {
    /// How far it reaches each way, in filter radii.
    pub(crate) fn support(self) -> f64 {
        use FilterShape::*;
        match self {
            Box => 0.5,
            Hermite | Triangle | Blackman | Hanning | Hamming => 1.0,
            Gaussian | Bell | Quadratic => 1.5,
            BSpline | Mitchell | SmoothMitchell | Catrom | Lanczos2 => 2.0,
            Lanczos3 => 3.0,
        }
    }
}

/// How a flame reads the 256 colours of its palette.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<PaletteMode>)]
#[non_exhaustive]
pub enum PaletteMode {
    /// Each colour fills its 256th of the range.
    #[default]
    Step,
    /// Each colour blends into the next.
    Linear,
}

/// How the chaos game reaches the view, for a code that has variations or contracts only on average.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Walk>)]
#[non_exhaustive]
pub enum Walk {
    /// Guided where a zoom, a centre or a window leaves little of a plain walk in view.
    #[default]
    Auto,
    /// flam3's walk. The samples count the points that are walked, wherever they land.
    Plain,
    /// Along routes that lead into the view. The samples count the points that land there, at any zoom.
    Guided,
}

/// A first image of feedback that needs no file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum StartShape {
    Rectangle,
    Full,
    Disc,
    Ring,
    Triangle,
    Cross,
    Dot,
    /// These two follow from the code, as those of [`IterateStart`] do.
    Hull,
    Segment,
}

/// The shape whose images under an affine code are its iterates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<IterateStart>)]
#[non_exhaustive]
pub enum IterateStart {
    /// The attractor's convex hull.
    #[default]
    Hull,
    /// The least box along the axes that holds the attractor.
    Box,
    /// From the first map's fixed point to the last one's.
    Segment,
}

pub(crate) fn unknown_name<T: VariantNames>(text: &str) -> Error {
    Error::new(format!("{text:?} is not one of {}", T::VARIANTS.join(", ")))
}

/// What becomes of light that is brighter than white.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Highlights>)]
#[non_exhaustive]
pub enum Highlights {
    /// It is brought back to white, as every format of whole numbers needs.
    #[default]
    Clip,
    /// An EXR file keeps it, as numbers above 1.
    Keep,
}

/// How finely a video is encoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<VideoQuality>)]
#[non_exhaustive]
pub enum VideoQuality {
    /// For a draft.
    Low,
    /// For sharing.
    Medium,
    /// It keeps fine detail.
    #[default]
    High,
    /// For a master that will be encoded again.
    Best,
}
