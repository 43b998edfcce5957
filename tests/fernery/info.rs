//! `fernery info`

use quick_xml::events::Event;
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn assert_near(found: &Value, expected: &[f64], tolerance: f64) {
    let numbers: Vec<f64> = serde_json::from_value(found.clone()).unwrap();
    assert_eq!(numbers.len(), expected.len());
    assert!(
        numbers.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance),
        "{found}, not {expected:?}"
    );
}

#[test]
fn sierpinski_has_its_known_values() {
    let info = Sandbox::new().json("info sierpinski --json --size 256");
    let map = &info["maps"][1];
    assert_near(&map["matrix"], &[0.5, 0.0, 0.0, 0.5], 0.0);
    assert_near(&map["fixed_point"], &[2.0, 0.0], 0.0);
    assert_eq!((&map["contraction"], &map["weight"]), (&json!(0.5), &json!(0.33)));
    assert_eq!(info["bounds"]["certified"], true);
    assert_near(&info["bounds"]["x"], &[0.0, 2.0], 2e-7);
    assert_near(&info["hfps"]["y"], &[0.0, 1.0], 1e-12);
    assert_eq!(info["hfps"]["levels"][1]["points"], 9);
    assert_eq!(info["hull"].as_array().unwrap().len(), 3);
    assert_near(&info["mean"], &[1.0, 0.34], 1e-12);
    let dimensions = info["dimension"].as_object().unwrap().values().cloned().collect();
    assert_near(&dimensions, &[3f64.log2(); 3], 0.02);
    assert_eq!(info["feedback"]["passes"], 8);
}

#[test]
fn the_table_names_similarities_and_says_when_hfps_falls_short() {
    let sandbox = Sandbox::new();
    let ofs = sandbox.run("info ofs");
    assert!(ofs.contains("scale 0.65, turn 120°, mirrored") && ofs.contains("HFPS falls short"), "{ofs}");
    assert!(sandbox.run("info castle").contains("HFPS reaches the certified bounds"));
}

#[test]
fn blends_have_their_exact_means() {
    let means = [
        ("union", [-34.285714, -36.190476]),
        ("union-text", [91.428571, 150.476190]),
        ("difference", [186.666667, 115.555556]),
    ];
    for (name, mean) in means {
        let info = Sandbox::new().json(&format!("info {name} --json"));
        assert_near(&info["mean"], &mean, 1e-6);
        assert_eq!(info["bounds"]["certified"], true);
    }
}

#[test]
fn a_solid_code_has_three_coordinates() {
    let info = Sandbox::new().json("info tetrahedron --json");
    assert_eq!(info["maps"][0]["matrix"].as_array().unwrap().len(), 9);
    assert_eq!(info["maps"][0]["fixed_point"].as_array().unwrap().len(), 3);
    assert_near(&json!([info["dimension"]["similarity"]]), &[2.0], 1e-9);
}

#[test]
fn what_does_not_exist_is_null_and_a_diverging_code_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("wild.csv", "2,0,0,2,1,0,0.3\n1,0,0,1,1,0,0.1\n0.2,0,0,0.2,0,1,0.6\n");
    let info = sandbox.json("info wild.csv --json --plot wild.svg");
    assert_eq!(info["bounds"]["certified"], false);
    for place in
        ["/hull", "/hfps", "/mean", "/maps/1/fixed_point", "/dimension/similarity", "/feedback/passes"]
    {
        assert_eq!(info.pointer(place), Some(&Value::Null), "{place}");
    }
    assert_near(&json!([info["lyapunov"]["exponent"]]), &[0.3 * 2f64.ln() + 0.6 * 0.2f64.ln()], 0.02);
    assert!(sandbox.run("info wild.csv").contains("an estimate"));

    sandbox.write("away.csv", "2,0,0,2,1,0,0.5\n0.9,0,0,0.9,0,1,0.5\n");
    sandbox.says(1, "info away.csv --plot away.svg", &["away.csv", "map 1"]);
    assert!(!sandbox.path("away.svg").exists());
}

#[test]
fn a_scene_reports_each_fractal_and_their_joint_bounds() {
    let sandbox = Sandbox::new();
    sandbox
        .write("two.toml", "version = 1\n[[fractal]]\nsource = \"fern\"\n[[fractal]]\nsource = \"castle\"\n");
    let info = sandbox.json("info two.toml --json");
    assert_near(&info["bounds"]["x"], &[-2.181921, 4.0], 1e-5);
    assert_near(&info["fractals"][0]["mean"], &[0.796833, 6.167579], 1e-6);
    assert_near(&info["fractals"][1]["bounds"]["y"], &[0.0, 2.0], 1e-6);
}

#[test]
fn the_plot_is_well_formed_and_keeps_a_name_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.ifs", "<b>&x {\n.5 0 0 .5 0 0 .3\n.5 0 0 .5 1 0 .3\n.5 0 0 .5 .5 .5 .4\n}\n");
    sandbox.run("info odd.ifs --plot odd.svg");
    let svg = String::from_utf8(sandbox.read("odd.svg")).unwrap();
    let mut reader = quick_xml::Reader::from_str(&svg);
    let mut elements = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => elements.push(tag.name().as_ref().to_owned()),
            Event::Eof => break,
            _ => {}
        }
    }
    let count = |name: &str| {
        elements.iter().filter(|element| AsRef::<[u8]>::as_ref(element) == name.as_bytes()).count()
    };
    // The bounds, two contours, the hull and three copies.
    assert_eq!((count("polygon"), count("polyline"), count("image"), count("b")), (7, 2, 2, 0));
    assert!(svg.contains("&lt;b&gt;&amp;x"));
    sandbox.says(2, "info fern --plot fern.png", &[".svg"]);
}

#[test]
fn a_point_and_a_line_are_reported_and_plotted() {
    let sandbox = Sandbox::new();
    for (code, dimension) in [("0.5,0,0,0.5,1,1,1\n", 0.0), ("0.5,0,0,0,0,3,0.5\n0.5,0,0,0,1,3,0.5\n", 1.0)] {
        sandbox.write("thin.csv", code);
        let info = sandbox.json("info thin.csv --json --plot thin.svg");
        assert_near(&json!([info["dimension"]["affinity"], info["dimension"]["box"]]), &[dimension; 2], 0.01);
        assert!(!String::from_utf8(sandbox.read("thin.svg")).unwrap().contains("NaN,"));
    }
}
