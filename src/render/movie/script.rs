//! An animation with every default resolved.

use std::ops::Range;

use glam::DVec2;

use super::varied::VariedStory;
use crate::animate::shutter::Shutter;
use crate::animate::story::Story;
use crate::animate::timeline::Timeline;
use crate::animate::zoom::Zoom;
use crate::error::{Error, ErrorKind, Result};
use crate::guide::spot::detailed_spot;
use crate::methods::job::{Job, Product};
use crate::methods::walk_choice::is_walk_open;
use crate::model::framing::image_size;
use crate::model::keyframe::{AnimationSettings, Keyframe, MorphTiming};
use crate::model::vary::Easing;
use crate::model::{ColorRule, Scene, Settings, Walk};
use crate::monitor::Monitor;
use crate::output::animation::FramePace;
use crate::warning::warning;

const DEFAULT_FPS: f64 = 30.0;
const MOST_FRAMES: f64 = 1e7;
/// An endless zoom says so if its whole periods change the magnification by more than this factor.
const NOTICED_CHANGE: f64 = 1.01;

pub struct Script {
    pub story: Box<dyn Story>,
    /// The caller's, and those that must be the same in all frames.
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
    /// Whether the view's scale changes for its own sake: by `zoom`, or between two keyframes of one code.
    pub is_zooming: bool,
    /// For each layer, one rule for all the frames, so that its colours do not jump at a key. It may be empty.
    pub color_rules: Vec<ColorRule>,
}

impl Script {
    /// These many sharp `frames`, from the story's first key to its last.
    pub fn plain(
        story: impl Story + 'static,
        settings: &Settings,
        frames: u32,
        pace: FramePace,
    ) -> Result<Self> {
        let [start, end] = story.ends();
        let step = (end - start) / f64::from(frames - 1).max(1.0);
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
            is_zooming: false,
            color_rules: Vec::new(),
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
        let mut animation = animation.or(&keys[0].details.animation);
        animation.check()?;
        if keys.len() == 1 {
            animation.duration = animation.duration.or(animation.last_varied_time());
        }
        let is_endless =
            animation.loops == Some(true) && animation.spins != Some(true) && animation.zoom_to.is_some();
        if is_endless && keys.len() > 1 {
            return Err(Error::usage(
                "a zoom can loop only on one code; leave out ‹loop›, or give one keyframe",
            ));
        }
        if is_endless {
            // flam3's tone goes by the density in the plane, which never repeats.
            keys[0].scene.settings = keys[0].scene.settings.without_flame_tone();
        }
        let timeline = Timeline::new(&keys, of_one_file, &animation)?;
        let first_key = &keys[0].details;
        let is_flame_file = of_one_file && keys.len() > 1 && !first_key.is_listed;
        let mut script = Self::timed(timeline, settings, &animation, is_flame_file)?;
        if is_flame_file && animation.duration.is_none() && script.numbers.clone().count() <= keys.len() {
            warning!(monitor, Input =>
                "a flame's times count frames, so these {} keyframes give no more frames than that; for a longer animation, give ‹duration›",
                keys.len()
            );
        }
        if !animation.varied.is_empty() {
            script = script.varied(&animation, keys.len() == 1 && animation.spins != Some(true), monitor)?;
        }
        script.shutter = match (animation.shutter, &first_key.flame) {
            (Some(width), _) => Shutter::Open(width),
            (None, Some(flame)) if is_flame_file => Shutter::Flam3(flame.blur),
            (None, _) => Shutter::Open(0.0),
        };
        script.zoom = match animation.zoom_to {
            Some(factor) if is_endless => Some(script.endless_zoom(factor, &keys[0].scene, monitor)?),
            Some(factor) => Some(script.steady_zoom(factor)?),
            None => None,
        };
        script.is_zooming = script.zoom.is_some()
            || animation.varied.iter().any(|vary| vary.path == "render.zoom")
            || keys.windows(2).any(|pair| is_pan(&pair[0].scene, &pair[1].scene));
        let rule = if script.is_zooming { ColorRule::Zooming } else { ColorRule::Moving };
        for index in 0..keys[0].scene.layers.len() {
            let mut layers = keys.iter().filter_map(|key| key.scene.layers.get(index));
            let is_recolored = is_endless || layers.any(|layer| layer.system.is_colored_by_address());
            script.color_rules.push(if is_recolored { rule } else { ColorRule::Kept });
        }
        script.warn_of_surprises(&keys, &animation, monitor);
        Ok(script)
    }

