//! A training picture by the plain recipe: one f64 orbit from the origin, painted in order.

use std::iter::successors;

use glam::{DAffine2, DVec2};

use super::plan::{HueImage, PATCH, Raster};
use crate::analysis::orbit::MapChooser;
use crate::model::{AffineSystem, Window};
use crate::random::{Random, derive_seed};

/// A diverging orbit ends here, while its range is still finite.
const LARGEST_COORDINATE: f64 = 1e300;

pub fn draw(system: &AffineSystem, seed: u64, raster: &Raster) -> HueImage {
    let range = Window::around(orbit(system, seed, raster.points));
    let [width, height] = raster.size.map(|side| side as usize);
    let length = range.size().max(DVec2::splat(f64::MIN_POSITIVE));
    let span = DVec2::from(raster.span().map(f64::from));
    let mut pixels = vec![0; raster.area()];
    let mut masks = Random::new(derive_seed(seed, 1));
    for (index, point) in (0..).zip(orbit(system, seed, raster.points)) {
        let place = (point - range.min) / length * span + f64::from(raster.pad);
        let x = (place.x as usize).min(width - 1);
        let y = (place.y as usize).min(height - 1);
        let shade = (index & raster.hue_mask()) as u8 + 1;
        if !raster.has_patches {
            pixels[(height - 1 - y) * width + x] = shade;
            continue;
        }
        let mask = 1 + masks.below(511);
        for part in 0..PATCH * PATCH {
            let x = x + 1 + part % PATCH;
            let y = y + 1 + part / PATCH;
            if x < width && y < height {
                pixels[(height - 1 - y) * width + x] = shade * (mask >> part & 1) as u8;
            }
        }
    }
    pixels
}

/// The origin and the points after it: this many `points` in all, unless it diverges first.
fn orbit(system: &AffineSystem, seed: u64, points: u32) -> impl Iterator<Item = DVec2> {
    let maps: Vec<DAffine2> = system.maps().iter().map(|map| map.affine.to_glam()).collect();
    let mut chooser = MapChooser::new(system, seed);
    successors(Some(DVec2::ZERO), move |&point| Some(maps[chooser.choose(0)].transform_point2(point)))
        .take(points as usize)
        .take_while(|point| point.abs().cmplt(DVec2::splat(LARGEST_COORDINATE)).all())
}
