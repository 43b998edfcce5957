//! Flames at the edges of what files hold.

use crate::sandbox::Sandbox;

const MAPS: &str = r#"<xform weight="1" color="0" linear="1" coefs="0.5 0 0 0.5 0 0"/>
    <xform weight="1" color="1" linear="1" coefs="0.5 0 0 0.5 0.5 0"/>
    <color index="0" rgb="255 0 0"/><color index="255" rgb="0 0 255"/>"#;

fn flame(attributes: &str, elements: &str) -> String {
    format!(r#"<flame size="32 32" scale="12" {attributes}>{MAPS}{elements}</flame>"#)
}

#[test]
fn a_value_that_is_replaced_or_has_no_effect_is_named() {
    let sandbox = Sandbox::new();
    for (attributes, flags, word) in [
        (r#"quality="0""#, "-o a.png", "quality"),
        (r#"estimator_radius="101""#, "-o a.png", "estimator_radius"),
        ("", "--quality 5 --zoom 2 -o a.png", "--quality"),
        ("", "--depth 16 -o a.jpg", "--depth"),
    ] {
        sandbox.write("a.flame", flame(attributes, ""));
        sandbox.says(0, &format!("render a.flame --device cpu {flags}"), &["warning", word]);
    }
}

#[test]
fn a_given_quality_is_multiplied_for_the_zoom_as_the_files_own_is() {
    let sandbox = Sandbox::new();
    sandbox.write("a.flame", flame(r#"zoom="1" quality="3""#, ""));
    sandbox.run("render a.flame --device cpu -o own.npy");
    sandbox.run("render a.flame --device cpu --quality 3 -o given.npy");
    assert!(sandbox.read("own.npy") == sandbox.read("given.npy"));
}

#[test]
fn a_long_palette_is_kept_to_its_end() {
    let text = flame("", r#"<color index="511" rgb="0 255 0"/>"#);
    let palette = fernery::Scene::from_bytes(text.as_bytes()).unwrap().palettes().remove(0);
    assert_eq!(palette.colors().last(), Some(&"#00ff00".parse().unwrap()));
}

#[test]
fn times_that_repeat_are_named_and_a_pack_gets_a_hint() {
    let sandbox = Sandbox::new();
    let keys =
        |times: [u32; 3]| times.map(|time| flame(&format!(r#"time="{time}" temporal_samples="1""#), ""));
    sandbox.write("repeated.flam3", format!("<flames>{}</flames>", keys([0, 7, 7]).concat()));
    sandbox.says(1, "animate repeated.flam3 -o a.gif", &["keyframe 3", "time 7"]);
    sandbox.write("pack.flam3", format!("<flames>{}</flames>", keys([0, 1, 2]).concat()));
    sandbox.says(0, "animate pack.flam3 --device cpu -o a.gif", &["--duration"]);
}

#[test]
fn names_in_any_script_become_file_names() {
    let sandbox = Sandbox::new();
    let flames = ["Blüte", "花/火"].map(|name| flame(&format!(r#"name="{name}""#), ""));
    sandbox.write("a.flam3", format!("<flames>{}</flames>", flames.concat()));
    sandbox.run("render a.flam3 --all --device cpu -o all");
    assert_eq!(sandbox.names_in("all"), ["Blüte.png", "contact-sheet.png", "花_火.png"]);
}

#[test]
fn a_pasted_flame_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    let clean = flame("", "");
    for (text, cause) in [
        (clean.replace('"', "”"), "curly quotes"),
        (clean.replace('<', "&lt;").replace('>', "&gt;"), "escaped"),
        (format!("> {}", clean.replace(" coefs", "\n> coefs")), "mail"),
    ] {
        sandbox.write("a.txt", text);
        sandbox.says(1, "render a.txt -o a.png", &["a.txt", cause]);
    }
}

#[test]
fn an_empty_view_names_the_one_that_the_files_own_numbers_mean() {
    let sandbox = Sandbox::new();
    for variation in ["linear", "bent"] {
        let text = flame("", "")
            .replace("0 0\"/>\n", "0 4\"/>\n")
            .replace("5 0\"/>", "5 4\"/>")
            .replace("linear", variation);
        sandbox.write("a.flame", text);
        for (view, meant) in
            [("--center 0.5,8", "--center 0.5,-8"), ("--window 0,1,7,9", "--window 0,1,-9,-7")]
        {
            sandbox.says(0, &format!("render a.flame --device cpu {view} -o a.png"), &["empty", meant]);
            sandbox.run_without_warning(&format!("render a.flame --device cpu {meant} -o a.png"));
        }
    }
}
