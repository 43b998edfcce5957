use std::sync::Arc;

use super::*;
use crate::error::Result;
use crate::formats::builtin::{self, BuiltInsOnly};
use crate::formats::text::Text;
use crate::model::{
    Affine, Background, Budget, Code, Color, ColorStep, FilterShape, FinalMap, FlameTone, Layer, Map, Method,
    Nonlinear, Palette, PaletteMode, Scene, Search, Settings, Style, ToneSpline,
};
use crate::random::Random;
use crate::variations::kind::VariationKind;
use crate::variations::stages::KeptHeights;
use crate::variations::user_formula::Formula;
use crate::variations::variation::Variation;

fn from_toml(text: &str) -> Result<Scene> {
    read(&Text::new("scene", text), &BuiltInsOnly)
}

fn parse(text: &str) -> Scene {
    from_toml(text).unwrap_or_else(|cause| panic!("{cause}\n{text}"))
}

fn affines(scene: &Scene) -> Vec<Affine> {
    scene.layers.iter().flat_map(|layer| layer.system.maps()).map(|map| map.affine).collect()
}

fn assert_close(left: &Affine, right: &Affine) {
    let entries = left.matrix.iter().flatten().zip(right.matrix.iter().flatten());
    for (a, b) in entries.chain(left.offset.iter().zip(&right.offset)) {
        assert!((a - b).abs() <= 1e-12 * a.abs().max(1.0), "{left:?}\n{right:?}");
    }
}

fn random_affine(random: &mut Random, dim: usize) -> Affine {
    let size = 10f64.powf(random.between(-20.0, 20.0));
    let numbers: Vec<f64> = (0..42).map(|_| random.between(-1.0, 1.0)).collect();
    let offset: Vec<f64> = numbers[36..].iter().map(|value| value * size).collect();
    Affine::from_fn(dim, |row, column| numbers[6 * row + column], &offset)
}

fn random_color_step(random: &mut Random) -> Option<ColorStep> {
    let toward = ColorStep::toward(random.below(11) as f64 / 10.0, random.below(11) as f64 / 10.0);
    [None, Some(toward), Some(ColorStep { keep: random.unit(), add: random.unit() })][random.below(3)]
}

fn random_nonlinear(random: &mut Random) -> Option<Arc<Nonlinear>> {
    let mut kinds = VariationKind::all();
    kinds.extend(
        ["pre_julian", "post_auger", "julian#1#", "mid_crop", "pre_add_loonie"]
            .map(|name| VariationKind::named(name).unwrap()),
    );
    let mut variations = Vec::new();
    for _ in 0..random.below(4) {
        let mut variation =
            Variation::new(kinds.remove(random.below(kinds.len())), random.between(-1.0, 1.0));
        variation.parameters.fill_with(|| random.between(-9.0, 9.0));
        variations.push(variation);
    }
    let post = [Affine::identity(2), random_affine(random, 2)][random.below(2)];
    let formulas = (0..random.below(5) / 2).map(|_| random_formula(random)).collect();
    (random.below(3) > 0).then(|| {
        Arc::new(Nonlinear { variations, formulas, post, direct_color: [1.0, 0.25][random.below(2)] })
    })
}

/// The constants of several often differ under one name, and `e` is not always Euler's number.
fn random_formula(random: &mut Random) -> Formula {
    let mut constants =
        vec![("c", ["0.5", "0.50", "θ*i"][random.below(3)]), ("θ", ["1e-7", "-3"][random.below(2)])];
    if random.below(8) == 0 {
        constants.push(("e", "2"));
    }
    let formula = match random.below(3) {
        0 => Formula::complex("sqrt(z -\n\tc)", &constants),
        1 => Formula::complex("e^z − 1", &constants),
        _ => Formula::real("x*θ", "2", &constants),
    };
    formula.unwrap().with_weight([1.0, -0.25][random.below(2)])
}

fn random_map(random: &mut Random, dim: usize, index: usize) -> Map {
    Map {
        affine: random_affine(random, dim),
        nonlinear: random_nonlinear(random).filter(|_| dim == 2),
        weight: random.unit(),
        color: random_color_step(random),
        visibility: [1.0, 0.0, random.unit()][random.below(3) * index.min(1)],
    }
}

