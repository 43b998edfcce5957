//! NumPy's array file, version 1.0, with shape (height, width).

use std::io::{self, Write};

use super::ImageSpec;
use super::bands::{Encoder, Output};
use crate::picture::pixels::Sample;

const MAGIC_AND_VERSION: &[u8] = b"\x93NUMPY\x01\x00";
/// The numbers start here: a multiple of 64, with room before it for any shape.
const DATA_OFFSET: usize = 128;

pub struct Npy(Output);

impl Npy {
    pub fn new(mut output: Output, spec: &ImageSpec) -> io::Result<Self> {
        let number_type = match spec.format.sample {
            Sample::U8 => "|u1",
            Sample::U16 => "<u2",
            Sample::F32 => "<f4",
            Sample::U64 => "<u8",
        };
        let [width, height] = spec.size;
        let header =
            format!("{{'descr': '{number_type}', 'fortran_order': False, 'shape': ({height}, {width}), }}");
        let length = DATA_OFFSET - MAGIC_AND_VERSION.len() - size_of::<u16>();
        output.write_all(MAGIC_AND_VERSION)?;
        output.write_all(&(length as u16).to_le_bytes())?;
        writeln!(output, "{header:0$}", length - 1)?;
        Ok(Self(output))
    }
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
