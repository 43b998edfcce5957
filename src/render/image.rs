//! Images in memory.

use crate::error::{Error, Result};
use crate::film::pixels::rgba_of;
use crate::output::spec::ImageSpec;

/// A rendered grid: rows from the top, each from the left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image<T> {
    /// Pixels in a row.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
    /// `width` times `height` pixels.
    pub data: Vec<T>,
}

impl<T> Image<T> {
    /// An image of the caller's own. It fails unless `data` has `width` times `height` pixels.
    pub fn new(width: u32, height: u32, data: Vec<T>) -> Result<Self> {
        if data.len() as u64 != u64::from(width) * u64::from(height) {
            return Err(Error::usage(format!(
                "{} pixels do not make an image of {width}x{height}",
                data.len()
            )));
        }
        Ok(Self { width, height, data })
    }

    pub(super) fn of(spec: &ImageSpec, data: Vec<T>) -> Self {
        Self { width: spec.size[0], height: spec.size[1], data }
    }
}

impl<T: Copy> Image<[T; 4]> {
    /// From the `samples` of grey, RGB or RGBA pixels. Those that have no alpha get `opaque`.
    pub(super) fn rgba(spec: &ImageSpec, samples: &[T], opaque: T) -> Self {
        let pixels = samples.chunks_exact(spec.format.channels as usize);
        Self::of(spec, pixels.map(|pixel| rgba_of(pixel, opaque)).collect())
    }
}
