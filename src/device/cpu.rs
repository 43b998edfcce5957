//! The CPU as a device: its SIMD instructions, and memory that it keeps between tiles.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::recycler::{Recycled, Recycler};

/// Runs `$body` with `$simd` as the best instruction set that this machine has and its cap allows.
/// The body is compiled once for each set.
#[cfg(not(all(test, target_arch = "x86_64")))]
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {
        fearless_simd::dispatch!($crate::device::simd::level(), $simd => $body)
    };
}

/// Unit tests use only the oldest instruction set, since the other three would make up half of their build
/// time. The tests in `tests/` cover all four.
#[cfg(all(test, target_arch = "x86_64"))]
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {{
        let $simd = $crate::device::cpu::baseline();
        $body
    }};
}
pub(crate) use vectorized;

#[cfg(all(test, target_arch = "x86_64"))]
pub fn baseline() -> impl fearless_simd::Simd {
    fearless_simd::Level::new().as_sse2().unwrap()
}

/// Cheap to clone; the clones share their memory.
#[derive(Clone, Default)]
pub struct Cpu {
    /// Kept between tiles and pictures, since fresh memory is slow to touch.
    spare_bins: Recycler<Vec<[u64; 4]>>,
}

impl Cpu {
    /// Exactly `count` bins with any content, in earlier memory where that is large enough.
    pub fn scratch(&self, count: usize) -> Result<Recycled<Vec<[u64; 4]>>> {
        let mut bins = self.spare_bins.take(|bins| bins.capacity() >= count, || zeroed_bins(count))?;
        bins.resize(count, [0; 4]);
        Ok(bins)
    }

    /// As [`Self::scratch`], with empty bins.
    pub fn zeroed(&self, count: usize) -> Result<Recycled<Vec<[u64; 4]>>> {
        self.spare_bins.take(|bins| refill(bins, count), || zeroed_bins(count))
    }
}

/// Makes `bins` that many empty ones, if they have the room.
fn refill(bins: &mut Vec<[u64; 4]>, count: usize) -> bool {
    if bins.capacity() < count {
        return false;
    }
    bins.truncate(count);
    bins.par_chunks_mut(1 << 14).for_each(|part| part.as_flattened_mut().fill(0));
    bins.resize(count, [0; 4]);
    true
}

/// The system finds the memory only as it is touched.
pub fn zeroed_bins(count: usize) -> Result<Vec<[u64; 4]>> {
    bytemuck::try_zeroed_vec(count).map_err(|()| Error::refused_memory(count * size_of::<[u64; 4]>()))
}
