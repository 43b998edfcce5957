//! Palette files, as text or as bytes. The length picks the extension.

#![no_main]

const NAMES: [&str; 4] = ["colors", "colors.map", "colors.lut", "colors.cpt"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fernery::Palette::from_bytes(NAMES[bytes.len() % NAMES.len()], bytes);
});
