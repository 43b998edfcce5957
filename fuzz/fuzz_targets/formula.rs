//! A formula, and on the next line its constant c. Whatever is accepted must come back from its scene file.

#![no_main]

use fernery::{Code, CodeFormat, Formula, Map, Scene};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (text, constant) = input.split_once('\n').unwrap_or((input, "1"));
    let constants = [("c", constant)];
    let formulas = [Formula::complex(text, &constants), Formula::real(text, "y", &constants)];
    let map =
        Map::planar([1.0, 0.0, 0.0, 1.0, 0.0, 0.0]).with_formulas(formulas.into_iter().flatten().collect());
    let scene = Scene::from_code(Code::new(vec![map])).unwrap();
    let file = scene.to_text(CodeFormat::Toml, &()).unwrap();
    assert_eq!(Scene::from_bytes(file.as_bytes()).unwrap().codes(), scene.codes());
});
