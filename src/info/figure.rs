//! `info --plot`: for each fractal, the fixed-point search beside the copies that make it up.

use glam::{DVec2, DVec3};

use super::panel::{self, LETTER_WIDTH, Panel};
use super::svg::{DISTINCT_COLORS, document, escaped};
use crate::analysis::hfps::Hfps;
use crate::analysis::survey::{Survey, sample};
use crate::error::Result;
use crate::geometry::polygon::convex_hull;
use crate::model::Color;
use crate::monitor::{Monitor, stop_if_cancelled};

const BACKDROP_STEPS: usize = 1_500_000;
/// Past this many maps, numbers would hide the picture.
const MAX_BADGES: usize = 40;
const LINE_HEIGHT: f64 = 18.0;
const BOUNDS_STYLE: &str = r##"fill="none" stroke="#444" stroke-width="0.7" stroke-dasharray="5 3""##;
const HULL_STYLE: &str = r#"fill="none" stroke="black" stroke-width="0.6""#;
const COARSE_STYLE: &str = r##"fill="none" stroke="#777" stroke-width="0.6" stroke-dasharray="1.5 1.5""##;

/// What a mark means: the mark, drawn about the origin, and its label.
type Key = (String, String);

pub fn svg(title: &str, surveys: &[Survey], monitor: &dyn Monitor) -> Result<String> {
    let mut body = String::new();
    let mut size = DVec2::ZERO;
    for survey in surveys {
        stop_if_cancelled(monitor)?;
        let (row, row_size) = row(survey)?;
        body += &format!("<g transform=\"translate(0 {})\">\n{row}</g>\n", size.y);
        size = DVec2::new(size.x.max(row_size.x), size.y + row_size.y);
    }
    Ok(document(title, &body, size))
}

/// The two panels of a fractal with their legends, and the size of it all.
fn row(survey: &Survey) -> Result<(String, DVec2)> {
    let mut points = Vec::new();
    sample(&survey.system, &survey.extent, BACKDROP_STEPS, |map, point| points.push((map, point)));
    let blank = Panel::new(survey.extent.bounds);
    let gutter = blank.gutter();
    let size = blank.size;
    let panels = [search_panel(survey, blank.clone(), &points)?, copies_panel(survey, blank, &points)?];
    let first =
        if survey.hfps.is_some() { "(a) Hierarchical fixed-point search" } else { "(a) Fixed points" };
    let name = escaped(&survey.name);
    let mut svg =
        format!("<text x=\"{gutter}\" y=\"22\" font-size=\"15\" font-weight=\"bold\">{name}</text>\n");
    let mut corner = DVec2::new(gutter, 52.0);
    let mut bottom = 0.0_f64;
    for ((panel, keys), caption) in panels.into_iter().zip([first, "(b) Copies under each map"]) {
        svg += &panel.finish(corner, caption);
        let mut place = corner + DVec2::new(0.0, size.y + 38.0);
        for (mark, label) in keys {
            let width = 30.0 + 0.9 * LETTER_WIDTH * label.chars().count() as f64;
            if place.x + width > corner.x + size.x + 10.0 {
                place = DVec2::new(corner.x, place.y + LINE_HEIGHT);
            }
            let text = format!("<text x=\"14\" y=\"4\">{label}</text>");
            svg +=
                &format!("<g transform=\"translate({:.1} {})\">{mark}{text}</g>\n", place.x + 10.0, place.y);
            place.x += width;
        }
        bottom = bottom.max(place.y + LINE_HEIGHT);
        corner.x += size.x + gutter + 10.0;
    }
    Ok((svg, DVec2::new(corner.x - gutter + 10.0, bottom)))
}

fn search_panel(survey: &Survey, mut panel: Panel, points: &[(usize, DVec2)]) -> Result<(Panel, Vec<Key>)> {
    panel.backdrop(points, &[Color::BLACK], 0.14)?;
    panel.shape("polygon", &survey.extent.bounds.corners(), BOUNDS_STYLE);
    let mut keys = survey.hfps.as_ref().map_or(Vec::new(), |hfps| draw_levels(hfps, &mut panel));
    let label = if survey.extent.certified { "certified bounds" } else { "estimated bounds" };
    keys.push(line_key(BOUNDS_STYLE, label));
    keys.push(mark_fixed_points(survey, &mut panel));
    Ok((panel, keys))
}

