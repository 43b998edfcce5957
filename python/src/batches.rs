//! Calls that make many things at once: batches of pictures, broods of flames, and packs of palettes.

use std::path::PathBuf;

use fernery::{Batch, BatchCounts, Breeder, Palette, PaletteEntry, parse, save_palette_sheet};
use pyo3::prelude::*;

use crate::call::{run, run_with};
use crate::drawing::GivenSource;
use crate::keywords::{Keywords, switch, text};
use crate::messages::in_python_terms;
use crate::scene::{Scene, scenes_of, source};

/// Returns the numbers of pictures that were drawn, kept and skipped.
#[pyfunction]
pub fn save_batch(
    py: Python<'_>,
    sources: Vec<GivenSource>,
    output: PathBuf,
    mut keywords: Keywords,
) -> PyResult<(usize, usize, usize)> {
    let renderer = keywords.renderer(py)?;
    run_with(py, &mut keywords, |keywords, monitor| {
        let mut batch = keywords.set(Batch::default(), "format", text, Batch::format)?;
        let columns = keywords.take("columns", text)?;
        let settings = keywords.settings()?;
        let changes = keywords.scene_changes(monitor)?;
        keywords.finish()?;
        for given in &sources {
            batch = match given {
                GivenSource::Scene(scene) => batch.then(scene.get().0.clone()),
                GivenSource::Name(name) => batch.then_load(source(name, columns.as_deref())?, monitor)?,
            };
        }
        let batch = batch.map_scenes(|scene| changes.apply(scene));
        let BatchCounts { drawn, kept, skipped, .. } =
            renderer.monitor(monitor).save_batch(&batch, &settings, output)?;
        Ok((drawn, kept, skipped))
    })
}

#[pyfunction]
pub fn breed(
    py: Python<'_>,
    parents: Vec<Bound<'_, Scene>>,
    output: Option<PathBuf>,
    mut keywords: Keywords,
) -> PyResult<Vec<Scene>> {
    let renderer = keywords.renderer(py)?;
    let mut breeder = scenes_of(&parents).into_iter().fold(Breeder::default(), Breeder::parent);
    run_with(py, &mut keywords, |keywords, monitor| {
        breeder = keywords.set(breeder, "count", parse::positive_count, Breeder::count)?;
        breeder = keywords.set(breeder, "seed", parse::count, Breeder::seed)?;
        breeder = keywords.set(breeder, "strength", parse::number, Breeder::strength)?;
        breeder = keywords.set(breeder, "recipe", text, Breeder::recipe)?;
        breeder = keywords.set(breeder, "flam3", switch, Breeder::flam3)?;
        keywords.finish()?;
        let scenes = match output {
            Some(path) => renderer.monitor(monitor).save_brood(&breeder, path)?,
            None => breeder.scenes(monitor)?,
        };
        Ok(scenes.into_iter().map(Scene).collect())
    })
}

/// A palette's name, and its colours or else its fault.
type ListedPalette = (String, Option<Vec<String>>, Option<String>);

#[pyfunction]
pub fn palettes(py: Python<'_>, file: Option<&str>, sheet: Option<PathBuf>) -> PyResult<Vec<ListedPalette>> {
    run(py, |monitor| {
        let entries = file.map_or_else(|| Ok(PaletteEntry::built_in()), Palette::load_all)?;
        if let Some(path) = sheet {
            save_palette_sheet(&entries, path, monitor)?;
        }
        Ok(entries.into_iter().map(listed).collect())
    })
}

fn listed(PaletteEntry { name, palette, .. }: PaletteEntry) -> ListedPalette {
    match palette {
        Ok(palette) => (name, Some(palette.colors().iter().map(ToString::to_string).collect()), None),
        Err(fault) => (name, None, Some(in_python_terms(&fault.to_string()))),
    }
}
