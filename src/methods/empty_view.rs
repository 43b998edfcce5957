//! The warnings for a picture with no light in it.

use crate::model::Settings;
use crate::monitor::Monitor;
use crate::warning::warning;

pub fn warn_of_empty_view(settings: &Settings, monitor: &dyn Monitor) {
    warning!(monitor, EmptyView =>
        "the window is empty: no part of the attractor lies in it; `fernery info` gives its bounds{}",
        mirror_hint(settings)
    );
}

/// For a plain walk, which may also miss a view that is only small.
pub fn warn_of_dark_film(settings: &Settings, monitor: &dyn Monitor) {
    warning!(monitor, EmptyView =>
        "the window is empty: no point has landed in it; `fernery info` gives the attractor's bounds, and \
         ‹walk = guided› reaches a small view{}",
        mirror_hint(settings)
    );
}

fn mirror_hint(settings: &Settings) -> String {
    let hint = mirrored_view(settings)
        .map(|view| format!(". A flame file's y points down, so for a place taken from one give ‹{view}›"));
    hint.unwrap_or_default()
}

/// The setting that shows what the user's own would, if its y were that of a flame file.
fn mirrored_view(settings: &Settings) -> Option<String> {
    settings.flame?;
    match (settings.window, settings.center) {
        (Some([left, right, low, high]), _) if low != -high => {
            Some(format!("window = {left},{right},{},{}", 0.0 - high, 0.0 - low))
        }
        (None, Some([x, y])) if y != 0.0 => Some(format!("center = {x},{}", -y)),
        _ => None,
    }
}
