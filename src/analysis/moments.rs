//! The exact mean and covariance of the plotted points.
//!
//! Previous maps that give the same odds for the next map form one *state*; independent draws
//! have a single state. The moments of the walker in each state solve a linear system.

use glam::{DMat2, DVec2};
use nalgebra::{DMatrix, DVector};

use crate::geometry::algebra::matrix_of;
use crate::model::{Affine, AffineSystem};

/// The mean and covariance of the plotted points, in the picture plane.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    pub mean: DVec2,
    pub covariance: DMat2,
}

impl Moments {
    /// `None` when the second moments are infinite, as they may be for a code that contracts
    /// only on average.
    pub fn of(system: &AffineSystem) -> Option<Self> {
        let graph = StateGraph::new(system);
        let means = graph.means()?;
        let covariances = graph.covariances(&means)?;
        let projection = system.world_from_state();
        let mut clusters = Vec::new();
        for transition in &graph.transitions {
            let map = &system.maps()[transition.map];
            let plot = projection.after(&map.affine);
            let moments = Self::after(&plot, &means[transition.from], &covariances[transition.from]);
            clusters.push((transition.frequency * map.visibility, moments));
        }
        let all = Self::of_mixture(&clusters);
        (all.mean.is_finite() && all.covariance.is_finite()).then_some(all)
    }

    /// Those of the images under `plot` of points that have this `mean` and `covariance`.
    fn after(plot: &Affine, mean: &DVector<f64>, covariance: &DMatrix<f64>) -> Self {
        let matrix = matrix_of(plot);
        let mean = &matrix * mean + offset_of(plot);
        let spread = &matrix * covariance * matrix.transpose();
        let spread = [spread[(0, 0)], spread[(0, 1)], spread[(0, 1)], spread[(1, 1)]];
        Self { mean: DVec2::new(mean[0], mean[1]), covariance: DMat2::from_cols_array(&spread) }
    }

    /// Each cluster comes with its weight. The weights need not sum to 1.
    fn of_mixture(clusters: &[(f64, Self)]) -> Self {
        let total: f64 = clusters.iter().map(|(weight, _)| weight).sum();
        let mean: DVec2 = clusters.iter().map(|(weight, cluster)| weight / total * cluster.mean).sum();
        let mut covariance = DMat2::ZERO;
        for (weight, cluster) in clusters {
            let gap = cluster.mean - mean;
            let outer = DMat2::from_cols(gap * gap.x, gap * gap.y);
            covariance += (cluster.covariance + outer) * (weight / total);
        }
        Self { mean, covariance }
    }
}

/// The previous maps that give the same `odds` for the next.
struct GraphState<'a> {
    odds: &'a [f64],
    /// The fraction of all steps that end in it.
    frequency: f64,
}

/// One map taken from one state.
struct Transition {
    from: usize,
    to: usize,
    map: usize,
    /// Its fraction of all transitions.
    frequency: f64,
    /// Its fraction of the transitions that arrive in state `to`.
    arrivals: f64,
}

struct StateGraph {
    dim: usize,
    states: usize,
    transitions: Vec<Transition>,
    maps: Vec<(DMatrix<f64>, DVector<f64>)>,
}

impl StateGraph {
    fn new(system: &AffineSystem) -> Self {
        let chain = system.chain();
        let mut states: Vec<GraphState> = Vec::new();
        let mut state_after = vec![0; system.maps().len()];
        for map in chain.live_maps() {
            let odds = chain.after(map);
            let known = states.iter().position(|state| !chain.has_memory() || state.odds == odds);
            let state = known.unwrap_or(states.len());
            if known.is_none() {
                states.push(GraphState { odds, frequency: 0.0 });
            }
            states[state].frequency += chain.frequencies()[map];
            state_after[map] = state;
        }
        let mut transitions = Vec::new();
        for (from, state) in states.iter().enumerate() {
            for map in chain.live_maps().filter(|&map| state.odds[map] > 0.0) {
                let to = state_after[map];
                let frequency = state.frequency * state.odds[map];
                let arrivals = frequency / states[to].frequency;
                transitions.push(Transition { from, to, map, frequency, arrivals });
            }
        }
        let maps = system.maps().iter().map(|map| (matrix_of(&map.affine), offset_of(&map.affine))).collect();
        Self { dim: system.dim(), states: states.len(), transitions, maps }
    }

    /// The walker's mean in each state. It solves m = Σ p (A m + b), summed over the arriving transitions.
    fn means(&self) -> Option<Vec<DVector<f64>>> {
        let dim = self.dim;
        let size = self.dim * self.states;
        let mut equations = DMatrix::identity(size, size);
        let mut constants = DVector::zeros(size);
        for transition in &self.transitions {
            let (matrix, offset) = &self.maps[transition.map];
            let mut block = equations.view_mut((transition.to * dim, transition.from * dim), (dim, dim));
            block -= matrix * transition.arrivals;
            constants.rows_mut(transition.to * dim, dim).axpy(transition.arrivals, offset, 1.0);
        }
        let solution = equations.lu().solve(&constants)?;
        Some((0..self.states).map(|state| solution.rows(state * dim, dim).into_owned()).collect())
    }

