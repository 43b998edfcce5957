//! Reads a source, which is a built-in name, a file, `FILE#ENTRY`, or `-` for standard input.

use std::io::{self, BufReader};
use std::path::Path;

use super::includes::Includes;
use super::paths::{extension_of, open_file, split_entry};
use super::{flam3_palettes, palette, start_path};
use crate::error::{Error, ErrorKind, Result, bail};
use crate::formats::builtin;
use crate::formats::entry::{Entry, nearest, select};
use crate::formats::palette::without_files;
use crate::formats::read::{entries_of, text_of};
use crate::formats::resolver::Resolver;
use crate::formats::table::columns::Columns;
use crate::formats::text::{Text, quoted};
use crate::model::keyframe::{KeyDetails, Keyframe};
use crate::model::{Color, Palette, Scene};
use crate::monitor::Monitor;
use crate::warning::warning;

const STANDARD_INPUT: &str = "standard input";

/// What [`Scene::load`] takes, with any settings for reading it. A string converts to it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    columns: Option<Columns>,
    /// Paths and their values.
    changes: Vec<(String, String)>,
}

impl Source {
    /// A built-in name, a file, `FILE#ENTRY`, or `-` for standard input.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), columns: None, changes: Vec::new() }
    }

    /// Says what the columns of a table hold, in place of its header or a guess.
    #[must_use]
    pub fn columns(self, columns: Columns) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Changes one value in each of its entries, as [`Scene::with_value`] does.
    #[must_use]
    pub fn set(mut self, path: &str, value: &str) -> Self {
        self.changes.push((path.into(), value.into()));
        self
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    fn includes<'a>(&'a self, monitor: &'a dyn Monitor) -> Includes<'a> {
        Includes::outermost(monitor, self.columns.as_ref())
    }

    /// A change that fails makes the entry unusable.
    fn changed(&self, mut entry: Entry, monitor: &dyn Monitor) -> Entry {
        let Some(scene) = entry.scene.as_ref().ok().filter(|_| !self.changes.is_empty()) else {
            return entry;
        };
        let changed = scene.with_values(&self.changes);
        if let Ok(changed) = &changed {
            if let Ok(details) = &mut entry.details
                && details.follow_change(scene, changed).is_some_and(|lost| lost.has_own_motion())
            {
                warning!(monitor, Input =>
                    "{}: after this ‹set› it loses its <motion> and animate=\"0\"; to keep them, make the change in the file",
                    scene.place()
                );
            }
            if changed.name != scene.name {
                entry.name.clone_from(&changed.name);
            }
        }
        entry.scene = changed;
        entry
    }
}

impl<T: AsRef<str> + ?Sized> From<&T> for Source {
    fn from(name: &T) -> Self {
        Self::new(name.as_ref())
    }
}

impl Scene {
    /// Reads a built-in code by its name, a file of any supported format, `FILE#ENTRY` (a name,
    /// or a number from 1), or `-` for standard input. A file of several entries gives its first.
    ///
    /// ```
    /// let fern = fernery::Scene::load("fern")?;
    /// assert_eq!(fern.name(), "fern");
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn load(source: &str) -> Result<Self> {
        Self::load_with(source, &())
    }

    /// As [`Self::load`], and tells `monitor` of anything in the file that is doubtful or passed over.
    pub fn load_with(source: impl Into<Source>, monitor: &dyn Monitor) -> Result<Self> {
        Entry::load_one(source, monitor)?.scene
    }

    /// Reads the first entry of a file's content, in any supported format. A scene may include
    /// built-in codes and palettes, but no file that it names is opened.
    ///
    /// ```
    /// let scene = fernery::Scene::from_bytes(b"line { .5 0 0 .5 0 0 .5\n .5 0 0 .5 1 1 .5 }")?;
    /// assert_eq!(scene.name(), "line");
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Entry::from_bytes("input", bytes)?.swap_remove(0).scene
    }
}

impl Entry {
    /// The built-in codes.
    pub fn built_in() -> Vec<Self> {
        builtin::names().filter_map(built_in_entry).collect()
    }

