//! From a picture to a code whose attractor resembles it.
//!
//! [`explore`] finds candidates on the [`collage`], [`polish`] refines them on the attractor itself,
//! and [`search`] repeats that in rounds, keeping the best in a [`population`].

mod cloud;
mod collage;
mod compare;
mod explore;
mod grid;
mod mask;
mod nearest;
mod polish;
mod population;
mod search;
mod shape;
mod silhouette;
mod target;

use std::path::Path;

use glam::DAffine2;

pub use compare::comparison_png;
pub use population::Scored;
pub use search::{SearchLimits, search};
pub use target::Target;

use crate::analysis::weights;
use crate::error::Result;
use crate::model::{Affine, AffineSystem, Code, Map};

pub const MAX_MAPS: usize = 16;

/// `invert` takes what would be the background as the shape.
pub fn read_target(path: &Path, invert: bool) -> Result<Target> {
    Target::new(&silhouette::read(path, invert)?).map_err(|error| error.within(path.display()))
}

/// The code in the image's pixels with y up, largest map first.
pub fn system_of(target: &Target, code: &Scored) -> Result<AffineSystem> {
    let target_from_image = target.image_from_target.inverse();
    let in_image = |map: &glam::Affine2| target.image_from_target * map.as_daffine2() * target_from_image;
    let mut maps: Vec<DAffine2> = code.maps.iter().map(in_image).collect();
    maps.sort_by(|a, b| b.matrix2.determinant().abs().total_cmp(&a.matrix2.determinant().abs()));
    let system = AffineSystem::new(Code::new(
        maps.into_iter().map(|map| Map::new(Affine::from_glam(map), 1.0)).collect(),
    ))?;
    system.with_weights(&weights::even(&system))
}
