//! The camera and the exposure over time. Both are measured at a few times between two keys, and follow a smooth
//! curve through what was found. So they do not flicker, and do not depend on which frames a run draws.

use std::sync::Mutex;

use glam::DVec2;
use rayon::prelude::*;

use super::script::{Script, is_pan};
use crate::animate::curve::SmoothCurve;
use crate::animate::story::span_of;
use crate::error::Result;
use crate::film::exposure::Exposure;
use crate::methods::chaos::preview::Preview;
use crate::methods::job::{Job, Product};
use crate::methods::sampling::SampleCount;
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
    /// It keeps the attractor in view. The curves are the centre, and the logarithm of the pixel's size against that of `start`.
    Following { start: View, curves: [SmoothCurve; 3] },
}

/// The logarithms of the knee and the white.
type ExposurePath = [SmoothCurve; 2];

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
}

impl<'a> Track<'a> {
    pub fn new(script: &'a Script, product: Product) -> Self {
        Self { script, product, cameras: BySpan::new(script), exposures: BySpan::new(script) }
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
        let mut scene = story.scene_at(time)?;
        scene.settings = settings.or(&scene.settings);
        let view = match path {
            CameraPath::Given if zoom.is_none() => return self.job_of(&scene),
            CameraPath::Given => self.job_of(&scene)?.view,
            CameraPath::Between { ends, is_pan } => between(*ends, fraction, *is_pan),
            CameraPath::Following { start, curves } => {
                let [x, y, growth] = curves.each_ref().map(|curve| curve.at(fraction));
                View { center: DVec2::new(x, y), pixel: start.pixel * growth.exp(), ..*start }
            }
        };
        let [first, last] = story.ends();
        let view = zoom.map_or(view, |zoom| zoom.apply(view, (time - first) / (last - first)));
        scene.settings = with_view(&scene.settings, &view, *is_zooming);
        let mut job = self.job_of(&scene)?;
        job.view = view;
        Ok(job)
    }

    /// For each layer, its exposure at `time`, if that is automatic.
    pub fn exposures_at(&self, time: f64) -> Result<Vec<Option<Exposure>>> {
        let (span, fraction) = span_of(self.script.story.key_times(), time);
        let exposure = |curves: ExposurePath| {
            let [knee, white] = curves.map(|curve| curve.at(fraction).exp() as f32);
            Exposure { knee: knee.min(white / 2.0), white }
        };
        Ok(self
            .exposures
            .get(span, || self.exposure_paths(span))?
            .into_iter()
            .map(|own| own.map(exposure))
            .collect())
    }

    fn job_of(&self, scene: &Scene) -> Result<Job> {
        Job::new(scene, &Settings::default(), self.product, &())
    }

    /// The times at which `span` is measured, in this many `steps` or in one for each frame.
    fn times_in(&self, span: usize, steps: usize) -> Vec<f64> {
        let [start, end] = [span, span + 1].map(|key| self.script.story.key_times()[key]);
        let steps = steps.min(((end - start) / self.script.step).round().max(1.0) as usize);
        (0..steps).map(|step| start + (end - start) * step as f64 / steps as f64).chain([end]).collect()
    }

    fn camera_path(&self, span: usize) -> Result<CameraPath> {
        let Script { story, settings, .. } = self.script;
        let times = self.times_in(span, CAMERA_STEPS);
        let [start, end] = [times[0], times[times.len() - 1]];
        if settings.window.is_some() || story.scene_at((start + end) / 2.0)?.settings.has_view() {
            return Ok(CameraPath::Given);
        }
        let own_view = |scene: &Scene| Ok(Job::new(scene, settings, self.product, &())?.view);
        let keys = [story.scene_at(start)?, story.scene_at(end)?];
        if keys.iter().any(|key| key.settings.has_view()) {
            let is_pan = is_pan(&keys[0], &keys[1]);
            return Ok(CameraPath::Between { ends: [own_view(&keys[0])?, own_view(&keys[1])?], is_pan });
        }
        if story.scene_at(times[1])?.layers == keys[0].layers && keys[0].layers == keys[1].layers {
            return Ok(following(&[own_view(&keys[0])?; 2]));
        }
        let views: Vec<View> = times
            .par_iter()
            .map(|&time| {
                story
                    .scene_at(time)
                    .and_then(|scene| own_view(&scene))
                    .map_err(|error| self.script.placed(error, time))
            })
            .collect::<Result<_>>()?;
        Ok(following(&views))
    }

