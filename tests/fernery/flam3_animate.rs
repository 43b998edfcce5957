//! Animated flames against `flam3-animate` and `flam3-genome`. They run when the tests in flam3.rs do.

use std::process::Command;

use image::RgbImage;

use crate::flam3::coarse_difference;
use crate::sandbox::Sandbox;

const FIRST: &str = r#"<xform weight="3" color="0" linear="1" coefs="0.55 0.15 -0.1 0.6 -0.2 -0.1"/>
    <xform weight="1" color="1" linear="0.5" swirl="0.3" coefs="0.9 -0.3 0.2 1 1.4 0.2"/>"#;
const JULIAN: &str = r#"julian="0.8" julian_power="3" julian_dist="1""#;

/// Three maps, the last with these `variations`.
fn second(variations: &str) -> String {
    format!(
        r#"<xform weight="1" color="0.3" linear="0.7" bubble="0.4" coefs="-0.3 0.5 -0.5 -0.2 0.4 0.3" post="0.9 0.3 -0.3 0.9 0 0.1"/>
        <xform weight="2" color="0.8" color_speed="0.8" linear="1" opacity="0.7" chaos="0.3 2" coefs="0.2 -0.6 0.5 0.3 -0.8 0.2"/>
        <xform weight="1" color="0.5" {variations} coefs="0.7 0.1 0.1 0.8 0.3 -0.4"/>"#
    )
}

