//! Which program wrote a flame. Only the reader asks, and it turns each answer into settings of the one model.

use super::xml::Element;
use crate::model::ColorStep;
use crate::variations::stages::KeptHeights;

/// Every version of JWildfire writes the first. A flame that has none of these was made by hand, for flam3's look.
const JWILDFIRE_LOOK: [&str; 4] = ["cam_zoom", "white_level", "contrast", "filter_kernel"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlameDialect {
    /// Also that of any file which names no other program.
    Flam3,
    Apophysis,
    Fractorium,
    JWildfire,
    /// How Fernery's first two releases read every flame: nearly as flam3 does, and without what others have added.
    FirstReleases,
}

impl FlameDialect {
    pub fn of(flame: &Element) -> Self {
        let version = flame.get("version").unwrap_or_default().to_lowercase();
        // JWildfire's first versions give only their number, and call every flame after its editor.
        let has_its_marks = flame.get("name") == Some("T.I.N.A") || flame.get("filter_kernel").is_some();
        let names_program = version.starts_with(char::is_alphabetic);
        if version.contains("jwildfire") || flame.tag.name == "jwf-flame" || (has_its_marks && !names_program)
        {
            Self::JWildfire
        } else if version.starts_with("ember") {
            Self::Fractorium
        } else if version.contains("apophysis") {
            Self::Apophysis
        } else {
            Self::Flam3
        }
    }

    /// Whether `flame` has JWildfire's tone, filter and sampling.
    pub fn has_jwildfire_look(self, flame: &Element) -> bool {
        self == Self::JWildfire && flame.last_of(&JWILDFIRE_LOOK).is_some()
    }

    /// What tells its own meaning of a variation's name from the usual one.
    pub fn suffix(self) -> Option<&'static str> {
        match self {
            Self::Fractorium => Some("_fr"),
            Self::JWildfire => Some("_jw"),
            _ => None,
        }
    }

    pub fn kept_heights(self, flame: &Element) -> KeptHeights {
        // The first is from Apophysis 7X, and the second from JWildfire.
        let is_asked = ["new_linear", "preserve_z"].iter().any(|name| flame.get(name) == Some("1"));
        match self {
            Self::Fractorium => KeptHeights::Listed,
            _ if flame.get("preserve_z") == Some("some") => KeptHeights::Listed,
            _ if is_asked => KeptHeights::Always,
            _ => KeptHeights::Never,
        }
    }

    /// From a point's colour to its place in the palette, where flam3's entry is the colour times 256.
    pub fn palette_place(self, flame: &Element) -> Option<ColorStep> {
        if self.has_jwildfire_look(flame) {
            let rounding = if flame.get("smooth_gradient") == Some("1") { 0.0 } else { 0.5 };
            return Some(ColorStep { keep: 254.0 / 256.0, add: rounding / 256.0 });
        }
        (self == Self::Fractorium).then_some(ColorStep { keep: 255.0 / 256.0, add: 0.0 })
    }
}
