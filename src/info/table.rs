//! `info` as text for people.

use crate::analysis::box_count::{BoxDimension, is_projection};
use crate::analysis::hfps::Hfps;
use crate::analysis::survey::{MapFacts, Similarity, Survey, bounds_of_all};
use crate::model::{Map, Scene, System, Window};

/// Significant digits shown, of the size of what is measured.
const DIGITS: i32 = 7;

pub fn of_scene(scene: &Scene, surveys: &[Survey]) -> String {
    let mut parts: Vec<String> = surveys.iter().map(of_fractal).collect();
    if surveys.len() > 1 {
        let bounds = bounds_of_all(surveys);
        parts.insert(0, format!("{}: {} fractals in {}", scene.name, surveys.len(), ranges(bounds, bounds)));
    }
    parts.join("\n\n")
}

fn of_fractal(survey: &Survey) -> String {
    let system = &survey.system;
    let count = survey.maps.len();
    let space = match system.dim() {
        2 => "in the plane".to_owned(),
        3 => "in space; bounds and moments are those of its view".to_owned(),
        dim => format!("on {dim} coordinates; bounds and moments are those of the plotted point"),
    };
    let title = format!("{}: {count} map{} {space}", survey.name, if count == 1 { "" } else { "s" });
    let mut parts = vec![title, coefficients(system.maps()), maps(survey), summary(survey)];
    if let Some(hfps) = &survey.hfps {
        parts.push(search(survey, hfps));
    }
    parts.join("\n\n")
}

/// The maps as they were read, so that a table's columns can be checked.
pub fn coefficients(maps: &[Map]) -> String {
    let dim = maps[0].affine.dim;
    let header = if dim == 2 { "map a b c d e f" } else { "map matrix offset" };
    let mut rows = vec![header.split(' ').map(String::from).collect::<Vec<_>>()];
    for (number, Map { affine, .. }) in (1..).zip(maps) {
        let mut row = vec![format!("{number}")];
        if dim == 2 {
            row.extend(affine.coefficients().map(plain));
        } else {
            let matrix: Vec<String> =
                affine.matrix[..dim].iter().map(|entries| listed(&entries[..dim])).collect();
            row.push(matrix.join("; "));
            row.push(listed(&affine.offset[..dim]));
        }
        rows.push(row);
    }
    columns(&rows)
}

fn listed(values: &[f64]) -> String {
    values.iter().map(|&value| plain(value)).collect::<Vec<_>>().join(" ")
}

fn maps(survey: &Survey) -> String {
    let system = &survey.system;
    let size = survey.extent.bounds.size().max_element();
    let header = ["map", "weight", "share", "contraction", "fixed point", "similarity", "plotted"];
    let mut rows = vec![header.map(String::from).to_vec()];
    for (index, (map, facts)) in system.maps().iter().zip(&survey.maps).enumerate() {
        let MapFacts { fixed_point, contraction, similarity } = facts;
        rows.push(vec![
            (index + 1).to_string(),
            plain(map.weight),
            plain(system.chain().frequencies()[index]),
            plain(*contraction),
            fixed_point.map_or("none".into(), |point| coordinates(&point[..system.dim()], size)),
            similarity.as_ref().map_or("no".into(), describe),
            format!("{}%", plain(100.0 * map.visibility)),
        ]);
    }
    for row in &mut rows {
        if system.maps().iter().all(|map| map.visibility == 1.0) {
            row.pop();
        }
        if !system.chain().has_memory() {
            row.remove(2);
        }
    }
    columns(&rows)
}

fn describe(similarity: &Similarity) -> String {
    let turn = similarity.turn.map_or(String::new(), |turn| format!(", turn {}°", number(turn, 1e3)));
    format!("scale {}{turn}{}", plain(similarity.scale), if similarity.mirror { ", mirrored" } else { "" })
}

