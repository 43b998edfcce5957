//! Plots a group of walkers along the routes of a guided walk, on one core.

use std::ops::Range;

use super::group::WalkerGroup;
use super::plan::GuidedPlot;
use crate::guide::retracer::{Bundle, Retracer};
use crate::guide::table::{BUNDLE_WALKERS, RouteTable};
use crate::random::{derive_seed, unit_from_bits};

const LANES: usize = BUNDLE_WALKERS as usize;
type WideRetracer<'a> = Retracer<'a, LANES>;

pub struct GroupRetracer<'a> {
    table: &'a RouteTable,
    retracer: WideRetracer<'a>,
    run_steps: u32,
    /// The group's walkers, with any others that share their bundles.
    ids: Range<u32>,
    /// For each of those, its place in the group, if it is there.
    places: Vec<Option<usize>>,
}

impl<'a> GroupRetracer<'a> {
    /// For a group of the walkers with these `ids`.
    pub fn new(guided: &'a GuidedPlot, ids: Range<u32>, run_steps: u32) -> Self {
        let ids = ids.start - ids.start % BUNDLE_WALKERS..ids.end.next_multiple_of(BUNDLE_WALKERS);
        Self {
            table: &guided.table,
            retracer: Retracer::new(&guided.table.code, &guided.plot),
            run_steps,
            places: vec![None; ids.len()],
            ids,
        }
    }

    /// Puts in `plotted` what the plan's plot makes of each walker after its route for this `step`. `key` must be new
    /// for each step.
    pub fn plot(&mut self, group: &WalkerGroup, step: u32, key: u64, plotted: &mut [Vec<f32>]) {
        for (place, id) in group.ids[..group.count].iter().enumerate() {
            self.places[(id - self.ids.start) as usize] = Some(place);
        }
        let together = WideRetracer::BUNDLES * LANES;
        for (first, places) in self.ids.clone().step_by(together).zip(self.places.chunks(together)) {
            let mut bundles = Vec::new();
            for (index, places) in places.chunks(LANES).enumerate() {
                let first = first + (index * LANES) as u32;
                let route = self.table.route_at(first, step, self.run_steps);
                let bits: [u64; LANES] =
                    std::array::from_fn(|lane| derive_seed(key, u64::from(first) + lane as u64));
                for (lane, place) in places.iter().enumerate() {
                    let place = place.filter(|&place| {
                        self.table.code.lets_through(group.last_map(place), route.first_program(), || {
                            unit_from_bits(bits[lane])
                        })
                    });
                    let walker =
                        place.map(|place| group.channels.iter().map(move |channel| channel[place].into()));
                    self.retracer.start(index, lane, walker);
                }
                bundles.push(Bundle::new(route, bits.map(|bits| bits as u32)));
            }
            self.retracer.run(&bundles);
            for (number, place) in places.iter().enumerate() {
                let Some(place) = *place else { continue };
                // A strength of 0 plots nothing.
                let outputs = self.retracer.plotted(number / LANES, number % LANES).unwrap_or_default();
                for (list, output) in plotted.iter_mut().zip(outputs) {
                    list[place] = output as f32;
                }
            }
        }
    }
}
