//! Flames that were spoilt on their way through a page or a mail.

use crate::error::{Error, Result};
use crate::formats::text::Text;

/// Each sign, and what it shows.
const SIGNS: [(&[&str], &str); 3] = [
    (
        &["&lt;xform "],
        "this flame is escaped for a web page, with entities such as &lt; for <; copy it from the page as that is shown",
    ),
    (
        &["=“", "=”", "=„", "=″", "=‘", "=’"],
        "this flame has curly quotes, as a blog or a word processor makes them; replace them with \"",
    ),
    (&["<br>", "<br/>", "<br />", "<BR>"], "this flame has HTML's <br> in it, as a forum adds; remove those"),
];

/// The cause of a fault in `text`, if its flames have a sign of one. The page around them may have anything.
pub fn fault_in(text: &Text) -> Option<Error> {
    let end = text.content().rfind("</flame").unwrap_or(text.content().len());
    let start = text.content()[..end].find("<flame").unwrap_or(0);
    let content = &text.content()[start..end];
    SIGNS.iter().find_map(|(signs, cause)| {
        let place = signs.iter().filter_map(|sign| content.find(sign)).min()?;
        Some(text.error_at(start + place, cause))
    })
}

/// In a flame that a mail has quoted, the > before a line would end any tag that goes on there.
pub fn check_for_quoting(text: &Text) -> Result<()> {
    let content = text.content();
    let Some(start) = content.find("<flame") else { return Ok(()) };
    let line_start = content[..start].rfind('\n').map_or(0, |end| end + 1);
    if !content[line_start..].trim_start().starts_with('>') {
        return Ok(());
    }
    let end = content.rfind("</flame").unwrap_or(content.len()).max(line_start);
    let mut lines = content[line_start..end].lines().map(|line| line.trim_start_matches(['>', ' ', '\t']));
    if lines.all(|line| line.is_empty() || line.starts_with('<')) {
        return Ok(());
    }
    Err(text.error_at(line_start, "this flame is quoted as in a mail; remove the > before each line"))
}
