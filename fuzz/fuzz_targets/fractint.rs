//! Fractint files: the input follows an entry's opening brace.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Scene::from_bytes(&[b"entry {\n", bytes].concat());
});
