//! Where a scene's layers lie, which its default view follows from.

use crate::analysis::estimate::bounds_of;
use crate::analysis::extent::Extent;
use crate::analysis::light::{is_much_smaller, small_light};
use crate::analysis::lyapunov;
use crate::error::{Result, bail};
use crate::model::{AffineSystem, Method, Settings, System, Window};
use crate::prefix::attractor::Attractor;

/// A Lyapunov exponent. With it a walker needs 3% of a run to come a thousand times nearer.
const SLOW_CONTRACTION: f64 = 0.02;

/// Where a layer lies.
pub struct Located {
    /// The box that the default view shows.
    pub bounds: Window,
    /// A nonlinear code has none. Nor has one that diverges, barely contracts or is jittered, and is held in by a
    /// camera or an aperture.
    pub attractor: Option<Attractor>,
}

impl Located {
    pub fn new(system: &System, settings: &Settings, method: Method) -> Result<Self> {
        let camera = settings.window.or(settings.frame).map(Window::from_ranges);
        let Some(affine) = system.affine() else {
            if method != Method::Chaos {
                let name = if method == Method::Escape { "escape time" } else { "feedback" };
                bail!(
                    "{name} needs affine maps, because it works with exact copies of the whole picture, and this code has {}; use ‹method = chaos›",
                    system.code().nonlinearity()
                );
            }
            return Ok(Self { bounds: camera.map_or_else(|| bounds_of(system), Ok)?, attractor: None });
        };
        // What holds in a code that diverges. In a flame, a point that escapes starts again.
        let enclosure = match method {
            Method::Chaos => camera.filter(|_| settings.flame.is_some() && system.dim() == 2),
            Method::Feedback => {
                settings.aperture.map(|radius| Window::from_ranges([-radius, radius, -radius, radius]))
            }
            Method::Escape => None,
        };
        let attractor = match (method, enclosure) {
            (Method::Chaos, Some(bounds))
                if settings.zoom.is_none() && (settings.jitter.is_some() || shows_its_start(&affine)) =>
            {
                return Ok(Self { bounds, attractor: None });
            }
            (Method::Chaos, _) => {
                Extent::for_walking(&affine).and_then(|extent| Attractor::within(&affine, extent))
            }
            _ => Attractor::new(&affine),
        };
        match (attractor, enclosure) {
            (Ok(attractor), _) => Ok(Self { bounds: attractor.extent.bounds, attractor: Some(attractor) }),
            (Err(_), Some(bounds)) => Ok(Self { bounds, attractor: None }),
            (Err(error), None) => Err(error),
        }
    }
}

/// Whether so much of each of flam3's runs is spent on the way to the attractor that this makes the picture.
fn shows_its_start(system: &AffineSystem) -> bool {
    lyapunov::exponent(system, 1024).exponent > -SLOW_CONTRACTION
}

/// The box that holds the light of all `layers`, if it is much smaller than their bounds.
pub fn light_of(layers: &[Located]) -> Option<Window> {
    let mut all = Window::EMPTY;
    let mut lit = Window::EMPTY;
    for Located { bounds, attractor } in layers {
        // Every point of a solid shows, however rare.
        let attractor =
            attractor.as_ref().filter(|attractor| attractor.extent.certified && attractor.system.dim() != 3);
        let light = attractor.and_then(|attractor| small_light(&attractor.system, *bounds));
        all = all.union(*bounds);
        lit = lit.union(light.unwrap_or(*bounds));
    }
    is_much_smaller(lit, all).then_some(lit)
}
