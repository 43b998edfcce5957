//! What the module keeps from one call to the next: thread pools and renderers.
//!
//! A forked child has copies of them, but none of their threads. So it forgets them all and starts again.

use std::sync::{Mutex, PoisonError};

use fernery::{Device, DeviceInfo, Error, ErrorKind, Renderer, Result};
use pyo3::Python;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// More would only use up memory.
const MAX_THREADS: usize = 1024;
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;
const MOST_IDLE_POOLS: usize = 4;

static PROCESS: Mutex<Option<Process>> = Mutex::new(None);

/// Each call has a pool to itself, so that no call waits inside another.
pub struct Pool {
    /// The number of threads that was asked for, or `None` for one on each core.
    wanted: Option<usize>,
    pub threads: ThreadPool,
}

#[derive(Default)]
pub struct Process {
    id: u32,
    idle_pools: Vec<Pool>,
    /// By device and adapters.
    renderers: Vec<((Device, Vec<usize>), Renderer<'static>)>,
    /// Whether a GPU's driver may have been started.
    has_used_gpu: bool,
    /// Whether that happened before a fork. A driver does not survive one.
    is_gpu_lost: bool,
}

impl Process {
    /// Python forks only under the GIL, so holding that ensures that no child inherits this lock held.
    pub fn with<T>(_: Python<'_>, user: impl FnOnce(&mut Self) -> T) -> T {
        let mut slot = PROCESS.lock().unwrap_or_else(PoisonError::into_inner);
        let id = std::process::id();
        let parent = slot.take_if(|process| process.id != id);
        let is_gpu_lost = parent.as_ref().is_some_and(|parent| parent.has_used_gpu || parent.is_gpu_lost);
        // To drop it would wait for threads that do not exist here.
        std::mem::forget(parent);
        user(slot.get_or_insert_with(|| Self { id, is_gpu_lost, ..Self::default() }))
    }

    pub fn borrow_pool(&mut self, wanted: Option<usize>) -> Result<Pool> {
        if let Some(index) = self.idle_pools.iter().position(|pool| pool.wanted == wanted) {
            return Ok(self.idle_pools.remove(index));
        }
        // Zero is rayon's word for its default.
        let count = wanted.unwrap_or(0).min(MAX_THREADS);
        let built = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
        let threads = built.map_err(|cause| {
            let message = format!("cannot start threads: {cause}; lower ‹threads›");
            Error::of_kind(ErrorKind::Other, message).with_source(cause)
        })?;
        Ok(Pool { wanted, threads })
    }

    pub fn return_pool(&mut self, pool: Pool) {
        self.idle_pools.insert(0, pool);
        self.idle_pools.truncate(MOST_IDLE_POOLS);
    }

    /// Call it before anything that starts a GPU's driver.
    pub fn use_gpu(&mut self) -> Result<()> {
        if self.is_gpu_lost {
            return Err(Error::of_kind(
                ErrorKind::Device,
                "this process was forked from one that had used a GPU, and a driver does not survive that; \
                 use ‹device = cpu›, or start processes with multiprocessing's \"spawn\"",
            ));
        }
        self.has_used_gpu = true;
        Ok(())
    }

    /// A renderer that shares its device and its shaders with those of earlier calls.
    pub fn renderer(&mut self, device: Device, adapters: Vec<usize>) -> Result<Renderer<'static>> {
        let needs_no_driver =
            device == Device::Auto && adapters.is_empty() && !DeviceInfo::may_have_hardware();
        self.renderer_for_any_adapter(if needs_no_driver { Device::Cpu } else { device }, adapters)
    }

    /// As [`Self::renderer`], for a job in which [`Device::Auto`] may take a software adapter too.
    pub fn renderer_for_any_adapter(
        &mut self,
        mut device: Device,
        adapters: Vec<usize>,
    ) -> Result<Renderer<'static>> {
        match device {
            Device::Cpu | Device::Reference => {}
            Device::Auto if adapters.is_empty() && self.is_gpu_lost => device = Device::Cpu,
            _ => self.use_gpu()?,
        }
        let key = (device, adapters);
        if let Some((_, renderer)) = self.renderers.iter().find(|(known, _)| *known == key) {
            return Ok(renderer.clone());
        }
        let renderer = Renderer::new(device).adapters(&key.1)?;
        self.renderers.push((key, renderer.clone()));
        Ok(renderer)
    }
}
