//! Exported geometry against theory. python/tests/test_export.py reads the same files with other programs.

use glam::{DVec2, DVec3};

use crate::sandbox::Sandbox;

/// The shapes of `fernery export ARGUMENTS`, as JSON gives them.
fn shapes(sandbox: &Sandbox, arguments: &str) -> Vec<Vec<DVec2>> {
    sandbox.run_without_warning(&format!("export {arguments} -o out.json"));
    let file: serde_json::Value = serde_json::from_slice(&sandbox.read("out.json")).unwrap();
    let shapes: Vec<Vec<[f64; 2]>> = serde_json::from_value(file["shapes"].clone()).unwrap();
    shapes.into_iter().map(|shape| shape.into_iter().map(DVec2::from).collect()).collect()
}

fn length(line: &[DVec2]) -> f64 {
    line.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
}

/// It is positive if the polygon runs counter-clockwise.
fn area(polygon: &[DVec2]) -> f64 {
    (0..polygon.len()).map(|index| polygon[index].perp_dot(polygon[(index + 1) % polygon.len()]) / 2.0).sum()
}

fn total_area(polygons: &[Vec<DVec2>]) -> f64 {
    polygons.iter().map(|polygon| area(polygon)).sum()
}

fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected}");
}

#[test]
fn kochs_curve_is_one_path_of_its_length() {
    let sandbox = Sandbox::new();
    for steps in [0, 1, 5] {
        let [curve] = &shapes(&sandbox, &format!("koch --iterate {steps} --start segment"))[..] else {
            panic!()
        };
        assert_eq!(curve.len(), 4usize.pow(steps) + 1);
        assert_near(length(curve), (4.0f64 / 3.0).powi(steps as i32), 1e-12);
    }
    sandbox.run("export koch --iterate 5 --start segment -o koch.svg");
    let svg = sandbox.read_text("koch.svg");
    assert_eq!(["<path", "M", "L"].map(|part| svg.matches(part).count()), [1, 1, 1024]);

    sandbox.write("cantor.csv", "1/3,0,0,1/3,0,0,0.5\n1/3,0,0,1/3,2/3,0,0.5");
    let dust = shapes(&sandbox, "cantor.csv --iterate 4");
    assert_eq!(dust.len(), 16);
    assert_near(dust.iter().map(|line| length(line)).sum(), 16.0 / 81.0, 1e-12);
}

#[test]
fn sierpinskis_triangles_do_not_overlap() {
    let sandbox = Sandbox::new();
    let triangles = shapes(&sandbox, "sierpinski --iterate 4");
    assert!(triangles.len() == 81 && triangles.iter().all(|triangle| triangle.len() == 3));
    assert_near(
        total_area(&triangles),
        0.75f64.powi(4) * total_area(&shapes(&sandbox, "sierpinski --iterate 0")),
        1e-12,
    );
    for triangle in &triangles {
        for corner in triangle {
            let inner = corner.lerp(triangle.iter().sum::<DVec2>() / 3.0, 0.01);
            let holds = |other: &&Vec<DVec2>| {
                (0..3).all(|side| area(&[other[side], other[(side + 1) % 3], inner]) > 0.0)
            };
            assert_eq!(triangles.iter().filter(holds).count(), 1);
        }
    }
}

#[test]
fn areas_follow_the_determinants_the_table_and_the_hidden_maps() {
    let sandbox = Sandbox::new();
    let code = |more: [&str; 2]| {
        let [first, second] = more;
        format!(
            "map = [{{ scale = 0.5{first} }}, {{ matrix = [-0.5, 0, 0, 0.5], offset = [1, 0]{second} }}, {{ scale = 0.5, offset = [0, 0.5] }}]"
        )
    };
    // Where one map may not follow itself, the counts are 3, 8, 22 and 60.
    let cases = [(["", ""], 81), (["", ", follows = [1, 3]"], 60), ([", hidden = true", ""], 54)];
    for (more, count) in cases {
        sandbox.write("code.toml", code(more));
        for start in ["hull", "box"] {
            let pieces = shapes(&sandbox, &format!("code.toml --iterate 4 --start {start}"));
            let whole = total_area(&shapes(&sandbox, &format!("code.toml --iterate 0 --start {start}")));
            assert_eq!(pieces.len(), count);
            assert_near(total_area(&pieces), whole * count as f64 / 256.0, 1e-12);
        }
    }
    let bounds = &sandbox.json("info lattice --json")["bounds"];
    let side = |axis: &str| bounds[axis][1].as_f64().unwrap() - bounds[axis][0].as_f64().unwrap();
    assert_near(
        total_area(&shapes(&sandbox, "lattice --iterate 0 --start box")) / (side("x") * side("y")),
        1.0,
        1e-6,
    );
}

