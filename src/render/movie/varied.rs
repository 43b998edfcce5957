//! A story in which some of the scene's values move.

use glam::DVec2;
use toml::Value;

use crate::animate::mix::eased;
use crate::animate::story::{Story, span_of};
use crate::error::{Result, bail};
use crate::files::values::{check_without_own_file, with_values};
use crate::formats::scene::complex_text;
use crate::model::setting_value::ValueKind;
use crate::model::vary::{Easing, Vary};
use crate::model::{SETTINGS, Scene, Settings, SourceText};

pub struct VariedStory {
    pub story: Box<dyn Story>,
    pub varied: Vec<Vary>,
    /// For a value that has none of its own.
    pub easing: Easing,
    /// The story's times at the start and at the end of the animation, which lasts so many `seconds`.
    pub span: [f64; 2],
    pub seconds: f64,
    /// Whether the story's scene is always the same. If not, it has a file of its own only at the keys, and a path must
    /// not mean something else there.
    pub is_still: bool,
}

impl VariedStory {
    /// Tries every value, so that a bad one fails before any frame is drawn. The `fixed` settings hold for all frames.
    pub fn check(&self, fixed: &Settings) -> Result<()> {
        let [start, end] = self.span;
        for vary in &self.varied {
            if let Some(name) = setting_in(&vary.path).filter(|name| fixed.get(name).is_some()) {
                bail!(Usage => "{} cannot vary, since ‹{name}› is the same in all frames", vary.path);
            }
            if !self.is_still {
                let key = self.story.scene_at(start)?;
                for &value in &vary.values {
                    check_without_own_file(&key, &vary.path, &spelled(value, &vary.path))?;
                }
            }
            for seconds in self.times_of(vary) {
                self.scene_at(start + (end - start) * (seconds / self.seconds).min(1.0))?;
            }
        }
        Ok(())
    }

    fn times_of(&self, vary: &Vary) -> Vec<f64> {
        if !vary.times.is_empty() {
            return vary.times.clone();
        }
        let steps = vary.values.len() - 1;
        (0..=steps).map(|step| self.seconds * step as f64 / steps as f64).collect()
    }

    fn value_at(&self, vary: &Vary, seconds: f64) -> DVec2 {
        let (step, fraction) = span_of(&self.times_of(vary), seconds);
        let [from, to] = [vary.values[step], vary.values[step + 1]];
        // Rounding must not keep a frame off a value that is due at its time.
        if fraction > 1.0 - 1e-9 {
            return to;
        }
        let fraction = fraction.max(0.0);
        let part = match *vary.easings.get(step).or(vary.easings.first()).unwrap_or(&self.easing) {
            Easing::Linear => fraction,
            Easing::Smooth => eased(fraction),
            Easing::In => fraction * fraction,
            Easing::Out => fraction * (2.0 - fraction),
            Easing::Step => 0.0,
        };
        from + (to - from) * part
    }
}

impl Story for VariedStory {
    fn key_times(&self) -> &[f64] {
        self.story.key_times()
    }

    fn scene_at(&self, time: f64) -> Result<Scene> {
        let mut scene = self.story.scene_at(time)?;
        if !self.is_still {
            scene.source_text = SourceText::default();
        }
        let [start, end] = self.span;
        let seconds = (time - start) / (end - start) * self.seconds;
        let values = self
            .varied
            .iter()
            .map(|vary| (vary.path.as_str(), spelled(self.value_at(vary, seconds), &vary.path)));
        with_values(&scene, values)
    }
}

/// The name of the setting that `path` leads into, if it does.
fn setting_in(path: &str) -> Option<&str> {
    path.strip_prefix("render.flame.").or(path.strip_prefix("render."))?.split('.').next()
}

fn spelled(value: DVec2, path: &str) -> Value {
    let setting = SETTINGS.iter().find(|setting| Some(setting.name) == setting_in(path));
    if value.y != 0.0 {
        complex_text(value).into()
    } else if setting.is_some_and(|setting| setting.kind == ValueKind::Count) {
        value.x.round().into()
    } else {
        value.x.into()
    }
}
