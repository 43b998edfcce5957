//! A palette by the name that a user gives it.

use std::io::{BufRead, BufReader, Cursor, Seek};
use std::path::Path;

use super::includes::Includes;
use super::paths::{extension_of, open_file, split_entry};
use super::picture;
use crate::error::{Error, Result, bail};
use crate::formats::builtin::{self, BuiltInsOnly};
use crate::formats::entry::select;
use crate::formats::flame;
use crate::formats::palette::{self, NamedPalettes};
use crate::formats::read::{entries_of, text_of};
use crate::formats::recognize::{InputFormat, recognize};
use crate::formats::resolver::Resolver;
use crate::formats::text::{Text, quoted, read_bytes};
use crate::model::{Palette, Scene};
use crate::monitor::Monitor;
use crate::warning::warning;

/// One palette of a pack. A fault in it leaves the others usable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PaletteEntry {
    /// Its name in the file, or else the file's own.
    pub name: String,
    /// Its palette, or why it cannot be used.
    pub palette: Result<Palette>,
}

impl Palette {
    /// Reads a built-in name, colours apart by commas or spaces, a file, or `FILE#ENTRY`. The file may hold palettes,
    /// flames or a scene, or be a picture of a gradient, or a photograph.
    ///
    /// ```
    /// use fernery::{Palette, Scene};
    ///
    /// let palette = Palette::load("#103c78,#ffd166")?;
    /// assert_eq!(palette.colors()[1].0, [0xff, 0xd1, 0x66]);
    /// let scene = Scene::load("dragon")?.with_palette(&palette);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn load(spec: &str) -> Result<Self> {
        Self::load_with(spec, &())
    }

    /// As [`Self::load`], and tells `monitor` if the first of a pack is taken.
    pub fn load_with(spec: &str, monitor: &dyn Monitor) -> Result<Self> {
        load_within(spec, &Includes::outermost(monitor, None))
    }

    /// Every palette of a file, or only the one that `spec` names, as for [`Self::load`]. There is at least one.
    pub fn load_all(spec: &str) -> Result<Vec<PaletteEntry>> {
        Ok(entries_named(open(spec, &Includes::outermost(&(), None))?, spec))
    }

    /// Reads the first palette in the content of a file called `name`. No file that it names is opened.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        PaletteEntry::from_bytes(name, bytes)?.swap_remove(0).palette
    }

    /// Whether the content of a file called `name` is meant as a palette, and not as a code.
    pub fn is_file_of_one(name: &str, bytes: &[u8]) -> bool {
        palette::is_binary(name, bytes)
            || Text::from_reader(name, bytes).is_ok_and(|text| {
                recognize(text.content(), &extension_of(Path::new(name))) == InputFormat::Palette
            })
    }

    /// As [`Self::is_file_of_one`], for a file or `FILE#ENTRY`.
    pub fn is_named_by(source: &str) -> bool {
        let Some((path, _)) = split_entry(Path::new(""), source).filter(|(path, _)| path.is_file()) else {
            return false;
        };
        let name = path.display().to_string();
        open_file(&path)
            .and_then(|file| read_bytes(&name, file))
            .is_ok_and(|bytes| Self::is_file_of_one(&name, &bytes))
    }
}

impl PaletteEntry {
    /// The built-in palettes.
    pub fn built_in() -> Vec<Self> {
        let entry =
            |palette: Palette| Self { name: palette.name().unwrap_or_default().into(), palette: Ok(palette) };
        Palette::all_built_in().map(entry).collect()
    }

    /// Every palette in the content of a file called `name`. There is at least one. No file that it names is opened.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Vec<Self>> {
        Ok(entries_named(palettes_in(Path::new(name), read_bytes(name, bytes)?, &BuiltInsOnly)?, name))
    }
}

/// One that has no name gets that of its `file`.
fn entries_named(found: NamedPalettes, file: &str) -> Vec<PaletteEntry> {
    let stem = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
    let entry = |(name, palette): (String, _)| PaletteEntry {
        name: if name.is_empty() { stem.to_string() } else { name },
        palette,
    };
    found.into_iter().map(entry).collect()
}

