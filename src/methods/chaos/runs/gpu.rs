//! Runs shaders/methods/chaos/runs.wgsl.

use std::ops::Range;

use wgpu::{Buffer, ComputePipeline, SubmissionIndex, Texture};

use super::map_code::numbers_of;
use super::plan::RunPlan;
use super::schedule::RunSchedule;
use super::source::{
    FIRST_STRIP_BINDING, GROUP_SIZE, MOST_SPILLS, NUMBERS_BINDING, PAINTS_BINDING, REPORT_BINDING,
    REPORT_BYTES, REPORT_HEAD, RunKernel, RunShader, RunWork, saved_bytes,
};
use crate::analysis::run::MOST_TRIES;
use crate::device::background::unless_cancelled;
use crate::device::gpu::Gpu;
use crate::device::pacer::Pacer;
use crate::device::shader::ShaderSource;
use crate::error::{Error, ErrorKind, Result};
use crate::film::gpu::store::GpuStore;
use crate::model::PixelRect;
use crate::monitor::Progress;

/// A *wave* is the workgroups whose walkers are alive at once. A million walkers fill any card. A software adapter
/// needs only a few for each thread, which then take more steps before they must be saved.
pub const CARD_WAVE: u32 = 4096;
/// Walkers that remember more than this come in smaller waves, so that any device can bind them.
const USUAL_SAVED_BYTES: usize = 64;
const WAVE_A_THREAD: u32 = 8;
/// The moments that one dispatch takes at most.
const MOST_MOMENTS: usize = 64;
/// Even if every step needs all its tries, this stays below lavapipe's 65,535 loop iterations. And the sums of a hot
/// bin stay within 32 bits.
const MOST_STEPS_A_DISPATCH: u32 = 512;
/// What is left of those iterations for the loops of variations.
const MOST_TURNS_A_DISPATCH: u32 = 45_000;
const FIRST_SUBMISSION_STEPS: f64 = 2e5;
/// Even a weak card takes this many in a moment.
pub const LEAST_SUBMISSION_STEPS_ON_A_CARD: f64 = 8e6;
/// A sum spills at most once in half a million hits, so [`MOST_SPILLS`] has ample room for these steps.
const STEPS_A_REPORT: u64 = 1 << 30;
/// A shader with more bytes than this can take seconds to compile.
const LARGE_SHADER: usize = 48 << 10;

/// The samples that each of `gpus` should take at a time, of these many. They are those of whole workgroups.
pub fn samples_a_turn(schedule: &RunSchedule, samples: u64, gpus: usize) -> u64 {
    let group_samples = schedule.run_steps * u64::from(GROUP_SIZE);
    samples.div_ceil(group_samples * gpus as u64).min(CARD_WAVE.into()) * group_samples
}

/// Adds to one `band` of `store` those of each moment's `samples` that land there.
pub fn walk(
    moments: &[RunPlan],
    samples: &Range<u64>,
    store: &mut GpuStore,
    band: usize,
    progress: &Progress,
) -> Result<()> {
    let gpu = store.gpu.clone();
    let mut walk = BandWalk {
        report: gpu.buffer(REPORT_BYTES)?,
        pacer: Pacer::new(FIRST_SUBMISSION_STEPS),
        asked: 0,
        gpu,
        store,
        band,
        progress,
    };
    for alike in moments.chunk_by(RunPlan::has_structure_of) {
        let kernel = walk.kernel_for(alike);
        let parts = alike.len().div_ceil(kernel.most_moments);
        for together in alike.chunks(alike.len().div_ceil(parts)) {
            walk.add(together, samples, kernel)?;
        }
    }
    walk.take_report()
}

/// What the dispatches for one band of a film have in common.
struct BandWalk<'a> {
    gpu: Gpu,
    store: &'a mut GpuStore,
    band: usize,
    progress: &'a Progress<'a>,
    pacer: Pacer,
    report: Buffer,
    /// The steps that the report should count.
    asked: u64,
}

