//! A formula beside a table, such as `x' = ax + by + c`, which says what its letters mean.

use super::columns::Column;
use super::markup::plain_name;
use crate::formats::text::Text;

/// Only so many lines with a plus sign are tried, and none that is longer.
const MOST_LINES: usize = 200;
const LONGEST_LINE: usize = 400;
/// What may follow x or y, or a letter, to say which step or map it is of.
const INDICES: [&str; 12] =
    ["_{n+1}", "(n+1)", "[n+1]", "_{n}", "_{i}", "_old", "(n)", "[n]", "[i]", "[k]", "_n", "_i"];

/// The letters that stand for a to f.
#[derive(Default)]
pub struct Lettering {
    /// `None` where the text has no formula that is understood.
    letters: Option<[char; 6]>,
    /// Where the lines that gave them start.
    lines: Vec<usize>,
}

impl Lettering {
    pub fn find(text: &Text) -> Self {
        let lines = text
            .content()
            .lines()
            .filter(|line| line.len() <= LONGEST_LINE && line.contains('+') && line.contains(['x', 'X']));
        let found: Vec<(usize, Sum)> = lines
            .take(MOST_LINES)
            .flat_map(|line| sums(line).into_iter().map(|sum| (text.offset_of(line), sum)))
            .take(2)
            .collect();
        let [(first_line, first), (second_line, second)] = found[..] else { return Self::default() };
        let (x, y) = if first.gives_y && !second.gives_y { (second, first) } else { (first, second) };
        let [a, b, e] = x.letters;
        let [c, d, f] = y.letters;
        let letters = [a, b, c, d, e, f];
        let is_distinct =
            letters.iter().enumerate().all(|(place, letter)| !letters[..place].contains(letter));
        if is_distinct {
            Self { letters: Some(letters), lines: vec![first_line, second_line] }
        } else {
            Self::default()
        }
    }

    /// What a header's cell means under the formula.
    pub fn column(&self, cell: &str) -> Option<Column> {
        let Some(letters) = self.letters else { return Column::named(cell) };
        let name = plain_name(cell);
        let place = letters.iter().position(|letter| name.chars().eq([*letter]));
        place.map(Column::Coefficient).or_else(|| Column::named(cell))
    }

    /// The columns of a table with no header, which are its letters in the order of the alphabet.
    pub fn order(&self) -> Option<[Column; 6]> {
        let letters = self.letters?;
        let mut places = [0, 1, 2, 3, 4, 5];
        places.sort_by_key(|&place| letters[place]);
        Some(places.map(Column::Coefficient))
    }

    /// Whether `part` lies on a line that it was read from.
    pub fn is_from(&self, text: &Text, part: &str) -> bool {
        let offset = text.offset_of(part);
        self.lines.iter().any(|&start| {
            start <= offset && offset - start <= LONGEST_LINE && !text.content()[start..offset].contains('\n')
        })
    }
}

/// One coordinate's formula.
#[derive(Clone, Copy)]
struct Sum {
    /// The factor on x, that on y, and the constant.
    letters: [char; 3],
    gives_y: bool,
}

fn sums(line: &str) -> Vec<Sum> {
    let mut line =
        INDICES.iter().fold(line.to_lowercase(), |line, index| line.replace(index, "")).replace(r"\cdot", "");
    line.retain(|letter| !"*·×$ₙᵢ".contains(letter));
    let mut sums = Vec::new();
    let mut word_before = "";
    for part in line.split(['=', ',', ';', ':', '(', ')', '→', '↦', '>', '\\']) {
        if let Some(letters) = letters_of(part) {
            sums.push(Sum { letters, gives_y: word_before.contains('y') && !word_before.contains('x') });
        }
        word_before = part.split_whitespace().last().unwrap_or_default();
    }
    sums
}

fn letters_of(sum: &str) -> Option<[char; 3]> {
    let [first, second, last] = sum.split('+').collect::<Vec<_>>()[..] else { return None };
    let mut letters = [None; 3];
    // The last term may run on into the next formula, or into words.
    let endings = [last.split_whitespace().next()?, last];
    for spellings in [&[first][..], &[second], &endings] {
        let mut readings = spellings.iter().filter_map(|term| letter_of(term));
        let (place, letter) = readings.find(|&(place, _)| letters[place].is_none())?;
        letters[place] = Some(letter);
    }
    Some([letters[0]?, letters[1]?, letters[2]?])
}

/// A term's place in [`Sum::letters`], and its letter.
fn letter_of(term: &str) -> Option<(usize, char)> {
    let signs: Vec<char> = term.chars().filter(|&sign| !sign.is_whitespace() && sign != '.').collect();
    let (place, letter) = match signs[..] {
        ['x', letter] | [letter, 'x'] => (0, letter),
        ['y', letter] | [letter, 'y'] => (1, letter),
        [letter] => (2, letter),
        _ => return None,
    };
    letter.is_alphabetic().then_some((place, letter))
}
