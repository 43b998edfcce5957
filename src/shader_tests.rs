//! Every shader variant, checked by naga for the back ends that no test machine has.

use std::sync::Arc;

use naga::back::hlsl::ShaderModel;
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{Module, TypeInner, back};

use crate::analysis::samples::planar;
use crate::dataset::draw;
use crate::dataset::draw::gpu::GpuPicture;
use crate::dataset::draw::plan::Raster;
use crate::dataset::encode::PngStyle;
use crate::device::adapters;
use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::device::layout::SharedStruct;
use crate::device::shader::{NumberSource, ShaderSource};
use crate::error::ErrorKind;
use crate::film::bins::{BinContent, BinFormat, PALETTE_ENTRIES};
use crate::film::canvas::Compositor;
use crate::film::escape::EscapeSample;
use crate::film::filter::Filter;
use crate::film::gpu::canvas::{self, LineSource};
use crate::film::gpu::shading::{ShadingKind, ShadingNumbers};
use crate::film::gpu::{estimator, paste, store};
use crate::film::layout::BinLayout;
use crate::film::pixels::{Channels, PixelFormat, SampleType};
use crate::film::texel::{TexelFormat, TexelKind};
use crate::methods::chaos::plan::batch::Batch;
use crate::methods::chaos::plan::pieces::{ChaosPlan, WalkTables};
use crate::methods::chaos::runs::plan::{RunColors, RunPlan};
use crate::methods::chaos::runs::replay;
use crate::methods::chaos::runs::source::{RunKernel, RunShader, RunWork, SavedWalker};
use crate::methods::chaos::source::{PieceKernel, PieceTarget};
use crate::methods::chaos::walk::{LayerPlan, plan_layers};
use crate::methods::escape::gpu::complete::DeviceCode;
use crate::methods::escape::gpu::planar::{GpuCopy, GpuOutline, GpuPlanarCode};
use crate::methods::escape::gpu::spatial::{GpuSpatialCopy, GpuSpatialMap};
use crate::methods::escape::gpu::{answers, complete, greedy};
use crate::methods::escape::plan::complete::{Coloring, CompletePlan};
use crate::methods::escape::plan::copies::Tolerances;
use crate::methods::escape::plan::crowded::CrowdedBounds;
use crate::methods::escape::plan::greedy::GreedyPlan;
use crate::methods::escape::plan::planar::{OctagonBounds, PlanarCode};
use crate::methods::escape::plan::spatial::SpatialCode;
use crate::methods::feedback::plan::pass::Optics;
use crate::methods::feedback::plan::sweep::Stamp;
use crate::methods::job::{Job, Product};
use crate::methods::sampling::{SampleCount, Sampling};
use crate::methods::{chaos, feedback};
use crate::model::framing::choose_view;
use crate::model::{
    AffineSystem, Background, Code, FilterShape, FlameTone, Palette, PaletteMode, Scene, Settings, Style,
    View,
};
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::PrefixTree;
use crate::walker::ensemble::Ensemble;

fn built_in(name: &str) -> AffineSystem {
    Scene::load(name).unwrap().layers.remove(0).system.affine().unwrap()
}

fn row_of(count: usize) -> AffineSystem {
    planar(
        &(0..count).map(|index| format!(".1 0 0 .1 {index} {} 1", index % 3)).collect::<Vec<_>>().join(";"),
    )
}

fn with_table(system: AffineSystem) -> AffineSystem {
    let count = system.maps().len();
    let follows = (0..count).map(|from| (0..count).map(|to| f64::from(from != to)).collect()).collect();
    AffineSystem::new(Code { follows: Some(follows), ..system.code().clone() }).unwrap()
}

fn run_plan(scene: &Scene, content: BinContent) -> RunPlan {
    let job = Job::new(
        scene,
        &Settings::default().size(64, 64).window(-1.0, 1.0, -1.0, 1.0),
        Product::Picture,
        &(),
    )
    .unwrap();
    let colors = RunColors::new(&job, 0, content);
    RunPlan::new(
        &job,
        0,
        &job.view,
        job.view.rect(),
        &colors,
        job.sampling(0, SampleCount::Walked(1e4)),
        None,
    )
    .unwrap()
}

fn search_source(
    code: impl DeviceCode,
    attractor: &Attractor,
    view: &View,
    numbers: NumberSource,
) -> ShaderSource {
    let tree = PrefixTree::new(attractor, view);
    let plan = CompletePlan::new(code, &tree, view, 0, Tolerances::new(1.0, true, false), Coloring::Address);
    complete::source(&plan, numbers)
}

