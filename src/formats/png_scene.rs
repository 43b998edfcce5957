//! The scene that a rendered PNG carries in an iTXt chunk. No pixel is decoded.

use std::io::{self, Read};

use flate2::Crc;
use flate2::read::ZlibDecoder;

use super::text::{MAX_FILE_BYTES, Text};
use crate::error::{Result, bail};

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const KEYWORD: &[u8] = b"fernery\0";
const CHECKSUM_BYTES: u32 = 4;

/// Reads on from the signature. `skip` passes over that many bytes, by seeking if it can.
pub fn read<R: Read>(name: &str, mut png: R, skip: impl Fn(&mut R, u32) -> io::Result<()>) -> Result<Text> {
    let Ok(chunk) = find_chunk(&mut png, skip) else {
        bail!("{name} is a damaged or cut-off PNG, so its scene cannot be read");
    };
    let Some(chunk) = chunk else {
        bail!("{name} is a PNG with no scene in it; to find a code for a picture, use `fernery fit`");
    };
    // The text comes after a compression flag and method, a language tag and a translated keyword.
    let body = chunk.get(2..).and_then(|rest| rest.splitn(3, |&byte| byte == 0).nth(2)).unwrap_or_default();
    match chunk.first() {
        Some(1) => Text::from_reader(name, ZlibDecoder::new(body)),
        _ => Text::from_reader(name, body),
    }
}

/// The chunk's data after its keyword.
fn find_chunk<R: Read>(
    png: &mut R,
    skip: impl Fn(&mut R, u32) -> io::Result<()>,
) -> io::Result<Option<Vec<u8>>> {
    loop {
        let length = u32::from_be_bytes(four_bytes(png)?);
        match &four_bytes(png)? {
            b"IEND" => return Ok(None),
            // Chunk names are letters. Without this check, a file of zeros would read as a long run
            // of empty chunks.
            kind if !kind.iter().all(u8::is_ascii_alphabetic) => {
                return Err(io::ErrorKind::InvalidData.into());
            }
            b"iTXt" if length as usize <= MAX_FILE_BYTES => {
                let mut data = Vec::new();
                png.take(length.into()).read_to_end(&mut data)?;
                let stored = u32::from_be_bytes(four_bytes(png)?);
                if let Some(rest) = data.strip_prefix(KEYWORD) {
                    let mut checksum = Crc::new();
                    checksum.update(b"iTXt");
                    checksum.update(&data);
                    let is_sound = checksum.sum() == stored;
                    return if is_sound {
                        Ok(Some(rest.to_vec()))
                    } else {
                        Err(io::ErrorKind::InvalidData.into())
                    };
                }
            }
            _ => skip(png, length.saturating_add(CHECKSUM_BYTES))?,
        }
    }
}

fn four_bytes(png: &mut impl Read) -> io::Result<[u8; 4]> {
    let mut bytes = [0; 4];
    png.read_exact(&mut bytes)?;
    Ok(bytes)
}
