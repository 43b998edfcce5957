//! What other programs do to a point after a flame's final maps. Each step becomes one more final map.

use super::dialect::FlameDialect;
use super::xml::Element;
use crate::error::Result;
use crate::variations::variation::Variation;

/// The attributes that give the first parameters of `camera3D`.
pub const CAMERA_ATTRIBUTES: [&str; 5] = ["cam_pitch", "cam_yaw", "cam_persp", "cam_dof", "cam_zpos"];
const MOST_COPIES: f64 = 1e6;

/// A final map with no affine part, which leaves the colour alone.
#[derive(Clone)]
pub struct Finish {
    pub variations: Vec<Variation>,
    pub chance: f64,
}

/// A flame whose camera `moves` gets one even if it looks straight down.
pub fn read(flame: &Element, dialect: FlameDialect, moves: bool) -> Result<Vec<Finish>> {
    if dialect == FlameDialect::FirstReleases {
        return Ok(Vec::new());
    }
    let camera =
        if dialect == FlameDialect::JWildfire { jwildfire_camera(flame)? } else { camera(flame, moves)? };
    let camera = camera.map(|camera| Finish { variations: vec![camera], chance: 1.0 });
    Ok(symmetry(flame)?.into_iter().chain(camera).collect())
}

/// The order of JWildfire's symmetry, and how many times it plots each point. About a point, it plots the original and
/// then a whole ring of copies.
pub fn order_and_copies(flame: &Element) -> Result<[f64; 2]> {
    let order = flame.number_or("post_symmetry_order", 3.0)?.round().clamp(1.0, MOST_COPIES);
    Ok(match flame.get("post_symmetry_type") {
        Some("POINT") => [order, order + 1.0],
        Some("X_AXIS" | "Y_AXIS") => [2.0; 2],
        _ => [1.0; 2],
    })
}

fn symmetry(flame: &Element) -> Result<Option<Finish>> {
    let finish = |copying, chance| Finish {
        variations: vec![Variation::known("linear3D", 1.0, &[]), copying],
        chance,
    };
    let [x, y] = flame.numbers_or(["post_symmetry_centre_x", "post_symmetry_centre_y"], [0.0; 2])?;
    let [distance, degrees] =
        flame.numbers_or(["post_symmetry_distance", "post_symmetry_rotation"], [1.25, 6.0])?;
    let axis = match flame.get("post_symmetry_type") {
        Some("POINT") => {
            let [order, copies] = order_and_copies(flame)?;
            let ring = Variation::known("post_point_symmetry_wf", 1.0, &[x, y, order]);
            return Ok(Some(finish(ring, order / copies)));
        }
        Some("X_AXIS") => 0.0,
        Some("Y_AXIS") => 1.0,
        _ => return Ok(None),
    };
    // The distance is its weight, and a weight of 0 would switch it off.
    let distance = if distance == 0.0 { 1e-30 } else { distance };
    Ok(Some(finish(Variation::known("post_axis_symmetry_wf", distance, &[axis, x, y, 0.0, degrees]), 1.0)))
}

/// Its pitch, yaw, perspective, blur and height.
fn camera_numbers(flame: &Element) -> Result<[f64; 5]> {
    let mut numbers = flame.numbers_or(CAMERA_ATTRIBUTES, [0.0; 5])?;
    numbers[2] = flame.number_or("cam_perspective", numbers[2])?;
    Ok(numbers)
}

fn camera(flame: &Element, moves: bool) -> Result<Option<Variation>> {
    let numbers = camera_numbers(flame)?;
    // The height alone changes nothing.
    if numbers[..4] == [0.0; 4] && !moves {
        return Ok(None);
    }
    let mut values = numbers.to_vec();
    let curve = flame.number_or("blur_curve", 0.0)?;
    if curve != 0.0 {
        // Fractorium's blur is whole at a fifth of the curve's root, counted in half sides of the picture.
        let scale = flame.number_or("scale", 50.0)? * flame.number_or("zoom", 0.0)?.max(0.0).exp2();
        let size = flame.array("size")?.unwrap_or([100.0; 2]);
        values.extend(size.map(|side| 10.0 * scale / (side * curve.abs().sqrt())));
    }
    Ok(Some(Variation::known("camera3D", 1.0, &values)))
}

/// JWildfire's `rotate` is the roll of this camera, if the flame has one, and its `cam_roll` is the bank.
pub fn jwildfire_camera(flame: &Element) -> Result<Option<Variation>> {
    let [pitch, yaw, perspective, blur, height] = camera_numbers(flame)?;
    let [bank, x, y, z] = flame.numbers_or(["cam_roll", "cam_pos_x", "cam_pos_y", "cam_pos_z"], [0.0; 4])?;
    let dimming = flame.number_or("cam_zdimish", 0.0)?;
    if [pitch, yaw, perspective, blur, bank, x, y, z, dimming].iter().all(|number| number.abs() <= 1e-8) {
        return Ok(None);
    }
    let [degrees, size, fade] =
        flame.numbers_or(["rotate", "cam_dof_scale", "cam_dof_fade"], [0.0, 1.0, 1.0])?;
    let mut focus = [0.0, 0.0, height, 0.5, 0.0];
    if flame.get("new_dof") == Some("1") {
        let names = ["cam_xfocus", "cam_yfocus", "cam_zfocus", "cam_dof_area", "cam_dof_exponent"];
        focus = flame.numbers_or(names, [0.0, 0.0, 0.0, 0.5, 2.0])?;
    }
    let first = [pitch, yaw, perspective, blur * size, bank, degrees.to_radians(), x, y, z, fade];
    Ok(Some(Variation::known("camera3D_jw", 1.0, &[&first[..], &focus].concat())))
}
