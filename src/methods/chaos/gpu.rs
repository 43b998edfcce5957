//! Runs shaders/methods/chaos/pieces.wgsl.

use std::ops::Range;

use rayon::prelude::*;
use wgpu::{Buffer, Texture};

use super::plan::batch::{Batch, BatchGroup};
use super::plan::pieces::ChaosPlan;
use super::plan::pool::Pool;
use super::runs::schedule::FILLING_SAMPLES;
use super::source::{POOL_BINDING, PieceKernel, PieceTarget, pool_words, source};
use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::pacer::Pacer;
use crate::device::shader::ShaderSource;
use crate::error::Result;
use crate::film::bins::PALETTE_ENTRIES;
use crate::film::gpu::store::GpuStore;
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::walker;

/// A histogram of hits alone pays if it has at most this many bins for each sample: in workgroup memory, and in a buffer.
const LOCAL_BINS_PER_SAMPLE: u64 = 8;
const SHARED_BINS_PER_SAMPLE: u64 = 2;
/// The room for the histograms of groups: 16 MiB.
const SHARED_BINS: usize = 1 << 22;
/// A workgroup merges whole rows of a group's histogram, with at most this many bins.
const MERGED_BINS: u32 = 1 << 13;
/// Keeps the counts in those histograms far within 32 bits.
const MOST_GROUP_SAMPLES: u64 = 1 << 24;
const FIRST_SUBMISSION_SAMPLES: f64 = 4e6;
/// Starting a batch costs about as much as this many samples.
const BATCH_OVERHEAD: f64 = 1000.0;
const TABLES_BINDING: u32 = 3;
const SHARED_BINDING: u32 = 4;
/// A card gets at least this many batches at a time, or [`FILLING_SAMPLES`]. Even a weak one takes them in a moment.
const LEAST_BATCHES_ON_A_CARD: usize = 512;
/// For each thread.
const BRANCHES_AT_ONCE: usize = 16;
/// The points in the pools of all the moments that are walked together.
const MOST_POOLED_POINTS: usize = 1 << 22;

/// What some moments of a layer keep on the device. Their batches share submissions.
pub struct GpuChaos {
    gpu: Gpu,
    /// Their places among the layer's plans.
    moments: Range<usize>,
    source: ShaderSource,
    tables: Vec<(u32, Buffer)>,
    pool: Option<Texture>,
    column_texels: u32,
    /// Where each moment's points begin in the pool.
    first_points: Vec<u32>,
    /// One for each kernel. These and the `words` of a submission are kept, since fresh memory is slow to touch.
    waiting: [Submission; 4],
    words: Vec<u32>,
    /// One for each kernel, since they differ in speed.
    pacers: [Pacer; 4],
}

/// How many of the first `plans` can be walked together. One without a pool needs tables of its own.
fn count_together(plans: &[ChaosPlan]) -> usize {
    let mut points = 0;
    let mut count = 0;
    for plan in plans {
        let Some(pool) = &plan.pool else { break };
        points += pool.points();
        if points > MOST_POOLED_POINTS || plan.walk.maps.dim != plans[0].walk.maps.dim {
            break;
        }
        count += 1;
    }
    count.max(1)
}

