//! Decoding, recognition and scene files: any bytes at all.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Scene::from_bytes(bytes);
});
