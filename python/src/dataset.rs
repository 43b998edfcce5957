//! Training images, on demand or as files.

use std::path::PathBuf;

use fernery::{DatasetOptions, Result, parse};
use pyo3::prelude::*;

use crate::call::{here, run_with};
use crate::drawing::image_array;
use crate::keywords::{Keywords, choice, switch};
use crate::scene::{Scene, scenes_of};

#[pyclass(frozen, module = "fernery._native")]
pub struct Dataset(fernery::Dataset);

/// `multipliers` are variations that were given as numbers, and not as a file.
fn options(keywords: &mut Keywords, multipliers: Option<Vec<[f64; 6]>>) -> Result<DatasetOptions> {
    let mut options = DatasetOptions::default();
    options =
        keywords.set(options, "size", parse::size, |options, [width, height]| options.size(width, height))?;
    options = keywords.set(options, "pad", parse::count, DatasetOptions::pad)?;
    options = keywords.set(options, "samples", parse::positive_count, DatasetOptions::samples)?;
    options = keywords.set(options, "mode", choice, DatasetOptions::mode)?;
    options = keywords.set(options, "seed", parse::count, DatasetOptions::seed)?;
    options = keywords.set(options, "instances", parse::count, DatasetOptions::instances)?;
    options = keywords.set(options, "rgb", switch, DatasetOptions::rgb)?;
    options = keywords.set(options, "format", choice, DatasetOptions::format)?;
    options = keywords.set(options, "per_tar", parse::positive_count, DatasetOptions::per_tar)?;
    options = keywords.set(options, "search", choice, DatasetOptions::search)?;
    options = keywords.set(options, "fill_rate", parse::number, DatasetOptions::fill_rate)?;
    options = keywords.set(options, "columns", str::parse, DatasetOptions::columns)?;
    let with_file = keywords.take("variations", |file| options.clone().variations_file(file))?;
    keywords.finish()?;
    Ok(match multipliers {
        Some(multipliers) => options.variations(multipliers),
        None => with_file.unwrap_or(options),
    })
}

#[pymethods]
impl Dataset {
    /// From the text that pickling takes.
    #[new]
    fn new(py: Python<'_>, text: &str) -> PyResult<Self> {
        here(py, || fernery::Dataset::from_json(text)).map(Self)
    }

    #[staticmethod]
    fn from_folder(
        py: Python<'_>,
        folder: PathBuf,
        multipliers: Option<Vec<[f64; 6]>>,
        mut keywords: Keywords,
    ) -> PyResult<Self> {
        run_with(py, &mut keywords, |keywords, monitor| {
            fernery::Dataset::from_folder(folder, &options(keywords, multipliers)?, monitor).map(Self)
        })
    }

    #[staticmethod]
    fn from_scenes(
        py: Python<'_>,
        scenes: Vec<Bound<'_, Scene>>,
        multipliers: Option<Vec<[f64; 6]>>,
        mut keywords: Keywords,
    ) -> PyResult<Self> {
        let scenes = scenes_of(&scenes);
        run_with(py, &mut keywords, |keywords, _| {
            fernery::Dataset::from_scenes(&scenes, &options(keywords, multipliers)?).map(Self)
        })
    }

    #[staticmethod]
    fn search(py: Python<'_>, multipliers: Option<Vec<[f64; 6]>>, mut keywords: Keywords) -> PyResult<Self> {
        run_with(py, &mut keywords, |keywords, monitor| {
            let count = keywords.take("classes", parse::count)?.unwrap_or(0);
            fernery::Dataset::search(count, &options(keywords, multipliers)?, None, monitor).map(Self)
        })
    }

    /// Makes it pickle.
    fn __getnewargs__(&self) -> (String,) {
        (self.0.to_json(),)
    }

    fn count(&self) -> u64 {
        self.0.len()
    }

    fn classes(&self) -> Vec<&str> {
        self.0.classes()
    }

    fn path(&self, py: Python<'_>, index: u64) -> PyResult<String> {
        here(py, || self.0.path(index))
    }

    fn item<'py>(&self, py: Python<'py>, index: u64, device: &str) -> PyResult<(Bound<'py, PyAny>, usize)> {
        let (image, label) = here(py, || self.0.item(index, choice(device)?))?;
        Ok((image_array(py, image)?, label))
    }

    fn save(&self, py: Python<'_>, folder: PathBuf, mut keywords: Keywords) -> PyResult<()> {
        let renderer = keywords.renderer(py)?;
        run_with(py, &mut keywords, |keywords, monitor| {
            keywords.finish()?;
            renderer.monitor(monitor).save_dataset(&self.0, folder).map(drop)
        })
    }
}
