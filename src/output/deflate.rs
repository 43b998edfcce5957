//! Deflate, at the one level that every format here uses.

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
