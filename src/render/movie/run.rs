//! Draws an animation's frames, several at a time, and hands them on in order.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crossbeam_channel::bounded;

use super::frame::{frame_job, mark_of};
use super::script::Script;
use super::track::Track;
use crate::device::backend::Backend;
use crate::error::{Error, Result};
use crate::methods::job::Job;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::output::numbered::NumberedFiles;
use crate::output::spec::{FileKind, ImageSpec};
use crate::render::destinations::collect;
use crate::render::image_spec::{file_spec, image_spec, product_for};
use crate::render::painter::{PaintOrder, Painter};
use crate::render::renderer::Renderer;
use crate::render::tiling::Tiling;
use crate::sync::{lock, spawn};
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

/// What the threads of one run share.
pub struct MovieRun<'a> {
    renderer: &'a Renderer<'a>,
    track: Track<'a>,
    /// Where frames are kept, if they are files of their own.
    files: Option<&'a NumberedFiles>,
    /// The first frame's. Every frame has its size and its pixel format.
    pub spec: ImageSpec,
    /// The backend that any number of frames may use at once. Without one, they take turns on the GPUs.
    host: Option<Backend>,
    turn: Mutex<()>,
    workers: usize,
    /// For one frame.
    tiling: Tiling,
    warned: Mutex<HashSet<WarningKind>>,
    is_abandoned: AtomicBool,
}

impl<'a> MovieRun<'a> {
    /// The frames get the pixels that a file of this `kind` holds.
    pub fn new(
        renderer: &'a Renderer<'a>,
        script: &'a Script,
        kind: FileKind,
        files: Option<&'a NumberedFiles>,
    ) -> Result<Self> {
        let [first, last] = script.story.ends();
        // This job also gives the warnings of a picture.
        let opening =
            Job::new(&script.story.scene_at(first)?, &script.settings, product_for(kind), renderer.monitor)?;
        let spec = image_spec(&opening, kind)?;
        let track = Track::new(script, product_for(kind));
        let backends = renderer.backends()?;
        if script.zoom.is_some() {
            // A zoom that is too deep fails now, and not at the very end.
            Painter::for_backends(renderer.order(&track.job_at(last)?, &spec, false), &backends, &())?;
        }
        let budget = renderer.tiling.budget();
        let frame_bytes = opening.film_view().rect().area() as u64 * SUBSAMPLE_BYTES;
        let affordable = (budget / MEMORY_PART / frame_bytes) as usize;
        let workers = rayon::current_num_threads().min(MOST_WORKERS).min(affordable).max(1);
        Ok(Self {
            renderer,
            track,
            files,
            spec,
            host: Some(backends[0].clone()).filter(|backend| backend.gpu().is_none()),
            turn: Mutex::default(),
            workers,
            // A shard has its share of the frames, and all of each one.
            tiling: Tiling { memory: Some(budget / workers as u64), shard: None, ..renderer.tiling.clone() },
            warned: Mutex::default(),
            is_abandoned: AtomicBool::new(false),
        })
    }

    /// Gives `take` each frame, or `None` for one that is kept. No more than two for each worker are held at once.
    pub fn in_order(
        &self,
        numbers: &[i64],
        mut take: impl FnMut(i64, Option<DrawnFrame>) -> Result<()>,
    ) -> Result<()> {
        let workers = self.workers.min(numbers.len()).max(1);
        // The first span is measured once, and not by every worker.
        numbers.iter().take(1).try_for_each(|&number| self.job_of(number).map(drop))?;
        thread::scope(|scope| {
            let start = |worker: usize| {
                let (deliver, deliveries) = bounded(1);
                let mut own = numbers.iter().skip(worker).step_by(workers);
                spawn(scope, workers, move || {
                    own.try_for_each(|&number| deliver.send(self.draw(number)).ok())
                });
                deliveries
            };
            let deliveries: Vec<_> = (0..workers).map(start).collect();
            let outcome =
                numbers.iter().zip(deliveries.iter().cycle()).try_for_each(|(&number, deliveries)| {
                    let frame = deliveries
                        .recv()
                        .map_err(|_| Error::other("a thread that draws frames has stopped"))?;
                    take(number, frame?)
                });
            self.is_abandoned.store(true, Ordering::Relaxed);
            outcome
        })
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
            frame.mark = mark_of(&job, matches!(self.host, Some(Backend::Reference)))?;
            if files.has(number, frame.mark) {
                return Ok(None);
            }
            frame.spec.scene_text = file_spec(&job, files.kind, &files.path(number))?.scene_text;
        }
        let paint = |backends: &[Backend]| {
            let order =
                PaintOrder { memory: self.tiling.memory, ..self.renderer.order(&job, &self.spec, false) };
            let mut painters = Painter::for_backends(order, backends, self)?;
            let tiling = self.tiling.without(painters[0].kept_bytes());
            collect(&mut painters, &self.spec, &tiling, self)
        };
        let pixels = match &self.host {
            Some(backend) => paint(std::slice::from_ref(backend)),
            None => {
                let _turn = lock(&self.turn);
                self.renderer.backends().and_then(|backends| paint(&backends))
            }
        };
        Ok(Some(DrawnFrame {
            pixels: pixels.map_err(|error| script.placed(error, script.time_of(number, 0.0)))?,
            ..frame
        }))
    }
}

/// A frame's own progress is not shown.
impl Monitor for MovieRun<'_> {
    /// Each kind is given once, though every frame may have cause for it.
    fn warning(&self, warning: &Warning) {
        if lock(&self.warned).insert(warning.kind()) {
            self.renderer.monitor.warning(warning);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed) || self.renderer.monitor.is_cancelled()
    }
}
