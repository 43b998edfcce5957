//! The exponent at which the sizes of a code's copies sum to 1. Dimensions and even weights
//! both come from it.

use crate::model::AffineSystem;

const BISECTIONS: usize = 52;
const MAX_POWER_STEPS: usize = 2000;

/// Falconer's singular value function: the product of the first `exponent` of `values`,
/// largest first, the last one counted in part. Past them all it is a power of the volume.
pub fn copy_size(values: &[f64], exponent: f64) -> f64 {
    let count = values.len() as f64;
    if exponent >= count {
        return values.iter().product::<f64>().powf(exponent / count);
    }
    let mut size = 1.0;
    for (index, value) in values.iter().enumerate() {
        size *= value.powf((exponent - index as f64).clamp(0.0, 1.0));
    }
    size
}

/// Where `exceeds_one` turns false between 0 and `limit`; `limit` if it never does.
pub fn critical_exponent(limit: f64, mut exceeds_one: impl FnMut(f64) -> bool) -> f64 {
    if !exceeds_one(0.0) {
        return 0.0;
    }
    if exceeds_one(limit) {
        return limit;
    }
    let mut low = 0.0;
    let mut high = limit;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if exceeds_one(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    (low + high) / 2.0
}

/// Sums of the sizes of maps over the sequences that a system allows.
pub struct Sequences<'a> {
    system: &'a AffineSystem,
    /// For each map, the relative size of all that may follow it: the Perron vector.
    onward: Vec<f64>,
}

impl<'a> Sequences<'a> {
    pub fn new(system: &'a AffineSystem) -> Self {
        Self { system, onward: vec![1.0; system.maps().len()] }
    }

    /// The Perron vector, as the last call of [`Self::grow`] left it.
    pub fn onward(&self) -> &[f64] {
        &self.onward
    }

    /// Whether the sum, over sequences, of the product of `sizes` grows with their length.
    pub fn grow(&mut self, sizes: &[f64]) -> bool {
        let chain = self.system.chain();
        if !chain.has_memory() {
            return chain.live_maps().map(|map| sizes[map]).sum::<f64>() > 1.0;
        }
        let live: Vec<usize> = chain.live_maps().collect();
        let mut middle = 1.0;
        for _ in 0..MAX_POWER_STEPS {
            let mut next = self.onward.clone();
            // The least and the greatest ratio of a step bracket the spectral radius.
            let mut least = f64::INFINITY;
            let mut greatest = 0.0_f64;
            for &map in &live {
                let followers = live.iter().filter(|&&later| chain.after(map)[later] > 0.0);
                let sum: f64 = followers.map(|&later| sizes[later] * self.onward[later]).sum();
                least = least.min(sum / self.onward[map]);
                greatest = greatest.max(sum / self.onward[map]);
                // Adding the old vector keeps a periodic table from cycling.
                next[map] += sum;
            }
            middle = (least + greatest) / 2.0;
            if least > 1.0 || greatest <= 1.0 || greatest - least < 1e-14 {
                break;
            }
            let largest = live.iter().map(|&map| next[map]).fold(0.0, f64::max);
            self.onward = next.iter().map(|value| (value / largest).max(1e-200)).collect();
        }
        middle > 1.0
    }
}
