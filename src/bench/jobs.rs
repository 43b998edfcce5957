//! What is measured: the built-in jobs, or the user's sources.

use serde_json::{Map, Value, json};
use zlib_rs::crc32::crc32;

use crate::error::Result;
use crate::formats::entry::Entry;
use crate::formats::scene::to_toml;
use crate::methods::job::{Job, Product};
use crate::model::framing::image_size;
use crate::model::{Method, Scene, Search, Settings, Style};
use crate::monitor::Monitor;

const FEEDBACK_PASSES: u32 = 8;
const FIRST_SAMPLES: u64 = 1 << 22;

pub struct BenchJob {
    pub name: String,
    /// The name of its source.
    pub code: String,
    /// With all its settings, the user's included.
    pub scene: Result<Scene>,
    pub method: Method,
    /// Whether the user has said how large it is to be, in samples or else in pixels.
    pub is_fixed: bool,
    /// Whether it is a built-in one, with no setting changed.
    pub is_standard: bool,
}

/// How large a job is made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Load {
    pub size: [u32; 2],
    /// For the chaos game.
    pub samples: Option<u64>,
}

impl BenchJob {
    /// With no `sources`, one for each method and search and a flame, or those of the method that is `given`.
    pub fn all(sources: &[Entry], given: &Settings) -> Vec<Self> {
        if !sources.is_empty() {
            return sources
                .iter()
                .map(|entry| Self::new(&entry.name, &entry.name, entry.scene.clone(), given))
                .collect();
        }
        let square = Settings::default().size(1024, 1024);
        let escape = square.clone().method(Method::Escape).style(Style::Mask);
        let chaos = square.clone().method(Method::Chaos);
        let mut jobs = Vec::new();
        for (name, code, settings) in [
            ("chaos", "fern", chaos.clone()),
            ("escape, complete", "dragon", escape.clone().search(Search::Complete)),
            ("escape, greedy", "dragon", escape.search(Search::Greedy)),
            ("feedback", "fern", square.method(Method::Feedback).passes(FEEDBACK_PASSES)),
            ("flame", "rosette", chaos.supersample(1)),
        ] {
            if given.method.is_none() || given.method == settings.method {
                let scene =
                    Scene::load(code).map(|scene| Scene { settings: settings.or(&scene.settings), ..scene });
                jobs.push(Self {
                    is_standard: Settings { method: None, ..given.clone() } == Settings::default(),
                    ..Self::new(name, code, scene, given)
                });
            }
        }
        jobs
    }

    fn new(name: &str, code: &str, scene: Result<Scene>, given: &Settings) -> Self {
        let scene = scene.map(|scene| Scene { settings: given.or(&scene.settings), ..scene });
        let method = scene.as_ref().map_or(given.method, |scene| scene.settings.method).unwrap_or_default();
        let has_samples = given.samples.is_some() || given.quality.is_some();
        let is_fixed = if method == Method::Chaos { has_samples } else { given.size.is_some() };
        Self { name: name.into(), code: code.into(), scene, method, is_fixed, is_standard: false }
    }

    fn settings(&self) -> Settings {
        self.scene.as_ref().map(|scene| scene.settings.clone()).unwrap_or_default()
    }

    /// All that sets it apart from another job of its name. A baseline must have the same.
    pub fn identity(&self) -> Value {
        let settings: Map<String, Value> = self
            .settings()
            .given()
            .map(|(setting, value)| (setting.name.into(), value.to_string().into()))
            .collect();
        let code = self.scene.as_ref().ok().map(|scene| {
            let bare = Scene { settings: Settings::default(), description: String::new(), ..scene.clone() };
            format!("{:08x}", crc32(0, to_toml(&bare).as_bytes()))
        });
        json!({"checksum": code, "settings": settings})
    }

    pub fn first_load(&self) -> Load {
        let settings = self.settings();
        let size = image_size(&settings);
        let pixels = f64::from(size[0]) * f64::from(size[1]);
        let given = settings.samples.or(settings.quality.map(|quality| (quality * pixels).max(1.0) as u64));
        let samples = given.filter(|_| self.is_fixed).unwrap_or(FIRST_SAMPLES);
        Load { size, samples: (self.method == Method::Chaos).then_some(samples) }
    }

    pub fn at(&self, load: Load, monitor: &dyn Monitor) -> Result<Job> {
        let settings = Settings { size: Some(load.size), samples: load.samples, ..Settings::default() };
        Job::new(&self.scene.clone()?, &settings, Product::Picture, monitor)
    }

    /// What its rate counts.
    pub fn unit(&self) -> &'static str {
        match (self.method, self.settings().passes) {
            (Method::Chaos, _) => "points",
            (Method::Feedback, Some(1..)) => "pixel-passes",
            _ => "pixels",
        }
    }

    /// How many of those a `load` has.
    pub fn work(&self, load: Load) -> f64 {
        let passes = self.settings().passes.filter(|_| self.method == Method::Feedback).unwrap_or(1).max(1);
        let pixels = f64::from(load.size[0]) * f64::from(load.size[1]);
        load.samples.map_or(pixels * f64::from(passes), |samples| samples as f64)
    }
}
