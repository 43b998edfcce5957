//! Keeps what the driver has compiled on disk, from one process to the next. Only Vulkan hands it out.
//!
//! A file is a head with a version, a CRC-32, and the driver's data. It is only ever a shortcut: one
//! that cannot be read, is not sound or cannot be written is passed over in silence.

use std::path::{Path, PathBuf};
use std::{env, fs};

use zlib_rs::crc32::crc32;

use super::queue::Queue;
use crate::files::pending::PendingFile;

const HEAD: &[u8] = b"fernery pipelines 1\n";
/// Drivers never forget a pipeline, so a file that has grown past this is begun again.
const MOST_BYTES: u64 = 32 << 20;

pub struct DiskCache {
    queue: Queue,
    pub cache: wgpu::PipelineCache,
    path: PathBuf,
    /// The checksum of the data that the file holds.
    stored: Option<u32>,
}

/// `FERNERY_CACHE`, or else the user's own folder for caches. An empty value turns the cache off.
fn folder() -> Option<PathBuf> {
    match env::var_os("FERNERY_CACHE") {
        Some(folder) => (!folder.is_empty()).then(|| folder.into()),
        None => Some(dirs::cache_dir()?.join("fernery")),
    }
}

/// The driver's data in the file at `path`, if that is sound.
fn read(path: &Path) -> Option<Vec<u8>> {
    fs::metadata(path).ok().filter(|file| file.is_file() && file.len() <= MOST_BYTES)?;
    let file = fs::read(path).ok()?;
    let (checksum, data) = file.strip_prefix(HEAD)?.split_first_chunk()?;
    (u32::from_le_bytes(*checksum) == crc32(0, data)).then(|| data.to_vec())
}

impl DiskCache {
    pub fn open(queue: &Queue, adapter: &wgpu::AdapterInfo) -> Option<Self> {
        if !queue.device.features().contains(wgpu::Features::PIPELINE_CACHE) {
            return None;
        }
        let path = folder()?.join(wgpu::util::pipeline_cache_key(adapter)?);
        let data = read(&path);
        let descriptor = wgpu::PipelineCacheDescriptor { label: None, data: data.as_deref(), fallback: true };
        // SAFETY: the data must have come from `get_data`, on an adapter with the same key. The key is the
        // file's name, `drop` alone writes such a file, and the checksum shows that it is as it was written.
        // wgpu itself turns down data from another version of the driver.
        #[allow(unsafe_code)]
        let cache = unsafe { queue.device.create_pipeline_cache(&descriptor) };
        Some(Self { queue: queue.clone(), cache, path, stored: data.map(|data| crc32(0, &data)) })
    }
}

impl Drop for DiskCache {
    fn drop(&mut self) {
        let Some(data) = self.queue.check().ok().and_then(|()| self.cache.get_data()) else { return };
        let checksum = crc32(0, &data);
        if self.stored != Some(checksum) {
            let _ = self.path.parent().map(fs::create_dir_all);
            let bytes = [HEAD, &checksum.to_le_bytes(), &data].concat();
            let _ = PendingFile::create(&self.path).and_then(|file| file.commit_unsynced(&bytes));
        }
    }
}
