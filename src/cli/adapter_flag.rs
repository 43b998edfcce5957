//! The `--adapter` flag.

use super::values::positive_count;
use crate::device::backend::DeviceChoice;
use crate::error::{Error, Result};
use crate::model::Device;

#[derive(clap::Args)]
pub struct AdapterFlag {
    /// Adapters by their number in `fernery devices`; several share the work [default: the best, or Slurm's]
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', value_parser = positive_count::<usize>)]
    adapter: Vec<usize>,
}

impl AdapterFlag {
    fn numbers(&self) -> Result<&[usize]> {
        let numbers = &self.adapter;
        match numbers.iter().enumerate().find(|(index, number)| numbers[..*index].contains(number)) {
            Some((_, number)) => {
                Err(Error::usage(format!("--adapter names adapter {number} twice; name each once")))
            }
            None => Ok(numbers),
        }
    }

    pub fn with(&self, device: Device) -> Result<DeviceChoice> {
        if matches!(device, Device::Cpu | Device::Reference) && !self.adapter.is_empty() {
            return Err(Error::usage(format!(
                "--adapter names a GPU; leave out either it or --device {device}"
            )));
        }
        Ok(DeviceChoice { device, adapters: self.numbers()?.to_vec() })
    }
}
