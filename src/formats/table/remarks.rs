//! Names the lines that hold numbers or name columns, and were not used.

use super::cells::{MOST_WORDS, holds_numbers, is_comment, loose_words};
use super::columns::Column;
use super::formula::Lettering;
use crate::formats::text::{Text, quoted};

const LISTED_LINES: usize = 5;
/// So many names in a row are no chance.
const NAMES_IN_A_ROW: usize = 4;

/// `is_named` says that the user has named the columns, so that other names are of no account.
pub fn warning(text: &Text, unused: &[&str], lettering: &Lettering, is_named: bool) -> Option<String> {
    let fault = |line: &str| {
        if lettering.is_from(text, line) {
            None
        } else if holds_numbers(line) {
            Some(if is_comment(line) {
                "holds numbers, and is taken for a comment"
            } else {
                "holds numbers, and is not read"
            })
        } else {
            (!is_named && names_columns(line)).then_some(
                "may give the order of the columns in a header or a formula, and is not understood; if the order is not a, b, c, d, e, f, give ‹columns›",
            )
        }
    };
    let mut unused = unused.to_vec();
    unused.sort_by_key(|line| text.offset_of(line));
    let mut faulty = unused.into_iter().filter_map(|line| Some((line, fault(line)?)));
    let (line, fault) = faulty.next()?;
    let first = format!("line {}, {}, {fault}", text.line_of(line), quoted(line.trim()));
    let mut others: Vec<String> =
        faulty.take(LISTED_LINES + 1).map(|(line, _)| text.line_of(line).to_string()).collect();
    if others.len() > LISTED_LINES {
        others[LISTED_LINES] = "more".into();
    }
    Some(match others.len() {
        0 => first,
        1 => format!("{first}; line {} is passed over too", others[0]),
        _ => format!("{first}; lines {} are passed over too", others.join(", ")),
    })
}

/// Whether it has a run of single letters or of known names, or looks like a formula.
pub fn names_columns(line: &str) -> bool {
    let words: Vec<&str> = loose_words(line).take(MOST_WORDS).collect();
    let is_letter = |word: &str| word.chars().count() == 1 && word.chars().all(char::is_alphabetic);
    let is_name = |word: &&str| is_letter(word) || Column::named(word).is_some();
    let is_formula =
        line.contains('=') && line.matches('+').count() >= 2 && line.contains('x') && line.contains('y');
    let is_shuffled = |word: &&str| {
        let letters = word.trim_matches('p');
        letters.len() == 6
            && "abcdef".chars().all(|letter| letters.contains(letter))
            && !word.starts_with("abcdef")
    };
    is_formula
        || words.iter().any(is_shuffled)
        || words.windows(NAMES_IN_A_ROW).any(|run| run.iter().all(is_name))
}
