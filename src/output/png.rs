//! PNG. Bands are deflated apart, in parallel, and joined into one zlib stream.

use std::io::{self, Write};

use png::chunk::IDAT;
use rayon::prelude::*;
use zlib_rs::adler32::{adler32, adler32_combine};

use super::bands::{Encoder, swap_byte_pairs};
use super::deflate;
use super::spec::ImageSpec;
use crate::film::pixels::{Channels, PixelFormat, SampleType};

/// The keyword of the iTXt chunk that holds the scene.
const SCENE_KEYWORD: &str = "fernery";
const BAND_BYTES: usize = 192 << 10;
const METRES_AN_INCH: f64 = 0.0254;

const ZLIB_HEADER: [u8; 2] = [0x78, 0x5E];
const EMPTY_LAST_BLOCK: [u8; 2] = [0x03, 0x00];
const ADLER_OF_NOTHING: u32 = 1;

#[derive(Clone, Copy)]
enum RowFilter {
    None = 0,
    Sub = 1,
}

pub struct Png<W: Write> {
    writer: png::Writer<W>,
    format: PixelFormat,
    row_bytes: usize,
    checksum: u32,
}

/// A whole PNG file in memory, from 8 or 16-bit pixels.
pub fn encode_png(spec: &ImageSpec, pixels: &[u8]) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut png = Png::new(&mut file, spec)?;
    png.write_bands(pixels)?;
    png.finish()?;
    Ok(file)
}

/// Everything that comes before the pixels.
pub fn header<W: Write>(output: W, spec: &ImageSpec) -> io::Result<png::Encoder<'static, W>> {
    let mut header = png::Encoder::new(output, spec.size[0], spec.size[1]);
    header.set_color(match spec.format.channels {
        Channels::Gray => png::ColorType::Grayscale,
        Channels::Rgb => png::ColorType::Rgb,
        Channels::Rgba => png::ColorType::Rgba,
    });
    header.set_depth(match spec.format.sample {
        SampleType::U16 => png::BitDepth::Sixteen,
        _ => png::BitDepth::Eight,
    });
    header.set_pixel_dims(spec.dpi.map(|dpi| {
        let a_metre = (dpi / METRES_AN_INCH).round() as u32;
        png::PixelDimensions { xppu: a_metre, yppu: a_metre, unit: png::Unit::Meter }
    }));
    if !spec.scene_text.is_empty() {
        header.add_itxt_chunk(SCENE_KEYWORD.into(), spec.scene_text.clone())?;
    }
    Ok(header)
}

impl<W: Write> Png<W> {
    pub fn new(output: W, spec: &ImageSpec) -> io::Result<Self> {
        let mut writer = header(output, spec)?.write_header()?;
        writer.write_chunk(IDAT, &ZLIB_HEADER)?;
        Ok(Self { writer, format: spec.format, row_bytes: spec.row_bytes(), checksum: ADLER_OF_NOTHING })
    }
}

