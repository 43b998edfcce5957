//! Lends a program's own wgpu device to Fernery, and binds the picture for that program's shaders.
//!
//!     cargo run --release --example texture

use fernery::{Background, Renderer, Scene, Settings, wgpu};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A game or a viewer has these already.
    let instance = wgpu::Instance::default();
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some("sprite"),
        entries: &[wgpu::BindGroupLayoutEntry {
            binding: 0,
            visibility: wgpu::ShaderStages::FRAGMENT,
            ty: wgpu::BindingType::Texture {
                sample_type: wgpu::TextureSampleType::Float { filterable: true },
                view_dimension: wgpu::TextureViewDimension::D2,
                multisampled: false,
            },
            count: None,
        }],
    });

    // One renderer serves all the pictures, so its shaders are compiled once.
    let renderer = Renderer::on_device(&device, &queue)?;
    let settings = Settings::default().size(256, 256).background(Background::Transparent);
    for name in ["fern", "maple", "tree"] {
        let texture = renderer.texture(&Scene::load(name)?, &settings)?;
        let view = texture.create_view(&Default::default());
        let _sprite = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some(name),
            layout: &layout,
            entries: &[wgpu::BindGroupEntry {
                binding: 0,
                resource: wgpu::BindingResource::TextureView(&view),
            }],
        });
        println!(
            "{name}: {}x{} {:?} on {}",
            texture.width(),
            texture.height(),
            texture.format(),
            adapter.get_info().name
        );
    }
    Ok(())
}
