//! The chaos game is stratified: far less noisy than independent samples, with no bias and no pattern.

use proptest::prelude::*;

use crate::codes::{random_rows, seeded};
use crate::grid::Grid;
use crate::sandbox::Sandbox;

const SAMPLES: f64 = 64.0 * 256.0 * 256.0;

/// The squared error of `hits` against the measure that `other` samples independently of it, over that of Poisson's counts.
fn noise(hits: &Grid, other: &Grid) -> f64 {
    let scale = hits.sum() / other.sum();
    hits.values.iter().zip(&other.values).map(|(a, b)| (a - b * scale).powi(2)).sum::<f64>() / hits.sum()
}

/// The noise at 256² and 64 samples a pixel, against a render with 50 times as many.
fn noise_of(sandbox: &Sandbox, source: &str, device: &str) -> f64 {
    let truth =
        sandbox.array(&format!("{source} --size 256 --samples {} --seed 99 --device cpu", 50.0 * SAMPLES));
    noise(&sandbox.array(&format!("{source} --size 256 --samples {SAMPLES} --device {device}")), &truth)
}

#[test]
fn the_fern_and_the_dragon_have_a_quarter_of_poissons_noise_and_the_reference_has_all_of_it() {
    let sandbox = Sandbox::new();
    for source in ["fern", "dragon", "rectangle"] {
        for device in ["cpu", "gpu"] {
            let noise = noise_of(&sandbox, source, device);
            assert!(noise < 0.25, "{source} on {device}: {noise}");
        }
    }
    assert!((0.9..1.1).contains(&noise_of(&sandbox, "dragon", "reference")));
}

proptest! {
    #![proptest_config(seeded(8))]
    #[test]
    fn random_codes_have_well_under_poissons_noise(rows in random_rows()) {
        let sandbox = Sandbox::new();
        sandbox.write("code.csv", &rows);
        let noise = noise_of(&sandbox, "code.csv", "cpu");
        prop_assert!(noise < 0.6, "{noise}");
    }
}

/// The rectangle's measure is uniform, so the true count of every pixel is known.
#[test]
fn errors_have_no_bias_and_no_pattern() {
    let sandbox = Sandbox::new();
    let errors = |seed: u64| {
        let hits = sandbox
            .array(&format!("rectangle --window 10,190,10,130 --size 120x80 --samples 614400 --seed {seed}"));
        let mean = hits.sum() / hits.values.len() as f64;
        hits.values.iter().map(|hits| hits - mean).collect::<Vec<f64>>()
    };
    let runs: Vec<Vec<f64>> = (0..16).map(errors).collect();
    let power = |errors: &[f64]| errors.iter().map(|error| error * error).sum::<f64>();
    let single = runs.iter().map(|run| power(run)).sum::<f64>() / 16.0;
    // Without bias, the errors of 16 seeds add up as independent ones do.
    let summed: Vec<f64> = (0..120 * 80).map(|pixel| runs.iter().map(|run| run[pixel]).sum()).collect();
    assert!((0.9..1.1).contains(&(power(&summed) / (16.0 * single))), "{}", power(&summed) / (16.0 * single));
    // A pattern would repeat itself at some shift. Only near neighbours may trade samples.
    let first = &runs[0];
    for shift in (3..first.len() / 2).filter(|shift| shift / 120 > 2 || (3..118).contains(&(shift % 120))) {
        let alike = first.iter().zip(&first[shift..]).map(|(a, b)| a * b).sum::<f64>() / power(first);
        assert!(alike.abs() < 0.1, "{alike} at a shift of {shift}");
    }
}

/// Prefixes that give one copy would plot the same points of the pool again and again.
#[test]
fn codes_whose_copies_coincide_are_no_noisier_than_independent_samples() {
    let sandbox = Sandbox::new();
    sandbox.run("blend fern maple --union --on 4 --after 2,3 -o after.toml");
    sandbox.write(
        "twice.csv",
        ".5,0,0,.5,0,0,1\n.5,0,0,.5,0,0,1\n.5,0,0,.5,0,0,1\n.5,0,0,.5,1,0,1\n.5,0,0,.5,0,1,1\n",
    );
    let on_a_lattice = |index: u32| format!(".5,0,0,.5,{},{},1\n", index % 3, index / 3);
    sandbox.write("lattice.csv", (0..9).map(on_a_lattice).collect::<String>());
    for source in ["after.toml", "twice.csv", "lattice.csv"] {
        let view = format!("{source} --size 127 --samples 3e7");
        let reference = sandbox.array(&format!("{view} --device reference"));
        let own = noise(&reference, &sandbox.array(&format!("{view} --device reference --seed 1"))) / 2.0;
        for device in ["cpu", "gpu"] {
            let both = noise(&sandbox.array(&format!("{view} --device {device}")), &reference);
            assert!(both < 2.3 * own.max(1.0), "{source} on {device}: {both} against {own}");
        }
    }
}

#[test]
fn tables_that_strain_the_pool() {
    let sandbox = Sandbox::new();
    let map = |scale: f64, [x, y]: [f64; 2], next: &str| {
        format!("[[map]]\nscale = {scale}\noffset = [{x}, {y}]\nnext_weights = [{next}]\n")
    };
    // The third map is hardly ever reached, and then hardly ever left.
    let sticky = [([0.0, 0.0], "1, 1, 1e-9"), ([1.0, 0.0], "1, 1, 0"), ([0.0, 1.0], "1e-6, 0, 1")];
    sandbox.write("sticky.toml", sticky.map(|(offset, next)| map(0.5, offset, next)).concat());
    assert_eq!(sandbox.array("sticky.toml --size 64 --samples 1e6").sum(), 1e6);

    // No two of these maps have the same past, and together they fill the square nearly evenly.
    let square = |index: usize| {
        let next: Vec<&str> = (0..256).map(|other| if other == index { "0.9" } else { "1" }).collect();
        map(1.0 / 16.0, [index % 16, index / 16].map(|step| step as f64 / 16.0), &next.join(","))
    };
    sandbox.write("many.toml", (0..256).map(square).collect::<String>());
    let hits = sandbox.array("many.toml --window 0,1,0,1 --size 1024 --samples 4e6");
    assert!(hits.lit() > hits.values.len() * 95 / 100, "{}", hits.lit());
}

/// Independent steps would have about three times the variance.
#[test]
fn a_film_grown_in_steps_is_about_as_clean_as_one_made_at_once() {
    let sandbox = Sandbox::new();
    for source in ["fern", "dragon"] {
        let [first, second] = [0, 1].map(|seed| {
            let view = format!("{source} --size 200 --seed {seed}");
            let steps = (1..=8)
                .map(|step| sandbox.array(&format!("{view} --samples {step}e6 --film {source}{seed}")));
            [steps.collect::<Vec<_>>().remove(7), sandbox.array(&format!("{view} --samples 8e6"))]
        });
        let [grown, at_once] = [0, 1].map(|way| noise(&first[way], &second[way]));
        assert!(grown < 1.35 * at_once, "{source}: {grown} against {at_once}");
        assert_eq!(first[0].sum(), 8e6);
    }
}
