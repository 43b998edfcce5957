//! Work folders, shards, signals and full disks, each tested by doing it.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::sandbox::{Sandbox, send_signal};

const FERN: &str = "render fern --device cpu --size 700x500 --samples 2e6";
/// Long enough to be stopped part way.
const SLOW_FERN: &str = "render fern --device cpu --size 1024 --window -3,3,0,10 --samples 1e8 --threads 1";

/// The files whose names end so, each with its inode, which changes when it is written again.
fn files(sandbox: &Sandbox, folder: &str, ending: &str) -> BTreeMap<String, u64> {
    let entries = fs::read_dir(sandbox.path(folder)).into_iter().flatten().flatten();
    let named = entries.map(|entry| (entry.file_name().into_string().unwrap(), entry));
    let wanted = named.filter(|(name, _)| name.ends_with(ending));
    wanted.filter_map(|(name, entry)| Some((name, entry.metadata().ok()?.ino()))).collect()
}

fn tiles(sandbox: &Sandbox) -> BTreeMap<String, u64> {
    files(sandbox, "work", ".tile")
}

fn assert_kept(before: &BTreeMap<String, u64>, after: &BTreeMap<String, u64>) {
    assert!(before.iter().all(|(name, inode)| after.get(name) == Some(inode)), "a tile was painted twice");
}

fn assert_same_as_unbroken(sandbox: &Sandbox, render: &str, name: &str) {
    sandbox.run(&format!("{render} -o unbroken-{name}"));
    assert!(sandbox.read(name) == sandbox.read(&format!("unbroken-{name}")), "{render}");
}

/// Runs a shell script in the sandbox, with a fernery command as its "$@". Returns standard error.
fn shell(sandbox: &Sandbox, mut sh: Command, script: &str, arguments: &str, status: i32) -> String {
    sh.args(["-c", script, "sh", env!("CARGO_BIN_EXE_fernery")]).args(arguments.split_whitespace());
    let output = sh.current_dir(sandbox.path(".")).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{script}\n{stderr}");
    stderr
}

#[test]
fn a_render_goes_on_after_each_kill() {
    let sandbox = Sandbox::new();
    let arguments = format!("{SLOW_FERN} --work work -o a.png");
    let mut kept = BTreeMap::new();
    for more in [0, 1, 5, 9] {
        let is_ready = || sandbox.path("work").exists() && tiles(&sandbox).len() >= kept.len() + more;
        let mut child = Sandbox::start_until(&mut sandbox.command(&arguments), is_ready);
        child.kill().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(9));
        assert!(!sandbox.path("a.png").exists());
        assert_kept(&kept, &tiles(&sandbox));
        kept = tiles(&sandbox);
    }
    sandbox.run(&arguments);
    assert_kept(&kept, &tiles(&sandbox));
    assert!(tiles(&sandbox).len() > kept.len());
    assert_same_as_unbroken(&sandbox, SLOW_FERN, "a.png");
}

#[test]
fn a_truncated_tile_is_painted_again() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{FERN} --work work -o first.png"));
    let name = "r0002-c0002.tile";
    let mut others = tiles(&sandbox);
    others.remove(name).unwrap();
    let sound = sandbox.read(&format!("work/{name}"));
    sandbox.write(&format!("work/{name}"), &sound[..sound.len() / 2]);
    // The same tiles serve another format with the same pixels.
    sandbox.says(0, &format!("{FERN} --work work -o a.tif"), &["damaged"]);
    assert_kept(&others, &tiles(&sandbox));
    assert_same_as_unbroken(&sandbox, FERN, "a.tif");
}

#[test]
fn a_folder_made_for_another_picture_is_refused_and_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{FERN} --work work -o a.png"));
    let kept = files(&sandbox, "work", "");
    let image = sandbox.read("a.png");
    let added = ["--seed 9", "--gamma 3", "--depth 16", "--zoom 2", "--supersample 3", "--background white"];
    let changed = [("fern", "dragon"), ("700x500", "500x700"), ("2e6", "3e6"), ("cpu", "reference")];
    let added = added.map(|flag| format!("{FERN} {flag}"));
    for render in added.into_iter().chain(changed.map(|(old, new)| FERN.replace(old, new))) {
        sandbox.says(1, &format!("{render} --work work -o a.png"), &["work was made for another scene"]);
    }
    sandbox.says(1, &format!("{FERN} --work work -o a.npy"), &["work was made for another scene"]);
    sandbox.says(1, &format!("{FERN} --work . -o a.png"), &["not a work folder"]);
    assert!(files(&sandbox, "work", "") == kept && sandbox.read("a.png") == image);
}

