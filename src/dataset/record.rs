//! dataset.json: what a folder was made with, so that no run mixes two sets in it.

use std::collections::HashMap;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::classes::{Class, UNCHANGED};
use super::manifest;
use super::recipe::{Packaging, Recipe};
use super::resumable::ResumableFile;
use super::search::ClassSearch;
use crate::error::{Error, Result, bail};
use crate::files::clutter;
use crate::files::pending::create_folder;
use crate::formats::table;
use crate::monitor::Monitor;
use crate::warning::warning;

const NAME: &str = "dataset.json";
/// Raise it when the same recipe would give other images.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Record<R> {
    version: u32,
    #[serde(flatten)]
    recipe: R,
}

#[derive(Deserialize)]
struct Anything {}

enum StoredRecord {
    Absent,
    /// These bytes are only its start, as after a power cut or a copy that broke off.
    Cut(Vec<u8>),
    Whole(Recipe),
}

fn read(folder: &Path) -> Result<StoredRecord> {
    let path = folder.join(NAME);
    let bytes = match fs::read(&path) {
        Ok(bytes) => bytes,
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(StoredRecord::Absent);
        }
        Err(cause) => return Err(Error::file("read", &path, cause)),
    };
    if serde_json::from_slice::<IgnoredAny>(&bytes).is_err_and(|cause| cause.is_eof()) {
        return Ok(StoredRecord::Cut(bytes));
    }
    match parse(&bytes, &path.display().to_string()) {
        Ok(recipe) => Ok(StoredRecord::Whole(recipe)),
        Err(cause) => Err(Error::new(format!("{cause}, or choose another folder")).with_source(cause)),
    }
}

/// The recipe in a record that messages call `name`.
pub fn parse(bytes: &[u8], name: &str) -> Result<Recipe> {
    let version = parse_record::<Anything>(bytes, name)?.version;
    if version != VERSION {
        bail!("{name} has version {version}, and this Fernery knows {VERSION}; update it");
    }
    Ok(parse_record(bytes, name)?.recipe)
}

fn parse_record<R: DeserializeOwned>(bytes: &[u8], name: &str) -> Result<Record<R>> {
    serde_json::from_slice(bytes).map_err(|cause| {
        let message = format!("cannot read {name}: it is not Fernery's ({cause}); restore it");
        Error::new(message).with_source(cause)
    })
}

pub fn text_of(recipe: &Recipe) -> String {
    json!(Record { version: VERSION, recipe }).to_string() + "\n"
}

/// The classes that an earlier run found in the same way.
pub fn stored_search(folder: &Path, search: &ClassSearch) -> Result<Vec<Class>> {
    match read(folder)? {
        StoredRecord::Whole(stored) if stored.search == Some(*search) => Ok(stored.classes),
        _ => Ok(Vec::new()),
    }
}

