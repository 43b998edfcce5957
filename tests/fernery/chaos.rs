//! The chaos game gives right answers on every device.

use crate::codes::{FERN_MOMENTS, FERN_ROWS, FERN_WINDOW, assert_close, ring_rows};
use crate::grid::{DEVICES, Grid};
use crate::sandbox::Sandbox;

const FERN: &str = "--window -5,5,0,10 --size 400 --samples 8e6";

#[test]
fn moments_are_exact_and_devices_agree_but_not_with_an_altered_code() {
    let sandbox = Sandbox::new();
    let [cpu, gpu, reference] =
        DEVICES.map(|device| sandbox.array(&format!("fern {FERN} --device {device}")));
    for (grid, device) in [&cpu, &gpu, &reference].into_iter().zip(DEVICES) {
        assert_eq!(grid.sum(), 8e6, "{device}");
        assert_close(&grid.moments(FERN_WINDOW), &FERN_MOMENTS, 0.012, device);
    }
    assert!(cpu.moved(&gpu) < 0.001, "{}", cpu.moved(&gpu));
    let noise = reference.moved(&sandbox.array(&format!("fern {FERN} --device reference --seed 1")));
    // Within a small piece, successive points can share a pixel, which adds a little noise.
    assert!(cpu.moved(&reference) < noise * 1.1);

    sandbox.write("altered.csv", FERN_ROWS.replace(".85,.04", ".85,.041"));
    let altered = sandbox.array(&format!("altered.csv {FERN} --device gpu"));
    assert!(altered.moved(&cpu) > 0.01 && altered.moved(&reference) > noise * 1.5);
}

#[test]
fn bytes_do_not_depend_on_tiles_or_threads() {
    let sandbox = Sandbox::new();
    let unbounded = "1.1,0,0,.4,.2,0,.3\n.3,-.4,.4,.3,1,1,.7\n";
    sandbox.write("unbounded.csv", unbounded);
    for (source, device) in [
        ("fern", "cpu"),
        ("fern", "gpu"),
        ("tetrahedron", "cpu"),
        ("unbounded.csv", "cpu"),
        ("fern", "reference"),
    ] {
        let render = |flags: &str| {
            sandbox.run(&format!("render {source} --size 151x97 --samples 3e5 --supersample 2 --filter 1 --device {device} {flags} -o out.png"));
            sandbox.read("out.png")
        };
        let whole = render("");
        assert!(whole == render("--tile 37 --threads 3"), "{source} on {device}");
        assert!(Grid::from_png(&whole) != Grid::from_png(&render("--seed 1")), "{source} on {device}");
    }
}

#[test]
fn millions_of_walkers_and_a_single_one_give_the_same_measure() {
    let sandbox = Sandbox::new();
    for flags in ["--walkers 4e6 --device gpu", "--walkers 4e6 --device cpu", "--walkers 1 --device cpu"] {
        assert_close(
            &sandbox.array(&format!("fern {FERN} {flags}")).moments(FERN_WINDOW),
            &FERN_MOMENTS,
            0.012,
            flags,
        );
    }
}

#[test]
fn odd_sizes_and_degenerate_attractors() {
    let sandbox = Sandbox::new();
    sandbox.write("dot.csv", ".999 0 0 .999 1 0\n");
    sandbox.write("line.csv", ".5,0,0,.5,0,0,1\n.5,0,0,.5,.5,0,1\n");
    for device in DEVICES {
        let array = |arguments: &str| sandbox.array(&format!("{arguments} --samples 1e5 --device {device}"));
        for size in ["1", "211x3", "2x1009"] {
            assert_eq!(array(&format!("fern --size {size}")).sum(), 1e5, "{size} on {device}");
        }
        let dot = array("dot.csv --size 64");
        assert_eq!((dot.lit(), dot.sum()), (1, 1e5), "{device}");
        // The line lies along the window's lower edge.
        let line = array("line.csv --size 64 --window 0,1,0,1");
        assert_eq!(line.values[63 * 64..].iter().filter(|&&hits| hits > 0.0).count(), 64, "{device}");
    }
}

#[test]
fn far_and_tiny_codes_look_like_the_plain_one() {
    let sandbox = Sandbox::new();
    for device in DEVICES {
        let array =
            |source: &str| sandbox.array(&format!("{source} --size 101 --samples 1e6 --device {device}"));
        for step in ["--translate 1e9,-1e9", "--scale 1e-9"] {
            sandbox.run(&format!("transform fern {step} -o moved.csv"));
            assert!(array("moved.csv").moved(&array("fern")) < 0.03, "{step} on {device}");
        }
    }
}

