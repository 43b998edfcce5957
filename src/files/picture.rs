//! Reads users' pictures, in any common format, refusing huge ones before they are decoded.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits, RgbaImage};

use crate::error::{Error, Result, bail};
use crate::model::srgb_from_linear;

const MAX_PIXELS: u64 = 8192 * 8192;

/// Refuses a picture that is empty or huge.
pub fn check_size(width: u32, height: u32) -> Result<()> {
    if !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height))) {
        bail!("the image is {width}x{height}, and the limit is {MAX_PIXELS} pixels (8192x8192); resize it");
    }
    Ok(())
}

/// The picture turned upright, and whether its format may be lossy and so blur or ring at edges.
pub fn read(path: &Path) -> Result<(RgbaImage, bool)> {
    decode(BufReader::new(File::open(path).map_err(|cause| Error::file("read", path, cause))?), path)
}

/// Whether `start`, the first bytes of the file at `path`, is that of a picture.
pub fn is_start_of_one(start: &[u8], path: &Path) -> bool {
    use ImageFormat::{Bmp, Gif, Jpeg, OpenExr, Png, Tiff, WebP};
    match image::guess_format(start) {
        Ok(Png | Jpeg | Gif | Tiff | WebP | OpenExr) => true,
        // Its two letters could begin a text.
        Ok(Bmp) => ImageFormat::from_path(path).is_ok_and(|format| format == Bmp),
        _ => false,
    }
}

/// As [`read`], for the `content` of the file at `path`.
pub fn decode(content: impl BufRead + Seek, path: &Path) -> Result<(RgbaImage, bool)> {
    let mut reader =
        ImageReader::new(content).with_guessed_format().map_err(|cause| Error::file("read", path, cause))?;
    let is_lossy = matches!(reader.format(), Some(ImageFormat::Jpeg | ImageFormat::WebP));
    let mut limits = Limits::default();
    limits.max_alloc = Some(16 * MAX_PIXELS);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(|cause| unreadable(path, cause))?;
    let (width, height) = decoder.dimensions();
    check_size(width, height).map_err(|error| error.within(path.display()))?;
    let orientation = decoder.orientation().map_err(|cause| unreadable(path, cause))?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(|cause| unreadable(path, cause))?;
    picture.apply_orientation(orientation);
    // Float files hold linear light, premultiplied by alpha.
    if matches!(picture, DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_)) {
        let mut floats = picture.into_rgba32f();
        for image::Rgba([color @ .., alpha]) in floats.pixels_mut() {
            *color =
                color.map(|light| srgb_from_linear((light / alpha.max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)));
        }
        picture = floats.into();
    }
    Ok((picture.into_rgba8(), is_lossy))
}

fn unreadable(path: &Path, cause: ImageError) -> Error {
    let sentence = cause.to_string();
    let reason = sentence.trim_end().trim_end_matches('.');
    Error::content(path, format!("{reason}; give a whole PNG, JPEG, GIF, BMP, TIFF or WebP image"))
        .with_source(cause)
}
