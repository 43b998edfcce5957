//! Built-in codes, blends, tables and 3-D codes, through `render` on every device.

use crate::grid::{DEVICES, Grid};
use crate::sandbox::Sandbox;

const FIRST: &str = "map = [
    { toward = [0, 0], ratio = 0.5 }, { toward = [0, 200], ratio = 0.5 }, { toward = [200, 0], ratio = 0.5 },
]";
const SECOND: &str = "map = [
    { toward = [0, 300], ratio = 0.6 }, { toward = [0, 500], ratio = 0.6 }, { toward = [300, 300], ratio = 0.6 },
]";

fn sandbox_with_the_papers_codes() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", FIRST);
    sandbox.write("b.toml", SECOND);
    sandbox
}

#[test]
fn the_papers_blends_have_their_exact_means_on_every_device() {
    let sandbox = Sandbox::new();
    let cases = [
        ("union", [-34.285714, -36.190476]),
        ("union-text", [91.428571, 150.476190]),
        ("difference", [186.666667, 115.555556]),
    ];
    for (name, [x, y]) in cases {
        for device in DEVICES {
            let arguments =
                format!("{name} --device {device} --window -700,700,-700,700 --size 997 --samples 2e6");
            let [found_x, found_y, ..] = sandbox.array(&arguments).moments([-700.0, 700.0, -700.0, 700.0]);
            assert!((found_x - x).hypot(found_y - y) < 0.6, "{name} on {device}: {found_x}, {found_y}");
        }
    }
}

#[test]
fn the_command_and_the_scene_file_make_the_same_blend() {
    let sandbox = sandbox_with_the_papers_codes();
    sandbox.write(
        "three.toml",
        "blend = { of = ['a.toml', { source = 'b.toml' }, 'fern'], mix = [-1, 1, 2], on = [2, 3], after = 1 }",
    );
    let code = |command: &str| {
        sandbox.run(&format!("{command} -o out.toml"));
        let text = String::from_utf8(sandbox.read("out.toml")).unwrap();
        text.parse::<toml::Table>().unwrap()["map"].clone()
    };
    let cases = [
        ("a.toml b.toml --mix 0.5,-0.5 --on 3", "union"),
        ("a.toml b.toml --union --on 3", "union-text"),
        ("a.toml b.toml --difference --on 3 --offset 400,400", "difference"),
        ("a.toml b.toml fern --mix -1,1,2 --on 2,3 --after 1", "three.toml"),
    ];
    for (flags, source) in cases {
        assert_eq!(code(&format!("blend {flags}")), code(&format!("convert {source}")), "{flags}");
    }
}

#[test]
fn other_ways_to_say_one_code_draw_its_picture_on_every_device() {
    let sandbox = sandbox_with_the_papers_codes();
    sandbox.run("blend a.toml fern --mix 1,0 -o whole.toml");
    sandbox.run("blend a.toml a.toml a.toml --mix 1.5,-1,0.5 -o twins.toml");
    sandbox.run("blend a.toml a.toml --union --on 3 --after 1 -o fed.toml");
    sandbox.write("ones.toml", FIRST.replace(" }", ", next_weights = [1, 1, 1] }"));
    sandbox.write("flat.toml", format!("view = [0, 0, 0]\n{}", FIRST.replace("], ratio", ", 0], ratio")));
    sandbox.run("blend a.toml b.toml --mix 0.97,0.03 -o altered.toml");
    for device in DEVICES {
        let draw = |name: &str| -> Grid {
            sandbox.array(&format!(
                "{name}.toml --device {device} --window -9,220,-9,220 --size 32 --samples 1e6"
            ))
        };
        let plain = draw("a");
        assert_eq!(draw("ones"), plain);
        for name in ["whole", "twins", "fed", "flat"] {
            assert!(draw(name).moved(&plain) < 0.02, "{name} on {device}");
        }
        assert!(draw("altered").moved(&plain) > 0.2);
    }
}

#[test]
fn a_table_and_a_hidden_map_empty_their_cells_on_every_device() {
    let sandbox = Sandbox::new();
    // On 0..1, the last map gives a point's first binary digit and the one before it the second.
    sandbox.write(
        "digits.toml",
        "map = [{ scale = 0.5, hidden = true, follows = [2] }, { scale = 0.5, offset = [0.5, 0] }]",
    );
    for device in DEVICES {
        let grid = sandbox
            .array(&format!("digits.toml --device {device} --window 0,1.0001,-1,1 --size 8x1 --samples 1e6"));
        // 101 and 110 and 111 are plotted; 100 is forbidden, and all that begin with 0 are hidden.
        let expected = [0.0, 0.0, 0.0, 0.0, 0.0, 0.5, 0.25, 0.25];
        let is_near =
            grid.values.iter().zip(expected).all(|(hits, share)| (hits / grid.sum() - share).abs() < 0.01);
        assert!(is_near, "{device}: {:?}", grid.values);
    }
}

#[test]
fn every_built_in_code_draws() {
    let sandbox = Sandbox::new();
    for entry in sandbox.json("list --json").as_array().unwrap() {
        let name = entry["name"].as_str().unwrap();
        assert!(
            sandbox.picture(&format!("{name} --device cpu --size 64 --samples 1e5")).lit() > 100,
            "{name}"
        );
    }
}

#[test]
fn bad_blends_are_refused_with_the_reason() {
    let sandbox = Sandbox::new();
    let cases = [
        (2, "fern maple", "--mix"),
        (2, "fern maple --mix 1,2,3", "each of the 2 codes"),
        (2, "fern maple --union --after 1", "--on"),
        (2, "fern maple --union --on 5", "maps 1 to 4"),
        (2, "fern maple koch --difference", "two codes"),
        (1, "fern3d maple koch --union", "add up to 7"),
        (1, "fern3d maple --union --on 1", "planar walker"),
        (1, "fern lattice --union", "previous one"),
        (1, "fern garden --union", "single codes"),
    ];
    for (status, arguments, reason) in cases {
        sandbox.says(status, &format!("blend {arguments} -o out.toml"), &[reason]);
    }
    assert!(!sandbox.path("out.toml").exists());
    sandbox.says(0, "blend koch levy --mix 9,0 --on 1,2,3,4 -o out.toml", &["cannot be drawn"]);
}

#[test]
fn a_sweep_moves_from_one_code_to_the_other_in_one_frame() {
    use image::AnimationDecoder;

    let sandbox = sandbox_with_the_papers_codes();
    sandbox.run("transform a.toml --translate 800,0 -o far.toml");
    sandbox.run("blend a.toml far.toml --sweep 3 --size 108x40 --samples 1e5 --device cpu -o sweep.gif");
    let decoder =
        image::codecs::gif::GifDecoder::new(std::io::Cursor::new(sandbox.read("sweep.gif"))).unwrap();
    let left_edge = |frame: image::Frame| {
        frame.buffer().enumerate_pixels().filter(|pixel| pixel.2.0[..3] != [0; 3]).map(|pixel| pixel.0).min()
    };
    let edges: Vec<u32> = decoder.into_frames().map(|frame| left_edge(frame.unwrap()).unwrap()).collect();
    // Ten units a pixel, after a margin of four pixels.
    assert_eq!(edges.len(), 3);
    assert!(edges.iter().zip([4, 44, 84]).all(|(edge, expected)| edge.abs_diff(expected) <= 1), "{edges:?}");
    sandbox.says(2, "blend a.toml far.toml --sweep 3 -o sweep.toml", &[".gif"]);
}
