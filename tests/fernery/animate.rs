//! What the frames of `fernery animate` show.

use crate::grid::Grid;
use crate::likeness::Distance;
use crate::sandbox::Sandbox;

impl Sandbox {
    /// Runs `fernery animate ARGUMENTS` into numbered files with this `ending`, and reads them.
    pub fn frames(&self, arguments: &str, ending: &str) -> Vec<Grid> {
        let _ = std::fs::remove_dir_all(self.path("frames"));
        self.run(&format!("animate {arguments} -o frames/%03d.{ending}"));
        let names = self.names_in("frames").into_iter().filter(|name| !name.starts_with('.'));
        let read = if ending == "npy" { Grid::from_npy } else { Grid::from_png };
        names.map(|name| read(&self.read(&format!("frames/{name}")))).collect()
    }
}

/// CSV rows of two halves that are each turned by `degrees`.
fn turned_pair(degrees: f64) -> String {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [-1, 1]
        .map(|offset| format!("{},{},{},{},{offset},0,.5\n", 0.7 * cos, -0.7 * sin, 0.7 * sin, 0.7 * cos))
        .concat()
}

/// The mean difference in levels from each frame to the next, and from the last to the first.
fn steps(frames: &[Grid]) -> Vec<f64> {
    let step = |(a, b): (&Grid, &Grid)| {
        a.values.iter().zip(&b.values).map(|(a, b)| (a - b).abs()).sum::<f64>() / a.values.len() as f64
    };
    frames.iter().zip(frames.iter().cycle().skip(1)).map(step).collect()
}

#[test]
fn the_ends_are_the_keyframes() {
    let sandbox = Sandbox::new();
    for [first, last] in [
        ["fern", "maple"],
        ["dragon", "carpet"],
        ["tetrahedron", "fern3d"],
        ["lattice", "sierpinski"],
        ["union", "difference"],
        ["silk", "crown"],
    ] {
        let flags = "--size 64 --samples 3e5";
        assert_eq!(sandbox.frames(&format!("{first} {last} {flags} --duration 0.5 --fps 7"), "png").len(), 4);
        for (key, frame) in [(first, "frames/000.png"), (last, "frames/003.png")] {
            sandbox.run(&format!("render {key} {flags} -o key.png"));
            let distance = Distance::between(&sandbox.image("key.png"), &sandbox.image(frame));
            assert!(distance.is_within(Distance::NOISE), "{key}: {distance:?}");
        }
    }
}

#[test]
fn maps_turn_the_short_way_at_either_timing() {
    let sandbox = Sandbox::new();
    let view = "--window -4,4,-4,4 --size 48 --samples 1e6";
    sandbox.write("from.csv", turned_pair(100.0));
    sandbox.write("to.csv", turned_pair(-100.0));
    // A smooth morph is 5/32 of the way after a quarter of the time.
    for (timing, device, quarter) in [("linear", "cpu", 140.0), ("smooth", "gpu", 125.0)] {
        let frames = sandbox.frames(
            &format!("from.csv to.csv {view} --duration 1 --fps 5 --timing {timing} --device {device}"),
            "npy",
        );
        for (frame, degrees) in [(1, quarter), (2, 180.0)] {
            sandbox.write("between.csv", turned_pair(degrees));
            assert!(
                frames[frame].moved(&sandbox.array(&format!("between.csv {view}"))) < 0.03,
                "{timing} at {degrees}"
            );
        }
    }
    let spun = sandbox.frames(&format!("from.csv --spin {view} --duration 1 --fps 4"), "npy");
    sandbox.write("between.csv", turned_pair(190.0));
    assert!(spun[1].moved(&sandbox.array(&format!("between.csv {view}"))) < 0.03);
}

