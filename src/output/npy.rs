//! NumPy's array file, version 1.0, with shape (height, width).

use std::io::{self, Write};

use npyz::{DType, WriteOptions, WriterBuilder};

use super::bands::{BufferedFile, Encoder};
use super::spec::ImageSpec;
use crate::film::pixels::SampleType;

pub struct Npy(BufferedFile);

impl Npy {
    pub fn new(output: BufferedFile, spec: &ImageSpec) -> io::Result<Self> {
        let number_type = match spec.format.sample {
            SampleType::U8 => "|u1",
            SampleType::U16 => "<u2",
            SampleType::F32 => "<f4",
            SampleType::U64 => "<u8",
        };
        let [width, height] = spec.size.map(u64::from);
        write_header(output, number_type, [height, width]).map(Self)
    }
}

/// Begins an array of this `shape` in `output`. The `number_type` is in NumPy's spelling.
pub fn write_header<W: Write>(output: W, number_type: &str, shape: [u64; 2]) -> io::Result<W> {
    let dtype = DType::new_scalar(number_type.parse().map_err(io::Error::other)?);
    WriteOptions::new_header_only().dtype(dtype).shape(&shape).writer(output).write_header_only()
}

impl Encoder for Npy {
    fn band_rows(&self) -> usize {
        1
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        self.0.write_all(rows)
    }

    fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}
