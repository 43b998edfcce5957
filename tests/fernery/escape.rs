//! Escape time: the published search, and the complete one.

use proptest::prelude::*;

use crate::codes::{RAGGED_ROWS, crowded_square, random_rows, ring_rows, seeded};
use crate::grid::{DEVICES, Grid};
use crate::sandbox::Sandbox;

const DRAGON: &str = "dragon --window -220,80,-160,140 --size 300";
const ESCAPE: &str = "--method escape --style mask";

fn assert_covers(found: &Grid, touched: &Grid, what: &str) {
    assert_eq!(touched.strays_from(found, 0.0), 0, "{what}: touched pixels are dark");
    assert_eq!(found.strays_from(touched, 2.5), 0, "{what}: lit pixels are far from the attractor");
}

#[test]
fn devices_agree_with_the_reference() {
    let sandbox = Sandbox::new();
    for (code, search) in
        [("dragon", "greedy"), ("feather", "greedy"), ("dragon", "complete"), ("fern", "complete")]
    {
        let [cpu, gpu, reference] = DEVICES.map(|device| {
            sandbox.picture(&format!("{code} {ESCAPE} --search {search} --size 200 --device {device}"))
        });
        assert!(
            reference.lit() > 200 && cpu.agreement(&reference).min(gpu.agreement(&reference)) > 0.995,
            "{code} {search}"
        );
    }
}

#[test]
fn greedy_loses_part_of_the_dragon_and_complete_does_not() {
    let sandbox = Sandbox::new();
    let touched = sandbox.array(&format!("{DRAGON} --samples 2e7"));
    let greedy = sandbox.picture(&format!("{DRAGON} {ESCAPE} --search greedy --radius 500 --delta 1"));
    assert!(
        (21_000..23_000).contains(&touched.lit()) && (13_000..15_000).contains(&greedy.lit()),
        "{} {}",
        touched.lit(),
        greedy.lit()
    );
    assert_covers(&sandbox.picture(&format!("{DRAGON} {ESCAPE} --device gpu")), &touched, "dragon");

    let rectangle = |tau: u32| {
        sandbox
            .picture(&format!(
                "rectangle --window 5,195,5,135 --size 100 {ESCAPE} --search greedy --radius 400 --tau {tau}"
            ))
            .lit()
    };
    assert!(rectangle(2) == 10_000 && rectangle(3) < 9_900, "{} {}", rectangle(2), rectangle(3));
}

/// Figures 5 and 6: as δ falls, the picture goes from coarse to poor.
#[test]
fn the_papers_five_figures() {
    let sandbox = Sandbox::new();
    for (view, radius, deltas) in [
        (DRAGON, 500, &[1.0, 0.75, 0.15][..]),
        ("feather --window -20,200,-60,160 --size 220", 700, &[1.0, 0.4]),
    ] {
        let touched = sandbox.array(&format!("{view} --samples 1e7"));
        let figure = |delta: &f64| {
            sandbox.picture(&format!(
                "{view} {ESCAPE} --search greedy --radius {radius} --delta {delta} --device gpu"
            ))
        };
        let figures: Vec<Grid> = deltas.iter().map(figure).collect();
        assert!(figures.windows(2).all(|pair| pair[1].lit() > 200 && pair[1].lit() <= pair[0].lit()));
        assert!(figures[deltas.len() - 1].lit() < figures[0].lit());
        assert!(figures.iter().all(|figure| figure.strays_from(&touched, 2.5) == 0));
    }
}

