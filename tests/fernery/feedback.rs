//! Image feedback, and the optical bench.

use proptest::prelude::*;

use crate::codes::{
    FERN_MOMENTS, FERN_WINDOW, RAGGED_ROWS, assert_close, crowded_square, random_rows, seeded,
};
use crate::grid::{DEVICES, Grid};
use crate::sandbox::Sandbox;

const BENCH: &str = "--method feedback --window -256,256,-256,256 --size 512";

fn assert_matches(found: &Grid, touched: &Grid, what: &str) {
    assert_eq!(touched.strays_from(found, 1.5), 0, "{what}: holes");
    assert_eq!(found.strays_from(touched, 2.5), 0, "{what}: fattening");
}

#[test]
fn one_pass_gives_the_hand_computed_image() {
    let sandbox = Sandbox::new();
    for device in DEVICES {
        let pass = |style: &str| {
            sandbox.array(&format!("sierpinski --method feedback --window 0,2,0,1 --size 4x2 --start full --passes 1 --device {device} {style}"))
        };
        // Three copies of half the size: two side by side, and one above their middle.
        assert_close(&pass("").values, &[0.0, 0.17, 0.17, 0.0, 0.165, 0.165, 0.165, 0.165], 1e-6, device);
        assert_eq!(pass("--style mask").values, [0.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0], "{device}");
    }
}

