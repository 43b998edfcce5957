//! How a work folder knows its render.

use std::fs;
use std::path::Path;

use zlib_rs::crc32::crc32;

use super::work::{Identity, WorkFolder};
use crate::error::{Error, Result};
use crate::formats::scene::to_toml;
use crate::geometry::outline::Outline;
use crate::legacy::{self, TileFacts};
use crate::methods::escape::complete::is_crowded;
use crate::methods::job::Job;
use crate::model::{Device, Scene, Settings};

/// The identity of `job` on `device`, for the folder `work`.
pub fn identity(job: &Job, device: Device, work: &Path) -> Result<Identity> {
    let layers = 0..job.scene.layers.len();
    let revision = legacy::tile_revision(&TileFacts {
        settings: job.settings(),
        is_reference: device == Device::Reference,
        is_toned: job.is_toned(),
        has_solid: job.has_solid(),
        has_start_picture: job.start_file().is_some(),
        exposes_unbounded: layers.clone().any(|index| job.needs_exposure(index) && !job.is_bounded(index)),
        has_empty_side: layers
            .clone()
            .filter_map(|index| job.attractor(index)?.outline.as_ref())
            .any(Outline::has_empty_side),
        is_crowded: &|| layers.clone().any(|index| job.attractor(index).is_some_and(is_crowded)),
    });
    let text = text_of(&job.scene, device);
    let Some(path) = job.start_file() else {
        return Ok(Identity { text, revision });
    };
    let picture = fs::read(path).map_err(|cause| Error::file("read", path, cause))?;
    let checksum = crc32(0, &picture);
    if WorkFolder::identity_at(work).as_ref() == Some(&text) {
        let is_same =
            WorkFolder::manifest_of(work).is_ok_and(|manifest| legacy::is_unchanged_since(path, &manifest));
        return Ok(Identity { text, revision: if is_same { revision } else { checksum } });
    }
    let mut scene = job.scene.clone();
    scene.settings.start = Some(format!("a picture of {} bytes with the CRC {checksum:08x}", picture.len()));
    Ok(Identity { text: text_of(&scene, device), revision })
}

/// The device that a work folder with the `stored` identity was begun on.
pub fn device_of(stored: &str) -> Option<Device> {
    [Device::Gpu, Device::Cpu, Device::Reference]
        .into_iter()
        .find(|&device| stored.starts_with(&device_line(device)))
}

/// `scene` in the form that a work folder with the `stored` identity was begun with.
pub fn scene_to_resume(scene: &Scene, settings: &Settings, stored: Option<&str>) -> Scene {
    let Some((stored, device)) = stored.zip(stored.and_then(device_of)) else { return scene.clone() };
    let mut forms = legacy::earlier_forms(scene).into_iter();
    let begun = forms.find(|form| {
        stored == text_of(&Scene { settings: settings.or(&form.settings), ..form.clone() }, device)
    });
    begun.unwrap_or_else(|| scene.clone())
}

/// Text that differs whenever the settings do. Work folders store it, so its form must not change.
fn text_of(scene: &Scene, device: Device) -> String {
    // The resolution for print is not in the tiles.
    let painted = Scene { settings: Settings { dpi: None, ..scene.settings.clone() }, ..scene.clone() };
    device_line(device) + &to_toml(&painted)
}

fn device_line(device: Device) -> String {
    format!("device = \"{device}\"\n")
}
