//! Runs shaders/chaos.wgsl.

use std::collections::HashMap;

use wgpu::{Buffer, ComputePipeline};

use super::device::{Gpu, MAX_WORKGROUPS};
use super::pacer::Pacer;
use super::shader::Source;
use super::walker::{self, COEFFICIENTS_BINDING, THRESHOLDS_BINDING};
use crate::error::Result;
use crate::model::PixelRect;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::plan::chaos::{Batch, ChaosPlan, EDGE_TOLERANCE, NEAR_BINS};
use crate::plan::tally::{Bin, NEAREST_DEPTH, PALETTE_ENTRIES, Tally};

const BINS_PER_SAMPLE: u64 = 8;
const FIRST_SUBMISSION_SAMPLES: f64 = 4e6;
/// Samples that cost as much as starting a batch.
const BATCH_OVERHEAD: f64 = 1000.0;
pub const ENTRY_POINTS: [&str; 2] = ["plot_far", "plot_near"];

/// The shader for one plan, and the words of its `statics` buffer.
pub fn source(plan: &ChaosPlan) -> (Source, Vec<u32>) {
    let steps = &plan.walk.steps;
    let pool = &plan.walk.pool;
    let mut statics: Vec<u32> = bytemuck::cast_slice(&pool.values).to_vec();
    let gates = statics.len() as u32;
    statics.extend(plan.walk.gates.iter().flat_map(|gates| &gates.thresholds));
    let palette = statics.len() as u32;
    statics.extend((0..PALETTE_ENTRIES).flat_map(|index| plan.tally.paint(index)));
    let walker = match walker::has_constant_maps(steps) {
        true => walker::with_constant_maps(steps),
        false => walker::with_tables(steps.dim),
    };
    let source = walker
        .constant("MAPS", steps.maps as u32)
        .constant("HAS_MEMORY", steps.has_memory)
        .constant("HAS_COLOR", matches!(plan.tally, Tally::Colors(_)))
        .constant("NEAREST", plan.tally.is_nearest())
        .constant("NEAREST_DEPTH", NEAREST_DEPTH)
        .constant("NEAR_BINS", NEAR_BINS as u32)
        .constant("POOL_POINTS", pool.len() as u32)
        .constant("PALETTE_ENTRIES", PALETTE_ENTRIES as u32)
        .constant("EDGE_TOLERANCE", EDGE_TOLERANCE)
        .constant("GATES", gates)
        .constant("PALETTE", palette)
        .shared::<Batch>()
        .text(include_str!("../../shaders/chaos.wgsl"));
    (source, statics)
}

/// What one layer keeps on the device. Each entry point is compiled when it is first needed.
struct Program {
    source: Source,
    pipelines: [Option<ComputePipeline>; 2],
    buffers: Vec<(u32, Buffer)>,
    pacers: [Pacer; 2],
}

impl Program {
    fn new(gpu: &Gpu, plan: &ChaosPlan) -> Result<Self> {
        let (source, statics) = source(plan);
        let steps = &plan.walk.steps;
        let mut buffers = vec![(3, gpu.upload(&statics)?)];
        if !walker::has_constant_maps(steps) {
            buffers.push((COEFFICIENTS_BINDING, gpu.upload(&steps.coefficients)?));
            buffers.push((THRESHOLDS_BINDING, gpu.upload(&steps.thresholds)?));
        }
        let pacers = [8.0, 1.0].map(|slowness| Pacer::new(FIRST_SUBMISSION_SAMPLES / slowness));
        Ok(Self { source, pipelines: [None, None], buffers, pacers })
    }

    /// Starts the batches in `queue`, all of one `kind`, and empties it.
    fn launch(
        &mut self,
        gpu: &Gpu,
        kind: usize,
        queue: &mut Queue,
        tile: PixelRect,
        outputs: [&Buffer; 2],
    ) -> Result<()> {
        if queue.batches.is_empty() {
            return Ok(());
        }
        let pipeline = match &mut self.pipelines[kind] {
            Some(pipeline) => pipeline,
            empty => empty.insert(gpu.compile(self.source.as_str(), ENTRY_POINTS[kind])?),
        };
        let work =
            gpu.upload(&[&[tile.width, tile.height], bytemuck::cast_slice(&queue.batches)].concat())?;
        let mut buffers = vec![(0, &work), (1, outputs[0]), (2, outputs[1])];
        buffers.extend(self.buffers.iter().map(|(binding, buffer)| (*binding, buffer)));
        self.pacers[1 - kind].finish(gpu)?;
        self.pacers[kind]
            .submit(gpu, queue.work, || gpu.dispatch(pipeline, &buffers, queue.batches.len()))?;
        *queue = Queue::default();
        Ok(())
    }
}

#[derive(Default)]
struct Queue {
    batches: Vec<Batch>,
    work: f64,
}

pub struct ChaosEngine {
    gpu: Gpu,
    programs: HashMap<usize, Program>,
    bins: Option<Buffer>,
}

impl ChaosEngine {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), programs: HashMap::new(), bins: None }
    }

    /// Plays `plan`, which is layer `layer`, in `tile`, and shows the bins to `reader`.
    pub fn accumulate<R>(
        &mut self,
        (layer, plan): (usize, &ChaosPlan),
        tile: PixelRect,
        fraction: f64,
        monitor: &dyn Monitor,
        reader: impl FnOnce(&[Bin]) -> R,
    ) -> Result<R> {
        let gpu = &self.gpu;
        let bytes = tile.area() * size_of::<Bin>();
        let bins = match self.bins.take().filter(|bins| bins.size() >= bytes as u64) {
            Some(bins) => {
                gpu.clear(&bins);
                bins
            }
            None => gpu.buffer(bytes)?,
        };
        let mut program = self.programs.remove(&layer).map_or_else(|| Program::new(gpu, plan), Ok)?;
        let finished = gpu.buffer(4)?;
        let expected = plan.work_in(tile) * fraction;
        let mut queues = [Queue::default(), Queue::default()];
        let mut asked = 0;
        for batch in plan.batches(tile, fraction) {
            let kind = usize::from(batch.is_near(BINS_PER_SAMPLE));
            let queue = &mut queues[kind];
            queue.batches.push(batch);
            queue.work += f64::from(batch.crew.samples) + BATCH_OVERHEAD;
            asked += u64::from(batch.crew.samples);
            // A submission stays below 2^32 samples, so losing one always shows in the count.
            if queue.work >= program.pacers[kind].budget() || queue.batches.len() == MAX_WORKGROUPS {
                program.launch(gpu, kind, queue, tile, [&bins, &finished])?;
                monitor.progress((asked as f64 / expected).min(1.0));
                stop_if_cancelled(monitor)?;
            }
        }
        for (kind, queue) in queues.iter_mut().enumerate() {
            program.launch(gpu, kind, queue, tile, [&bins, &finished])?;
        }
        program.pacers.iter_mut().try_for_each(|pacer| pacer.finish(gpu))?;
        gpu.confirm(&finished, asked)?;
        let result = gpu.read(&bins, 0, tile.area(), reader)?;
        self.programs.insert(layer, program);
        self.bins = Some(bins);
        Ok(result)
    }
}
