//! flam3's numbered palettes, from the file that flam3 installs.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::LazyLock;

use super::paths::read_text;

const PALETTE_FOLDERS: [&str; 3] =
    ["/usr/share/flam3", "/usr/local/share/flam3", "/opt/homebrew/share/flam3"];

/// Each palette's hex digits by its number; empty where flam3's file is not installed.
static NUMBERED: LazyLock<HashMap<i64, String>> = LazyLock::new(|| read_all().unwrap_or_default());

pub fn hex_digits(number: i64) -> Option<&'static str> {
    NUMBERED.get(&number).map(String::as_str)
}

fn read_all() -> Option<HashMap<i64, String>> {
    let file = read_text(&palette_file()?).ok()?;
    Some(file.content().split("<palette ").filter_map(number_and_digits).collect())
}

fn palette_file() -> Option<PathBuf> {
    // flam3 reads the same variable.
    if let Some(chosen) = std::env::var_os("flam3_palettes") {
        return Some(chosen.into());
    }
    let mut installed = PALETTE_FOLDERS.iter().map(|folder| PathBuf::from(folder).join("flam3-palettes.xml"));
    installed.find(|path| path.is_file())
}

fn number_and_digits(tag: &str) -> Option<(i64, String)> {
    let number = value_after(tag, "number=\"")?.parse().ok()?;
    Some((number, value_after(tag, "data=\"")?.to_owned()))
}

fn value_after<'a>(tag: &'a str, start: &str) -> Option<&'a str> {
    tag.split_once(start)?.1.split('"').next()
}
