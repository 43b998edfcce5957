//! Works out a written formula, for a point or as a constant.

use std::collections::HashMap;
use std::f64::consts::{E, PI};

use glam::DVec2;

use super::constants::{Constants, MOST_NEEDED};
use super::functions;
use super::syntax::{FormulaFault, TermKind, Written};
pub use super::value::Domain;
use super::value::Quantity;
use crate::error::slip_for;
use crate::formula::complex::LARGEST_NUMBER;
use crate::formula::expr::Expr;
use crate::formula::program::Program;
use crate::formula::xy::{Xy, xy};

/// The most instructions in the program of one text. It keeps a shader quick to compile.
const MOST_OPERATIONS: usize = 2000;
/// Names that other notations have.
const OTHER_SPELLINGS: [(&str, &str); 6] =
    [("r", "abs(z)"), ("theta", "arg(z)"), ("θ", "arg(z)"), ("phi", "arg(z)"), ("j", "i"), ("tau", "2pi")];
const NOT_FINITE: &str = "a part of this is infinite, too large or undefined, as 1/0 is; correct it";

/// The value of a formula that names no point: its real and its imaginary part.
pub fn constant_value(written: &Written, constants: &Constants) -> Result<DVec2, FormulaFault> {
    let z = Scope::new(constants).constant(written)?.complex();
    Ok(DVec2::new(z.x.constant().unwrap_or(f64::NAN), z.y.constant().unwrap_or(f64::NAN)))
}

/// The value of `written` at `point`. In the real `domain` its imaginary part is zero.
pub fn value_at(
    written: &Written,
    point: Xy,
    domain: Domain,
    constants: &Constants,
) -> Result<Xy, FormulaFault> {
    let value = Scope::new(constants).value(written, Some(point), domain)?;
    if domain == Domain::Real && value.real().is_none() {
        let message =
            "each of a pair of formulas must be real; take re() or im() of this, or give one formula in z";
        return Err(FormulaFault::new(0, message));
    }
    Ok(value.complex())
}

/// Whether every device can work out `written` at any point.
pub fn check(written: &Written, domain: Domain, constants: &Constants) -> Result<(), FormulaFault> {
    let mut outcome = Ok(());
    let program = Program::record(|| {
        let value = value_at(written, xy(Expr::Input(0), Expr::Input(1)), domain, constants);
        value.map(|z| vec![z.x, z.y]).inspect_err(|fault| outcome = Err(fault.clone())).unwrap_or_default()
    });
    outcome?;
    let count = program.instructions.len();
    if count > MOST_OPERATIONS {
        let message =
            format!("this takes {count} operations, and a formula may take {MOST_OPERATIONS}; simplify it");
        return Err(FormulaFault::new(0, message));
    }
    let mut numbers = program.operands().filter_map(|operand| program.constant(operand));
    if numbers.all(|number| number.abs() <= LARGEST_NUMBER) {
        Ok(())
    } else {
        Err(FormulaFault::new(0, NOT_FINITE))
    }
}

/// What names mean.
struct Scope<'a> {
    constants: &'a Constants,
    /// The constants that have been reached. One that is still being worked out has no value.
    values: HashMap<&'a str, Option<Quantity>>,
}

impl<'a> Scope<'a> {
    fn new(constants: &'a Constants) -> Self {
        Self { constants, values: HashMap::new() }
    }

    fn constant(&mut self, written: &'a Written) -> Result<Quantity, FormulaFault> {
        let value = self.value(written, None, Domain::Complex)?;
        let z = value.complex();
        let is_finite = [z.x, z.y].iter().all(|part| part.constant().is_some_and(f64::is_finite));
        if is_finite { Ok(value) } else { Err(FormulaFault::new(0, NOT_FINITE)) }
    }

