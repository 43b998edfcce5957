//! Tiled TIFF, deflated in parallel. The header and directory are written last, into room left
//! at the start, so that a file is BigTIFF only if it really passes 4 GiB.

use std::io::{self, Seek, SeekFrom, Write};

use rayon::prelude::*;
use tiff::encoder::{Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard, TiffValue};
use tiff::tags::{self, Tag};
use tiff::{Directory, TiffResult};

use super::bands::{BufferedFile, Encoder, swap_byte_pairs};
use super::deflate;
use super::profile::srgb_profile;
use super::spec::ImageSpec;
use crate::film::pixels::{Channels, SampleType};

/// Baseline TIFF requires a resolution. This is the one that programs assume for other formats.
const DEFAULT_DPI: f64 = 72.0;
const TILE_SIDE: usize = 256;
/// The format wants both sides to be multiples of 16.
const LEAST_TILE_HEIGHT: usize = 16;
/// If a row of tiles would take more bytes than this, the tiles are made lower and wider.
const MOST_BAND_BYTES: usize = 128 << 20;
/// Room for the header and every tag but the scene and the tiles' places.
const FIXED_DIRECTORY_BYTES: usize = 2048;
/// The directory holds an offset and a length for each tile, of up to 8 bytes each.
const INDEX_BYTES_A_TILE: usize = 16;

pub struct Tiff {
    output: BufferedFile,
    spec: ImageSpec,
    tile: [usize; 2],
    tile_count: usize,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    end: u64,
}

impl Tiff {
    pub fn new(mut output: BufferedFile, spec: &ImageSpec) -> io::Result<Self> {
        let mut tile = [TILE_SIDE; 2];
        while tile[1] > LEAST_TILE_HEIGHT && tile[1] * spec.row_bytes() > MOST_BAND_BYTES {
            tile = [tile[0] * 2, tile[1] / 2];
        }
        let tile_count =
            (spec.size[0] as usize).div_ceil(tile[0]) * (spec.size[1] as usize).div_ceil(tile[1]);
        let room = FIXED_DIRECTORY_BYTES + spec.scene_text.len() + tile_count * INDEX_BYTES_A_TILE;
        let end = output.seek(SeekFrom::Start(room as u64))?;
        Ok(Self {
            output,
            spec: spec.clone(),
            tile,
            tile_count,
            offsets: Vec::new(),
            lengths: Vec::new(),
            end,
        })
    }

    /// Leaves a hole in the file, so that a test reaches large offsets without large data.
    #[cfg(test)]
    pub fn skip(&mut self, bytes: u64) -> io::Result<()> {
        self.end = self.output.seek(SeekFrom::Start(self.end + bytes))?;
        Ok(())
    }

    fn tile_row_bytes(&self) -> usize {
        self.tile[0] * self.spec.format.bytes_per_pixel()
    }

    /// The tile that starts `start` bytes into each row, padded with zeros past the image.
    fn pack(&self, band: &[u8], start: usize) -> io::Result<Vec<u8>> {
        let mut tile = vec![0; self.tile_row_bytes() * self.tile[1]];
        let length = self.tile_row_bytes().min(self.spec.row_bytes() - start);
        for (line, row) in tile.chunks_mut(self.tile_row_bytes()).zip(band.chunks(self.spec.row_bytes())) {
            line[..length].copy_from_slice(&row[start..][..length]);
        }
        // The tiff crate declares the machine's byte order.
        if cfg!(target_endian = "big") && self.spec.format.sample == SampleType::U16 {
            swap_byte_pairs(&mut tile);
        }
        deflate::compress(&tile)
    }

