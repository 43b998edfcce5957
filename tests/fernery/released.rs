//! What users stored with a release still opens, and programs written against it still work.
//! The files in tests/released were made by the release itself; see make.sh there.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::Path;

use serde_json::Value;

use crate::likeness::Distance;
use crate::sandbox::{Sandbox, files_below};

const FIRST: &str = "90b6411";
const SECOND: &str = "04b710c";

/// A scratch copy of the files of `release`.
fn released(release: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(release);
    for (name, bytes) in files_below(&folder) {
        fs::create_dir_all(sandbox.path(&name).parent().unwrap()).unwrap();
        sandbox.write(&name, bytes);
    }
    sandbox
}

/// Each line of `file`, as its first word and the rest.
fn named_lines(sandbox: &Sandbox, file: &str) -> Vec<(String, String)> {
    let text = sandbox.read_text(file);
    let lines = text.lines().map(|line| line.split_once(' ').unwrap());
    let lines: Vec<_> = lines.map(|(name, rest)| (name.to_owned(), rest.to_owned())).collect();
    assert!(lines.len() >= 3, "{file}");
    lines
}

/// Every key of `old` is in `new` with the same value, up to rounding. `new` may have more keys.
fn assert_holds(new: &Value, old: &Value, place: &str) {
    match (new, old) {
        (_, Value::Object(old)) => {
            for (key, value) in old {
                let kept = new.get(key).unwrap_or_else(|| panic!("{place}/{key} is gone"));
                assert_holds(kept, value, &format!("{place}/{key}"));
            }
        }
        (Value::Array(new), Value::Array(old)) if new.len() == old.len() => {
            for (new, old) in new.iter().zip(old) {
                assert_holds(new, old, place);
            }
        }
        (Value::Number(new), Value::Number(old)) => {
            let [new, old] = [new, old].map(|number| number.as_f64().unwrap());
            assert!((new - old).abs() <= 1e-9 * old.abs().max(1.0), "{place}: {new} was {old}");
        }
        _ => assert_eq!(new, old, "{place}"),
    }
}

/// `source`, converted with these `flags`, holds all that the release read as `scenes/{expected}.toml`.
fn assert_converts(sandbox: &Sandbox, source: &str, flags: &str, expected: &str) {
    sandbox.run(&format!("convert {source} {flags} -o out.toml"));
    let [new, old] = ["out.toml".into(), format!("scenes/{expected}.toml")].map(|file: String| {
        let mut table: toml::Table = sandbox.read_text(&file).parse().unwrap();
        table.remove("version").unwrap();
        serde_json::to_value(table).unwrap()
    });
    assert_holds(&new, &old, source);
}

fn assert_alike(sandbox: &Sandbox, expected: &str, found: &str) {
    let distance = Distance::between(&sandbox.image(expected), &sandbox.image(found));
    assert!(distance.is_within(Distance::NOISE), "{expected}: {distance:?}");
}

#[test]
fn scene_files_and_the_scene_in_a_png_open_whole() {
    for (release, names) in [(FIRST, &["forms", "layers", "settings"][..]), (SECOND, &["flame", "mixed"])] {
        let sandbox = released(release);
        for name in names {
            assert_converts(&sandbox, &format!("typed/{name}.toml"), "", name);
            assert_converts(&sandbox, &format!("scenes/{name}.toml"), "", name);
        }
        assert_converts(&sandbox, "scenes/carrier.png", "", "carrier");
        sandbox.run("render scenes/carrier.png --device cpu -o again.png");
        assert_alike(&sandbox, "scenes/carrier.png", "again.png");
    }
    let sandbox = released(FIRST);
    for form in ["optical", "difference", "points"] {
        assert_converts(&sandbox, &format!("scenes/{form}.toml"), &format!("--form {form}"), form);
    }
}

