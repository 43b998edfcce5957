//! The copies of any bounded code: in 3-D, blended, or with a table.
//!
//! The search runs in the walker's own space, which it takes as up to three planes, one for each walker of a
//! blend. A copy lies within the sum of the pictures of an octagon in each.

use std::array::from_fn;
use std::collections::HashSet;
use std::f64::consts::TAU;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use glam::{DMat2, DVec2};
use rayon::prelude::*;

use super::copies::{AttractorCopy, Probe, SearchedCode};
use crate::analysis::orbit::Orbit;
use crate::analysis::support::{Enclosure, SupportSearch};
use crate::geometry::outline::{Outline, SIDES, SupportLine, meet};
use crate::geometry::polygon::{convex_hull, distance_to_polygon};
use crate::model::{Affine, AffineSystem, Chain, ColorStep, MAX_DIM, Map, Point, Window, dot};
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::Prefix;

pub const MOST_PLANES: usize = MAX_DIM / 2;
/// The reach in each plane is found along this many directions, to within `REACH_TOLERANCE`.
const DIRECTIONS: usize = 24;
const REACH_TOLERANCE: f64 = 0.01;
/// Steps of the walk that finds the witnesses.
const WALK_STEPS: usize = 2048;
/// The square of the unit square's diagonal.
pub const SQUARED_DIAGONAL: f64 = 8.0;

/// The linear part of a copy.
#[derive(Clone, Copy, Debug)]
pub struct Shadow {
    /// From each plane to pixels.
    pub planes: [DMat2; MOST_PLANES],
    /// The map that is applied first.
    pub innermost: usize,
}

pub type SpatialCopy = AttractorCopy<Shadow>;

/// A point of the walker's space, plane by plane.
pub type State = [DVec2; MOST_PLANES];

pub struct SpatialMap {
    pub columns: [State; MAX_DIM],
    pub offset: State,
    pub color: ColorStep,
    /// A state that this map may be applied to.
    pub witness: State,
    /// For each plane, whether an earlier map does just the same to it. A blend has many such twins.
    pub is_twin: [bool; MOST_PLANES],
}

/// It is in unit coordinates.
pub struct SpatialCode {
    pub maps: Vec<SpatialMap>,
    /// One for each plane in use, as [`Outline::in_columns`] gives it.
    pub outlines: Vec<[[f64; SIDES]; 5]>,
    chain: Chain,
}

impl SpatialCode {
    /// The attractor must be certified.
    pub fn new(attractor: &Attractor) -> Self {
        let unit = &attractor.unit;
        let planes = unit.dim().div_ceil(2);
        let colors = unit.color_steps();
        let witnesses = witnesses(unit);
        let mut seen = HashSet::new();
        let mut maps = Vec::new();
        for (index, Map { affine, .. }) in unit.maps().iter().enumerate() {
            maps.push(SpatialMap {
                columns: from_fn(|column| in_planes(affine.matrix.map(|row| row[column]))),
                offset: in_planes(affine.offset),
                color: colors[index],
                witness: in_planes(witnesses[index]),
                is_twin: from_fn(|plane| plane < planes && !seen.insert(twin_key(unit, index, plane))),
            });
        }
        let outlines = (0..planes).map(|plane| outline_in(unit, plane).in_columns()).collect();
        Self { maps, outlines, chain: unit.chain().clone() }
    }

    pub fn has_table(&self) -> bool {
        self.chain.has_memory()
    }

    /// Whether map `earlier` can be taken just before map `later`.
    #[inline(always)]
    pub fn may_precede(&self, later: usize, earlier: usize) -> bool {
        self.chain.after(earlier)[later] > 0.0
    }

    /// The picture of `state`, without the copy's offset.
    #[inline(always)]
    fn picture(&self, shadow: &Shadow, state: &State) -> DVec2 {
        shadow.planes.iter().zip(state).take(self.outlines.len()).map(|(matrix, part)| *matrix * *part).sum()
    }

    /// The greatest `direction`·x over the copy, less its offset.
    #[inline(always)]
    fn reach(&self, shadow: &Shadow, direction: DVec2) -> f64 {
        let mut reach = 0.0;
        for (matrix, [corner_x, corner_y, ..]) in shadow.planes.iter().zip(&self.outlines) {
            let pulled = matrix.transpose() * direction;
            let along = corner_x.iter().zip(corner_y).map(|(x, y)| pulled.x * x + pulled.y * y);
            reach += along.reduce(|most, value| if value > most { value } else { most }).unwrap_or(0.0);
        }
        reach
    }
}

