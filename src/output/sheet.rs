//! A contact sheet: pictures in a grid, each above its label.

use std::ops::Range;
use std::path::{Path, PathBuf};

use image::metadata::Orientation;
use image::{ImageDecoder, ImageReader, ImageResult, Rgb, RgbImage, RgbaImage, imageops};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use super::memory::default_memory;
use super::spec::{FileKind, ImageSpec};
use super::still;
use crate::error::{Error, Result};
use crate::files::picture;
use crate::film::pixels::{Channels, PixelFormat, SampleType};
use crate::model::{linear_from_srgb, srgb_from_linear};
use crate::monitor::{Monitor, stop_if_cancelled};

/// Larger pictures are shrunk to fit a square of this side.
const MOST_SIDE: u32 = 512;
/// Leaves room for a label under a tiny picture.
const LEAST_CELL_WIDTH: u32 = 128;
const MOST_COLUMNS: u32 = 256;
const GAP: u32 = 8;
const FONT: (FontWeight, RasterHeight) = (FontWeight::Regular, RasterHeight::Size16);
const LETTER_WIDTH: u32 = get_raster_width(FONT.0, FONT.1) as u32;
const LABEL_HEIGHT: u32 = FONT.1.val() as u32 + GAP / 2;
const PAPER: u8 = 40;
const INK: u8 = 235;

/// Lays image files side by side, each under its label, in a .png, .jpg or .tif file.
///
/// Pictures over 512 pixels are shrunk. Without `columns` the sheet is about square.
pub fn save_sheet(
    pictures: &[(String, PathBuf)],
    columns: Option<u32>,
    path: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    check_sheet_name(path)?;
    let mut sizes = Vec::new();
    for (label, file) in pictures {
        let size = upright_size(file).map_err(|cause| Error::file("read", file, cause))?;
        sizes.push((label.as_str(), shrunk_size(size)));
    }
    write_sheet(&sizes, |index| Ok(thumbnail(&picture::read(&pictures[index].1)?.0)), columns, path, monitor)
}

/// As [`save_sheet`], for pictures from [`thumbnail`].
pub fn save_pictures(
    pictures: &[(String, RgbImage)],
    columns: Option<u32>,
    path: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    let sizes: Vec<_> =
        pictures.iter().map(|(label, picture)| (label.as_str(), picture.dimensions().into())).collect();
    write_sheet(&sizes, |index| Ok(pictures[index].1.clone()), columns, path, monitor)
}

pub fn check_sheet_name(path: &Path) -> Result<()> {
    if !matches!(FileKind::of(path), Ok(FileKind::Png | FileKind::Jpeg | FileKind::Tiff)) {
        return Err(Error::usage(format!("{}: end a sheet's name in .png, .jpg or .tif", path.display())));
    }
    Ok(())
}

/// `pictures` has each one's label and size. It is asked for by its index when its row is drawn.
fn write_sheet(
    pictures: &[(&str, [u32; 2])],
    picture_at: impl Fn(usize) -> Result<RgbImage>,
    columns: Option<u32>,
    path: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    let count = pictures.len() as u32;
    if count == 0 {
        return Err(Error::usage("a sheet needs at least one picture"));
    }
    let square_side = (count - 1).isqrt() + 1;
    let columns = columns.unwrap_or(square_side.min(MOST_COLUMNS)).clamp(1, count);
    if columns > MOST_COLUMNS {
        return Err(Error::usage(format!("a sheet has at most {MOST_COLUMNS} columns; ask for fewer")));
    }
    let mut cell = [LEAST_CELL_WIDTH, 1];
    for &(_, [width, height]) in pictures {
        cell = [cell[0].max(width), cell[1].max(height)];
    }
    let sheet_width = columns * (cell[0] + GAP) + GAP;
    let row_height = cell[1] + LABEL_HEIGHT + GAP;
    let format = PixelFormat { channels: Channels::Rgb, sample: SampleType::U8 };
    let spec = ImageSpec::plain([sheet_width, count.div_ceil(columns) * row_height + GAP], format);
    let mut sink = still::open(path, &spec, default_memory())?;

    sink.write_rows(&vec![PAPER; GAP as usize * spec.row_bytes()])?;
    for (row_index, members) in pictures.chunks(columns as usize).enumerate() {
        let mut row = RgbImage::from_pixel(sheet_width, row_height, Rgb([PAPER; 3]));
        for (column, (label, _)) in (0..).zip(members) {
            stop_if_cancelled(monitor)?;
            let index = row_index as u32 * columns + column;
            let picture = picture_at(index as usize)?;
            let left = GAP + column * (cell[0] + GAP);
            let x = left + cell[0].saturating_sub(picture.width()) / 2;
            let y = cell[1].saturating_sub(picture.height()) / 2;
            imageops::replace(&mut row, &picture, x.into(), y.into());
            draw_label(&mut row, label, [left, cell[1] + GAP / 2], cell[0]);
            monitor.progress(f64::from(index + 1) / f64::from(count));
        }
        sink.write_rows(&row)?;
    }
    sink.finish()
}

