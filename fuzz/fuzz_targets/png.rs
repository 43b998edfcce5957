//! The chunks of a PNG: the input follows its signature.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Scene::from_bytes(&[b"\x89PNG\r\n\x1a\n", bytes].concat());
});
