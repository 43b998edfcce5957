//! Drawing on the caller's own wgpu device.

use wgpu::{Limits, Texture, TextureFormat, TextureUsages};

use super::image_spec::image_spec;
use super::renderer::Renderer;
use super::schedule::TileList;
use crate::device::choice::DeviceChoice;
use crate::device::queue::Queue;
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Scene, Settings};
use crate::output::spec::FileKind;

impl Renderer<'_> {
    /// A renderer that works on a device that the program already has.
    ///
    /// The device needs wgpu's default limits for compute shaders, and no feature. Its handlers for errors
    /// and for its loss are left as they are, and it is never destroyed.
    ///
    /// ```
    /// use fernery::{Renderer, Scene, Settings, wgpu};
    ///
    /// let instance = wgpu::Instance::default();
    /// let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    /// let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    ///
    /// let renderer = Renderer::on_device(&device, &queue)?;
    /// let texture = renderer.texture(&Scene::load("fern")?, &Settings::default().size(96, 128))?;
    /// assert_eq!((texture.width(), texture.height()), (96, 128));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn on_device(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        check_limits(&device.limits())?;
        Ok(Self::on(DeviceChoice::lent(device.clone(), queue.clone())))
    }

    /// The picture as a new texture on the device of [`Self::on_device`], ready to be sampled or copied.
    ///
    /// Its format is `Rgba8UnormSrgb` with straight alpha. Its pixels never leave the device.
    pub fn texture(&self, scene: &Scene, settings: &Settings) -> Result<Texture> {
        let Some((device, queue)) = self.choice.lent.clone() else {
            return Err(Error::usage(
                "a texture belongs to a device; make the renderer with `Renderer::on_device`",
            ));
        };
        let limit = device.limits().max_texture_dimension_2d;
        let mut picture = self.unwritten(scene, &settings.clone().depth(8), FileKind::Png)?;
        let spec = image_spec(&picture.job, FileKind::Png)?;
        let [width, height] = spec.size;
        if width.max(height) > limit {
            return Err(Error::usage(format!(
                "{width}x{height} is past the device's limit of {limit} pixels a side for a texture; lower ‹size›"
            )));
        }
        let descriptor = wgpu::TextureDescriptor {
            label: Some("fernery"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: TextureFormat::Rgba8UnormSrgb,
            usage: TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let texture = Queue::lent(device, queue).checked(|device| device.create_texture(&descriptor))?;
        picture.grow_film()?;
        let monitor = picture.monitor();
        let mut painters = picture.painters(&spec, false, Some(texture.clone()))?;
        painters.paint(TileList { grid: painters.grid()?, missing: None }, &monitor, |_, _| Ok(()))?;
        drop(painters);
        picture.finish();
        Ok(texture)
    }
}

fn check_limits(limits: &Limits) -> Result<()> {
    let usual = Limits::default();
    macro_rules! each {
        ($($name:ident)*) => { [$((stringify!($name), u64::from(limits.$name), u64::from(usual.$name))),*] };
    }
    let needs = each!(
        max_compute_invocations_per_workgroup
        max_compute_workgroup_size_x
        max_compute_workgroups_per_dimension
        max_compute_workgroup_storage_size
        max_storage_buffers_per_shader_stage
        max_storage_textures_per_shader_stage
        max_storage_buffer_binding_size
        max_uniform_buffer_binding_size
    );
    for (name, limit, needed) in needs {
        if limit < needed {
            let problem = format!("the device's {name} is {limit}, and the shaders need {needed}");
            return Err(Error::of_kind(ErrorKind::Device, problem)
                .with_remedy("request it with wgpu's default limits"));
        }
    }
    Ok(())
}
