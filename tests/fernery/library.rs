//! The public API, held to what the command does.

use std::sync::Mutex;

use fernery::{
    Animation, Code, CodeFormat, Dataset, DatasetOptions, Device, ErrorKind, Fit, FitOptions, Image, Map,
    Monitor, PaintMode, Renderer, Scene, SearchRule, Settings, Transform, Variation,
};

use crate::sandbox::{Sandbox, files_below};

fn fern() -> Scene {
    Scene::load("fern").unwrap()
}

#[test]
fn every_setting_reads_back_what_it_spells() {
    for setting in Settings::list() {
        let text = match (setting.name, setting.choices()) {
            (_, Some(names)) => names[names.len() - 1],
            ("size", _) => "30x20",
            ("window" | "frame", _) => "-1,0.30000000000000004,1e-20,3",
            ("center", _) => "-1,1e20",
            ("flame", _) => "4,2.2,0.01,1,-1",
            ("background", _) => "#102030",
            ("start", _) => "disc",
            ("depth", _) => "16",
            ("balance", _) => "1,0.5,2",
            ("jitter" | "pixel_offset", _) => "0.25,0.5",
            (name, _) if name.ends_with("curve") && name != "estimator_curve" => "0,0,0.25,0.5,1,1",
            _ => "2",
        };
        let mut settings = Settings::default();
        settings.set(setting.name, text).unwrap();
        assert_eq!(settings.get(setting.name).as_deref(), Some(text), "{}", setting.name);
        let saved = fern().with_settings(settings.clone()).unwrap().to_text(CodeFormat::Toml, &()).unwrap();
        assert_eq!(Scene::from_bytes(saved.as_bytes()).unwrap().settings(), settings);
    }
}

#[test]
fn a_code_built_from_numbers_is_the_one_that_its_file_gives() {
    let text = "
        name = 'built'
        [[map]]
        matrix = [0.5, 0.1, -0.1, 0.5]
        offset = [1, 0]
        variations = { julian = 0.5, julian_power = 3 }
        post = { matrix = [2, 0, 0, 2], offset = [0, 1] }
        weight = 3
        color = 0.25
        next_weights = [0, 1]
        [[map]]
        matrix = [0.5, 0, 0, 0.5]
        offset = [0, 0]
        weight = 1
        visibility = 0.5
        [final]
        variations = { spherical = 1 }";
    let julian = Variation::named("julian", 0.5).unwrap().with_parameter("power", 3.0).unwrap();
    let first = Map::planar([0.5, 0.1, -0.1, 0.5, 1.0, 0.0])
        .with_variations(vec![julian.clone()])
        .with_post([2.0, 0.0, 0.0, 2.0, 0.0, 1.0])
        .with_weight(3.0)
        .with_color(0.25, 0.5);
    assert_eq!((first.color(), first.variations()), (Some([0.25, 0.5]), std::slice::from_ref(&julian)));
    let last = Map::planar([1.0, 0.0, 0.0, 1.0, 0.0, 0.0])
        .with_variations(vec![Variation::named("spherical", 1.0).unwrap()]);
    let code =
        Code::new(vec![first.clone(), Map::planar([0.5, 0.0, 0.0, 0.5, 0.0, 0.0]).with_visibility(0.5)])
            .with_follows(Some(vec![vec![0.0, 1.0], vec![1.0, 1.0]]))
            .with_final_map(Some(last.clone()));
    assert_eq!(code.final_map(), Some(last));
    assert_eq!(
        Scene::from_code(code).unwrap().with_name("built"),
        Scene::from_bytes(text.as_bytes()).unwrap()
    );

    let twice = Code::new(vec![first.with_variations(vec![julian.clone(), julian])]);
    assert!(Scene::from_code(twice).unwrap_err().to_string().contains("julian twice"));
}

