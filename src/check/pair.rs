//! The two jobs that are compared: the device's and the reference's.

use glam::DVec2;

use crate::error::{Result, bail};
use crate::methods::job::{Job, Product};
use crate::model::framing::{image_size, with_longer_side};
use crate::model::{ColorRule, Method, Scene, Settings};
use crate::monitor::Monitor;

/// Unless a size is given, the picture's longer side has at most this many pixels, since the reference is slow.
/// For escape time it has half as many.
const USUAL_SIDE: u32 = 256;
/// The same for a file's subsamples along each side of a pixel.
const USUAL_SUPERSAMPLE: u32 = 3;
/// Both films are held whole. This is room for 4K with 2 by 2 subsamples.
const MOST_SUBSAMPLES: usize = 36_000_000;
/// Both views are moved by these parts of a pixel. Codes with round numbers put many points exactly on the edges of
/// pixels, and no side of an edge is more right than the other.
const SHIFT: DVec2 = DVec2::new(0.382, 0.207);

#[derive(Clone)]
pub struct JobPair {
    pub device: Job,
    pub reference: Job,
}

impl JobPair {
    /// The reference draws `other`, if there is one, in the view of `scene`.
    pub fn new(
        scene: &Scene,
        other: Option<&Scene>,
        given: &Settings,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let settings = reduced(scene, given);
        let mut device = job_of(scene, &settings, monitor)?;
        let subsamples = device.film_view().rect().area();
        if subsamples > MOST_SUBSAMPLES {
            bail!(Usage =>
                "a check takes at most {MOST_SUBSAMPLES} subsamples, not {subsamples}; lower ‹size› or ‹supersample›"
            );
        }
        device.view.center += SHIFT * device.view.pixel;
        let reference = match other {
            Some(other) => in_view_of(&device, other, &settings, monitor)?,
            None => device.clone(),
        };
        Ok(Self { device, reference })
    }

    /// With the same `change` to both.
    pub fn changed(&self, change: impl Fn(&mut Job)) -> Self {
        let mut pair = self.clone();
        change(&mut pair.device);
        change(&mut pair.reference);
        pair
    }
}

fn job_of(scene: &Scene, settings: &Settings, monitor: &dyn Monitor) -> Result<Job> {
    let mut job = Job::new(scene, settings, Product::Picture, monitor)?;
    // The reference's one walker cannot start its colours afresh in a deep view.
    job.set_color_rules(&vec![ColorRule::Kept; scene.layers.len()]);
    Ok(job)
}

/// `given`, with a smaller picture than the scene's own where it leaves that open.
fn reduced(scene: &Scene, given: &Settings) -> Settings {
    let all = given.or(&scene.settings);
    let size = image_size(&all);
    let most = if all.method == Some(Method::Escape) { USUAL_SIDE / 2 } else { USUAL_SIDE };
    let small = with_longer_side(size, size[0].max(size[1]).min(most));
    Settings {
        size: given.size.or(Some(small)),
        supersample: given.supersample.or(all.supersample.map(|count| count.min(USUAL_SUPERSAMPLE))),
        ..given.clone()
    }
}

/// The job of `other` on the same grid as `job`, and by the same method.
fn in_view_of(job: &Job, other: &Scene, given: &Settings, monitor: &dyn Monitor) -> Result<Job> {
    let scene = Scene { settings: other.settings.clone().without_view(), ..other.clone() };
    let settings = Settings {
        method: Some(job.method),
        style: Some(job.style),
        supersample: Some(job.filter().supersample),
        ..job.settings().view().or(given)
    };
    let scene = Scene { stays_plain: true, ..scene };
    let settings = Settings { walk: job.settings().walk, ..settings };
    let mut other = job_of(&scene, &settings, monitor)?;
    other.view = job.view;
    Ok(other)
}
