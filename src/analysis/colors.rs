//! Where on the palette a code's points lie.

use super::programs::WalkPrograms;
use super::run::Run;
use crate::formula::evaluation::Evaluation;
use crate::model::{Affine, PaletteMode, System};

const RUNS: u64 = 8;
const WARM_UP: u32 = 100;
const STEPS: usize = 1000;
/// A colour this near the edge of a cell may be on either side of it in f32.
const ROUNDING: f64 = 1e-5;

/// Cuts the colours from 0 to 1 into equal cells, and gives the one colour that stands for each.
///
/// Where entries blend, that is the mean of the points in the cell. Many codes have flat areas of one
/// colour, for which the middle of the cell would be visibly wrong.
pub fn cell_colors(system: &System, mode: PaletteMode, cells: usize) -> Vec<f64> {
    let mut colors: Vec<f64> = (0..cells).map(|cell| (cell as f64 + 0.5) / cells as f64).collect();
    if mode != PaletteMode::Linear {
        return colors;
    }
    let programs = WalkPrograms::new(system);
    let plot = Evaluation::new(
        &programs.plot(&Affine::identity(system.dim()), |point| vec![point.color, point.visibility]),
    );
    let mut sums = vec![0.0; cells];
    let mut weights = vec![0.0; cells];
    for seed in 0..RUNS {
        let mut run = Run::new(&programs, seed, WARM_UP);
        for _ in 0..STEPS {
            run.step();
            let plotted = run.plot(&plot);
            let color = plotted[0].clamp(0.0, 1.0);
            let visibility = plotted[1];
            if color.is_nan() {
                continue;
            }
            for nearby in [color - ROUNDING, color + ROUNDING] {
                let cell = ((nearby * cells as f64) as usize).min(cells - 1);
                sums[cell] += visibility * color;
                weights[cell] += visibility;
            }
        }
    }
    for cell in 0..cells {
        if weights[cell] > 0.0 {
            colors[cell] = sums[cell] / weights[cell];
        }
    }
    colors
}
