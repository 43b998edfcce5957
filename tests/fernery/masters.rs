//! Files that go on to other programs: their colour space, light above white, and deep video.

use std::process::Command;

use image::{ImageDecoder, ImageReader};

use crate::sandbox::Sandbox;

#[test]
fn pictures_name_their_colour_space() {
    let sandbox = Sandbox::new();
    for (name, style, space) in
        [("a.jpg", "color", b"RGB "), ("a.tif", "color", b"RGB "), ("b.jpg", "mask", b"GRAY")]
    {
        // The reader gives a TIFF's tags no more memory than its pixels take.
        sandbox.run(&format!("render fern --size 128 --samples 1e4 --style {style} -o {name}"));
        let mut decoder = ImageReader::open(sandbox.path(name)).unwrap().into_decoder().unwrap();
        let profile = decoder.icc_profile().unwrap().expect(name);
        assert!(&profile[16..20] == space && &profile[36..40] == b"acsp", "{name}");
    }
    sandbox.run("render fern --size 16 --samples 1e4 -o a.png");
    let png = png::Decoder::new(std::io::Cursor::new(sandbox.read("a.png"))).read_info().unwrap();
    assert!(png.info().srgb.is_some());
}

#[test]
fn an_exr_file_keeps_light_above_white_and_all_below_as_it_was() {
    let sandbox = Sandbox::new();
    for device in ["cpu", "gpu"] {
        for source in ["fern --exposure 30", "rosette --exposure 3 --highlight-power -1"] {
            let [clipped, kept] = ["clip", "keep"].map(|highlights| {
                let flags = format!("--size 32 --samples 1e5 --device {device} --highlights {highlights}");
                sandbox.run(&format!("render {source} {flags} -o a.exr"));
                sandbox.image("a.exr").into_rgb32f()
            });
            assert!(
                clipped.iter().all(|&light| light <= 1.001) && kept.iter().any(|&light| light > 1.5),
                "{source}"
            );
            let mut pairs = clipped.pixels().zip(kept.pixels());
            assert!(pairs.all(|(clipped, kept)| clipped == kept || kept.0.iter().any(|&light| light > 0.2)));
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn video_has_the_depth_the_alpha_and_the_quality_that_are_asked_for() {
    let sandbox = Sandbox::new();
    let animate = "animate fern maple --size 64 --samples 1e5 --duration 0.1 --device cpu";
    for (flags, name, words) in [
        ("--background transparent", "a.mov", ["prores", "4444", "yuva444p1"]),
        ("", "b.mov", ["prores", "4444", "yuv444p1"]),
        ("--video-depth 10 --video-quality low", "low.mp4", ["h264", "bt709", "yuv420p10"]),
        ("--video-depth 10 --video-quality best", "best.mp4", ["h264", "bt709", "yuv420p10"]),
        ("--video-depth 10", "a.webm", ["vp9", "bt709", "yuv420p10"]),
    ] {
        sandbox.run_without_warning(&format!("{animate} {flags} -o {name}"));
        let probed = Command::new("ffprobe").arg("-show_streams").arg(sandbox.path(name)).output().unwrap();
        let probed = String::from_utf8(probed.stdout).unwrap();
        assert!(words.iter().all(|word| probed.contains(word)), "{name}: {probed}");
    }
    assert!(sandbox.read("low.mp4").len() < sandbox.read("best.mp4").len());
}
