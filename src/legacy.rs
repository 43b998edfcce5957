//! What the files of older releases need.
//!
//! Each rule here serves something that users may have stored, so none may be dropped. tests/released/ has examples.

use std::fs::{self, Metadata};
use std::path::Path;

use crate::model::{Background, Code, FilterShape, Method, Scene, Settings, Style};
use crate::variations::catalog::FLAM3;
use crate::variations::definition::Stage;
use crate::variations::kind::{Role, VariationKind};
use crate::variations::stages::KeptHeights;

/// The least quality that a flame got in place of density estimation, before there was any.
const QUALITY_WITHOUT_ESTIMATION: f64 = 100.0;

/// The variations beyond flam3's that version 2 of scene files has.
const PLUGINS_OF_VERSION_2: &str = "blur3D blur_circle blur_pixelize blur_zoom boarders2 bwraps bwraps7 circleblur circlecrop circlize crop \
    curl3D cylinder2 epispiral falloff2 falloff3 flatten glynnia hemisphere hypertile hypertile1 hypertile2 \
    julia3D julia3Dz juliaq lazyjess lazyTravis linear3D linearT murl post_bwraps post_curl post_curl3D \
    post_rotate_x post_rotate_y pre_bwraps pre_rotate_x pre_rotate_y pre_spherical pre_zscale sineblur \
    spherical3D splits3D unpolar zblur zcone zscale ztranslate";

/// `scene` as that of a picture which exists, in whole or in part. The second look writes whatever it changes into
/// the settings, so unless those name a look, the first gives that picture again.
pub fn as_drawn(scene: Scene) -> Scene {
    Scene { implied_look: Some(1), ..scene }
}

/// Whether version 2 of scene files can hold `scene`.
pub fn fits_version_2(scene: &Scene) -> bool {
    scene.frame_looks.is_empty()
        && scene.settings.walk.is_none()
        && scene.settings.highlights.is_none()
        && scene.settings == scene.settings.without_single_tones()
        && !matches!(scene.settings.start.as_deref(), Some("hull" | "segment"))
        && scene.settings == scene.settings.without_later_looks()
        && scene.settings.filter_shape != Some(FilterShape::SmoothMitchell)
        && !matches!(scene.settings.background, Some(Background::Gradient(_)))
        && scene.codes().into_iter().all(is_code_of_version_2)
}

fn is_code_of_version_2(code: &Code) -> bool {
    code.hit_weight.is_none()
        && code.final_maps.len() <= 1
        && code.keeps_z != KeptHeights::Listed
        && code.nonlinear_parts().all(|part| part.direct_color == 1.0 && part.formulas.is_empty())
        && code.variations().all(|variation| is_kind_of_version_2(variation.kind))
}

fn is_kind_of_version_2(VariationKind { definition, role, copy }: VariationKind) -> bool {
    let is_form = definition.stage == Stage::Main && matches!(role, Role::Moving(Stage::Pre | Stage::Post));
    let mut names = FLAM3.split(' ').chain(PLUGINS_OF_VERSION_2.split(' '));
    copy == 0 && (role == Role::Own || is_form) && names.any(|name| name == definition.name)
}

/// Whether version 1 can hold a `scene` that version 2 can.
pub fn fits_version_1(scene: &Scene) -> bool {
    let mut codes = scene.layers.iter().map(|layer| layer.system.code());
    codes.all(|code| !code.is_nonlinear() && code.keeps_z == KeptHeights::Never)
        && scene.settings == of_version_1(&scene.settings)
}

fn of_version_1(settings: &Settings) -> Settings {
    Settings {
        filter_shape: None,
        palette_mode: None,
        estimator_radius: None,
        estimator_minimum: None,
        estimator_curve: None,
        look: None,
        ..settings.clone()
    }
}

/// What `scene` may have been when an older release began a work folder: with the first look, with no factor on a given
/// quality, and from a flame file whose estimator, filter shape and palette mode were not read. The
/// rest of the tiles must match those that are there.
pub fn earlier_forms(scene: &Scene) -> [Scene; 2] {
    let scene = as_drawn(Scene { quality_factor: 1.0, ..scene.clone() });
    let mut settings = of_version_1(&scene.settings);
    if scene.settings.estimator_radius.is_some() {
        settings.quality = settings.quality.map(|quality| quality.max(QUALITY_WITHOUT_ESTIMATION));
    }
    [scene.clone(), Scene { settings, ..scene }]
}

/// The samples of the job with this `name` in version 1 of `bench`'s reports, which does not give them.
pub fn bench_samples(name: &str) -> Option<u64> {
    match name {
        "chaos" => Some(1 << 27),
        "flame" => Some(1 << 25),
        _ => None,
    }
}

/// What it takes to tell whether a correction has changed a render's tiles.
pub struct TileFacts<'a> {
    pub settings: &'a Settings,
    pub is_reference: bool,
    /// As opposed to values or a mask.
    pub is_toned: bool,
    pub has_solid: bool,
    pub has_start_picture: bool,
    /// Whether a layer with no certified bounds is exposed automatically.
    pub exposes_unbounded: bool,
    /// Whether the octagon around any layer has a side of no length.
    pub has_empty_side: bool,
    /// Whether the chaos game of the first two releases drew it wrongly.
    pub was_miswalked: bool,
    pub has_searched_mask: bool,
    /// It is slow to find, and matters only to escape time.
    pub is_crowded: &'a dyn Fn() -> bool,
}

/// Rises when a correction changes the pixels so much that old tiles would show beside new ones.
pub fn tile_revision(facts: &TileFacts) -> u32 {
    let Settings { method, style, gamma, exposure, window, frame, zoom, .. } = *facts.settings;
    let method = method.unwrap_or_default();
    let is_part = window.or(frame).is_some() || zoom.is_some();
    if facts.has_searched_mask {
        // Before revision 6 such a mask had only the hits of a walk.
        return 6;
    }
    if facts.was_miswalked {
        return 5;
    }
    if method == Method::Chaos && facts.exposes_unbounded && is_part {
        // Before revision 3 so few points were tried that a small view could be exposed wrongly.
        return 3;
    }
    if method == Method::Escape && facts.is_reference && facts.has_empty_side {
        // Before revision 4 the reference left the inside of such an octagon dark.
        return 4;
    }
    if method == Method::Escape
        && facts.is_toned
        && style.unwrap_or_default() == Style::Color
        && (facts.is_crowded)()
    {
        // And a crowded code had the colours of whole addresses.
        return 3;
    }
    if (facts.has_solid && gamma.or(exposure).is_some()) || (facts.has_start_picture && gamma.is_some()) {
        // Before revision 2 these settings did nothing to such a picture.
        return 2;
    }
    // At revision 0 the reference's chaos game exposed partial views and shaded solids wrongly.
    u32::from(facts.is_reference && method == Method::Chaos && facts.is_toned)
}

/// The first work folders know a start picture only by its path. Their tiles are good if the `picture` has been as
/// it is since their `manifest` was written.
pub fn is_unchanged_since(picture: &Path, manifest: &Metadata) -> bool {
    let Ok(picture) = fs::metadata(picture) else { return false };
    // A file that is moved or copied into place may keep its time of modification, but not its time of change.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        if (picture.ctime(), picture.ctime_nsec()) > (manifest.ctime(), manifest.ctime_nsec()) {
            return false;
        }
    }
    matches!((picture.modified(), manifest.modified()), (Ok(picture), Ok(manifest)) if picture <= manifest)
}
