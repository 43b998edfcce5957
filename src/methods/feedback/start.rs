//! The image that feedback starts from.

use std::path::Path;

use glam::{DVec2, Vec3};
use image::RgbaImage;
use image::imageops::{FilterType, resize};

use crate::error::{Result, bail};
use crate::files::picture;
use crate::model::linear_from_srgb;

/// Each shape, as a test on coordinates that run from -1 to 1 across the window, y up.
type ShapeTest = fn(DVec2) -> bool;
const SHAPES: [(&str, ShapeTest); 7] = [
    ("rectangle", |point| point.abs().max_element() < 0.75),
    ("full", |_| true),
    ("disc", |point| point.length() < 0.75),
    ("ring", |point| (0.55..0.75).contains(&point.length())),
    ("triangle", |point| point.y > -0.75 && 2.0 * point.x.abs() < 0.75 - point.y),
    ("cross", |point| point.abs().min_element() < 0.15 && point.abs().max_element() < 0.75),
    ("dot", |point| point.length() < 0.05),
];

pub enum Start {
    Shape(ShapeTest),
    /// A picture from a file, stretched over the window.
    Picture(RgbaImage),
}

impl Start {
    /// The shape or picture file called `name`. A picture larger than `size`, the image's size, is
    /// averaged down.
    pub fn load(name: Option<&str>, size: [u32; 2]) -> Result<Self> {
        let name = name.unwrap_or(SHAPES[0].0);
        if let Some(&(_, shape)) = SHAPES.iter().find(|(own, _)| *own == name) {
            return Ok(Self::Shape(shape));
        }
        if !Path::new(name).exists() {
            bail!(
                "‹start› {name:?} is neither a file nor a shape; the shapes are {}",
                SHAPES.map(|(name, _)| name).join(", ")
            );
        }
        let (mut picture, _) = picture::read(Path::new(name))?;
        if picture.width() > size[0] || picture.height() > size[1] {
            picture = resize(
                &picture,
                picture.width().min(size[0]),
                picture.height().min(size[1]),
                FilterType::Triangle,
            );
        }

        if picture.pixels().all(|pixel| pixel.0[3] == 0 || pixel.0[..3] == [0; 3]) {
            bail!(
                "{name} is all black, so there is no light to feed back; choose a start with something bright in it"
            );
        }
        Ok(Self::Picture(picture))
    }

    /// The linear light at `place`, which runs from 0 to 1 across the image and down it.
    /// `pixel` is a pixel's size in the same units; the central pixels of a solid shape are always lit.
    pub fn light(&self, place: DVec2, pixel: DVec2) -> Vec3 {
        if place.min_element() < 0.0 || place.max_element() >= 1.0 {
            return Vec3::ZERO;
        }
        match self {
            Self::Shape(shape) => {
                let is_central = (place - 0.5).abs().cmplt(0.75 * pixel).all();
                let point = if is_central { DVec2::ZERO } else { (place - 0.5) * DVec2::new(2.0, -2.0) };
                Vec3::splat(f32::from(shape(point)))
            }
            Self::Picture(picture) => {
                let x = place.x * f64::from(picture.width());
                let y = place.y * f64::from(picture.height());
                let [red, green, blue, alpha] =
                    picture.get_pixel(x as u32, y as u32).0.map(|value| f32::from(value) / 255.0);
                Vec3::new(red, green, blue).map(linear_from_srgb) * alpha
            }
        }
    }
}