#[test]
fn a_fixed_budget_starves_the_faster_maps() {
    let sandbox = Sandbox::new();
    sandbox.write("unequal.csv", ".7,0,0,.7,0,0,1\n.25,0,0,.25,1,0,1\n.25,0,0,.25,0,1,1\n");
    let lit = |budget: &str| {
        sandbox.picture(&format!("unequal.csv {ESCAPE} --search greedy --size 200 --budget {budget}")).lit()
    };
    assert!(lit("fixed") < lit("variable") / 2);
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn the_complete_search_covers_random_codes(rows in random_rows(), device in prop::sample::select(&["cpu", "gpu"][..])) {
        let sandbox = Sandbox::new();
        sandbox.write("code.csv", &rows);
        let touched = sandbox.array("code.csv --size 96 --samples 1e8 --weights auto");
        assert_covers(&sandbox.picture(&format!("code.csv --size 96 {ESCAPE} --device {device}")), &touched, &rows);
    }
}

#[test]
fn singular_maps_many_maps_and_deep_zoom() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.csv", ring_rows(40, 0.1));
    for view in [
        "fern",
        "ring.csv",
        "fern --center 0,0.8 --zoom 1e11",
        "dragon --center -17.92,-0.64 --zoom 1e11",
        "sierpinski --center 1,1 --zoom 1e11",
    ] {
        let touched = sandbox.array(&format!("{view} --size 127 --samples 3e7 --weights auto"));
        assert!(touched.lit() > 100, "{view}");
        for device in ["cpu", "gpu"] {
            assert_covers(
                &sandbox.picture(&format!("{view} --size 127 {ESCAPE} --device {device}")),
                &touched,
                view,
            );
        }
    }
}

#[test]
fn the_complete_search_checks_solids_tables_and_blends() {
    let sandbox = Sandbox::new();
    sandbox.run("blend sierpinski castle snowflake --mix .4,.3,.3 -o three.toml");
    sandbox.run("blend sierpinski castle --difference --on 3 --after 1,2 --offset 4,4 -o after.toml");
    let hidden = "[[map]]\nscale = 0.5\nvisibility = 0\nnext_weights = [0, 1, 1]\n\
                  [[map]]\nscale = 0.5\noffset = [1, 0]\n[[map]]\nscale = 0.5\noffset = [0, 1]\n";
    sandbox.write("hidden.toml", hidden);
    for (view, devices) in [
        ("tetrahedron --view 10,-25,15", &DEVICES[..]),
        ("after.toml", &DEVICES),
        ("three.toml", &["cpu", "gpu"]),
        ("hidden.toml", &["cpu", "gpu"]),
        ("fern3d --weights auto", &["cpu"]),
        ("lattice", &["cpu"]),
        ("union", &["cpu"]),
        ("hidden.toml --center 2,0 --zoom 1e9", &["cpu"]),
    ] {
        let touched = sandbox.array(&format!("{view} --size 101 --samples 1e8"));
        assert!(touched.lit() > 100, "{view}");
        for device in devices {
            sandbox.run_without_warning(&format!(
                "render {view} --size 101 {ESCAPE} --device {device} -o out.png"
            ));
            assert_covers(
                &Grid::from_png(&sandbox.read("out.png")),
                &touched,
                &format!("{view} on {device}"),
            );
        }
    }
}

#[test]
fn copies_that_overlap_many_times_fill_their_known_set() {
    let sandbox = Sandbox::new();
    for (ratio, devices) in [(0.85, &DEVICES[..]), (0.98, &["cpu", "gpu"])] {
        sandbox.write("square.csv", crowded_square(ratio));
        let view = "square.csv --window -.27,1.29,-.27,1.29 --size 78";
        for device in devices {
            let times = sandbox.array(&format!("{view} --method escape --radius 10 --device {device}"));
            for (index, time) in times.values.iter().enumerate() {
                // The square reaches from 13.5 to 63.5 across, and from 14.5 to 64.5 down.
                let [x, y] = [(index % 78) as f64 + 0.5, (index / 78) as f64 - 0.5];
                let distance = ((x - 38.5).abs() - 25.0).max(0.0).hypot(((y - 38.5).abs() - 25.0).max(0.0));
                let found = 500.0 * ratio.powf(*time);
                assert!(
                    (found - distance).abs() <= 0.21 + 0.021 * distance,
                    "{ratio} on {device}: {found} for {distance}"
                );
            }
        }
    }
    sandbox.write("ragged.csv", RAGGED_ROWS);
    let touched = sandbox.array("ragged.csv --size 150 --samples 1e8");
    let [cpu, gpu, reference] =
        DEVICES.map(|device| sandbox.picture(&format!("ragged.csv --size 150 {ESCAPE} --device {device}")));
    assert!(
        touched.strays_from(&cpu, 0.0) == 0 && cpu.agreement(&gpu).min(cpu.agreement(&reference)) > 0.997
    );
    // The chaos game never reaches the rim of such a code, and feedback does.
    let fed_back = sandbox.picture("ragged.csv --size 150 --method feedback --style mask");
    assert_eq!((cpu.strays_from(&fed_back, 1.5), fed_back.strays_from(&cpu, 0.0)), (0, 0));
}

