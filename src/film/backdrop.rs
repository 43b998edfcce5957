//! What lies behind each pixel. Its twin is `background_at` in shaders/film/pixels.wgsl.

use glam::{IVec2, UVec2, Vec2, Vec3, Vec4};

use crate::model::Background;

#[derive(Clone, Copy)]
pub struct Backdrop {
    /// sRGB, premultiplied, in the order of [`Background::Gradient`].
    pub colors: [Vec4; 5],
    pub is_gradient: bool,
    /// From a pixel's column and row to its place, from 0 at the image's top left to 1 at its bottom right.
    pub scale: Vec2,
}

impl Backdrop {
    /// For an image of this `size`.
    pub fn new(background: Background, size: [u32; 2]) -> Self {
        let alpha = if background == Background::Transparent { 0.0 } else { 1.0 };
        Self {
            colors: background.colors().map(|color| Vec3::from(color.to_unit()).extend(alpha)),
            is_gradient: matches!(background, Background::Gradient(_)),
            scale: (UVec2::from(size).as_vec2() - 1.0).max(Vec2::ONE).recip(),
        }
    }

    /// The corners blend evenly, and what the centre has beyond their mean fades toward the edges.
    pub fn at(&self, pixel: IVec2) -> Vec4 {
        let [top_left, top_right, bottom_left, bottom_right, center] = self.colors;
        let place = pixel.as_vec2() * self.scale;
        let blend = top_left.lerp(top_right, place.x).lerp(bottom_left.lerp(bottom_right, place.x), place.y);
        let inwardness = (1.0 - (2.0 * place - 1.0).abs()).element_product();
        blend + (center - (top_left + top_right + bottom_left + bottom_right) / 4.0) * inwardness
    }
}
