//! Where a flame's numbers differ from the model's.
//!
//! A flame's y points down. An affine flame's maps are mirrored on the way in and out, so that the
//! picture stays the same way up. Variations cannot be mirrored, so any other flame keeps its own
//! coordinates, and gets the mirror as its projection.

use crate::formats::rows::exact;
use crate::model::{Affine, FilterShape};

pub const PALETTE_COLORS: usize = 256;
pub const IDENTITY_COEFS: [f64; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0];

pub fn affine_from_coefs([a, c, b, d, e, f]: [f64; 6]) -> Affine {
    Affine::planar([a, 0.0 - b, 0.0 - c, d, e, 0.0 - f])
}

pub fn coefs_from_affine(map: &Affine) -> [f64; 6] {
    let [a, b, c, d, e, f] = map.coefficients();
    [a, -c, -b, d, e, -f]
}

pub fn unmirrored_affine([a, c, b, d, e, f]: [f64; 6]) -> Affine {
    Affine::planar([a, b, c, d, e, f])
}

pub fn unmirrored_coefs(map: &Affine) -> [f64; 6] {
    let [a, b, c, d, e, f] = map.coefficients();
    [a, c, b, d, e, f]
}

/// From a flame's plane to the model's, and back.
pub fn mirror() -> Affine {
    Affine::planar([1.0, 0.0, 0.0, -1.0, 0.0, 0.0])
}

/// The name that selects each shape in flam3. Seven select another shape than they say, and artists
/// chose by what they saw.
pub const FILTER_NAMES: [(&str, FilterShape); 14] = [
    ("gaussian", FilterShape::Gaussian),
    ("hermite", FilterShape::Hermite),
    ("box", FilterShape::Box),
    ("triangle", FilterShape::Triangle),
    ("bell", FilterShape::Bell),
    ("quadratic", FilterShape::Quadratic),
    ("bspline", FilterShape::BSpline),
    ("lanczos3", FilterShape::Mitchell),
    ("lanczos2", FilterShape::Blackman),
    ("mitchell", FilterShape::Catrom),
    ("blackman", FilterShape::Hanning),
    ("catrom", FilterShape::Hamming),
    ("hamming", FilterShape::Lanczos3),
    ("hanning", FilterShape::Lanczos2),
];

/// It begins with a space.
pub fn attribute(name: &str, values: &[f64]) -> String {
    let words: Vec<String> =
        values.iter().map(|&value| exact(value).trim_end_matches(".0").to_owned()).collect();
    format!(" {name}=\"{}\"", words.join(" "))
}

/// JWildfire's, in the order of a gradient's colours.
pub const GRADIENT_NAMES: [&str; 5] =
    ["background_ul", "background_ur", "background_ll", "background_lr", "background_cc"];
