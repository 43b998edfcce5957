//! What the host spends on a render that a software adapter draws. `EARLIER` names another build to compare with.

use std::path::PathBuf;

use crate::runner::Bench;

const RENDER: &str =
    "render fern --device gpu --size 4096 --supersample 2 --filter 1 --samples 536870912 -o out.png";
const RUNS: usize = 7;

/// The adapter runs its shaders on one thread for each core. Those are the busiest, and are left out.
pub fn share(bench: &Bench) {
    let cores = std::thread::available_parallelism().unwrap().get();
    let earlier = std::env::var_os("EARLIER").map(PathBuf::from);
    let measure = |program: Option<&PathBuf>| {
        let (seconds, threads) = bench.threads_of(program.map(PathBuf::as_path), RENDER);
        [seconds, threads.iter().skip(cores).sum()]
    };
    // The machine's speed drifts, so the two take turns.
    let pairs: Vec<_> =
        (0..RUNS).map(|_| (measure(None), earlier.is_some().then(|| measure(earlier.as_ref())))).collect();
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values.get(RUNS / 2).copied()
    };
    for (index, name) in ["whole process", "host's threads"].into_iter().enumerate() {
        let own = median(pairs.iter().map(|(own, _)| own[index]).collect()).unwrap();
        let ratio =
            median(pairs.iter().filter_map(|(own, other)| Some(own[index] / (*other)?[index])).collect());
        println!(
            "{name}: {own:.2} s{}",
            ratio.map(|ratio| format!(", {ratio:.2} of the earlier build's")).unwrap_or_default()
        );
    }
}
