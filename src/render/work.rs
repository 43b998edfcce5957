//! The folder that keeps a render's finished tiles: a manifest, and a file for each tile.
//! Any number of processes may use it at once, since every file appears whole and under one name.
//!
//! The format is version 1. `fernery-work.toml` holds the version, the size of image and tile, and what decides the
//! pixels. A start picture is known there by its length and CRC-32. An older folder may record only the picture's path,
//! and its tiles are then painted again when the picture is newer than the folder.
//!
//! `rROW-cCOLUMN.tile` is a tile, in strips of 16 rows. Its checksum also covers the render and the tile's place. A
//! folder never has more than 2²⁰ of them. `layerL-START-END.samples` holds a shard's samples from START to END of one
//! fractal. It is a head with its own version, then for each row a length, a CRC-32 and the sums in LEB128.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use zlib_rs::crc32::crc32;

use super::tile_file::{self, StripReader};
use super::tile_grid::TileGrid;
use crate::error::{Error, Result, bail};
use crate::files::clutter;
use crate::files::pending::{PendingFile, create_folder};
use crate::film::pixels::PixelFormat;
use crate::methods::sample_files::SampleFolder;
use crate::model::PixelRect;
use crate::monitor::Monitor;
use crate::warning::warning;

/// Covers the manifest, the tiles' names and their content.
const VERSION: i64 = 1;
const MANIFEST: &str = "fernery-work.toml";

#[derive(Serialize, Deserialize)]
struct Manifest {
    version: i64,
    tile: u32,
    size: [u32; 2],
    pixels: String,
    identity: String,
    /// Older releases lack it. Only their folders may have passed over some of a scene's settings.
    #[serde(default)]
    has_all_settings: bool,
}

/// What ties a folder to its render.
pub struct Identity {
    /// It differs whenever the tiles would. A folder with another text is refused.
    pub text: String,
    /// Tiles that were kept under another revision fail their checksum, and are painted again.
    pub revision: u32,
}

pub struct WorkFolder {
    /// Its path, and its key, which is part of each tile's checksum too.
    pub samples: SampleFolder,
    pub grid: TileGrid,
    format: PixelFormat,
}

impl WorkFolder {
    /// Opens or makes the folder. One that exists keeps its own size of tile, whatever `grid` says.
    pub fn open(path: &Path, identity: &Identity, format: PixelFormat, grid: TileGrid) -> Result<Self> {
        let Identity { text: identity, revision } = identity;
        let pixels = format!("{} x {} bits", format.channels as usize, 8 * format.bytes_per_sample());
        let TileGrid { size, side: tile } = grid;
        let wanted = Manifest {
            version: VERSION,
            tile,
            size,
            pixels,
            identity: identity.into(),
            has_all_settings: true,
        };
        let manifest_path = path.join(MANIFEST);
        create_folder(path)?;
        // Look for other files first: if they are another shard's tiles, its manifest is there by then.
        let is_unused = is_unused(path).map_err(|cause| Error::file("read", path, cause))?;
        if is_unused {
            wanted.write_unless_present(&manifest_path)?;
        } else if !manifest_path.exists() {
            bail!(
                "{} holds other files and is not a work folder; give ‹work› a new or empty folder",
                path.display()
            );
        }
        let found = Manifest::read(&manifest_path)?;
        if let Some(difference) = found.difference_from(&wanted) {
            bail!(
                "{} was made for another scene or other settings ({difference}); \
                 repeat the first command, or give ‹work› another folder",
                path.display()
            );
        }
        let key = crc32(*revision, format!("{}\n{:?}\n{identity}", found.pixels, found.size).as_bytes());
        let samples = SampleFolder { path: path.to_owned(), key };
        Ok(Self { samples, grid: TileGrid { side: found.tile, ..grid }, format })
    }

    /// The identity of the render that the folder at `path` was made for, if it is a work folder.
    pub fn identity_at(path: &Path) -> Option<String> {
        Manifest::read(&path.join(MANIFEST)).ok().map(|manifest| manifest.identity)
    }

    /// Whether the folder at `path` was begun by a release that did not yet say what it had read.
    pub fn is_older(path: &Path) -> bool {
        Manifest::read(&path.join(MANIFEST)).is_ok_and(|manifest| !manifest.has_all_settings)
    }

    /// Its times tell when the folder at `path` was begun.
    pub fn manifest_of(path: &Path) -> io::Result<fs::Metadata> {
        fs::metadata(path.join(MANIFEST))
    }

