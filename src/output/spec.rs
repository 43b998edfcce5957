//! What an image file is to hold, and which kinds of file can hold it.

use std::path::Path;

use crate::error::{Error, Result};
use crate::files::paths::extension_of;
use crate::film::pixels::{Channels, PixelFormat, SampleType};
use crate::monitor::Monitor;
use crate::warning::warning;

const LIBPNG_LONGEST_SIDE: u32 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Png,
    Jpeg,
    Tiff,
    Exr,
    DeepZoom,
    Gif,
    Apng,
    Npy,
}

impl FileKind {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match extension_of(path).as_str() {
            "png" => Self::Png,
            "jpg" | "jpeg" => Self::Jpeg,
            "tif" | "tiff" => Self::Tiff,
            "exr" => Self::Exr,
            "dzi" => Self::DeepZoom,
            "gif" => Self::Gif,
            "apng" => Self::Apng,
            "npy" => Self::Npy,
            _ => {
                let endings = ".png, .jpg, .tif, .exr, .dzi, .gif, .apng or .npy";
                let path = path.display();
                return Err(Error::usage(format!("{path}: unknown image format; end the name in {endings}")));
            }
        })
    }

    /// Refuses pixels or a size that this kind of file cannot hold.
    pub fn check(self, path: &Path, spec: &ImageSpec) -> Result<()> {
        let PixelFormat { channels, sample } = spec.format;
        let holds_pixels = match self {
            Self::Png | Self::Tiff => matches!(sample, SampleType::U8 | SampleType::U16),
            Self::Jpeg => sample == SampleType::U8 && channels != Channels::Rgba,
            Self::Exr => sample == SampleType::F32 && channels != Channels::Gray,
            Self::DeepZoom | Self::Gif | Self::Apng => sample == SampleType::U8,
            Self::Npy => channels == Channels::Gray,
        };
        if !holds_pixels {
            let bits = 8 * spec.format.bytes_per_sample();
            let cause = format!("the format cannot hold {channels:?} pixels at {bits} bits");
            return Err(Error::cannot("write", path, cause));
        }
        let longest = match self {
            // The format allows 65535, but libjpeg, which most readers use, does not.
            Self::Jpeg => 65_500,
            Self::Gif => u16::MAX.into(),
            _ => u32::MAX,
        };
        if spec.size.iter().any(|&side| side > longest) {
            let cause = format!("the format holds at most {longest} pixels a side; write .png, .tif or .dzi");
            return Err(Error::cannot("write", path, cause));
        }
        Ok(())
    }

    /// Warns of a file that is valid, and that most programs will refuse all the same.
    pub fn warn_of_readers(self, spec: &ImageSpec, monitor: &dyn Monitor) {
        if matches!(self, Self::Png | Self::Apng) && spec.size.iter().any(|&side| side > LIBPNG_LONGEST_SIDE)
        {
            warning!(monitor, Output =>
                "libpng, which most programs read PNG with, refuses a side of more than 1,000,000 pixels; \
                 write .tif or .dzi, or choose a smaller ‹size›"
            );
        }
    }
}

#[derive(Clone, Debug)]
pub struct ImageSpec {
    pub size: [u32; 2],
    pub format: PixelFormat,
    /// Pixels an inch, for print.
    pub dpi: Option<f64>,
    /// The scene that draws this picture, kept in PNG and TIFF files unless it is empty.
    pub scene_text: String,
}

impl ImageSpec {
    /// A picture with no resolution and no scene text.
    pub fn plain(size: [u32; 2], format: PixelFormat) -> Self {
        Self { size, format, dpi: None, scene_text: String::new() }
    }

    pub fn row_bytes(&self) -> usize {
        self.size[0] as usize * self.format.bytes_per_pixel()
    }
}