fn draw_levels(hfps: &Hfps, panel: &mut Panel) -> Vec<Key> {
    // Later levels are pruned to the rim, so only the first two trace the whole shape.
    for level in hfps.levels.iter().take(2) {
        panel.shape("polyline", &level.points, COARSE_STYLE);
    }
    let mut keys = Vec::new();
    let count = hfps.levels.len();
    for (index, level) in hfps.levels.iter().enumerate().rev() {
        let depth = index as f64 / (count - 1).max(1) as f64;
        let color = level_color(depth).to_string();
        let style = format!(r#"fill="none" stroke="{color}" stroke-width="{:.2}""#, 0.9 + 0.7 * depth);
        panel.shape("polygon", &level.contour, &style);
        for &point in &level.points {
            panel.dot(point, 1.7, &color);
        }
        if index < 4 || index + 1 == count {
            keys.insert(0, line_key(&style, &format!("level {}", index + 1)));
        }
    }
    keys.push(line_key(COARSE_STYLE, "coarse shape"));
    keys
}

/// From amber at `depth` 0 to deep blue at 1, so that the order survives printing in grey.
fn level_color(depth: f64) -> Color {
    let amber = DVec3::new(240.0, 150.0, 20.0);
    let blue = DVec3::new(30.0, 30.0, 130.0);
    let color = amber + (blue - amber) * depth.sqrt();
    Color(color.to_array().map(|channel| channel as u8))
}

fn copies_panel(survey: &Survey, mut panel: Panel, points: &[(usize, DVec2)]) -> Result<(Panel, Vec<Key>)> {
    panel.backdrop(points, &DISTINCT_COLORS, 0.35)?;
    let mut keys = Vec::new();
    if let Some(hull) = &survey.extent.hull {
        panel.shape("polygon", hull, HULL_STYLE);
        keys.push(line_key(HULL_STYLE, "convex hull"));
    }
    for (map, copy) in points_of_copies(survey, points).into_iter().enumerate() {
        if copy.is_empty() {
            continue;
        }
        let style = format!(r#"fill="none" stroke="{}" stroke-width="1.2""#, map_color(map));
        panel.shape("polygon", &convex_hull(copy), &style);
        if survey.maps.len() <= 2 * DISTINCT_COLORS.len() {
            keys.push(line_key(&style, &format!("map {}", map + 1)));
        }
    }
    mark_fixed_points(survey, &mut panel);
    Ok((panel, keys))
}

/// For each map, points that span its copy: the image of the hull where that is exact, and else the sampled `points`.
fn points_of_copies(survey: &Survey, points: &[(usize, DVec2)]) -> Vec<Vec<DVec2>> {
    let system = &survey.system;
    let mut copies = vec![Vec::new(); system.maps().len()];
    if let Some(hull) = &survey.extent.hull
        && system.is_plain()
    {
        for map in system.chain().live_maps() {
            let copy = system.maps()[map].affine.to_glam();
            copies[map] = hull.iter().map(|&vertex| copy.transform_point2(vertex)).collect();
        }
    } else {
        let bounds = survey.extent.bounds;
        for &(map, point) in points {
            if point.clamp(bounds.min, bounds.max) == point {
                copies[map].push(point);
            }
        }
    }
    copies
}

fn mark_fixed_points(survey: &Survey, panel: &mut Panel) -> Key {
    let projection = survey.system.world_from_state();
    let has_room = survey.maps.len() <= MAX_BADGES;
    for map in survey.system.chain().live_maps() {
        let Some(point) = survey.maps[map].fixed_point else { continue };
        let point = DVec2::from_slice(&projection.apply(&point));
        let color = map_color(map);
        if has_room {
            panel.badge(point, map + 1, &color);
        } else {
            panel.dot(point, 2.5, &color);
        }
    }
    if has_room {
        (panel::badge(DVec2::ZERO, 1, &map_color(0)), "fixed point of map 1".into())
    } else {
        (format!("<circle r=\"2.5\" fill=\"{}\"/>", map_color(0)), "fixed point of a map".into())
    }
}

fn map_color(map: usize) -> String {
    DISTINCT_COLORS[map % DISTINCT_COLORS.len()].to_string()
}

fn line_key(style: &str, label: &str) -> Key {
    (format!("<path d=\"M-10 0H10\" {style}/>"), label.into())
}