fn random_layer(random: &mut Random) -> Layer {
    let dim = 2 + random.below(5);
    let count = 1 + random.below(4);
    let maps = (0..count).map(|index| random_map(random, dim, index)).collect();
    let table = (0..count).map(|_| (0..count).map(|_| random.unit()).collect()).collect();
    let code = Code {
        hit_weight: (random.below(5) == 0).then_some(2.5),
        maps,
        follows: (random.below(2) == 0).then_some(table),
        view: (dim == 3 && random.below(2) == 0).then_some([random.unit(), -20.0, 1e-7]),
        projection: [None, Some(random_affine(random, dim)), Some(random_affine(random, 2).extended(dim))]
            [random.below(3)],
        final_color: random_color_step(random),
        final_maps: (0..if dim == 2 { random.below(3) } else { 0 })
            .map(|_| FinalMap {
                affine: random_affine(random, 2),
                nonlinear: random_nonlinear(random),
                color: random_color_step(random).unwrap_or(ColorStep::UNCHANGED),
                chance: [1.0, random.unit()][random.below(2)],
            })
            .collect(),
        keeps_z: [KeptHeights::Never, KeptHeights::Listed, KeptHeights::Always][random.below(3)],
        visibility_by_color: if dim == 2 && count == 2 { vec![1.0, random.unit()] } else { Vec::new() },
    };
    let colors =
        (0..1 + random.below(20)).map(|index| Color([index as u8, 7, random.bits() as u8])).collect();
    Layer {
        name: ["", "a \"b\" \\ \n\t\u{7f} ä \u{2212}\u{2028}\u{a0}\u{feff}"][random.below(2)].into(),
        system: code.build().unwrap(),
        palette: [None, Palette::built_in("ice"), Palette::new(colors).ok()][random.below(3)].clone(),
        share: (random.below(2) == 0).then_some(random.between(0.1, 9.0)),
    }
}

#[test]
fn random_scenes_come_back_exactly() {
    let mut random = Random::new(1);
    for _ in 0..300 {
        let layers = (0..1 + random.below(3)).map(|_| random_layer(&mut random)).collect();
        let scene = Scene::new("x = 1\n[render]", layers).unwrap();
        let file = Text::from_reader("f", to_toml(&scene).as_bytes()).unwrap();
        assert_eq!(read(&file, &BuiltInsOnly).unwrap(), scene);
    }
}

#[test]
fn every_setting_comes_back_exactly() {
    let mut scene = parse("source = 'fern'");
    scene.settings = Settings {
        // With a tone curve, these four would go into that.
        brightness: None,
        gamma_threshold: None,
        vibrancy: None,
        highlight_power: None,
        highlights: Some(crate::model::Highlights::Keep),
        method: Some(Method::Escape),
        style: Some(Style::Time),
        size: Some([3, 5]),
        window: Some([-1.0, 1e-9, 0.1, 1e30]),
        frame: Some([0.0, 1.0, 2.0, 3.0]),
        rotate: Some(-12.5),
        center: Some([0.1 + 0.2, 1e-300]),
        zoom: Some(1e15),
        background: Some(Background::Transparent),
        gamma: Some(2.2),
        exposure: Some(0.5),
        supersample: Some(3),
        filter: Some(0.7),
        depth: Some(16),
        dpi: Some(300.0),
        flame: Some(FlameTone {
            brightness: 1.0,
            gamma: 2.0,
            gamma_threshold: 3.0,
            vibrancy: 4.0,
            highlight_power: 5.0,
        }),
        samples: Some(100_000_000_000),
        quality: Some(50.0),
        seed: Some(u64::MAX),
        walkers: Some(4_000_000),
        search: Some(Search::Greedy),
        budget: Some(Budget::Fixed),
        tau: Some(2),
        radius: Some(500.0),
        delta: Some(0.15),
        passes: Some(11),
        start: Some("C:\\a b.png".into()),
        threshold: Some(0.3),
        aperture: Some(160.0),
        filter_shape: Some(FilterShape::Lanczos3),
        palette_mode: Some(PaletteMode::Linear),
        walk: Some(crate::model::Walk::Guided),
        estimator_radius: Some(11.0),
        estimator_minimum: Some(0.5),
        estimator_curve: Some(0.6),
        look: Some(1),
        contrast: Some(1.5),
        low_density_brightness: Some(0.24),
        density_filter: Some(0.75),
        balance: Some([1.0, 0.5, 2.0]),
        coverage: Some(0.9),
        saturation: Some(1.25),
        curve: ToneSpline::new(&[0.0, 0.0, 0.3, 0.6, 1.0, 1.0]).ok(),
        red_curve: ToneSpline::new(&[0.0, 0.1, 1.0, 1.0]).ok(),
        green_curve: ToneSpline::new(&[0.0, 0.2, 1.0, 1.0]).ok(),
        blue_curve: ToneSpline::new(&[0.0, 0.3, 1.0, 1.0]).ok(),
        jitter: Some([0.1, 0.5]),
        pixel_offset: Some([0.5, -0.5]),
    };
    let text = to_toml(&scene);
    assert_eq!(parse(&text), scene);
    assert!(text.parse::<toml::Table>().is_ok(), "other TOML readers must accept it too");
}

