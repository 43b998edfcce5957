//! Flames: the input follows the name of a flame's tag. What can be read is also drawn, very small.

#![no_main]

use fernery::{Device, Renderer, Scene, Settings};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(scene) = Scene::from_bytes(&[b"<flame ", bytes].concat()) {
        let settings = Settings::default().size(8, 8).supersample(1).samples(64).walkers(16);
        let _ = Renderer::new(Device::Cpu).pixels(&scene, &settings);
    }
});
