//! The paths that only a card takes, forced on whatever adapter there is. pictures.rs and flam3.rs force them too.

use std::f64::consts::TAU;

use crate::grid::Grid;
use crate::likeness::Distance;
use crate::sandbox::Sandbox;

/// No edge of a pixel lies on an axis, where points gather and each device rounds them its own way.
const VIEW: &str = "--size 16 --window -1.9,2.1,-1.9,2.1";
const XAOS: &str =
    "[[map]]\nscale = 0.8\nvariations = { julia3D = 1, ztranslate = 0.3 }\nnext_weights = [1, 4]
    [[map]]\nscale = 0.5\noffset = [0.5, 0]";

#[test]
fn a_forced_adapter_is_taken_for_a_card_and_runs_its_kernel() {
    let card = Sandbox::as_hardware();
    assert_eq!(card.json("devices --json")[0]["hardware"], true);
    let flame = format!("rosette {VIEW} --samples 1e5");
    let by_default = card.array(&flame);
    assert!(by_default == card.array(&format!("{flame} --device gpu")));

    let plain = Sandbox::new();
    let is_software = plain.json("devices --json")[0]["hardware"] == false;
    assert_eq!(by_default != plain.array(&format!("{flame} --device gpu")), is_software);
}

/// The mass that so many independent `samples` misplace on average: half the sum of each pixel's mean error.
fn noise_of(measure: &Grid, samples: f64) -> f64 {
    let total = measure.sum();
    measure.values.iter().map(|hits| (hits / total / (TAU * samples)).sqrt()).sum()
}

/// A workgroup has 256 walkers, and each plots 10,000 samples.
#[test]
fn any_count_of_samples_draws_the_measure() {
    let card = Sandbox::as_hardware();
    card.write("xaos.toml", XAOS);
    for source in ["rosette", "crown", "xaos.toml"] {
        let measure = card.array(&format!("{source} {VIEW} --samples 2e7 --device cpu"));
        for samples in [9_973, 130_003, 1_000_003, 2_560_000, 2_570_001, 3_987_649] {
            let moved = card.array(&format!("{source} {VIEW} --samples {samples}")).moved(&measure);
            let noise = noise_of(&measure, samples.into());
            assert!(moved < 2.5 * noise, "{source} with {samples} samples: {moved}, where noise is {noise}");
        }
    }
}

#[test]
fn shards_that_cut_a_workgroup_add_up_to_the_whole() {
    let card = Sandbox::as_hardware();
    let job = format!("rosette {VIEW} --samples 1000003");
    card.run(&format!("render {job} --work work --shard 1/3 -o unused.npy"));
    assert!(card.array(&format!("{job} --work work")) == card.array(&job));
}

#[test]
fn timed_renders_and_blurred_frames_match_the_cpu() {
    let card = Sandbox::as_hardware();
    let look = "rosette --size 48 --supersample 1 --samples 3100007";
    for (job, output, picture) in [
        (format!("render {look} --time 1000"), "timed.png", "timed.png"),
        (format!("animate {look} --spin --shutter 1 --duration 1 --range 0-0"), "frame%d.png", "frame0.png"),
    ] {
        let [on_card, on_cpu, reseeded] = [("gpu", 0), ("cpu", 0), ("cpu", 1)].map(|(device, seed)| {
            // A frame that is there would be kept.
            let _ = std::fs::remove_file(card.path(picture));
            card.run(&format!("{job} --device {device} --seed {seed} -o {output}"));
            card.image(picture)
        });
        let [distance, noise] = [on_card, reseeded].map(|other| Distance::between(&on_cpu, &other));
        assert!(distance.mean < 1.15 * noise.mean, "{job}: {distance:?}, where noise is {noise:?}");
    }
}
