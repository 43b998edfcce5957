//! The host's part of the complete search: in f64, it hands each small cell of pixels the few
//! copies near it. Cells lie on one grid over the image, so no tiling changes them.

use glam::{DMat2, DVec2, IVec2};
use rayon::prelude::*;

use super::copies::{AttractorCopy, PlanarCode, Tolerances};
use crate::device::cpu::vectorized;
use crate::error::{Result, bail};
use crate::geometry::polygon::{distance_to_segment, support};
use crate::model::{ColorStep, PixelRect, View, Window};
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::PrefixTree;

/// The side of a cell, in pixels. One workgroup searches one cell.
pub const CELL_SIDE: i32 = 8;
pub const CELL_PIXELS: usize = (CELL_SIDE * CELL_SIDE) as usize;
/// Copies are split until they are this many times a cell's side.
const SPLIT_RATIO: f64 = 1.0;
/// A cell with more candidates than this stops splitting them. Where copies overlap that much, each
/// pixel's own search does better.
const CROWDED: usize = 48;
/// Larger copies, in pixels, are beyond f32 and must be split however many that makes.
const LARGEST_COPY: f64 = 65536.0;
/// Past this many candidates in a cell, the farthest are dropped and its dark pixels become uncertain.
pub const MOST_CANDIDATES: usize = 16384;
/// A copy thinner than this, in pixels, is treated as a line segment if [`PlanarCode::is_joined`] holds.
const SEGMENT_WIDTH: f64 = 0.1;
const MAX_SPLIT_ROUNDS: usize = 200_000;

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub node: AttractorCopy,
    /// The copy is the segment from `node.offset` along the matrix's first column.
    pub is_segment: bool,
    pub bounds: Window,
}

impl Candidate {
    fn whole(code: &PlanarCode, node: AttractorCopy) -> Self {
        Self { node, is_segment: false, bounds: code.bounds(&node) }
    }
}

pub struct Cell {
    pub corner: IVec2,
    /// In the order of their addresses; where copies overlap, the first gives the colour.
    pub candidates: Vec<Candidate>,
    pub is_complete: bool,
}

pub struct CompletePlan {
    pub code: PlanarCode,
    pub tolerances: Tolerances,
    /// The copies under each plotted map.
    pub roots: Vec<AttractorCopy>,
    recolor_size: f64,

    /// The corner and side of the square that the cells subdivide.
    square: (IVec2, i32),
}

impl CompletePlan {
    /// With `colors_first_map`, a copy's colour is the index of its outermost map.
    pub fn new(
        attractor: &Attractor,
        view: &View,
        halo: u32,
        tolerances: Tolerances,
        colors_first_map: bool,
    ) -> Result<Self> {
        let (Some(outline), Some(hull)) = (&attractor.outline, &attractor.unit_hull) else {
            bail!("escape time needs a planar code with a bounded attractor; use ‹method = chaos›");
        };
        let code = PlanarCode::new(&attractor.unit, outline, hull);
        let tree = PrefixTree::new(attractor, view);
        let root = |map: usize| {
            let child = tree.child(&tree.root, map);
            let color = if colors_first_map { ColorStep { keep: 0.0, add: map as f64 } } else { child.color };
            AttractorCopy::new(child.pixel_from_unit(), color)
        };
        let roots =
            (0..tree.map_count()).filter(|&map| tree.fraction(&tree.root, map) > 0.0).map(root).collect();
        let margin = halo.next_multiple_of(CELL_SIDE as u32);
        let side = (view.size[0].max(view.size[1]) + 2 * margin).next_power_of_two() as i32;
        Ok(Self {
            code,
            tolerances,
            roots,
            recolor_size: tree.recolor_size,

            square: (IVec2::splat(-(margin as i32)), side.max(CELL_SIDE)),
        })
    }

    /// The cells of `area` that have anything near them.
    pub fn cells(&self, area: PixelRect) -> Vec<Cell> {
        let candidates = self.roots.iter().map(|&node| Candidate::whole(&self.code, node)).collect();
        self.subdivide(
            &Cell { corner: self.square.0, candidates, is_complete: true },
            self.square.0,
            self.square.1,
            area,
        )
    }

