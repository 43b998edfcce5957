//! The files that `fernery animate` writes: numbered frames, animated images, and video.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::sandbox::{Sandbox, files_below, send_signal};

const MORPH: &str = "animate fern maple --size 65x49 --samples 1e5 --duration 1 --fps 8 --shutter 0.5";

#[test]
fn a_frame_is_the_same_whichever_run_draws_it() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{MORPH} -o whole/%05d.png"));
    sandbox.run(&format!("{MORPH} --range 5-6 --threads 1 --tile 20 -o parts/%05d.png"));
    assert_eq!(sandbox.names_in("parts"), ["00005.png", "00006.png"]);
    sandbox.run(&format!("{MORPH} --shard 1/3 -o parts/%05d.png"));
    assert_eq!(sandbox.names_in("parts").len(), 5);
    sandbox.says(0, &format!("{MORPH} -o parts/%05d.png"), &["drew 3", "kept 5"]);
    assert!(files_below(&sandbox.path("whole")) == files_below(&sandbox.path("parts")));
    // A frame is a scene too.
    sandbox.run("render whole/00003.png -o again.png");
}

#[test]
fn only_whole_frames_of_the_same_job_are_kept() {
    let sandbox = Sandbox::new();
    for ending in ["png", "jpg"] {
        let command = format!("{MORPH} -o {ending}/%d.{ending}");
        sandbox.run(&command);
        let before = files_below(&sandbox.path(ending));
        let frame = |number: u32| format!("{ending}/{number}.{ending}");
        let cut = sandbox.read(&frame(1));
        sandbox.write(&frame(1), &cut[..cut.len() - 20]);
        sandbox.write(&frame(2), sandbox.read(&frame(3)));
        fs::remove_file(sandbox.path(&frame(7))).unwrap();
        sandbox.says(0, &command, &["drew 3", "kept 5"]);
        assert!(files_below(&sandbox.path(ending)) == before);
        sandbox.run_without_warning(&format!("{command} --palette ice"));
        assert!(sandbox.read(&frame(4)) != before[&format!("4.{ending}")]);
    }
    sandbox.says(0, &format!("{} -o png/%d.png", MORPH.replace("fps 8", "fps 4")), &["4.png", "past"]);
}

#[test]
fn frames_are_drawn_again_when_the_start_picture_changes() {
    let sandbox = Sandbox::new();
    for level in [200, 100] {
        image::RgbImage::from_fn(8, 8, |x, _| image::Rgb([level, x as u8 * 30, 0]))
            .save(sandbox.path("start.png"))
            .unwrap();
        sandbox.run_without_warning("animate fern maple --method feedback --passes 2 --start start.png --size 32 --duration 0.1 -o %d.png");
    }
}

#[test]
fn animated_images_keep_time() {
    let sandbox = Sandbox::new();
    let flags = "fern --spin --size 24 --samples 1e4 --duration 1 --fps 30";
    sandbox.run(&format!("animate {flags} -o out.gif"));
    let mut gif =
        gif::DecodeOptions::new().read_info(fs::File::open(sandbox.path("out.gif")).unwrap()).unwrap();
    let delays: Vec<u16> =
        std::iter::from_fn(|| gif.read_next_frame().unwrap().map(|frame| frame.delay)).collect();
    assert_eq!((delays.len(), delays.iter().sum::<u16>()), (30, 100));
    sandbox.run(&format!("animate {flags} -o out.apng"));
    let reader = png::Decoder::new(std::io::Cursor::new(sandbox.read("out.apng"))).read_info().unwrap();
    let first = reader.info().frame_control.unwrap();
    assert_eq!(
        (reader.info().animation_control.unwrap().num_frames, first.delay_num, first.delay_den),
        (30, 1, 30)
    );
}

#[test]
fn a_missing_or_failing_ffmpeg_is_explained_and_leaves_the_older_video() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("bin")).unwrap();
    sandbox.write("out.mp4", "older");
    for (script, reason) in [
        (None, "not on the PATH"),
        (Some("echo 'Unknown encoder' >&2; exit 3"), "Unknown encoder"),
        (Some("echo mpeg4"), "none of the encoders libx264"),
        (Some("echo libx264; /bin/cat >/dev/null; echo 'No space left' >&2; exit 1"), "No space left"),
        (Some("echo libx264; /bin/cat >/dev/null; echo 'Error writing trailer' >&2"), "writing trailer"),
        (Some("echo libx264; /bin/cat >/dev/null"), "wrote nothing"),
    ] {
        if let Some(script) = script {
            sandbox.write("bin/ffmpeg", format!("#!/bin/sh\n{script}\n"));
            fs::set_permissions(sandbox.path("bin/ffmpeg"), fs::Permissions::from_mode(0o755)).unwrap();
        }
        let output = sandbox
            .command(&format!("{MORPH} --device cpu -o out.mp4"))
            .env("PATH", sandbox.path("bin"))
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && said.contains(reason) && said.contains("out.mp4"),
            "{said}"
        );
        assert!(sandbox.read("out.mp4") == b"older" && sandbox.names_in("") == ["bin", "out.mp4"]);
    }
}

fn output_of(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
#[ignore = "needs ffmpeg"]
fn videos_have_their_frames_their_colours_and_their_tags_under_any_name() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("-http:x")).unwrap();
    for (name, codec) in [("-http:x/pipe:1%d.mp4", "h264,66,50"), ("-y.webm", "vp9,65,49")] {
        sandbox.run(&format!("{MORPH} --background #c83214 --output={name}"));
        fs::rename(sandbox.path(name), sandbox.path("video")).unwrap();
        let entries = "stream=codec_name,width,height,pix_fmt,color_range,color_space,color_transfer,color_primaries,avg_frame_rate,nb_read_frames";
        let mut probe = Command::new("ffprobe");
        probe.args(["-count_frames", "-of", "csv", "-show_entries", entries]).arg(sandbox.path("video"));
        assert_eq!(
            String::from_utf8(output_of(&mut probe)).unwrap().trim(),
            format!("stream,{codec},yuv420p,tv,bt709,iec61966-2-1,bt709,8/1,8")
        );
        let mut decode = Command::new("ffmpeg");
        decode.arg("-i").arg(sandbox.path("video")).args(["-f", "rawvideo", "-pix_fmt", "rgb24", "-"]);
        let corner = output_of(&mut decode);
        assert!(
            corner.iter().zip([200, 50, 20]).all(|(level, wanted)| level.abs_diff(wanted) <= 4),
            "{:?}",
            &corner[..3]
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_full_disk_keeps_the_older_video_and_a_size_past_the_codec_is_refused_before_the_work() {
    let sandbox = Sandbox::new();
    sandbox.write("full.sh", "trap '' XFSZ; ulimit -f 8; exec \"$@\"");
    for name in ["v.mp4", "v.webm"] {
        sandbox.write(name, "older");
        let job =
            format!("animate rosette --spin --size 200 --quality 2 --duration 0.2 --device cpu -o {name}");
        let output = sandbox.command_under("sh full.sh", &job).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{name}");
        assert!(sandbox.read(name) == b"older" && !sandbox.has_part_in(""));
        sandbox.run(&job);
    }
    sandbox.says(1, "animate fern maple --size 70000x2 --samples 1e14 -o wide.mp4", &["70000x2", "--size"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_interrupt_leaves_no_video() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("animate fern maple --size 64 --duration 10000 -o out.mp4");
    let child = Sandbox::start_until(&mut command, || sandbox.has_part_in(""));
    send_signal(&child, "INT");
    let output = child.wait_with_output().unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("interrupted") && sandbox.names_in("").is_empty()
    );
}
