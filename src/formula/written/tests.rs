use std::f64::consts::{E, FRAC_PI_2, LN_2, PI};

use glam::DVec2;
use nalgebra::{Complex, ComplexField};

use super::constants::Constants;
use super::functions;
use super::meaning::{Domain, check, constant_value, value_at};
use super::syntax::{DEEPEST_NESTING, FormulaFault, LONGEST_FORMULA, Written};
use crate::formula::evaluation::Evaluation;
use crate::formula::expr::Expr;
use crate::formula::program::Program;
use crate::formula::xy::xy;
use crate::random::Random;

type Number = Complex<f64>;
type ComplexFunction = fn(Number) -> Number;
type RealFunction = fn(f64, f64) -> f64;

fn program(text: &str, domain: Domain) -> Result<Program, FormulaFault> {
    let written = Written::parse(text)?;
    check(&written, domain, &Constants::NONE)?;
    Ok(Program::record(|| {
        let z = value_at(&written, xy(Expr::Input(0), Expr::Input(1)), domain, &Constants::NONE).unwrap();
        vec![z.x, z.y]
    }))
}

fn value(text: &str, domain: Domain, z: Number) -> Number {
    let program = program(text, domain).unwrap_or_else(|fault| panic!("{text}: {fault:?}"));
    let mut cells = Vec::new();
    let outputs = Evaluation::new(&program).run(&[z.re, z.im], |_| 0.25, &mut cells);
    Number::new(outputs[0], outputs[1])
}

fn constant(text: &str) -> DVec2 {
    let value = Written::parse(text).and_then(|written| constant_value(&written, &Constants::NONE));
    value.unwrap_or_else(|fault| panic!("{text}: {fault:?}"))
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("1 + 2*3 - 4/8", 6.5),
        ("8 - 4 - 2", 2.0),
        ("8 / 4 / 2", 1.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("2*-3", -6.0),
        ("3pi^2", 3.0 * PI * PI),
        ("2 (1 + 2)", 6.0),
        ("2e", 2.0 * E),
        ("1.5e-1 + .5 + 1.", 1.65),
        ("√4/2 − 3² × 2·1", -17.0),
        ("-7 % 3", 2.0),
        ("cos(60°)", 0.5),
        ("1 < 2 and 2 <= 2 && not(1 == 2)", 1.0),
        ("1 > 2 or 1 != 1 || 1 >= 2", 0.0),
        ("1 < 0 ? 5 : 1 < 2 ? 6 : 7", 6.0),
        ("if(1 + 1 > 1, 3, 4) + ((2 > 1) > 0)", 4.0),
        ("i^2 + abs(3 + 4i) + re(conj(2i)*i)", 6.0),
    ];
    for (text, expected) in cases {
        assert!(constant(text).distance(DVec2::X * expected) < 1e-14, "{text}: {}", constant(text));
    }
    assert_eq!(constant("1/3").x, 1.0 / 3.0);
    assert_eq!(constant("-sqrt(3)/6").x, -(3f64.sqrt()) / 6.0);
}

#[test]
fn a_complex_formula_takes_principal_values_where_a_real_one_has_none() {
    assert_eq!(constant("sqrt(-4)"), DVec2::new(0.0, 2.0));
    assert!(constant("ln(-2)").distance(DVec2::new(LN_2, PI)) < 1e-15);
    assert!(constant("(-8)^(1/3)").distance(DVec2::new(1.0, 3f64.sqrt())) < 1e-14);
    assert!(constant("i^i").distance(DVec2::X * (-FRAC_PI_2).exp()) < 1e-15);
    assert_eq!(value("ln(-z)", Domain::Complex, Number::new(1.0, 0.0)).im, PI);
    let left = Number::new(-4.0, 3.0);
    assert_eq!(value("sqrt(x)", Domain::Complex, left), Number::new(0.0, 2.0));
    for text in ["sqrt(x)", "ln(x)", "x^1.5", "asin(x)"] {
        assert!(value(text, Domain::Real, left).re.is_nan(), "{text}");
    }
    assert!((value("x^y", Domain::Real, left).re + 64.0).abs() < 1e-12);
    for text in ["sqrt(z)", "z^0.3", "z^(1 + i)"] {
        assert!(value(text, Domain::Complex, Number::default()).modulus() < 1e-5, "{text}");
    }
}