/// Its palette is warm at an even `time` and cold at an odd one.
fn flame(time: u32, attributes: &str, maps: &str) -> String {
    let unless_given = |default: &'static str| {
        if attributes.contains(default.split('=').next().unwrap()) { "" } else { default }
    };
    let defaults = [r#"temporal_samples="1" "#, r#"scale="24""#].map(unless_given).concat();
    let color = |index: u32| {
        let [red, green, blue] =
            [[255 - index, 40 + index / 2, index / 3], [index / 4, 200 - index / 2, 255 - index / 3]]
                [time as usize % 2];
        format!(r#"<color index="{index}" rgb="{red} {green} {blue}"/>"#)
    };
    let colors: String = (0..256).map(color).collect();
    format!(
        r#"<flame time="{time}" size="96 72" quality="400" estimator_radius="0" {attributes} {defaults}>{maps}{colors}</flame>"#
    )
}

fn flam3(sandbox: &Sandbox, program: &str, variables: &[(&str, &str)]) -> Vec<u8> {
    let mut command = Command::new(program);
    command
        .envs([("bits", "64"), ("isaac_seed", "1"), ("seed", "1"), ("prefix", "judge-")])
        .envs(variables.iter().copied());
    let output = command.current_dir(sandbox.path("")).output().expect("flam3 must be installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// The files whose names begin with `prefix`, each with the rest of its name.
fn pictures(sandbox: &Sandbox, prefix: &str) -> Vec<(String, RgbImage)> {
    let picture =
        |name: String| Some((name.strip_prefix(prefix)?.to_owned(), sandbox.image(&name).into_rgb8()));
    sandbox.names_in("").into_iter().filter_map(picture).collect()
}

fn worst_difference(first: &[(String, RgbImage)], second: &[(String, RgbImage)]) -> f64 {
    assert!(first.len() > 1 && first.iter().map(|own| &own.0).eq(second.iter().map(|own| &own.0)));
    first.iter().zip(second).map(|(a, b)| coarse_difference(&a.1, &b.1)).fold(0.0, f64::max)
}

#[test]
#[ignore = "needs flam3-animate"]
fn each_kind_of_keyframe_gives_flam3s_frames() {
    let pair = |both: &str, later: &str, maps: &str| {
        flame(2, both, FIRST) + &flame(5, &format!("{both} {later}"), maps)
    };
    let usual = second(JULIAN);
    let last = r#"<finalxform color="0.2" color_speed="0.3" bubble="0.8" linear="0.5" coefs="0.8 0.4 -0.4 0.8 0.1 0"/>"#;
    let smooth = r#"interpolation="smooth""#;
    let mut cases = vec![
        pair("", "", &usual),
        pair(
            "",
            r#"scale="40" zoom="0.3" rotate="300" center="0.3 0.2" gamma="2" brightness="9" background="0.2 0 0.4""#,
            &usual,
        ),
        pair(
            "",
            "",
            &second(r#"rectangles="0.5" rectangles_x="0.4" rectangles_y="0.7" curl="0.5" curl_c1="0.3""#),
        ),
        pair("", "", &second(r#"fan="0.8""#)),
        pair("", "", &(usual.clone() + last)),
        flame(2, "", &format!(r#"{FIRST}<symmetry kind="5"/>"#))
            + &flame(5, "", &format!(r#"{usual}<symmetry kind="-2"/>"#)),
        [
            flame(1, "", &usual),
            flame(2, smooth, FIRST),
            flame(5, "", &usual),
            flame(6, "", &second(r#"disc="0.7""#)),
        ]
        .concat(),
    ];
    // Over the four keys of a spline, this map turns by more than a whole turn.
    let turned = |degrees: f64| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let coefs = [cos, sin, -sin, cos].map(|entry| (0.6 * entry).to_string()).join(" ");
        format!(r#"{FIRST}<xform weight="3" color="0.5" linear="1" coefs="{coefs} 0.8 0.1"/>"#)
    };
    let turning = [(1, "", 170.0), (2, smooth, 340.0), (5, "", 510.0), (6, "", 680.0)];
    cases.push(turning.map(|(time, attributes, degrees)| flame(time, attributes, &turned(degrees))).concat());
    let settings = [
        r#"interpolation_type="linear""#,
        r#"interpolation_type="old""#,
        r#"palette_interpolation="rgb""#,
        r#"palette_interpolation="hsv""#,
        r#"palette_interpolation="sweep""#,
        r#"temporal_samples="3" temporal_filter_width="0.5""#,
        r#"temporal_samples="100" temporal_filter_type="gaussian""#,
        r#"temporal_samples="100" temporal_filter_type="exp" temporal_filter_exp="3""#,
    ];
    cases.extend(settings.map(|both| pair(both, "", &usual)));
    let mut plain = None;
    let mut faults = Vec::new();
    for (index, flames) in cases.iter().enumerate() {
        let sandbox = Sandbox::new();
        sandbox.write("keys.flam3", format!("<flames>{flames}</flames>"));
        flam3(&sandbox, "flam3-animate", &[("in", "keys.flam3")]);
        sandbox.run_without_warning("animate keys.flam3 -o own-%05d.png");
        let judged = pictures(&sandbox, "judge-");
        let found = worst_difference(&judged, &pictures(&sandbox, "own-"));
        // The comparison must be able to tell that the feature was left out.
        let plain: &Vec<_> = plain.get_or_insert_with(|| judged.clone());
        let without = if index > 0 && judged.len() == plain.len() {
            worst_difference(&judged, plain)
        } else {
            f64::MAX
        };
        if found > 1.2 || without < 2.0 * found {
            faults.push(format!("case {index}: {found:.2} from flam3, and {without:.2} without its feature"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
#[ignore = "needs flam3-genome"]
fn a_spin_is_flam3s_loop_with_its_motions() {
    let sandbox = Sandbox::new();
    let maps = r#"<xform weight="3" color="0" linear="1" coefs="0.55 0.15 -0.1 0.6 -0.2 -0.1">
        <motion motion_frequency="1" motion_function="triangle" coefs="0 0.2 0 0 0.5 0" color="0.5"/></xform>
        <xform weight="1" color="1" animate="0" linear="0.5" swirl="0.3" coefs="0.9 -0.3 0.2 1 1.4 0.2">
        <motion motion_frequency="2" motion_function="sin" swirl="0.3"/></xform>
        <xform weight="1" color="0.5" curl="0.7" curl_c1="0.2" coefs="0.7 0.1 0.1 0.8 0.3 -0.4">
        <motion motion_frequency="1" curl_c1="0.6" weight="2"/></xform>
        <finalxform color_speed="0" linear="1" coefs="0.8 0.4 -0.4 0.8 0.1 0"/>"#;
    sandbox.write("sheep.flam3", flame(0, "", maps));
    sandbox.write(
        "loop.flam3",
        flam3(&sandbox, "flam3-genome", &[("sequence", "sheep.flam3"), ("nframes", "5")]),
    );
    flam3(&sandbox, "flam3-animate", &[("in", "loop.flam3")]);
    sandbox.run_without_warning("animate sheep.flam3 --spin --duration 1 --fps 5 -o own-%05d.png");
    let found = worst_difference(&pictures(&sandbox, "judge-"), &pictures(&sandbox, "own-"));
    assert!(found < 1.0, "{found}");
}
