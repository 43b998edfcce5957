//! Whether walkers in f32 are good enough to start routes from.

use glam::DVec2;

use super::code::StepProgram;
use super::table::RouteTable;
use crate::analysis::run::Run;

const TRIES: u32 = 512;
/// A walker in f32 is off by a few times its last place.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// Whether that would move many of the hits by a subsample or more. `plot` gives their places within an area of this
/// `size`.
pub fn shows_rounding(table: &RouteTable, plot: &StepProgram, size: DVec2) -> bool {
    let code = &table.code;
    let mut run = Run::new(&code.walk, 0, code.warm_up);
    let mut hits = 0;
    let mut moved = 0;
    for step in 0..TRIES {
        run.step();
        let route = table.route_at(0, step, TRIES);
        let mut rounded = run.walker().to_vec();
        for coordinate in &mut rounded[..code.walk.coordinates] {
            *coordinate *= 1.0 + ROUNDING;
        }
        let [exact, rounded] = [run.walker(), &rounded].map(|start| {
            route.retrace(code, plot, start, step).map_or(DVec2::NAN, |outputs| DVec2::from_slice(&outputs))
        });
        if exact.cmpge(DVec2::ZERO).all() && exact.cmplt(size).all() {
            hits += 1;
            moved += usize::from(exact.distance(rounded) > 1.0);
        }
    }
    4 * moved > hits
}
