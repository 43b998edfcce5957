//! The pieces of one layer's iterates. Each is the start's image under a sequence of maps, its *address*.

use super::placing::export_from_state;
use super::stream::ExportStream;
use crate::error::{Result, bail};
use crate::model::{Affine, AffineSystem, Scene};

/// Only a code that hardly branches gets so far.
const MOST_STEPS: u64 = 500;
/// More than the header and the frame of any file take.
const FRAME_BYTES: f64 = 4096.0;

pub struct Addresses {
    /// How messages name the layer.
    pub place: String,
    pub system: AffineSystem,
    pub placing: Affine,
    /// Those that an address may have.
    pub maps: Vec<usize>,
}

/// Takes the map that is applied last, if there is one, and the whole way from the start to the piece.
pub type PieceTaker<'a> = &'a mut dyn FnMut(Option<usize>, &Affine) -> Result<()>;

impl Addresses {
    /// Those of layer `index`, which is this `system`.
    pub fn new(scene: &Scene, index: usize, system: AffineSystem) -> Self {
        let maps = system.chain().live_maps().collect();
        Self { place: scene.place_of(index), placing: export_from_state(scene, index), maps, system }
    }

    /// Whether `map` may be applied just before `later`, or else last of all.
    fn may_precede(&self, later: Option<usize>, map: usize) -> bool {
        self.system.prefix_fraction(later, map) > 0.0
    }

    /// The number of pieces after 0, 1, 2 and more steps.
    pub fn counts(&self) -> impl Iterator<Item = f64> {
        let first: Vec<f64> = self.maps.iter().map(|&map| f64::from(self.may_precede(None, map))).collect();
        let by_innermost = std::iter::successors(Some(first), |counts| Some(self.counts_after(counts)));
        std::iter::once(1.0).chain(by_innermost.map(|counts| counts.iter().sum()))
    }

    /// `counts` has the number of addresses that apply each map first. This gives those that are one map longer.
    fn counts_after(&self, counts: &[f64]) -> Vec<f64> {
        if !self.system.chain().has_memory() {
            return vec![counts.iter().sum(); counts.len()];
        }
        let mut longer = vec![0.0; counts.len()];
        for (&later, count) in self.maps.iter().zip(counts) {
            for (&map, sum) in self.maps.iter().zip(&mut longer) {
                if self.may_precede(Some(later), map) {
                    *sum += count;
                }
            }
        }
        longer
    }

    pub fn count(&self, steps: u64) -> f64 {
        self.counts().nth(steps as usize).unwrap_or(0.0)
    }

    /// Gives `take` each piece after so many `steps`, in the order of their addresses.
    pub fn visit(&self, steps: u64, take: PieceTaker) -> Result<()> {
        self.descend(&self.placing, None, None, steps, take)
    }

    /// The same for the addresses that begin with `prefix`, whose maps run from `outermost` to `innermost`.
    fn descend(
        &self,
        prefix: &Affine,
        outermost: Option<usize>,
        innermost: Option<usize>,
        steps: u64,
        take: PieceTaker,
    ) -> Result<()> {
        if steps == 0 {
            return take(outermost, prefix);
        }
        for &map in self.maps.iter().filter(|&&map| self.may_precede(innermost, map)) {
            let longer = prefix.after(&self.system.maps()[map].affine);
            self.descend(&longer, outermost.or(Some(map)), Some(map), steps - 1, take)?;
        }
        Ok(())
    }
}

/// Refuses a file of these iterates that could be too large. Each of `layers` comes with the most bytes that one of its
/// pieces takes. Otherwise it tells the stream how many pieces there are.
pub fn check_size(layers: &[(&Addresses, usize)], iterates: &[u64], stream: &mut ExportStream) -> Result<()> {
    let last = iterates.iter().copied().max().unwrap_or(0);
    let mut counts: Vec<_> = layers.iter().map(|(layer, _)| layer.counts()).collect();
    let mut earlier_bytes = 0.0;
    let mut items = 0.0;
    for steps in 0..=last {
        if steps > MOST_STEPS {
            bail!(Usage => "an iterate has at most {MOST_STEPS} steps; use ‹iterate = {MOST_STEPS}› or fewer");
        }
        let pieces: Vec<f64> = counts.iter_mut().flat_map(Iterator::next).collect();
        let sizes = layers.iter().zip(&pieces).map(|((_, bytes), count)| count * *bytes as f64);
        let bytes = FRAME_BYTES + sizes.sum::<f64>();
        let panels = iterates.iter().filter(|&&wanted| wanted == steps).count() as f64;
        if earlier_bytes + bytes * panels.max(1.0) > stream.max_size as f64 {
            return stream.refuse("iterate", steps.checked_sub(1));
        }
        earlier_bytes += bytes * panels;
        items += pieces.iter().sum::<f64>() * panels;
    }
    stream.items = items;
    Ok(())
}
