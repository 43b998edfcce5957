//! `--tile`, `--memory` and `--threads`, none of which changes a picture.

use fernery::parse::{bytes, positive_count};
use fernery::{Renderer, Result};

use super::support::WithFlag;
use super::threads::Threads;

#[derive(clap::Args)]
pub struct LimitFlags {
    /// The side of a tile, in pixels
    #[arg(long, value_name = "N", value_parser = positive_count::<u32>)]
    tile: Option<u32>,
    /// The memory to stay within, such as 512M or 16G [default: most of what is free; 8G for passes of feedback]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory: Option<u64>,
    #[command(flatten)]
    threads: Threads,
}

impl LimitFlags {
    /// It also starts the threads, so call it before any parallel work.
    pub fn apply<'a>(&self, renderer: Renderer<'a>) -> Result<Renderer<'a>> {
        self.threads.start()?;
        Ok(renderer.with(self.tile, Renderer::tile).with(self.memory, Renderer::memory))
    }
}
