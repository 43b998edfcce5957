//! Steps a group of walkers on one core.
//!
//! Each walker draws its own map. They are then sorted by map, so that each map's program runs once,
//! on full registers. A walker's random numbers follow from its id alone, so its path does not depend
//! on the group that it is in.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::plan::RunPlan;
use crate::analysis::programs::LARGEST_COORDINATE_OF_A_RUN;
use crate::analysis::run::MOST_TRIES;
use crate::device::cpu::vectorized;
use crate::device::prefetcher::Prefetcher;
use crate::random::{Random, derive_seed};
use crate::walker::cpu::hash;
use crate::walker::ensemble::DRAW_SHIFT;
use crate::walker::lane_program::{BLOCK_WALKERS, LaneInputs, LaneProgram, Registers};

/// The most walkers in a group. More would leave the CPU's second cache, and fewer would give each
/// map too short a stretch.
pub const GROUP_WALKERS: usize = 8192;
/// The length of every list.
pub const ROOM: usize = GROUP_WALKERS + BLOCK_WALKERS;
/// Up to this many maps, a draw is compared with every threshold. That is quicker than a search.
const MOST_COMPARED_MAPS: usize = 32;
/// Walkers that are moved to their sorted places at a time.
const SORTED_A_TURN: usize = 64;
/// Loops that pack lanes together load this many registers before they store any. Many machines hold
/// back a load until the addresses of all earlier stores are known, and these depend on what was loaded.
pub const REGISTERS_A_TURN: usize = 4;

pub struct WalkerGroup {
    /// One list for each channel, and then the visibilities.
    pub channels: Vec<Vec<f32>>,
    pub ids: Vec<u32>,
    /// Each walker's row of thresholds.
    rows: Vec<u32>,
    pub count: usize,
}

impl WalkerGroup {
    fn empty(plan: &RunPlan) -> Self {
        Self {
            channels: vec![vec![0.0; ROOM]; plan.programs.channels() + 1],
            ids: vec![0; ROOM],
            rows: vec![0; ROOM],
            count: 0,
        }
    }

    /// The walkers with these ids, each at its start.
    pub fn new(plan: &RunPlan, ids: Range<u32>, key: u64) -> Self {
        let mut group = Self { count: ids.len(), ..Self::empty(plan) };
        for (index, id) in ids.enumerate() {
            group.ids[index] = id;
            group.start(plan, index, key);
        }
        group
    }

    /// That of walker `index`. It is kept only under xaos.
    pub fn last_map(&self, index: usize) -> Option<usize> {
        (self.rows[index] as usize).checked_sub(1)
    }

    /// Gives a new start to those walkers that the schedule picks.
    pub fn restart(&mut self, plan: &RunPlan, key: u64) {
        for index in 0..self.count {
            if plan.schedule.restarts(self.ids[index]) {
                self.start(plan, index, key);
            }
        }
    }

    fn start(&mut self, plan: &RunPlan, index: usize, key: u64) {
        let mut random = self.scatter(plan, index, key);
        self.channels[plan.programs.coordinates][index] = random.unit() as f32;
        for memory in &mut self.channels[plan.programs.coordinates + 1..] {
            memory[index] = 0.0;
        }
        self.rows[index] = 0;
    }

    /// Moves a walker to a random point of the square [-1, 1]², and returns the generator that chose it.
    fn scatter(&mut self, plan: &RunPlan, index: usize, key: u64) -> Random {
        let mut random = Random::new(derive_seed(key, self.ids[index].into()));
        for (axis, channel) in self.channels[..plan.programs.coordinates].iter_mut().enumerate() {
            channel[index] = if axis < 2 { random.between(-1.0, 1.0) as f32 } else { 0.0 };
        }
        random
    }

    /// Lists, in order, the walkers that have a coordinate which is NaN or too large.
    #[inline(always)]
    fn find_bad(&self, coordinates: usize, bad: &mut Vec<usize>) {
        const STRETCH: usize = 64;
        for channel in &self.channels[..coordinates] {
            let (stretches, _) = channel.as_chunks::<STRETCH>();
            for (first, values) in (0..self.count).step_by(STRETCH).zip(stretches) {
                // Without an early exit, this is a few SIMD instructions.
                if !values.iter().fold(true, |all, &value| all & is_good(value)) {
                    bad.extend(
                        (first..self.count.min(first + STRETCH)).filter(|&index| !is_good(channel[index])),
                    );
                }
            }
        }
        bad.sort_unstable();
        bad.dedup();
    }

