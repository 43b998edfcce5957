//! A code in flam3's terms, in which every number of a map stands alone and can be mixed with another's.

use std::sync::Arc;

use super::affine::Affine;
use super::color_step::ColorStep;
use super::nonlinear::{FinalMap, Nonlinear};
use super::system::{Code, Map, System};
use crate::error::Result;
use crate::variations::kind::VariationKind;
use crate::variations::stages::KeptHeights;
use crate::variations::user_formula::Formula;
use crate::variations::variation::Variation;

/// A hit counts for its map's opacity to this power, log2(10).
pub const OPACITY_POWER: f64 = std::f64::consts::LOG2_10;
/// With this opacity a hit counts for nearly 10¹⁰.
pub const MOST_OPACITY: f64 = 1000.0;

#[derive(Clone, Debug, PartialEq)]
pub struct GenomeMap {
    pub affine: Affine,
    /// An affine map has `linear` alone.
    pub variations: Vec<Variation>,
    pub formulas: Vec<Formula>,
    pub post: Affine,
    pub weight: f64,
    pub color: f64,
    pub color_speed: f64,
    pub direct_color: f64,
    pub opacity: f64,
    /// A factor on the weight of each map straight after this one. Any that are missing are 1.
    pub next_weights: Vec<f64>,
    /// Whether it turns when the code spins.
    pub spins: bool,
    pub motions: Vec<Motion>,
}

/// A change that comes and goes while the code spins: flam3's `<motion>`, or Fractorium's `<flame_motion>`.
#[derive(Clone, Debug, PartialEq)]
pub struct Motion<Number = MapNumber> {
    /// Times in one turn.
    pub frequency: f64,
    /// The part of a turn that it is ahead.
    pub offset: f64,
    pub wave: Wave,
    pub amplitudes: Vec<(Number, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wave {
    Sine,
    Triangle,
    Hill,
    Saw,
}

/// One of the numbers of a [`GenomeMap`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapNumber {
    Weight,
    Color,
    ColorSpeed,
    DirectColor,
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
    /// The opacity of each is the chance that it is applied.
    pub final_maps: Vec<GenomeMap>,
    /// These five are as in a [`Code`], with the defaults filled in.
    pub projection: Affine,
    pub view: [f64; 3],
    pub final_color: ColorStep,
    pub keeps_z: KeptHeights,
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
            formulas: Vec::new(),
            post: Affine::identity(2),
            weight: 0.0,
            color: 0.0,
            color_speed: 0.5,
            direct_color: 1.0,
            opacity: 1.0,
            next_weights: Vec::new(),
            spins: true,
            motions: Vec::new(),
        }
    }

    /// A final map that does nothing but for these `variations`.
    pub fn finishing(variations: Vec<Variation>) -> Self {
        Self { variations, color_speed: 0.0, spins: false, ..Self::plain(Affine::identity(2)) }
    }

    fn of(affine: Affine, nonlinear: Option<&Nonlinear>, color: ColorStep) -> Self {
        let (color, color_speed) = color.position_and_speed();
        let mut map = Self { color, color_speed, ..Self::plain(affine) };
        if let Some(nonlinear) = nonlinear {
            map.variations = nonlinear.variations.clone();
            map.formulas = nonlinear.formulas.clone();
            map.post = nonlinear.post;
            map.direct_color = nonlinear.direct_color;
        }
        map
    }

    fn of_final_map(last: &FinalMap) -> Self {
        Self { opacity: last.chance, ..Self::of(last.affine, last.nonlinear.as_deref(), last.color) }
    }

    /// Whether it is a final map that stands for a 3-D camera.
    pub fn is_camera(&self) -> bool {
        matches!(&self.variations[..], [only] if only.is_camera())
    }

    pub fn next_weight(&self, map: usize) -> f64 {
        self.next_weights.get(map).copied().unwrap_or(1.0)
    }

    pub fn variation(&self, kind: VariationKind) -> Option<&Variation> {
        self.variations.iter().find(|variation| variation.kind == kind)
    }

    pub fn color_step(&self) -> ColorStep {
        ColorStep::toward(self.color, self.color_speed)
    }

    fn is_plain(&self) -> bool {
        self.post == Affine::identity(2)
            && self.variations == [Variation::linear(1.0)]
            && self.formulas.is_empty()
    }

    /// Its variations and its post transform, unless it is plain and `may_skip_linear`.
    pub fn nonlinear(&self, may_skip_linear: bool) -> Option<Arc<Nonlinear>> {
        if may_skip_linear && self.is_plain() {
            return None;
        }
        Some(Arc::new(Nonlinear {
            variations: self.variations.clone(),
            formulas: self.formulas.clone(),
            post: self.post,
            direct_color: self.direct_color,
        }))
    }

    /// The whole of it as one affine map, if it has no formula, and no variation but `linear`.
    pub fn folded(&self) -> Option<Affine> {
        if self.is_plain() {
            return Some(self.affine);
        }
        let linear = Variation::linear(1.0).kind;
        let is_varied =
            self.variations.iter().any(|variation| variation.kind != linear && variation.weight != 0.0);
        if is_varied || self.formulas.iter().any(|formula| formula.weight != 0.0) {
            return None;
        }
        let scale: f64 = self.variations.iter().map(|variation| variation.weight).sum();
        let scaled = Affine::planar([scale, 0.0, 0.0, scale, 0.0, 0.0]).after(&self.affine);
        Some(self.post.after(&scaled))
    }
}

