//! What a job's image is to hold in each kind of file.

use std::path::Path;

use crate::error::{Error, Result};
use crate::files::start_path;
use crate::film::pixels::{Channels, PixelFormat, SampleType};
use crate::formats::scene::to_toml;
use crate::methods::job::{Job, Product};
use crate::model::{Background, Method, Style};
use crate::output::spec::{FileKind, ImageSpec};

/// What a file of this kind is made of.
pub fn product_for(kind: FileKind) -> Product {
    if kind == FileKind::Npy { Product::Values } else { Product::Picture }
}

pub fn image_spec(job: &Job, kind: FileKind) -> Result<ImageSpec> {
    Ok(ImageSpec {
        size: job.view.size,
        format: pixel_format(job, kind)?,
        dpi: job.settings().dpi,
        scene_text: String::new(),
    })
}

/// As [`image_spec`], with the scene as it must stand in the file at `path`.
pub fn file_spec(job: &Job, kind: FileKind, path: &Path) -> Result<ImageSpec> {
    Ok(ImageSpec {
        scene_text: to_toml(&start_path::for_writing(&job.scene_to_store(), path)),
        ..image_spec(job, kind)?
    })
}

fn pixel_format(job: &Job, kind: FileKind) -> Result<PixelFormat> {
    let settings = job.settings();
    let is_transparent = settings.background == Some(Background::Transparent) && job.style != Style::Mask;
    if is_transparent && kind == FileKind::Jpeg {
        return Err(Error::usage(
            "JPEG cannot hold a transparent background; write .png, or choose a colour",
        ));
    }
    let sample = match (kind, settings.depth) {
        (FileKind::Npy, _) if job.method == Method::Chaos => SampleType::U64,
        (FileKind::Npy | FileKind::Exr, _) => SampleType::F32,
        (FileKind::Png | FileKind::Tiff, Some(16)) => SampleType::U16,
        _ => SampleType::U8,
    };
    let channels = match kind {
        FileKind::Npy => Channels::Gray,
        _ if is_transparent => Channels::Rgba,
        _ if job.style == Style::Mask && kind != FileKind::Exr => Channels::Gray,
        _ => Channels::Rgb,
    };
    Ok(PixelFormat { channels, sample })
}
