//! Runs shaders/methods/escape/greedy.wgsl.

use glam::DAffine2;
use wgpu::{Buffer, ComputePipeline};

use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::layout::shared_struct;
use crate::device::pacer::Pacer;
use crate::device::queue::device_error;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::methods::escape::plan::greedy::{GreedyPlan, InverseMap};
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};

/// Loop iterations in one invocation: lavapipe ends all loops after 65,535.
const ROUND_ITERATIONS: usize = 8192;
/// Tuples tried in the first submission.
const FIRST_SUBMISSION: f64 = 1e7;

shared_struct! {
    /// One dispatch: `count` pixels of a tile from pixel `first`, for at most `steps` steps.
    Round {
        corner: [i32; 2],
        width: u32,
        first: u32,
        count: u32,
        steps: u32,
        /// These three are as in the [`GreedyPlan`].
        budget: f32,
        point_of_no_return: f32,
        ball_from_pixel: [f32; 6],
    }
}

shared_struct! {
    /// An [`InverseMap`].
    GpuInverse {
        map: [f32; 6],
        fixed_point: [f32; 2],
        gain: f32,
        /// The map's `ColorStep`, as `[keep, add]`.
        color: [f32; 2],
    }
}

shared_struct! {
    /// A pixel's orbit between rounds; all zero before the first.
    GreedyOrbit {
        point: [f32; 2],
        spent: f32,
        steps: u32,
        /// The escape time in steps, with a fraction. It is negative until the orbit leaves the ball.
        time: f32,
        color: [f32; 2],
        /// The first map taken, and the latest.
        domain: u32,
        map: u32,
        is_done: u32,
    }
}

fn narrowed(map: &DAffine2) -> [f32; 6] {
    map.to_cols_array().map(|entry| entry as f32)
}

fn narrowed_inverse(inverse: &InverseMap) -> GpuInverse {
    GpuInverse {
        map: narrowed(&inverse.map),
        fixed_point: inverse.fixed_point.as_vec2().into(),
        gain: inverse.gain as f32,
        color: [inverse.color.keep as f32, inverse.color.add as f32],
    }
}

pub fn source(plan: &GreedyPlan) -> ShaderSource {
    ShaderSource::new()
        .constant("TUPLES", plan.tuples.len() as u32)
        .constant("TUPLES_PER_MAP", plan.tuples_per_map() as u32)
        .constant("HAS_CONSTANT_COSTS", plan.has_constant_costs)
        .shared::<Round>()
        .shared::<GpuInverse>()
        .shared::<GreedyOrbit>()
        .shared::<EscapeSample>()
        .text(include_str!("../../../../shaders/methods/escape/greedy.wgsl"))
}

/// What one plan keeps on the device.
pub struct GpuOrbits {
    gpu: Gpu,
    pipeline: ComputePipeline,
    inverses: Buffer,
    tuples: Buffer,
    pacer: Pacer,
}

