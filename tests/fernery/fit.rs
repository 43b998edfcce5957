//! `fernery fit`, on pictures drawn here from formulas.

use image::{GrayImage, ImageEncoder, Luma, Rgba, RgbaImage};

use crate::sandbox::Sandbox;

/// Pascal's triangle modulo 2, with its right angle at the top left corner of pixel `corner`.
fn in_gasket(column: u32, row: u32, corner: [u32; 2], side: u32) -> bool {
    let [x, y] = [column.wrapping_sub(corner[0]), row.wrapping_sub(corner[1])];
    x < side && y < side && x & y == 0
}

fn gasket() -> GrayImage {
    GrayImage::from_fn(200, 150, |x, y| Luma([if in_gasket(x, y, [60, 6], 128) { 0 } else { 255 }]))
}

/// No few maps make a thin ring, so the search never ends early.
fn ring() -> GrayImage {
    let is_inside = |x: u32, y: u32| (36.0..40.0).contains(&(f64::from(x) - 50.0).hypot(f64::from(y) - 50.0));
    GrayImage::from_fn(100, 100, |x, y| Luma([255 * u8::from(is_inside(x, y))]))
}

fn with_picture(picture: &GrayImage) -> Sandbox {
    let sandbox = Sandbox::new();
    picture.save(sandbox.path("in.png")).unwrap();
    sandbox
}

/// Whatever symmetries a gasket's maps include, each halves lengths and takes the triangle's centre
/// halfway to one of its corners. `corners` have y up.
fn assert_is_gasket(sandbox: &Sandbox, name: &str, corners: [[f64; 2]; 3]) {
    let info = sandbox.json(&format!("info {name} --json"));
    let maps = info["maps"].as_array().unwrap();
    assert_eq!(maps.len(), 3);
    let tolerance = 0.015 * (corners[1][0] - corners[0][0]).hypot(corners[1][1] - corners[0][1]);
    let [x, y] = [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / 3.0);
    for corner in corners {
        let is_its_map = |map: &serde_json::Value| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|at| map["matrix"][at].as_f64().unwrap());
            let [e, f] = [0, 1].map(|at| map["offset"][at].as_f64().unwrap());
            let miss =
                (a * x + b * y + e - (x + corner[0]) / 2.0).hypot(c * x + d * y + f - (y + corner[1]) / 2.0);
            let is_even = (map["weight"].as_f64().unwrap() - 1.0 / 3.0).abs() < 0.03;
            let contracts = map["contraction"].as_f64().unwrap() < 1.0;
            miss < tolerance && ((a * d - b * c).abs() - 0.25).abs() < 0.02 && is_even && contracts
        };
        assert!(maps.iter().any(is_its_map), "no map for {corner:?} in {maps:?}");
    }
}

const CORNERS: [[f64; 2]; 3] = [[60.0, 144.0], [188.0, 144.0], [60.0, 16.0]];

#[test]
fn finds_the_fewest_maps_and_lays_them_over_the_image() {
    let sandbox = with_picture(&gasket());
    let result = sandbox.json("fit in.png -o out.toml --rounds 4 --json");
    assert!(result["score"].as_f64().unwrap() > 0.99, "{result}");
    assert_is_gasket(&sandbox, "out.toml", CORNERS);
    let scene = String::from_utf8(sandbox.read("out.toml")).unwrap().replace(".0", "");
    assert!(scene.contains("[200, 150]") && scene.contains("[0, 200, 0, 150]"), "{scene}");
}

#[test]
fn a_large_picture_with_alpha_is_reduced_and_a_perfect_fit_ends_early() {
    let sandbox = Sandbox::new();
    let paint = |x, y| Rgba([0, 0, 0, 255 * u8::from(in_gasket(x, y, [100, 300], 1024))]);
    RgbaImage::from_fn(1200, 1400, paint).save(sandbox.path("in.png")).unwrap();
    let result = sandbox.json("fit in.png -o out.flame --maps 3 --rounds 50 --json");
    assert!(result["rounds"].as_u64().unwrap() < 50, "{result}");
    assert_is_gasket(&sandbox, "out.flame", [[100.0, 1100.0], [1124.0, 1100.0], [100.0, 76.0]]);
}

#[test]
fn a_jpeg_is_turned_upright() {
    let sandbox = Sandbox::new();
    let stored = image::imageops::rotate270(&gasket());
    let mut bytes = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, 70);
    // Orientation 6: turn a quarter clockwise to view.
    encoder
        .set_exif_metadata(b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0".into())
        .unwrap();
    encoder.write_image(&stored, 150, 200, image::ExtendedColorType::L8).unwrap();
    sandbox.write("in.jpg", bytes);
    sandbox.run("fit in.jpg -o out.ifs --maps 3 --rounds 4");
    assert_is_gasket(&sandbox, "out.ifs", CORNERS);
}