impl Shadow {
    /// The plane that matters most, and a bound on the square of the width that the others add.
    #[inline(always)]
    fn leading_plane(&self) -> (usize, f64) {
        let norms = self.planes.map(|plane| plane.x_axis.length_squared() + plane.y_axis.length_squared());
        let leading = (1..MOST_PLANES).fold(0, |a, b| if norms[b] > norms[a] { b } else { a });
        let first = norms[(leading + 1) % MOST_PLANES];
        let second = norms[(leading + 2) % MOST_PLANES];
        (leading, SQUARED_DIAGONAL * (first + second + 2.0 * (first * second).sqrt()))
    }
}

impl SearchedCode for SpatialCode {
    type Matrix = Shadow;

    fn copy_under(&self, prefix: &Prefix) -> SpatialCopy {
        let [across, down, _] = prefix.rows.map(in_planes);
        let planes = from_fn(|plane| DMat2::from_cols(across[plane], down[plane]).transpose());
        let matrix = Shadow { planes, innermost: prefix.innermost.unwrap_or(0) };
        SpatialCopy { matrix, offset: DVec2::from_slice(&prefix.offset), color: prefix.color }
    }

    #[inline(always)]
    fn map_count(&self) -> usize {
        self.maps.len()
    }

    #[inline(always)]
    fn child(&self, parent: &SpatialCopy, map: usize, blur: f64) -> Option<SpatialCopy> {
        let SpatialMap { columns, offset, color, is_twin, .. } = &self.maps[map];
        if is_twin.contains(&true) {
            let (leading, squared_width) = parent.matrix.leading_plane();
            if is_twin[leading] && squared_width <= blur * blur {
                return None;
            }
        }
        if !self.may_precede(parent.matrix.innermost, map) {
            return None;
        }
        let mut planes = [DMat2::ZERO; MOST_PLANES];
        for (plane, matrix) in planes.iter_mut().enumerate().take(self.outlines.len()) {
            matrix.x_axis = self.picture(&parent.matrix, &columns[2 * plane]);
            matrix.y_axis = self.picture(&parent.matrix, &columns[2 * plane + 1]);
        }
        Some(SpatialCopy {
            matrix: Shadow { planes, innermost: map },
            offset: parent.offset + self.picture(&parent.matrix, offset),
            color: parent.color.after(*color),
        })
    }

    #[inline(always)]
    fn witness(&self, node: &SpatialCopy) -> DVec2 {
        node.offset + self.picture(&node.matrix, &self.maps[node.matrix.innermost].witness)
    }

    /// The gap is the widest that a side of the leading plane's octagon, or the direction of the witness, leaves.
    #[inline(always)]
    fn probe<S: Simd>(&self, simd: S, node: &SpatialCopy) -> Probe {
        let (leading, _) = node.matrix.leading_plane();
        let [_, _, normal_x, normal_y, _] = &self.outlines[leading];
        let normal_x = f64x8::from_slice(simd, normal_x);
        let normal_y = f64x8::from_slice(simd, normal_y);
        let matrix = node.matrix.planes[leading];
        let [a, c, b, d] = (matrix * 1f64.copysign(matrix.determinant())).to_cols_array();
        let x = normal_x * d - normal_y * c;
        let y = normal_y * a - normal_x * b;
        let mut beyond = x * -node.offset.x - y * node.offset.y;
        for (matrix, [corner_x, corner_y, ..]) in node.matrix.planes.iter().zip(&self.outlines) {
            let pulled_x = x * matrix.x_axis.x + y * matrix.x_axis.y;
            let pulled_y = x * matrix.y_axis.x + y * matrix.y_axis.y;
            let mut reach = pulled_x * corner_x[0] + pulled_y * corner_y[0];
            for side in 1..SIDES {
                reach = reach.max(pulled_x * corner_x[side] + pulled_y * corner_y[side]);
            }
            beyond -= reach;
        }
        let beyond = beyond.max(0.0);
        let by_side = (beyond * beyond / (x * x + y * y + 1e-300)).reduce_max().sqrt();
        let witness = self.witness(node);
        let distance = witness.length();
        let by_witness =
            (witness.dot(node.offset) - self.reach(&node.matrix, -witness)) / (distance + 1e-150);
        Probe { gap: by_side.max(by_witness), witness: distance }
    }

