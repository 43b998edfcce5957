//! JWildfire's affine maps in the yz and zx planes. They become a `matrix3D` before the variations, and one after.

use glam::{DMat3, DVec3};

use super::conventions::IDENTITY_COEFS;
use super::xml::Element;
use crate::error::Result;
use crate::variations::variation::Variation;

/// What follows the map's planar `coefs`, if it has maps in the other planes.
pub fn before(element: &Element, coefs: [f64; 6]) -> Result<Option<Variation>> {
    let Some((matrix, offset)) = other_planes(element, ["yzCoefs", "zxCoefs"])? else { return Ok(None) };
    // All three offsets are added last, so the planar one is taken off first.
    let planar = DVec3::new(coefs[4], coefs[5], 0.0);
    Ok(Some(as_variation("pre_matrix3D", matrix, offset + planar - matrix * planar)))
}

/// What stands for the map's planar `post` too, if it has post maps in the other planes.
pub fn after(element: &Element, [a, c, b, d, e, f]: [f64; 6]) -> Result<Option<Variation>> {
    let Some((matrix, offset)) = other_planes(element, ["yzPost", "zxPost"])? else { return Ok(None) };
    let planar = DMat3::from_cols_array(&[a, c, 0.0, b, d, 0.0, 0.0, 0.0, 1.0]);
    Ok(Some(as_variation("post_matrix3D", matrix * planar, offset + DVec3::new(e, f, 0.0))))
}

/// The product of the two planes' matrices, and the sum of their offsets.
fn other_planes(element: &Element, [first, second]: [&str; 2]) -> Result<Option<(DMat3, DVec3)>> {
    let yz = element.array(first)?.unwrap_or(IDENTITY_COEFS);
    let zx = element.array(second)?.unwrap_or(IDENTITY_COEFS);
    let in_yz = DMat3::from_cols_array(&[1.0, 0.0, 0.0, 0.0, yz[0], yz[1], 0.0, yz[2], yz[3]]);
    let in_zx = DMat3::from_cols_array(&[zx[0], 0.0, zx[1], 0.0, 1.0, 0.0, zx[2], 0.0, zx[3]]);
    Ok(([yz, zx] != [IDENTITY_COEFS; 2]).then(|| (in_zx * in_yz, DVec3::new(zx[4], yz[4], yz[5] + zx[5]))))
}

fn as_variation(name: &str, matrix: DMat3, offset: DVec3) -> Variation {
    Variation::known(name, 1.0, &[&matrix.transpose().to_cols_array()[..], &offset.to_array()].concat())
}
