//! The device that a job really runs on.

use crate::error::{Kind, Result};
use crate::gpu::adapters;
use crate::gpu::device::Gpu;
use crate::model::Device;

#[derive(Clone)]
pub enum Backend {
    Cpu,
    Reference,
    Gpu(Gpu),
}

impl Backend {
    pub fn open(device: Device) -> Result<Self> {
        Ok(match device {
            Device::Cpu => Self::Cpu,
            Device::Reference => Self::Reference,
            Device::Gpu => Self::Gpu(Gpu::open(&adapters::best()?)?),
            // A GPU that cannot be opened is no GPU.
            Device::Auto => {
                adapters::hardware().and_then(|adapter| Gpu::open(&adapter).ok()).map_or(Self::Cpu, Self::Gpu)
            }
        })
    }

    pub fn device(&self) -> Device {
        match self {
            Self::Cpu => Device::Cpu,
            Self::Reference => Device::Reference,
            Self::Gpu(_) => Device::Gpu,
        }
    }

    /// After a failure of the device, replaces it with a fresh one so that the work can be tried
    /// again. Returns whether it did; whatever was kept on the old one must then be rebuilt.
    pub fn recover_from<T>(&mut self, outcome: &Result<T>) -> Result<bool> {
        let (Self::Gpu(gpu), Err(error)) = (&*self, outcome) else {
            return Ok(false);
        };
        if error.kind() != Kind::Device {
            return Ok(false);
        }
        // An adapter may be spent once its device is lost, so it is looked up again.
        let wanted = gpu.adapter.get_info();
        let again = adapters::all().into_iter().find(|adapter| adapter.get_info() == wanted);
        *self = Self::Gpu(Gpu::open(again.as_ref().unwrap_or(&gpu.adapter))?);
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Method, Scene, Settings};
    use crate::picture::writers::FileKind;
    use crate::render::job::Job;
    use crate::render::run::collect;

    #[test]
    fn a_lost_device_is_replaced_and_the_picture_is_the_same() {
        for method in [Method::Chaos, Method::Escape, Method::Feedback] {
            let settings = Settings::default().size(200, 200).samples(100_000).method(method);
            let job = Job::new(&Scene::load("fern").unwrap(), &settings, FileKind::Png, &()).unwrap();
            let backend = Backend::open(Device::Gpu).unwrap();
            let mut painter = job.painter(backend.clone(), None, false, &()).unwrap();
            let before = collect(&mut *painter, &job.spec(), &Default::default(), &()).unwrap();
            let Backend::Gpu(gpu) = backend else { unreachable!() };
            gpu.lose();
            assert!(
                collect(&mut *painter, &job.spec(), &Default::default(), &()).unwrap() == before,
                "{method}"
            );
            assert!(gpu.wait().is_err());
        }
    }
}
