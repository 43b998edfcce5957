//! Deep Zoom: NAME.dzi, its tiles in NAME_files, and NAME.html, which shows them from disk.

use std::fs;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use quick_xml::escape::escape;
use tempfile::TempDir;

use super::bands::{BufferedFile, Encoder};
use super::pyramid::{TILE_SIDE, ZoomLevel};
use super::spec::ImageSpec;
use crate::error::Error;
use crate::files::paths::{folder_of, past_links};
use crate::files::pending::{KEPT_PREFIX, kept_as};
use crate::files::{clutter, durable};

const PAGE: &str = include_str!("../../assets/deep-zoom.html");
const VIEWER: &str = include_str!("../../assets/vendor/openseadragon/openseadragon.min.js");
const VIEWER_LICENCE: &str = include_str!("../../assets/vendor/openseadragon/LICENSE.txt");
/// A line near the top of the page, by which a later render knows that it may replace it.
const PAGE_MARK: &str = r#"<meta name="generator" content="fernery">"#;

/// Where older tiles wait in the staging folder, to be deleted with it.
const OLD_TILES: &str = "old-tiles";

pub struct DeepZoom {
    descriptor: BufferedFile,
    /// A temporary folder that holds all three parts, under their own names, until all are written.
    staging: TempDir,
    path: PathBuf,
    tiles_path: PathBuf,
    page_path: PathBuf,
    finest: ZoomLevel,
    band_bytes: usize,
}

impl DeepZoom {
    pub fn new(mut descriptor: BufferedFile, path: &Path, spec: &ImageSpec) -> io::Result<Self> {
        // The tiles belong beside the file that a link leads to.
        let path = &past_links(path)?;
        let name = path.file_stem().unwrap_or_default();
        let mut folder_name = name.to_owned();
        folder_name.push("_files");
        let tiles_path = path.with_file_name(&folder_name);
        let page_path = path.with_extension("html");
        check_replaceable(&tiles_path, &page_path)?;

        let [width, height] = spec.size;
        let description = format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<Image xmlns="http://schemas.microsoft.com/deepzoom/2008" Format="png" Overlap="0" TileSize="{TILE_SIDE}">
  <Size Width="{width}" Height="{height}"/>
</Image>
"#
        );
        descriptor.write_all(description.as_bytes())?;
        let staging =
            tempfile::Builder::new().prefix(".fernery-").suffix(".part").tempdir_in(folder_of(path))?;
        let page = page(&name.to_string_lossy(), folder_name.as_encoded_bytes(), spec.size);
        durable::write_unsynced(&staged(&staging, &page_path), page.as_bytes())?;
        durable::write_unsynced(&staged(&staging, path), description.as_bytes())?;
        let finest = ZoomLevel::new(&staged(&staging, &tiles_path), spec)?;
        Ok(Self {
            descriptor,
            staging,
            path: path.to_owned(),
            tiles_path,
            page_path,
            finest,
            band_bytes: TILE_SIDE * spec.row_bytes(),
        })
    }

    /// Moves the tiles, the page and the descriptor to their places. If it fails, it moves them back.
    fn publish(&self) -> io::Result<()> {
        // Checked again, since a render can take hours and other files may have been put there meanwhile.
        check_replaceable(&self.tiles_path, &self.page_path)?;
        let mut moves = Vec::new();
        if self.tiles_path.exists() {
            moves.push((self.tiles_path.clone(), self.staging.path().join(OLD_TILES)));
        }
        for path in [&self.tiles_path, &self.page_path, &self.path] {
            moves.push((staged(&self.staging, path), path.clone()));
        }
        for (done, (from, to)) in moves.iter().enumerate() {
            if let Err(cause) = fs::rename(from, to) {
                for (from, to) in moves[..done].iter().rev() {
                    fs::rename(to, from)?;
                }
                return Err(cause);
            }
        }
        Ok(())
    }
}

