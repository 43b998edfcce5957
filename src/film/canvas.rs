//! From layers of light to finished pixels: compositing, supersampling, filtering and encoding.

use std::sync::LazyLock;

use glam::{IVec2, Vec3, Vec4};
use rayon::prelude::*;

use super::backdrop::Backdrop;
use super::estimator::EstimatedLight;
use super::filter::Filter;
use super::flame_tone;
use super::grading::Grading;
use super::pixels::{Channels, PixelFormat, SampleType};
use super::tone::headroom;
use crate::model::framing::image_size;
use crate::model::{
    Background, Color, FlameTone, PixelRect, Settings, Style, linear_from_srgb, srgb_from_linear,
};

/// Output rows that are developed together.
const BAND_ROWS: usize = 8;
pub const SRGB_STEPS: usize = 1 << 14;

static SRGB_BYTES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    (0..=SRGB_STEPS)
        .map(|step| (srgb_from_linear(step as f32 / SRGB_STEPS as f32) * 255.0).round() as u8)
        .collect()
});

/// How layers of light become pixels. A layer is given on the grid of subsamples, as premultiplied
/// colour in linear light.
pub struct Compositor {
    pub format: PixelFormat,
    pub filter: Filter,
    /// With this, layers hold a flame's log densities instead. They are added, and toned after the filter.
    pub flame: Option<FlameTone>,
    /// It applies only with `flame`.
    pub grading: Grading,
    pub backdrop: Backdrop,
    /// How far a flame may pass white.
    pub headroom: f32,
}

impl Compositor {
    /// The `settings` give the image's size, its background and its grading.
    pub fn new(format: PixelFormat, settings: &Settings, filter: Filter, flame: Option<FlameTone>) -> Self {
        let background = settings.background.filter(|_| settings.style != Some(Style::Mask));
        let backdrop =
            Backdrop::new(background.unwrap_or(Background::Solid(Color::BLACK)), image_size(settings));
        let grading = if flame.is_some() { Grading::new(settings) } else { Grading::NONE };
        let headroom = headroom(settings);
        // At -1 the curve itself leaves bright colours as they are.
        let flame =
            flame.map(|tone| if headroom > 0.0 { FlameTone { highlight_power: -1.0, ..tone } } else { tone });
        Self { format, filter, flame, grading, backdrop, headroom }
    }

    pub fn canvas(&self, tile: PixelRect) -> Canvas<'_> {
        Canvas { compositor: self, tile, under: Vec::new(), filtered: Vec::new(), pixels: None }
    }

    /// A colour of the backdrop as the pixels are laid on it: sRGB under a flame's tone curve, and else linear light.
    pub fn in_own_space(&self, background: Vec4) -> Vec4 {
        if self.flame.is_some() { background } else { linear(background) }
    }

    /// The bytes of a pixel that has no light, unless the backdrop is a gradient.
    pub fn dark_pixel(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.format.bytes_per_pixel()];
        if self.grading == Grading::NONE {
            self.encode(linear(self.backdrop.colors[0]), &SRGB_BYTES, &mut bytes);
        } else {
            self.finish_pixel(Vec4::ZERO, self.backdrop.colors[0], &SRGB_BYTES, &mut bytes);
        }
        bytes
    }

    #[inline]
    fn over(&self, top: Vec4, under: Vec4) -> Vec4 {
        if self.flame.is_some() { top + under } else { top + under * (1.0 - top.w) }
    }

    /// Puts a pixel on a `background` that is [in its own space](Self::in_own_space), and writes its bytes.
    #[inline]
    fn finish_pixel(&self, pixel: Vec4, background: Vec4, srgb_bytes: &[u8], out: &mut [u8]) {
        let Some(tone) = &self.flame else {
            return self.encode(pixel + background * (1.0 - pixel.w), srgb_bytes, out);
        };
        let mut flame = Vec4::ZERO;
        if pixel.w > 0.0 {
            flame = flame_tone::finish(tone, pixel * self.grading.balance.extend(1.0), self.grading.coverage);
        }
        let shown = flame + background * (1.0 - flame.w);
        let unlimited = shown.truncate() / shown.w.max(1e-9);
        let straight = self.grading.finish(unlimited.clamp(Vec3::ZERO, Vec3::ONE));
        if self.format.sample == SampleType::U8 {
            // flam3 rounds down from 256 levels. A faint haze looks different if it is rounded otherwise.
            let levels = (straight * 256.0).extend(shown.w * 255.0).to_array();
            for (byte, level) in out.iter_mut().zip(levels) {
                *byte = level as u8;
            }
        } else {
            let straight = straight + (unlimited - 1.0).clamp(Vec3::ZERO, Vec3::splat(self.headroom));
            self.encode(straight.map(linear_from_srgb).extend(1.0) * shown.w, srgb_bytes, out);
        }
    }

    #[inline]
    fn encode(&self, pixel: Vec4, srgb_bytes: &[u8], out: &mut [u8]) {
        let has_alpha = self.format.channels == Channels::Rgba;
        let straight =
            if has_alpha && pixel.w > 0.0 { (pixel.truncate() / pixel.w).extend(pixel.w) } else { pixel };
        let straight = straight.clamp(Vec4::ZERO, Vec4::ONE);
        match self.format.sample {
            SampleType::U8 => {
                let [red, green, blue, _] = (straight * SRGB_STEPS as f32 + 0.5).as_ivec4().to_array();
                let [red, green, blue] = [red, green, blue].map(|step| srgb_bytes[step as usize]);
                match out {
                    [_, _, _] => out.copy_from_slice(&[red, green, blue]),
                    [gray] => *gray = red,
                    _ => out.copy_from_slice(&[red, green, blue, (straight.w * 255.0 + 0.5) as u8]),
                }
            }
            SampleType::U16 => {
                let values = straight.truncate().map(srgb_from_linear).extend(straight.w) * 65535.0 + 0.5;
                for (bytes, value) in out.chunks_exact_mut(2).zip(values.to_array()) {
                    bytes.copy_from_slice(&(value as u16).to_le_bytes());
                }
            }
            SampleType::F32 | SampleType::U64 => {
                for (bytes, value) in out.chunks_exact_mut(4).zip(pixel.to_array()) {
                    bytes.copy_from_slice(&value.to_le_bytes());
                }
            }
        }
    }
}

