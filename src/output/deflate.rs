//! Deflate, at the one level that every format here uses, and in a quicker way for smooth pictures.

use std::io;

use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, InflateConfig, ReturnCode, Strategy};

/// On renders, level 1 makes files up to a third larger, and level 6 takes up to twice as long
/// to save a few percent.
const LEVEL: i32 = 2;
const WINDOW_BITS: i32 = 15;
/// How far back a match can lie.
pub const WINDOW_BYTES: usize = 1 << WINDOW_BITS;

/// A whole zlib stream.
pub fn compress(data: &[u8]) -> io::Result<Vec<u8>> {
    run(data, WINDOW_BITS, Strategy::Default, DeflateFlush::Finish)
}

/// Bare blocks that end on a byte and leave the stream open, so that such parts can be joined.
/// Unless the data `has_repeats`, it looks only for runs of one byte, which is quicker.
pub fn compress_part(data: &[u8], has_repeats: bool) -> io::Result<Vec<u8>> {
    let strategy = if has_repeats { Strategy::Default } else { Strategy::Rle };
    run(data, -WINDOW_BITS, strategy, DeflateFlush::SyncFlush)
}

/// As [`compress_part`] and several times as fast, with one fixed code that suits small differences between pixels.
/// `None` for data that it does not suit, which would come out a tenth larger or more.
pub fn compress_differences(data: &[u8]) -> io::Result<Option<Vec<u8>>> {
    const HEADER_BYTES: usize = 2;
    const CHECKSUM_BYTES: usize = 4;
    const MOST_PACKED_PART: f64 = 0.9;
    let mut compressor = fdeflate::Compressor::new(Vec::with_capacity(data.len()))?;
    compressor.write_data(data)?;
    let stream = compressor.finish()?;
    let block = &stream[HEADER_BYTES..stream.len() - CHECKSUM_BYTES];
    // Runs of zeros take next to nothing, and would hide how the rest has fared.
    let busy_bytes = 8 * data.as_chunks::<8>().0.iter().filter(|&&bytes| bytes != [0; 8]).count();
    Ok((block.len() as f64 <= MOST_PACKED_PART * busy_bytes as f64).then(|| left_open(block)))
}

/// A stream's only `block`, as one that others may follow. An empty stored block takes it to the end of a byte.
fn left_open(block: &[u8]) -> Vec<u8> {
    const IS_LAST_BLOCK: u8 = 1;
    const BLOCK_HEADER_BITS: u32 = 3;
    const STORED_LENGTH_OF_ZERO: [u8; 4] = [0, 0, 0xff, 0xff];
    // fdeflate's code for the end of a block ends in a 1, so the zeros after that are free for the next header.
    let has_room = block[block.len() - 1].leading_zeros() >= BLOCK_HEADER_BITS;
    let mut part = [block, if has_room { &[] } else { &[0] }, &STORED_LENGTH_OF_ZERO].concat();
    part[0] &= !IS_LAST_BLOCK;
    part
}

/// As in zlib, negative `window_bits` leave out the header.
fn run(data: &[u8], window_bits: i32, strategy: Strategy, flush: DeflateFlush) -> io::Result<Vec<u8>> {
    const ROOM_FOR_FLUSH: usize = 16;
    let mut packed = vec![0; zlib_rs::compress_bound(data.len()) + ROOM_FOR_FLUSH];
    let mut deflate =
        Deflate::new_with_config(DeflateConfig { window_bits, strategy, ..DeflateConfig::new(LEVEL) });
    deflate.compress(data, &mut packed, flush).map_err(|cause| io::Error::other(cause.as_str()))?;
    let written = packed.get(..deflate.total_out() as usize).ok_or(io::ErrorKind::WriteZero)?;
    Ok(written.to_vec())
}

/// The content of a zlib stream, if it is sound and holds exactly `length` bytes.
pub fn decompress(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut data = vec![0; length];
    let (written, code) = zlib_rs::decompress_slice(&mut data, packed, InflateConfig::default());
    (code == ReturnCode::Ok && written.len() == length).then_some(data)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn parts_of_both_kinds_join_wherever_in_a_byte_they_end() {
        let mut random = Random::new(1);
        let mut data = Vec::new();
        let mut stream = vec![0x78, 0x01];
        for length in 1000..1100 {
            let part: Vec<u8> = (0..length).map(|_| (random.below(9) as u8).wrapping_sub(4)).collect();
            stream.extend(compress_differences(&part).unwrap().unwrap());
            stream.extend(compress_part(&part, length % 2 == 0).unwrap());
            data.extend(part.repeat(2));
        }
        stream.extend([0x03, 0x00]);
        stream.extend(zlib_rs::adler32::adler32(1, &data).to_be_bytes());
        assert!(decompress(&stream, data.len()) == Some(data));

        let noise: Vec<u8> = (0..1000).map(|_| random.bits() as u8).collect();
        assert_eq!(compress_differences(&noise).unwrap(), None);
    }
}
