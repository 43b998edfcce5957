//! Image files, written from the top row down without holding the picture. One format a file.

mod animation;
mod bands;
mod deep_zoom;
mod exr;
mod jpeg;
mod npy;
mod png;
mod pyramid;
#[cfg(test)]
mod tests;
mod tiff;

use std::path::Path;

pub use self::animation::Animation;
use self::bands::Banded;
pub use self::png::encode_png;
use super::pixels::{Channels, PixelFormat, Sample};
use crate::error::{Error, Result};
use crate::formats::output::extension_of;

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
    fn check(self, path: &Path, spec: &ImageSpec) -> Result<()> {
        let PixelFormat { channels, sample } = spec.format;
        let holds_pixels = match self {
            Self::Png | Self::Tiff => matches!(sample, Sample::U8 | Sample::U16),
            Self::Jpeg => sample == Sample::U8 && channels != Channels::Rgba,
            Self::Exr => sample == Sample::F32 && channels != Channels::Gray,
            Self::DeepZoom | Self::Gif | Self::Apng => sample == Sample::U8,
            Self::Npy => channels == Channels::Gray,
        };
        if !holds_pixels {
            let bits = 8 * spec.format.bytes_per_sample();
            let cause = format!("the format cannot hold {channels:?} pixels at {bits} bits");
            return Err(Error::file("write", path, cause));
        }
        let longest = match self {
            // The format allows 65535, but libjpeg, which most readers use, does not.
            Self::Jpeg => 65_500,
            Self::Gif => u16::MAX.into(),
            _ => u32::MAX,
        };
        if spec.size.iter().any(|&side| side > longest) {
            let cause = format!("the format holds at most {longest} pixels a side; write .png, .tif or .dzi");
            return Err(Error::file("write", path, cause));
        }
        Ok(())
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
    /// A picture with nothing to say about itself.
    pub fn plain(size: [u32; 2], format: PixelFormat) -> Self {
        Self { size, format, dpi: None, scene_text: String::new() }
    }

    pub fn row_bytes(&self) -> usize {
        self.size[0] as usize * self.format.bytes_per_pixel()
    }
}

/// An image being written. Dropping it unfinished leaves no trace and keeps any older file.
pub trait RowSink {
    /// Takes the next rows: any number of whole ones. The file does not depend on that number.
    fn write_rows(&mut self, rows: &[u8]) -> Result<()>;

    /// Makes the file appear, once every row is written.
    fn finish(self: Box<Self>) -> Result<()>;
}

/// Starts a still image, in the writer's share of the render's `memory`. Call it before the
/// work: it fails on a path that cannot be written, and on a size past the format or the memory.
pub fn open(path: &Path, spec: &ImageSpec, memory: u64) -> Result<Box<dyn RowSink>> {
    let kind = FileKind::of(path)?;
    kind.check(path, spec)?;
    match kind {
        FileKind::Png => Banded::open(path, spec, memory, |file| png::Png::new(file, spec)),
        FileKind::Jpeg => Banded::open(path, spec, memory, |file| Ok(jpeg::Jpeg::new(file, spec))),
        FileKind::Tiff => Banded::open(path, spec, memory, |file| tiff::Tiff::new(file, spec)),
        FileKind::Exr => Banded::open(path, spec, memory, |file| exr::Exr::new(file, spec)),
        FileKind::Npy => Banded::open(path, spec, memory, |file| npy::Npy::new(file, spec)),
        FileKind::DeepZoom => {
            Banded::open(path, spec, memory, |file| deep_zoom::DeepZoom::new(file, path, spec))
        }
        FileKind::Gif | FileKind::Apng => {
            Err(Error::usage(format!("{}: that format is for animations; write .png", path.display())))
        }
    }
}
