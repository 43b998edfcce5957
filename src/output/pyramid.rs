//! The levels of a Deep Zoom pyramid, all cut in one pass down the picture. Level 0 is one
//! pixel, and each level is half the next, rounded up.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use rayon::prelude::*;

use super::png::encode_png;
use super::spec::ImageSpec;
use crate::files::durable;
use crate::film::pixels::Channels;
use crate::model::{linear_from_srgb, srgb_from_linear};

pub const TILE_SIDE: usize = 256;

/// Linear light is held in 16 bits, which keeps the darkest sRGB codes apart.
const WHITE: f32 = u16::MAX as f32;
static LINEAR: LazyLock<[u32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|code| (linear_from_srgb(code as f32 / 255.0) * WHITE).round() as u32)
});
static SRGB: LazyLock<Vec<u8>> = LazyLock::new(|| {
    (0..=u16::MAX).map(|light| (srgb_from_linear(f32::from(light) / WHITE) * 255.0).round() as u8).collect()
});

pub struct ZoomLevel {
    folder: PathBuf,
    spec: ImageSpec,
    rows_done: usize,
    /// The rows gathered so far for the next row of tiles.
    held: Vec<u8>,
    coarser: Option<Box<ZoomLevel>>,
}

impl ZoomLevel {
    /// The finest level of a picture, with all the others behind it, in folders under `root`.
    pub fn new(root: &Path, spec: &ImageSpec) -> io::Result<Self> {
        let number = spec.size[0].max(spec.size[1]).next_power_of_two().ilog2();
        let folder = root.join(number.to_string());
        fs::create_dir_all(&folder)?;
        let half = ImageSpec::plain(spec.size.map(|side| side.div_ceil(2)), spec.format);
        let coarser = if number == 0 { None } else { Some(Box::new(Self::new(root, &half)?)) };
        Ok(Self { folder, spec: spec.clone(), rows_done: 0, held: Vec::new(), coarser })
    }

    /// Writes one row of tiles, and passes it on at half the size.
    pub fn write_band(&mut self, band: &[u8]) -> io::Result<()> {
        let row_bytes = self.spec.row_bytes();
        let pixel_bytes = self.spec.format.bytes_per_pixel();
        let width = self.spec.size[0] as usize;
        let rows = band.len() / row_bytes;
        (0..width.div_ceil(TILE_SIDE)).into_par_iter().try_for_each(|column| {
            let left = column * TILE_SIDE;
            let right = width.min((column + 1) * TILE_SIDE);
            let lines: Vec<_> =
                band.chunks(row_bytes).map(|row| &row[left * pixel_bytes..right * pixel_bytes]).collect();
            let tile = ImageSpec::plain([(right - left) as u32, rows as u32], self.spec.format);
            let name = format!("{column}_{}.png", self.rows_done / TILE_SIDE);
            durable::write_unsynced(&self.folder.join(name), &encode_png(&tile, &lines.concat())?)
        })?;
        self.rows_done += rows;
        if let Some(coarser) = &mut self.coarser {
            coarser.take_halved(band, row_bytes)?;
        }
        Ok(())
    }

    fn take_halved(&mut self, finer_band: &[u8], finer_row_bytes: usize) -> io::Result<()> {
        let row_bytes = self.spec.row_bytes();
        let channels = self.spec.format.channels;
        let mut held = std::mem::take(&mut self.held);
        let start = held.len();
        held.resize(start + finer_band.len().div_ceil(2 * finer_row_bytes) * row_bytes, 0);
        let finer_pairs = finer_band.par_chunks(2 * finer_row_bytes);
        held[start..].par_chunks_mut(row_bytes).zip(finer_pairs).for_each(|(row, pair)| {
            // An odd last row is paired with itself.
            let pair = [&pair[..finer_row_bytes], &pair[pair.len() - finer_row_bytes..]];
            match channels {
                Channels::Gray => halve::<1>(pair, row),
                Channels::Rgb => halve::<3>(pair, row),
                Channels::Rgba => halve::<4>(pair, row),
            }
        });
        let rows = held.len() / row_bytes;
        if rows == TILE_SIDE || self.rows_done + rows == self.spec.size[1] as usize {
            self.write_band(&held)?;
            held.clear();
        }
        self.held = held;
        Ok(())
    }
}

/// Averages blocks of two by two in linear light, so that fine bright detail keeps its
/// brightness from afar. With four channels, colours are weighted by their alpha.
fn halve<const CHANNELS: usize>(pair: [&[u8]; 2], half: &mut [u8]) {
    let linear = &*LINEAR;
    let srgb = &*SRGB;
    let [upper, lower] = pair.map(|row| row.as_chunks::<CHANNELS>().0);
    let blocks = upper.chunks(2).zip(lower.chunks(2));
    for (pixel, (upper, lower)) in half.as_chunks_mut::<CHANNELS>().0.iter_mut().zip(blocks) {
        let block = [upper[0], upper[upper.len() - 1], lower[0], lower[lower.len() - 1]];
        if block[1..].iter().all(|other| *other == block[0]) {
            *pixel = block[0];
            continue;
        }
        let weights = block.map(|source| source.get(3).map_or(1, |&alpha| u32::from(alpha)));
        let total: u32 = weights.iter().sum();
        for (channel, value) in pixel.iter_mut().enumerate() {
            let lights = block
                .iter()
                .zip(weights)
                .map(|(source, weight)| weight * linear[usize::from(source[channel])]);
            *value = match channel {
                3 => ((total + 2) / 4) as u8,
                _ => srgb[(lights.sum::<u32>() / total.max(1)) as usize],
            };
        }
    }
}
