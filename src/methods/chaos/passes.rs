//! The accumulator of a layer in runs, which tiles are cut from.
//!
//! If it fits in memory, the runs are walked once. Otherwise each *pass* walks them all again, for as many rows as fit.

use super::walk::LayerWalk;
use crate::device::backend::Backend;
use crate::error::{Error, ErrorKind, Result};
use crate::film::accumulator::Accumulator;
use crate::film::gpu::store::most_band_bins;
use crate::film::layout::BinLayout;
use crate::film::packed::MOST_PACKED_BINS;
use crate::methods::empty_view::warn_of_dark_film;
use crate::methods::job::Job;
use crate::methods::sample_files::{SampleFile, SampleFolder};
use crate::model::{PixelRect, Settings};
use crate::monitor::{Monitor, Subtask};
use crate::warning::warning;

/// A pass has at least this many rows of pixels.
const LEAST_ROWS: u32 = 16;

pub struct Passes {
    layer: usize,
    settings: Settings,
    /// Where the tiles are developed.
    backend: Backend,
    /// The image with its border, and the subsamples of the first pass.
    whole: PixelRect,
    first: PixelRect,
    /// If there are several passes, the rows of pixels that one serves.
    pub height: Option<u32>,
    /// The latest pass, and the samples from 0 that it holds.
    latest: Option<(Accumulator, u64)>,
    /// What shards have walked already, once that has been looked for.
    files: Option<Vec<SampleFile>>,
}

impl Passes {
    /// A pass may take `memory` bytes.
    pub fn new(
        job: &Job,
        layer: usize,
        layout: BinLayout,
        backends: &[Backend],
        memory: u64,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let border = job.film_border(layer);
        let whole = job.film_view().rect().refined(1, border);
        let on_gpus = backends.iter().filter_map(Backend::gpu).map(|gpu| most_band_bins(gpu, layout) as u64);
        let device_bins = on_gpus.fold(MOST_PACKED_BINS, u64::min);
        let memory_bins = memory / layout.bytes() as u64;
        let rows = (device_bins.min(memory_bins) / u64::from(whole.width)).min(whole.height.into()) as u32;
        let height = rows.saturating_sub(2 * border) / job.filter().supersample;

        let problem =
            format!("the film of this code takes {} MiB", (whole.area() * layout.bytes()).div_ceil(1 << 20));
        let remedy = if device_bins < memory_bins { "use ‹device = cpu›" } else { "raise ‹memory›" };
        if height < LEAST_ROWS.min(job.view.size[1]) {
            let problem = format!("{problem}, and not even {LEAST_ROWS} rows of it fit");
            let error = Error::of_kind(ErrorKind::Memory, problem)
                .with_remedy(format!("{remedy}, or choose a smaller size"));
            return Err(if device_bins < memory_bins { error.beyond_gpu() } else { error });
        }
        let height = (rows < whole.height).then_some(height);
        if let Some(height) = height {
            warning!(monitor, Slow =>
                "{problem}, which does not fit, so all its samples are walked again in each of {} passes; \
                 to walk once, {remedy}",
                job.view.size[1].div_ceil(height)
            );
        }
        let first = PixelRect { height: rows, ..whole };
        Ok(Self {
            layer,
            settings: job.settings().clone(),
            backend: backends[0].clone(),
            whole,
            first,
            height,
            latest: None,
            files: None,
        })
    }

    pub fn bytes(&self) -> u64 {
        (self.first.area() * BinLayout::Packed { is_opaque: false }.bytes()) as u64
    }

    /// The fraction of a pass that `tile` stands for, if the tiles are painted in order.
    pub fn begun_by(&self, tile: PixelRect) -> f64 {
        match (tile.left, tile.top, self.height) {
            (0, _, Some(height)) => f64::from(tile.height) / f64::from(height),
            (0, 0, None) => 1.0,
            _ => 0.0,
        }
    }

    /// A pass that covers `area`, with the samples from 0 to `end`. Those that are in `folder` are not walked again.
    pub fn filled(
        &mut self,
        walk: &mut LayerWalk,
        area: PixelRect,
        end: u64,
        folder: Option<&SampleFolder>,
        monitor: &dyn Monitor,
    ) -> Result<&Accumulator> {
        // The last pass is dropped before the next is made.
        let latest = self
            .latest
            .take()
            .filter(|(sums, held)| sums.area.window().contains(&area.window()) && *held <= end);
        let (mut sums, held) = match latest {
            Some(latest) => latest,
            None => (Accumulator::new(self.pass_from(area.top), walk.meaning), 0),
        };
        if held < end || end == 0 {
            if let (None, Some(folder)) = (&self.files, folder) {
                self.files = Some(folder.files(self.layer, self.whole, monitor)?);
            }
            self.add_from(held, end, walk, &mut sums, monitor)?;
            sums.gather_on(&self.backend)?;
            // A guided walk knows beforehand.
            let is_plain = self.settings.guided_walk().is_none();
            if is_plain && self.height.is_none() && end == walk.planned && sums.is_dark() {
                warn_of_dark_film(&self.settings, monitor);
            }
        }
        Ok(&self.latest.insert((sums, end)).0)
    }

    /// Adds the samples from `start` to `end`: those of the files, and then the gaps between them. Only a picture
    /// that has no stages has files, and then `start` is 0.
    fn add_from(
        &self,
        start: u64,
        end: u64,
        walk: &mut LayerWalk,
        sums: &mut Accumulator,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let files: Vec<&SampleFile> =
            self.files.iter().flatten().filter(|file| file.samples.end <= end).collect();
        if !files.is_empty() {
            sums.load(&self.backend, |band, bins| {
                for file in &files {
                    file.add_to(band, walk.meaning.content, bins)?;
                }
                Ok(())
            })?;
        }
        let all = (end - start) as f64;
        let mut next = start;
        for index in 0..=files.len() {
            let loaded = files.get(index).map_or(end..end, |file| file.samples.clone());
            let length = (loaded.start - next) as f64 / all;
            let part = Subtask { whole: monitor, start: (next - start) as f64 / all, length };
            walk.add(next..loaded.start, sums, &part)?;
            next = loaded.end;
        }
        sums.samples = walk.counted * (end as f64 / walk.planned as f64);
        Ok(())
    }

    /// Walks the samples of shard `index` of `count`, and leaves them in `folder`.
    pub fn walk_shard(
        &self,
        walk: &mut LayerWalk,
        folder: &SampleFolder,
        (index, count): (usize, usize),
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let [start, end] =
            [index, index + 1].map(|shard| (u128::from(walk.planned) * shard as u128 / count as u128) as u64);
        let mut file = folder.file(self.layer, self.whole, start..end);
        if start == end || file.check(monitor) {
            return Ok(());
        }
        let passes = self.whole.height.div_ceil(self.first.height) as usize;
        file.write(self.whole.bands(self.first.height).enumerate().map(|(pass, area)| {
            let mut sums = Accumulator::new(area, walk.meaning);
            walk.add(start..end, &mut sums, &Subtask::part(monitor, pass, passes))?;
            Ok(sums)
        }))
    }

    /// The pass for a tile whose subsamples begin in row `top`.
    fn pass_from(&self, top: i32) -> PixelRect {
        let top = if self.height.is_some() { top } else { self.whole.top };
        let rows_left = (self.whole.top + self.whole.height as i32 - top) as u32;
        PixelRect { top, height: self.first.height.min(rows_left), ..self.whole }
    }
}