#[test]
fn invert_finds_a_shape_that_covers_most_of_the_border() {
    let sandbox = with_picture(&GrayImage::from_fn(64, 64, |x, y| Luma([255 * u8::from(x & y == 0)])));
    sandbox.run("fit in.png -o out.csv --maps 3 --rounds 4 --invert");
    assert_is_gasket(&sandbox, "out.csv", [[0.0, 64.0], [64.0, 64.0], [0.0, 0.0]]);
}

#[test]
fn rounds_and_a_seed_fix_the_result_on_any_number_of_threads() {
    let sandbox = with_picture(&ring());
    let fit = |seed: u32, threads: &str| {
        let mut command =
            sandbox.command(&format!("fit in.png -o out.csv --maps 2 --rounds 2 --seed {seed}"));
        assert!(command.env("RAYON_NUM_THREADS", threads).output().unwrap().status.success());
        sandbox.read("out.csv")
    };
    let first = fit(1, "1");
    assert_eq!(first, fit(1, "3"));
    assert_ne!(first, fit(2, "3"));
}

#[test]
fn the_comparison_shows_what_the_score_counts_however_short_the_time() {
    let sandbox = with_picture(&ring());
    let result = sandbox.json("fit in.png -o out.csv --maps 2 --time 1e-6 --compare both.png --json");
    let picture = image::open(sandbox.path("both.png")).unwrap().into_rgb8();
    let count = |panel: u32, color: [u8; 3]| {
        let pixels = picture.enumerate_pixels();
        pixels.filter(|(x, _, pixel)| 3 * x / picture.width() == panel && pixel.0 == color).count() as f64
    };
    assert_eq!(count(0, [0; 3]), ring().pixels().filter(|pixel| pixel[0] > 0).count() as f64);
    let recall = 1.0 - count(2, [0, 114, 178]) / count(0, [0; 3]);
    let precision = 1.0 - count(2, [213, 94, 0]) / count(1, [0; 3]);
    let score = 2.0 / (1.0 / recall + 1.0 / precision);
    assert!(score < 0.99 && (result["score"].as_f64().unwrap() - score).abs() < 1e-9, "{result}");
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_the_best_so_far() {
    use std::process::{Command, Stdio};

    let sandbox = with_picture(&ring());
    let mut command = sandbox.command("fit in.png -o out.csv --maps 2 --time 100");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The pending output appears once the handler is in place.
    while std::fs::read_dir(sandbox.path("")).unwrap().count() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("best code so far"));
    assert_eq!(String::from_utf8(sandbox.read("out.csv")).unwrap().lines().count(), 2);
}

#[test]
fn lines_and_small_blocks_are_fitted() {
    for (width, height) in [(180, 1), (1, 20), (4, 4)] {
        let paint = |x: u32, y: u32| {
            Luma([255 * u8::from((5..5 + width).contains(&x) && (5..5 + height).contains(&y))])
        };
        let sandbox = with_picture(&GrayImage::from_fn(200, 30, paint));
        let result = sandbox.json("fit in.png -o out.csv --rounds 2 --json");
        assert!(result["score"].as_f64().unwrap() > 0.99 && result["maps"] == 2, "{result}");
    }
}

#[test]
fn bad_input_gets_a_clear_error_and_leaves_nothing() {
    let sandbox = with_picture(&gasket());
    for (name, level) in [("black.png", 0), ("white.png", 255)] {
        GrayImage::from_pixel(40, 40, Luma([level])).save(sandbox.path(name)).unwrap();
        sandbox.says(1, &format!("fit {name} -o out.csv"), &[name, "blank or full"]);
    }
    GrayImage::from_fn(40, 40, |x, y| Luma([255 * u8::from(x == 9 && y == 9)]))
        .save(sandbox.path("dot.png"))
        .unwrap();
    sandbox.says(1, "fit dot.png -o out.csv", &["dot.png", "almost blank"]);
    sandbox.write("cut.png", &sandbox.read("in.png")[..200]);
    sandbox.write("text.png", "not a picture");
    for name in ["cut.png", "text.png", "absent.png"] {
        sandbox.says(1, &format!("fit {name} -o out.csv"), &["cannot read", name]);
    }
    // Only a header and an empty chunk of data, so decoding would give another error.
    let mut huge = Vec::new();
    png::Encoder::new(&mut huge, 30_000, 30_000)
        .write_header()
        .unwrap()
        .write_chunk(png::chunk::IDAT, &[])
        .unwrap();
    sandbox.write("huge.png", huge);
    sandbox.says(1, "fit huge.png -o out.csv", &["30000x30000", "8192x8192"]);

    sandbox.says(1, "fit in.png -o absent/out.csv", &["cannot write"]);
    sandbox.says(2, "fit in.png -o out.png", &[".toml"]);
    sandbox.says(2, "fit in.png -o out.csv --compare both.jpg", &[".png"]);
    sandbox.says(2, "fit in.png -o out.csv --compare ./in.png", &["overwrite"]);
    sandbox.says(2, "fit in.png -o out.csv --maps 1", &["2 to 16"]);
    sandbox.says(2, "fit in.png -o out.csv --time -1", &["positive"]);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 7);
}
