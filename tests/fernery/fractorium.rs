//! What Fractorium and Apophysis add to flam3's flames, against their formulas.

use crate::grid::Grid;
use crate::likeness::Distance;
use crate::sandbox::Sandbox;

const EMBER: &str = r#"version="EMBER-22.0""#;
const GASKET: &str = r#"<xform weight="1" color="0" linear="1" coefs=".5 0 0 .5 -.5 -.4"/>
    <xform weight="1" color="0.5" linear="1" coefs=".5 0 0 .5 .5 -.4"/>
    <xform weight="1" color="1" linear=".7" sinusoidal=".3" coefs=".45 .1 -.1 .45 0 .5"/>"#;

/// A unit is 20 pixels, and the origin is in the middle.
fn flame(attributes: &str, elements: &str) -> String {
    let ramp: String = (0..256).map(|index| format!("{index:02X}80{:02X}", 255 - index)).collect();
    format!(
        r#"<flame size="64 64" scale="20" quality="100" brightness="2" gamma="2" estimator_radius="0" filter="0"
        temporal_samples="1" {attributes}>{elements}<palette count="256" format="RGB">{ramp}</palette></flame>"#
    )
}

/// A map that sends every point to (`x`, `y`) at the height `z`.
fn dot([x, y, z]: [f64; 3], more: &str) -> String {
    format!(
        r#"<xform weight="1" color="0" curl="1" curl_c1="0" ztranslate="{z}" coefs="0 0 0 0 {x} {y}" {more}/>"#
    )
}

impl Sandbox {
    fn picture_of(&self, text: &str, device: &str) -> image::DynamicImage {
        self.write("a.flame", text);
        self.run_without_warning(&format!("render a.flame --device {device} -o a.png"));
        self.image("a.png")
    }

    fn hits_of(&self, text: &str, device: &str) -> Grid {
        self.write("a.flame", text);
        self.run(&format!("render a.flame --device {device} -o a.npy"));
        Grid::from_npy(&self.read("a.npy"))
    }
}

/// The mean place of the hits in the flame's plane, and their mean distance from it.
fn spread(hits: &Grid) -> ([f64; 2], f64) {
    let place = |index: usize| [index % 64, index / 64].map(|pixel| (pixel as f64 - 31.5) / 20.0);
    let mean = |of: &dyn Fn([f64; 2]) -> f64| {
        let sum: f64 = hits.values.iter().enumerate().map(|(index, count)| count * of(place(index))).sum();
        sum / hits.values.iter().sum::<f64>()
    };
    let [x, y] = [mean(&|[x, _]| x), mean(&|[_, y]| y)];
    ([x, y], mean(&|point| (point[0] - x).hypot(point[1] - y)))
}

