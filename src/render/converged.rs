//! The limit of feedback, reached from coarse to fine.

use glam::Vec3;

use super::plate::{Plate, Projector};
use crate::error::Result;
use crate::geometry::orbit::Orbit;
use crate::model::{PixelRect, View};
use crate::monitor::Monitor;
use crate::plan::pyramid::Pyramid;
use crate::plan::subject::Subject;
use crate::plan::texel::{Mode, Texel, pack_offset};

pub struct Converged<'a> {
    subject: &'a Subject,
    pub pyramid: Pyramid<'a>,
    /// One for each level, once they are made.
    plates: Vec<Plate>,
}

impl<'a> Converged<'a> {
    pub fn new(subject: &'a Subject, view: &View, halo: u32) -> Result<Self> {
        Ok(Self {
            subject,
            pyramid: Pyramid::new(subject, view, view.rect().refined(1, halo))?,
            plates: Vec::new(),
        })
    }

    pub fn forget_images(&mut self) {
        self.plates.clear();
    }

    /// The texels of `area` of the view; none at all if it is dark.
    pub fn texels(
        &mut self,
        area: PixelRect,
        projector: &mut Projector,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Texel>> {
        let copies = self.pyramid.view_copies(area);
        if copies.is_empty() {
            return Ok(Vec::new());
        }
        while self.plates.len() < self.pyramid.levels.len() {
            let plate = self.next_level(projector, monitor)?;
            self.plates.push(plate);
        }
        let plate = projector.project(&self.plates.iter().collect::<Vec<_>>(), &copies, area, monitor)?;
        projector.read(&plate, area)
    }

    fn next_level(&self, projector: &mut Projector, monitor: &dyn Monitor) -> Result<Plate> {
        let index = self.plates.len();
        let level = self.pyramid.levels[index];
        let medium = projector.medium;
        let area = PixelRect::of_size(level.size);
        if index == 0 {
            // At one pixel across, every start looks the same: a single lit pixel.
            let point = level
                .pixel_from_unit
                .transform_point2(glam::DVec2::from_slice(&Orbit::new(&self.subject.unit, 0).point));
            let pixel = point.as_uvec2();
            let mut texel = medium.texel(1.0, Vec3::X * 0.5);
            if medium.mode == Mode::Set {
                texel[0] = pack_offset((point.fract_gl() - 0.5).as_vec2());
            }
            return projector.plate_from(area, |_, texels| {
                texels[((pixel.y * area.width + pixel.x) as usize).min(area.area() - 1)] = texel
            });
        }
        let passes = self.pyramid.passes_for(index);
        let smaller = self.plates.iter().collect::<Vec<_>>();
        let mut plate = projector.project(&smaller, &passes.first, area, monitor)?;
        for _ in 0..passes.repeats {
            plate = projector.project(&[&smaller[..], &[&plate]].concat(), &passes.again, area, monitor)?;
        }
        Ok(plate)
    }
}
