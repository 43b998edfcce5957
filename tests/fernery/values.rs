//! `--set`, `--vary`, and the flags of a flame's camera and tone.

use fernery::Scene;

use crate::sandbox::Sandbox;

fn scene(text: &str) -> Scene {
    Scene::from_bytes(text.as_bytes()).unwrap()
}

#[test]
fn a_value_that_is_set_gives_the_scene_whose_file_has_it() {
    let sandbox = Sandbox::new();
    let file = |turn: &str, weight: &str, dist: &str| {
        format!(
            "constants.turn = {turn}\n[[map]]\nscale = 0.5\nrotate = 'turn'\nweight = {weight}\n\
             [[map]]\nscale = 0.7\nweight = 3\nvariations = {{ julian = 1{dist} }}"
        )
    };
    sandbox.write("a.toml", file("10", "1", ""));
    sandbox.run("convert a.toml --set constants.turn=25 --set map.1.weight=2 --set map.2.variations.julian_dist=-1 -o b.toml");
    assert_eq!(
        scene(&sandbox.read_text("b.toml")).codes(),
        scene(&file("25", "2", ", julian_dist = -1")).codes()
    );
}

#[test]
fn a_constant_changes_all_that_depends_on_it_or_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.toml", "constants.k = 0.5\nmap = [{ scale = 'k' }, { scale = 0.5, formula = 'k*z + 1' }]");
    sandbox.run("convert a.toml --set map.2.matrix.1=0.4 --set constants.k=0.25 -o b.toml");
    assert_eq!(scene(&sandbox.read_text("b.toml")).codes()[0].maps()[0].coefficients()[0], 0.25);
    for flag in ["--spin", "--weights 1,2"] {
        sandbox.says(
            2,
            &format!("animate a.toml --vary constants.k=0.3,0.4 {flag} -o a.gif"),
            &["depend on constants.k"],
        );
    }
}

#[test]
fn a_matrix_takes_a_turn_and_a_scale() {
    for mirror in [false, true] {
        let optical = |scale: f64, degrees: f64| {
            scene(&format!("map = [{{ scale = {scale}, rotate = {degrees}, mirror = {mirror} }}]"))
        };
        let found = optical(0.5, 20.0)
            .with_value("map.1.rotate", "130")
            .unwrap()
            .with_value("map.1.scale", "0.8")
            .unwrap();
        let [found, expected] =
            [found, optical(0.8, 130.0)].map(|scene| scene.codes()[0].maps()[0].coefficients());
        assert!(found.iter().zip(&expected).all(|(one, other)| (one - other).abs() < 1e-12), "{found:?}");
    }
}

#[test]
fn a_path_that_does_not_exist_is_refused_with_the_nearest() {
    let sandbox = Sandbox::new();
    for (source, path, nearest) in [
        ("fern", "map.2.wieght", "map.2.weight"),
        ("fern", "maps.2.weight", "map.2.weight"),
        ("fern", "map.9.weight", "map.4.weight"),
        ("fern", "map.1.offset.0", "map.1.offset.1"),
        ("fern", "maps.9.ofset.3", "map.4.offset.2"),
        ("fern", "weight", "map.1.weight"),
        ("fern", "gamma", "render.gamma"),
        ("crown", "map.1.julian_dist", "map.1.variations.julian_dist"),
        ("julia", "constants.k", "constants.c"),
    ] {
        sandbox.says(
            2,
            &format!("info {source} --set {path}=1"),
            &[path, &format!("did you mean `{nearest}`")],
        );
    }
    sandbox.says(2, "info fern --set map.2.variations.julian_dist=1", &["lacks the variation julian;"]);
    sandbox.run("convert rosette --set render.center.1=0.5 -o panned.toml");
    assert_eq!(scene(&sandbox.read_text("panned.toml")).settings().get("center").unwrap(), "0.5,0");
    sandbox.says(2, "animate fern --vary map.1.weight=1,-1 -o a.gif", &["map.1.weight", "0 or more"]);
    sandbox.says(2, "animate fern --gamma 2 --vary render.gamma=1,2 -o a.gif", &["--gamma"]);
}

#[test]
fn a_value_passes_through_its_stops_at_their_times() {
    let sandbox = Sandbox::new();
    let table = "source = 'fern'\n[[animation.vary]]\npath = 'map.2.offset.1'\nvalues = [0, 1, 3]\ntimes = [0.5, 1.5, 2]\n";
    sandbox.write("timed.toml", format!("{table}easing = ['in', 'step']"));
    sandbox.run("convert timed.toml -o converted.toml");
    for (arguments, expected) in [
        ("fern --vary map.2.offset.1=0,1,3 --duration 2", [0.0, 0.5, 1.0, 2.0, 3.0]),
        ("fern --vary map.2.offset.1=0,5 --duration 2 --loop", [0.0, 1.0, 2.0, 3.0, 4.0]),
        ("fern --vary map.2.offset.1=0@0.5,1@1.5:in,3@2:step", [0.0, 0.0, 0.25, 1.0, 3.0]),
        ("converted.toml", [0.0, 0.0, 0.25, 1.0, 3.0]),
    ] {
        sandbox.run_without_warning(&format!(
            "animate {arguments} --fps 2.5 --size 16 --samples 1e4 --device cpu -o %d.png"
        ));
        for (frame, expected) in expected.into_iter().enumerate() {
            let name = format!("{frame}.png");
            let found =
                Scene::from_bytes(&sandbox.read(&name)).unwrap().codes()[0].maps()[1].coefficients()[4];
            assert!((found - expected).abs() < 1e-9, "{arguments}: {found} in frame {frame}");
            std::fs::remove_file(sandbox.path(&name)).unwrap();
        }
    }
}

#[test]
fn the_flags_of_a_flames_camera_and_tone_are_its_values() {
    let sandbox = Sandbox::new();
    let draw = "render rosette --size 32 --quality 20 --device cpu";
    sandbox.run(&format!("{draw} -o plain.png"));
    sandbox.run_without_warning(&format!("{draw} --rotate 30 --vibrancy 0.2 -o flags.png"));
    sandbox.run(&format!("{draw} --set render.rotate=30 --set render.flame.vibrancy=0.2 -o set.png"));
    assert!(
        sandbox.read("flags.png") == sandbox.read("set.png")
            && sandbox.image("set.png") != sandbox.image("plain.png")
    );
    sandbox.says(0, "render fern --size 8 --vibrancy 0 -o a.png", &["--vibrancy has no effect"]);
}
