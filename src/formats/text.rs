//! Bounded reading, decoding, and errors that show their place. Every text format starts here.

use std::cell::Cell;
use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, bail};

pub const MAX_FILE_BYTES: usize = 32 << 20;
const MAX_LINES: usize = 2_000_000;
/// The width at which an error cuts off its line.
const SHOWN_COLUMNS: usize = 100;
/// The bytes on each side of a place that are rendered. They fill that width in most scripts.
const NEARBY_BYTES: usize = 2 * SHOWN_COLUMNS;
const QUOTED_LETTERS: usize = 48;

/// A decoded file. Lines end in `\n`, and the minus sign is `-`.
pub struct Text {
    name: String,
    content: String,
    /// The last place reported, so that many errors in one file cost one pass over it.
    cursor: Cell<Place>,
    is_of_picture: bool,
    is_unseen: bool,
}

#[derive(Clone, Copy)]
struct Place {
    offset: usize,
    line: usize,
    column: usize,
}

impl Place {
    const START: Self = Self { offset: 0, line: 1, column: 1 };
}

impl Text {
    /// Text that is already decoded. `name` stands for the file in messages.
    pub fn new(name: &str, content: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            content: content.into(),
            cursor: Cell::new(Place::START),
            is_of_picture: false,
            is_unseen: false,
        }
    }

    /// Marks it as the scene that a rendered picture carries.
    pub fn of_picture(self) -> Self {
        Self { is_of_picture: true, ..self }
    }

    /// Marks it as a text that the user has not seen, so that its errors give no line.
    pub fn unseen(self) -> Self {
        Self { is_unseen: true, ..self }
    }

    pub fn is_of_picture(&self) -> bool {
        self.is_of_picture
    }

    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        Self::from_bytes(name, read_bytes(name, reader)?)
    }

    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let Some(content) = decode(bytes) else {
            bail!(
                "{name} is not a text file; if it is a workbook, save it as CSV, and if an archive, unpack it"
            );
        };
        check_size(name, content.len())?;
        let content = normalized(content);
        if content.bytes().filter(|&byte| byte == b'\n').count() > MAX_LINES {
            bail!("{name} has more than the limit of {MAX_LINES} lines; split it");
        }
        Ok(Self::new(name, content))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn content(&self) -> &str {
        &self.content
    }

    /// `FILE:LINE:COLUMN: message`, then the line with a mark under the byte at `offset`.
    pub fn error_at(&self, offset: usize, message: impl Display) -> Error {
        if self.is_unseen {
            return Error::new(format!("{}: {message}", self.name));
        }
        let place = self.place(offset);
        let snippet = self.snippet(place);
        Error::new(format!("{}:{}:{}: {message}\n{snippet}", self.name, place.line, place.column))
    }

    fn snippet(&self, Place { offset, line, .. }: Place) -> String {
        // The renderer's time grows with its input, and one line of XML may hold thousands of faulty entries.
        let start = self.content.floor_char_boundary(offset.saturating_sub(NEARBY_BYTES));
        let end = self.content.floor_char_boundary(offset + NEARBY_BYTES);
        let before = self.content[start..offset].rsplit('\n').next().unwrap_or_default();
        let after = self.content[offset..end].split('\n').next().unwrap_or_default();
        let mark = AnnotationKind::Primary.span(before.len()..before.len());
        let snippet = Snippet::source([before, after].concat()).line_start(line).annotation(mark);
        Renderer::plain()
            .term_width(SHOWN_COLUMNS)
            .render(&[Group::with_level(Level::ERROR).element(snippet)])
    }

    /// [`Self::error_at`] the start of `part`, which is a slice of the content.
    pub fn error_in(&self, part: &str, message: impl Display) -> Error {
        self.error_at(self.offset_of(part), message)
    }

    /// The number, from 1, of the line where `part` starts.
    pub fn line_of(&self, part: &str) -> usize {
        self.place(self.offset_of(part)).line
    }

    /// Where `part`, a slice of the content, starts.
    pub fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr().saturating_sub(self.content.as_ptr().addr()).min(self.content.len())
    }

    fn place(&self, offset: usize) -> Place {
        let offset = self.content.floor_char_boundary(offset);
        let last = self.cursor.get();
        let from = if last.offset <= offset { last } else { Place::START };
        let passed = &self.content[from.offset..offset];
        let line = from.line + passed.bytes().filter(|&byte| byte == b'\n').count();
        let column = match passed.rsplit_once('\n') {
            Some((_, last_line)) => 1 + last_line.chars().count(),
            None => from.column + passed.chars().count(),
        };
        self.cursor.set(Place { offset, line, column });
        self.cursor.get()
    }
}

/// Reads no more than the limit, so an endless stream is refused too.
pub fn read_bytes(name: &str, reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if let Err(cause) = reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes) {
        return Err(Error::file("read", Path::new(name), cause));
    }
    check_size(name, bytes.len())?;
    Ok(bytes)
}

fn check_size(name: &str, bytes: usize) -> Result<()> {
    if bytes > MAX_FILE_BYTES {
        bail!("{name} is larger than the limit of {} MiB; split it", MAX_FILE_BYTES >> 20);
    }
    Ok(())
}

/// A word from a file, in quotes and short enough for a message.
pub fn quoted(word: &str) -> String {
    let mut letters = word.chars().take_while(|&letter| letter != '\n');
    let shown: String = letters.by_ref().take(QUOTED_LETTERS).collect();
    let ellipsis = if letters.next().is_some() { "…" } else { "" };
    format!("\"{}{ellipsis}\"", shown.replace('\t', " "))
}