    /// Lays the frames over `timeline`. The times of a flame file count frames, and any others seconds.
    fn timed(
        timeline: Timeline,
        settings: &Settings,
        animation: &AnimationSettings,
        is_flame_file: bool,
    ) -> Result<Self> {
        let [first, last] = timeline.ends();
        let fps = animation.fps.unwrap_or(DEFAULT_FPS);
        let default_seconds = if is_flame_file { (last - first).max(1.0) / fps } else { last - first };
        let seconds = animation.duration.unwrap_or(default_seconds);
        let frames = (seconds * fps).round();
        if !(1.0..=MOST_FRAMES).contains(&frames) {
            return Err(Error::usage(format!(
                "{seconds} s at {fps} frames a second make {frames} frames, and there must be from 1 to {MOST_FRAMES}; change ‹duration› or ‹fps›"
            )));
        }
        let mut script = Self::plain(timeline, settings, frames as u32, FramePace::Rate(fps))?;
        if animation.spins == Some(true) || animation.loops == Some(true) {
            script.is_loop = true;
            script.step = (last - first) / frames;
        } else if is_flame_file && animation.duration.is_none() {
            // flam3-animate draws each whole time but the last.
            script.numbers = first as i64..(last as i64).max(first as i64 + 1);
            script.start = first.trunc();
            script.step = 1.0;
        }
        Ok(script)
    }

    /// With the values that `animation` moves.
    fn varied(self, animation: &AnimationSettings, is_still: bool, monitor: &dyn Monitor) -> Result<Self> {
        let frames = (self.numbers.end - self.numbers.start) as f64;
        let steps = if self.is_loop { frames } else { (frames - 1.0).max(1.0) };
        let seconds = animation.duration.unwrap_or(frames / animation.fps.unwrap_or(DEFAULT_FPS));
        // The frames may last a little less than was asked, since their number is whole.
        if let Some(last) = animation.last_varied_time().filter(|&last| last > seconds * (1.0 + 1.0 / frames))
        {
            warning!(monitor, Input => "a value is due at {last} s, and the animation ends at {seconds} s; raise ‹duration›");
        }
        let story = VariedStory {
            story: self.story,
            varied: animation.varied.clone(),
            easing: if animation.timing == Some(MorphTiming::Smooth) {
                Easing::Smooth
            } else {
                Easing::Linear
            },
            span: [self.start, self.start + steps * self.step],
            seconds,
            is_still,
        };
        story.check(&self.settings)?;
        Ok(Self { story: Box::new(story), ..self })
    }

    fn warn_of_surprises(&self, keys: &[Keyframe], animation: &AnimationSettings, monitor: &dyn Monitor) {
        let spins = animation.spins == Some(true);
        let toned = keys.iter().filter(|key| key.scene.settings.flame.is_some()).count();
        if (1..keys.len()).contains(&toned) {
            warning!(monitor, Input =>
                "only some keyframes have a flame's tone curve, so all of them are exposed automatically"
            );
        }
        match self.zoom {
            None if keys.len() == 1 && !spins && animation.varied.is_empty() => {
                warning!(monitor, Input =>
                    "one keyframe stands still; give a second, or ‹spin›, ‹vary› or ‹zoom_to›"
                )
            }
            Some(_) if spins => warning!(monitor, Input =>
                "the spin comes back to its start, but the zoom does not, and the picture may turn out of it"
            ),
            Some(Zoom::Steady { about: Some(_), .. }) if keys.len() > 1 => {
                warning!(monitor, Input =>
                    "the zoom goes to a point of the last keyframe, so frames on the way may be empty"
                );
            }
            _ => {}
        }
    }

