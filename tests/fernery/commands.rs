//! The small commands, `render --all`, and the library's own way in.

use std::sync::Mutex;

use fernery::{Device, Monitor, Renderer, Scene, Settings};

use crate::sandbox::Sandbox;

#[test]
fn devices_lists_an_adapter_and_the_cpu() {
    let devices = Sandbox::new().json("devices --json");
    let kinds: Vec<&str> =
        devices.as_array().unwrap().iter().map(|device| device["device"].as_str().unwrap()).collect();
    assert!(kinds.starts_with(&["gpu"]) && kinds.ends_with(&["cpu"]), "{kinds:?}");
}

#[test]
fn completions_and_man_pages_cover_the_flags() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run("completions bash").contains("--supersample"));
    sandbox.run("man -o man");
    assert!(String::from_utf8(sandbox.read("man/fernery-render.1")).unwrap().contains("supersample"));
    for command in [
        "render",
        "list",
        "info",
        "convert",
        "transform",
        "blend",
        "dataset",
        "fit",
        "sheet",
        "devices",
        "check",
        "bench",
    ] {
        assert!(
            sandbox.run(&format!("{command} --help")).contains(&format!("  fernery {command}")),
            "{command}"
        );
    }
}

#[test]
fn all_goes_on_past_bad_entries_under_safe_names() {
    let sandbox = Sandbox::new();
    let good = "{\n.5 0 0 .5 0 0 .5\n.5 0 0 .5 1 1 .5\n}\n";
    sandbox.write("codes.ifs", format!("../up {good}wild {{\n2 0 0 2 1 1 1\n}}\nUp {good}con {good}"));
    sandbox.says(0, "render codes.ifs --all --size 32 -o out", &["wild", "diverges", "3 of 4"]);
    let mut names: Vec<_> =
        std::fs::read_dir(sandbox.path("out")).unwrap().map(|file| file.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["Up-3.png", "con-4.png", "contact-sheet.png", "up.png"]);
}

#[test]
fn the_library_draws_what_the_command_draws() {
    let sandbox = Sandbox::new();
    sandbox.run("render dragon --size 60x40 --seed 3 --device cpu -o out.png");
    let settings = Settings::default().size(60, 40).seed(3);
    let image = Renderer::new(Device::Cpu).pixels(&Scene::load("dragon").unwrap(), &settings).unwrap();
    assert_eq!(image.data.as_flattened(), image::open(sandbox.path("out.png")).unwrap().to_rgba8().as_raw());
}

#[test]
fn a_monitor_can_stop_a_render() {
    struct StopsEarly(Mutex<f64>);
    impl Monitor for StopsEarly {
        fn progress(&self, fraction: f64) {
            *self.0.lock().unwrap() = fraction;
        }
        fn is_cancelled(&self) -> bool {
            *self.0.lock().unwrap() > 0.0
        }
    }
    let sandbox = Sandbox::new();
    for device in [Device::Cpu, Device::Gpu] {
        let monitor = StopsEarly(Mutex::new(0.0));
        let settings = Settings::default().samples(100_000_000_000);
        assert!(
            Renderer::new(device)
                .monitor(&monitor)
                .save(&Scene::load("fern").unwrap(), &settings, sandbox.path("out.png"))
                .is_err()
        );
        assert!(
            *monitor.0.lock().unwrap() < 0.01 && std::fs::read_dir(sandbox.path("")).unwrap().count() == 0
        );
    }
}

#[test]
fn gamma_and_exposure_change_a_picture_or_say_that_they_cannot() {
    let sandbox = Sandbox::new();
    sandbox.run("render fern --size 32 -o start.png");
    for job in [
        "fern3d --device cpu",
        "tetrahedron --device gpu",
        "ofs --method feedback --passes 1 --start start.png",
    ] {
        let light = |flags: &str| {
            sandbox.run_without_warning(&format!("render {job} --size 64 {flags} -o a.png"));
            sandbox.image("a.png").into_bytes().into_iter().map(f64::from).sum::<f64>()
        };
        let plain = light("");
        assert_eq!(light("--gamma 1.6 --exposure 1"), plain, "{job}");
        for (darker, brighter) in [("--gamma 1", "--gamma 3"), ("--exposure 0.5", "--exposure 2")] {
            assert!(light(darker) < 0.95 * plain && light(brighter) > 1.05 * plain, "{job} {darker}");
        }
    }
    for job in ["--method escape", "--style mask", "--method feedback --threshold 0.2"] {
        sandbox.says(
            0,
            &format!("render ofs --size 32 --gamma 2 {job} -o a.png"),
            &["--gamma has no effect"],
        );
    }
}