#[test]
fn built_in_codes_are_described_and_come_back_exactly() {
    for name in builtin::names() {
        let scene = builtin::scene(name).unwrap().unwrap();
        assert_eq!(scene.name, name);
        assert!(!scene.description.is_empty() && scene.layers.iter().all(|layer| layer.palette.is_some()));
        assert_eq!(parse(&to_toml(&scene)), scene);
    }
}

#[test]
fn each_form_means_what_its_paper_says() {
    let scene = parse(
        "map = [
            { matrix = [[1, 2], [3, '1/4']], offset = [5, 6] },
            { scale = 2, rotate = 90, mirror = true, offset = [5, 6] },
            { toward = [300, 100], ratio = [0.6, 0.25], offset = [1, 2] },
            { from = [[1, 1], [2, 1], [1, 3]], to = [[8, 13], [9, 16], [12, 21]] },
        ]",
    );
    let expected = [
        [1.0, 2.0, 3.0, 0.25, 5.0, 6.0],
        [0.0, -2.0, -2.0, 0.0, 5.0, 6.0],
        [0.4, 0.0, 0.0, 0.75, 181.0, 27.0],
        [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
    ];
    for (map, expected) in affines(&scene).iter().zip(expected) {
        assert_close(map, &Affine::planar(expected));
    }
}

#[test]
fn every_form_converts_there_and_back() {
    let mut random = Random::new(2);
    for round in 0..400 {
        let form: Form = [Form::Matrix, Form::Optical, Form::Difference, Form::Points][round % 4];
        let dim = if form == Form::Optical { 2 } else { 2 + random.below(2) };
        let mut map = random_affine(&mut random, dim);
        let [a, b, _, _, e, f] = map.coefficients();
        match form {
            Form::Optical => {
                map = Affine::planar([[a, b, -b, a, e, f], [a, b, b, -a, e, f]][random.below(2)])
            }
            Form::Difference => {
                let diagonal = [[a, b, a], [1.0, 0.0, b]][random.below(2)];
                map =
                    Affine::from_fn(dim, |row, column| f64::from(row == column) * diagonal[row], &map.offset);
            }
            Form::Matrix | Form::Points => {}
        }
        let scene = Scene::single("", Code::new(vec![Map::new(map, 1.0)]).build().unwrap());
        assert_close(&affines(&parse(&to_toml_in_form(&scene, form).unwrap()))[0], &map);
    }
}

#[test]
fn a_form_that_cannot_hold_a_map_says_why() {
    let refusal = |form| to_toml_in_form(&parse("source = 'fern'"), form).unwrap_err().to_string();
    assert!(refusal(Form::Optical).starts_with("map 1 has no optical form: it is not a similarity"));
    assert!(refusal(Form::Difference).starts_with("map 2 has no difference form: it turns"));
}

#[test]
fn any_number_may_be_a_constant_expression() {
    let scene = parse(
        "constants = { side = '1/n', n = 3 }
        map = [{ scale = 'side', rotate = '180/n', offset = ['½', '-sqrt(3)/6'], weight = '2^n' }]
        render = { samples = '10^n * 4', size = ['n * 100', 20] }",
    );
    let expected = parse(
        "map = [{ scale = '1/3', rotate = 60, offset = [0.5, -0.28867513459481287], weight = 8 }]
        render = { samples = 4000, size = [300, 20] }",
    );
    assert_eq!(scene, expected);
}

#[test]
fn the_nearest_constant_counts_and_replaces_that_of_a_source() {
    let scene = parse(
        "constants = { c = 't*i', t = 1 }
        fractal = [
            { map = { formula = 'z/2 + c' } },
            { map = { formula = 'z/2 + c' }, constants.t = 2 },
            { source = 'julia' },
            { source = 'julia', constants.c = '2t' },
        ]",
    );
    let value_in =
        |layer: usize| scene.codes()[layer].formulas().next().unwrap().value_of("c").unwrap().to_array();
    assert_eq!([0, 1, 2, 3].map(value_in), [[0.0, 1.0], [0.0, 2.0], [0.0, 1.0], [2.0, 0.0]]);
}

#[test]
fn missing_weights_follow_area() {
    let scene = parse("map = [{ scale = 0.6 }, { scale = 0.3, offset = [1, 0] }]");
    assert!((scene.layers[0].system.maps()[0].weight - 0.8).abs() < 1e-12);
}

#[test]
fn follows_and_next_weights_make_one_table() {
    let scene = parse(
        "map = [{ scale = 0.5, next_weights = [1, 3, 1] }, { scale = 0.5 }, { scale = 0.5, follows = [2], hidden = true }]",
    );
    let system = &scene.layers[0].system;
    assert_eq!(system.code().follows, Some(vec![vec![1.0, 3.0, 0.0], vec![1.0; 3], vec![1.0, 1.0, 0.0]]));
    assert_eq!(system.maps()[2].visibility, 0.0);
}