fn variants() -> Vec<ShaderSource> {
    let settings = Settings::default().size(64, 64);
    let mut sources = Vec::new();
    for system in [
        built_in("fern"),
        built_in("dragon"),
        built_in("fern3d"),
        built_in("union"),
        row_of(60),
        with_table(row_of(3)),
        with_table(row_of(30)),
    ] {
        let attractor = Attractor::new(&system).unwrap();
        let view = choose_view(&settings, attractor.extent.bounds).unwrap();
        let walk = Arc::new(WalkTables::new(&attractor, 0));
        for (content, numbers, is_hardware, has_wide_atomics) in [
            (BinContent::Hits, NumberSource::InText, false, false),
            (BinContent::Nearest, NumberSource::FromBuffer, true, false),
            (BinContent::Light, NumberSource::FromBuffer, true, false),
            (BinContent::Light, NumberSource::FromBuffer, true, true),
        ] {
            let format =
                BinFormat::new(content, &Palette::default(), PaletteMode::Step, &[0.5; PALETTE_ENTRIES]);
            let sampling = Sampling::fixed(SampleCount::InView(1e4));
            let mut plan = ChaosPlan::new(&attractor, walk.clone(), &view, 0, sampling, format).unwrap();
            for _ in ["with its pool", "walked"] {
                let target = PieceTarget { numbers, is_hardware, has_wide_atomics };
                let source = chaos::source::source(std::slice::from_ref(&plan), target).0;
                sources.extend(PieceKernel::ALL.map(|kernel| kernel.of(&source)));
                plan.pool = None;
            }
        }
        for numbers in [NumberSource::FromBuffer, NumberSource::InText] {
            sources.push(search_source(SpatialCode::new(&attractor), &attractor, &view, numbers));
            let planar = PlanarCode::new(&attractor, OctagonBounds);
            sources.extend(planar.map(|code| search_source(code, &attractor, &view, numbers)));
            let bounds = CrowdedBounds::new(&attractor, 1.0);
            let crowded = bounds.and_then(|bounds| PlanarCode::new(&attractor, bounds));
            sources.extend(crowded.map(|code| search_source(code, &attractor, &view, numbers)));
        }
        sources.extend(
            GreedyPlan::new(&system, attractor.extent.bounds, &view, &settings)
                .map(|plan| greedy::source(&plan)),
        );
    }
    let crowded = "[[map]]\nscale = 1\nvariations = { disc = 1 }\n".repeat(60);
    let raised = "[[map]]\nscale = 1\nvariations = { julia3D = 1, ztranslate = 1 }\nnext_weights = [0, 1]\n[[map]]\nscale = 0.5";
    let mut flames = [&crowded, raised].map(|text| Scene::from_bytes(text.as_bytes()).unwrap()).to_vec();
    flames.push(Scene::load("rosette").unwrap());
    // Six dimensions and xaos take the most workgroup memory.
    let halving: [[f64; 6]; 6] =
        std::array::from_fn(|row| std::array::from_fn(|column| 0.5 * f64::from(row == column)));
    let widest = format!(
        "[[map]]\nmatrix = {halving:?}\nnext_weights = [1, 2]\n[[map]]\nmatrix = {halving:?}\noffset = {:?}",
        halving[0]
    );
    flames.push(Scene::from_bytes(widest.as_bytes()).unwrap());
    let packed = BinLayout::Packed { is_opaque: true };
    for scene in flames {
        for (content, is_hardware, has_wide_atomics, most_moments) in [
            (BinContent::FlameColors, true, false, 1),
            (BinContent::FlameColors, true, true, 5),
            (BinContent::Hits, true, false, 5),
            (BinContent::Light, false, false, 1),
            (BinContent::Nearest, false, false, 1),
        ] {
            let kernel = RunKernel {
                layout: packed,
                strips: 2,
                strip_bins: 1 << 23,
                numbers: NumberSource::FromBuffer,
                is_hardware,
                has_wide_atomics,
                most_moments,
            };
            let plan = run_plan(&scene, content);
            sources.push(replay::source(&plan, kernel));
            sources.push(RunShader::new(&[plan], kernel).source);
        }
    }
    let deep = Settings::default().size(16, 16).zoom(100.0, 0.96933417, -0.74247621).samples(1000);
    let job = Job::new(&Scene::load("crown").unwrap(), &deep, Product::Picture, &()).unwrap();
    let LayerPlan::Runs(runs) = plan_layers(&job, &[Backend::cpu()], &()).unwrap().remove(0).plan else {
        panic!()
    };
    assert!(runs.plans[0].guided.is_some());
    let numbers = NumberSource::FromBuffer;
    let kernel = RunKernel {
        layout: packed,
        strips: 1,
        strip_bins: 1 << 23,
        numbers,
        is_hardware: true,
        has_wide_atomics: false,
        most_moments: 1,
    };
    sources.push(RunShader::new(&runs.plans, kernel).source);
    for kind in [TexelKind::Measure, TexelKind::Set, TexelKind::Optical] {
        sources.extend([false, true].map(|has_rgb| feedback::gpu::source(TexelFormat { kind, has_rgb })));
    }
    for (has_patches, has_color, is_rgb) in [(false, false, false), (true, true, false), (true, false, true)]
    {
        let raster = Raster { size: [64, 64], pad: 6, points: 1000, has_patches, has_color };
        sources.push(draw::gpu::source(&raster, &PngStyle::new(&raster, is_rgb)));
    }
    sources.extend([answers::source(), estimator::source(1, 4), estimator::source(3, 2)]);
    sources.extend([
        store::source(BinContent::FlameColors, packed, 1),
        store::source(BinContent::Light, BinLayout::Wide, 3),
        store::source(BinContent::Nearest, packed, 1),
    ]);
    sources.extend([1, 3, 4].map(paste::source));
    sources.extend(canvas_variants());
    sources
}

