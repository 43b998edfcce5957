//! The CPU as a device: its SIMD instructions, and memory that it keeps between tiles.

use rayon::prelude::*;

use crate::spare::{Loan, Spares};

/// Runs `$body` with `$simd` as the best instruction set that this machine has. The body is
/// compiled once for each set.
#[cfg(not(all(test, target_arch = "x86_64")))]
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body)
    };
}

/// Unit tests use only the oldest instruction set. Nothing else tests that path, and the other three sets
/// would make up half of the tests' build time. The tests in `tests/` use the best set that the machine has.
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
    spare_words: Spares<Vec<u64>>,
}

impl Cpu {
    /// Lends a vector of exactly `count` zeros, reusing earlier memory where it can.
    pub fn zeroed(&self, count: usize) -> Loan<Vec<u64>> {
        let reuse = |words: &mut Vec<u64>| {
            if words.capacity() < count {
                return false;
            }
            words.truncate(count);
            words.par_chunks_mut(1 << 16).for_each(|part| part.fill(0));
            words.resize(count, 0);
            true
        };
        let Ok(words) = self.spare_words.lend(reuse, || Ok::<_, std::convert::Infallible>(vec![0; count]));
        words
    }
}
