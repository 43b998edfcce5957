//! Fills a job's films by escape time.

use super::gpu::greedy::GreedyOrbit;
use super::layer::EscapeLayer;
use crate::device::backend::Backend;
use crate::error::{Error, Result};
use crate::film::Film;
use crate::film::escape::EscapeSample;
use crate::methods::empty_view::warn_of_empty_view;
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::Job;
use crate::model::{PixelRect, Style};
use crate::monitor::Monitor;

/// How much more a pixel within the attractor's box costs than one outside.
const SEARCH_COST: f64 = 20.0;

pub struct EscapeIntegrator<'a> {
    job: &'a Job,
    layers: Vec<EscapeLayer>,
}

impl<'a> EscapeIntegrator<'a> {
    pub fn new(job: &'a Job, backend: &Backend, monitor: &dyn Monitor) -> Result<Self> {
        if job.style == Style::Domains && job.scene.layers.len() > 1 {
            return Err(Error::usage(
                "‹style = domains› shows one code's maps, and this scene has several codes",
            ));
        }
        let layers = job.map_layers(|index| EscapeLayer::new(job, index, backend))?;
        if job.is_view_empty() {
            warn_of_empty_view(job.settings(), monitor);
        }
        Ok(Self { job, layers })
    }
}

impl Integrator for EscapeIntegrator<'_> {
    fn needs(&self) -> Needs {
        Needs {
            bytes_per_subsample: 3 * size_of::<EscapeSample>() + 2 * size_of::<GreedyOrbit>(),
            bound_bytes_per_subsample: size_of::<GreedyOrbit>(),
            ..Needs::default()
        }
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        tile.area() as f64 + SEARCH_COST * self.job.covered_area(tile)
    }

    fn film(&mut self, layer: usize, order: &TileOrder, monitor: &dyn Monitor) -> Result<Option<Film>> {
        let area = self.job.filter().subsamples_of(order.tile);
        Ok(self.layers[layer].film(area, monitor)?.map(Film::Escape))
    }
}
