//! Mixes palettes entry by entry.

use glam::{DVec3, Vec3};

use super::mix::Weighted;
use crate::error::Result;
use crate::model::keyframe::PaletteMixing;
use crate::model::{Color, Palette};

const ENTRIES: usize = 256;

pub fn mixed(parts: &Weighted<Palette>, mixing: PaletteMixing) -> Result<Palette> {
    let first = parts[0].0;
    if parts.iter().all(|&(palette, _)| palette == first) {
        return Ok(first.clone());
    }
    Palette::new((0..ENTRIES).map(|index| entry(parts, mixing, index)).collect())
}

fn entry(parts: &Weighted<Palette>, mixing: PaletteMixing, index: usize) -> Color {
    let position = index as f64 / (ENTRIES - 1) as f64;
    let colors: Vec<(DVec3, f64)> = parts
        .iter()
        .map(|&(palette, weight)| (Vec3::from(palette.sample(position)).as_dvec3(), weight))
        .collect();
    let in_rgb = colors.iter().map(|(color, weight)| color * *weight).sum::<DVec3>();
    let color = match mixing {
        PaletteMixing::Rgb => in_rgb,
        PaletteMixing::Hsv => in_hsv(&colors, false),
        PaletteMixing::ShortHue(toward_rgb) => in_hsv(&colors, colors.len() == 2).lerp(in_rgb, toward_rgb),
        PaletteMixing::Sweep => {
            let (first, first_weight) = colors[0];
            if index as f64 >= ENTRIES as f64 * first_weight { colors[1].0 } else { first }
        }
    };
    Color(color.to_array().map(|level| (level * 255.0).round() as u8))
}

fn in_hsv(colors: &[(DVec3, f64)], goes_short_way: bool) -> DVec3 {
    let first_hue = hsv_from_rgb(colors[0].0).x;
    let mut sum = DVec3::ZERO;
    for &(color, weight) in colors {
        let mut hsv = hsv_from_rgb(color);
        let gap = hsv.x - first_hue;
        if goes_short_way && gap.abs() > 180.0 {
            hsv.x -= 360f64.copysign(gap);
        }
        sum += hsv * weight;
    }
    let [hue, saturation, value] = sum.as_vec3().into();
    let color = colorgrad::Color::from_hsva(hue.rem_euclid(360.0), saturation, value, 1.0);
    Vec3::from_slice(&color.to_array()).as_dvec3()
}

/// The hue is in degrees.
fn hsv_from_rgb(color: DVec3) -> DVec3 {
    let [red, green, blue] = color.as_vec3().into();
    Vec3::from_slice(&colorgrad::Color::new(red, green, blue, 1.0).to_hsva()).as_dvec3()
}
