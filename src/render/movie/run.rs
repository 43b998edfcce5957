//! Draws an animation's frames, several at a time, and hands them on in order.

use std::collections::HashSet;
use std::sync::Mutex;

use super::frame::frame_job;
use super::script::Script;
use super::track::Track;
use crate::device::backend::Backend;
use crate::device::failure::Devices;
use crate::error::Result;
use crate::in_order::{InOrder, Tasks};
use crate::methods::job::Job;
use crate::methods::workload::cpu_seconds;
use crate::model::Method;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::output::numbered::NumberedFiles;
use crate::output::spec::{FileKind, ImageSpec};
use crate::recycler::Recycled;
use crate::render::identity::mark_of;
use crate::render::image_spec::{file_spec, image_spec, product_for};
use crate::render::painters::{Integrators, Opener, PaintOrder, Painters, integrators};
use crate::render::renderer::Renderer;
use crate::render::tiling::Tiling;
use crate::sync::lock;
use crate::warning::{Warning, WarningKind};

/// Frames that are planned and drawn at once. One frame alone leaves cores idle while it is planned.
const MOST_WORKERS: usize = 8;
/// About what drawing a frame takes for each subsample, in bytes, and the part of the memory that frames may take at once.
const SUBSAMPLE_BYTES: u64 = 128;
const MEMORY_PART: u64 = 4;

pub struct DrawnFrame {
    pub mark: u64,
    pub spec: ImageSpec,
    pub pixels: Vec<u8>,
}

/// What the threads of one run have in common.
pub struct MovieRun<'a> {
    renderer: &'a Renderer<'a>,
    track: Track<'a>,
    /// Where frames are kept, if they are files of their own.
    files: Option<&'a NumberedFiles>,
    /// The first frame's. Every frame has its size and its pixel format.
    pub spec: ImageSpec,
    /// Frames take turns on GPUs. Any number can use the host at once.
    devices: Mutex<Recycled<Devices>>,
    /// Those that they began as. A frame is planned for these while it waits for its turn.
    first_backends: Vec<Backend>,
    workers: usize,
    /// For one frame.
    tiling: Tiling,
    warned: Mutex<HashSet<WarningKind>>,
    order: InOrder,
}

impl<'a> MovieRun<'a> {
    /// The frames get the pixels that a file of this `kind` holds.
    pub fn new(
        renderer: &'a Renderer<'a>,
        script: &'a Script,
        kind: FileKind,
        files: Option<&'a NumberedFiles>,
        frames: usize,
    ) -> Result<Self> {
        let [first, last] = script.story.ends();
        // This job also gives the warnings of a picture.
        let opening =
            Job::new(&script.story.scene_at(first)?, &script.settings, product_for(kind), renderer.monitor)?;
        let spec = image_spec(&opening, kind)?;
        let track = Track::new(script, product_for(kind));
        let devices =
            renderer.devices_for(|| cpu_seconds(&opening) * script.numbers.clone().count() as f64)?;
        if script.zoom.is_some() {
            // A zoom that is too deep fails now, and not at the very end. The CPU may yet take over only the last frames.
            let job = track.job_at(last)?;
            Painters::open(PaintOrder::new(&job, &spec, &renderer.tiling), &mut devices.clone(), &())?;
        }
        let budget = renderer.tiling.budget();
        let frame_bytes = opening.film_view().rect().area() as u64 * SUBSAMPLE_BYTES;
        let affordable = (budget / MEMORY_PART / frame_bytes) as usize;
        // One frame is planned while a GPU draws another.
        let least_workers = if devices.backends()[0].gpu().is_some() { 2 } else { 1 };
        let workers = rayon::current_num_threads().clamp(least_workers, MOST_WORKERS).min(affordable).max(1);
        Ok(Self {
            renderer,
            track,
            files,
            spec,
            first_backends: devices.backends().to_vec(),
            devices: Mutex::new(devices),
            workers,
            // A shard has some of the frames, and all of each one.
            tiling: Tiling { memory: Some(budget / workers as u64), shard: None, ..renderer.tiling.clone() },
            warned: Mutex::default(),
            order: InOrder::new(2 * workers, workers.min(frames).max(1)),
        })
    }

