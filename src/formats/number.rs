//! Numbers as people write them.

use std::borrow::Cow;
use std::f64::consts::PI;

use super::text::{Text, quoted};
use crate::error::Result;

/// No number is longer. The limit also bounds the depth of a calculation.
pub const LONGEST_NUMBER: usize = 200;
const FRACTIONS: [(char, f64, f64); 18] = [
    ('½', 1.0, 2.0),
    ('⅓', 1.0, 3.0),
    ('⅔', 2.0, 3.0),
    ('¼', 1.0, 4.0),
    ('¾', 3.0, 4.0),
    ('⅕', 1.0, 5.0),
    ('⅖', 2.0, 5.0),
    ('⅗', 3.0, 5.0),
    ('⅘', 4.0, 5.0),
    ('⅙', 1.0, 6.0),
    ('⅚', 5.0, 6.0),
    ('⅐', 1.0, 7.0),
    ('⅛', 1.0, 8.0),
    ('⅜', 3.0, 8.0),
    ('⅝', 5.0, 8.0),
    ('⅞', 7.0, 8.0),
    ('⅑', 1.0, 9.0),
    ('⅒', 1.0, 10.0),
];
const MINUS_SIGNS: [char; 4] = ['-', '\u{2010}', '\u{2011}', '\u{2013}'];

/// A plain number: `-.5`, `0,5`, `1/3` or `85%`. It may be NaN or infinite.
pub fn spelled_number(word: &str) -> Option<f64> {
    if let Some((top, bottom)) = word.split_once('/') {
        return Some(decimal(top.trim_end())? / decimal(bottom.trim_start())?);
    }
    match word.strip_suffix('%') {
        Some(percent) => Some(decimal(percent.trim_end())? / 100.0),
        None => decimal(word),
    }
}

/// As [`spelled_number`], or a calculation such as `sqrt(3)/2`, `√3/4`, `½` or `\frac{1}{3}`, perhaps in Markdown's or LaTeX's marks.
pub fn written_number(word: &str) -> Option<f64> {
    if let Some(number) = spelled_number(word) {
        return Some(number);
    }
    let mut word = word.trim_matches(['$', '*', '`', ' ']);
    if let Some(angle) = word.strip_suffix('°')
        && decimal(angle).is_some()
    {
        word = angle;
    }
    spelled_number(word).or_else(|| calculated(word))
}

/// The finite number that `word`, a slice of `text`, spells.
pub fn number(text: &Text, word: &str) -> Result<f64> {
    let fault = match written_number(word) {
        Some(value) if value.is_finite() => return Ok(value),
        Some(_) => format!("{} is not a finite number; correct it", quoted(word)),
        None if word.is_empty() => "a number is missing here; write 0 for zero".into(),
        None => format!("expected a number such as -0.25 or 1/3, not {}", quoted(word)),
    };
    Err(text.error_in(word, fault))
}

fn decimal(word: &str) -> Option<f64> {
    let mut word = Cow::from(word);
    if let Some(rest) = word.strip_prefix(&MINUS_SIGNS[1..]) {
        word = format!("-{rest}").into();
    }
    if word.contains(',') && !word.ends_with(',') {
        word = word.replacen(',', ".", 1).into();
    }
    word.parse().ok()
}

fn calculated(word: &str) -> Option<f64> {
    if word.len() > LONGEST_NUMBER || !word.contains(char::is_numeric) {
        return None;
    }
    // What only looks like a sum or a quotient: a date, a range, or two numbers that have run together.
    let is_plain = word.chars().all(|letter| letter.is_ascii_digit() || "+-./ ".contains(letter));
    // Accountants write a negative number in brackets, and others a label.
    let is_bracketed =
        word.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).and_then(decimal).is_some();
    let slashes = word.matches('/').count();
    if is_bracketed || is_plain && (slashes == 0 || slashes > 1 && !word[1..].contains(['+', '-'])) {
        return None;
    }
    let mut calculation = Calculation(word);
    calculation.sum().filter(|_| calculation.0.is_empty())
}

/// What is left to read.
struct Calculation<'a>(&'a str);

