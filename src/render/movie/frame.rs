//! One frame, ready to be drawn.

use std::fs;
use std::path::Path;

use zlib_rs::adler32::adler32;
use zlib_rs::crc32::crc32;

use super::blur;
use super::track::Track;
use crate::animate::shutter::Shutter;
use crate::error::{Error, Result};
use crate::formats::scene::to_toml;
use crate::methods::job::Job;
use crate::model::Method;
use crate::monitor::Monitor;
use crate::warning::warning;

/// The job of frame `number`, with its exposures and its moments.
pub fn frame_job(track: &Track, number: i64, monitor: &dyn Monitor) -> Result<Job> {
    let script = track.script;
    let time = script.time_of(number, 0.0);
    let mut job = track.job_at(time)?;
    job.exposures = track.exposures_at(time)?;
    if script.shutter.width() == 0.0 {
        return Ok(job);
    }
    if job.method == Method::Chaos && !job.has_solid() {
        job.moments = blur::moments(track, &job, number)?;
    } else if matches!(script.shutter, Shutter::Open(_)) {
        warning!(monitor, NoEffect =>
            "‹shutter› has no effect, since only the chaos game blurs, and not on a lit 3-D code"
        );
    }
    Ok(job)
}

/// A number that differs, in all likelihood, for frames that differ by more than the rounding of a device.
pub fn mark_of(job: &Job, is_reference: bool) -> Result<u64> {
    let scenes: String = std::iter::once(job).chain(&job.moments).map(|own| to_toml(&own.scene)).collect();
    // Exposures are measured, so their last digits may depend on the processor.
    let exposures = job.exposures.iter().flatten().map(|own| format!("{:.1e} {:.1e}\n", own.knee, own.white));
    let read = |path: &Path| fs::read(path).map_err(|cause| Error::file("read", path, cause));
    let start = job.start_file().map(read).transpose()?.map(|picture| crc32(0, &picture));
    let text = format!("{scenes}{}{is_reference} {start:?}", exposures.collect::<String>());
    Ok(u64::from(crc32(0, text.as_bytes())) << 32 | u64::from(adler32(1, text.as_bytes())))
}