    /// C = Σ p (A C Aᵀ + δ δᵀ), where δ is how far a map moves the mean. Squaring δ, and not
    /// the mean, keeps the digits of a code that lies far from the origin.
    fn covariances(&self, means: &[DVector<f64>]) -> Option<Vec<DMatrix<f64>>> {
        const COVARIANCE: usize = 0;
        // A second right-hand side tests that the moments are finite. That is so exactly when X = I
        // + Σ p A X Aᵀ has a positive definite solution.
        const WITNESS: usize = 1;
        let entries: Vec<(usize, usize)> = (0..self.dim).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
        let count = entries.len();
        let size = entries.len() * self.states;
        let mut equations = DMatrix::identity(size, size);
        let mut constants = DMatrix::zeros(size, 2);
        for transition in &self.transitions {
            let (a, offset) = &self.maps[transition.map];
            let shift = a * &means[transition.from] + offset - &means[transition.to];
            for (row, &(i, j)) in (transition.to * count..).zip(&entries) {
                constants[(row, COVARIANCE)] += transition.arrivals * shift[i] * shift[j];
                constants[(row, WITNESS)] = f64::from(i == j);
                for (column, &(k, l)) in (transition.from * count..).zip(&entries) {
                    let mirrored = if k == l { 0.0 } else { a[(i, l)] * a[(j, k)] };
                    equations[(row, column)] -= transition.arrivals * (a[(i, k)] * a[(j, l)] + mirrored);
                }
            }
        }
        let solution = equations.lu().solve(&constants)?;
        let mut covariances = Vec::new();
        for state in 0..self.states {
            let rows = solution.rows(state * count, count);
            symmetric(self.dim, |entry| rows[(entry, WITNESS)]).cholesky()?;
            covariances.push(symmetric(self.dim, |entry| rows[(entry, COVARIANCE)]));
        }
        Some(covariances)
    }
}

/// The symmetric matrix whose lower triangle, counted by rows, is given by `entry`.
fn symmetric(dim: usize, entry: impl Fn(usize) -> f64) -> DMatrix<f64> {
    DMatrix::from_fn(dim, dim, |i, j| {
        let row = i.max(j);
        let column = i.min(j);
        entry(row * (row + 1) / 2 + column)
    })
}

fn offset_of(map: &Affine) -> DVector<f64> {
    DVector::from_column_slice(&map.offset[..map.dim])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::samples::{FERN, Family, planar, plotted_points, random_system};

    #[test]
    fn the_fern_has_its_known_moments() {
        let Moments { mean, covariance } = Moments::of(&planar(FERN)).unwrap();
        assert!(mean.abs_diff_eq(DVec2::new(0.796833, 6.167579), 1e-6));
        let expected = DMat2::from_cols_array(&[1.436309, 1.297832, 1.297832, 6.249628]);
        assert!(covariance.abs_diff_eq(expected, 1e-6));
    }

    #[test]
    fn a_far_unit_segment_keeps_its_variance() {
        let moments = Moments::of(&planar(".5 0 0 .5 1e9 0; .5 0 0 .5 1000000000.5 0")).unwrap();
        assert_eq!(moments.mean.x, 2e9 + 0.5);
        assert!((moments.covariance.x_axis.x - 1.0 / 12.0).abs() < 1e-9);
    }

    #[test]
    fn moments_exist_just_while_the_mean_square_shrinks() {
        let with_stretch = |by| Moments::of(&planar(&format!("{by} 0 0 .5 1 0; 0 0 0 .5 0 1")));
        assert!(with_stretch(1.41).is_some());
        assert!(with_stretch(1.42).is_none());
    }

    #[test]
    fn samples_of_random_codes_agree() {
        for (seed, kind) in (0..).zip(Family::ALL.repeat(4)) {
            let system = random_system(kind, seed);
            let exact = Moments::of(&system).unwrap();
            let points = plotted_points(&system, 200_000);
            let average = |of: &dyn Fn(DVec2) -> DVec2| {
                points.iter().map(|&point| of(point - exact.mean)).sum::<DVec2>() / points.len() as f64
            };
            let variance = exact.covariance.x_axis.x + exact.covariance.y_axis.y;
            let sampled = DMat2::from_cols(average(&|gap| gap * gap.x), average(&|gap| gap * gap.y));
            assert!(average(&|gap| gap).length() < 0.02 * variance.sqrt(), "{kind:?} {seed}");
            assert!(sampled.abs_diff_eq(exact.covariance, 0.03 * variance), "{kind:?} {seed}");
        }
    }
}
