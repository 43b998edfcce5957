//! Assembles shaders/film/canvas.wgsl, and fills in its numbers.

use glam::{UVec4, Vec4};

use super::blocks::BLOCK_SIDE;
use super::shading::ShadingKind;
use crate::device::layout::{in_fours, shared_struct};
use crate::device::shader::ShaderSource;
use crate::device::texture::with_texel_at;
use crate::film::canvas::{Compositor, SRGB_STEPS};
use crate::film::filter::Filter;
use crate::film::flame_tone::{MOST_LIFTED, WHITE};
use crate::film::grading::CURVE_LEVELS;
use crate::model::{FlameTone, PixelRect};

/// The most sums that `filter_columns` keeps in registers.
const MOST_OPEN_ROWS: usize = 8;

shared_struct! {
    CanvasNumbers {
        /// Premultiplied. It is sRGB under a flame's tone curve, and linear light otherwise.
        background: Vec4,
        /// These five are the colours of a gradient, and then come its scale and the tile's place in the image.
        top_left: Vec4,
        top_right: Vec4,
        bottom_left: Vec4,
        bottom_right: Vec4,
        center: Vec4,
        scale_and_origin: Vec4,
        /// The grading's balance, and then its coverage.
        balance: Vec4,
        dark_pixel: UVec4,
        /// Of the tile, and of the subsamples that it sees.
        width: u32,
        height: u32,
        fine_width: u32,
        fine_height: u32,
        /// The first of the filter's taps that this dispatch of `filter_columns` takes.
        first_tap: u32,
        /// A flame's tone curve.
        flame_power: f32,
        threshold: f32,
        vibrancy: f32,
        highlight_power: f32,
        saturation: f32,
        headroom: f32,
        padding: u32,
    }
}

impl CanvasNumbers {
    pub fn new(compositor: &Compositor, filter: &Filter, tile: PixelRect) -> Self {
        let fine = filter.subsamples_of(tile);
        let tone = compositor.flame.unwrap_or(FlameTone::DEFAULT);
        let mut dark_pixel = compositor.dark_pixel();
        dark_pixel.resize(size_of::<UVec4>(), 0);
        let Compositor { grading, backdrop, .. } = compositor;
        let [top_left, top_right, bottom_left, bottom_right, center] = backdrop.colors;
        Self {
            background: compositor.in_own_space(top_left),
            top_left,
            top_right,
            bottom_left,
            bottom_right,
            center,
            scale_and_origin: (backdrop.scale, tile.origin().as_vec2()).into(),
            balance: grading.balance.extend(grading.coverage),
            saturation: grading.saturation,
            headroom: compositor.headroom,
            dark_pixel: bytemuck::pod_read_unaligned(&dark_pixel),
            width: tile.width,
            height: tile.height,
            fine_width: fine.width,
            fine_height: fine.height,
            flame_power: (1.0 / tone.gamma) as f32,
            threshold: tone.gamma_threshold as f32,
            vibrancy: tone.vibrancy as f32,
            highlight_power: tone.highlight_power as f32,
            ..Self::default()
        }
    }
}

/// The rows of pixels that one dispatch of `filter_columns` adds a subsample to.
fn open_rows(filter: &Filter) -> usize {
    filter.taps().div_ceil(filter.supersample as usize).min(MOST_OPEN_ROWS)
}

/// For each dispatch of `filter_columns`, its first tap and its `row_weights`.
pub fn column_passes(filter: &Filter) -> Vec<(u32, Vec<Vec4>)> {
    let step = filter.supersample as usize;
    let taps_a_pass = open_rows(filter) * step;
    let mut passes = Vec::new();
    for first in (0..filter.taps()).step_by(taps_a_pass) {
        let mut all = Vec::new();
        for kernel in filter.kernels() {
            let mut weights = vec![0.0; step * MOST_OPEN_ROWS];
            for (tap, &weight) in kernel[first..].iter().take(taps_a_pass).enumerate() {
                weights[tap % step * MOST_OPEN_ROWS + tap / step] = weight;
            }
            all.extend(in_fours::<_, Vec4>(&weights));
        }
        passes.push((first as u32, all));
    }
    passes
}

/// The function that picks a row of subsamples' weights from the registers. Lavapipe would load from a varying
/// index lane by lane.
fn weights_within(name: &str, supersample: u32, kernel: u32) -> String {
    let first = 2 * supersample * kernel;
    let mut halves = [first, first + 1].map(|index| format!("all[{index}]"));
    for row in 1..supersample {
        for (index, half) in (first + 2 * row..).zip(&mut halves) {
            *half = format!("select({half}, all[{index}], within == {row}u)");
        }
    }
    let halves = halves.join(", ");
    format!(
        "fn {name}(all: array<vec4f, 2u * STEP * KERNELS>, within: u32) -> mat2x4f {{\n    return mat2x4f({halves});\n}}\n"
    )
}

/// Where `finish` takes its light from.
#[derive(Clone, Copy, PartialEq)]
pub enum LineSource {
    /// Straight from the layers, where there is nothing to filter.
    Layers,
    Stored,
}

/// The shader that lays a film with this `shading` over the layers below, if it `has_under` any.
pub fn source(
    compositor: &Compositor,
    filter: &Filter,
    shading: ShadingKind,
    has_under: bool,
    lines: LineSource,
) -> ShaderSource {
    let format = compositor.format;
    let kernels = filter.kernels().count() as u32;
    let line = match lines {
        LineSource::Layers => "light_at(place)",
        LineSource::Stored => "stored_line(place.y * canvas.fine_width + place.x)",
    };
    with_texel_at(shading.source())
        .uniform_of::<CanvasNumbers>("canvas", 0)
        .constant("HAS_UNDER", has_under)
        .constant("IS_FLAME_TONE", compositor.flame.is_some())
        .constant("IS_GRADIENT", compositor.backdrop.is_gradient)
        .constant("HAS_CURVES", !compositor.grading.curves.is_empty())
        .constant("CURVE_LEVELS", CURVE_LEVELS as u32)
        .constant("STEP", filter.supersample)
        .constant("TAPS", filter.taps() as u32)
        .constant("KERNELS", kernels)
        .constant("OPEN_ROWS", open_rows(filter) as u32)
        .constant("BLOCK_SIDE", BLOCK_SIDE)
        .constant("CHANNELS", format.channels as u32)
        .constant("SAMPLE_BYTES", format.bytes_per_sample() as u32)
        .constant("PIXEL_BYTES", format.bytes_per_pixel() as u32)
        .constant("SRGB_STEPS", SRGB_STEPS as f32)
        .constant("WHITE", WHITE)
        .constant("MOST_LIFTED", MOST_LIFTED)
        .text(include_str!("../../../shaders/film/pixels.wgsl"))
        .text(include_str!("../../../shaders/film/canvas.wgsl"))
        .text(&weights_within("weights_within", filter.supersample, 0))
        .text(&weights_within("density_weights_within", filter.supersample, kernels - 1))
        .text(&format!("fn line_at(place: vec2u) -> vec4f {{\n    return {line};\n}}\n"))
}
