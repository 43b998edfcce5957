//! Gives a job's films from sums that were kept, and walks nothing.

use super::integrator::bytes_per_subsample;
use crate::error::Result;
use crate::film::Film;
use crate::film::bins::{Bin, BinContent};
use crate::film::kept::KeptFilm;
use crate::methods::integrator::Integrator;
use crate::methods::job::Job;
use crate::model::PixelRect;
use crate::monitor::Monitor;

pub struct KeptIntegrator<'a> {
    pub job: &'a Job,
    pub film: &'a KeptFilm,
}

impl Integrator for KeptIntegrator<'_> {
    fn film(&mut self, layer: usize, tile: PixelRect, _: &dyn Monitor) -> Result<Option<Film>> {
        let filter = self.job.filter();
        let area = filter.subsamples_of(tile).refined(1, self.job.film_margin(layer));
        let histogram = match self.job.bin_content(layer) {
            _ if self.film.layers[layer].samples == 0.0 => return Ok(None),
            BinContent::Hits => self.film.hits(layer, area, self.film.supersample / filter.supersample),
            _ => self.film.cut(layer, area),
        };
        Ok(Some(Film::Histogram(histogram)))
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        tile.area() as f64
    }

    fn bytes_per_subsample(&self) -> usize {
        size_of::<Bin>() + bytes_per_subsample(self.job.estimator().is_some())
    }

    fn margin(&self) -> u32 {
        (0..self.film.layers.len()).map(|layer| self.job.film_margin(layer)).max().unwrap_or(0)
    }

    fn kept_bytes(&self) -> u64 {
        self.film.bytes()
    }
}
