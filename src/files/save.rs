//! Saves a scene in the format that the file's extension names.

use std::path::Path;

use super::paths::extension_of;
use super::pending::PendingFile;
use super::start_path;
use crate::error::{Error, Result};
use crate::formats::entry::Entry;
use crate::formats::export::{self, CodeFormat};
use crate::formats::scene::{Form, to_toml_in_form};
use crate::model::Scene;
use crate::model::keyframe::KeyDetails;
use crate::monitor::Monitor;
use crate::warning::warning;

impl CodeFormat {
    /// The format that the extension of `path` names.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        match extension_of(path).as_str() {
            "toml" => Ok(Self::Toml),
            "csv" => Ok(Self::Csv),
            "ifs" => Ok(Self::Ifs),
            "flame" | "flam3" => Ok(Self::Flame),
            _ => Err(Error::usage(format!(
                "cannot tell a format from the name {}; end it in .toml, .csv, .ifs or .flame",
                path.display()
            ))),
        }
    }
}

impl Scene {
    /// Writes the scene, whole or not at all, in the format that the extension of `path` names.
    ///
    /// A format that would change the shape refuses it, and one that loses some of the look warns `monitor`.
    ///
    /// ```
    /// use fernery::Scene;
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("dragon.toml");
    /// let dragon = Scene::load("dragon")?;
    /// dragon.save(&path, &())?;
    /// assert_eq!(Scene::load(path.to_str().unwrap())?, dragon);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>, monitor: &dyn Monitor) -> Result<()> {
        self.save_in_form(path, Form::Matrix, monitor)
    }

    /// As [`Self::save`], with each map of a scene file given in this `form`.
    pub fn save_in_form(&self, path: impl AsRef<Path>, form: Form, monitor: &dyn Monitor) -> Result<()> {
        save(self, &KeyDetails::default(), path.as_ref(), form, monitor)
    }

    /// The text of the scene's file in `format`. [`Self::from_bytes`] reads it back.
    pub fn to_text(&self, format: CodeFormat, monitor: &dyn Monitor) -> Result<String> {
        export::to_text(self, &KeyDetails::default(), format, "that format", monitor)
    }
}

impl Entry {
    /// As [`Scene::save_in_form`], and keeps what the entry says of its motion, as far as the format can.
    ///
    /// ```
    /// use fernery::{Entry, Form};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("turning.toml");
    /// let entries = Entry::from_bytes("a.toml", b"source = 'fern'\n[animation]\nspin = true")?;
    /// entries[0].save_in_form(&path, Form::Matrix, &())?;
    /// assert!(std::fs::read_to_string(&path).unwrap().contains("spin = true"));
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn save_in_form(&self, path: impl AsRef<Path>, form: Form, monitor: &dyn Monitor) -> Result<()> {
        let scene = self.scene.as_ref().map_err(Error::clone)?;
        let details = self.details.clone().unwrap_or_else(|fault| {
            warning!(monitor, Input => "how it moves is not kept, since {fault}");
            KeyDetails::default()
        });
        save(scene, &details, path.as_ref(), form, monitor)
    }
}

fn save(scene: &Scene, details: &KeyDetails, path: &Path, form: Form, monitor: &dyn Monitor) -> Result<()> {
    let format = CodeFormat::of(path)?;
    if form != Form::Matrix && format != CodeFormat::Toml {
        return Err(Error::usage("only a scene file can hold that form; end the output's name in .toml"));
    }
    let file = PendingFile::create(path)?;
    let scene = start_path::for_writing(scene, path);
    let name = path.display().to_string();
    let text = match form {
        Form::Matrix => export::to_text(&scene, details, format, &name, monitor)?,
        _ => {
            let text = to_toml_in_form(&scene, form).map_err(|cause| cause.within(scene.place()))?;
            export::finish_scene_file(text, details, &name, monitor)
        }
    };
    file.commit_bytes(text.as_bytes())
}
