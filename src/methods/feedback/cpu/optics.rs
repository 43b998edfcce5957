//! The threshold and the aperture. The twin of `apply_optics` in shaders/methods/feedback.wgsl.

use glam::{Affine2, Vec2};
use rayon::prelude::*;

use crate::film::texel::{Texel, TexelKind};
use crate::methods::feedback::plan::pass::{Optics, PassReport, STEADY};

/// Applies the threshold and the aperture to a strip, and compares it with the `earlier` one.
pub fn apply_optics(kind: TexelKind, optics: &Optics, earlier: &[Texel], strip: &mut [Texel]) -> PassReport {
    let width = optics.width as usize;
    let rows = strip.par_chunks_mut(width).zip(earlier.par_chunks(width)).enumerate();
    let reports = rows.map(|(row, (line, earlier))| apply_to_row(kind, optics, row, earlier, line));
    reports.reduce(PassReport::default, PassReport::and)
}

fn apply_to_row(
    kind: TexelKind,
    optics: &Optics,
    row: usize,
    earlier: &[Texel],
    line: &mut [Texel],
) -> PassReport {
    let aperture_from_pixel = Affine2::from_cols_array(&optics.aperture_from_pixel);
    let has_threshold = optics.threshold > 0.0;
    let mut report = PassReport::default();
    let pixels = line.iter_mut().zip(earlier).enumerate();
    for (column, (texel, &[old, _])) in pixels.filter(|(_, (new, old))| new[0] | old[0] != 0) {
        let place = aperture_from_pixel.transform_point2(Vec2::new(column as f32, row as f32));
        if place.length_squared() > 1.0 || (has_threshold && f32::from_bits(texel[0]) < optics.threshold) {
            *texel = [0; 2];
        } else if has_threshold {
            texel[0] = 1f32.to_bits();
        }
        report.is_lit |= texel[0] != 0;
        report.has_changed |= if kind == TexelKind::Set {
            texel[0] != old
        } else {
            (f32::from_bits(texel[0]) - f32::from_bits(old)).abs() > STEADY * f32::from_bits(old)
        };
    }
    report
}
