//! An animation as a program describes it.

use std::ops::RangeInclusive;
use std::path::Path;

use super::script::Script;
use crate::animate::sweep::BlendSweep;
use crate::edit::blend::Blend;
use crate::error::{Error, Result};
use crate::files::source::{self, Source};
use crate::model::keyframe::{AnimationSettings, KeyDetails, Keyframe, MorphTiming};
use crate::model::vary::Vary;
use crate::model::{Scene, Settings, VideoQuality};
use crate::monitor::Monitor;
use crate::output::animation::FramePace;
use crate::output::reel::ReelTarget;
use crate::output::video_format::VideoOptions;

const SWEEP_FRAMES: RangeInclusive<u32> = 2..=1000;

/// Keyframes, and how to move through them. What is not set comes from the first keyframe's file, or has a default.
///
/// ```
/// use fernery::{Animation, Device, Renderer, Scene, Settings};
///
/// let morph = Animation::new([Scene::load("fern")?, Scene::load("maple")?]).duration(0.5).fps(10.0);
/// let frames = Renderer::new(Device::Cpu).frames(&morph, &Settings::default().size(64, 64))?;
/// assert_eq!(frames.len(), 5);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Animation {
    /// The keyframes of each source.
    sources: Vec<Vec<Keyframe>>,
    settings: AnimationSettings,
    pub(super) range: Option<RangeInclusive<i64>>,
    pub(super) video: VideoOptions,
    /// A blend of the keyframes, and the frames that lead to it.
    sweep: Option<(Blend, u32)>,
}

impl Animation {
    /// Each scene is a keyframe.
    pub fn new(scenes: impl IntoIterator<Item = Scene>) -> Self {
        scenes.into_iter().fold(Self::default(), Self::then)
    }

    /// So many `frames` in which the mix goes from the first of `parts` alone to `blend`. They are shown
    /// four a second unless [`Self::fps`] is given.
    pub fn sweep(parts: impl IntoIterator<Item = Scene>, blend: Blend, frames: u32) -> Self {
        Self { sweep: Some((blend, frames)), ..Self::new(parts) }
    }

    /// Adds a keyframe.
    pub fn then(mut self, scene: Scene) -> Self {
        self.sources.push(vec![Keyframe { scene, details: KeyDetails::default() }]);
        self
    }

    /// Adds the keyframes of a source, as [`Scene::load`] names it. Unlike a scene, it brings the times and
    /// the settings of a file of keyframes, and a flame's own way of moving.
    pub fn then_load(mut self, source: impl Into<Source>, monitor: &dyn Monitor) -> Result<Self> {
        self.sources.push(source::keyframes(&source.into(), self.settings.spins == Some(true), monitor)?);
        Ok(self)
    }

    /// Changes the scene of every keyframe, as by [`Scene::with_palette`].
    pub fn map_scenes(mut self, mut change: impl FnMut(Scene) -> Result<Scene>) -> Result<Self> {
        for Keyframe { scene, details } in self.sources.iter_mut().flatten() {
            let changed = change(scene.clone())?;
            details.follow_change(scene, &changed);
            *scene = changed;
        }
        Ok(self)
    }

    /// The length in seconds. The default is the file's times, or 4 for each step between keyframes.
    pub fn duration(mut self, seconds: f64) -> Self {
        self.settings.duration = Some(seconds);
        self
    }

    /// Frames a second. The default is 30.
    pub fn fps(mut self, rate: f64) -> Self {
        self.settings.fps = Some(rate);
        self
    }

    /// Whether it returns to the start. A zoom that loops goes on without end.
    pub fn looping(mut self, loops: bool) -> Self {
        self.settings.loops = Some(loops);
        self
    }

    /// Whether each map turns once about its own origin, as in Electric Sheep's loops. A spin loops.
    pub fn spin(mut self, spins: bool) -> Self {
        self.settings.spins = Some(spins);
        self
    }

    /// How it goes from one keyframe to the next.
    pub fn timing(mut self, timing: MorphTiming) -> Self {
        self.settings.timing = Some(timing);
        self
    }

    /// Motion blur over this fraction of a frame.
    pub fn shutter(mut self, fraction: f64) -> Self {
        self.settings.shutter = Some(fraction);
        self
    }

    /// Magnifies at a steady rate, to `factor` times the view.
    pub fn zoom_to(mut self, factor: f64) -> Self {
        self.settings.zoom_to = Some(factor);
        self
    }

    /// Moves one number of the scene. Call it for each.
    pub fn vary(mut self, vary: Vary) -> Self {
        self.settings.varied.push(vary);
        self
    }

    /// The bits in a channel of a `.mp4` or `.webm` video: 8, the default, or 10. ProRes always has 10.
    pub fn video_depth(mut self, bits: u8) -> Self {
        self.video.depth = Some(bits);
        self
    }

    /// How finely a video is encoded. The default is [`VideoQuality::High`].
    pub fn video_quality(mut self, quality: VideoQuality) -> Self {
        self.video.quality = Some(quality);
        self
    }

    /// Only the frames with these numbers are drawn. They count from 0, or by a flame file's times.
    pub fn range(self, numbers: RangeInclusive<i64>) -> Self {
        Self { range: Some(numbers), ..self }
    }

    /// Fails if a setting is out of range, or if `path` names no kind of animation. It needs no keyframe yet.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        self.settings.check()?;
        ReelTarget::of(path.as_ref(), self.video)?;
        Ok(())
    }

    pub(super) fn first_scene(&self) -> Result<&Scene> {
        let first = self.sources.iter().flatten().next();
        first.map(|key| &key.scene).ok_or_else(|| Error::usage("an animation needs at least one keyframe"))
    }

    pub(super) fn script(&self, settings: &Settings, monitor: &dyn Monitor) -> Result<Script> {
        self.first_scene()?;
        self.settings.check()?;
        settings.check()?;
        let Some((blend, frames)) = self.sweep.clone() else {
            return Script::of_keys(self.sources.clone(), settings, self.settings.clone(), monitor);
        };
        if !SWEEP_FRAMES.contains(&frames) {
            let (least, most) = SWEEP_FRAMES.into_inner();
            return Err(Error::usage(format!("a sweep has from {least} to {most} frames, not {frames}")));
        }
        if self.settings != (AnimationSettings { fps: self.settings.fps, ..AnimationSettings::default() }) {
            return Err(Error::usage("of an animation's settings, a sweep takes only the frames a second"));
        }
        let parts = self.sources.iter().flatten().map(|key| key.scene.clone()).collect();
        let pace = self.settings.fps.map_or(FramePace::Stages, FramePace::Rate);
        Script::plain(BlendSweep::new(parts, blend, frames)?, settings, frames, pace)
    }
}
