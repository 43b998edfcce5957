//! Finds a place in a flame that stays full of detail however far it is magnified.
//!
//! The candidates are points that a short cycle of maps keeps coming back to, since the flame repeats itself about
//! those. No cycle has a blur, which is smooth when magnified. A small search then looks at each at several depths.

use glam::{DAffine2, DVec2, UVec2};
use rayon::prelude::*;

use super::agreement::detail_of;
use super::code::{GuidedCode, shown_place};
use super::search::{RouteOrder, RouteSearch};
use crate::analysis::programs::WalkPrograms;
use crate::analysis::run::Run;
use crate::error::Result;
use crate::model::{Affine, System, View, Window};
use crate::monitor::Monitor;
use crate::random::Random;
use crate::walker::lane_real::draw_of;

const CANDIDATES: usize = 24;
const MOST_CYCLES: usize = 2000;
const LONGEST_CYCLE: usize = 12;
/// A cycle must bring a point to rest within this many steps, or its routes would be long. The point is at rest once a
/// turn moves it by less than this part of the first view.
const MOST_STEPS: usize = 600;
const AT_REST: f64 = 1e-14;
/// A candidate lies within the first of these parts of the view that has enough of them.
const MIDDLES: [f64; 2] = [0.6, 1.0];
/// It is looked at this many times on the way down.
const LOOKS: i32 = 4;

/// A point of `system` for a zoom by `factor` from this `view`, unless none is found.
pub fn detailed_spot(
    system: &System,
    view: &View,
    factor: f64,
    monitor: &dyn Monitor,
) -> Result<Option<DVec2>> {
    let image = view.rect().window();
    // The first view is the square within ±1.
    let unit_from_world = DAffine2::from_scale(2.0 / image.size())
        * DAffine2::from_translation(-image.center())
        * view.pixel_from_world();
    let code_about = |anchor: DVec2| {
        let anchored = Affine::from_glam(DAffine2::from_translation(-anchor) * unit_from_world);
        GuidedCode::new(
            WalkPrograms::new(system),
            &anchored.extended(system.dim()).after(&system.world_from_state()),
        )
    };
    let candidates = candidates(&code_about(DVec2::ZERO));
    let searches = candidates.par_iter().map(|&anchor| least_detail(code_about(anchor), factor, monitor));
    let details: Vec<f64> = searches.collect::<Result<_>>()?;
    let best = candidates.into_iter().zip(details).max_by(|a, b| a.1.total_cmp(&b.1));
    Ok(best.map(|(place, _)| unit_from_world.inverse().transform_point2(place)))
}

fn candidates(code: &GuidedCode) -> Vec<DVec2> {
    let mut random = Random::new(0);
    let mut run = Run::new(&code.walk, 0, code.warm_up);
    let mut places: Vec<DVec2> = Vec::new();
    for middle in MIDDLES {
        for _ in 0..MOST_CYCLES {
            run.step();
            let Some(place) = resting_place(code, &random_cycle(code, &run, &mut random), &run) else {
                continue;
            };
            let is_new = places.iter().all(|other| other.distance(place) > 1e-6);
            if is_new && place.abs().max_element() < middle && places.len() < CANDIDATES {
                places.push(place);
            }
            if places.len() == CANDIDATES {
                return places;
            }
        }
    }
    places
}

/// Maps that `run` could take in turn for ever, each with the seed of its draws. It is empty if the attempt fails.
fn random_cycle(code: &GuidedCode, run: &Run, random: &mut Random) -> Vec<(usize, u32)> {
    let chain = code.walk.system.chain();
    let mut cycle = Vec::new();
    let mut last = run.last_map();
    for _ in 0..=random.below(LONGEST_CYCLE) {
        let map = chain.choose(last, random.unit());
        if code.programs[map].blurs == 0 {
            cycle.push((map, random.bits() as u32));
            last = Some(map);
        }
    }
    match (cycle.first(), last) {
        (Some(&(first, _)), Some(last)) if chain.after(last)[first] > 0.0 => cycle,
        _ => Vec::new(),
    }
}

/// Where the walker of `run` is plotted once it has come to rest in a `cycle`, if it does.
fn resting_place(code: &GuidedCode, cycle: &[(usize, u32)], run: &Run) -> Option<DVec2> {
    let mut walker = run.walker().to_vec();
    let mut cells = Vec::new();
    let mut earlier = DVec2::INFINITY;
    for _ in 0..MOST_STEPS.checked_div(cycle.len())? {
        for &(map, seed) in cycle {
            let moved = code.programs[map].evaluation.run(&walker, |draw| draw_of(seed, draw), &mut cells);
            walker.copy_from_slice(moved);
        }
        let plot = &code.programs[code.plot()].evaluation;
        let place = shown_place(plot.run(&walker, |draw| draw_of(cycle[0].1, draw), &mut cells))?;
        if place.distance(earlier) < AT_REST {
            return Some(place);
        }
        earlier = place;
    }
    None
}

/// The detail about the anchor of `code`, at whichever depth of a zoom by `factor` has least.
fn least_detail(code: GuidedCode, factor: f64, monitor: &dyn Monitor) -> Result<f64> {
    let search = RouteSearch::new(code);
    let mut least = f64::INFINITY;
    for look in 1..=LOOKS {
        let half = DVec2::splat(factor.powf(-f64::from(look) / f64::from(LOOKS)));
        let area = Window { min: -half, max: half };
        // With no samples it is as small as a search can be.
        let order =
            RouteOrder { area, image: area, pixels: UVec2::ONE, samples: 0.0, seed: 0, is_frame: true };
        least = least.min(detail_of(&search.arrivals(&order, monitor)?.routes));
        if least <= 0.0 {
            break;
        }
    }
    Ok(least)
}
