//! `fernery dataset`

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;

use image::RgbImage;
use image::imageops::{flip_horizontal, flip_vertical, rotate180};
use serde_json::Value;

use crate::sandbox::{Sandbox, files_below};

const DEVICES: [&str; 3] = ["cpu", "gpu", "reference"];
/// The square from (0, 0) to (2, 2), without its upper right quarter at every scale.
const TRIANGLE: &str = "0.5,0,0,0.5,0,0,0.4\n0.5,0,0,0.5,1,0,0.3\n0.5,0,0,0.5,0,1,0.3\n";
/// One map stretches, as in most of FractalDB.
const WILD: &str =
    "1.05,0.2,-0.1,0.4,0.3,-0.2,0.3\n0.1,-0.6,0.6,0.2,-0.5,0.4,0.4\n-0.5,0.1,0.3,0.6,0.2,0.9,0.3\n";
const SMALL: &str = "--size 48 --samples 3000 --instances 2 --device cpu";

fn with_codes(codes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("codes")).unwrap();
    for (name, rows) in codes {
        sandbox.write(&format!("codes/{name}.csv"), rows);
    }
    sandbox.write("one.csv", "1,1,1,1,1,1\n");
    sandbox
}

fn picture(sandbox: &Sandbox, name: &str) -> RgbImage {
    image::load_from_memory(&sandbox.read(name)).unwrap().to_rgb8()
}

fn lit(picture: &RgbImage) -> Vec<(u32, u32)> {
    picture.enumerate_pixels().filter(|(_, _, pixel)| pixel.0 != [0; 3]).map(|(x, y, _)| (x, y)).collect()
}