    /// Moves walker `index` to the end of `other`. The last walker here takes its place.
    fn hand_over(&mut self, index: usize, other: &mut Self) {
        fn shift<T: Copy>(from: &mut [T], [index, last]: [usize; 2], to: &mut T) {
            *to = from[index];
            from[index] = from[last];
        }
        self.count -= 1;
        let places = [index, self.count];
        for (from, to) in self.channels.iter_mut().zip(&mut other.channels) {
            shift(from, places, &mut to[other.count]);
        }
        shift(&mut self.ids, places, &mut other.ids[other.count]);
        shift(&mut self.rows, places, &mut other.rows[other.count]);
        other.count += 1;
    }
}

/// One thread's working memory for stepping.
pub struct Stepper<'a> {
    plan: &'a RunPlan,
    maps: &'a [LaneProgram],
    pub registers: Registers,
    /// It gets many turns in each step.
    pub prefetcher: Prefetcher,
    /// Each walker's draw, which chooses its map.
    draws: Vec<u32>,
    /// For each map, where its walkers end in the sorted group.
    ends: Vec<u32>,
    /// For each place in the sorted group, the walker that goes there.
    order: Vec<u32>,
    /// Each walker's first three channels and its id, side by side.
    records: Vec<[u32; 4]>,
    /// The walkers in order of their maps, as they were before the step.
    sorted: WalkerGroup,
    bad: Vec<usize>,
    /// For the walkers that must try again.
    spare_groups: Vec<WalkerGroup>,
}

impl<'a> Stepper<'a> {
    pub fn new(plan: &'a RunPlan, maps: &'a [LaneProgram], prefetcher: Prefetcher) -> Self {
        Self {
            plan,
            maps,
            registers: Registers::default(),
            prefetcher,
            records: vec![[0; 4]; GROUP_WALKERS],
            draws: vec![0; ROOM],
            ends: vec![0; maps.len()],
            order: vec![0; GROUP_WALKERS + ROOM],
            sorted: WalkerGroup::empty(plan),
            bad: Vec::new(),
            spare_groups: Vec::new(),
        }
    }

    /// Takes one step of each walker. `key` must be new for each step.
    pub fn step(&mut self, group: &mut WalkerGroup, key: u64) {
        self.try_step(group, key, MOST_TRIES);
    }

