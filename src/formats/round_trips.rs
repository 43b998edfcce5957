//! Seeded properties of writing a code and reading it back.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::export::{CodeFormat, to_text};
use crate::model::{Affine, Code, ColorStep, Map, Scene};

fn coefficient() -> impl Strategy<Value = f64> {
    prop_oneof![
        Just(0.0),
        -0.3..0.3,
        (-0.3..0.3, -300..0).prop_map(|(digits, power)| digits * 10f64.powi(power))
    ]
}

fn code(dim: usize) -> impl Strategy<Value = Code> {
    let map = (vec(coefficient(), dim * dim), vec(-1e3..1e3, dim), 1e-6..1.0).prop_map(
        move |(matrix, offset, weight)| {
            Map::new(Affine::from_fn(dim, |row, column| matrix[row * dim + column], &offset), weight)
        },
    );
    vec(map, 1..15).prop_map(Code::new)
}

fn written(code: &Code, format: CodeFormat) -> String {
    to_text(
        &Scene::single("a <b> & \"c\"; {d}", code.clone().build().unwrap()),
        &Default::default(),
        format,
        "file",
        &(),
    )
    .unwrap()
}

fn read(content: &str) -> Code {
    Scene::from_bytes(content.as_bytes()).unwrap().layers[0].system.code().clone()
}

fn look_of(map: &Map) -> [f64; 3] {
    [map.visibility, map.color.unwrap().keep, map.color.unwrap().add]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn tables_and_fractint_entries_keep_every_bit(planar in code(2), solid in code(3)) {
        for (code, format) in [(&planar, CodeFormat::Csv), (&planar, CodeFormat::Ifs), (&solid, CodeFormat::Ifs)] {
            let content = written(code, format);
            prop_assert_eq!(read(&content), code.clone().build().unwrap().code().clone());
            prop_assert!(content.lines().all(|line| line.len() < 200));
        }
    }

    #[test]
    fn flames_keep_maps_colours_opacity_xaos_and_the_final_transform(
        mut code in code(2),
        looks in vec((0.0..1.0, 0.01..1.0, 0.01..1.0), 15),
        factors in vec(0.1..3.0, 15 * 15),
    ) {
        let count = code.maps.len();
        for (map, &(color, speed, visibility)) in code.maps.iter_mut().zip(&looks) {
            map.color = Some(ColorStep::toward(color, speed));
            map.visibility = visibility;
        }
        code.follows = Some(factors.chunks(count).take(count).map(<[f64]>::to_vec).collect());
        code.projection = Some(Affine::planar([1.0, 2.0, -3.0, 4.0, 5.0, 6.0]));
        let back = read(&written(&code, CodeFormat::Flame));
        let code = code.build().unwrap().code().clone();
        prop_assert_eq!((&back.follows, back.projection, back.maps.len()), (&code.follows, code.projection, count));
        for (back, map) in back.maps.iter().zip(&code.maps) {
            prop_assert_eq!((back.affine, back.weight), (map.affine, map.weight));
            prop_assert!(look_of(back).iter().zip(look_of(map)).all(|(read, written)| (read - written).abs() < 1e-12));
        }
    }

    #[test]
    fn an_entry_cut_off_anywhere_is_an_error(code in code(2), part in 0.0..1.0) {
        for format in [CodeFormat::Ifs, CodeFormat::Flame] {
            let content = written(&code, format);
            let end = (part * content.trim_end().len() as f64) as usize;
            prop_assert!(Scene::from_bytes(&content.as_bytes()[..end]).is_err());
        }
    }
}