/// The text in whichever encoding the bytes seem to have, or `None` for binary data.
fn decode(bytes: Vec<u8>) -> Option<String> {
    let mut content = match bytes.as_slice() {
        // encoding_rs has no UTF-32.
        [0xff, 0xfe, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, rest @ ..] => from_utf32(rest, u32::from_be_bytes)?,
        all => match Encoding::for_bom(all).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(all)) {
            Some(encoding) => encoding.decode(all).0.into_owned(),
            None => String::from_utf8(bytes).unwrap_or_else(|failure| from_legacy(failure.as_bytes())),
        },
    };
    // DOS ends a file with Ctrl-Z and may pad it after that. Text that follows on came from
    // joining such files, and is kept.
    content.truncate(content.trim_end_matches(['\0', '\x1a']).len());
    (!content.contains('\0')).then_some(content)
}

/// Windows-1252, keeping whatever is valid UTF-8, since files get edited in both.
///
/// No detector chooses the code page, since a table has too few letters to judge by. Even when told to expect
/// Western text, chardetng takes `Größe` above a row with `½` for Cyrillic, which spoils the numbers.
fn from_legacy(bytes: &[u8]) -> String {
    let all: Vec<u8> = (0..=u8::MAX).collect();
    let letters: Vec<char> = WINDOWS_1252.decode(&all).0.chars().collect();
    let mut content = String::new();
    for chunk in bytes.utf8_chunks() {
        content += chunk.valid();
        content.extend(chunk.invalid().iter().map(|&byte| letters[usize::from(byte)]));
    }
    content
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    bytes.as_chunks().0.iter().map(|&chunk| char::from_u32(unit(chunk))).collect()
}

/// Recognises UTF-16 that has no byte order mark: mostly ASCII text then has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let low_first = pairs.iter().filter(|pair| pair[0] != 0 && pair[1] == 0).count();
    let high_first = pairs.iter().filter(|pair| pair[0] == 0 && pair[1] != 0).count();
    if 2 * low_first > pairs.len() {
        Some(UTF_16LE)
    } else if 2 * high_first > pairs.len() {
        Some(UTF_16BE)
    } else {
        None
    }
}

fn normalized(content: String) -> String {
    if content.is_ascii() && !content.contains('\r') && !content.contains('\x1a') {
        return content;
    }
    let mut clean = String::with_capacity(content.len());
    let mut previous = '\0';
    for letter in content.chars() {
        match letter {
            '\n' if previous == '\r' => {}
            '\r' | '\x1a' | '\u{85}' | '\u{2028}' | '\u{2029}' => clean.push('\n'),
            '\u{2212}' => clean.push('-'),
            '\u{a0}' => clean.push(' '),
            '\u{feff}' | '\u{200b}' => {}
            _ => clean.push(letter),
        }
        previous = letter;
    }
    clean
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    fn decoded(bytes: &[u8]) -> Result<String> {
        Text::from_reader("f", bytes).map(|text| text.content)
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let typed = "Farn ä\r\n\u{2212}1\r2\n\x1a";
        let marked = format!("\u{feff}{typed}");
        let forms = [
            typed.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(typed, u16::to_le_bytes),
            utf16(typed, u16::to_be_bytes),
            marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
            b"Farn \xe4\r\n-1\r2\n\x1a\0\0".to_vec(),
        ];
        for bytes in forms {
            assert_eq!(decoded(&bytes).unwrap(), "Farn ä\n-1\n2\n");
        }
    }

    #[test]
    fn windows_1252_keeps_its_numbers_even_beside_utf8() {
        assert_eq!(decoded(b"Gr\xf6\xdfe\n\xbd,\x96\xbc,30\xb0").unwrap(), "Größe\n½,–¼,30°");
        assert_eq!(decoded(b"Bl\xe4tter,\xe2\x88\x9a3").unwrap(), "Blätter,√3");
    }

    #[test]
    fn binary_and_endless_input_are_refused() {
        assert!(decoded(b"PK\x03\x04\0\0\x08\x01rest").unwrap_err().to_string().contains("not a text file"));
        let endless = Text::from_reader("f", std::io::repeat(b'1')).err().unwrap();
        assert!(endless.to_string().contains("limit of 32 MiB"));
    }

    #[test]
    fn errors_show_their_place_in_any_order() {
        let text = Text::new("f", "one\nä two\nthree");
        assert_eq!(text.error_at(11, "late").to_string(), "f:3:1: late\n  |\n3 | three\n  | ^");
        assert_eq!(text.error_at(7, "bad").to_string(), "f:2:3: bad\n  |\n2 | ä two\n  |   ^");
        assert!(text.error_at(8, "next").to_string().starts_with("f:2:4:"));
        assert!(text.error_at(99, "end").to_string().starts_with("f:3:6:"));
        assert!(Text::new("f", "x".repeat(9999)).error_at(5000, "long").to_string().len() < 200);
    }

    #[test]
    fn the_mark_allows_for_wide_letters_and_control_characters() {
        let error = Text::new("f", "葉\x1b x").error_at(5, "give ‹columns›");
        assert_eq!(error.to_string(), "f:1:4: give ‹columns›\n  |\n1 | 葉␛ x\n  |     ^");
    }
}