    fn try_step(&mut self, group: &mut WalkerGroup, key: u64, tries: u32) {
        vectorized!(simd => self.draw(simd, group, key as u32));
        if self.plan.has_memory() || self.maps.len() > MOST_COMPARED_MAPS {
            self.order_by_counting(group);
        } else {
            vectorized!(simd => self.order_by_comparing(simd, group.count));
        }
        vectorized!(_ => self.sort(group));
        self.take_maps(group, (key >> 32) as u32);

        let mut bad = std::mem::take(&mut self.bad);
        vectorized!(_ => group.find_bad(self.plan.programs.coordinates, &mut bad));
        let mut again = self.spare_groups.pop().unwrap_or_else(|| WalkerGroup::empty(self.plan));
        // From the last, since the last walker takes the place of one that leaves.
        for index in bad.drain(..).rev() {
            group.scatter(self.plan, index, key);
            if tries > 1 {
                // The map that failed does not count as the last one taken.
                group.rows[index] = self.sorted.rows[index];
                group.hand_over(index, &mut again);
            }
        }
        self.bad = bad;
        if again.count > 0 {
            self.try_step(&mut again, derive_seed(key, u64::MAX), tries - 1);
        }
        for index in (0..again.count).rev() {
            again.hand_over(index, group);
        }
        self.spare_groups.push(again);
    }

    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, group: &WalkerGroup, key: u32) {
        let lanes = S::u32s::LEN;
        let lists = group.ids.chunks_exact(lanes).zip(self.draws.chunks_exact_mut(lanes));
        for (ids, draws) in lists.take(group.count.div_ceil(lanes)) {
            (hash::<S>(S::u32s::from_slice(simd, ids) + key) >> DRAW_SHIFT).store_slice(draws);
        }
    }

    /// Sets `order` and `ends`, by picking out the walkers of each map in turn.
    #[inline(always)]
    fn order_by_comparing<S: Simd>(&mut self, simd: S, count: usize) {
        let lanes = S::u32s::LEN;
        let turn = REGISTERS_A_TURN * lanes;
        // No map takes such a draw.
        self.draws[count..count.next_multiple_of(turn)].fill(i32::MAX as u32);
        // The remainder below changes nothing, but with this length it lets the compiler drop the bounds check.
        let order = &mut self.order[..2 * GROUP_WALKERS + lanes];
        let mut place = 0;
        let mut least = 0;
        for (end, &threshold) in self.ends.iter_mut().zip(&self.plan.thresholds) {
            let mut indices = S::u32s::from_fn(simd, |lane| lane as u32);
            for draws in self.draws.chunks_exact(turn).take(count.div_ceil(turn)) {
                let mut takers = [S::mask32s::splat(simd, false); REGISTERS_A_TURN];
                for (takes, draws) in takers.iter_mut().zip(draws.chunks_exact(lanes)) {
                    *takes = (S::u32s::from_slice(simd, draws) - least).simd_lt(threshold - least);
                }
                for takes in takers {
                    indices.compress(takes).store_slice(&mut order[place % (2 * GROUP_WALKERS)..][..lanes]);
                    place += takes.to_bitmask().count_ones() as usize;
                    indices += lanes as u32;
                }
            }
            *end = place as u32;
            least = threshold;
            self.prefetcher.advance();
        }
    }

    /// Sets `order` and `ends` by a counting sort, for any thresholds.
    fn order_by_counting(&mut self, group: &WalkerGroup) {
        let maps = self.maps.len();
        let chosen = &mut self.draws[..group.count];
        for (chosen, &row) in chosen.iter_mut().zip(&group.rows) {
            let draw = *chosen;
            let thresholds = &self.plan.thresholds[row as usize * maps..][..maps];
            *chosen = thresholds.partition_point(|&threshold| threshold <= draw) as u32;
        }
        let next_places = &mut self.ends[..];
        next_places.fill(0);
        for &map in chosen.iter() {
            next_places[map as usize] += 1;
        }
        let mut start = 0;
        for place in next_places.iter_mut() {
            start += std::mem::replace(place, start);
        }
        for (index, &map) in chosen.iter().enumerate() {
            let place = &mut next_places[map as usize];
            self.order[*place as usize] = index as u32;
            *place += 1;
        }
    }

    /// Copies `group` into `self.sorted`, in the order that has been set.
    #[inline(always)]
    fn sort(&mut self, group: &WalkerGroup) {
        let order = &self.order[..group.count];
        let ([x, y, third, rest @ ..], [sorted_x, sorted_y, sorted_third, sorted_rest @ ..]) =
            (&group.channels[..], &mut self.sorted.channels[..])
        else {
            unreachable!("a walker has two coordinates and a colour")
        };
        // The four lists that every code has are interleaved in SIMD, so that one move takes a whole walker.
        let records = &mut self.records[..GROUP_WALKERS];
        let lists = x.iter().zip(y).zip(third).zip(&group.ids);
        for (record, (((x, y), third), &id)) in records[..group.count].iter_mut().zip(lists) {
            *record = [x.to_bits(), y.to_bits(), third.to_bits(), id];
        }
        for first in (0..group.count).step_by(SORTED_A_TURN) {
            let mut picked = [[0; 4]; SORTED_A_TURN];
            for (record, &index) in picked.iter_mut().zip(&self.order[first..][..SORTED_A_TURN]) {
                *record = records[index as usize % GROUP_WALKERS];
            }
            let x = &mut sorted_x[first..][..SORTED_A_TURN];
            let y = &mut sorted_y[first..][..SORTED_A_TURN];
            let third = &mut sorted_third[first..][..SORTED_A_TURN];
            let ids = &mut self.sorted.ids[first..][..SORTED_A_TURN];
            for (index, record) in picked.iter().enumerate() {
                x[index] = f32::from_bits(record[0]);
                y[index] = f32::from_bits(record[1]);
                third[index] = f32::from_bits(record[2]);
                ids[index] = record[3];
            }
            self.prefetcher.advance();
        }
        // The last list holds the visibilities, which no map reads.
        for (from, to) in rest.iter().zip(sorted_rest).rev().skip(1) {
            reorder(from, order, to);
        }
        if self.plan.has_memory() {
            reorder(&group.rows, order, &mut self.sorted.rows);
        }
    }

    /// Puts the sorted walkers back into `group`, each moved by its map.
    fn take_maps(&mut self, group: &mut WalkerGroup, key: u32) {
        let inputs = LaneInputs { channels: &self.sorted.channels, ids: &self.sorted.ids, key };
        let mut start = 0;
        for (map, (program, &end)) in self.maps.iter().zip(&self.ends).enumerate() {
            let range = std::mem::replace(&mut start, end as usize)..end as usize;
            if self.plan.has_memory() {
                group.rows[range.clone()].fill(map as u32 + 1);
            }
            program.run(inputs, range, &mut group.channels, &mut self.registers, &mut self.prefetcher);
        }
        std::mem::swap(&mut group.ids, &mut self.sorted.ids);
    }
}

#[inline(always)]
fn is_good(coordinate: f32) -> bool {
    coordinate.abs() <= LARGEST_COORDINATE_OF_A_RUN as f32
}

fn reorder<T: Copy>(from: &[T], order: &[u32], to: &mut [T]) {
    // The remainder changes nothing, but it lets the compiler drop the bounds check.
    let from = &from[..GROUP_WALKERS];
    for (to, &index) in to.iter_mut().zip(order) {
        *to = from[index as usize % GROUP_WALKERS];
    }
}
