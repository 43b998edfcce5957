//! One layer that is walked in runs: its plan, and the film that its tiles are cut from.
//!
//! If the whole film fits in memory, the runs are walked once. Otherwise each *pass* walks them all
//! again, for as many rows as fit.

use std::ops::Range;

use super::device_film::DeviceFilm;
use super::gpu;
use super::pass::{PassFilm, walk};
use super::plan::RunPlan;
use super::source::strip_unit;
use crate::device::backend::Backend;
use crate::error::{Error, ErrorKind, Result};
use crate::film::bins::{Bin, BinContent, BinUnits, NEAREST_DEPTH};
use crate::film::exposure::Exposure;
use crate::film::histogram::{Calibration, Histogram};
use crate::film::kept::KeptLayer;
use crate::film::packed::{MOST_PACKED_BINS, PACKED_HIT, PackedBin, PackedHistogram};
use crate::methods::job::{Job, warn_of_empty_view};
use crate::methods::sampling::SampleCount;
use crate::methods::shares::{SampleShare, ShareFolder};
use crate::model::PixelRect;
use crate::monitor::{Monitor, Progress};
use crate::recycler::Recycler;
use crate::warning::warning;

/// A pass has at least this many rows of pixels.
const LEAST_PASS_ROWS: u32 = 16;

pub struct RunLayer {
    plan: RunPlan,
    /// Under motion blur, those of the other moments. Each has as many samples.
    later_plans: Vec<RunPlan>,
    index: usize,
    /// Several GPUs share the samples, and the first develops the film.
    backends: Vec<Backend>,
    calibration: Calibration,
    /// The rows of subsamples in one pass.
    pass_rows: u32,
    /// The rows of pixels that one pass serves.
    pub pass_height: u32,
    /// The latest pass, and the samples in it.
    kept: Option<(PassFilm, Range<u64>)>,
    /// Ranges of samples that shards have walked already.
    shares: Vec<SampleShare>,
    /// The bins of the last tile, whose memory serves the next.
    tile_memory: Recycler<Vec<Bin>>,
}

impl RunLayer {
    /// The film may take `memory` bytes.
    pub fn new(
        job: &Job,
        index: usize,
        samples: SampleCount,
        exposure: Option<Exposure>,
        backends: &[Backend],
        memory: u64,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let view = job.film_view();
        let filter = job.filter();
        let content = job.bin_content(index);
        let border = job.film_border(index);
        let share = samples.times(1.0 / job.sampled_jobs().len() as f64);
        let plan_of = |own: &Job| {
            let area = view.rect().refined(1, border);
            let plan = RunPlan::of_layer(
                own,
                index,
                &own.view.refined(filter.supersample),
                area,
                content,
                own.sampling(index, share),
            )?;
            if !matches!(backends, [Backend::Reference]) {
                plan.check_precision()?;
            }
            Ok(plan)
        };
        let mut later_plans: Vec<RunPlan> = job.sampled_jobs().iter().map(plan_of).collect::<Result<_>>()?;
        let plan = later_plans.remove(0);
        let calibration = Calibration {
            exposure,
            full_density: 1.0 / view.pixel.element_product(),
            depth_unit: plan.depth_range / f64::from(NEAREST_DEPTH) / view.pixel.min_element(),
        };

        let row_bytes = u64::from(plan.area.width) * size_of::<PackedBin>() as u64;
        let device_bins =
            backends.iter().filter_map(Backend::gpu).map(gpu::most_bins).fold(MOST_PACKED_BINS, u64::min);
        let device_rows = device_bins / u64::from(plan.area.width);
        let pass_rows = (memory / row_bytes).min(device_rows).min(plan.area.height.into()) as u32;
        let pass_height = pass_rows.saturating_sub(2 * border) / filter.supersample;
        let remedy =
            if device_rows < memory / row_bytes { "use ‹device = cpu›" } else { "raise ‹memory›" };
        let mebibytes = (row_bytes * u64::from(plan.area.height)).div_ceil(1 << 20);
        let passes = job.view.size[1].div_ceil(pass_height.max(1));
        if pass_height < LEAST_PASS_ROWS.min(job.view.size[1]) {
            let problem = format!(
                "the film of this code takes {mebibytes} MiB, and not even {LEAST_PASS_ROWS} rows of it fit"
            );
            let error = Error::of_kind(ErrorKind::Memory, problem);
            let error = error.with_remedy(format!("{remedy}, or choose a smaller size"));
            return Err(if device_rows < memory / row_bytes { error.beyond_gpu() } else { error });
        } else if passes > 1 {
            warning!(monitor, Slow =>
                "the film of this code takes {mebibytes} MiB, which does not fit, so all its samples are walked again in each \
                 of {passes} passes; to walk once, {remedy}"
            );
        }
        Ok(Self {
            plan,
            later_plans,
            index,
            backends: backends.to_vec(),
            calibration,
            pass_rows,
            pass_height,
            kept: None,
            shares: Vec::new(),
            tile_memory: Recycler::default(),
        })
    }

    /// Bytes that the film of a pass takes.
    pub fn kept_bytes(&self) -> u64 {
        u64::from(self.pass_rows) * u64::from(self.plan.area.width) * size_of::<PackedBin>() as u64
    }

    pub fn has_one_pass(&self) -> bool {
        self.pass_rows == self.plan.area.height
    }

