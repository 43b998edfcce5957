//! Every variation that can be drawn, by name.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::definition::Definition;
use super::{
    angular, blurs, cameras, cells, coloring, complex, conformal, crops, curves, discs, escapes, falloff,
    lattices, polygons, quaternions, radial, ripples, roots, scatters, solids, spatial, surfaces, symmetries,
    synth, tilings, waves,
};

const FAMILIES: &[&[Definition]] = &[
    angular::ALL,
    blurs::ALL,
    cameras::ALL,
    cells::ALL,
    coloring::ALL,
    complex::ALL,
    conformal::ALL,
    crops::ALL,
    curves::ALL,
    discs::ALL,
    escapes::ALL,
    falloff::ALL,
    lattices::ALL,
    polygons::ALL,
    quaternions::ALL,
    radial::ALL,
    ripples::ALL,
    roots::ALL,
    scatters::ALL,
    solids::ALL,
    spatial::ALL,
    surfaces::ALL,
    symmetries::ALL,
    synth::ALL,
    tilings::ALL,
    waves::ALL,
];

/// flam3's variations in its own order. The oldest files give them by number, from 0.
pub const FLAM3: &str = "linear sinusoidal spherical swirl horseshoe polar handkerchief heart disc spiral \
    hyperbolic diamond ex julia bent waves fisheye popcorn exponential power cosine rings \
    fan blob pdj fan2 rings2 eyefish bubble cylinder perspective noise julian juliascope \
    blur gaussian_blur radial_blur pie ngon curl rectangles arch tangent square rays \
    blade secant2 twintrian cross disc2 super_shape flower conic parabola bent2 bipolar \
    boarders butterfly cell cpow curve edisc elliptic escher foci lazysusan loonie \
    pre_blur modulus oscilloscope polar2 popcorn2 scry separation split splits stripes \
    wedge wedge_julia wedge_sph whorl waves2 exp log sin cos tan sec csc cot sinh cosh \
    tanh sech csch coth auger flux mobius";

/// The planar variations that pass a point's height on in Fractorium.
pub const KEEPING_HEIGHTS: &str = "auger barycentroid bipolar blur blur_circle blur_pixelize blur_zoom_fr bwraps7 \
    checks circlecrop crop cross cylinder dc_linear disc escher eyefish fan2 flux foci gaussian_blur horseshoe \
    hyperbolic julian juliascope lazysusan linear log loonie mobius ngon noise pdj polar polar2 pre_spherical_fr \
    radial_blur rays1 rays2 rectangles rings2 separation shredlin sinusoidal spherical spiral splits square swirl \
    waves2 wedge";

static BY_NAME: LazyLock<HashMap<String, &Definition>> =
    LazyLock::new(|| definitions().map(|definition| (definition.name.to_lowercase(), definition)).collect());

pub fn definitions() -> impl Iterator<Item = &'static Definition> {
    FAMILIES.iter().copied().flatten()
}

/// `name` is in lower case.
pub fn definition_of(name: &str) -> Option<&'static Definition> {
    BY_NAME.get(name).copied()
}
