//! JWildfire's flames against JWildfire's pictures.
//!
//! Each row of tests/jwildfire/flames.tsv fills the gaps of template.txt beside it. pictures.png has what JWildfire's
//! commit 33407f0b draws of each, shrunk eight times, from the top down.

use image::{DynamicImage, Rgb, RgbImage};

use crate::grid::Grid;
use crate::sandbox::Sandbox;

const TEMPLATE: &str = include_str!("../jwildfire/template.txt");
const ROWS: &str = include_str!("../jwildfire/flames.tsv");
const SIDE: u32 = 24;
/// In levels. JWildfire is a little brighter, since it walks for the border of its picture too.
const ALLOWED: f64 = 2.0;

/// Where the flame has an attribute twice, the later one counts.
pub fn flame(of_flame: &str, of_map: &str, more: &str) -> String {
    let color = |index: u32| format!("{:02X}{:02X}{index:02X}", 255 - index, 2 * index.min(255 - index));
    let palette: String = (0..256).map(color).collect();
    TEMPLATE
        .replace("FLAME", of_flame)
        .replace("MAP", of_map)
        .replace("MORE", more)
        .replace("PALETTE", &palette)
}

fn flames() -> impl Iterator<Item = (&'static str, String)> {
    ROWS.lines().skip(1).map(|line| {
        let cells: Vec<&str> = line.split('\t').collect();
        (cells[0], flame(cells[1], cells[2], cells[3]))
    })
}

fn shrunk(picture: &DynamicImage) -> RgbImage {
    let picture = picture.to_rgb8();
    RgbImage::from_fn(SIDE, SIDE, |x, y| {
        Rgb(std::array::from_fn(|channel| {
            let block =
                (0..64).map(|index| u32::from(picture[(8 * x + index % 8, 8 * y + index / 8)][channel]));
            ((block.sum::<u32>() + 32) / 64) as u8
        }))
    })
}

