//! The camera and the exposure over time. Both are measured at a few times between two keys, and follow a smooth
//! curve through what was found. So they do not flicker, and do not depend on which frames a run draws.

use std::sync::Mutex;

use glam::DVec2;
use rayon::prelude::*;

use super::script::{Script, is_pan};
use crate::analysis::estimate::bounds_of;
use crate::analysis::exposure::Exposure;
use crate::animate::curve::SmoothCurve;
use crate::animate::story::span_of;
use crate::animate::zoom::Zoom;
use crate::error::Result;
use crate::guide::dive::{Dive, SearchMemory};
use crate::methods::chaos::guided::exposure_of_still;
use crate::methods::chaos::preview::Preview;
use crate::methods::job::{Job, Product};
use crate::methods::sampling::SampleCount;
use crate::model::framing::frame_around;
use crate::model::{Method, Scene, Settings, View, Window, short_turn};
use crate::sync::lock;

/// Steps between the measurements in one span. For the exposure, a zoom adds one for each factor of ten.
const CAMERA_STEPS: usize = 8 * SmoothCurve::STEPS_A_WAVE;
const EXPOSURE_STEPS: usize = 4 * SmoothCurve::STEPS_A_WAVE;
/// A default view has a margin, and the camera may take this much of the view's size from it.
const SPARE_MARGIN: f64 = 0.06;

#[derive(Clone)]
enum CameraPath {
    /// Each scene has its own view.
    Given,
    /// From one key's view to the other's. With `is_pan`, both show one code, and the picture moves at a steady rate.
    Between { ends: [View; 2], is_pan: bool },
    /// It keeps the attractor in view. `x` and `y` are the centre, and `growth` is the logarithm of the pixel's size
    /// against that of `start`.
    Following { start: View, x: SmoothCurve, y: SmoothCurve, growth: SmoothCurve },
}

/// The curves are logarithms.
#[derive(Clone)]
struct ExposurePath {
    knee: SmoothCurve,
    white: SmoothCurve,
}

impl ExposurePath {
    /// A path near the exposures that were `measured` at even steps, unless there is none of a lit view.
    fn near(measured: impl Iterator<Item = Option<Exposure>> + Clone) -> Option<Self> {
        // A view that is dark for a while has no say.
        let lit = measured.map(|exposure| exposure.filter(|exposure| !exposure.is_of_darkness()));
        let mut latest = lit.clone().flatten().next()?;
        let mut knees = Vec::new();
        let mut whites = Vec::new();
        for exposure in lit {
            latest = exposure.unwrap_or(latest);
            knees.push(f64::from(latest.knee).ln());
            whites.push(f64::from(latest.white).ln());
        }
        Some(Self { knee: SmoothCurve::near(&knees), white: SmoothCurve::near(&whites) })
    }

    fn at(&self, fraction: f64) -> Exposure {
        let knee = self.knee.at(fraction).exp() as f32;
        let white = self.white.at(fraction).exp() as f32;
        Exposure { knee: knee.min(white / 2.0), white }
    }
}

/// Something of each span that is found when it is first needed.
struct BySpan<T>(Vec<Mutex<Option<T>>>);

impl<T: Clone> BySpan<T> {
    fn new(script: &Script) -> Self {
        Self(script.story.key_times().windows(2).map(|_| Mutex::default()).collect())
    }

    fn get(&self, span: usize, find: impl FnOnce() -> Result<T>) -> Result<T> {
        // No lock is held while it is found, since a thread that waits for others may take up another frame's work.
        if let Some(found) = lock(&self.0[span]).clone() {
            return Ok(found);
        }
        let found = find()?;
        Ok(lock(&self.0[span]).insert(found).clone())
    }
}

pub struct Track<'a> {
    pub script: &'a Script,
    product: Product,
    cameras: BySpan<CameraPath>,
    /// For each layer, if it is exposed automatically.
    exposures: BySpan<Vec<Option<ExposurePath>>>,
    searches: SearchMemory,
}

impl<'a> Track<'a> {
    pub fn new(script: &'a Script, product: Product) -> Self {
        Self {
            script,
            product,
            cameras: BySpan::new(script),
            exposures: BySpan::new(script),
            searches: SearchMemory::default(),
        }
    }

    /// The job at `time`, with the track's view among its settings.
    pub fn job_at(&self, time: f64) -> Result<Job> {
        let (span, fraction) = span_of(self.script.story.key_times(), time);
        let path = self.cameras.get(span, || self.camera_path(span))?;
        let mut job = self.job_on(&path, time, fraction).map_err(|error| self.script.placed(error, time))?;
        job.set_color_rules(&self.script.color_rules);
        Ok(job)
    }

