//! The shape of the work that a card gets, and the sums that each of its kernels leaves.

use std::time::Duration;

use super::image_spec::image_spec;
use super::movie::animation::Animation;
use super::painters::{PaintOrder, Painters};
use super::renderer::Renderer;
use super::tiling::Tiling;
use crate::device::backend::Backend;
use crate::device::tally::Tally;
use crate::film::accumulator::Accumulator;
use crate::film::bins::{Bin, add_sums};
use crate::methods::chaos::walk::plan_layers;
use crate::methods::job::{Job, Product};
use crate::model::{Device, PaletteMode, Scene, Settings, Style};
use crate::output::spec::FileKind;
use crate::sync::lock;

fn scene(text: &str) -> Scene {
    Scene::from_bytes(text.as_bytes()).unwrap()
}

/// Two maps, which lavapipe walks quickly.
fn flame() -> Scene {
    scene(
        "[[map]]\nscale = 0.6\nrotate = 30\noffset = [0.4, 0]\n[[map]]\nscale = 0.6\nvariations = { bubble = 1 }
        [render]\nflame = {}\nwindow = [-1, 1, -1, 1]",
    )
}

/// What `draw` asks of a card.
fn tally_of(draw: impl FnOnce(&Renderer)) -> Tally {
    let card = Backend::gpu_with(|gpu| gpu.is_hardware = true);
    let renderer = Renderer::new(Device::Gpu);
    drop(renderer.opened.take(|_| false, || Ok(card.clone().into())));
    draw(&renderer);
    lock(&card.gpu().unwrap().queue().tally).clone()
}

/// The picture has this `side`, and at most four bytes a pixel.
fn assert_fills_a_card(job: &str, tally: &Tally, kernel: &str, side: usize) {
    let mut workgroups: Vec<usize> =
        tally.dispatches.iter().filter(|(name, _)| name == kernel).map(|(_, count)| *count).collect();
    workgroups.sort_unstable();
    assert!(workgroups[(workgroups.len() - 1) / 2] >= 256, "{job}: {workgroups:?}");
    assert!(tally.submissions <= 40, "{job}: {} submissions", tally.submissions);
    assert!(tally.bytes_read <= 4 * side * side + 4096, "{job}: {} bytes", tally.bytes_read);
}

#[test]
fn fifty_million_samples_fill_a_card_in_few_submissions_and_only_pixels_come_back() {
    let settings = Settings::default().size(256, 256).samples(50_000_000);
    for (scene, kernel) in [(flame(), "walk"), (Scene::load("fern").unwrap(), "plot")] {
        let still = tally_of(|renderer| drop(renderer.pixels(&scene, &settings).unwrap()));
        assert_fills_a_card("a still", &still, kernel, 256);
        let timed = tally_of(|renderer| {
            renderer.clone().time(Duration::from_secs(10_000)).pixels(&scene, &settings).unwrap();
        });
        assert_fills_a_card("slices", &timed, kernel, 256);
        let turn = Animation::new([scene]).spin(true).duration(1.0).shutter(1.0).range(0..=0);
        let blurred = tally_of(|renderer| drop(renderer.frames(&turn, &settings).unwrap()));
        assert_fills_a_card("a blurred frame", &blurred, kernel, 256);
    }
}

/// A card's kernel and a software adapter's, each with 32-bit atomics and with the widest that there are.
fn kernels() -> Vec<Backend> {
    let mut kernels = Vec::new();
    for (is_hardware, may_be_wide) in [(true, false), (true, true), (false, false), (false, true)] {
        kernels.push(Backend::gpu_with(|gpu| {
            gpu.is_hardware = is_hardware;
            gpu.has_wide_atomics &= may_be_wide;
        }));
    }
    kernels
}

/// The bins after all the samples of `job` have been added to ones that held `before`.
fn sums_of(job: &Job, backend: &Backend, before: Bin) -> Vec<Bin> {
    let mut walk = plan_layers(job, std::slice::from_ref(backend), &()).unwrap().remove(0);
    let mut sums = Accumulator::new(job.film_view().rect().refined(1, job.film_border(0)), walk.meaning);
    let loaded = sums.load(backend, |_, bins| {
        bins.fill(before);
        Ok(())
    });
    loaded.unwrap();
    walk.add(0..walk.planned, &mut sums, &()).unwrap();
    let mut all = Vec::new();
    let saved = sums.save(|_, bins| {
        all.extend_from_slice(bins);
        Ok(())
    });
    saved.unwrap();
    all
}

