//! Finds the adapters. `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` narrow the choice.

use std::path::Path;

use wgpu::{Adapter, Backends, DeviceType, Instance, InstanceDescriptor};

use crate::error::{Error, Result};

pub const INSTALL_HINT: &str = "install your GPU's Vulkan driver, or a software one (on Debian or Ubuntu: \
    apt-get install mesa-vulkan-drivers libvulkan1), or use ‹device = cpu›";

pub fn is_hardware(adapter: &Adapter) -> bool {
    let info = adapter.get_info();
    let is_named_software =
        ["llvmpipe", "softpipe", "swiftshader"].iter().any(|name| info.name.to_lowercase().contains(name));
    info.device_type != DeviceType::Cpu && !is_named_software
}

/// The usable adapters among `backends`, the most promising first.
fn adapters_on(backends: Backends) -> Vec<Adapter> {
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
    adapters.retain(|adapter| {
        let can_compute =
            adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS);
        can_compute && adapter.get_info().name.to_lowercase().contains(&wanted)
    });
    adapters.sort_by_key(|adapter| {
        (!is_hardware(adapter), adapter.get_info().device_type != DeviceType::DiscreteGpu)
    });
    adapters
}

pub fn all() -> Vec<Adapter> {
    [Backends::PRIMARY, Backends::GL].into_iter().flat_map(adapters_on).collect()
}

/// The best hardware adapter, if there is one.
pub fn hardware() -> Option<Adapter> {
    // Loading a software driver only to turn it down would take longer than a small render.
    let device_files = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/kgsl-3d0", "/dev/mali0"];
    if cfg!(target_os = "linux") && !device_files.iter().any(|file| Path::new(file).exists()) {
        return None;
    }
    [Backends::PRIMARY, Backends::GL].into_iter().flat_map(adapters_on).find(is_hardware)
}

/// The best adapter of any kind.
pub fn best() -> Result<Adapter> {
    let any = || [Backends::PRIMARY, Backends::GL].into_iter().flat_map(adapters_on).next();
    hardware().or_else(any).ok_or_else(|| Error::new(format!("no GPU adapter was found; {INSTALL_HINT}")))
}
