//! A table of routes as shaders/methods/chaos/retrace.wgsl reads it.

use crate::guide::route::Route;
use crate::guide::table::RouteTable;

/// The words before the thresholds, before a route's steps, and before a step's blurs.
pub const TABLE_HEAD: usize = 3;
pub const ROUTE_HEAD: usize = 2;
pub const STEP_HEAD: usize = 4;

/// The number of routes, the steps of a run, and the plot's fixed draws. Then each route's threshold, where each begins
/// among these words, and the routes.
pub fn route_words(table: &RouteTable, run_steps: u32) -> Vec<u32> {
    let count = table.routes.len();
    let mut words = vec![count as u32, run_steps, table.code.plot_draws];
    words.extend(&table.thresholds);
    words.resize(TABLE_HEAD + 2 * count, 0);
    for (index, route) in table.routes.iter().enumerate() {
        words[TABLE_HEAD + count + index] = words.len() as u32;
        add_route(table, route, &mut words);
    }
    words
}

pub fn route_bytes(table: &RouteTable) -> usize {
    let of_routes =
        table.routes.iter().map(|route| 2 + ROUTE_HEAD + STEP_HEAD * route.steps.len() + route.blurs.len());
    (TABLE_HEAD + of_routes.sum::<usize>()) * size_of::<u32>()
}

/// Its length, the peak chance of its first map, and its steps in the order that they are taken. A step is its program,
/// its seed, its blurs' bits, their width, and the start of each one's range.
fn add_route(table: &RouteTable, route: &Route, words: &mut Vec<u32>) {
    words.extend([route.steps.len() as u32, (table.code.peak(route.first_program()) as f32).to_bits()]);
    let mut blurs = &route.blurs[..];
    for &step in route.steps.iter().rev() {
        let program = &table.code.programs[usize::from(step.program)];
        words.extend([step.program.into(), step.seed, program.blurs, (step.width() as f32).to_bits()]);
        let (later, own) = blurs.split_at(blurs.len() - program.blur_count());
        words.extend(own.iter().map(|&draw| (step.range_start(draw) as f32).to_bits()));
        blurs = later;
    }
}
