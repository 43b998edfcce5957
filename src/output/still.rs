//! Picks the writer of a still image by its file's extension.

use std::path::Path;

use super::bands::{Banded, RowSink};
use super::spec::{FileKind, ImageSpec};
use super::{deep_zoom, exr, jpeg, npy, png, tiff};
use crate::error::{Error, Result};

/// Starts a still image, in the writer's part of the render's `memory`. Call it before the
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
