//! Maps that are written as formulas.

use fernery::Scene;

use crate::grid::DEVICES;
use crate::sandbox::Sandbox;

const VIEW: &str = "--window -1.6,1.6,-1.6,1.6 --size 32 --samples 1e6";

fn julia(c: &str) -> String {
    format!("constants.c = '{c}'\nmap = [{{ formula = 'sqrt(z - c)' }}, {{ formula = '-sqrt(z - c)' }}]")
}

/// Under the two roots, the mean of z² is that of z - c, and the mean of z is 0.
#[test]
fn a_julia_set_has_the_moments_of_its_theory_on_every_device() {
    let sandbox = Sandbox::new();
    sandbox.write("rabbit.toml", julia("-0.123 + 0.745i"));
    for device in DEVICES {
        let hits = sandbox
            .array(&format!("rabbit.toml --window -2,2,-2,2 --size 400 --samples 2e6 --device {device}"));
        let [x, y, xx, xy, yy] = hits.moments([-2.0, 2.0, -2.0, 2.0]);
        for (found, expected) in [(x, 0.0), (y, 0.0), (xx - yy, 0.123), (2.0 * xy, -0.745)] {
            assert!((found - expected).abs() < 0.005, "{device}: {found}, not {expected}");
        }
    }
}

#[test]
fn a_formula_draws_what_the_same_variation_does() {
    let sandbox = Sandbox::new();
    let pairs = [
        ("formula = ['sin(x)', 'sin(y)']", "variations = { sinusoidal = 1 }"),
        (
            "formula = '1/conj(z)/2'\nvariations = { linear = 0.3 }",
            "variations = { spherical = 0.5, linear = 0.3 }",
        ),
        ("formula = '(random() < 0.5 ? 1 : -1) * z^0.5'", "variations = { julian = 1, julian_power = 2 }"),
        ("formula = { text = 'tan(z)', weight = 0.5 }", "variations = { tan = 0.5 }"),
    ];
    for (formula, variation) in pairs {
        let scene = |step: &str| {
            let first =
                format!("[[map]]\nscale = 1.2\nrotate = 30\noffset = [0.4, 0]\npost.scale = 0.9\n{step}");
            format!("{first}\n[[map]]\nscale = 0.5\noffset = [-0.5, 0.3]\n[final]\n{step}")
        };
        sandbox.write("formula.toml", scene(formula));
        sandbox.write("variation.toml", scene(variation));
        let expected = sandbox.array(&format!("variation.toml {VIEW} --device cpu --seed 1"));
        for device in DEVICES {
            let moved = sandbox.array(&format!("formula.toml {VIEW} --device {device}")).moved(&expected);
            assert!(moved < 0.02, "{formula} on {device}: {moved}");
        }
    }
}

#[test]
fn where_a_formula_is_undefined_every_device_starts_again_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "arc.toml",
        "map = [{ formula = ['asin(1.5x)/2', 'y/2'] }, { scale = 0.5, offset = [0.5, 0.2] }]",
    );
    sandbox.says(0, "info arc.toml", &["map 1 is often undefined"]);
    sandbox.says(0, &format!("render arc.toml {VIEW} -o out.png"), &["map 1 is often undefined"]);
    let [cpu, gpu, reference] =
        DEVICES.map(|device| sandbox.array(&format!("arc.toml {VIEW} --device {device}")));
    assert!(cpu.moved(&reference) < 0.01 && gpu.moved(&reference) < 0.01);
}

#[test]
fn a_picture_keeps_its_formulas_and_other_formats_refuse_them() {
    let sandbox = Sandbox::new();
    sandbox.run("render kleinian --size 48 --samples 1e5 --device cpu -o first.png");
    sandbox.run("render first.png --device cpu -o again.png");
    assert!(sandbox.image("first.png") == sandbox.image("again.png"));
    sandbox.run("convert first.png -o kept.toml");
    let text = sandbox.read_text("kept.toml");
    assert!(text.starts_with("version = 3") && text.contains("\nta = \"1.91 + 0.05i\"\n"), "{text}");
    for name in ["out.flame", "out.csv", "out.ifs"] {
        sandbox.says(1, &format!("convert julia -o {name}"), &[name, "cannot hold formulas", ".toml"]);
        assert!(!sandbox.path(name).exists());
    }
    sandbox.says(1, "render julia --method escape -o out.png", &["has formulas", "--method chaos"]);
}

#[test]
fn a_fault_is_marked_under_its_place() {
    let sandbox = Sandbox::new();
    sandbox.write("slip.toml", "[[map]]\nformula = \"z/2 + sinn(z)\"\n");
    let mark = format!("| {}^", " ".repeat(17));
    sandbox.says(1, "render slip.toml -o out.png", &["slip.toml:2:18", "did you mean `sin", &mark]);
}

/// The formulas of the first map, in the middle one of three frames.
fn halfway(sandbox: &Sandbox, sources: &str) -> Vec<fernery::Formula> {
    sandbox.run(&format!(
        "animate {sources} --duration 1 --fps 3 --size 16 --samples 1e4 --device cpu -o f/%d.png"
    ));
    let scene = Scene::from_bytes(&sandbox.read("f/1.png")).unwrap();
    std::fs::remove_dir_all(sandbox.path("f")).unwrap();
    scene.codes()[0].maps()[0].formulas().to_vec()
}

#[test]
fn formulas_morph_through_their_constants_and_others_fade() {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", julia("-1"));
    sandbox.write("b.toml", julia("0.5i"));
    let [only] = &halfway(&sandbox, "a.toml b.toml")[..] else { panic!() };
    assert_eq!((only.weight(), only.constants()), (1.0, vec![("c", "-0.5 + 0.25i")]));

    // Only t differs, so c goes round its circle and not along the chord.
    let keys = "[[keyframe]]\nsource = 'round.toml'\n[[keyframe]]\nsource = 'round.toml'\nconstants.t = 3";
    sandbox.write("round.toml", format!("constants.t = 0\n{}", julia("0.7exp(i*t)")));
    sandbox.write("keys.toml", keys);
    assert_eq!(halfway(&sandbox, "keys.toml")[0].constants(), [("c", "0.7exp(i*t)"), ("t", "1.5")]);

    // Spaces do not count, and nor does a division by zero on the way.
    sandbox.write("left.toml", "constants.k = -1\nmap = { formula = 'sin(z/k)' }");
    sandbox.write("right.toml", "constants.k = 1\nmap = { formula = 'sin( z / k )' }");
    assert_eq!(halfway(&sandbox, "left.toml right.toml --window -1,1,-1,1").len(), 1);

    let faded = halfway(&sandbox, "a.toml apollonian");
    assert_eq!(faded.iter().map(fernery::Formula::weight).collect::<Vec<_>>(), [0.5, 0.5]);
}
