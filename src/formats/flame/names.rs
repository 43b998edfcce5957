//! From the name of a map's attribute, as some program spells it, to a variation or one of its parameters.

use super::dialect::FlameDialect;
use crate::variations::kind::VariationKind;

type Aliases = &'static [(&'static str, &'static str)];

/// Other spellings of a variation, or of the start of its parameters' names.
#[rustfmt::skip]
const ALIASES: Aliases = &[
    ("oscope", "oscilloscope"), ("bwraps2", "bwraps"), ("lt", "linearT"), ("cross2", "cross"),
    ("shift_shift", "shift"), ("waves2_radial_w2r", "waves2_radial"), ("rays_rk1", "rays1"), ("rays_rk2", "rays2"),
    ("t_epispiral", "epispiral_wf"), ("t_colorscale", "colorscale_wf"), ("t_heart", "heart_wf"),
    ("t_xy_waves", "waves2_wf"), ("t_bubble", "bubble_wf"), ("t_rose", "rose_wf"),
];
const FRACTORIUM_ALIASES: Aliases = &[("bwraps", "bwraps7")];
const JWILDFIRE_ALIASES: Aliases = &[
    ("blur_zoom", "blur_zoom_fr"),
    ("pre_spherical", "pre_spherical_fr"),
    ("post_falloff2", "post_add_falloff2"),
    ("post_colorscale_wf", "post_add_colorscale_wf"),
    ("blur_square", "square"),
    ("pre_gaussian", "pre_blur"),
    ("gaussian", "gaussian_blur"),
];
/// Fractorium's names for the second wave of `vibration2`, and JWildfire's for parameters of `bubbleT3D`.
#[rustfmt::skip]
const PARAMETER_ALIASES: Aliases = &[
    ("dm2", "d2m"), ("dmfreq2", "d2mfreq"), ("tm2", "t2m"), ("tmfreq2", "t2mfreq"),
    ("fm2", "f2m"), ("fmfreq2", "f2mfreq"), ("am2", "a2m"), ("amfreq2", "a2mfreq"),
    ("exponent_z", "exponentz"), ("modus_blur", "modusblur"), ("symmetry_z", "symmetryz"),
];

/// An attribute whose name begins with that of a variation.
pub struct VariationAttribute {
    pub kind: VariationKind,
    /// What follows that name and an underscore, in lower case. It is empty for the weight.
    pub rest: String,
}

impl VariationAttribute {
    /// It takes the longest name that fits.
    pub fn parse(attribute: &str, dialect: FlameDialect) -> Option<Self> {
        let name = plain_name(attribute);
        // Apophysis gives mobius's parameters no prefix.
        if matches!(name.as_bytes(), [b'r', b'e', b'_', b'a'..=b'd'] | [b'i', b'm', b'_', b'a'..=b'd']) {
            return Some(Self { kind: VariationKind::named("mobius")?, rest: name });
        }
        let mut ends = name.match_indices('_').map(|(at, _)| at).chain([name.len()]).rev();
        ends.find_map(|end| {
            let kind = kind_named(&name[..end], dialect)?;
            Some(Self { kind, rest: name.get(end + 1..).unwrap_or_default().into() })
        })
    }

    /// The place of the parameter that it names, if it does.
    pub fn parameter(&self) -> Option<usize> {
        self.kind.place_of(alias_of(&self.rest, PARAMETER_ALIASES).unwrap_or(&self.rest))
    }
}

/// In lower case, with underscores for spaces, and without the prefix of JWildfire's GPU files.
pub fn plain_name(attribute: &str) -> String {
    attribute.strip_prefix("jwf_").unwrap_or(attribute).to_lowercase().replace(' ', "_")
}

fn kind_named(name: &str, dialect: FlameDialect) -> Option<VariationKind> {
    let (name, copy) = name.split_at(name.find('#').unwrap_or(name.len()));
    let own_aliases = match dialect {
        FlameDialect::Fractorium => FRACTORIUM_ALIASES,
        FlameDialect::JWildfire => JWILDFIRE_ALIASES,
        _ => &[],
    };
    let name = unaliased(&unaliased(name, ALIASES), own_aliases);
    let own = dialect.suffix().and_then(|suffix| VariationKind::named(&format!("{name}{suffix}{copy}")));
    own.or_else(|| VariationKind::named(&format!("{name}{copy}")))
}

fn unaliased(name: &str, aliases: Aliases) -> String {
    let renamed = ["", "pre_", "post_"]
        .into_iter()
        .find_map(|prefix| Some(prefix.to_owned() + alias_of(name.strip_prefix(prefix)?, aliases)?));
    renamed.unwrap_or_else(|| name.into())
}

fn alias_of(name: &str, aliases: Aliases) -> Option<&'static str> {
    aliases.iter().find(|(alias, _)| *alias == name).map(|&(_, usual)| usual)
}