/// Each kind of shading, with a filter and a format that change from one to the next.
fn canvas_variants() -> impl Iterator<Item = ShaderSource> {
    let feedback =
        |is_set, has_rgb| ShadingKind::Feedback { style: Style::Color, is_set, has_rgb, is_toned: !is_set };
    let shadings = [
        ShadingKind::Dark,
        ShadingKind::Mask,
        ShadingKind::Toned { has_ink: false },
        ShadingKind::Flame,
        ShadingKind::Solid,
        ShadingKind::Escape(Style::Time),
        ShadingKind::Escape(Style::Domains),
        feedback(true, false),
        feedback(false, true),
    ];
    shadings.into_iter().enumerate().map(|(index, shading)| {
        let filter =
            Filter::new([1, 2, 5][index % 3], FilterShape::Gaussian, [0.0, 0.0, 1.0, 9.0][index % 4]);
        let channels = [Channels::Rgb, Channels::Gray, Channels::Rgba][index / 3];
        let format =
            PixelFormat { channels, sample: [SampleType::U8, SampleType::U16, SampleType::F32][index % 3] };
        let tone = (shading == ShadingKind::Flame).then_some(FlameTone::DEFAULT);
        let compositor = Compositor::new(
            format,
            &Settings::default().background(Background::Transparent),
            filter.clone(),
            tone,
        );
        let lines = if shading == ShadingKind::Dark { LineSource::Stored } else { LineSource::Layers };
        canvas::source(&compositor, &filter, shading, index % 2 == 1, lines)
    })
}

fn parse(source: &ShaderSource) -> Module {
    naga::front::wgsl::parse_str(source.as_str())
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source.as_str())))
}

/// The only capability that a shader may need is 64-bit atomics, and then it has a twin that does not.
fn checked(source: &ShaderSource) -> (Module, ModuleInfo, bool) {
    let module = parse(source);
    let is_wide = source.as_str().contains("atomic<u64>");
    let wide = Capabilities::SHADER_INT64 | Capabilities::SHADER_INT64_ATOMIC_ALL_OPS;
    let capabilities = if is_wide { wide } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module).unwrap();
    (module, info, is_wide)
}

/// As wgpu counts them.
fn workgroup_bytes(module: &Module) -> u32 {
    let mut bytes = 0;
    for (_, variable) in module.global_variables.iter() {
        if variable.space == naga::AddressSpace::WorkGroup {
            bytes += module.types[variable.ty].inner.size(module.to_ctx()).next_multiple_of(16);
        }
    }
    bytes
}

fn assert_translates_to_hlsl(module: &Module, info: &ModuleInfo, shader_model: ShaderModel) {
    let options = back::hlsl::Options { shader_model, ..Default::default() };
    let translated = back::hlsl::Writer::new(&mut String::new(), &options, &Default::default())
        .write(module, info, None)
        .unwrap();
    assert!(translated.entry_point_names.iter().all(Result::is_ok));
}

