//! A scene as the first two releases read its flames, which their films and work folders hold.

use super::includes::Includes;
use crate::formats::read::entries_of;
use crate::formats::text::Text;
use crate::model::{Layer, Scene, SourceText};

/// `None` unless they read the source of `scene` otherwise. It may have been given a palette or weights since.
pub fn as_read_earlier(scene: &Scene) -> Option<Scene> {
    let today = read_again(&scene.source_text, false)?;
    let mut earlier = read_again(&scene.source_text, true)?;
    let is_recognised = scene.settings == today.settings && scene.layers.len() == today.layers.len();
    if earlier == today || !is_recognised {
        return None;
    }
    for (index, layer) in earlier.layers.iter_mut().enumerate() {
        repeat_changes(today.layers.get(index)?, &scene.layers[index], layer)?;
    }
    Some(Scene { layers: earlier.layers, settings: earlier.settings, ..scene.clone() })
}

fn read_again(source: &SourceText, is_as_first_releases: bool) -> Option<Scene> {
    let text = Text::new("", source.text.as_deref()?);
    let mut includes = Includes::outermost(&(), None).beneath("".into(), &source.folder).ok()?;
    includes.is_as_first_releases = is_as_first_releases;
    entries_of(&text, "", "", &includes, None).ok()?.pop()?.scene.ok()
}

/// Does to `layer` what made `changed` of `original`. `None` if that was more than a palette and weights.
fn repeat_changes(original: &Layer, changed: &Layer, layer: &mut Layer) -> Option<()> {
    if changed.palette != original.palette {
        layer.palette.clone_from(&changed.palette);
    }
    if changed.system != original.system {
        let weights: Vec<f64> = changed.system.maps().iter().map(|map| map.weight).collect();
        if original.system.with_weights(&weights).ok()? != changed.system {
            return None;
        }
        layer.system = layer.system.with_weights(&weights).ok()?;
    }
    Some(())
}
