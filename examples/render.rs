//! Draws a built-in code, or any file named on the command line, to picture.png.

use fernery::{Device, Renderer, Scene, Settings};

fn main() -> fernery::Result<()> {
    let scene = Scene::load(&std::env::args().nth(1).unwrap_or("fern".into()))?;
    let settings = Settings::default().size(1200, 1600);
    Renderer::new(Device::Auto).save(&scene, &settings, "picture.png")
}