#[test]
fn errors_have_the_kind_of_their_cause() {
    struct Stop;
    impl Monitor for Stop {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let cpu = || Renderer::new(Device::Cpu);
    let small = Settings::default().size(16, 16);
    let kind = |outcome: fernery::Result<Image<[u8; 4]>>| outcome.unwrap_err().kind();
    assert_eq!(kind(cpu().pixels(&fern(), &small.clone().gamma(-1.0))), ErrorKind::Usage);
    assert_eq!(kind(cpu().work("tiles").pixels(&fern(), &small)), ErrorKind::Usage);
    assert_eq!(kind(cpu().monitor(&Stop).pixels(&fern(), &small)), ErrorKind::Cancelled);
    assert_eq!(kind(cpu().pixels(&fern(), &Settings::default().size(1 << 20, 1 << 20))), ErrorKind::Memory);
    assert_eq!(
        kind(Renderer::new(Device::Gpu).adapters(&[99]).unwrap().pixels(&fern(), &small)),
        ErrorKind::Device
    );
    let growing = Scene::from_maps(&[[2.0, 0.0, 0.0, 2.0, 1.0, 0.0]]).unwrap();
    assert_eq!(kind(cpu().pixels(&growing, &small)), ErrorKind::Input);
    assert_eq!(cpu().save(&fern(), &small, "no/such/folder/a.png").unwrap_err().kind(), ErrorKind::File);
}

#[test]
fn what_the_flags_cannot_spell_is_refused_too() {
    let options = DatasetOptions::default;
    let cpu = Renderer::new(Device::Cpu);
    let faults = [
        Scene::from_maps(&[[0.0; 7]; 0]).err(),
        Scene::from_maps(&[vec![0.5; 6], vec![0.5; 7]]).err(),
        Scene::from_maps(&[[f64::NAN; 6]]).err(),
        Scene::from_maps(&[[0.5, 0.0, 0.0, 0.5, 0.0, 0.0, -1.0]]).err(),
        fern().transformed(&[Transform::scale(f64::NAN)]).err(),
        fern().transformed(&[Transform::rotate(f64::INFINITY)]).err(),
        fern().transformed(&[Transform::fit(1.0, 0.0, 0.0, 1.0)]).err(),
        fern().with_code(1, Code::default()).err(),
        cpu.clone().shard(0, 0).err(),
        Renderer::new(Device::Gpu).adapters(&[0]).err(),
        cpu.frames(&Animation::default(), &Settings::default()).err(),
        cpu.frames(&Animation::new([fern()]).fps(f64::NAN), &Settings::default()).err(),
        Dataset::from_scenes(&[], &options()).err(),
        Dataset::from_scenes(&[fern()], &options().samples(0)).err(),
        Dataset::from_scenes(&[fern()], &options().per_tar(0)).err(),
        Dataset::from_scenes(&[fern()], &options().variations(Vec::new())).err(),
        Dataset::from_scenes(&[Scene::load("silk").unwrap()], &options()).err(),
        Dataset::from_json(
            &Dataset::from_scenes(&[fern()], &options()).unwrap().to_json().replace("00000", "../x"),
        )
        .err(),
        Fit::of_pixels(&Image::new(0, 0, Vec::new()).unwrap(), &FitOptions::default(), &()).err(),
        Image::new(2, 2, vec![0]).err(),
    ];
    for (index, fault) in faults.iter().enumerate() {
        assert!(fault.is_some(), "case {index} was accepted");
    }
}

#[test]
fn pictures_in_memory_are_the_commands() {
    #[derive(Default)]
    struct Counts(Mutex<Vec<[u64; 2]>>);
    impl Monitor for Counts {
        fn sampled(&self, samples: u64, new: u64) {
            self.0.lock().unwrap().push([samples, new]);
        }
    }
    let sandbox = Sandbox::new();
    let renderer = Renderer::new(Device::Cpu);
    let settings = Settings::default().size(40, 30).samples(50_000);
    sandbox.run("render fern --device cpu --size 40x30 --samples 50000 -o plain.png");
    assert_eq!(renderer.png(&fern(), &settings).unwrap(), sandbox.read("plain.png"));
    sandbox.run("render fern --device cpu --size 40x30 --samples 50000 --depth 16 -o deep.png");
    let deep = renderer.pixels_16(&fern(), &settings).unwrap();
    assert_eq!(deep.data.as_flattened(), sandbox.image("deep.png").to_rgba16().as_raw());

    sandbox.run("render fern --device cpu --size 40x30 --samples 50000 --film a.film -o filmed.png");
    let counts = Counts::default();
    let filmed = renderer.film(sandbox.path("a.film")).monitor(&counts);
    assert_eq!(
        filmed.pixels(&fern(), &settings).unwrap().data.as_flattened(),
        sandbox.image("filmed.png").to_rgba8().as_raw()
    );
    filmed.values(&fern(), &settings.samples(80_000)).unwrap();
    assert_eq!(*counts.0.lock().unwrap(), [[50_000, 0], [80_000, 30_000]]);
}

#[test]
fn frames_in_memory_are_the_commands_on_any_thread_pool() {
    let sandbox = Sandbox::new();
    sandbox.run("animate fern maple --device cpu --size 48 --duration 1 --fps 4 -o %d.png");
    let morph = Animation::new([fern(), Scene::load("maple").unwrap()]).duration(1.0).fps(4.0).range(1..=3);
    let draw = || Renderer::new(Device::Cpu).frames(&morph, &Settings::default().size(48, 48)).unwrap();
    let frames = draw();
    assert_eq!(frames.len(), 3);
    for (number, frame) in (1..).zip(&frames) {
        assert_eq!(frame.data.as_flattened(), sandbox.image(&format!("{number}.png")).to_rgba8().as_raw());
    }
    for threads in [1, 3] {
        assert!(
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(draw) == frames
        );
    }
}

#[test]
fn a_data_sets_items_are_its_files_in_sorted_order() {
    let sandbox = Sandbox::new();
    for (device, mode) in [(Device::Cpu, PaintMode::PatchColor), (Device::Reference, PaintMode::PointGray)] {
        let options = DatasetOptions::default()
            .search(SearchRule::SingularValues)
            .variations(vec![[1.0; 6], [0.8; 6]])
            .instances(11)
            .mode(mode)
            .size(33, 24)
            .samples(500);
        let set = Dataset::from_json(&Dataset::search(2, &options, None, &()).unwrap().to_json()).unwrap();
        let folder = sandbox.path(&device.to_string());
        assert_eq!(Renderer::new(device).save_dataset(&set, &folder).unwrap().written, 2 * 2 * 11 * 4);
        let files: Vec<_> =
            files_below(&folder).into_iter().filter(|(path, _)| path.ends_with(".png")).collect();
        assert_eq!(files.len() as u64, set.len());
        for (index, (path, bytes)) in (0..).zip(files) {
            let (image, label) = set.item(index, device).unwrap();
            assert_eq!(set.path(index).unwrap(), path);
            assert!(path.starts_with(set.classes()[label]));
            assert!(
                image.data.as_flattened() == image::load_from_memory(&bytes).unwrap().to_rgb8().as_raw(),
                "{path}"
            );
        }
        assert_eq!(set.item(set.len(), device).unwrap_err().kind(), ErrorKind::Usage);
    }
}
