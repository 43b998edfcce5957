//! Choosing adapters, sharing a job among them, and going on when one fails.

use std::io::{BufRead, BufReader};
use std::process::Command;
use std::time::Duration;

use crate::sandbox::{Sandbox, files_below, send_signal};

/// Mesa declares a device lost when a wait for it lasts this many milliseconds.
const MESA_TIMEOUT: &str = "MESA_VK_MAX_TIMEOUT";
const SET: &str = "dataset --classes 2 --instances 1 --size 61 --samples 2e4";

/// The exit status and standard error.
fn outcome(command: &mut Command) -> (i32, String) {
    let output = command.output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
}

/// The numbers of the adapters that `--device gpu` would take.
fn defaults(command: &mut Command) -> Vec<u64> {
    let devices: Vec<serde_json::Value> = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    devices
        .iter()
        .filter(|device| device["default"] == true)
        .map(|device| device["number"].as_u64().unwrap())
        .collect()
}

#[test]
fn auto_leaves_to_the_cpu_what_the_gpu_cannot_do() {
    let sandbox = Sandbox::new();
    let render = "render sierpinski --method escape --search greedy --zoom 20000 --center 0.5,0 --size 256";
    sandbox.says(1, &format!("{render} --device gpu -o gpu.png"), &["--device cpu"]);
    sandbox.says(0, &format!("{render} --adapter 1 --work work -o auto.png"), &["the CPU is used"]);
    sandbox.run(&format!("{render} --device cpu --work work -o resumed.png"));
    sandbox.run(&format!("{render} --device cpu -o cpu.png"));
    assert!(sandbox.read("auto.png") == sandbox.read("cpu.png"));
    // A job that no device can do is an error, and no more.
    let (status, message) =
        outcome(&mut sandbox.command("render fern3d --method feedback --adapter 1 -o a.png"));
    assert!(status == 1 && !message.contains("warning"), "{message}");
}

#[test]
fn a_wrong_adapter_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.says(1, "render fern --adapter 99 -o a.png", &["no adapter 99", "fernery devices"]);
    for flags in ["--adapter 0", "--adapter 1,1", "--adapter one", "--adapter 1 --device cpu"] {
        sandbox.says(2, &format!("render fern {flags} -o a.png"), &["--adapter"]);
    }
    assert!(sandbox.names_in(".").is_empty());
}

#[test]
#[ignore = "needs Mesa's Vulkan and GL adapters, and no other"]
fn the_vulkan_and_gl_adapters_share_a_job() {
    let sandbox = Sandbox::new();
    let devices = sandbox.json("devices --json");
    assert!(devices[0]["backend"] == "vulkan" && devices[1]["backend"] == "gl" && devices[1]["number"] == 2);
    for job in [
        "fern --supersample 2 --filter 1",
        "dragon --method escape",
        "fern --method feedback",
        "rosette --samples 1.1e7 --supersample 1",
        "landscape --work work-@",
        "fern --samples 3e6 --film fern-@",
        "rosette --samples 1.1e7 --supersample 1 --film rosette-@",
    ] {
        let [alone, shared] = ["1", "2,1"].map(|adapters| {
            let job = job.replace('@', adapters);
            sandbox.run_without_warning(&format!(
                "render {job} --size 400x300 --device gpu --adapter {adapters} -o a.png"
            ));
            sandbox.image("a.png").into_bytes()
        });
        // Both adapters are llvmpipe underneath, and so round alike.
        assert!(alone == shared, "{job}");
    }
    sandbox
        .run("render rosette --samples 1.1e7 --size 8 --window -1e9,1e9,-1e9,1e9 --adapter 1,2 -o hits.npy");
    let hits: u64 =
        npyz::NpyFile::new(&sandbox.read("hits.npy")[..]).unwrap().into_vec::<u64>().unwrap().iter().sum();
    assert_eq!(hits, 11_000_000);
    sandbox.says(
        0,
        "render ofs --method feedback --passes 2 --size 64 --adapter 1,2 -o a.png",
        &["only the first"],
    );

    sandbox.run(&format!("{SET} --adapter 1,2 -o shared"));
    sandbox.run(&format!("{SET} --adapter 1 -o alone"));
    assert!(files_below(&sandbox.path("shared")) == files_below(&sandbox.path("alone")));
}

#[test]
#[ignore = "needs Mesa's Vulkan and GL adapters, and no other"]
fn an_adapter_that_keeps_failing_hands_its_work_to_the_other() {
    let sandbox = Sandbox::new();
    for job in [
        "render fern --size 600 --samples 3e8 -o @.png",
        "render rosette --size 100 --samples 1.1e7 -o @.png",
        "render rosette --size 100 --samples 2e7 --film @.film -o @.png",
    ] {
        sandbox.run(&format!("{} --device gpu --adapter 2", job.replace('@', "alone")));
        // Only the Vulkan adapter, which is the first, heeds the variable.
        let mut command =
            sandbox.command(&format!("{} --device gpu --adapter 1,2", job.replace('@', "both")));
        let (status, message) = outcome(command.env(MESA_TIMEOUT, "1"));
        assert!(
            status == 0 && message.contains("was lost") && message.contains("--adapter 2 alone"),
            "{message}"
        );
        assert!(sandbox.image("alone.png") == sandbox.image("both.png"), "{job}");
    }
}