fn manifest(sandbox: &Sandbox, folder: &str) -> Vec<Value> {
    let text = String::from_utf8(sandbox.read(&format!("{folder}/manifest.jsonl"))).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn the_layout_is_fractaldbs_and_the_manifest_lists_it() {
    let sandbox = with_codes(&[("00007", TRIANGLE)]);
    sandbox.run("dataset codes -o set --samples 2000 --device cpu");
    let lines = manifest(&sandbox, "set");
    let mut names = files_below(&sandbox.path("set"));
    assert_eq!(lines.len(), 1000);
    assert_eq!(lines[999]["file"], "00007/00007_24_count_9_flip3.png");
    assert!(lines.iter().all(|line| names.remove(line["file"].as_str().unwrap()).is_some()));
    assert!(names.keys().eq(["dataset.json", "manifest.jsonl"]));
    let second_map = |variation: usize| lines[40 * variation]["code"][1].to_string();
    assert_eq!(second_map(0), "[0.1,0.0,0.0,0.5,1.0,0.0,0.3]");
    assert_eq!(second_map(2), "[0.5,0.0,0.0,0.5,1.0,0.0,0.3]");
    assert_eq!(second_map(20), "[0.5,0.0,0.0,0.5,1.8,0.0,0.3]");

    let flip = |flip: u32| picture(&sandbox, &format!("set/00007/00007_02_count_0_flip{flip}.png"));
    assert_eq!(flip(0).dimensions(), (362, 362));
    assert!(flip(0).pixels().all(|pixel| [[0; 3], [127; 3]].contains(&pixel.0)));
    assert!(
        flip(1) == flip_vertical(&flip(0))
            && flip(2) == flip_horizontal(&flip(0))
            && flip(3) == rotate180(&flip(0))
    );
    assert!(flip(0) != picture(&sandbox, "set/00007/00007_02_count_1_flip0.png"));
}

#[test]
fn a_short_orbit_lands_on_the_pixels_of_the_recipe() {
    // The points are (0, 0), (4, -4), (6, -6), (7, -7): at 0, 4/7, 6/7 and 1 of x's span of 40 and y's of 20.
    let sandbox = with_codes(&[("c", "0.5,0,0,0.5,4,-4,1\n")]);
    for device in DEVICES {
        let flags = format!("--variations one.csv --size 52x32 --samples 4 --device {device}");
        sandbox.run(&format!("dataset codes -o {device} --mode point_gray {flags}"));
        let points = [(6, 5), (28, 17), (40, 23), (46, 25)];
        assert_eq!(
            lit(&picture(&sandbox, &format!("{device}/c/c_00_count_0_flip0.png"))),
            points,
            "{device}"
        );
        assert_eq!(manifest(&sandbox, device).len(), 4);

        sandbox.run(&format!("dataset codes -o {device}-patch --instances 20 {flags}"));
        let name = |count| format!("{device}-patch/c/c_00_count_{count}_flip0.png");
        let mut seen: Vec<_> = (0..20).flat_map(|count| lit(&picture(&sandbox, &name(count)))).collect();
        let mut patches: Vec<_> =
            points.iter().flat_map(|(x, y)| (0..9).map(move |i| (x + 1 + i % 3, y - 1 - i / 3))).collect();
        seen.sort();
        seen.dedup();
        patches.sort();
        assert_eq!(seen, patches, "{device}");
    }
}

/// The lit fraction of each block of a 6 by 6 grid, over all instances of one variation.
fn coverage(sandbox: &Sandbox, stem: &str) -> Vec<f64> {
    let mut blocks = vec![0.0; 36];
    for count in 0..24 {
        for (x, y) in lit(&picture(sandbox, &format!("{stem}_00_count_{count}_flip0.png"))) {
            blocks[(y / 16 * 6 + x / 16) as usize] += 1.0 / (24.0 * 256.0);
        }
    }
    blocks
}

#[test]
fn the_shaders_pack_and_flip_each_kind_of_png_as_the_host_does() {
    let sandbox = with_codes(&[("t", TRIANGLE)]);
    for (index, flags) in ["", "--mode point_color", "--rgb --mode patch_color"].into_iter().enumerate() {
        for device in ["cpu", "gpu"] {
            let flags = format!("--variations one.csv --size 61x45 --samples 3000 --instances 3 {flags}");
            sandbox.run(&format!("dataset codes -o {device}{index} --device {device} {flags}"));
        }
        for flip in 0..4 {
            let [cpu, gpu] = ["cpu", "gpu"]
                .map(|device| picture(&sandbox, &format!("{device}{index}/t/t_00_count_2_flip{flip}.png")));
            // A point on a pixel's edge may round either way.
            let differing = cpu.pixels().zip(gpu.pixels()).filter(|(own, other)| own != other).count();
            assert!(differing <= 9 && lit(&gpu).len() > 100, "{flags} {flip}: {differing}");
        }
    }
}

#[test]
fn the_fast_devices_match_the_plain_recipe_in_distribution() {
    let sandbox = with_codes(&[("t", TRIANGLE), ("w", WILD)]);
    for mode in ["patch_gray", "point_color"] {
        for device in DEVICES {
            let flags =
                format!("--variations one.csv --size 96 --samples 20000 --instances 24 --mode {mode}");
            sandbox.run(&format!("dataset codes -o {mode}-{device} --device {device} {flags}"));
        }
        let gap = |a: &str, b: &str| {
            let a = coverage(&sandbox, &format!("{mode}-{a}"));
            let b = coverage(&sandbox, &format!("{mode}-{b}"));
            a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        assert!(gap("cpu/t/t", "reference/t/t") < 0.03, "{mode}");
        // The range of its sample, and so its frame, varies much from one instance to the next.
        assert!(gap("cpu/w/w", "reference/w/w") < 0.12, "{mode}");
        assert!(gap("gpu/t/t", "cpu/t/t").max(gap("gpu/w/w", "cpu/w/w")) < 0.002, "{mode}");
        assert!(gap("cpu/t/t", "reference/w/w") > 0.3, "{mode}");
    }
}

#[test]
fn black_cells_overwrite_and_rgb_files_hold_the_same_pixels() {
    let square = format!("{}0.5,0,0,0.5,1,1,0.3\n", TRIANGLE.replace("0.4", "0.3"));
    let sandbox = with_codes(&[("s", &square)]);
    for (mode, colors) in [("patch_gray", 2), ("patch_color", 129)] {
        let command = format!("dataset codes --variations one.csv --size 112 --instances 1 --mode {mode}");
        sandbox.run(&format!("{command} -o {mode}"));
        sandbox.run(&format!("{command} -o {mode}-rgb --rgb"));
        let image = picture(&sandbox, &format!("{mode}/s/s_00_count_0_flip2.png"));
        assert!((lit(&image).len() as f64 / (102.0 * 102.0) - 256.0 / 511.0).abs() < 0.02);
        assert_eq!(
            image.pixels().map(|pixel| pixel.0).collect::<std::collections::HashSet<_>>().len(),
            colors
        );
        let rgb = format!("{mode}-rgb/s/s_00_count_0_flip2.png");
        assert!(image == picture(&sandbox, &rgb));
        assert_eq!(sandbox.read(&rgb)[24..26], [8, 2], "8 bits a sample, of RGB");
    }
}

#[test]
fn diverging_and_overflowing_codes_still_give_their_files() {
    // The second contracts on average, but a short run of its first map overflows f32.
    let sandbox =
        with_codes(&[("d", "0.9,0,0,0.9,1,1,1\n"), ("o", "1e9,0,0,1e9,1,1,0.4\n1e-12,0,0,1e-12,1,0,0.6\n")]);
    sandbox.write("two.csv", "1,1,1,1,1,1\n1.8,1,1,1,1,1\n");
    for device in DEVICES {
        let command =
            format!("dataset codes -o {device} --variations two.csv --mode point_gray --device {device}");
        sandbox.says(0, &command, &["1 of 4 variations diverge"]);
        for line in manifest(&sandbox, device) {
            let file = line["file"].as_str().unwrap();
            assert_eq!(line["diverged"], file.starts_with("d/d_01"));
            assert!(lit(&picture(&sandbox, &format!("{device}/{file}"))).len() >= 2, "{device} {file}");
        }
    }
    let overflowed = |device| files_below(&sandbox.path(device).join("o"));
    assert!(overflowed("cpu") == overflowed("reference") && overflowed("gpu") == overflowed("reference"));
}

#[test]
fn shards_threads_and_other_classes_change_no_file() {
    let sandbox = with_codes(&[("b", TRIANGLE), ("c", WILD)]);
    for (name, format) in [("f", "folders"), ("t", "tar --per-tar 60")] {
        sandbox.run(&format!("dataset codes -o {name}1 {SMALL} --threads 1 --format {format}"));
        let shard = |index| {
            format!("dataset codes -o {name}3 {SMALL} --threads 3 --format {format} --shard {index}/3")
        };
        let children =
            [2, 1, 0].map(|index| sandbox.command(&shard(index)).stdout(std::process::Stdio::null()).spawn());
        assert!(children.map(|child| child.unwrap().wait().unwrap().success()) == [true; 3]);
        assert!(
            files_below(&sandbox.path(&format!("{name}1")))
                == files_below(&sandbox.path(&format!("{name}3"))),
            "{format}"
        );
    }
    sandbox.write("codes/a.csv", WILD);
    sandbox.run(&format!("dataset codes -o more {SMALL}"));
    assert!(files_below(&sandbox.path("more/c")) == files_below(&sandbox.path("f1/c")));
    assert!(sandbox.read("more/a/a_02_count_0_flip0.png") != sandbox.read("more/c/c_02_count_0_flip0.png"));
    sandbox.run(&format!("dataset codes -o seeded {SMALL} --seed 1"));
    assert!(sandbox.read("seeded/c/c_02_count_0_flip0.png") != sandbox.read("more/c/c_02_count_0_flip0.png"));
    assert!(sandbox.run(&format!("dataset codes -o f1 {SMALL}")).contains("400 were there already"));
    assert!(files_below(&sandbox.path("f1")) == files_below(&sandbox.path("more")));
}

#[test]
fn tar_files_hold_the_same_images_with_their_labels() {
    let sandbox = with_codes(&[("a", TRIANGLE), ("b.v2", WILD)]);
    sandbox.run(&format!("dataset codes -o plain {SMALL}"));
    sandbox.run(&format!("dataset codes -o tars {SMALL} --format tar --per-tar 150"));
    let mut members = BTreeMap::new();
    for name in ["shard-000000.tar", "shard-000001.tar", "shard-000002.tar"] {
        for mut entry in tar::Archive::new(&sandbox.read(&format!("tars/{name}"))[..])
            .entries()
            .unwrap()
            .map(Result::unwrap)
        {
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes).unwrap();
            members.insert(format!("{name}:{}", entry.path().unwrap().display()), bytes);
        }
    }
    assert_eq!(members.len(), 2 * 400);
    for line in manifest(&sandbox, "tars") {
        let file = line["file"].as_str().unwrap();
        let member = format!("{}:{file}", line["tar"].as_str().unwrap());
        assert_eq!(file.matches('.').count(), 1);
        assert!(members[&member] == sandbox.read(&format!("plain/{}", file.replace("%2E", "."))));
        assert_eq!(members[&member.replace(".png", ".cls")], if file.starts_with('a') { b"0" } else { b"1" });
    }
}

#[test]
fn a_killed_run_leaves_whole_files_and_resumes() {
    let sandbox = with_codes(&[("a", TRIANGLE)]);
    let command = |folder: &str| format!("dataset codes -o {folder} --size 64 --device cpu --threads 1");
    let mut child = sandbox.command(&command("killed")).spawn().unwrap();
    while !sandbox.path("killed/a/a_01_count_0_flip1.png").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    sandbox.run(&command("whole"));
    let whole = files_below(&sandbox.path("whole"));
    assert!(
        files_below(&sandbox.path("killed"))
            .iter()
            .all(|(name, bytes)| name.ends_with(".part") || whole[name] == *bytes)
    );
    // As a kill in the middle of a write leaves it, and as a power cut does.
    fs::remove_file(sandbox.path("killed/a/a_00_count_3_flip2.png")).unwrap();
    sandbox.write("killed/a/.a_00_count_3_flip2.png.0.part", [1; 9999]);
    sandbox.write("killed/a/a_00_count_4_flip0.png", "");
    let live_run = fs::File::open(sandbox.path("killed/a/.a_00_count_3_flip2.png.0.part")).unwrap();
    live_run.lock().unwrap();
    sandbox.says(1, &command("killed"), &["another run"]);
    live_run.unlock().unwrap();
    assert!(sandbox.run(&command("killed")).contains("were there already"));
    assert!(files_below(&sandbox.path("killed")) == whole);
}

#[test]
fn a_folder_of_another_set_is_refused() {
    let sandbox = with_codes(&[("a", TRIANGLE)]);
    let command = format!("dataset codes -o set --variations one.csv {SMALL}");
    sandbox.run(&command);
    sandbox.says(1, &format!("{command} --seed 5"), &["another --seed"]);
    sandbox.write("codes/a.csv", WILD);
    sandbox.says(1, &command, &["another code for class a"]);
    sandbox.write("set/dataset.json", r#"{"version": 99}"#);
    sandbox.says(1, &command, &["version 99"]);
    fs::remove_file(sandbox.path("set/dataset.json")).unwrap();
    sandbox.says(1, &command, &["there already"]);
}

#[test]
fn bad_input_is_reported_before_any_work() {
    let sandbox = with_codes(&[("a", TRIANGLE), ("z", "0.5,0,0,0.5,0,0,0.5\n0.5,0,oops,0.5,1,0,0.5\n")]);
    sandbox.says(1, "dataset codes -o set", &["z.csv:2", "oops"]);
    sandbox.says(1, "dataset missing -o set", &["missing"]);
    sandbox.says(1, "dataset codes -o set --variations codes/a.csv", &["six multipliers"]);
    sandbox.says(2, "dataset codes -o set --size 12", &["--pad"]);
    sandbox.says(2, "dataset codes --classes 3 -o set", &["--classes"]);
    assert!(!sandbox.path("set").exists());
}

#[test]
fn searched_codes_are_saved_and_give_the_same_set_when_read_back() {
    for rule in ["fill-rate", "singular-values"] {
        let sandbox = with_codes(&[]);
        sandbox.run(&format!("dataset --classes 2 --search {rule} --instances 0 -o found"));
        assert!(files_below(&sandbox.path("found")).keys().eq(["00000.csv", "00001.csv", "dataset.json"]));
        sandbox.run(&format!("dataset found -o read --variations one.csv {SMALL}"));
        sandbox.run(&format!("dataset --classes 3 --search {rule} -o found --variations one.csv {SMALL}"));
        assert!(files_below(&sandbox.path("found/00001")) == files_below(&sandbox.path("read/00001")));
        assert_eq!(manifest(&sandbox, "found").len(), 3 * 2 * 4);
    }
}

#[test]
fn a_cut_record_is_mended_by_the_same_command_and_by_no_other() {
    let sandbox = Sandbox::new();
    let command = format!("dataset --classes 2 {SMALL} -o set");
    sandbox.run(&command);
    let whole = files_below(&sandbox.path("set"));
    let record = &whole["dataset.json"];
    sandbox.write("set/dataset.json", &record[..record.len() - 20]);
    sandbox.says(1, &format!("{command} --seed 5"), &["dataset.json", "cut off"]);
    sandbox.says(0, &command, &["cut off"]);
    assert!(files_below(&sandbox.path("set")) == whole);
}
