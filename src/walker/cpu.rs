//! How a walker steps on the CPU: one walker a SIMD lane. The twin of shaders/walker/walker.wgsl.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::ensemble::{DRAW_SHIFT, Ensemble, HASH_FACTORS, MULTIPLIER};
use super::start_points::StartPoints;
use super::tables::MapTable;
use crate::model::MAX_DIM;

/// The entries in a [`MapColumn`], which fill two of the widest registers.
const COLUMN_LENGTH: usize = 32;
const MAX_STRIDE: usize = MAX_DIM * (MAX_DIM + 1) + 2;
const SEARCH_LEVELS: usize = COLUMN_LENGTH.ilog2() as usize;
/// Byte indices that pick lane 0 of a table, and what each further lane adds to them.
const LANE_ZERO: u32 = 0x0302_0100;
const LANE_STEP: u32 = 0x0404_0404;

/// How a lane finds its map's coefficients: by permuting one register or two, or from memory.
const ONE_REGISTER: u8 = 1;
const TWO_REGISTERS: u8 = 2;
const MEMORY: u8 = 0;

/// One number for each map, as bits.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct MapColumn([u32; COLUMN_LENGTH]);

impl MapColumn {
    /// Coefficient `slot` of each map, or zero where there is none.
    fn of_coefficients(table: &MapTable, slot: usize) -> Self {
        Self(from_fn(|map| {
            let is_there = map < table.maps && slot < table.stride();
            if is_there { table.coefficients[map * table.stride() + slot].to_bits() } else { 0 }
        }))
    }

    /// One column of [`SimdTables::thresholds`].
    fn of_search_level(table: &MapTable, level: usize) -> Self {
        let last = table.maps - 1;
        Self(from_fn(|map| table.thresholds[(map + (1 << level) - 1).min(last)]))
    }

    /// One column of [`SimdTables::after_map`].
    fn of_thresholds(table: &MapTable, map: usize) -> Self {
        let last = table.maps - 1;
        Self(from_fn(|previous| table.thresholds[previous.min(last) * table.maps + map]))
    }
}

/// [`MapTable`], laid out for permutes as well.
pub struct SimdTables<'a> {
    table: &'a MapTable,
    coefficients: [MapColumn; MAX_STRIDE],
    /// Bit k is set if any map has a coefficient k that is not zero.
    used: u64,
    /// For a binary search: at level l, entry i is the threshold that leads from map i to i + 2^l.
    thresholds: [MapColumn; SEARCH_LEVELS],
    levels: usize,
    /// Under a table: entry i of column k is threshold k after map i. Empty for independent draws.
    after_map: Vec<MapColumn>,
}

impl<'a> SimdTables<'a> {
    pub fn new(table: &'a MapTable) -> Self {
        let after_map = if table.has_memory {
            (0..table.maps).map(|map| MapColumn::of_thresholds(table, map)).collect()
        } else {
            Vec::new()
        };
        Self {
            table,
            coefficients: from_fn(|slot| MapColumn::of_coefficients(table, slot)),
            used: (0..table.stride()).filter(|&slot| !table.is_unused(slot)).map(|slot| 1 << slot).sum(),
            thresholds: from_fn(|level| MapColumn::of_search_level(table, level)),
            levels: table.maps.next_power_of_two().ilog2() as usize,
            after_map,
        }
    }
}

/// A register's worth of walkers in dimension `D`.
pub struct WalkerLanes<S: Simd, const D: usize> {
    pub point: [S::f32s; D],
    pub color: S::f32s,
    /// The last map taken. It is sure to be current only if the choice of map depends on the previous one.
    pub map: S::u32s,
    pub state: S::u32s,
    increment: S::u32s,
}

/// Receives the walkers after each plotted step.
pub trait Plotter<S: Simd> {
    const NEEDS_COLOR: bool;

    /// `sample` numbers each lane's point within the ensemble; a lane counts only where `is_active`.
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        sample: S::u32s,
        is_active: S::mask32s,
    );

    /// Called when the ensemble has finished.
    fn flush(&mut self) {}
}

#[inline(always)]
pub fn hash<S: Simd>(mut bits: S::u32s) -> S::u32s {
    bits = (bits ^ (bits >> 16)) * HASH_FACTORS[0];
    bits = (bits ^ (bits >> 15)) * HASH_FACTORS[1];
    bits ^ (bits >> 16)
}