    /// Every entry of a file, or only the one that `source` names, as for [`Scene::load`]. There is at least one.
    ///
    /// Each entry holds its own warnings, and `monitor` gets those of the files that a scene includes.
    pub fn load(source: impl Into<Source>, monitor: &dyn Monitor) -> Result<Vec<Self>> {
        let source = source.into();
        let (_, entries) = open(&source.name, &source.includes(monitor))?;
        Ok(entries.into_iter().map(|entry| source.changed(entry, monitor)).collect())
    }

    /// The one entry whose scene [`Scene::load_with`] gives, with the same warnings and errors.
    pub fn load_one(source: impl Into<Source>, monitor: &dyn Monitor) -> Result<Self> {
        let source = source.into();
        let entry = source.changed(chosen_entry(&source.name, &source.includes(monitor))?, monitor);
        entry.scene.as_ref().map_err(Error::clone)?;
        Ok(entry)
    }

    /// Every entry of the content of a file called `name`. No file that it names is opened.
    ///
    /// ```
    /// let entries = fernery::Entry::from_bytes("two.ifs", b"dot { 0 0 0 0 1 1 1 }\nbroken { 1 2 }")?;
    /// assert!(entries[0].scene.is_ok() && entries[1].scene.is_err());
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Vec<Self>> {
        parse(&text_of(name, bytes)?, Path::new(name), &NoFiles, None)
    }
}

fn built_in_entry(name: &str) -> Option<Entry> {
    builtin::scene(name).map(|scene| Entry::read(&name.to_ascii_lowercase(), |_| scene))
}

/// The keyframes that `source` stands for: all its entries if their times rise, and else the one that [`Scene::load`] gives.
/// What `spins` may be any pack of flames, whatever their times.
pub fn keyframes(source: &Source, spins: bool, monitor: &dyn Monitor) -> Result<Vec<Keyframe>> {
    let includes = source.includes(monitor);
    let (file, mut entries) = open(&source.name, &includes)?;
    let details: Vec<&KeyDetails> = entries.iter().flat_map(|entry| &entry.details).collect();
    // A faulty entry has no say. If the rest are keyframes, its fault is reported below.
    if !details.windows(2).all(|pair| is_next_keyframe(pair[0], pair[1])) {
        if !spins {
            check_times(&file, &details)?;
        }
        warn_of_choice(&file, &entries, &includes);
        entries.truncate(1);
    }
    let mut keys = Vec::new();
    for Entry { scene, warnings, details, .. } in
        entries.into_iter().map(|entry| source.changed(entry, monitor))
    {
        keys.push(Keyframe { scene: scene?, details: details? });
        for doubt in warnings {
            warning!(monitor, Input => "{}: {doubt}", source.name);
        }
    }
    Ok(keys)
}

/// Flames that all have one time are a pack. Any others were meant for keyframes.
fn check_times(file: &str, details: &[&KeyDetails]) -> Result<()> {
    let times: Vec<f64> = details.iter().filter_map(|details| details.time).collect();
    if times.iter().any(|&time| time != times[0])
        && let Some((number, [earlier, later])) =
            (2..).zip(times.array_windows()).find(|(_, [earlier, later])| later <= earlier)
    {
        bail!(
            "{file}: keyframe {number} has the time {later}, after one at {earlier}; make the times rise, or choose entries with FILE#ENTRY"
        );
    }
    Ok(())
}

fn is_next_keyframe(earlier: &KeyDetails, later: &KeyDetails) -> bool {
    later.is_listed || matches!((earlier.time, later.time), (Some(first), Some(second)) if first < second)
}

fn warn_of_choice(file: &str, entries: &[Entry], includes: &Includes) {
    if let [first, _, ..] = entries {
        warning!(includes.monitor(), Input =>
            "{file} has {} entries, and the first, {}, is taken; `fernery list` shows them and FILE#ENTRY chooses one",
            entries.len(),
            quoted(&first.name)
        );
    }
}

fn chosen_entry(source: &str, includes: &Includes) -> Result<Entry> {
    let (file, mut entries) = open(source, includes)?;
    warn_of_choice(&file, &entries, includes);
    let entry = entries.swap_remove(0);
    entry.scene.as_ref().map_err(Error::clone)?;
    for doubt in &entry.warnings {
        warning!(includes.monitor(), Input => "{source}: {doubt}");
    }
    Ok(entry)
}

