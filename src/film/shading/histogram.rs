//! Shades the film of the chaos game.

use glam::{Vec3, Vec4};

use super::appearance::Appearance;
use crate::error::{Result, bail};
use crate::film::bins::{Bin, BinContent, BinUnits, NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::film::flame_tone::LogDensity;
use crate::film::histogram::{Calibration, Histogram};
use crate::film::ramp::Ramp;
use crate::film::relief::{self, RELIEF_REACH};
use crate::film::tone::{ToneCurve, ToneSettings, lit};
use crate::model::Style;

pub enum Shading<'a> {
    Mask,
    /// `ink` replaces the hits' own colours.
    Toned {
        tone: ToneCurve,
        opacities: &'a [f32],
        ink: Option<Vec3>,
    },
    Flame(LogDensity),
    Solid {
        ramp: &'a Ramp,
        tone: ToneSettings,
        pixels_per_depth: f32,
    },
}

impl<'a> Shading<'a> {
    /// Fails if the film lacks what `appearance` needs.
    pub fn new(film: &Histogram, appearance: &'a mut Appearance) -> Result<Self> {
        let Calibration { exposure, full_density, depth_unit, .. } = film.calibration;
        Ok(match (film.content, appearance.style, appearance.flame, exposure) {
            (_, Style::Mask, ..) => Self::Mask,
            (BinContent::Nearest, Style::Color, None, _) => Self::Solid {
                ramp: &appearance.ramp,
                tone: appearance.tone,
                pixels_per_depth: depth_unit as f32,
            },
            (BinContent::FlameColors, Style::Color, Some(look), _) => {
                Self::Flame(LogDensity::new(look, full_density, film.samples))
            }
            (BinContent::Light, Style::Color, None, Some(exposure))
            | (BinContent::Light | BinContent::Hits, Style::Density, None, Some(exposure)) => {
                let exposure = exposure.scaled(film.samples).for_hits();
                Self::Toned {
                    tone: appearance.tone.curve(exposure),
                    ink: (appearance.style == Style::Density).then_some(appearance.ink),
                    opacities: appearance.opacities(exposure),
                }
            }
            _ => bail!("this film was made for another style or another kind of tone; render it again"),
        })
    }

    /// Shades canvas row `row` from `bins`, which for a solid reach [`RELIEF_REACH`] further on every side.
    pub fn shade(&self, bins: &[Bin], units: BinUnits, row: usize, out: &mut [Vec4]) {
        if let Self::Solid { ramp, tone, pixels_per_depth } = self {
            return shade_solid(bins, row, ramp, tone, *pixels_per_depth, out);
        }
        let bins = &bins[row * out.len()..];
        for (out, bin) in out.iter_mut().zip(bins).filter(|(_, bin)| bin[0] > 0) {
            *out = match self {
                Self::Toned { tone, opacities, ink } => {
                    let hits = units.whole_hits(bin);
                    let opacity =
                        opacities.get(hits as usize).copied().unwrap_or_else(|| tone.opacity(hits as f32));
                    lit(ink.map_or_else(|| units.read(bin).1, |ink| ink.extend(1.0)), opacity)
                }
                Self::Flame(flame) => flame.light(units, bin),
                Self::Mask | Self::Solid { .. } => Vec4::ONE,
            };
        }
    }
}

fn shade_solid(
    bins: &[Bin],
    row: usize,
    ramp: &Ramp,
    tone: &ToneSettings,
    pixels_per_depth: f32,
    out: &mut [Vec4],
) {
    let margin = RELIEF_REACH as usize;
    let stride = out.len() + 2 * RELIEF_REACH as usize;
    for (index, out) in ((row + margin) * stride + margin..).zip(out).filter(|(index, _)| bins[*index][0] > 0)
    {
        let key = bins[index][0] as u32;
        let depth = (key >> 8) as f32;
        let rise = |dx: i32, dy: i32| {
            let other =
                bins[index.wrapping_add_signed(dy as isize * stride as isize + dx as isize)][0] as u32;
            (other > 0).then_some(((other >> 8) as f32 - depth) * pixels_per_depth)
        };
        let color = ramp.at((key & 0xff) as f32 / (PALETTE_ENTRIES - 1) as f32);
        *out = (color * tone.adjusted(relief::light(rise, depth / NEAREST_DEPTH))).extend(1.0);
    }
}
