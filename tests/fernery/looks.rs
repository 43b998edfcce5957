//! What a picture looks like with no flags.

use crate::codes::crowded_square;
use crate::grid::Grid;
use crate::sandbox::Sandbox;

/// The part of the image's width that is brighter than `level` somewhere.
fn filled(picture: &Grid, level: f64) -> f64 {
    let is_bright =
        |column: &usize| picture.values[*column..].iter().step_by(picture.width).any(|&value| value > level);
    (0..picture.width).filter(is_bright).count() as f64 / picture.width as f64
}

#[test]
fn a_code_with_faint_tails_is_framed_around_its_light() {
    let sandbox = Sandbox::new();
    // Its light is a Gaussian blob, in a square that is twenty standard deviations wide.
    sandbox.write("blob.csv", crowded_square(0.98));
    for method in ["chaos", "feedback"] {
        let picture = sandbox.picture(&format!("blob.csv --size 100 --method {method}"));
        assert!((0.65..0.95).contains(&filled(&picture, 30.0)), "{method}: {}", filled(&picture, 30.0));
        // The PNG holds the frame, so it can be drawn again in any way.
        std::fs::rename(sandbox.path("grid.png"), sandbox.path("first.png")).unwrap();
        assert!(picture == sandbox.picture("first.png"));
        assert_eq!(sandbox.picture("first.png --method escape --style mask").lit(), 100 * 100);
    }
    let whole = sandbox.array("blob.csv --size 100 --samples 1e6");
    assert!(whole.moved(&sandbox.array("blob.csv --size 100 --samples 1e6 --film blob.film")) < 0.05);
    assert!(filled(&sandbox.picture("blob.csv --size 100 --film blob.film"), 30.0) < 0.5);
    // The set itself, and any view that is relative to the default, go by the bounds.
    assert!((0.9..0.95).contains(&filled(&sandbox.picture("blob.csv --size 100 --method escape"), 30.0)));
    assert!(filled(&sandbox.picture("blob.csv --size 100 --zoom 1"), 30.0) < 0.4);
}

#[test]
fn blends_are_bright_unless_the_first_look_is_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("first.toml", "source = \"union\"\n[render]\nlook = 1\n");
    let brightness = |source: &str| {
        let picture = sandbox.picture(&format!("{source} --size 400"));
        picture.sum() / picture.lit() as f64
    };
    let [first, second] = ["first.toml", "union"].map(brightness);
    assert!(second > 175.0 && second > 1.2 * first, "{second} against {first}");
    let picture = sandbox.read("grid.png");
    sandbox.run("render grid.png -o again.png");
    assert!(picture == sandbox.read("again.png"));
}

#[test]
fn a_partial_view_of_an_unbounded_code_is_walked_until_it_is_exposed() {
    let sandbox = Sandbox::new();
    sandbox.write("average.csv", "1.2,0,0,.5,0,0,.4\n.2,0,0,.5,1,1,.3\n.5,.3,-.3,.5,0,1,.3\n");
    let view = "average.csv --size 128 --window 1.19,1.31,1.54,1.66";
    let given = sandbox.array(&format!("{view} --samples 4e6")).sum();
    for device in ["cpu", "gpu"] {
        let per_pixel = sandbox.array(&format!("{view} --device {device}")).sum() / 128.0 / 128.0;
        assert!(
            (56.0..72.0).contains(&per_pixel) && given < 128.0 * 128.0 * 16.0,
            "{per_pixel} a pixel, {given} in all"
        );
    }
}
