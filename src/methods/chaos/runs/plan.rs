//! What every device needs for the runs of one layer.

use super::schedule::RunSchedule;
use crate::analysis::colors::cell_colors;
use crate::analysis::lyapunov;
use crate::analysis::programs::{PlottedPoint, WalkPrograms};
use crate::analysis::run::FUSE_STEPS;
use crate::error::{Result, bail};
use crate::film::bins::{BinContent, NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::film::packed::{PACKED_HIT, PackedBin, WEIGHT_STEPS};
use crate::formula::expr::{Expr, random};
use crate::formula::program::Program;
use crate::formula::xy::{Xy, xy};
use crate::methods::job::Job;
use crate::methods::sampling::Sampling;
use crate::model::{Affine, Code, PixelRect, System, View};
use crate::prefix::attractor::Attractor;
use crate::variations::definition::any_direction;
use crate::walker::tables::thresholds_of;

/// Places in the table of paints. It is finer than a palette, so that colours can blend.
pub const PAINTS: usize = 4 * PALETTE_ENTRIES;
/// An affine walker warms up until its start has shrunk by the exponential of this.
const FORGETTING: f64 = 24.0;
const LONGEST_WARM_UP: f64 = 1e5;
/// In f32, a position of this many subsamples is good to half of one.
const FARTHEST_POSITION: f64 = (1 << 22) as f64;

/// How one layer is walked, whatever the view.
struct Walking {
    programs: WalkPrograms,
    world_from_state: Affine,
    warm_up: u32,
    /// The size of the coordinates that matter, where that is known.
    reach: f64,
}

impl Walking {
    /// As flam3 does: from the square [-1, 1]², with a few unplotted steps.
    fn as_a_flame(system: &System) -> Self {
        let programs = WalkPrograms::new(system);
        Self { programs, world_from_state: system.world_from_state(), warm_up: FUSE_STEPS, reach: 0.0 }
    }

    /// In unit coordinates, and with a warm-up so long that the start leaves no trace.
    fn on_attractor(attractor: &Attractor) -> Result<Self> {
        let unit =
            Code { final_color: Some(attractor.final_color), ..attractor.unit.code().clone() }.build()?;
        let shrinking = -lyapunov::exponent(&attractor.unit, 4096).exponent.min(-1e-9);
        let warm_up = (FORGETTING / shrinking).clamp(64.0, LONGEST_WARM_UP) as u32;
        let programs = WalkPrograms::new(&unit);
        Ok(Self { programs, world_from_state: attractor.world_from_unit, warm_up, reach: 1.0 })
    }
}

/// What the bins of a layer hold. All its moments share this.
pub struct RunColors {
    content: BinContent,
    /// The colour that stands for each of the [`PAINTS`], if the bins have colours.
    cells: Vec<f64>,
}

impl RunColors {
    pub const HITS: Self = Self { content: BinContent::Hits, cells: Vec::new() };

    pub fn new(job: &Job, index: usize, content: BinContent) -> Self {
        if !content.has_colors() {
            return Self { content, cells: Vec::new() };
        }
        let mode = job.settings().palette_mode.unwrap_or_default();
        Self { content, cells: cell_colors(&job.scene.layers[index].system, mode, PAINTS) }
    }

    /// What a hit of strength 1 adds in each place, with the palette that `job` gives layer `index`.
    fn paints(&self, job: &Job, index: usize) -> Vec<PackedBin> {
        let full =
            if self.content == BinContent::FlameColors { PACKED_HIT / WEIGHT_STEPS } else { PACKED_HIT };
        let palette = job.scene.layers[index].palette_or_default();
        let mode = job.settings().palette_mode.unwrap_or_default();
        let mut paints = vec![[full, 0, 0, 0]; PAINTS];
        for (paint, &cell) in paints.iter_mut().zip(&self.cells) {
            let color = self.content.color_at(&palette, mode, cell);
            paint[1..].copy_from_slice(&color.map(|value| (value * full as f32).round() as u32));
        }
        paints
    }
}

/// One layer at one moment.
pub struct RunPlan {
    pub programs: WalkPrograms,
    /// From a map's outputs to the column and the row within `area`, the colour, and the
    /// *strength*. That is a weight in [`WEIGHT_STEPS`] or else a depth, and is 0 if the point is not plotted.
    /// What the final maps remember follows.
    pub plot: Program,
    /// Rows of one threshold for each map: the map taken is the number that a draw reaches. The first
    /// row is for a walker's first step, or for all. Under xaos, row i + 1 is for the step after map i.
    pub thresholds: Vec<u32>,
    /// What a hit of strength 1 adds.
    pub paints: Vec<PackedBin>,
    pub content: BinContent,
    pub area: PixelRect,
    pub schedule: RunSchedule,
    pub seed: u64,
    /// About the side of a subsample, in a walker's coordinates.
    pub subsample: f64,
    /// The length in world units of the range of depths.
    pub depth_range: f64,
    /// The largest position, in subsamples, that a point in view is computed from.
    farthest_position: f64,
}

impl RunPlan {
    /// The plan of layer `index` for `area` of `view`, which is the image with its halo and margin.
    pub fn new(
        job: &Job,
        index: usize,
        view: &View,
        area: PixelRect,
        colors: &RunColors,
        sampling: Sampling,
    ) -> Result<Self> {
        let layer = &job.scene.layers[index];
        let (walking, pixel_from_world) = match job.attractor(index) {
            Some(attractor) if job.settings().flame.is_none() || attractor.unit.dim() > 2 => {
                (Walking::on_attractor(attractor)?, attractor.pixel_from_world(view))
            }
            _ => (Walking::as_a_flame(&layer.system), view.pixel_from_world()),
        };
        let Walking { programs, world_from_state, warm_up, reach } = walking;
        let shift = glam::DAffine2::from_translation(-area.origin().as_dvec2());
        let mut target = Affine::from_glam(shift * pixel_from_world)
            .extended(world_from_state.dim)
            .after(&world_from_state);
        // Unit coordinates lie within ±1, and so their depths within ±half.
        let half = row_length(&target, 2).max(f64::MIN_POSITIVE);
        target.matrix[2] = target.matrix[2].map(|entry| entry / half * f64::from(NEAREST_DEPTH) / 2.0);
        target.offset[2] = f64::from(NEAREST_DEPTH) / 2.0;
        let positions = [0, 1].map(|row| target.offset[row].abs().max(reach * row_length(&target, row)));

        let chain = programs.system.chain();
        let after_each = (0..programs.maps.len()).filter(|_| chain.has_memory()).map(|map| chain.after(map));
        Ok(Self {
            plot: programs.plot(&target, |point| {
                plotted(point, &programs.system, colors.content, job.settings().jitter)
            }),
            thresholds: std::iter::once(chain.frequencies())
                .chain(after_each)
                .flat_map(thresholds_of)
                .collect(),
            paints: colors.paints(job, index),
            content: colors.content,
            area,
            schedule: RunSchedule::long(sampling, warm_up)?,
            seed: sampling.seed,
            subsample: 1.0 / row_length(&target, 0).max(row_length(&target, 1)),
            depth_range: 2.0 * half,
            farthest_position: positions[0].max(positions[1]),
            programs,
        })
    }

    /// Refuses a view so small that f32 cannot tell its pixels apart.
    pub fn check_precision(&self) -> Result<()> {
        if self.farthest_position > FARTHEST_POSITION {
            bail!(
                "this code has variations or contracts only on average, so it is walked in f32 and may span at most \
                 {FARTHEST_POSITION} pixels, not {:.1e}; zoom less, or use ‹device = reference›",
                self.farthest_position
            );
        }
        Ok(())
    }

    pub fn has_memory(&self) -> bool {
        self.programs.system.chain().has_memory()
    }

    /// The turns of loops in one step, if it runs every map, as the lanes of a GPU may.
    pub fn most_turns(&self) -> u32 {
        self.programs.maps.iter().chain([&self.plot]).map(Program::most_turns).fold(0, u32::saturating_add)
    }

    /// About how many steps without loops take as long as its slowest.
    pub fn step_cost(&self) -> u32 {
        1 + self.most_turns() / 16
    }

    /// Whether one shader can walk both.
    pub fn has_structure_of(&self, other: &Self) -> bool {
        let [maps, others] = [&self.programs.maps, &other.programs.maps];
        self.thresholds.len() == other.thresholds.len()
            && self.plot.has_structure_of(&other.plot)
            && maps.len() == others.len()
            && maps.iter().zip(others).all(|(map, other)| map.has_structure_of(other))
    }
}

/// The caller's outputs of [`RunPlan::plot`].
fn plotted(point: PlottedPoint, system: &System, content: BinContent, jitter: Option<[f64; 2]>) -> Vec<Expr> {
    let PlottedPoint { place: [column, row, depth], color, visibility, shown } = point;
    let Xy { x: column, y: row } = jitter.map_or(xy(column, row), |jitter| jittered(xy(column, row), jitter));
    let steps = if content == BinContent::FlameColors { f64::from(WEIGHT_STEPS) } else { 1.0 };
    // A translucent map's weight is rounded up or down at random, so that it is right on average.
    let mut strength =
        if system.is_opaque() { shown * steps } else { (visibility * steps + random()).floor().min(steps) };
    if content == BinContent::Nearest {
        strength = strength * depth.clamp(1.0, NEAREST_DEPTH.into());
    }
    vec![column, row, color, strength]
}

/// JWildfire's way to smooth edges.
fn jittered(place: Xy, jitter: [f64; 2]) -> Xy {
    let [fraction, radius] = jitter.map(Expr::Number);
    let distance = ((-(1.0 - random()).ln()).sqrt() * radius).exp() - 1.0;
    place + any_direction() * random().below(fraction).pick(distance, 0.0)
}

/// The most that one row of `map` stretches a coordinate within ±1.
fn row_length(map: &Affine, row: usize) -> f64 {
    map.matrix[row].iter().map(|entry| entry.abs()).sum()
}

/// The key of [`BinContent::Nearest`] for a point of this strength and place in the paints.
#[inline]
pub fn depth_key(strength: u32, paint: u32) -> u32 {
    (strength << 8) | (paint / (PAINTS / PALETTE_ENTRIES) as u32)
}
