//! Writes a scene as TOML that refers to no other file.

use strum::{Display, EnumString, VariantNames};

use super::field::SceneValue;
use super::maps::DEFAULT_COLOR_SPEED;
use super::value::{line, optional_line};
use super::{nonlinear, settings};
use crate::error::{Error, Result};
use crate::geometry::forms::{Difference, Optical, PointPairs, tidy};
use crate::model::{Affine, Code, ColorStep, FinalMap, Layer, Palette, Point, Scene, unknown_name};

/// The newest version that is read. Version 2 has variations, final maps and the settings of flames.
pub const VERSION: u64 = 2;

const COLORS_A_LINE: usize = 8;

/// How a scene file gives each map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Form>)]
#[non_exhaustive]
pub enum Form {
    /// By its matrix and its offset.
    #[default]
    Matrix,
    /// By a scale, a turn, a mirror and an offset. Only a similarity has this form.
    Optical,
    /// By a point that it moves toward, and a ratio for each axis.
    Difference,
    /// By three points and their images.
    Points,
}

/// Reading the text gives back exactly `scene`.
pub fn to_toml(scene: &Scene) -> String {
    let matrices = |layer: &Layer| layer.system.maps().iter().map(|map| matrix_lines(&map.affine)).collect();
    document(scene, scene.layers.iter().map(matrices).collect())
}

/// Exact up to rounding. Fails, naming the map and the reason, if `form` cannot express one.
pub fn to_toml_in_form(scene: &Scene, form: Form) -> Result<String> {
    let mut affines = Vec::new();
    for (fractal, layer) in (1..).zip(&scene.layers) {
        let owner = if scene.layers.len() > 1 { format!(" of fractal {fractal}") } else { String::new() };
        let lines = (1..).zip(layer.system.maps()).map(|(number, map)| {
            form_lines(&map.affine, form).map_err(|cause| {
                Error::new(format!(
                    "map {number}{owner} has no {form} form: {cause}; use the matrix or points form"
                ))
            })
        });
        affines.push(lines.collect::<Result<_>>()?);
    }
    Ok(document(scene, affines))
}

/// `affines` holds, for each map of each layer, the lines that give its geometry.
fn document(scene: &Scene, affines: Vec<Vec<String>>) -> String {
    let Scene { name, description, layers, settings, .. } = scene;
    let mut text = line("version", &version_of(scene))
        + &text_line("name", name)
        + &text_line("description", description);
    for (Layer { name, system, palette, share }, affines) in layers.iter().zip(affines) {
        let is_member = layers.len() > 1 || !name.is_empty() || share.is_some();
        if is_member {
            text += &format!("\n[[fractal]]\n{}{}", text_line("name", name), optional_line("share", share));
        }
        text.extend(palette.as_ref().map(palette_line));
        text += &code_lines(system.code(), affines, if is_member { "fractal." } else { "" });
    }
    match settings::write(settings) {
        lines if lines.is_empty() => text,
        lines => format!("{text}\n[render]\n{lines}"),
    }
}

/// The oldest version that holds the scene, so that as many releases as possible can read it.
fn version_of(scene: &Scene) -> u64 {
    let has_flame =
        scene.layers.iter().map(|layer| layer.system.code()).any(|code| code.is_nonlinear() || code.keeps_z);
    if has_flame || scene.settings != scene.settings.of_version_1() { 2 } else { 1 }
}

fn text_line(key: &str, text: &String) -> String {
    if text.is_empty() { String::new() } else { line(key, text) }
}

fn palette_line(palette: &Palette) -> String {
    match (palette.name(), palette.colors()) {
        (Some(name), _) => line("palette", &name.to_owned()),
        (_, [only]) => line("color", only),
        (_, colors) if colors.len() <= COLORS_A_LINE => line("palette", &colors.to_vec()),
        (_, colors) => {
            let cells = |row: &[_]| {
                row.iter().map(|color| format!(" {},", SceneValue::to_text(color))).collect::<String>()
            };
            let rows: Vec<String> = colors.chunks(COLORS_A_LINE).map(cells).collect();
            format!("palette = [\n {}\n]\n", rows.join("\n "))
        }
    }
}

