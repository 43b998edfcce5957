//! A brood as a pack of flames, with its contact sheet.

use std::path::{Path, PathBuf};

use image::RgbaImage;

use super::breeder::Breeder;
use crate::error::{Error, Result, bail};
use crate::files::paths::is_same_place;
use crate::files::pending::PendingFile;
use crate::formats::entry::Entry;
use crate::formats::export::CodeFormat;
use crate::model::framing::{image_size, with_longer_side};
use crate::model::{Scene, Settings};
use crate::monitor::{Monitor, Subtask};
use crate::output::sheet::{save_pictures, thumbnail};
use crate::render::renderer::Renderer;

/// The part of the progress that breeding stands for. The sheet has the rest.
const BREEDING_PROGRESS: f64 = 0.7;
/// Pictures on the sheet have the first side, or the second if there are more than so many.
const SIDES: [u32; 2] = [256, 128];
const MOST_LARGE_PICTURES: usize = 64;
const SHEET_QUALITY: f64 = 150.0;

impl Breeder {
    /// Where [`Renderer::save_brood`] puts the contact sheet of the pack at `path`.
    pub fn sheet_path(path: impl AsRef<Path>) -> PathBuf {
        let path = path.as_ref();
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push("-sheet.png");
        path.with_file_name(name)
    }
}

impl Renderer<'_> {
    /// Writes the scenes of `breeder` as a `.flame` file, and their numbered pictures at [`Breeder::sheet_path`].
    pub fn save_brood(&self, breeder: &Breeder, path: impl AsRef<Path>) -> Result<Vec<Scene>> {
        let path = path.as_ref();
        self.refuse(&["work", "shard", "frames", "film", "time"], "breeding")?;
        if !CodeFormat::of(path).is_ok_and(|format| format == CodeFormat::Flame) {
            bail!(Usage => "{}: end a pack's name in .flame", path.display());
        }
        for parent in &breeder.parents {
            if parent.source_text.file.as_ref().is_some_and(|file| is_same_place(file, path)) {
                bail!(Usage => "the pack would replace {}, which holds a parent; choose another name", path.display());
            }
            parent.to_text(CodeFormat::Flame, &()).map_err(|cause| {
                let problem = format!(
                    "{} cannot be bred into a pack of flames, since {}",
                    parent.place(),
                    cause.problem()
                );
                Error::new(format!("{problem}; Mutate in `fernery edit` takes any scene")).with_source(cause)
            })?;
        }
        let file = PendingFile::create(path)?;
        let sheet_path = Breeder::sheet_path(path);
        drop(PendingFile::create(&sheet_path)?);

        let scenes =
            breeder.scenes(&Subtask { whole: self.monitor, start: 0.0, length: BREEDING_PROGRESS })?;
        let mut pack = String::from("<flames>\n");
        for scene in &scenes {
            // The warnings would be of variations that flam3 lacks, which the breeder has been free to use.
            pack += &scene.to_text(CodeFormat::Flame, &())?;
        }
        pack += "</flames>\n";
        let monitor =
            Subtask { whole: self.monitor, start: BREEDING_PROGRESS, length: 1.0 - BREEDING_PROGRESS };
        // The sheet shows what the file holds.
        self.save_sheet_of(Entry::from_bytes("pack.flame", pack.as_bytes())?, &sheet_path, &monitor)?;
        file.commit_bytes(pack.as_bytes())?;
        Ok(scenes)
    }

    fn save_sheet_of(&self, entries: Vec<Entry>, path: &Path, monitor: &dyn Monitor) -> Result<()> {
        let count = entries.len();
        let side = SIDES[usize::from(count > MOST_LARGE_PICTURES)];
        let mut pictures = Vec::new();
        for (index, entry) in entries.into_iter().enumerate() {
            let scene = Scene { quality_factor: 1.0, ..entry.scene? };
            let [width, height] = with_longer_side(image_size(&scene.settings), side);
            // A radius is in pixels, and these pixels are large.
            let blur = scene.settings.estimator_radius.unwrap_or(0.0).min(2.0);
            let settings =
                Settings::default().size(width, height).quality(SHEET_QUALITY).estimator_radius(blur);
            let part = Subtask::part(monitor, index, count + 1);
            let image = self.clone().monitor(&part).pixels(&scene, &settings)?;
            let picture =
                RgbaImage::from_fn(width, height, |x, y| image.data[(y * width + x) as usize].into());
            pictures.push((format!("{}  {}", index + 1, entry.name), thumbnail(&picture)));
        }
        save_pictures(&pictures, None, path, &Subtask::part(monitor, count, count + 1))
    }
}
