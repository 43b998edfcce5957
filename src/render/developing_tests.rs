//! Holds the shaders that develop a film to their twins on the host.

use super::image_spec::image_spec;
use super::painter::Painter;
use super::painters::integrators;
use super::tiling::Tiling;
use crate::device::backend::Backend;
use crate::film::pixels::SampleType;
use crate::methods::integrator::TileOrder;
use crate::methods::job::{Job, Product};
use crate::model::{Device, PixelRect, Scene};
use crate::output::spec::FileKind;

/// Its sides and its corner fit no block or word.
const TILE: PixelRect = PixelRect { left: 9, top: 5, width: 75, height: 70 };

/// Develops the same films on the host and on the GPU. `settings` are keys of a scene's [render] table. No sample
/// may differ by more than `most` levels of 255.
fn compare(gpu: &Backend, source: &str, settings: &str, kind: FileKind, most: f64) {
    let text = format!("[[map]]\nscale = 0.5\n[render]\nsize = [90, 80]\n{}", settings.replace("; ", "\n"));
    let mut settings = Scene::from_bytes(text.as_bytes()).unwrap().settings;
    settings.samples.get_or_insert(100_000);
    let job = Job::new(&Scene::load(source).unwrap(), &settings, Product::Picture, &()).unwrap();
    let format = image_spec(&job, kind).unwrap().format;
    let [expected, found] = [&Backend::cpu(), gpu].map(|developer| {
        let on_gpu = integrators(&job, std::slice::from_ref(gpu), &Tiling::default(), false, &());
        let mut painter = Painter::new(&job, format, on_gpu.unwrap().remove(0), developer, None).unwrap();
        let pixels = painter.begin(&TileOrder { tile: TILE, ..TileOrder::default() }, &()).unwrap();
        format.numbers(&pixels.wait().unwrap())
    });
    let level = match format.sample {
        SampleType::U8 => 1.0,
        SampleType::U16 => 257.0,
        _ => 1.0 / 255.0,
    };
    let case = format!("{source} with {text}");
    assert_eq!(found.len(), expected.len(), "{case}");
    assert!(expected.iter().any(|sample| (sample - expected[0]).abs() > 50.0 * level), "flat: {case}");
    let differences: Vec<f64> =
        found.iter().zip(&expected).map(|(sample, other)| (sample - other).abs() / level).collect();
    let worst = differences.iter().copied().max_by(f64::total_cmp).unwrap();
    let mean = differences.iter().sum::<f64>() / differences.len() as f64;
    assert!(worst <= most && mean <= most / 20.0, "{worst} at worst and {mean} on average: {case}");
}

#[test]
fn histograms_develop_alike_in_every_format_and_under_every_filter() {
    let gpu = Backend::open(Device::Gpu);
    for (source, settings) in [
        ("fern", ""),
        ("fern", "supersample = 2; filter = 1; gamma = 3; exposure = 2"),
        ("fern", "supersample = 3; filter = 5; filter_shape = 'lanczos3'; background = 'white'"),
        ("fern", "supersample = 2; background = 'transparent'"),
        ("fern", "style = 'mask'"),
        ("dragon", "style = 'density'; background = '#203040'"),
        // Many of these bins have colour sums of more than 32 bits.
        ("sierpinski", "samples = 30_000_000; zoom = 0.15"),
        ("tetrahedron", "gamma = 2.5; exposure = 1.2"),
        ("landscape", "supersample = 2"),
        ("lattice", ""),
    ] {
        compare(&gpu, source, settings, FileKind::Png, 1.0);
    }
    for settings in ["", "background = 'transparent'; supersample = 2", "style = 'mask'"] {
        compare(&gpu, "fern", &format!("depth = 16; {settings}"), FileKind::Png, 0.05);
        compare(&gpu, "fern", settings, FileKind::Exr, 0.05);
    }
}

#[test]
fn flames_develop_alike_with_and_without_density_estimation() {
    let gpu = Backend::open(Device::Gpu);
    let odd_tone = "flame = { vibrancy = 0.5, highlight_power = 1, brightness = 30 }";
    for settings in ["estimator_radius = 0; supersample = 2", &format!("estimator_radius = 0; {odd_tone}")] {
        compare(&gpu, "rosette", settings, FileKind::Png, 1.0);
    }
    compare(&gpu, "rosette", "estimator_radius = 0; background = 'transparent'", FileKind::Exr, 0.05);
    // A flame's gamma brings up the faintest light, so the tails of the kernels must be the same.
    for settings in [
        "estimator_radius = 9; supersample = 1; filter = 1",
        "estimator_radius = 9; supersample = 1; filter = 1; flame = { brightness = 40, gamma = 4 }; zoom = 0.3",
        "estimator_radius = 5; supersample = 2; estimator_minimum = 1; estimator_curve = 0.7",
        "estimator_radius = 3; supersample = 3; samples = 2_000_000",
        "estimator_radius = 2; supersample = 16; filter = 0",
        "estimator_radius = 60; supersample = 1; samples = 3000",
    ] {
        compare(&gpu, "rosette", settings, FileKind::Png, 1.0);
    }
}

#[test]
fn escape_time_and_feedback_develop_alike() {
    let gpu = Backend::open(Device::Gpu);
    for style in ["color", "density", "mask", "time", "domains"] {
        compare(&gpu, "dragon", &format!("method = 'escape'; style = '{style}'"), FileKind::Png, 1.0);
    }
    let folder = tempfile::tempdir().unwrap();
    let start = folder.path().join("start.png");
    image::RgbImage::from_fn(32, 32, |x, y| [8 * x as u8, 8 * y as u8, 90].into()).save(&start).unwrap();
    let picture = format!("start = '{}'; passes = 1; gamma = 2", start.display());
    for settings in
        ["", "style = 'mask'", "style = 'density'; filter = 1", "threshold = 0.2; passes = 3", &picture]
    {
        compare(&gpu, "ofs", &format!("method = 'feedback'; {settings}"), FileKind::Png, 1.0);
    }
}
