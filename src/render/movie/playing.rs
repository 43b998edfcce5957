//! Where an animation's frames go: to a file, to numbered files, or to the caller.

use std::path::Path;

use super::animation::Animation;
use super::frame::was_begun_plainly;
use super::run::{DrawnFrame, MovieRun};
use super::script::Script;
use crate::error::{Error, Result};
use crate::model::Settings;
use crate::monitor::stop_if_cancelled;
use crate::output::numbered::NumberedFiles;
use crate::output::reel::ReelTarget;
use crate::output::spec::FileKind;
use crate::render::image::Image;
use crate::render::renderer::Renderer;
use crate::warning::warning;

/// What [`Renderer::save_animation`] did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameCounts {
    /// Frames that were drawn now.
    pub drawn: usize,
    /// Frames that an earlier run had written.
    pub kept: usize,
}

impl Renderer<'_> {
    /// Writes a `.gif`, an `.apng`, a `.mp4`, `.webm` or `.mov` through ffmpeg, or numbered pictures by a pattern
    /// such as `frames/%05d.png`.
    ///
    /// A file appears whole or not at all. Of numbered frames, those that are there from the same job are kept.
    pub fn save_animation(
        &self,
        animation: &Animation,
        settings: &Settings,
        path: impl AsRef<Path>,
    ) -> Result<FrameCounts> {
        let target = ReelTarget::of(path.as_ref(), animation.video)?;
        let is_deep_video = matches!(target, ReelTarget::Video(_, format) if format.is_deep);
        let settings = &if is_deep_video { settings.clone().depth(16) } else { settings.clone() };
        let files = if let ReelTarget::Numbered(files) = &target { Some(files) } else { None };
        if self.tiling.shard.is_some() && files.is_none() {
            return Err(Error::usage(
                "shards cannot share one file; write numbered frames, as in frames/%05d.png",
            ));
        }
        let (script, numbers) = self.frames_to_draw(animation, settings, files)?;
        self.warn_of_idle_depth(settings, target.pixel_kind());
        let run = MovieRun::new(self, &script, target.pixel_kind(), files, numbers.len())?;
        target.pixel_kind().warn_of_readers(&run.spec, self.monitor);
        let mut reel = target.open(&run.spec, numbers.len(), script.pace, self.monitor)?;
        if let Some(files) = files {
            files.prepare(script.numbers.start, &run.spec, self.tiling.budget())?;
            let next = files.path(script.numbers.end);
            if next.exists() {
                warning!(self.monitor, Output =>
                    "{} lies past this animation's last frame, and is left as it is",
                    next.display()
                );
            }
        }

        let mut counts = FrameCounts::default();
        let outcome = run.in_order(&numbers, |number, frame| {
            match (&frame, &mut reel, files) {
                (Some(frame), Some(reel), _) => reel.add(&frame.pixels)?,
                (Some(DrawnFrame { mark, spec, pixels }), _, Some(files)) => {
                    files.write(number, *mark, spec, pixels, self.tiling.budget())?;
                }
                _ => {}
            }
            if frame.is_some() {
                counts.drawn += 1
            } else {
                counts.kept += 1
            }
            // Kept frames take no time, so they would spoil the estimate of the time left.
            self.monitor.progress(counts.drawn as f64 / (numbers.len() - counts.kept).max(1) as f64);
            Ok(())
        });
        let outcome = outcome.and_then(|()| reel.map_or(Ok(()), |reel| reel.finish()));
        // Ctrl-C ends ffmpeg too, and that is no fault of its own.
        outcome.map(|()| counts).or_else(|error| stop_if_cancelled(self.monitor).and(Err(error)))
    }

    /// The frames, each as [`Self::pixels`] gives a picture. [`Animation::range`] takes a long one in parts.
    pub fn frames(&self, animation: &Animation, settings: &Settings) -> Result<Vec<Image<[u8; 4]>>> {
        let (script, numbers) = self.frames_to_draw(animation, &settings.clone().depth(8), None)?;
        let run = MovieRun::new(self, &script, FileKind::Png, None, numbers.len())?;
        self.check_room(&run.spec, numbers.len(), size_of::<[u8; 4]>())?;
        let mut frames = Vec::new();
        run.in_order(&numbers, |_, frame| {
            frames.extend(frame.map(|frame| Image::rgba(&frame.spec, &frame.pixels, u8::MAX)));
            self.monitor.progress(frames.len() as f64 / numbers.len() as f64);
            Ok(())
        })?;
        Ok(frames)
    }

    /// The animation's script, and the numbers of the frames that this renderer is to draw.
    fn frames_to_draw(
        &self,
        animation: &Animation,
        settings: &Settings,
        files: Option<&NumberedFiles>,
    ) -> Result<(Script, Vec<i64>)> {
        self.refuse(&["work", "frames", "film", "time"], "an animation")?;
        self.warn_of_idle(animation.first_scene()?, settings);
        let mut script = animation.script(settings, self.monitor)?;
        if !files.is_some_and(|files| was_begun_plainly(&script, files)) {
            script.settle_walk(self.monitor)?;
        }
        let all = script.numbers.clone();
        let range = animation.range.clone().unwrap_or(all.start..=all.end - 1);
        if range.is_empty() || !all.contains(range.start()) || !all.contains(range.end()) {
            let [first, last] = [all.start, all.end - 1];
            return Err(Error::usage(format!(
                "the frames are numbered from {first} to {last}; keep ‹range› within those"
            )));
        }
        let (index, count) = self.tiling.shard.unwrap_or((0, 1));
        Ok((script, range.filter(|number| (number - all.start) as usize % count == index).collect()))
    }
}
