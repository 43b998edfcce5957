//! Formulas that are undefined where their walkers go.

use super::programs::WalkPrograms;
use super::run::{FUSE_STEPS, Run, is_good};
use crate::model::{Scene, System};
use crate::monitor::Monitor;
use crate::random::Random;
use crate::warning::warning;

const STEPS: u32 = 2000;
/// Of those. Fewer leave no fog that would show.
const NOTABLE_STEPS: u32 = 20;

/// Warns if a formula of layer `index` often gives no point. Many flames do so by design, so variations are not reported.
pub fn warn_of_undefined(scene: &Scene, index: usize, monitor: &dyn Monitor) {
    let system = &scene.layers[index].system;
    if system.code().formulas().next().is_none() {
        return;
    }
    for (number, (map, failures)) in (1..).zip(system.maps().iter().zip(failures_of(system))) {
        if failures >= NOTABLE_STEPS && !map.formulas().is_empty() {
            warning!(monitor, Input =>
                "{}: map {number} is often undefined or infinite, so walkers start again at random and leave a fog; \
                 keep its formula within its domain, as with abs()",
                scene.place_of(index)
            );
        }
    }
}

/// For each map, how many steps of a short walk it fails.
fn failures_of(system: &System) -> Vec<u32> {
    let programs = WalkPrograms::new(system);
    let mut run = Run::new(&programs, 0, FUSE_STEPS);
    let mut random = Random::new(1);
    let mut scratch = Vec::new();
    let mut failures = vec![0; system.maps().len()];
    for _ in 0..STEPS {
        let map = system.chain().choose(run.last_map(), random.unit());
        let image = programs.evaluations[map].run(run.walker(), |_| random.unit(), &mut scratch);
        failures[map] += u32::from(!is_good(&image[..programs.coordinates]));
        run.step_by(map);
    }
    failures
}
