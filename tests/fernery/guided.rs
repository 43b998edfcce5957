//! The guided walk: against theory, against the tree of prefixes, and against long plain walks.

use crate::grid::{DEVICES, Grid};
use crate::likeness::Distance;
use crate::sandbox::{Sandbox, files_below};

/// A point of the built-in flame about which it repeats itself.
const CROWN: &str = "crown --center 0.9693341768957006,-0.7424762126330334";

/// Sierpinski's triangle with uneven weights and a table. `bent` leaves its quadrant as it is.
fn triangle(variations: &str) -> String {
    let mut text = String::new();
    for (offset, weight, next) in
        [("1, 1", 5, "1, 2, 1"), ("1.5, 1", 3, "1, 1, 0.2"), ("1, 1.5", 2, "3, 1, 1")]
    {
        text += &format!(
            "[[map]]\nscale = 0.5\noffset = [{offset}]\nweight = {weight}\nnext_weights = [{next}]\n{variations}\n"
        );
    }
    text
}

/// The hits in 8 × 8 blocks.
fn blocks(sandbox: &Sandbox, arguments: &str) -> Grid {
    sandbox.array(&format!("{arguments} --size 8"))
}

fn mean_level(png: &[u8]) -> f64 {
    let picture = Grid::from_png(png);
    picture.sum() / picture.values.len() as f64
}

#[test]
fn a_flame_that_is_an_affine_code_in_disguise_has_its_measure_at_any_depth() {
    let sandbox = Sandbox::new();
    sandbox.write("affine.toml", triangle(""));
    sandbox.write("flame.toml", triangle("variations = { bent = 1 }"));
    // The fixed point of maps 1, 2 and 3 in turn.
    let [x, y] = [16.0 / 7.0, 15.0 / 7.0];
    for (half, devices) in [(1e-3, &DEVICES[..]), (1e-10, &["cpu", "reference"])] {
        let window = format!("--window {},{},{},{}", x - half, x + half, y - half, y + half);
        let exact = blocks(&sandbox, &format!("affine.toml {window} --samples 1e6 --device cpu"));
        for device in devices {
            let found = blocks(&sandbox, &format!("flame.toml {window} --samples 1e6 --device {device}"));
            assert!(found.moved(&exact) < 0.05, "{device} at {half}: {}", found.moved(&exact));
            assert!((found.sum() / 1e6 - 1.0).abs() < 0.03, "{device} at {half}: {}", found.sum());
        }
    }
}

#[test]
fn a_magnified_blur_is_smooth_and_has_the_density_of_its_formula() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "blur.toml",
        "[[map]]\nscale = 1\nvariations = { blur = 1 }\n[[map]]\nscale = 0.5\noffset = [3, 0]",
    );
    // The density is 1/r, so a square about the middle has mass in proportion to its side.
    let middle = blocks(&sandbox, "blur.toml --window -1e-7,1e-7,-1e-7,1e-7 --samples 1e6 --device cpu");
    let inner: f64 = middle.values.chunks(8).skip(2).take(4).flat_map(|row| &row[2..6]).sum();
    assert!((inner / middle.sum() - 0.5).abs() < 0.02, "{inner}");
    // Elsewhere it is even, in the disc and in its copy. No point is repeated, so the noise is nearly Poisson's.
    for (window, device) in [("0.3,0.300001,0.4,0.400001", "cpu"), ("3.1,3.101,0.2,0.201", "gpu")] {
        let even =
            sandbox.array(&format!("blur.toml --window {window} --size 128 --samples 1e6 --device {device}"));
        let mean = even.sum() / even.values.len() as f64;
        let variance =
            even.values.iter().map(|hits| (hits - mean).powi(2)).sum::<f64>() / even.values.len() as f64;
        assert!(variance < 1.5 * mean, "{device}: {variance} against {mean}");
    }
}

