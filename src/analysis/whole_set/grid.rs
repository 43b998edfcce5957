//! The cells that tell a search's walkers apart. They lie in the walker's own plane, before any final map.

use glam::{DVec2, IVec2};

use crate::analysis::estimate::Estimate;
use crate::model::{Code, System, View, Window};

/// Along a pixel's side. A thin set may only graze a pixel.
const CELLS_A_PIXEL: f64 = 2.0;
/// The set's size over the view's. Beyond it, a search would spend all its steps elsewhere.
const MOST_ZOOM: f64 = 256.0;

pub struct WalkerGrid {
    center: DVec2,
    /// Beyond this the cells grow, as those of a sphere do, so that the whole plane has few.
    radius: f64,
    cell: f64,
}

impl WalkerGrid {
    /// One whose cells are smaller than the pixels of `view`, unless that view is too small, or the code plots nothing.
    pub fn new(system: &System, view: &View) -> Option<Self> {
        let (walked, plotted) = boxes_of(system.code())?;
        let shown = view.rect().window().mapped(view.world_from_pixel());
        if plotted.size().max_element() > MOST_ZOOM * shown.size().max_element() {
            return None;
        }
        let ratio = walked.size().length() / plotted.size().length();
        let walked_per_plotted = if ratio.is_normal() { ratio } else { 1.0 };
        let reach = plotted.union(shown).size().length();
        Some(Self {
            center: walked.center(),
            radius: reach * walked_per_plotted,
            cell: view.pixel.min_element() * walked_per_plotted / CELLS_A_PIXEL,
        })
    }

    pub fn halve_cells(&mut self) {
        self.cell /= 2.0;
    }

    /// In cells.
    pub fn place_of(&self, walker: &[f64]) -> DVec2 {
        let offset = DVec2::from_slice(walker) - self.center;
        if offset.length_squared() <= self.radius * self.radius {
            return offset / self.cell;
        }
        let nearness = self.radius / offset.length();
        offset * nearness * (2.0 - nearness) / self.cell
    }

    pub fn cell_of(&self, walker: &[f64]) -> IVec2 {
        self.place_of(walker).floor().as_ivec2()
    }
}

/// Those around most of the walkers and around their plotted points, with hidden maps counted in both.
fn boxes_of(code: &Code) -> Option<(Window, Window)> {
    let mut shown = Code { visibility_by_color: Vec::new(), ..code.clone() };
    for map in &mut shown.maps {
        map.visibility = 1.0;
    }
    let bare = Code { final_maps: Vec::new(), projection: None, ..shown.clone() };
    let plotted = box_of(shown.clone())?;
    Some((if bare == shown { plotted } else { box_of(bare)? }, plotted))
}

fn box_of(code: Code) -> Option<Window> {
    Some(Estimate::of(&code.build().ok()?).ok()?.bounds)
}
