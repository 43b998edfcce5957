//! What every device needs for the runs of one layer.

use std::sync::Arc;

use super::schedule::RunSchedule;
use super::walking::Walking;
use crate::analysis::colors::cell_colors;
use crate::analysis::programs::{PlottedPoint, WalkPrograms};
use crate::error::{Result, bail};
use crate::film::bins::{BinContent, NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::film::packed::{PACKED_HIT, PackedBin, WEIGHT_STEPS};
use crate::formula::expr::{Expr, random};
use crate::formula::program::Program;
use crate::formula::xy::{Xy, xy};
use crate::guide::code::StepProgram;
use crate::guide::table::RouteTable;
use crate::methods::job::Job;
use crate::methods::sampling::Sampling;
use crate::model::{Affine, PixelRect, System, View};
use crate::variations::definition::any_direction;
use crate::walker::tables::thresholds_of;

/// Places in the table of paints. It is finer than a palette, so that colours can blend.
pub const PAINTS: usize = 4 * PALETTE_ENTRIES;
/// In f32, a position of this many subsamples is good to half of one.
const FARTHEST_POSITION: f64 = (1 << 22) as f64;
/// A route's many steps round more, and a GPU's sines and logarithms are coarser than f32.
const FARTHEST_ALONG_ROUTES: f64 = (1 << 19) as f64;
/// The turns of the loop that looks up a route.
const SEARCH_TURNS: u32 = u32::BITS;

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

/// The routes of one moment, and the part of their hits that it keeps.
#[derive(Clone)]
pub struct MomentRoutes {
    pub table: Arc<RouteTable>,
    pub kept: f64,
}

/// The routes that a guided walk takes before it plots, and its plot as their last step.
pub struct GuidedPlot {
    pub table: Arc<RouteTable>,
    pub plot: StepProgram,
}

/// One layer at one moment.
pub struct RunPlan {
    pub programs: WalkPrograms,
    /// From a map's outputs to the column and the row within `area`, the colour, and the
    /// *strength*. That is a weight in [`WEIGHT_STEPS`] or else a depth, and is 0 if the point is not plotted.
    /// What the final maps remember follows.
    pub plot: Program,
    pub guided: Option<GuidedPlot>,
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
    /// The plan of layer `index` for `area` of `view`, which is the image with its halo and margin. It is
    /// walked plainly unless it has `routes`.
    pub fn new(
        job: &Job,
        index: usize,
        view: &View,
        area: PixelRect,
        colors: &RunColors,
        sampling: Sampling,
        routes: Option<&MomentRoutes>,
    ) -> Result<Self> {
        let walking = Walking::of(job, index)?;
        let shift = glam::DAffine2::from_translation(-area.origin().as_dvec2());
        let mut target = walking.target_from_state(view, shift);
        let reach = walking.reach();
        let Walking { programs, warm_up, .. } = walking;
        // Unit coordinates lie within ±1, and so their depths within ±half.
        let half = row_length(&target, 2).max(f64::MIN_POSITIVE);
        target.matrix[2] = target.matrix[2].map(|entry| entry / half * f64::from(NEAREST_DEPTH) / 2.0);
        target.offset[2] = f64::from(NEAREST_DEPTH) / 2.0;
        let positions = [0, 1].map(|row| target.offset[row].abs().max(reach * row_length(&target, row)));

        let chain = programs.system.chain();
        let after_each = (0..programs.maps.len()).filter(|_| chain.has_memory()).map(|map| chain.after(map));
        let kept = routes.map_or(1.0, |routes| routes.kept);
        let mut plan = Self {
            plot: programs.plot(&target, |point| {
                plotted(point, &programs.system, colors.content, job.settings().jitter, kept)
            }),
            guided: None,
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
        };
        if let Some(routes) = routes {
            plan.guide(&routes.table, sampling);
        }
        Ok(plan)
    }

    /// Makes each sample a try of one of the routes of `table`.
    fn guide(&mut self, table: &Arc<RouteTable>, sampling: Sampling) {
        let code = &table.code;
        let plot = StepProgram::new(&self.plot, code.inputs(), code.programs[code.plot()].blurs);
        self.schedule = self.schedule.for_routes(code.warm_up, sampling.walkers.is_some());
        self.guided = Some(GuidedPlot { table: table.clone(), plot });
    }

    /// Whether it has routes that need more than f32.
    pub fn is_too_deep_for_f32(&self) -> bool {
        // A walker's coordinates come to about 1 on the way, even if the view is near the origin.
        self.guided.is_some() && self.farthest_position.max(1.0 / self.subsample) > FARTHEST_ALONG_ROUTES
    }

    /// Refuses a view so small that f32 cannot tell its pixels apart.
    pub fn check_precision(&self) -> Result<()> {
        if self.farthest_position > FARTHEST_POSITION {
            bail!(
                "this code is nonlinear or contracts only on average, so it is walked in f32 and may span at most \
                 {FARTHEST_POSITION} pixels, not {:.1e}; zoom less, or use ‹walk = guided›",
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
        let Some(GuidedPlot { table, .. }) = &self.guided else { return self.turns_of_programs() };
        (self.turns_of_programs() + 1)
            .saturating_mul(table.longest_route() as u32)
            .saturating_add(SEARCH_TURNS)
    }

    fn turns_of_programs(&self) -> u32 {
        self.programs.maps.iter().chain([&self.plot]).map(Program::most_turns).fold(0, u32::saturating_add)
    }

    /// About how many steps without loops take as long as its slowest.
    pub fn step_cost(&self) -> u32 {
        /// A step with its hit takes about as long as so many instructions in a loop.
        const INSTRUCTIONS_A_STEP: u64 = 800;
        let steps = 1 + self.guided.as_ref().map_or(0, |guided| guided.table.steps_a_try as u32);
        let work: u64 = self.programs.maps.iter().chain([&self.plot]).map(Program::most_loop_work).sum();
        steps.saturating_mul(u32::try_from(1 + work / INSTRUCTIONS_A_STEP).unwrap_or(u32::MAX))
    }

    /// Whether one shader can walk both.
    pub fn has_structure_of(&self, other: &Self) -> bool {
        let [maps, others] = [&self.programs.maps, &other.programs.maps];
        self.guided.is_some() == other.guided.is_some()
            && self.thresholds.len() == other.thresholds.len()
            && self.plot.has_structure_of(&other.plot)
            && maps.len() == others.len()
            && maps.iter().zip(others).all(|(map, other)| map.has_structure_of(other))
    }
}

/// The caller's outputs of [`RunPlan::plot`]. Only the part `kept` of the points have a strength.
fn plotted(
    point: PlottedPoint,
    system: &System,
    content: BinContent,
    jitter: Option<[f64; 2]>,
    kept: f64,
) -> Vec<Expr> {
    let PlottedPoint { place: [column, row, depth], color, visibility, shown } = point;
    let Xy { x: column, y: row } = jitter.map_or(xy(column, row), |jitter| jittered(xy(column, row), jitter));
    let steps = if content == BinContent::FlameColors { f64::from(WEIGHT_STEPS) } else { 1.0 };
    // A translucent map's weight is rounded up or down at random, so that it is right on average.
    let mut strength =
        if system.is_opaque() { shown * steps } else { (visibility * steps + random()).floor().min(steps) };
    if content == BinContent::Nearest {
        strength = strength * depth.clamp(1.0, NEAREST_DEPTH.into());
    }
    if kept < 1.0 {
        strength = random().below(Expr::Number(kept)).pick(strength, 0.0);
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