#[test]
fn complex_functions_agree_with_another_library() {
    let cases: [(&str, ComplexFunction); 23] = [
        ("sqrt(z)", Number::sqrt),
        ("exp(z)", Number::exp),
        ("log(z)", Number::ln),
        ("log2(z)", |z| z.ln() / LN_2),
        ("log10(z)", |z| z.ln() / 10f64.ln()),
        ("sin(z)", Number::sin),
        ("cos(z)", Number::cos),
        ("tan(z)", Number::tan),
        ("cot(z) + sec(z) - csc(z)", |z| z.tan().recip() + z.cos().recip() - z.sin().recip()),
        ("sinh(z)", Number::sinh),
        ("cosh(z)", Number::cosh),
        ("tanh(z)", Number::tanh),
        ("asin(z)", Number::asin),
        ("acos(z)", Number::acos),
        ("atan(z)", Number::atan),
        ("asinh(z)", Number::asinh),
        ("acosh(z)", Number::acosh),
        ("atanh(z)", Number::atanh),
        ("z^7 - z^-2", |z| z.powi(7) - z.powi(-2)),
        ("z^(0.3 - 2i)", |z| z.powc(Number::new(0.3, -2.0))),
        ("2^z", |z| (z * LN_2).exp()),
        ("(2z + i) / (1 - z)", |z| (2.0 * z + Number::i()) / (1.0 - z)),
        ("abs(z) * exp(i*arg(z)) - im(z)", |z| z - z.im),
    ];
    let mut random = Random::new(0);
    for (text, expected) in cases {
        for _ in 0..50 {
            let z = Number::new(random.between(-3.0, 3.0), random.between(-3.0, 3.0));
            let found = value(text, Domain::Complex, z);
            assert!(
                (found - expected(z)).modulus() < 1e-11 * (1.0 + found.modulus()),
                "{text} at {z}: {found}"
            );
        }
    }
}

#[test]
fn real_functions_agree_with_the_standard_library() {
    let cases: [(&str, RealFunction); 14] = [
        ("cbrt(x)", |x, _| x.cbrt()),
        ("asin(x/3) + 2acos(y/3)", |x, y| (x / 3.0).asin() + 2.0 * (y / 3.0).acos()),
        ("asinh(x) + atanh(y/3)", |x, y| x.asinh() + (y / 3.0).atanh()),
        ("acosh(x + 4)", |x, _| (x + 4.0).acosh()),
        ("atan2(y, x) + 2atan(x)", |x, y| y.atan2(x) + 2.0 * x.atan()),
        ("cot(x) + sec(y) - csc(x)", |x, y| 1.0 / x.tan() + 1.0 / y.cos() - 1.0 / x.sin()),
        ("log2(x + 4) - log10(y + 4)", |x, y| (x + 4.0).log2() - (y + 4.0).log10()),
        ("floor(x) + 10ceil(y)", |x, y| x.floor() + 10.0 * y.ceil()),
        ("round(x) + 10trunc(y) + fract(x)", |x, y| x.round() + 10.0 * y.trunc() + x.rem_euclid(1.0)),
        ("sign(x) * hypot(x, y)", |x, y| x.signum() * x.hypot(y)),
        ("mod(x, 0.7) + degrees(y)", |x, y| x.rem_euclid(0.7) + y.to_degrees()),
        ("min(x, y) + 10max(x, y) + clamp(x, -1, 2)", |x, y| x.min(y) + 10.0 * x.max(y) + x.clamp(-1.0, 2.0)),
        ("x < y ? re(z^2) : random()", |x, y| if x < y { x * x - y * y } else { 0.25 }),
        ("abs(x)^y", |x, y| x.abs().powf(y)),
    ];
    let mut random = Random::new(0);
    for (text, expected) in cases {
        for _ in 0..50 {
            let [x, y] = [0; 2].map(|_| random.between(-3.0, 3.0));
            let found = value(text, Domain::Real, Number::new(x, y)).re;
            assert!(
                (found - expected(x, y)).abs() < 1e-11 * (1.0 + found.abs()),
                "{text} at {x}, {y}: {found}"
            );
        }
    }
}