impl<W: Write> Encoder for Png<W> {
    fn band_rows(&self) -> usize {
        BAND_BYTES.div_ceil(self.row_bytes)
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        let format = self.format;
        let row_bytes = self.row_bytes;
        let bands = rows.par_chunks(self.band_rows() * row_bytes).with_max_len(1).map(|band| {
            let has_repeats = has_repeats(band, format.bytes_per_pixel());
            let middle_row = &band[band.len() / row_bytes / 2 * row_bytes..][..row_bytes];
            // Differences turn any flat colour into a run of one byte.
            let filter = if has_repeats {
                choose_filter(middle_row, format.bytes_per_pixel())
            } else {
                RowFilter::Sub
            };
            let lines = scanlines(band, row_bytes, format, filter);
            Ok((deflate::compress_part(&lines, has_repeats)?, adler32(ADLER_OF_NOTHING, &lines), lines.len()))
        });
        for (packed, checksum, length) in bands.collect::<io::Result<Vec<_>>>()? {
            self.writer.write_chunk(IDAT, &packed)?;
            self.checksum = adler32_combine(self.checksum, checksum, length as u64);
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.writer.write_chunk(IDAT, &[&EMPTY_LAST_BLOCK[..], &self.checksum.to_be_bytes()].concat())?;
        Ok(self.writer.finish()?)
    }
}

/// The band's rows as PNG wants them: big-endian, filtered, each after its filter's number.
fn scanlines(band: &[u8], row_bytes: usize, format: PixelFormat, filter: RowFilter) -> Vec<u8> {
    let rows = band.len() / row_bytes;
    let pixel_bytes = format.bytes_per_pixel();
    let mut lines = Vec::with_capacity(band.len() + rows);
    for row in band.chunks_exact(row_bytes) {
        lines.push(filter as u8);
        let start = lines.len();
        match filter {
            RowFilter::None => lines.extend_from_slice(row),
            RowFilter::Sub => {
                lines.extend_from_slice(&row[..pixel_bytes]);
                lines.extend(differences(row, pixel_bytes));
            }
        }
        if format.sample == SampleType::U16 {
            swap_byte_pairs(&mut lines[start..]);
        }
    }
    lines
}

fn differences(row: &[u8], pixel_bytes: usize) -> impl Iterator<Item = u8> {
    row[pixel_bytes..].iter().zip(row).map(|(byte, before)| byte.wrapping_sub(*before))
}

/// Whether a search for matches would pay, by a sample from the middle of the band. In a smooth or noisy
/// picture it finds little but the runs of the background, and takes half of the time.
fn has_repeats(band: &[u8], pixel_bytes: usize) -> bool {
    const TABLE_BITS: u32 = 12;
    const LEAST_REPEATED_PART: f64 = 0.1;
    let start = band.len().saturating_sub(deflate::WINDOW_BYTES) / 2;
    let sample = &band[start..band.len().min(start + deflate::WINDOW_BYTES)];
    let mut seen = [0; 1 << TABLE_BITS];
    let mut before = 0;
    let mut changes = 0;
    let mut repeats = 0;
    // Four bytes are the shortest match.
    for &bytes in sample.array_windows::<4>().step_by(pixel_bytes) {
        let string = u32::from_le_bytes(bytes);
        if string == before {
            continue;
        }
        before = string;
        changes += 1;
        let slot = &mut seen[(string.wrapping_mul(0x9e37_79b1) >> (32 - TABLE_BITS)) as usize];
        if *slot == string {
            repeats += 1;
        }
        *slot = string;
    }
    f64::from(repeats) >= LEAST_REPEATED_PART * f64::from(changes) && changes > 0
}

/// Chooses the filter from a sample of the row. Differences make smooth pictures smaller, but
/// sparse ones larger.
fn choose_filter(row: &[u8], pixel_bytes: usize) -> RowFilter {
    const SAMPLE_BYTES: usize = 4096;
    const CLEAR_GAIN: f64 = 0.85;
    let stride = (row.len() / SAMPLE_BYTES) | 1;
    let plain = entropy_bits(row.iter().copied().step_by(stride));
    let filtered = entropy_bits(differences(row, pixel_bytes).step_by(stride));
    if filtered < CLEAR_GAIN * plain { RowFilter::Sub } else { RowFilter::None }
}

/// The bits that an ideal code for single bytes needs, to the precision of whole-number
/// logarithms, which are the same on every machine.
fn entropy_bits(bytes: impl Iterator<Item = u8>) -> f64 {
    let mut counts = [0u32; 256];
    for byte in bytes {
        counts[usize::from(byte)] += 1;
    }
    let total: u32 = counts.iter().sum();
    let used = counts.iter().filter(|&&count| count > 0);
    let bits: u32 = used.map(|count| count * (total / count).ilog2()).sum();
    bits.into()
}
