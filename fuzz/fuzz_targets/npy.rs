//! NumPy arrays: the input follows their signature.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Scene::from_bytes(&[b"\x93NUMPY", bytes].concat());
});
