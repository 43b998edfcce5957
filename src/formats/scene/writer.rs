//! Writes a scene as TOML that refers to no other file.

use strum::{Display, EnumString, VariantNames};

use super::field::SceneValue;
use super::maps::DEFAULT_COLOR_SPEED;
use super::value::{line, optional_line};
use super::{formulas, frame_look, nonlinear, settings};
use crate::error::{Error, Result};
use crate::formula::written::constants::Constants;
use crate::geometry::forms::{Difference, Optical, PointPairs, tidy};
use crate::legacy;
use crate::model::{Affine, Code, Color, ColorStep, FinalMap, Layer, Palette, Point, Scene, unknown_name};
use crate::variations::stages::KeptHeights;

/// The newest version that is read. Version 2 has variations, final maps and the settings of flames, and
/// version 3 has formulas, `hit_weight`, `[[frame_look]]`, `[[animation.vary]]`, and what the flames of Fractorium and JWildfire need.
pub const VERSION: u64 = 3;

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
    document(scene, scene.layers.iter().map(matrices_of).collect())
}

fn matrices_of(layer: &Layer) -> Vec<String> {
    layer.system.maps().iter().map(|map| matrix_lines(&map.affine)).collect()
}

/// Exact up to rounding. Fails, naming the map and the reason, if `form` cannot express one.
pub fn to_toml_in_form(scene: &Scene, form: Form) -> Result<String> {
    let mut affines = Vec::new();
    for (fractal, layer) in (1..).zip(&scene.layers) {
        let owner = if scene.layers.len() > 1 { format!(" of fractal {fractal}") } else { String::new() };
        let mut maps = Vec::new();
        for (number, map) in (1..).zip(layer.system.maps()) {
            let lines = form_lines(&map.affine, form).map_err(|cause| {
                let problem = format!("map {number}{owner} has no {form} form: {cause}");
                Error::new(format!("{problem}; use the matrix or points form")).with_source(cause)
            })?;
            maps.push(lines);
        }
        affines.push(maps);
    }
    Ok(document(scene, affines))
}

/// `affines` holds, for each map of each layer, the lines that give its geometry.
fn document(scene: &Scene, affines: Vec<Vec<String>>) -> String {
    let Scene { name, description, layers, settings, .. } = scene;
    let mut text = line("version", &version_of(scene))
        + &text_line("name", name)
        + &text_line("description", description);
    let constants = formulas::shared_constants(scene);
    for (Layer { name, system, palette, share }, affines) in layers.iter().zip(affines) {
        let is_member = layers.len() > 1 || !name.is_empty() || share.is_some();
        if is_member {
            text += &format!("\n[[fractal]]\n{}{}", text_line("name", name), optional_line("share", share));
        }
        if let Some(palette) = palette {
            text += &palette_line(palette);
        }
        text += &code_lines(system.code(), affines, if is_member { "fractal." } else { "" }, &constants);
    }
    text += &formulas::constants_table(&constants);
    let render = settings::write(settings);
    if !render.is_empty() {
        text += &format!("\n[render]\n{render}");
    }
    text + &frame_look::write(&scene.frame_looks)
}

/// The oldest version that holds the scene, so that as many releases as possible can read it.
fn version_of(scene: &Scene) -> u64 {
    if !legacy::fits_version_2(scene) {
        VERSION
    } else if legacy::fits_version_1(scene) {
        1
    } else {
        2
    }
}

/// A `text` from this module, whose first line gives its version.
pub fn in_newest_version(text: &str) -> String {
    line("version", &VERSION) + text.split_once('\n').map_or("", |(_, rest)| rest)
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
            let rows: Vec<String> = colors.chunks(COLORS_A_LINE).map(palette_row).collect();
            format!("palette = [\n {}\n]\n", rows.join("\n "))
        }
    }
}

fn palette_row(colors: &[Color]) -> String {
    colors.iter().map(|color| format!(" {},", color.to_text())).collect()
}

/// `owner` goes before the name of each table.
fn code_lines(code: &Code, affines: Vec<String>, owner: &str, constants: &Constants) -> String {
    let Code {
        maps,
        follows,
        view,
        projection,
        final_color,
        final_maps,
        keeps_z,
        visibility_by_color,
        hit_weight,
    } = code;
    let mut text = optional_line("view", view) + &optional_line("hit_weight", hit_weight);
    if *keeps_z != KeptHeights::Never {
        text += &line("keeps_z", keeps_z);
    }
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
    if let Some(step) = *final_color {
        text += &color_lines("final_color.", step);
    }
    for (index, (map, affine)) in maps.iter().zip(affines).enumerate() {
        text += &format!("\n[[{owner}map]]\n{affine}");
        if let Some(nonlinear) = &map.nonlinear {
            text += &nonlinear::lines(nonlinear, constants);
        }
        text += &line("weight", &map.weight);
        if let Some(step) = map.color {
            text += &color_lines("", step);
        }
        match map.visibility {
            1.0 => {}
            0.0 => text += &line("hidden", &true),
            part => text += &line("visibility", &part),
        }
        if let Some(rows) = follows {
            text += &line("next_weights", &rows[index]);
        }
    }
    let header = if final_maps.len() > 1 { format!("[[{owner}final]]") } else { format!("[{owner}final]") };
    for FinalMap { affine, nonlinear, color, chance } in final_maps {
        text += &format!("\n{header}\n{}", matrix_lines(affine));
        if let Some(nonlinear) = nonlinear {
            text += &nonlinear::lines(nonlinear, constants);
        }
        if *color != ColorStep::UNCHANGED {
            text += &color_lines("", *color);
        }
        if *chance < 1.0 {
            text += &line("chance", chance);
        }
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
    let mut text = line(&format!("{prefix}color"), &color);
    if speed != DEFAULT_COLOR_SPEED {
        text += &line(&format!("{prefix}color_speed"), &speed);
    }
    text
}

fn lists(points: &[Point], dim: usize) -> Vec<Vec<f64>> {
    points.iter().map(|point| point[..dim].to_vec()).collect()
}

fn matrix_lines(map: &Affine) -> String {
    let rows = lists(&map.matrix[..map.dim], map.dim);
    let matrix = if map.dim == 2 { line("matrix", &rows.concat()) } else { line("matrix", &rows) };
    matrix + &point_line("offset", map.offset, map.dim)
}

fn point_line(key: &str, point: Point, dim: usize) -> String {
    line(key, &point[..dim].to_vec())
}

fn form_lines(map: &Affine, form: Form) -> Result<String> {
    Ok(match form {
        Form::Matrix => matrix_lines(map),
        Form::Optical => {
            let Optical { scale, degrees, mirror, offset, .. } = Optical::of(map)?;
            [
                line("scale", &scale),
                line("rotate", &degrees),
                line("mirror", &mirror),
                point_line("offset", offset, map.dim),
            ]
            .concat()
        }
        Form::Difference => {
            let Difference { toward, ratio, offset, .. } = Difference::of(map)?;
            point_line("toward", toward, map.dim)
                + &point_line("ratio", ratio, map.dim)
                + &point_line("offset", offset, map.dim)
        }
        Form::Points => {
            let PointPairs { from, to } = PointPairs::of(map);
            line("from", &lists(&from, map.dim)) + &line("to", &lists(&to, map.dim))
        }
    })
}