/// Each has a view that less than a 32nd of a plain walk lands in.
const KINDS: [(&str, &str, &str); 6] = [
    (
        "xaos and opacity",
        "-0.4,-0.2,0.6,0.7",
        "map = [
          { scale = 0.8, rotate = 25, offset = [0.2, 0.1], variations = { linear = 0.6, swirl = 0.3 }, weight = 2, next_weights = [0, 3, 1] },
          { scale = 0.5, offset = [0.6, -0.3], variations = { julian = 0.8, julian_power = 3 }, weight = 1, visibility = 0.4 },
          { scale = 0.6, rotate = 100, offset = [-0.5, 0.4], weight = 1, next_weights = [1, 0, 2] },
        ]",
    ),
    (
        "a rare link",
        "4.8,6.8,-0.5,1.5",
        "map = [
          { scale = 0.5, variations = { sinusoidal = 1 }, weight = 1, next_weights = [1, 1, 1, 0, 1] },
          { scale = 0.5, offset = [0.5, 0.3], weight = 1, next_weights = [1, 1, 1, 0, 1] },
          { scale = 0.5, offset = [0, 0.5], weight = 0.002, next_weights = [0, 0, 0, 1, 0] },
          { scale = 0.5, offset = [5, 0], weight = 1, next_weights = [1, 1, 0, 0, 0] },
          { scale = 0.5, offset = [6, 0], weight = 0.002, next_weights = [1, 1, 0, 0, 0] },
        ]",
    ),
    (
        "bad values",
        "0.5,0.62,0.38,0.5",
        "map = [
          { scale = 0.5, variations = { mobius = 1 }, weight = 1 },
          { scale = 0.6, rotate = 30, offset = [0.5, 0], weight = 2 },
        ]",
    ),
    (
        "a final map with roots and a blur",
        "0.5,0.6,0.4,0.5",
        "map = [
          { scale = 0.6, rotate = 40, offset = [0.4, 0], variations = { linear = 1, gaussian_blur = 0.01 } },
          { scale = 0.5, offset = [-0.3, 0.4], variations = { sinusoidal = 1 } },
          { scale = 0.5, offset = [0, -0.4] },
        ]
        final = { scale = 1, variations = { julia = 1, blur = 0.005 } }",
    ),
    (
        "contraction on average",
        "1.2,1.4,1.8,2",
        "map = [
          { matrix = [1.1, 0, 0, 0.4], offset = [0.2, 0], weight = 0.3 },
          { matrix = [0.3, -0.4, 0.4, 0.3], offset = [1, 1], weight = 0.7 },
        ]",
    ),
    (
        "a 3-D camera",
        "-0.4,-0.3,0.3,0.4",
        r#"<flame size="64 64" scale="30" cam_pitch="0.7" cam_yaw="0.4" cam_perspective="0.2" cam_dof="0.05">
          <xform weight="1" coefs="0.6 0.2 -0.2 0.6 0.3 0" hemisphere="1"/>
          <xform weight="1" coefs="0.5 0 0 0.5 -0.4 0.2" linear3D="0.9" zcone="0.2"/>
          <xform weight="1" coefs="1 0 0 1 0 0.3" julia3D="0.6" julia3D_power="3"/>
        </flame>"#,
    ),
];

#[test]
fn every_kind_of_code_has_the_measure_of_a_long_plain_walk_on_every_device() {
    let [sandbox, on_a_card] = [Sandbox::new(), Sandbox::as_hardware()];
    for (name, window, code) in KINDS {
        let file = if code.starts_with('<') { "code.flame" } else { "code.toml" };
        sandbox.write(file, code);
        on_a_card.write(file, code);
        let view = format!("{file} --window {window}");
        let plain = blocks(&sandbox, &format!("{view} --walk plain --samples 5e7 --device cpu"));
        assert!((3e4..5e7 / 40.0).contains(&plain.sum()), "{name}: {}", plain.sum());
        for (sandbox, device) in
            [(&sandbox, "cpu"), (&sandbox, "gpu"), (&sandbox, "reference"), (&on_a_card, "gpu")]
        {
            let guided = blocks(sandbox, &format!("{view} --samples 3e5 --device {device}"));
            assert!(guided.moved(&plain) < 0.04, "{name}, {device}: {}", guided.moved(&plain));
            assert!((2.7e5..3.3e5).contains(&guided.sum()), "{name}, {device}: {}", guided.sum());
        }
    }
}

