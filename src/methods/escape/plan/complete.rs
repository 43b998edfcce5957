//! The host's part of the complete search: in f64, it hands each small cell of pixels the few
//! copies near it. Cells lie on one grid over the image, so no tiling changes them.

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::copies::{AttractorCopy, CopyOf, Probe, SearchedCode, Tolerances};
use crate::device::cpu::vectorized;
use crate::geometry::polygon::distance_to_segment;
use crate::model::{ColorStep, PixelRect, View, Window};
use crate::prefix::recoloring::Recoloring;
use crate::prefix::tree::{Prefix, PrefixTree};

/// The side of a cell, in pixels. One workgroup searches one cell.
pub const CELL_SIDE: i32 = 8;
pub const CELL_PIXELS: usize = (CELL_SIDE * CELL_SIDE) as usize;
/// Copies are split until they are this many times a cell's side.
const SPLIT_RATIO: f64 = 1.0;
/// Larger copies, in pixels, are beyond f32 and must be split however many that makes.
const LARGEST_COPY: f64 = 65536.0;
/// Past this many candidates in a cell, the farthest are dropped and its dark pixels become uncertain.
pub const MOST_CANDIDATES: usize = 16384;
const MAX_SPLIT_ROUNDS: usize = 200_000;
/// How far a witness may lie from the attractor, as a part of its copy's size. Some are kept in f32.
const WITNESS_ERROR: f64 = 1e-7;
/// Copies of one colour are split until they span this little of the palette, or there are `MOST_FLAT_COPIES`.
const FINE_COLOR: f64 = 1.0 / 64.0;
const MOST_FLAT_COPIES: usize = 48;

#[derive(Clone, Copy, Debug)]
pub struct Candidate<Matrix> {
    pub node: AttractorCopy<Matrix>,
    /// If there is one, the copy is just the segment from `node.offset` along it.
    pub segment: Option<DVec2>,
    pub bounds: Window,
}

pub struct Cell<Matrix> {
    pub corner: IVec2,
    /// In the order of their addresses; where copies overlap, the first gives the colour.
    pub candidates: Vec<Candidate<Matrix>>,
    pub is_complete: bool,
}

/// What gives a pixel its place in the palette.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coloring {
    /// The whole address of the point that was found.
    Address,
    /// The first few maps of it. Where copies overlap heavily, the rest is a matter of chance, and shows as grain.
    Flat,
    /// In place of a colour, the index of the outermost map.
    FirstMap,
}

pub struct CompletePlan<Code: SearchedCode> {
    pub code: Code,
    pub tolerances: Tolerances,
    /// Copies that together hold all that is plotted.
    pub roots: Vec<CopyOf<Code>>,
    recoloring: Recoloring,
    /// Whether the search looks no deeper than the candidates for colour.
    has_flat_candidates: bool,
    /// The corner and side of the square that the cells subdivide.
    square: (IVec2, i32),
}

impl<Code: SearchedCode> CompletePlan<Code> {
    /// `tree` is for `view`.
    pub fn new(
        code: Code,
        tree: &PrefixTree,
        view: &View,
        halo: u32,
        tolerances: Tolerances,
        coloring: Coloring,
    ) -> Self {
        let mut roots: Vec<Prefix> = tree.children_in(&tree.root, Window::EVERYWHERE).collect();
        match coloring {
            Coloring::FirstMap => roots.iter_mut().for_each(|root| {
                root.color = ColorStep { keep: 0.0, add: root.innermost.unwrap_or(0) as f64 };
            }),
            Coloring::Flat if tree.recoloring == Recoloring::NONE => {
                while let Some(widest) = (0..roots.len())
                    .filter(|&index| roots[index].color.keep.abs() > FINE_COLOR)
                    .max_by(|&a, &b| roots[a].color.keep.abs().total_cmp(&roots[b].color.keep.abs()))
                    && roots.len() < MOST_FLAT_COPIES
                    && tree.map_count() > 1
                {
                    let parent = roots[widest];
                    roots.splice(widest..=widest, tree.children_in(&parent, Window::EVERYWHERE));
                }
                roots.iter_mut().for_each(|root| root.color = root.color.flattened());
            }
            _ => {}
        }
        let margin = halo.next_multiple_of(CELL_SIDE as u32);
        let side = (view.size[0].max(view.size[1]) + 2 * margin).next_power_of_two() as i32;
        Self {
            roots: roots.iter().map(|root| code.copy_under(root)).collect(),
            code,
            tolerances,
            recoloring: tree.recoloring,
            has_flat_candidates: coloring == Coloring::Flat,
            square: (IVec2::splat(-(margin as i32)), side.max(CELL_SIDE)),
        }
    }