fn upright_size(file: &Path) -> ImageResult<[u32; 2]> {
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    let mut decoder = ImageReader::open(file)?.with_guessed_format()?.into_decoder()?;
    let (width, height) = decoder.dimensions();
    let is_turned = matches!(decoder.orientation()?, Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH);
    Ok(if is_turned { [height, width] } else { [width, height] })
}

fn shrunk_size(size: [u32; 2]) -> [u32; 2] {
    let longest = u64::from(size[0].max(size[1]).max(MOST_SIDE));
    size.map(|side| (u64::from(side) * u64::from(MOST_SIDE)).div_ceil(longest) as u32)
}

/// The picture over the paper, averaged in linear light so that fine detail keeps its brightness.
pub fn thumbnail(picture: &RgbaImage) -> RgbImage {
    let linear: [f32; 256] = std::array::from_fn(|code| linear_from_srgb(code as f32 / 255.0));
    let size = [picture.width(), picture.height()];
    let small = shrunk_size(size);
    RgbImage::from_fn(small[0], small[1], |column, row| {
        let mut light = glam::Vec3::ZERO;
        let mut count = 0.0;
        for y in source_span(row, size[1], small[1]) {
            for x in source_span(column, size[0], small[0]) {
                let [color @ .., alpha] = picture[(x, y)].0;
                let color = glam::Vec3::from(color.map(|code| linear[usize::from(code)]));
                light += glam::Vec3::splat(linear[usize::from(PAPER)]).lerp(color, f32::from(alpha) / 255.0);
                count += 1.0;
            }
        }
        Rgb((light / count).to_array().map(|light| (srgb_from_linear(light) * 255.0).round() as u8))
    })
}

/// The pixels that become pixel `index` when a side of this `length` is shrunk.
fn source_span(index: u32, length: u32, shrunk_length: u32) -> Range<u32> {
    let start = u64::from(index) * u64::from(length) / u64::from(shrunk_length);
    let end = u64::from(index + 1) * u64::from(length) / u64::from(shrunk_length);
    start as u32..end as u32
}

/// Centres the label in `width`. One that is too long loses its middle, since names in a series
/// differ at their ends.
fn draw_label(row: &mut RgbImage, label: &str, [left, top]: [u32; 2], width: u32) {
    let mut letters = label.chars().collect::<Vec<_>>();
    let room = (width / LETTER_WIDTH) as usize;
    if letters.len() > room {
        letters.splice(room / 2 - 1..letters.len() - (room - room / 2 - 1), ['.', '.']);
    }
    let left = left + (width - letters.len() as u32 * LETTER_WIDTH) / 2;
    let fallback = get_raster('?', FONT.0, FONT.1);
    let glyphs = letters.into_iter().filter_map(|letter| get_raster(letter, FONT.0, FONT.1).or(fallback));
    for (index, glyph) in (0..).zip(glyphs) {
        for (y, line) in (top..).zip(glyph.rows()) {
            for (x, &cover) in (left + index * LETTER_WIDTH..).zip(line) {
                row[(x, y)] = Rgb([PAPER + (u32::from(INK - PAPER) * u32::from(cover) / 255) as u8; 3]);
            }
        }
    }
}
