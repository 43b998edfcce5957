//! New flames, mutations and crosses.

use fernery::{Breeder, Device, Entry, Renderer, Scene, Settings};

use crate::sandbox::Sandbox;

#[test]
fn a_pack_is_lit_keeps_to_flam3_if_asked_and_depends_only_on_its_seed() {
    let sandbox = Sandbox::new();
    sandbox.run("breed --flam3 --count 4 --seed 3 --device cpu -o four.flame");
    sandbox.run("breed --flam3 --count 1 --seed 3 --device cpu --threads 1 -o one.flame");
    let pack = sandbox.read_text("four.flame");
    assert!(pack.starts_with(sandbox.read_text("one.flame").trim_end_matches("</flames>\n")));
    assert!(sandbox.image("four-sheet.png").width() > 512);
    for entry in Entry::from_bytes("four.flame", pack.as_bytes()).unwrap() {
        let scene = entry.scene.unwrap();
        assert!(
            scene.codes()[0]
                .maps()
                .iter()
                .flat_map(|map| map.variations())
                .all(|variation| variation.is_in_flam3())
        );
        let pixels =
            Renderer::new(Device::Cpu).pixels(&scene, &Settings::default().size(64, 64)).unwrap().data;
        let lit = pixels.iter().filter(|pixel| pixel[..3].iter().any(|&level| level > 25)).count();
        let white = pixels.iter().filter(|pixel| pixel.iter().all(|&level| level > 245)).count();
        assert!(
            lit > pixels.len() / 6 && white < pixels.len() / 20,
            "{}: {lit} lit, {white} white",
            entry.name
        );
    }
}

#[test]
fn children_take_after_their_parents() {
    let [fern, galaxy, silk] = ["fern", "galaxy", "silk"].map(|name| Scene::load(name).unwrap());
    for child in Breeder::default().parent(fern.clone()).count(2).scenes(&()).unwrap() {
        let code = child.codes()[0];
        assert!(!code.is_nonlinear() && code.maps().len() == 4 && code != fern.codes()[0]);
    }
    let names = |scene: &Scene| -> Vec<String> {
        scene.codes()[0]
            .maps()
            .iter()
            .flat_map(|map| map.variations())
            .map(|variation| variation.name())
            .collect()
    };
    let crosses = Breeder::default().parent(galaxy).parent(silk).count(2).strength(0.0).scenes(&()).unwrap();
    let known = ["spherical", "gaussian_blur", "disc", "julian"];
    assert!(crosses.iter().flat_map(names).all(|name| known.contains(&name.as_str())));
    assert_ne!(crosses[0].codes(), crosses[1].codes());
}

#[test]
fn what_cannot_be_bred_is_refused_before_the_work() {
    let sandbox = Sandbox::new();
    sandbox.says(2, "breed -o a.toml", &[".flame"]);
    sandbox.says(2, "breed --count 5000 -o a.flame", &["--count", "1000"]);
    sandbox.says(1, "breed poincare --flam3 -o a.flame", &["hypertile1"]);
    sandbox.says(1, "breed tetrahedron -o a.flame", &["cannot be bred into a pack", "cannot hold"]);
    assert!(sandbox.names_in("").is_empty());
    sandbox.run("convert rosette -o a.flame");
    sandbox.says(2, "breed a.flame#1 --set map.1.weight=2 -o ./a.flame", &["holds a parent"]);
}
