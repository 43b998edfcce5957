//! Cameras, which turn space and flatten it. A flame that has one gets it as its last final map. Angles are in radians.

use super::definition::{Definition, Input, MapPoint, Parameters, any_direction, spatial};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, xy};

pub const ALL: &[Definition] =
    &[spatial("camera3D", APOPHYSIS, apophysis), spatial("camera3D_jw", JWILDFIRE, jwildfire)];

/// With an `edge`, the blur grows as the squared distance from the middle, to its full size at 1 / `edge`.
const APOPHYSIS: Parameters = &[
    ("pitch", 0.0),
    ("yaw", 0.0),
    ("perspective", 0.0),
    ("dof", 0.0),
    ("height", 0.0),
    ("edge_x", 0.0),
    ("edge_y", 0.0),
];
/// With a `focus_power`, the blur grows with the distance from the point of focus. Otherwise it does behind `focus_z`.
#[rustfmt::skip]
const JWILDFIRE: Parameters = &[
    ("pitch", 0.0), ("yaw", 0.0), ("perspective", 0.0), ("dof", 0.0), ("bank", 0.0), ("roll", 0.0),
    ("x", 0.0), ("y", 0.0), ("z", 0.0), ("fade", 1.0),
    ("focus_x", 0.0), ("focus_y", 0.0), ("focus_z", 0.0), ("focus_area", 0.5), ("focus_power", 0.0),
];

/// The point after the camera's yaw, this `bank` and the camera's pitch, and its nearness to the viewer.
fn turned(v: &Input, z: Expr, bank: Expr) -> (Xy, Expr) {
    let [pitch, yaw] = v.parameters();
    let Xy { x, y } = v.point.turned(-yaw);
    let Xy { x: z, y: x } = xy(z, x).turned(bank);
    let Xy { x: y, y: z } = xy(y, z).turned(pitch);
    (xy(x, y), z)
}

/// `point` somewhere within `radius` times a tenth of the camera's `dof`.
fn blurred(v: &Input, point: Xy, radius: Expr) -> Xy {
    let [_, _, _, blur] = v.parameters();
    blur.is_nonzero().pick_xy(point + any_direction() * (radius * (blur / 10.0)), point)
}

fn apophysis(v: &Input) -> MapPoint {
    let [_, _, perspective, _, height, edge_x, edge_y] = v.parameters();
    let (point, z) = turned(v, v.z - height, 0.0.into());
    let outwardness = edge_x.is_nonzero().pick(point.scaled(xy(edge_x, edge_y)).length_squared(), 1.0);
    v.weighted(blurred(v, point, random() * z * outwardness) / (1.0 - z * perspective), z)
}

fn jwildfire(v: &Input) -> MapPoint {
    let [_, _, perspective, _, bank, roll, x, y, shift_z, fade, focus_x, focus_y, focus_z, area, power] =
        v.parameters();
    let (point, z) = turned(v, v.z, bank);
    let point = point.turned(roll) + xy(x, y);
    let z = z + shift_z;
    let distance = 1.0 + shift_z - z * perspective;
    let from_focus =
        ((point - xy(focus_x, focus_y)).length_squared() + (z - focus_z).squared()).pow(1.0 / power);
    // The blur sets in gently over the outer four ninths of the area in focus.
    let t = ((from_focus / area - 1.0) * 2.25 + 1.0).clamp(0.0, 1.0);
    let onset = t.cubed() * ((t * 6.0 - 15.0) * t + 10.0);
    let radius = power.is_nonzero().pick(from_focus * onset, (focus_z - z).max(0.0));
    let point = blurred(v, point, radius * random().below(fade).pick(random(), 1.0));
    let is_behind = distance.below(1e-8);
    MapPoint { hidden: v.hidden.max(is_behind.flag()), ..v.weighted(point / distance, z) }
}
