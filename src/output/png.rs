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
/// Parts of a band's changing strings that it has had before. From the first, a search for matches pays. Below the
/// second it gains too little to be worth the time, wherever the quick way suits.
const SOME_REPEATS: f64 = 0.1;
const MANY_REPEATS: f64 = 0.3;
const METRES_AN_INCH: f64 = 0.0254;

const EMPTY_LAST_BLOCK: [u8; 2] = [0x03, 0x00];
const ADLER_OF_NOTHING: u32 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum RowFilter {
    None = 0,
    Sub = 1,
    Average = 3,
}

pub struct Png<W: Write> {
    writer: png::Writer<W>,
    stream: PixelStream,
}

/// One picture's zlib stream, which comes in parts: [`Self::START`], those of its bands, and its end.
pub struct PixelStream {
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
    header.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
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
        writer.write_chunk(IDAT, &PixelStream::START)?;
        Ok(Self { writer, stream: PixelStream::new(spec) })
    }
}

impl<W: Write> Encoder for Png<W> {
    fn band_rows(&self) -> usize {
        self.stream.band_rows()
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        for part in self.stream.compress(rows)? {
            self.writer.write_chunk(IDAT, &part)?;
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.writer.write_chunk(IDAT, &self.stream.end())?;
        Ok(self.writer.finish()?)
    }
}

impl PixelStream {
    pub const START: [u8; 2] = [0x78, 0x5E];

    pub fn new(spec: &ImageSpec) -> Self {
        Self { format: spec.format, row_bytes: spec.row_bytes(), checksum: ADLER_OF_NOTHING }
    }

    fn band_rows(&self) -> usize {
        BAND_BYTES.div_ceil(self.row_bytes)
    }

    /// One part for each band of the next `rows`.
    pub fn compress(&mut self, rows: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let Self { format, row_bytes, .. } = *self;
        let bands = rows.par_chunks(self.band_rows() * row_bytes).with_max_len(1).map(|band| {
            let (lines, packed) = compress_band(band, row_bytes, format)?;
            Ok((packed, adler32(ADLER_OF_NOTHING, &lines), lines.len()))
        });
        let mut parts = Vec::new();
        for (packed, checksum, length) in bands.collect::<io::Result<Vec<_>>>()? {
            parts.push(packed);
            self.checksum = adler32_combine(self.checksum, checksum, length as u64);
        }
        Ok(parts)
    }

    pub fn end(&self) -> Vec<u8> {
        [&EMPTY_LAST_BLOCK[..], &self.checksum.to_be_bytes()].concat()
    }
}

/// The band's scanlines, and their part of the stream.
fn compress_band(band: &[u8], row_bytes: usize, format: PixelFormat) -> io::Result<(Vec<u8>, Vec<u8>)> {
    let repeats = repeated_part(band, format.bytes_per_pixel());
    if repeats < MANY_REPEATS && format.sample == SampleType::U8 {
        let lines = scanlines(band, row_bytes, format, RowFilter::Average);
        if let Some(packed) = deflate::compress_differences(&lines)? {
            return Ok((lines, packed));
        }
    }
    let has_repeats = repeats >= SOME_REPEATS;
    let middle_row = &band[band.len() / row_bytes / 2 * row_bytes..][..row_bytes];
    // Differences turn any flat colour into a run of one byte.
    let filter =
        if has_repeats { choose_filter(middle_row, format.bytes_per_pixel()) } else { RowFilter::Sub };
    let lines = scanlines(band, row_bytes, format, filter);
    let packed = deflate::compress_part(&lines, has_repeats)?;
    Ok((lines, packed))
}

/// The band's rows as PNG wants them: big-endian, filtered, each after its filter's number.
fn scanlines(band: &[u8], row_bytes: usize, format: PixelFormat, filter: RowFilter) -> Vec<u8> {
    let rows = band.len() / row_bytes;
    let pixel_bytes = format.bytes_per_pixel();
    let mut lines = Vec::with_capacity(band.len() + rows);
    let mut above: &[u8] = &[];
    for row in band.chunks_exact(row_bytes) {
        // A band does not know the row above its first.
        let filter = if filter == RowFilter::Average && above.is_empty() { RowFilter::Sub } else { filter };
        lines.push(filter as u8);
        let start = lines.len();
        match filter {
            RowFilter::None => lines.extend_from_slice(row),
            RowFilter::Sub => {
                lines.extend_from_slice(&row[..pixel_bytes]);
                lines.extend(differences(row, pixel_bytes));
            }
            RowFilter::Average => {
                let first_pixel = row[..pixel_bytes].iter().zip(above);
                lines.extend(first_pixel.map(|(byte, above)| byte.wrapping_sub(above / 2)));
                let others = row[pixel_bytes..].iter().zip(row).zip(&above[pixel_bytes..]);
                lines
                    .extend(others.map(|((byte, before), above)| byte.wrapping_sub(before.midpoint(*above))));
            }
        }
        above = row;
        if format.sample == SampleType::U16 {
            swap_byte_pairs(&mut lines[start..]);
        }
    }
    lines
}

fn differences(row: &[u8], pixel_bytes: usize) -> impl Iterator<Item = u8> {
    row[pixel_bytes..].iter().zip(row).map(|(byte, before)| byte.wrapping_sub(*before))
}

/// By a sample from the middle of the band. In a smooth or noisy picture, a search for matches finds little but the
/// runs of the background.
fn repeated_part(band: &[u8], pixel_bytes: usize) -> f64 {
    const TABLE_BITS: u32 = 12;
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
    f64::from(repeats) / f64::from(changes.max(1))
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
