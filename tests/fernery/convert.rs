//! What `fernery convert` keeps of how a code moves, and what it says of the rest.

use crate::sandbox::Sandbox;

const MOVING: &str = r#"<flame size="48 48" scale="14" quality="50" temporal_samples="1" estimator_radius="0">
    <xform weight="1" color="0" linear="1" coefs="0.5 0.1 0 0.5 -0.5 -0.4" post="0.9 0 0.2 0.8 0 0.3">
        <motion motion_frequency="2" motion_function="sin" coefs="0.1 0.2 0 0 0.3 0.1" weight="0.2"/>
    </xform>
    <xform weight="1" color="1" linear="1" coefs="0.5 0 0 0.3 0.5 0.4" animate="0"/>
    <xform weight="1" color="0.5" color_speed="0.2" linear="1" coefs="0.4 0 0 0.5 0 0.7"/>
    <color index="0" rgb="255 40 0"/><color index="255" rgb="40 80 255"/></flame>"#;

#[test]
fn a_converted_flame_spins_as_it_did() {
    let sandbox = Sandbox::new();
    let swirling =
        MOVING.replace(r#"weight="0.2""#, r#"swirl="0.3""#).replace("post=", r#"swirl="0.2" post="#);
    for flame in [MOVING, &swirling] {
        sandbox
            .write("a.flame", flame.replace(r#"weight="1""#, r#"weight="0.25""#).replacen("0.25", "0.5", 1));
        sandbox.run_without_warning("convert a.flame -o b.flame");
        for name in ["a", "b"] {
            sandbox.run(&format!(
                "animate {name}.flame --spin --duration 1 --fps 3 --device cpu -o {name}/%d.png"
            ));
        }
        let frame = &sandbox.names_in("a")[1];
        let [first, second] = ["a", "b"].map(|name| sandbox.image(&format!("{name}/{frame}")).into_rgb8());
        let apart = crate::flam3::coarse_difference(&first, &second);
        assert!(apart < 1.0, "{apart}");
    }
}

#[test]
fn a_flame_with_a_value_set_spins_as_the_file_that_has_that_value() {
    let sandbox = Sandbox::new();
    sandbox.write("a.flame", MOVING);
    let edited =
        MOVING.replace("-0.5 -0.4", "-0.5 0.35").replace(r#"scale="14""#, r#"scale="20" rotate="-40""#);
    sandbox.write("b.flame", edited);
    // That is where the map and its post transform take the origin, with y turned up.
    let changes =
        "--set map.1.offset=-0.38,-0.58 --set render.rotate=40 --set render.frame=-1.2,1.2,-1.2,1.2";
    for (name, flags) in [("a", changes), ("b", "")] {
        sandbox.run(&format!(
            "animate {name}.flame {flags} --spin --duration 1 --fps 3 --device cpu -o {name}%d.png"
        ));
    }
    let [first, second] = ["a1.png", "b1.png"].map(|name| sandbox.image(name).into_rgb8());
    let apart = crate::flam3::coarse_difference(&first, &second);
    assert!(apart < 1.0, "{apart}");
    sandbox.says(0, "convert a.flame --set map.2.variations.swirl=0.1 -o c.flame", &["loses its <motion>"]);
}

#[test]
fn the_animation_table_is_kept_and_each_loss_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.toml",
        "source = 'fern'\n[render]\nseed = 3\ndpi = 300\n[animation]\nspin = true\nfps = 12",
    );
    sandbox.run_without_warning("convert a.toml -o b.toml");
    sandbox.run_without_warning("convert b.toml --form points -o c.toml");
    let text = sandbox.read_text("c.toml");
    assert!(text.contains("[animation]\nfps = 12") && text.contains("spin = true"), "{text}");
    sandbox.says(0, "convert a.toml -o b.flame", &["[animation]", "seed", "dpi"]);
    sandbox.write("a.flame", MOVING);
    sandbox.says(0, "convert a.flame -o b.toml", &["<motion>", "animate=\"0\""]);
}
