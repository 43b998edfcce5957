//! The user's wishes for how a render is cut up and spread out. None of them changes the picture.

use std::path::PathBuf;

use crate::output::memory::default_memory;

#[derive(Clone, Debug, Default)]
pub struct Tiling {
    /// The side of a tile in pixels, memory allowing.
    pub tile: Option<u32>,
    /// Bytes for the whole process.
    pub memory: Option<u64>,
    /// The folder that keeps finished tiles.
    pub work: Option<PathBuf>,
    /// Do only this shard of this many, counted from 0.
    pub shard: Option<(usize, usize)>,
}

impl Tiling {
    /// Bytes for the whole process, with the default filled in.
    pub fn budget(&self) -> u64 {
        self.memory.unwrap_or_else(default_memory)
    }
}
