//! Finds the adapters. `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` narrow the choice.

use std::path::Path;

use wgpu::{Backends, DeviceType, Instance, InstanceDescriptor};

use super::slurm::Allocation;
use crate::error::{Error, ErrorKind, Result};

const INSTALL_HINT: &str = "install your GPU's Vulkan driver, or a software one (on Debian or Ubuntu: \
    apt-get install mesa-vulkan-drivers libvulkan1), or use ‹device = cpu›";

/// With this environment variable at 1, a software adapter is taken for hardware, and so runs all that a card would.
const AS_HARDWARE_VARIABLE: &str = "FERNERY_AS_HARDWARE";

#[derive(Clone, Debug)]
pub struct Adapter {
    /// Its place among [`all`], from 1. Identical cards may differ in nothing else.
    pub number: usize,
    pub raw: wgpu::Adapter,
}

/// What an adapter's speed is judged by.
#[derive(Clone, Copy)]
pub enum CardKind {
    /// With memory of its own.
    Discrete,
    Apple,
    /// Any other processor's own graphics.
    Integrated,
}

impl Adapter {
    pub fn card_kind(&self) -> CardKind {
        let info = self.raw.get_info();
        match info.device_type {
            DeviceType::IntegratedGpu if info.name.starts_with("Apple") => CardKind::Apple,
            DeviceType::IntegratedGpu => CardKind::Integrated,
            _ => CardKind::Discrete,
        }
    }

    pub fn is_hardware(&self) -> bool {
        is_hardware(&self.raw.get_info())
    }

    fn kind(&self) -> (wgpu::Backend, u32, DeviceType) {
        let info = self.raw.get_info();
        (info.backend, info.vendor, info.device_type)
    }

    fn bus(&self) -> String {
        self.raw.get_info().device_pci_bus_id
    }

    /// The same card, looked up anew, since an adapter may be spent once its device is lost.
    pub fn found_again(&self) -> Self {
        let alike: Vec<Self> = all().filter(|other| other.raw.get_info() == self.raw.get_info()).collect();
        let same = alike.iter().find(|other| other.number == self.number || alike.len() == 1);
        same.unwrap_or(self).clone()
    }
}

/// Whether the adapter gets the kernels and the schedule of a card. Every such choice must ask here, so that
/// tests can force it.
pub fn is_hardware(info: &wgpu::AdapterInfo) -> bool {
    is_taken_for_hardware() || !runs_in_process(info)
}

fn is_taken_for_hardware() -> bool {
    std::env::var_os(AS_HARDWARE_VARIABLE).is_some_and(|value| value == "1")
}

/// Whether the driver runs the shaders on this process's own threads, whatever it is taken for.
pub fn runs_in_process(info: &wgpu::AdapterInfo) -> bool {
    let name = info.name.to_lowercase();
    info.device_type == DeviceType::Cpu
        || ["llvmpipe", "softpipe", "swiftshader"].iter().any(|software| name.contains(software))
}

fn can_compute(adapter: &wgpu::Adapter) -> bool {
    let info = adapter.get_info();
    adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        && !(info.backend == wgpu::Backend::Gl && is_too_old_gl(&info.driver_info))
}

/// wgpu asks for OpenGL 3.3, and NVIDIA's driver gives no more than that. It has compute shaders as an extension,
/// but the shaders need the language of 4.3. The `version` of OpenGL ES does not begin with its number.
fn is_too_old_gl(version: &str) -> bool {
    let mut numbers = version.split(['.', ' ']).map(str::parse::<u32>);
    matches!([numbers.next(), numbers.next()], [Some(Ok(major)), Some(Ok(minor))] if [major, minor] < [4, 3])
}

/// The usable adapters among `backends`, the most promising first.
fn adapters_on(backends: Backends) -> Vec<wgpu::Adapter> {
    let mut descriptor = InstanceDescriptor::new_without_display_handle();
    // Validation layers and debug labels only on request (WGPU_VALIDATION=1), in any build.
    descriptor.flags = wgpu::InstanceFlags::empty();
    let mut descriptor = descriptor.with_env();
    descriptor.backends &= backends;
    let backends = descriptor.backends;
    if backends.is_empty() {
        return Vec::new();
    }
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let mut adapters = pollster::block_on(Instance::new(descriptor).enumerate_adapters(backends));
    adapters
        .retain(|adapter| can_compute(adapter) && adapter.get_info().name.to_lowercase().contains(&wanted));
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        (runs_in_process(&info), info.device_type != DeviceType::DiscreteGpu)
    });
    adapters
}

