//! A system made ready for planning, in *unit* coordinates: its states fill the box [-1, 1]^d.
//! That is what lets f32 walk a code that is tiny, or far from the origin.

use glam::{DAffine2, DVec2};

use crate::analysis::certificate::centered_maps;
use crate::analysis::extent::Extent;
use crate::error::Result;
use crate::geometry::hull_table::Hull;
use crate::geometry::outline::Outline;
use crate::model::{Affine, AffineSystem, Code, ColorStep, MAX_DIM, Map, Point, View};

/// What becomes of the colours in a deep view.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColorRule {
    Kept,
    /// They start afresh at about the size of the view.
    Still,
    /// They do so gradually, since the copies change their sizes from frame to frame.
    Moving,
    /// And from the least zoom on, since the film passes through all depths.
    Zooming,
}

pub struct Attractor {
    /// The system as the scene gives it.
    pub system: AffineSystem,
    /// The maps that are ever taken, in unit coordinates, with their colours filled in.
    pub unit: AffineSystem,
    pub extent: Extent,
    /// A polygon around the attractor, and its convex hull, in unit coordinates. Only a certified
    /// planar code without a table has them.
    pub outline: Option<Outline>,
    pub unit_hull: Option<Hull>,
    /// Rows 0 and 1 lead to the picture plane, and row 2 of a 3-D code to depth.
    pub world_from_unit: Affine,
    pub final_color: ColorStep,
    pub color_rule: ColorRule,
}

impl Attractor {
    pub fn new(system: &AffineSystem) -> Result<Self> {
        let extent = Extent::of(system)?;
        let dim = system.dim();
        let mut center: Point = [0.0; MAX_DIM];
        let mut half: Point = [0.0; MAX_DIM];
        for axis in 0..dim {
            let [low, high] = extent.loose_reach(&Affine::identity(dim).matrix[axis]);
            center[axis] = (low + high) / 2.0;
            half[axis] = (high - low) / 2.0;
        }
        // A flat axis needs some thickness, well above the rounding of its coordinates.
        let largest = |values: &Point| values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let floor = (1e-6 * largest(&half)).max(1e-12 * largest(&center)).max(1e-140);
        let half = half.map(|value| value.max(floor));

        let centered = centered_maps(system, &center);
        let colors = system.color_steps();
        let live: Vec<usize> = system.chain().live_maps().collect();
        let unit_map = |&index: &usize| {
            let map = &centered[index];
            let offset: Point = std::array::from_fn(|row| map.offset[row] / half[row]);
            let affine = Affine::from_fn(
                dim,
                |row, column| map.matrix[row][column] * half[column] / half[row],
                &offset,
            );
            Map { affine, color: Some(colors[index]), ..system.maps()[index].clone() }
        };
        let live_rows = |table: &Vec<Vec<f64>>| {
            live.iter().map(|&from| live.iter().map(|&to| table[from][to]).collect()).collect()
        };
        let follows = system.code().follows.as_ref().map(live_rows);
        let unit = AffineSystem::new(Code { follows, ..Code::new(live.iter().map(unit_map).collect()) })?;

        let middle = DVec2::from_slice(&center);
        let scale = DVec2::from_slice(&half);
        let in_unit = |(hull, error): (&[DVec2], f64)| {
            let vertices: Vec<DVec2> = hull.iter().map(|&vertex| (vertex - middle) / scale).collect();
            (Outline::around(&vertices, error / scale), Hull { vertices, error: error / scale.min_element() })
        };
        let (outline, unit_hull) = extent.state_hull().map(in_unit).unzip();
        let state_from_unit =
            Affine::from_fn(dim, |row, column| f64::from(row == column) * half[row], &center);
        Ok(Self {
            system: system.clone(),
            unit,
            extent,
            outline,
            unit_hull,
            world_from_unit: system.world_from_state().after(&state_from_unit),
            final_color: system.code().final_color.unwrap_or(ColorStep::UNCHANGED),
            color_rule: match system.is_colored_by_address() {
                true => ColorRule::Still,
                false => ColorRule::Kept,
            },
        })
    }

    /// The view's map into pixels. An attractor that lies flat along an edge of the image is
    /// moved half a pixel inward, so that all four edges count as inside.
    pub fn pixel_from_world(&self, view: &View) -> DAffine2 {
        let mut map = view.pixel_from_world();
        let corners = self.extent.bounds.corners().map(|corner| map.transform_point2(corner));
        for axis in 0..2 {
            for (edge, inward) in [(0.0, 0.5), (f64::from(view.size[axis]), -0.5)] {
                if corners.iter().all(|corner| (corner[axis] - edge).abs() < 1e-3) {
                    map.translation[axis] += inward;
                }
            }
        }
        map
    }
}
