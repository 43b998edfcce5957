//! Scenes: reading, changing and writing them.

use std::path::PathBuf;

use fernery::{
    Blend, Code, CodeFormat, Entry, Error, ErrorKind, ExportOptions, Formula, Map, Settings, Source,
    Transform, parse,
};
use pyo3::prelude::*;

use crate::call::{here, run, run_with};
use crate::keywords::{Keywords, choice, counts, switch};
use crate::messages::{in_python_terms, usage};

/// How messages name what was given as text.
const TEXT: &str = "the text";

pub fn source(name: &str, columns: Option<&str>) -> fernery::Result<Source> {
    let Some(columns) = columns else { return Ok(Source::new(name)) };
    let columns = columns.parse().map_err(|error: Error| error.within("‹columns›"))?;
    Ok(Source::new(name).columns(columns))
}

#[pyclass(frozen, module = "fernery._native")]
pub struct Scene(pub fernery::Scene);

#[pymethods]
impl Scene {
    #[staticmethod]
    fn load(py: Python<'_>, name: &str, columns: Option<&str>) -> PyResult<Self> {
        run(py, |monitor| fernery::Scene::load_with(source(name, columns)?, monitor)).map(Self)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, content: &[u8]) -> PyResult<Self> {
        run(py, |monitor| {
            let mut entries = Entry::from_bytes(TEXT, content)?;
            if entries.len() > 1 {
                monitor.warn(&format!("the text has {} entries, and the first is taken", entries.len()));
            }
            let Entry { scene, warnings, .. } = entries.swap_remove(0);
            for warning in &warnings {
                monitor.warn(warning);
            }
            // A scene with no name of its own has got that of its file, and here there is no file.
            scene.map(|scene| Self(if scene.name() == TEXT { scene.with_name("") } else { scene }))
        })
    }

    #[staticmethod]
    fn from_maps(py: Python<'_>, rows: Vec<Vec<f64>>) -> PyResult<Self> {
        here(py, || fernery::Scene::from_maps(&rows)).map(Self)
    }

