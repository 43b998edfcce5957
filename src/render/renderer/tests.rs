use super::*;
use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::film::accumulator::Accumulator;
use crate::methods::chaos::walk::plan_layers;
use crate::methods::integrator::TileOrder;
use crate::methods::job::{Job, Product};
use crate::model::{Method, Search};
use crate::output::spec::FileKind;
use crate::render::image_spec::image_spec;
use crate::render::painters::{PaintOrder, Painters};

const METHODS: [Method; 3] = [Method::Chaos, Method::Escape, Method::Feedback];

fn small(method: Method) -> Settings {
    Settings::default().size(200, 200).samples(100_000).method(method)
}

fn fern() -> Scene {
    Scene::load("fern").unwrap()
}

fn kept_gpu(renderer: &Renderer) -> Gpu {
    renderer.devices_for(|| 0.0).unwrap().backends()[0].gpu().unwrap().clone()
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

/// Gives `work` the painters of the fern on `backend`.
fn with_painters(settings: &Settings, backend: &Backend, work: impl FnOnce(&mut Painters)) {
    let job = Job::new(&fern(), settings, Product::Picture, &()).unwrap();
    let order = PaintOrder::new(&job, &image_spec(&job, FileKind::Png).unwrap(), &Tiling::default());
    work(&mut Painters::open(order, &mut backend.clone().into(), &()).unwrap());
}

#[test]
fn a_device_lost_within_a_picture_is_replaced() {
    for method in METHODS {
        let backend = Backend::open(Device::Gpu);
        with_painters(&small(method), &backend, |painters| {
            let before = painters.collect(&()).unwrap();
            backend.gpu().unwrap().queue().device.destroy();
            assert!(painters.collect(&()).unwrap() == before, "{method}");
        });
        assert!(!backend.is_sound());
    }
}

/// Destroys a device once a job has come this far.
struct Saboteur(Gpu, f64);

impl Monitor for Saboteur {
    fn progress(&self, fraction: f64) {
        if fraction >= self.1 {
            self.0.queue().device.destroy();
        }
    }
}

#[test]
fn a_film_that_is_lost_with_its_device_is_made_again() {
    let folder = tempfile::tempdir().unwrap();
    let more = small(Method::Chaos).samples(3_000_000);
    for scene in [fern(), Scene::load("opal").unwrap()] {
        // It is lost while it grows, or while it is developed.
        let pictures = [2.0, 0.5, 0.96].map(|when| {
            let file = folder.path().join(format!("{}-{when}", scene.name));
            let gpu = Renderer::new(Device::Gpu).tile(64);
            [gpu.clone().film(file), gpu.film_in_memory(&MemoryFilm::default())].map(|renderer| {
                renderer.values(&scene, &small(Method::Chaos)).unwrap();
                let saboteur = Saboteur(kept_gpu(&renderer), when);
                let hits = renderer.monitor(&saboteur).values(&scene, &more).unwrap().data;
                assert_eq!(saboteur.0.is_sound(), when > 1.0);
                hits
            })
        });
        let total: f64 = pictures[0][0].iter().sum();
        for [from_file, from_nothing] in &pictures {
            assert!(*from_file == pictures[0][0]);
            assert!((from_nothing.iter().sum::<f64>() / total - 1.0).abs() < 0.01);
        }
    }
}

#[test]
fn a_tile_too_large_for_a_binding_is_painted_in_parts() {
    with_painters(&small(Method::Chaos).size(2100, 2100), &Backend::open(Device::Gpu), |painters| {
        let order = TileOrder { tile: painters.order.job.view.rect(), ..TileOrder::default() };
        let whole = painters.each[0].begin(&order, &()).unwrap().wait().unwrap();
        assert!(whole == painters.collect(&()).unwrap());
    });
}

#[test]
fn ranges_of_samples_add_up_to_the_whole_within_a_plan_and_past_it() {
    let [cpu, gpu, reference] = [Device::Cpu, Device::Gpu, Device::Reference].map(Backend::open);
    let several = vec![gpu.clone(), Backend::open(Device::Gpu)];
    for backends in [vec![cpu], vec![gpu], several, vec![reference]] {
        for name in ["fern", "fern3d", "union", "opal"] {
            let job =
                Job::new(&Scene::load(name).unwrap(), &small(Method::Chaos), Product::Picture, &()).unwrap();
            let area = job.film_view().rect().refined(1, job.film_border(0));
            let mut walk = plan_layers(&job, &backends, &()).unwrap().remove(0);
            let [whole, in_parts, most] =
                [&[0, 700_001][..], &[0, 7, 30_000, 100_000, 100_001, 700_001], &[0, 600_000]].map(|ends| {
                    let mut sums = Accumulator::new(area, walk.meaning);
                    for &[start, end] in ends.array_windows() {
                        walk.add(start..end, &mut sums, &()).unwrap();
                    }
                    sums.gather_on(&backends[0]).unwrap();
                    sums.cut(area, 1, &backends[0]).unwrap().bins.read(<[_]>::to_vec).unwrap()
                });
            assert!(whole == in_parts && whole != most, "{name} on {}", backends[0].device());
        }
    }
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