    /// A constant has no `point`.
    fn value(
        &mut self,
        written: &'a Written,
        point: Option<Xy>,
        domain: Domain,
    ) -> Result<Quantity, FormulaFault> {
        let mut results: Vec<Quantity> = Vec::new();
        for term in &written.terms {
            let result = match &term.kind {
                TermKind::Number(value) => Ok(Quantity::Real(Expr::Number(*value))),
                TermKind::Name(name) => self.named(name, point),
                TermKind::Call(name, _) if name == "random" && point.is_none() => {
                    Err("a constant cannot be random; use random() in a map's formula".into())
                }
                TermKind::Call(name, count) => {
                    self.call(name, &results.split_off(results.len() - count), domain)
                }
            };
            results.push(result.map_err(|message| FormulaFault::new(term.offset, message))?);
        }
        Ok(results[0])
    }

    fn named(&mut self, name: &'a str, point: Option<Xy>) -> Result<Quantity, String> {
        if let Some(definition) = self.constants.get(name) {
            return self.defined(name, definition);
        }
        Ok(match (name, point) {
            ("x", Some(point)) => Quantity::Real(point.x),
            ("y", Some(point)) => Quantity::Real(point.y),
            ("z", Some(point)) => Quantity::Complex(point),
            ("x" | "y" | "z", None) => {
                return Err(format!("a constant cannot depend on {name}; only a map's `formula` can"));
            }
            ("i", _) => Quantity::Complex(xy(0.0, 1.0)),
            ("pi" | "π", _) => Quantity::Real(Expr::Number(PI)),
            ("e", _) => Quantity::Real(Expr::Number(E)),
            _ => return Err(self.unknown_name(name, point.is_some())),
        })
    }

    fn defined(&mut self, name: &'a str, definition: &'a Written) -> Result<Quantity, String> {
        if let Some(known) = self.values.get(name) {
            return known.ok_or_else(|| format!("`{name}` depends on itself; give it a value of its own"));
        }
        if self.values.len() == MOST_NEEDED {
            return Err(format!("a formula may need {MOST_NEEDED} constants; work some of them out"));
        }
        self.values.insert(name, None);
        let value = self.constant(definition).map_err(|fault| format!("in `{name}`, {}", fault.message))?;
        self.values.insert(name, Some(value));
        Ok(value)
    }

    fn call(&self, name: &str, arguments: &[Quantity], domain: Domain) -> Result<Quantity, String> {
        if let Some(function) =
            functions::named(name).find(|function| function.arguments() == arguments.len())
        {
            return function.apply(arguments, domain).map_err(|problem| format!("`{name}` {problem}"));
        }
        Err(match functions::named(name).next().map(functions::Function::arguments) {
            Some(1) => format!("`{name}` takes 1 argument, not {}", arguments.len()),
            Some(count) => format!("`{name}` takes {count} arguments, not {}", arguments.len()),
            None if self.names(true).contains(&name) => {
                format!("`{name}` is no function; to multiply, add *")
            }
            None => {
                let known: Vec<&str> = functions::names().collect();
                let (word, nearest) = slip_for(name, &known);
                format!("unknown function `{word}`; did you mean `{nearest}`?")
            }
        })
    }

    fn names(&self, has_point: bool) -> Vec<&str> {
        let mut names = vec!["i", "pi", "e"];
        if has_point {
            names.extend(["x", "y", "z"]);
        }
        names.extend(self.constants.iter().map(|(name, _)| name));
        names
    }

    fn unknown_name(&self, name: &str, has_point: bool) -> String {
        if functions::named(name).next().is_some() {
            return format!("`{name}` is a function; put brackets after it");
        }
        if let Some((_, spelling)) = OTHER_SPELLINGS.iter().find(|(other, _)| *other == name) {
            return format!("unknown name `{name}`; write `{spelling}`, or give it a value in [constants]");
        }
        let known = self.names(has_point);
        let mut halves = name.char_indices().map(|(at, _)| name.split_at(at));
        if let Some((first, second)) =
            halves.find(|(first, second)| known.contains(first) && known.contains(second))
        {
            let nearest = slip_for(name, &known).1;
            return format!(
                "unknown name `{name}`; did you mean `{nearest}`, or the product `{first}*{second}`?"
            );
        }
        let (word, nearest) = slip_for(name, &known);
        format!("unknown name `{word}`; did you mean `{nearest}`? If not, give it a value in [constants]")
    }
}
