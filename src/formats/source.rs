//! SOURCE: a built-in name, a file, `FILE#ENTRY`, or `-` for standard input.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use super::builtin::{self, BuiltInsOnly};
pub use super::entry::Entry;
use super::entry::{nearest, select};
use super::include::Includes;
use super::output::extension_of;
use super::recognize::{Format, recognize};
use super::scene::{self, Resolver};
use super::text::{self, Text, quoted};
use super::{flame, fractint, palette, png_scene, table};
use crate::error::{Error, Result, bail};
use crate::model::{Palette, Scene};
use crate::monitor::Monitor;

const STANDARD_INPUT: &str = "standard input";
/// The TOML parser takes about 100 bytes for each.
const MAX_SCENE_TOKENS: usize = 1_200_000;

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
        load(source, &())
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
        let text = text_of("input", bytes, skip_by_reading)?;
        parse(&text, Path::new("input"), &NoFiles)?.swap_remove(0).scene
    }
}

/// The entry that `source` names, or the first. Its warnings go to `monitor`.
pub fn load(source: &str, monitor: &dyn Monitor) -> Result<Scene> {
    load_within(source, &Includes::outermost(monitor))
}

/// Every entry of a file, or the one that `source` names; never none. The caller shows each
/// entry's own warnings, and `monitor` gets those of the files that a scene includes.
pub fn entries(source: &str, monitor: &dyn Monitor) -> Result<Vec<Entry>> {
    Ok(open(source, &Includes::outermost(monitor))?.1)
}

pub(super) fn load_within(source: &str, includes: &Includes) -> Result<Scene> {
    let (file, mut entries) = open(source, includes)?;
    let count = entries.len();
    let Entry { name, scene, warnings } = entries.swap_remove(0);
    if count > 1 {
        includes.warn(&format!(
            "{file} has {count} entries, and the first, {}, is taken; `fernery list` shows them and \
             FILE#ENTRY chooses one",
            quoted(&name)
        ));
    }
    let scene = scene?;
    warnings.iter().for_each(|warning| includes.warn(&format!("{source}: {warning}")));
    Ok(scene)
}

/// The file's name for messages, and its entries.
fn open(source: &str, includes: &Includes) -> Result<(String, Vec<Entry>)> {
    if let Some(scene) = builtin::scene(source) {
        return Ok((source.into(), vec![Entry::read(&source.to_ascii_lowercase(), |_| scene)]));
    }
    let (text, mut entries, wanted) = if includes.is_outermost()
        && (source == "-" || source.starts_with("-#"))
    {
        let text = text_of(STANDARD_INPUT, io::stdin().lock(), skip_by_reading)?;
        let path = Path::new("stdin");
        let entries = parse(&text, path, &includes.beneath(path.into(), Path::new(""))?)?;
        (text, entries, source.strip_prefix("-#"))
    } else {
        let (path, wanted) =
            split_entry(includes.folder(), source).ok_or_else(|| missing(includes.folder(), source))?;
        let inner = includes.enter(&path)?;
        let text = text_of(&path.display().to_string(), BufReader::new(text::open(&path)?), skip_by_seeking)?;
        includes.count_bytes(text.content().len())?;
        let entries = parse(&text, &path, &inner)?;
        (text, entries, wanted)
    };
    if let Some(wanted) = wanted {
        let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
        entries = vec![entries.swap_remove(select(text.name(), &names, wanted)?)];
    }
    Ok((text.name().into(), entries))
}

/// The existing path and the entry that `source` names. Either may hold a `#` of its own.
pub(super) fn split_entry<'a>(folder: &Path, source: &'a str) -> Option<(PathBuf, Option<&'a str>)> {
    let splits = source.rmatch_indices('#').take(16).map(|(at, _)| (&source[..at], Some(&source[at + 1..])));
    let readings = [(source, None)].into_iter().chain(splits).filter(|(file, _)| !file.is_empty());
    readings.map(|(file, entry)| (folder.join(file), entry)).find(|(path, _)| path.exists())
}

fn missing(folder: &Path, source: &str) -> Error {
    let file = source.split('#').next().unwrap_or(source);
    if file.contains(['.', '/', '\\']) {
        let path = folder.join(file);
        return text::open(&path)
            .err()
            .unwrap_or_else(|| Error::file("read", &path, "there is no such file"));
    }
    let guess = nearest(source, builtin::names()).map(|name| format!("did you mean {name}? "));
    Error::new(format!(
        "{} is neither a file nor a built-in code; {}`fernery list` shows the built-in codes",
        quoted(source),
        guess.unwrap_or_default()
    ))
}

/// The file's text, or the scene that it carries if it is a PNG.
fn text_of<R: Read>(name: &str, mut reader: R, skip: fn(&mut R, u32) -> io::Result<()>) -> Result<Text> {
    let mut start = Vec::new();
    if let Err(cause) = reader.by_ref().take(png_scene::SIGNATURE.len() as u64).read_to_end(&mut start) {
        bail!("cannot read {name}: {cause}");
    }
    if start == png_scene::SIGNATURE {
        return png_scene::read(name, reader, skip);
    }
    Text::from_reader(name, start.as_slice().chain(reader))
}

fn skip_by_reading(reader: &mut impl Read, bytes: u32) -> io::Result<()> {
    io::copy(&mut reader.take(bytes.into()), &mut io::sink()).map(drop)
}

/// A named pipe is a file that cannot seek.
fn skip_by_seeking(reader: &mut BufReader<File>, bytes: u32) -> io::Result<()> {
    reader.seek_relative(bytes.into()).or_else(|_| skip_by_reading(reader, bytes))
}

/// Never returns an empty list. A fault in a format that has no entries is the whole file's.
fn parse(text: &Text, path: &Path, resolver: &dyn Resolver) -> Result<Vec<Entry>> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut warnings = Vec::new();
    if text.content().trim().is_empty() {
        bail!("{} is empty", text.name());
    }
    let mut scene = match recognize(text.content(), &extension_of(path)) {
        Format::Flame => return flame::read(text),
        Format::Fractint => return fractint::read(text),
        Format::Palette => bail!("{} is a palette and not a code; give it to --palette", text.name()),
        Format::Scene => check_scene_size(text).and_then(|()| scene::read(text, resolver))?,
        Format::Table => table::read(text, &mut warnings)?,
    };
    if scene.name.is_empty() {
        scene.name = stem.into();
    }
    Ok(vec![Entry { name: scene.name.clone(), scene: Ok(scene), warnings }])
}

/// A run of blanks, a word or a number counts as one token, and so does any other byte.
fn check_scene_size(text: &Text) -> Result<()> {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    let joins = |pair: &[u8]| is_word(pair[0]) && is_word(pair[1]) || pair == b"  ";
    if text.content().as_bytes().windows(2).filter(|pair| !joins(pair)).nth(MAX_SCENE_TOKENS).is_some() {
        bail!("{} passes the limit of {MAX_SCENE_TOKENS} words and signs for a scene; split it", text.name());
    }
    Ok(())
}

struct NoFiles;

impl Resolver for NoFiles {
    fn scene(&self, source: &str) -> Result<Scene> {
        BuiltInsOnly.scene(source)
    }

    fn palette(&self, spec: &str) -> Result<Palette> {
        palette::without_files(spec)
    }
}