fn linear(color: Vec4) -> Vec4 {
    color.truncate().map(linear_from_srgb).extend(color.w)
}

/// One tile being painted.
pub struct Canvas<'a> {
    compositor: &'a Compositor,
    pub tile: PixelRect,
    /// The layers so far; empty until there is one. The top layer is never stored.
    under: Vec<Vec4>,
    /// A flame's light that has been through the filter already, for each pixel; or empty.
    filtered: Vec<Vec4>,
    pixels: Option<Vec<u8>>,
}

impl Canvas<'_> {
    /// Lays a layer over those before it. `shade` fills one row of the tile's
    /// subsamples, which comes cleared. The top layer goes straight to pixels, a band of rows at a time.
    pub fn add(&mut self, is_top: bool, shade: impl Fn(usize, &mut [Vec4]) + Sync) {
        if is_top {
            self.pixels = Some(self.develop(&shade));
            return;
        }
        let compositor = self.compositor;
        let fine = self.compositor.filter.subsamples_of(self.tile);
        self.under.resize(fine.area(), Vec4::ZERO);
        let rows = self.under.par_chunks_mut(fine.width as usize).enumerate();
        rows.for_each_init(Vec::new, |layer, (row, under)| {
            layer.clear();
            layer.resize(under.len(), Vec4::ZERO);
            shade(row, layer);
            for (under, top) in under.iter_mut().zip(layer) {
                *under = compositor.over(*top, *under);
            }
        });
    }

    /// Adds a layer of a flame, whose light is partly on the grid of pixels already.
    pub fn add_estimated(&mut self, is_top: bool, light: EstimatedLight) {
        let EstimatedLight { unfiltered, mut filtered } = light;
        for (sum, under) in filtered.iter_mut().zip(&self.filtered) {
            *sum += *under;
        }
        self.filtered = filtered;
        self.add(is_top, |row, out| out.copy_from_slice(&unfiltered[row * out.len()..][..out.len()]));
    }

    pub fn finish(mut self) -> Vec<u8> {
        match self.pixels.take() {
            Some(pixels) => pixels,
            None if self.under.is_empty() && !self.compositor.backdrop.is_gradient => {
                self.compositor.dark_pixel().repeat(self.tile.area())
            }
            None => self.develop(&|_, _| {}),
        }
    }

    fn develop(&self, shade: &(dyn Fn(usize, &mut [Vec4]) + Sync)) -> Vec<u8> {
        let compositor = self.compositor;
        let step = compositor.filter.supersample as usize;
        let taps = compositor.filter.taps();
        let width = self.tile.width as usize;
        let fine_width = compositor.filter.subsamples_of(self.tile).width as usize;
        let pixel_bytes = compositor.format.bytes_per_pixel();
        let srgb_bytes = SRGB_BYTES.as_slice();
        let background = compositor.in_own_space(compositor.backdrop.colors[0]);
        let empty_row = compositor.dark_pixel().repeat(width);

        let mut pixels = vec![0; self.tile.area() * pixel_bytes];
        let bands = pixels.par_chunks_mut(BAND_ROWS * empty_row.len()).enumerate();
        bands.for_each_init(<(Vec<Vec4>, Vec<Vec4>)>::default, |(fine, filtered), (band, out)| {
            let first = band * BAND_ROWS * step;
            fine.clear();
            fine.resize(((out.len() / empty_row.len() - 1) * step + taps) * fine_width, Vec4::ZERO);
            for (line, row) in fine.chunks_exact_mut(fine_width).zip(first..) {
                shade(row, line);
            }
            for (top, under) in fine.iter_mut().zip(self.under.iter().skip(first * fine_width)) {
                *top = compositor.over(*top, *under);
            }
            for (row, out) in out.chunks_exact_mut(empty_row.len()).enumerate() {
                let lines = &fine[row * step * fine_width..][..taps * fine_width];
                let line = if taps == 1 { lines } else { compositor.filter.reduce_row(lines, filtered) };
                out.copy_from_slice(&empty_row);
                let more = self.filtered.get((band * BAND_ROWS + row) * width..).unwrap_or_default();
                for (column, (&pixel, out)) in line.iter().zip(out.chunks_exact_mut(pixel_bytes)).enumerate()
                {
                    let pixel = more.get(column).map_or(pixel, |&more| pixel + more);
                    if compositor.backdrop.is_gradient {
                        let place =
                            self.tile.origin() + IVec2::new(column as i32, (band * BAND_ROWS + row) as i32);
                        let background = compositor.in_own_space(compositor.backdrop.at(place));
                        compositor.finish_pixel(
                            if pixel.w > 0.0 { pixel } else { Vec4::ZERO },
                            background,
                            srgb_bytes,
                            out,
                        );
                    } else if pixel.w > 0.0 {
                        compositor.finish_pixel(pixel, background, srgb_bytes, out);
                    }
                }
            }
        });
        pixels
    }
}
