//! Checking devices and measuring them. Each call gives its report as JSON text.

use fernery::serde_json::Value;
use fernery::{BenchOptions, CheckOptions, Entry, Monitor, Renderer, Result, Settings, parse};
use pyo3::prelude::*;

use crate::call::run_with;
use crate::drawing::GivenSource;
use crate::keywords::{Keywords, choice, counts, path, text};
use crate::messages::{in_python_terms, raised, usage};
use crate::process::Process;
use crate::scene::source;

#[pyfunction]
pub fn check(
    py: Python<'_>,
    sources: Vec<GivenSource>,
    against: Vec<GivenSource>,
    mut keywords: Keywords,
) -> PyResult<String> {
    let renderer = renderer(py, &mut keywords).map_err(|error| raised(py, &error))?;
    run_with(py, &mut keywords, |keywords, monitor| {
        let options = keywords.set(CheckOptions::default(), "output", path, CheckOptions::picture)?;
        let ([sources, against], settings) = load([&sources, &against], keywords, monitor)?;
        Ok(text_of(
            renderer.monitor(monitor).check(&sources, &settings, &options.against(against))?.to_json(),
        ))
    })
}

#[pyfunction]
pub fn bench(py: Python<'_>, sources: Vec<GivenSource>, mut keywords: Keywords) -> PyResult<String> {
    let renderer = renderer(py, &mut keywords).map_err(|error| raised(py, &error))?;
    run_with(py, &mut keywords, |keywords, monitor| {
        let mut options = keywords.set(BenchOptions::default(), "output", path, BenchOptions::plot)?;
        options = keywords.set(options, "baseline", path, BenchOptions::baseline)?;
        options = keywords.set(options, "tolerance", parse::number, BenchOptions::tolerance)?;
        let ([sources], settings) = load([&sources], keywords, monitor)?;
        Ok(text_of(renderer.monitor(monitor).bench(&sources, &settings, &options)?.to_json()))
    })
}

fn renderer(py: Python<'_>, keywords: &mut Keywords) -> Result<Renderer<'static>> {
    let device = keywords.take("device", choice)?.unwrap_or_default();
    let adapters = keywords.take("adapter", counts)?.unwrap_or_default();
    Process::with(py, |process| process.renderer_for_any_adapter(device, adapters))
}

/// All the entries of each of the `lists`, as the rest of the `keywords` change them, and the settings among those.
fn load<const N: usize>(
    lists: [&[GivenSource]; N],
    keywords: &mut Keywords,
    monitor: &dyn Monitor,
) -> Result<([Vec<Entry>; N], Settings)> {
    let columns = keywords.take("columns", text)?;
    let settings = keywords.settings()?;
    let changes = keywords.scene_changes(monitor)?;
    keywords.finish()?;
    if lists[0].is_empty() && !changes.is_empty() {
        return Err(usage(
            "‹set›, ‹view›, ‹palette› and ‹weights› need a source; name one, or leave them out",
        ));
    }
    let mut loaded = [const { Vec::new() }; N];
    for (entries, list) in loaded.iter_mut().zip(lists) {
        for given in list {
            match given {
                GivenSource::Scene(scene) => entries.push(scene.get().0.clone().into()),
                GivenSource::Name(name) => {
                    entries.extend(Entry::load(source(name, columns.as_deref())?, monitor)?)
                }
            }
        }
        for scene in entries.iter_mut().flat_map(|entry| &mut entry.scene) {
            *scene = changes.apply(scene.clone())?;
        }
    }
    Ok((loaded, settings))
}

/// With the settings that its errors name written as keywords.
fn text_of(mut report: Value) -> String {
    for device in report["devices"].as_array_mut().into_iter().flatten() {
        for result in device["results"].as_array_mut().into_iter().flatten() {
            if let Some(Value::String(error)) = result.get_mut("error") {
                *error = in_python_terms(error);
            }
        }
    }
    report.to_string()
}
