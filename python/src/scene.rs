//! Scenes: reading, changing and writing them.

use std::path::PathBuf;

use fernery::{Blend, CodeFormat, Entry, Error, ErrorKind, Map, Monitor, Settings, Source, Transform, parse};
use pyo3::prelude::*;

use crate::call::{here, run, run_with};
use crate::keywords::{Keywords, choice, counts, switch};
use crate::messages::{in_python_terms, usage};

/// How messages name what was given as text.
const TEXT: &str = "the text";

pub fn source(name: &str, columns: Option<&str>) -> fernery::Result<Source> {
    let columns = columns.map(str::parse).transpose().map_err(|error: Error| error.within("‹columns›"))?;
    Ok(columns.into_iter().fold(Source::new(name), Source::columns))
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
            warnings.iter().for_each(|warning| monitor.warn(warning));
            // A scene with no name of its own has got that of its file, and here there is no file.
            scene.map(|scene| Self(if scene.name() == TEXT { scene.with_name("") } else { scene }))
        })
    }

    #[staticmethod]
    fn from_maps(py: Python<'_>, rows: Vec<Vec<f64>>) -> PyResult<Self> {
        here(py, || fernery::Scene::from_maps(&rows)).map(Self)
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
            let row = |map: &Map| [map.coefficients(), vec![map.weight()]].concat();
            match self.0.codes()[..] {
                [code] => Ok(code.maps().iter().map(row).collect()),
                _ => Err(Error::of_kind(
                    ErrorKind::Input,
                    "this scene has several fractals; fernery.info() lists the maps of each",
                )),
            }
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
        run_with(py, &mut keywords, |keywords, _| {
            let settings = keywords.settings()?.or(&self.0.settings());
            let changes = keywords.scene_changes()?;
            keywords.finish()?;
            changes.apply(self.0.clone())?.with_settings(settings).map(Self)
        })
    }

    fn transformed(&self, py: Python<'_>, steps: Vec<(String, String)>) -> PyResult<Self> {
        run(py, |_| {
            let parsed = |(name, text): &(String, String)| {
                Transform::parse(name, text).map_err(|error| error.within(format!("‹{name}›")))
            };
            self.0.transformed(&steps.iter().map(parsed).collect::<fernery::Result<Vec<_>>>()?).map(Self)
        })
    }
}

/// The library's scenes inside Python's.
pub fn scenes_of(scenes: &[Bound<'_, Scene>]) -> Vec<fernery::Scene> {
    scenes.iter().map(|scene| scene.get().0.clone()).collect()
}

#[pyfunction]
pub fn blend(py: Python<'_>, parts: Vec<Bound<'_, Scene>>, mut keywords: Keywords) -> PyResult<Scene> {
    let parts = scenes_of(&parts);
    run_with(py, &mut keywords, |keywords, monitor| {
        let even = vec![1.0 / parts.len() as f64; parts.len()];
        let mixes = [
            keywords.take("mix", parse::numbers)?,
            keywords.take("union", switch)?.and_then(|is_union| is_union.then_some(even)),
            keywords
                .take("difference", switch)?
                .and_then(|is_difference| is_difference.then(|| vec![1.0, -1.0])),
        ];
        let [mix] = &Vec::from_iter(mixes.into_iter().flatten())[..] else {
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
    let listed = |Entry { name, scene, warnings, .. }| {
        let scene = scene.and_then(|scene| scene.check().map(|()| Scene(scene)));
        let fault = scene.as_ref().err().map(|fault| in_python_terms(&fault.to_string()));
        (name, scene.ok(), fault, warnings.iter().map(|warning| in_python_terms(warning)).collect())
    };
    run(py, |monitor: &dyn Monitor| {
        let entries =
            file.map_or_else(|| Ok(Entry::built_in()), |file| Entry::load(source(file, columns)?, monitor))?;
        Ok(entries.into_iter().map(listed).collect())
    })
}
