//! OpenEXR: scan lines of 32-bit floats with ZIP compression. The exr crate writes the header and the
//! chunks. The rows are compressed here, since the crate's slower deflate adds 40% to a whole render.

use std::io::{self, Seek, SeekFrom, Write};

use exr::block::chunk::CompressedScanLineBlock;
use exr::meta::attribute::{self, ChannelDescription, Compression, LineOrder};
use exr::meta::header::{Header, LayerAttributes};
use exr::meta::{BlockDescription, MetaData, magic_number};
use rayon::prelude::*;

use super::bands::{BufferedFile, Encoder};
use super::deflate;
use super::spec::ImageSpec;

/// The format fixes this for ZIP.
const ROWS_A_CHUNK: usize = 16;

pub struct Exr {
    output: BufferedFile,
    headers: [Header; 1],
    row_bytes: usize,
    /// Where the table of the chunks' offsets lies in the file.
    table_offset: u64,
    chunk_offsets: Vec<u64>,
}

impl Exr {
    pub fn new(mut output: BufferedFile, spec: &ImageSpec) -> io::Result<Self> {
        let headers = [header(spec)];
        write_head(&headers, &mut output).map_err(into_io)?;
        let table_offset = output.stream_position()?;
        output.write_all(&vec![0; headers[0].chunk_count * size_of::<u64>()])?;
        Ok(Self { output, headers, row_bytes: spec.row_bytes(), table_offset, chunk_offsets: Vec::new() })
    }

    fn compress(&self, band: &[u8]) -> io::Result<Vec<u8>> {
        let channels = self.headers[0].channels.list.len();
        // A row holds one channel after another, in the order of their names: A, B, G, R.
        let mut planar: Vec<u8> = Vec::with_capacity(band.len());
        for row in band.chunks_exact(self.row_bytes) {
            let (samples, _) = row.as_chunks::<{ size_of::<f32>() }>();
            for channel in (0..channels).rev() {
                for sample in samples[channel..].iter().step_by(channels) {
                    planar.extend(sample);
                }
            }
        }
        // ZIP deflates the even bytes and then the odd ones, each as a difference from the last.
        let mut differences = Vec::with_capacity(planar.len());
        let mut before = 128;
        for first in [0, 1] {
            for &byte in planar[first..].iter().step_by(2) {
                differences.push(byte.wrapping_sub(before).wrapping_add(128));
                before = byte;
            }
        }
        let packed = deflate::compress(&differences)?;
        // Readers take a chunk that is no smaller than its pixels to be uncompressed.
        Ok(if packed.len() < planar.len() { packed } else { planar })
    }
}

impl Encoder for Exr {
    fn band_rows(&self) -> usize {
        ROWS_A_CHUNK
    }

    fn extra_memory(&self) -> u64 {
        3 * (ROWS_A_CHUNK * self.row_bytes) as u64
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        let chunks = rows.par_chunks(ROWS_A_CHUNK * self.row_bytes).map(|band| self.compress(band));
        for compressed_pixels_le in chunks.collect::<io::Result<Vec<_>>>()? {
            let y_coordinate = (self.chunk_offsets.len() * ROWS_A_CHUNK) as i32;
            self.chunk_offsets.push(self.output.stream_position()?);
            CompressedScanLineBlock { y_coordinate, compressed_pixels_le }
                .write(&mut self.output)
                .map_err(into_io)?;
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.output.seek(SeekFrom::Start(self.table_offset))?;
        for offset in self.chunk_offsets {
            self.output.write_all(&offset.to_le_bytes())?;
        }
        self.output.flush()
    }
}

fn header(spec: &ImageSpec) -> Header {
    let names = ["R", "G", "B", "A"][..spec.format.channels as usize].iter().rev();
    let channels = names.map(|&name| ChannelDescription::named(name, attribute::SampleType::F32)).collect();
    let attributes =
        LayerAttributes { horizontal_density: spec.dpi.map(|dpi| dpi as f32), ..LayerAttributes::default() };
    Header::new("".into(), (spec.size[0] as usize, spec.size[1] as usize), channels)
        .with_encoding(Compression::ZIP16, BlockDescription::ScanLines, LineOrder::Increasing)
        .with_attributes(attributes)
}

fn write_head(headers: &[Header], output: &mut impl Write) -> exr::error::Result<()> {
    magic_number::write(output)?;
    MetaData::validate(headers, true)?.write(output)?;
    Header::write_all(headers, output, false)
}

fn into_io(error: exr::error::Error) -> io::Error {
    match error {
        exr::error::Error::Io(cause) => cause,
        other => io::Error::other(other),
    }
}