/// The file's name for messages, and its entries.
fn open(source: &str, includes: &Includes) -> Result<(String, Vec<Entry>)> {
    if let Some(entry) = built_in_entry(source) {
        return Ok((source.into(), vec![entry]));
    }
    let is_standard_input = includes.is_outermost() && (source == "-" || source.starts_with("-#"));
    let (text, mut entries, wanted) = if is_standard_input {
        let text = text_of(STANDARD_INPUT, io::stdin().lock())?;
        let path = Path::new("stdin");
        let mut entries =
            parse(&text, path, &includes.beneath(path.into(), Path::new(""))?, includes.columns)?;
        keep_text(&mut entries, &text, Path::new(""));
        (text, entries, source.strip_prefix("-#"))
    } else {
        let (path, wanted) =
            split_entry(includes.folder(), source).ok_or_else(|| missing(includes.folder(), source))?;
        let inner = includes.enter(&path)?;
        let text = text_of(&path.display().to_string(), BufReader::new(open_file(&path)?))?;
        includes.count_bytes(text.content().len())?;
        let mut entries = parse(&text, &path, &inner, includes.columns)?;
        for scene in entries.iter_mut().flat_map(|entry| &mut entry.scene) {
            start_path::after_reading(scene, inner.folder());
            scene.source_text.file = Some(path.clone());
        }
        keep_text(&mut entries, &text, inner.folder());
        (text, entries, wanted)
    };
    if let Some(wanted) = wanted {
        let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
        entries = vec![entries.swap_remove(select(text.name(), &names, wanted)?)];
    }
    Ok((text.name().into(), entries))
}

/// A scene that is all of its file remembers that file.
fn keep_text(entries: &mut [Entry], text: &Text, folder: &Path) {
    if let [Entry { scene: Ok(only), .. }] = entries {
        only.source_text.text = Some(text.content().into());
        only.source_text.folder = folder.into();
    }
}

fn missing(folder: &Path, source: &str) -> Error {
    let file = source.split('#').next().unwrap_or(source);
    if file.contains(['.', '/', '\\']) {
        let path = folder.join(file);
        return open_file(&path)
            .err()
            .unwrap_or_else(|| Error::cannot("read", &path, "there is no such file"));
    }
    let guess = nearest(source, builtin::names()).map(|name| format!("did you mean {name}? "));
    Error::of_kind(
        ErrorKind::File,
        format!(
            "{} is neither a file nor a built-in code; {}`fernery list` shows the built-in codes",
            quoted(source),
            guess.unwrap_or_default()
        ),
    )
}

impl Resolver for Includes<'_> {
    fn scene(&self, source: &str) -> Result<Scene> {
        self.count_include()?;
        let scene = chosen_entry(source, self)?.scene?;
        self.count_maps(&scene)?;
        Ok(scene)
    }

    fn palette(&self, spec: &str) -> Result<Palette> {
        palette::load_within(spec, self)
    }

    fn flam3_palette(&self, number: i64) -> Option<&str> {
        flam3_palettes::hex_digits(number)
    }

    fn reads_as_first_releases(&self) -> bool {
        self.is_as_first_releases
    }
}

/// A resolver that opens no file that the input names.
struct NoFiles;

impl Resolver for NoFiles {
    fn scene(&self, source: &str) -> Result<Scene> {
        builtin::scene(source).unwrap_or_else(|| Err(unopened(source, "code")))
    }

    fn palette(&self, spec: &str) -> Result<Palette> {
        if spec.contains(['.', '/', '\\']) && spec.parse::<Color>().is_err() {
            return Err(unopened(spec, "palette"));
        }
        without_files(spec)
    }

    fn flam3_palette(&self, number: i64) -> Option<&str> {
        flam3_palettes::hex_digits(number)
    }
}

fn unopened(name: &str, kind: &str) -> Error {
    Error::new(format!(
        "{} is not a built-in {kind}, and no other file is opened here; `fernery convert` writes a scene that needs none",
        quoted(name)
    ))
}

fn parse(text: &Text, path: &Path, resolver: &dyn Resolver, columns: Option<&Columns>) -> Result<Vec<Entry>> {
    entries_of(
        text,
        &path.file_stem().unwrap_or_default().to_string_lossy(),
        &extension_of(path),
        resolver,
        columns,
    )
}
