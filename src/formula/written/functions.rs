//! The functions and operators of written formulas. docs/formulas.md lists them.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI};

use super::value::{Domain, Quantity};
use crate::formula::complex;
use crate::formula::expr::{Condition, Expr, random};
use crate::formula::xy::{Xy, xy};

/// What a function does with its arguments.
#[derive(Clone, Copy)]
pub enum Function {
    /// Of any so many numbers.
    General(usize, fn(&[Quantity], Domain) -> Quantity),
    /// Of so many real numbers.
    OfReals(usize, fn(&[Expr]) -> Expr),
    Comparison(fn(Expr, Expr) -> Condition),
    /// It has a real and a complex form, which agree on this range of the real axis.
    Analytic([f64; 2], fn(Expr) -> Expr, fn(Xy) -> Xy),
    /// It has a real form, which is never negative, and a complex one.
    Positive(fn(Expr) -> Expr, fn(Xy) -> Xy),
    /// It acts on the real and the imaginary part apart.
    EachPart(fn(Expr) -> Expr),
}

use Function::{Analytic, Comparison, EachPart, General, OfReals, Positive};

const EVERYWHERE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const FROM_ZERO: [f64; 2] = [0.0, f64::INFINITY];
const WITHIN_ONE: [f64; 2] = [-1.0, 1.0];

/// Each one's names, apart by spaces.
const FUNCTIONS: &[(&str, Function)] = &[
    ("+", General(2, |v, _| v[0].plus(v[1]))),
    ("-", General(2, |v, _| v[0].minus(v[1]))),
    ("-", EachPart(|x| -x)),
    ("*", General(2, |v, _| v[0].times(v[1]))),
    ("/", General(2, |v, _| v[0].over(v[1]))),
    ("pow", General(2, |v, domain| v[0].power(v[1], domain))),
    ("sqrt", General(1, |v, domain| v[0].root(domain))),
    ("cbrt", OfReals(1, |v| v[0].sign() * v[0].abs().pow(1.0 / 3.0))),
    ("exp", Positive(Expr::exp, complex::exp)),
    ("ln log", Analytic(FROM_ZERO, Expr::ln, complex::ln)),
    ("log2", Analytic(FROM_ZERO, |x| x.ln() / LN_2, |z| complex::ln(z) / LN_2)),
    ("log10", Analytic(FROM_ZERO, |x| x.ln() / LN_10, |z| complex::ln(z) / LN_10)),
    ("sin", Analytic(EVERYWHERE, Expr::sin, complex::sin)),
    ("cos", Analytic(EVERYWHERE, Expr::cos, complex::cos)),
    ("tan", Analytic(EVERYWHERE, Expr::tan, complex::tan)),
    ("cot", Analytic(EVERYWHERE, |x| x.cos() / x.sin(), |z| complex::cos(z).over(complex::sin(z)))),
    ("sec", Analytic(EVERYWHERE, |x| 1.0 / x.cos(), |z| complex::cos(z).reciprocal())),
    ("csc", Analytic(EVERYWHERE, |x| 1.0 / x.sin(), |z| complex::sin(z).reciprocal())),
    ("sinh", Analytic(EVERYWHERE, Expr::sinh, complex::sinh)),
    ("cosh", Positive(Expr::cosh, complex::cosh)),
    ("tanh", Analytic(EVERYWHERE, Expr::tanh, complex::tanh)),
    ("asin arcsin", Analytic(WITHIN_ONE, |x| complex::arg(xy(other_leg(x), x)), complex::asin)),
    (
        "acos arccos",
        Analytic(
            WITHIN_ONE,
            |x| complex::arg(xy(x, other_leg(x))),
            |z| xy(FRAC_PI_2, 0.0) - complex::asin(z),
        ),
    ),
    ("atan arctan", Analytic(EVERYWHERE, |x| complex::arg(xy(1.0, x)), complex::atan)),
    ("asinh", Analytic(EVERYWHERE, |x| x.sign() * (x.abs() + xy(x, 1.0).length()).ln(), complex::asinh)),
    (
        "acosh",
        Analytic([1.0, f64::INFINITY], |x| (x + (x - 1.0).sqrt() * (x + 1.0).sqrt()).ln(), complex::acosh),
    ),
    ("atanh", Analytic(WITHIN_ONE, |x| ((1.0 + x) / (1.0 - x)).ln() * 0.5, complex::atanh)),
    ("atan2", OfReals(2, |v| complex::arg(xy(v[1], v[0])))),
    ("radians", EachPart(|x| x * (PI / 180.0))),
    ("degrees", EachPart(|x| x * (180.0 / PI))),
    (
        "abs",
        General(1, |v, _| Quantity::Size(v[0].real().map_or_else(|| v[0].complex().length(), Expr::abs))),
    ),
    ("arg", General(1, |v, _| Quantity::Real(complex::arg(v[0].complex())))),
    ("re real", General(1, |v, _| Quantity::Real(v[0].complex().x))),
    ("im imag", General(1, |v, _| Quantity::Real(v[0].complex().y))),
    ("conj", General(1, |v, _| Quantity::of_complex(v[0].complex().conjugate()))),
    (
        "hypot",
        General(2, |v, _| {
            Quantity::Size((v[0].complex().length_squared() + v[1].complex().length_squared()).sqrt())
        }),
    ),
    ("floor", EachPart(Expr::floor)),
    ("ceil", EachPart(|x| -(-x).floor())),
    ("round", EachPart(Expr::round_ties_even)),
    ("trunc", EachPart(Expr::trunc)),
    ("fract", EachPart(Expr::fract)),
    ("sign", OfReals(1, |v| v[0].above(0.0).flag() - v[0].below(0.0).flag())),
    ("mod", OfReals(2, |v| v[0].modulo(v[1]))),
    ("min", OfReals(2, |v| v[0].min(v[1]))),
    ("max", OfReals(2, |v| v[0].max(v[1]))),
    ("clamp", OfReals(3, |v| v[0].max(v[1]).min(v[2]))),
    ("random", General(0, |_, _| Quantity::Size(random()))),
    ("if", General(3, |v, _| v[1].or_else(v[2], v[0].truth()))),
    ("<", Comparison(Expr::below)),
    (">", Comparison(Expr::above)),
    ("<=", Comparison(|a, b| a.above(b).fails())),
    (">=", Comparison(|a, b| a.below(b).fails())),
    ("==", General(2, |v, _| Quantity::Truth(v[0].minus(v[1]).truth().fails()))),
    ("!=", General(2, |v, _| Quantity::Truth(v[0].minus(v[1]).truth()))),
    ("and", General(2, |v, _| Quantity::Truth(v[0].truth().and(v[1].truth())))),
    ("or", General(2, |v, _| Quantity::Truth(v[0].truth().or(v[1].truth())))),
    ("not", General(1, |v, _| Quantity::Truth(v[0].truth().fails()))),
];

