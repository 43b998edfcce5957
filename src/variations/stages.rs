//! How a map's variations work together.

use super::catalog::KEEPING_HEIGHTS;
use super::definition::{Input, MapPoint, Stage, VariationFormula};
use super::kind::Role;
use super::memory::VariationMemory;
use super::user_formula::Formula;
use super::variation::Variation;
use crate::formula::expr::Expr;
use crate::formula::xy::{Xy, xy};

/// These act first in their stage, wherever they stand in a map's list.
const FIRST_IN_STAGE: [&str; 2] = ["pre_blur", "flatten"];

/// Which planar variations pass a point's height on. The others set it to 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum KeptHeights {
    #[default]
    Never,
    /// Those of [`KEEPING_HEIGHTS`].
    Listed,
    Always,
}

/// What variations can know of their map and their code.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    /// These three are as in [`Input`].
    pub y_axis: Xy,
    pub offset: Xy,
    pub memory: &'a VariationMemory,
    pub keeps_z: KeptHeights,
}

/// The pre variations in their order, then the sum of the `formulas` and the main ones, and then the post ones in their order.
pub fn vary(
    variations: &[Variation],
    formulas: &[Formula],
    walker: MapPoint,
    surroundings: Surroundings,
) -> MapPoint {
    let mut variations: Vec<&Variation> = variations.iter().collect();
    variations.sort_by_key(|variation| {
        variation.kind.role != Role::Own || !FIRST_IN_STAGE.contains(&variation.kind.definition.name)
    });
    // A weight of zero must leave no trace, even where the formula gives NaN.
    variations.retain(|variation| variation.weight != 0.0);
    let mut start = walker;
    for variation in at_stage(&variations, Stage::Pre) {
        start = moved(variation, start, start, surroundings);
    }
    let mut sum = nothing(start);
    for formula in formulas.iter().filter(|formula| formula.weight != 0.0) {
        let keeps_z = surroundings.keeps_z == KeptHeights::Always;
        let z = if keeps_z { start.z * Expr::Number(formula.weight) } else { 0.0.into() };
        sum = added(sum, start.at(formula.at(start.point), z));
    }
    for variation in at_stage(&variations, Stage::Main) {
        sum = if variation.kind.is_term() {
            let walker = sum.at(start.point, start.z);
            let input = Input { sum, held: sum, ..input_of(variation, walker, 0.0.into(), surroundings) };
            added(sum, result_of(variation, &input))
        } else {
            moved(variation, sum, sum, surroundings)
        };
    }
    for variation in at_stage(&variations, Stage::Post) {
        sum = moved(variation, sum, start, surroundings);
    }
    sum
}

fn at_stage<'a>(variations: &[&'a Variation], stage: Stage) -> impl Iterator<Item = &'a Variation> {
    variations.iter().copied().filter(move |variation| variation.kind.stage() == stage)
}

fn nothing(walker: MapPoint) -> MapPoint {
    walker.at(xy(0.0, 0.0), 0.0)
}

fn added(sum: MapPoint, term: MapPoint) -> MapPoint {
    term.at(sum.point + term.point, sum.z + term.z)
}

/// What `variation` does as a step of its own. `start` is as in [`Input`].
fn moved(variation: &Variation, walker: MapPoint, start: MapPoint, surroundings: Surroundings) -> MapPoint {
    if matches!(variation.kind.role, Role::Adding(_)) {
        let input = Input { sum: walker, ..input_of(variation, walker, 0.0.into(), surroundings) };
        return added(walker, result_of(variation, &input));
    }
    if variation.kind.definition.is_blur {
        let keeps_z = if surroundings.keeps_z == KeptHeights::Listed {
            KeptHeights::Listed
        } else {
            KeptHeights::Never
        };
        let input = input_of(variation, walker, 0.0.into(), Surroundings { keeps_z, ..surroundings });
        return added(walker, result_of(variation, &input));
    }
    let result =
        result_of(variation, &Input { start, ..input_of(variation, walker, walker.z, surroundings) });
    // A variation of the height alone leaves the point where it is in the plane.
    let is_height_alone = [result.point.x, result.point.y] == [Expr::Literal(0.0); 2];
    if is_height_alone { result.at(walker.point, result.z) } else { result }
}

/// For a result that is added to nothing. A planar one has the height `dropped_z`, unless it keeps heights.
fn input_of<'a>(
    variation: &'a Variation,
    walker: MapPoint,
    dropped_z: Expr,
    Surroundings { y_axis, offset, memory, keeps_z }: Surroundings<'a>,
) -> Input<'a> {
    let MapPoint { point, z, color, hidden } = walker;
    let definition = variation.kind.definition;
    let weight = Expr::Number(variation.weight);
    let keeps_z = match keeps_z {
        KeptHeights::Never => false,
        KeptHeights::Listed => KEEPING_HEIGHTS.split(' ').any(|name| name == definition.name),
        KeptHeights::Always => true,
    };
    Input {
        point,
        x: point.x,
        y: point.y,
        z,
        color,
        hidden,
        weight,
        start: walker,
        sum: nothing(walker),
        held: walker,
        flat_z: if keeps_z { z * weight } else { dropped_z },
        memory,
        keeps_z,
        y_axis,
        offset,
        values: &variation.parameters,
        names: definition.parameters,
    }
}

fn result_of(variation: &Variation, input: &Input) -> MapPoint {
    match variation.kind.definition.formula {
        VariationFormula::Planar(formula) => input.flat(formula(input)),
        VariationFormula::PlanarWithWeight(formula) => input.at(formula(input), input.flat_z),
        VariationFormula::Spatial(formula) => formula(input),
    }
}