#[test]
fn the_camera_turns_a_point_divides_by_its_distance_and_blurs_it_by_its_depth() {
    let sandbox = Sandbox::new();
    let [x, y, z]: [f64; 3] = [0.8, 0.3, 1.2];
    let [pitch, yaw, perspective, height]: [f64; 4] = [0.7, 0.4, 0.2, 0.3];
    let [across, along] = [x * yaw.cos() + y * yaw.sin(), y * yaw.cos() - x * yaw.sin()];
    let depth = along * pitch.sin() + (z - height) * pitch.cos();
    let nearness = 1.0 / (1.0 - perspective * depth);
    let expected = [across * nearness, (along * pitch.cos() - (z - height) * pitch.sin()) * nearness];
    for (version, device) in [(EMBER, "cpu"), (EMBER, "gpu"), (r#"version="Apophysis 7x""#, "reference")] {
        for blur in [0.0, 5.0] {
            let camera = format!(
                r#"{version} cam_pitch="{pitch}" cam_yaw="{yaw}" cam_persp="{perspective}" cam_zpos="{height}" cam_dof="{blur}""#
            );
            let (place, radius) = spread(&sandbox.hits_of(&flame(&camera, &dot([x, y, z], "")), device));
            assert!((0..2).all(|axis| (place[axis] - expected[axis]).abs() < 0.03), "{place:?} on {device}");
            // The distance is uniform, up to a tenth of the blur times the depth.
            assert!((radius - blur / 20.0 * depth * nearness).abs() < 0.01, "{radius} on {device}");
        }
    }
}

#[test]
fn opacity_is_a_plain_factor_where_flam3_has_a_power() {
    let sandbox = Sandbox::new();
    let maps = dot([-1.0, 0.0, 0.0], "") + &dot([1.0, 0.0, 0.0], r#"opacity="0.5""#);
    for (version, factor) in [(EMBER, 0.5), (r#"version="Apophysis 7x""#, 0.5), ("", 0.1)] {
        let ([x, _], _) =
            spread(&sandbox.hits_of(&flame(&format!(r#"{version} center="-0.025 0""#), &maps), "cpu"));
        assert!((x - 0.025 - (factor - 1.0) / (factor + 1.0)).abs() < 0.01, "{version}: {x}");
    }
}

#[test]
fn a_colour_times_255_is_its_place_in_the_palette_and_var_color_mixes_a_direct_colour_in() {
    let sandbox = Sandbox::new();
    // Only entry `lit` has any light.
    let is_lit = |attributes: &str, map: &str, lit: u32| {
        let colors: String = (0..256).map(|index| if index == lit { "FFFFFF" } else { "000000" }).collect();
        let text = format!(
            r#"<flame size="8 8" {attributes}>{map}<palette count="256" format="RGB">{colors}</palette></flame>"#
        );
        sandbox.picture_of(&text, "cpu").to_rgb8().iter().any(|&level| level > 0)
    };
    let blur = |more: &str| {
        format!(r#"<xform weight="1" color="0.9" color_speed="1" blur="1e-5" coefs="0 0 0 0 0 0" {more}/>"#)
    };
    assert!(is_lit(EMBER, &blur(""), 229) && is_lit("", &blur(""), 230) && !is_lit(EMBER, &blur(""), 230));
    // At the origin, dc_linear gives the colour (1 + offset) / 2.
    let direct = |part: f64| blur(&format!(r#"dc_linear="1e-9" dc_linear_offset="-0.7" var_color="{part}""#));
    assert!(
        is_lit(EMBER, &direct(1.0), 38)
            && is_lit(EMBER, &direct(0.5), 133)
            && is_lit(EMBER, &direct(0.0), 229)
    );
}

#[test]
fn curves_act_on_the_finished_levels_first_all_together_and_then_each_alone() {
    let sandbox = Sandbox::new();
    let curves = format!(r#"{EMBER} overall_curve="0 0 1 0.5" red_curve="0 1 1 0""#);
    for device in ["cpu", "gpu"] {
        let [plain, curved] = [EMBER, &curves]
            .map(|attributes| sandbox.picture_of(&flame(attributes, GASKET), device).to_rgb8());
        assert!(plain.iter().any(|&level| level > 100));
        for (plain, curved) in plain.pixels().zip(curved.pixels()) {
            let expected = [255 - plain[0] / 2, plain[1] / 2, plain[2] / 2];
            assert!(
                (0..3).all(|channel| curved[channel].abs_diff(expected[channel]) <= 2),
                "{plain:?} {curved:?}"
            );
        }
    }
}

#[test]
fn what_flam3_draws_otherwise_or_refuses_has_fractoriums_meaning() {
    let sandbox = Sandbox::new();
    let with = |more: &str| GASKET.replacen(r#"linear="1""#, more, 1);
    for ([attributes, map], plain) in [
        ([r#"zoom="-1""#, r#"linear="1""#], r#"linear="1""#),
        (["", r#"pre_sinusoidal="1""#], r#"sinusoidal="1""#),
        (["", r#"bwraps="1" bwraps_gain="3""#], r#"bwraps7="1" bwraps7_gain="3""#),
        (["", r#"linear="1" chaos="0 0 0""#], r#"linear="1" chaos="1 0 0""#),
    ] {
        let texts = [flame(&format!("{EMBER} {attributes}"), &with(map)), flame(EMBER, &with(plain))];
        let [found, expected] = texts.map(|text| sandbox.picture_of(&text, "cpu"));
        assert!(Distance::between(&expected, &found).is_within(Distance::NOISE), "{attributes} {map}");
    }
}

/// Where the hits of each frame of `text` lie.
fn places(sandbox: &Sandbox, text: &str, flags: &str) -> Vec<([f64; 2], f64)> {
    sandbox.write("a.flam3", format!("<flames>{text}</flames>"));
    sandbox.frames(&format!("a.flam3 --device cpu {flags}"), "npy").iter().map(spread).collect()
}

#[test]
fn a_motion_follows_its_wave_from_its_offset() {
    let sandbox = Sandbox::new();
    for (motion, expected) in [
        (r#"motion_function="sin" motion_offset="0.25""#, [1.0, 0.0, -1.0, 0.0]),
        (r#"motion_function="saw" motion_offset="1""#, [0.0, 0.5, -1.0, -0.5]),
    ] {
        let element =
            format!(r#"animate="0"><motion motion_frequency="1" {motion} coefs="0 0 0 0 1 0"/></xform>"#);
        let text = flame(EMBER, &dot([0.01, 0.0, 0.0], "").replace("/>", &element));
        let found = places(&sandbox, &text, "--spin --duration 1 --fps 4");
        assert!(found.iter().zip(expected).all(|(([x, _], _), wave)| (x - wave).abs() < 0.04), "{found:?}");
    }
}

#[test]
fn a_flames_own_motion_moves_its_camera() {
    let sandbox = Sandbox::new();
    let motion = r#"<flame_motion motion_frequency="1" motion_function="sin" zoom="1"/>"#;
    let text = flame(EMBER, &(motion.to_owned() + &dot([0.6, 0.0, 0.0], "")));
    let found = places(&sandbox, &text, "--spin --duration 1 --fps 4");
    assert!((found[0].0[0] - 0.6).abs() < 0.04 && (found[1].0[0] - 1.2).abs() < 0.04, "{found:?}");
}

#[test]
fn with_stagger_the_maps_take_turns() {
    let sandbox = Sandbox::new();
    // One dot goes right, and then the other goes down.
    let key = |time: u32, way: f64| {
        let maps = dot([way, 0.0, 0.0], "") + &dot([0.0, way, 0.0], "");
        flame(&format!(r#"{EMBER} stagger="1" time="{time}" interpolation_type="linear""#), &maps)
    };
    let ([x, y], _) = places(&sandbox, &(key(0, 0.0) + &key(4, 1.0)), "")[2];
    assert!((x - 0.5).abs() < 0.04 && y.abs() < 0.04, "{x} {y}");
}