#[test]
fn codes_of_any_kind_morph_without_a_jump_and_stay_in_view() {
    let sandbox = Sandbox::new();
    for keys in ["fern maple", "koch carpet", "lattice dragon", "sierpinski tree --loop", "maple --spin"] {
        let frames = sandbox.frames(&format!("{keys} --size 48 --samples 3e5 --duration 4"), "png");
        let mut steps = steps(&frames);
        steps.truncate(if keys.contains("--") { 120 } else { 119 });
        let brightness: Vec<f64> = frames.iter().map(Grid::sum).collect();
        for index in 1..steps.len() - 1 {
            assert!(steps[index] < 2.0 * steps[index - 1].max(steps[index + 1]), "{keys}: a jump at {index}");
            let mean = (brightness[index - 1] + brightness[index + 1]) / 2.0;
            assert!((brightness[index] / mean - 1.0).abs() < 0.15, "{keys}: flicker at {index}");
        }
        assert!(steps[steps.len() - 1] < 2.0 * steps[0].max(steps[steps.len() - 2]), "{keys}: a seam");
        for frame in &frames {
            let edge: f64 = (0..48)
                .map(|step| {
                    [step, 47 * 48 + step, 48 * step, 48 * step + 47]
                        .map(|index| frame.values[index])
                        .iter()
                        .sum::<f64>()
                })
                .sum();
            assert!(edge < 0.01 * frame.sum() && frame.lit() > 40, "{keys}");
        }
    }
    // The fern lists its left frond first, and the maple its right.
    let middle = &sandbox.frames("fern maple --size 64 --duration 1 --fps 3", "png")[1];
    assert!(middle.lit() > 600, "{}", middle.lit());
    assert!(
        sandbox
            .frames("fern silk --size 48 --samples 1e5 --duration 1 --fps 5", "png")
            .iter()
            .all(|frame| frame.lit() > 100)
    );
}

/// With thousands of frames hardly anything moves from one to the next, so any jump shows.
#[test]
fn nothing_jumps_at_a_keyframe() {
    let sandbox = Sandbox::new();
    let key = |source: &str, render: &str| {
        format!("[[keyframe]]\nsource = \"{source}\"\nrender = {{ {render} }}\n")
    };
    sandbox.write(
        "pan.toml",
        [key("fern", ""), key("fern", "zoom = 10, center = [1, 6]"), key("maple", "supersample = 3")]
            .concat(),
    );
    for (keys, range) in [
        ("sierpinski carpet fern --spin", "1998-2002"),
        ("fern maple --zoom-to 100", "5996-5999"),
        ("fern maple --loop --zoom 20 --center 0.5,1", "2998-3002"),
        ("pan.toml", "2998-3003"),
    ] {
        let frames = sandbox.frames(
            &format!("{keys} --size 48 --samples 2e6 --duration 10 --fps 600 --range {range}"),
            "png",
        );
        let mut steps = steps(&frames)[..frames.len() - 1].to_vec();
        // The speed may change at a keyframe. A jump makes one large step, and a stray frame two.
        steps.sort_by(|a, b| b.total_cmp(a));
        assert!(frames[0].lit() > 50 && steps[0] < 1.0 + 2.0 * steps[2], "{keys}: {steps:?}");
    }
}

#[test]
fn a_zoom_is_steady_down_to_1e11() {
    let sandbox = Sandbox::new();
    let view = "fern --size 48 --samples 3e5 --center -0.6083650190114068,1.8718923661889442";
    let frames = sandbox.frames(&format!("{view} --zoom-to 1e11 --duration 1 --fps 12"), "npy");
    for frame in [0, 1, 6, 11] {
        assert!(
            frames[frame].moved(&sandbox.array(&format!("{view} --zoom 1e{frame}"))) < 0.05,
            "frame {frame}"
        );
    }
    // With no centre it finds a part that stays full of detail.
    assert!(
        sandbox
            .frames("fern --size 48 --samples 3e5 --zoom-to 1e11 --duration 1 --fps 6", "npy")
            .iter()
            .all(|frame| frame.lit() > 200)
    );
    sandbox.says(1, "animate fern --zoom-to 1e15 -o deep/%d.png", &["f64"]);
    assert!(!sandbox.path("deep").exists());
}

#[test]
fn an_endless_zoom_has_no_seam_in_shape_or_in_colour() {
    let sandbox = Sandbox::new();
    // The dragon turns as it repeats itself.
    for zoom in ["sierpinski --center 0,0 --zoom-to 2", "dragon --zoom-to 4", "carpet --zoom-to 9"] {
        let steps =
            steps(&sandbox.frames(&format!("{zoom} --loop --size 48 --samples 1e6 --duration 2"), "png"));
        let [least, most] = [f64::min, f64::max].map(|pick| steps.iter().copied().reduce(pick).unwrap());
        assert!(least > 0.2 && most < 2.5 * least, "{zoom}: {steps:?}");
    }
    sandbox.says(0, "animate sierpinski --zoom-to 3 --loop --size 16 --duration 0.1 -o a.gif", &["4.0000"]);
    sandbox.says(
        1,
        "animate fern --zoom-to 3 --loop --center 0,5 -o a.gif",
        &["fixed point", "--center 2.65"],
    );
}

