//! The target, the result and their difference, side by side.

use std::io::Cursor;

use image::{ImageFormat, Rgb, RgbImage};

use super::cloud::draw;
use super::mask::Mask;
use super::population::Scored;
use super::target::Target;
use crate::error::{Error, Result};

const PAPER: [u8; 3] = [255; 3];
const INK: [u8; 3] = [0; 3];
const RIGHT: [u8; 3] = [190; 3];
const MISSED: [u8; 3] = [0, 114, 178];
const STRAY: [u8; 3] = [213, 94, 0];

/// The three panels, at the size at which the code was scored.
pub fn comparison_png(target: &Target, code: &Scored) -> Result<Vec<u8>> {
    let wanted = &target.mask;
    let drawn = draw(&code.maps, target.mask.size);
    let [width, height] = wanted.size;
    let picture = RgbImage::from_fn(3 * width as u32, height as u32, |column, row| {
        let pixel = [column as usize % width, row as usize];
        Rgb(match column as usize / width {
            0 => shape_color(wanted, pixel),
            1 => shape_color(&drawn, pixel),
            _ => difference_color(wanted, &drawn, pixel),
        })
    });
    let mut bytes = Cursor::new(Vec::new());
    let written = picture.write_to(&mut bytes, ImageFormat::Png);
    written
        .map_err(|cause| Error::new(format!("cannot encode the comparison: {cause}")).with_source(cause))?;
    Ok(bytes.into_inner())
}

fn shape_color(mask: &Mask, pixel: [usize; 2]) -> [u8; 3] {
    if mask.has(pixel) { INK } else { PAPER }
}

fn difference_color(wanted: &Mask, drawn: &Mask, pixel: [usize; 2]) -> [u8; 3] {
    if !wanted.has(pixel) && !drawn.has(pixel) {
        PAPER
    } else if !drawn.is_near(pixel) {
        MISSED
    } else if !wanted.is_near(pixel) {
        STRAY
    } else {
        RIGHT
    }
}
