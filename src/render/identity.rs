//! How a work folder, or a picture that is kept, knows its render.

use std::fs;
use std::path::Path;

use zlib_rs::adler32::adler32;
use zlib_rs::crc32::crc32;

use super::work::{Identity, WorkFolder};
use crate::analysis::programs::WalkPrograms;
use crate::analysis::traps::needs_f64;
use crate::error::{Error, Result};
use crate::files::earlier::as_read_earlier;
use crate::formats::scene::to_toml;
use crate::geometry::outline::Outline;
use crate::legacy::{self, TileFacts};
use crate::methods::chaos::budget::part_plotted;
use crate::methods::escape::complete::is_crowded;
use crate::methods::job::Job;
use crate::model::{Device, Method, Scene, Settings};
use crate::monitor::Monitor;
use crate::warning::warning;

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
        was_miswalked: was_miswalked(job),
        has_searched_mask: job.has_searched_mask(),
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

/// `scene` in the form that the folder `work` was begun with, whose identity is `stored`.
pub fn scene_to_resume(
    scene: &Scene,
    settings: &Settings,
    work: &Path,
    stored: &str,
    monitor: &dyn Monitor,
) -> Scene {
    let Some(device) = device_of(stored) else { return scene.clone() };
    let is_stored = |form: &Scene| stored == text_of(&form.overridden(settings), device);
    // The identity of a guided walk says so, and the job finds that again by itself.
    let plain = Scene { stays_plain: true, ..scene.clone() };
    let same = legacy::as_drawn(plain.clone());
    if is_stored(&same) {
        return same;
    }
    if !WorkFolder::is_older(work) {
        return scene.clone();
    }
    let as_read = as_read_earlier(scene).map(|scene| Scene { stays_plain: true, ..scene });
    let mut forms = legacy::earlier_forms(as_read.as_ref().unwrap_or(&plain)).to_vec();
    forms.extend(as_read.clone().map(legacy::as_drawn));
    let Some(form) = forms.into_iter().find(is_stored) else {
        return scene.clone();
    };
    if as_read.is_some() || form.settings != scene.settings {
        warning!(monitor, Input =>
            "{} was begun by a release that read this flame otherwise, and is finished so; give ‹work› another folder to have it as its own program draws it",
            work.display()
        );
    }
    form
}

/// Whether a correction to the chaos game has changed the picture of `job`, so that older parts of it must not be kept.
pub fn was_miswalked(job: &Job) -> bool {
    if job.method != Method::Chaos {
        return false;
    }
    let is_changed = |index: usize| {
        let system = &job.scene.layers[index].system;
        !job.is_bounded(index)
            && (job.passes_over_bounds(index)
                || system.has_runaway_color()
                || needs_f64(&WalkPrograms::new(system)))
    };
    let is_thinned = job.settings().samples.is_none() && part_plotted(job) < 1.0;
    is_thinned || (0..job.scene.layers.len()).any(is_changed)
}

/// Text that differs whenever the settings do. Work folders store it, so its form must not change.
fn text_of(scene: &Scene, device: Device) -> String {
    // The resolution for print is not in the tiles.
    let painted = Scene { settings: Settings { dpi: None, ..scene.settings.clone() }, ..scene.clone() };
    device_line(device) + &toml_of_work(painted)
}

/// The text by which stored work knows `scene`.
pub fn toml_of_work(mut scene: Scene) -> String {
    scene.settings.walk = scene.settings.guided_walk();
    to_toml(&scene)
}

/// A number that differs, in all likelihood, for pictures that differ by more than the rounding of a device.
pub fn mark_of(job: &Job, is_reference: bool) -> Result<u64> {
    let mut text = toml_of_work(job.scene.clone());
    for moment in &job.moments {
        text += &toml_of_work(moment.scene.clone());
    }
    // Exposures are measured, so their last digits may depend on the processor.
    for exposure in job.exposures.iter().flatten() {
        text += &format!("{:.1e} {:.1e}\n", exposure.knee, exposure.white);
    }
    let start = match job.start_file() {
        Some(path) => Some(crc32(0, &fs::read(path).map_err(|cause| Error::file("read", path, cause))?)),
        None => None,
    };
    text += &format!("{is_reference} {start:?}");
    if was_miswalked(job) {
        text += " corrected";
    }
    if job.has_searched_mask() {
        text += " searched";
    }
    Ok(u64::from(crc32(0, text.as_bytes())) << 32 | u64::from(adler32(1, text.as_bytes())))
}

fn device_line(device: Device) -> String {
    format!("device = \"{device}\"\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every setting takes at least one of these.
    const VALUES: [&str; 11] =
        ["2", "16", "3x4", "1,2", "1,0", "1,2,3", "0,1,0,1", "0,0,1,1", "red", "disc", "1,2,3,4,5"];

    #[test]
    fn every_setting_but_the_resolution_for_print_is_part_of_the_identity() {
        let fern = Scene::load("fern").unwrap().with_settings(Settings::default()).unwrap();
        let plain = text_of(&fern, Device::Cpu);
        for setting in Settings::list() {
            let mut texts = vec![plain.clone()];
            for value in setting.choices().unwrap_or(&VALUES) {
                let mut settings = Settings::default();
                if settings.set(setting.name, value).is_ok() {
                    texts.push(text_of(&fern.overridden(&settings), Device::Cpu));
                }
            }
            let count = texts.len();
            texts.sort();
            texts.dedup();
            assert!(count > 1, "no value suits {}", setting.name);
            let expected = match setting.name {
                "dpi" => 1,
                // Guided or not.
                "walk" => 2,
                _ => count,
            };
            assert_eq!(texts.len(), expected, "{}", setting.name);
        }
    }
}
