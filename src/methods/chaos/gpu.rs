//! Runs shaders/methods/chaos/pieces.wgsl.

use std::ops::Range;

use glam::UVec4;
use wgpu::{Buffer, Texture};

use super::plan::batch::{BATCH_SAMPLES, Batch, BatchGroup, EDGE_TOLERANCE, LOCAL_BINS};
use super::plan::pieces::{ChaosPlan, WalkTables};
use super::plan::pool::{MOST_EXACT_DIM, in_steps};
use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::pacer::Pacer;
use crate::device::shader::{NumberSource, ShaderSource};
use crate::device::texture::with_texel_at;
use crate::error::Result;
use crate::film::bins::{NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::film::gpu::store::GpuStore;
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::walker;
use crate::walker::ensemble::Ensemble;

/// A histogram of hits alone pays if it has at most this many bins for each sample: in workgroup memory, and in a buffer.
const LOCAL_BINS_PER_SAMPLE: u64 = 8;
const SHARED_BINS_PER_SAMPLE: u64 = 2;
/// The room for the histograms of groups: 16 MiB.
const SHARED_BINS: usize = 1 << 22;
/// A workgroup merges whole rows of a group's histogram, with at most this many bins.
const MERGED_BINS: u32 = 1 << 13;
/// Keeps the loops of merging short.
const MOST_GROUP_SAMPLES: u64 = 1 << 24;
const FIRST_SUBMISSION_SAMPLES: f64 = 4e6;
/// Starting a batch costs about as much as this many samples.
const BATCH_OVERHEAD: f64 = 1000.0;
const TABLES_BINDING: u32 = 3;
const SHARED_BINDING: u32 = 4;
const POOL_BINDING: u32 = 5;

/// Where a workgroup counts its points. All ways give the same sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PieceKernel {
    /// Straight in the tile, at four atomic additions a point. For pieces that are sparse, or of many colours.
    Direct,
    /// In workgroup memory, at one addition a point. The colour is then added once for each pixel.
    Local,
    /// In a histogram that large, overlapping pieces of one colour share.
    Shared,
    /// It has no points, and adds rows of such a histogram to the tile.
    Merge,
}

impl PieceKernel {
    pub const ALL: [Self; 4] = [Self::Direct, Self::Local, Self::Shared, Self::Merge];

    /// What the shader counts as done for `batch`.
    fn work_in(self, batch: &Batch) -> u64 {
        let merged =
            if matches!(self, Self::Local | Self::Merge) { batch.size[0] * batch.size[1] } else { 0 };
        u64::from(batch.ensemble.samples + merged)
    }

    /// `source` as this kernel.
    pub fn of(self, source: &ShaderSource) -> ShaderSource {
        let mut source = source.clone();
        for (number, name) in (0u32..).zip(["DIRECT", "LOCAL", "SHARED", "MERGE"]) {
            source = source.constant(name, number);
        }
        source.constant("KERNEL", self as u32)
    }
}

/// The shader for one plan, which lacks only its kernel, and the words of its `plan_tables` buffer.
pub fn source(plan: &ChaosPlan, numbers: NumberSource) -> (ShaderSource, Vec<u32>) {
    let WalkTables { maps, gates, starts } = &*plan.walk;
    let mut plan_tables: Vec<u32> = (0..PALETTE_ENTRIES).flat_map(|index| plan.format.paint(index)).collect();
    let points = if plan.pool.is_some() {
        with_texel_at(ShaderSource::new())
            .constant("DIM", maps.dim as u32)
            .constant("IS_PAIRED", maps.dim > MOST_EXACT_DIM)
            .constant("POOL_BINDING", POOL_BINDING)
            .shared::<Ensemble>()
            .text(include_str!("../../../shaders/methods/chaos/pooled.wgsl"))
    } else {
        let first_start = plan_tables.len() as u32;
        plan_tables.extend(bytemuck::cast_slice::<f32, u32>(&starts.values));
        let first_gate = plan_tables.len() as u32;
        plan_tables.extend(gates.iter().flat_map(|gates| &gates.thresholds));
        walker::gpu::source(maps, numbers)
            .constant("MAPS", maps.maps as u32)
            .constant("HAS_MEMORY", maps.has_memory)
            .constant("START_POINTS", starts.len() as u32)
            .constant("STARTS", first_start)
            .constant("GATES", first_gate)
            .text(include_str!("../../../shaders/methods/chaos/walked.wgsl"))
    };
    let source = points
        .constant("HAS_COLOR", plan.format.content.has_colors())
        .constant("NEAREST", plan.format.is_nearest())
        .constant("NEAREST_DEPTH", NEAREST_DEPTH)
        .constant("LOCAL_BINS", LOCAL_BINS as u32)
        .constant("MOST_HITS", BATCH_SAMPLES as u32)
        .constant("PALETTE_ENTRIES", PALETTE_ENTRIES as u32)
        .constant("EDGE_TOLERANCE", EDGE_TOLERANCE)
        .shared::<Batch>()
        .text(include_str!("../../../shaders/methods/chaos/pieces.wgsl"));
    (source, plan_tables)
}

