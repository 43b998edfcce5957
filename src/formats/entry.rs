//! The entries of a file, and the limits on how much one file may hold.

use super::text::quoted;
use crate::error::{Result, bail};
use crate::model::Scene;
use crate::model::keyframe::KeyDetails;

pub const MAX_ENTRIES: usize = 20_000;
/// The most maps in all of a file's entries together. They take about 80 MB.
pub const MAX_FILE_MAPS: usize = 200_000;
const MAX_NAME_LETTERS: usize = 200;
/// How many names a message lists.
const LISTED_NAMES: usize = 8;

/// One code of a file. A fault in it leaves the file's other entries usable.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Its name in the file.
    pub name: String,
    /// Its scene, or why it cannot be used.
    pub scene: Result<Scene>,
    /// To be shown when this entry is used.
    pub warnings: Vec<String>,
    /// A fault in these keeps the entry only from being animated.
    pub(crate) details: Result<KeyDetails>,
}

impl Entry {
    /// Runs `read`, which may add warnings, and gives its scene the entry's name.
    pub(crate) fn read(name: &str, read: impl FnOnce(&mut Vec<String>) -> Result<Scene>) -> Self {
        let name: String = name.trim().chars().take(MAX_NAME_LETTERS).collect();
        let mut warnings = Vec::new();
        let scene = read(&mut warnings).map(|scene| Scene { name: name.clone(), ..scene });
        Self { name, scene, warnings, details: Ok(KeyDetails::default()) }
    }
}

/// Under the scene's name, and with no warnings.
impl From<Scene> for Entry {
    fn from(scene: Scene) -> Self {
        Self {
            name: scene.place().into(),
            scene: Ok(scene),
            warnings: Vec::new(),
            details: Ok(KeyDetails::default()),
        }
    }
}

/// Collects a file's entries within the limits.
pub struct Entries<'a> {
    file: &'a str,
    list: Vec<Entry>,
    maps: usize,
}

impl<'a> Entries<'a> {
    pub fn new(file: &'a str) -> Self {
        Self { file, list: Vec::new(), maps: 0 }
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// Counts the maps of an entry before it is built, whether or not it turns out usable.
    pub fn reserve(&mut self, maps: usize) -> Result<()> {
        self.maps += maps;
        if self.maps > MAX_FILE_MAPS {
            bail!("{} holds more than the limit of {MAX_FILE_MAPS} maps in all; split it", self.file);
        }
        Ok(())
    }

    pub fn push(&mut self, entry: Entry) -> Result<()> {
        if self.list.len() == MAX_ENTRIES {
            bail!("{} holds more than the limit of {MAX_ENTRIES} entries; split it", self.file);
        }
        self.list.push(entry);
        Ok(())
    }

    pub fn finish(self) -> Vec<Entry> {
        self.list
    }

    /// Ends a file that breaks off. The entries before the break stay usable, with a warning;
    /// if there are none, the whole file is refused.
    pub fn finish_broken(mut self, name: &str, fault: crate::Error) -> Result<Vec<Entry>> {
        if self.list.is_empty() {
            return Err(fault);
        }
        let warning = format!("the file breaks off at entry {}", self.list.len() + 1);
        for entry in &mut self.list {
            entry.warnings.push(warning.clone());
        }
        self.push(Entry::read(name, |_| Err(fault)))?;
        Ok(self.list)
    }
}

/// The index of the entry that `wanted` means: its name, in any case, or its number from 1.
pub fn select(file: &str, names: &[&str], wanted: &str) -> Result<usize> {
    if let Some(index) = position(names, wanted) {
        return Ok(index);
    }
    let remedy = match nearest(wanted, names.iter().copied()) {
        Some(name) => format!("did you mean {}?", quoted(name)),
        None => {
            let listed: Vec<String> = names.iter().take(LISTED_NAMES).map(|name| quoted(name)).collect();
            let more = if names.len() > LISTED_NAMES { ", …" } else { "" };
            format!("give a number from 1 to {} or a name: {}{more}", names.len(), listed.join(", "))
        }
    };
    bail!("{file} has no entry {}; {remedy}", quoted(wanted))
}

fn position(names: &[&str], wanted: &str) -> Option<usize> {
    if let Some(index) = names.iter().position(|name| *name == wanted) {
        return Some(index);
    }
    let loosely_wanted = loose(wanted);
    if let Some(index) = names.iter().position(|name| loose(name) == loosely_wanted) {
        return Some(index);
    }
    let number: usize = wanted.parse().ok()?;
    (1..=names.len()).contains(&number).then(|| number - 1)
}

fn loose(name: &str) -> String {
    name.trim().to_lowercase().replace(' ', "_")
}

/// The name that `typed` is most likely a slip for.
pub fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(MAX_NAME_LETTERS).collect();
    let scored = names.into_iter().map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name));
    scored.filter(|(score, _)| *score > 0.8).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, name)| name)
}
