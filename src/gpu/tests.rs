//! Every shader variant, checked by naga for the back ends that no test machine has.

use std::sync::Arc;

use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{Module, TypeInner, back};

use super::shader::Source;
use super::{chaos, complete, dataset, feedback, greedy};
use crate::geometry::samples::planar;
use crate::model::{Code, Palette, Scene, Settings, System};
use crate::plan::cells::CompletePlan;
use crate::plan::chaos::{Batch, ChaosPlan, Samples, Sampling, Walk};
use crate::plan::frame::choose_view;
use crate::plan::greedy::GreedyPlan;
use crate::plan::layout::Shared;
use crate::plan::pass::Settling;
use crate::plan::search::Goal;
use crate::plan::shot::Look;
use crate::plan::subject::Subject;
use crate::plan::sweep::Stamp;
use crate::plan::tally::Tally;
use crate::plan::texel::{Medium, Mode};
use crate::plan::walk::Crew;

fn built_in(name: &str) -> System {
    Scene::load(name).unwrap().layers.remove(0).system
}

fn row_of(count: usize) -> System {
    planar(
        &(0..count).map(|index| format!(".1 0 0 .1 {index} {} 1", index % 3)).collect::<Vec<_>>().join(";"),
    )
}

fn with_table(system: System) -> System {
    let count = system.maps().len();
    let follows = (0..count).map(|from| (0..count).map(|to| f64::from(from != to)).collect()).collect();
    Code { follows: Some(follows), ..system.code().clone() }.build().unwrap()
}

fn variants() -> Vec<Source> {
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
        let subject = Subject::new(&system).unwrap();
        let view = choose_view(&settings, subject.extent.bounds).unwrap();
        let walk = Arc::new(Walk::new(&subject, 0));
        for tally in [Tally::Hits, Tally::Nearest, Tally::colors(&Palette::default(), true)] {
            let sampling = Sampling { samples: Samples::InView(1e4), seed: 0, walkers: None };
            sources.push(
                chaos::source(&ChaosPlan::new(&subject, walk.clone(), &view, 0, sampling, tally).unwrap()).0,
            );
        }
        for wants_distance in [false, true] {
            sources.extend(
                CompletePlan::new(&subject, &view, 0, Goal::new(1.0, true, wants_distance), false)
                    .map(|plan| complete::source(&plan)),
            );
        }
        sources.extend(
            GreedyPlan::new(&system, subject.extent.bounds, &view, &settings)
                .map(|plan| greedy::source(&plan)),
        );
    }
    for mode in [Mode::Measure, Mode::Set, Mode::Optical] {
        sources.extend([false, true].map(|has_rgb| feedback::source(Medium { mode, has_rgb })));
    }
    sources.extend([false, true].map(|has_patches| {
        dataset::source(&Look { size: [64, 64], pad: 6, points: 1000, has_patches, has_color: false })
    }));
    sources
}

fn parse(source: &Source) -> Module {
    naga::front::wgsl::parse_str(source.as_str())
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source.as_str())))
}

#[test]
fn every_variant_translates_to_spirv_msl_hlsl_and_glsl() {
    let variants = variants();
    assert!(variants.len() > 30);
    for module in variants.iter().map(parse) {
        // With no capabilities: no f64, no 64-bit atomics, no subgroup operations.
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        back::spv::write_vec(&module, &info, &Default::default(), None).unwrap();
        let metal = back::msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, translated) = back::msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
        let translated =
            back::hlsl::Writer::new(&mut String::new(), &Default::default(), &Default::default())
                .write(&module, &info, None)
                .unwrap();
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

fn assert_same_layout<T: Shared>(name: &str, modules: &[Module]) {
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
    assert_same_layout::<Batch>("Batch", &modules);
    assert_same_layout::<Crew>("Crew", &modules);
    assert_same_layout::<dataset::Take>("Take", &modules);
    assert_same_layout::<Stamp>("Stamp", &modules);
    assert_same_layout::<Settling>("Settling", &modules);
    assert_same_layout::<greedy::Round>("Round", &modules);
    assert_same_layout::<greedy::Inverse>("Inverse", &modules);
    assert_same_layout::<greedy::Orbit>("Orbit", &modules);
    assert_same_layout::<complete::CellJob>("CellJob", &modules);
    assert_same_layout::<complete::CopyJob>("CopyJob", &modules);
}

#[test]
fn unfinished_work_and_an_oversized_buffer_are_errors() {
    let gpu = super::device::Gpu::open(&super::adapters::best().unwrap()).unwrap();
    let counter = gpu.upload(&[5u32]).unwrap();
    assert!(gpu.confirm(&counter, 5).is_ok() && gpu.confirm(&counter, 6).is_err());
    assert_eq!(gpu.buffer(1 << 40).unwrap_err().kind(), crate::error::Kind::Device);
}