/// A pool's `columns` as pooled.wgsl reads them.
fn texels_of(columns: &[Vec<f32>]) -> Vec<UVec4> {
    let dim = columns.len() - 1;
    let (paired, whole) = columns.split_at(if dim > MOST_EXACT_DIM { dim } else { 0 });
    let mut words: Vec<u32> = Vec::new();
    for [lows, highs] in paired.as_chunks().0 {
        let pairs = lows.iter().zip(highs);
        words.extend(
            pairs.map(|(&low, &high)| {
                u32::from(in_steps(low) as u16) | u32::from(in_steps(high) as u16) << 16
            }),
        );
    }
    for column in whole {
        words.extend_from_slice(bytemuck::cast_slice(column));
    }
    words.chunks_exact(4).map(UVec4::from_slice).collect()
}

/// What one plan keeps on the device.
pub struct GpuChaos {
    gpu: Gpu,
    source: ShaderSource,
    tables: Vec<(u32, Buffer)>,
    pool: Option<Texture>,
    column_texels: u32,
    /// One for each kernel, since they differ in speed.
    pacers: [Pacer; 4],
}

impl GpuChaos {
    pub fn new(gpu: &Gpu, plan: &ChaosPlan) -> Result<Self> {
        let (source, plan_tables) = source(plan, gpu.numbers);
        let mut tables = vec![(TABLES_BINDING, gpu.upload(&plan_tables)?)];
        let columns = plan.pool.as_ref().map(|pool| &pool.columns);
        let pool = columns.map(|columns| gpu.textures.upload(texels_of(columns))).transpose()?;
        if pool.is_none() {
            tables.extend(walker::gpu::buffers(gpu, &plan.walk.maps)?);
        }
        let column_texels = columns.map_or(0, |columns| columns[0].len() as u32 / 4);
        let pacers = [8.0, 1.0, 2.0, 2.0].map(|slowness| Pacer::new(FIRST_SUBMISSION_SAMPLES / slowness));
        Ok(Self { gpu: gpu.clone(), source, tables, pool, column_texels, pacers })
    }

    /// Submits the samples between two `fractions` of those in `plan`, to be added to `store`.
    pub fn accumulate(
        &mut self,
        plan: &ChaosPlan,
        fractions: Range<f64>,
        store: &mut GpuStore,
        progress: &Progress,
    ) -> Result<()> {
        for band in &store.bands {
            let mut submitter = Submitter {
                finished: self.gpu.buffer(4)?,
                shared_bins: self.gpu.buffer(4)?,
                chaos: self,
                tile: band.area,
                bins: &band.strips[0].buffer,
                progress,
                waiting: Default::default(),
                group: None,
                asked: 0,
                merges: Vec::new(),
                shared_bins_used: 0,
            };
            for batch in plan.batches(band.area, fractions.clone()) {
                store.is_lit = true;
                if let Some(boxes) = &mut store.lit_boxes {
                    boxes.insert(batch.box_in(band.area));
                }
                submitter.sort(batch)?;
            }
            submitter.finish()?;
        }
        Ok(())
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
    /// One for each kernel.
    waiting: [Submission; 4],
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
        let submission = &mut self.waiting[kernel as usize];
        submission.batches.push(batch);
        submission.work += kernel.work_in(&batch) as f64 + BATCH_OVERHEAD;
        self.asked += kernel.work_in(&batch);
        // A submission stays below 2^32 samples, so losing one always shows in the count.
        let is_full = submission.work
            >= self.chaos.pacers[kernel as usize].budget().min(u32::MAX as f64 / 2.0)
            || submission.batches.len() == MAX_WORKGROUPS;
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
        let Submission { batches, work } = std::mem::take(&mut self.waiting[kernel as usize]);
        if batches.is_empty() {
            return Ok(());
        }
        let GpuChaos { gpu, source, tables, pool, column_texels, pacers } = self.chaos;
        let pipeline = gpu.pipeline(&kernel.of(source), "plot")?;
        // Neighbours in the tree are alike in length and hit the same bins. Mixed, they wait less for each
        // other's atomics, and a driver that gives each core one stretch of the workgroups gives them even loads.
        let bits = batches.len().next_power_of_two().ilog2().max(1);
        let mixed = (0..1usize << bits).map(|index| index.reverse_bits() >> (usize::BITS - bits));
        let mut words = vec![self.tile.width, self.tile.height, *column_texels];
        for batch in mixed.filter_map(|index| batches.get(index)) {
            words.extend_from_slice(bytemuck::cast_slice(std::slice::from_ref(batch)));
        }
        let words = gpu.upload(&words)?;
        let mut buffers =
            vec![(0, &words), (1, self.bins), (2, &self.finished), (SHARED_BINDING, &self.shared_bins)];
        buffers.extend(tables.iter().map(|(binding, buffer)| (*binding, buffer)));
        let textures: Vec<_> = pool.iter().map(|pool| (POOL_BINDING, pool)).collect();
        pacers[kernel as usize]
            .submit(gpu, work, || gpu.dispatch_with(&pipeline, &buffers, &textures, batches.len()))?;
        self.progress.advance(batches.iter().map(|batch| u64::from(batch.ensemble.samples)).sum())
    }
}
