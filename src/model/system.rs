//! The one general model: weighted maps on R^d, a table of which map may follow which, and a
//! projection to the plane. A map is affine, unless it is planar and has variations.

use std::sync::Arc;

use super::affine::{Affine, MAX_DIM};
use super::chain::Chain;
use super::color_step::ColorStep;
use super::nonlinear::{FinalMap, MAX_FINAL_MAPS, Nonlinear};
use crate::error::{Result, bail};
use crate::variations::stages::KeptHeights;
use crate::variations::user_formula::Formula;
use crate::variations::variation::Variation;

pub const MAX_MAPS: usize = 10_000;
/// A table's cost grows with the cube of this.
pub const MAX_TABLE_MAPS: usize = 256;
/// Beyond this, products of coefficients overflow f64.
const MAX_MAGNITUDE: f64 = 1e100;

/// One function of a [`Code`]: an affine part, then any variations, with a weight and a colour.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Map {
    pub(crate) affine: Affine,
    /// Applied after `affine`.
    pub(crate) nonlinear: Option<Arc<Nonlinear>>,
    pub(crate) weight: f64,
    /// `None` colours by address: the map takes a slice of the palette as wide as its frequency.
    pub(crate) color: Option<ColorStep>,
    /// The fraction of this map's points that are plotted, from 0 to 1.
    pub(crate) visibility: f64,
}

impl Map {
    pub(crate) fn new(affine: Affine, weight: f64) -> Self {
        Self { affine, nonlinear: None, weight, color: None, visibility: 1.0 }
    }
}

/// The maps of one fractal, not yet checked. [`Scene::from_code`](crate::Scene::from_code) checks them.
///
/// ```
/// use fernery::{Code, Map, Scene, Variation};
///
/// let julian = Variation::named("julian", 1.0)?.with_parameter("power", 5.0)?;
/// let code = Code::new(vec![
///     Map::planar([0.8, 0.0, 0.0, 0.8, 0.3, 0.0]).with_variations(vec![julian]).with_weight(3.0),
///     Map::planar([0.4, -0.2, 0.2, 0.4, 0.5, 0.5]).with_color(1.0, 0.5),
/// ]);
/// let scene = Scene::from_code(code)?;
/// assert_eq!(scene.codes()[0].maps()[0].weight(), 0.75);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Code {
    pub(crate) maps: Vec<Map>,
    /// `follows[i][j]` multiplies the weight of map j straight after map i.
    pub(crate) follows: Option<Vec<Vec<f64>>>,
    /// Turn, tilt and roll of a 3-D code in degrees; `None` is [`Code::DEFAULT_VIEW`].
    pub(crate) view: Option<[f64; 3]>,
    /// Applied to a point, after the view, before it is plotted; it does not feed back.
    /// It has the maps' dimension, and only its first two rows count.
    pub(crate) projection: Option<Affine>,
    /// Applied to a point's colour before it is plotted.
    pub(crate) final_color: Option<ColorStep>,
    /// Applied in turn, before the projection and the final colour. Only a planar code can have any.
    pub(crate) final_maps: Vec<FinalMap>,
    pub(crate) keeps_z: KeptHeights,
    /// A factor on a point's visibility, for each of equal steps of its colour. It is a flame palette's alpha, and
    /// is empty if there is none.
    pub(crate) visibility_by_color: Vec<f64>,
    /// What a fully visible point counts for under a flame's tone curve, if not 1. It stands for opacities above 1.
    pub(crate) hit_weight: Option<f64>,
}

const MOST_HIT_WEIGHT: f64 = 1e12;

/// The most steps in [`Code::visibility_by_color`].
pub const VISIBILITY_STEPS: usize = 256;

/// Its value in the middle of this `step` of a `count` of them.
pub fn visibility_at(by_color: &[f64], step: usize, count: usize) -> f64 {
    by_color.get((2 * step + 1) * by_color.len() / (2 * count)).copied().unwrap_or(1.0)
}

