//! Outputs read back by libvips, which shares no code with the writers.

use std::process::Command;

use crate::sandbox::Sandbox;

const FERN: &str = "render fern --device cpu --size 777x1031 --samples 3e6";

fn tool<'a>(sandbox: &Sandbox, program: &str, arguments: impl IntoIterator<Item = &'a str>) -> String {
    let output = Command::new(program).args(arguments).current_dir(sandbox.path(".")).output();
    let output = output.unwrap_or_else(|cause| panic!("{program}: {cause}"));
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The samples that libvips finds in a file; a decoder's warning is a failure.
fn samples_by_vips(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    tool(sandbox, "vips", ["rawsave", &format!("{name}[fail_on=warning]"), "samples.raw"]);
    sandbox.read("samples.raw")
}

pub fn mean_difference(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / a.len() as f64
}

#[test]
#[ignore = "needs vips"]
fn vips_finds_the_same_pixels_and_resolution_in_png_and_tiff() {
    let sandbox = Sandbox::new();
    for flags in
        ["", "--depth 16", "--background transparent", "--depth 16 --background transparent", "--style mask"]
    {
        sandbox.run(&format!("{FERN} {flags} -o plain.png"));
        let expected = image::open(sandbox.path("plain.png")).unwrap().into_bytes();
        assert!(expected.iter().any(|&byte| byte > 0));
        for name in ["a.png", "a.tif"] {
            sandbox.run(&format!("{FERN} {flags} --tile 300 --dpi 254 -o {name}"));
            assert!(samples_by_vips(&sandbox, name) == expected, "{name} {flags}");
            assert_eq!(
                tool(&sandbox, "vipsheader", ["-f", "xres", name]).trim(),
                "10",
                "pixels a millimetre"
            );
        }
    }
}

#[test]
#[ignore = "needs vips"]
fn vips_reads_jpeg_exr_and_gif() {
    let sandbox = Sandbox::new();
    for name in ["a.png", "a.jpg", "a.exr", "a.gif"] {
        sandbox.run(&format!("{FERN} --dpi 254 -o {name}"));
    }
    let png = samples_by_vips(&sandbox, "a.png");
    let all_missing = mean_difference(&png, &vec![0; png.len()]);
    assert!(mean_difference(&samples_by_vips(&sandbox, "a.jpg"), &png) < all_missing / 5.0);
    assert_eq!(tool(&sandbox, "vipsheader", ["-f", "xres", "a.jpg"]).trim(), "10");

    let frames: u32 = tool(&sandbox, "vipsheader", ["-f", "n-pages", "a.gif"]).trim().parse().unwrap();
    tool(
        &sandbox,
        "vips",
        ["extract_band", &format!("a.gif[page={}]", frames - 1), "last.png", "0", "--n=3"],
    );
    assert!(frames > 1 && mean_difference(&samples_by_vips(&sandbox, "last.png"), &png) < all_missing / 10.0);

    // libvips reads EXR through 16-bit floats, and adds an alpha on a scale of its own.
    let found = samples_by_vips(&sandbox, "a.exr");
    let expected = image::open(sandbox.path("a.exr")).unwrap().into_rgba32f();
    assert_eq!(found.len(), 4 * expected.len());
    let samples = found.as_chunks().0.iter().zip(expected.iter());
    for (_, (found, expected)) in samples.enumerate().filter(|(index, _)| index % 4 != 3) {
        assert!((f32::from_ne_bytes(*found) - expected).abs() <= 1e-3 * expected.max(1.0));
    }
}
