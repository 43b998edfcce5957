//! Gives a job's films from sums that were kept, and walks nothing.

use std::sync::Arc;

use super::integrator::needs_of_histograms;
use crate::device::backend::Backend;
use crate::error::Result;
use crate::film::Film;
use crate::film::histogram::Histogram;
use crate::film::kept::KeptFilm;
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::Job;
use crate::model::PixelRect;
use crate::monitor::Monitor;

pub struct KeptIntegrator<'a> {
    pub job: &'a Job,
    pub film: Arc<KeptFilm>,
    /// Where the film lies.
    pub backend: Backend,
}

impl Integrator for KeptIntegrator<'_> {
    fn needs(&self) -> Needs {
        Needs { kept_bytes: self.film.bytes(), ..needs_of_histograms(self.job, &self.backend) }
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        tile.area() as f64
    }

    fn film(&mut self, layer: usize, order: &TileOrder, _: &dyn Monitor) -> Result<Option<Film>> {
        let Some(sums) = self.film.layers.get(layer).filter(|sums| sums.samples > 0.0) else {
            return Ok(None);
        };
        // Masks and arrays have no subsamples. They and a picture of density take only the hits.
        let filter = self.job.filter();
        let area = filter.subsamples_of(order.tile).refined(1, self.job.film_margin(layer));
        let histogram = sums.cut(area, self.film.supersample / filter.supersample, &self.backend)?;
        Ok(Some(Film::Histogram(Histogram { content: self.job.bin_content(layer), ..histogram })))
    }
}
