//! The limit of feedback, reached from coarse to fine.

use glam::Vec3;

use super::plan::pyramid::Pyramid;
use super::runner::{FeedbackImage, PassRunner};
use crate::analysis::orbit::Orbit;
use crate::error::Result;
use crate::film::memory::FilmMemory;
use crate::film::texel::{Texel, TexelKind, pack_offset};
use crate::model::{PixelRect, View};
use crate::monitor::Monitor;
use crate::prefix::attractor::Attractor;

pub struct LimitImages<'a> {
    attractor: &'a Attractor,
    pub pyramid: Pyramid<'a>,
    /// One for each level, once they are made.
    images: Vec<FeedbackImage>,
}

impl<'a> LimitImages<'a> {
    pub fn new(attractor: &'a Attractor, view: &View, halo: u32) -> Result<Self> {
        Ok(Self {
            attractor,
            pyramid: Pyramid::new(attractor, view, view.rect().refined(1, halo))?,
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
        while self.images.len() < self.pyramid.levels.len() {
            let image = self.next_level(runner, monitor)?;
            self.images.push(image);
        }
        let image = runner.run_pass(&self.images.iter().collect::<Vec<_>>(), &copies, area, monitor)?;
        runner.cut(&image, area).map(Some)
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
                .transform_point2(glam::DVec2::from_slice(&Orbit::new(&self.attractor.unit, 0).point));
            let pixel = point.as_uvec2();
            let mut texel = format.texel(1.0, Vec3::X * 0.5);
            if format.kind == TexelKind::Set {
                texel[0] = pack_offset((point.fract_gl() - 0.5).as_vec2());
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
