//! Flames: the input follows the name of a flame's tag.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Scene::from_bytes(&[b"<flame ", bytes].concat());
});
