//! `transform`, and `convert --form`.

use crate::sandbox::Sandbox;

/// The rows `a b c d e f p` that a command writes.
fn rows(sandbox: &Sandbox, arguments: &str) -> Vec<Vec<f64>> {
    sandbox.run(&format!("{arguments} -o rows.csv"));
    let text = String::from_utf8(sandbox.read("rows.csv")).unwrap();
    text.lines().map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() >= expected.len(), "{what}: {found:?} is not {expected:?}");
}

#[test]
fn the_nine_mother_functions_give_sasakis_codes() {
    // Each of the two maps stays a mirrored copy at 0.65; these are its angle and offset.
    let cases: [(&str, [[f64; 3]; 2]); 9] = [
        ("1,0,1,0,0", [[60.0, 30.0, 0.0], [120.0, -30.0, 0.0]]),
        ("2,0,1,0,0", [[60.0, 60.0, 0.0], [120.0, -60.0, 0.0]]),
        ("1,60,1,0,0", [[180.0, 15.0, 25.981], [240.0, -15.0, -25.981]]),
        ("1,120,1,0,0", [[300.0, -15.0, 25.981], [0.0, 15.0, -25.981]]),
        ("1,0,-1,0,0", [[-60.0, -30.0, 0.0], [-120.0, 30.0, 0.0]]),
        ("1,180,-1,0,0", [[-60.0, 30.0, 0.0], [-120.0, -30.0, 0.0]]),
        ("1,0,1,50,0", [[60.0, 96.25, 28.146], [120.0, 3.75, 28.146]]),
        ("3,0,1,0,0", [[60.0, 90.0, 0.0], [120.0, -90.0, 0.0]]),
        ("1,0,1,100,0", [[60.0, 162.5, 56.292], [120.0, 37.5, 56.292]]),
    ];
    let sandbox = Sandbox::new();
    for (mother, maps) in cases {
        sandbox.write("placed.toml", format!("source = 'ofs'\nplace = [{{ mother = [{mother}] }}]"));
        let expected = maps.map(|[degrees, e, f]| {
            let (sin, cos) = degrees.to_radians().sin_cos();
            [-0.65 * cos, -0.65 * sin, -0.65 * sin, 0.65 * cos, e, f, 0.5]
        });
        for command in [&format!("transform ofs --mother {mother}"), "convert placed.toml"] {
            assert_near(&rows(&sandbox, command).concat(), expected.as_flattened(), 1e-3, mother);
        }
    }
}

#[test]
fn steps_move_a_point_in_the_order_typed() {
    let sandbox = Sandbox::new();
    sandbox.write("dot.toml", "map = [{ toward = [3, 1], ratio = 1 }]");
    let cases = [
        ("--translate -1,2 --scale 2", [4.0, 6.0]),
        ("--scale 2 --translate -1,2", [5.0, 4.0]),
        ("--scale -1,2 --translate 1,0 --scale 3", [-6.0, 6.0]),
        ("--rotate 90", [-1.0, 3.0]),
        ("--rotate -90@-1,1", [-1.0, -3.0]),
        ("--shear 2,-1", [5.0, -2.0]),
        ("--reflect x", [3.0, -1.0]),
        ("--reflect y", [-3.0, 1.0]),
        ("--reflect diagonal", [1.0, 3.0]),
        ("--reflect antidiagonal", [-1.0, -3.0]),
        ("--matrix 1,2,3,4,5,6", [10.0, 19.0]),
        ("--fit -4,0,0,2", [-2.0, 1.0]),
    ];
    for (steps, expected) in cases {
        assert_near(&rows(&sandbox, &format!("transform dot.toml {steps}"))[0][4..], &expected, 1e-12, steps);
    }
}

#[test]
fn bad_steps_are_refused_and_write_nothing() {
    let sandbox = Sandbox::new();
    for step in ["--scale 0", "--scale 1,0", "--shear 2,0.5", "--matrix 1,2,2,4,0,0"] {
        sandbox.says(1, &format!("transform fern --rotate 5 {step} -o out.toml"), &["step 2", "singular"]);
    }
    sandbox.says(1, "transform fern --rotate-x 5 -o out.toml", &["3-D code"]);
    sandbox.says(1, "transform fern --scale 1e200 -o out.toml", &["fern"]);
    sandbox.says(2, "transform fern -o out.toml", &["at least one step"]);
    sandbox.says(2, "transform fern --fit 1,0,0,1 -o out.toml", &["minimum"]);
    sandbox.says(2, "transform fern --mother 1,0,0,0,0 -o out.toml", &["J is 1"]);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn convert_writes_the_form_asked_for() {
    let sandbox = Sandbox::new();
    let original = rows(&sandbox, "convert castle").concat();
    for (form, key) in
        [("matrix", "matrix"), ("optical", "scale"), ("difference", "toward"), ("points", "from")]
    {
        sandbox.run(&format!("convert castle --form {form} -o form.toml"));
        assert!(String::from_utf8(sandbox.read("form.toml")).unwrap().contains(&format!("\n{key} = ")));
        assert_near(&rows(&sandbox, "convert form.toml").concat(), &original, 1e-14, form);
    }
    sandbox.says(1, "convert fern --form optical -o fern.toml", &["map 1", "similarity"]);
    sandbox.says(2, "convert fern --form points -o fern.csv", &[".toml"]);
}