/// `owner` goes before the name of each table.
fn code_lines(code: &Code, affines: Vec<String>, owner: &str) -> String {
    let Code { maps, follows, view, projection, final_color, final_map, keeps_z, visibility_by_color } = code;
    let mut text = optional_line("view", view) + &optional_line("keeps_z", &keeps_z.then_some(true));
    if !visibility_by_color.is_empty() {
        text += &line("visibility_by_color", visibility_by_color);
    }
    if let Some(Affine { dim, matrix, offset }) = *projection {
        // Only two rows count, but any others are kept if they say something.
        let is_short =
            matrix[2..] == Affine::identity(dim).matrix[2..] && offset[2..].iter().all(|&v| v == 0.0);
        let count = if is_short { 2 } else { dim };
        text += &line("projection.matrix", &lists(&matrix[..count], dim));
        text += &line("projection.offset", &offset[..count].to_vec());
    }
    text.extend(final_color.map(|step| color_lines("final_color.", step)));
    for (index, (map, affine)) in maps.iter().zip(affines).enumerate() {
        text += &format!("\n[[{owner}map]]\n{affine}");
        text.extend(map.nonlinear.as_deref().map(nonlinear::lines));
        text += &line("weight", &map.weight);
        text.extend(map.color.map(|step| color_lines("", step)));
        match map.visibility {
            1.0 => {}
            0.0 => text += &line("hidden", &true),
            part => text += &line("visibility", &part),
        }
        text.extend(follows.as_ref().map(|rows| line("next_weights", &rows[index])));
    }
    if let Some(FinalMap { affine, nonlinear, color, chance }) = final_map {
        text += &format!("\n[{owner}final]\n{}", matrix_lines(affine));
        text.extend(nonlinear.as_deref().map(nonlinear::lines));
        text.extend((*color != ColorStep::UNCHANGED).then(|| color_lines("", *color)));
        text += &optional_line("chance", &Some(*chance).filter(|&chance| chance < 1.0));
    }
    text
}

/// A colour and a speed where they give the step exactly, else its two coefficients.
fn color_lines(prefix: &str, step: ColorStep) -> String {
    let speed = ((1.0 - step.keep) * 1e12).round() / 1e12;
    let color = if speed == 0.0 { 0.0 } else { tidy(step.add / speed) };
    if !(0.0..=1.0).contains(&color) || ColorStep::toward(color, speed) != step {
        return line(&format!("{prefix}color_step"), &[step.keep, step.add]);
    }
    let speed = Some(speed).filter(|&speed| speed != DEFAULT_COLOR_SPEED);
    line(&format!("{prefix}color"), &color) + &optional_line(&format!("{prefix}color_speed"), &speed)
}

fn lists(points: &[Point], dim: usize) -> Vec<Vec<f64>> {
    points.iter().map(|point| point[..dim].to_vec()).collect()
}

fn matrix_lines(map: &Affine) -> String {
    let rows = lists(&map.matrix[..map.dim], map.dim);
    let matrix = if map.dim == 2 { line("matrix", &rows.concat()) } else { line("matrix", &rows) };
    matrix + &line("offset", &map.offset[..map.dim].to_vec())
}

fn form_lines(map: &Affine, form: Form) -> Result<String> {
    let point_line = |key: &str, point: Point| line(key, &point[..map.dim].to_vec());
    Ok(match form {
        Form::Matrix => matrix_lines(map),
        Form::Optical => {
            let Optical { scale, degrees, mirror, offset, .. } = Optical::of(map)?;
            [
                line("scale", &scale),
                line("rotate", &degrees),
                line("mirror", &mirror),
                point_line("offset", offset),
            ]
            .concat()
        }
        Form::Difference => {
            let Difference { toward, ratio, offset, .. } = Difference::of(map)?;
            [point_line("toward", toward), point_line("ratio", ratio), point_line("offset", offset)].concat()
        }
        Form::Points => {
            let PointPairs { from, to } = PointPairs::of(map);
            line("from", &lists(&from, map.dim)) + &line("to", &lists(&to, map.dim))
        }
    })
}
