//! Chooses the view: a given window, a file's camera, or the attractor with a margin.

use glam::{DMat2, DVec2};

use super::settings::Settings;
use super::view::{PixelRect, View, Window};
use crate::error::{Result, bail};

const DEFAULT_SIDE: f64 = 1024.0;
/// The default view over the attractor's own size.
const MARGIN: f64 = 1.1;
/// The smallest pixel over the largest coordinate. Here rounding in f64 nears a quarter pixel.
const FINEST_PIXEL: f64 = 4.0 * f64::EPSILON;

/// The image's size: as set, or in the shape of the window, or square.
pub fn image_size(settings: &Settings) -> [u32; 2] {
    if let Some(size) = settings.size {
        return size;
    }
    let shape = match settings.window.or(settings.frame) {
        Some(ranges) => Window::from_ranges(ranges).size(),
        None => DVec2::ONE,
    };
    let fitted = (shape / shape.max_element() * DEFAULT_SIDE).round();
    fitted.max(DVec2::splat(DEFAULT_SIDE / 16.0)).as_uvec2().into()
}

/// An image of the same shape as `size`, whose longer side has this `length`.
pub fn with_longer_side(size: [u32; 2], length: u32) -> [u32; 2] {
    let factor = f64::from(length) / f64::from(size[0].max(size[1]));
    size.map(|side| (f64::from(side) * factor).round().max(1.0) as u32)
}

/// `content` is the box that the default view shows.
pub fn choose_view(settings: &Settings, content: Window) -> Result<View> {
    let size = image_size(settings);
    let pixels = PixelRect::of_size(size).window().size();
    let rotation = if settings.window.is_some() { 0.0 } else { settings.rotate.unwrap_or(0.0) };
    let (center, pixel) = if let Some(window) = settings.window.map(Window::from_ranges) {
        (window.center(), window.size() / pixels)
    } else if let Some(frame) = settings.frame.map(Window::from_ranges) {
        (frame.center(), square_pixel(frame.size(), pixels))
    } else {
        (content.center(), square_pixel(default_span(content, rotation), pixels))
    };
    let center = settings.center.map_or(center, DVec2::from);
    let pixel = pixel / settings.zoom.unwrap_or(1.0);
    let center = match settings.pixel_offset.filter(|_| settings.window.is_none()) {
        Some([right, down]) => {
            center + DMat2::from_angle(-rotation.to_radians()) * (DVec2::new(right, -down) * pixel)
        }
        None => center,
    };

    let largest = content.min.abs().max(content.max.abs()).max_element().max(1e-130);
    if pixel.min_element() < largest * FINEST_PIXEL {
        bail!(
            "a pixel of {:.2e} is past what f64 can place among coordinates up to {largest:.3e}; the limit is \
             a pixel of {:.2e}. Zoom {:.3} times less, or choose a smaller size",
            pixel.min_element(),
            largest * FINEST_PIXEL,
            largest * FINEST_PIXEL / pixel.min_element()
        );
    }
    if pixel.max_element() > 1e150 {
        bail!("the view is too wide for f64; choose a smaller window");
    }
    Ok(View { size, center, pixel, rotation })
}

/// The smallest square pixel with which an image of so many `pixels` holds `span`.
fn square_pixel(span: DVec2, pixels: DVec2) -> DVec2 {
    DVec2::splat((span / pixels).max_element())
}

/// The camera that shows `content` with the usual margin.
pub fn frame_around(content: Window) -> [f64; 4] {
    let span = default_span(content, 0.0);
    let half = span.max(DVec2::splat(1e-3 * span.max_element())) / 2.0;
    Window { min: content.center() - half, max: content.center() + half }.to_ranges()
}

fn default_span(content: Window, rotation: f64) -> DVec2 {
    let distance = content.center().abs().max_element();
    if content.size().max_element() <= 1e-13 * distance {
        // A single point has no size of its own.
        return DVec2::splat(distance.max(1.0));
    }
    DMat2::from_angle(rotation.to_radians()).abs() * content.size() * MARGIN
}