#[test]
fn light_and_colour_are_those_of_a_plain_walk_where_guiding_begins() {
    let sandbox = Sandbox::new();
    sandbox.write("average.toml", KINDS[4].2);
    for view in [&format!("{CROWN} --zoom 12 --estimator-radius 0"), "average.toml --window 1.2,1.55,1.65,2"]
    {
        let render = format!("render {view} --size 32 --device cpu");
        sandbox.run(&format!("{render} --walk plain --samples 2e8 -o plain.png"));
        sandbox.run_without_warning(&format!("{render} --samples 3e6 -o guided.png"));
        let distance = Distance::between(&sandbox.image("plain.png"), &sandbox.image("guided.png"));
        assert!(distance.is_within(Distance::NOISE), "{view}: {distance:?}");
    }
}

#[test]
fn only_the_users_view_is_guided_unasked_and_a_picture_keeps_its_walk() {
    let sandbox = Sandbox::new();
    let frame = "frame = [0.96, 0.98, -0.75, -0.73]";
    sandbox.write("cropped.toml", format!("source = \"crown\"\nrender = {{ {frame} }}"));
    let landed =
        |arguments: &str| blocks(&sandbox, &format!("{arguments} --samples 1e5 --device cpu")).sum() / 1e5;
    assert!(landed("cropped.toml") < 0.01 && landed("cropped.toml --zoom 2 --walk plain") < 0.01);
    assert!(landed("crown --zoom 2") < 0.8);
    for guided in ["cropped.toml --zoom 2", "cropped.toml --walk guided", "crown --zoom 2 --walk guided"] {
        assert!((landed(guided) - 1.0).abs() < 0.1, "{guided}");
    }
    sandbox.run(&format!("render {CROWN} --zoom 1e5 --size 32 --samples 1e5 --device cpu -o first.png"));
    sandbox.run("render first.png --device cpu -o again.png");
    assert_eq!(sandbox.image("first.png"), sandbox.image("again.png"));
    sandbox.says(0, "render fern --walk guided --size 8 -o out.png", &["--walk has no effect"]);
}

#[test]
fn the_cpu_takes_over_where_f32_is_too_coarse() {
    let sandbox = Sandbox::new();
    let deep = format!("{CROWN} --zoom 1e8 --size 16 --samples 1e5");
    sandbox.says(0, &format!("render {deep} --device gpu -o gpu.npy"), &["too deep for a GPU's f32"]);
    assert_eq!(Grid::from_npy(&sandbox.read("gpu.npy")), sandbox.array(&format!("{deep} --device cpu")));
    sandbox.says(1, &format!("render {deep} --walk plain -o out.png"), &["--walk guided"]);

    // Most of this one's measure lies within a few steps of f32 from the first map's fixed point, (1, 1).
    let heavy = "[[map]]\nscale = 0.5\noffset = [0.5, 0.5]\nweight = 0.99\nvariations = { bent = 1 }\n";
    sandbox.write("heavy.toml", format!("{heavy}[[map]]\nscale = 0.5\noffset = [1, 0.5]\nweight = 0.01"));
    let heap = "heavy.toml --window 1,1.000001,0.9999995,1.0000006 --size 256 --samples 2e5 --walk guided";
    let [fast, exact] =
        ["cpu", "reference"].map(|device| sandbox.array(&format!("{heap} --device {device}")));
    assert!(exact.lit() > 20 && fast.moved(&exact) < 0.02, "{} and {}", fast.lit(), exact.lit());
}

