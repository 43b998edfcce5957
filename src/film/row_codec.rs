//! A row of a histogram as files hold it: its length and its CRC-32 as little-endian u32s, and then its bins.
//! A bin is its first number and, unless that is zero, the other three, all in LEB128.

use std::io::{self, Read, Write};

use rayon::prelude::*;
use zlib_rs::crc32::crc32;

use super::bins::{Bin, BinContent};

/// Writes `bins` as rows of this `width`, numbered from `first`.
pub fn write_rows(output: &mut impl Write, first: u32, width: u32, bins: &[Bin]) -> io::Result<()> {
    let rows = bins.par_chunks(width as usize).enumerate();
    for row in rows.map(|(index, bins)| encode(bins, first + index as u32)).collect::<Vec<_>>() {
        output.write_all(&row)?;
    }
    Ok(())
}

/// Reads what [`write_rows`] wrote, and adds it to `bins`.
pub fn add_rows(
    input: &mut impl Read,
    first: u32,
    width: u32,
    content: BinContent,
    bins: &mut [Bin],
) -> io::Result<()> {
    let numbers = (first..).take(bins.len() / width as usize);
    let rows = numbers.map(|number| read(input, number)).collect::<io::Result<Vec<_>>>()?;
    bins.par_chunks_mut(width as usize).zip(rows).try_for_each(|(bins, row)| decode(&row, content, bins))
}

/// Row `number` of a file. The number is in the checksum, so that neither zeros nor another row can pass.
fn encode(bins: &[Bin], number: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut sum in bins.iter().flat_map(|bin| &bin[..if bin[0] == 0 { 1 } else { 4 }]).copied() {
        while sum >= 0x80 {
            bytes.push(sum as u8 | 0x80);
            sum >>= 7;
        }
        bytes.push(sum as u8);
    }
    framed(&bytes, number)
}

/// Any `bytes`, after their length and checksum.
pub fn framed(bytes: &[u8], number: u32) -> Vec<u8> {
    [[bytes.len() as u32, crc32(!number, bytes)].map(u32::to_le_bytes).as_flattened(), bytes].concat()
}

/// The length and the checksum that come next.
fn read_frame(input: &mut impl Read) -> io::Result<[u32; 2]> {
    let mut words = [[0; 4]; 2];
    input.read_exact(words.as_flattened_mut())?;
    Ok(words.map(u32::from_le_bytes))
}

/// The checked bytes of the next row, which must be row `number`.
pub fn read(input: &mut impl Read, number: u32) -> io::Result<Vec<u8>> {
    let [length, checksum] = read_frame(input)?;
    let mut bytes = Vec::new();
    input.take(length.into()).read_to_end(&mut bytes)?;
    if crc32(!number, &bytes) == checksum { Ok(bytes) } else { Err(damaged()) }
}

fn decode(mut bytes: &[u8], content: BinContent, bins: &mut [Bin]) -> io::Result<()> {
    for bin in bins {
        let mut sums = [read_number(&mut bytes)?, 0, 0, 0];
        if sums[0] > 0 {
            for sum in &mut sums[1..] {
                *sum = read_number(&mut bytes)?;
            }
            content.add(bin, &sums);
        }
    }
    if bytes.is_empty() { Ok(()) } else { Err(damaged()) }
}

pub fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "it is damaged; delete it, and run the command again")
}

/// Sums stay below 2^63, which takes nine bytes.
fn read_number(bytes: &mut &[u8]) -> io::Result<u64> {
    let mut number = 0;
    for shift in (0..63).step_by(7) {
        let byte = *bytes.split_off_first().ok_or_else(damaged)?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(damaged())
}
