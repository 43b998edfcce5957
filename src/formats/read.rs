//! The way in for any file: from its bytes to text, and from text to its entries.

use std::io::{BufRead, Read};

use image::ImageFormat;

use super::entry::Entry;
use super::recognize::{InputFormat, recognize};
use super::resolver::Resolver;
use super::table::columns::Columns;
use super::text::{Text, read_bytes};
use super::{flame, fractint, ifs_compose, jpeg_flame, npy, png_scene, scene, table};
use crate::error::{Result, bail};
use crate::legacy;
use crate::model::keyframe::Keyframe;

/// Bounds the TOML parser's memory, which is about 100 bytes for each token.
const MAX_SCENE_TOKENS: usize = 1_200_000;

/// The file's text, or the scene that it carries if it is a picture.
pub fn text_of(name: &str, mut reader: impl BufRead) -> Result<Text> {
    let start = read_bytes(name, reader.by_ref().take(png_scene::SIGNATURE.len() as u64))?;
    let mut whole = start.as_slice().chain(reader);
    if start == png_scene::SIGNATURE {
        return png_scene::read(name, whole).map(Text::of_picture);
    }
    if let Ok(format @ (ImageFormat::Jpeg | ImageFormat::Tiff | ImageFormat::Gif)) =
        image::guess_format(&start)
    {
        if format == ImageFormat::Jpeg
            && let Ok(Some(flame)) = jpeg_flame::read(&mut whole)
        {
            return Text::from_bytes(name, flame);
        }
        bail!(
            "{name} is a picture, and only a PNG gives back its scene, or a JPEG of flam3's; to find a code for it, use `fernery fit`"
        );
    }
    npy::text_in(name, read_bytes(name, whole)?, &npy::CODES)
}

/// `stem` and `extension` are the parts of the file's name, the second in lower case.
///
/// Never returns an empty list. In a format that holds only one code, any fault fails the whole call.
pub fn entries_of(
    text: &Text,
    stem: &str,
    extension: &str,
    resolver: &dyn Resolver,
    columns: Option<&Columns>,
) -> Result<Vec<Entry>> {
    if text.content().trim().is_empty() {
        bail!("{} is empty", text.name());
    }
    let mut entries = match recognize(text.content(), extension) {
        InputFormat::Table => return table::read(text, stem, columns),
        // The columns hold for the tables that it includes.
        InputFormat::Scene => return scene_entries(text, stem, resolver),
        InputFormat::Palette => bail!("{} is a palette and not a code; give it to ‹palette›", text.name()),
        InputFormat::Flame => flame::read(text, resolver)?,
        InputFormat::Fractint => fractint::read(text)?,
        InputFormat::IfsCompose => {
            let mut warnings = Vec::new();
            let scene = ifs_compose::read(text, &mut warnings)?;
            vec![Entry { warnings, ..Entry::read(stem, |_| Ok(scene)) }]
        }
    };
    if columns.is_some() {
        for entry in &mut entries {
            entry.warnings.push("‹columns› has no effect, since this file is not a table".into());
        }
    }
    Ok(entries)
}

fn scene_entries(text: &Text, stem: &str, resolver: &dyn Resolver) -> Result<Vec<Entry>> {
    check_scene_size(text)?;
    let mut keys = scene::read_keyframes(text, resolver)?;
    if let [only] = &mut keys[..]
        && only.scene.name.is_empty()
    {
        only.scene.name = stem.into();
    }
    let entry = |Keyframe { scene, details }| Entry {
        name: scene.name.clone(),
        scene: Ok(if text.is_of_picture() { legacy::as_drawn(scene) } else { scene }),
        warnings: Vec::new(),
        details: Ok(details),
    };
    Ok(keys.into_iter().map(entry).collect())
}

/// A run of blanks, a word or a number counts as one token, and so does any other byte.
fn check_scene_size(text: &Text) -> Result<()> {
    let mut token_ends = text.content().as_bytes().windows(2).filter(|pair| !is_one_token(pair));
    if token_ends.nth(MAX_SCENE_TOKENS).is_some() {
        bail!("{} passes the limit of {MAX_SCENE_TOKENS} words and signs for a scene; split it", text.name());
    }
    Ok(())
}

fn is_one_token(pair: &[u8]) -> bool {
    pair == b"  " || pair.iter().all(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii())
}
