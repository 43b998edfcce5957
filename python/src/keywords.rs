//! A call's keywords, which have the names and the spelling of the command's flags.

use std::path::PathBuf;

use fernery::{Error, Monitor, Palette, Renderer, Result, Scene, Settings, parse};
use pyo3::prelude::*;

use crate::messages::{raised, usage};
use crate::process::Process;

/// The least likeness, from 0 to 1, of a name to the one that it is taken to be a slip for.
const LIKELY_SLIP: f64 = 0.8;

/// Each reader takes those that it knows, and [`Self::finish`] refuses any that are left.
#[derive(Default)]
pub struct Keywords {
    given: Vec<(String, String)>,
    known: Vec<&'static str>,
}

impl<'py> FromPyObject<'_, 'py> for Keywords {
    type Error = PyErr;

    fn extract(pairs: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self { given: pairs.extract()?, known: Vec::new() })
    }
}

/// The keywords that change a scene itself.
pub struct SceneChanges {
    /// Paths and their values.
    values: Vec<(String, String)>,
    view: Option<[f64; 3]>,
    palette: Option<Palette>,
    weights: Option<Weights>,
}

enum Weights {
    Even,
    Given(Vec<f64>),
}

impl SceneChanges {
    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && self.view.is_none() && self.palette.is_none() && self.weights.is_none()
    }

    pub fn apply(&self, mut scene: Scene) -> Result<Scene> {
        scene = scene.with_values(&self.values)?;
        if let Some(angles) = self.view {
            scene = scene.with_view(angles)?;
        }
        if let Some(palette) = &self.palette {
            scene = scene.with_palette(palette);
        }
        match &self.weights {
            Some(Weights::Given(weights)) => scene.with_weights(weights),
            Some(Weights::Even) => scene.with_even_weights(),
            None => Ok(scene),
        }
    }
}

impl Keywords {
    pub fn take<T>(&mut self, name: &'static str, read: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        self.known.push(name);
        let Some(index) = self.given.iter().position(|(given, _)| given == name) else { return Ok(None) };
        let (_, text) = self.given.remove(index);
        let value = read(&text).map_err(|error| error.within(format!("‹{name}›")))?;
        Ok(Some(value))
    }

    /// For a keyword that is a mapping, and so comes once for each of its items.
    pub fn take_all<T>(&mut self, name: &'static str, read: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        let mut values = Vec::new();
        while let Some(value) = self.take(name, &read)? {
            values.push(value);
        }
        self.known.dedup();
        Ok(values)
    }

    /// Gives the keyword's value, if there is one, to `builder`'s `setter`.
    pub fn set<B, T>(
        &mut self,
        builder: B,
        name: &'static str,
        read: impl FnOnce(&str) -> Result<T>,
        setter: impl FnOnce(B, T) -> B,
    ) -> Result<B> {
        Ok(match self.take(name, read)? {
            Some(value) => setter(builder, value),
            None => builder,
        })
    }

    /// Call it before the work.
    pub fn finish(&self) -> Result<()> {
        let Some((name, _)) = self.given.first() else { return Ok(()) };
        let likenesses = self.known.iter().map(|known| (known, strsim::jaro_winkler(name, known)));
        if let Some((nearest, likeness)) = likenesses.max_by(|a, b| a.1.total_cmp(&b.1))
            && likeness > LIKELY_SLIP
        {
            return Err(usage(format!("there is no keyword `{name}` here; did you mean `{nearest}`?")));
        }
        Err(usage(format!("there is no keyword `{name}` here; there are {}", self.known.join(", "))))
    }

    /// All that the library's one list of settings has.
    pub fn settings(&mut self) -> Result<Settings> {
        let mut settings = Settings::default();
        for setting in Settings::list() {
            self.take(setting.name, |text| settings.set(setting.name, text))?;
        }
        settings.check()?;
        Ok(settings)
    }

    pub fn scene_changes(&mut self, monitor: &dyn Monitor) -> Result<SceneChanges> {
        Ok(SceneChanges { view: self.take("view", parse::array)?, ..self.changes_but_view(monitor)? })
    }

    /// For a call that has no view.
    pub fn changes_but_view(&mut self, monitor: &dyn Monitor) -> Result<SceneChanges> {
        Ok(SceneChanges {
            values: self.take_all("set", path_and_value)?,
            view: None,
            palette: self.take("palette", |spec| Palette::load_with(spec, monitor))?,
            weights: self.take("weights", weights)?,
        })
    }

    /// The renderer refuses those of its keywords that the job has no use for.
    pub fn renderer(&mut self, py: Python<'_>) -> PyResult<Renderer<'static>> {
        self.read_renderer(py).map_err(|error| raised(py, &error))
    }

    fn read_renderer(&mut self, py: Python<'_>) -> Result<Renderer<'static>> {
        let device = self.take("device", choice)?.unwrap_or_default();
        let adapters = self.take("adapter", counts)?.unwrap_or_default();
        let mut renderer = Process::with(py, |process| process.renderer(device, adapters))?;
        renderer = self.set(renderer, "tile", parse::positive_count, Renderer::tile)?;
        renderer = self.set(renderer, "memory", parse::bytes, Renderer::memory)?;
        renderer = self.set(renderer, "work", path, Renderer::work)?;
        renderer = self.set(renderer, "frames", path, Renderer::stages)?;
        renderer = self.set(renderer, "film", path, Renderer::film)?;
        renderer = self.set(renderer, "time", parse::seconds, Renderer::time)?;
        match self.take("shard", parse::shard)? {
            Some((index, count)) => renderer.shard(index, count),
            None => Ok(renderer),
        }
    }
}

pub fn text(text: &str) -> Result<String> {
    Ok(text.into())
}

fn path_and_value(text: &str) -> Result<(String, String)> {
    let (path, value) = text.split_once('=').unwrap_or((text, ""));
    Ok((path.into(), value.into()))
}

pub fn path(text: &str) -> Result<PathBuf> {
    Ok(text.into())
}

/// One of an enum's names.
pub fn choice<T: std::str::FromStr<Err = Error>>(text: &str) -> Result<T> {
    text.parse().map_err(|error: Error| usage(error.to_string()).with_source(error))
}

fn weights(text: &str) -> Result<Weights> {
    if text == "auto" { Ok(Weights::Even) } else { parse::numbers(text).map(Weights::Given) }
}

/// Whole numbers from 1, apart by commas.
pub fn counts(text: &str) -> Result<Vec<usize>> {
    text.split(',').filter(|part| !part.is_empty()).map(parse::positive_count).collect()
}

pub fn switch(text: &str) -> Result<bool> {
    match text {
        "True" | "1" => Ok(true),
        "False" | "0" => Ok(false),
        _ => Err(usage(format!("expected True or False, not {text:?}"))),
    }
}
