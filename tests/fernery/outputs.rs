//! What happens to outputs when the disk, the folder or its other users get in the way.

use std::fs;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;

use crate::sandbox::{Sandbox, files_below, send_signal};

const FERN: &str = "render fern --device cpu --size 300 --samples 1e5";
const SLOW_FERN: &str = "render fern --device cpu --size 300 --samples 3e8 --threads 1";
const SET: &str = "dataset --classes 2 --instances 1 --size 48 --samples 2000 --device cpu";

/// Runs a slow render to `out/NAME`, and does `meddle` in the middle of it. Returns where the work was kept.
fn kept_after(sandbox: &Sandbox, name: &str, meddle: impl Fn()) -> std::path::PathBuf {
    fs::create_dir(sandbox.path("out")).unwrap();
    let mut command = sandbox.command(&format!("{SLOW_FERN} -o out/{name}"));
    let is_under_way = || sandbox.names_in("out").len() > usize::from(name.ends_with("dzi"));
    let child = Sandbox::start_until(command.env("TMPDIR", sandbox.path(".")), is_under_way);
    send_signal(&child, "STOP");
    meddle();
    send_signal(&child, "CONT");
    let output = child.wait_with_output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(!sandbox.has_part_in("out"));
    sandbox.path(message.split("kept as ").nth(1).expect(&message).split(';').next().unwrap())
}

#[test]
fn a_render_that_cannot_get_its_name_is_kept_under_another() {
    let whole = Sandbox::new();
    whole.run(&format!("{SLOW_FERN} -o a.png"));
    whole.run(&format!("{SLOW_FERN} -o a.dzi"));

    let sandbox = Sandbox::new();
    let kept = kept_after(&sandbox, "a.png", || fs::create_dir(sandbox.path("out/a.png")).unwrap());
    assert!(kept.extension().unwrap() == "png" && fs::read(kept).unwrap() == whole.read("a.png"));

    let sandbox = Sandbox::new();
    let kept = kept_after(&sandbox, "a.png", || fs::remove_dir_all(sandbox.path("out")).unwrap());
    assert!(fs::read(kept).unwrap() == whole.read("a.png"));

    let sandbox = Sandbox::new();
    let kept = kept_after(&sandbox, "a.dzi", || sandbox.write("out/a.html", "mine"));
    let mut expected = files_below(&whole.path("."));
    expected.remove("a.png");
    assert!(files_below(&kept) == expected && sandbox.read("out/a.html") == b"mine");
}

#[test]
#[ignore = "needs strace"]
fn a_failed_sync_or_close_is_an_error_and_leaves_no_output() {
    let failing = |sandbox: &Sandbox, strace: &str, arguments: &str| {
        let output = sandbox
            .command_under(&format!("strace -f -qq -o /dev/null {strace}"), arguments)
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && message.contains("Input/output error"),
            "{arguments}: {message}"
        );
    };
    let syncs = "-e inject=fsync,syncfs:error=EIO";
    let sandbox = Sandbox::new();
    for name in ["a.png", "a.tif", "a.exr", "a.jpg", "a.npy", "a.gif", "a.dzi"] {
        failing(&sandbox, syncs, &format!("{FERN} -o {name}"));
    }
    failing(&sandbox, syncs, "convert fern -o a.toml");
    assert!(sandbox.names_in(".").is_empty());

    let set = format!("{SET} --format tar -o set");
    sandbox.run(&set);
    fs::remove_file(sandbox.path("set/shard-000000.tar")).unwrap();
    let part = sandbox.path("set/.shard-000000.tar.0.part");
    for strace in [syncs, &format!("-e inject=close:error=EIO -P {}", part.display())] {
        failing(&sandbox, strace, &set);
        assert!(!sandbox.path("set/shard-000000.tar").exists() && !part.exists());
    }
}

#[test]
fn a_data_set_writes_its_truncated_files_again() {
    type Damage = fn(&mut Vec<u8>);
    let damages: [Damage; 5] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.truncate(bytes.len() / 2048 * 1024),
        |bytes| bytes.truncate(bytes.len() - 1),
        |bytes| bytes.truncate(bytes.len().saturating_sub(1024)),
        |bytes| {
            let half = bytes.len() / 2;
            bytes[half..].fill(0);
        },
    ];
    for (format, name) in [
        ("tar", "shard-000001.tar"),
        ("folders", "00001/00001_03_count_0_flip2.png"),
        ("tar", "manifest.jsonl"),
    ] {
        let sandbox = Sandbox::new();
        let arguments = format!("{SET} --format {format} --per-tar 80 -o set");
        sandbox.run(&arguments);
        let whole = files_below(&sandbox.path("set"));
        assert!(sandbox.run(&arguments).contains("wrote 0 images"));
        for damage in damages {
            let mut bytes = whole[name].clone();
            damage(&mut bytes);
            sandbox.write(&format!("set/{name}"), bytes);
            sandbox.run(&arguments);
            assert!(files_below(&sandbox.path("set")) == whole, "{name}");
        }
    }
}