#[test]
fn it_says_when_a_view_is_empty_out_of_reach_or_unsure() {
    let sandbox = Sandbox::new();
    let small = "--size 16 --samples 3e4 --device cpu -o out.png";
    sandbox.write("flame.toml", triangle("variations = { bent = 1 }"));
    // This lies in a hole of the triangle, next to its edge.
    sandbox.says(
        0,
        &format!("render flame.toml --center 2.3,2.4999 --zoom 1e5 {small}"),
        &["window is empty"],
    );
    assert_eq!(mean_level(&sandbox.read("out.png")), 0.0);
    // Both maps stretch, and sin folds the plane back.
    let folding = "scale = 3\nvariations = { sinusoidal = 1 }";
    sandbox.write(
        "chaotic.toml",
        format!("[[map]]\n{folding}\nrotate = 20\n[[map]]\n{folding}\nrotate = 70\noffset = [1, 0]"),
    );
    sandbox.says(
        0,
        &format!("render chaotic.toml --center 0.3,0.2 --zoom 1e6 {small}"),
        &["hardly contracts"],
    );
    sandbox.says(0, &format!("render silk --center 0.5,0.1 --zoom 1e7 {small}"), &["halves disagree"]);
}

#[test]
fn threads_tiles_and_shards_change_nothing() {
    let sandbox = Sandbox::new();
    let view = format!("{CROWN} --zoom 1e4 --size 48 --samples 2e5 --device cpu");
    let whole = sandbox.picture(&view);
    assert_eq!(sandbox.picture(&format!("{view} --threads 1 --tile 16")), whole);
    for shard in [2, 0] {
        sandbox.run(&format!("render {view} --work work --shard {shard}/3 -o unused.png"));
    }
    assert_eq!(sandbox.picture(&format!("{view} --work work")), whole);
}

#[test]
fn a_film_counts_the_samples_in_view_and_keeps_its_walk() {
    let sandbox = Sandbox::new();
    let view = format!("{CROWN} --zoom 1e6 --size 32 --device cpu");
    sandbox.run(&format!("render {view} --film deep.film --samples 1e5 -o out.png"));
    let grown = sandbox.array(&format!("{view} --film deep.film --samples 1e6"));
    assert!((grown.sum() / 1e6 - 1.0).abs() < 0.03, "{}", grown.sum());
    sandbox.run(&format!("render {view} --film deep.film -o kept.png"));
    sandbox.run(&format!("render {view} --samples 1e6 --seed 5 -o fresh.png"));
    let distance = Distance::between(&sandbox.image("fresh.png"), &sandbox.image("kept.png"));
    // The two have other routes, which is more noise than other samples are.
    assert!(distance.is_within(Distance { mean: 7.0, ..Distance::NOISE }), "{distance:?}");
    sandbox.says(1, &format!("render {view} --film deep.film --walk plain -o out.png"), &["--walk guided"]);

    let report = sandbox.run(&format!("render {view} --time 0.3 -o timed.npy"));
    let samples: f64 = report.split(' ').next().unwrap().parse().unwrap();
    assert!((Grid::from_npy(&sandbox.read("timed.npy")).sum() / samples - 1.0).abs() < 0.05, "{report}");
}

#[test]
fn check_follows_a_deep_view_and_tells_another_flame_from_it() {
    let sandbox = Sandbox::new();
    sandbox.write("flame.toml", triangle("variations = { bent = 1 }"));
    sandbox.write("other.toml", triangle("variations = { bent = 1 }").replace("weight = 5", "weight = 7"));
    let check =
        "check flame.toml --center 2.2857142857,2.1428571429 --zoom 1e5 --size 32 --samples 1e5 --device cpu";
    assert!(sandbox.run(check).contains("agrees"));
    sandbox.says(1, &format!("{check} --against other.toml"), &[]);
}