#[test]
fn many_maps_and_a_rare_one() {
    let sandbox = Sandbox::new();
    for count in [20, 1000] {
        sandbox.write("ring.csv", ring_rows(count, 0.2));
        let [cpu, gpu] = ["cpu", "gpu"].map(|device| {
            sandbox.array(&format!("ring.csv --window -2,2,-2,2 --size 200 --samples 2e6 --device {device}"))
        });
        // Each axis has variance (1/2) / (1 - 0.2²).
        assert_close(
            &cpu.moments([-2.0, 2.0, -2.0, 2.0]),
            &[0.0, 0.0, 0.5 / 0.96, 0.0, 0.5 / 0.96],
            0.002,
            "ring",
        );
        assert!(cpu.moved(&gpu) < 0.001);
    }
    sandbox.write("rare.csv", ".1,0,0,.1,0,0,.999999\n.1,0,0,.1,9,9,.000001\n");
    for device in ["cpu", "gpu"] {
        let grid =
            sandbox.array(&format!("rare.csv --window -1,11,-1,11 --size 2 --samples 2e7 --device {device}"));
        assert_eq!(grid.values[1], 20.0, "{device}");
    }
}

#[test]
fn one_pixel_takes_more_than_32_bits_of_hits() {
    let sandbox = Sandbox::new();
    sandbox.write("dot.csv", ".5,0,0,.5,1,1,1\n");
    for device in ["cpu", "gpu"] {
        assert_eq!(
            sandbox.array(&format!("dot.csv --size 1 --samples 4.3e9 --device {device}")).values,
            [4.3e9]
        );
    }
}

#[test]
fn a_zero_weight_removes_its_map_and_auto_fills_evenly() {
    let sandbox = Sandbox::new();
    // Without its third map, the triangle is its base.
    let base = sandbox.array("sierpinski --weights 1,1,0 --size 65 --samples 1e5");
    assert!((55..=65).contains(&base.lit()), "{}", base.lit());
    let lit =
        |weights: &str| sandbox.array(&format!("fern --weights {weights} --size 512 --samples 2e5")).lit();
    assert!(lit("auto") > lit(".01,.07,.07,.85") && lit("auto") > 2 * lit("1,1,1,1"));
}

#[test]
fn a_measure_piled_against_an_edge_is_not_lost() {
    let sandbox = Sandbox::new();
    sandbox.run("transform fern --rotate 180 -o hanging.csv");
    for device in DEVICES {
        for view in ["fern --window -3,3,0,11", "hanging.csv --window -3,3,-11,0"] {
            let hits = sandbox
                .array(&format!(
                    "{view} --weights .84,.075,.075,.01 --size 256 --samples 1e6 --device {device}"
                ))
                .sum();
            assert!((hits / 1e6 - 1.0).abs() < 1e-3, "{view} on {device}: {hits}");
        }
    }
}

#[test]
fn samples_land_in_a_partial_view_and_at_deep_zoom() {
    let sandbox = Sandbox::new();
    let view = "fern --window 0.5,1.5,4,5 --size 64";
    let part = sandbox.array(&format!("{view} --samples 1e6"));
    assert!((part.sum() / 1e6 - 1.0).abs() < 0.02, "{}", part.sum());
    assert!(part.moved(&sandbox.array(&format!("{view} --samples 2e7 --device reference"))) < 0.06);

    // The triangle repeats itself exactly about its corner, 2^37 times smaller.
    let corner = |scale: f64, device: &str| {
        sandbox.array(&format!(
            "sierpinski --window {},2,0,{scale} --size 128x64 --samples 2e6 --device {device}",
            2.0 - 2.0 * scale
        ))
    };
    for device in ["cpu", "gpu"] {
        assert!(corner(0.5f64.powi(37), device).moved(&corner(1.0, device)) < 0.03, "{device}");
    }
    // On the stem, the copies overlap without limit.
    let stem = sandbox.array("fern --center 0,0.8 --zoom 1e11 --size 63 --samples 1e6");
    assert!((stem.sum() / 1e6 - 1.0).abs() < 0.1 && stem.lit() == 63, "{} {}", stem.sum(), stem.lit());
    sandbox.says(1, "render fern --zoom 1e15 -o out.png", &["f64", "limit"]);
    sandbox.says(0, "render fern --window 20,21,20,21 --samples 1e13 --size 64 -o out.png", &["empty"]);
}