#[test]
fn half_finished_work_folders_are_finished_with_their_tiles_and_samples() {
    for sandbox in [FIRST, SECOND].map(released) {
        for (name, arguments) in named_lines(&sandbox, "work/commands.txt") {
            let before = files_below(&sandbox.path(&format!("work/{name}")));
            let output = sandbox
                .command(&format!("render {arguments} --work work/{name} -o out.png"))
                .output()
                .unwrap();
            // A tile or a file of samples that is not accepted is made again, with a warning.
            let warnings = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.success() && warnings.lines().all(|line| line.contains("is finished so")),
                "{warnings}"
            );
            let after = files_below(&sandbox.path(&format!("work/{name}")));
            assert!(before.len() > 1 && after.len() > before.len(), "{name}");
            assert!(before.iter().all(|(file, bytes)| after[file] == *bytes), "{name}");
            assert_alike(&sandbox, &format!("work/{name}.png"), "out.png");
        }
    }
}

#[test]
fn films_give_their_pictures_and_take_more_samples() {
    let sandbox = released(SECOND);
    for (name, arguments) in named_lines(&sandbox, "films/commands.txt") {
        let render = format!("render {arguments} --film films/{name}.film");
        let picture = format!("films/{name}.png");
        assert_eq!(sandbox.run(&format!("{render} -o kept.png")), "3000000 samples, of which 0 are new\n");
        let distance = Distance::between(&sandbox.image(&picture), &sandbox.image("kept.png"));
        // That release left out the faintest tails of density estimation on a GPU.
        assert!(distance.mean < 0.25, "{name}: {distance:?}");
        let report = sandbox.run(&format!("{render} --samples 4e6 -o more.png"));
        assert_eq!(report, "4000000 samples, of which 1000000 are new\n");
        assert_alike(&sandbox, &picture, "more.png");
    }
}

#[test]
fn numbered_frames_are_kept_and_finished() {
    let sandbox = released(SECOND);
    for (name, rest) in named_lines(&sandbox, "frames/commands.txt") {
        let (pattern, arguments) = rest.split_once(' ').unwrap();
        let folder = sandbox.path(&format!("frames/{name}"));
        let before = files_below(&folder);
        let command = format!("animate {arguments} -o frames/{name}/{pattern}");
        sandbox.says(0, &command, &["drew 1 frames, and kept 3"]);
        let after = files_below(&folder);
        assert!(after.len() > before.len() && before.iter().all(|(file, bytes)| after[file] == *bytes));
    }
}

/// A data set's files, with tar files unpacked and images decoded, since compression may change.
fn dataset_content(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = files_below(folder);
    for (name, bytes) in files.extract_if(.., |name, _| name.ends_with(".tar")).collect::<Vec<_>>() {
        for mut member in tar::Archive::new(&bytes[..]).entries().unwrap().map(Result::unwrap) {
            let mut content = Vec::new();
            member.read_to_end(&mut content).unwrap();
            files.insert(format!("{name}:{}", member.path().unwrap().display()), content);
        }
    }
    for (_, bytes) in files.iter_mut().filter(|(name, _)| name.ends_with(".png")) {
        *bytes = image::load_from_memory(bytes).unwrap().into_rgb8().into_raw();
    }
    files
}

#[test]
fn data_sets_resume_and_a_seed_gives_the_same_images() {
    let sandbox = released(FIRST);
    for (name, arguments) in named_lines(&sandbox, "datasets/commands.txt") {
        let expected = dataset_content(&sandbox.path(&format!("datasets/{name}")));
        for (folder, summary) in [
            (format!("fresh-{name}"), "wrote 16 images"),
            (format!("datasets/{name}-half"), "8 were there already"),
            (format!("datasets/{name}"), "16 were there already"),
        ] {
            assert!(sandbox.run(&format!("dataset {arguments} -o {folder}")).contains(summary), "{folder}");
            assert!(dataset_content(&sandbox.path(&folder)) == expected, "{folder}");
        }
    }
}

