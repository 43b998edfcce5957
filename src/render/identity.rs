//! How a work folder knows its render.

use std::fs;
use std::path::Path;

use zlib_rs::crc32::crc32;

use super::work::{Identity, WorkFolder};
use crate::error::{Error, Result};
use crate::formats::scene::to_toml;
use crate::methods::escape::complete::is_crowded;
use crate::methods::job::Job;
use crate::model::{Device, Method, Scene, Settings, Style};

/// The least quality that a flame gets in place of density estimation, in a work folder from before that.
const QUALITY_WITHOUT_ESTIMATION: f64 = 100.0;

/// The identity of `job` on `device`, for the folder `work`.
pub fn identity(job: &Job, device: Device, work: &Path) -> Result<Identity> {
    let by_settings = Identity { text: text_of(&job.scene, device), revision: revision(job, device) };
    let Some(path) = job.start_file() else {
        return Ok(by_settings);
    };
    let picture = fs::read(path).map_err(|cause| Error::file("read", path, cause))?;
    let checksum = crc32(0, &picture);
    if WorkFolder::identity_at(work).as_ref() == Some(&by_settings.text) {
        // This folder knows the picture only by its path, so its tiles are good if the picture is the older.
        let is_older = WorkFolder::manifest_of(work).is_ok_and(|manifest| is_older(path, &manifest));
        return Ok(if is_older { by_settings } else { Identity { revision: checksum, ..by_settings } });
    }
    let mut scene = job.scene.clone();
    scene.settings.start = Some(format!("a picture of {} bytes with the CRC {checksum:08x}", picture.len()));
    Ok(Identity { text: text_of(&scene, device), ..by_settings })
}

/// Whether the file at `path` has been as it is since the `other` one was written.
fn is_older(path: &Path, other: &fs::Metadata) -> bool {
    let Ok(own) = fs::metadata(path) else { return false };
    // A file that is moved or copied into place may keep its time of modification, but not its time of change.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        if (own.ctime(), own.ctime_nsec()) > (other.ctime(), other.ctime_nsec()) {
            return false;
        }
    }
    own.modified().is_ok_and(|own| other.modified().is_ok_and(|other| own <= other))
}

/// Rises when a correction changes the pixels so much that old tiles would show beside new ones.
fn revision(job: &Job, device: Device) -> u32 {
    let Settings { gamma, exposure, .. } = *job.settings();
    let layers = || 0..job.scene.layers.len();
    let is_part = job.settings().window.or(job.settings().frame).is_some() || job.settings().zoom.is_some();
    let is_exposed_anew = |index: usize| job.needs_exposure(index) && !job.is_bounded(index) && is_part;
    if job.method == Method::Chaos && layers().any(is_exposed_anew) {
        // Before revision 3 so few points were tried that a small view could be exposed wrongly.
        return 3;
    }
    let is_in_color = job.method == Method::Escape && job.is_toned() && job.style == Style::Color;
    if is_in_color && layers().any(|index| job.attractor(index).is_some_and(is_crowded)) {
        // And a crowded code had the colours of whole addresses.
        return 3;
    }
    let has_picture = job.start_file().is_some();
    if (job.has_solid() && gamma.or(exposure).is_some()) || (has_picture && gamma.is_some()) {
        // Before revision 2 these settings did nothing to such a picture.
        return 2;
    }
    // At revision 0 the reference's chaos game exposed partial views and shaded solids wrongly.
    u32::from(device == Device::Reference && job.method == Method::Chaos && job.is_toned())
}

/// Text that differs whenever the settings do. Work folders store it, so its form must not change.
fn text_of(scene: &Scene, device: Device) -> String {
    // The resolution for print is not in the tiles.
    let painted = Scene { settings: Settings { dpi: None, ..scene.settings.clone() }, ..scene.clone() };
    format!("device = \"{device}\"\n{}", to_toml(&painted))
}

/// `scene`, unless the folder `work` was begun with the first look, or from a flame file whose
/// estimator, filter shape and palette mode were not read. Then it is the scene as it was, so that the rest of
/// the tiles match.
pub fn scene_to_resume(scene: &Scene, settings: &Settings, device: Device, work: Option<&Path>) -> Scene {
    let first_look = Scene { is_of_picture: true, ..scene.clone() };
    let mut earlier = Scene { settings: scene.settings.of_version_1(), ..first_look.clone() };
    if scene.settings.estimator_radius.is_some() {
        earlier.settings.quality =
            scene.settings.quality.map(|quality| quality.max(QUALITY_WITHOUT_ESTIMATION));
    }
    let stored = work.and_then(WorkFolder::identity_at);
    let is_stored = |own: &Scene| {
        let text = || text_of(&Scene { settings: settings.or(&own.settings), ..own.clone() }, device);
        stored.as_ref().is_some_and(|stored| *stored == text())
    };
    [first_look, earlier].into_iter().find(is_stored).unwrap_or_else(|| scene.clone())
}
