//! Finds the map that has thrown an attractor far out of the view.

use fernery::parse;

use super::document::Draft;

/// An attractor this many times as wide as the frame that was laid round it has run away.
const RUNAWAY: f64 = 100.0;

/// The renderer would advise less zoom, but the cause is a map that was dragged too large.
pub fn runaway_advice(draft: &Draft) -> Option<String> {
    let bounds = draft.scene().ok()?.bounds().ok()?;
    let frame: [f64; 4] = parse::array(draft.document.settings.get("frame")?).ok()?;
    if longer_side(bounds) < RUNAWAY * longer_side(frame) {
        return None;
    }
    let maps = draft.document.fractals.iter().flat_map(|fractal| (1..).zip(&fractal.maps));
    let stretches = maps.filter_map(|(number, map)| Some((number, greatest_stretch(&map.coefficients)?)));
    let (number, stretch) = stretches.max_by(|first, second| first.1.total_cmp(&second.1))?;
    (stretch >= 1.0).then(|| {
        format!("map {number} enlarges by {stretch:.2} times, so the points run far out of the view; make it smaller")
    })
}

fn longer_side([left, right, bottom, top]: [f64; 4]) -> f64 {
    (right - left).max(top - bottom)
}

/// The larger singular value of a planar map.
fn greatest_stretch(coefficients: &[f64]) -> Option<f64> {
    let &[a, b, c, d, _, _] = coefficients else { return None };
    Some(((a + d).hypot(c - b) + (a - d).hypot(c + b)) / 2.0)
}
