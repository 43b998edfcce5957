//! The limit of feedback, reached from coarse to fine.

use glam::{DVec2, Vec3};
use rayon::prelude::*;

use super::plan::cut::PyramidLevel;
use super::plan::pyramid::{LevelRecipe, Pyramid, passes_below_top};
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
        let pyramid = Pyramid::new(attractor, view, view.rect().refined(1, halo), kind, least_side)?;
        Ok(Self { attractor, pyramid, images: Vec::new() })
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
        if self.images.is_empty() {
            self.images = match self.pyramid.recipe {
                LevelRecipe::Flooded => self.flooded_levels(runner)?,
                _ => self.drawn_levels(runner, monitor)?,
            };
        }
        let image = runner.run_pass(&self.images, &copies, area, monitor)?;
        runner.cut(&image, area).map(Some)
    }

    fn flooded_levels(&self, runner: &PassRunner) -> Result<Vec<FeedbackImage>> {
        let levels = &self.pyramid.levels;
        let attractor = self.attractor;
        let largest_first = levels.par_iter().rev().with_max_len(1);
        let offsets: Vec<Vec<u32>> = largest_first.map(|level| flooded(attractor, level)).collect();
        let mut images = Vec::new();
        for (level, offsets) in levels.iter().zip(offsets.into_iter().rev()) {
            images.push(runner.image_from(PixelRect::of_size(level.size), |strip, texels| {
                let offsets = &offsets[strip.top as usize * strip.width as usize..];
                for (texel, &offset) in texels.iter_mut().zip(offsets) {
                    texel[0] = offset;
                }
            })?);
        }
        Ok(images)
    }

    /// Each level is a pass over the smaller ones, and then any passes over itself too.
    fn drawn_levels(&self, runner: &mut PassRunner, monitor: &dyn Monitor) -> Result<Vec<FeedbackImage>> {
        let pyramid = &self.pyramid;
        let mut images = vec![self.first_level(runner)?];
        for (index, level) in pyramid.levels.iter().enumerate().skip(1) {
            let area = PixelRect::of_size(level.size);
            images.push(runner.run_pass(&images, &pyramid.level_copies(index, index), area, monitor)?);
            if let LevelRecipe::Repeated { passes, .. } = pyramid.recipe {
                let copies = pyramid.level_copies(index, index + 1);
                for _ in 1..passes_below_top(passes, pyramid.levels.len() - 1 - index) {
                    images[index] = runner.run_pass(&images, &copies, area, monitor)?;
                }
            }
        }
        Ok(images)
    }

    /// The first level is about one pixel across, where every start looks the same: a single lit pixel.
    fn first_level(&self, runner: &PassRunner) -> Result<FeedbackImage> {
        let level = self.pyramid.levels[0];
        let area = PixelRect::of_size(level.size);
        let state = Orbit::new(&self.attractor.unit, 0).point;
        let point = level.pixel_from_unit.transform_point2(DVec2::from_slice(&state));
        let index = ((point.y as u32 * area.width + point.x as u32) as usize).min(area.area() - 1);
        let mut texel = runner.format.texel(1.0, Vec3::X * 0.5);
        if runner.format.kind == TexelKind::Set {
            texel[0] = offset_of(point);
        }
        runner.image_from(area, |_, texels| texels[index] = texel)
    }
}

/// The first word of each texel of `level`.
fn flooded(attractor: &Attractor, level: &PyramidLevel) -> Vec<u32> {
    let mut offsets = vec![0; level.area() as usize];
    flood(attractor, level.size, level.pixel_from_unit, |pixel, point| offsets[pixel] = offset_of(point));
    offsets
}

/// The first word of a set's texel that holds `point`, whose coordinates are positive.
fn offset_of(point: DVec2) -> u32 {
    pack_offset((point - point.as_ivec2().as_dvec2() - 0.5).as_vec2())
}
