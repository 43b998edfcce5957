//! Palettes from pictures, flames, scenes and packs.

use fernery::{Color, Palette, Scene};
use image::{Rgb, RgbImage};

use crate::sandbox::Sandbox;

fn colors(sandbox: &Sandbox, name: &str) -> Vec<Color> {
    Palette::load(sandbox.path(name).to_str().unwrap()).unwrap().colors().to_vec()
}

fn distance(one: [u8; 3], other: [u8; 3]) -> u8 {
    (0..3).map(|channel| one[channel].abs_diff(other[channel])).max().unwrap()
}

#[test]
fn a_picture_of_a_gradient_gives_its_colours_along_either_side() {
    let sandbox = Sandbox::new();
    let ramp = |place: u32| [place as u8, 255 - place as u8, (place / 2) as u8];
    RgbImage::from_fn(256, 20, |x, _| Rgb(ramp(x))).save(sandbox.path("across.png")).unwrap();
    RgbImage::from_fn(1, 256, |_, y| Rgb(ramp(y))).save(sandbox.path("down.png")).unwrap();
    for name in ["across.png", "down.png"] {
        assert_eq!(colors(&sandbox, name), (0..256).map(|place| Color(ramp(place))).collect::<Vec<_>>());
    }
}

#[test]
fn a_photograph_gives_its_main_colours_in_small_steps_from_dark_to_light() {
    let sandbox = Sandbox::new();
    let main = [[240, 220, 160], [20, 30, 70], [200, 60, 40], [40, 110, 160]];
    let patches = RgbImage::from_fn(192, 192, |x, y| Rgb(main[(x / 32 + 3 * (y / 32)) as usize % 4]));
    patches.save(sandbox.path("photo.jpg")).unwrap();
    let found = colors(&sandbox, "photo.jpg");
    assert!(main.iter().all(|&wanted| found.iter().any(|color| distance(color.0, wanted) < 12)));
    assert!(found.windows(2).all(|pair| distance(pair[0].0, pair[1].0) < 10));
    assert!(found[0].0[1] < found[found.len() - 1].0[1]);
    let is_moon = |x: u32, y: u32| x.abs_diff(100).pow(2) + y.abs_diff(80).pow(2) < 200;
    RgbImage::from_fn(300, 200, |x, y| Rgb(main[usize::from(!is_moon(x, y))]))
        .save(sandbox.path("moon.png"))
        .unwrap();
    assert!(colors(&sandbox, "moon.png").iter().any(|color| distance(color.0, main[0]) < 3));
}

#[test]
fn any_flame_or_scene_lends_its_palette() {
    let sandbox = Sandbox::new();
    let hex = "ff0000".repeat(128) + &"0000ff".repeat(128);
    let flame = format!(
        "<flame><xform weight='1' unheard_of='1'/><palette count='256' format='RGB'>{hex}</palette></flame>"
    );
    sandbox.write("odd.flame", flame);
    sandbox.run("convert fern --palette odd.flame -o fern.toml");
    sandbox.run("render dragon --palette fern.toml --size 8 -o dragon.png");
    for name in ["odd.flame", "fern.toml", "dragon.png"] {
        assert_eq!(
            colors(&sandbox, name),
            [[Color([255, 0, 0]); 128], [Color([0, 0, 255]); 128]].concat(),
            "{name}"
        );
    }
    assert_eq!([Palette::load("rosette").unwrap()], Scene::load("rosette").unwrap().palettes()[..]);
    sandbox.write("self.toml", "source = 'fern'\npalette = 'self.toml'");
    sandbox.says(1, "info self.toml", &["includes itself"]);
}

#[test]
fn packs_are_listed_drawn_and_chosen_from() {
    let sandbox = Sandbox::new();
    let gradient = |name: &str, color: u32| format!("{name} {{\ngradient:\n index=0 color={color}\n}}\n");
    sandbox.write("pack.gradient", gradient("red", 0xff) + &gradient("blue", 0xff0000));
    let element = |name: &str, hex: &str| format!("<palette name='{name}' data='{}'/>", hex.repeat(256));
    sandbox.write(
        "pack.xml",
        format!("<palettes>{}{}</palettes>", element("red", "00ff0000"), element("blue", "000000ff")),
    );
    for pack in ["pack.gradient", "pack.xml"] {
        let listed = sandbox.json(&format!("list {pack} --json"));
        assert!(listed[1]["name"] == "blue" && listed[1]["colors"][9] == "#0000ff", "{listed}");
        assert_eq!(colors(&sandbox, &format!("{pack}#blue"))[0], Color([0, 0, 255]));
        sandbox.says(0, &format!("convert fern --palette {pack} -o a.toml"), &["has 2 palettes"]);
        sandbox.run(&format!("list {pack} -o sheet.png"));
        let sheet = sandbox.image("sheet.png").into_rgb8();
        assert!([[255, 0, 0], [0, 0, 255]].iter().all(|color| sheet.pixels().any(|pixel| pixel.0 == *color)));
    }
}
