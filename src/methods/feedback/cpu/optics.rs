//! The threshold and the aperture. The twin of `apply_optics` in shaders/methods/feedback.wgsl.

use glam::{Affine2, Vec2};
use rayon::prelude::*;

use crate::film::texel::{Texel, TexelFormat, TexelKind};
use crate::methods::feedback::plan::pass::{Optics, PassReport, STEADY};

/// Applies the threshold and the aperture to a strip, and compares it with the `earlier` one.
pub fn apply_optics(
    format: TexelFormat,
    optics: &Optics,
    earlier: &[Texel],
    strip: &mut [Texel],
) -> PassReport {
    let width = optics.width as usize;
    let aperture_from_pixel = Affine2::from_cols_array(&optics.aperture_from_pixel);
    let rows = strip.par_chunks_mut(width).zip(earlier.par_chunks(width)).enumerate();
    let report = |(row, (line, earlier)): (usize, (&mut [Texel], &[Texel]))| {
        let mut report = PassReport::default();
        for (column, (texel, old)) in
            line.iter_mut().zip(earlier).enumerate().filter(|(_, (new, old))| new[0] | old[0] != 0)
        {
            let is_lost =
                aperture_from_pixel.transform_point2(Vec2::new(column as f32, row as f32)).length_squared()
                    > 1.0;
            if is_lost || (optics.threshold > 0.0 && f32::from_bits(texel[0]) < optics.threshold) {
                *texel = [0; 2];
            } else if optics.threshold > 0.0 {
                texel[0] = 1f32.to_bits();
            }
            report.is_lit |= texel[0] != 0;
            report.has_changed |= match format.kind {
                TexelKind::Set => texel[0] != old[0],
                _ => {
                    (f32::from_bits(texel[0]) - f32::from_bits(old[0])).abs()
                        > STEADY * f32::from_bits(old[0])
                }
            };
        }
        report
    };
    rows.map(report).reduce(PassReport::default, PassReport::and)
}
