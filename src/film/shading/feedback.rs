//! Shades the film of image feedback.

use glam::{Vec3, Vec4};

use super::appearance::Appearance;
use crate::film::feedback::FeedbackFilm;
use crate::film::texel::Texel;
use crate::film::tone::lit;
use crate::model::Style;

pub fn shade(film: &FeedbackFilm, texels: &[Texel], appearance: &Appearance, row: usize, out: &mut [Vec4]) {
    let format = film.format;
    let toning = film.exposure.map(|exposure| (exposure.white, appearance.tone.curve(exposure)));
    let texels = &texels[row * film.area.width as usize..];
    for (out, &texel) in out.iter_mut().zip(texels).filter(|(_, texel)| texel[0] != 0) {
        let amount = format.amount(texel);
        let payload = format.unpack(texel[1]);
        let opacity = match toning {
            // The copies of a start picture keep that picture's own contrast.
            Some((white, _)) if format.has_rgb => appearance.tone.adjusted(amount / white).min(1.0),
            Some((_, curve)) => curve.opacity(amount),
            None => amount,
        };
        let color = match appearance.style {
            Style::Mask => Vec3::ONE,
            Style::Density => appearance.ink,
            _ if format.has_rgb => payload,
            _ => appearance.ramp.at(payload.x),
        };
        *out = lit(color.extend(1.0), opacity);
    }
}
