//! The tree of prefixes. The invariant measure is the sum, over any complete set of prefixes σ,
//! of p_σ times the measure pushed through w_σ.

use glam::{DAffine2, DMat2, DVec2};

use super::attractor::Attractor;
use super::recoloring::Recoloring;
use crate::model::{Affine, ColorStep, Point, View, Window, dot};
use crate::random::derive_seed;

#[derive(Clone, Copy, Debug)]
pub struct Prefix {
    /// With `offset`, the affine map from unit coordinates to a pixel's column, its row, and depth.
    pub rows: [Point; 3],
    pub offset: [f64; 3],
    pub color: ColorStep,
    /// The map that is applied first; `None` for the empty prefix.
    pub innermost: Option<usize>,
    pub mass: f64,
    /// A hash of the sequence of maps.
    pub address: u64,
    /// A box, in pixels, that holds the prefix's copy of the attractor.
    pub bounds: Window,
}

impl Prefix {
    pub fn size(&self) -> f64 {
        self.bounds.size().max_element()
    }

    /// The map into pixels, for a planar code.
    pub fn pixel_from_unit(&self) -> DAffine2 {
        let [across, down, _] = &self.rows;
        let matrix = DMat2::from_cols_array(&[across[0], down[0], across[1], down[1]]);
        DAffine2::from_mat2_translation(matrix, DVec2::from_slice(&self.offset))
    }
}

#[derive(Clone, Copy)]
pub struct PrefixTree<'a> {
    pub attractor: &'a Attractor,
    pub root: Prefix,
    pub recoloring: Recoloring,
}

impl<'a> PrefixTree<'a> {
    pub fn new(attractor: &'a Attractor, view: &View) -> Self {
        let pixel_from_world =
            Affine::from_glam(attractor.pixel_from_world(view)).extended(attractor.unit.dim());
        let mut tree = Self::from_map(attractor, &pixel_from_world.after(&attractor.world_from_unit));
        tree.root.color = attractor.final_color;
        tree.recoloring = Recoloring::new(attractor, tree.root.size(), view);
        tree
    }

    pub fn from_map(attractor: &'a Attractor, pixel_from_unit: &Affine) -> Self {
        let rows = std::array::from_fn(|row| pixel_from_unit.matrix[row]);
        let offset = std::array::from_fn(|row| pixel_from_unit.offset[row]);
        let bounds = bounds_of(attractor, &rows, &offset);
        let root = Prefix {
            rows,
            offset,
            color: ColorStep::UNCHANGED,
            innermost: None,
            mass: 1.0,
            address: 0,
            bounds,
        };
        Self { attractor, root, recoloring: Recoloring::NONE }
    }

    pub fn map_count(&self) -> usize {
        self.attractor.unit.maps().len()
    }

    /// The part of `parent`'s mass that goes on through `map`.
    #[inline]
    pub fn fraction(&self, parent: &Prefix, map: usize) -> f64 {
        self.attractor.unit.prefix_fraction(parent.innermost, map)
    }

    pub fn child(&self, parent: &Prefix, map: usize) -> Prefix {
        let step = &self.attractor.unit.maps()[map];
        let rows = parent.rows.map(|row| step.affine.pull_back(&row));
        let offset =
            std::array::from_fn(|row| parent.offset[row] + dot(&parent.rows[row], &step.affine.offset));
        let color = match step.color {
            Some(inner) => {
                self.recoloring.child_color(parent.color, parent.color.after(inner), parent.size())
            }
            None => parent.color,
        };
        let mass = parent.mass * self.fraction(parent, map);
        let address = derive_seed(parent.address, map as u64);
        let bounds = bounds_of(self.attractor, &rows, &offset);
        Prefix { rows, offset, color, innermost: Some(map), mass, address, bounds }
    }

    /// The children that can occur and that touch `area`.
    pub fn children_in(&self, parent: &Prefix, area: Window) -> impl Iterator<Item = Prefix> {
        let possible = (0..self.map_count()).filter(|&map| self.fraction(parent, map) > 0.0);
        possible.map(|map| self.child(parent, map)).filter(move |child| child.bounds.touches(&area))
    }
}

#[inline]
fn bounds_of(attractor: &Attractor, rows: &[Point; 3], offset: &[f64; 3]) -> Window {
    let center = DVec2::from_slice(offset);
    if let Some(outline) = &attractor.outline {
        let across = DVec2::from_slice(&rows[0]);
        let down = DVec2::from_slice(&rows[1]);
        return Window::around(
            outline.corners.map(|corner| center + DVec2::new(across.dot(corner), down.dot(corner))),
        );
    }
    let half = if attractor.extent.certified {
        DVec2::new(reach_of_unit_box(&rows[0]), reach_of_unit_box(&rows[1]))
    } else {
        DVec2::INFINITY
    };
    Window { min: center - half, max: center + half }
}

/// The greatest `direction`·x over the box [-1, 1]^d.
#[inline]
fn reach_of_unit_box(direction: &Point) -> f64 {
    direction.iter().map(|entry| entry.abs()).sum()
}
