//! Attributes that change the picture in their own program, and that Fernery does not draw.

use super::dialect::FlameDialect;
use super::looks;
use super::xml::{Element, Tag};
use crate::formats::number::spelled_number;

/// Each attribute, with the values at which it does nothing.
type Neutrals = &'static [(&'static str, &'static [&'static str])];

const OF_A_FLAME: Neutrals = &[
    ("sld_render_enabled", &["0"]),
    ("cam_zdimish", &["0"]),
    ("post_blur_radius", &["0"]),
    ("motion_blur_length", &["0"]),
    ("mixer_mode", &["OFF"]),
    ("stereo3d_mode", &["NONE"]),
    ("ai_post_denoiser", &["NONE"]),
    ("filter_type", &["GLOBAL_SHARPENING", "GLOBAL_SMOOTHING"]),
    ("background_image", &[""]),
    ("gradient_map", &[""]),
    ("logscale_k2", &["0"]),
    ("rand_range", &["1"]),
];
const OF_A_LAYER: Neutrals = &[("density", &["1"]), ("gradient_map", &[""])];
const OF_A_MAP: Neutrals = &[
    ("wfield_type", &["NONE", "0"]),
    ("color_type", &["UNSET", "NONE", "DIFFUSION"]),
    ("mod_gamma", &["0"]),
    ("mod_contrast", &["0"]),
    ("mod_saturation", &["0"]),
    ("mod_hue", &["0"]),
];

pub fn warn_of_flame(flame: &Element, parts: &[Tag], dialect: FlameDialect, warnings: &mut Vec<String>) {
    warn_of(flame, OF_A_FLAME, warnings);
    warn_of_curves(flame, warnings);
    if flame.get("filter_kernel").is_some_and(|name| looks::kernel_named(name).is_none()) {
        warn("this filter_kernel", warnings);
    }
    if flame.get("cam_dof").is_some_and(|blur| !is_same(blur, "0")) {
        warn_of(flame, &[("cam_dof_shape", &["BUBBLE"])], warnings);
    }
    if dialect != FlameDialect::Fractorium && flame.get("curves").is_some_and(bends) {
        warn("curves", warnings);
    }
    if parts.iter().any(|part| part.name == "bgxform") {
        warn("<bgxform>", warnings);
    }
}

pub fn warn_of_layer(layer: &Element, warnings: &mut Vec<String>) {
    warn_of(layer, OF_A_LAYER, warnings);
}

pub fn warn_of_map(map: &Element, warnings: &mut Vec<String>) {
    warn_of(map, OF_A_MAP, warnings);
    warn_of_curves(map, warnings);
}

/// JWildfire saves animation curves that are off. One that is on overrides the saved number in a still too. The curves
/// of its palette editor and its channel mixer are no animation.
fn warn_of_curves(element: &Element, warnings: &mut Vec<String>) {
    for &(name, value) in &element.attributes {
        if let Some(curve) = name.strip_suffix("_enabled")
            && value == "true"
            && !["grad", "mixer"].iter().any(|prefix| name.starts_with(prefix))
        {
            warn(&format!("the animation of {curve}"), warnings);
        }
    }
}

fn warn_of(element: &Element, neutrals: Neutrals, warnings: &mut Vec<String>) {
    for (name, values) in neutrals {
        if element.get(name).is_some_and(|value| !values.iter().any(|neutral| is_same(value, neutral))) {
            warn(name, warnings);
        }
    }
}

fn is_same(value: &str, neutral: &str) -> bool {
    value == neutral || spelled_number(value).is_some_and(|number| Some(number) == spelled_number(neutral))
}

/// Whether any of Apophysis's control points, which are x, y and a weight, is off the diagonal.
fn bends(curves: &str) -> bool {
    let words: Vec<&str> = curves.split_whitespace().collect();
    words.as_chunks().0.iter().any(|[x, y, _]| !is_same(x, y))
}

fn warn(name: &str, warnings: &mut Vec<String>) {
    let warning = format!("{name} is not drawn, so the picture differs from that of the flame's own program");
    if !warnings.contains(&warning) {
        warnings.push(warning);
    }
}
