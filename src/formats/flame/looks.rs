//! The tone, the filter and the sampling of Fractorium and JWildfire, as changes to flam3's settings.

use std::f64::consts::LN_10;

use super::finishes::order_and_copies;
use super::xml::Element;
use crate::error::Result;
use crate::model::{FilterShape, FlameTone, PaletteMode, Settings, ToneSpline};

const CURVE_NAMES: [&str; 4] = ["overall_curve", "red_curve", "green_curve", "blue_curve"];
const MOST_CURVE_NUMBERS: usize = 1024;
/// JWildfire's kernels, each with the nearest shape.
const SMOOTHING_KERNELS: [(&str, FilterShape); 7] = [
    ("GAUSSIAN", FilterShape::Gaussian),
    ("BELL", FilterShape::Bell),
    ("QUADRATIC", FilterShape::Quadratic),
    ("BSPLINE", FilterShape::BSpline),
    ("HERMITE", FilterShape::Hermite),
    ("TRIANGLE", FilterShape::Triangle),
    ("BOX", FilterShape::Box),
];
/// These filter the colour alone, and leave the density to a Gaussian.
const SHARPENING_KERNELS: [(&str, FilterShape); 9] = [
    ("MITCHELL", FilterShape::Mitchell),
    ("MITCHELL_SMOOTH", FilterShape::SmoothMitchell),
    ("MITCHELL_SINEPOW", FilterShape::SmoothMitchell),
    ("CATROM", FilterShape::Catrom),
    ("BLACKMAN", FilterShape::Blackman),
    ("HAMMING", FilterShape::Hamming),
    ("HANNING", FilterShape::Hanning),
    ("LANCZOS2", FilterShape::Lanczos2),
    ("LANCZOS3", FilterShape::Lanczos3),
];
const DEFAULT_RADIUS: f64 = 0.75;

pub fn fractorium(flame: &Element, settings: Settings) -> Result<Settings> {
    let tone = settings.flame.unwrap_or_default();
    // The older attribute has four points for each curve, each with a weight that is not used.
    let older = flame.numbers("curves", 48)?;
    let mut curves = [const { None }; 4];
    for (index, (curve, name)) in curves.iter_mut().zip(CURVE_NAMES).enumerate() {
        let mut points = flame.numbers(name, MOST_CURVE_NUMBERS)?.as_chunks().0.to_vec();
        if points.is_empty() {
            points.extend(older.as_chunks().0.iter().skip(4 * index).take(4).map(|&[x, y, _]| [x, y]));
        }
        *curve = spline(points).map_err(|cause| flame.fault_in(name, cause))?;
    }
    let [curve, red_curve, green_curve, blue_curve] = curves;
    // With no filter, it takes the first subsample of each pixel.
    let offset = 0.5 / f64::from(settings.supersample.unwrap_or(1)) - 0.5;
    Ok(Settings {
        pixel_offset: unless(offset, 0.0).filter(|_| settings.filter == Some(0.0)).map(|offset| [offset; 2]),
        flame: Some(FlameTone { brightness: tone.brightness / FlameTone::BRIGHTNESS_UNIT, ..tone }),
        curve,
        red_curve,
        green_curve,
        blue_curve,
        ..settings
    })
}

/// `None` if it changes nothing.
fn spline(mut points: Vec<[f64; 2]>) -> Result<Option<ToneSpline>> {
    for number in points.as_flattened_mut() {
        *number = number.clamp(0.0, 1.0);
    }
    points.sort_by(|first, second| first[0].total_cmp(&second[0]));
    // Apophysis's straight line has two points at each end, and Fractorium moves one of each inward.
    if let [first, second, third, fourth, ..] = &mut points[..] {
        if [*first, *second] == [[0.0; 2]; 2] {
            *second = [0.25; 2];
        }
        if [*third, *fourth] == [[1.0; 2]; 2] {
            *third = [0.75; 2];
        }
    }
    points.sort_by(|first, second| first[0].total_cmp(&second[0]));
    points.dedup_by_key(|point| point[0]);
    let is_whole = points.first() == Some(&[0.0; 2]) && points.last() == Some(&[1.0; 2]);
    if points.len() < 2 || (is_whole && points.iter().all(|[x, y]| x == y)) {
        return Ok(None);
    }
    ToneSpline::new(points.as_flattened()).map(Some)
}