    fn endless_zoom(&self, factor: f64, scene: &Scene, monitor: &dyn Monitor) -> Result<Zoom> {
        let zoom = Zoom::endless(factor, scene, self.settings.or(&scene.settings).center.map(DVec2::from))?;
        if (zoom.factor() / factor).ln().abs() > NOTICED_CHANGE.ln() {
            warning!(monitor, Input =>
                "the zoom is {:.4} and not {factor}, so that the picture repeats itself",
                zoom.factor()
            );
        }
        Ok(zoom)
    }

    fn steady_zoom(&self, factor: f64) -> Result<Zoom> {
        let [_, end] = self.story.ends();
        let job = Job::new(&self.story.scene_at(end)?, &self.settings, Product::Picture, &())?;
        if job.settings().center.is_none() && factor > 1.0 {
            return Ok(Zoom::toward_attractor(factor, &job.scene, &job.view));
        }
        Ok(Zoom::Steady { factor, about: None })
    }

    /// If the view at any key needs a guided walk then all the frames have one, so that nothing jumps where it begins.
    /// Until this is called the walk is plain, unless the settings say otherwise.
    pub fn settle_walk(&mut self, monitor: &dyn Monitor) -> Result<()> {
        let [first, last] = self.story.ends();
        for &time in self.story.key_times() {
            let scene = self.story.scene_at(time)?.overridden(&self.settings);
            let is_auto = scene.settings.walk.unwrap_or_default() == Walk::Auto;
            if is_auto && (self.zoom.is_some() || is_walk_open(&scene, &self.settings)) {
                let job = Job::new(&scene, &self.settings, Product::Picture, &())
                    .map_err(|error| self.placed(error, time))?;
                let view =
                    self.zoom.map_or(job.view, |zoom| zoom.apply(job.view, (time - first) / (last - first)));
                if job.needs_guiding_to(&view) {
                    self.settings.walk = Some(Walk::Guided);
                }
            }
        }
        self.aim_dive(monitor)
    }

    /// A guided zoom into one flame can go so deep that a point of its walk is not good enough to go to.
    fn aim_dive(&mut self, monitor: &dyn Monitor) -> Result<()> {
        let Some(Zoom::Steady { factor, about: Some(about) }) = &mut self.zoom else { return Ok(()) };
        let job =
            Job::new(&self.story.scene_at(self.story.ends()[1])?, &self.settings, Product::Picture, &())?;
        if let (true, [layer]) = (job.is_guided(), &job.scene.layers[..]) {
            *about = detailed_spot(&layer.system, &job.view, *factor, monitor)?.unwrap_or(*about);
        }
        Ok(())
    }

    /// `error`, with the frame that is nearest to `time` as its place.
    pub fn placed(&self, error: Error, time: f64) -> Error {
        if error.kind() == ErrorKind::Cancelled {
            return error;
        }
        let number = self.numbers.start + ((time - self.start) / self.step).round() as i64;
        let is_key = self.story.key_times().contains(&time);
        error.within(format!("frame {number}{}", if is_key { "" } else { ", between keyframes" }))
    }

    /// The time that lies `offset` frames after frame `number`.
    pub fn time_of(&self, number: i64, offset: f64) -> f64 {
        let [first, last] = self.story.ends();
        let time = self.start + ((number - self.numbers.start) as f64 + offset) * self.step;
        if self.is_loop {
            return first + (time - first).rem_euclid(last - first);
        }
        // Rounding must not keep a frame off its key.
        if (time - last).abs() < 1e-9 * self.step {
            return last;
        }
        match self.shutter {
            Shutter::Flam3(_) => time,
            Shutter::Open(_) => time.clamp(first, last),
        }
    }
}

/// Whether two scenes are different views of one code.
pub fn is_pan(from: &Scene, to: &Scene) -> bool {
    from.settings.view() != to.settings.view()
        && from.layers.iter().zip(&to.layers).all(|(first, second)| first.system == second.system)
}