impl GpuChaos {
    /// As few as will serve all the `plans` of a layer.
    pub fn for_layer(gpu: &Gpu, plans: &[ChaosPlan]) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        let mut first = 0;
        while first < plans.len() {
            let end = first + count_together(&plans[first..]);
            all.push(Self::new(gpu, plans, first..end)?);
            first = end;
        }
        Ok(all)
    }

    fn new(gpu: &Gpu, plans: &[ChaosPlan], moments: Range<usize>) -> Result<Self> {
        let plans = &plans[moments.clone()];
        let Gpu { numbers, is_hardware, has_wide_atomics, .. } = *gpu;
        let (source, plan_tables) = source(plans, PieceTarget { numbers, is_hardware, has_wide_atomics });
        let mut tables = vec![(TABLES_BINDING, gpu.upload(&plan_tables)?)];
        let pools: Vec<&Pool> = plans.iter().flat_map(|plan| &plan.pool).collect();
        let mut pool = None;
        if pools.is_empty() {
            tables.extend(walker::gpu::buffers(gpu, &plans[0].walk.maps)?);
        } else {
            pool = Some(gpu.textures.upload(&pool_words(&pools))?);
        }
        let mut first_points = Vec::new();
        let mut points = 0;
        for plan in plans {
            first_points.push(points);
            points += plan.pool.as_ref().map_or(0, Pool::points) as u32;
        }
        let pacers = [8.0, 1.0, 2.0, 2.0].map(|slowness| Pacer::new(FIRST_SUBMISSION_SAMPLES / slowness));
        Ok(Self {
            gpu: gpu.clone(),
            moments,
            source,
            tables,
            pool,
            column_texels: points / 4,
            first_points,
            waiting: Default::default(),
            words: Vec::new(),
            pacers,
        })
    }

    /// Submits the samples between two `fractions` of those in its own of the layer's `plans`, to be added to `store`.
    pub fn accumulate(
        &mut self,
        plans: &[ChaosPlan],
        fractions: Range<f64>,
        store: &mut GpuStore,
        progress: &Progress,
    ) -> Result<()> {
        let plans = &plans[self.moments.clone()];
        for band in &store.bands {
            // A call that was cancelled may have left some.
            for Submission { batches, work } in &mut self.waiting {
                batches.clear();
                *work = 0.0;
            }
            let mut submitter = Submitter {
                finished: self.gpu.buffer(4)?,
                shared_bins: self.gpu.buffer(4)?,
                chaos: self,
                tile: band.area,
                bins: &band.strips[0].buffer,
                progress,
                group: None,
                asked: 0,
                merges: Vec::new(),
                shared_bins_used: 0,
            };
            for_each_batch(plans, band.area, &fractions, |moment, batch| {
                store.is_lit = true;
                if let Some(boxes) = &mut store.lit_boxes {
                    boxes.insert(batch.box_in(band.area));
                }
                let first_color = (moment * PALETTE_ENTRIES) as u32;
                let first_point = submitter.chaos.first_points[moment] + batch.first_point;
                submitter.sort(Batch { first_color, first_point, ..batch })
            })?;
            submitter.finish()?;
        }
        Ok(())
    }
}

/// Shows `take` the batches of `tile` in order, each with its place among the `plans`. All cores find the next ones
/// meanwhile, since a card plots them many times as fast as one core can.
fn for_each_batch(
    plans: &[ChaosPlan],
    tile: PixelRect,
    fractions: &Range<f64>,
    mut take: impl FnMut(usize, Batch) -> Result<()>,
) -> Result<()> {
    let mut branches = plans.iter().enumerate().flat_map(|(moment, plan)| {
        plan.branches(tile, fractions.clone(), plans.len()).map(move |branch| (moment, branch))
    });
    let mut found: Vec<(usize, Vec<Batch>)> = Vec::new();
    loop {
        let ready = std::mem::take(&mut found);
        let next: Vec<_> = branches.by_ref().take(BRANCHES_AT_ONCE * rayon::current_num_threads()).collect();
        if ready.is_empty() && next.is_empty() {
            return Ok(());
        }
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                let next = next.into_par_iter();
                found.par_extend(
                    next.map(|(moment, branch)| (moment, plans[moment].batches(branch, tile).collect())),
                );
            });
            for (moment, batches) in ready {
                for batch in batches {
                    take(moment, batch)?;
                }
            }
            Ok(())
        })?;
    }
}

/// Batches for one kernel that wait to be submitted together.
#[derive(Default)]
struct Submission {
    batches: Vec<Batch>,
    work: f64,
}

/// Gathers the batches of one tile into submissions.
struct Submitter<'a> {
    chaos: &'a mut GpuChaos,
    tile: PixelRect,
    bins: &'a Buffer,
    progress: &'a Progress<'a>,
    /// The batches that may yet count in one shared histogram.
    group: Option<BatchGroup>,
    finished: Buffer,
    /// What `finished` should come to.
    asked: u64,
    /// It has no room until a group needs some.
    shared_bins: Buffer,
    shared_bins_used: usize,
    /// The batches that will merge those bins, once all their points are submitted.
    merges: Vec<Batch>,
}

