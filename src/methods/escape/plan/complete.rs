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
/// A cell splits copies for all its pixels until it has this many. Beyond that, each pixel's own search does better.
const MOST_CELL_COPIES: usize = 48;
/// Larger copies, in pixels, are beyond f32 and must be split however many that makes.
const LARGEST_COPY: f64 = 65536.0;
/// Past this many candidates in a cell, the farthest are dropped and its dark pixels become uncertain.
const MOST_CANDIDATES: usize = 16384;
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

pub type CellOf<Code> = Cell<<Code as SearchedCode>::Matrix>;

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
    /// The square that the cells subdivide.
    square: PixelRect,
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
            Coloring::FirstMap => {
                for root in &mut roots {
                    root.color = ColorStep { keep: 0.0, add: root.innermost.unwrap_or(0) as f64 };
                }
            }
            Coloring::Flat if tree.recoloring == Recoloring::NONE => flatten(&mut roots, tree),
            _ => {}
        }
        let margin = halo.next_multiple_of(CELL_SIDE as u32);
        let side = (view.size[0].max(view.size[1]) + 2 * margin).next_power_of_two().max(CELL_SIDE as u32);
        Self {
            roots: roots.iter().map(|root| code.copy_under(root)).collect(),
            code,
            tolerances,
            recoloring: tree.recoloring,
            has_flat_candidates: coloring == Coloring::Flat,
            square: PixelRect { left: -(margin as i32), top: -(margin as i32), width: side, height: side },
        }
    }

    fn candidate(&self, node: CopyOf<Code>) -> Candidate<Code::Matrix> {
        Candidate { node, segment: None, bounds: self.code.bounds(&node) }
    }

    /// The cells of `area` that have anything near them.
    pub fn cells(&self, area: PixelRect) -> Vec<CellOf<Code>> {
        let candidates = self.roots.iter().map(|&node| self.candidate(node)).collect();
        let whole = Cell { corner: self.square.origin(), candidates, is_complete: true };
        self.cells_in(self.square, &whole, area)
    }

    fn cells_in(&self, square: PixelRect, parent: &CellOf<Code>, area: PixelRect) -> Vec<CellOf<Code>> {
        if !square.window().grown(-0.5).touches(&area.window()) {
            return Vec::new();
        }
        let side = square.width as i32;
        let mut cell = self.narrow(parent, square.origin(), side.into());
        if cell.candidates.is_empty() && cell.is_complete {
            return Vec::new();
        }
        if side == CELL_SIDE {
            if self.has_flat_candidates {
                for Candidate { node, .. } in &mut cell.candidates {
                    node.color = node.color.flattened();
                }
            }
            return vec![cell];
        }
        let quarters = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE].map(|step| {
            let [left, top] = (square.origin() + step * side / 2).into();
            PixelRect { left, top, width: square.width / 2, height: square.height / 2 }
        });
        if side > 8 * CELL_SIDE {
            quarters.into_par_iter().flat_map_iter(|quarter| self.cells_in(quarter, &cell, area)).collect()
        } else {
            quarters.into_iter().flat_map(|quarter| self.cells_in(quarter, &cell, area)).collect()
        }
    }

    /// The parent's candidates that matter to a square within it, split to suit the square.
    fn narrow(&self, parent: &CellOf<Code>, corner: IVec2, side: f64) -> CellOf<Code> {
        let center = corner.as_dvec2() + side / 2.0;
        let radius = (side - 1.0) * std::f64::consts::FRAC_1_SQRT_2;
        let centers = Window { min: center, max: center }.grown((side - 1.0) / 2.0);
        let most_copies = if self.code.settles_large_copies() { 0 } else { MOST_CELL_COPIES };
        let mut cell = Cell { corner, candidates: parent.candidates.clone(), ..*parent };
        let mut next = Vec::new();
        for _ in 0..MAX_SPLIT_ROUNDS {
            // Copies further than this from the square cannot matter: either every pixel has a
            // nearer point of the attractor, or only distances below `lit` are wanted.
            let mut reach = self.tolerances.lit;
            if self.tolerances.wants_distance {
                let distances = cell.candidates.iter().map(|copy| self.probe(copy, center).witness + radius);
                reach = distances.fold(f64::MAX, f64::min).max(reach);
            }
            let near = centers.grown(reach);
            cell.candidates
                .retain(|copy| copy.bounds.touches(&near) && self.probe(copy, center).gap - radius <= reach);
            if cell.candidates.len() > MOST_CANDIDATES {
                cell.candidates.sort_by_cached_key(|copy| self.probe(copy, center).witness.to_bits());
                cell.candidates.truncate(MOST_CANDIDATES / 64);
                cell.is_complete = false;
            }
            let wanted = side.max(reach / 2.0);
            let limit = if cell.candidates.len() > most_copies { LARGEST_COPY.max(wanted) } else { wanted };
            let mut has_split = false;
            for copy in cell.candidates.drain(..) {
                let size = if copy.segment.is_some() { 0.0 } else { copy.bounds.size().max_element() };
                if size > limit {
                    self.split(&copy.node, size, &mut next);
                    has_split = true;
                } else {
                    next.push(copy);
                }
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
        for child in (0..self.code.map_count()).filter_map(|map| self.code.child(node, map, 0.0)) {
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

/// Splits the `roots` that span most of the palette, and then gives each a single colour.
fn flatten(roots: &mut Vec<Prefix>, tree: &PrefixTree) {
    while roots.len() < MOST_FLAT_COPIES && tree.map_count() > 1 {
        let spans = roots.iter().map(|root| root.color.keep.abs()).enumerate();
        let widest = spans.filter(|&(_, span)| span > FINE_COLOR).max_by(|(_, a), (_, b)| a.total_cmp(b));
        let Some((index, _)) = widest else { break };
        let parent = roots[index];
        roots.splice(index..=index, tree.children_in(&parent, Window::EVERYWHERE));
    }
    for root in roots {
        root.color = root.color.flattened();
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
        let start = (foot - step).clamp(0.0, 1.0);
        let end = (foot + step).clamp(0.0, 1.0);
        (AttractorCopy { offset: node.offset + along * start, ..node }, Some(along * (end - start)))
    }
}
