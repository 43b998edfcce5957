//! A sheet of palettes.

use std::path::Path;

use image::{Rgb, RgbImage};

use super::sheet::{check_sheet_name, save_pictures};
use crate::error::Result;
use crate::files::palette::PaletteEntry;
use crate::model::Palette;
use crate::monitor::Monitor;

const STRIP: [u32; 2] = [256, 32];
/// With one column for so many times the rows, the sheet is about square.
const ROWS_A_COLUMN: usize = 4;

/// Draws each palette that can be used as a strip above its number and its name, in a .png, .jpg or .tif file.
pub fn save_palette_sheet(
    entries: &[PaletteEntry],
    path: impl AsRef<Path>,
    monitor: &dyn Monitor,
) -> Result<()> {
    check_sheet_name(path.as_ref())?;
    let mut strips = Vec::new();
    for (number, entry) in (1..).zip(entries) {
        if let Ok(palette) = &entry.palette {
            strips.push((format!("{number}  {}", entry.name), strip(palette)));
        }
    }
    save_pictures(&strips, Some((strips.len() / ROWS_A_COLUMN).isqrt().max(1) as u32), path.as_ref(), monitor)
}

fn strip(palette: &Palette) -> RgbImage {
    RgbImage::from_fn(STRIP[0], STRIP[1], |x, _| {
        Rgb(palette.sample(f64::from(x) / f64::from(STRIP[0] - 1)).map(|level| (level * 255.0).round() as u8))
    })
}
