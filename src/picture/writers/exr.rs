//! OpenEXR: scan lines of 32-bit floats with ZIP compression. Written here because the exr
//! crate pulls its pixels from a whole image, and a render pushes rows.

use std::io::{self, Seek, SeekFrom, Write};

use rayon::prelude::*;

use super::ImageSpec;
use super::bands::{Encoder, Output};
use crate::picture::deflate;

const MAGIC_AND_VERSION: [u8; 8] = [0x76, 0x2F, 0x31, 0x01, 2, 0, 0, 0];
const FLOAT_CHANNEL: u32 = 2;
const ZIP_COMPRESSION: u8 = 3;
const ZIP_ROWS: usize = 16;
const TOP_ROW_FIRST: u8 = 0;
const SAMPLE_BYTES: usize = 4;

pub struct Exr {
    output: Output,
    channels: usize,
    row_bytes: usize,
    /// Where the table of the blocks' offsets lies.
    table_offset: u64,
    block_offsets: Vec<u64>,
}

impl Exr {
    pub fn new(mut output: Output, spec: &ImageSpec) -> io::Result<Self> {
        let header = header(spec);
        let table_bytes = (spec.size[1] as usize).div_ceil(ZIP_ROWS) * size_of::<u64>();
        output.write_all(&header)?;
        output.write_all(&vec![0; table_bytes])?;
        Ok(Self {
            output,
            channels: spec.format.channels as usize,
            row_bytes: spec.row_bytes(),
            table_offset: header.len() as u64,
            block_offsets: Vec::new(),
        })
    }

    fn pack(&self, band: &[u8]) -> io::Result<Vec<u8>> {
        // A row holds one channel after another, in the order of their names: A, B, G, R.
        let mut planar = Vec::with_capacity(band.len());
        for row in band.chunks_exact(self.row_bytes) {
            let (samples, _) = row.as_chunks::<SAMPLE_BYTES>();
            for channel in (0..self.channels).rev() {
                samples[channel..].iter().step_by(self.channels).for_each(|sample| planar.extend(sample));
            }
        }
        // ZIP deflates the even bytes and then the odd ones, each as a difference from the last.
        let shuffled = planar.iter().step_by(2).chain(planar[1..].iter().step_by(2));
        let mut before = 128;
        let difference =
            |&byte: &u8| byte.wrapping_sub(std::mem::replace(&mut before, byte)).wrapping_add(128);
        let packed = deflate::compress(&shuffled.map(difference).collect::<Vec<u8>>())?;
        // Readers take a block that is no smaller than its pixels to be uncompressed.
        Ok(if packed.len() < planar.len() { packed } else { planar })
    }
}

impl Encoder for Exr {
    fn band_rows(&self) -> usize {
        ZIP_ROWS
    }

    fn extra_memory(&self) -> u64 {
        3 * (ZIP_ROWS * self.row_bytes) as u64
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        let blocks = rows.par_chunks(ZIP_ROWS * self.row_bytes).map(|band| self.pack(band));
        for block in blocks.collect::<io::Result<Vec<_>>>()? {
            let top = self.block_offsets.len() * ZIP_ROWS;
            self.block_offsets.push(self.output.stream_position()?);
            self.output.write_all(&words(&[top as u32, block.len() as u32]))?;
            self.output.write_all(&block)?;
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.output.seek(SeekFrom::Start(self.table_offset))?;
        for offset in self.block_offsets {
            self.output.write_all(&offset.to_le_bytes())?;
        }
        self.output.flush()
    }
}

fn header(spec: &ImageSpec) -> Vec<u8> {
    let mut channels = Vec::new();
    for &name in b"RGBA"[..spec.format.channels as usize].iter().rev() {
        channels.extend([name, 0]);
        // The type, unused flags, and one sample a pixel each way.
        channels.extend(words(&[FLOAT_CHANNEL, 0, 1, 1]));
    }
    channels.push(0);
    let window = words(&[0, 0, spec.size[0] - 1, spec.size[1] - 1]);

    let mut header = MAGIC_AND_VERSION.to_vec();
    let mut attribute = |name: &str, type_name: &str, value: &[u8]| {
        header.extend(format!("{name}\0{type_name}\0").bytes());
        header.extend(words(&[value.len() as u32]));
        header.extend(value);
    };
    attribute("channels", "chlist", &channels);
    attribute("compression", "compression", &[ZIP_COMPRESSION]);
    attribute("dataWindow", "box2i", &window);
    attribute("displayWindow", "box2i", &window);
    attribute("lineOrder", "lineOrder", &[TOP_ROW_FIRST]);
    attribute("pixelAspectRatio", "float", &1f32.to_le_bytes());
    attribute("screenWindowCenter", "v2f", &words(&[0, 0]));
    attribute("screenWindowWidth", "float", &1f32.to_le_bytes());
    if let Some(dpi) = spec.dpi {
        attribute("xDensity", "float", &(dpi as f32).to_le_bytes());
    }
    header.push(0);
    header
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}
