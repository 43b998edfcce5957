//! What the host spends on a render that a software adapter draws.

use crate::runner::{Bench, median};

const RENDER: &str =
    "render fern --device gpu --size 4096 --supersample 2 --filter 1 --samples 536870912 -o out.png";
const RUNS: usize = 7;

/// The adapter runs its shaders on one thread for each core. Those are the busiest, and are left out.
pub fn thread_time(bench: &Bench) {
    let cores = std::thread::available_parallelism().unwrap().get();
    let mut whole = Vec::new();
    let mut host = Vec::new();
    for _ in 0..RUNS {
        let (seconds, threads) = bench.threads_of(RENDER);
        whole.push(seconds);
        host.push(threads.iter().skip(cores).sum());
    }
    println!("whole process: {:.2} s; host's threads: {:.2} s", median(whole), median(host));
}
