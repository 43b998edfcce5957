//! Finds the flames in XML as programs really write it: several roots, stray closing tags.
//! No entity is ever expanded.

use std::borrow::Cow;
use std::fmt::Display;

use quick_xml::Reader;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;

use crate::error::{Error, Result};
use crate::formats::number::number;
use crate::formats::text::Text;

/// A flame's history is kept as nested `<edit>` elements, so real files can be deep.
const MAX_DEPTH: usize = 1000;
const MAX_ELEMENTS: usize = 50_000;
const MAX_ATTRIBUTES: usize = 10_000;
const MAX_ATTRIBUTE_NAME: usize = 200;
const PARTS: &str =
    "xform finalxform bgxform variationGroup motion flame_motion symmetry layer color colors palette";

/// Slices of the text.
#[derive(Clone, Copy)]
pub struct Tag<'a> {
    pub name: &'a str,
    /// The name and the attributes.
    inside: &'a str,
    /// What follows the tag, up to the next one.
    pub content: &'a str,
}

pub struct FlameXml<'a> {
    pub tag: Tag<'a>,
    /// The elements that bear on the picture, in order and without their nesting.
    pub parts: Vec<Tag<'a>>,
}

pub enum ScanEvent<'a> {
    Whole(FlameXml<'a>),
    /// The next flame began before this one ended.
    Unclosed(Tag<'a>),
    /// The text ends here, in this flame if any.
    Break(Option<Tag<'a>>, Error),
    End,
}

pub struct Scanner<'a> {
    text: &'a Text,
    reader: Reader<&'a [u8]>,
    depth: usize,
    open: Option<FlameXml<'a>>,
    /// Whether an element of this name is one of the file's entries.
    is_entry: fn(&str) -> bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a Text) -> Self {
        let mut reader = Reader::from_str(text.content());
        let config = reader.config_mut();
        config.check_end_names = false;
        config.allow_unmatched_ends = true;
        config.allow_dangling_amp = true;
        Self { text, reader, depth: 0, open: None, is_entry: is_flame }
    }

    /// For flam3's file of palettes. Each comes as a flame would.
    pub fn of_palettes(text: &'a Text) -> Self {
        Self { is_entry: |name| name == "palette", ..Self::new(text) }
    }

    /// An error is a limit passed, which refuses the whole file.
    pub fn next(&mut self) -> Result<ScanEvent<'a>> {
        loop {
            let start = self.reader.buffer_position() as usize;
            let (length, name_length, is_empty) = match self.reader.read_event() {
                Ok(Event::Start(tag)) => (tag.len(), tag.name().0.len(), false),
                Ok(Event::Empty(tag)) => (tag.len(), tag.name().0.len(), true),
                Ok(Event::End(tag)) => {
                    self.depth = self.depth.saturating_sub(1);
                    match self.open.take_if(|_| (self.is_entry)(tag.name().0)) {
                        Some(flame) => return Ok(ScanEvent::Whole(flame)),
                        None => continue,
                    }
                }
                Ok(Event::Eof) if self.open.is_none() => return Ok(ScanEvent::End),
                Ok(Event::Eof) => {
                    let end = self.text.content().trim_end().len();
                    return Ok(self.broken(self.breaks_off(end, "</flame> is missing")));
                }
                Ok(_) => continue,
                Err(cause) => return Ok(self.broken(self.breaks_off(start, &cause).with_source(cause))),
            };
            if !is_empty {
                self.depth += 1;
            }
            if self.depth > MAX_DEPTH {
                return Err(self
                    .text
                    .error_at(start, format!("the XML is nested past the limit of {MAX_DEPTH} levels")));
            }
            let content = self.text.content();
            let inside = content.get(start + 1..start + 1 + length).unwrap_or_default();
            let after = content.get(self.reader.buffer_position() as usize..).unwrap_or_default();
            let content = &after[..after.find('<').unwrap_or(after.len())];
            let tag = Tag { name: inside.get(..name_length).unwrap_or_default(), inside, content };
            if (self.is_entry)(tag.name) {
                let flame = FlameXml { tag, parts: Vec::new() };
                if is_empty && self.open.is_none() {
                    return Ok(ScanEvent::Whole(flame));
                }
                if let Some(unclosed) = self.open.replace(flame) {
                    return Ok(ScanEvent::Unclosed(unclosed.tag));
                }
            } else if let Some(flame) = &mut self.open
                && PARTS.split(' ').any(|part| part == tag.name)
            {
                if flame.parts.len() == MAX_ELEMENTS {
                    return Err(self
                        .text
                        .error_at(start, format!("this flame passes the limit of {MAX_ELEMENTS} elements")));
                }
                flame.parts.push(tag);
            }
        }
    }

    /// The text of the `flame` that has just ended.
    pub fn text_of(&self, flame: &FlameXml) -> &'a str {
        &self.text.content()
            [self.text.offset_of(flame.tag.inside) - 1..self.reader.buffer_position() as usize]
    }

    fn breaks_off(&self, offset: usize, cause: impl Display) -> Error {
        self.text.error_at(offset, format!("the XML breaks off ({cause}); is the file cut off?"))
    }

    fn broken(&mut self, fault: Error) -> ScanEvent<'a> {
        ScanEvent::Break(self.open.take().map(|flame| flame.tag), fault)
    }
}

/// JWildfire names a flame of several layers differently.
fn is_flame(name: &str) -> bool {
    name == "flame" || name == "jwf-flame"
}