#[test]
fn shards_side_by_side_paint_every_tile_and_write_no_image() {
    let escape = "render sierpinski --device cpu --method escape --size 400x300";
    for (render, name) in [(FERN, "a.png"), (FERN, "a.npy"), (escape, "a.png")] {
        let sandbox = Sandbox::new();
        let arguments = format!("{render} --work work -o {name}");
        let start = |index| sandbox.command(&format!("{arguments} --shard {index}/3")).spawn().unwrap();
        assert!([0, 1, 2].map(start).iter_mut().all(|shard| shard.wait().unwrap().success()));
        assert_eq!(files(&sandbox, ".", "").into_keys().collect::<Vec<_>>(), ["work"]);
        let painted = tiles(&sandbox);
        sandbox.run(&arguments);
        assert_eq!(tiles(&sandbox), painted);
        assert_same_as_unbroken(&sandbox, render, name);
    }
    Sandbox::new().says(2, &format!("{FERN} --shard 0/2 -o a.png"), &["--work"]);
}

#[test]
fn a_failed_write_is_reported_and_keeps_the_tiles() {
    let sandbox = Sandbox::new();
    let arguments = format!("{FERN} --work work -o a.png");
    let limited = |blocks: u32, arguments: &str| {
        let script = format!(r#"trap "" XFSZ; ulimit -f {blocks}; exec "$@""#);
        shell(&sandbox, Command::new("sh"), &script, arguments, 1)
    };
    sandbox.write("a.png", "older");
    // The first tiles are empty and fit in 4 KiB; those on the fern do not.
    assert!(limited(8, &arguments).contains("tiles are kept"));
    let kept = tiles(&sandbox);
    // Now every tile fits, but not the image.
    assert!(limited(100, &arguments).contains("cannot write a.png"));
    assert!(!kept.is_empty() && sandbox.read("a.png") == b"older");
    for name in ["b.tif", "b.jpg", "b.exr", "b.npy", "b.dzi", "b.gif", "b.apng"] {
        assert!(limited(8, &format!("{FERN} -o {name}")).contains(&format!("cannot write {name}")));
    }
    assert_eq!(files(&sandbox, ".", "").into_keys().collect::<Vec<_>>(), ["a.png", "work"]);
    sandbox.run(&arguments);
    assert_kept(&kept, &tiles(&sandbox));
    assert_same_as_unbroken(&sandbox, FERN, "a.png");
}

#[test]
#[ignore = "needs root, to mount a small disk"]
fn a_full_disk_is_reported_and_the_render_goes_on_with_more_room() {
    let sandbox = Sandbox::new();
    let script = r#"set -ex
        mkdir work
        mount -t tmpfs -o size=64k fernery-test work
        "$@" || status=$?
        test "$status" = 1 && test ! -e a.png || exit 1
        ls -i work/*.tile > kept
        mount -o remount,size=8m work
        "$@"
        ls -i $(awk '{ print $2 }' kept) | cmp - kept"#;
    let mut private_shell = Command::new("unshare");
    private_shell.args(["--mount", "sh"]);
    let stderr = shell(&sandbox, private_shell, script, &format!("{FERN} --work work -o a.png"), 0);
    assert!(stderr.contains("No space left") && stderr.contains("tiles are kept"), "{stderr}");
    assert_same_as_unbroken(&sandbox, FERN, "a.png");
}

#[test]
fn an_interrupt_leaves_no_partial_file_and_keeps_the_older_one() {
    for (signal, number, name) in [("INT", 2, "a.png"), ("TERM", 15, "a.dzi")] {
        let sandbox = Sandbox::new();
        sandbox.write(name, "older");
        let arguments = format!("render fern --device cpu --samples 1e12 -o {name}");
        let mut command = sandbox.command_under("env --default-signal", &arguments);
        let child = Sandbox::start_until(&mut command, || sandbox.has_part_in("."));
        send_signal(&child, signal);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(number));
        assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"));
        assert_eq!(files(&sandbox, ".", "").into_keys().collect::<Vec<_>>(), [name]);
        assert_eq!(sandbox.read(name), b"older");
    }
}

#[test]
fn a_signal_stops_a_render_unless_it_is_being_ignored() {
    for (wrapper, signal, status) in [
        ("nohup", "HUP", Some(0)),
        ("env --ignore-signal=INT", "INT", Some(0)),
        ("env --default-signal=HUP", "HUP", None),
    ] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command_under(wrapper, &format!("{SLOW_FERN} -o a.png"));
        let child =
            Sandbox::start_until(command.stdout(std::process::Stdio::null()), || sandbox.has_part_in("."));
        send_signal(&child, signal);
        assert_eq!(child.wait_with_output().unwrap().status.code(), status, "{wrapper}");
        assert_eq!(sandbox.names_in("."), ["a.png"][..usize::from(status.is_some())]);
    }
}

#[test]
fn a_size_past_the_limit_or_the_memory_is_refused_at_once() {
    let sandbox = Sandbox::new();
    let output = sandbox.command("render fern --size 1048577 -o a.png").output().unwrap();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("1048576"));
    sandbox.says(1, "render fern --device cpu --size 32768 --memory 1G -o a.jpg", &["--memory"]);
    sandbox.says(1, "render fern --device cpu --size 32768 --memory 1M -o a.png", &["--memory"]);
    assert!(files(&sandbox, ".", "").is_empty());
}