    fn job_on(&self, path: &CameraPath, time: f64, fraction: f64) -> Result<Job> {
        let Script { story, settings, zoom, is_zooming, .. } = self.script;
        let mut scene = story.scene_at(time)?.overridden(settings);
        // A keyframe may be a frame of another animation.
        scene.frame_looks.clear();
        // The script has chosen one walk for all the frames.
        scene.stays_plain = true;
        let view = match path {
            CameraPath::Given if zoom.is_none() => return self.job_of(&scene),
            CameraPath::Given => self.job_of(&scene)?.view,
            CameraPath::Between { ends, is_pan } => between(*ends, fraction, *is_pan),
            CameraPath::Following { start, x, y, growth } => {
                let center = DVec2::new(x.at(fraction), y.at(fraction));
                View { center, pixel: start.pixel * growth.at(fraction).exp(), ..*start }
            }
        };
        let [first, last] = story.ends();
        let first_view = view;
        let view = zoom.map_or(view, |zoom| zoom.apply(view, (time - first) / (last - first)));
        if scene.settings.guided_walk().is_some() && scene.settings.frame.is_none() {
            // It stands in for a camera of the flame's own.
            scene.settings.frame = bounds_of(&scene.layers[0].system).ok().map(frame_around);
        }
        scene.settings = with_view(&scene.settings, &view, *is_zooming);
        let mut job = self.job_of(&scene)?;
        job.view = view;
        if let Some(Zoom::Steady { about, .. }) = zoom {
            let anchor = about.unwrap_or(first_view.center);
            let seed = job.settings().seed.unwrap_or(0);
            job.dive = Some(Dive { anchor, first_view, seed, searches: self.searches.clone() });
        }
        Ok(job)
    }

    /// For each layer, its exposure at `time`, if that is automatic.
    pub fn exposures_at(&self, time: f64) -> Result<Vec<Option<Exposure>>> {
        let (span, fraction) = span_of(self.script.story.key_times(), time);
        let paths = self.exposures.get(span, || self.exposure_paths(span))?;
        Ok(paths.iter().map(|path| path.as_ref().map(|path| path.at(fraction))).collect())
    }

    fn job_of(&self, scene: &Scene) -> Result<Job> {
        Job::new(scene, &Settings::default(), self.product, &())
    }

    /// The times at which `span` is measured, in this many `steps` or in one for each frame.
    fn times_in(&self, span: usize, steps: usize) -> Vec<f64> {
        let key_times = self.script.story.key_times();
        let start = key_times[span];
        let end = key_times[span + 1];
        let frames = ((end - start) / self.script.step).round().max(1.0) as usize;
        let steps = steps.min(frames);
        (0..steps).map(|step| start + (end - start) * step as f64 / steps as f64).chain([end]).collect()
    }

    fn camera_path(&self, span: usize) -> Result<CameraPath> {
        let Script { story, settings, .. } = self.script;
        let times = self.times_in(span, CAMERA_STEPS);
        let start = times[0];
        let end = times[times.len() - 1];
        if settings.window.is_some() || story.scene_at((start + end) / 2.0)?.settings.has_view() {
            return Ok(CameraPath::Given);
        }
        let from = story.scene_at(start)?;
        let to = story.scene_at(end)?;
        if from.settings.has_view() || to.settings.has_view() {
            let ends = [self.view_of(&from)?, self.view_of(&to)?];
            return Ok(CameraPath::Between { ends, is_pan: is_pan(&from, &to) });
        }
        if times.iter().all(|&time| story.scene_at(time).is_ok_and(|scene| scene.layers == from.layers)) {
            return Ok(following(&[self.view_of(&from)?; 2]));
        }
        let views: Vec<View> = times.par_iter().map(|&time| self.view_at(time)).collect::<Result<_>>()?;
        Ok(following(&views))
    }

    /// The view that `scene` would have as a still picture.
    fn view_of(&self, scene: &Scene) -> Result<View> {
        Ok(Job::new(scene, &self.script.settings, self.product, &())?.view)
    }

    fn view_at(&self, time: f64) -> Result<View> {
        let view = self.script.story.scene_at(time).and_then(|scene| self.view_of(&scene));
        view.map_err(|error| self.script.placed(error, time))
    }