/// The GL driver is loaded only if the iterator gets that far.
pub fn all() -> impl Iterator<Item = Adapter> {
    let found = [Backends::PRIMARY, Backends::GL].into_iter().flat_map(adapters_on);
    found.zip(1..).map(|(raw, number)| Adapter { number, raw })
}

/// The adapters with these numbers.
pub fn numbered(numbers: &[usize]) -> Result<Vec<Adapter>> {
    let found: Vec<Adapter> = all().take(numbers.iter().copied().max().unwrap_or(0)).collect();
    let mut adapters = Vec::new();
    for &number in numbers {
        match found.iter().find(|adapter| adapter.number == number) {
            Some(adapter) => adapters.push(adapter.clone()),
            None if found.is_empty() => return Err(none_found()),
            None => {
                let error = Error::of_kind(ErrorKind::Device, format!("there is no adapter {number}"));
                return Err(error.with_remedy(format!("`fernery devices` lists the {} found", found.len())));
            }
        }
    }
    Ok(adapters)
}

/// False where it is known, with no driver loaded, that there is no card.
pub fn may_have_hardware() -> bool {
    let device_files = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/kgsl-3d0", "/dev/mali0"];
    is_taken_for_hardware()
        || !cfg!(target_os = "linux")
        || device_files.iter().any(|file| Path::new(file).exists())
}

/// The hardware to use when the user names none: what Slurm gave the task, or else the best card, if any.
pub fn hardware() -> Result<Vec<Adapter>> {
    // Loading a software driver only to turn it down would take longer than a small render.
    if !may_have_hardware() {
        return Ok(Vec::new());
    }
    let mut cards = all().filter(Adapter::is_hardware);
    let Some(best) = cards.next() else { return Ok(Vec::new()) };
    let Some(allocation) = Allocation::of_this_task() else { return Ok(vec![best]) };
    // Slurm counts neither a processor's own graphics nor the same card under another back end.
    let mut cards: Vec<Adapter> = cards.filter(|card| card.kind() == best.kind()).collect();
    cards.insert(0, best);
    given_among(cards, &allocation)
}

/// As [`hardware`], but a software adapter will do. There is at least one.
pub fn any() -> Result<Vec<Adapter>> {
    let cards = hardware()?;
    if !cards.is_empty() {
        return Ok(cards);
    }
    // Only Slurm's numbers need the whole list, for which the GL driver must be loaded.
    // Where no card was looked for, a driver may yet offer one.
    let mut software = all().filter(|adapter| !adapter.is_hardware() || !may_have_hardware());
    let best = software.next().ok_or_else(none_found)?;
    // No software adapter belongs to another task, so any will do if Slurm's numbers do not fit them.
    let given = Allocation::of_this_task().and_then(|allocation| {
        given_among([best.clone()].into_iter().chain(software).collect(), &allocation).ok()
    });
    Ok(given.filter(|given| !given.is_empty()).unwrap_or(vec![best]))
}

fn given_among(mut cards: Vec<Adapter>, allocation: &Allocation) -> Result<Vec<Adapter>> {
    cards.sort_by_key(Adapter::bus);
    let picked = allocation.pick(&cards.iter().map(Adapter::bus).collect::<Vec<_>>())?;
    Ok(picked.into_iter().map(|index| cards[index].clone()).collect())
}

fn none_found() -> Error {
    Error::of_kind(ErrorKind::Device, "no GPU adapter was found").with_remedy(INSTALL_HINT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_opengl_that_compiles_no_compute_shader_is_known_by_its_version() {
        for version in ["3.3.0 NVIDIA 580.178.04", "4.2 (Core Profile) Mesa 22.3.6"] {
            assert!(is_too_old_gl(version), "{version}");
        }
        for version in
            ["4.5 (Core Profile) Mesa 22.3.6", "4.3.0 NVIDIA 580.178.04", "OpenGL ES 3.2 Mesa 22.3.6"]
        {
            assert!(!is_too_old_gl(version), "{version}");
        }
    }
}