pub fn jwildfire(flame: &Element, settings: Settings) -> Result<Settings> {
    let tone = settings.flame.unwrap_or_default();
    let supersample = f64::from(settings.supersample.unwrap_or(1));
    let names = ["contrast", "low_density_brightness", "white_level", "saturation", "fg_opacity"];
    let [contrast, glow, white, saturation, opacity] =
        flame.numbers_or(names, [1.0, 0.24, 220.0, 1.0, 1.0])?;
    let balance = flame.numbers_or(["balancing_red", "balancing_green", "balancing_blue"], [1.0; 3])?;
    let jitter = flame.numbers_or(["antialias_amount", "antialias_radius"], [0.25, 0.5])?;
    let contrast = contrast.max(1e-3);
    let [order, copies] = order_and_copies(flame)?;
    let kernel_name = flame.get("filter_kernel").unwrap_or("MITCHELL_SMOOTH");
    let filter_shape = kernel_named(kernel_name).unwrap_or_default();
    let sharpens = SHARPENING_KERNELS.iter().any(|&(name, _)| name == kernel_name);
    let filter =
        whole_radius(filter_shape, flame.number_or("filter", DEFAULT_RADIUS)?.clamp(0.0, 16.0), supersample);
    // Its subsamples are centred on whole numbers, and its filter begins one too far on.
    let offset = if filter > 0.0 { 1.0 / supersample - 0.5 } else { -0.5 / supersample };
    Ok(Settings {
        flame: Some(FlameTone {
            // It takes twice the logarithm to the base 10.
            brightness: tone.brightness * 2.0 / LN_10 / FlameTone::BRIGHTNESS_UNIT * (copies / order),
            vibrancy: tone.vibrancy.clamp(0.0, 1.0),
            highlight_power: FlameTone::DEFAULT.highlight_power,
            ..tone
        }),
        contrast: unless(contrast * supersample / copies, 1.0),
        low_density_brightness: unless(glow / contrast, 0.0),
        // A palette's full level counts for 200 times 255/256 of the white level.
        balance: Some(balance.map(|factor| (factor * 200.0 * 255.0 / 256.0 / white.max(1.0)).max(0.0))),
        coverage: unless((1.0 - (3.0 * (opacity - 1.0)).atan() / 1.25).max(0.0), 1.0),
        saturation: unless(saturation.clamp(0.0, 2.0), 1.0),
        jitter: jitter.iter().all(|&number| number > 0.0).then(|| jitter.map(|number| number.min(4.0))),
        pixel_offset: unless(offset, 0.0).map(|offset| [offset; 2]),
        filter: Some(filter),
        density_filter: (sharpens && filter > 0.0)
            .then(|| whole_radius(FilterShape::Gaussian, DEFAULT_RADIUS, supersample)),
        filter_shape: (filter_shape != FilterShape::Gaussian).then_some(filter_shape),
        quality: settings.quality.map(|quality| (quality * supersample).min(1e9)),
        palette_mode: (flame.get("smooth_gradient") == Some("1")).then_some(PaletteMode::Linear),
        estimator_radius: None,
        estimator_minimum: None,
        estimator_curve: None,
        ..settings
    })
}

pub fn kernel_named(name: &str) -> Option<FilterShape> {
    SMOOTHING_KERNELS
        .iter()
        .chain(&SHARPENING_KERNELS)
        .find(|(known, _)| *known == name)
        .map(|&(_, shape)| shape)
}

fn unless(value: f64, neutral: f64) -> Option<f64> {
    (value != neutral).then_some(value)
}

/// JWildfire cuts a kernel's width down to whole subsamples.
fn whole_radius(shape: FilterShape, radius: f64, supersample: f64) -> f64 {
    let subsamples_a_radius = 2.0 * shape.support() * supersample;
    (radius * subsamples_a_radius).floor() / subsamples_a_radius
}
