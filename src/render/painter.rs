//! Takes a tile from the job to finished pixels on one device: the method fills its films, and they are developed.

use wgpu::Texture;

use crate::device::backend::Backend;
use crate::device::gpu::{MAX_BINDING_BYTES, MAX_WORKGROUPS};
use crate::device::shader::WORKGROUP_SIZE;
use crate::error::Result;
use crate::film::Film;
use crate::film::bins::Bin;
use crate::film::developer::Developer;
use crate::film::escape::EscapeFilm;
use crate::film::pending::PendingPixels;
use crate::film::pixels::PixelFormat;
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::{Job, Product};
use crate::model::{PixelRect, Style};
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};

/// A device may have failed for lack of memory. So after each failure it paints a tile in parts of an eighth of the
/// area, down to about this many pixels.
const LEAST_PART: usize = 128 * 128;

pub struct Painter<'a> {
    job: &'a Job,
    format: PixelFormat,
    pub integrator: Box<dyn Integrator + 'a>,
    developer: Developer,
    pub needs: Needs,
    /// The side of the largest tile that its device can hold.
    pub largest_side: u32,
    /// How often its device, or one beside it, has failed.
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
        let filter = job.filter();
        let mut developer = Developer::new(&job.scene, filter.clone(), job.flame_tone(), format);
        let mut largest_side = u32::MAX;
        if let Some(gpu) = backend.gpu() {
            if job.product == Product::Picture {
                developer = developer.on(gpu, texture)?;
            }
            // No buffer of developing takes more for a subsample than a histogram does.
            let bytes = needs.bound_bytes_per_subsample.max(size_of::<Bin>());
            let subsamples = (MAX_BINDING_BYTES / bytes).min(MAX_WORKGROUPS * WORKGROUP_SIZE as usize);
            let border = 2 * (filter.halo() + needs.margin);
            largest_side = (subsamples.isqrt() as u32).saturating_sub(border) / filter.supersample;
        }
        Ok(Self { job, format, integrator, developer, needs, largest_side, failures: 0 })
    }

    /// Starts on the pixels of a tile of any size. A work folder may have larger ones than the device can hold.
    pub fn begin(&mut self, order: &TileOrder, monitor: &dyn Monitor) -> Result<PendingPixels> {
        let after_failures = (order.tile.area() >> (3 * self.failures)).max(LEAST_PART);
        let most_area = after_failures.min((self.largest_side as usize).saturating_pow(2));
        self.begin_in_parts(order, most_area, monitor)
    }

    fn begin_in_parts(
        &mut self,
        order: &TileOrder,
        most_area: usize,
        monitor: &dyn Monitor,
    ) -> Result<PendingPixels> {
        stop_if_cancelled(monitor)?;
        let tile = order.tile;
        let fits = tile.area() <= most_area && self.needs.pass_height.is_none_or(|rows| tile.height <= rows);
        if fits || tile.height == 1 {
            return self.begin_whole(order, monitor);
        }
        let mut pixels = Vec::new();
        for (index, half) in tile.bands(tile.height.div_ceil(2)).enumerate() {
            let order = TileOrder { tile: half, ..*order };
            pixels.extend(self.begin_in_parts(&order, most_area, &Subtask::part(monitor, index, 2))?.wait()?);
        }
        Ok(PendingPixels::Ready(pixels))
    }

    fn begin_whole(&mut self, order: &TileOrder, monitor: &dyn Monitor) -> Result<PendingPixels> {
        let count = self.job.scene.layers.len();
        let films =
            (0..count).map(|layer| self.integrator.film(layer, order, &Subtask::part(monitor, layer, count)));
        match self.job.product {
            Product::Values => Ok(PendingPixels::Ready(self.format.bytes_of(&values_of(films, order.tile)?))),
            Product::Picture if self.job.style == Style::Time => {
                self.developer.develop(order.tile, std::iter::once(joined_times(films)))
            }
            Product::Picture => self.developer.develop(order.tile, films),
        }
    }
}

fn values_of(films: impl Iterator<Item = Result<Option<Film>>>, tile: PixelRect) -> Result<Vec<f64>> {
    let mut values = vec![0.0; tile.area()];
    for (index, film) in films.filter_map(Result::transpose).enumerate() {
        film?.add_values(&mut values, index == 0)?;
    }
    Ok(values)
}

/// Escape times are one field for the whole scene.
fn joined_times(films: impl Iterator<Item = Result<Option<Film>>>) -> Result<Option<Film>> {
    let mut all: Option<EscapeFilm> = None;
    for film in films {
        let Some(Film::Escape(film)) = film? else { continue };
        all = Some(match all {
            Some(earlier) => earlier.joined(&film)?,
            None => film,
        });
    }
    Ok(all.map(Film::Escape))
}
