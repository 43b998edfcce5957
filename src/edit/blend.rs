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
        let factor =
            |(walker, factor): (usize, &f64)| f64::from(walker == 0) * (1.0 - fraction) + factor * fraction;
        let mix = self.mix.iter().enumerate().map(factor).collect();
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
        // Where each walker's coordinates begin.
        let starts: Vec<usize> = systems
            .iter()
            .scan(0, |next, system| Some(std::mem::replace(next, *next + system.dim())))
            .collect();
        let plotted = |walker: usize| if self.on.is_empty() { self.mix[walker] != 0.0 } else { walker == 0 };
        let joint = |interval: &Interval| {
            let mut joint = Map::new(Affine::identity(dim), interval.width);
            for (walker, (&choice, &start)) in interval.choices.iter().zip(&starts).enumerate() {
                let Map { affine, visibility, .. } = systems[walker].maps()[choice];
                for row in 0..affine.dim {
                    joint.affine.matrix[start + row][start..][..affine.dim]
                        .copy_from_slice(&affine.matrix[row][..affine.dim]);
                    joint.affine.offset[start + row] = affine.offset[row];
                }
                if plotted(walker) {
                    joint.visibility = joint.visibility.min(visibility);
                }
            }
            (interval.choices[0] + 1, Map { color: systems[0].maps()[interval.choices[0]].color, ..joint })
        };
        let joints: Vec<(usize, Map)> = intervals(systems).iter().map(joint).collect();

        let mut sum = Affine::identity(dim);
        for row in 0..2 {
            sum.matrix[row] = [0.0; MAX_DIM];
            sum.offset[row] = self.offset[row];
            for ((system, &start), factor) in systems.iter().zip(&starts).zip(&self.mix) {
                let seen = system.world_from_state();
                for column in 0..seen.dim {
                    sum.matrix[row][start + column] += factor * seen.matrix[row][column];
                }
                sum.offset[row] += factor * seen.offset[row];
            }
        }
        let code = match self.on.is_empty() {
            true => {
                Code { projection: Some(sum), ..Code::new(joints.into_iter().map(|(_, map)| map).collect()) }
            }
            false => self.fed_back(&joints, &sum)?,
        };
        AffineSystem::new(Code { final_color: systems[0].code().final_color, ..code })
    }

    /// The code in which the sum replaces the first walker after the maps in `on`. `joints` pairs
    /// each joint map with the number of the first system's map in it.
    fn fed_back(&self, joints: &[(usize, Map)], sum: &Affine) -> Result<Code> {
        let with_sum = |map: &Map| Map { affine: sum.after(&map.affine), ..map.clone() };
        if self.after.is_empty() {
            let choose = |(number, map): &(usize, Map)| {
                if self.on.contains(number) { with_sum(map) } else { map.clone() }
            };
            return Ok(Code::new(joints.iter().map(choose).collect()));
        }
        // Each map in `on` gets two variants, with and without the sum. The previous map allows exactly one.
        let mut variants: Vec<(usize, Option<bool>, Map)> = Vec::new();
        for &(number, ref map) in joints {
            match self.on.contains(&number) {
                true => {
                    variants.extend([(number, Some(false), map.clone()), (number, Some(true), with_sum(map))])
                }
                false => variants.push((number, None, map.clone())),
            }
        }
        if variants.len() > MAX_TABLE_MAPS {
            bail!(
                "a blend that depends on the previous map may have {MAX_TABLE_MAPS} maps, and this needs {}; \
                 use smaller codes",
                variants.len()
            );
        }
        let table = |variants: &[(usize, Option<bool>, Map)]| -> Vec<Vec<f64>> {
            let row = |met: bool| variants.iter().map(|next| f64::from(next.1 != Some(!met))).collect();
            variants.iter().map(|previous| row(self.after.contains(&previous.0))).collect()
        };
        let weights: Vec<f64> = variants.iter().map(|variant| variant.2.weight).collect();
        let mut occurs = recurrent_maps(&weights, &table(&variants)).into_iter();
        variants.retain(|_| occurs.next() == Some(true));
        let maps = variants.iter().map(|variant| variant.2.clone()).collect();
        Ok(Code { follows: Some(table(&variants)), ..Code::new(maps) })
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
            let maps = first.maps();
            match number.checked_sub(1).and_then(|index| maps.get(index)) {
                Some(map) if map.weight > 0.0 => {}
                Some(_) => {
                    bail!("map {number} of the first code has weight 0 and is never taken; choose another")
                }
                None => {
                    let last = maps.len();
                    return Err(Error::usage(format!(
                        "there is no map {number}; the first code has maps 1 to {last}"
                    )));
                }
            }
        }
        Ok(())
    }
}

/// Cuts [0, 1) wherever any system's cumulative weights do.
fn intervals(systems: &[&AffineSystem]) -> Vec<Interval> {
    // For each system, the maps still to come, last first, with the weight each has left.
    let live = |system: &&AffineSystem| -> Vec<(usize, f64)> {
        system.maps().iter().map(|map| map.weight).enumerate().filter(|map| map.1 > 0.0).rev().collect()
    };
    let mut waiting: Vec<Vec<(usize, f64)>> = systems.iter().map(live).collect();
    let mut intervals = Vec::new();
    while let Some(current) = waiting.iter().map(|maps| maps.last().copied()).collect::<Option<Vec<_>>>() {
        let width = current.iter().map(|map| map.1).fold(1.0, f64::min);
        intervals.push(Interval { width, choices: current.iter().map(|map| map.0).collect() });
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
