//! The limit of feedback, reached from coarse to fine.

use glam::{DVec2, Vec3};
use rayon::prelude::*;

use super::plan::cut::PyramidLevel;
use super::plan::pyramid::{LevelRecipe, Pyramid};
use super::runner::{FeedbackImage, PassRunner};
use crate::analysis::orbit::Orbit;
use crate::error::Result;
use crate::film::memory::FilmMemory;
use crate::film::texel::{Texel, TexelKind, pack_offset};
use crate::model::{PixelRect, View};
use crate::monitor::Monitor;
use crate::prefix::attractor::Attractor;
use crate::prefix::flood::flood;

pub struct LimitImages<'a> {
    attractor: &'a Attractor,
    pub pyramid: Pyramid<'a>,
    /// One for each level, once they are made.
    images: Vec<FeedbackImage>,
}

impl<'a> LimitImages<'a> {
    /// `least_side` is as for [`Pyramid::new`].
    pub fn new(
        attractor: &'a Attractor,
        view: &View,
        halo: u32,
        kind: TexelKind,
        least_side: f64,
    ) -> Result<Self> {
        Ok(Self {
            attractor,
            pyramid: Pyramid::new(attractor, view, view.rect().refined(1, halo), kind, least_side)?,
            images: Vec::new(),
        })
    }

    /// The texels of `area` of the view; none at all if it is dark.
    pub fn texels(
        &mut self,
        area: PixelRect,
        runner: &mut PassRunner,
        monitor: &dyn Monitor,
    ) -> Result<Option<FilmMemory<Texel>>> {
        let copies = self.pyramid.view_copies(area);
        if copies.is_empty() {
            return Ok(None);
        }
        if self.pyramid.recipe == LevelRecipe::Flooded && self.images.is_empty() {
            self.images = self.flooded_levels(runner)?;
        }
        while self.images.len() < self.pyramid.levels.len() {
            let image = self.next_level(runner, monitor)?;
            self.images.push(image);
        }
        let image = runner.run_pass(&self.images.iter().collect::<Vec<_>>(), &copies, area, monitor)?;
        runner.cut(&image, area).map(Some)
    }

    fn flooded_levels(&self, runner: &PassRunner) -> Result<Vec<FeedbackImage>> {
        let attractor = self.attractor;
        let flooded = |level: &PyramidLevel| {
            let mut offsets = vec![0; level.area() as usize];
            flood(attractor, level.size, level.pixel_from_unit, |pixel, point| {
                offsets[pixel] = offset_of(point)
            });
            offsets
        };
        let levels = &self.pyramid.levels;
        let offsets: Vec<Vec<u32>> = levels.par_iter().rev().with_max_len(1).map(flooded).collect();
        let image = |(level, offsets): (&PyramidLevel, Vec<u32>)| {
            runner.image_from(PixelRect::of_size(level.size), |strip, texels| {
                let offsets = &offsets[strip.top as usize * strip.width as usize..];
                texels.iter_mut().zip(offsets).for_each(|(texel, &offset)| texel[0] = offset);
            })
        };
        levels.iter().zip(offsets.into_iter().rev()).map(image).collect()
    }

    fn next_level(&self, runner: &mut PassRunner, monitor: &dyn Monitor) -> Result<FeedbackImage> {
        let index = self.images.len();
        let level = self.pyramid.levels[index];
        let format = runner.format;
        let area = PixelRect::of_size(level.size);
        if index == 0 {
            // The first level is about one pixel across, where every start looks the same: a single
            // lit pixel.
            let point = level
                .pixel_from_unit
                .transform_point2(DVec2::from_slice(&Orbit::new(&self.attractor.unit, 0).point));
            let pixel = point.as_uvec2();
            let mut texel = format.texel(1.0, Vec3::X * 0.5);
            if format.kind == TexelKind::Set {
                texel[0] = offset_of(point);
            }
            return runner.image_from(area, |_, texels| {
                texels[((pixel.y * area.width + pixel.x) as usize).min(area.area() - 1)] = texel
            });
        }
        let passes = self.pyramid.passes_for(index);
        let smaller = self.images.iter().collect::<Vec<_>>();
        let mut image = runner.run_pass(&smaller, &passes.first, area, monitor)?;
        for _ in 0..passes.repeats {
            image = runner.run_pass(&[&smaller[..], &[&image]].concat(), &passes.again, area, monitor)?;
        }
        Ok(image)
    }
}

/// The first word of a set's texel that holds `point`, whose coordinates are positive.
fn offset_of(point: DVec2) -> u32 {
    pack_offset((point - point.as_ivec2().as_dvec2() - 0.5).as_vec2())
}
