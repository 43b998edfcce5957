//! Lays the view and the handles round an attractor.

use fernery::{Code, Scene};

/// The view over the attractor's own size. It leaves room for handles.
const MARGIN: f64 = 1.2;
/// A flame's handles span this part of the view's shorter side.
const FLAME_HANDLE: f64 = 0.4;
const FALLBACK_BOX: [f64; 4] = [-1.0, 1.0, -1.0, 1.0];

/// For each fractal of `scene`, the box whose images under its maps are their handles.
pub fn outlines(scene: &Scene, [left, right, bottom, top]: [f64; 4]) -> Vec<[f64; 4]> {
    let flame_reach = FLAME_HANDLE / 2.0 * (right - left).min(top - bottom);
    scene.codes().into_iter().map(|code| outline(code, flame_reach)).collect()
}

pub fn has_variations(scene: &Scene) -> bool {
    scene.codes().iter().any(|code| code.is_nonlinear())
}

/// The box whose images are a code's handles. Unless the code is planar and affine, it is a square of this `reach`.
fn outline(code: &Code, reach: f64) -> [f64; 4] {
    if code.is_nonlinear() || code.maps()[0].dimension() != 2 {
        return [-reach, reach, -reach, reach];
    }
    // The box lies in the code's own plane, before any projection.
    let plain = Code::new(code.maps().to_vec()).with_follows(code.follows().map(<[_]>::to_vec));
    let bounds = Scene::from_code(plain).and_then(|scene| scene.bounds());
    padded(bounds.unwrap_or(FALLBACK_BOX), 1.0)
}

/// A frame that holds the attractor, with the camera turned by so many `degrees`. A flame's holds most of its light.
pub fn frame_around(scene: &Scene, degrees: f64) -> [f64; 4] {
    if has_variations(scene)
        && scene.settings().get("flame").is_some()
        && let Ok(frame) = scene.frame_of_light()
    {
        return frame;
    }
    let [left, right, bottom, top] = scene.bounds().unwrap_or(FALLBACK_BOX);
    let (sin, cos) = degrees.to_radians().sin_cos();
    let width = right - left;
    let height = top - bottom;
    let wider = (width * cos.abs() + height * sin.abs() - width) / 2.0;
    let higher = (width * sin.abs() + height * cos.abs() - height) / 2.0;
    padded([left - wider, right + wider, bottom - higher, top + higher], MARGIN)
}

/// The box times `factor` about its centre. That of a line or a point gets some area.
fn padded([left, right, bottom, top]: [f64; 4], factor: f64) -> [f64; 4] {
    let x = (left + right) / 2.0;
    let y = (bottom + top) / 2.0;
    let width = right - left;
    let height = top - bottom;
    let distance = x.abs().max(y.abs());
    let has_extent = width.max(height) > 1e-12 * distance;
    let longer = if has_extent { width.max(height) } else { distance.max(1.0) };
    let across = width.max(longer / 10.0) * factor / 2.0;
    let up = height.max(longer / 10.0) * factor / 2.0;
    [x - across, x + across, y - up, y + up]
}
