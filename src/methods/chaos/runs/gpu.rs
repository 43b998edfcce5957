//! Runs shaders/methods/chaos/runs.wgsl.

use std::collections::BTreeMap;
use std::ops::Range;

use wgpu::Buffer;

use super::plan::RunPlan;
use super::source::{
    FIRST_STRIP_BINDING, GROUP_SIZE, MOST_SPILLS, NUMBERS_BINDING, RunShader, RunWork, STRIP_BINS,
    SavedWalker,
};
use crate::device::gpu::{Gpu, device_error};
use crate::device::pacer::Pacer;
use crate::error::Result;
use crate::film::bins::{Bin, BinContent};
use crate::film::packed::{PackedBin, PackedHistogram};
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::random::derive_seed;

/// Storage buffers that the shader has beside the film's strips.
const OTHER_BUFFERS: usize = 3;
/// Workgroups whose walkers are alive at once. A million walkers fill any GPU.
const WAVE_GROUPS: u32 = 4096;
/// Even if every step needs all its tries, this stays below lavapipe's 65,535 loop iterations.
const MOST_STEPS_A_DISPATCH: u32 = 512;
const FIRST_SUBMISSION_STEPS: f64 = 2e5;
/// A word spills at most once in 16,000 hits, so [`MOST_SPILLS`] has room for twice these steps.
const STEPS_A_REPORT: u64 = 1 << 30;
/// Words of the report before its list of spills.
const REPORT_HEAD: usize = 2;
const BINS_A_READ: usize = 1 << 20;

/// For the bins that have spilled, the carries out of each of their four sums.
type Carries = BTreeMap<usize, [u64; 4]>;

/// The most bins that one walk on `gpu` can fill.
pub fn most_bins(gpu: &Gpu) -> u64 {
    (gpu.storage_buffers().saturating_sub(OTHER_BUFFERS).max(1) * STRIP_BINS) as u64
}

/// Adds to `film`, which has some whole rows of the plan's area, those of `samples` that land there.
pub fn walk(
    gpu: &Gpu,
    plan: &RunPlan,
    samples: Range<u64>,
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    let bins = film.area.area();
    let strip = |first: usize| gpu.buffer(STRIP_BINS.min(bins - first) * size_of::<PackedBin>());
    let strips: Vec<Buffer> = (0..bins).step_by(STRIP_BINS).map(strip).collect::<Result<_>>()?;
    // Lavapipe runs every branch for every lane anyway, and shuffling would only slow it.
    let shader = RunShader::new(plan, strips.len(), gpu.numbers, gpu.is_hardware);
    let mut spilled = fill(gpu, plan, &shader, samples, &strips, film.area, progress)?.into_iter().peekable();
    let mut add = |index: usize, words: [u32; 4]| {
        let carries = spilled.next_if(|(bin, _)| *bin == index).map(|(_, carries)| carries);
        match plan.content {
            _ if words == [0; 4] && carries.is_none() => {}
            BinContent::Nearest => film.add(index, words.map(u64::from)),
            _ => film.add(
                index,
                sums_of(words, carries.unwrap_or_default()).map(|sum| sum * u64::from(shader.unit)),
            ),
        }
    };
    // Each strip is dropped once it is read. On a software adapter it is the host's memory too.
    for (index, strip) in strips.into_iter().enumerate() {
        let first_bin = index * STRIP_BINS;
        let length = STRIP_BINS.min(bins - first_bin);
        for start in (0..length).step_by(BINS_A_READ) {
            gpu.read(
                &strip,
                start * size_of::<PackedBin>(),
                BINS_A_READ.min(length - start),
                |read: &[[u32; 4]]| {
                    (first_bin + start..).zip(read).for_each(|(index, &words)| add(index, words));
                },
            )?;
        }
        strip.destroy();
    }
    Ok(())
}

fn halves(word: u32) -> [u64; 2] {
    [word & 0xffff, word >> 16].map(u64::from)
}

/// The sums in a bin of shaders/methods/chaos/strip.wgsl, from which these carries were `spilled`.
fn sums_of(words: [u32; 4], spilled: [u64; 4]) -> Bin {
    let [[weight, red], [green, blue]] = [0, 1].map(|pair| {
        let [low, high] = halves(words[pair]);
        let [low_carries, high_carries] = halves(words[pair + 2]);
        let low_carries = low_carries + spilled[2 * pair];
        let high_carries = high_carries + spilled[2 * pair + 1];
        // Each carry out of the low half also went into the high one.
        [(low_carries << 16) + low, ((high_carries << 16) + high).saturating_sub(low_carries)]
    });
    [weight, red, green, blue]
}

/// Fills `strips`, which hold the bins of `area`.
fn fill(
    gpu: &Gpu,
    plan: &RunPlan,
    shader: &RunShader,
    samples: Range<u64>,
    strips: &[Buffer],
    area: PixelRect,
    progress: &Progress,
) -> Result<Carries> {
    let pipeline = gpu.pipeline(&shader.source, "walk")?;
    let walkers = plan.walkers_of(&samples);
    let groups = walkers.start / GROUP_SIZE..walkers.end.div_ceil(GROUP_SIZE);
    let saved =
        gpu.buffer(groups.len().min(WAVE_GROUPS as usize) * GROUP_SIZE as usize * size_of::<SavedWalker>())?;
    let tables = gpu.upload(&shader.tables)?;
    let numbers = gpu.uniform(&shader.numbers)?;
    let report = gpu.buffer((REPORT_HEAD + 2 * MOST_SPILLS) * size_of::<u32>())?;
    let mut buffers = vec![(1, &saved), (2, &tables), (3, &report), (NUMBERS_BINDING, &numbers)];
    buffers.extend((FIRST_STRIP_BINDING..).zip(strips));

    let common = common_work(plan, &samples, area);
    let mut spilled = Carries::new();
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
            pacer.submit(gpu, amount as f64, || {
                gpu.dispatch(&pipeline, &[&[(0, &work)], &buffers[..]].concat(), wave as usize)
            })?;
            first_step += length;
            asked += amount;
            if asked >= STEPS_A_REPORT {
                take_report(gpu, &report, std::mem::take(&mut asked), &mut spilled)?;
            }
            progress.advance(amount)?;
        }
    }
    take_report(gpu, &report, asked, &mut spilled).map(|()| spilled)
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

/// Checks that the `asked` steps were taken, adds their spills to `spilled`, and clears the report.
fn take_report(gpu: &Gpu, report: &Buffer, asked: u64, spilled: &mut Carries) -> Result<()> {
    gpu.confirm(report, asked)?;
    let count = gpu.read(report, 0, REPORT_HEAD, |head: &[u32]| head[1] as usize)?;
    if count > MOST_SPILLS {
        return Err(device_error("too many bins overflowed at once"));
    }
    gpu.read(report, 0, REPORT_HEAD + 2 * count, |words: &[u32]| {
        for spill in words[REPORT_HEAD..].chunks(2) {
            let word = spill[0] as usize;
            let carries = &mut spilled.entry(word / 4).or_default()[2 * (word % 2)..];
            carries.iter_mut().zip(halves(spill[1])).for_each(|(sum, more)| *sum += more);
        }
    })?;
    gpu.clear(report);
    Ok(())
}
