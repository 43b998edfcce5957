//! Where a flame's numbers differ from the model's.
//!
//! A flame's y points down. Everything is mirrored on the way in and out, so that the picture
//! stays the same way up.

use crate::model::Affine;

/// A hit counts for its map's opacity to this power, log2(10).
pub const OPACITY_POWER: f64 = std::f64::consts::LOG2_10;
pub const PALETTE_COLORS: usize = 256;

pub fn affine_from_coefs([a, c, b, d, e, f]: [f64; 6]) -> Affine {
    Affine::planar([a, 0.0 - b, 0.0 - c, d, e, 0.0 - f])
}

pub fn coefs_from_affine(map: &Affine) -> [f64; 6] {
    let [a, b, c, d, e, f] = map.coefficients();
    [a, -c, -b, d, e, -f]
}