/// Where the part that is meant for `path` waits.
fn staged(staging: &TempDir, path: &Path) -> PathBuf {
    staging.path().join(path.file_name().unwrap_or_default())
}

impl Encoder for DeepZoom {
    fn band_rows(&self) -> usize {
        TILE_SIDE
    }

    /// A band of each coarser level: a half, a quarter and so on.
    fn extra_memory(&self) -> u64 {
        self.band_bytes as u64
    }

    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()> {
        for band in rows.chunks(self.band_bytes) {
            self.finest.write_band(band)?;
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.descriptor.flush()?;
        durable::sync_all_below(self.staging.path())?;
        self.publish().map_err(|cause| {
            let hidden = self.staging.keep();
            let mut namer = tempfile::Builder::new();
            namer.prefix(KEPT_PREFIX).disable_cleanup(true);
            let renamed = namer.make_in(folder_of(&self.tiles_path), |name| fs::rename(&hidden, name));
            let kept = renamed.as_ref().map_or(hidden.as_path(), |kept| kept.path());
            io::Error::other(Error::other(kept_as(&cause, kept)).with_source(cause))
        })
    }
}

/// Fails unless the tile folder and the page are absent or come from an earlier render. The user
/// named only the .dzi file, so nothing else of theirs may be replaced.
fn check_replaceable(tiles: &Path, page: &Path) -> io::Result<()> {
    check_is_ours(tiles, is_pyramid)?;
    check_is_ours(page, is_viewer_page)
}

fn check_is_ours(path: &Path, is_ours: fn(&Path) -> io::Result<bool>) -> io::Result<()> {
    if path.symlink_metadata().is_ok() && !is_ours(path).unwrap_or(false) {
        return Err(io::Error::other(format!(
            "{} is in the way and is not from an earlier render; move it, or choose another name",
            path.display()
        )));
    }
    Ok(())
}

/// Whether the folder holds nothing but files named LEVEL/COLUMN_ROW.png, and clutter.
fn is_pyramid(folder: &Path) -> io::Result<bool> {
    for level in clutter::entries_of(folder)? {
        if !level.file_type()?.is_dir() || !is_number(&level.file_name().to_string_lossy()) {
            return Ok(false);
        }
        for tile in clutter::entries_of(&level.path())? {
            if !tile.file_type()?.is_file() || !is_tile_name(&tile.file_name().to_string_lossy()) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn is_tile_name(name: &str) -> bool {
    let Some(stem) = name.strip_suffix(".png") else { return false };
    stem.split_once('_').is_some_and(|(column, row)| is_number(column) && is_number(row))
}

fn is_number(text: &str) -> bool {
    text.parse::<u32>().is_ok()
}

fn is_viewer_page(page: &Path) -> io::Result<bool> {
    let head = BufReader::new(fs::File::open(page)?.take(256));
    Ok(head.lines().map_while(io::Result::ok).any(|line| line == PAGE_MARK))
}

fn page(title: &str, folder_name: &[u8], [width, height]: [u32; 2]) -> String {
    // The source map is not shipped.
    let viewer = VIEWER.split("//# sourceMappingURL").next().unwrap_or(VIEWER);
    let mut page = String::new();
    // Fields lie between pairs of @@. One pass fills them, so that no value is read as a field.
    for (index, part) in PAGE.split("@@").enumerate() {
        match (index % 2, part) {
            (1, "title") => page += &escape(title),
            (1, "folder") => page.extend(folder_name.iter().copied().map(percent_encoded)),
            (1, "width") => page += &width.to_string(),
            (1, "height") => page += &height.to_string(),
            (1, "tile") => page += &TILE_SIDE.to_string(),
            (1, "licence") => page += VIEWER_LICENCE,
            (1, "viewer") => page += viewer,
            _ => page += part,
        }
    }
    page
}

fn percent_encoded(byte: u8) -> String {
    match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'-' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    }
}
