//! Sees through the marks of Markdown, LaTeX and HTML.

use crate::formats::text::Text;

/// What means nothing in a table, or a minus sign. Each is replaced by as many bytes, so that errors keep their places.
const BLANKS: [&str; 11] = [
    "&nbsp;",
    "&#160;",
    "&thinsp;",
    "&amp;",
    r"\&",
    r"\hline",
    r"\toprule",
    r"\midrule",
    r"\bottomrule",
    r"\,",
    r"\phantom{-}",
];
const MINUS_SIGNS: [&str; 3] = ["&minus;", "&#8722;", "$-$"];
const WRAPPERS: [&str; 12] = [
    r"\textbf",
    r"\textit",
    r"\mathbf",
    r"\mathit",
    r"\mathrm",
    r"\boldsymbol",
    r"\text",
    r"\emph",
    r"\bm",
    r"\bf",
    "<sub>",
    "</sub>",
];
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";

pub fn blanked(text: &Text) -> Text {
    let mut content = text.content().to_owned();
    for (marks, sign) in [(&BLANKS[..], ""), (&MINUS_SIGNS[..], "-")] {
        for mark in marks.iter().filter(|mark| text.content().contains(*mark)) {
            content = content.replace(mark, &format!("{sign:>0$}", mark.len()));
        }
    }
    Text::new(text.name(), content)
}

/// A name in lower case, without its marks, its unit, or a subscript that stands for the map's number.
pub fn plain_name(cell: &str) -> String {
    let mut name = cell
        .trim()
        .trim_start_matches(r"\(")
        .split(['(', '[', ':', '='])
        .next()
        .unwrap_or_default()
        .to_lowercase();
    name = name.replace("<sub>", "_");
    if name.contains(['\\', '<']) {
        name = WRAPPERS.iter().fold(name, |name, wrapper| name.replace(wrapper, ""));
    }
    name.retain(|letter| !"$*`{}\\)\"' ᵢₖₙ".contains(letter));
    let name = name.trim_matches('_');
    let name = ["_i", "_j", "_k", "_n"].iter().find_map(|index| name.strip_suffix(index)).unwrap_or(name);
    name.chars().filter(|&letter| letter != '_').map(plain_digit).collect()
}

/// The ordinary digit for a subscript one. Any other letter stays.
fn plain_digit(letter: char) -> char {
    match SUBSCRIPTS.chars().position(|subscript| subscript == letter) {
        Some(value) => char::from(b'0' + value as u8),
        None => letter,
    }
}
