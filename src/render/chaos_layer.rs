//! One layer of a chaos game: its plan, its exposure, and how its bins become light.

use std::sync::Arc;

use glam::{Vec3, Vec4};

use super::job::Job;
use crate::cpu;
use crate::error::Result;
use crate::model::{FlameTone, Style, View};
use crate::picture::canvas::Ramp;
use crate::picture::flame_tone::log_density;
use crate::picture::relief::{self, RELIEF_REACH};
use crate::picture::tone::{Exposure, Tone, ink_on};
use crate::plan::chaos::{ChaosPlan, Samples, Sampling, Walk};
use crate::plan::subject::Subject;
use crate::plan::tally::{Bin, FULL_CHANNEL, NEAREST_DEPTH, PALETTE_ENTRIES, Tally};
use crate::random::derive_seed;

const PREVIEW_SIDE: f64 = 256.0;
const PREVIEW_SAMPLES: f64 = 2e6;
/// Opacities are tabulated for counts below this.
const TABLE_HITS: usize = 4096;

pub struct ChaosLayer<'a> {
    /// Its place in the scene.
    pub index: usize,
    pub plan: ChaosPlan<'a>,
    pub sampling: Sampling,
    /// Fine pixels beyond the canvas that its shading reads.
    pub margin: u32,
    /// For a single sample in view.
    exposure: Exposure,
    ramp: Option<Ramp>,
}

impl<'a> ChaosLayer<'a> {
    pub fn new(job: &'a Job, index: usize, samples: Samples) -> Result<Self> {
        let subject = &job.subjects[index];
        let settings = job.settings();
        let palette = &job.scene.layers[index].palette;
        let seed = derive_seed(settings.seed.unwrap_or(0), index as u64);
        let sampling = Sampling { samples, seed, walkers: settings.walkers };
        let walk = Arc::new(Walk::new(subject, seed));
        let (tally, ramp) = match job.style {
            Style::Color if !job.is_raw && subject.unit.dim() == 3 => {
                (Tally::Nearest, Some(palette.clone().unwrap_or_default()))
            }
            Style::Color if !job.is_raw => {
                (Tally::colors(&palette.clone().unwrap_or_default(), job.developer.flame.is_none()), None)
            }
            _ => (Tally::Hits, None),
        };
        let is_toned =
            !(job.is_raw || job.style == Style::Mask || job.developer.flame.is_some() || tally.is_nearest());
        let view = job.fine_view();
        let margin = if tally.is_nearest() { RELIEF_REACH } else { 0 };
        let plan =
            || ChaosPlan::new(subject, walk.clone(), &view, job.developer.halo() + margin, sampling, tally);
        let exposure = || {
            if is_toned {
                measure_exposure(subject, walk.clone(), &view)
            } else {
                Ok(Exposure::of(Vec::new()))
            }
        };
        Ok(Self {
            index,
            plan: plan()?,
            sampling,
            margin,
            exposure: exposure()?,
            ramp: ramp.as_ref().map(Ramp::new),
        })
    }

    /// The shading for a run that drew `fraction` of the plan's samples.
    pub fn shading(&self, job: &Job, fraction: f64) -> Shading<'_> {
        if let Some(ramp) = &self.ramp {
            return Shading::Solid { ramp, pixels_per_depth: 1.0 / self.plan.depth_per_pixel as f32 };
        }
        if job.style == Style::Mask {
            return Shading::Mask;
        }
        if let Some(tone) = job.developer.flame {
            let pixel_area = job.fine_view().pixel.element_product();
            return Shading::Flame {
                tone,
                density_per_hit: (1.0 / (self.plan.samples_per_mass * fraction * pixel_area)) as f32,
            };
        }
        let tone =
            Tone::new(self.exposure.scaled(self.plan.samples_in_view * fraction).for_hits(), job.settings());
        let opacities = (0..TABLE_HITS).map(|hits| tone.opacity(hits as f32)).collect();
        Shading::Toned {
            tone,
            opacities,
            ink: (job.style == Style::Density).then_some(ink_on(job.settings())),
        }
    }
}

/// Exposure from a small render of the whole view, which is the same on every device.
fn measure_exposure(subject: &Subject, walk: Arc<Walk>, view: &View) -> Result<Exposure> {
    let (preview, magnification) = view.preview(PREVIEW_SIDE);
    let sampling = Sampling { samples: Samples::InView(PREVIEW_SAMPLES), seed: 0, walkers: None };
    let plan = ChaosPlan::new(subject, walk, &preview, 0, sampling, Tally::Hits)?;
    let mut bins = vec![[0; 4]; preview.rect().area()];
    cpu::chaos::accumulate(&plan, preview.rect(), 1.0, &mut bins, &())?;
    let amounts = bins.iter().map(|bin| bin[0] as f32 / PREVIEW_SAMPLES as f32).collect();
    Ok(Exposure::of_preview(amounts, preview.size[0] as usize, magnification))
}

pub enum Shading<'a> {
    Mask,
    /// `ink` replaces the hits' own colours.
    Toned {
        tone: Tone,
        opacities: Vec<f32>,
        ink: Option<Vec3>,
    },
    Flame {
        tone: FlameTone,
        density_per_hit: f32,
    },
    Solid {
        ramp: &'a Ramp,
        pixels_per_depth: f32,
    },
}

impl Shading<'_> {
    /// Shades canvas row `row` from `bins`, which have the layer's margin all round.
    pub fn shade(&self, bins: &[Bin], row: usize, out: &mut [Vec4]) {
        let width = out.len();
        let mean_color = |bin: &Bin| {
            // Sums stay below 2^63, and the signed conversion is one instruction.
            let [hits, red, green, blue] = bin.map(|sum| sum as i64 as f32);
            Vec4::new(red, green, blue, hits * FULL_CHANNEL as f32) * (1.0 / (hits * FULL_CHANNEL as f32))
        };
        let lit = out.iter_mut().zip(&bins[row * width..]).filter(|(_, bin)| bin[0] > 0);
        match self {
            Self::Mask => lit.for_each(|(out, _)| *out = Vec4::ONE),
            Self::Toned { tone, opacities, ink } => lit.for_each(|(out, bin)| {
                let opacity =
                    opacities.get(bin[0] as usize).copied().unwrap_or_else(|| tone.opacity(bin[0] as f32));
                *out = ink.map_or_else(|| mean_color(bin), |ink| ink.extend(1.0)) * opacity;
            }),
            Self::Flame { tone, density_per_hit } => {
                lit.for_each(|(out, bin)| {
                    *out = mean_color(bin) * log_density(tone, bin[0] as f32 * density_per_hit)
                });
            }
            Self::Solid { ramp, pixels_per_depth } => shade_solid(bins, row, ramp, *pixels_per_depth, out),
        }
    }
}

fn shade_solid(bins: &[Bin], row: usize, ramp: &Ramp, pixels_per_depth: f32, out: &mut [Vec4]) {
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
        *out = (color * relief::light(rise, depth / NEAREST_DEPTH)).extend(1.0);
    }
}