impl Submitter<'_> {
    /// Gives `batch` to the kernel that suits it.
    fn sort(&mut self, batch: Batch) -> Result<()> {
        if batch.uses_local_bins(LOCAL_BINS_PER_SAMPLE) {
            return self.add(PieceKernel::Local, batch);
        }
        match &mut self.group {
            Some(group) if group.samples < MOST_GROUP_SAMPLES && group.suits(&batch, SHARED_BINS) => {
                group.add(batch)
            }
            _ => {
                self.end_group()?;
                self.group = Some(BatchGroup::new(batch));
            }
        }
        Ok(())
    }

    fn add(&mut self, kernel: PieceKernel, batch: Batch) -> Result<()> {
        let submission = &mut self.chaos.waiting[kernel as usize];
        submission.batches.push(batch);
        submission.work += kernel.work_in(&batch) as f64 + BATCH_OVERHEAD;
        self.asked += kernel.work_in(&batch);
        let least = if self.chaos.gpu.is_hardware { LEAST_BATCHES_ON_A_CARD } else { 1 };
        let count = submission.batches.len();
        // A submission stays below 2^32 samples, so losing one always shows in the count.
        let budget = self.chaos.pacers[kernel as usize].budget().min(u32::MAX as f64 / 2.0);
        let is_enough = count >= least || submission.work >= FILLING_SAMPLES as f64;
        let is_full = (submission.work >= budget && is_enough) || count == MAX_WORKGROUPS;
        if is_full { self.submit(kernel) } else { Ok(()) }
    }

    fn add_all(&mut self, kernel: PieceKernel, batches: Vec<Batch>) -> Result<()> {
        for batch in batches {
            self.add(kernel, batch)?;
        }
        Ok(())
    }

    fn end_group(&mut self) -> Result<()> {
        let Some(group) = self.group.take() else { return Ok(()) };
        let area = group.area;
        if !group.pays(SHARED_BINS, SHARED_BINS_PER_SAMPLE) || area.width > MERGED_BINS {
            return self.add_all(PieceKernel::Direct, group.batches);
        }
        let bytes = SHARED_BINS * size_of::<u32>();
        if self.shared_bins.size() < bytes as u64 {
            self.shared_bins = self.chaos.gpu.buffer(bytes)?;
        } else if self.shared_bins_used + area.area() > SHARED_BINS {
            self.merge()?;
        }
        let first = self.shared_bins_used as u32;
        self.shared_bins_used += area.area();
        let paint = group.batches[0].paint;
        for rows in area.bands(MERGED_BINS / area.width) {
            let corner = rows.origin().into();
            let size = [rows.width, rows.height];
            let first_bin = first + area.place_of(corner);
            self.merges.push(Batch { corner, size, first_bin, paint, ..Batch::default() });
        }
        for batch in group.batches {
            let first_bin = first + area.place_of(batch.corner);
            self.add(PieceKernel::Shared, Batch { first_bin, stride: area.width, ..batch })?;
        }
        Ok(())
    }

    /// Empties the shared histograms into the tile.
    fn merge(&mut self) -> Result<()> {
        self.submit(PieceKernel::Shared)?;
        self.shared_bins_used = 0;
        let merges = std::mem::take(&mut self.merges);
        self.add_all(PieceKernel::Merge, merges)?;
        self.submit(PieceKernel::Merge)
    }

    fn finish(mut self) -> Result<()> {
        self.end_group()?;
        self.merge()?;
        for kernel in PieceKernel::ALL {
            self.submit(kernel)?;
        }
        self.chaos.gpu.confirm(&self.finished, self.asked)
    }

    fn submit(&mut self, kernel: PieceKernel) -> Result<()> {
        let GpuChaos { gpu, source, tables, pool, column_texels, waiting, words, pacers, .. } = self.chaos;
        let Submission { batches, work } = &mut waiting[kernel as usize];
        if batches.is_empty() {
            return Ok(());
        }
        let pipeline = gpu.pipeline(&kernel.of(source), "plot")?;
        // Neighbours in the tree are alike in length and hit the same bins. Mixed, they wait less for each
        // other's atomics, and a driver that gives each core one stretch of the workgroups gives them even loads.
        let bits = batches.len().next_power_of_two().ilog2().max(1);
        let mixed = (0..1usize << bits).map(|index| index.reverse_bits() >> (usize::BITS - bits));
        words.clear();
        words.extend([self.tile.width, self.tile.height, *column_texels]);
        for batch in mixed.filter_map(|index| batches.get(index)) {
            words.extend_from_slice(bytemuck::cast_slice(std::slice::from_ref(batch)));
        }
        let words = gpu.upload(words)?;
        let mut buffers =
            vec![(0, &words), (1, self.bins), (2, &self.finished), (SHARED_BINDING, &self.shared_bins)];
        buffers.extend(tables.iter().map(|(binding, buffer)| (*binding, buffer)));
        let textures: Vec<_> = pool.iter().map(|pool| (POOL_BINDING, pool)).collect();
        pacers[kernel as usize].submit(gpu, std::mem::take(work), || {
            gpu.dispatch_with(&pipeline, &buffers, &textures, batches.len())
        })?;
        self.progress.advance(batches.drain(..).map(|batch| u64::from(batch.ensemble.samples)).sum())
    }
}