#[test]
fn a_dive_stays_lit_and_full_and_its_frames_do_not_depend_on_each_other() {
    let sandbox = Sandbox::new();
    let dive = "animate crown --zoom-to 1e8 --duration 1 --fps 9 --size 48 --samples 2e5 --device cpu";
    sandbox.run_without_warning(&format!("{dive} -o all/%d.png"));
    let frames = files_below(&sandbox.path("all"));
    for (name, png) in &frames {
        // A blur would be an even haze.
        let picture = Grid::from_png(png);
        let dark = picture.values.iter().filter(|&&level| level < 25.0).count();
        let bright = picture.values.iter().filter(|&&level| level > 100.0).count();
        assert!(dark > 200 && bright > 50, "{name}: {dark} are dark and {bright} bright");
    }
    sandbox.run(&format!("{dive} --range 6-6 --threads 1 -o one/%d.png"));
    assert!(sandbox.read("one/6.png") == frames["6.png"]);
    sandbox.run("render all/6.png --device cpu -o again.png");
    assert!((mean_level(&sandbox.read("again.png")) / mean_level(&frames["6.png"]) - 1.0).abs() < 0.1);
}

#[test]
fn a_dive_does_not_flicker_or_jump_where_its_routes_begin() {
    let sandbox = Sandbox::new();
    // So much of this flame lies about its first map's fixed point that a plain walk serves beyond 1,000 times.
    sandbox.write(
        "heavy.toml",
        "map = [
          { matrix = [-0.573, 0.726, -0.726, -0.573], offset = [0.3, 0.2], weight = 0.95, color = 1, color_speed = 0.02 },
          { matrix = [-0.622, -0.92, 0.92, -0.622], offset = [-0.172, -0.904], variations = { spherical = 0.358 }, weight = 0.05, color = 0 },
        ]
        render = { frame = [-1, 1, -1, 1], flame = { brightness = 0.3, gamma = 2 } }",
    );
    sandbox.write("bare.toml", sandbox.read_text("heavy.toml").replace("frame = [-1, 1, -1, 1], ", ""));
    let center = "--center 0.2056037089296513,0.03225156218504334";
    for (name, view, most) in [
        ("bare", &format!("bare.toml {center} --zoom 3e4 --zoom-to 30"), 4.0),
        ("heavy", &format!("heavy.toml {center} --zoom 3000 --zoom-to 30"), 4.0),
        ("slow", &format!("{CROWN} --zoom 1e5 --zoom-to 2"), 2.0),
    ] {
        sandbox.run(&format!(
            "animate {view} --duration 1 --fps 16 --size 48 --samples 3e5 --device cpu -o {name}/%02d.png"
        ));
        let levels: Vec<f64> = files_below(&sandbox.path(name)).values().map(|png| mean_level(png)).collect();
        assert!(levels.iter().all(|level| (15.0..150.0).contains(level)), "{name}: {levels:?}");
        for three in levels.windows(3) {
            assert!((three[1] - (three[0] + three[2]) / 2.0).abs() < most, "{name}: {levels:?}");
        }
    }
}

#[test]
fn the_moments_of_a_blurred_frame_count_by_their_light() {
    let sandbox = Sandbox::new();
    for (name, shift) in [("first", 0.0), ("last", 0.1)] {
        let mut text = String::from("render = { flame = { brightness = 0.1, gamma = 2 } }\n");
        for ([x, y], weight) in [([1.0, 1.0], 8), ([1.5, 1.0], 1), ([1.0, 1.5], 1)] {
            let x = x + shift;
            text += &format!(
                "[[map]]\nscale = 0.5\noffset = [{x}, {y}]\nweight = {weight}\nvariations = {{ bent = 1 }}\n"
            );
        }
        sandbox.write(&format!("{name}.toml"), text);
    }
    let frame = "animate first.toml last.toml --size 16 --window 2.06,2.08,1.998,2.018 --duration 1 --fps 5 --shutter 1 --range 1-1";
    sandbox.run(&format!("{frame} --walk plain --samples 2e7 --device cpu -o plain/%d.png"));
    sandbox.run(&format!("{frame} --walk guided --samples 5e5 --device cpu -o guided/%d.png"));
    let [plain, guided] = ["plain", "guided"].map(|walk| mean_level(&sandbox.read(&format!("{walk}/1.png"))));
    assert!(plain > 10.0 && (guided / plain - 1.0).abs() < 0.04, "{guided} against {plain}");
}