impl GpuOrbits {
    pub fn new(gpu: &Gpu, plan: &GreedyPlan) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            pipeline: gpu.pipeline(&source(plan), "follow")?,
            inverses: gpu.upload(&plan.inverses.iter().map(narrowed_inverse).collect::<Vec<_>>())?,
            tuples: gpu.upload(&plan.tuples.iter().map(narrowed).collect::<Vec<_>>())?,
            pacer: Pacer::new(FIRST_SUBMISSION),
        })
    }

    /// Follows the orbits of `area`, and writes them to its `samples`: whole, or `only_domains`.
    pub fn run(
        &mut self,
        plan: &GreedyPlan,
        area: PixelRect,
        samples: &Buffer,
        only_domains: bool,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let orbits = self.gpu.zeroed(area.area() * size_of::<GreedyOrbit>())?;
        let finished = self.gpu.buffer(4)?;
        let least_gain = plan.inverses.iter().map(|inverse| inverse.gain).fold(f64::MAX, f64::min);
        // The spare steps cover the rounding of the sum in f32.
        let longest = (1.1 * plan.budget / least_gain) as usize + 2;
        let steps = (ROUND_ITERATIONS / (plan.tuples.len() + 1)).clamp(1, longest);
        let rounds = longest.div_ceil(steps);
        for round in 0..rounds {
            let monitor = Subtask::part(monitor, round, rounds);
            self.advance(plan, area, steps, [&orbits, &finished], &monitor)?;
            let gpu = &self.gpu;
            if gpu.read(&finished, 0, 1, |count: &[u32]| count[0] as usize)? != area.area() {
                continue;
            }
            let entry_point = if only_domains { "keep_domains" } else { "keep_samples" };
            let pipeline = gpu.pipeline(&source(plan), entry_point)?;
            let all = gpu.upload(&[Round { count: area.area() as u32, ..Round::default() }])?;
            let workgroups = area.area().div_ceil(WORKGROUP_SIZE as usize);
            gpu.dispatch(&pipeline, &[(0, &all), (3, &orbits), (4, &finished), (5, samples)], workgroups)?;
            return gpu.confirm(&finished, (area.area() + workgroups) as u64);
        }
        Err(device_error("it left orbits unfinished"))
    }

    /// Takes every unfinished orbit up to `steps` further.
    fn advance(
        &mut self,
        plan: &GreedyPlan,
        area: PixelRect,
        steps: usize,
        [orbits, finished]: [&Buffer; 2],
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let gpu = &self.gpu;
        let pixel_work = (steps * plan.tuples.len()) as f64;
        let mut first = 0;
        while first < area.area() {
            let affordable = (self.pacer.budget() / pixel_work) as usize;
            let most_workgroups = affordable.div_ceil(WORKGROUP_SIZE as usize).clamp(1, MAX_WORKGROUPS);
            let count = (most_workgroups * WORKGROUP_SIZE as usize).min(area.area() - first);
            let round = gpu.upload(&[Round {
                corner: area.origin().into(),
                width: area.width,
                first: first as u32,
                count: count as u32,
                steps: steps as u32,
                budget: plan.budget as f32,
                // The cap keeps its square within the range of an f32.
                point_of_no_return: plan.point_of_no_return.min(1e18) as f32,
                ball_from_pixel: narrowed(&plan.ball_from_pixel),
            }])?;
            let buffers = [(0, &round), (1, &self.inverses), (2, &self.tuples), (3, orbits), (4, finished)];
            let workgroups = count.div_ceil(WORKGROUP_SIZE as usize);
            let work = count as f64 * pixel_work;
            self.pacer.submit(gpu, work, || gpu.dispatch(&self.pipeline, &buffers, workgroups))?;
            first += count;
            monitor.progress(first as f64 / area.area() as f64);
            stop_if_cancelled(monitor)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;
    use crate::methods::escape::cpu::greedy::{choose_map, follow};
    use crate::model::{Scene, Settings, View, Window};

    /// The paper's figures 2 and 3.
    #[test]
    fn worked_orbit_step_by_step() {
        let root2 = 2f64.sqrt();
        let center = DVec2::new(100.0, 50.0 * root2);
        let start = DVec2::new(208.0, 100.0 * root2);
        // Two pixels each way, so that the upper right one is centred on the start.
        let view = View { size: [2, 2], center, pixel: 2.0 * (start - center), rotation: 0.0 };
        let settings =
            Settings { radius: Some(400.0), delta: Some(1.0), tau: Some(2), ..Settings::default() };
        let system = Scene::load("rectangle").unwrap().layers[0].system.affine().unwrap();
        let plan = GreedyPlan::new(&system, Window::around([center]), &view, &settings).unwrap();
        let gpu = Gpu::open(&crate::device::adapters::any().unwrap()[0]).unwrap();
        let mut on_gpu = GpuOrbits::new(&gpu, &plan).unwrap();
        let orbits = gpu.buffer(4 * size_of::<GreedyOrbit>()).unwrap();
        let finished = gpu.buffer(4).unwrap();

        let mut point = (start - center) / 400.0;
        assert_eq!(follow(&plan, point).time.ceil(), 11.0);
        for (step, number) in (1..).zip([2, 2, 1, 1, 2, 2, 1, 1, 2, 2, 1]) {
            assert_eq!(choose_map(&plan, point) + 1, number, "step {step}");
            point = plan.inverses[number - 1].map.transform_point2(point);
            on_gpu.advance(&plan, view.rect(), 1, [&orbits, &finished], &()).unwrap();
            let orbit = gpu.read(&orbits, 0, 4, |orbits: &[GreedyOrbit]| orbits[1]).unwrap();
            assert_eq!((orbit.steps, orbit.map as usize + 1), (step, number));
            assert!(point.distance(glam::Vec2::from(orbit.point).as_dvec2()) < 1e-4);
            assert_eq!(point.length() > 1.0, step == 11);
            if step == 1 {
                assert!((point * 400.0 + center).distance(DVec2::new(200.0, -8.0 * root2)) < 1e-9);
            }
        }
        assert!((point.length() * 400.0 - 444.2).abs() < 0.05);
    }
}
