//! Builds a fractal flame from numbers, saves it for flam3, and draws it still and spinning.
//!
//!     cargo run --release --example flame

use fernery::{Animation, Code, Device, FlameTone, Map, Palette, Renderer, Scene, Settings, Variation};

fn julian(power: f64, weight: f64) -> fernery::Result<Variation> {
    Variation::named("julian", weight)?.with_parameter("power", power)?.with_parameter("dist", -1.0)
}

fn main() -> fernery::Result<()> {
    let code = Code::new(vec![
        Map::planar([0.7, -0.7, 0.7, 0.7, 0.0, 0.3])
            .with_variations(vec![julian(2.0, 1.0)?])
            .with_weight(6.0)
            .with_color(0.0, 0.15),
        Map::planar([1.0, 0.0, 0.0, 1.0, 0.0, 0.0])
            .with_variations(vec![julian(12.0, 0.5)?])
            .with_color(0.7, 0.8),
        Map::planar([1.0, 0.0, 0.0, 1.0, 0.0, 0.0])
            .with_variations(vec![Variation::named("blur", 0.2)?])
            .with_color(1.0, 0.8),
    ]);
    let mut tone = FlameTone::default();
    tone.brightness = 8.0;
    let scene = Scene::from_code(code)?
        .with_name("julians")
        .with_palette(&Palette::load("#2a6fdb,#7b3fe4,#ff5d8f,#ffd166")?)
        .with_settings(
            Settings::default().size(800, 800).frame(-2.4, 2.4, -2.4, 2.4).flame(tone).quality(150.0),
        )?;
    scene.save("julians.flame", &())?;

    let renderer = Renderer::new(Device::Auto);
    renderer.save(&scene, &Settings::default(), "julians.png")?;
    let spin = Animation::new([scene]).spin(true).duration(2.0).fps(15.0);
    renderer.save_animation(&spin, &Settings::default().size(240, 240), "julians.gif")?;
    println!("wrote julians.flame, julians.png and julians.gif");
    Ok(())
}
