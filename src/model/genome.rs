//! A code in flam3's terms, in which every number of a map stands alone and can be mixed with another's.

use std::sync::Arc;

use super::affine::Affine;
use super::color_step::ColorStep;
use super::nonlinear::{FinalMap, Nonlinear};
use super::system::{Code, Map, System};
use crate::error::Result;
use crate::variations::catalog::VariationKind;
use crate::variations::variation::Variation;

/// A hit counts for its map's opacity to this power, log2(10).
pub const OPACITY_POWER: f64 = std::f64::consts::LOG2_10;

#[derive(Clone, Debug, PartialEq)]
pub struct GenomeMap {
    pub affine: Affine,
    /// An affine map has `linear` alone.
    pub variations: Vec<Variation>,
    pub post: Affine,
    pub weight: f64,
    pub color: f64,
    pub color_speed: f64,
    pub opacity: f64,
    /// A factor on the weight of each map straight after this one. Any that are missing are 1.
    pub next_weights: Vec<f64>,
    /// Whether it turns when the code spins.
    pub spins: bool,
    pub motions: Vec<Motion>,
}

/// A change that comes and goes while the code spins: flam3's `<motion>`.
#[derive(Clone, Debug, PartialEq)]
pub struct Motion {
    /// Times in one turn.
    pub frequency: f64,
    pub wave: Wave,
    pub amplitudes: Vec<(MapNumber, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wave {
    Sine,
    Triangle,
    Hill,
}

/// One of the numbers of a [`GenomeMap`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapNumber {
    Weight,
    Color,
    ColorSpeed,
    Opacity,
    /// These two count in the order of `Affine::coefficients`.
    Coefficient(usize),
    Post(usize),
    VariationWeight(VariationKind),
    Parameter(VariationKind, usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Genome {
    pub maps: Vec<GenomeMap>,
    /// The final transform. Its opacity is the chance that it is applied.
    pub final_map: Option<GenomeMap>,
    /// These five are as in a [`Code`], with the defaults filled in.
    pub projection: Affine,
    pub view: [f64; 3],
    pub final_color: ColorStep,
    pub keeps_z: bool,
    pub visibility_by_color: Vec<f64>,
    /// If so, the maps' own colours only stand for those of their addresses.
    pub is_colored_by_address: bool,
}

impl GenomeMap {
    /// A map of weight 0 that is `affine` and nothing more, with flam3's defaults.
    pub fn plain(affine: Affine) -> Self {
        Self {
            affine,
            variations: vec![Variation::linear(1.0)],
            post: Affine::identity(2),
            weight: 0.0,
            color: 0.0,
            color_speed: 0.5,
            opacity: 1.0,
            next_weights: Vec::new(),
            spins: true,
            motions: Vec::new(),
        }
    }

    fn of(affine: Affine, nonlinear: Option<&Nonlinear>, color: ColorStep) -> Self {
        let color_speed = 1.0 - color.keep;
        let color = if color_speed == 0.0 { 0.0 } else { color.add / color_speed };
        let plain = Self { color, color_speed, ..Self::plain(affine) };
        match nonlinear {
            Some(own) => Self { variations: own.variations.clone(), post: own.post, ..plain },
            None => plain,
        }
    }

    pub fn next_weight(&self, map: usize) -> f64 {
        self.next_weights.get(map).copied().unwrap_or(1.0)
    }

    pub fn variation(&self, kind: VariationKind) -> Option<&Variation> {
        self.variations.iter().find(|variation| variation.kind == kind)
    }

    fn color_step(&self) -> ColorStep {
        ColorStep::toward(self.color, self.color_speed)
    }

    fn is_plain(&self) -> bool {
        self.post == Affine::identity(2) && self.variations == [Variation::linear(1.0)]
    }

    /// The whole of it as one affine map, if it has no variation but `linear`.
    pub fn folded(&self) -> Option<Affine> {
        if self.is_plain() {
            return Some(self.affine);
        }
        let linear = Variation::linear(1.0).kind;
        let scale = |own: &Variation| (own.kind == linear || own.weight == 0.0).then_some(own.weight);
        let scale: f64 = self.variations.iter().map(scale).sum::<Option<f64>>()?;
        Some(self.post.after(&Affine::planar([scale, 0.0, 0.0, scale, 0.0, 0.0]).after(&self.affine)))
    }
}

impl Genome {
    pub fn of(system: &System) -> Self {
        let code = system.code();
        let map = |(index, (map, color)): (usize, (&Map, ColorStep))| GenomeMap {
            weight: map.weight,
            opacity: map.visibility.powf(1.0 / OPACITY_POWER),
            next_weights: code.follows.as_ref().map_or(Vec::new(), |rows| rows[index].clone()),
            ..GenomeMap::of(map.affine, map.nonlinear.as_deref(), color)
        };
        let last = |last: &FinalMap| GenomeMap {
            opacity: last.chance,
            ..GenomeMap::of(last.affine, last.nonlinear.as_deref(), last.color)
        };
        Self {
            maps: code.maps.iter().zip(system.color_steps()).enumerate().map(map).collect(),
            final_map: code.final_map.as_ref().map(last),
            projection: code.projection.unwrap_or(Affine::identity(system.dim())),
            view: code.view.unwrap_or(Code::DEFAULT_VIEW),
            final_color: code.final_color.unwrap_or(ColorStep::UNCHANGED),
            keeps_z: code.keeps_z,
            visibility_by_color: code.visibility_by_color.clone(),
            is_colored_by_address: system.is_colored_by_address(),
        }
    }

    pub fn dim(&self) -> usize {
        self.projection.dim
    }

    /// The system, which is affine if it can be.
    pub fn build(&self) -> Result<System> {
        // Under xaos an affine flame may fall into parts that never meet. It is then drawn as any other flame is.
        match self.affine_code().map(Code::build) {
            Some(built) if built.is_ok() || self.dim() > 2 => built,
            _ => self.nonlinear_code().build(),
        }
    }

    fn affine_code(&self) -> Option<Code> {
        let map = |own: &GenomeMap| Some(self.map(own, own.folded()?, None));
        let mut code = self.code(self.maps.iter().map(map).collect::<Option<_>>()?);
        if let Some(last) = &self.final_map {
            code.projection = Some(self.projection.after(&last.folded().filter(|_| last.opacity == 1.0)?));
            code.final_color = Some(self.final_color.after(last.color_step()));
        }
        Some(code)
    }

    fn nonlinear_code(&self) -> Code {
        let all = || self.maps.iter().chain(&self.final_map);
        let has_heights = all().flat_map(|map| &map.variations).any(|own| own.kind.is_spatial());
        // Unless heights are kept, `linear` flattens them.
        let may_skip_linear = (self.keeps_z || !has_heights) && all().any(|map| !map.is_plain());
        let nonlinear = |own: &GenomeMap| {
            let nonlinear = || Arc::new(Nonlinear { variations: own.variations.clone(), post: own.post });
            (!(may_skip_linear && own.is_plain())).then(nonlinear)
        };
        let last = |own: &GenomeMap| FinalMap {
            affine: own.affine,
            nonlinear: nonlinear(own),
            color: own.color_step(),
            chance: own.opacity,
        };
        Code {
            final_map: self.final_map.as_ref().map(last),
            keeps_z: self.keeps_z && has_heights,
            ..self.code(self.maps.iter().map(|own| self.map(own, own.affine, nonlinear(own))).collect())
        }
    }

    fn map(&self, own: &GenomeMap, affine: Affine, nonlinear: Option<Arc<Nonlinear>>) -> Map {
        Map {
            nonlinear,
            color: (!self.is_colored_by_address).then(|| own.color_step()),
            visibility: own.opacity.powf(OPACITY_POWER),
            ..Map::new(affine, own.weight)
        }
    }

    fn code(&self, maps: Vec<Map>) -> Code {
        let row = |own: &GenomeMap| (0..maps.len()).map(|next| own.next_weight(next)).collect();
        let has_table = self.maps.iter().flat_map(|own| &own.next_weights).any(|&factor| factor != 1.0);
        Code {
            follows: has_table.then(|| self.maps.iter().map(row).collect()),
            view: (self.dim() == 3).then_some(self.view),
            projection: Some(self.projection).filter(|own| *own != Affine::identity(own.dim)),
            final_color: Some(self.final_color).filter(|own| *own != ColorStep::UNCHANGED),
            visibility_by_color: self.visibility_by_color.clone(),
            ..Code::new(maps)
        }
    }
}
