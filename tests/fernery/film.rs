//! `--film` and `--time`.

use crate::codes::{FERN_MOMENTS, FERN_WINDOW, assert_close};
use crate::grid::Grid;
use crate::likeness::Distance;
use crate::sandbox::Sandbox;

const FERN: &str = "fern --window -5,5,0,10 --size 150";

/// The number that a report such as "300 samples, of which 100 are new" begins with.
fn samples_in(report: &str) -> f64 {
    report.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_zoom_on_an_affine_code_sets_the_quality_aside() {
    let sandbox = Sandbox::new();
    let hits = |flags: &str| sandbox.array(&format!("fern --size 100 {flags}")).sum();
    assert!((hits("--quality 5") / 5e4 - 1.0).abs() < 0.01);
    assert_eq!(hits("--zoom 4 --quality 5"), hits("--zoom 4"));
}

#[test]
fn a_film_gives_any_tone_without_walking() {
    let sandbox = Sandbox::new();
    for (source, device) in [("fern", "cpu"), ("fern", "gpu"), ("tetrahedron", "cpu"), ("silk", "cpu")] {
        let render = format!("render {source} --size 90x70 --device {device}");
        let film = format!("--film {source}-{device}.film");
        sandbox.run(&format!("{render} --samples 1e6 {film} -o first.png"));
        let stored = sandbox.read(&format!("{source}-{device}.film"));
        for tone in ["", "--gamma 2.5 --exposure 3", "--filter 1.2 --background white"] {
            assert_eq!(
                sandbox.run(&format!("{render} {tone} {film} -o kept.png")),
                "1000000 samples, of which 0 are new\n"
            );
            sandbox.run(&format!("{render} {tone} --samples 1e6 -o plain.png"));
            let distance = Distance::between(&sandbox.image("plain.png"), &sandbox.image("kept.png"));
            assert!(distance.mean < 0.3, "{source} {tone} on {device}: {distance:?}");
        }
        assert!(stored == sandbox.read(&format!("{source}-{device}.film")));
    }
}

#[test]
fn samples_are_added_to_those_that_are_kept() {
    let sandbox = Sandbox::new();
    let first = sandbox.array(&format!("{FERN} --samples 1e6 --film fern.film"));
    assert!(first == sandbox.array(&format!("{FERN} --samples 1e6")));
    let report =
        sandbox.run(&format!("render {FERN} --samples 2e6 --film fern.film --device gpu -o more.npy"));
    assert_eq!(report, "2000000 samples, of which 1000000 are new\n");
    let both = Grid::from_npy(&sandbox.read("more.npy"));
    let added =
        Grid { values: both.values.iter().zip(&first.values).map(|(a, b)| a - b).collect(), ..both.clone() };
    assert!(
        added.sum() == 1e6 && added.values.iter().all(|&hits| hits >= 0.0) && added.moved(&first) > 0.003
    );
    assert_close(&added.moments(FERN_WINDOW), &FERN_MOMENTS, 0.012, "the added samples");
    assert!(both == sandbox.array(&format!("{FERN} --samples 10 --film fern.film")));
}

#[test]
fn a_film_of_another_job_or_a_damaged_one_is_refused_and_left() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("render {FERN} --samples 1e5 --film fern.film -o out.png"));
    let sound = sandbox.read("fern.film");
    let refuses = |arguments: &str, bytes: &[u8], reason: &str| {
        sandbox.write("fern.film", bytes);
        sandbox.says(
            1,
            &format!("render {arguments} --samples 2e5 --film fern.film -o other.png"),
            &["fern.film", reason],
        );
        assert!(sandbox.read("fern.film") == bytes && !sandbox.path("other.png").exists(), "{arguments}");
    };
    refuses(&FERN.replace("fern", "maple"), &sound, "another code");
    refuses(&FERN.replace("150", "151"), &sound, "another size");
    refuses(&FERN.replace("0,10", "0,10.1"), &sound, "another view");
    refuses(&format!("{FERN} --weights auto"), &sound, "weights");
    refuses(&format!("{FERN} --palette ice"), &sound, "palette");
    refuses(FERN, b"", "not a film");
    refuses(FERN, &sound[..sound.len() - 1], "damaged");
    refuses(FERN, &[&sound[..], b"\n"].concat(), "damaged");
    for place in (0..sound.len()).step_by(sound.len() / 40) {
        let mut flipped = sound.clone();
        flipped[place] ^= 4;
        refuses(FERN, &flipped, "damaged");
    }
    sandbox.says(2, "render fern --method escape --film new.film -o out.png", &["chaos"]);
}