#[test]
fn what_is_real_stays_real_and_numbers_are_no_part_of_the_structure() {
    let of = |text| program(text, Domain::Complex).unwrap();
    assert_eq!(of("x*y + 1").instructions.len(), 1);
    assert_eq!(of("z/2").instructions.len(), 2);
    assert!(program("sqrt(x^2 + exp(y)) < ln(hypot(x, y)) ? z : -z", Domain::Complex).is_ok());
    assert!(of("sqrt(z - (1 + 2i))").has_structure_of(&of("sqrt(z - (0.3 - 7i))")));
}

#[test]
fn faults_have_their_places() {
    let deep = format!("{}z{}", "(".repeat(DEEPEST_NESTING + 1), ")".repeat(DEEPEST_NESTING + 1));
    let costly = (1..=120).map(|n| format!("tan({n}z)")).collect::<Vec<_>>().join("+");
    let cases = [
        ("", 0, "ends too soon"),
        ("sqrt(z - 1", 10, "add an operator or `)`"),
        ("z + * 2", 4, "expected a number, a name or a bracket, not '*'"),
        ("z z", 2, "expected an operator"),
        ("z = z^2", 2, "only the right side"),
        ("0,5*z", 1, "decimals with a point"),
        ("1 + sqr(z)", 4, "did you mean `sqrt`?"),
        ("z * PI", 4, "did you mean `pi`?"),
        ("x + iy", 4, "the product `i*y`"),
        ("z/r", 2, "write `abs(z)`"),
        ("x == y == 0", 0, "join the two with `and`"),
        ("2 + sin", 4, "put brackets after it"),
        ("z(1 + z)", 0, "to multiply, add *"),
        ("atan2(y)", 0, "takes 2 arguments, not 1"),
        ("1 + (z < 1)", 5, "takes real numbers"),
        ("0 < x < 1", 0, "join the two with `and`"),
        ("1/2z", 2, "can be read two ways"),
        ("e^-2z", 2, "can be read two ways"),
        ("z/0", 0, "infinite"),
        ("z + 1e99", 0, "too large"),
        (&deep, DEEPEST_NESTING + 1, "nested 32 deep"),
        (&"-".repeat(LONGEST_FORMULA), DEEPEST_NESTING + 1, "nested 32 deep"),
        (&"z+".repeat(LONGEST_FORMULA), LONGEST_FORMULA, "may have 2000 characters"),
        (&costly, 0, "may take 2000"),
    ];
    for (text, offset, words) in cases {
        let fault = program(text, Domain::Complex).unwrap_err();
        assert!(fault.offset == offset && fault.message.contains(words), "{text}: {fault:?}");
    }
    assert!(program(&deep[1..deep.len() - 1], Domain::Complex).is_ok());
}

/// One that follows the grammar.
fn random_text(random: &mut Random, depth: u32) -> String {
    let leaves = ["x", "y", "z", "i", "0", "1", "0.5", "2", "1e30", "pi", "3z", "random()"];
    let operators = ["+", "-", "*", "/", "^", "%", "<", "==", " and "];
    if depth == 0 {
        return leaves[random.below(leaves.len())].into();
    }
    let names: Vec<&str> = functions::names().collect();
    let name = names[random.below(names.len())];
    let operator = operators[random.below(operators.len())];
    let is_call = random.below(2) == 0;
    let count = if is_call { functions::named(name).next().unwrap().arguments() } else { 2 };
    let parts: Vec<String> = (0..count).map(|_| random_text(random, depth - 1)).collect();
    if is_call { format!("{name}({})", parts.join(", ")) } else { format!("({})", parts.join(operator)) }
}

#[test]
fn any_text_gives_a_program_or_a_fault_within_it() {
    let litter: Vec<char> = "()-,.?:^e2°√²é\"\n".chars().collect();
    let mut random = Random::new(0);
    let mut programs = 0;
    for round in 0..6000 {
        let mut letters: Vec<char> = random_text(&mut random, round % 5).chars().collect();
        for _ in 0..random.below(3) {
            let place = random.below(letters.len());
            letters[place] = litter[random.below(litter.len())];
        }
        let text = String::from_iter(letters);
        match program(&text, [Domain::Real, Domain::Complex][random.below(2)]) {
            Ok(_) => programs += 1,
            Err(fault) => assert!(text.is_char_boundary(fault.offset), "{text}: {fault:?}"),
        }
    }
    assert!(programs > 1000, "{programs}");
}
