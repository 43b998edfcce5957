//! A formula against the variation that does the same, and the search for a whole set against a walk.

use crate::DEVICES;
use crate::runner::{Bench, Entrant};

const PAIRS: [(&str, &str); 3] = [
    ("formula = ['sin(x)', 'sin(y)']", "variations = { sinusoidal = 1 }"),
    ("formula = 'exp(z)'", "variations = { exp = 1 }"),
    (
        "formula = '((1 + 0.1i)*z + 1) / ((0.2 + 0.3i)*z + 3)'",
        "variations = { mobius = 1, mobius_re_a = 1, mobius_im_a = 0.1, mobius_re_b = 1, mobius_re_c = 0.2, mobius_im_c = 0.3, mobius_re_d = 3 }",
    ),
];

/// Three maps that each end with `step`.
fn scene(step: &str) -> String {
    let offsets = ["-1, 0", "-2, 1", "-1, -1"];
    offsets.map(|offset| format!("[[map]]\nscale = 0.7\noffset = [{offset}]\n{step}\n")).concat()
}

pub fn against_variations(bench: &Bench) {
    for (formula, variation) in PAIRS {
        std::fs::write(bench.path("formula.toml"), scene(formula)).unwrap();
        std::fs::write(bench.path("variation.toml"), scene(variation)).unwrap();
        for (device, samples) in DEVICES.into_iter().zip([4e8, 1e8]) {
            let flags = format!("--samples {samples} --device {device} -o out.png");
            let entrants =
                ["formula", "variation"].map(|name| Entrant::fernery(&format!("render {name}.toml {flags}")));
            let runs = bench.race(5, &entrants);
            println!("{formula}, {device}: {:.2} of the variation's rate", runs[1].seconds / runs[0].seconds);
        }
    }
    for source in ["julia", "apollonian", "kleinian", "rosette"] {
        let mask = format!("render {source} --style mask --size 512 --device cpu -o out.png");
        let [walk, search, info] = [format!("{mask} --walk plain"), mask, format!("info {source}")]
            .map(|command| bench.median_of(3, &command).seconds);
        println!(
            "{source}: a walk's mask {walk:.2} s; the search {:.1} times that, and info {:.1}",
            search / walk,
            info / walk
        );
    }
}
