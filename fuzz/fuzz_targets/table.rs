//! Tables: the first line keeps the input from being taken for a scene.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Scene::from_bytes(&[b"title\n", bytes].concat());
});