impl Code {
    pub(crate) const DEFAULT_VIEW: [f64; 3] = [60.0, 30.0, 0.0];

    /// A code of these maps, each drawn by its weight alone.
    pub fn new(maps: Vec<Map>) -> Self {
        Self { maps, ..Self::default() }
    }

    /// Whether it has variations, formulas, a final map or a palette's alpha, and so is drawn as flam3 draws a flame.
    pub fn is_nonlinear(&self) -> bool {
        !self.final_maps.is_empty()
            || !self.visibility_by_color.is_empty()
            || self.maps.iter().any(|map| map.nonlinear.is_some())
    }

    /// Those of all its maps, the final ones too.
    pub(crate) fn nonlinear_parts(&self) -> impl Iterator<Item = &Arc<Nonlinear>> {
        let last = self.final_maps.iter().flat_map(|last| &last.nonlinear);
        self.maps.iter().flat_map(|map| &map.nonlinear).chain(last)
    }

    pub(crate) fn nonlinear_parts_mut(&mut self) -> impl Iterator<Item = &mut Arc<Nonlinear>> {
        let last = self.final_maps.iter_mut().flat_map(|last| &mut last.nonlinear);
        self.maps.iter_mut().flat_map(|map| &mut map.nonlinear).chain(last)
    }

    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.nonlinear_parts().flat_map(|nonlinear| &nonlinear.formulas)
    }

    /// What makes it [nonlinear](Self::is_nonlinear), for a message.
    pub(crate) fn nonlinearity(&self) -> &'static str {
        if self.formulas().next().is_some() { "formulas" } else { "the variations of a flame" }
    }

    pub(crate) fn variations(&self) -> impl Iterator<Item = &Variation> {
        self.nonlinear_parts().flat_map(|nonlinear| &nonlinear.variations)
    }

    /// The same picture from maps whose visibilities may be above 1.
    pub(crate) fn with_visibilities_up_to_one(mut self) -> Self {
        let most = self.maps.iter().map(|map| map.visibility).fold(1.0, f64::max);
        if most > 1.0 {
            // With a power of two no digit is lost.
            let most = most.log2().ceil().exp2();
            for map in &mut self.maps {
                map.visibility /= most;
            }
            self.hit_weight = Some(most);
        }
        self
    }

    /// Checks the parts and scales the weights to sum to 1.
    pub(crate) fn build(mut self) -> Result<System> {
        self.check_maps()?;
        self.check_table()?;
        self.check_nonlinear()?;
        let total: f64 = self.maps.iter().map(|map| map.weight).sum();
        if total <= 0.0 {
            bail!("all weights are zero; give at least one map a positive weight");
        }
        // Weights that already sum to 1 keep their exact digits.
        if (total - 1.0).abs() > 1e-12 {
            for map in &mut self.maps {
                map.weight /= total;
            }
        }
        if !self.maps.iter().any(|map| map.weight > 0.0 && map.visibility > 0.0) {
            bail!("every map is hidden, so nothing would be drawn; let at least one be plotted");
        }
        let weights: Vec<f64> = self.maps.iter().map(|map| map.weight).collect();
        let follows = self.follows.as_deref();
        let chain = if self.is_nonlinear() {
            Chain::of_runs(&weights, follows)?
        } else {
            Chain::new(&weights, follows)?
        };
        if !chain.has_memory() {
            self.follows = None;
        }
        Ok(System { code: Arc::new(self), chain: Arc::new(chain) })
    }

    fn check_maps(&self) -> Result<()> {
        let Some(first) = self.maps.first() else {
            bail!("the code has no maps; give at least one");
        };
        let count = self.maps.len();
        let dim = first.affine.dim;
        if count > MAX_MAPS {
            bail!("the code has {count} maps; the limit is {MAX_MAPS}");
        }
        if !(2..=MAX_DIM).contains(&dim) {
            bail!("the maps have dimension {dim}; it must be from 2 to {MAX_DIM}");
        }
        for (number, map) in (1..).zip(&self.maps) {
            if map.affine.dim != dim {
                bail!("map {number} has dimension {}, but map 1 has {dim}; make them agree", map.affine.dim);
            }
            if !is_moderate(&map.affine) || !map.color.is_none_or(is_finite_step) {
                bail!("map {number} holds NaN, an infinity or a number past {MAX_MAGNITUDE:e}; correct it");
            }
            if !(0.0..=MAX_MAGNITUDE).contains(&map.weight) {
                bail!("map {number} has weight {}; a weight is a finite number, 0 or more", map.weight);
            }
            if !(0.0..=1.0).contains(&map.visibility) {
                bail!("map {number} has visibility {}; it must be from 0 to 1", map.visibility);
            }
        }
        if self.hit_weight.is_some_and(|weight| !(1.0..=MOST_HIT_WEIGHT).contains(&weight)) {
            bail!("hit_weight must be from 1 to {MOST_HIT_WEIGHT:e}");
        }
        if self.view.is_some_and(|angles| dim != 3 || angles.iter().any(|a| !a.is_finite())) {
            bail!(
                "a view is three finite angles, and only a 3-D code has one; for a planar code use a rotation"
            );
        }
        if self.projection.is_some_and(|map| map.dim != dim || !is_moderate(&map))
            || !self.final_color.is_none_or(is_finite_step)
        {
            bail!("the projection must be finite and take points of dimension {dim}");
        }
        Ok(())
    }

    fn check_nonlinear(&self) -> Result<()> {
        if self.is_nonlinear() && self.maps[0].affine.dim != 2 {
            bail!("only planar maps can have variations, formulas or a final map");
        }
        let factors = &self.visibility_by_color;
        let is_usable = factors.len() <= VISIBILITY_STEPS
            && factors.iter().all(|factor| (0.0..=1.0).contains(factor))
            && factors.iter().any(|&factor| factor > 0.0);
        if !factors.is_empty() && !is_usable {
            bail!(
                "visibility_by_color takes up to {VISIBILITY_STEPS} numbers from 0 to 1, and not only zeros"
            );
        }
        for (number, map) in (1..).zip(&self.maps) {
            if let Some(nonlinear) = &map.nonlinear {
                nonlinear.check().map_err(|cause| cause.within(format!("map {number}")))?;
            }
        }
        if self.final_maps.len() > MAX_FINAL_MAPS {
            bail!("the code has {} final maps; the limit is {MAX_FINAL_MAPS}", self.final_maps.len());
        }
        self.final_maps.iter().try_for_each(Self::check_final_map)
    }

    fn check_final_map(last: &FinalMap) -> Result<()> {
        if last.affine.dim != 2
            || !is_moderate(&last.affine)
            || !is_finite_step(last.color)
            || !(0.0..=1.0).contains(&last.chance)
        {
            bail!("the final map must be planar and finite, with a chance from 0 to 1");
        }
        if let Some(nonlinear) = &last.nonlinear {
            nonlinear.check().map_err(|cause| cause.within("the final map"))?;
        }
        Ok(())
    }

    fn check_table(&self) -> Result<()> {
        let Some(follows) = &self.follows else {
            return Ok(());
        };
        let count = self.maps.len();
        if count > MAX_TABLE_MAPS {
            bail!(
                "a code whose weights depend on the previous map may have {MAX_TABLE_MAPS} maps; this has {count}"
            );
        }
        if follows.len() != count || follows.iter().any(|row| row.len() != count) {
            bail!("the table of which map follows which needs {count} rows of {count} numbers");
        }
        for (number, row) in (1..).zip(follows) {
            if row.iter().any(|factor| !(0.0..=MAX_MAGNITUDE).contains(factor)) {
                bail!("the multipliers for what follows map {number} must be finite, 0 or more");
            }
        }
        Ok(())
    }
}

