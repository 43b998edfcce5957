//! JPEG. The encoder takes a whole picture, so here a band is the image.

use std::io::{self, Write};

use image::codecs::jpeg::{JpegEncoder, PixelDensity};
use image::{ExtendedColorType, ImageEncoder};

use super::bands::{BufferedFile, Encoder};
use super::profile::srgb_profile;
use super::spec::ImageSpec;
use crate::film::pixels::Channels;

/// Fine bright detail on a dark ground shows ringing at the usual 75.
const QUALITY: u8 = 95;

pub struct Jpeg {
    output: BufferedFile,
    spec: ImageSpec,
}

impl Jpeg {
    pub fn new(output: BufferedFile, spec: &ImageSpec) -> Self {
        Self { output, spec: spec.clone() }
    }
}

impl Encoder for Jpeg {
    fn band_rows(&self) -> usize {
        self.spec.size[1] as usize
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        let mut encoder = JpegEncoder::new_with_quality(&mut self.output, QUALITY);
        if let Some(dpi) = self.spec.dpi {
            encoder.set_pixel_density(PixelDensity::dpi((dpi.round() as u16).max(1)));
        }
        encoder.set_icc_profile(srgb_profile(self.spec.format.channels)?).map_err(io::Error::other)?;
        let color = match self.spec.format.channels {
            Channels::Gray => ExtendedColorType::L8,
            _ => ExtendedColorType::Rgb8,
        };
        encoder.encode(rows, self.spec.size[0], self.spec.size[1], color).map_err(io::Error::other)
    }

    fn finish(mut self) -> io::Result<()> {
        self.output.flush()
    }
}