    pub fn path(&self) -> &Path {
        &self.samples.path
    }

    /// Whether the tile is there and sound.
    pub fn has(&self, tile: PixelRect, monitor: &dyn Monitor) -> bool {
        let Ok(file) = File::open(self.path_of(tile)) else { return false };
        let is_sound = tile_file::is_sound(file, self.key_of(tile)).unwrap_or(false);
        if !is_sound {
            warning!(monitor, Damaged =>
                "{} holds damaged or outdated tiles, which are painted again",
                self.path().display()
            );
        }
        is_sound
    }

    /// Tiles are not synced to the disk: one that a power cut spoils fails its checksum.
    pub fn keep(&self, tile: PixelRect, pixels: &[u8]) -> Result<()> {
        let path = self.path_of(tile);
        let bytes = tile_file::encode(pixels, self.row_bytes(tile), self.key_of(tile));
        let bytes = bytes.map_err(|cause| Error::file("write", &path, cause))?;
        PendingFile::create(&path).and_then(|file| file.commit_unsynced(&bytes)).map_err(|error| {
            error.with_remedy("the finished tiles are kept: make room, and the same command goes on")
        })
    }

    pub fn reader(&self, tile: PixelRect) -> StripReader {
        StripReader::new(self.path_of(tile), self.row_bytes(tile))
    }

    fn row_bytes(&self, tile: PixelRect) -> usize {
        tile.width as usize * self.format.bytes_per_pixel()
    }

    fn path_of(&self, tile: PixelRect) -> PathBuf {
        let [row, column] = [tile.top, tile.left].map(|place| place as u32 / self.grid.side);
        self.path().join(format!("r{row:04}-c{column:04}.tile"))
    }

    fn key_of(&self, tile: PixelRect) -> u32 {
        let place = [tile.left as u32, tile.top as u32, tile.width, tile.height];
        crc32(self.samples.key, place.map(u32::to_le_bytes).as_flattened())
    }
}

/// Hidden files, such as one that is being written, do not count.
fn is_unused(folder: &Path) -> io::Result<bool> {
    Ok(clutter::entries_of(folder)?
        .iter()
        .all(|entry| entry.file_name().as_encoded_bytes().starts_with(b".")))
}

impl Manifest {
    /// Of several shards that start at once, the first to get here wins.
    fn write_unless_present(&self, path: &Path) -> Result<()> {
        let text = toml::to_string(self).map_err(|cause| Error::file("write", path, cause))?;
        PendingFile::create(path)?.commit_unless_present(text.as_bytes())
    }

    fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).map_err(|cause| Error::file("read", path, cause))?;
        let table: toml::Table =
            toml::from_slice(&bytes).map_err(|cause| damaged(path).with_source(cause))?;
        match table.get("version").and_then(toml::Value::as_integer) {
            Some(VERSION) => match table.try_into::<Self>() {
                Ok(manifest) if manifest.tile > 0 => Ok(manifest),
                _ => Err(damaged(path)),
            },
            Some(version) if version > VERSION => bail!(
                "{} has version {version}, and this fernery reads version {VERSION}; \
                 use a newer fernery, or give ‹work› another folder",
                path.display()
            ),
            _ => Err(damaged(path)),
        }
    }

    /// The first thing that keeps these tiles from serving the `wanted` render.
    fn difference_from(&self, wanted: &Self) -> Option<String> {
        let [there, here] = [self, wanted].map(Self::description);
        if there == here {
            return None;
        }
        Some(match (line_only_in(&there, &here), line_only_in(&here, &there)) {
            (Some(old), Some(new)) => format!("it has `{old}`, and this render `{new}`"),
            (Some(old), None) => format!("only it has `{old}`"),
            (None, Some(new)) => format!("only this render has `{new}`"),
            (None, None) => "the same values in other places".into(),
        })
    }

    fn description(&self) -> String {
        format!("size {}x{}\n{}\npixels of {}", self.size[0], self.size[1], self.identity, self.pixels)
    }
}

fn damaged(manifest: &Path) -> Error {
    Error::cannot("read", manifest, "it is damaged; delete its folder, or give ‹work› another")
}

/// The start of the first line of `text` that `other` lacks.
fn line_only_in(text: &str, other: &str) -> Option<String> {
    let others: HashSet<&str> = other.lines().collect();
    Some(text.lines().find(|line| !others.contains(line))?.chars().take(80).collect())
}
