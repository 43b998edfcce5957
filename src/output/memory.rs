//! How a render's memory is shared out. What the shares leave over is for the program itself,
//! the plan and the GPU driver.

use crate::error::{Error, Result};

const MIB: u64 = 1 << 20;

/// The bytes that a render may use when the user does not say.
pub const DEFAULT_MEMORY: u64 = 1024 * MIB;

/// A part of a render's memory. Each variant's value is the divisor, so tiles get a half and the
/// writer a quarter.
#[derive(Clone, Copy)]
pub enum MemoryShare {
    Tiles = 2,
    Writer = 4,
}

impl MemoryShare {
    pub fn of(self, memory: u64) -> u64 {
        memory / self as u64
    }

    /// Refuses a `job` that needs more than this share, naming the memory that would do.
    pub fn require(self, needed: u64, memory: u64, job: &str) -> Result<()> {
        if needed <= self.of(memory) {
            return Ok(());
        }
        let enough = needed.saturating_mul(self as u64).div_ceil(MIB);
        Err(Error::new(format!("{job} needs more memory: pass ‹memory = {enough}M› or more")))
    }
}

/// An empty buffer with room for `bytes`, or an error where the system would abort.
pub fn reserve(bytes: usize) -> Result<Vec<u8>> {
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(bytes).map_err(|_| {
        let size = (bytes as u64).div_ceil(MIB);
        Error::new(format!("the system refused {size} MiB of memory; pass a smaller ‹memory› or ‹size›"))
    })?;
    Ok(buffer)
}