#[test]
#[ignore = "needs Mesa's Vulkan and GL adapters, and no other"]
fn under_slurm_a_task_takes_the_adapters_that_it_was_given() {
    let sandbox = Sandbox::new();
    let task = |arguments: &str, given: &str| {
        let mut command = sandbox.command(arguments);
        command.env("SLURM_JOB_ID", "7").env("CUDA_VISIBLE_DEVICES", given);
        command
    };
    for (given, expected) in [("0", &[1][..]), ("1", &[2]), ("0,1", &[1, 2]), ("", &[1]), ("5", &[1])] {
        assert_eq!(defaults(&mut task("devices --json", given)), expected);
    }
    assert_eq!(defaults(task("devices --json", "1").env_remove("SLURM_JOB_ID")), [1]);
    let render = "render fern --size 32 --samples 1000 --device gpu -o a.png";
    assert_eq!(outcome(&mut task(render, "NoDevFiles")).0, 0);
}

#[test]
#[ignore = "needs Mesa's Vulkan adapter"]
fn a_device_that_is_always_lost_is_an_error_or_gives_way_to_the_cpu() {
    let sandbox = Sandbox::new();
    let lost = |arguments: &str| outcome(sandbox.command(arguments).env(MESA_TIMEOUT, "1"));
    for job in [
        "render fern --size 200 --samples 1e8 -o a.png",
        "render rosette --size 100 --samples 2e7 -o a.png",
        "render rosette --size 100 --samples 4e7 --work work-@ --shard 0/2 -o a.png",
        "render rosette --size 100 --samples 2e7 --film film-@ -o a.png",
        "render dragon --method escape --style time --size 300 -o a.png",
        "render fern --method feedback --size 600 --passes 4 -o a.png",
        "dataset --classes 1 --instances 1 --samples 2e6 --size 64 -o set-@",
    ] {
        let (status, message) = lost(&format!("{} --device gpu", job.replace('@', "gpu")));
        assert!(
            status == 1 && message.contains("error: the GPU failed") && !message.contains("panicked"),
            "{message}"
        );
        let (status, message) = lost(&format!("{} --adapter 1", job.replace('@', "auto")));
        assert!(
            status == 0 && message.contains("the CPU is used") && !message.contains("panicked"),
            "{message}"
        );
    }
}

#[test]
#[ignore = "needs Mesa's Vulkan adapter"]
fn a_device_that_is_lost_once_is_replaced() {
    let sandbox = Sandbox::new();
    let render = "render fern --size 600 --tile 300 --samples 6e8 --device gpu -o";
    sandbox.run(&format!("{render} unbroken.png"));
    let mut command = sandbox.command(&format!("{render} a.png"));
    let mut child = Sandbox::start_until(command.env(MESA_TIMEOUT, "900"), || sandbox.has_part_in("."));
    let stderr = BufReader::new(child.stderr.take().unwrap());
    let (sender, lines) = std::sync::mpsc::channel();
    std::thread::spawn(move || stderr.lines().try_for_each(|line| sender.send(line.unwrap())));
    // A process that is frozen in a wait finds that the wait has lasted too long.
    let mut message = String::new();
    while !message.contains("trying again") {
        message.extend(std::iter::from_fn(|| lines.recv_timeout(Duration::from_millis(300)).ok()));
        assert!(
            child.try_wait().unwrap().is_none() || message.contains("trying again"),
            "never lost: {message}"
        );
        if !message.contains("trying again") {
            send_signal(&child, "STOP");
            std::thread::sleep(Duration::from_millis(1000));
            send_signal(&child, "CONT");
        }
    }
    assert!(child.wait().unwrap().success());
    message.extend(lines);
    assert!(message.contains("was lost") && !message.contains("panicked"), "{message}");
    assert!(sandbox.read("a.png") == sandbox.read("unbroken.png"));
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn compiled_pipelines_are_kept_on_disk_and_a_damaged_file_is_replaced() {
    let sandbox = Sandbox::new();
    let render = |folder: &str| {
        let mut command = sandbox.command("render fern --size 32 --samples 1000 --device gpu -o a.png");
        assert_eq!(outcome(command.env("FERNERY_CACHE", folder)), (0, String::new()));
        files_below(&sandbox.path("."))
    };
    assert_eq!(render("").len(), 1);
    let first = render("cache");
    let (name, sound) = first.iter().find(|(name, _)| name.starts_with("cache/")).unwrap();
    let written = || sandbox.path(name).metadata().unwrap().modified().unwrap();
    let before = written();
    assert!(render("cache") == first && written() == before);
    let mut flipped = sound.clone();
    *flipped.last_mut().unwrap() ^= 1;
    for damaged in [&flipped, &sound[..sound.len() / 2], &[]] {
        sandbox.write(name, damaged);
        assert!(render("cache") == first);
    }
    // A folder that cannot be made.
    assert!(render("a.png/cache") == first);
}

#[test]
fn the_largest_tile_stays_within_the_limit_on_workgroups() {
    Sandbox::new().run_without_warning(
        "render rosette --supersample 1 --filter 0 --estimator-radius 1 --size 2050 --tile 4096 --samples 1e4 --device gpu -o a.png",
    );
}
