//! Saves a scene in the format that the file's extension names.

use std::path::Path;

use super::paths::extension_of;
use super::pending::PendingFile;
use super::start_path;
use crate::error::{Error, Result};
use crate::formats::export::{self, CodeFormat};
use crate::model::Scene;
use crate::monitor::Monitor;

fn format_of(path: &Path) -> Result<CodeFormat> {
    match extension_of(path).as_str() {
        "toml" => Ok(CodeFormat::Toml),
        "csv" => Ok(CodeFormat::Csv),
        "ifs" => Ok(CodeFormat::Ifs),
        "flame" | "flam3" => Ok(CodeFormat::Flame),
        _ => Err(Error::usage(format!(
            "cannot tell a format from the name {}; end it in .toml, .csv, .ifs or .flame",
            path.display()
        ))),
    }
}

/// Fails unless the extension names a format. Call it before the work, so that a wrong name fails at once.
pub fn check_extension(path: &Path) -> Result<()> {
    format_of(path).map(drop)
}

pub fn save(scene: &Scene, file: PendingFile, monitor: &dyn Monitor) -> Result<()> {
    let scene = start_path::for_writing(scene, file.path());
    let content =
        export::to_text(&scene, format_of(file.path())?, &file.path().display().to_string(), monitor)?;
    file.commit_bytes(content.as_bytes())
}
