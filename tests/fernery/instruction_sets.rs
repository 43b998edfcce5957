//! The CPU's kernels on the older instruction sets, which `FERNERY_SIMD` selects.

use assert_cmd::assert::OutputAssertExt;

use crate::likeness::Distance;
use crate::sandbox::{Sandbox, files_below};

const CAPS: [&str; 4] = ["avx512", "avx2", "sse4.2", "sse2"];

fn run_capped(sandbox: &Sandbox, cap: &str, arguments: &str) -> String {
    let outcome = sandbox.command(arguments).env("FERNERY_SIMD", cap).assert().success();
    String::from_utf8_lossy(&outcome.get_output().stdout).into()
}

#[test]
fn devices_names_the_set_in_use_and_an_unknown_cap_is_refused() {
    let sandbox = Sandbox::new();
    assert!(run_capped(&sandbox, "sse2", "devices").contains("threads, Sse2"));
    assert_eq!(
        run_capped(&sandbox, "AVX2", "devices").contains("threads, Avx2"),
        is_x86_feature_detected!("avx2")
    );
    for arguments in ["devices", "render fern -o fern.png"] {
        let refusal = sandbox.command(arguments).env("FERNERY_SIMD", "avx3").assert().code(2);
        assert!(String::from_utf8_lossy(&refusal.get_output().stderr).contains("avx512, avx2"));
    }
}

#[test]
fn every_set_draws_the_same_pictures() {
    let sandbox = Sandbox::new();
    let sources = [
        "fern --samples 2e7",
        "lattice",
        "union",
        "tetrahedron",
        "rosette --quality 400 --estimator-radius 5",
        "dragon --method escape",
        "maple --method feedback",
    ];
    for source in sources {
        let [best, older @ ..] = CAPS.map(|cap| {
            run_capped(&sandbox, cap, &format!("render {source} --size 96 --device cpu -o out.png"));
            sandbox.image("out.png")
        });
        for (cap, picture) in CAPS[1..].iter().zip(older) {
            let distance = Distance::between(&best, &picture);
            assert!(distance.is_within(Distance::NOISE), "{source} with {cap}: {distance:?}");
        }
    }
}

#[test]
fn a_data_set_is_the_same_with_and_without_avx512() {
    let sandbox = Sandbox::new();
    let [best, older] = ["avx512", "avx2"].map(|cap| {
        run_capped(&sandbox, cap, &format!("dataset --classes 1 --instances 1 --device cpu -o {cap}"));
        files_below(&sandbox.path(cap))
    });
    assert!(best.len() > 100 && best == older);
}
