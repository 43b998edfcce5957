//! Bracketed data, as programs write it: the input follows an assignment's opening bracket.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Scene::from_bytes(&[b"rows = [", bytes].concat());
});
