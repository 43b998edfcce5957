//! Two or three walkers on one random sequence, as one system on the product of their spaces.

use crate::error::{Error, Result, bail};
use crate::model::{Affine, AffineSystem, Code, Layer, MAX_DIM, MAX_TABLE_MAPS, Map, Scene, recurrent_maps};

/// Cumulative weights closer than this differ only by rounding.
const SAME_CUT: f64 = 1e-14;

/// Combines two or three affine codes whose walkers share one random sequence.
///
/// ```
/// use fernery::{Blend, Scene};
///
/// let leaf = Blend::new(&[0.7, 0.3]).of_scenes(&[Scene::load("fern")?, Scene::load("maple")?])?;
/// assert_eq!(leaf.name(), "fern+maple");
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Blend {
    /// The factor on each walker in the sum.
    pub(crate) mix: Vec<f64>,
    /// Added to the sum.
    pub(crate) offset: [f64; 2],
    /// The maps after which the sum replaces the first walker. With none, the sum is plotted.
    pub(crate) on: Vec<usize>,
    /// If any are given, the previous map must also be one of these.
    pub(crate) after: Vec<usize>,
}

/// One uniform random number chooses the map of every system. This is a range of that number over
/// which no system's choice changes.
struct Interval {
    width: f64,
    /// For each system, the index of its map.
    choices: Vec<usize>,
}

/// What all the walkers do over one [`Interval`].
struct Joint {
    /// The number, from 1, of the first system's map in it.
    number: usize,
    map: Map,
}

/// A map of a blend that depends on the previous map.
struct Variant {
    /// As in [`Joint`].
    number: usize,
    /// Whether the sum replaces the first walker. It is `None` for a map that is not in `on`, which may follow any.
    takes_sum: Option<bool>,
    map: Map,
}

impl Blend {
    /// Plots the sum of the walkers, each times its factor in `mix`.
    pub fn new(mix: &[f64]) -> Self {
        Self { mix: mix.to_vec(), ..Self::default() }
    }

    /// Adds this to the sum.
    pub fn offset(self, x: f64, y: f64) -> Self {
        Self { offset: [x, y], ..self }
    }

    /// Plots the first walker, and replaces it by the sum after these of its maps, numbered from 1.
    pub fn on(self, maps: &[usize]) -> Self {
        Self { on: maps.to_vec(), ..self }
    }

    /// Replaces it only if its previous map was one of these.
    pub fn after(self, maps: &[usize]) -> Self {
        Self { after: maps.to_vec(), ..self }
    }

    /// The blend that lies `fraction` of the way from the first walker alone to this one.
    pub(crate) fn partly(&self, fraction: f64) -> Self {
        let mut mix = self.mix.clone();
        for (walker, factor) in mix.iter_mut().enumerate() {
            let alone = if walker == 0 { 1.0 } else { 0.0 };
            *factor = alone * (1.0 - fraction) + *factor * fraction;
        }
        Self { mix, offset: self.offset.map(|shift| shift * fraction), ..self.clone() }
    }

    /// The blend of `parts`, each of which is a single code. It has the first one's palette.
    pub fn of_scenes(&self, parts: &[Scene]) -> Result<Scene> {
        if let Some((number, part)) = (1..).zip(parts).find(|(_, part)| part.layers.len() > 1) {
            let count = part.layers.len();
            bail!(
                "code {number}, {}, is a scene of {count} fractals; a blend takes single codes",
                part.place()
            );
        }
        let layers: Vec<Layer> = parts.iter().map(|part| part.layers[0].clone()).collect();
        let names: Vec<&str> = parts.iter().map(Scene::name).collect();
        Scene::new(&names.join("+"), vec![self.of_layers(&layers)?])
    }

    /// Blends the layers' systems into one layer, which has the first layer's palette.
    pub(crate) fn of_layers(&self, layers: &[Layer]) -> Result<Layer> {
        let systems =
            layers.iter().map(|layer| layer.system.affine_for("a blend")).collect::<Result<Vec<_>>>()?;
        let system = self.of(&systems.iter().collect::<Vec<_>>())?;
        Ok(Layer { palette: layers[0].palette.clone(), ..Layer::new(system) })
    }

    pub(crate) fn of(&self, systems: &[&AffineSystem]) -> Result<AffineSystem> {
        self.check(systems)?;
        let dim = systems.iter().map(|system| system.dim()).sum();
        let joints: Vec<Joint> =
            intervals(systems).iter().map(|interval| self.joint(systems, dim, interval)).collect();
        let sum = self.sum(systems, dim);
        let code = if self.on.is_empty() {
            let maps = joints.into_iter().map(|joint| joint.map).collect();
            Code { projection: Some(sum), ..Code::new(maps) }
        } else {
            self.fed_back(joints, &sum)?
        };
        AffineSystem::new(Code { final_color: systems[0].code().final_color, ..code })
    }

    fn joint(&self, systems: &[&AffineSystem], dim: usize, interval: &Interval) -> Joint {
        let mut map = Map::new(Affine::identity(dim), interval.width);
        // Where the walker's coordinates begin.
        let mut start = 0;
        for (walker, &choice) in interval.choices.iter().enumerate() {
            let Map { affine, visibility, .. } = systems[walker].maps()[choice];
            for row in 0..affine.dim {
                map.affine.matrix[start + row][start..][..affine.dim]
                    .copy_from_slice(&affine.matrix[row][..affine.dim]);
                map.affine.offset[start + row] = affine.offset[row];
            }
            let is_plotted = if self.on.is_empty() { self.mix[walker] != 0.0 } else { walker == 0 };
            if is_plotted {
                map.visibility = map.visibility.min(visibility);
            }
            start += affine.dim;
        }
        let first = interval.choices[0];
        map.color = systems[0].maps()[first].color;
        Joint { number: first + 1, map }
    }

