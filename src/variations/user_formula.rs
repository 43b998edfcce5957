//! A variation that its user writes.

use std::fmt::{self, Display};
use std::sync::Arc;

use glam::DVec2;

use crate::error::{Error, Result, bail};
use crate::formula::expr::Expr;
use crate::formula::written::constants::Constants;
use crate::formula::written::meaning::{self, Domain};
use crate::formula::written::syntax::{FormulaFault, Written};
use crate::formula::xy::{Xy, xy};

/// A function of the plane that is given as text. In a [`Map`](crate::Map) it acts as a variation does.
///
/// ```
/// use fernery::{Code, Formula, Map, Scene};
///
/// let mut maps = Vec::new();
/// for text in ["sqrt(z - c)", "-sqrt(z - c)"] {
///     let branch = Formula::complex(text, &[("c", "-0.123 + 0.745i")])?;
///     maps.push(Map::planar([1.0, 0.0, 0.0, 1.0, 0.0, 0.0]).with_formulas(vec![branch]));
/// }
/// let rabbit = Scene::from_code(Code::new(maps))?;
/// assert_eq!(rabbit.codes()[0].maps()[1].formulas()[0].texts(), ["-sqrt(z - c)"]);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    /// One that is complex, or two that are real.
    parts: Arc<[Written]>,
    /// Only those that it needs.
    pub(crate) constants: Constants,
    pub(crate) weight: f64,
}

impl Formula {
    /// The new z, where z = x + iy. Each of the `constants` is a name and a text, which may name others.
    pub fn complex(text: &str, constants: &[(&str, &str)]) -> Result<Self> {
        Self::of_texts(&[text], constants)
    }

    /// The new x and the new y. The `constants` are as for [`Self::complex`].
    pub fn real(x: &str, y: &str, constants: &[(&str, &str)]) -> Result<Self> {
        Self::of_texts(&[x, y], constants)
    }

    /// With this factor in the map's sum, in place of 1.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// Its factor in the map's sum.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// One if it is complex, and two if it is real.
    pub fn texts(&self) -> Vec<&str> {
        self.parts.iter().map(|part| part.text.as_str()).collect()
    }

    /// The name and the text of each constant that it needs.
    pub fn constants(&self) -> Vec<(&str, &str)> {
        self.constants.iter().map(|(name, definition)| (name, definition.text.as_str())).collect()
    }

    fn of_texts(texts: &[&str], given: &[(&str, &str)]) -> Result<Self> {
        let mut constants = Constants::default();
        for (name, text) in given {
            let defined =
                parsed(text).and_then(|written| constants.define(name, written).map_err(Error::new));
            defined.map_err(|error| error.within(format!("the constant {name:?}")))?;
        }
        let parts = texts.iter().map(|text| parsed(text)).collect::<Result<_>>()?;
        Self::new(parts, &constants).map_err(|(part, fault)| fault_in(texts[part], &fault))
    }

    /// A fault comes with the number of its part.
    pub(crate) fn new(
        parts: Vec<Written>,
        constants: &Constants,
    ) -> std::result::Result<Self, (usize, FormulaFault)> {
        let formula = Self { constants: constants.needed_by(&parts), parts: parts.into(), weight: 1.0 };
        for (index, part) in formula.parts.iter().enumerate() {
            meaning::check(part, formula.domain(), constants).map_err(|fault| (index, fault))?;
        }
        Ok(formula)
    }

    /// With `others` in place of its constants of those names. It must be [checked](Self::check) again.
    pub(crate) fn with_constants(&self, others: &Constants) -> Self {
        Self { constants: self.constants.overridden(others).needed_by(&self.parts), ..self.clone() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if !self.weight.is_finite() {
            bail!("a formula has the weight {}; it must be a finite number", self.weight);
        }
        for part in self.parts.iter() {
            meaning::check(part, self.domain(), &self.constants)
                .map_err(|fault| fault_in(&part.text, &fault))?;
        }
        Ok(())
    }

    /// Whether the two differ in no more than their spelling, their constants and their weights.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.parts.len() == other.parts.len()
            && self.parts.iter().zip(&*other.parts).all(|(own, other)| own.is_like(other))
    }

    /// The real and the imaginary part of one of its constants.
    pub(crate) fn value_of(&self, name: &str) -> Option<DVec2> {
        meaning::constant_value(&Written::parse(name).ok()?, &self.constants).ok()
    }

    fn domain(&self) -> Domain {
        if self.parts.len() == 1 { Domain::Complex } else { Domain::Real }
    }

    /// Its term in the map's sum.
    pub(crate) fn at(&self, point: Xy) -> Xy {
        let mut values = Vec::new();
        for part in self.parts.iter() {
            let value = meaning::value_at(part, point, self.domain(), &self.constants);
            values.push(value.expect("the formulas of a system have been checked"));
        }
        let image = if let [x, y] = values[..] { xy(x.x, y.x) } else { values[0] };
        if self.weight == 1.0 { image } else { image * Expr::Number(self.weight) }
    }
}

/// Its text, or its two texts in brackets.
impl Display for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.texts().join(", ").split_whitespace().collect::<Vec<_>>().join(" ");
        if self.domain() == Domain::Real { write!(formatter, "({text})") } else { formatter.write_str(&text) }
    }
}

fn parsed(text: &str) -> Result<Written> {
    Written::parse(text).map_err(|fault| fault_in(text, &fault))
}

fn fault_in(text: &str, fault: &FormulaFault) -> Error {
    let start: String = text.chars().take(60).collect();
    Error::new(format!("in the formula {start:?}, {}", fault.placed_in(text)))
}
