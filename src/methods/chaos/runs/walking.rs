//! How one layer is walked in runs, whatever the view.

use glam::DAffine2;

use crate::analysis::lyapunov;
use crate::analysis::programs::WalkPrograms;
use crate::analysis::run::FUSE_STEPS;
use crate::error::Result;
use crate::methods::job::Job;
use crate::model::{Affine, Code, System, View};
use crate::prefix::attractor::Attractor;

/// An affine walker warms up until its start has shrunk by the exponential of this.
const FORGETTING: f64 = 24.0;
const LONGEST_WARM_UP: f64 = 1e5;
/// In a mask, one walker that has not arrived is a speck.
const MASK_WARM_UP: u32 = 256;

pub struct Walking<'a> {
    pub programs: WalkPrograms,
    pub warm_up: u32,
    /// If it is walked in the unit coordinates of one.
    attractor: Option<&'a Attractor>,
}

impl<'a> Walking<'a> {
    pub fn of(job: &'a Job, index: usize) -> Result<Self> {
        match job.attractor(index) {
            Some(attractor) if job.settings().flame.is_none() || attractor.unit.dim() > 2 => {
                Self::on_attractor(attractor)
            }
            _ if job.is_searched(index) => {
                Ok(Self { warm_up: MASK_WARM_UP, ..Self::as_a_flame(&job.scene.layers[index].system) })
            }
            _ => Ok(Self::as_a_flame(&job.scene.layers[index].system)),
        }
    }

    /// As flam3 does: from the square [-1, 1]², with a few unplotted steps.
    fn as_a_flame(system: &System) -> Self {
        Self { programs: WalkPrograms::new(system), warm_up: FUSE_STEPS, attractor: None }
    }

    /// With a warm-up so long that the start leaves no trace.
    fn on_attractor(attractor: &'a Attractor) -> Result<Self> {
        let unit =
            Code { final_color: Some(attractor.final_color), ..attractor.unit.code().clone() }.build()?;
        let shrinking = -lyapunov::exponent(&attractor.unit, 4096).exponent.min(-1e-9);
        let warm_up = (FORGETTING / shrinking).clamp(64.0, LONGEST_WARM_UP) as u32;
        Ok(Self { programs: WalkPrograms::new(&unit), warm_up, attractor: Some(attractor) })
    }

    /// The size of the coordinates that matter, where that is known, and else 0.
    pub fn reach(&self) -> f64 {
        f64::from(self.attractor.is_some())
    }

    /// From a walker's coordinates to the pixels of `view`, and on by `target_from_pixel`. Its third row is the depth.
    pub fn target_from_state(&self, view: &View, target_from_pixel: DAffine2) -> Affine {
        let (pixel_from_world, world_from_state) = match self.attractor {
            Some(attractor) => (attractor.pixel_from_world(view), attractor.world_from_unit),
            None => (view.pixel_from_world(), self.programs.system.world_from_state()),
        };
        Affine::from_glam(target_from_pixel * pixel_from_world)
            .extended(world_from_state.dim)
            .after(&world_from_state)
    }
}
