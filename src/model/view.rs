//! Where the picture lies in the plane.

use glam::{DAffine2, DMat2, DVec2, IVec2};

use super::affine::sin_cos_degrees;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub min: DVec2,
    pub max: DVec2,
}

impl Window {
    /// Holds nothing; the start of a union.
    pub const EMPTY: Self = Self { min: DVec2::INFINITY, max: DVec2::NEG_INFINITY };
    pub const EVERYWHERE: Self = Self { min: DVec2::NEG_INFINITY, max: DVec2::INFINITY };

    pub fn from_ranges([x_min, x_max, y_min, y_max]: [f64; 4]) -> Self {
        Self { min: DVec2::new(x_min, y_min), max: DVec2::new(x_max, y_max) }
    }

    /// The inverse of [`Self::from_ranges`].
    pub fn to_ranges(self) -> [f64; 4] {
        [self.min.x, self.max.x, self.min.y, self.max.y]
    }

    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, point| all.union(Self { min: point, max: point }))
    }

    /// The box around this one's image under `map`.
    pub fn mapped(&self, map: DAffine2) -> Self {
        Self::around(self.corners().map(|corner| map.transform_point2(corner)))
    }

    pub fn center(&self) -> DVec2 {
        (self.min + self.max) / 2.0
    }

    pub fn size(&self) -> DVec2 {
        self.max - self.min
    }

    /// Counter-clockwise from the least corner.
    pub fn corners(&self) -> [DVec2; 4] {
        [self.min, DVec2::new(self.max.x, self.min.y), self.max, DVec2::new(self.min.x, self.max.y)]
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The common part; its size is negative where there is none.
    pub fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn touches(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// It is false for NaN.
    #[inline]
    pub fn holds(&self, point: DVec2) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }

    /// Where `point` lies, from 0 at its least corner to 1 at its greatest.
    pub fn part_at(&self, point: DVec2) -> DVec2 {
        (point - self.min) / self.size()
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.min.cmple(other.min).all() && other.max.cmple(self.max).all()
    }
}

/// A block of pixels. Row 0 is the top; a halo may reach outside the image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PixelRect {
    pub left: i32,
    pub top: i32,
    pub width: u32,
    pub height: u32,
}

impl PixelRect {
    pub fn of_size([width, height]: [u32; 2]) -> Self {
        Self { left: 0, top: 0, width, height }
    }

    /// The pixels that `window`, in pixel units, touches within `self`.
    pub fn touched_by(&self, window: Window) -> Option<Self> {
        let cover = Window { min: window.min.floor(), max: window.max.floor() + 1.0 };
        let part = cover.intersection(self.window());
        let [left, top] = part.min.as_ivec2().into();
        let [width, height] = part.size().as_uvec2().into();
        (width > 0 && height > 0).then_some(Self { left, top, width, height })
    }

    /// The least block that holds both.
    pub fn union(&self, other: Self) -> Self {
        let origin = self.origin().min(other.origin());
        let end = self.end().max(other.end());
        let [width, height] = (end - origin).as_uvec2().into();
        Self { left: origin.x, top: origin.y, width, height }
    }

    /// It cut into bands of this many whole `rows`, from the top. The last may have fewer.
    pub fn bands(self, rows: u32) -> impl Iterator<Item = Self> {
        let skipped_rows = (0..self.height).step_by(rows as usize);
        skipped_rows.map(move |skipped| Self {
            top: self.top + skipped as i32,
            height: rows.min(self.height - skipped),
            ..self
        })
    }

    /// The column and the row just past it.
    fn end(&self) -> IVec2 {
        self.origin() + IVec2::new(self.width as i32, self.height as i32)
    }

    pub fn origin(&self) -> IVec2 {
        IVec2::new(self.left, self.top)
    }

    /// The number of the pixel at `[column, row]` of the image, in rows from this block's top left.
    #[inline(always)]
    pub fn place_of(&self, [column, row]: [i32; 2]) -> u32 {
        (row - self.top) as u32 * self.width + (column - self.left) as u32
    }

    /// Its bottom right pixel.
    pub fn last(&self) -> IVec2 {
        self.end() - 1
    }

    pub fn area(&self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The area covered, in pixel units.
    pub fn window(&self) -> Window {
        let min = self.origin().as_dvec2();
        Window { min, max: min + DVec2::new(self.width.into(), self.height.into()) }
    }

    /// The same area on a grid `factor` times as fine, with `halo` fine pixels all round.
    pub fn refined(&self, factor: u32, halo: u32) -> Self {
        let [left, top] = (self.origin() * factor as i32 - halo as i32).into();
        Self { left, top, width: self.width * factor + 2 * halo, height: self.height * factor + 2 * halo }
    }
}

/// The map between the plane and an image. A centre and a pixel size, unlike two corners,
/// stay exact at any zoom.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub size: [u32; 2],
    pub center: DVec2,
    /// World units that a pixel covers along the image's axes.
    pub pixel: DVec2,
    /// The picture is turned by this many degrees, counter-clockwise, about its centre.
    pub rotation: f64,
}

impl View {
    /// Pixel (column, row) covers `column..column + 1` by `row..row + 1`.
    pub fn pixel_from_world(&self) -> DAffine2 {
        let (sin, cos) = sin_cos_degrees(self.rotation);
        let turn = DMat2::from_cols_array(&[cos, sin, -sin, cos]);
        let matrix = DMat2::from_diagonal(DVec2::new(1.0, -1.0) / self.pixel) * turn;
        DAffine2::from_mat2_translation(matrix, self.rect().window().center() - matrix * self.center)
    }

    pub fn world_from_pixel(&self) -> DAffine2 {
        let (sin, cos) = sin_cos_degrees(self.rotation);
        let turn_back = DMat2::from_cols_array(&[cos, -sin, sin, cos]);
        let matrix = turn_back * DMat2::from_diagonal(DVec2::new(1.0, -1.0) * self.pixel);
        DAffine2::from_mat2_translation(matrix, self.center - matrix * self.rect().window().center())
    }

    /// From the pixels of `other` to its own. Unlike a way through the plane, it stays exact at any zoom.
    pub fn pixel_from_pixels_of(&self, other: &Self) -> DAffine2 {
        let near = Self { center: DVec2::ZERO, ..*self };
        let other = Self { center: other.center - self.center, ..*other };
        near.pixel_from_world() * other.world_from_pixel()
    }

    pub fn rect(&self) -> PixelRect {
        PixelRect::of_size(self.size)
    }

    /// The view at no more than about `side`² pixels, and how much finer this one is.
    pub fn preview(&self, side: f64) -> (Self, f64) {
        let magnification = ((self.rect().area() as f64).sqrt() / side).max(1.0);
        let size = self.size.map(|length| (f64::from(length) / magnification).ceil() as u32);
        (self.resized(size), magnification)
    }

    /// The same part of the plane on a grid `factor` times as fine.
    pub fn refined(&self, factor: u32) -> Self {
        self.resized(self.size.map(|side| side * factor))
    }

    /// The same part of the plane at another number of pixels.
    pub fn resized(&self, size: [u32; 2]) -> Self {
        let pixel = self.pixel * (self.rect().window().size() / PixelRect::of_size(size).window().size());
        Self { size, pixel, ..*self }
    }
}