/// Records `recipe` in `folder`, or fails if the folder holds images of another recipe. `shard` is
/// this process's number, from 0.
pub fn claim(folder: &Path, recipe: &Recipe, shard: usize, monitor: &dyn Monitor) -> Result<()> {
    create_folder(folder)?;
    // List the folder before reading the record. Another shard writes its record before any
    // image, so if the list shows its images, the read below finds its record.
    let entries = fs::read_dir(folder).map_err(|cause| Error::file("read", folder, cause))?;
    let entries: Vec<_> = entries.flatten().map(|entry| (entry.file_name(), entry.path())).collect();
    let stored = match read(folder)? {
        StoredRecord::Absent => None,
        StoredRecord::Cut(start) => Some(mend(folder, &start, recipe, shard, monitor)?),
        StoredRecord::Whole(stored) => Some(stored),
    };
    let classes: HashMap<&str, &Class> =
        recipe.classes.iter().map(|class| (class.name.as_str(), class)).collect();
    if let Some(stored) = &stored
        && let Some(change) = conflict(stored, recipe, &classes)
    {
        bail!(
            "{} holds a set made with {change}; repeat its settings (see {NAME}), or choose another folder",
            folder.display()
        );
    }
    for (name, path) in &entries {
        let name = name.to_string_lossy();
        let is_ours = match recipe.drawing.format {
            Packaging::Folders => classes.contains_key(&*name),
            Packaging::Tar => name.starts_with("shard-") && name.ends_with(".tar"),
        };
        if is_ours && stored.is_none() && !is_empty_folder(path) {
            bail!(
                "{} is there already, with no {NAME} to say how it was made; choose another folder",
                path.display()
            );
        }
        if !is_ours && recipe.drawing.format == Packaging::Folders && path.is_dir() {
            warning!(monitor, Output =>
                "{} is not a class, but ImageFolder will take it for one", path.display()
            );
        }
    }
    if recipe.search.is_some() && shard == 0 {
        for class in &recipe.classes {
            save_code(folder, class)?;
        }
    }
    if stored.as_ref() == Some(recipe) {
        return Ok(());
    }
    // A manifest from before would miss the new images. Shard 0 writes the next.
    if stored.is_some() || shard == 0 {
        manifest::remove(folder)?;
    }
    ResumableFile::create(folder.join(NAME), shard)?.commit(text_of(recipe).as_bytes())
}

/// Writes the record whole again, if its `start` is that of `recipe`.
fn mend(folder: &Path, start: &[u8], recipe: &Recipe, shard: usize, monitor: &dyn Monitor) -> Result<Recipe> {
    let path = folder.join(NAME);
    let text = text_of(recipe);
    if !text.as_bytes().starts_with(start) {
        bail!(
            "{} is cut off, and what is left has other settings; repeat the first command, or choose another folder",
            path.display()
        );
    }
    warning!(monitor, Damaged =>
        "{} was cut off, so the images that are there are taken to have the settings of this run", path.display()
    );
    ResumableFile::create(path, shard)?.commit(text.as_bytes())?;
    Ok(recipe.clone())
}

fn is_empty_folder(path: &Path) -> bool {
    clutter::entries_of(path).is_ok_and(|inside| inside.is_empty())
}

/// Why the files of `stored` are not among those of `recipe`. A set in folders may gain classes
/// and instances, and one with no images yet may be drawn in any way.
fn conflict(stored: &Recipe, recipe: &Recipe, classes: &HashMap<&str, &Class>) -> Option<String> {
    if stored.instances == 0 {
        return None;
    }
    for class in &stored.classes {
        match classes.get(class.name.as_str()) {
            None => return Some(format!("the further class {}", class.name)),
            Some(&wanted) if wanted != class => {
                return Some(format!("another code for class {}", class.name));
            }
            Some(_) => {}
        }
    }
    let old = json!(stored.drawing);
    let new = json!(recipe.drawing);
    if let Some((setting, _)) = old.as_object()?.iter().find(|(setting, value)| new[setting] != **value) {
        return Some(format!("another ‹{setting}›"));
    }
    let is_tar = recipe.drawing.format == Packaging::Tar;
    if stored.instances > recipe.instances || (is_tar && stored.instances != recipe.instances) {
        return Some(format!("‹instances = {}›", stored.instances));
    }
    let is_repacked = stored.per_tar != recipe.per_tar || stored.classes.len() != recipe.classes.len();
    if is_tar && is_repacked {
        return Some(format!("‹per_tar = {}› and {} classes", stored.per_tar, stored.classes.len()));
    }
    None
}

fn save_code(folder: &Path, class: &Class) -> Result<()> {
    let path = folder.join(format!("{}.csv", class.name));
    let text = table::write(&class.varied(&UNCHANGED)?);
    match fs::read(&path) {
        Ok(old) if old == text.as_bytes() => Ok(()),
        // A file that was cut short is written again.
        Ok(old) if !text.as_bytes().starts_with(&old) => {
            bail!("{} holds another code already; choose another folder", path.display())
        }
        _ => ResumableFile::create(path, 0)?.commit(text.as_bytes()),
    }
}
