//! A flame as the first two releases read it, which their films and work folders hold.

use super::dialect::FlameDialect;
use super::reader::read_all;
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::Scene;

/// `None` unless `scene` is that of a flame which they read otherwise. It may have been given a palette or weights since.
pub fn as_read_earlier(scene: &Scene, resolver: &dyn Resolver) -> Option<Scene> {
    let text = Text::new("", scene.flame_text.0.as_deref()?);
    let [today, earlier] = [None, Some(FlameDialect::FirstReleases)]
        .map(|dialect| read_all(&text, resolver, dialect).ok()?.pop()?.scene.ok());
    let (today, mut earlier) = today.zip(earlier).filter(|(today, earlier)| today != earlier)?;
    if scene.settings != today.settings || scene.layers.len() != today.layers.len() {
        return None;
    }
    for ((given, today), earlier) in scene.layers.iter().zip(&today.layers).zip(&mut earlier.layers) {
        if given.palette != today.palette {
            earlier.palette.clone_from(&given.palette);
        }
        if given.system != today.system {
            let weights: Vec<f64> = given.system.maps().iter().map(|map| map.weight).collect();
            today.system.with_weights(&weights).ok().filter(|weighted| *weighted == given.system)?;
            earlier.system = earlier.system.with_weights(&weights).ok()?;
        }
    }
    Some(Scene { layers: earlier.layers, settings: earlier.settings, ..scene.clone() })
}
