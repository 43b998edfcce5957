//! Palette files, reached through a scene that names one.

#![no_main]

use std::fs;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let scene = folder.path().join("scene.toml");
    fs::write(&scene, "palette = 'colors'\n[[map]]\nmatrix = [0.5, 0, 0, 0.5]\noffset = [0, 0]\n").unwrap();
    fs::write(folder.path().join("colors"), bytes).unwrap();
    let _ = fernery::Scene::load(scene.to_str().unwrap());
});
