//! The SIMD instructions that the CPU's kernels use.

use std::sync::LazyLock;

use fearless_simd::Level;

use crate::error::{Error, Result};

/// The environment variable that caps the instruction set, so that one machine can test and time the others' paths.
const CAP_VARIABLE: &str = "FERNERY_SIMD";
/// Its values, from the newest set to the oldest.
const CAPS: [&str; 4] = ["avx512", "avx2", "sse4.2", "sse2"];

static CAP: LazyLock<String> =
    LazyLock::new(|| std::env::var_os(CAP_VARIABLE).unwrap_or_default().to_string_lossy().to_lowercase());
static LEVEL: LazyLock<Level> = LazyLock::new(|| capped(Level::new(), &CAP));

/// The best instruction set that this machine has and the cap allows.
#[inline]
pub fn level() -> Level {
    *LEVEL
}

/// Refuses a cap that names no instruction set. It would otherwise pass for a timing of that set.
pub fn check_cap() -> Result<()> {
    if CAP.is_empty() || CAPS.contains(&CAP.as_str()) {
        return Ok(());
    }
    Err(Error::usage(format!("{CAP_VARIABLE} is {:?}; unset it, or use one of {}", *CAP, CAPS.join(", "))))
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
fn capped(best: Level, cap: &str) -> Level {
    let lower = match cap {
        "avx2" => best.as_avx2().map(Level::Avx2),
        "sse4.2" => best.as_sse4_2().map(Level::Sse4_2),
        "sse2" => best.as_sse2().map(Level::Sse2),
        _ => None,
    };
    lower.unwrap_or(best)
}

/// Other processors have only one set.
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
fn capped(best: Level, _: &str) -> Level {
    best
}