/// As [`Palette::load`], for a scene that is being read.
pub fn load_within(spec: &str, includes: &Includes) -> Result<Palette> {
    let mut found = open(spec, includes)?;
    if let [(first, _), _, ..] = &found[..] {
        warning!(includes.monitor(), Input =>
            "{spec} has {} palettes, and the first, {}, is taken; `fernery list ‹palettes›` shows them and FILE#ENTRY chooses one",
            found.len(),
            quoted(first)
        );
    }
    found.swap_remove(0).1
}

fn open(spec: &str, includes: &Includes) -> Result<NamedPalettes> {
    let file = split_entry(includes.folder(), spec)
        .filter(|(path, _)| Palette::built_in(spec).is_none() && !path.is_dir());
    let Some((path, wanted)) = file else {
        return match (palette::without_files(spec), builtin::scene(spec)) {
            (Err(_), Some(scene)) => Ok(palettes_of(&scene?)),
            (palette, _) => Ok(vec![(String::new(), Ok(palette?))]),
        };
    };
    let name = path.display().to_string();
    let inner = includes.enter(&path)?;
    let mut file = BufReader::new(open_file(&path)?);
    let start = file.fill_buf().map_err(|cause| Error::file("read", &path, cause))?;
    // A picture may be larger than the limit for a text.
    let mut found = if path.is_file() && picture::is_start_of_one(start, &path) {
        of_picture(file, &path, &inner)?
    } else {
        let bytes = read_bytes(&name, file)?;
        includes.count_bytes(bytes.len())?;
        palettes_in(&path, bytes, &inner)?
    };
    if let Some(wanted) = wanted {
        let names: Vec<&str> = found.iter().map(|(name, _)| name.as_str()).collect();
        if names == [""] && wanted != "1" {
            bail!("{name} holds one palette and no entry {}; leave out the #", quoted(wanted));
        }
        found = vec![found.swap_remove(select(&name, &names, wanted)?)];
    }
    Ok(found)
}

/// Those of the content of the file at `path`, whose kind that content tells.
fn palettes_in(path: &Path, bytes: Vec<u8>, resolver: &dyn Resolver) -> Result<NamedPalettes> {
    let name = path.display().to_string();
    if picture::is_start_of_one(&bytes, path) {
        return of_picture(Cursor::new(bytes), path, resolver);
    }
    let Ok(text) = Text::from_reader(&name, &bytes[..]) else { return palette::read(&name, bytes) };
    let found = match recognize(text.content(), &extension_of(path)) {
        InputFormat::Flame | InputFormat::Scene => of_codes(&text, path, resolver),
        InputFormat::Palette if palette::is_flam3s(text.content()) => flame::palettes(&text, false, resolver),
        _ => return palette::read(&name, bytes),
    };
    // A list of colours may be valid TOML.
    found.or_else(|fault| palette::read(&name, bytes).map_err(|_| fault))
}

/// Those of flames or of a scene.
fn of_codes(text: &Text, path: &Path, resolver: &dyn Resolver) -> Result<NamedPalettes> {
    let extension = extension_of(path);
    if recognize(text.content(), &extension) == InputFormat::Flame {
        return flame::palettes(text, true, resolver);
    }
    let mut found = Vec::new();
    for entry in entries_of(text, "", &extension, resolver, None)? {
        found.extend(palettes_of(&entry.scene?));
    }
    Ok(found)
}

/// One for each of its fractals.
fn palettes_of(scene: &Scene) -> NamedPalettes {
    let names =
        scene.layers.iter().map(|layer| if layer.name.is_empty() { &scene.name } else { &layer.name });
    names.cloned().zip(scene.palettes().into_iter().map(Ok)).collect()
}

/// Those of the scene or the flame that it carries, or else the one of its pixels.
fn of_picture(
    mut content: impl BufRead + Seek,
    path: &Path,
    resolver: &dyn Resolver,
) -> Result<NamedPalettes> {
    let name = path.display().to_string();
    if let Ok(text) = text_of(&name, &mut content) {
        return of_codes(&text, path, resolver);
    }
    content.rewind().map_err(|cause| Error::file("read", path, cause))?;
    let colors = palette::colors_of_picture(&picture::decode(content, path)?.0);
    if colors.is_empty() {
        bail!("{name} is wholly transparent, so it has no colours; choose another picture");
    }
    Ok(vec![(String::new(), Palette::new(colors))])
}
