//! Bracketed data as JSON, Python, MATLAB, C and their kin write it. Nothing is run: a program around it is passed over.

use super::number::{LONGEST_NUMBER, written_number};
use super::text::Text;
use crate::error::Result;

const MAX_DEPTH: usize = 16;
const MAX_ITEMS: usize = 600_000;

#[derive(Clone, Debug)]
pub struct Item<'a> {
    /// The name that it is given by `:` or `=`.
    pub key: Option<&'a str>,
    /// A number, a word, a string's content, or a group's opening bracket. It is a slice of the text.
    pub text: &'a str,
    pub content: Content<'a>,
    /// What parts it from the item before.
    pub gap: Gap,
}

#[derive(Clone, Debug)]
pub enum Content<'a> {
    Number,
    Word,
    String,
    Group(Vec<Item<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Space,
    Line,
    Semicolon,
}

impl<'a> Item<'a> {
    /// Those of a group.
    pub fn items(&self) -> &[Self] {
        if let Content::Group(items) = &self.content { items } else { &[] }
    }

    pub fn is_group(&self) -> bool {
        matches!(self.content, Content::Group(_))
    }

    pub fn is_number(&self) -> bool {
        matches!(self.content, Content::Number)
    }

    pub fn is_word(&self) -> bool {
        matches!(self.content, Content::Word)
    }

    pub fn is_string(&self) -> bool {
        matches!(self.content, Content::String)
    }

    /// Every number in it, at any depth.
    pub fn numbers(&self) -> Vec<&'a str> {
        let mut numbers = Vec::new();
        self.add_numbers(&mut numbers);
        numbers
    }

    fn add_numbers(&self, numbers: &mut Vec<&'a str>) {
        if self.is_number() {
            numbers.push(self.text);
        }
        for item in self.items() {
            item.add_numbers(numbers);
        }
    }
}

/// The whole text as one group, and its comments.
pub fn parse(text: &Text) -> Result<(Item<'_>, Vec<&str>)> {
    let mut parser = Parser { text, rest: text.content(), comments: Vec::new(), count: 0 };
    let start = &text.content()[..0];
    let items = parser.items(start, 0)?;
    Ok((Item { key: None, text: start, content: Content::Group(items), gap: Gap::Line }, parser.comments))
}

struct Parser<'a> {
    text: &'a Text,
    rest: &'a str,
    comments: Vec<&'a str>,
    count: usize,
}

impl<'a> Parser<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    /// Up to the bracket that closes `opening`.
    fn items(&mut self, opening: &'a str, depth: usize) -> Result<Vec<Item<'a>>> {
        let mut items: Vec<Item> = Vec::new();
        let mut key = None;
        let mut gap = Gap::Space;
        while let Some(letter) = self.rest.chars().next() {
            if !letter.is_whitespace() && letter != ',' {
                self.count += 1;
            }
            if self.count > MAX_ITEMS || depth > MAX_DEPTH {
                let fault = format!(
                    "the data passes the limit of {MAX_ITEMS} items in {MAX_DEPTH} levels of brackets"
                );
                return Err(self.text.error_in(self.rest, fault));
            }
            if let Some(length) = comment_length(self.rest) {
                let comment = self.advance(length);
                self.comments.extend(comment.lines());
                continue;
            }
            let (text, content) = match letter {
                '[' | '{' | '(' => {
                    let bracket = self.advance(1);
                    (bracket, Content::Group(self.items(bracket, depth + 1)?))
                }
                ']' | '}' | ')' if depth > 0 => {
                    self.advance(1);
                    return Ok(items);
                }
                '"' | '\'' if string_length(self.rest).is_some() => {
                    let quoted = self.advance(string_length(self.rest).unwrap_or(2));
                    let inside = &quoted[1..quoted.len() - 1];
                    (inside, if written_number(inside).is_some() { Content::Number } else { Content::String })
                }
                ':' | '=' => {
                    self.advance(1);
                    if let Some((name, its_gap)) = take_name(&mut items) {
                        // In `maps: list = …` the first name counts.
                        key = key.or(Some(name));
                        gap = gap.max(its_gap);
                    }
                    continue;
                }
                _ if letter.is_whitespace() || ",;]})".contains(letter) => {
                    self.advance(letter.len_utf8());
                    gap = gap.max(match letter {
                        ';' => Gap::Semicolon,
                        '\n' => Gap::Line,
                        _ => Gap::Space,
                    });
                    continue;
                }
                _ => self.atom(),
            };
            // MATLAB continues a line so.
            if text == "..." {
                self.rest = self.rest.trim_start();
                continue;
            }
            let is_call = matches!(content, Content::Word)
                && self.rest.starts_with('(')
                && (key.is_some() || depth > 0)
                && is_maker(text);
            if !is_call {
                items.push(Item { key: key.take(), text, content, gap });
                gap = Gap::Space;
            }
        }
        if depth > 0 {
            return Err(self.text.error_in(opening, "this bracket is never closed; is the file cut off?"));
        }
        Ok(items)
    }

    /// A number, which may be a calculation with spaces in it, or else a word.
    fn atom(&mut self) -> (&'a str, Content<'a>) {
        let near = &self.rest[..self.rest.floor_char_boundary(LONGEST_NUMBER)];
        for ends_at_space in [false, true] {
            let word = near[..number_length(near, ends_at_space)].trim_end();
            if written_number(word).is_some() {
                return (self.advance(word.len()), Content::Number);
            }
        }
        let end = self.rest.find(ends_word).unwrap_or(self.rest.len());
        let first = self.rest.chars().next().map_or(0, char::len_utf8);
        (self.advance(end.max(first)), Content::Word)
    }
}