impl Genome {
    pub fn of(system: &System) -> Self {
        let code = system.code();
        let mut maps = Vec::new();
        for (index, (map, color)) in code.maps.iter().zip(system.color_steps()).enumerate() {
            maps.push(GenomeMap {
                weight: map.weight,
                opacity: (map.visibility * system.hit_weight()).powf(1.0 / OPACITY_POWER),
                next_weights: code.follows.as_ref().map_or(Vec::new(), |rows| rows[index].clone()),
                ..GenomeMap::of(map.affine, map.nonlinear.as_deref(), color)
            });
        }
        Self {
            maps,
            final_maps: code.final_maps.iter().map(GenomeMap::of_final_map).collect(),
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

    /// A final map that changes nothing, even for a camera after it.
    pub fn idle_final_map(&self) -> GenomeMap {
        let drops_heights = self.has_heights() && self.keeps_z == KeptHeights::Never;
        GenomeMap::finishing(vec![Variation::known(
            if drops_heights { "linear3D" } else { "linear" },
            1.0,
            &[],
        )])
    }

    fn has_heights(&self) -> bool {
        self.all_maps().flat_map(|map| &map.variations).any(|variation| variation.kind.is_spatial())
    }

    /// Its maps, and then any final ones.
    pub fn all_maps(&self) -> impl Iterator<Item = &GenomeMap> {
        self.maps.iter().chain(&self.final_maps)
    }

    pub fn all_maps_mut(&mut self) -> impl Iterator<Item = &mut GenomeMap> {
        self.maps.iter_mut().chain(&mut self.final_maps)
    }

    /// The system, which is affine if it can be.
    pub fn build(&self) -> Result<System> {
        if let Some(code) = self.affine_code() {
            let built = code.build();
            // Under xaos an affine flame may fall into parts that never meet. It is then drawn as any other flame is.
            if built.is_ok() || self.dim() > 2 {
                return built;
            }
        }
        self.nonlinear_code().build()
    }

    fn affine_code(&self) -> Option<Code> {
        let mut maps = Vec::new();
        for map in &self.maps {
            maps.push(self.code_map(map, map.folded()?, None));
        }
        let mut code = self.code(maps);
        for last in self.final_maps.iter().rev() {
            if last.opacity != 1.0 {
                return None;
            }
            code.projection = Some(code.projection.unwrap_or(self.projection).after(&last.folded()?));
            code.final_color = Some(code.final_color.unwrap_or(self.final_color).after(last.color_step()));
        }
        Some(code)
    }

    fn nonlinear_code(&self) -> Code {
        let has_heights = self.has_heights();
        // Unless heights are kept, `linear` flattens them.
        let keeps_z = if has_heights { self.keeps_z } else { KeptHeights::Never };
        let may_skip_linear =
            (keeps_z != KeptHeights::Never || !has_heights) && !self.all_maps().all(GenomeMap::is_plain);
        let maps = self.maps.iter().map(|map| self.code_map(map, map.affine, map.nonlinear(may_skip_linear)));
        let final_maps = self.final_maps.iter().map(|last| FinalMap {
            affine: last.affine,
            nonlinear: last.nonlinear(may_skip_linear),
            color: last.color_step(),
            chance: last.opacity,
        });
        Code { final_maps: final_maps.collect(), keeps_z, ..self.code(maps.collect()) }
    }

    fn code_map(&self, map: &GenomeMap, affine: Affine, nonlinear: Option<Arc<Nonlinear>>) -> Map {
        Map {
            nonlinear,
            color: if self.is_colored_by_address { None } else { Some(map.color_step()) },
            visibility: map.opacity.powf(OPACITY_POWER),
            ..Map::new(affine, map.weight)
        }
    }

    fn code(&self, maps: Vec<Map>) -> Code {
        Code {
            follows: self.follows(),
            view: (self.dim() == 3).then_some(self.view),
            projection: (self.projection != Affine::identity(self.dim())).then_some(self.projection),
            final_color: (self.final_color != ColorStep::UNCHANGED).then_some(self.final_color),
            visibility_by_color: self.visibility_by_color.clone(),
            ..Code::new(maps).with_visibilities_up_to_one()
        }
    }

    /// The table of which map follows which, unless all its factors are 1.
    fn follows(&self) -> Option<Vec<Vec<f64>>> {
        if self.maps.iter().flat_map(|map| &map.next_weights).all(|&factor| factor == 1.0) {
            return None;
        }
        let count = self.maps.len();
        Some(self.maps.iter().map(|map| (0..count).map(|next| map.next_weight(next)).collect()).collect())
    }
}