    fn plain_gap(&self, node: &SpatialCopy) -> f64 {
        let mut sum = vec![node.offset];
        for (matrix, [corner_x, corner_y, ..]) in node.matrix.planes.iter().zip(&self.outlines) {
            let corners = (0..SIDES).map(|side| *matrix * DVec2::new(corner_x[side], corner_y[side]));
            let vertices = corners.flat_map(|corner| sum.iter().map(move |&vertex| vertex + corner));
            sum = convex_hull(vertices.collect());
        }
        distance_to_polygon(DVec2::ZERO, &sum)
    }

    fn bounds(&self, node: &SpatialCopy) -> Window {
        let before = DVec2::AXES.map(|axis| self.reach(&node.matrix, -axis));
        let after = DVec2::AXES.map(|axis| self.reach(&node.matrix, axis));
        Window { min: node.offset - DVec2::from(before), max: node.offset + DVec2::from(after) }
    }
}

fn in_planes(point: Point) -> State {
    from_fn(|plane| DVec2::from_slice(&point[2 * plane..]))
}

/// It is the same for two maps that do just the same to `plane`, and that have the same links in any table.
fn twin_key(unit: &AffineSystem, map: usize, plane: usize) -> (usize, Vec<u64>, Vec<[bool; 2]>) {
    let affine = &unit.maps()[map].affine;
    let rows = 2 * plane..2 * plane + 2;
    let numbers = affine.matrix[rows.clone()].iter().flatten().chain(&affine.offset[rows]);
    let chain = unit.chain();
    let others = if chain.has_memory() { 0..unit.maps().len() } else { 0..0 };
    let links = others.map(|other| [chain.after(other)[map] > 0.0, chain.after(map)[other] > 0.0]);
    (plane, numbers.map(|number| number.to_bits()).collect(), links.collect())
}

/// An octagon around the walker's states, as they lie in `plane`.
fn outline_in(unit: &AffineSystem, plane: usize) -> Outline {
    let lines: Vec<SupportLine> =
        (0..DIRECTIONS).into_par_iter().map(|step| support_line(unit, plane, step)).collect();
    let corners = (0..DIRECTIONS).map(|side| meet(lines[side], lines[(side + 1) % DIRECTIONS]));
    Outline::around(&convex_hull(corners.collect()), DVec2::splat(1e-9))
}

/// The line that bounds the states in `plane`, along direction number `step`.
fn support_line(unit: &AffineSystem, plane: usize, step: usize) -> SupportLine {
    let maps: Vec<Affine> = unit.maps().iter().map(|map| map.affine).collect();
    let all: Vec<usize> = (0..maps.len()).collect();
    let enclosure = Enclosure::unit_box(unit.dim());
    let normal = DVec2::from_angle(step as f64 * TAU / DIRECTIONS as f64);
    let mut direction = [0.0; MAX_DIM];
    normal.write_to_slice(&mut direction[2 * plane..]);
    let search = SupportSearch::new(&maps, unit.chain(), &enclosure);
    let [_, reach] = search.bounds(&direction, &all, REACH_TOLERANCE);
    (normal, reach)
}

/// For each map, a state that it may be applied to: the most central of a walk's, if that has any.
fn witnesses(unit: &AffineSystem) -> Vec<Point> {
    let mut orbit = Orbit::new(unit, 0);
    // Each state comes with the map that led to it.
    let mut states = Vec::new();
    for _ in 0..WALK_STEPS {
        orbit.step();
        states.push((orbit.map, orbit.point));
    }
    states.sort_by(|(_, a), (_, b)| dot(a, a).total_cmp(&dot(b, b)));
    let (_, most_central) = states[0];
    let mut found: Vec<Option<Point>> = vec![None; unit.maps().len()];
    // A rare map may have been missed, but every map can be reached from every other.
    for _ in 0..=found.len() {
        for (map, witness) in found.iter_mut().enumerate().filter(|(_, witness)| witness.is_none()) {
            let before = states.iter().find(|(last, _)| unit.chain().after(*last)[map] > 0.0);
            *witness = before.map(|&(_, state)| state);
        }
        if found.iter().all(Option::is_some) {
            break;
        }
        let known = found.iter().enumerate().filter_map(|(map, witness)| Some((map, (*witness)?)));
        states = known.map(|(map, witness)| (map, unit.maps()[map].affine.apply(&witness))).collect();
    }
    found.into_iter().map(|witness| witness.unwrap_or(most_central)).collect()
}