fn is_moderate(map: &Affine) -> bool {
    map.numbers().all(|value| value.abs() <= MAX_MAGNITUDE)
}

fn is_finite_step(step: ColorStep) -> bool {
    step.keep.is_finite() && step.add.is_finite()
}

/// A checked [`Code`]. Clones share their maps, so they are cheap.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    code: Arc<Code>,
    chain: Arc<Chain>,
}

impl System {
    pub fn code(&self) -> &Code {
        &self.code
    }

    pub fn maps(&self) -> &[Map] {
        &self.code.maps
    }

    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    pub fn dim(&self) -> usize {
        self.code.maps[0].affine.dim
    }

    /// From the walker's space to the picture: rows 0 and 1 give x and y, and for a 3-D code
    /// row 2 gives the depth, larger toward the viewer.
    pub fn world_from_state(&self) -> Affine {
        let dim = self.dim();
        let mut projection = self.code.projection.unwrap_or(Affine::identity(dim));
        if dim != 3 {
            return projection;
        }
        projection.matrix[2] = Affine::identity(3).matrix[2];
        let [turn, tilt, roll] = self.code.view.unwrap_or(Code::DEFAULT_VIEW);
        projection
            .after(&Affine::turn_in_space(0, 1, roll))
            .after(&Affine::turn_in_space(1, 2, tilt))
            .after(&Affine::turn_in_space(2, 0, turn))
    }

