//! Takes a code from memory and counts the pixels that the chaos game hits.

use fernery::{Device, Renderer, Scene, Settings};

fn main() -> fernery::Result<()> {
    let scene = Scene::from_bytes(b"0.5,-0.5,0.5,0.5,0,0\n-0.5,-0.5,0.5,-0.5,1,0\n")?;
    let hits = Renderer::new(Device::Auto).values(&scene, &Settings::default().samples(10_000_000))?;
    println!(
        "{} of {} pixels are lit",
        hits.data.iter().filter(|&&count| count > 0.0).count(),
        hits.data.len()
    );
    Ok(())
}
