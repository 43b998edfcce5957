//! Deflate, at the one level that every format here uses.

use std::io;

use zlib_rs::{Deflate, DeflateFlush, InflateConfig, ReturnCode};

/// On renders, level 1 makes files up to a third larger, and level 6 takes up to twice as long
/// to save a few percent.
const LEVEL: i32 = 2;
const WINDOW_BITS: u8 = 15;

/// A whole zlib stream.
pub fn compress(data: &[u8]) -> io::Result<Vec<u8>> {
    run(data, true, DeflateFlush::Finish)
}

/// Bare blocks that end on a byte and leave the stream open, so that such parts can be joined.
pub fn compress_part(data: &[u8]) -> io::Result<Vec<u8>> {
    run(data, false, DeflateFlush::SyncFlush)
}

fn run(data: &[u8], with_header: bool, flush: DeflateFlush) -> io::Result<Vec<u8>> {
    const ROOM_FOR_FLUSH: usize = 16;
    let mut packed = vec![0; zlib_rs::compress_bound(data.len()) + ROOM_FOR_FLUSH];
    let mut deflate = Deflate::new(LEVEL, with_header, WINDOW_BITS);
    deflate.compress(data, &mut packed, flush).map_err(|cause| io::Error::other(cause.as_str()))?;
    packed.get(..deflate.total_out() as usize).map(<[u8]>::to_vec).ok_or(io::ErrorKind::WriteZero.into())
}

/// The content of a zlib stream, if it is sound and holds exactly `length` bytes.
pub fn decompress(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut data = vec![0; length];
    let (written, code) = zlib_rs::decompress_slice(&mut data, packed, InflateConfig::default());
    (code == ReturnCode::Ok && written.len() == length).then_some(data)
}