/// Whether `name` goes on from one of the `earlier` attributes, as a variation's parameter does. Any other stray word
/// would swallow the attribute after it.
fn is_name_of_parameter(name: &str, earlier: &[(&str, &str)]) -> bool {
    let is_owner = |owner: &str| {
        name.split_at_checked(owner.len())
            .is_some_and(|(head, rest)| head.eq_ignore_ascii_case(owner) && rest.starts_with('_'))
    };
    earlier.iter().rev().any(|(owner, _)| is_owner(owner))
}

/// The fault in what follows the `earlier` attributes of `tag`.
fn malformed(text: &Text, tag: Tag, earlier: &[(&str, &str)]) -> Error {
    text.error_in(
        earlier.last().map_or(tag.name, |(_, value)| &value[value.len()..]),
        "expected name=\"value\" after this",
    )
}

/// A tag with its attributes parsed; names and values are slices of the text.
pub struct Element<'a> {
    text: &'a Text,
    pub tag: Tag<'a>,
    pub attributes: Vec<(&'a str, &'a str)>,
}

impl<'a> Element<'a> {
    pub fn new(text: &'a Text, tag: Tag<'a>) -> Result<Self> {
        let mut attributes = Vec::new();
        // JWildfire writes names with spaces in them. As HTML, the words before the last are attributes with no value.
        let mut first_word = None;
        // The check for repeated names would take quadratic time.
        for attribute in Attributes::html(tag.inside, tag.name.len()).with_checks(false) {
            let Ok((word, Cow::Borrowed(value))) = attribute.map(|found| (found.key.0, found.value)) else {
                return Err(malformed(text, tag, &attributes));
            };
            let offset = text.offset_of(word) - text.offset_of(tag.inside);
            let start = *first_word.get_or_insert(offset);
            let (head, tail) = tag.inside.split_at(offset + word.len());
            let Some(assigned) = tail.trim_start().strip_prefix('=') else { continue };
            let name = &head[start..];
            let is_whole = name.len() == word.len() || is_name_of_parameter(name, &attributes);
            if !is_whole || !assigned.trim_start().starts_with(['"', '\'']) {
                return Err(malformed(text, tag, &attributes));
            }
            first_word = None;
            if attributes.len() == MAX_ATTRIBUTES || name.len() > MAX_ATTRIBUTE_NAME {
                let limit = format!("{MAX_ATTRIBUTES} attributes with names of {MAX_ATTRIBUTE_NAME} letters");
                return Err(text.error_in(name, format!("this element passes the limit of {limit}")));
            }
            attributes.push((name, value));
        }
        if first_word.is_some() {
            return Err(malformed(text, tag, &attributes));
        }
        Ok(Self { text, tag, attributes })
    }

    /// The last attribute with one of these names, since that is the one flam3 keeps.
    pub fn last_of(&self, names: &[&str]) -> Option<(&'a str, &'a str)> {
        self.attributes.iter().copied().rfind(|(name, _)| names.contains(name))
    }

    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.last_of(&[name]).map(|(_, value)| value)
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.array(name)?.map(|[value]| value))
    }

    pub fn number_or(&self, name: &str, default: f64) -> Result<f64> {
        Ok(self.number(name)?.unwrap_or(default))
    }

    pub fn numbers_or<const N: usize>(&self, names: [&str; N], mut defaults: [f64; N]) -> Result<[f64; N]> {
        for (number, name) in defaults.iter_mut().zip(names) {
            *number = self.number_or(name, *number)?;
        }
        Ok(defaults)
    }

    /// The first `most` numbers of an attribute; none if it is absent.
    pub fn numbers(&self, name: &str, most: usize) -> Result<Vec<f64>> {
        let words = self.get(name).unwrap_or_default().split_whitespace();
        words.take(most).map(|word| number(self.text, word)).collect()
    }

    pub fn array<const N: usize>(&self, name: &str) -> Result<Option<[f64; N]>> {
        if self.get(name).is_none() {
            return Ok(None);
        }
        let needed = if N == 1 { "one number".into() } else { format!("{N} numbers apart by spaces") };
        let array = self.numbers(name, N + 1)?.try_into();
        array.map(Some).map_err(|_| self.fault_in(name, format!("{name} needs {needed}")))
    }

    /// The value that the attribute `names` choose among `known`, or the first of those if it is absent.
    pub fn choice<T: Copy>(&self, names: &[&str], known: &[(&str, T)]) -> Result<T> {
        let Some((name, word)) = self.last_of(names) else { return Ok(known[0].1) };
        if let Some(&(_, value)) = known.iter().find(|(option, _)| option.eq_ignore_ascii_case(word.trim())) {
            return Ok(value);
        }
        let options: Vec<&str> = known.iter().map(|(option, _)| *option).collect();
        Err(self.fault_in(name, format!("{name} must be one of {}", options.join(", "))))
    }

    pub fn fault(&self, message: impl Display) -> Error {
        self.text.error_in(self.tag.name, message)
    }

    /// Another error, placed at this element.
    pub fn fault_from(&self, cause: Error) -> Error {
        self.fault(&cause).with_source(cause)
    }

    /// An error at an attribute.
    pub fn fault_in(&self, name: &str, message: impl Display) -> Error {
        self.text.error_in(self.last_of(&[name]).map_or(self.tag.name, |(name, _)| name), message)
    }
}