fn distance(first: &RgbImage, second: &RgbImage) -> f64 {
    first.iter().zip(second.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / first.len() as f64
}

fn assert_alike_on(device: &str) {
    let sandbox = Sandbox::new();
    let sheet = image::load_from_memory(include_bytes!("../jwildfire/pictures.png")).unwrap();
    let theirs = |row: u32| sheet.crop_imm(0, row * SIDE, SIDE, SIDE).to_rgb8();
    for (row, (name, text)) in (0..).zip(flames()) {
        assert!(row == 0 || distance(&theirs(0), &theirs(row)) > 1.5 * ALLOWED, "{name} does not show");
        sandbox.write("a.flame", text);
        sandbox.run_without_warning(&format!("render a.flame --device {device} -o a.png"));
        let found = distance(&shrunk(&sandbox.image("a.png")), &theirs(row));
        assert!(found < ALLOWED, "{name}: {found}");
    }
}

#[test]
fn the_cpu_draws_each_feature_as_jwildfire_does() {
    assert_alike_on("cpu");
}

#[test]
fn the_gpu_draws_each_feature_as_jwildfire_does() {
    assert_alike_on("gpu");
}

#[test]
fn a_saved_scene_keeps_the_picture() {
    let sandbox = Sandbox::new();
    for (name, text) in flames() {
        sandbox.write("a.flame", text);
        sandbox.run_without_warning("convert a.flame -o a.toml");
        let [read, saved] = ["a.flame", "a.toml"].map(|source| {
            sandbox.run(&format!("render {source} --size 32 --samples 1e5 --device cpu -o a.png"));
            sandbox.image("a.png")
        });
        assert!(read == saved, "{name}");
    }
}

#[test]
fn list_names_what_is_not_drawn_and_nothing_else() {
    let sandbox = Sandbox::new();
    let warnings = |of_flame: &str, of_map: &str| {
        sandbox.write("a.flame", flame(of_flame, of_map, ""));
        sandbox.json("list a.flame --json")[0]["warnings"].to_string()
    };
    for (of_flame, of_map, word) in [
        (r#"sld_render_enabled="1""#, "", "sld_render_enabled"),
        (r#"camPitchCurve_enabled="true""#, "", "camPitchCurve"),
        (r#"filter_kernel="SINEPOW10""#, "", "filter_kernel"),
        (r#"mixer_mode="RGB""#, "", "mixer_mode"),
        (r#"cam_dof="1" cam_dof_shape="HEART""#, "", "cam_dof_shape"),
        ("", r#"wfield_type="PERLIN_NOISE""#, "wfield_type"),
        ("", r#"color_type="CYCLIC""#, "color_type"),
        ("", r#"mod_hue="0.2""#, "mod_hue"),
        ("", r#"xyRotateCurve_enabled="true""#, "xyRotateCurve"),
    ] {
        assert!(warnings(of_flame, of_map).contains(word), "{word}");
    }
    let of_flame =
        r#"sld_render_enabled="0" mixer_mode="OFF" cam_dof_shape="HEART" fps="25" zbuffer_scale="2""#;
    let of_map = r#"wfield_type="NONE" mod_hue="0.0" xyRotateCurve_enabled="false" xyRotateCurve_x0="5""#;
    assert_eq!(warnings(of_flame, of_map), "[]");
}

#[test]
fn a_parameter_may_have_spaces_in_its_name_and_a_variation_any_case() {
    let scene = |of_map: &str| fernery::Scene::from_bytes(flame("", of_map, "").as_bytes()).unwrap();
    let plain = scene(r#"bubbleT3D="1" bubbleT3D_number_of_stripes="3""#);
    assert_eq!(scene(r#"BUBBLEt3d="1" bubbleT3D_number of stripes="3""#), plain);
    assert_ne!(scene(r#"bubbleT3D="1""#), plain);
}

#[test]
fn a_variation_that_needs_a_file_or_a_program_is_refused_by_name() {
    let sandbox = Sandbox::new();
    for name in ["subflame_wf", "custom_wf", "colormap_wf"] {
        sandbox.write("a.flame", flame("", &format!("{name}=\"1\""), ""));
        sandbox.says(1, "render a.flame -o a.png", &[name, "cannot be drawn"]);
    }
}

#[test]
fn a_morph_between_two_programs_flames_has_each_at_its_end() {
    let sandbox = Sandbox::new();
    let own = flame(r#"cam_pitch="1""#, r#"spherical="0.1""#, "");
    sandbox.write("own.flame", &own);
    sandbox.write("other.flame", own.replace("JWildfire V7.30", "EMBER-22.0"));
    let flags = "--size 48 --samples 2e6 --device cpu";
    for [first, last] in [["own.flame", "other.flame"], ["other.flame", "own.flame"]] {
        sandbox.frames(&format!("{first} {last} {flags} --duration 1 --fps 2 --shutter 0"), "png");
        for (key, frame) in [(first, "frames/000.png"), (last, "frames/001.png")] {
            sandbox.run(&format!("render {key} {flags} -o key.png"));
            let found = distance(&sandbox.image("key.png").to_rgb8(), &sandbox.image(frame).to_rgb8());
            assert!(found < 2.5, "{key} as {frame}: {found}");
        }
    }
}

#[test]
fn a_search_that_is_too_long_for_one_step_leaves_the_sets_inside_empty() {
    let sandbox = Sandbox::new();
    // The set of the seed 0 is the unit disc.
    let map = r#"<xform weight="1" fract_julia_wf="1" fract_julia_wf_max_iter="5000" fract_julia_wf_scale="1"
        fract_julia_wf_xseed="0" fract_julia_wf_yseed="0" coefs="1 0 0 1 0 0"/>"#;
    sandbox.write("a.flame", format!(r#"<flame size="8 8" scale="3">{map}</flame>"#));
    sandbox.run("render a.flame --samples 4000 --walkers 64 --device cpu -o a.npy");
    let hits = Grid::from_npy(&sandbox.read("a.npy")).values;
    assert!(hits.iter().sum::<f64>() > 100.0 && hits[3 * 8 + 3] == 0.0, "{hits:?}");
}