    fn exposure_paths(&self, span: usize) -> Result<Vec<Option<ExposurePath>>> {
        let decades = self.script.zoom.map_or(0.0, |zoom| zoom.factor().log10().abs().min(24.0));
        let times = self.times_in(span, EXPOSURE_STEPS + decades as usize);
        let first = self.job_at(times[0])?;
        let layers = 0..first.scene.layers.len();
        if first.method != Method::Chaos || !layers.clone().any(|layer| first.needs_exposure(layer)) {
            return Ok(Vec::new());
        }
        let measure = |&time: &f64| {
            let job = self.job_at(time)?;
            let exposure = |layer: usize| Preview::new(&job, layer, SampleCount::Walked(1.0))?.exposure();
            layers
                .clone()
                .map(|layer| job.needs_exposure(layer).then(|| exposure(layer)).transpose())
                .collect()
        };
        let measured: Vec<Vec<Option<Exposure>>> = times.par_iter().map(measure).collect::<Result<_>>()?;
        let path = |layer: usize| {
            // A view that is dark for a while has no say.
            let lit = || measured.iter().map(|all| all[layer].filter(|own| !own.is_of_darkness()));
            let mut latest = lit().flatten().next()?;
            let hold = |own: Option<Exposure>| {
                latest = own.unwrap_or(latest);
                latest
            };
            let held: Vec<Exposure> = lit().map(hold).collect();
            let curve = |amount: fn(&Exposure) -> f32| {
                SmoothCurve::near(&held.iter().map(|own| f64::from(amount(own)).ln()).collect::<Vec<_>>())
            };
            Some([curve(|own| own.knee), curve(|own| own.white)])
        };
        Ok(layers.clone().map(path).collect())
    }
}

/// `settings` with `view` in place of their own. The box lies about the origin, where it is exact however small.
fn with_view(settings: &Settings, view: &View, is_zoomed: bool) -> Settings {
    let [x, y] = (view.pixel * view.rect().window().size() / 2.0).into();
    let is_stretched = (view.pixel.x / view.pixel.y - 1.0).abs() > 1e-9;
    Settings {
        window: is_stretched.then_some([-x, x, -y, y]),
        frame: (!is_stretched).then_some([-x, x, -y, y]),
        rotate: Some(view.rotation).filter(|&degrees| degrees != 0.0),
        center: Some(view.center.into()),
        // With a zoom, an affine flame's samples count in the view.
        zoom: (is_zoomed || settings.zoom.is_some()).then_some(1.0),
        ..settings.clone()
    }
}

fn between([from, to]: [View; 2], fraction: f64, is_pan: bool) -> View {
    if !(0.0 < fraction && fraction < 1.0) {
        return if fraction <= 0.0 { from } else { to };
    }
    let ratio = to.pixel / from.pixel;
    let pixel = from.pixel * ratio.powf(fraction);
    // A pan keeps step with the zoom, so that one point of the plane holds its place in the picture.
    let left = match is_pan && (ratio.x - 1.0).abs() > 1e-6 {
        true => (pixel.x - to.pixel.x) / (from.pixel.x - to.pixel.x),
        false => 1.0 - fraction,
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
    let each = |number: &dyn Fn(&View) -> f64| views.iter().map(number).collect::<Vec<f64>>();
    let [x, y] = [0, 1].map(|axis| SmoothCurve::near(&each(&|view| view.center[axis])));
    let least_growth = |(step, view): (usize, &View)| {
        let place = step as f64 / (views.len() - 1) as f64;
        let shift = (view.center - DVec2::new(x.at(place), y.at(place))).abs();
        let needed = window_of(view).size() * (1.0 - SPARE_MARGIN) + 2.0 * shift;
        (needed / window_of(&start).size()).max_element().ln()
    };
    let floors: Vec<f64> = views.iter().enumerate().map(least_growth).collect();
    let growth = SmoothCurve::above(&each(&|view| (view.pixel.x / start.pixel.x).ln()), &floors);
    CameraPath::Following { start, curves: [x, y, growth] }
}