#[test]
fn faults_point_at_their_place() {
    let cases = [
        ("[[map]]\nscale = 0.5\nwieght = 1", "3:1: unknown key `wieght`; did you mean `weight`?"),
        ("source = 'fern'\n[render]\nsample = 5", "3:1: unknown key `sample`; did you mean `samples`?"),
        (
            "[[fractal]]\nsource = 'fern'\nplace = [{ rotation = 3 }]",
            "3:12: unknown key `rotation`; did you mean `rotate`?",
        ),
        ("version = 4\nnovelty = 1", "1:11: this scene has version 4, newer"),
        ("source = 'fern'\n[render]\ngamma = 0", "3:9: gamma is 0"),
        ("source = 'nowhere'", "1:10: \"nowhere\" is not a built-in"),
        ("[[map]]\nmatrix = [1, 0, 0, nan]", "2:20: `matrix` needs a finite number"),
        ("[[map]]\nmatrix = [1, 0, 0, 1, 5, 6]", "2:10: `matrix` is [a, b, c, d]"),
        ("[[map]]\nmatrix = [1, 0, 0, 1]\nrotate = 5", "3:1: `rotate`: it has no meaning"),
        ("[[map]]\nscale = 0.5\nweight = 1\n[[map]]\nscale = 0.5", "4:1: this map has no `weight`"),
        (
            "[[map]]\nfrom = [[0, 0], [1, 1], [2, 2]]\nto = [[0, 0], [1, 0], [0, 1]]",
            "2:8: these points lie on one line",
        ),
        ("map = [{ scale = 0.5, follows = [1, 1] }, { scale = 0.5 }]", "1:33: `follows` lists the maps"),
        ("map = [{ scale = 0.5 }, { scale = 0.5, follows = [] }]", "1:7: map 2 is unreachable"),
        ("map = [{ scale = 0.5 }, { scale = 0.5, next_weights = [0, 0] }]", "1:7: map 2 is a dead end"),
        ("source = 'fern'\nplace = [{ shear = [2, 0.5] }]", "2:9: step 1 is singular"),
        ("source = 'fern'\nplace = { scale = 2, rotate = 3 }", "2:9: steps apply in order"),
        ("color = 'red'\n[[fractal]]\nsource = 'fern'", "1:1: `color`: this scene has [[fractal]]"),
        (
            "[[map]]\nformula = 'sqrt(z - k)'\n[constants]\nk1 = 2",
            "2:21: unknown name `k`; did you mean `k1`?",
        ),
        ("[[map]]\nformula = ['x', 'sine(y)']", "2:18: unknown function `sine`; did you mean `sin"),
        ("[[map]]\nformula = \"\"\"\nz +\n * 2\"\"\"", "4:2: expected a number"),
        ("[[map]]\nformula = \"z\\t+\"", "2:11: at character 4: the formula ends too soon"),
        ("[[map]]\nformula = ['x', 'y', 'x']", "2:11: `formula` needs one text in z"),
        ("[[map]]\nformula = ['x', 'z']", "2:18: each of a pair of formulas must be real"),
        ("[[map]]\nformula = 'z'\noffset = [0, 0, 1]", "1:1: only planar maps"),
        ("[[map]]\nscale = 'sqrt(-2)'", "2:9: `scale` needs a real number"),
        ("[[map]]\nscale = '1,000'", "2:11: expected an operator"),
        ("[[map]]\nscale = '1/x'", "2:12: a constant cannot depend on x"),
        ("[[map]]\nscale = 0.5\nrotate = '360°/7'", "3:14: a degree sign belongs inside a function"),
        (
            "source = 'fern'\nconstants = { a = 'b', b = '1 + a' }",
            "2:20: in `b`, in `a`, `b` depends on itself",
        ),
        (
            "source = 'julia'\nconstants.C = 1",
            "2:15: nothing here or in the source uses the constant `C`; did you mean `c`?",
        ),
        ("source = 'fern'\nconstants.z = 1", "2:15: `z` has a meaning in every formula"),
        ("map = []", "1:7: the code has no maps"),
        ("name = ", "1:8: not valid TOML"),
        ("", "1:1: there is nothing to draw"),
    ];
    for (text, expected) in cases {
        let error = from_toml(text).unwrap_err();
        assert!(error.to_string().starts_with(&format!("scene:{expected}")), "{text}\n{error}");
        assert_eq!(error.kind(), crate::error::ErrorKind::Input);
    }
}