    fn write_directory<K: TiffKind>(&mut self) -> TiffResult<()>
    where
        [K::OffsetType]: TiffValue,
    {
        let ImageSpec { size, format, dpi, scene_text } = &self.spec;
        let photometric = match format.channels {
            Channels::Gray => tags::PhotometricInterpretation::BlackIsZero,
            _ => tags::PhotometricInterpretation::RGB,
        };
        let bits = vec![8 * format.bytes_per_sample() as u16; format.channels as usize];

        let mut encoder = TiffEncoder::<_, K>::new_generic(&mut self.output)?;
        let mut directory = encoder.image_directory()?;
        directory.write_tag(Tag::ImageWidth, size[0])?;
        directory.write_tag(Tag::ImageLength, size[1])?;
        directory.write_tag(Tag::BitsPerSample, &bits[..])?;
        directory.write_tag(Tag::SamplesPerPixel, format.channels as u16)?;
        directory.write_tag(Tag::PhotometricInterpretation, photometric.to_u16())?;
        directory.write_tag(Tag::PlanarConfiguration, tags::PlanarConfiguration::Chunky.to_u16())?;
        directory.write_tag(Tag::Compression, tags::CompressionMethod::Deflate.to_u16())?;
        directory.write_tag(Tag::TileWidth, self.tile[0] as u32)?;
        directory.write_tag(Tag::TileLength, self.tile[1] as u32)?;
        directory.write_tag(Tag::TileOffsets, &as_offsets::<K>(&self.offsets)?[..])?;
        directory.write_tag(Tag::TileByteCounts, &as_offsets::<K>(&self.lengths)?[..])?;
        if format.channels == Channels::Rgba {
            directory.write_tag(Tag::ExtraSamples, tags::ExtraSamples::UnassociatedAlpha.to_u16())?;
        }
        let resolution = Rational { n: (dpi.unwrap_or(DEFAULT_DPI) * 1000.0).round() as u32, d: 1000 };
        directory.write_tag(Tag::XResolution, resolution.clone())?;
        directory.write_tag(Tag::YResolution, resolution)?;
        directory.write_tag(Tag::ResolutionUnit, tags::ResolutionUnit::Inch.to_u16())?;
        let profile = directory.write_entry_bytes(tags::Type::UNDEFINED, &srgb_profile(format.channels)?)?;
        directory.extend_from(&Directory::from_iter([(Tag::IccProfile, profile)]));
        if !scene_text.is_empty() {
            // UTF-8, as readers expect. An even length keeps the directory on a word boundary.
            let padding = if scene_text.len() % 2 == 0 { "\n\0" } else { "\0" };
            let entry = directory
                .write_entry_bytes(tags::Type::ASCII, format!("{scene_text}{padding}").as_bytes())?;
            directory.extend_from(&Directory::from_iter([(Tag::ImageDescription, entry)]));
        }
        directory.finish()
    }
}

/// In the width that offsets have in this kind of TIFF.
fn as_offsets<K: TiffKind>(values: &[u64]) -> TiffResult<Vec<K::OffsetType>> {
    values.iter().map(|&value| K::convert_offset(value)).collect()
}

impl Encoder for Tiff {
    fn band_rows(&self) -> usize {
        self.tile[1]
    }

    /// The tiles' offsets and lengths, and the copy of them that is made to write the directory.
    fn extra_memory(&self) -> u64 {
        2 * (self.tile_count * INDEX_BYTES_A_TILE) as u64
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        const TILES_AT_ONCE: usize = 128;
        let row_bytes = self.spec.row_bytes();
        let mut places = Vec::new();
        for band in rows.chunks(self.tile[1] * row_bytes) {
            for start in (0..row_bytes).step_by(self.tile_row_bytes()) {
                places.push((band, start));
            }
        }
        for places in places.chunks(TILES_AT_ONCE) {
            let tiles = places.par_iter().map(|&(band, start)| self.pack(band, start));
            for tile in tiles.collect::<io::Result<Vec<_>>>()? {
                self.output.write_all(&tile)?;
                self.offsets.push(self.end);
                self.lengths.push(tile.len() as u64);
                self.end += tile.len() as u64;
            }
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.output.rewind()?;
        let written = match u32::try_from(self.end) {
            Ok(_) => self.write_directory::<TiffKindStandard>(),
            Err(_) => self.write_directory::<TiffKindBig>(),
        };
        written.map_err(io::Error::other)?;
        self.output.flush()
    }
}
