//! Codes with variations: exact answers, sameness however the work is cut, and bad input.

use crate::grid::DEVICES;
use crate::likeness::Distance;
use crate::sandbox::{Sandbox, files_below};

const PALETTE: &str = r#"<color index="0" rgb="255 80 0"/><color index="255" rgb="40 120 255"/>"#;

fn flame(attributes: &str, xforms: &str) -> String {
    format!(r#"<flame size="96 64" scale="24" quality="30" {attributes}>{xforms}{PALETTE}</flame>"#)
}

/// It has xaos, a translucent map, bad values, a final map, supersampling and density estimation.
fn rich_flame() -> String {
    flame(
        r#"supersample="2" filter="0.8" filter_shape="mitchell" estimator_radius="5" palette_mode="linear" name="rich""#,
        r#"<xform weight="2" color="0" julian="0.8" julian_power="3" pre_blur="0.05" coefs="0.7 0.3 -0.3 0.7 0.3 0.1" chaos="1 2 0.5"/>
        <xform weight="1" color="1" exp="2" spherical="1" coefs="2 0 0 1 0.5 0" post="0.5 0.1 0 0.5 0 0.2" opacity="0.6"/>
        <xform weight="1" color="0.5" linear="1" coefs="0.5 0 0 0.5 -0.6 0.4"/>
        <finalxform color_speed="0" bubble="1.5" opacity="0.7"/>"#,
    )
}

/// Each map fills its own unit square of the window 0,N,0,1 evenly, whatever point it gets.
fn squares(keys_of_each: &[&str]) -> String {
    let map = |(index, keys): (usize, &&str)| {
        format!(
            "[[map]]\nscale = 1\nvariations = {{ square = 1 }}\npost = {{ scale = 1, offset = [{index}.5, 0.5] }}\n{keys}\n"
        )
    };
    keys_of_each.iter().enumerate().map(map).collect()
}

fn assert_shares(sandbox: &Sandbox, code: &str, expected: &[f64]) {
    sandbox.write("code.toml", code);
    let count = expected.len();
    for device in DEVICES {
        let hits = sandbox.array(&format!(
            "code.toml --window 0,{count},0,1 --size {count}x1 --samples 400001 --device {device}"
        ));
        let is_near =
            |(hits, share): (&f64, &f64)| (hits / 400_001.0 - share).abs() < 0.01 * share.sqrt() + 1e-9;
        assert!(hits.values.iter().zip(expected).all(is_near), "{device}: {:?}", hits.values);
    }
}

#[test]
fn maps_get_their_exact_shares() {
    let sandbox = Sandbox::new();
    assert_shares(
        &sandbox,
        &squares(&["weight = 1", "weight = 0", "weight = 3\nvisibility = 0.2"]),
        &[0.25, 0.0, 0.15],
    );
    // The chain with rows (0, 1) and (1/4, 3/4) spends a fifth of its time in the first state.
    assert_shares(&sandbox, &squares(&["next_weights = [0, 1]", "next_weights = [1, 3]"]), &[0.2, 0.8]);
    // So many maps are searched for, and read their numbers from a table.
    assert_shares(&sandbox, &squares(&[""; 64]), &[1.0 / 64.0; 64]);
}

#[test]
fn a_bad_value_is_tried_again_and_does_not_count() {
    // The second map always gives NaN. Five in a row, 1 step in 32, leave a point in [-1, 1]², and a
    // quarter of that square lies in the window.
    let code = squares(&["", ""]).replacen("square = 1", "square = 0, mobius = 1", 1);
    assert_shares(&Sandbox::new(), &code, &[1.0 / 128.0, 31.0 / 32.0]);
}

#[test]
fn every_sample_is_counted_even_past_32_bits_in_one_bin() {
    let sandbox = Sandbox::new();
    sandbox.write("dot.toml", "color = '#ff8001'\n[[map]]\nscale = 1\nvariations = { blur = 0.01 }");
    for device in ["cpu", "gpu"] {
        let flags = format!("dot.toml --window -1,1,-1,1 --size 3 --samples 5000003 --device {device}");
        assert_eq!(sandbox.array(&flags).values, [0.0, 0.0, 0.0, 0.0, 5_000_003.0, 0.0, 0.0, 0.0, 0.0]);
        sandbox.run(&format!("render {flags} --exposure 2 -o dot.png"));
        assert_eq!(sandbox.image("dot.png").into_rgb8()[(1, 1)].0, [255, 128, 1], "{device}");
    }
}

#[test]
fn a_height_that_one_map_makes_moves_points_in_the_next() {
    // The first map lifts the point (1, 0) to height 2, and the second inverts it in the unit sphere.
    let code = "[[map]]\nscale = 0\noffset = [1, 0]\nvariations = { linear = 1, ztranslate = 2 }\nnext_weights = [0, 1]\nhidden = true
        [[map]]\nscale = 1\nvariations = { spherical3D = 1 }\nnext_weights = [1, 0]";
    let sandbox = Sandbox::new();
    sandbox.write("code.toml", code);
    sandbox.run("convert code.toml -o code.flame");
    assert_eq!(
        sandbox.array("code.flame --window 0.199,0.201,-0.001,0.001 --size 1 --samples 2e4").values,
        [1e4]
    );
    for device in DEVICES {
        let hits = sandbox.array(&format!(
            "code.toml --window 0.199,0.201,-0.001,0.001 --size 1 --samples 2e4 --device {device}"
        ));
        // A card shuffles its walkers, so those that plot may be at either map.
        assert!((hits.values[0] - 1e4).abs() < 300.0, "{device}: {:?}", hits.values);
    }
}

#[test]
fn the_bytes_are_the_same_however_the_work_is_cut() {
    let sandbox = Sandbox::new();
    sandbox.write("rich.flame", rich_flame());
    sandbox.write("average.csv", "1.3,0,0,1.2,0.2,0,0.5\n0.3,-0.4,0.4,0.3,1,1,0.5");
    for (source, device) in [("rich.flame", "cpu"), ("rich.flame", "gpu"), ("average.csv", "cpu")] {
        let render = format!("render {source} --size 192x160 --samples 1500007 --device {device}");
        sandbox.run(&format!("{render} -o whole.png"));
        let work = format!("--work {source}-{device}");
        for shard in ["0/3", "2/3", "1/2"] {
            sandbox.run(&format!("{render} {work} --shard {shard} -o none.png"));
        }
        let kept = files_below(&sandbox.path(&format!("{source}-{device}")));
        assert_eq!(kept.keys().filter(|name| name.ends_with(".samples")).count(), 3);
        for flags in ["--threads 1", "--threads 3 --tile 37", "--threads 7", &work] {
            sandbox.run(&format!("{render} {flags} -o part.png"));
            assert!(
                sandbox.read("part.png") == sandbox.read("whole.png"),
                "{source} on {device} with {flags}"
            );
        }
        let memory = if source == "rich.flame" { "2M" } else { "500K" };
        sandbox.says(0, &format!("{render} --memory {memory} -o part.png"), &["passes", "--memory"]);
        assert!(sandbox.read("part.png") == sandbox.read("whole.png"), "{source} on {device} in passes");
    }
}

#[test]
fn a_shards_samples_are_used_unless_they_are_damaged() {
    let sandbox = Sandbox::new();
    sandbox.write("code.toml", squares(&[""]));
    let render = "render code.toml --window 0,1,0,1 --size 8 --samples 1e5 --device cpu";
    sandbox.run(&format!("{render} -o whole.npy"));
    let name = "layer0-0-50000.samples";
    for folder in ["cut", "foreign"] {
        sandbox.run(&format!("{render} --work {folder} --shard 0/2 -o none.npy"));
    }
    let sound = sandbox.read(&format!("cut/{name}"));
    sandbox.write(&format!("cut/{name}"), &sound[..sound.len() - 1]);
    sandbox.says(0, &format!("{render} --work cut -o out.npy"), &["damaged"]);
    assert!(sandbox.read("out.npy") == sandbox.read("whole.npy"));

    // Another seed's rows under this render's head show that the file is really read.
    sandbox.run(&format!("{render} --seed 1 --work other --shard 0/2 -o none.npy"));
    let head = 16 + 7 * 8;
    sandbox.write(
        &format!("foreign/{name}"),
        [&sound[..head], &sandbox.read(&format!("other/{name}"))[head..]].concat(),
    );
    sandbox.run_without_warning(&format!("{render} --work foreign -o out.npy"));
    assert!(sandbox.read("out.npy") != sandbox.read("whole.npy"));
}

#[test]
fn all_devices_draw_the_same_flame() {
    let sandbox = Sandbox::new();
    sandbox.write("rich.flame", rich_flame());
    let [cpu, gpu, reference] = DEVICES.map(|device| {
        sandbox.run(&format!("render rich.flame --size 48x32 --quality 2000 --device {device} -o out.png"));
        sandbox.image("out.png")
    });
    for other in [cpu, gpu] {
        let distance = Distance::between(&reference, &other);
        assert!(distance.is_within(Distance::NOISE), "{distance:?}");
    }
}

#[test]
fn a_flame_survives_every_format_that_can_hold_it() {
    let sandbox = Sandbox::new();
    sandbox.write("rich.flame", rich_flame());
    sandbox.run_without_warning("convert rich.flame -o rich.toml");
    sandbox.run_without_warning("convert rich.toml -o again.flame");
    sandbox.run("render rich.flame --device cpu -o first.png");
    for source in ["rich.toml", "again.flame", "first.png"] {
        sandbox.run(&format!("render {source} --device cpu -o out.png"));
        assert!(sandbox.image("out.png") == sandbox.image("first.png"), "{source}");
    }
    assert!(sandbox.read_text("rich.toml").starts_with("version = 2"));
    sandbox.says(1, "convert rich.flame -o rich.csv", &["variations", ".toml"]);
    sandbox.says(0, "convert poincare -o tiles.flame", &["flam3 lacks hypertile1"]);
}

#[test]
fn other_commands_work_or_say_why_not() {
    let sandbox = Sandbox::new();
    sandbox.write("disc.toml", "[[map]]\nscale = 1\nvariations = { blur_circle = 2 }");
    sandbox.run("transform disc.toml --scale 3,1 --translate 10,0 -o moved.flame");
    let info = sandbox.json("info moved.flame --json");
    for (axis, expected) in [("x", [4.0, 16.0]), ("y", [-2.0, 2.0])] {
        assert!(
            (0..2).all(|side| (info["bounds"][axis][side].as_f64().unwrap() - expected[side]).abs() < 0.05),
            "{info}"
        );
    }
    assert!(
        info["bounds"]["certified"] == false
            && info["hfps"].is_null()
            && info["maps"][0]["fixed_point"].is_null()
    );
    assert!((info["dimension"]["box"].as_f64().unwrap() - 2.0).abs() < 0.15);
    assert!(sandbox.run("info rosette").contains("elliptic"));
    for method in ["escape", "feedback"] {
        sandbox.says(
            1,
            &format!("render disc.toml --method {method} -o out.png"),
            &["needs affine maps", "--method chaos"],
        );
    }
    let listed = sandbox.json("list --variations --json");
    let listed = listed.as_array().unwrap();
    assert_eq!(listed.iter().filter(|variation| variation["flam3"] == true).count(), 99);
    assert_eq!(
        listed.iter().find(|variation| variation["name"] == "pie").unwrap()["parameters"]["pie_slices"],
        6.0
    );

    sandbox.write("typo.toml", "[[map]]\nscale = 1\nvariations = { julian = 1, julian_powr = 2 }");
    sandbox.says(1, "render typo.toml -o out.png", &["typo.toml:3", "did you mean `julian_power`"]);
}

#[test]
fn bad_flames_give_a_picture_or_one_message() {
    let sandbox = Sandbox::new();
    let refused = [
        (r#"<xform weight="1" julian="nan"/>"#, "julian needs one finite number"),
        (r#"<xform weight="1" julian="1" julian_power="inf"/>"#, "julian_power needs"),
        (r#"<xform julian="1"/>"#, "all weights are zero"),
        (r#"<xform weight="1" julian="1" chaos="0"/>"#, "dead end"),
        (r#"<xform weight="1" julian="1" warble="1" warble_depth="2"/>"#, "variation warble,"),
        ("", "no maps"),
    ];
    for (xforms, words) in refused {
        sandbox.write("bad.flame", flame("", xforms));
        sandbox.says(1, "render bad.flame -o out.png", &["bad.flame:1", words]);
    }
    let drawn = [
        r#"<xform weight="1" julian="1" julian_power="0"/>"#,
        r#"<xform weight="1" exp="1e30" coefs="1 0 0 1 90 0"/>"#,
        r#"<xform weight="1" linear="1" coefs="3 0 0 3 0 0"/>"#,
        r#"<xform weight="1" mobius="1"/><finalxform modulus="1e300"/>"#,
    ];
    for xforms in drawn {
        sandbox.write("odd.flame", flame("", xforms));
        for device in DEVICES {
            sandbox.run(&format!("render odd.flame --device {device} -o out.png"));
            assert!(
                sandbox.image("out.png").into_luma8().iter().any(|&level| level > 0),
                "{xforms} on {device}"
            );
        }
    }
    sandbox.says(
        1,
        "render odd.flame --estimator-radius 100 --supersample 8 -o out.png",
        &["lower --estimator-radius"],
    );
    sandbox.write("far.flame", flame("", r#"<xform weight="1" blur="1" post="1 0 0 1 50 0"/>"#));
    sandbox.says(0, "render far.flame -o out.png", &["the window is empty"]);
}

#[test]
fn a_flat_colour_between_two_entries_is_their_blend() {
    let sandbox = Sandbox::new();
    let drawn = |variations: &str, color: f64, palette: &str, device: &str| {
        let xform = |offset: &str| {
            format!(r#"<xform weight="1" color="{color}" {variations} coefs="0.5 0 0 0.5 {offset}"/>"#)
        };
        let xforms = ["-1 -1", "1 -1", "-1 1", "1 1"].map(xform).concat();
        let camera = r#"size="16 16" scale="16" quality="100" estimator_radius="0" palette_mode="linear""#;
        sandbox.write("flat.flame", format!("<flame {camera}>{xforms}{palette}</flame>"));
        sandbox.run(&format!("render flat.flame --device {device} -o flat.png"));
        sandbox.image("flat.png").into_rgb8()
    };
    let red_to_blue = r#"<color index="64" rgb="200 0 0"/><color index="65" rgb="0 0 200"/>"#;
    // The first is walked in pieces, and the second in runs.
    for variations in [r#"linear="1""#, r#"linear="1" sinusoidal="0.01""#] {
        for (device, blue) in [("cpu", 0), ("cpu", 10), ("gpu", 140), ("reference", 60)] {
            let color = (64.0 + f64::from(blue) / 200.0) / 256.0;
            let blend = format!(r#"<color index="64" rgb="{} 0 {blue}"/>"#, 200 - blue);
            let expected = drawn(variations, color, &blend, device);
            let found = drawn(variations, color, red_to_blue, device);
            let worst = expected.iter().zip(found.iter()).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
            assert!(expected.get_pixel(8, 8)[0] > 10 && worst <= 1, "{variations}, {device}: {worst} levels");
        }
    }
}
