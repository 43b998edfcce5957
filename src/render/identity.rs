//! How a work folder knows its render.

use std::path::Path;

use super::work::WorkFolder;
use crate::formats::scene::to_toml;
use crate::model::{Device, Scene, Settings};

/// The least quality that a flame gets in place of density estimation, in a work folder from before that.
const QUALITY_WITHOUT_ESTIMATION: f64 = 100.0;

/// Text that differs whenever the tiles would. Work folders store it, so its form must not change.
pub fn identity(scene: &Scene, device: Device) -> String {
    // The resolution for print is not in the tiles.
    let painted = Scene { settings: Settings { dpi: None, ..scene.settings.clone() }, ..scene.clone() };
    format!("device = \"{device}\"\n{}", to_toml(&painted))
}

/// `scene`, unless the folder `work` was begun from a flame file whose estimator, filter shape and
/// palette mode were not read. Then it is the scene as it was read, so that the rest of the tiles match.
pub fn scene_to_resume(scene: &Scene, settings: &Settings, device: Device, work: Option<&Path>) -> Scene {
    let mut earlier = Scene { settings: scene.settings.of_version_1(), ..scene.clone() };
    if scene.settings.estimator_radius.is_some() {
        earlier.settings.quality =
            scene.settings.quality.map(|quality| quality.max(QUALITY_WITHOUT_ESTIMATION));
    }
    let is_stored = |stored: String| {
        stored == identity(&Scene { settings: settings.or(&earlier.settings), ..earlier.clone() }, device)
    };
    if work.and_then(WorkFolder::identity_at).is_some_and(is_stored) { earlier } else { scene.clone() }
}
