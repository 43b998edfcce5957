//! Mixes palettes entry by entry.

use glam::DVec3;

use super::mix::Weighted;
use crate::error::Result;
use crate::model::keyframe::PaletteMixing;
use crate::model::{Color, Palette};

const ENTRIES: usize = 256;

pub fn mixed(parts: &Weighted<Palette>, mixing: PaletteMixing) -> Result<Palette> {
    if parts.iter().all(|(own, _)| *own == parts[0].0) {
        return Ok(parts[0].0.clone());
    }
    let entry = |index: usize| {
        let sample =
            |own: &Palette| glam::Vec3::from(own.sample(index as f64 / (ENTRIES - 1) as f64)).as_dvec3();
        let colors: Vec<(DVec3, f64)> = parts.iter().map(|(own, weight)| (sample(own), *weight)).collect();
        let in_rgb = colors.iter().map(|(color, weight)| color * *weight).sum::<DVec3>();
        let color = match mixing {
            PaletteMixing::Rgb => in_rgb,
            PaletteMixing::Hsv => in_hsv(&colors, false),
            PaletteMixing::ShortHue(toward_rgb) => {
                in_hsv(&colors, colors.len() == 2).lerp(in_rgb, toward_rgb)
            }
            PaletteMixing::Sweep => colors[usize::from(index as f64 >= ENTRIES as f64 * colors[0].1)].0,
        };
        Color(color.to_array().map(|level| (level * 255.0).round() as u8))
    };
    Palette::new((0..ENTRIES).map(entry).collect())
}

fn in_hsv(colors: &[(DVec3, f64)], goes_short_way: bool) -> DVec3 {
    let hsv = |color: DVec3| {
        let [red, green, blue] = color.as_vec3().into();
        glam::Vec3::from_slice(&colorgrad::Color::new(red, green, blue, 1.0).to_hsva()).as_dvec3()
    };
    let first_hue = hsv(colors[0].0).x;
    let part = |&(color, weight): &(DVec3, f64)| {
        let own = hsv(color);
        let gap = own.x - first_hue;
        (own - DVec3::X * if goes_short_way && gap.abs() > 180.0 { 360f64.copysign(gap) } else { 0.0 })
            * weight
    };
    let [hue, saturation, value] = colors.iter().map(part).sum::<DVec3>().as_vec3().into();
    let color = colorgrad::Color::from_hsva(hue.rem_euclid(360.0), saturation, value, 1.0);
    glam::Vec3::from_slice(&color.to_array()).as_dvec3()
}
