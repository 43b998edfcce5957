//! Takes a tile from the job to finished pixels on one device: the method fills its films, and they are developed.
//!
//! Only finished pixels are read back, and for an affine chaos game only the blocks of 32² that can have any light. A
//! film stays on its device, also while samples are added to it. It leaves only in these cases:
//!
//! - It is saved, or its values are the result.
//! - Several adapters have added to it. Their sums are joined on the first.
//! - The style `time` joins the escape times of several fractals.
//! - Feedback after a number of passes reads up to 256 rows, to find its exposure.

use wgpu::Texture;

use crate::device::backend::Backend;
use crate::device::gpu::{MAX_BINDING_BYTES, MAX_WORKGROUPS};
use crate::device::shader::WORKGROUP_SIZE;
use crate::error::Result;
use crate::film::Film;
use crate::film::bins::Bin;
use crate::film::developer::Developer;
use crate::film::pending::PendingPixels;
use crate::film::pixels::PixelFormat;
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::{Job, Product};
use crate::model::Style;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};

/// The most pixels that a device paints at once after so many failures, whose cause may be a lack of memory.
const MOST_PIXELS: [u32; 3] = [u32::MAX, 362 * 362, 128 * 128];

pub struct Painter<'a> {
    job: &'a Job,
    format: PixelFormat,
    pub integrator: Box<dyn Integrator + 'a>,
    developer: Developer,
    pub needs: Needs,
    /// The most subsamples in a film that its device can hold.
    most_subsamples: u32,
    /// How often that has failed.
    pub failures: u32,
}

impl<'a> Painter<'a> {
    /// The `integrator` makes its films on `backend`. With a `texture` there, the pixels go to that.
    pub fn new(
        job: &'a Job,
        format: PixelFormat,
        integrator: Box<dyn Integrator + 'a>,
        backend: &Backend,
        texture: Option<Texture>,
    ) -> Result<Self> {
        let needs = integrator.needs();
        let mut developer = Developer::new(&job.scene, job.filter(), job.flame_tone(), format);
        let mut most_subsamples = u32::MAX;
        if let Some(gpu) = backend.gpu() {
            if job.product == Product::Picture {
                developer = developer.on(gpu, texture)?;
            }
            // No buffer of developing takes more for a subsample than a histogram does.
            let bytes = needs.bound_bytes_per_subsample.max(size_of::<Bin>());
            most_subsamples =
                (MAX_BINDING_BYTES / bytes).min(MAX_WORKGROUPS * WORKGROUP_SIZE as usize) as u32;
        }
        Ok(Self { job, format, integrator, developer, needs, most_subsamples, failures: 0 })
    }

    /// The side of the largest square that its device can hold.
    pub fn largest_side(&self) -> u32 {
        self.most_subsamples.isqrt().saturating_sub(self.border()) / self.job.filter().supersample
    }

    /// Starts on the pixels of a tile of any size. A work folder may have larger ones than the device can hold.
    pub fn begin(&mut self, order: &TileOrder, monitor: &dyn Monitor) -> Result<PendingPixels> {
        stop_if_cancelled(monitor)?;
        let rows = self.most_rows(order.tile.width);
        if order.tile.height > rows {
            return self.paint_in_parts(order, rows, monitor).map(PendingPixels::Ready);
        }
        if self.job.product == Product::Values {
            return self.values(order, monitor).map(PendingPixels::Ready);
        }
        let count = self.job.scene.layers.len();
        let mut development = self.developer.begin(order.tile);
        // Escape times are one field for the whole scene, in the first layer's colours.
        let mut times = None;
        for layer in 0..count {
            match self.integrator.film(layer, order, &Subtask::part(monitor, layer, count))? {
                Some(Film::Escape(film)) if self.job.style == Style::Time => {
                    times = Some(film.joined(times)?)
                }
                Some(film) => development.add(layer, &film)?,
                None => {}
            }
        }
        if let Some(times) = times {
            development.add(0, &Film::Escape(times))?;
        }
        development.finish()
    }

    fn values(&mut self, order: &TileOrder, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let count = self.job.scene.layers.len();
        let mut values = vec![0.0; order.tile.area()];
        let mut is_first = true;
        for layer in 0..count {
            if let Some(film) = self.integrator.film(layer, order, &Subtask::part(monitor, layer, count))? {
                film.add_values(&mut values, is_first)?;
                is_first = false;
            }
        }
        Ok(self.format.bytes_of(&values))
    }

    fn paint_in_parts(&mut self, order: &TileOrder, rows: u32, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let parts = order.tile.height.div_ceil(rows) as usize;
        let mut pixels = Vec::new();
        for (index, tile) in order.tile.bands(rows).enumerate() {
            let part = self.begin(&TileOrder { tile, ..*order }, &Subtask::part(monitor, index, parts))?;
            pixels.extend(part.wait()?);
        }
        Ok(pixels)
    }

    /// The most rows of pixels of this `width` that it paints at once.
    fn most_rows(&self, width: u32) -> u32 {
        let supersample = self.job.filter().supersample;
        let fine_rows = self.most_subsamples / (width * supersample + self.border());
        let rows = (fine_rows.saturating_sub(self.border()) / supersample)
            .min(MOST_PIXELS[self.failures.min(2) as usize] / width);
        rows.min(self.needs.pass_height.unwrap_or(rows)).max(1)
    }

    /// The subsamples that a film has beyond a tile, on both sides together.
    fn border(&self) -> u32 {
        2 * (self.job.filter().halo() + self.needs.margin)
    }
}
