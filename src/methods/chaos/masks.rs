//! Fills the films of a mask by a search for the whole set, for the layers that are nonlinear. Where a search is not
//! complete, the walk's hits are added to it.

use crate::analysis::whole_set::search::{SetLimits, WholeSet};
use crate::error::Result;
use crate::film::Film;
use crate::film::bins::{Bin, BinContent, BinUnits};
use crate::film::histogram::{Calibration, Histogram};
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::Job;
use crate::methods::sample_files::SampleFolder;
use crate::model::PixelRect;
use crate::monitor::Monitor;

/// A search has the greater of these for each pixel, and for each pixel along a side. A set that fills areas needs more,
/// but a walk on any device is quicker at those.
const STEPS_A_PIXEL: u64 = 16;
const STEPS_ALONG_A_SIDE: u64 = 1 << 14;
const FEWEST_STEPS: u64 = 1 << 20;
const MOST_STEPS: u64 = 1 << 26;
const MISSED: f64 = 1e-4;

pub type BoxedIntegrator<'a> = Box<dyn Integrator + 'a>;

/// The integrator that `open_walk` gives, with the searches of any masks in `job`. The stages before the last are the
/// walk's alone, so with `is_staged` it is always opened.
pub fn with_searches<'a>(
    job: &'a Job,
    is_staged: bool,
    monitor: &dyn Monitor,
    open_walk: impl FnOnce() -> Result<BoxedIntegrator<'a>>,
) -> Result<BoxedIntegrator<'a>> {
    if !job.has_searched_mask() {
        return open_walk();
    }
    let sets =
        job.map_layers(|index| job.is_searched(index).then(|| search(job, index, monitor)).transpose())?;
    let are_complete = sets.iter().all(|set| set.as_ref().is_some_and(|set| set.is_complete));
    let walk = if are_complete && !is_staged { None } else { Some(open_walk()?) };
    Ok(Box::new(MaskIntegrator { sets, walk }))
}

fn search(job: &Job, index: usize, monitor: &dyn Monitor) -> Result<WholeSet> {
    let pixels = job.view.rect().area() as u64;
    let steps =
        (STEPS_A_PIXEL * pixels).max(STEPS_ALONG_A_SIDE * pixels.isqrt()).clamp(FEWEST_STEPS, MOST_STEPS);
    let limits = SetLimits { steps, missed: MISSED, refines: true };
    let set = WholeSet::search(&job.scene.layers[index].system, &job.view, limits, monitor)?;
    // Only the walk shows the other moments of a blurred frame.
    Ok(WholeSet { is_complete: set.is_complete && job.moments.is_empty(), ..set })
}

struct MaskIntegrator<'a> {
    /// One for each layer.
    sets: Vec<Option<WholeSet>>,
    walk: Option<BoxedIntegrator<'a>>,
}

impl Integrator for MaskIntegrator<'_> {
    fn needs(&self) -> Needs {
        let needs = self.walk.as_ref().map(|walk| walk.needs()).unwrap_or_default();
        // Its own bins, and then the walk's or else the canvas.
        Needs {
            bytes_per_subsample: size_of::<Bin>() + needs.bytes_per_subsample.max(size_of::<Bin>()),
            ..needs
        }
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        self.walk.as_ref().map_or(tile.area() as f64, |walk| walk.cost(tile))
    }

    fn film(&mut self, layer: usize, order: &TileOrder, monitor: &dyn Monitor) -> Result<Option<Film>> {
        let is_last_stage = order.stage.is_none_or(|stage| stage >= self.needs().last_stage);
        let set = self.sets[layer].as_ref().filter(|_| is_last_stage);
        let walked = match &mut self.walk {
            Some(walk) if !set.is_some_and(|set| set.is_complete) => walk.film(layer, order, monitor)?,
            _ => None,
        };
        let Some(set) = set else { return Ok(walked) };
        let mut bins = match walked {
            Some(Film::Histogram(hits)) => hits.bins.read(<[Bin]>::to_vec)?,
            _ => vec![[0; 4]; order.tile.area()],
        };
        for pixel in set.pixels.within(order.tile) {
            bins[order.tile.place_of(pixel.into()) as usize][0] = 1;
        }
        Ok(Some(Film::Histogram(mask_film(order.tile, bins))))
    }

    fn walk_shard(
        &mut self,
        folder: &SampleFolder,
        shard: (usize, usize),
        monitor: &dyn Monitor,
    ) -> Result<bool> {
        self.walk.as_mut().map_or(Ok(false), |walk| walk.walk_shard(folder, shard, monitor))
    }
}

/// A mask has no subsamples, no margin and no tone.
fn mask_film(area: PixelRect, bins: Vec<Bin>) -> Histogram {
    Histogram {
        area,
        content: BinContent::Hits,
        units: BinUnits::WIDE,
        samples: 1.0,
        calibration: Calibration { exposure: None, full_density: 1.0, depth_unit: 1.0, repeats: 1.0 },
        bins: bins.into(),
        lit_boxes: None,
    }
}
