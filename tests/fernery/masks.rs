//! The whole set of a nonlinear code, as a mask and as a dimension. src/analysis/whole_set/ tests the search against theory.

use crate::grid::{DEVICES, Grid};
use crate::sandbox::Sandbox;

const MASK: &str = "--style mask --size 200";

fn is_dark_at_its_edges(mask: &Grid) -> bool {
    let is_edge =
        |index: usize| [index % mask.width, index / mask.width].iter().any(|at| [0, 199].contains(at));
    (0..mask.values.len()).all(|index| !is_edge(index) || mask.values[index] == 0.0)
}

#[test]
fn a_mask_has_what_a_walk_misses_whatever_draws_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "even.toml",
        "constants.c = '-0.123 + 0.745i'\nmap = [{ formula = 'sqrt(z-c)' }, { formula = '-sqrt(z-c)' }]",
    );
    let rabbit = format!("even.toml {MASK} --window -1.5,1.5,-1.5,1.5 --samples 1e5");
    let whole = sandbox.picture(&format!("{rabbit} --device cpu"));
    let walked = sandbox.picture(&format!("{rabbit} --device cpu --walk plain"));
    assert!(whole.strays_from(&walked, 2.0) > whole.lit() / 20);
    for device in DEVICES {
        assert!(sandbox.picture(&format!("{rabbit} --device {device}")) == whole, "{device}");
    }
    sandbox.run(&format!("render {rabbit} --device cpu --tile 64 --work w --shard 0/2 -o unused.png"));
    for flags in ["--tile 64 --work w", "--tile 36 --threads 1", "--film kept.film", "--frames stages"] {
        assert!(sandbox.picture(&format!("{rabbit} --device cpu {flags}")) == whole, "{flags}");
    }
}

#[test]
fn the_default_view_of_a_mask_holds_the_cusps() {
    let sandbox = Sandbox::new();
    let map = "((sqrt(3) - 1)*z + 1) / (sqrt(3) + 1 - z)";
    let maps = [0, 1, 2].map(|third| format!("[[map]]\nformula = '{map} * exp({third} * 2pi*i/3)'\n"));
    sandbox.write("gasket.toml", maps.concat());
    assert!(is_dark_at_its_edges(&sandbox.picture(&format!("gasket.toml {MASK}"))));
    sandbox.write("uneven.toml", "map = [{ formula = 'z/2', weight = 50 }, { formula = 'z/2 + 1', weight = 1 }, { formula = 'z/2 + i', weight = 1 }]");
    assert!(is_dark_at_its_edges(&sandbox.picture(&format!("uneven.toml {MASK}"))));
    let right = sandbox.json("info gasket.toml --json")["bounds"]["x"][1].as_f64().unwrap();
    assert!((0.98..=1.0).contains(&right), "{right}");
}

#[test]
fn the_walk_fills_in_where_a_search_cannot_finish() {
    let sandbox = Sandbox::new();
    // The view is far too small for a search, and the rabbit's tip lies in it.
    let tip = sandbox.picture(&format!("julia {MASK} --center 1.27658,-0.47967 --zoom 500 --samples 3e5"));
    assert!(tip.lit() > 500, "{}", tip.lit());
    // The final map spreads a few cells over the view.
    sandbox.write(
        "lens.toml",
        "map = { variations = { square = 1 } }\nfinal = { formula = 'z / (abs(z) + 0.003)' }",
    );
    let lens = sandbox.picture("lens.toml --style mask --size 64 --window -0.4,0.4,-0.4,0.4 --samples 1e6");
    assert_eq!(lens.lit(), 64 * 64);
}

#[test]
fn info_says_how_far_a_box_dimension_can_be_trusted() {
    let sandbox = Sandbox::new();
    // The dragon has the dimension 2, but most boxes that can be counted lie on its ragged edge.
    for (source, is_settled, is_projected) in
        [("julia", true, false), ("heighway", false, false), ("tetrahedron", false, true)]
    {
        let count = &sandbox.json(&format!("info {source} --json"))["box_count"];
        assert!(count["settled"] == is_settled && count["projected"] == is_projected, "{source}: {count}");
        let table = sandbox.run(&format!("info {source}"));
        assert_eq!(
            [table.contains("has not settled"), table.contains("projection")],
            [!is_settled, is_projected]
        );
    }
}
