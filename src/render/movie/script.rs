//! An animation with every default resolved.

use std::ops::Range;

use glam::DVec2;

use crate::animate::shutter::Shutter;
use crate::animate::story::Story;
use crate::animate::timeline::Timeline;
use crate::animate::zoom::Zoom;
use crate::error::{Error, Result};
use crate::methods::job::{Job, Product};
use crate::model::framing::image_size;
use crate::model::keyframe::{AnimationSettings, Keyframe};
use crate::model::{Scene, Settings};
use crate::monitor::Monitor;
use crate::output::animation::FramePace;

const DEFAULT_FPS: f64 = 30.0;
const MOST_FRAMES: f64 = 1e7;
/// An endless zoom says so if its whole periods change the magnification by more than this factor.
const NOTICED_CHANGE: f64 = 1.01;

pub struct Script<'a> {
    pub story: Box<dyn Story + 'a>,
    /// The caller's, and those that all frames must share.
    pub settings: Settings,
    /// The frames' numbers.
    pub numbers: Range<i64>,
    /// The time of the first frame, and from one frame to the next.
    pub start: f64,
    pub step: f64,
    pub pace: FramePace,
    pub shutter: Shutter,
    pub zoom: Option<Zoom>,
    pub is_loop: bool,
}

impl<'a> Script<'a> {
    /// These many sharp `frames`, from the story's first key to its last.
    pub fn plain(story: impl Story + 'a, settings: &Settings, frames: u32, pace: FramePace) -> Result<Self> {
        let times = story.key_times();
        let start = times[0];
        let step = (times[times.len() - 1] - start) / f64::from(frames - 1).max(1.0);
        let first = settings.or(&story.scene_at(start)?.settings);
        let Settings { method, style, depth, .. } = first;
        Ok(Self {
            story: Box::new(story),
            settings: Settings { size: Some(image_size(&first)), method, style, depth, ..settings.clone() },
            numbers: 0..frames.into(),
            start,
            step,
            pace,
            shutter: Shutter::Open(0.0),
            zoom: None,
            is_loop: false,
        })
    }

    /// `keys` holds the keyframes of each source.
    pub fn of_keys(
        keys: Vec<Vec<Keyframe>>,
        settings: &Settings,
        animation: AnimationSettings,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let of_one_file = keys.len() == 1;
        let mut keys = keys.concat();
        let animation = animation.or(keys[0].details.animation);
        animation.check()?;
        let spins = animation.spins == Some(true);
        let is_loop = spins || animation.loops == Some(true);
        let is_endless = is_loop && !spins && animation.zoom_to.is_some();
        if is_endless {
            // flam3's tone goes by the density in the plane, which never repeats.
            keys.iter_mut().for_each(|key| key.scene.settings = key.scene.settings.without_flame_tone());
        }
        if keys.iter().any(|key| key.scene.settings.flame.is_some())
            && keys.iter().any(|key| key.scene.settings.flame.is_none())
        {
            monitor.warn(
                "only some keyframes have a flame's tone curve, so all of them are exposed automatically",
            );
        } else if keys.len() == 1 && !spins && animation.zoom_to.is_none() {
            monitor.warn("one keyframe stands still; give a second, or ‹spin› or ‹zoom_to›");
        }
        let timeline = Timeline::new(&keys, of_one_file, &animation)?;
        let times = timeline.key_times();
        let [first, last] = [times[0], times[times.len() - 1]];
        let fps = animation.fps.unwrap_or(DEFAULT_FPS);
        let first_key = &keys[0].details;
        // A flame file's times count frames.
        let is_in_frames = of_one_file && keys.len() > 1 && first_key.time.is_some() && !first_key.is_listed;
        let seconds = animation.duration.unwrap_or((last - first) / if is_in_frames { fps } else { 1.0 });
        let frames = (seconds * fps).round();
        if frames > MOST_FRAMES || (frames < 1.0 && !is_in_frames) || first.abs() > 1e15 {
            return Err(Error::usage(format!(
                "{seconds} s at {fps} frames a second make {frames} frames, and there must be from 1 to {MOST_FRAMES}; change ‹duration› or ‹fps›"
            )));
        }
        let mut script = Self::plain(timeline, settings, frames.max(1.0) as u32, FramePace::Rate(fps))?;
        script.is_loop = is_loop;
        if is_loop {
            script.step = (last - first) / frames.max(1.0);
        } else if is_in_frames && animation.duration.is_none() {
            script.numbers = first as i64..(last as i64).max(first as i64 + 1);
            script.start = first.trunc();
            script.step = 1.0;
        }
        script.shutter = match (animation.shutter, first_key.flame.as_ref().filter(|_| is_in_frames)) {
            (None, Some(flame)) => Shutter::Flam3(flame.blur),
            (width, _) => Shutter::Open(width.unwrap_or(0.0)),
        };
        script.zoom = match animation.zoom_to {
            Some(factor) if is_endless && keys.len() == 1 => {
                Some(script.endless_zoom(factor, &keys[0].scene, monitor)?)
            }
            Some(_) if is_endless => {
                return Err(Error::usage(
                    "a zoom can loop only on one code; leave out ‹loop›, or give one keyframe",
                ));
            }
            Some(factor) => Some(script.steady_zoom(factor, last)?),
            None => None,
        };
        if spins && script.zoom.is_some() {
            monitor.warn("the spin comes back to its start, but the zoom does not");
        }
        Ok(script)
    }

    fn endless_zoom(&self, factor: f64, scene: &Scene, monitor: &dyn Monitor) -> Result<Zoom> {
        let zoom = Zoom::endless(factor, scene, self.settings.or(&scene.settings).center.map(DVec2::from))?;
        if (zoom.factor() / factor).ln().abs() > NOTICED_CHANGE.ln() {
            monitor.warn(&format!(
                "the zoom is {:.4} and not {factor}, so that the picture repeats itself",
                zoom.factor()
            ));
        }
        Ok(zoom)
    }

    /// `end` is the time of the last key.
    fn steady_zoom(&self, factor: f64, end: f64) -> Result<Zoom> {
        let job = Job::new(&self.story.scene_at(end)?, &self.settings, Product::Picture, &())?;
        Ok(match job.settings().center {
            None if factor > 1.0 => Zoom::toward_attractor(factor, &job.scene, &job.view),
            _ => Zoom::Steady { factor, about: None },
        })
    }

    /// The times of its first and its last key.
    pub fn ends(&self) -> [f64; 2] {
        let times = self.story.key_times();
        [times[0], times[times.len() - 1]]
    }

    /// The time that lies `offset` frames after frame `number`.
    pub fn time_of(&self, number: i64, offset: f64) -> f64 {
        let [first, last] = self.ends();
        let time = self.start + ((number - self.numbers.start) as f64 + offset) * self.step;
        match self.shutter {
            _ if self.is_loop => first + (time - first).rem_euclid(last - first),
            // Rounding must not keep a frame off its key.
            _ if (time - last).abs() < 1e-9 * self.step => last,
            Shutter::Flam3(_) => time,
            Shutter::Open(_) => time.clamp(first, last),
        }
    }
}