    /// Gives `take` each frame, or `None` for one that is kept. No more than two for each worker are held at once.
    pub fn in_order(
        &self,
        numbers: &[i64],
        mut take: impl FnMut(i64, Option<DrawnFrame>) -> Result<()>,
    ) -> Result<()> {
        // The first span is measured once, and not by every worker.
        if let Some(&first) = numbers.first() {
            self.job_of(first)?;
        }
        let workers = 0..self.workers.min(numbers.len());
        let places = 0..numbers.len();
        self.order.run(
            places,
            workers,
            |_, tasks| self.draw_all(numbers, tasks),
            |place, frame| take(numbers[place], frame?),
        )
    }

    /// A frame's error waits for its turn too, so that the frames before it are kept.
    fn draw_all(&self, numbers: &[i64], tasks: &Tasks<Result<Option<DrawnFrame>>>) -> Result<()> {
        for place in &tasks.permitted {
            tasks.deliver(place, self.draw(numbers[place]))?;
        }
        Ok(())
    }

    fn job_of(&self, number: i64) -> Result<Job> {
        stop_if_cancelled(self)?;
        frame_job(&self.track, number, self)
    }

    fn draw(&self, number: i64) -> Result<Option<DrawnFrame>> {
        let script = self.track.script;
        let job = self.job_of(number)?;
        let mut frame = DrawnFrame { mark: 0, spec: self.spec.clone(), pixels: Vec::new() };
        if let Some(files) = self.files {
            frame.mark = mark_of(&job, self.first_backends[0].is_reference())?;
            if files.has(number, frame.mark) {
                return Ok(None);
            }
            frame.spec.scene_text = file_spec(&job, files.kind, &files.path(number))?.scene_text;
        }
        frame.pixels = self.paint(&job).map_err(|error| script.placed(error, script.time_of(number, 0.0)))?;
        Ok(Some(frame))
    }

    fn paint(&self, job: &Job) -> Result<Vec<u8>> {
        let order = PaintOrder::new(job, &self.spec, &self.tiling);
        let mut planned = self.planned_ahead(job);
        let mut devices = lock(&self.devices);
        if devices.backends()[0].gpu().is_some() {
            let opener: Opener = Box::new(|devices, monitor| match planned.take() {
                Some(planned) if self.are_the_first(devices.backends()) => Ok(planned),
                _ => integrators(job, devices.backends(), &self.tiling, false, monitor),
            });
            return Painters::open_with(order, &mut devices, opener, self)?.collect(self);
        }
        let mut host = devices.clone();
        drop(devices);
        Painters::open(order, &mut host, self)?.collect(self)
    }

    /// The chaos game plans on the host alone. A failure here comes again in the frame's turn, and is dealt with then.
    fn planned_ahead<'j>(&self, job: &'j Job) -> Option<Integrators<'j>> {
        let are_sound_gpus =
            self.first_backends.iter().all(|backend| backend.gpu().is_some() && backend.is_sound());
        if job.method != Method::Chaos || !are_sound_gpus {
            return None;
        }
        integrators(job, &self.first_backends, &self.tiling, false, self).ok()
    }

    fn are_the_first(&self, backends: &[Backend]) -> bool {
        backends.len() == self.first_backends.len()
            && backends.iter().zip(&self.first_backends).all(|(backend, first)| backend.works_on(first.gpu()))
    }
}

/// A frame's own progress is not shown.
impl Monitor for MovieRun<'_> {
    /// Each kind is given once, though every frame may have cause for it. A GPU is given up only once anyway.
    fn warning(&self, warning: &Warning) {
        if warning.kind() == WarningKind::Fallback || lock(&self.warned).insert(warning.kind()) {
            self.renderer.monitor.warning(warning);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.order.is_abandoned() || self.renderer.monitor.is_cancelled()
    }
}