#[test]
fn every_variant_translates_to_spirv_msl_hlsl_and_glsl() {
    let variants = variants();
    assert!(variants.len() > 30);
    for (module, info, is_wide) in variants.iter().map(checked) {
        assert!(workgroup_bytes(&module) <= wgpu::Limits::default().max_compute_workgroup_storage_size);
        back::spv::write_vec(&module, &info, &Default::default(), None).unwrap();
        assert_translates_to_hlsl(
            &module,
            &info,
            if is_wide { ShaderModel::V6_6 } else { ShaderModel::V5_1 },
        );
        // Neither Metal nor GL adds 64 bits atomically.
        if is_wide {
            continue;
        }
        let metal = back::msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, translated) = back::msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
        for entry in &module.entry_points {
            let pipeline = back::glsl::PipelineOptions {
                shader_stage: entry.stage,
                entry_point: entry.name.clone(),
                multiview: None,
            };
            back::glsl::Writer::new(
                &mut String::new(),
                &module,
                &info,
                &Default::default(),
                &pipeline,
                Default::default(),
            )
            .unwrap()
            .write()
            .unwrap();
        }
    }
}

fn assert_same_layout<T: SharedStruct>(name: &str, modules: &[Module]) {
    let declared = modules
        .iter()
        .flat_map(|module| module.types.iter())
        .find(|(_, kind)| kind.name.as_deref() == Some(name));
    let TypeInner::Struct { members, span } = &declared.unwrap().1.inner else {
        panic!("{name} is no struct")
    };
    let offsets: Vec<(&str, usize)> =
        members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect();
    assert_eq!((offsets, *span as usize), (T::offsets(), size_of::<T>()), "{name}");
}

#[test]
fn shared_structs_have_nagas_layout() {
    let modules: Vec<Module> = variants().iter().map(parse).collect();
    assert_same_layout::<canvas::CanvasNumbers>("CanvasNumbers", &modules);
    assert_same_layout::<ShadingNumbers>("ShadingNumbers", &modules);
    assert_same_layout::<estimator::EstimatorWork>("EstimatorWork", &modules);
    assert_same_layout::<EscapeSample>("EscapeSample", &modules);
    assert_same_layout::<answers::AnswerNumbers>("AnswerNumbers", &modules);
    assert_same_layout::<answers::CellPlace>("CellPlace", &modules);
    assert_same_layout::<paste::PasteWork>("PasteWork", &modules);
    assert_same_layout::<store::CutWork>("CutWork", &modules);
    assert_same_layout::<store::SpilledBin>("SpilledBin", &modules);
    assert_same_layout::<RunWork>("RunWork", &modules);
    assert_same_layout::<SavedWalker>("SavedWalker", &modules);
    assert_same_layout::<Batch>("Batch", &modules);
    assert_same_layout::<Ensemble>("Ensemble", &modules);
    assert_same_layout::<GpuPicture>("GpuPicture", &modules);
    assert_same_layout::<Stamp>("Stamp", &modules);
    assert_same_layout::<Optics>("Optics", &modules);
    assert_same_layout::<greedy::Round>("Round", &modules);
    assert_same_layout::<greedy::GpuInverse>("GpuInverse", &modules);
    assert_same_layout::<greedy::GreedyOrbit>("GreedyOrbit", &modules);
    assert_same_layout::<GpuPlanarCode>("GpuPlanarCode", &modules);
    assert_same_layout::<complete::GpuCell>("GpuCell", &modules);
    assert_same_layout::<GpuCopy>("GpuCopy", &modules);
    assert_same_layout::<GpuOutline>("GpuOutline", &modules);
    assert_same_layout::<GpuSpatialCopy>("GpuSpatialCopy", &modules);
    assert_same_layout::<GpuSpatialMap>("GpuSpatialMap", &modules);
    assert_same_layout::<complete::SearchLimits>("SearchLimits", &modules);
}

#[test]
fn unfinished_work_and_an_oversized_buffer_are_errors() {
    let open = || Gpu::open(&adapters::any().unwrap()[0]).unwrap();
    let gpu = open();
    let counter = gpu.upload(&[5u32]).unwrap();
    let read_expecting =
        |count| gpu.confirm(&counter, count).and_then(|()| gpu.read(&counter, 0, 1, |_: &[u32]| ()));
    assert!(read_expecting(5).is_ok() && read_expecting(6).is_err() && !gpu.is_sound());
    assert_eq!(open().buffer(1 << 40).unwrap_err().kind(), ErrorKind::Device);
}