#[test]
fn snapshots_grow_into_the_picture() {
    let sandbox = Sandbox::new();
    let flags = "fern --window -3,3,0,9 --size 256 --style mask --samples 1e5";
    let picture = sandbox.picture(&format!("{flags} --frames frames"));
    let frames: Vec<Grid> =
        (0..4).map(|stage| Grid::from_png(&sandbox.read(&format!("frames/frame-000{stage}.png")))).collect();
    assert!((70..=130).contains(&frames[0].lit()), "{}", frames[0].lit());
    assert!(
        frames
            .windows(2)
            .all(|pair| pair[0].strays_from(&pair[1], 0.0) == 0 && pair[0].lit() < pair[1].lit())
    );
    assert!(frames[3] == picture && picture == sandbox.picture(flags));
    // Equal weights must not make all the pieces round their counts the same way.
    sandbox.run("render carpet --size 512 --style mask --frames even -o carpet.png");
    assert!((70..=130).contains(&Grid::from_png(&sandbox.read("even/frame-0000.png")).lit()));
}

#[test]
fn a_png_renders_again_as_it_was() {
    let sandbox = Sandbox::new();
    sandbox.run("render fern --size 90x70 --samples 1e5 --seed 5 --weights auto --palette ember --background transparent --gamma 2 --depth 16 --zoom 2 -o first.png");
    sandbox.run("render first.png -o second.png");
    assert!(sandbox.read("first.png") == sandbox.read("second.png"));
    let image = image::load_from_memory(&sandbox.read("first.png")).unwrap();
    assert_eq!((image.color(), image.to_rgba16()[(0, 0)].0[3]), (image::ColorType::Rgba16, 0));
}

#[test]
fn subsamples_are_averaged_in_linear_light() {
    let sandbox = Sandbox::new();
    // The rectangle covers the left half of the only pixel.
    let half = sandbox.picture("rectangle --window 100,300,10,100 --size 1 --supersample 2 --style density --exposure 100 --samples 1e5");
    assert_eq!(half.values, [188.0]);
}

#[test]
fn bad_codes_and_a_missing_adapter_are_explained() {
    let sandbox = Sandbox::new();
    for (rows, reason) in [
        ("2,0,0,2,1,0,1\n.9,0,0,.9,0,1,1\n", "map 1 stretches"),
        (".5,0,0,.5,1,0,0\n", "zero"),
        (".5,0,0,NaN,1,0,1\n", "NaN"),
    ] {
        sandbox.write("bad.csv", rows);
        sandbox.says(1, "render bad.csv -o out.png", &["bad", reason]);
    }
    sandbox.says(1, "render fern -o missing/out.png", &["missing/out.png"]);
    sandbox.says(2, "render fern --window 1,0,0,1 -o out.png", &["window"]);
    let output = sandbox
        .command("render fern --device gpu -o out.png")
        .env("WGPU_ADAPTER_NAME", "no such adapter")
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("mesa-vulkan-drivers")
    );
    assert!(!sandbox.path("out.png").exists());
}

#[test]
fn codes_that_contract_only_on_average_render() {
    let sandbox = Sandbox::new();
    // x' = 1.2 x or 0.2 x + 1 has mean 0.5 / (1 - 0.7).
    sandbox.write("average.csv", "1.2,0,0,.5,0,0,1\n.2,0,0,.5,1,1,1\n");
    for device in DEVICES {
        let grid = sandbox
            .array(&format!("average.csv --window 0,200,0,2 --size 8000x4 --samples 4e6 --device {device}"));
        assert_close(&grid.moments([0.0, 200.0, 0.0, 2.0])[..2], &[0.5 / 0.3, 1.0], 0.005, device);
    }
    sandbox.says(0, "render average.csv --size 64 -o out.png", &["on average"]);
}

#[test]
fn a_table_and_hidden_maps_give_the_reference_picture() {
    let sandbox = Sandbox::new();
    let map = |x: u8, y: u8, more: &str| {
        format!("[[map]]\nmatrix = [0.5, 0, 0, 0.5]\noffset = [{x}, {y}]\n{more}\n")
    };
    let maps = [
        map(0, 0, "next_weights = [0, 1, 2, 1]"),
        map(1, 0, "next_weights = [1, 1, 0, 5]"),
        map(0, 1, "visibility = 0.25"),
        map(1, 1, "next_weights = [1, 0, 1, 1]"),
    ];
    sandbox.write("table.toml", format!("version = 1\n{}", maps.concat()));
    let [cpu, gpu, reference] = DEVICES.map(|device| {
        sandbox.array(&format!("table.toml --window 0,2,0,2 --size 32 --samples 4e6 --device {device}"))
    });
    assert!(cpu.moved(&reference) < 0.012 && cpu.moved(&gpu) < 0.001 && (cpu.sum() / 4e6 - 1.0).abs() < 0.01);
    assert_eq!(cpu.strays_from(&reference, 1.5), 0);
}