#[test]
fn a_search_too_long_for_one_dispatch_is_finished() {
    let sandbox = Sandbox::new();
    sandbox.write("slow.csv", ".99,-.1,.1,.99,0,0,.97\n.1,0,0,.1,1,0,.03\n");
    for search in ["greedy --tau 6", "complete"] {
        let [cpu, gpu] = ["cpu", "gpu"].map(|device| {
            sandbox.picture(&format!("slow.csv --size 48 {ESCAPE} --search {search} --device {device}"))
        });
        assert!(cpu.lit() > 10 && cpu.agreement(&gpu) > 0.99, "{search}");
    }
}

#[test]
fn time_is_infinite_inside_and_falls_with_distance() {
    let sandbox = Sandbox::new();
    sandbox.write("dot.csv", ".5,0,0,.5,0,0,1\n");
    for search in ["greedy", "complete"] {
        for device in DEVICES {
            let times = sandbox.array(&format!("dot.csv --window -32.5,32.5,-.5,.5 --size 65x1 --method escape --radius 64 --search {search} --device {device}"));
            assert!(times.values[32].is_infinite());
            // From distance d, doubling leaves the ball after log2(64 / d) steps.
            for distance in [3, 8, 30] {
                assert!(
                    (times.values[32 + distance] - (64.0 / distance as f64).log2()).abs() < 0.04,
                    "{search} on {device}"
                );
            }
        }
    }
}

#[test]
fn every_style_is_the_same_at_any_tile_size() {
    let sandbox = Sandbox::new();
    sandbox.write("ragged.csv", RAGGED_ROWS);
    for flags in [
        "fern --supersample 2 --filter 1",
        "fern --style time",
        "fern --style domains",
        "dragon --style domains --device gpu",
        "dragon --search greedy --device gpu",
        "ragged.csv",
        "tetrahedron --style time",
        "lattice --style domains",
    ] {
        let [whole, tiled] = ["", "--tile 29"]
            .map(|tile| sandbox.picture(&format!("{flags} --method escape --size 90x70 {tile}")));
        assert!(whole == tiled && whole.lit() > 300, "{flags}");
    }
}

#[test]
fn refusals_name_the_reason() {
    let sandbox = Sandbox::new();
    sandbox.write("average.csv", "1.2,0,0,.5,0,0,1\n.2,0,0,.5,1,1,1\n");
    sandbox.says(
        1,
        "render fern --method escape --search greedy -o out.png",
        &["map 1", "singular", "--search complete"],
    );
    sandbox.says(
        1,
        "render tetrahedron --method escape --search greedy -o out.png",
        &["3-D", "--search complete"],
    );
    sandbox.says(2, "render fern --style time -o out.png", &["--method escape"]);
    for search in ["greedy", "complete"] {
        sandbox.says(
            1,
            &format!("render average.csv --method escape --search {search} -o out.png"),
            &["bounded"],
        );
        sandbox.says(
            1,
            &format!("render dragon --method escape --search {search} --tau 40 -o out.png"),
            &["limit", "--tau"],
        );
    }
}