#[test]
fn pass_zero_is_the_start_in_its_own_colours() {
    let sandbox = Sandbox::new();
    let start = image::RgbImage::from_fn(16, 12, |x, y| image::Rgb([(x * 16) as u8, (y * 20) as u8, 90]));
    start.save(sandbox.path("start.png")).unwrap();
    sandbox.run("render dragon --method feedback --size 16x12 --start start.png --passes 0 -o out.png");
    let shown = image::open(sandbox.path("out.png")).unwrap().to_rgb8();
    assert!(shown.iter().zip(start.iter()).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[test]
fn different_starts_end_equal_and_keep_their_mass() {
    let sandbox = Sandbox::new();
    let after = |start: &str, passes: u32| {
        sandbox.array(&format!("dragon --method feedback --size 80 --start {start} --passes {passes}"))
    };
    assert!(after("ring", 2).moved(&after("cross", 2)) > 0.2);
    let ring = after("ring", 60);
    let cross = after("cross", 60);
    assert!(ring.moved(&cross) < 1e-3 && (ring.sum() - 1.0).abs() < 1e-3);
    assert!(ring.moved(&sandbox.array("dragon --method feedback --size 80")) < 0.08);
}

#[test]
fn the_measure_has_the_exact_moments_on_every_device() {
    let sandbox = Sandbox::new();
    let view = "fern --window -5,5,0,10 --size 300";
    let [cpu, gpu, reference] =
        DEVICES.map(|device| sandbox.array(&format!("{view} --method feedback --device {device}")));
    assert_close(&cpu.moments(FERN_WINDOW), &FERN_MOMENTS, 0.004, "limit");
    assert!((cpu.sum() - 1.0).abs() < 1e-3 && cpu.moved(&reference).max(gpu.moved(&reference)) < 1e-4);
    assert!(cpu.moved(&sandbox.array(&format!("{view} --samples 1e8"))) < 0.08);

    let [cpu, gpu, reference] = DEVICES
        .map(|device| sandbox.array(&format!("{view} --method feedback --passes 6 --device {device}")));
    assert!(cpu.moved(&reference).max(gpu.moved(&reference)) < 1e-4);
}

#[test]
fn the_set_has_no_holes_and_no_fattening() {
    let sandbox = Sandbox::new();
    sandbox.write("strong.csv", ".02,0,0,.02,0,0,1\n.6,0,0,.6,1,0,1\n.01,0,0,.5,0,1,1\n");
    let views =
        ["fern", "fern --window -.3,.7,0,2", "dragon", "strong.csv", "sierpinski --center 1,1 --zoom 1e9"];
    for (view, device) in views.into_iter().zip(DEVICES.into_iter().cycle().skip(1)) {
        let touched = sandbox.array(&format!("{view} --size 201 --samples 1e8 --weights auto"));
        assert_matches(
            &sandbox.picture(&format!("{view} --size 201 --method feedback --style mask --device {device}")),
            &touched,
            view,
        );
    }
    let touched = sandbox.array("fern --size 201 --samples 1e8 --weights auto");
    assert_matches(
        &sandbox.picture("fern --size 201 --method feedback --style mask --passes 60"),
        &touched,
        "full-size passes",
    );
}

proptest! {
    #![proptest_config(seeded(10))]
    #[test]
    fn random_codes_converge(rows in random_rows()) {
        let sandbox = Sandbox::new();
        sandbox.write("code.csv", &rows);
        let touched = sandbox.array("code.csv --size 96 --samples 1e8 --weights auto");
        assert_matches(&sandbox.picture("code.csv --size 96 --method feedback --style mask"), &touched, &rows);
    }
}

#[test]
fn copies_that_overlap_many_times_keep_their_moments_and_their_set() {
    let sandbox = Sandbox::new();
    for (ratio, device, blur) in [(0.85, "cpu", 0.005), (0.98, "cpu", 0.04), (0.85, "gpu", 0.005)] {
        sandbox.write("square.csv", crowded_square(ratio));
        let view =
            format!("square.csv --window -.25,1.25,-.25,1.25 --size 240 --method feedback --device {device}");
        let measure = sandbox.array(&view);
        let [x, y, xx, xy, yy] = measure.moments([-0.25, 1.25, -0.25, 1.25]);
        let variance = (1.0 - ratio) / (4.0 + 4.0 * ratio);
        assert_close(&[measure.sum(), x, y], &[1.0, 0.5, 0.5], 5e-4, &view);
        assert_close(&[xx / variance, xy / variance, yy / variance], &[1.0, 0.0, 1.0], blur, &view);
        // The square has 160 pixels a side, and its edges light one more all round.
        let lit = sandbox.array(&format!("{view} --style mask")).lit();
        assert!((160 * 160..=162 * 162).contains(&lit), "{view}: {lit}");
    }
    sandbox.write("ragged.csv", RAGGED_ROWS);
    let view = "ragged.csv --size 120 --method feedback";
    let measure = sandbox.array(view);
    assert!(measure.moved(&sandbox.array("ragged.csv --size 120 --samples 1e8")) < 0.01);
    assert!(measure == sandbox.array(&format!("{view} --tile 37")));
    assert!(measure.moved(&sandbox.array(&format!("{view} --device reference"))) < 1e-4);
}

#[test]
fn lit_pixels_fall_as_the_threshold_rises() {
    let sandbox = Sandbox::new();
    let lit = |threshold: f64, device: &str| {
        sandbox.array(&format!("ofs {BENCH} --threshold {threshold} --device {device}")).lit() as f64
    };
    assert_close(&[lit(0.1, "cpu"), lit(0.3, "gpu")], &[3323.0, 2267.0], 60.0, "lit pixels");
    // At 0.5 the pattern is dying, so the count depends on the pass. A separate simulation of the
    // bench ended with 192 pixels. Fernery stops at pass 23, half as many again as this code needs.
    let after =
        |passes: u32| sandbox.array(&format!("ofs {BENCH} --threshold 0.5 --passes {passes}")).lit() as f64;
    assert!(after(23) > 192.0 && 192.0 > after(24));
    assert_close(&DEVICES.map(|device| lit(0.5, device)), &[after(23); 3], 5.0, "lit pixels at 0.5");
    sandbox.says(0, &format!("render ofs {BENCH} --threshold 0.7 -o out.png"), &["extinguished"]);
}

#[test]
fn the_aperture_thins_case_h_and_the_capture_condition_is_checked() {
    let sandbox = Sandbox::new();
    sandbox.run("transform ofs --scale 3 -o h.csv");
    let lit =
        |aperture: &str| sandbox.array(&format!("h.csv {BENCH} --style mask --passes 25 {aperture}")).lit();
    assert!(lit("--aperture 256").abs_diff(lit("")) < 50 && lit("--aperture 160") < lit("") * 2 / 3);

    let capture = "--method feedback --size 64 --aperture 256 -o out.png";
    sandbox.says(0, &format!("render h.csv {capture}"), &["map 1", "map 2", "|k| = 90.0", "89.6"]);
    for (shift, length) in [(50, "|k| = 100.3"), (100, "|k| = 172.0")] {
        sandbox.run(&format!("transform ofs --translate {shift},0 -o moved.csv"));
        sandbox.says(0, &format!("render moved.csv {capture}"), &["map 1", length]);
    }
    assert!(sandbox.command(&format!("render ofs {capture}")).output().unwrap().stderr.is_empty());
}

#[test]
fn frames_tiles_and_animations_show_the_same_picture() {
    let sandbox = Sandbox::new();
    let flags = "ofs --method feedback --size 70x50";
    let picture = sandbox.picture(flags);
    assert!(picture == sandbox.picture(&format!("{flags} --tile 23 --threads 1 --frames all")));
    let fourth = sandbox.picture(&format!("{flags} --passes 4"));
    assert!(fourth == Grid::from_png(&sandbox.read("all/frame-0004.png")) && fourth != picture);
    sandbox.run(&format!("render {flags} --passes 8 -o passes.apng"));
    let reader = png::Decoder::new(std::io::Cursor::new(sandbox.read("passes.apng"))).read_info().unwrap();
    assert_eq!(reader.info().animation_control.unwrap().num_frames, 9);
}

#[test]
fn refusals_point_to_the_remedy() {
    let sandbox = Sandbox::new();
    sandbox.write("average.csv", "1.2,0,0,.5,0,0,1\n.2,0,0,.5,1,1,1\n");
    sandbox.says(1, "render average.csv --method feedback -o out.png", &["bounded", "--aperture"]);
    assert!(sandbox.picture("average.csv --method feedback --aperture 5 --size 64 --passes 10").lit() > 50);
    sandbox.says(
        1,
        "render fern --method feedback --size 200000 --passes 3 -o out.png",
        &["memory", "chaos"],
    );
    sandbox.says(1, "render union --method feedback -o out.png", &["blend"]);
    sandbox.says(
        1,
        "render fern --method feedback --start nowhere.png -o out.png",
        &["nowhere.png", "rectangle"],
    );
}

#[test]
fn the_limit_needs_no_memory_for_whole_images() {
    let sandbox = Sandbox::new();
    // Two whole images would take 16 MiB.
    let render = "render fern --method feedback --device cpu --size 1024";
    sandbox.run(&format!("{render} --memory 12M -o small.png"));
    sandbox.run(&format!("{render} -o large.png"));
    assert!(sandbox.read("small.png") == sandbox.read("large.png"));
    sandbox.says(1, &format!("{render} --memory 12M --passes 3 -o a.png"), &["16 MiB", "--memory"]);
}