impl BandWalk<'_> {
    /// It does not depend on the number of `moments` if there are several, so all blurred frames share one shader.
    fn kernel_for(&self, moments: &[RunPlan]) -> RunKernel {
        let gpu = &self.gpu;
        let room = gpu.uniform_bytes() / size_of_val(&numbers_of(&moments[0])[..]);
        // Each moment has routes of its own.
        let are_together = gpu.is_hardware && moments.len() > 1 && moments[0].guided.is_none();
        let most_moments = if are_together { room.clamp(1, MOST_MOMENTS) } else { 1 };
        RunKernel { most_moments, ..RunKernel::new(self.store, self.band) }
    }

    /// Walks the `samples` of all these `moments` together.
    fn add(&mut self, moments: &[RunPlan], samples: &Range<u64>, kernel: RunKernel) -> Result<()> {
        let schedule = moments[0].schedule;
        let walkers = schedule.walkers_of(samples);
        let groups = walkers.start / GROUP_SIZE..walkers.end.div_ceil(GROUP_SIZE);
        let units = (groups.len() * moments.len()) as u32;
        let least_wave = if self.gpu.is_hardware {
            let bulk = saved_bytes(&moments[0]).div_ceil(USUAL_SAVED_BYTES) as u32;
            // Even the least submission, which is one step of a wave, must be quick.
            (CARD_WAVE / bulk.max(moments[0].step_cost() / 8)).max(1)
        } else if moments[0].most_turns() > MOST_TURNS_A_DISPATCH {
            let fault = "the loops of this flame's variations are too long for a software adapter; use ‹device = cpu›";
            return Err(Error::of_kind(ErrorKind::Device, fault).beyond_gpu());
        } else {
            WAVE_A_THREAD * rayon::current_num_threads() as u32
        };
        let waves = (units / least_wave.min(CARD_WAVE)).max(1);
        let wave_units = units.div_ceil(waves);

        let shader = RunShader::new(moments, kernel);
        let bindings =
            self.bindings(&shader, (wave_units * GROUP_SIZE) as usize * saved_bytes(&moments[0]))?;
        let common = RunWork {
            first_group: groups.start,
            moments: moments.len() as u32,
            ..work_of(&moments[0], samples, self.store.bands[self.band].area)
        };
        let pipeline = self.pipeline(shader.source, &bindings, common)?;
        for first_unit in (0..units).step_by(wave_units as usize) {
            let first_walker = (groups.start + first_unit / common.moments) * GROUP_SIZE;
            let end_step = schedule.warm_up + schedule.steps_for(samples, first_walker);
            let wave = RunWork { first_unit, end_step, ..common };
            self.walk_wave(&pipeline, &bindings, wave, wave_units.min(units - first_unit), &moments[0])?;
        }
        Ok(())
    }

    fn bindings(&self, shader: &RunShader, saved_bytes: usize) -> Result<RunBindings> {
        let gpu = &self.gpu;
        let mut buffers = vec![
            (1, gpu.buffer(saved_bytes)?),
            (2, gpu.upload(&shader.tables)?),
            (REPORT_BINDING, self.report.clone()),
            (NUMBERS_BINDING, gpu.uniform(&shader.numbers)?),
        ];
        let strips = self.store.bands[self.band].strips.iter().map(|strip| strip.buffer.clone());
        buffers.extend((FIRST_STRIP_BINDING..).zip(strips));
        Ok(RunBindings { buffers, paints: gpu.textures.upload(&shader.paints)? })
    }

    /// The user can stop a job while a large shader is being compiled. `idle` is work with no steps.
    fn pipeline(
        &self,
        source: ShaderSource,
        bindings: &RunBindings,
        idle: RunWork,
    ) -> Result<ComputePipeline> {
        if source.as_str().len() <= LARGE_SHADER || self.gpu.has_pipeline(&source, "walk") {
            return self.gpu.pipeline(&source, "walk");
        }
        let bindings = bindings.clone();
        unless_cancelled(&self.gpu, self.progress, move |gpu| {
            let pipeline = gpu.pipeline(&source, "walk")?;
            // Lavapipe compiles only at the first dispatch.
            gpu.queue().wait_for(&bindings.dispatch(gpu, &pipeline, idle, 1)?)?;
            Ok(pipeline)
        })
    }

    /// Takes all the steps of a `wave` of this many `units`.
    fn walk_wave(
        &mut self,
        pipeline: &ComputePipeline,
        bindings: &RunBindings,
        wave: RunWork,
        units: u32,
        plan: &RunPlan,
    ) -> Result<()> {
        let walkers = u64::from(units * GROUP_SIZE);
        let least = if self.gpu.is_hardware {
            LEAST_SUBMISSION_STEPS_ON_A_CARD / f64::from(plan.step_cost())
        } else {
            0.0
        };
        let most_steps = most_steps(plan);
        // Walkers start again only between dispatches, and hot bins are chosen there, by walkers that have warmed up.
        let pauses = [wave.restart_step, wave.warm_up];
        let mut first_step = 0;
        while first_step < wave.end_step {
            let length = ((self.pacer.budget().max(least) / walkers as f64) as u32).clamp(1, most_steps);
            let pause = pauses.into_iter().find(|&pause| pause > first_step).unwrap_or(wave.end_step);
            let end_step = (first_step + length).min(pause);
            let work = RunWork { first_step, end_step, ..wave };
            let amount = walkers * u64::from(end_step - first_step);
            if self.asked >= STEPS_A_REPORT {
                self.take_report()?;
                self.gpu.clear(&self.report, REPORT_HEAD * size_of::<u32>())?;
            }
            self.pacer
                .submit(&self.gpu, amount as f64, || bindings.dispatch(&self.gpu, pipeline, work, units))?;
            self.asked += amount;
            self.progress
                .advance(walkers * u64::from(end_step.saturating_sub(first_step.max(wave.warm_up))))?;
            first_step = end_step;
        }
        Ok(())
    }

    /// Checks that the steps were taken, and gives the store its spills.
    fn take_report(&mut self) -> Result<()> {
        let gpu = &self.gpu;
        gpu.confirm(&self.report, std::mem::take(&mut self.asked))?;
        let (count, is_lit) =
            gpu.read(&self.report, 0, REPORT_HEAD, |head: &[u32]| (head[1] as usize, head[2] != 0))?;
        self.store.is_lit |= is_lit;
        if count > MOST_SPILLS {
            return Err(gpu.queue().fail("too many bins overflowed at once"));
        }
        if count == 0 {
            return Ok(());
        }
        let first_bin = self.store.bands[self.band].strips[0].bins.start;
        let spills = gpu.read(&self.report, REPORT_HEAD * size_of::<u32>(), count, <[[u32; 2]]>::to_vec)?;
        for [bin, bits] in spills {
            self.store
                .add_spill(first_bin + bin as usize, [0, 16, 1, 17].map(|bit| (bits >> bit & 1) as u16));
        }
        Ok(())
    }
}