/// How far a number at the start of `text` could reach. A space within brackets never ends it.
fn number_length(text: &str, ends_at_space: bool) -> usize {
    let mut open = 0;
    for (at, letter) in text.char_indices() {
        match letter {
            '(' => open += 1,
            ')' => open -= 1,
            _ => {}
        }
        let is_comment = text[at..].starts_with("//") || text[at..].starts_with("/*");
        let is_percentage = letter == '%' && text[at + 1..].starts_with([',', ']', ')', '}']);
        let is_separator = ",;:=[]{}#%\n".contains(letter) && !is_percentage;
        let is_gap = ends_at_space && open == 0 && letter.is_whitespace();
        if open < 0 || is_comment || is_separator || is_gap {
            return at;
        }
    }
    text.len()
}

fn ends_word(letter: char) -> bool {
    letter.is_whitespace() || ",;:=[]{}()\"#".contains(letter)
}

/// Whether a call such as `np.array(…)` only wraps its arguments. One such as `-cos(…)` is a number that could not be read.
fn is_maker(name: &str) -> bool {
    let last = name.rsplit('.').next().unwrap_or(name);
    name.starts_with(char::is_alphabetic)
        && !name.contains(['*', '/', '+', '-'])
        && !["sqrt", "sin", "cos", "tan", "radians"].contains(&last)
}

/// Takes the name before a `:` or a `=` off the end of `items`, with any sizes after it, as in `frond[4][7]`.
fn take_name<'a>(items: &mut Vec<Item<'a>>) -> Option<(&'a str, Gap)> {
    let sizes = items.iter().rev().take(3).take_while(|item| is_size(item)).count();
    let place = items.len().checked_sub(sizes + 1)?;
    if items[place].is_group() {
        return None;
    }
    let name = items.drain(place..).next()?;
    // C names a field as `.a`.
    let word = if name.is_number() { name.text } else { name.text.trim_start_matches('.') };
    Some((name.key.unwrap_or(word), name.gap))
}

fn is_size(item: &Item) -> bool {
    item.is_group() && item.items().len() <= 1 && item.gap == Gap::Space
}

fn comment_length(text: &str) -> Option<usize> {
    for (start, end) in [("/*", "*/"), ("\"\"\"", "\"\"\""), ("'''", "'''")] {
        if let Some(inside) = text.strip_prefix(start) {
            return Some(inside.find(end).map_or(text.len(), |at| start.len() + at + end.len()));
        }
    }
    let is_line_comment = text.starts_with(['#', '%']) || text.starts_with("//");
    is_line_comment.then(|| text.find('\n').unwrap_or(text.len()))
}

/// With its quotes, if it ends on its line. A lone quote is MATLAB's transpose, or an apostrophe.
fn string_length(text: &str) -> Option<usize> {
    let quote = text.as_bytes()[0];
    let mut is_escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        if byte == b'\n' {
            break;
        }
        if byte == quote && !is_escaped {
            return Some(at + 1);
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    None
}