    fn subdivide(&self, parent: &Cell, corner: IVec2, side: i32, area: PixelRect) -> Vec<Cell> {
        let square =
            PixelRect { left: corner.x, top: corner.y, width: side as u32, height: side as u32 }.window();
        if !square.grown(-0.5).touches(&area.window()) {
            return Vec::new();
        }
        let cell = self.narrow(parent, corner, f64::from(side));
        if cell.candidates.is_empty() && cell.is_complete {
            return Vec::new();
        }
        if side == CELL_SIDE {
            return vec![cell];
        }
        let quarter = |step: IVec2| self.subdivide(&cell, corner + step * side / 2, side / 2, area);
        let steps = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE];
        if side > 8 * CELL_SIDE {
            steps.into_par_iter().flat_map_iter(quarter).collect()
        } else {
            steps.into_iter().flat_map(quarter).collect()
        }
    }

    /// The parent's candidates that matter to a square within it, split to suit the square.
    fn narrow(&self, parent: &Cell, corner: IVec2, side: f64) -> Cell {
        let center = corner.as_dvec2() + side / 2.0;
        let radius = (side - 1.0) * std::f64::consts::FRAC_1_SQRT_2;
        let centers = Window { min: center, max: center }.grown((side - 1.0) / 2.0);
        let mut cell =
            Cell { corner, candidates: parent.candidates.clone(), is_complete: parent.is_complete };
        let mut next = Vec::new();
        for _ in 0..MAX_SPLIT_ROUNDS {
            // Copies further than this from the square cannot matter: either every pixel has a
            // nearer point of the attractor, or only distances below `lit` are wanted.
            let reach = match self.tolerances.wants_distance {
                true => cell
                    .candidates
                    .iter()
                    .map(|copy| self.distances(copy, center)[1] + radius)
                    .fold(f64::MAX, f64::min)
                    .max(self.tolerances.lit),
                false => self.tolerances.lit,
            };
            let near = centers.grown(reach);
            cell.candidates.retain(|copy| {
                copy.bounds.touches(&near) && self.distances(copy, center)[0] - radius <= reach
            });
            if cell.candidates.len() > MOST_CANDIDATES {
                cell.candidates.sort_by_cached_key(|copy| self.distances(copy, center)[1].to_bits());
                cell.candidates.truncate(MOST_CANDIDATES / 64);
                cell.is_complete = false;
            }
            let wanted = (SPLIT_RATIO * side).max(reach / 2.0);
            let limit = if cell.candidates.len() > CROWDED { LARGEST_COPY.max(wanted) } else { wanted };
            let mut has_split = false;
            for copy in cell.candidates.drain(..) {
                let size = if copy.is_segment { 0.0 } else { copy.bounds.size().max_element() };
                match size > limit {
                    true => self.split(&copy.node, size, &mut next),
                    false => next.push(copy),
                }
                has_split |= size > limit;
            }
            std::mem::swap(&mut cell.candidates, &mut next);
            if !has_split {
                return cell;
            }
        }
        Cell { is_complete: false, ..cell }
    }

    fn split(&self, node: &AttractorCopy, size: f64, into: &mut Vec<Candidate>) {
        if let Some(segment) = self.as_segment(node) {
            into.push(Candidate {
                node: segment,
                is_segment: true,
                bounds: Window::around([segment.offset, segment.at(DVec2::X)]),
            });
            return;
        }
        let child = |map: &AttractorCopy| {
            let child = node.after(map);
            Candidate::whole(
                &self.code,
                if size > self.recolor_size { AttractorCopy { color: node.color, ..child } } else { child },
            )
        };
        into.extend(self.code.maps.iter().map(child));
    }

    /// A thin copy, such as the fern's stem, holds a great many overlapping smaller ones.
    /// As a segment it needs no search.
    fn as_segment(&self, node: &AttractorCopy) -> Option<AttractorCopy> {
        let longest = [node.matrix.x_axis, node.matrix.y_axis]
            .into_iter()
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let along =
            longest.filter(|_| self.code.is_joined && node.color.keep.abs() < 0.1)?.try_normalize()?;
        let [left, right] = self.code.span(node, along.perp());
        (right - left < SEGMENT_WIDTH).then(|| {
            let pulled = node.matrix.transpose() * along;
            let [start, end] = [-1.0, 1.0].map(|sign: f64| sign * support(&self.code.hull, sign * pulled));
            let offset = node.offset + along * start + along.perp() * (left + right) / 2.0;
            AttractorCopy {
                matrix: DMat2::from_cols(along * (end - start), DVec2::ZERO),
                offset,
                color: node.color,
            }
        })
    }

    /// A lower and an upper bound on the distance from `point`.
    fn distances(&self, copy: &Candidate, point: DVec2) -> [f64; 2] {
        let node = copy.node.seen_from(point);
        match copy.is_segment {
            true => [segment_distance(&node); 2],
            false => [vectorized!(simd => self.code.gap(simd, &node)), node.at(self.code.witness).length()],
        }
    }
}

/// The origin's distance from a segment candidate.
#[inline(always)]
pub fn segment_distance(node: &AttractorCopy) -> f64 {
    distance_to_segment(DVec2::ZERO, node.offset, node.at(DVec2::X))
}

/// The part of a segment candidate that holds the nearest point to every pixel of the cell at the origin.
pub fn segment_near_cell(node: &AttractorCopy) -> AttractorCopy {
    let along = node.matrix.x_axis;
    let reach = 2.0 * f64::from(CELL_SIDE);
    let foot = -node.offset.dot(along) / along.length_squared();
    let step = reach / along.length();
    let [start, end] = [foot - step, foot + step].map(|fraction| fraction.clamp(0.0, 1.0));
    AttractorCopy { matrix: node.matrix * (end - start), offset: node.offset + along * start, ..*node }
}
