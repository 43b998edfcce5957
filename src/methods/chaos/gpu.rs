//! Runs shaders/methods/chaos/pieces.wgsl.

use glam::UVec4;
use wgpu::{Buffer, Texture};

use super::plan::batch::{Batch, EDGE_TOLERANCE, LOCAL_BINS};
use super::plan::pieces::{ChaosPlan, WalkTables};
use super::plan::pool::Pool;
use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::pacer::Pacer;
use crate::device::shader::{NumberSource, ShaderSource};
use crate::device::texture::with_texel_at;
use crate::error::Result;
use crate::film::bins::{NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::walker;
use crate::walker::ensemble::Ensemble;

const BINS_PER_SAMPLE: u64 = 8;
const FIRST_SUBMISSION_SAMPLES: f64 = 4e6;
/// Starting a batch costs about as much as this many samples.
const BATCH_OVERHEAD: f64 = 1000.0;
/// The shader's two kernels. A batch runs in the second if it [`uses_local_bins`](Batch::uses_local_bins), else in the first.
const ENTRY_POINTS: [&str; 2] = ["plot_direct", "plot_local"];

const TABLES_BINDING: u32 = 3;
const POOL_BINDING: u32 = 4;

/// The shader for one plan, and the words of its `plan_tables` buffer.
pub fn source(plan: &ChaosPlan, numbers: NumberSource) -> (ShaderSource, Vec<u32>) {
    let WalkTables { maps, gates, starts } = &*plan.walk;
    let mut plan_tables: Vec<u32> = (0..PALETTE_ENTRIES).flat_map(|index| plan.format.paint(index)).collect();
    let points = if plan.pool.is_some() {
        with_texel_at(ShaderSource::new())
            .constant("DIM", maps.dim as u32)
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
        .constant("PALETTE_ENTRIES", PALETTE_ENTRIES as u32)
        .constant("EDGE_TOLERANCE", EDGE_TOLERANCE)
        .shared::<Batch>()
        .text(include_str!("../../../shaders/methods/chaos/pieces.wgsl"));
    (source, plan_tables)
}

/// The pool as pooled.wgsl reads it.
fn texels_of(pool: &Pool) -> Vec<UVec4> {
    let (color, coordinates) = pool.columns.split_last().expect("a pool has a column of colours");
    let slots = if coordinates.len() > 3 { 8 } else { 4 };
    let mut words = vec![0; color.len() * slots];
    for (slot, column) in (0..).zip(coordinates).map(|(axis, own)| (axis + axis / 3, own)).chain([(3, color)])
    {
        words.chunks_exact_mut(slots).zip(column).for_each(|(point, value)| point[slot] = value.to_bits());
    }
    words.chunks_exact(4).map(UVec4::from_slice).collect()
}

/// Batches for one kernel that wait to be submitted together.
#[derive(Default)]
struct Submission {
    batches: Vec<Batch>,
    samples: u64,
}

impl Submission {
    fn work(&self) -> f64 {
        self.samples as f64 + BATCH_OVERHEAD * self.batches.len() as f64
    }
}

/// What one plan keeps on the device.
pub struct GpuChaos {
    gpu: Gpu,
    source: ShaderSource,
    tables: Vec<(u32, Buffer)>,
    pool: Option<Texture>,
    /// One for each kernel, since they differ in speed.
    pacers: [Pacer; 2],
}

impl GpuChaos {
    pub fn new(gpu: &Gpu, plan: &ChaosPlan) -> Result<Self> {
        let (source, plan_tables) = source(plan, gpu.numbers);
        let mut tables = vec![(TABLES_BINDING, gpu.upload(&plan_tables)?)];
        let pool = plan.pool.as_ref().map(|pool| gpu.textures.upload(texels_of(pool))).transpose()?;
        if pool.is_none() {
            tables.extend(walker::gpu::buffers(gpu, &plan.walk.maps)?);
        }
        let pacers = [8.0, 1.0].map(|slowness| Pacer::new(FIRST_SUBMISSION_SAMPLES / slowness));
        Ok(Self { gpu: gpu.clone(), source, tables, pool, pacers })
    }

    /// Submits `batches`, which add to the `bins` of `tile`.
    pub fn accumulate(
        &mut self,
        batches: impl Iterator<Item = Batch>,
        tile: PixelRect,
        bins: &Buffer,
        progress: &Progress,
    ) -> Result<()> {
        let finished = self.gpu.buffer(4)?;
        let mut waiting = [Submission::default(), Submission::default()];
        let mut asked = 0;
        for batch in batches {
            let kernel = usize::from(batch.uses_local_bins(BINS_PER_SAMPLE));
            let submission = &mut waiting[kernel];
            submission.batches.push(batch);
            submission.samples += u64::from(batch.ensemble.samples);
            asked += u64::from(batch.ensemble.samples);
            // A submission stays below 2^32 samples, so losing one always shows in the count.
            if submission.work() >= self.pacers[kernel].budget() || submission.batches.len() == MAX_WORKGROUPS
            {
                let submission = std::mem::take(submission);
                self.submit(kernel, &submission, tile, [bins, &finished])?;
                progress.advance(submission.samples)?;
            }
        }
        for (kernel, submission) in waiting.iter().enumerate().filter(|(_, left)| !left.batches.is_empty()) {
            self.submit(kernel, submission, tile, [bins, &finished])?;
        }
        self.gpu.confirm(&finished, asked)
    }

    fn submit(
        &mut self,
        kernel: usize,
        submission: &Submission,
        tile: PixelRect,
        [bins, finished]: [&Buffer; 2],
    ) -> Result<()> {
        let gpu = &self.gpu;
        let pipeline = gpu.pipeline(&self.source, ENTRY_POINTS[kernel])?;
        // Neighbours in the tree are alike in length and hit the same bins. Mixed, they wait less for each
        // other's atomics, and a driver that gives each core one stretch of the workgroups gives them even loads.
        let count = submission.batches.len();
        let bits = count.next_power_of_two().ilog2().max(1);
        let mixed = (0..1usize << bits).map(|index| index.reverse_bits() >> (usize::BITS - bits));
        let mut words = vec![tile.width, tile.height];
        for batch in mixed.filter_map(|index| submission.batches.get(index)) {
            words.extend_from_slice(bytemuck::cast_slice(std::slice::from_ref(batch)));
        }
        let work = gpu.upload(&words)?;
        let mut buffers = vec![(0, &work), (1, bins), (2, finished)];
        buffers.extend(self.tables.iter().map(|(binding, buffer)| (*binding, buffer)));
        let textures: Vec<_> = self.pool.iter().map(|pool| (POOL_BINDING, pool)).collect();
        self.pacers[kernel]
            .submit(gpu, submission.work(), || gpu.dispatch_with(&pipeline, &buffers, &textures, count))
    }
}