fn summary(survey: &Survey) -> String {
    let extent = &survey.extent;
    let size = survey.extent.bounds.size().max_element();
    let standing = if extent.certified {
        format!("certified to {:.0e}", extent.error)
    } else {
        "an estimate: the code is only known to contract on average".into()
    };
    let mut rows = vec![("bounds", format!("{} ({standing})", ranges(extent.bounds, extent.bounds)))];
    if let Some(hull) = &extent.hull {
        rows.push(("convex hull", format!("{} vertices", hull.len())));
    }
    match survey.moments {
        Some(moments) => {
            let [xx, xy, _, yy] = moments.covariance.to_cols_array();
            let [xx, xy, yy] = [xx, xy, yy].map(|value| number(value, xx + yy));
            rows.push(("mean", coordinates(&moments.mean.to_array(), size)));
            rows.push(("covariance", format!("xx {xx}, xy {xy}, yy {yy}")));
        }
        None => rows.push(("moments", "none: rare far points make the variance infinite".into())),
    }
    let exponent = survey.lyapunov.exponent;
    let error = survey.lyapunov.error;
    let growth = if exponent.is_finite() {
        format!("{exponent:.4} ± {error:.4}")
    } else {
        "-∞: some sequence of maps collapses everything to a point".into()
    };
    rows.push(("Lyapunov exponent", growth));
    rows.push(("similarity dimension", dimension(survey.similarity_dimension, 6)));
    rows.push(("affinity dimension", dimension(survey.affinity_dimension, 3)));
    rows.push(("box dimension", estimated_dimension(&survey.system, survey.box_dimension)));
    let passes = match extent.passes_for(survey.pixels) {
        Some(passes) => format!("{passes} for {} pixels", survey.pixels),
        None => "none: no number of passes is sure to converge".into(),
    };
    rows.push(("feedback passes", passes));
    columns(&rows.into_iter().map(|(label, value)| vec![label.to_owned(), value]).collect::<Vec<_>>())
}

fn dimension(value: Option<f64>, decimals: usize) -> String {
    value.map_or("none".into(), |value| format!("{value:.decimals$}"))
}

pub fn estimated_dimension(system: &System, counted: Option<BoxDimension>) -> String {
    let Some(BoxDimension { value, is_settled }) = counted else { return "none".into() };
    let whose = if is_projection(system) { ", of its projection to the picture" } else { "" };
    let doubt = if is_settled { "" } else { " (the count has not settled)" };
    format!("about {value:.2}{whose}{doubt}")
}

fn search(survey: &Survey, hfps: &Hfps) -> String {
    let bounds = survey.extent.bounds;
    let mut rows = vec![["HFPS level", "points", "on contour", "ranges"].map(String::from).to_vec()];
    for (number, level) in (1usize..).zip(&hfps.levels) {
        rows.push(vec![
            number.to_string(),
            level.points.len().to_string(),
            level.contour.len().to_string(),
            ranges(level.ranges(), bounds),
        ]);
    }
    let attractor = if hfps.settled { "HFPS" } else { "HFPS was stopped at its limit of work, and" };
    let verdict = match survey.shortfall(hfps) {
        0.0 => "reaches the certified bounds".to_owned(),
        gap => {
            let size = bounds.size().max_element();
            let distance = number(gap, size);
            let percent = number(100.0 * gap / size, 100.0);
            format!("falls short of the certified bounds by {distance} ({percent}% of the size)")
        }
    };
    format!("{}\n{attractor} {verdict}.", columns(&rows))
}

pub fn ranges(window: Window, scale: Window) -> String {
    let size = scale.size().max_element();
    let [left, right, bottom, top] = window.to_ranges().map(|value| number(value, size));
    format!("x {left} to {right}, y {bottom} to {top}")
}

fn coordinates(values: &[f64], scale: f64) -> String {
    format!("({})", values.iter().map(|&value| number(value, scale)).collect::<Vec<_>>().join(", "))
}

pub fn plain(value: f64) -> String {
    number(value, 10.0 * value)
}

/// `value` with the digits that matter beside `scale`, and no trailing zeros.
pub fn number(value: f64, scale: f64) -> String {
    let scale = if scale.is_normal() { scale.abs() } else { value.abs().max(f64::MIN_POSITIVE) };
    let last_place = scale.log10().ceil() as i32 - DIGITS;
    let digits = value.abs().log10().floor() - f64::from(last_place);
    if digits < 0.0 {
        return "0".into();
    }
    let rounded: f64 = format!("{value:.*e}", digits.min(16.0) as usize).parse().unwrap_or(value);
    if (1e-5..1e15).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

pub fn columns(rows: &[Vec<String>]) -> String {
    let mut widths = vec![0; rows[0].len()];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let mut lines = Vec::new();
    for row in rows {
        let cells: String = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        lines.push(cells.trim_end().to_owned());
    }
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn numbers_keep_the_digits_that_matter_at_their_scale() {
        assert_eq!(number(-2.181_921_37, 9.998), "-2.181921");
        assert_eq!(number(-3e-9, 2.0), "0");
        assert_eq!(number(1e9 + 0.25, 1.0), "1000000000.25");
        assert_eq!(number(1.5e-30, 2e-30), "1.5e-30");
        assert_eq!(number(0.0, 0.0), "0");
    }
}