impl Calculation<'_> {
    fn take(&mut self, signs: &[&str]) -> bool {
        let rest = signs.iter().find_map(|sign| self.0.trim_start().strip_prefix(sign));
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    fn sum(&mut self) -> Option<f64> {
        let mut total = self.product()?;
        loop {
            let rest = self.0.trim_start();
            // In `1/2 -1/4` the sign belongs to a second number.
            let is_apart = rest.len() < self.0.len() && !rest.chars().nth(1).is_some_and(char::is_whitespace);
            if is_apart || !(rest.starts_with('+') || rest.starts_with(MINUS_SIGNS)) {
                return Some(total);
            }
            total += self.product()?;
        }
    }

    fn product(&mut self) -> Option<f64> {
        let mut total = self.signed()?;
        loop {
            if self.take(&["*", "×", "·", r"\cdot", r"\times"]) || self.0.starts_with(['√', 'π', '\\']) {
                total *= self.signed()?;
            } else if self.take(&["/", "⁄"]) {
                total /= self.signed()?;
                // Readers differ on whether 1/2√3 has the root above or below.
                if self.0.starts_with(['√', 'π', '\\']) && !self.0.starts_with(r"\cdot") {
                    return None;
                }
            } else {
                return Some(total);
            }
        }
    }

    fn signed(&mut self) -> Option<f64> {
        if let Some(rest) = self.0.trim_start().strip_prefix(MINUS_SIGNS) {
            self.0 = rest;
            return Some(-self.signed()?);
        }
        self.take(&["+"]);
        let base = self.value()?;
        Some(if self.take(&["**", "^"]) { base.powf(self.signed()?) } else { base })
    }

    fn value(&mut self) -> Option<f64> {
        self.take(&["math.", "Math.", "numpy.", "np.", "std::"]);
        if self.take(&["√", "sqrtf", "sqrt", "Sqrt", "SQRT", r"\sqrt"]) {
            Some(self.value()?.sqrt())
        } else if self.take(&[r"\frac", r"\tfrac", r"\dfrac"]) {
            Some(self.group()? / self.group()?)
        } else if self.take(&["π", "pi", "PI", "M_PI", r"\pi"]) {
            Some(PI)
        } else if self.take(&["sin", r"\sin"]) {
            Some(self.angle()?.sin())
        } else if self.take(&["cos", r"\cos"]) {
            Some(self.angle()?.cos())
        } else {
            self.digits().or_else(|| self.group())
        }
    }

    /// In radians. A bare number such as 60 could be either, so it needs π or a degree sign.
    fn angle(&mut self) -> Option<f64> {
        let whole = self.0;
        let angle = self.group()?;
        let written = whole[..whole.len() - self.0.len()].to_lowercase();
        let has_unit = written.contains("pi") || written.contains(['π', '°']);
        has_unit.then_some(angle)
    }

    fn group(&mut self) -> Option<f64> {
        for (opening, closing) in [("(", ")"), ("{", "}")] {
            if self.take(&[opening]) {
                let sum = self.sum()?;
                return self.take(&[closing]).then_some(sum);
            }
        }
        None
    }

    /// Digits, a fraction sign, or both.
    fn digits(&mut self) -> Option<f64> {
        let text = self.0.trim_start();
        let (digits, rest) = text.split_at(decimal_length(text));
        let (value, rest) = match leading_fraction(rest) {
            Some((fraction, after)) if digits.is_empty() => (fraction, after),
            Some((fraction, after)) => (digits.parse::<f64>().ok()? + fraction, after),
            None => (digits.parse().ok()?, rest),
        };
        self.0 = rest;
        // C marks a float so. Without a point it would be a label, such as 1f.
        if digits.contains('.') {
            self.0 = self.0.strip_prefix(['f', 'F', 'd', 'L']).unwrap_or(self.0);
        }
        Some(if self.take(&["°"]) { value.to_radians() } else { value })
    }
}

/// The length of the digits, points and exponent that `text` starts with.
fn decimal_length(text: &str) -> usize {
    for (at, letter) in text.char_indices() {
        let is_exponent_sign = "+-".contains(letter) && text[..at].ends_with(['e', 'E']);
        if !(letter.is_ascii_digit() || ".eE".contains(letter) || is_exponent_sign) {
            return at;
        }
    }
    text.len()
}

/// The value of a sign such as `½` at the start of `text`, and what follows it.
fn leading_fraction(text: &str) -> Option<(f64, &str)> {
    FRACTIONS.iter().find_map(|&(sign, top, bottom)| Some((top / bottom, text.strip_prefix(sign)?)))
}

#[cfg(test)]
mod tests {
    use super::written_number;

    #[test]
    fn calculations_have_their_values() {
        let root = 3f64.sqrt();
        let cases = [
            ("-sqrt(3)/4", -root / 4.0),
            ("np.sqrt(3) / 2", root / 2.0),
            ("2√3", 2.0 * root),
            ("√3/2", root / 2.0),
            ("-1½", -1.5),
            ("(1+sqrt(5))/2", 1.618_033_988_749_895),
            ("1 - 1/3", 2.0 / 3.0),
            ("3**0.5", root),
            ("-2^2", -4.0),
            (r"$-\frac{\sqrt{3}}{6}$", -root / 6.0),
            ("**0.25**", 0.25),
            ("0.85f", 0.85),
            ("cos(60°)/3", 1.0 / 6.0),
            ("0.5*Math.sin(Math.PI/6)", 0.25),
            ("1.5×10^-2", 0.015),
            ("30°", 30.0),
        ];
        for (word, value) in cases {
            assert!(written_number(word).is_some_and(|found| (found - value).abs() < 1e-15), "{word}");
        }
    }

    #[test]
    fn what_could_be_read_two_ways_is_no_number() {
        for word in [
            "2024-01-03",
            "1/3/2024",
            "0.5-0.3",
            "(0.5)",
            "1/2 -1/4",
            "1/2√3",
            "cos(60)",
            "pi",
            "1f",
            "1 2",
            "sqrt(3",
            "½½",
        ] {
            assert_eq!(written_number(word), None, "{word}");
        }
    }
}