    fn exposure_paths(&self, span: usize) -> Result<Vec<Option<ExposurePath>>> {
        let decades = self.script.zoom.map_or(0.0, |zoom| zoom.factor().log10().abs().min(24.0));
        let times = self.times_in(span, EXPOSURE_STEPS + decades as usize);
        let first = self.job_at(times[0])?;
        let layers = first.scene.layers.len();
        if first.method != Method::Chaos || !(0..layers).any(|layer| first.needs_exposure(layer)) {
            return Ok(Vec::new());
        }
        let measured: Vec<Vec<Option<Exposure>>> =
            times.par_iter().map(|&time| self.measure_exposures(time, layers)).collect::<Result<_>>()?;
        Ok((0..layers).map(|layer| ExposurePath::near(measured.iter().map(|all| all[layer]))).collect())
    }

    /// For each of the `layers`, its exposure in a still picture at `time`, if that is automatic.
    fn measure_exposures(&self, time: f64, layers: usize) -> Result<Vec<Option<Exposure>>> {
        let job = self.job_at(time)?;
        let mut exposures = vec![None; layers];
        for layer in (0..layers).filter(|&layer| job.needs_exposure(layer)) {
            exposures[layer] = Some(if job.is_guided() && !job.is_bounded(layer) {
                exposure_of_still(&job, layer)?
            } else {
                Preview::new(&job, layer, SampleCount::Walked(1.0))?.exposure()?
            });
        }
        Ok(exposures)
    }
}

/// `settings` with `view` in place of their own. The box lies about the origin, where it is exact however small.
fn with_view(settings: &Settings, view: &View, is_zoomed: bool) -> Settings {
    let [x, y] = (view.pixel * view.rect().window().size() / 2.0).into();
    let is_stretched = (view.pixel.x / view.pixel.y - 1.0).abs() > 1e-9;
    let boxed = Settings {
        window: is_stretched.then_some([-x, x, -y, y]),
        frame: (!is_stretched).then_some([-x, x, -y, y]),
        rotate: (view.rotation != 0.0).then_some(view.rotation),
        center: Some(view.center.into()),
        // With a zoom, an affine flame's samples count in the view.
        zoom: (is_zoomed || settings.zoom.is_some()).then_some(1.0),
        ..settings.clone()
    };
    // A guided view is lit by how deep it lies within the flame's own camera, so that camera stays.
    let Some(camera) = settings.frame.filter(|_| settings.guided_walk().is_some()) else { return boxed };
    let zoom = (Window::from_ranges(camera).size() / DVec2::new(x, y) / 2.0).max_element();
    Settings { frame: Some(camera), zoom: Some(if is_stretched { 1.0 } else { zoom }), ..boxed }
}

fn between([from, to]: [View; 2], fraction: f64, is_pan: bool) -> View {
    if !(0.0 < fraction && fraction < 1.0) {
        return if fraction <= 0.0 { from } else { to };
    }
    let ratio = to.pixel / from.pixel;
    let pixel = from.pixel * ratio.powf(fraction);
    // A pan keeps step with the zoom, so that one point of the plane holds its place in the picture.
    let left = if is_pan && (ratio.x - 1.0).abs() > 1e-6 {
        (pixel.x - to.pixel.x) / (from.pixel.x - to.pixel.x)
    } else {
        1.0 - fraction
    };
    let rotation = from.rotation + fraction * short_turn(from.rotation, to.rotation);
    View { center: to.center + (from.center - to.center) * left, pixel, rotation, ..from }
}

fn window_of(view: &View) -> Window {
    view.rect().window().mapped(view.world_from_pixel())
}

/// A smooth path from the first of `views` to the last, which shows what each of them does.
fn following(views: &[View]) -> CameraPath {
    let start = views[0];
    let x = SmoothCurve::near(&views.iter().map(|view| view.center.x).collect::<Vec<_>>());
    let y = SmoothCurve::near(&views.iter().map(|view| view.center.y).collect::<Vec<_>>());
    let mut growths = Vec::new();
    let mut floors = Vec::new();
    for (step, view) in views.iter().enumerate() {
        let place = step as f64 / (views.len() - 1) as f64;
        let shift = (view.center - DVec2::new(x.at(place), y.at(place))).abs();
        let needed = window_of(view).size() * (1.0 - SPARE_MARGIN) + 2.0 * shift;
        growths.push((view.pixel.x / start.pixel.x).ln());
        floors.push((needed / window_of(&start).size()).max_element().ln());
    }
    CameraPath::Following { start, x, y, growth: SmoothCurve::above(&growths, &floors) }
}
