//! Flames against `flam3-render`, the judge of what a flame means. scripts/test.sh runs
//! these tests where it is installed, and always under CI.

use std::process::Command;

use image::RgbImage;

use crate::sandbox::Sandbox;

/// Mean difference over the lit pixels, in levels out of 255. Sampling noise stays under it.
const TOLERANCE: f64 = 6.0;

const CAMERA: &str = r#"size="96 72" center="0.4 0.3" scale="30" quality="400" temporal_samples="1" "#;
const COLORS: &str = r#"<color index="0" rgb="255 40 0"/><color index="128" rgb="30 255 60"/><color index="255" rgb="40 80 255"/>"#;

/// A lopsided code, with more attributes for the flame and for its second map, and more elements.
fn flame(attributes: &str, second: &str, elements: &str) -> String {
    let defaults = [r#"filter="0.6" "#, r#"estimator_radius="0" "#];
    let defaults: String = defaults
        .into_iter()
        .filter(|default| !attributes.contains(default.split('"').next().unwrap()))
        .collect();
    format!(
        r#"<flame {CAMERA} {defaults} {attributes}>
        <xform weight="3" color="0" linear="1" coefs="0.55 0.15 -0.1 0.6 -0.2 -0.1"/>
        <xform weight="1" color="1" linear="0.5" coefs="0.9 -0.3 0.2 1 1.4 0.2" {second}/>
        <xform weight="2" linear="1" coefs="-0.4 0.1 0.2 0.5 0.3 0.6"/>
        {elements}{COLORS}</flame>"#
    )
}

fn by_flam3(sandbox: &Sandbox, file: &str) -> RgbImage {
    by_flam3_with_seed(sandbox, file, "1")
}

fn by_flam3_with_seed(sandbox: &Sandbox, file: &str, seed: &str) -> RgbImage {
    let mut command = Command::new("flam3-render");
    command.env("in", sandbox.path(file)).env("out", sandbox.path("flam3.png"));
    command.envs([("nthreads", "1"), ("isaac_seed", seed), ("seed", seed)]);
    // By default flam3 rounds every addition down, and faint maps vanish.
    command.env("bits", "64");
    let output = command.output().expect("flam3-render must be installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    image::open(sandbox.path("flam3.png")).unwrap().into_rgb8()
}

fn by_fernery(sandbox: &Sandbox, file: &str) -> RgbImage {
    sandbox.run(&format!("render {file} --device cpu -o own.png"));
    image::open(sandbox.path("own.png")).unwrap().into_rgb8()
}

/// As a card draws it, in a `sandbox` that forces that. The samples leave a workgroup and a run partly used.
fn by_a_card(sandbox: &Sandbox, file: &str) -> RgbImage {
    sandbox.run(&format!("render {file} --device gpu --samples 3987649 -o own.png"));
    sandbox.image("own.png").into_rgb8()
}

fn difference(left: &RgbImage, right: &RgbImage) -> f64 {
    assert_eq!(left.dimensions(), right.dimensions());
    let background = left.get_pixel(0, 0);
    let lit = left.pixels().zip(right.pixels()).filter(|&(a, b)| a != background || b != background);
    let gaps: Vec<u8> =
        lit.flat_map(|(a, b)| [0, 1, 2].map(|channel| a[channel].abs_diff(b[channel]))).collect();
    gaps.iter().map(|&gap| f64::from(gap)).sum::<f64>() / gaps.len() as f64
}

#[test]
#[ignore = "needs flam3-render"]
fn each_feature_is_drawn_as_flam3_draws_it() {
    let sandbox = Sandbox::as_hardware();
    sandbox.write("plain.flame", flame("", "", ""));
    let plain = by_flam3(&sandbox, "plain.flame");
    assert!(difference(&plain, &by_fernery(&sandbox, "plain.flame")) < TOLERANCE);
    let last = r#"<finalxform color="1" linear="1" coefs="0.2 0.9 -1 0.1 0.8 -0.1"/>"#;
    let fading = |entry: fn(u8) -> String| (0..=255).map(entry).collect::<String>();
    let features = [
        ("rotate", flame(r#"rotate="35""#, "", "")),
        ("zoom", flame(r#"zoom="0.7" supersample="2""#, "", "")),
        ("tone", flame(r#"brightness="12" gamma="2.2" vibrancy="0.4" background="0.2 0.1 0.3""#, "", "")),
        ("highlights", flame(r#"brightness="30" highlight_power="1" gamma_threshold="0.2""#, "", "")),
        ("numbered palette", flame(r#"palette="15" hue="0.3""#, "", "")),
        (
            "blended palettes",
            flame("", "", "")
                .replace(COLORS, r#"<palette index0="15" index1="7" hue0="0" hue1="0.2" blend="0.4"/>"#),
        ),
        (
            "alpha",
            flame("", "", "").replace(
                COLORS,
                &fading(|index| {
                    format!(r#"<color index="{index}" rgb="255 {index} 90" a="{}"/>"#, 255 - index)
                }),
            ),
        ),
        (
            "alpha in hex",
            flame("", "", "").replace(
                COLORS,
                &format!(
                    r#"<palette count="256" format="RGBA">{}</palette>"#,
                    fading(|index| if index < 100 { "10180820".into() } else { "ff4080ff".into() })
                ),
            ),
        ),
        (
            "final first",
            flame("", "", "").replacen(
                "<xform",
                &format!("{}<xform", last.replace("/>", r#" color_speed="0"/>"#)),
                1,
            ),
        ),
        ("solo", flame(r#"soloxform="1""#, "", "")),
        ("post", flame("", r#"post="0.8 0.4 -0.3 0.9 0.1 -0.4""#, "")),
        ("xaos", flame("", r#"chaos="0 4""#, "")),
        ("opacity", flame("", r#"opacity="0.4""#, "")),
        ("colour speed", flame("", r#"color_speed="0.9" symmetry="0.9""#, "")),
        ("final", flame("", "", last)),
        ("rotations", flame("", "", r#"<symmetry kind="3"/>"#)),
        ("mirror", flame("", "", r#"<symmetry kind="-1"/>"#)),
        ("density estimation", flame(r#"estimator_radius="12" estimator_curve="0.2""#, "", "")),
        (
            "supersampled estimation",
            flame(r#"supersample="3" estimator_radius="9" estimator_minimum="2""#, "", ""),
        ),
        ("filter shape", flame(r#"filter="4" filter_shape="blackman""#, "", "")),
        (
            "variations",
            flame(
                "",
                r#"swirl="0.4" post="0.8 0.4 -0.3 0.9 0.1 -0.4" opacity="0.8" chaos="2 0.5""#,
                r#"<finalxform color_speed="0" bubble="1.5" opacity="0.8"/>"#,
            ),
        ),
    ];
    let mut faults = Vec::new();
    for (feature, content) in features {
        sandbox.write("one.flame", content);
        let judge = by_flam3(&sandbox, "one.flame");
        let own = by_fernery(&sandbox, "one.flame");
        // The comparison must be able to tell that the feature was left out.
        let on_card = by_a_card(&sandbox, "one.flame");
        let [with, on_card, without] = [&own, &on_card, &plain].map(|image| difference(&judge, image));
        if !(with.max(on_card) < TOLERANCE && without > TOLERANCE) {
            faults.push(format!(
                "{feature}: {with:.1} from flam3, {on_card:.1} on a card, and {without:.1} without the feature"
            ));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
#[ignore = "needs flam3-render"]
fn flam3_draws_a_written_flame_like_its_source() {
    let sandbox = Sandbox::new();
    let last = r#"<finalxform color="1" color_speed="0.2" linear="1" coefs="0.2 0.9 -1 0.1 0.8 -0.1"/>"#;
    sandbox.write(
        "source.flame",
        flame(r#"rotate="20" name="R&amp;D &lt;1&gt;""#, r#"chaos="0 4" opacity="0.7""#, last),
    );
    sandbox.run("convert source.flame -o between.toml");
    sandbox.run("convert between.toml -o written.flame");
    let source = by_flam3(&sandbox, "source.flame");
    let gap = difference(&source, &by_flam3(&sandbox, "written.flame"));
    assert!(gap < TOLERANCE, "{gap}");
}

/// The mean difference in levels, once blocks of pixels have averaged most of the noise out.
pub fn coarse_difference(left: &RgbImage, right: &RgbImage) -> f64 {
    let [left, right] =
        [left, right].map(|image| image::imageops::thumbnail(image, image.width() / 4, image.height() / 4));
    left.iter().zip(right.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b))).sum::<f64>() / left.len() as f64
}

#[test]
#[ignore = "needs flam3-render"]
fn each_of_flam3s_variations_is_drawn_as_flam3_draws_it() {
    let [sandbox, card] = [Sandbox::new(), Sandbox::as_hardware()];
    let listed = sandbox.json("list --variations --json");
    let mut faults = Vec::new();
    for (index, variation) in listed.as_array().unwrap().iter().filter(|own| own["flam3"] == true).enumerate()
    {
        let name = variation["name"].as_str().unwrap();
        let values = [2.0, 0.7, 3.0, -0.4, 0.9, 0.3, 0.6, -0.8];
        let parameters = variation["parameters"].as_object().unwrap().keys().zip(values);
        // flam3 has no base for its logarithm.
        let parameters = parameters.filter(|(key, _)| *key != "log_base");
        let other = if name == "linear" { "bubble" } else { "linear" };
        let parameters: String = parameters.map(|(key, value)| format!(r#" {key}="{value}""#)).collect();
        let with_weight = |weight: f64| {
            format!(
                r#"<flame size="64 48" scale="16" quality="200" gamma="3" estimator_radius="0" temporal_samples="1">
                <xform weight="2" color="0" {name}="{weight}" {other}="0.2" {parameters} coefs="0.7 0.5 -0.4 0.8 0.4 -0.6"/>
                <xform weight="1" color="1" linear="1" coefs="0.5 -0.3 0.2 0.5 -0.6 0.5"/>{COLORS}</flame>"#
            )
        };
        sandbox.write("own.flame", with_weight(0.7));
        sandbox.write("other.flame", with_weight(1.0));
        let judge = by_flam3(&sandbox, "own.flame");
        let noise = coarse_difference(&judge, &by_flam3_with_seed(&sandbox, "own.flame", "2"));
        // Compiling a shader for each would take long, and a unit test compares WGSL with f64 point by point.
        // The 614,400 samples fill a quarter of a card's workgroup.
        let (place, device) = match index % 12 {
            0 => (&sandbox, "gpu"),
            4 | 8 => (&card, "gpu"),
            _ => (&sandbox, "cpu"),
        };
        place.write("own.flame", with_weight(0.7));
        place.run(&format!("render own.flame --device {device} -o own.png"));
        let found = coarse_difference(&judge, &place.image("own.png").into_rgb8());
        let with_other_weight = coarse_difference(&judge, &by_fernery(&sandbox, "other.flame"));
        if found > 1.5 * noise + 0.4 || with_other_weight < 2.0 * found {
            faults.push(format!(
                "{name}: {found:.2} from flam3, whose noise is {noise:.2}; {with_other_weight:.2} with another weight"
            ));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// A flame with this `camera` and tone, and a smooth palette.
fn odd_flame(camera: &str, maps: &str) -> String {
    let color = |index: u8| format!(r#"<color index="{index}" rgb="{} 120 {index}"/>"#, 255 - index);
    let colors: String = (0..=255).map(color).collect();
    format!(
        r#"<flame size="96 96" estimator_radius="0" temporal_samples="1" {camera}>{maps}{colors}</flame>"#
    )
}

#[test]
#[ignore = "needs flam3-render"]
fn flames_at_the_edges_of_the_arithmetic_are_drawn_as_flam3_draws_them() {
    let gasket = |each: &str, first: &str| {
        format!(
            r#"<xform weight="1" color="0" linear="1" coefs="0.5 0 0 0.5 -0.6 -0.5" {each} {first}/>
            <xform weight="1" color="0.4" color_speed="0" linear="1" coefs="0.5 0 0 0.5 0.6 -0.5" {each}/>
            <xform weight="1" color="1" linear="1" coefs="0.5 0 0 0.5 0 0.6" {each}/>"#
        )
    };
    let turn = r#"<xform weight="0.1" color="1" linear="1" coefs="0.707106 0.707106 -0.707106 0.707106 0 0" chaos="1 1 1 60"/>"#;
    let slow =
        r#"<xform weight="1" color="0.5" linear="1" coefs="0.599999 0.799999 -0.799999 0.599999 0 0"/>"#;
    let falling = r#"<xform weight="2" color="0" disc="1" coefs="1 0 0 1 0 0" chaos="1 1 0"/>
        <xform weight="0.7" color="0.6" linear="1" coefs="0.4 0 0 0.4 0 0"/>
        <xform weight="0.5" color="1" bubble="0.3" coefs="0.06 0.7 0 1 0 0" chaos="0 1 1"/>"#;
    let usual = r#"scale="30" quality="300""#;
    let flames = [
        ("opaque beyond 1", odd_flame(usual, &gasket(r#"opacity="2""#, ""))),
        ("one map beyond 1", odd_flame(usual, &gasket("", r#"opacity="1.7" swirl="0.2""#))),
        ("runaway colour", odd_flame(usual, &gasket("", r#"color_speed="-1" swirl="0.2""#))),
        ("least gamma", odd_flame(&format!(r#"{usual} gamma="0.01""#), &gasket("", r#"swirl="0.2""#))),
        ("faint", odd_flame(r#"scale="30" quality="30" brightness="400""#, &gasket(r#"opacity="0.2""#, ""))),
        ("a turn that follows itself", odd_flame(usual, &(gasket("", "") + turn))),
        ("barely contracts", odd_flame(r#"scale="30" quality="3000""#, slow)),
        ("falls into the origin", odd_flame(r#"scale="60" quality="600" brightness="15""#, falling)),
    ];
    let mean =
        |image: &RgbImage| image.iter().map(|&level| f64::from(level)).sum::<f64>() / image.len() as f64;
    let sandbox = Sandbox::new();
    let mut faults = Vec::new();
    for (name, text) in flames {
        sandbox.write("a.flame", text);
        let judged = by_flam3(&sandbox, "a.flame");
        sandbox.run("convert a.flame -o a.toml");
        sandbox.run("convert a.toml -o b.flame");
        for (file, device) in [("a.flame", "cpu"), ("b.flame", "gpu")] {
            sandbox.run(&format!("render {file} --device {device} -o own.png"));
            let own = sandbox.image("own.png").into_rgb8();
            let [ratio, apart] = [mean(&own) / mean(&judged), coarse_difference(&own, &judged)];
            if (ratio - 1.0).abs() > 0.07 || apart > TOLERANCE {
                faults.push(format!("{name} on {device}: {ratio:.2} times as bright, and {apart:.1} apart"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
#[ignore = "needs flam3-render"]
fn a_code_saved_as_a_flame_is_as_bright_in_flam3_whatever_its_size_and_tone() {
    let mean =
        |image: &RgbImage| image.iter().map(|&level| f64::from(level)).sum::<f64>() / image.len() as f64;
    let sandbox = Sandbox::new();
    for name in ["dragon", "sierpinski", "fern", "rosette"] {
        for tone in ["", "--gamma 3 --exposure 0.4"] {
            sandbox.run(&format!("render {name} --size 160 {tone} --device cpu -o own.png"));
            sandbox.run("convert own.png -o own.flame");
            let ratio = mean(&by_flam3(&sandbox, "own.flame")) / mean(&sandbox.image("own.png").into_rgb8());
            assert!((ratio - 1.0).abs() < 0.15, "{name} {tone}: {ratio}");
        }
    }
}
