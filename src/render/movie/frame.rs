//! One frame, ready to be drawn.

use super::blur;
use super::script::Script;
use super::track::Track;
use crate::animate::shutter::Shutter;
use crate::error::Result;
use crate::methods::job::Job;
use crate::model::Method;
use crate::monitor::Monitor;
use crate::output::numbered::NumberedFiles;
use crate::render::identity::mark_of;
use crate::render::image_spec::product_for;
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

/// Whether `files` has frames of `script` by a plain walk that it might now guide. The rest must then match those.
pub fn was_begun_plainly(script: &Script, files: &NumberedFiles) -> bool {
    let Some(number) = script.numbers.clone().find(|&number| files.path(number).exists()) else {
        return false;
    };
    let track = Track::new(script, product_for(files.kind));
    let is_in_runs =
        |job: Job| !job.is_guided() && (0..job.scene.layers.len()).any(|layer| !job.is_bounded(layer));
    if !track.job_at(script.time_of(number, 0.0)).is_ok_and(is_in_runs) {
        return false;
    }
    let Ok(job) = frame_job(&track, number, &()) else { return false };
    [false, true]
        .into_iter()
        .any(|is_reference| mark_of(&job, is_reference).is_ok_and(|mark| files.has(number, mark)))
}
