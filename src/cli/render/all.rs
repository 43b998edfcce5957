//! `fernery render FILE --all`

use std::collections::HashSet;
use std::path::Path;

use fernery::{Entry, Error, ErrorKind, Monitor, PendingFile, Result, Scene, save_sheet};

use super::super::console::Console;
use super::super::support::create_folder;

const SHEET_NAME: &str = "contact-sheet";
const LONGEST_STEM: usize = 80;
/// File systems take names of up to 255 bytes.
const MOST_STEM_BYTES: usize = 200;
const WINDOWS_DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// Shows one entry's progress as its part of the whole, and puts its name in front of its warnings.
struct EntryMonitor<'a> {
    console: &'a Console,
    name: &'a str,
    index: usize,
    count: usize,
}

impl Monitor for EntryMonitor<'_> {
    fn progress(&self, fraction: f64) {
        self.console.progress(((self.index as f64 + fraction) / self.count as f64).min(1.0));
    }

    fn warn(&self, message: &str) {
        self.console.warn(&format!("{}: {message}", self.name));
    }

    fn sampled(&self, samples: u64, new: u64) {
        self.console.sampled(samples, new);
    }

    fn is_cancelled(&self) -> bool {
        self.console.is_cancelled()
    }
}

/// Entries that cannot be drawn are reported and passed over; it fails only if none can.
pub fn run(
    file: &str,
    entries: Vec<Entry>,
    folder: &Path,
    console: &Console,
    draw: impl Fn(Scene, &Path, &dyn Monitor) -> Result<()>,
) -> Result<()> {
    console.catch_interrupts();
    create_folder(folder)?;
    let sheet_path = folder.join(SHEET_NAME).with_extension("png");
    drop(PendingFile::create(&sheet_path)?);
    let count = entries.len();
    let mut taken = HashSet::from([SHEET_NAME.to_owned()]);
    let mut drawn = Vec::new();
    for (index, entry) in entries.into_iter().enumerate() {
        let path = folder.join(unused_stem(&entry.name, index + 1, &mut taken)).with_extension("png");
        let monitor = EntryMonitor { console, name: &entry.name, index, count };
        for warning in &entry.warnings {
            monitor.warn(warning);
        }
        let outcome = entry.scene.and_then(|scene| draw(scene, &path, &monitor));
        if console.is_cancelled() {
            return Err(Error::of_kind(ErrorKind::Cancelled, "interrupted"));
        }
        console.print_samples()?;
        match outcome {
            Ok(()) => drawn.push((entry.name, path)),
            Err(fault) => console.warn(&format!("skipped entry {} ({}): {fault}", index + 1, entry.name)),
        }
    }
    if drawn.is_empty() {
        return Err(Error::of_kind(ErrorKind::Input, format!("no entry of {file} could be drawn")));
    }
    let monitor = EntryMonitor { console, name: SHEET_NAME, index: count, count };
    save_sheet(&drawn, None, &sheet_path, &monitor)?;
    console.note(&format!("drew {} of {count} entries in {}", drawn.len(), folder.display()));
    Ok(())
}

/// A file name that is safe on any system and differs from the others even without case.
fn unused_stem(name: &str, number: usize, taken: &mut HashSet<String>) -> String {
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
