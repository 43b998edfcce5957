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
    let mut unused = unused.to_vec();
    unused.retain(|line| !lettering.is_from(text, line));
    unused.sort_by_key(|line| text.offset_of(line));
    let mut faulty = unused.into_iter().filter_map(|line| Some((line, fault_of(line, is_named)?)));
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

fn fault_of(line: &str, is_named: bool) -> Option<&'static str> {
    if holds_numbers(line) {
        Some(if is_comment(line) {
            "holds numbers, and is taken for a comment"
        } else {
            "holds numbers, and is not read"
        })
    } else if !is_named && names_columns(line) {
        Some(
            "may give the order of the columns in a header or a formula, and is not understood; \
             if the order is not a, b, c, d, e, f, give ‹columns›",
        )
    } else {
        None
    }
}

/// Whether it has a run of single letters or of known names, or looks like a formula.
pub fn names_columns(line: &str) -> bool {
    let words: Vec<&str> = loose_words(line).take(MOST_WORDS).collect();
    let is_formula =
        line.contains('=') && line.matches('+').count() >= 2 && line.contains('x') && line.contains('y');
    is_formula
        || words.iter().any(|word| is_shuffled(word))
        || words.windows(NAMES_IN_A_ROW).any(|run| run.iter().all(|word| is_name(word)))
}

fn is_name(word: &str) -> bool {
    let is_letter = word.chars().count() == 1 && word.chars().all(char::is_alphabetic);
    is_letter || Column::named(word).is_some()
}

/// Whether it spells a to f in another order, as `acbdef` does.
fn is_shuffled(word: &str) -> bool {
    let letters = word.trim_matches('p');
    letters.len() == 6
        && "abcdef".chars().all(|letter| letters.contains(letter))
        && !word.starts_with("abcdef")
}
