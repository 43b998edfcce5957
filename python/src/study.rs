//! Measuring codes, fitting them to pictures, and listing what the library has.

use fernery::{DeviceInfo, Fit, FitOptions, Image, Info, PendingFile, Setting, Settings, Variation, parse};
use numpy::{PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::call::{run, run_with};
use crate::keywords::{Keywords, switch};
use crate::messages::{raised, usage};
use crate::process::Process;
use crate::scene::Scene;

/// As JSON text.
#[pyfunction]
pub fn info(py: Python<'_>, scene: &Scene, mut keywords: Keywords) -> PyResult<String> {
    run_with(py, &mut keywords, |keywords, monitor| {
        let size = keywords.take("size", parse::size)?;
        let plot = keywords.take("plot", plot_file)?;
        keywords.finish()?;
        let info = match size {
            Some([width, height]) => Info::for_size(&scene.0, width.max(height), monitor)?,
            None => Info::of(&scene.0, monitor)?,
        };
        if let Some(file) = plot {
            file.commit_bytes(info.plot(monitor)?.as_bytes())?;
        }
        Ok(info.to_json().to_string())
    })
}

fn plot_file(name: &str) -> fernery::Result<PendingFile> {
    if !name.to_lowercase().ends_with(".svg") {
        return Err(usage(format!("it writes SVG; end {name} in .svg")));
    }
    PendingFile::create(name)
}

#[derive(FromPyObject)]
pub enum Picture<'py> {
    File(String),
    /// Rows, columns, and four channels.
    Pixels(PyReadonlyArray3<'py, u8>),
}

/// The scene; its score, precision and recall; the rounds; and the comparison as a PNG file.
type Fitted = (Scene, [f64; 3], u64, Vec<u8>);

#[pyfunction]
pub fn fit(py: Python<'_>, picture: Picture<'_>, mut keywords: Keywords) -> PyResult<Fitted> {
    enum Owned {
        File(String),
        Pixels([u32; 2], Vec<[u8; 4]>),
    }
    let picture = match picture {
        Picture::File(path) => Owned::File(path),
        Picture::Pixels(array) => {
            let height = array.shape()[0].try_into().unwrap_or(u32::MAX);
            let width = array.shape()[1].try_into().unwrap_or(u32::MAX);
            Owned::Pixels([width, height], array.as_slice()?.as_chunks().0.to_vec())
        }
    };
    run_with(py, &mut keywords, |keywords, monitor| {
        let mut options = FitOptions::default();
        options = keywords.set(options, "maps", parse::count, FitOptions::maps)?;
        options = keywords.set(options, "time", parse::seconds, FitOptions::time)?;
        options = keywords.set(options, "rounds", parse::count, FitOptions::rounds)?;
        options = keywords.set(options, "seed", parse::count, FitOptions::seed)?;
        options = keywords.set(options, "invert", switch, FitOptions::invert)?;
        keywords.finish()?;
        let fit = match picture {
            Owned::File(path) => Fit::of_file(path, &options, monitor)?,
            Owned::Pixels([width, height], pixels) => {
                Fit::of_pixels(&Image::new(width, height, pixels)?, &options, monitor)?
            }
        };
        let comparison = fit.comparison_png()?;
        Ok((Scene(fit.scene), [fit.score, fit.precision, fit.recall], fit.rounds, comparison))
    })
}

/// Each as JSON text.
#[pyfunction]
pub fn devices(py: Python<'_>) -> PyResult<Vec<String>> {
    Process::with(py, Process::use_gpu).map_err(|error| raised(py, &error))?;
    run(py, |_| Ok(DeviceInfo::all().iter().map(|device| device.to_json().to_string()).collect()))
}

/// Each one's name, and its parameters with their defaults.
#[pyfunction]
pub fn variations() -> Vec<(String, Vec<(&'static str, f64)>)> {
    Variation::all().iter().map(|variation| (variation.name(), variation.parameters().collect())).collect()
}

/// Each one's name, and what its docstring says.
#[pyfunction]
pub fn settings() -> Vec<(&'static str, String)> {
    Settings::list().iter().map(|setting| (setting.name, describe(setting))).collect()
}

fn describe(setting: &Setting) -> String {
    let mut text = setting.help.to_owned();
    if let Some(names) = setting.choices() {
        text += &format!(" One of {}.", names.join(", "));
    }
    if let Some(words) = setting.default_in_words() {
        text += &format!(" Default: {words}.");
    }
    text
}
