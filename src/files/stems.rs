//! File names from the names of entries.

use std::collections::HashSet;

const LONGEST_STEM: usize = 80;
/// File systems take names of up to 255 bytes.
const MOST_STEM_BYTES: usize = 200;
const WINDOWS_DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// A file name that is safe on any system and differs from the others even without case.
pub fn unused_stem(name: &str, number: usize, taken: &mut HashSet<String>) -> String {
    let stem: String = name.chars().take(LONGEST_STEM).map(safe_letter).collect();
    let mut stem = stem[..stem.floor_char_boundary(MOST_STEM_BYTES)].trim_matches(['_', '-']).to_owned();
    if stem.is_empty() {
        stem = format!("entry-{number}");
    }
    while is_windows_device(&stem.to_lowercase()) || !taken.insert(stem.to_lowercase()) {
        stem = format!("{stem}-{number}");
    }
    stem
}

/// Beyond ASCII, any that shows is safe. That takes in the marks that some scripts put on their letters.
fn safe_letter(letter: char) -> char {
    let is_unseen = letter.is_control()
        || letter.is_whitespace()
        || matches!(letter, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{feff}');
    let is_safe = if letter.is_ascii() { letter.is_alphanumeric() || letter == '-' } else { !is_unseen };
    if is_safe { letter } else { '_' }
}

fn is_windows_device(stem: &str) -> bool {
    stem.len() <= 4 && WINDOWS_DEVICES.contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()))
}