#[test]
fn commands_keep_their_flags_and_their_json() {
    for (release, listed) in [(FIRST, "layers"), (SECOND, "keyframes")] {
        let sandbox = released(release);
        for (command, flags) in named_lines(&sandbox, "interface/flags.txt") {
            let help = sandbox.run(&format!("{command} --help"));
            for flag in flags.split(' ') {
                assert!(help.split_whitespace().any(|word| word == flag), "{command} has lost {flag}");
            }
        }
        for (command, file) in [("info sierpinski", "info"), (&format!("list typed/{listed}.toml"), "list")] {
            let old = serde_json::from_slice(&sandbox.read(&format!("interface/{file}.json"))).unwrap();
            assert_holds(&sandbox.json(&format!("{command} --json")), &old, command);
        }
    }
}

/// Uses every public item of the first release, with the traits that a program may rely on.
#[test]
fn a_program_written_against_the_library_still_works() {
    use std::fmt::{Debug, Display};
    use std::panic::{RefUnwindSafe, UnwindSafe};
    use std::str::FromStr;

    use fernery::{Device, Error, Image, Method, Monitor, Renderer, Scene, Settings, Style};

    fn is_shared<T: Clone + Send + Sync + Unpin>() {}
    fn is_data<T: Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn is_error<T: std::error::Error + Clone + Send + Sync + 'static>() {}
    fn has_names<T: Copy + Debug + Default + Display + Eq + FromStr<Err = Error>>(names: &[(T, &str)]) {
        assert_eq!(names[0].0, T::default());
        for &(value, name) in names {
            assert_eq!((name.parse::<T>().unwrap(), format!("{value:>12}").trim_start()), (value, name));
        }
        assert!("nonsense".parse::<T>().unwrap_err().to_string().contains(names[0].1));
    }
    is_shared::<Renderer>();
    is_data::<(Scene, Settings, Image<f64>)>();
    is_error::<Error>();
    has_names(&[(Method::Chaos, "chaos"), (Method::Escape, "escape"), (Method::Feedback, "feedback")]);
    has_names(&[
        (Device::Auto, "auto"),
        (Device::Gpu, "gpu"),
        (Device::Cpu, "cpu"),
        (Device::Reference, "reference"),
    ]);
    has_names(&[
        (Style::Color, "color"),
        (Style::Density, "density"),
        (Style::Mask, "mask"),
        (Style::Time, "time"),
        (Style::Domains, "domains"),
    ]);

    struct Silent;
    impl Monitor for Silent {
        fn progress(&self, _: f64) {}
        fn warn(&self, _: &str) {}
        fn is_cancelled(&self) -> bool {
            false
        }
    }
    let scene: fernery::Result<Scene> = Scene::from_bytes(b"line { .5 0 0 .5 0 0 .5\n .5 0 0 .5 1 1 .5 }");
    assert_eq!(scene.unwrap().name(), "line");
    let settings = Settings::default().size(8, 4).window(0.0, 4.0, 0.0, 2.0).zoom(2.0, 1.0, 0.5);
    let settings = settings.method(Method::Chaos).style(Style::Mask).samples(1000).seed(1);
    let scene = Scene::load("sierpinski").unwrap();
    let renderer = Renderer::new(Device::Cpu).monitor(&()).monitor(&Silent);
    let Image { width, height, data, .. }: Image<f64> = renderer.values(&scene, &settings).unwrap();
    assert_eq!((width, height, data.iter().sum::<f64>()), (8, 4, 1000.0));
    let pixels: Vec<[u8; 4]> = renderer.clone().pixels(&scene, &settings).unwrap().data;
    let sandbox = Sandbox::new();
    renderer.save(&scene, &settings, sandbox.path("out.png")).unwrap();
    assert_eq!(pixels.as_flattened(), sandbox.image("out.png").into_rgba8().as_raw());
}
