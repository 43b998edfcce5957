//! The built-in codes: ordinary scene files, compiled in.

use super::resolver::Resolver;
use super::scene::read;
use super::text::Text;
use crate::error::{Result, bail};
use crate::model::{Palette, Scene, SourceText};

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../assets/codes/", $name, ".toml")))),*] };
}

const FILES: &[(&str, &str)] = files!(
    "fern" "sierpinski" "castle" "snowflake" "dragon" "feather" "rectangle" "ofs"
    "koch" "levy" "heighway" "twindragon" "carpet" "pentagon" "vicsek" "maple" "tree" "fir" "spiral" "coral" "crystal"
    "union" "union-text" "difference" "lattice" "fern3d" "tetrahedron" "landscape" "garden"
    "rosette" "galaxy" "poincare" "crown" "silk" "opal"
    "julia" "apollonian" "kleinian"
);

pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|file| file.0)
}

pub fn scene(name: &str) -> Option<Result<Scene>> {
    let (name, text) = FILES.iter().find(|file| file.0.eq_ignore_ascii_case(name))?;
    let source_text = SourceText { text: Some((*text).into()), ..SourceText::default() };
    Some(read(&Text::new(name, *text), &BuiltInsOnly).map(|scene| Scene { source_text, ..scene }))
}

/// Resolves built-in names and opens no file.
pub struct BuiltInsOnly;

impl Resolver for BuiltInsOnly {
    fn scene(&self, source: &str) -> Result<Scene> {
        scene(source).unwrap_or_else(|| bail!("{source:?} is not a built-in code; `fernery list` shows them"))
    }

    fn palette(&self, spec: &str) -> Result<Palette> {
        bail!("{spec:?} is not a built-in palette; give a list of colours")
    }

    fn flam3_palette(&self, _: i64) -> Option<&str> {
        None
    }
}