    /// The fraction of a prefix's mass that goes on through `map`. `innermost` is the map that the prefix applies
    /// first. The empty prefix has none, and there only the plotted points count.
    #[inline]
    pub fn prefix_fraction(&self, innermost: Option<usize>, map: usize) -> f64 {
        match innermost {
            Some(later) => self.chain.before(later, map),
            None => self.chain.frequencies()[map] * self.maps()[map].visibility,
        }
    }

    /// Whether a map drives colours away from its own, by a negative speed.
    pub fn has_runaway_color(&self) -> bool {
        self.color_steps().iter().any(|step| step.keep.abs() > 1.0)
    }

    pub fn hit_weight(&self) -> f64 {
        self.code.hit_weight.unwrap_or(1.0)
    }

    /// The mean visibility of the points that are not hidden altogether.
    pub fn mean_visibility(&self) -> f64 {
        let mut plotted = 0.0;
        let mut shown = 0.0;
        for (map, frequency) in self.maps().iter().zip(self.chain.frequencies()) {
            if map.visibility > 0.0 {
                plotted += frequency;
                shown += frequency * map.visibility;
            }
        }
        shown / plotted
    }

    /// Whether every point is plotted in full, unless a variation hides it.
    pub fn is_opaque(&self) -> bool {
        self.code().visibility_by_color.is_empty() && self.maps().iter().all(|map| map.visibility == 1.0)
    }

    /// Whether no map has a colour of its own.
    pub fn is_colored_by_address(&self) -> bool {
        self.maps().iter().all(|map| map.color.is_none())
    }

    /// Each map's colour step, with colouring by address filled in.
    pub fn color_steps(&self) -> Vec<ColorStep> {
        let mut steps = Vec::with_capacity(self.maps().len());
        let mut start = 0.0;
        for (map, &frequency) in self.maps().iter().zip(self.chain.frequencies()) {
            let slice = ColorStep { keep: frequency, add: start };
            steps.push(map.color.unwrap_or(slice));
            start += frequency;
        }
        steps
    }

    pub fn with_weights(&self, weights: &[f64]) -> Result<Self> {
        let count = self.maps().len();
        if weights.len() != count {
            bail!(
                "the code has {count} maps but {} weights were given; give one for each map",
                weights.len()
            );
        }
        let mut code = self.code().clone();
        for (map, &weight) in code.maps.iter_mut().zip(weights) {
            map.weight = weight;
        }
        code.build()
    }
}
