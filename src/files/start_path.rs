//! The path of feedback's start picture. In memory it counts from the current folder, and in a
//! scene's file from that file's folder.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use super::paths::folder_of;
use crate::model::{Scene, Settings, StartShape};

/// The file that `settings` name as the start, unless they name a shape or nothing.
pub fn start_file(settings: &Settings) -> Option<&Path> {
    settings.start.as_deref().filter(|name| name.parse::<StartShape>().is_err()).map(Path::new)
}

/// Adjusts a scene that was read from a file in `folder`. If no picture is found from there, the path
/// is left to count from the current folder, as it does in some files of version 1.
pub fn after_reading(scene: &mut Scene, folder: &Path) {
    let Some(given) = start_file(&scene.settings) else { return };
    let joined = folder.join(given);
    if joined.canonicalize().is_ok_and(|found| given.canonicalize().ok() != Some(found)) {
        set_start(scene, &joined);
    }
}

/// `scene` as it must stand in the file at `path`.
pub fn for_writing(scene: &Scene, path: &Path) -> Scene {
    let mut written = scene.clone();
    let given = start_file(&scene.settings).filter(|given| given.is_relative() && given.exists());
    if let Some(moved) = given.and_then(|given| seen_from(path, given)) {
        // Every system reads a slash, and only Windows a backslash.
        set_start(&mut written, Path::new(&moved.to_string_lossy().replace(MAIN_SEPARATOR, "/")));
    }
    written
}

/// The path of `picture` from the folder of `file`. The picture's name is kept, even if it is a link.
fn seen_from(file: &Path, picture: &Path) -> Option<PathBuf> {
    let picture = folder_of(picture).canonicalize().ok()?.join(picture.file_name()?);
    pathdiff::diff_paths(picture, folder_of(file).canonicalize().ok()?)
}

fn set_start(scene: &mut Scene, path: &Path) {
    if let Some(name) = path.to_str() {
        let is_like_a_shape = name.parse::<StartShape>().is_ok();
        scene.settings.start = Some(if is_like_a_shape { format!("./{name}") } else { name.into() });
    }
}
