//! Tells a map's variations from its other attributes. Any name that is not known to be harmless
//! counts as a variation, since programs keep adding them.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::xml::Element;
use crate::error::Result;
use crate::formats::rows::spelled_number;

const LINEAR: [&str; 2] = ["linear", "linear3D"];
/// They only set z to zero.
const FLAT: [&str; 3] = ["flatten", "pre_flatten", "post_flatten"];
const SETTINGS: &str = "weight color color_speed symmetry coefs post chaos opacity plotmode name animate \
    animate_origin var var1 var_color enabled normal pre motion_frequency motion_function motion_offset \
    color_type targetcolor material material_speed mirror_pre_post_translations yzCoefs yzPost zxCoefs zxPost";
const SETTING_PREFIXES: [&str; 4] = ["mod_", "antialias_", "wfield_", "flam3h_"];
/// flam3's variations with parameters. Some programs write these even when the variation is unused.
const PARAMETERS: &str = "blob:low,high,waves pdj:a,b,c,d fan2:x,y rings2:val perspective:angle,dist \
    julian:power,dist juliascope:power,dist radial_blur:angle pie:slices,rotation,thickness \
    ngon:sides,power,circle,corners curl:c1,c2 rectangles:x,y disc2:rot,twist flower:petals,holes \
    super_shape:rnd,m,n1,n2,n3,holes conic:eccentricity,holes parabola:height,width bent2:x,y bipolar:shift \
    cell:size cpow:r,i,power curve:xamp,yamp,xlength,ylength escher:beta lazysusan:x,y,spin,space,twist \
    modulus:x,y oscilloscope:separation,frequency,amplitude,damping popcorn2:x,y,c split:xsize,ysize \
    separation:x,xinside,y,yinside splits:x,y stripes:space,warp wedge:angle,hole,count,swirl \
    wedge_julia:angle,count,power,dist wedge_sph:angle,count,hole,swirl whorl:inside,outside \
    waves2:freqx,scalex,freqy,scaley auger:sym,weight,freq,scale flux:spread \
    mobius:re_a,im_a,re_b,im_b,re_c,im_c,re_d,im_d";
/// The oldest files give variations by their place in this list.
const NUMBERED: &str = "linear sinusoidal spherical swirl horseshoe polar handkerchief heart disc spiral \
    hyperbolic diamond ex julia bent waves fisheye popcorn exponential power cosine rings fan";
const MOST_NUMBERED: usize = 256;

/// The lists above, for quick look-up.
struct KnownNames {
    settings: HashSet<&'static str>,
    variations: HashSet<&'static str>,
    parameters: HashSet<String>,
}

static KNOWN: LazyLock<KnownNames> = LazyLock::new(|| {
    let lists = || PARAMETERS.split(' ').filter_map(|entry| entry.split_once(':'));
    KnownNames {
        settings: SETTINGS.split(' ').chain(FLAT).collect(),
        variations: lists().map(|(variation, _)| variation).collect(),
        parameters: lists()
            .flat_map(|(variation, list)| list.split(',').map(move |name| format!("{variation}_{name}")))
            .collect(),
    }
});

#[derive(Default)]
pub struct UsedVariations {
    /// The summed weights of the linear ones, if any is named.
    pub linear: Option<f64>,
    /// The names of the others that are in use.
    pub others: Vec<String>,
}

pub fn of(element: &Element) -> Result<UsedVariations> {
    let mut found = numbered(element)?;
    // JWildfire's GPU files put a prefix on every name.
    let bare = |name| str::strip_prefix(name, "jwf_").unwrap_or(name);
    let mut suspects = Vec::new();
    for &(name, value) in &element.attributes {
        if LINEAR.contains(&bare(name)) {
            let Some(weight) = spelled_number(value.trim()).filter(|weight| weight.is_finite()) else {
                return Err(element.fault_in(name, format!("{name} needs one finite number")));
            };
            *found.linear.get_or_insert(0.0) += weight;
        } else if !is_setting(bare(name)) && spelled_number(value.trim()) != Some(0.0) {
            suspects.push(bare(name));
        }
    }
    // JWildfire's weighting field varies the variations' amounts from place to place.
    if element.get("wfield_type").is_some_and(|kind| !["0", "NONE"].contains(&kind)) {
        found.others.push("wfield".into());
    }
    if !suspects.is_empty() {
        let names: HashSet<&str> = element.attributes.iter().map(|(name, _)| bare(name)).collect();
        let stems: HashSet<&str> = names.iter().flat_map(|name| stems_of(name)).collect();
        let is_parameter = |name: &str| {
            let has_owner = stems_of(name).any(|stem| names.contains(stem) && !LINEAR.contains(&stem));
            let is_variation =
                stems.contains(name) || name.starts_with("blur_") || KNOWN.variations.contains(name);
            has_owner && !is_variation || KNOWN.parameters.contains(name)
        };
        found.others.extend(suspects.into_iter().filter(|name| !is_parameter(name)).map(String::from));
    }
    Ok(found)
}

/// `a` and `a_b` for `a_b_c`, but not the `post` of `post_curl`.
fn stems_of(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('_').map(|(at, _)| &name[..at]).filter(|stem| !is_setting(stem))
}

fn is_setting(name: &str) -> bool {
    KNOWN.settings.contains(name)
        || SETTING_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        // JWildfire's animation curves, and the place of a variation in the order.
        || name.contains("Curve_")
        || name.ends_with("_fx_priority")
}

fn numbered(element: &Element) -> Result<UsedVariations> {
    let mut weights: Vec<(usize, f64)> =
        element.numbers("var", MOST_NUMBERED)?.into_iter().enumerate().collect();
    weights.extend(element.number("var1")?.map(|index| (index.abs() as usize, 1.0)));
    let mut found = UsedVariations::default();
    for (index, weight) in weights.into_iter().filter(|&(_, weight)| weight != 0.0) {
        match NUMBERED.split(' ').nth(index) {
            Some("linear") => found.linear = Some(weight),
            name => found.others.push(name.map_or_else(|| format!("number {index}"), String::from)),
        }
    }
    Ok(found)
}