    /// Each of `formulas` is one text or two.
    #[staticmethod]
    fn from_formulas(
        py: Python<'_>,
        formulas: Vec<Vec<String>>,
        constants: Vec<(String, String)>,
    ) -> PyResult<Self> {
        let constants: Vec<(&str, &str)> =
            constants.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
        here(py, || {
            let mut maps = Vec::new();
            for texts in &formulas {
                let formula = match &texts[..] {
                    [z] => Formula::complex(z, &constants)?,
                    [x, y] => Formula::real(x, y, &constants)?,
                    _ => return Err(usage("a formula is one text in z, or a pair of texts in x and y")),
                };
                maps.push(Map::planar([1.0, 0.0, 0.0, 1.0, 0.0, 0.0]).with_formulas(vec![formula]));
            }
            fernery::Scene::from_code(Code::new(maps)).map(Self)
        })
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    /// The number of maps in each of its fractals.
    fn map_counts(&self) -> Vec<usize> {
        self.0.codes().iter().map(|code| code.maps().len()).collect()
    }

    fn rows(&self, py: Python<'_>) -> PyResult<Vec<Vec<f64>>> {
        here(py, || {
            let [code] = self.0.codes()[..] else {
                let message = "this scene has several fractals; fernery.info() lists the maps of each";
                return Err(Error::of_kind(ErrorKind::Input, message));
            };
            Ok(code.maps().iter().map(row_of).collect())
        })
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        let settings = self.0.settings();
        Settings::list()
            .iter()
            .filter_map(|setting| Some((setting.name, settings.get(setting.name)?)))
            .collect()
    }

    fn to_toml(&self, py: Python<'_>) -> PyResult<String> {
        // A scene from an old picture names its look, so that the text draws the same.
        here(py, || self.0.clone().with_settings(self.0.settings())?.to_text(CodeFormat::Toml, &()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, form: &str) -> PyResult<()> {
        run(py, |monitor| self.0.save_in_form(path, choice(form)?, monitor))
    }

    fn changed(&self, py: Python<'_>, mut keywords: Keywords) -> PyResult<Self> {
        run_with(py, &mut keywords, |keywords, monitor| {
            let settings = keywords.settings()?;
            let changes = keywords.scene_changes(monitor)?;
            keywords.finish()?;
            let scene = changes.apply(self.0.clone())?;
            let settings = settings.or(&scene.settings());
            scene.with_settings(settings).map(Self)
        })
    }

    fn transformed(&self, py: Python<'_>, steps: Vec<(String, String)>) -> PyResult<Self> {
        run(py, |_| {
            let mut transforms = Vec::new();
            for (name, text) in &steps {
                let step = Transform::parse(name, text).map_err(|error| error.within(format!("‹{name}›")))?;
                transforms.push(step);
            }
            self.0.transformed(&transforms).map(Self)
        })
    }
}

/// The coefficients and then the weight.
fn row_of(map: &Map) -> Vec<f64> {
    let mut row = map.coefficients();
    row.push(map.weight());
    row
}

/// The library's scenes inside Python's.
pub fn scenes_of(scenes: &[Bound<'_, Scene>]) -> Vec<fernery::Scene> {
    scenes.iter().map(|scene| scene.get().0.clone()).collect()
}

#[pyfunction]
pub fn blend(py: Python<'_>, parts: Vec<Bound<'_, Scene>>, mut keywords: Keywords) -> PyResult<Scene> {
    let parts = scenes_of(&parts);
    run_with(py, &mut keywords, |keywords, monitor| {
        let mut mixes = Vec::new();
        if let Some(mix) = keywords.take("mix", parse::numbers)? {
            mixes.push(mix);
        }
        if keywords.take("union", switch)? == Some(true) {
            mixes.push(vec![1.0 / parts.len() as f64; parts.len()]);
        }
        if keywords.take("difference", switch)? == Some(true) {
            mixes.push(vec![1.0, -1.0]);
        }
        let [mix] = &mixes[..] else {
            return Err(usage("say how the codes combine by one of ‹mix›, ‹union› and ‹difference›"));
        };
        let mut recipe = Blend::new(mix);
        recipe = keywords.set(recipe, "offset", parse::array, |recipe, [x, y]| recipe.offset(x, y))?;
        recipe = keywords.set(recipe, "on", counts, |recipe, maps| recipe.on(&maps))?;
        recipe = keywords.set(recipe, "after", counts, |recipe, maps| recipe.after(&maps))?;
        keywords.finish()?;
        let scene = recipe.of_scenes(&parts)?;
        if let Err(cause) = scene.bounds() {
            monitor.warn(&format!("this blend cannot be drawn; try a milder mix: {cause}"));
        }
        Ok(Scene(scene))
    })
}

/// An entry's name, its scene or else its fault, and its warnings.
type Listed = (String, Option<Scene>, Option<String>, Vec<String>);

#[pyfunction]
pub fn entries(py: Python<'_>, file: Option<&str>, columns: Option<&str>) -> PyResult<Vec<Listed>> {
    run(py, |monitor| {
        let entries = match file {
            Some(file) => Entry::load(source(file, columns)?, monitor)?,
            None => Entry::built_in(),
        };
        Ok(entries.into_iter().map(listed).collect())
    })
}

fn listed(Entry { name, scene, warnings, .. }: Entry) -> Listed {
    let warnings = warnings.iter().map(|warning| in_python_terms(warning)).collect();
    match scene.and_then(|scene| scene.check().map(|()| scene)) {
        Ok(scene) => (name, Some(Scene(scene)), None, warnings),
        Err(fault) => (name, None, Some(in_python_terms(&fault.to_string())), warnings),
    }
}

#[pyfunction]
pub fn export(py: Python<'_>, scene: &Scene, path: PathBuf, mut keywords: Keywords) -> PyResult<()> {
    run_with(py, &mut keywords, |keywords, monitor| {
        let points = keywords.take("points", parse::positive_count)?;
        let iterates = keywords
            .take("iterate", |text| text.split(',').map(parse::count).collect::<Result<Vec<_>, _>>())?;
        let mut options = match (points, iterates) {
            (Some(count), None) => ExportOptions::points(count),
            (None, Some(steps)) => ExportOptions::iterates(&steps),
            _ => return Err(usage("say what to export by one of ‹points› and ‹iterate›")),
        };
        options = keywords.set(options, "start", choice, ExportOptions::start)?;
        options = keywords.set(options, "axes", switch, ExportOptions::axes)?;
        options = keywords.set(options, "color_by_map", switch, ExportOptions::color_by_map)?;
        options = keywords.set(options, "overlap", parse::number, ExportOptions::overlap)?;
        options = keywords.set(options, "seed", parse::count, ExportOptions::seed)?;
        options = keywords.set(options, "max_size", parse::bytes, ExportOptions::max_size)?;
        let changes = keywords.changes_but_view(monitor)?;
        keywords.finish()?;
        changes.apply(scene.0.clone())?.export(path, &options, monitor)
    })
}