#[test]
fn every_kernel_sums_a_hot_bin_exactly_past_32_bits() {
    const HITS: u64 = 600_000;
    // Every point lies in the last of the four pixels, and in white it adds to each channel what it adds to the weight.
    let code = "palette = ['#ffffff', '#ffffff']\n[[map]]\nscale = 0\noffset = [1, -1]\nvariations = { sinusoidal = 1 }";
    let settings = Settings::default().size(2, 2).window(-2.0, 2.0, -2.0, 2.0).samples(HITS).walkers(1000);
    let hit = 8160;
    // In its own units, a GPU's weight is just short of 2^32 to begin with.
    for (style, before, gain) in [
        (Style::Color, [1 << 31, 1 << 30, 0, 70_000], [hit; 4]),
        (Style::Density, [((1 << 32) - 1000) * hit, 0, 0, 0], [hit, 0, 0, 0]),
    ] {
        let job = Job::new(&scene(code), &settings.clone().style(style), Product::Picture, &()).unwrap();
        let after: Bin = std::array::from_fn(|slot| before[slot] + HITS * gain[slot]);
        for backend in kernels() {
            assert_eq!(sums_of(&job, &backend, before), [before, before, before, after], "{style}");
        }
    }
}

#[test]
fn narrow_and_wide_atomics_and_many_strips_leave_the_same_sums() {
    let settings = Settings::default().size(8, 8).samples(3_000_000);
    let kernels = kernels();
    for (scene, has_strips) in [(flame(), true), (Scene::load("fern").unwrap(), false)] {
        let job = Job::new(&scene, &settings, Product::Picture, &()).unwrap();
        let sums: Vec<_> = kernels.iter().map(|backend| sums_of(&job, backend, [0; 4])).collect();
        assert!(sums[0] == sums[1] && sums[2] == sums[3]);
        assert!(sums[0].as_flattened().iter().any(|&sum| sum > 1 << 32));
        if has_strips {
            let strip_bytes = (sums[0].len() * 16 / 3).next_power_of_two();
            let card = Backend::gpu_with(|gpu| (gpu.is_hardware, gpu.strip_bytes) = (true, strip_bytes));
            assert!(sums_of(&job, &card, [0; 4]) == sums[0]);
        }
    }
}

#[test]
fn moments_that_are_walked_together_add_what_each_does_alone() {
    let card = Backend::gpu_with(|gpu| gpu.is_hardware = true);
    for (code, scale) in [("variations = { bubble = 1 }", 0.6), ("", 0.9)] {
        let job_of = |moment: u64, samples: u64| {
            let text = format!(
                "palette = ['#ff0000', '#0000{moment}0']\n[[map]]\nscale = {scale}\nrotate = {moment}0\noffset = [0.1, 0]
                [[map]]\nscale = 0.5\n{code}"
            );
            let settings =
                Settings::default().size(32, 32).window(-1.0, 1.0, -1.0, 1.0).palette_mode(PaletteMode::Step);
            Job::new(
                &scene(&text),
                &settings.samples(samples).seed(moment).walkers(300),
                Product::Picture,
                &(),
            )
            .unwrap()
        };
        let mut blurred = job_of(1, 30_000);
        let mut apart = vec![[0; 4]; 32 * 32];
        for moment in [1, 5, 9] {
            blurred.moments.push(job_of(moment, 10_000));
            for (bin, more) in apart.iter_mut().zip(sums_of(&job_of(moment, 10_000), &card, [0; 4])) {
                add_sums(bin, &more);
            }
        }
        assert!(apart.iter().any(|bin| bin[3] > 0) && sums_of(&blurred, &card, [0; 4]) == apart, "{code}");
    }
}

#[test]
fn a_film_past_the_room_of_a_card_is_walked_in_passes_for_the_same_pixels() {
    let job = Job::new(&flame(), &Settings::default().size(128, 256).samples(100_000), Product::Picture, &())
        .unwrap();
    let [whole, in_passes] = [usize::MAX, 400_000].map(|room| {
        let mut devices = Backend::gpu_with(|gpu| gpu.set_film_room(room)).reopened().unwrap().into();
        let order = PaintOrder::new(&job, &image_spec(&job, FileKind::Png).unwrap(), &Tiling::default());
        let mut painters = Painters::open(order, &mut devices, &()).unwrap();
        (painters.each[0].needs.pass_height.is_some(), painters.collect(&()).unwrap())
    });
    assert!(!whole.0 && in_passes.0 && whole.1 == in_passes.1);
}
