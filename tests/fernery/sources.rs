//! SOURCE, `list` and `convert`.

use std::fs::{self, File};

use crate::sandbox::Sandbox;

const HALVES: &str = "0.5,0.0,0.0,0.5,0.0,0.0,0.5\n0.5,0.0,0.0,0.5,1.0,2.0,0.5\n";
const PACK: &str = "Bob's line { .5 0 0 .5 0 0 .5\n .5 0 0 .5 1 2 .5 }\n\
                    typo { .5 0 0 .5 l 0 1 }\nwild { 2 0 0 2 1 0 1 }\ndot { 0 0 0 0 3 4 1 }\n";

fn as_csv(sandbox: &Sandbox, source: &str) -> String {
    sandbox.run(&format!("convert {source} -o out.csv"));
    String::from_utf8(sandbox.read("out.csv")).unwrap()
}

#[test]
fn entries_are_chosen_by_name_or_number_whatever_the_extension() {
    let sandbox = Sandbox::new();
    sandbox.write("a#b.csv", PACK);
    assert_eq!(as_csv(&sandbox, "a#b.csv#bob's_LINE"), HALVES);
    assert_eq!(as_csv(&sandbox, "a#b.csv#4"), "0.0,0.0,0.0,0.0,3.0,4.0,1.0\n");
    sandbox.says(0, "convert a#b.csv -o out.csv", &["4 entries", "Bob's line"]);
    sandbox.says(1, "convert a#b.csv#typo -o no.csv", &["a#b.csv:3:18", "typo { .5 0 0 .5 l 0 1 }"]);
    sandbox.says(1, "convert a#b.csv#dott -o no.csv", &["did you mean \"dot\""]);
    sandbox.says(1, "convert a#b.csv#5 -o no.csv", &["from 1 to 4"]);
    sandbox.says(1, "convert sierpinsky -o no.csv", &["did you mean sierpinski"]);
    sandbox.says(1, "convert gone.ifs#1 -o no.csv", &["gone.ifs: there is no such file"]);
    sandbox.says(2, "convert fern -o no.doc", &[".toml, .csv, .ifs or .flame"]);
    assert!(!sandbox.path("no.csv").exists());
}

#[test]
fn list_says_why_an_entry_cannot_be_used() {
    let sandbox = Sandbox::new();
    sandbox.write("pack.ifs", PACK);
    let listed = sandbox.json("list pack.ifs --json");
    let usable: Vec<bool> = listed.as_array().unwrap().iter().map(|entry| entry["error"].is_null()).collect();
    assert_eq!(usable, [true, false, false, true]);
    assert!(sandbox.run("list pack.ifs").contains("cannot be used: pack.ifs:3:18: expected a number"));
    let built_in = sandbox.json("list --json");
    assert_eq!((&built_in[0]["name"], &built_in[0]["maps"]), (&"fern".into(), &4.into()));
    assert!(built_in.as_array().unwrap().iter().all(|entry| entry["error"].is_null()));
}

#[test]
fn standard_input_is_a_source() {
    let sandbox = Sandbox::new();
    sandbox.write("in", PACK);
    let input = File::open(sandbox.path("in")).unwrap();
    assert!(sandbox.command("convert - -o out.csv").stdin(input).output().unwrap().status.success());
    assert_eq!(sandbox.read("out.csv"), HALVES.as_bytes());
}

