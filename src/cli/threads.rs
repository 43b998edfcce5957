//! The `--threads` flag.

use fernery::parse::positive_count;
use fernery::{Error, ErrorKind, Result};

/// More would only use up memory.
const MAX_THREADS: usize = 1024;

#[derive(clap::Args)]
pub struct Threads {
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive_count::<usize>)]
    threads: Option<usize>,
}

impl Threads {
    /// Sizes the pool that all parallel work runs on. Call it before any such work.
    pub fn start(&self) -> Result<()> {
        let Some(count) = self.threads else {
            return Ok(());
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count.min(MAX_THREADS)).build_global();
        pool.map_err(|cause| {
            let message = format!("cannot start {count} threads: {cause}; lower --threads");
            Error::of_kind(ErrorKind::Other, message).with_source(cause)
        })
    }
}
