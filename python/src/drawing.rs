//! Pictures and animations.

use std::path::PathBuf;

use fernery::{Animation, Image, Renderer, Result, Settings, parse};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::call::run_with;
use crate::keywords::{Keywords, choice, switch, text};
use crate::scene::{Scene, source};

/// An array of this `shape` that owns `samples`.
pub fn array<'py, T: Element>(
    py: Python<'py>,
    samples: Vec<T>,
    shape: &[usize],
) -> PyResult<Bound<'py, PyAny>> {
    Ok(PyArray1::from_vec(py, samples).reshape(shape)?.into_any())
}

/// An array of rows, columns and channels.
pub fn image_array<T: Element, const N: usize>(
    py: Python<'_>,
    image: Image<[T; N]>,
) -> PyResult<Bound<'_, PyAny>> {
    array(py, image.data.into_flattened(), &[image.height as usize, image.width as usize, N])
}

fn draw<T: Send>(
    py: Python<'_>,
    scene: &Scene,
    mut keywords: Keywords,
    job: impl FnOnce(&Renderer, &fernery::Scene, &Settings) -> Result<T> + Send,
) -> PyResult<T> {
    let renderer = keywords.renderer(py)?;
    run_with(py, &mut keywords, |keywords, monitor| {
        let settings = keywords.settings()?;
        let changes = keywords.scene_changes(monitor)?;
        keywords.finish()?;
        job(&renderer.monitor(monitor), &changes.apply(scene.0.clone())?, &settings)
    })
}

/// The value of a setting as the render will have it, if it has one.
fn resolved(name: &str, scene: &fernery::Scene, settings: &Settings) -> Option<String> {
    settings.or(&scene.settings()).get(name)
}

#[pyfunction]
pub fn pixels<'py>(py: Python<'py>, scene: &Scene, keywords: Keywords) -> PyResult<Bound<'py, PyAny>> {
    enum Pixels {
        Bytes(Image<[u8; 4]>),
        Words(Image<[u16; 4]>),
    }
    let pixels = draw(py, scene, keywords, |renderer, scene, settings| {
        match resolved("depth", scene, settings).as_deref() {
            Some("16") => renderer.pixels_16(scene, settings).map(Pixels::Words),
            _ => renderer.pixels(scene, settings).map(Pixels::Bytes),
        }
    })?;
    match pixels {
        Pixels::Bytes(image) => image_array(py, image),
        Pixels::Words(image) => image_array(py, image),
    }
}

/// The array has the type of the command's .npy file. An f64 holds either exactly.
#[pyfunction]
pub fn values<'py>(py: Python<'py>, scene: &Scene, keywords: Keywords) -> PyResult<Bound<'py, PyAny>> {
    let (image, are_hits) = draw(py, scene, keywords, |renderer, scene, settings| {
        let are_hits = resolved("method", scene, settings).is_none_or(|method| method == "chaos");
        Ok((renderer.values(scene, settings)?, are_hits))
    })?;
    let shape = [image.height as usize, image.width as usize];
    if are_hits {
        array(py, image.data.into_iter().map(|hits| hits as u64).collect(), &shape)
    } else {
        array(py, image.data.into_iter().map(|value| value as f32).collect(), &shape)
    }
}

#[pyfunction]
pub fn png(py: Python<'_>, scene: &Scene, keywords: Keywords) -> PyResult<Vec<u8>> {
    draw(py, scene, keywords, |renderer, scene, settings| renderer.png(scene, settings))
}

#[pyfunction]
pub fn save(py: Python<'_>, scene: &Scene, path: PathBuf, keywords: Keywords) -> PyResult<()> {
    draw(py, scene, keywords, |renderer, scene, settings| renderer.save(scene, settings, path))
}

/// A source by its name brings the times and the other entries of its file, which a scene has not.
#[derive(FromPyObject)]
pub enum GivenSource {
    Scene(Py<Scene>),
    Name(String),
}

fn play<T: Send>(
    py: Python<'_>,
    sources: &[GivenSource],
    mut keywords: Keywords,
    job: impl FnOnce(&Renderer, &Animation, &Settings) -> Result<T> + Send,
) -> PyResult<T> {
    let renderer = keywords.renderer(py)?;
    run_with(py, &mut keywords, |keywords, monitor| {
        let mut animation = Animation::default();
        animation = keywords.set(animation, "duration", parse::number, Animation::duration)?;
        animation = keywords.set(animation, "fps", parse::number, Animation::fps)?;
        animation = keywords.set(animation, "loop", switch, Animation::looping)?;
        animation = keywords.set(animation, "spin", switch, Animation::spin)?;
        animation = keywords.set(animation, "timing", choice, Animation::timing)?;
        animation = keywords.set(animation, "shutter", parse::number, Animation::shutter)?;
        animation = keywords.set(animation, "zoom_to", parse::number, Animation::zoom_to)?;
        animation = keywords.set(animation, "range", parse::range, Animation::range)?;
        animation = keywords.set(animation, "video_depth", parse::count, Animation::video_depth)?;
        animation = keywords.set(animation, "video_quality", choice, Animation::video_quality)?;
        animation = keywords.take_all("vary", str::parse)?.into_iter().fold(animation, Animation::vary);
        let columns = keywords.take("columns", text)?;
        let settings = keywords.settings()?;
        let changes = keywords.scene_changes(monitor)?;
        keywords.finish()?;
        for key in sources {
            animation = match key {
                GivenSource::Scene(scene) => animation.then(scene.get().0.clone()),
                GivenSource::Name(name) => animation.then_load(source(name, columns.as_deref())?, monitor)?,
            };
        }
        let animation = animation.map_scenes(|scene| changes.apply(scene))?;
        job(&renderer.monitor(monitor), &animation, &settings)
    })
}

#[pyfunction]
pub fn animate(py: Python<'_>, sources: Vec<GivenSource>, path: PathBuf, keywords: Keywords) -> PyResult<()> {
    play(py, &sources, keywords, |renderer, animation, settings| {
        renderer.save_animation(animation, settings, path).map(drop)
    })
}

#[pyfunction]
pub fn frames<'py>(
    py: Python<'py>,
    sources: Vec<GivenSource>,
    keywords: Keywords,
) -> PyResult<Bound<'py, PyAny>> {
    let (samples, shape) = play(py, &sources, keywords, |renderer, animation, settings| {
        let frames = renderer.frames(animation, settings)?;
        let [width, height] =
            frames.first().map_or([0; 2], |first| [first.width as usize, first.height as usize]);
        let shape = [frames.len(), height, width, 4];
        // Each frame is freed as soon as it is copied.
        let mut samples = Vec::with_capacity(shape.iter().product());
        for frame in frames {
            samples.extend_from_slice(frame.data.as_flattened());
        }
        Ok((samples, shape))
    })?;
    array(py, samples, &shape)
}
