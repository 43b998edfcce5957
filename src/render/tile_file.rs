//! A finished tile on disk: a checksum, then strips of rows, each a length and a zlib stream.
//! Numbers are 32 bits, little-endian. Strips let a row of tiles be read a few rows at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use rayon::prelude::*;
use zlib_rs::crc32::crc32;

use crate::error::{Error, Result};
use crate::output::deflate;

pub const STRIP_ROWS: usize = 16;
const NUMBER_BYTES: usize = 4;

/// The checksum starts from `key`, so a sound file from another place or render fails it too.
pub fn encode(pixels: &[u8], row_bytes: usize, key: u32) -> io::Result<Vec<u8>> {
    let strips: io::Result<Vec<_>> =
        pixels.par_chunks(STRIP_ROWS * row_bytes).map(deflate::compress).collect();
    let mut file = vec![0; NUMBER_BYTES];
    for strip in strips? {
        file.extend((strip.len() as u32).to_le_bytes());
        file.extend(strip);
    }
    let checksum = crc32(key, &file[NUMBER_BYTES..]);
    file[..NUMBER_BYTES].copy_from_slice(&checksum.to_le_bytes());
    Ok(file)
}

pub fn is_sound(mut file: impl Read, key: u32) -> io::Result<bool> {
    let expected = read_number(&mut file)?;
    let mut checksum = key;
    let mut is_empty = true;
    let mut block = [0; 1 << 14];
    loop {
        match file.read(&mut block)? {
            0 => return Ok(checksum == expected && !is_empty),
            length => (checksum, is_empty) = (crc32(checksum, &block[..length]), false),
        }
    }
}

/// Opens its file anew for each strip, since a row can have more tiles than a process may have
/// open files.
pub struct StripReader {
    path: PathBuf,
    row_bytes: usize,
    offset: u64,
}

impl StripReader {
    pub fn new(path: PathBuf, row_bytes: usize) -> Self {
        Self { path, row_bytes, offset: NUMBER_BYTES as u64 }
    }

    pub fn next_strip(&mut self, rows: usize) -> Result<Vec<u8>> {
        let packed = self.next_packed().map_err(|cause| Error::file("read", &self.path, cause))?;
        deflate::decompress(&packed, rows * self.row_bytes).ok_or_else(|| {
            Error::cannot("read", &self.path, "it changed during the render; run the command again")
        })
    }

    fn next_packed(&mut self) -> io::Result<Vec<u8>> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.offset))?;
        let length = u64::from(read_number(&mut file)?);
        self.offset += NUMBER_BYTES as u64 + length;
        let mut packed = Vec::with_capacity((length as usize).min(STRIP_ROWS * self.row_bytes));
        file.take(length).read_to_end(&mut packed)?;
        Ok(packed)
    }
}

fn read_number(file: &mut impl Read) -> io::Result<u32> {
    let mut bytes = [0; NUMBER_BYTES];
    file.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes))
}
