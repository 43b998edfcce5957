//! Changes one value of a scene, by changing its scene file and reading that again.

use toml::{Table, Value};

use super::includes::Includes;
use crate::error::{Error, ErrorKind, Result, bail};
use crate::formats::scene::{self, paths, to_toml};
use crate::formats::text::Text;
use crate::model::{Scene, SourceText};

impl Scene {
    /// With one value of its scene file changed. `path` is the keys joined by dots, with places in lists counted from 1,
    /// and `value` is spelled as in that file. A list of numbers needs no brackets, and a text no quotes.
    ///
    /// ```
    /// use fernery::Scene;
    ///
    /// let leaning = Scene::load("fern")?.with_value("map.2.offset.1", "0.25")?;
    /// assert_eq!(leaning.codes()[0].maps()[1].coefficients()[4], 0.25);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn with_value(&self, path: &str, value: &str) -> Result<Self> {
        self.with_values(&[(path, value)])
    }

    /// As [`Self::with_value`], for several paths. Their order does not change what each means.
    pub fn with_values(&self, values: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Self> {
        let values =
            values.iter().map(|(path, text)| (path.as_ref(), paths::value_of(path.as_ref(), text.as_ref())));
        with_values(self, values)
    }
}

/// The scene's own file is tried first, since only that has its constants, its blend and its steps. The file that
/// `convert` would write has all else, and takes the other's place for good.
pub fn with_values<'a>(scene: &Scene, values: impl Iterator<Item = (&'a str, Value)>) -> Result<Scene> {
    let mut scene = scene.clone();
    let mut others = Vec::new();
    for (path, value) in values {
        match in_own_file(&scene, path, &value) {
            Some(Ok(changed)) => scene = changed,
            outcome => others.push((path, value, outcome.and_then(Result::err))),
        }
    }
    for (path, value, own_fault) in others {
        if own_fault.is_none() {
            check_without_own_file(&scene, path, &value)?;
        }
        let mut document = document_of(&to_toml(&scene))?;
        paths::put(&mut document, path, value)
            .map_err(|fault| own_fault.unwrap_or(fault.within(scene.place())))?;
        scene = changed(&scene, &document, path)?;
    }
    Ok(scene)
}

/// `None` if the scene has no such file, or that has no such path.
fn in_own_file(scene: &Scene, path: &str, value: &Value) -> Option<Result<Scene>> {
    let (mut document, as_read) = own_file(scene)?;
    paths::put(&mut document, path, value.clone()).ok()?;
    Some(changed(scene, &document, path).map(|changed| with_later_palettes(changed, &as_read, scene)))
}

/// Refuses a constant that the scene's numbers depend on. Without its own file, only its formulas would follow.
pub fn check_without_own_file(scene: &Scene, path: &str, value: &Value) -> Result<()> {
    let text = scene.source_text.text.as_deref().filter(|_| path.starts_with("constants."));
    let Some(Ok(as_read)) = text.map(|text| read(scene, text, "")) else { return Ok(()) };
    let as_read = Scene { source_text: scene.source_text.clone(), ..as_read };
    let Some(Ok(whole)) = in_own_file(&as_read, path, value) else { return Ok(()) };
    let mut written = document_of(&to_toml(&as_read))?;
    let partly =
        paths::put(&mut written, path, value.clone()).and_then(|()| changed(&as_read, &written, path));
    if !partly.is_ok_and(|partly| partly.codes() == whole.codes()) {
        bail!(Usage =>
            "{}: its numbers depend on {path}, which cannot change once the maps have been changed in another way, as by a spin, a morph or new weights; make that change in the file",
            scene.place()
        );
    }
    Ok(())
}

fn document_of(text: &str) -> Result<Table> {
    text.parse().map_err(|cause: toml::de::Error| Error::new(cause.message()).with_source(cause))
}

/// The file that `scene` came from, and the scene as that gives it, unless its codes have been changed since. The
/// file gets any settings that have.
fn own_file(scene: &Scene) -> Option<(Table, Scene)> {
    let text = scene.source_text.text.as_deref()?;
    let mut document = document_of(text).ok().filter(|document| !document.contains_key("keyframe"))?;
    let as_read = read(scene, text, "").ok().filter(|as_read| as_read.codes() == scene.codes())?;
    if as_read.settings != scene.settings {
        let written = document_of(&to_toml(scene)).ok()?;
        document.remove("render");
        document.extend(written.get("render").map(|render| ("render".into(), render.clone())));
    }
    Some((document, as_read))
}

/// Where the change has left a palette `as_read`, the one that `scene` has been given since stays.
fn with_later_palettes(mut changed: Scene, as_read: &Scene, scene: &Scene) -> Scene {
    for (layer, (read, given)) in changed.layers.iter_mut().zip(as_read.layers.iter().zip(&scene.layers)) {
        if layer.palette == read.palette {
            layer.palette.clone_from(&given.palette);
        }
    }
    changed
}

/// `scene` as `document` gives it, in which `path` has been set.
fn changed(scene: &Scene, document: &Table, path: &str) -> Result<Scene> {
    let text = document.to_string();
    let Scene { name, description, layers, settings, .. } =
        read(scene, &text, &format!("{}: {path}", scene.place()))
            .map_err(|fault| Error::of_kind(ErrorKind::Usage, fault.to_string()).with_source(fault))?;
    Ok(Scene {
        name: if path == "name" { name } else { scene.name.clone() },
        description,
        frame_looks: if layers == scene.layers { scene.frame_looks.clone() } else { Vec::new() },
        layers,
        settings,
        source_text: SourceText { text: Some(text.into()), ..scene.source_text.clone() },
        ..scene.clone()
    })
}

/// A `text` that stands in for the file of `scene`. Its faults are given at `place`.
fn read(scene: &Scene, text: &str, place: &str) -> Result<Scene> {
    let includes = Includes::outermost(&(), None).beneath("".into(), &scene.source_text.folder)?;
    scene::read(&Text::new(place, text).unseen(), &includes)
}