/// All that the kernel binds, but for its work.
#[derive(Clone)]
struct RunBindings {
    buffers: Vec<(u32, Buffer)>,
    paints: Texture,
}

impl RunBindings {
    fn dispatch(
        &self,
        gpu: &Gpu,
        pipeline: &ComputePipeline,
        work: RunWork,
        units: u32,
    ) -> Result<SubmissionIndex> {
        let work = gpu.uniform(&[work])?;
        let mut buffers = vec![(0, &work)];
        buffers.extend(self.buffers.iter().map(|(binding, buffer)| (*binding, buffer)));
        gpu.dispatch_with(pipeline, &buffers, &[(PAINTS_BINDING, &self.paints)], units as usize)
    }
}

/// The steps that one dispatch may take.
fn most_steps(plan: &RunPlan) -> u32 {
    (MOST_TURNS_A_DISPATCH / MOST_TRIES / plan.most_turns().max(1)).clamp(1, MOST_STEPS_A_DISPATCH)
}

/// What all the dispatches for these `samples` share, where the film has `area`.
fn work_of(plan: &RunPlan, samples: &Range<u64>, area: PixelRect) -> RunWork {
    let RunSchedule { run_steps, warm_up, restart_share, .. } = plan.schedule;
    RunWork {
        warm_up,
        restart_step: plan.schedule.restart_step(),
        restart_share,
        first_walker: (samples.start / run_steps) as u32,
        first_walker_skips: (samples.start % run_steps) as u32,
        last_walker: (samples.end / run_steps) as u32,
        last_walker_steps: (samples.end % run_steps) as u32,
        width: plan.area.width,
        height: plan.area.height,
        top: (area.top - plan.area.top) as u32,
        rows: area.height,
        ..RunWork::default()
    }
}
