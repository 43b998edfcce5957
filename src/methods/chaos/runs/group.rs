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
use crate::random::{Random, derive_seed};
use crate::walker::cpu::hash;
use crate::walker::ensemble::DRAW_SHIFT;
use crate::walker::lane_program::{BLOCK_WALKERS, LaneInputs, LaneProgram, Registers};

/// The most walkers in a group. More would leave the CPU's second cache, and fewer would give each
/// map too short a stretch.
pub const GROUP_WALKERS: usize = 1024;
/// The length of every list.
const ROOM: usize = GROUP_WALKERS + BLOCK_WALKERS;
/// Up to this many maps, a draw is compared with every threshold. That is quicker than a search.
const MOST_COMPARED_MAPS: usize = 48;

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
            let mut random = group.scatter(plan, index, key);
            group.channels[plan.programs.coordinates][index] = random.unit() as f32;
        }
        group
    }

    /// Moves a walker to a random point of the square [-1, 1]², and returns the generator that chose it.
    fn scatter(&mut self, plan: &RunPlan, index: usize, key: u64) -> Random {
        let mut random = Random::new(derive_seed(key, self.ids[index].into()));
        for (axis, channel) in self.channels[..plan.programs.coordinates].iter_mut().enumerate() {
            channel[index] = if axis < 2 { random.between(-1.0, 1.0) as f32 } else { 0.0 };
        }
        random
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
    /// Each walker's map.
    chosen: Vec<u32>,
    /// For each map, where its next walker goes. After sorting, that is where its walkers end.
    ends: Vec<u32>,
    /// For each place in the sorted group, the walker that goes there.
    order: Vec<u32>,
    /// The walkers in order of their maps, as they were before the step.
    sorted: WalkerGroup,
    /// For the walkers that must try again.
    spare_groups: Vec<WalkerGroup>,
}

impl<'a> Stepper<'a> {
    pub fn new(plan: &'a RunPlan, maps: &'a [LaneProgram]) -> Self {
        Self {
            plan,
            maps,
            registers: Registers::default(),
            chosen: vec![0; ROOM],
            ends: vec![0; maps.len()],
            order: vec![0; GROUP_WALKERS],
            sorted: WalkerGroup::empty(plan),
            spare_groups: Vec::new(),
        }
    }

    /// Takes one step of each walker. `key` must be new for each step.
    pub fn step(&mut self, group: &mut WalkerGroup, key: u64) {
        self.try_step(group, key, MOST_TRIES);
    }

    fn try_step(&mut self, group: &mut WalkerGroup, key: u64, tries: u32) {
        vectorized!(simd => self.choose_maps(simd, group, key as u32));
        self.sort(group);
        self.take_maps(group, (key >> 32) as u32);

        let coordinates = self.plan.programs.coordinates;
        let is_good = |value: f32| value.abs() <= LARGEST_COORDINATE_OF_A_RUN as f32;
        let are_good = |channel: &Vec<f32>| vectorized!(_ => channel[..group.count].iter().fold(true, |all, &value| all & is_good(value)));
        if group.channels[..coordinates].iter().all(are_good) {
            return;
        }
        let mut again = self.spare_groups.pop().unwrap_or_else(|| WalkerGroup::empty(self.plan));
        for index in (0..group.count).rev() {
            if !group.channels[..coordinates].iter().all(|channel| is_good(channel[index])) {
                group.scatter(self.plan, index, key);
                if tries > 1 {
                    // The map that failed does not count as the last one taken.
                    group.rows[index] = self.sorted.rows[index];
                    group.hand_over(index, &mut again);
                }
            }
        }
        if again.count > 0 {
            self.try_step(&mut again, derive_seed(key, u64::MAX), tries - 1);
        }
        (0..again.count).rev().for_each(|index| again.hand_over(index, group));
        self.spare_groups.push(again);
    }

    #[inline(always)]
    fn choose_maps<S: Simd>(&mut self, simd: S, group: &WalkerGroup, key: u32) {
        let lanes = S::u32s::LEN;
        let maps = self.maps.len();
        let thresholds = &self.plan.thresholds;
        let is_searched = self.plan.has_memory() || maps > MOST_COMPARED_MAPS;
        let lists = group.ids.chunks_exact(lanes).zip(self.chosen.chunks_exact_mut(lanes));
        for (ids, chosen) in lists.take(group.count.div_ceil(lanes)) {
            let draws: S::u32s = hash::<S>(S::u32s::from_slice(simd, ids) + key) >> DRAW_SHIFT;
            if is_searched {
                draws.store_slice(chosen);
                continue;
            }
            let draws: S::i32s = draws.bitcast();
            let mut map = S::i32s::splat(simd, 0);
            for &threshold in &thresholds[..maps - 1] {
                // A true comparison is -1.
                map -= draws.simd_gt(threshold as i32 - 1).to_vector();
            }
            map.bitcast::<S::u32s>().store_slice(chosen);
        }
        if is_searched {
            for (chosen, &row) in self.chosen[..group.count].iter_mut().zip(&group.rows) {
                let draw = *chosen;
                *chosen = thresholds[row as usize * maps..][..maps]
                    .partition_point(|&threshold| threshold <= draw) as u32;
            }
        }
    }

    /// A counting sort of `group` into `self.sorted`.
    fn sort(&mut self, group: &WalkerGroup) {
        let chosen = &self.chosen[..group.count];
        let ends = &mut self.ends[..];
        let order = &mut self.order[..group.count];
        ends.fill(0);
        chosen.iter().for_each(|&map| ends[map as usize] += 1);
        let mut start = 0;
        for end in ends.iter_mut() {
            start += std::mem::replace(end, start);
        }
        for (index, &map) in chosen.iter().enumerate() {
            let end = &mut ends[map as usize];
            order[*end as usize] = index as u32;
            *end += 1;
        }
        for (from, to) in
            group.channels.iter().zip(&mut self.sorted.channels).take(self.plan.programs.channels())
        {
            reorder(from, order, to);
        }
        reorder(&group.ids, order, &mut self.sorted.ids);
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
            program.run(inputs, range, &mut group.channels, &mut self.registers);
        }
        std::mem::swap(&mut group.ids, &mut self.sorted.ids);
    }
}

fn reorder<T: Copy>(from: &[T], order: &[u32], to: &mut [T]) {
    // The remainder changes nothing, but it lets the compiler drop the bounds check.
    let from = &from[..GROUP_WALKERS];
    to.iter_mut().zip(order).for_each(|(to, &index)| *to = from[index as usize % GROUP_WALKERS]);
}
