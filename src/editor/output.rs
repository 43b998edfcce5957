//! The file that Save writes.

use std::fs;
use std::path::PathBuf;

use fernery::{CodeFormat, Monitor, Result, Scene};

pub struct OutputFile {
    pub path: PathBuf,
    pub format: CodeFormat,
    /// What it held when the editor last read or wrote it. Anything else in it is work that the user has not seen here.
    known: Option<Vec<u8>>,
}

impl OutputFile {
    /// It `is_source` if the editor's first scene comes from it.
    pub fn new(path: PathBuf, is_source: bool) -> Result<Self> {
        let known = if is_source { fs::read(&path).ok() } else { None };
        Ok(Self { format: CodeFormat::of(&path)?, path, known })
    }

    /// What the user must be asked before it is written, if anything. Another scene may have been opened meanwhile.
    pub fn question(&self, is_same_scene: bool) -> Option<String> {
        if !self.path.metadata().is_ok_and(|file| file.len() > 0) {
            return None;
        }
        let state = if self.known.is_none() {
            "holds other work"
        } else if fs::read(&self.path).ok() != self.known {
            "has been changed by another program"
        } else if !is_same_scene {
            "holds the scene that was open before"
        } else {
            return None;
        };
        Some(format!("{} {state}. Replace it?", self.path.display()))
    }

    pub fn write(&mut self, scene: &Scene, monitor: &dyn Monitor) -> Result<()> {
        scene.save(&self.path, monitor)?;
        self.known = fs::read(&self.path).ok();
        Ok(())
    }
}
