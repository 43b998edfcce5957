//! The small scenes in tests/pictures, each against its stored picture, on every device.
//!
//! A failure leaves a diff picture in target/tmp/picture-diffs. After a change that is meant to
//! alter a picture, store it anew from that folder: `fernery render NAME.toml --device cpu -o NAME.png`.

use std::fs;
use std::path::{Path, PathBuf};

use image::{DynamicImage, GenericImage, Rgba};

use crate::likeness::{Distance, diff_picture};
use crate::sandbox::Sandbox;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pictures")
}

fn names() -> Vec<String> {
    let paths = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let scenes = paths.filter(|path| path.extension().is_some_and(|extension| extension == "toml"));
    let names: Vec<String> = scenes.map(|path| path.file_stem().unwrap().to_str().unwrap().into()).collect();
    assert!(names.len() >= 45, "only {} scenes were found", names.len());
    names
}

fn stored(name: &str) -> DynamicImage {
    image::open(folder().join(name).with_extension("png")).unwrap()
}

fn drawn(name: &str, flags: &str) -> DynamicImage {
    drawn_in(&Sandbox::new(), name, flags)
}

fn drawn_in(sandbox: &Sandbox, name: &str, flags: &str) -> DynamicImage {
    let mut command = sandbox.command(&format!("render {name}.toml {flags} -o"));
    let output = command.arg(sandbox.path("out.png")).current_dir(folder()).output().unwrap();
    assert!(output.status.success(), "{name} {flags}: {}", String::from_utf8_lossy(&output.stderr));
    image::open(sandbox.path("out.png")).unwrap()
}

/// On failure, writes the diff picture `label`.png in `diffs` and says where it is.
fn compare(expected: &DynamicImage, found: &DynamicImage, diffs: &Path, label: &str) -> Result<(), String> {
    let distance = Distance::between(expected, found);
    if distance.is_within(Distance::NOISE) {
        return Ok(());
    }
    let path = diffs.join(format!("{label}.png"));
    fs::create_dir_all(diffs).unwrap();
    diff_picture(expected, found).save(&path).unwrap();
    Err(format!("{label} is off by {distance:.1?}; see {}", path.display()))
}

/// `flags_for` gives the flags for a scene by its name. `label` tells the diff pictures apart.
fn check_every_scene(sandbox: &Sandbox, label: &str, flags_for: fn(&str) -> &'static str) {
    let diffs = Path::new(env!("CARGO_TARGET_TMPDIR")).join("picture-diffs");
    let mut faults = Vec::new();
    for name in names() {
        let found = drawn_in(sandbox, &name, flags_for(&name));
        faults.extend(compare(&stored(&name), &found, &diffs, &format!("{name}-{label}")).err());
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_cpu_draws_the_stored_pictures() {
    check_every_scene(&Sandbox::new(), "cpu", |_| "--device cpu");
}

#[test]
fn the_gpu_draws_the_stored_pictures() {
    check_every_scene(&Sandbox::new(), "gpu", |_| "--device gpu");
}

#[test]
fn a_card_draws_the_stored_pictures() {
    check_every_scene(&Sandbox::as_hardware(), "card", |name| {
        // A prime, which leaves a workgroup and a run partly used. A solid's edge grows with the count.
        let is_chaos = !name.starts_with("escape-") && !name.starts_with("feedback-");
        if is_chaos && !name.contains("solid") { "--device gpu --samples 3987649" } else { "--device gpu" }
    });
}

#[test]
fn the_reference_draws_the_stored_pictures() {
    check_every_scene(&Sandbox::new(), "reference", |name| {
        // The reference counts the points that it walks, not those in view, and its one walker is noisier.
        // A solid's edge grows with the count, so that must stay.
        let is_partial = name.starts_with("view-") || (name.starts_with("code-") && !name.contains("solid"));
        if is_partial { "--device reference --samples 2e7" } else { "--device reference" }
    });
}

#[test]
fn no_stored_picture_would_pass_for_another() {
    let pictures: Vec<_> = names().into_iter().map(|name| (stored(&name), name)).collect();
    for (index, (picture, name)) in pictures.iter().enumerate() {
        for (other, other_name) in &pictures[..index] {
            assert!(!Distance::between(picture, other).is_within(Distance::NOISE), "{name} and {other_name}");
        }
    }
}

#[test]
fn an_altered_picture_is_rejected_with_a_diff_and_other_noise_is_not() {
    let original = stored("chaos-color");
    let mut blemished = original.clone();
    for (x, y) in [(32, 32), (33, 32), (32, 33), (33, 33)] {
        blemished.put_pixel(x, y, Rgba([0, 0, 0, 255]));
    }
    let alterations = [
        ("blemished", blemished),
        ("mirrored", original.fliph()),
        ("recoloured", original.huerotate(10)),
        ("cropped", original.crop_imm(0, 0, 64, 63)),
        ("gamma", drawn("chaos-color", "--gamma 1.8")),
        ("exposure", drawn("chaos-color", "--exposure 1.2")),
        ("zoomed", drawn("chaos-color", "--zoom 1.02")),
    ];
    let sandbox = Sandbox::new();
    for (label, altered) in alterations {
        assert!(compare(&original, &altered, &sandbox.path("diffs"), label).is_err(), "{label}");
    }
    let diff = image::open(sandbox.path("diffs/blemished.png")).unwrap().into_rgb8();
    let marked = diff.enumerate_pixels().filter(|(x, _, pixel)| *x >= 128 && pixel[0] > 0);
    assert_eq!(
        marked.map(|(x, y, _)| (x - 128, y)).collect::<Vec<_>>(),
        [(32, 32), (33, 32), (32, 33), (33, 33)]
    );
    compare(&original, &drawn("chaos-color", "--seed 9"), &sandbox.path("diffs"), "reseeded").unwrap();
}
