//! The grammar of a formula.

use winnow::Parser;
use winnow::ascii::{digit0, digit1, multispace0};
use winnow::combinator::{Infix, alt, expression, opt, peek, preceded};
use winnow::error::ParserError;
use winnow::stream::{LocatingSlice, Location, Stateful};
use winnow::token::{one_of, take, take_while};

/// In characters.
pub const LONGEST_FORMULA: usize = 2000;
/// Brackets, signs and powers within each other.
pub const DEEPEST_NESTING: usize = 32;

/// A formula's text, and its terms in the order in which they are worked out.
#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    pub text: String,
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    /// Where it starts in the text, in bytes.
    pub offset: usize,
    pub kind: TermKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TermKind {
    Number(f64),
    Name(String),
    /// A function or an operator. It takes the last so many results.
    Call(String, usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct FormulaFault {
    /// Where it lies in the text, in bytes.
    pub offset: usize,
    pub message: String,
}

impl FormulaFault {
    pub fn new(offset: usize, message: impl Into<String>) -> Self {
        Self { offset, message: message.into() }
    }

    /// The message, with its place in `text` in words.
    pub fn placed_in(&self, text: &str) -> String {
        format!("at character {}: {}", text[..self.offset].chars().count() + 1, self.message)
    }
}

impl Written {
    pub fn parse(text: &str) -> Result<Self, FormulaFault> {
        if let Some((offset, _)) = text.char_indices().nth(LONGEST_FORMULA) {
            let message = format!("a formula may have {LONGEST_FORMULA} characters; name parts as constants");
            return Err(FormulaFault::new(offset, message));
        }
        let mut input = Rest { input: LocatingSlice::new(text), state: Depth::default() };
        match whole(&mut input) {
            Ok(phrase) => Ok(Self { text: text.into(), terms: phrase.terms }),
            Err(Setback::Fault(fault)) => Err(fault),
            Err(Setback::NoMatch) => unreachable!("an operand that is missing is a fault"),
        }
    }

    /// Whether the two differ in no more than their spelling, such as their spaces.
    pub fn is_like(&self, other: &Self) -> bool {
        self.terms.iter().map(|term| &term.kind).eq(other.terms.iter().map(|term| &term.kind))
    }

    /// The variables and constants that it names.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.terms.iter().filter_map(|term| match &term.kind {
            TermKind::Name(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

/// Whether a formula would read `text` as one name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(begins_name) && text.chars().all(continues_name) && !WORD_OPERATORS.contains(&text)
}

const WORD_OPERATORS: [&str; 2] = ["and", "or"];

fn begins_name(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

fn continues_name(letter: char) -> bool {
    begins_name(letter) || letter.is_ascii_digit()
}

type Rest<'a> = Stateful<LocatingSlice<&'a str>, Depth>;
type Parsed<T> = Result<T, Setback>;

/// What is open around the place that is being read.
#[derive(Debug, Default)]
struct Depth {
    nesting: usize,
    calls: usize,
}

enum Setback {
    /// Something else may stand here.
    NoMatch,
    Fault(FormulaFault),
}

impl<'a> ParserError<Rest<'a>> for Setback {
    type Inner = Self;

    fn from_input(_: &Rest<'a>) -> Self {
        Self::NoMatch
    }

    fn is_backtrack(&self) -> bool {
        matches!(self, Self::NoMatch)
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

/// A part of a formula that has a value.
struct Phrase {
    offset: usize,
    terms: Vec<Term>,
    form: PhraseForm,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum PhraseForm {
    /// It means the same wherever it stands.
    Closed,
    /// A product with no sign and no brackets, such as 2z.
    BareProduct,
    /// A comparison with no brackets.
    Comparison,
}

impl Phrase {
    fn of(offset: usize, kind: TermKind) -> Self {
        Self { offset, terms: vec![Term { offset, kind }], form: PhraseForm::Closed }
    }

    fn call(offset: usize, name: &str, operands: Vec<Self>) -> Self {
        let kind = TermKind::Call(name.into(), operands.len());
        let mut terms: Vec<Term> = operands.into_iter().flat_map(|operand| operand.terms).collect();
        terms.push(Term { offset, kind });
        Self { offset, terms, form: PhraseForm::Closed }
    }

    /// Readers differ on whether 1/2z has z above or below, and on what is raised in e^2z.
    fn unambiguous(self) -> Parsed<Self> {
        if self.form == PhraseForm::BareProduct {
            return fault(self.offset, "this product can be read two ways here; add brackets");
        }
        Ok(self)
    }
}

fn fault<T>(offset: usize, message: impl Into<String>) -> Parsed<T> {
    Err(Setback::Fault(FormulaFault::new(offset, message)))
}

fn joined(operator: &str, left: Phrase, right: Phrase) -> Parsed<Phrase> {
    Ok(Phrase::call(left.offset, operator, vec![left, right]))
}

/// In 0 < x < 1, the second sign would compare a truth with 1.
fn compared(operator: &str, left: Phrase, right: Phrase) -> Parsed<Phrase> {
    if left.form == PhraseForm::Comparison {
        return fault(left.offset, "one comparison cannot follow another; join the two with `and`");
    }
    Ok(Phrase { form: PhraseForm::Comparison, ..joined(operator, left, right)? })
}

/// Passes over any spaces, and gives the offset of what follows.
fn next_offset(input: &mut Rest) -> Parsed<usize> {
    multispace0.parse_next(input)?;
    Ok(input.current_token_start())
}

/// Passes over `sign` if that comes next.
fn takes(input: &mut Rest, sign: &str) -> Parsed<bool> {
    Ok(opt(preceded(multispace0, sign)).parse_next(input)?.is_some())
}

fn whole(input: &mut Rest) -> Parsed<Phrase> {
    let phrase = conditional(input)?;
    next_offset(input)?;
    if input.is_empty() { Ok(phrase) } else { unexpected(input, "an operator such as + or *") }
}

/// The fault of finding something other than what is `wanted`.
fn unexpected<T>(input: &mut Rest, wanted: &str) -> Parsed<T> {
    let offset = next_offset(input)?;
    let message = match input.chars().next() {
        None => format!("the formula ends too soon; add {wanted}"),
        Some('=') => "a formula is only the right side of its equation, and == compares".into(),
        Some(',') => format!("expected {wanted}, not a comma; write decimals with a point"),
        Some('|') => "write the size of z as abs(z)".into(),
        Some('±') => "a formula has one value; write a map for each sign".into(),
        Some(letter) => format!("expected {wanted}, not {letter:?}"),
    };
    fault(offset, message)
}

fn expect(input: &mut Rest, sign: &str) -> Parsed<()> {
    if takes(input, sign)? { Ok(()) } else { unexpected(input, &format!("an operator or `{sign}`")) }
}

/// What `inner` reads, one level deeper.
fn nested(input: &mut Rest, inner: fn(&mut Rest) -> Parsed<Phrase>) -> Parsed<Phrase> {
    if input.state.nesting == DEEPEST_NESTING {
        let message = format!("a formula may be nested {DEEPEST_NESTING} deep; simplify it");
        return fault(next_offset(input)?, message);
    }
    input.state.nesting += 1;
    let phrase = inner(input);
    input.state.nesting -= 1;
    phrase
}

fn conditional(input: &mut Rest) -> Parsed<Phrase> {
    let test = expression(signed).infix(operator).parse_next(input)?;
    if !takes(input, "?")? {
        return Ok(test);
    }
    let then = nested(input, conditional)?;
    expect(input, ":")?;
    let otherwise = nested(input, conditional)?;
    Ok(Phrase::call(test.offset, "if", vec![test, then, otherwise]))
}

/// One that stands between two operands, with how tightly it binds.
fn operator<'a>(input: &mut Rest<'a>) -> Parsed<Infix<Rest<'a>, Phrase, Setback>> {
    let sign = alt((alt(("<=", ">=", "==", "!=", "&&", "||")), name, take(1usize)));
    Ok(match preceded(multispace0, sign).parse_next(input)? {
        "or" | "||" => Infix::Left(1, |_, a, b| joined("or", a, b)),
        "and" | "&&" => Infix::Left(3, |_, a, b| joined("and", a, b)),
        "<" => Infix::Left(5, |_, a, b| compared("<", a, b)),
        ">" => Infix::Left(5, |_, a, b| compared(">", a, b)),
        "<=" | "≤" => Infix::Left(5, |_, a, b| compared("<=", a, b)),
        ">=" | "≥" => Infix::Left(5, |_, a, b| compared(">=", a, b)),
        "==" => Infix::Left(5, |_, a, b| compared("==", a, b)),
        "!=" | "≠" => Infix::Left(5, |_, a, b| compared("!=", a, b)),
        "+" => Infix::Left(7, |_, a, b| joined("+", a, b)),
        "-" | "−" | "–" => Infix::Left(7, |_, a, b| joined("-", a, b)),
        "*" | "×" | "·" => Infix::Left(9, |_, a, b| joined("*", a, b)),
        "/" => Infix::Left(9, |_, a, b: Phrase| joined("/", a, b.unambiguous()?)),
        "%" => Infix::Left(9, |_, a, b: Phrase| joined("mod", a, b.unambiguous()?)),
        _ => return Err(Setback::NoMatch),
    })
}

/// A sign binds less tightly than a power, so -z^2 is -(z^2).
fn signed(input: &mut Rest) -> Parsed<Phrase> {
    let offset = next_offset(input)?;
    match opt(one_of(['+', '-', '−', '–'])).parse_next(input)? {
        None => product(input),
        Some('+') => nested(input, signed),
        Some(_) => {
            let operand = nested(input, signed)?;
            Ok(Phrase { form: operand.form, ..Phrase::call(offset, "-", vec![operand]) })
        }
    }
}

/// A number may stand before a name or a bracket with no sign: 0.5i, 2z^2, 3(z + 1).
fn product(input: &mut Rest) -> Parsed<Phrase> {
    let first = power(input)?;
    let is_number = matches!(first.terms[..], [Term { kind: TermKind::Number(_), .. }]);
    let factor_start = alt((name.verify(is_name), "(", "√"));
    if is_number && opt(peek(preceded(multispace0, factor_start))).parse_next(input)?.is_some() {
        return Ok(Phrase { form: PhraseForm::BareProduct, ..joined("*", first, power(input)?)? });
    }
    Ok(first)
}

fn power(input: &mut Rest) -> Parsed<Phrase> {
    let base = operand(input)?;
    let offset = input.current_token_start();
    match opt(preceded(multispace0, alt(("^", "**", "²", "³", "°")))).parse_next(input)? {
        None => Ok(base),
        Some("²") => joined("pow", base, Phrase::of(offset, TermKind::Number(2.0))),
        Some("³") => joined("pow", base, Phrase::of(offset, TermKind::Number(3.0))),
        // A scene's own angles are in degrees, so there it would turn by too little.
        Some("°") if input.state.calls == 0 => {
            fault(offset, "a degree sign belongs inside a function, as in cos(60°); remove it")
        }
        Some("°") => Ok(Phrase::call(base.offset, "radians", vec![base])),
        Some(_) => joined("pow", base, nested(input, signed)?.unambiguous()?),
    }
}

fn operand(input: &mut Rest) -> Parsed<Phrase> {
    let offset = next_offset(input)?;
    if let Some(value) = opt(number).parse_next(input)? {
        return Ok(Phrase::of(offset, TermKind::Number(value)));
    }
    if takes(input, "√")? {
        return Ok(Phrase::call(offset, "sqrt", vec![nested(input, operand)?]));
    }
    if takes(input, "(")? {
        let inner = nested(input, conditional)?;
        expect(input, ")")?;
        return Ok(Phrase { offset, terms: inner.terms, form: PhraseForm::Closed });
    }
    match opt(name).parse_next(input)? {
        Some(word) if takes(input, "(")? => Ok(Phrase::call(offset, word, arguments(input)?)),
        Some(word) => Ok(Phrase::of(offset, TermKind::Name(word.into()))),
        None => unexpected(input, "a number, a name or a bracket"),
    }
}

/// Those of a function, up to and with the closing bracket.
fn arguments(input: &mut Rest) -> Parsed<Vec<Phrase>> {
    let mut arguments = Vec::new();
    if takes(input, ")")? {
        return Ok(arguments);
    }
    input.state.calls += 1;
    arguments.push(nested(input, conditional)?);
    while takes(input, ",")? {
        arguments.push(nested(input, conditional)?);
    }
    input.state.calls -= 1;
    expect(input, ")")?;
    Ok(arguments)
}

fn number(input: &mut Rest) -> Parsed<f64> {
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    (digits, opt(exponent)).take().parse_to().parse_next(input)
}

fn name<'a>(input: &mut Rest<'a>) -> Parsed<&'a str> {
    (one_of(begins_name), take_while(0.., continues_name)).take().parse_next(input)
}