    /// About how many points are walked for `tile`, if the tiles are painted in order.
    pub fn work_in(&self, tile: PixelRect) -> f64 {
        let part = match (tile.left, tile.top) {
            (0, _) if !self.has_one_pass() => f64::from(tile.height) / f64::from(self.pass_height),
            (0, 0) => 1.0,
            _ => 0.0,
        };
        part * self.plan.samples as f64 * self.moments()
    }

    /// The histogram that the samples in `range` leave in `area`, where 0..1 stands for all of them.
    pub fn histogram(
        &mut self,
        area: PixelRect,
        range: Range<f64>,
        monitor: &dyn Monitor,
    ) -> Result<Histogram> {
        let [start, end] =
            [range.start, range.end].map(|part| (part * self.plan.samples as f64).round() as u64);
        let serves = |(film, held): &(PassFilm, Range<u64>)| {
            film.area().window().contains(&area.window()) && held.start == start && held.end <= end
        };
        // The last pass is dropped before the next is made.
        let (mut film, held) = match self.kept.take().filter(serves) {
            Some(kept) => kept,
            None => (
                self.empty_pass(if self.has_one_pass() { self.plan.area.top } else { area.top })?,
                start..start,
            ),
        };
        if held.end < end {
            self.add_samples(held.end..end, &mut film, monitor)?;
            if self.has_one_pass() && range == (0.0..1.0) && film.is_dark() {
                warn_of_empty_view(monitor);
            }
        }
        let bins = film.cut(area, &self.tile_memory)?;
        self.kept = Some((film, start..end));
        let KeptLayer { content, units, calibration, .. } = self.without_bins();
        Ok(Histogram {
            area,
            content,
            units,
            samples: (end - start) as f64 * self.moments(),
            calibration,
            bins,
            lit_boxes: None,
        })
    }

    /// What a kept film must know of all the layer's samples.
    pub fn without_bins(&self) -> KeptLayer {
        let content = self.plan.content;
        let hit = if content == BinContent::FlameColors { PACKED_HIT } else { 1 };
        KeptLayer {
            content,
            units: BinUnits { hit, channel: PACKED_HIT },
            calibration: self.calibration,
            samples: self.plan.samples as f64 * self.moments(),
            bins: Vec::new(),
        }
    }

    fn moments(&self) -> f64 {
        (1 + self.later_plans.len()) as f64
    }

    fn pass_area(&self, top: i32) -> PixelRect {
        let whole = self.plan.area;
        PixelRect { top, height: self.pass_rows.min((whole.top + whole.height as i32 - top) as u32), ..whole }
    }

    fn empty_pass(&self, top: i32) -> Result<PassFilm> {
        let area = self.pass_area(top);
        let has_same_unit = |plan: &RunPlan| strip_unit(plan) == strip_unit(&self.plan);
        Ok(match &self.backends[..] {
            [Backend::Gpu(gpu)] if self.shares.is_empty() && self.later_plans.iter().all(has_same_unit) => {
                PassFilm::Device(DeviceFilm::new(gpu, &self.plan, area)?.into())
            }
            _ => PassFilm::Host(PackedHistogram::new(area, self.plan.content)?),
        })
    }

    /// Takes what it can from the shares, and walks the rest.
    fn add_samples(&self, samples: Range<u64>, film: &mut PassFilm, monitor: &dyn Monitor) -> Result<()> {
        let progress = Progress::new(monitor, (samples.end - samples.start) as f64 * self.moments());
        let film = match film {
            PassFilm::Host(film) => film,
            PassFilm::Device(film) => {
                let mut plans = std::iter::once(&self.plan).chain(&self.later_plans);
                return plans.try_for_each(|plan| gpu::walk(plan, samples.clone(), film, &progress));
            }
        };
        self.later_plans
            .iter()
            .try_for_each(|plan| walk(plan, samples.clone(), &self.backends, film, &progress))?;
        let mut next = samples.start;
        for share in self
            .shares
            .iter()
            .filter(|share| samples.start <= share.samples.start && share.samples.end <= samples.end)
        {
            walk(&self.plan, next..share.samples.start, &self.backends, film, &progress)?;
            share.add_to(film)?;
            progress.advance(share.samples.end - share.samples.start)?;
            next = share.samples.end;
        }
        walk(&self.plan, next..samples.end, &self.backends, film, &progress)
    }

    /// From now on, the samples that shards have left in `folder` are not walked again.
    pub fn use_shares(&mut self, folder: &ShareFolder, monitor: &dyn Monitor) -> Result<()> {
        self.shares = folder.shares(self.index, self.plan.area, monitor)?;
        Ok(())
    }

    /// Walks share `shard` of `count` of the samples, and leaves its film in `folder`.
    pub fn keep_share(
        &self,
        folder: &ShareFolder,
        (shard, count): (usize, usize),
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let [start, end] = [shard, shard + 1]
            .map(|part| (u128::from(self.plan.samples) * part as u128 / count as u128) as u64);
        let share = folder.share(self.index, self.plan.area, start..end);
        if start == end || share.is_sound(monitor) {
            return Ok(());
        }
        let tops = (0..self.plan.area.height).step_by(self.pass_rows as usize);
        let progress = Progress::new(monitor, tops.len() as f64 * (end - start) as f64);
        share.write(tops.map(|top| {
            let mut film =
                PackedHistogram::new(self.pass_area(self.plan.area.top + top as i32), self.plan.content)?;
            walk(&self.plan, start..end, &self.backends, &mut film, &progress).map(|()| film)
        }))
    }
}