#[test]
fn motion_blur_spreads_the_samples_over_the_shutters_time() {
    let sandbox = Sandbox::new();
    // A small blob crosses 8 units in four frames.
    let blob = |x: f64| format!(".5,0,0,.5,{},0,.5\n.5,0,0,.5,{},.1,.5\n", x / 2.0, x / 2.0 + 0.1);
    sandbox.write("from.csv", blob(-4.0));
    sandbox.write("to.csv", blob(4.0));
    let flame = |x: f64| {
        format!(
            "[[map]]\nscale = 0.5\nvariations = {{ blur = 0.1 }}\npost = {{ scale = 1, offset = [{x}, 0] }}\n"
        )
    };
    sandbox.write("from.toml", flame(-4.0));
    sandbox.write("to.toml", flame(4.0));
    for (keys, device) in [
        ("from.csv to.csv", "cpu"),
        ("from.csv to.csv", "gpu"),
        ("from.toml to.toml", "cpu"),
        ("from.toml to.toml", "gpu"),
        ("from.csv to.csv", "reference"),
    ] {
        let middle = |shutter: f64| {
            let flags = format!(
                "--window -5,5,-1,1 --size 200x40 --samples 1.2e6 --duration 1 --fps 5 --range 2-2 --device {device}"
            );
            let frame = sandbox.frames(&format!("{keys} {flags} --shutter {shutter}"), "npy").remove(0);
            assert!((frame.sum() / 1.2e6 - 1.0).abs() < 1e-3, "{keys} on {device}");
            frame.moments([-5.0, 5.0, -1.0, 1.0])
        };
        let [sharp, blurred] = [0.0, 0.75].map(middle);
        // An even smear of length 1.5 has the variance 1.5² / 12.
        assert!(
            (blurred[0] - sharp[0]).abs() < 0.01 && (blurred[2] - sharp[2] - 0.1875).abs() < 0.005,
            "{keys} on {device}: {blurred:?}"
        );
    }
}

#[test]
fn a_scene_file_holds_keyframes_and_their_times() {
    let sandbox = Sandbox::new();
    let key = |time: f64, source: &str| format!("[[keyframe]]\ntime = {time}\nsource = \"{source}\"\n");
    let head = "[animation]\nfps = 2.25\n[render]\nsize = 48\nsamples = 1e5\n";
    sandbox.write("keys.toml", [head.into(), key(1.0, "fern"), key(2.0, "tree"), key(5.0, "maple")].concat());
    let frames = sandbox.frames("keys.toml", "npy");
    assert_eq!(frames.len(), 9);
    for (frame, source) in [(0, "keys.toml"), (2, "keys.toml#2"), (8, "maple --size 48 --samples 1e5")] {
        assert!(frames[frame].moved(&sandbox.array(source)) < 0.05, "{source}");
    }
    sandbox.write("back.toml", [key(1.0, "fern"), key(1.0, "tree")].concat());
    sandbox.says(1, "animate back.toml -o a.gif", &["back.toml", "5", "a time after"]);
}

#[test]
fn what_cannot_be_animated_is_refused_with_the_reason() {
    let sandbox = Sandbox::new();
    sandbox.says(1, "animate fern tetrahedron -o a.gif", &["fern and tetrahedron", "planar", "3-D"]);
    sandbox.says(1, "animate fern garden -o a.gif", &["1 and 22"]);
    sandbox.says(2, "animate fern maple -o a.png", &["%05d"]);
    sandbox.says(2, "animate fern maple --duration 0.01 -o a.gif", &["--duration"]);
    sandbox.says(2, "animate fern maple --fps -3 -o a.gif", &["fps"]);
    sandbox.says(2, "animate fern maple --range 100-120 -o a.gif", &["0 to 119"]);
    sandbox.says(2, "animate fern maple --shard 0/2 -o a.gif", &["numbered"]);
    sandbox.says(2, "animate fern maple --zoom-to 2 --loop -o a.gif", &["one code"]);
    sandbox.says(2, "animate fern maple --background transparent -o a.mp4", &[".webm"]);
    assert!(sandbox.names_in("").is_empty());
}

#[test]
fn a_frame_is_drawn_again_from_its_png() {
    let sandbox = Sandbox::new();
    for (name, zoom) in [("fern", "1e6"), ("dragon", "30")] {
        sandbox.run(&format!(
            "animate {name} --zoom-to {zoom} --size 48 --samples 2e5 --duration 1 --fps 4 --device cpu -o {name}/%d.png"
        ));
        for frame in sandbox.names_in(name) {
            sandbox.run(&format!("render {name}/{frame} --device cpu -o again.png"));
            assert!(
                sandbox.image("again.png") == sandbox.image(&format!("{name}/{frame}")),
                "{name} {frame}"
            );
        }
    }
}
