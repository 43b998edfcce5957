//! `--device` and `--adapter`.

use fernery::{Device, Renderer, Result, parse};

use super::support::named;

#[derive(clap::Args)]
pub struct DeviceFlags {
    /// auto is a hardware GPU or cpu, whichever finishes sooner; gpu takes a software adapter too
    #[arg(long, default_value = "auto", value_parser = named::<Device>())]
    device: Device,
    /// Adapters by their number in `fernery devices`; several share the work [default: the best, or Slurm's]
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', value_parser = parse::positive_count::<usize>)]
    adapter: Vec<usize>,
}

impl DeviceFlags {
    /// A renderer on these devices that does this `shard`, or else all the work.
    pub fn renderer<'a>(&self, shard: Option<(usize, usize)>) -> Result<Renderer<'a>> {
        let renderer = Renderer::new(self.device).adapters(&self.adapter)?;
        match shard {
            Some((index, count)) => renderer.shard(index, count),
            None => Ok(renderer),
        }
    }
}
