//! flam3's numbered palettes, from the file that flam3 installs.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::LazyLock;

use super::paths::read_text;

const PALETTE_FOLDERS: [&str; 3] =
    ["/usr/share/flam3", "/usr/local/share/flam3", "/opt/homebrew/share/flam3"];

/// Each palette's hex digits by its number; empty where flam3's file is not installed.
static NUMBERED: LazyLock<HashMap<i64, String>> = LazyLock::new(|| {
    let installed = PALETTE_FOLDERS.iter().map(|folder| PathBuf::from(folder).join("flam3-palettes.xml"));
    // flam3 reads the same variable.
    let chosen = std::env::var_os("flam3_palettes").map(PathBuf::from);
    let path = chosen.or_else(|| installed.into_iter().find(|path| path.is_file()));
    let Some(file) = path.and_then(|path| read_text(&path).ok()) else {
        return HashMap::new();
    };
    let palette = |tag: &str| {
        let value = |start: &str| tag.split_once(start)?.1.split('"').next();
        Some((value("number=\"")?.parse().ok()?, value("data=\"")?.to_owned()))
    };
    file.content().split("<palette ").filter_map(palette).collect()
});

pub fn hex_digits(number: i64) -> Option<&'static str> {
    NUMBERED.get(&number).map(String::as_str)
}
