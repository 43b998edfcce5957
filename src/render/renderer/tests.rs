use super::*;
use crate::device::gpu::Gpu;
use crate::film::Film;
use crate::film::developer::Developer;
use crate::methods::chaos::integrator::ChaosIntegrator;
use crate::methods::integrator::Integrator;
use crate::methods::job::Product;
use crate::model::{FlameTone, Method, Search};
use crate::output::spec::FileKind;
use crate::render::destinations::collect;
use crate::render::image_spec::image_spec;
use crate::render::painter::Painter;
use crate::render::recovery;

const METHODS: [Method; 3] = [Method::Chaos, Method::Escape, Method::Feedback];

fn small(method: Method) -> Settings {
    Settings::default().size(200, 200).samples(100_000).method(method)
}

fn fern() -> Scene {
    Scene::load("fern").unwrap()
}

fn kept_gpu(renderer: &Renderer) -> Gpu {
    renderer.backends().unwrap()[0].gpu().unwrap().clone()
}

#[test]
fn a_second_picture_opens_no_device_and_compiles_nothing() {
    let greedy = small(Method::Escape).search(Search::Greedy);
    // Each pair has the same number of maps, and different numbers in them.
    let cases = METHODS
        .map(|method| (small(method), ["fern", "maple"]))
        .into_iter()
        .chain([(greedy, ["dragon", "levy"])]);
    for (settings, [first, second]) in cases {
        let renderer = Renderer::new(Device::Gpu);
        let picture = renderer.pixels(&Scene::load(first).unwrap(), &settings).unwrap();
        // Pipelines are equal only if they are the same object on the same device.
        let compiled = kept_gpu(&renderer).compiled_pipelines();
        assert!(!compiled.is_empty());

        let other = renderer.clone().pixels(&Scene::load(second).unwrap(), &settings).unwrap();
        assert!(kept_gpu(&renderer).compiled_pipelines() == compiled, "{settings:?}");
        assert!(
            other == Renderer::new(Device::Gpu).pixels(&Scene::load(second).unwrap(), &settings).unwrap()
        );
        assert!(picture == renderer.pixels(&Scene::load(first).unwrap(), &settings).unwrap());
    }
}

#[test]
fn a_device_lost_between_pictures_is_replaced() {
    let renderer = Renderer::new(Device::Gpu);
    for method in METHODS {
        let before = renderer.pixels(&fern(), &small(method)).unwrap();
        kept_gpu(&renderer).queue().destroy();
        assert!(renderer.pixels(&fern(), &small(method)).unwrap() == before, "{method}");
    }
}

#[test]
fn a_device_lost_within_a_picture_is_replaced() {
    for method in METHODS {
        let renderer = Renderer::new(Device::Gpu);
        let job = Job::new(&fern(), &small(method), Product::Picture, &()).unwrap();
        let spec = image_spec(&job, FileKind::Png).unwrap();
        let backends = renderer.backends().unwrap();
        let gpu = backends[0].gpu().unwrap();
        let mut painter = Painter::for_backends(renderer.order(&job, &spec, false), &backends, &()).unwrap();
        let before = collect(&mut painter, &spec, &Tiling::default(), &()).unwrap();
        gpu.queue().device.destroy();
        assert!(collect(&mut painter, &spec, &Tiling::default(), &()).unwrap() == before, "{method}");
        assert!(!gpu.is_sound());
    }
}

#[test]
fn a_tile_too_large_for_a_binding_is_painted_in_parts() {
    let renderer = Renderer::new(Device::Gpu);
    let settings = small(Method::Chaos).size(2100, 2100);
    let job = Job::new(&fern(), &settings, Product::Picture, &()).unwrap();
    let spec = image_spec(&job, FileKind::Png).unwrap();
    let backends = renderer.backends().unwrap();
    let mut painters = Painter::for_backends(renderer.order(&job, &spec, false), &backends, &()).unwrap();
    let whole = recovery::begin(&mut painters[0], job.view.rect(), &()).unwrap().wait().unwrap();
    assert!(whole == collect(&mut painters, &spec, &Tiling::default(), &()).unwrap());
}

#[test]
fn films_of_sample_ranges_add_up_to_the_whole() {
    for device in [Device::Cpu, Device::Gpu, Device::Reference] {
        for name in ["fern", "fern3d", "opal"] {
            let scene = Scene::load(name).unwrap();
            let job =
                Job::new(&scene, &small(Method::Chaos).samples(1_000_000), Product::Picture, &()).unwrap();
            let tile = job.view.rect();
            let mut chaos = ChaosIntegrator::new(&job, &[Backend::open(device)], 1 << 30, &()).unwrap();
            let bins = |film: Option<Film>| match film {
                Some(Film::Histogram(histogram)) => histogram.bins.read(<[_]>::to_vec).unwrap(),
                _ => panic!("no histogram"),
            };
            let whole = bins(chaos.film(0, tile, &()).unwrap());
            let parts = [0.0..0.3, 0.3..0.35, 0.35..1.0]
                .into_iter()
                .map(|range| chaos.film_of_range(0, tile, range, &()));
            assert!(bins(Film::sum(parts).unwrap()) == whole, "{name} on {device}");
            assert!(bins(chaos.film_of_range(0, tile, 0.0..0.3, &()).unwrap()) != whole);
        }
    }
}

#[test]
fn a_film_can_be_developed_again_with_another_tone() {
    let renderer = Renderer::new(Device::Cpu);
    let job = Job::new(&fern(), &small(Method::Chaos), Product::Picture, &()).unwrap();
    let tile = job.view.rect();
    let film =
        ChaosIntegrator::new(&job, &[Backend::cpu()], 1 << 30, &()).unwrap().film(0, tile, &()).unwrap();
    let pictures = [small(Method::Chaos).gamma(3.0), small(Method::Chaos).exposure(0.3)].map(|settings| {
        let (spec, rendered) = renderer.in_memory(&fern(), &settings, FileKind::Png, |_| Ok(())).unwrap();
        let mut developer = Developer::new(&Scene { settings, ..fern() }, job.filter(), None, spec.format);
        assert!(
            developer.develop(tile, std::iter::once(Ok(film.as_ref()))).unwrap().wait().unwrap() == rendered
        );
        rendered
    });
    assert!(pictures[0] != pictures[1]);

    // A flame's tone curve needs other sums.
    let format = image_spec(&job, FileKind::Png).unwrap().format;
    let mut developer = Developer::new(&job.scene, job.filter(), Some(FlameTone::DEFAULT), format);
    assert!(developer.develop(tile, std::iter::once(Ok(film.as_ref()))).is_err());
}

#[test]
fn a_flame_with_other_numbers_compiles_nothing() {
    let scene = |power: f64| {
        let text = format!(
            "[[map]]\nscale = 0.8\noffset = [0.3, 0]\nvariations = {{ julian = 1, julian_power = {power} }}"
        );
        Scene::from_bytes(text.as_bytes()).unwrap()
    };
    let renderer = Renderer::new(Device::Gpu);
    let first = renderer.pixels(&scene(2.0), &small(Method::Chaos)).unwrap();
    let compiled = kept_gpu(&renderer).compiled_pipelines();
    assert!(renderer.pixels(&scene(5.0), &small(Method::Chaos)).unwrap() != first);
    assert!(kept_gpu(&renderer).compiled_pipelines() == compiled);
}
