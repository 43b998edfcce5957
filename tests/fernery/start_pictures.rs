//! Feedback's start picture: where its path counts from, and what a work folder knows of it.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use crate::sandbox::Sandbox;

const SCENE: &str =
    "[[fractal]]\nsource = 'ofs'\n[render]\nmethod = 'feedback'\npasses = 1\nsize = 64\nstart = 'start.png'";

fn save_start(sandbox: &Sandbox, name: &str, color: [u8; 3]) {
    image::RgbImage::from_pixel(8, 8, color.into()).save(sandbox.path(name)).unwrap();
}

fn is_red(sandbox: &Sandbox, arguments: &str) -> bool {
    sandbox.run(&format!("render {arguments} -o seen.png"));
    sandbox.image("seen.png").into_rgb8().pixels().any(|pixel| pixel[0] > 0)
}

#[test]
fn a_scenes_start_counts_from_the_scenes_folder_wherever_the_scene_is_written() {
    let sandbox = Sandbox::new();
    for folder in ["scenes", "out/deep"] {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
    }
    sandbox.write("scenes/a.toml", SCENE);
    save_start(&sandbox, "start.png", [0, 0, 255]);
    // Version 1 counted from the current folder, and that still serves if nothing lies beside the scene.
    assert!(!is_red(&sandbox, "scenes/a.toml"));
    save_start(&sandbox, "scenes/start.png", [255, 0, 0]);
    assert!(is_red(&sandbox, "scenes/a.toml"));
    assert!(!is_red(&sandbox, "scenes/a.toml --start start.png"));

    sandbox.run("convert scenes/a.toml -o out/deep/b.toml");
    sandbox.run("render scenes/a.toml -o out/c.png");
    sandbox.run("render scenes/a.toml --start start.png -o scenes/d.png");
    assert!(sandbox.read_text("out/deep/b.toml").contains("\"../../scenes/start.png\""));
    assert!(
        is_red(&sandbox, "out/deep/b.toml")
            && is_red(&sandbox, "out/c.png")
            && !is_red(&sandbox, "scenes/d.png")
    );
}

#[test]
fn a_work_folder_is_tied_to_the_start_pictures_content() {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", SCENE);
    save_start(&sandbox, "start.png", [255, 0, 0]);
    assert!(is_red(&sandbox, "a.toml --work work"));
    fs::rename(sandbox.path("start.png"), sandbox.path("moved.png")).unwrap();
    save_start(&sandbox, "start.png", [0, 0, 255]);
    sandbox.says(1, "render a.toml --work work -o a.png", &["was made for another", "start"]);
    assert!(is_red(&sandbox, "a.toml --start moved.png --work work"));
}

#[test]
fn a_work_folder_that_knows_only_the_path_keeps_its_tiles_until_the_picture_is_newer() {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", SCENE);
    save_start(&sandbox, "start.png", [255, 0, 0]);
    sandbox.run("render a.toml --work work -o a.png");
    let manifest = sandbox.read_text("work/fernery-work.toml");
    let line = manifest.lines().find(|line| line.starts_with("start = ")).unwrap();
    sandbox.write("work/fernery-work.toml", manifest.replace(line, "start = \"start.png\""));
    fs::remove_file(sandbox.path("work/r0000-c0000.tile")).unwrap();
    assert!(is_red(&sandbox, "./a.toml --work work"));
    sandbox.run_without_warning("render a.toml --work work -o a.png");

    save_start(&sandbox, "start.png", [0, 0, 255]);
    // Unpacking an archive gives a new file an old time.
    let earlier = SystemTime::now() - Duration::from_secs(500);
    File::options().write(true).open(sandbox.path("start.png")).unwrap().set_modified(earlier).unwrap();
    assert!(!is_red(&sandbox, "a.toml --work work"));
}