/// Runs an ensemble. `D` must be the tables' dimension.
#[inline(always)]
pub fn walk<S: Simd, const D: usize>(
    simd: S,
    tables: &SimdTables,
    starts: &StartPoints,
    ensemble: &Ensemble,
    plotter: &mut impl Plotter<S>,
) {
    // Before AVX2, permutes are slower than loads and take long to compile.
    if const { S::u32s::LEN >= 8 || cfg!(target_arch = "aarch64") } {
        match tables.table.maps.div_ceil(S::u32s::LEN) {
            1 => return walk_by::<S, D, ONE_REGISTER, _>(simd, tables, starts, ensemble, plotter),
            2 => return walk_by::<S, D, TWO_REGISTERS, _>(simd, tables, starts, ensemble, plotter),
            _ => {}
        }
    }
    walk_by::<S, D, MEMORY, _>(simd, tables, starts, ensemble, plotter);
}

/// Shows the `points` of a list to `plotter`, as if walkers stood on them. The list has a column for each of `D`
/// coordinates and one for the colour, each with a register's length to spare at its end.
#[inline(always)]
pub fn replay<S: Simd, const D: usize, K: Plotter<S>>(
    simd: S,
    columns: &[Vec<f32>],
    points: Range<usize>,
    plotter: &mut K,
) {
    let lanes = S::u32s::LEN;
    let length = points.len().next_multiple_of(lanes);
    let coordinates: [&[f32]; D] = from_fn(|axis| &columns[axis][points.start..][..length]);
    let colors = &columns[D][points.start..][..length];
    let zero = S::u32s::splat(simd, 0);
    let origin = S::f32s::splat(simd, 0.0);
    let mut walkers =
        WalkerLanes::<S, D> { point: [origin; D], color: origin, map: zero, state: zero, increment: zero };
    let mut sample = S::u32s::from_fn(simd, |lane: usize| lane as u32);
    for first in (0..length).step_by(lanes) {
        for (coordinate, column) in walkers.point.iter_mut().zip(coordinates) {
            *coordinate = S::f32s::from_slice(simd, &column[first..first + lanes]);
        }
        if K::NEEDS_COLOR {
            walkers.color = S::f32s::from_slice(simd, &colors[first..first + lanes]);
        }
        plotter.plot(simd, &walkers, sample, sample.simd_lt(points.len() as u32));
        sample += lanes as u32;
    }
    plotter.flush();
}

#[inline(always)]
fn walk_by<S: Simd, const D: usize, const LOOKUP: u8, K: Plotter<S>>(
    simd: S,
    tables: &SimdTables,
    starts: &StartPoints,
    ensemble: &Ensemble,
    plotter: &mut K,
) {
    let mut gathered = [MapColumn([0; COLUMN_LENGTH]); MAX_STRIDE];
    let lane = S::u32s::from_fn(simd, |lane: usize| lane as u32);
    for first in (0..ensemble.walkers.min(ensemble.samples)).step_by(S::u32s::LEN) {
        let mut sample: S::u32s = lane + first;
        let mut walkers = start::<S, D>(simd, starts, ensemble, sample);
        let limit: S::u32s = sample
            .simd_lt(ensemble.walkers)
            .select(S::u32s::splat(simd, ensemble.samples), S::u32s::splat(simd, 0));
        for step in 0..ensemble.warm_up + (ensemble.samples - first).div_ceil(ensemble.walkers) {
            advance::<S, D, LOOKUP>(simd, tables, &mut walkers, &mut gathered, K::NEEDS_COLOR);
            if step >= ensemble.warm_up {
                plotter.plot(simd, &walkers, sample, sample.simd_lt(limit));
                sample += ensemble.walkers;
            }
        }
    }
    plotter.flush();
}

#[inline(always)]
fn start<S: Simd, const D: usize>(
    simd: S,
    starts: &StartPoints,
    ensemble: &Ensemble,
    walker: S::u32s,
) -> WalkerLanes<S, D> {
    let state: S::u32s = hash::<S>(walker + ensemble.seed[0]);
    let increment: S::u32s = hash::<S>(walker + ensemble.seed[1]) | 1;
    let entry: S::u32s = (hash::<S>(state ^ increment) & (starts.len() as u32 - 1)) * (D as u32 + 2);
    let zero = S::f32s::splat(simd, 0.0);
    let mut walkers: WalkerLanes<S, D> =
        WalkerLanes { point: [zero; D], color: zero, map: S::u32s::splat(simd, 0), state, increment };
    for (lane, &entry) in entry.as_slice().iter().enumerate() {
        let values = &starts.values[entry as usize..][..D + 2];
        for (coordinate, &value) in walkers.point.iter_mut().zip(values) {
            coordinate[lane] = value;
        }
        walkers.color[lane] = values[D];
        walkers.map[lane] = values[D + 1] as u32;
    }
    walkers
}