#[test]
fn what_file_browsers_leave_behind_is_not_in_the_way() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{FERN} -o a.dzi"));
    for folder in ["work", "set/00000"] {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
    }
    for folder in ["a_files", "a_files/8", "work", "set/00000"] {
        for name in [".DS_Store", "Thumbs.db", "Desktop.ini", "._0_0.png"] {
            sandbox.write(&format!("{folder}/{name}"), "clutter");
        }
    }
    sandbox.run_without_warning(&format!("{FERN} --work work -o a.dzi"));
    sandbox.run(&format!("{SET} -o set"));
    sandbox.write("a_files/8/.notes", "mine");
    sandbox.says(1, &format!("{FERN} -o a.dzi"), &["in the way"]);
}

#[test]
fn frames_replace_those_of_a_longer_run_and_nothing_else() {
    let sandbox = Sandbox::new();
    let passes = |count: u32| {
        format!("render ofs --method feedback --size 64 --passes {count} --frames frames -o a.png")
    };
    sandbox.run(&passes(6));
    for name in ["frame-00012.png", "frame-best.png", "notes.txt"] {
        sandbox.write(&format!("frames/{name}"), "");
    }
    sandbox.run(&passes(1));
    assert_eq!(
        sandbox.names_in("frames"),
        ["frame-0000.png", "frame-0001.png", "frame-best.png", "notes.txt"]
    );
}

#[test]
fn a_path_that_cannot_be_written_is_named_with_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    for command in [&format!("{FERN} -o @/a.png"), &format!("{FERN} -o @/a.dzi"), "convert fern -o @/a.toml"]
    {
        sandbox.says(1, &command.replace('@', "no/such"), &["the folder no/such does not exist"]);
        sandbox.says(1, &command.replace('@', "file"), &["file is a file and not a folder"]);
    }
}

#[test]
fn a_png_that_libpng_would_refuse_gets_a_warning() {
    let sandbox = Sandbox::new();
    let render = "render fern --device cpu --samples 1000 --window -3,3,0,10 --size";
    sandbox.says(0, &format!("{render} 1000001x2 -o a.png"), &["libpng"]);
    sandbox.says(0, &format!("{render} 2x1000001 -o a.png"), &["libpng"]);
    sandbox.run_without_warning(&format!("{render} 1000000x2 -o a.png"));
    sandbox.run_without_warning(&format!("{render} 1000001x2 -o a.npy"));
}

#[test]
#[ignore = "needs vips"]
fn a_tiff_always_has_a_resolution() {
    let sandbox = Sandbox::new();
    // libvips gives it in pixels a millimetre, and 1 for a file that has none.
    for (flag, expected) in [("", 72.0), ("--dpi 254", 254.0)] {
        sandbox.run(&format!("{FERN} {flag} -o a.tif"));
        let header =
            Command::new("vipsheader").args(["-f", "xres"]).arg(sandbox.path("a.tif")).assert().success();
        let found: f64 = String::from_utf8_lossy(&header.get_output().stdout).trim().parse().unwrap();
        assert!((found * 25.4 - expected).abs() < 0.01, "{found}");
    }
}

#[test]
fn an_output_keeps_its_permissions_and_a_link_or_a_pipe_stays_one() {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    let sandbox = Sandbox::new();
    sandbox.run("convert fern -o plain.csv");
    sandbox.write("real.csv", "older");
    fs::set_permissions(sandbox.path("real.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.csv", sandbox.path("link.csv")).unwrap();
    sandbox.run("convert fern -o link.csv");
    assert!(sandbox.path("link.csv").is_symlink());
    assert_eq!(sandbox.read("real.csv"), sandbox.read("plain.csv"));
    assert_eq!(fs::metadata(sandbox.path("real.csv")).unwrap().permissions().mode() & 0o777, 0o640);

    let pipe = sandbox.path("pipe.csv");
    Command::new("mkfifo").arg(&pipe).assert().success();
    let reader = std::thread::spawn(move || fs::read(pipe).unwrap());
    sandbox.run("convert fern -o pipe.csv");
    assert!(fs::metadata(sandbox.path("pipe.csv")).unwrap().file_type().is_fifo());
    assert_eq!(reader.join().unwrap(), sandbox.read("plain.csv"));
}