/// The number of triangles in a binary STL file, and the volume that they enclose.
fn triangles_and_volume(bytes: &[u8]) -> (usize, f64) {
    let mut volume = 0.0;
    for record in bytes[84..].chunks(50) {
        let numbers: Vec<f64> =
            record.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word).into()).collect();
        let [normal, a, b, c] = [0, 3, 6, 9].map(|first| DVec3::from_slice(&numbers[first..]));
        assert!(normal.distance((b - a).cross(c - a).normalize()) < 1e-2);
        volume += a.dot(b.cross(c)) / 6.0;
    }
    let count = u32::from_le_bytes(bytes[80..84].try_into().unwrap()) as usize;
    assert_eq!(bytes.len(), 84 + 50 * count);
    (count, volume)
}

#[test]
fn solids_have_their_volumes_though_maps_mirror_them() {
    let sandbox = Sandbox::new();
    let mut sponge = String::new();
    for cell in (0..27).map(|index| [index % 3, index / 3 % 3, index / 9]) {
        if cell.iter().filter(|&&place| place == 1).count() < 2 {
            let [x, y, z] = cell;
            // Each copy is a mirror image in x.
            sponge += &format!(
                "[[map]]\nmatrix = ['-1/3', 0, 0, 0, '1/3', 0, 0, 0, '1/3']\noffset = ['({x}+1)/3', '{y}/3', '{z}/3']\n"
            );
        }
    }
    sandbox.write("sponge.toml", sponge);
    // The built-in tetrahedron's edges are 2√3 long.
    let cases = [
        ("sponge.toml --iterate 1", 20 * 12, 20.0 / 27.0),
        ("sponge.toml --iterate 2 --start box", 400 * 12, 400.0 / 729.0),
        ("tetrahedron --iterate 3", 64 * 4, 2.0 * 6f64.sqrt() / 8.0),
    ];
    for (arguments, triangles, volume) in cases {
        sandbox.run_without_warning(&format!("export {arguments} -o out.stl"));
        let found = triangles_and_volume(&sandbox.read("out.stl"));
        assert_eq!(found.0, triangles, "{arguments}");
        assert_near(found.1, volume, 1e-6);
    }
    sandbox.run("export sponge.toml --iterate 1 --overlap 0.1 -o out.stl");
    assert_near(triangles_and_volume(&sandbox.read("out.stl")).1, 20.0 / 27.0 * 1.1f64.powi(3), 1e-6);
    // In a scene, a solid that is placed keeps its proportions.
    sandbox.write(
        "pair.toml",
        "fractal = [{ source = 'tetrahedron' }, { source = 'tetrahedron', place = { scale = 2 } }]",
    );
    sandbox.run("export pair.toml --iterate 0 -o out.stl");
    assert_near(triangles_and_volume(&sandbox.read("out.stl")).1, 9.0 * 2.0 * 6f64.sqrt(), 1e-4);
    sandbox.says(0, "export fern3d --iterate 1 -o fern.stl", &["map 1 flattens"]);
}

/// The mean of each column of a CSV file with this `header`.
fn means(sandbox: &Sandbox, arguments: &str, header: &str) -> Vec<f64> {
    sandbox.run_without_warning(&format!("export {arguments} --points 1e5 -o out.csv"));
    let text = sandbox.read_text("out.csv");
    assert_eq!((text.lines().next(), text.lines().count()), (Some(header), 100_001));
    let mut means = vec![0.0; header.split(',').count()];
    for line in text.lines().skip(1) {
        for (mean, cell) in means.iter_mut().zip(line.split(',')) {
            *mean += cell.parse::<f64>().unwrap() / 1e5;
        }
    }
    means
}

#[test]
fn points_have_the_means_of_their_codes() {
    let sandbox = Sandbox::new();
    for source in ["fern", "union", "lattice"] {
        let info = sandbox.json(&format!("info {source} --json"));
        let found = means(&sandbox, source, "x,y,red,green,blue");
        for axis in 0..2 {
            let spread = info["covariance"][axis][axis].as_f64().unwrap().sqrt();
            assert_near(found[axis], info["mean"][axis].as_f64().unwrap(), 0.03 * spread);
        }
    }
    // Colours by address are spread evenly over the palette.
    let solid = means(&sandbox, "tetrahedron --palette #ff0000,#0000ff", "x,y,z,red,green,blue");
    for (found, expected) in solid.into_iter().zip([0.0, 0.5f64.sqrt(), 0.0, 127.5, 0.0, 127.5]) {
        assert_near(found, expected, 0.02 + 0.01 * expected);
    }
    sandbox.write("square.toml", "map = { formula = ['random()', 'random()'] }\nfinal = { formula = 'z^2' }");
    let squared = means(&sandbox, "square.toml", "x,y,red,green,blue");
    assert_near(squared[0], 0.0, 0.01);
    assert_near(squared[1], 0.5, 0.01);
}

