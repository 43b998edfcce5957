//! Draws an animation's frames, several at a time, and hands them on in order.

use std::collections::HashSet;
use std::ops::RangeInclusive;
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
use crate::output::reel::ReelTarget;
use crate::output::spec::ImageSpec;
use crate::render::destinations::collect;
use crate::render::image_spec::{file_spec, image_spec, product_for};
use crate::render::painter::{PaintOrder, Painter};
use crate::render::renderer::Renderer;
use crate::render::tiling::Tiling;
use crate::sync::lock;

/// Frames that are planned and drawn at once. One frame alone leaves cores idle while it is planned.
const MOST_WORKERS: usize = 8;
/// About what drawing a frame takes for each subsample, in bytes, and the part of the memory that frames may take at once.
const SUBSAMPLE_BYTES: u64 = 128;
const MEMORY_PART: u64 = 4;

/// Which of the frames a run draws.
#[derive(Clone, Debug, Default)]
pub struct FrameChoice {
    pub range: Option<RangeInclusive<i64>>,
    /// Only every Nth frame, from the Ith.
    pub shard: Option<(usize, usize)>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct MovieReport {
    pub drawn: usize,
    /// Frames that an earlier run had written.
    pub kept: usize,
}

struct DrawnFrame {
    mark: u64,
    spec: ImageSpec,
    pixels: Vec<u8>,
}

/// What the threads of one run share.
struct MovieRun<'a> {
    renderer: &'a Renderer<'a>,
    track: Track<'a>,
    target: &'a ReelTarget,
    /// The first frame's. Every frame has its size and its pixel format.
    spec: ImageSpec,
    /// The backend that any number of frames may use at once. Without one, they take turns on the GPUs.
    host: Option<Backend>,
    turn: Mutex<()>,
    /// For one frame.
    tiling: Tiling,
    warned: Mutex<HashSet<String>>,
    is_abandoned: AtomicBool,
}

impl FrameChoice {
    fn numbers(&self, script: &Script, target: &ReelTarget) -> Result<Vec<i64>> {
        if self.shard.is_some() && !matches!(target, ReelTarget::Numbered(_)) {
            return Err(Error::usage(
                "shards cannot share one file; write numbered frames, as in frames/%05d.png",
            ));
        }
        let all = script.numbers.clone();
        let range = self.range.clone().unwrap_or(all.start..=all.end - 1);
        if !all.contains(range.start()) || !all.contains(range.end()) {
            let [first, last] = [all.start, all.end - 1];
            return Err(Error::usage(format!(
                "the frames are numbered from {first} to {last}; keep ‹range› within those"
            )));
        }
        let (index, count) = self.shard.unwrap_or((0, 1));
        Ok(range.filter(|number| (number - all.start) as usize % count == index).collect())
    }
}

impl Renderer<'_> {
    /// A file appears whole or not at all. Of numbered frames, those that are there from the same job are kept.
    pub(crate) fn save_movie(
        &self,
        script: &Script,
        choice: &FrameChoice,
        target: &ReelTarget,
    ) -> Result<MovieReport> {
        let numbers = choice.numbers(script, target)?;
        let kind = target.pixel_kind();
        let [first, last] = script.story.ends();
        // This job also gives the warnings of a picture.
        let opening =
            Job::new(&script.story.scene_at(first)?, &script.settings, product_for(kind), self.monitor)?;
        let spec = image_spec(&opening, kind)?;
        kind.warn_of_readers(&spec, self.monitor);
        let track = Track::new(script, product_for(kind));
        let backends = self.backends()?.clone();
        if script.zoom.is_some() {
            // A zoom that is too deep fails now, and not at the very end.
            Painter::for_backends(self.order(&track.job_at(last)?, &spec, false), &backends, &())?;
        }
        let mut reel = target.open(&spec, numbers.len(), script.pace, self.monitor)?;
        if let ReelTarget::Numbered(files) = target {
            files.prepare(script.numbers.start, &spec, self.tiling.budget())?;
            let next = files.path(script.numbers.end);
            if next.exists() {
                self.monitor.warn(&format!(
                    "{} lies past this animation's last frame, and is left as it is",
                    next.display()
                ));
            }
        }

        let frame_bytes = opening.film_view().rect().area() as u64 * SUBSAMPLE_BYTES;
        let affordable = (self.tiling.budget() / MEMORY_PART / frame_bytes) as usize;
        let workers = rayon::current_num_threads().min(MOST_WORKERS).min(affordable).max(1);
        let run = MovieRun {
            renderer: self,
            track,
            target,
            spec,
            host: Some(backends[0].clone()).filter(|backend| backend.gpu().is_none()),
            turn: Mutex::default(),
            tiling: Tiling { memory: Some(self.tiling.budget() / workers as u64), ..self.tiling.clone() },
            warned: Mutex::default(),
            is_abandoned: AtomicBool::new(false),
        };
        let mut report = MovieReport::default();
        let outcome = run.in_order(&numbers, workers, |number, frame| {
            match (&frame, &mut reel, target) {
                (Some(frame), Some(reel), _) => reel.add(&frame.pixels)?,
                (Some(DrawnFrame { mark, spec, pixels }), _, ReelTarget::Numbered(files)) => {
                    files.write(number, *mark, spec, pixels, self.tiling.budget())?;
                }
                _ => {}
            }
            *(if frame.is_some() { &mut report.drawn } else { &mut report.kept }) += 1;
            // Kept frames take no time, so they would spoil the estimate of the time left.
            self.monitor.progress(report.drawn as f64 / (numbers.len() - report.kept).max(1) as f64);
            Ok(())
        });
        let outcome = outcome.and_then(|()| reel.map_or(Ok(()), |reel| reel.finish()));
        // Ctrl-C ends ffmpeg too, and that is no fault of its own.
        outcome.map(|()| report).or_else(|error| stop_if_cancelled(self.monitor).and(Err(error)))
    }
}

impl MovieRun<'_> {
    /// Gives `take` each frame, or `None` for one that is kept. No more than two for each worker are held at once.
    fn in_order(
        &self,
        numbers: &[i64],
        workers: usize,
        mut take: impl FnMut(i64, Option<DrawnFrame>) -> Result<()>,
    ) -> Result<()> {
        // The first span is measured once, and not by every worker.
        numbers.iter().take(1).try_for_each(|&number| self.job_of(number).map(drop))?;
        thread::scope(|scope| {
            let start = |worker: usize| {
                let (deliver, deliveries) = bounded(1);
                let mut own = numbers.iter().skip(worker).step_by(workers);
                scope.spawn(move || own.try_for_each(|&number| deliver.send(self.draw(number)).ok()));
                deliveries
            };
            let deliveries: Vec<_> = (0..workers).map(start).collect();
            let outcome =
                numbers.iter().zip(deliveries.iter().cycle()).try_for_each(|(&number, deliveries)| {
                    let frame = deliveries
                        .recv()
                        .map_err(|_| Error::new("a thread that draws frames has stopped"))?;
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
        if let ReelTarget::Numbered(files) = self.target {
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
    /// Warnings that differ only in their numbers are given once.
    fn warn(&self, message: &str) {
        if lock(&self.warned).insert(message.replace(|letter: char| letter.is_ascii_digit(), "")) {
            self.renderer.monitor.warn(message);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed) || self.renderer.monitor.is_cancelled()
    }
}