/// Of the right triangle whose longest side is 1. It is NaN if there is none.
fn other_leg(leg: Expr) -> Expr {
    ((1.0 - leg) * (1.0 + leg)).sqrt()
}

/// The names of the functions, without the signs of the operators.
pub fn names() -> impl Iterator<Item = &'static str> {
    let all = FUNCTIONS.iter().flat_map(|(names, _)| names.split(' '));
    all.filter(|name| name.starts_with(char::is_alphabetic))
}

/// Only the minus sign has two.
pub fn named(name: &str) -> impl Iterator<Item = Function> {
    let rows = FUNCTIONS.iter().filter(move |(names, _)| names.split(' ').any(|known| known == name));
    rows.map(|&(_, function)| function)
}

impl Function {
    pub fn arguments(self) -> usize {
        match self {
            General(count, _) | OfReals(count, _) => count,
            Comparison(_) => 2,
            Analytic(..) | Positive(..) | EachPart(_) => 1,
        }
    }

    /// Its result, or else what is wrong with the `arguments`.
    pub fn apply(self, arguments: &[Quantity], domain: Domain) -> Result<Quantity, &'static str> {
        Ok(match self {
            General(_, function) => function(arguments, domain),
            OfReals(_, function) => Quantity::Real(function(&reals(arguments)?)),
            Comparison(function) => {
                let sides = reals(arguments)?;
                Quantity::Truth(function(sides[0], sides[1]))
            }
            Analytic(range, of_real, of_complex) => match arguments[0].real() {
                Some(x) if domain == Domain::Real || is_within(arguments[0], range) => {
                    Quantity::Real(of_real(x))
                }
                _ => Quantity::of_complex(of_complex(arguments[0].complex())),
            },
            Positive(of_real, of_complex) => match arguments[0].real() {
                Some(x) => Quantity::Size(of_real(x)),
                None => Quantity::of_complex(of_complex(arguments[0].complex())),
            },
            EachPart(function) => Quantity::of_complex(arguments[0].complex().map(function)),
        })
    }
}

fn reals(arguments: &[Quantity]) -> Result<Vec<Expr>, &'static str> {
    let reals: Option<Vec<Expr>> = arguments.iter().map(|argument| argument.real()).collect();
    reals.ok_or("takes real numbers, and gets one that may be complex; take its abs(), re() or im()")
}

/// Whether a real `argument` is sure to lie in `range`.
fn is_within(argument: Quantity, range: [f64; 2]) -> bool {
    match argument.constant() {
        Some(value) => (range[0]..=range[1]).contains(&value),
        None => range == EVERYWHERE || (range == FROM_ZERO && argument.is_size()),
    }
}