    fn candidate(&self, node: CopyOf<Code>) -> Candidate<Code::Matrix> {
        Candidate { node, segment: None, bounds: self.code.bounds(&node) }
    }

    /// The cells of `area` that have anything near them.
    pub fn cells(&self, area: PixelRect) -> Vec<Cell<Code::Matrix>> {
        let candidates = self.roots.iter().map(|&node| self.candidate(node)).collect();
        self.subdivide(
            &Cell { corner: self.square.0, candidates, is_complete: true },
            self.square.0,
            self.square.1,
            area,
        )
    }

    fn subdivide(
        &self,
        parent: &Cell<Code::Matrix>,
        corner: IVec2,
        side: i32,
        area: PixelRect,
    ) -> Vec<Cell<Code::Matrix>> {
        let square =
            PixelRect { left: corner.x, top: corner.y, width: side as u32, height: side as u32 }.window();
        if !square.grown(-0.5).touches(&area.window()) {
            return Vec::new();
        }
        let mut cell = self.narrow(parent, corner, f64::from(side));
        if cell.candidates.is_empty() && cell.is_complete {
            return Vec::new();
        }
        if side == CELL_SIDE {
            if self.has_flat_candidates {
                cell.candidates.iter_mut().for_each(|copy| copy.node.color = copy.node.color.flattened());
            }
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
    fn narrow(&self, parent: &Cell<Code::Matrix>, corner: IVec2, side: f64) -> Cell<Code::Matrix> {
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
                    .map(|copy| self.probe(copy, center).witness + radius)
                    .fold(f64::MAX, f64::min)
                    .max(self.tolerances.lit),
                false => self.tolerances.lit,
            };
            let near = centers.grown(reach);
            cell.candidates
                .retain(|copy| copy.bounds.touches(&near) && self.probe(copy, center).gap - radius <= reach);
            if cell.candidates.len() > MOST_CANDIDATES {
                cell.candidates.sort_by_cached_key(|copy| self.probe(copy, center).witness.to_bits());
                cell.candidates.truncate(MOST_CANDIDATES / 64);
                cell.is_complete = false;
            }
            let wanted = (SPLIT_RATIO * side).max(reach / 2.0);
            let limit =
                if cell.candidates.len() > Code::MOST_SHARED { LARGEST_COPY.max(wanted) } else { wanted };
            let mut has_split = false;
            for copy in cell.candidates.drain(..) {
                let size = if copy.segment.is_some() { 0.0 } else { copy.bounds.size().max_element() };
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

    fn split(&self, node: &CopyOf<Code>, size: f64, into: &mut Vec<Candidate<Code::Matrix>>) {
        if let Some([start, end]) = self.code.as_segment(node) {
            let node = AttractorCopy { offset: start, ..*node };
            into.push(Candidate { node, segment: Some(end - start), bounds: Window::around([start, end]) });
            return;
        }
        // The pixels will use up the blur, so only exact twins are left out here.
        let maps = (0..self.code.map_count()).filter(|&map| !self.code.repeats_a_sibling(node, map, 0.0));
        for child in maps.filter_map(|map| self.code.child(node, map)) {
            let color = self.recoloring.child_color(node.color, child.color, size);
            into.push(self.candidate(AttractorCopy { color, ..child }));
        }
    }

    fn probe(&self, copy: &Candidate<Code::Matrix>, point: DVec2) -> Probe {
        if let Some(distance) = copy.segment_distance(point) {
            return Probe { gap: distance, witness: distance };
        }
        let Probe { gap, witness } = vectorized!(simd => self.code.probe(simd, &copy.node.seen_from(point)));
        Probe { gap, witness: witness + WITNESS_ERROR * copy.bounds.size().max_element() }
    }
}

impl<Matrix: Copy> Candidate<Matrix> {
    /// The distance from `point`, if it is a segment.
    #[inline(always)]
    pub fn segment_distance(&self, point: DVec2) -> Option<f64> {
        let start = self.node.offset - point;
        self.segment.map(|along| distance_to_segment(DVec2::ZERO, start, start + along))
    }

    /// Its copy and its segment, seen from the `corner` of a cell. A segment is cut to the part that holds the
    /// nearest point to every pixel of the cell, which keeps it within the precision of f32.
    pub fn for_cell(&self, corner: IVec2) -> (AttractorCopy<Matrix>, Option<DVec2>) {
        let node = self.node.seen_from(corner.as_dvec2());
        let Some(along) = self.segment else { return (node, None) };
        let reach = 2.0 * f64::from(CELL_SIDE);
        let foot = -node.offset.dot(along) / along.length_squared();
        let step = reach / along.length();
        let [start, end] = [foot - step, foot + step].map(|fraction| fraction.clamp(0.0, 1.0));
        (AttractorCopy { offset: node.offset + along * start, ..node }, Some(along * (end - start)))
    }
}