#[inline(always)]
fn permute<S: Simd, const LOOKUP: u8>(simd: S, column: &MapColumn, choice: S::u32s) -> S::u32s {
    let lanes = S::u32s::LEN;
    let low = S::u32s::from_slice(simd, &column.0[..lanes]);
    if const { LOOKUP == ONE_REGISTER } {
        low.swizzle_dyn(choice.to_bytes())
    } else if const { LOOKUP == TWO_REGISTERS } {
        low.concat_swizzle_dyn(S::u32s::from_slice(simd, &column.0[lanes..2 * lanes]), choice.to_bytes())
    } else {
        low
    }
}

/// Chooses each lane's map, and copies coefficient k of it to that lane of `gathered[k]`.
#[inline(never)]
fn gather(table: &MapTable, draws: &[u32], maps: &mut [u32], gathered: &mut [MapColumn; MAX_STRIDE]) {
    for (lane, (map, &draw)) in maps.iter_mut().zip(draws).enumerate().take(COLUMN_LENGTH) {
        let row = if table.has_memory { *map as usize * table.maps } else { 0 };
        *map = table.thresholds[row..][..table.maps].partition_point(|&threshold| threshold <= draw) as u32;
        let coefficients = &table.coefficients[*map as usize * table.stride()..][..table.stride()];
        for (column, value) in gathered.iter_mut().zip(coefficients) {
            column.0[lane] = value.to_bits();
        }
    }
}

/// Each lane's map, as permute indices.
#[inline(always)]
fn choose<S: Simd, const LOOKUP: u8>(
    simd: S,
    tables: &SimdTables,
    draw: S::u32s,
    map: &mut S::u32s,
) -> S::u32s {
    if tables.table.has_memory {
        let previous = *map * LANE_STEP + LANE_ZERO;
        *map = S::u32s::splat(simd, 0);
        for column in &tables.after_map {
            *map = draw.simd_ge(permute::<S, LOOKUP>(simd, column, previous)).select(*map + 1, *map);
        }
        return *map * LANE_STEP + LANE_ZERO;
    }
    let mut choice = S::u32s::splat(simd, LANE_ZERO);
    for level in (0..SEARCH_LEVELS).rev() {
        if level < tables.levels {
            let threshold = permute::<S, LOOKUP>(simd, &tables.thresholds[level], choice);
            choice = draw.simd_ge(threshold).select(choice + (LANE_STEP << level), choice);
        }
    }
    choice
}

#[inline(always)]
fn coefficient<S: Simd, const LOOKUP: u8>(simd: S, column: &MapColumn, choice: S::u32s) -> S::f32s {
    S::f32s::from_bits(permute::<S, LOOKUP>(simd, column, choice))
}

#[inline(always)]
fn advance<S: Simd, const D: usize, const LOOKUP: u8>(
    simd: S,
    tables: &SimdTables,
    walkers: &mut WalkerLanes<S, D>,
    gathered: &mut [MapColumn; MAX_STRIDE],
    with_color: bool,
) {
    walkers.state = walkers.state * MULTIPLIER + walkers.increment;
    let draw = walkers.state >> DRAW_SHIFT;
    let (columns, choice) = if const { LOOKUP == MEMORY } {
        let mut map = walkers.map;
        gather(tables.table, draw.as_slice(), map.as_mut_slice(), gathered);
        walkers.map = map;
        (&*gathered, draw)
    } else {
        (&tables.coefficients, choose::<S, LOOKUP>(simd, tables, draw, &mut walkers.map))
    };
    let old = walkers.point;
    for (row, new) in walkers.point.iter_mut().enumerate() {
        *new = coefficient::<S, LOOKUP>(simd, &columns[row * (D + 1) + D], choice);
        for (column, old) in old.iter().enumerate() {
            let slot = row * (D + 1) + column;
            // The matrices of coupled walkers are mostly zeros.
            if D <= 3 || tables.used >> slot & 1 == 1 {
                *new = old.mul_add(coefficient::<S, LOOKUP>(simd, &columns[slot], choice), *new);
            }
        }
    }
    if with_color {
        let keep = coefficient::<S, LOOKUP>(simd, &columns[D * (D + 1)], choice);
        walkers.color =
            walkers.color.mul_add(keep, coefficient::<S, LOOKUP>(simd, &columns[D * (D + 1) + 1], choice));
    }
}
