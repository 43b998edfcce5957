//! Runs shaders/methods/chaos/runs.wgsl.

use std::ops::Range;

use wgpu::Buffer;

use super::plan::RunPlan;
use super::source::{
    FIRST_STRIP_BINDING, GROUP_SIZE, MOST_SPILLS, NUMBERS_BINDING, PAINTS_BINDING, RunShader, RunWork,
    SavedWalker,
};
use crate::device::pacer::Pacer;
use crate::error::Result;
use crate::film::bins::add_sums;
use crate::film::gpu::store::{GpuStore, unpacked};
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::random::derive_seed;

/// Workgroups whose walkers are alive at once. A million walkers fill any GPU.
const WAVE_GROUPS: u32 = 4096;
/// Even if every step needs all its tries, this stays below lavapipe's 65,535 loop iterations.
const MOST_STEPS_A_DISPATCH: u32 = 512;
const FIRST_SUBMISSION_STEPS: f64 = 2e5;
/// A word spills at most once in 16,000 hits, so [`MOST_SPILLS`] has room for twice these steps.
const STEPS_A_REPORT: u64 = 1 << 30;
/// Words of the report before its list of spills.
const REPORT_HEAD: usize = 4;

/// The samples that each of `gpus` should take at a time, of these many. They are those of whole workgroups.
pub fn samples_a_turn(plan: &RunPlan, samples: u64, gpus: usize) -> u64 {
    let group_samples = plan.run_steps * u64::from(GROUP_SIZE);
    samples.div_ceil(group_samples * gpus as u64).min(WAVE_GROUPS.into()) * group_samples
}

/// Adds to one `band` of `store` those of `samples` that land there.
pub fn walk(
    plan: &RunPlan,
    samples: Range<u64>,
    store: &mut GpuStore,
    band: usize,
    progress: &Progress,
) -> Result<()> {
    let gpu = &store.gpu.clone();
    let strips: Vec<Buffer> = store.bands[band].strips.iter().map(|strip| strip.buffer.clone()).collect();
    // Lavapipe runs every branch for every lane anyway, and shuffling would only slow it.
    let shader = RunShader::new(plan, store.layout, strips.len(), gpu.numbers, gpu.is_hardware);
    let pipeline = gpu.pipeline(&shader.source, "walk")?;
    let walkers = plan.walkers_of(&samples);
    let groups = walkers.start / GROUP_SIZE..walkers.end.div_ceil(GROUP_SIZE);
    let saved =
        gpu.buffer(groups.len().min(WAVE_GROUPS as usize) * GROUP_SIZE as usize * size_of::<SavedWalker>())?;
    let tables = gpu.upload(&shader.tables)?;
    let paints = gpu.textures.upload(shader.paints)?;
    let numbers = gpu.uniform(&shader.numbers)?;
    let report = gpu.buffer((REPORT_HEAD + 2 * MOST_SPILLS) * size_of::<u32>())?;
    let mut buffers = vec![(1, &saved), (2, &tables), (3, &report), (NUMBERS_BINDING, &numbers)];
    buffers.extend((FIRST_STRIP_BINDING..).zip(&strips));

    let common = common_work(plan, &samples, store.bands[band].area);
    let mut pacer = Pacer::new(FIRST_SUBMISSION_STEPS);
    let mut asked = 0;
    for first_group in groups.clone().step_by(WAVE_GROUPS as usize) {
        let wave = WAVE_GROUPS.min(groups.end - first_group);
        let wave_walkers = u64::from(wave * GROUP_SIZE);
        let steps = plan.warm_up + plan.steps_for(&samples, first_group * GROUP_SIZE);
        let mut first_step = 0;
        while first_step < steps {
            let length = ((pacer.budget() / wave_walkers as f64) as u32)
                .clamp(1, MOST_STEPS_A_DISPATCH)
                .min(steps - first_step);
            let work =
                gpu.uniform(&[RunWork { first_group, first_step, end_step: first_step + length, ..common }])?;
            let amount = wave_walkers * u64::from(length);
            let buffers = [&[(0, &work)], &buffers[..]].concat();
            let textures = [(PAINTS_BINDING, &paints)];
            pacer.submit(gpu, amount as f64, || {
                gpu.dispatch_with(&pipeline, &buffers, &textures, wave as usize)
            })?;
            first_step += length;
            asked += amount;
            if asked >= STEPS_A_REPORT {
                take_report(&report, std::mem::take(&mut asked), store, band)?;
            }
            progress.advance(amount)?;
        }
    }
    take_report(&report, asked, store, band)
}

/// What all the dispatches of one walk share.
fn common_work(plan: &RunPlan, samples: &Range<u64>, area: PixelRect) -> RunWork {
    let [walker_seed, group_seed, step_seed] = [0, 1, 2].map(|index| derive_seed(plan.seed, index) as u32);
    RunWork {
        warm_up: plan.warm_up,
        first_walker: (samples.start / plan.run_steps) as u32,
        first_walker_skips: (samples.start % plan.run_steps) as u32,
        last_walker: (samples.end / plan.run_steps) as u32,
        last_walker_steps: (samples.end % plan.run_steps) as u32,
        width: plan.area.width,
        height: plan.area.height,
        top: (area.top - plan.area.top) as u32,
        rows: area.height,
        walker_seed,
        group_seed,
        step_seed,
        ..RunWork::default()
    }
}

/// Checks that the `asked` steps were taken, gives `store` the spills from its `band`, and clears the report.
fn take_report(report: &Buffer, asked: u64, store: &mut GpuStore, band: usize) -> Result<()> {
    let gpu = &store.gpu;
    gpu.confirm(report, asked)?;
    let (count, is_lit) =
        gpu.read(report, 0, REPORT_HEAD, |head: &[u32]| (head[1] as usize, head[2] != 0))?;
    if count > MOST_SPILLS {
        return Err(gpu.queue().fail("too many bins overflowed at once"));
    }
    store.is_lit |= is_lit;
    let first_bin = store.bands[band].strips[0].bins.start;
    let words = gpu.read(report, 0, REPORT_HEAD + 2 * count, <[u32]>::to_vec)?;
    for &[word, carries] in words[REPORT_HEAD..].as_chunks().0 {
        let mut spill = [0; 4];
        spill[word as usize % 4] = carries;
        add_sums(store.spilled.entry(first_bin + word as usize / 4).or_default(), &unpacked(spill));
    }
    gpu.clear(report, REPORT_HEAD * size_of::<u32>())
}
