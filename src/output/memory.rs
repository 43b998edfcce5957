//! How a render's memory is divided. What the parts leave over is for the program itself,
//! the plan and the GPU driver.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::error::{Error, ErrorKind, Result};

const MIB: u64 = 1 << 20;

/// The default where the machine does not say what it has.
const FALLBACK_MEMORY: u64 = 1024 * MIB;
/// A small picture is tried however little seems to be left.
const LEAST_MEMORY: u64 = 64 * MIB;

/// The bytes that a render may use when the user does not say: three quarters of what the machine has
/// free, or of what is left in the process's cgroup or address space if that is less.
pub fn default_memory() -> u64 {
    static BYTES: LazyLock<u64> =
        LazyLock::new(|| usable_memory().map_or(FALLBACK_MEMORY, |bytes| bytes / 4 * 3));
    *BYTES
}

fn usable_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let id = sysinfo::get_current_pid().ok()?;
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[id]),
        false,
        ProcessRefreshKind::nothing().with_memory(),
    );
    let mut bytes = system.available_memory();
    if bytes == 0 {
        return None;
    }
    if let Some(process) = system.process(id) {
        // The group's cache of files does not count, since the system gives that up.
        if let Some(limits) = process.cgroup_limits() {
            bytes = bytes.min(limits.total_memory.saturating_sub(limits.rss));
        }
        bytes = bytes.min(address_space().saturating_sub(process.virtual_memory()));
    }
    Some(bytes.max(LEAST_MEMORY))
}

/// As `ulimit -v` limits it.
#[cfg(target_os = "linux")]
fn address_space() -> u64 {
    use nix::sys::resource::{Resource, getrlimit};
    getrlimit(Resource::RLIMIT_AS).map_or(u64::MAX, |(soft, _)| soft)
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> u64 {
    u64::MAX
}

/// What a film that is kept between tiles may take of `memory`. Tiles and the writer share the rest.
pub fn film_memory(memory: u64) -> u64 {
    (memory / 8 * 7).saturating_sub(64 * MIB).max(memory / 2)
}

/// A part of a render's memory. Each variant's value is the divisor, so tiles get a half and the
/// writer a quarter.
#[derive(Clone, Copy)]
pub enum MemoryPart {
    Tiles = 2,
    Writer = 4,
}

impl MemoryPart {
    pub fn of(self, memory: u64) -> u64 {
        memory / self as u64
    }

    /// Refuses a `job` that needs more than this part, naming the memory that would do.
    pub fn require(self, needed: u64, memory: u64, job: &str) -> Result<()> {
        if needed <= self.of(memory) {
            return Ok(());
        }
        let enough = needed.saturating_mul(self as u64).div_ceil(MIB);
        Err(Error::of_kind(
            ErrorKind::Memory,
            format!("{job} needs more memory: pass ‹memory = {enough}M› or more"),
        ))
    }
}

/// An empty buffer with room for `bytes`, or an error where the system would abort.
pub fn reserve(bytes: usize) -> Result<Vec<u8>> {
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(bytes).map_err(|cause| Error::refused_memory(bytes).with_source(cause))?;
    Ok(buffer)
}
