//! Which GPUs Slurm gave a task. It names them for CUDA, ROCm and oneAPI, in variables that Vulkan ignores.

use std::{env, fs};

use crate::error::{Error, ErrorKind, Result};

/// The first four count the GPUs that the task can see, and the last two all those of the node.
const VARIABLES: [&str; 6] = [
    "CUDA_VISIBLE_DEVICES",
    "ROCR_VISIBLE_DEVICES",
    "ZE_AFFINITY_MASK",
    "GPU_DEVICE_ORDINAL",
    "SLURM_STEP_GPUS",
    "SLURM_JOB_GPUS",
];

/// What stands in those for no card.
const NO_CARD: [&str; 3] = ["", "-1", "NoDevFiles"];

pub struct Allocation {
    variable: &'static str,
    value: String,
}

impl Allocation {
    /// `None` outside Slurm, and where Slurm says nothing of GPUs.
    pub fn of_this_task() -> Option<Self> {
        env::var_os("SLURM_JOB_ID")?;
        VARIABLES.into_iter().find_map(|variable| Some(Self { variable, value: env::var(variable).ok()? }))
    }

    /// The task's own among the cards at the PCI addresses `buses`, as indices into those. The cards
    /// must be in the order of their addresses, which is the order that Slurm counts them in.
    pub fn pick(&self, buses: &[String]) -> Result<Vec<usize>> {
        self.pick_with(buses, |bus| {
            fs::read_to_string(format!("/proc/driver/nvidia/gpus/{bus}/information")).ok()
        })
    }

    /// `description` gives the driver's text about a card, which holds its UUID.
    fn pick_with(
        &self,
        buses: &[String],
        description: impl Fn(&str) -> Option<String>,
    ) -> Result<Vec<usize>> {
        let Self { variable, value } = self;
        let names: Vec<&str> =
            value.split(',').map(str::trim).filter(|name| !NO_CARD.contains(name)).collect();
        if names.is_empty() {
            let error = Error::of_kind(ErrorKind::Device, "Slurm gave this task no GPU");
            return Err(error.with_remedy("ask Slurm for one, or use ‹device = cpu›"));
        }
        // Where Slurm hides the other cards, these are the task's, whatever they are called.
        if names.len() == buses.len() {
            return Ok((0..buses.len()).collect());
        }
        let found = names.iter().map(|name| match name.split('.').next()?.parse::<usize>() {
            Ok(index) => (index < buses.len()).then_some(index),
            Err(_) => buses.iter().position(|bus| description(bus).is_some_and(|text| text.contains(name))),
        });
        let Some(mut picked) = found.collect::<Option<Vec<usize>>>() else {
            let problem = format!(
                "Slurm gave this task {variable}={value}, which is not among the {} adapters found",
                buses.len()
            );
            let remedy = "install that GPU's Vulkan driver, or name one with ‹adapter›";
            return Err(Error::of_kind(ErrorKind::Device, problem).with_remedy(remedy));
        };
        picked.dedup();
        Ok(picked)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pick(value: &str, cards: usize) -> Result<Vec<usize>> {
        let buses: Vec<String> = (0..cards).map(|card| format!("0000:{card}1:00.0")).collect();
        let allocation = Allocation { variable: VARIABLES[0], value: value.into() };
        allocation.pick_with(&buses, |bus| Some(format!("Model: A100\nGPU UUID: \t GPU-{}f3c\n", &bus[5..7])))
    }

    #[test]
    fn a_task_gets_its_own_cards_whether_or_not_the_others_are_hidden() {
        assert_eq!(pick("2", 4).unwrap(), [2]);
        assert_eq!(pick("1,3", 4).unwrap(), [1, 3]);
        assert_eq!(pick("GPU-21f3c", 4).unwrap(), [2]);
        assert_eq!(pick("1.0,1.1", 4).unwrap(), [1]);
        assert_eq!(pick("3", 1).unwrap(), [0]);
        assert_eq!(pick("MIG-77", 1).unwrap(), [0]);
        for (value, words) in
            [("4", "not among"), ("GPU-77", "not among"), ("", "no GPU"), ("NoDevFiles", "no GPU")]
        {
            assert!(pick(value, 4).unwrap_err().to_string().contains(words), "{value}");
        }
    }
}