/// A film that was stored in version 1 of the format. It is never made again.
#[test]
fn a_stored_film_opens_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("stored.film", include_bytes!("../films/version-1.film"));
    let hits = sandbox.array("fern --window -5,5,0,10 --size 40 --film stored.film");
    assert_eq!(hits.sum(), 1e6);
    assert_close(&hits.moments(FERN_WINDOW), &FERN_MOMENTS, 0.02, "the stored film");
}

#[test]
fn a_timed_render_says_how_many_samples_it_drew() {
    let sandbox = Sandbox::new();
    let report = sandbox.run(&format!("render {FERN} --time 0.3 -o timed.npy"));
    assert_close(&[Grid::from_npy(&sandbox.read("timed.npy")).sum()], &[samples_in(&report)], 0.0, &report);
    // A number of samples ends it sooner.
    assert_eq!(
        sandbox.run(&format!("render {FERN} --time 1000 --samples 3e6 -o timed.png")),
        "3000000 samples\n"
    );
}

#[cfg(unix)]
#[test]
fn a_growing_film_refuses_a_second_run_and_is_kept_through_repeated_signals() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("render {FERN} --samples 1e14 --film fern.film -o out.png"));
    let began = std::time::Instant::now();
    let child = Sandbox::start_until(&mut command, || began.elapsed().as_secs() >= 3);
    sandbox.says(1, &format!("render {FERN} --samples 1e6 --film fern.film -o other.png"), &["another run"]);
    for signal in ["TERM", "TERM", "INT", "INT"] {
        crate::sandbox::send_signal(&child, signal);
    }
    let output = child.wait_with_output().unwrap();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("fern.film keeps"));
    assert_eq!(sandbox.names_in(""), ["fern.film"]);
    let kept = sandbox.array(&format!("{FERN} --film fern.film"));
    assert!(kept.sum() >= 1e6);
    assert_close(&kept.moments(FERN_WINDOW), &FERN_MOMENTS, 0.012, "the kept samples");
}

#[test]
fn a_film_goes_from_device_to_device_and_serves_every_style() {
    let sandbox = Sandbox::new();
    sandbox.write("mixed.toml", include_str!("../released/04b710c/typed/mixed.toml"));
    for source in ["rosette", "mixed.toml"] {
        let render = format!("render {source} --size 40 --supersample 3");
        for (samples, device) in [("1e6", "gpu"), ("2e6", "cpu"), ("9e6", "gpu")] {
            sandbox.run(&format!(
                "{render} --samples {samples} --device {device} --film {source}.film -o out.png"
            ));
        }
        for look in ["", "--style density", "--style mask", "--filter 9"] {
            let [on_cpu, on_gpu] = ["cpu", "gpu"].map(|device| {
                sandbox.run(&format!("{render} {look} --device {device} --film {source}.film -o out.png"));
                sandbox.image("out.png")
            });
            let distance = Distance::between(&on_cpu, &on_gpu);
            assert!(distance.mean < 0.5, "{source} {look}: {distance:?}");
        }
        let array = format!("{source} --size 40 --samples 9e6");
        let kept = sandbox.array(&format!("{array} --device gpu --film {source}.film"));
        assert!(kept == sandbox.array(&format!("{array} --device cpu --film {source}.film")));
        let plain = sandbox.array(&array);
        assert!(kept.moved(&plain) < 0.01 && (kept.sum() / plain.sum() - 1.0).abs() < 0.002, "{source}");
    }
}

#[test]
fn a_film_of_an_empty_view_gives_a_dark_picture_and_a_warning() {
    let sandbox = Sandbox::new();
    for flags in ["--time 0.2", "--film empty.film", "--film empty.film --samples 1e14 --device gpu"] {
        sandbox.says(
            0,
            &format!("render fern --size 16 --window 100,101,0,1 {flags} -o out.png"),
            &["is empty"],
        );
        assert_eq!(Grid::from_png(&sandbox.read("out.png")).lit(), 0);
    }
}

/// A walker that begins within its run must first walk up to there, and their runs are long.
#[test]
fn the_reference_and_a_few_walkers_share_no_round_with_another_run() {
    let sandbox = Sandbox::new();
    let steps = [("1e5", 1), ("2e5", 1), ("3e5 --device reference", 2), ("4e5 --walkers 4", 3), ("5e5", 4)];
    for (flags, rounds) in steps {
        sandbox.run(&format!("render {FERN} --film fern.film --samples {flags} -o out.png"));
        assert!(
            String::from_utf8_lossy(&sandbox.read("fern.film")).contains(&format!("\nrounds = {rounds}\n")),
            "{flags}"
        );
    }
}
