//! Drawing on a program's own wgpu device.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fernery::{Background, Device, ErrorKind, MemoryFilm, Method, Renderer, Scene, Settings, Style, wgpu};

fn open(required_limits: wgpu::Limits) -> (wgpu::Device, wgpu::Queue) {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle().with_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let descriptor = wgpu::DeviceDescriptor { required_limits, ..Default::default() };
    pollster::block_on(adapter.request_device(&descriptor)).unwrap()
}

/// The texture's rows must be a multiple of 256 bytes long.
fn read(device: &wgpu::Device, queue: &wgpu::Queue, texture: &wgpu::Texture) -> Vec<u8> {
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: (4 * texture.width() * texture.height()).into(),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * texture.width()), ..Default::default() };
    let mut encoder = device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        texture.size(),
    );
    queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    buffer.get_mapped_range(..).unwrap().to_vec()
}

#[test]
fn a_texture_has_the_pixels_that_a_device_of_our_own_draws() {
    let (device, queue) = open(wgpu::Limits::default());
    let lent = Renderer::on_device(&device, &queue).unwrap().tile(40);
    let separate = Renderer::new(Device::Gpu);
    assert_eq!(lent.device().unwrap(), Device::Gpu);
    let cases = [
        ("fern", Method::Chaos),
        ("silk", Method::Chaos),
        ("dragon", Method::Escape),
        ("maple", Method::Feedback),
    ];
    for (name, method) in cases {
        let scene = Scene::load(name).unwrap();
        // These have four channels, three and one. The wide view leaves tiles and blocks dark.
        let plain = Settings::default().size(128, 48).method(method).samples(100_000);
        let transparent = plain.clone().background(Background::Transparent);
        for settings in
            [transparent, plain.clone().background("#204060".parse().unwrap()), plain.style(Style::Mask)]
        {
            let texture = lent.texture(&scene, &settings).unwrap();
            let expected = separate.pixels(&scene, &settings).unwrap().data;
            assert!(expected.iter().any(|pixel| *pixel != expected[0]));
            assert!(read(&device, &queue, &texture) == expected.as_flattened(), "{name}: {settings:?}");
        }
    }
}

#[test]
fn the_owner_keeps_its_device_and_its_handlers() {
    let (device, queue) = open(wgpu::Limits { max_buffer_size: 1 << 18, ..Default::default() });
    let [errors, losses] = [(); 2].map(|()| Arc::new(AtomicUsize::new(0)));
    let counted = errors.clone();
    device.on_uncaptured_error(Arc::new(move |_| _ = counted.fetch_add(1, Ordering::Relaxed)));
    let counted = losses.clone();
    device.set_device_lost_callback(move |_, _| _ = counted.fetch_add(1, Ordering::Relaxed));

    // No film fits in so small a buffer.
    let renderer = Renderer::on_device(&device, &queue).unwrap();
    let fern = Scene::load("fern").unwrap();
    let refused = renderer.texture(&fern, &Settings::default().size(128, 128)).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Device);
    let kept = renderer.clone().film_in_memory(&MemoryFilm::default());
    assert_eq!(
        kept.texture(&fern, &Settings::default().size(128, 128)).unwrap_err().kind(),
        ErrorKind::Memory
    );
    let too_wide = renderer.texture(&fern, &Settings::default().size(8193, 1)).unwrap_err();
    assert!(too_wide.to_string().contains("8192"));
    drop((renderer, kept));
    assert_eq!([&errors, &losses].map(|count| count.load(Ordering::Relaxed)), [0, 0]);

    let usage = wgpu::BufferUsages::STORAGE;
    let _ = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 1 << 20,
        usage,
        mapped_at_creation: false,
    });
    assert_eq!(errors.load(Ordering::Relaxed), 1);
}

#[test]
fn a_device_that_cannot_serve_is_an_error() {
    let (device, queue) = open(wgpu::Limits::downlevel_defaults());
    let Err(refusal) = Renderer::on_device(&device, &queue) else { panic!("it was accepted") };
    assert!(refusal.to_string().contains("default limits"));

    let (device, queue) = open(wgpu::Limits::default());
    let renderer = Renderer::on_device(&device, &queue).unwrap();
    let fern = Scene::load("fern").unwrap();
    let settings = Settings::default().size(32, 32);
    device.destroy();
    assert_eq!(renderer.texture(&fern, &settings).unwrap_err().kind(), ErrorKind::Device);
    assert_eq!(Renderer::new(Device::Cpu).texture(&fern, &settings).unwrap_err().kind(), ErrorKind::Usage);
}
