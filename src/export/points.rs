//! The points of one layer, by the chaos game in f64.

use glam::DVec3;

use crate::analysis::extent::Extent;
use crate::analysis::orbit::Orbit;
use crate::analysis::programs::WalkPrograms;
use crate::analysis::run::{RUN_STEPS, Run};
use crate::error::{Result, bail};
use crate::formula::evaluation::Evaluation;
use crate::model::{Affine, AffineSystem, ColorStep, Scene, System};
use crate::random::{Random, derive_seed};

/// Far more than flam3's, so that no point lies off the set.
const WARM_UP: u32 = 1000;
/// After so many steps in a row that plot nothing, the code is given up.
const MOST_UNPLOTTED: u64 = 10_000_000;

/// Takes a point, with its place in the palette.
pub type PointTaker<'a> = &'a mut dyn FnMut(DVec3, f64) -> Result<()>;

/// Gives `take` so many plotted points of layer `index`, as `placing` moves them.
pub fn walk_layer(
    scene: &Scene,
    index: usize,
    placing: &Affine,
    count: u64,
    seed: u64,
    take: PointTaker,
) -> Result<()> {
    let system = &scene.layers[index].system;
    let seed = derive_seed(seed, index as u64);
    let Some(affine) = system.affine() else { return walk_runs(system, placing, count, seed, take) };
    match Extent::of(&affine) {
        Ok(_) => walk_orbit(&affine, placing, count, seed, take),
        // In a flame, a point that escapes starts again.
        Err(_) if scene.settings.flame.is_some() && system.dim() == 2 => {
            walk_runs(system, placing, count, seed, take)
        }
        Err(error) => Err(error.within(scene.place_of(index))),
    }
}

fn walk_orbit(
    system: &AffineSystem,
    placing: &Affine,
    count: u64,
    seed: u64,
    take: PointTaker,
) -> Result<()> {
    let mut orbit = Orbit::settled(system, seed);
    let final_color = system.code().final_color.unwrap_or(ColorStep::UNCHANGED);
    take_plotted(count, take, || {
        orbit.step();
        let mut place = DVec3::from_slice(&placing.apply(&orbit.point));
        if system.dim() != 3 {
            place.z = 0.0;
        }
        orbit.is_plotted().then(|| (place, final_color.apply(orbit.color)))
    })
}

/// In runs as long as flam3's, since some flames have several parts that no walker leaves.
fn walk_runs(system: &System, placing: &Affine, count: u64, seed: u64, take: PointTaker) -> Result<()> {
    let programs = WalkPrograms::new(system);
    let plot =
        programs.plot(placing, |point| vec![point.place[0], point.place[1], point.color, point.visibility]);
    let plot = Evaluation::new(&plot);
    let mut random = Random::new(seed);
    let mut run = Run::new(&programs, random.bits(), WARM_UP);
    let mut steps = 0;
    take_plotted(count, take, || {
        steps += 1;
        if steps % RUN_STEPS == 0 {
            run = Run::new(&programs, random.bits(), WARM_UP);
        }
        run.step();
        let &[x, y, color, visibility] = run.plot(&plot) else { return None };
        (random.unit() < visibility).then_some((DVec3::new(x, y, 0.0), color))
    })
}

/// Calls `step` until it has plotted `count` points.
fn take_plotted(count: u64, take: PointTaker, mut step: impl FnMut() -> Option<(DVec3, f64)>) -> Result<()> {
    for _ in 0..count {
        let plotted = (0..MOST_UNPLOTTED).find_map(|_| step().filter(|(place, _)| place.is_finite()));
        let Some((place, color)) = plotted else {
            bail!("the code plots next to no points; check its weights, visibilities and variations");
        };
        take(place, color)?;
    }
    Ok(())
}
