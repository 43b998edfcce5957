//! `fernery render FILE --all`

use std::collections::HashSet;
use std::path::Path;

use crate::cli::console::Console;
use crate::error::{Result, bail};
use crate::files::pending::{PendingFile, create_folder};
use crate::files::source;
use crate::model::Scene;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};
use crate::output::sheet;

const SHEET_NAME: &str = "contact-sheet";
const LONGEST_STEM: usize = 80;
const WINDOWS_DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// Puts the entry's name in front of its warnings.
struct Named<'a> {
    name: &'a str,
    part: Subtask<'a>,
}

impl Monitor for Named<'_> {
    fn progress(&self, fraction: f64) {
        self.part.progress(fraction);
    }

    fn warn(&self, message: &str) {
        self.part.warn(&format!("{}: {message}", self.name));
    }

    fn is_cancelled(&self) -> bool {
        self.part.is_cancelled()
    }
}

/// Entries that cannot be drawn are reported and passed over; it fails only if none can.
pub fn run(
    file: &str,
    folder: &Path,
    console: &Console,
    draw: impl Fn(Scene, &Path, &dyn Monitor) -> Result<()>,
) -> Result<()> {
    let entries = source::entries(file, console)?;

    console.catch_interrupts();
    create_folder(folder)?;
    let sheet_path = folder.join(SHEET_NAME).with_extension("png");
    drop(PendingFile::create(&sheet_path)?);
    let count = entries.len();
    let mut taken = HashSet::from([SHEET_NAME.to_owned()]);
    let mut drawn = Vec::new();
    for (index, entry) in entries.into_iter().enumerate() {
        let path = folder.join(unused_stem(&entry.name, index + 1, &mut taken)).with_extension("png");
        let monitor = Named { name: &entry.name, part: Subtask::part(console, index, count) };
        entry.warnings.iter().for_each(|warning| monitor.warn(warning));
        let outcome = entry.scene.and_then(|scene| draw(scene, &path, &monitor));
        stop_if_cancelled(console)?;
        match outcome {
            Ok(()) => drawn.push((entry.name, path)),
            Err(fault) => console.warn(&format!("skipped entry {} ({}): {fault}", index + 1, entry.name)),
        }
    }
    if drawn.is_empty() {
        bail!("no entry of {file} could be drawn");
    }
    sheet::write(&drawn, None, &sheet_path, &Subtask { whole: console, start: 1.0, length: 0.0 })?;
    console.note(&format!("drew {} of {count} entries in {}", drawn.len(), folder.display()));
    Ok(())
}

/// A file name that is safe on any system and differs from the others even without case.
fn unused_stem(name: &str, number: usize, taken: &mut HashSet<String>) -> String {
    let safe = |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
    let stem: String = name.chars().take(LONGEST_STEM).map(safe).collect();
    let mut stem = stem.trim_matches(['_', '-']).to_owned();
    if stem.is_empty() {
        stem = format!("entry-{number}");
    }
    let is_device = |stem: &str| {
        stem.len() <= 4 && WINDOWS_DEVICES.contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()))
    };
    while is_device(&stem.to_lowercase()) || !taken.insert(stem.to_lowercase()) {
        stem = format!("{stem}-{number}");
    }
    stem
}
