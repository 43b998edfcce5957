//! The CPU as a device: its SIMD instructions, and memory that it keeps between tiles.

use rayon::prelude::*;

use crate::spare::{Loan, Spares};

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
    spare_bins: Spares<Vec<[u64; 4]>>,
}

impl Cpu {
    /// Lends exactly `count` empty bins, reusing earlier memory where it can.
    pub fn zeroed(&self, count: usize) -> Loan<Vec<[u64; 4]>> {
        let reuse = |bins: &mut Vec<[u64; 4]>| {
            if bins.capacity() < count {
                return false;
            }
            bins.truncate(count);
            bins.par_chunks_mut(1 << 14).for_each(|part| part.as_flattened_mut().fill(0));
            bins.resize(count, [0; 4]);
            true
        };
        let Ok(bins) = self.spare_bins.lend(reuse, || Ok::<_, std::convert::Infallible>(vec![[0; 4]; count]));
        bins
    }
}
