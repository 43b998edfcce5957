//! Tells a file's format from its content, since extensions mislead.

use super::fractint::uncommented;
use super::palette::{is_declared, is_flam3s};
use super::{ifs_compose, table};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputFormat {
    Scene,
    Flame,
    Fractint,
    IfsCompose,
    Table,
    Palette,
}

/// The extension, in lower case, only settles what the content leaves open.
pub fn recognize(content: &str, extension: &str) -> InputFormat {
    let first = filled_lines(content).next().unwrap_or_default();
    if is_flam3s(content) {
        InputFormat::Palette
    } else if first.starts_with('<') && !first.contains('{') || first.starts_with("<flame") {
        InputFormat::Flame
    } else if is_toml(first) && (extension == "toml" || has_scene_line(content) && !assigns_rows(content)) {
        InputFormat::Scene
    } else if content.contains("<xform ") || content.contains("&lt;xform ") {
        InputFormat::Flame
    } else if is_declared(content) {
        InputFormat::Palette
    } else if extension == "toml" && has_scene_line(content) {
        InputFormat::Scene
    } else if ifs_compose::is_one(content) {
        InputFormat::IfsCompose
    } else if filled_lines(content).any(|line| opens_an_entry(line, extension)) && !is_data(content) {
        InputFormat::Fractint
    } else if ["lut", "cpt", "pal", "hex"].contains(&extension) || extension == "map" && is_color(first) {
        InputFormat::Palette
    } else {
        InputFormat::Table
    }
}

/// The lines that are neither blank nor comments.
fn filled_lines(content: &str) -> impl Iterator<Item = &str> {
    content.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['#', ';']))
}

fn is_color(line: &str) -> bool {
    line.split_whitespace().take(4).filter(|word| word.parse::<u8>().is_ok()).count() == 3
}

/// Whether a program's `maps = [[…]]` only looks like a scene's.
fn assigns_rows(content: &str) -> bool {
    let mut lines = content.lines().map(str::trim);
    let is_scene =
        lines.any(|line| matches!(key_of(line), Some("version" | "source")) || is_list_heading(line));
    let has_inline_table = content
        .split('{')
        .skip(1)
        .any(|inside| key_of(inside.trim_start().lines().next().unwrap_or_default()).is_some());
    !is_scene && !has_inline_table
}

/// Whether braces hold a program's data. In Fractint's files the first follows a bare name, or a remark's.
fn is_data(content: &str) -> bool {
    let is_latex = content.contains("\\frac") || content.contains("\\begin{");
    is_latex || !first_title(content).is_some_and(is_bare_name) && table::is_bracketed(content)
}

/// What stands before the first brace, on its line or else on the one above.
fn first_title(content: &str) -> Option<&str> {
    let mut previous = "";
    for line in content.lines().map(uncommented).filter(|line| !line.is_empty()) {
        match line.split_once('{') {
            Some(("", _)) => return Some(previous),
            Some((before, _)) => return Some(before.trim_end()),
            None => previous = line,
        }
    }
    None
}

fn is_bare_name(title: &str) -> bool {
    !title.is_empty()
        && !title.contains(['=', '[', ':', '"', '#', '\\', '$'])
        && !title.ends_with([',', '('])
        && !["//", "struct ", "typedef ", "class "].iter().any(|start| title.starts_with(start))
}

fn key_of(line: &str) -> Option<&str> {
    let key = line.split_once('=')?.0.trim_end();
    key.chars().all(|letter| letter.is_alphanumeric() || "_-.\"".contains(letter)).then_some(key)
}

fn is_heading(line: &str) -> bool {
    line.starts_with('[') && line.trim_start_matches(['[', ' ']).starts_with(char::is_alphabetic)
}

/// Whether the line is a TOML heading or key. `sep=;` is not, since a spreadsheet may begin a table with it.
fn is_toml(line: &str) -> bool {
    is_heading(line) || key_of(line).is_some_and(|key| key != "sep")
}

fn is_list_heading(line: &str) -> bool {
    line.starts_with("[[") && is_heading(line)
}

fn has_scene_line(content: &str) -> bool {
    filled_lines(content).any(|line| {
        is_list_heading(line)
            || matches!(key_of(line), Some("version" | "map" | "maps" | "source" | "fractal"))
    })
}

/// Whether the line opens a Fractint entry. A table's title may have braces too, but it closes them
/// on the same line and has few digits between them.
fn opens_an_entry(line: &str, extension: &str) -> bool {
    let Some((_, inside)) = line.split(';').next().and_then(|line| line.split_once('{')) else {
        return false;
    };
    extension == "ifs"
        || inside.split_once('}').is_none_or(|(body, _)| body.matches(char::is_numeric).count() >= 6)
}
