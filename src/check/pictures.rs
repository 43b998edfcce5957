//! Draws whole pictures, and measures how far two are apart.

use std::sync::Arc;

use glam::Vec4;

use super::cells::CellGrid;
use super::finding::{Aspect, Finding};
use crate::device::backend::Backend;
use crate::error::Result;
use crate::film::kept::KeptFilm;
use crate::film::pixels::{SampleType, rgba_of};
use crate::methods::chaos::kept::KeptIntegrator;
use crate::methods::job::{Job, Product};
use crate::model::PixelRect;
use crate::monitor::Monitor;
use crate::output::spec::{FileKind, ImageSpec};
use crate::render::image_spec::image_spec;
use crate::render::painters::{Opener, PaintOrder, Painters};
use crate::render::tiling::Tiling;

/// The side, in pixels, of the blocks in which a local fault is looked for.
pub const BLOCK: u32 = 16;

pub struct DrawnPicture {
    pub size: [u32; 2],
    /// Levels of 255. The colour is multiplied by its alpha, since that of a nearly clear pixel is mostly rounding.
    pub pixels: Vec<Vec4>,
}

/// Between two pictures, in levels of the channel where each pixel differs most.
pub struct PictureGap {
    /// The mean over the pixels where either shows more than its background.
    pub overall: f64,
    /// A quarter of those pixels are within this.
    pub lower_quartile: f64,
    /// The greatest mean over a block, and that block.
    pub local: f64,
    block: PixelRect,
}

impl DrawnPicture {
    /// As a render draws it.
    pub fn of(job: &Job, backend: &Backend, monitor: &dyn Monitor) -> Result<Self> {
        let spec = image_spec(job, FileKind::Png)?;
        Ok(Self::from_bytes(&spec, &paint(job, &spec, backend, monitor)?))
    }

    /// From the sums of a `film` that lies on `backend`.
    pub fn developed(
        job: &Job,
        film: &Arc<KeptFilm>,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let spec = image_spec(job, FileKind::Png)?;
        let opener: Opener = Box::new(|_, _| {
            Ok(vec![Box::new(KeptIntegrator { job, film: film.clone(), backend: backend.clone() })])
        });
        let order = PaintOrder::new(job, &spec, &Tiling::default());
        let bytes =
            Painters::open_with(order, &mut backend.clone().into(), opener, monitor)?.collect(monitor)?;
        Ok(Self::from_bytes(&spec, &bytes))
    }

    pub fn from_bytes(spec: &ImageSpec, bytes: &[u8]) -> Self {
        let level = if spec.format.sample == SampleType::U16 { 257.0 } else { 1.0 };
        let mut pixels = Vec::new();
        for row in bytes.chunks(spec.row_bytes()) {
            for samples in spec.format.numbers(row).chunks(spec.format.channels as usize) {
                let pixel =
                    Vec4::from_array(rgba_of(samples, 255.0 * level).map(|sample| (sample / level) as f32));
                pixels.push((pixel * pixel.w / 255.0).with_w(pixel.w));
            }
        }
        Self { size: spec.size, pixels }
    }

    /// `other` has the same size. The top left pixel is taken for the background.
    pub fn gap_to(&self, other: &Self) -> PictureGap {
        let grid = CellGrid::new(self.size, BLOCK);
        let mut blocks = vec![0.0; grid.count()];
        let mut lit = Vec::new();
        for (index, (&pixel, &theirs)) in (0..).zip(self.pixels.iter().zip(&other.pixels)) {
            let block = grid.cell_at(index % self.size[0], index / self.size[0]);
            let gap = (pixel - theirs).abs().max_element();
            blocks[block] += f64::from(gap);
            if pixel != self.pixels[0] || theirs != self.pixels[0] {
                lit.push(gap);
            }
        }
        lit.sort_by(f32::total_cmp);
        let worst = (0..blocks.len()).max_by(|&first, &second| blocks[first].total_cmp(&blocks[second]));
        let worst = worst.unwrap_or(0);
        PictureGap {
            // A few pixels on an edge should not weigh more for being all that there is.
            overall: blocks.iter().sum::<f64>() / f64::from((lit.len() as u32).max(4 * BLOCK * BLOCK)),
            lower_quartile: lit.get(lit.len() / 4).copied().unwrap_or(0.0).into(),
            local: blocks[worst] / f64::from(BLOCK * BLOCK),
            block: grid.pixels_of(worst),
        }
    }
}

impl PictureGap {
    /// For the whole picture and for its worst block, with these `limits`.
    pub fn findings(&self, size: [u32; 2], limits: [f64; 2]) -> [Finding; 2] {
        let overall = Finding::plain(Aspect::Picture, size[0].max(size[1]), self.overall, limits[0]);
        let local = Finding::plain(Aspect::Picture, BLOCK, self.local, limits[1]);
        [overall, local].map(|finding| Finding { place: (self.local > 0.0).then_some(self.block), ..finding })
    }
}

/// The method's own number for each pixel.
pub fn values(job: &Job, backend: &Backend, monitor: &dyn Monitor) -> Result<Vec<f64>> {
    let job = job.for_product(Product::Values);
    let spec = image_spec(&job, FileKind::Npy)?;
    Ok(spec.format.numbers(&paint(&job, &spec, backend, monitor)?))
}

/// The part of the light that must be moved, added or taken away to make them equal.
pub fn misplaced(found: &[f64], expected: &[f64]) -> f64 {
    let gaps = found.iter().zip(expected).map(|(intensity, other)| (intensity - other).abs());
    gaps.sum::<f64>() / found.iter().chain(expected).sum::<f64>().max(f64::MIN_POSITIVE)
}

fn paint(job: &Job, spec: &ImageSpec, backend: &Backend, monitor: &dyn Monitor) -> Result<Vec<u8>> {
    let order = PaintOrder::new(job, spec, &Tiling::default());
    Painters::open(order, &mut backend.clone().into(), monitor)?.collect(monitor)
}
