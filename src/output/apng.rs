//! Animated PNG. The png crate would compress each frame on one thread, for which a card must wait.

use std::io::{self, Write};

use png::chunk::{IDAT, fcTL, fdAT};

use super::png::{PixelStream, header};
use super::spec::ImageSpec;

const FOR_EVER: u32 = 0;
/// A frame is not cleared away, and the next replaces its pixels.
const DISPOSAL_AND_BLENDING: [u8; 2] = [0, 0];

pub struct Apng<W: Write> {
    writer: png::Writer<W>,
    /// The chunks of the animation so far, which are numbered.
    chunks: u32,
}

impl<W: Write> Apng<W> {
    pub fn new(output: W, spec: &ImageSpec, frames: usize) -> io::Result<Self> {
        let mut header = header(output, spec)?;
        header.set_animated(frames as u32, FOR_EVER)?;
        Ok(Self { writer: header.write_header()?, chunks: 0 })
    }

    /// The frame is shown for a fraction of seconds, whose numerator and denominator are in `time`.
    pub fn add(&mut self, pixels: &[u8], spec: &ImageSpec, time: [u16; 2]) -> io::Result<()> {
        let is_first = self.chunks == 0;
        let area = [spec.size[0], spec.size[1], 0, 0].map(u32::to_be_bytes);
        let time = time.map(u16::to_be_bytes);
        let control = [area.as_flattened(), time.as_flattened(), &DISPOSAL_AND_BLENDING].concat();
        self.write_numbered(fcTL, &control)?;

        let mut stream = PixelStream::new(spec);
        let mut parts = vec![PixelStream::START.to_vec()];
        parts.extend(stream.compress(pixels)?);
        parts.push(stream.end());
        for part in parts {
            // The first frame is also the picture for a program that shows no animation.
            if is_first {
                self.writer.write_chunk(IDAT, &part)?;
            } else {
                self.write_numbered(fdAT, &part)?;
            }
        }
        Ok(())
    }

    fn write_numbered(&mut self, kind: png::chunk::ChunkType, data: &[u8]) -> io::Result<()> {
        self.writer.write_chunk(kind, &[&self.chunks.to_be_bytes(), data].concat())?;
        self.chunks += 1;
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        Ok(self.writer.finish()?)
    }
}