    /// The map that puts the sum of the walkers' pictures in the first two coordinates, and leaves the rest.
    fn sum(&self, systems: &[&AffineSystem], dim: usize) -> Affine {
        let mut sum = Affine::identity(dim);
        for row in 0..2 {
            sum.matrix[row] = [0.0; MAX_DIM];
            sum.offset[row] = self.offset[row];
            let mut start = 0;
            for (system, factor) in systems.iter().zip(&self.mix) {
                let seen = system.world_from_state();
                for column in 0..seen.dim {
                    sum.matrix[row][start + column] += factor * seen.matrix[row][column];
                }
                sum.offset[row] += factor * seen.offset[row];
                start += system.dim();
            }
        }
        sum
    }

    /// The code in which the sum replaces the first walker after the maps in `on`.
    fn fed_back(&self, joints: Vec<Joint>, sum: &Affine) -> Result<Code> {
        if self.after.is_empty() {
            let mut maps = Vec::new();
            for Joint { number, map } in joints {
                maps.push(if self.on.contains(&number) { followed_by(map, sum) } else { map });
            }
            return Ok(Code::new(maps));
        }
        // Each map in `on` gets two variants, with and without the sum. The previous map allows exactly one.
        let mut variants = Vec::new();
        for Joint { number, map } in joints {
            if self.on.contains(&number) {
                variants.push(Variant { number, takes_sum: Some(false), map: map.clone() });
                variants.push(Variant { number, takes_sum: Some(true), map: followed_by(map, sum) });
            } else {
                variants.push(Variant { number, takes_sum: None, map });
            }
        }
        if variants.len() > MAX_TABLE_MAPS {
            bail!(
                "a blend that depends on the previous map may have {MAX_TABLE_MAPS} maps, and this needs {}; \
                 use smaller codes",
                variants.len()
            );
        }
        let weights: Vec<f64> = variants.iter().map(|variant| variant.map.weight).collect();
        let mut occurs = recurrent_maps(&weights, &self.table(&variants)).into_iter();
        variants.retain(|_| occurs.next() == Some(true));
        let follows = Some(self.table(&variants));
        let maps = variants.into_iter().map(|variant| variant.map).collect();
        Ok(Code { follows, ..Code::new(maps) })
    }

    /// Which of the `variants` may follow which.
    fn table(&self, variants: &[Variant]) -> Vec<Vec<f64>> {
        let mut table = Vec::new();
        for previous in variants {
            let needs_sum = self.after.contains(&previous.number);
            let allowed = variants.iter().map(|next| next.takes_sum.is_none_or(|takes| takes == needs_sum));
            table.push(allowed.map(f64::from).collect());
        }
        table
    }

    fn check(&self, systems: &[&AffineSystem]) -> Result<()> {
        let count = systems.len();
        if !(2..=3).contains(&count) {
            bail!("a blend takes two or three codes, not {count}");
        }
        if self.mix.len() != count {
            let given = self.mix.len();
            return Err(Error::usage(format!(
                "the mix needs a number for each of the {count} codes, not {given}"
            )));
        }
        if self.on.is_empty() && !self.after.is_empty() {
            return Err(Error::usage("`after` narrows `on`; also give the maps to blend on"));
        }
        let dim: usize = systems.iter().map(|system| system.dim()).sum();
        if dim > MAX_DIM {
            bail!(
                "the codes' dimensions add up to {dim} and the limit is {MAX_DIM}; \
                 blend up to three planar codes or two 3-D ones"
            );
        }
        if let Some(index) = systems.iter().position(|system| system.chain().has_memory()) {
            bail!(
                "code {} chooses each map by the previous one, so it cannot share a random sequence; \
                 blend codes with plain weights",
                index + 1
            );
        }
        let first = systems[0];
        if !self.on.is_empty() && first.world_from_state() != Affine::identity(2) {
            bail!("the sum can only replace a planar walker with no projection; put such a code first");
        }
        for &number in self.on.iter().chain(&self.after) {
            let last = first.maps().len();
            if !(1..=last).contains(&number) {
                bail!(Usage => "there is no map {number}; the first code has maps 1 to {last}");
            }
            if first.maps()[number - 1].weight == 0.0 {
                bail!("map {number} of the first code has weight 0 and is never taken; choose another");
            }
        }
        Ok(())
    }
}

fn followed_by(map: Map, sum: &Affine) -> Map {
    Map { affine: sum.after(&map.affine), ..map }
}

/// Cuts [0, 1) wherever any system's cumulative weights do.
fn intervals(systems: &[&AffineSystem]) -> Vec<Interval> {
    // For each system, the maps still to come, last first, with the weight each has left.
    let mut waiting: Vec<Vec<(usize, f64)>> = Vec::new();
    for system in systems {
        let weights = system.maps().iter().map(|map| map.weight).enumerate();
        waiting.push(weights.filter(|&(_, weight)| weight > 0.0).rev().collect());
    }
    let mut intervals = Vec::new();
    while let Some(current) = waiting.iter().map(|maps| maps.last().copied()).collect::<Option<Vec<_>>>() {
        let width = current.iter().map(|&(_, left)| left).fold(1.0, f64::min);
        intervals.push(Interval { width, choices: current.iter().map(|&(index, _)| index).collect() });
        for (maps, (index, left)) in waiting.iter_mut().zip(current) {
            maps.pop();
            if left - width > SAME_CUT {
                maps.push((index, left - width));
            }
        }
    }
    intervals
}

#[cfg(test)]
mod tests;