#[test]
fn a_png_gives_the_scene_that_it_carries() {
    let sandbox = Sandbox::new();
    let png = |scene: Option<&str>| {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
        scene.inspect(|&scene| encoder.add_itxt_chunk("fernery".into(), scene.into()).unwrap());
        encoder.write_header().unwrap().write_image_data(&[0]).unwrap();
        bytes
    };
    let mut carrier = png(Some("version = 1\nsource = \"fern\"\n"));
    sandbox.write("carrier.png", &carrier);
    assert_eq!(as_csv(&sandbox, "carrier.png"), as_csv(&sandbox, "fern"));
    carrier[60] ^= 1;
    sandbox.write("damaged.png", carrier);
    sandbox.says(1, "list damaged.png", &["damaged or cut-off"]);
    sandbox.write("plain.png", png(None));
    sandbox.says(1, "list plain.png", &["no scene", "fernery fit"]);
    for name in ["fern.jpg", "fern.tif"] {
        sandbox.run(&format!("render fern --size 16 -o {name}"));
        sandbox.says(1, &format!("list {name}"), &[name, "only a PNG", "fernery fit"]);
    }
}

#[test]
fn includes_are_relative_to_the_including_file() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("sub")).unwrap();
    sandbox.write("sub/pack.ifs", PACK);
    sandbox.write("sub/two.map", "255 0 0\n0 0 255\n");
    sandbox.write("sub/scene.toml", "source = 'pack.ifs#1'\npalette = 'two.map'\n");
    assert_eq!(as_csv(&sandbox, "sub/scene.toml"), HALVES);
    sandbox.run("convert sub/scene.toml -o whole.toml");
    assert!(String::from_utf8(sandbox.read("whole.toml")).unwrap().contains("#0000ff"));
    let from_bytes =
        fernery::Scene::from_bytes(format!("source = '{}'", sandbox.path("out.csv").display()).as_bytes());
    assert!(from_bytes.unwrap_err().to_string().contains("not a built-in"));
}

#[test]
fn limits_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("loop.toml", "source = './loop.toml'");
    for level in 0..20 {
        sandbox.write(&format!("deep{level}.toml"), format!("source = 'deep{}.toml'", level + 1));
    }
    sandbox.write("entries.ifs", "a { 0 0 0 0 0 0 1 }\n".repeat(20_001));
    sandbox.write("maps.csv", "0,0,0,0,0,0,1\n".repeat(10_001));
    sandbox.write("total.flame", "<flame><symmetry kind='9999'/></flame>".repeat(21));
    sandbox.write("lines.csv", "\n".repeat(2_000_001));
    sandbox.write("tokens.toml", format!("version = [{}]", "1,".repeat(700_000)));
    let cases = [
        ("loop.toml", "includes itself"),
        ("deep0.toml", "limit of 16 levels"),
        ("entries.ifs", "limit of 20000 entries"),
        ("maps.csv", "the limit is 10000"),
        ("total.flame", "limit of 200000 maps"),
        ("lines.csv", "limit of 2000000 lines"),
        ("tokens.toml", "limit of 1200000 words"),
    ];
    for (file, words) in cases {
        sandbox.says(1, &format!("list {file}"), &[words]);
    }
}

#[test]
fn a_format_says_what_it_cannot_hold() {
    let sandbox = Sandbox::new();
    let flame = |more: &str, last: &str| {
        let xform = |x: u8| {
            format!("<xform weight='1' linear='1' coefs='.5 0 0 .5 {x} 0' {}/>", [more, ""][x as usize])
        };
        format!("<flame>{}{}{last}</flame>", xform(0), xform(1))
    };
    sandbox.write("xaos.flame", flame("chaos='0 1'", ""));
    sandbox.write("hidden.flame", flame("opacity='0'", ""));
    sandbox.says(1, "convert xaos.flame -o no.ifs", &["cannot hold", "xaos", ".toml"]);
    sandbox.says(1, "convert hidden.flame -o no.csv", &["cannot hold hidden"]);
    sandbox.says(1, "convert fern3d -o no.flame", &["cannot hold a 3-D code"]);
    sandbox.says(0, "convert fern -o fern.ifs", &["cannot hold the palette"]);
    // An invertible final transform moves into the maps, which leaves the picture as it was.
    sandbox.write("final.flame", flame("", "<finalxform linear='1' coefs='1 -2 0 1 0 0'/>"));
    assert_eq!(as_csv(&sandbox, "final.flame"), HALVES);
}
