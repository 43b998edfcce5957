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
    let flame = format!("rosette {VIEW} --samples 1e5 --device gpu");
    let plain = Sandbox::new();
    let is_software = plain.json("devices --json")[0]["hardware"] == false;
    assert_eq!(card.array(&flame) != plain.array(&flame), is_software);
}

#[test]
fn auto_takes_the_card_only_for_a_long_job_and_a_work_folder_keeps_its_device() {
    let card = Sandbox::as_hardware();
    let small = format!("rosette {VIEW} --samples 1e5");
    let [on_cpu, on_card] = ["cpu", "gpu"].map(|device| card.array(&format!("{small} --device {device}")));
    assert!(on_cpu != on_card && card.array(&small) == on_cpu);
    assert!(card.array(&format!("{small} --adapter 1")) == on_card);

    card.run(&format!("render {small} --device gpu --work begun --shard 0/2 -o unused.npy"));
    assert!(card.array(&format!("{small} --work begun")) == on_card);

    let long = format!("render rosette {VIEW} --samples 1e12 -o unused.npy");
    card.run(&format!("{long} --work chosen --shard 0/1000000"));
    let is_worth_it = card.json("devices --json")[0]["break_even_seconds"].is_number();
    assert_eq!(card.read_text("chosen/fernery-work.toml").contains("gpu"), is_worth_it);
    card.run(&format!("{long} --work kept --shard 0/1000000 --device cpu"));
    card.run(&format!("{long} --work kept --shard 1/1000000"));
    // Little of this triangle is in view, so two billion points are walked for it.
    let corners =
        ["0, 0", "0.5, 0", "0, 0.5"].map(|offset| format!("[[map]]\nscale = 0.5\noffset = [{offset}]\n"));
    card.write("triangle.toml", corners.concat() + "variations = { linear = 1, bubble = 1e-9 }");
    card.run(
        "render triangle.toml --size 256 --window 0,0.02,0,0.02 --work zoomed --shard 0/100000 -o unused.npy",
    );
    assert_eq!(card.read_text("zoomed/fernery-work.toml").contains("gpu"), is_worth_it);
    assert!(card.run("devices").contains(if is_worth_it { "more than 0." } else { "integrated graphics" }));
}

/// If whole warps took it, the count would be off by 11% on average. Independent draws are off by 2%.
#[test]
fn a_rare_map_gets_its_share_of_the_samples() {
    let card = Sandbox::as_hardware();
    card.write(
        "rare.toml",
        "[[map]]\nscale = 0\nweight = 999\nvariations = { bubble = 1 }
        [[map]]\nscale = 0\noffset = [2, 0]\nweight = 1\nvariations = { bubble = 1 }",
    );
    let mut squares = 0.0;
    for seed in 0..10 {
        let job = format!(
            "rare.toml --size 4 --window 0.5,1.5,-0.4,0.6 --walk plain --samples 2.56e6 --seed {seed} --device gpu"
        );
        squares += (card.array(&job).sum() / 2560.0 - 1.0).powi(2);
    }
    let error = (squares / 10.0).sqrt();
    assert!(error < 0.065, "{error}");
}

/// flam3 starts a run anywhere in the square [-1, 1]², and plots 10,000 steps from the 16th.
#[test]
fn short_runs_leave_the_trace_of_their_start_that_long_ones_do() {
    const RATIO: f64 = 0.9;
    let card = Sandbox::as_hardware();
    card.write(
        "slow.toml",
        format!("[[map]]\nscale = {RATIO}\nvariations = {{ linear = 1, bubble = 1e-9 }}"),
    );
    // The pixels in the middle, 9 by 9, reach this far.
    let reach = 0.045;
    let a_run: f64 = (16..100).map(|step| (1.0 - (reach / RATIO.powi(step)).powi(2)).max(0.0)).sum();
    let job = "slow.toml --size 41 --window -0.205,0.205,-0.205,0.205 --samples 4e7";
    let in_long_runs = card.array(&format!("{job} --device cpu --walkers 4000"));
    for device in ["cpu", "gpu"] {
        let hits = card.array(&format!("{job} --device {device}"));
        assert!(hits != in_long_runs);
        assert_eq!(hits.sum(), 4e7);
        let mut outside = hits.sum();
        for row in 16..25 {
            outside -= hits.values[row * 41 + 16..][..9].iter().sum::<f64>();
        }
        assert!((outside / (4000.0 * a_run) - 1.0).abs() < 0.03, "{outside} on {device}, and {a_run} a run");
    }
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
            let moved =
                card.array(&format!("{source} {VIEW} --samples {samples} --device gpu")).moved(&measure);
            let noise = noise_of(&measure, samples.into());
            assert!(moved < 2.5 * noise, "{source} with {samples} samples: {moved}, where noise is {noise}");
        }
    }
}

#[test]
fn shards_that_cut_a_workgroup_add_up_to_the_whole() {
    let card = Sandbox::as_hardware();
    let job = format!("rosette {VIEW} --samples 1000003 --device gpu");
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