#[test]
fn a_file_that_could_be_too_large_is_refused_with_what_fits() {
    let sandbox = Sandbox::new();
    let cases = [
        ("koch --start segment --iterate", "svg"),
        ("carpet --iterate", "json"),
        ("tetrahedron --iterate", "stl"),
        ("tetrahedron --iterate", "obj"),
        ("tetrahedron --color-by-map --iterate", "ply"),
        ("julia --points", "csv"),
        ("fern3d --points", "npy"),
        ("garden --points", "ply"),
    ];
    for (job, format) in cases {
        let command = |count: &str| format!("export {job} {count} --max-size 200K -o out.{format}");
        let refusal = sandbox.command(&command("1e15")).output().unwrap();
        let message = String::from_utf8(refusal.stderr).unwrap();
        assert!(
            refusal.status.code() == Some(1)
                && message.contains("200 KiB")
                && sandbox.names_in(".").is_empty()
        );
        let fits: u64 = message.split(' ').filter_map(|word| word.parse().ok()).next_back().unwrap();
        sandbox.says(1, &command(&(fits + 1).to_string()), &["is the most that fits"]);
        sandbox.run(&command(&fits.to_string()));
        let path = sandbox.path(&format!("out.{format}"));
        assert!((15_000..=200 << 10).contains(&path.metadata().unwrap().len()), "{job} {format}");
        std::fs::remove_file(path).unwrap();
    }
}

#[test]
fn what_has_no_such_export_is_told_what_it_has() {
    let sandbox = Sandbox::new();
    sandbox.write("flat.toml", "map = [{ scale = 0.5, offset = [0, 0, 0] }, { scale = 0.5, offset = [1, 0, 0] }, { scale = 0.5, offset = [0, 1, 0] }]");
    sandbox.write("one.csv", "0.5,0,0,0.5,1,1,1");
    sandbox.run("transform tetrahedron --translate 1e9,0,0 -o far.toml");
    let cases = [
        (1, "julia --iterate 2 -o a.svg", "use --points"),
        (1, "union --iterate 2 -o a.svg", "use --points"),
        (1, "fern --iterate 2 -o a.stl", "write .svg or .json"),
        (1, "fern3d --iterate 2 -o a.json", "write .stl"),
        (1, "tetrahedron --iterate 2 --start segment -o a.obj", "--start hull"),
        (1, "flat.toml --iterate 2 -o a.stl", "--start box"),
        (1, "far.toml --iterate 2 -o a.stl", "write .obj"),
        (1, "one.csv --iterate 2 --start segment -o a.svg", "the same fixed point"),
        (2, "one.csv --iterate 1e6 -o a.svg", "--iterate 500"),
        (2, "fern --points 9 -o a.svg", ".csv, .npy or .ply"),
        (2, "fern --points 9 --axes -o a.csv", "--axes belongs to --iterate"),
        (2, "fern --iterate 1,2 -o a.json", "side by side"),
        (2, "fern -o a.svg", "--points"),
    ];
    for (status, arguments, words) in cases {
        sandbox.says(status, &format!("export {arguments}"), &[words]);
    }
    assert_eq!(sandbox.names_in("."), ["far.toml", "flat.toml", "one.csv"]);
}

#[test]
fn feedback_from_the_hull_or_the_segment_draws_the_iterate() {
    let sandbox = Sandbox::new();
    let view = "--method feedback --style mask --window -0.1,2.1,-0.1,1.1 --size 880x480 --device cpu";
    for passes in [0, 2] {
        let lit = sandbox.picture(&format!("sierpinski {view} --start hull --passes {passes}")).lit();
        assert_near(lit as f64 / 400f64.powi(2), 0.75f64.powi(passes), 0.02);
    }
    let drawn = sandbox.picture(&format!("koch {view} --start segment --passes 2"));
    let mut expected = drawn.clone();
    expected.values.fill(0.0);
    for ends in shapes(&sandbox, "koch --iterate 2 --start segment")[0].windows(2) {
        for step in 0..=100 {
            let point = ends[0].lerp(ends[1], f64::from(step) / 100.0);
            expected.values[((1.1 - point.y) * 400.0) as usize * 880 + ((point.x + 0.1) * 400.0) as usize] =
                1.0;
        }
    }
    assert_eq!([drawn.strays_from(&expected, 2.0), expected.strays_from(&drawn, 2.0)], [0, 0]);
    for size in [298, 300, 302, 304] {
        let line = sandbox.picture(&format!(
            "koch --method feedback --start segment --passes 0 --size {size} --device cpu"
        ));
        assert!(line.values.iter().any(|&level| level > 200.0), "{size}");
    }
    // The hull reaches past this view, and all its light is still there.
    let half =
        sandbox.array("sierpinski --method feedback --window 0,1,0,1 --size 200 --start hull --passes 1");
    assert_near(half.sum(), 0.5, 0.01);
}
