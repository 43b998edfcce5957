use super::*;
use crate::error::Result;
use crate::formats::builtin::BuiltInsOnly;
use crate::formats::entry::Entry;
use crate::formats::text::Text;
use crate::model::{Color, ColorStep, Scene};

const HALF: &str = r#"<xform weight="1" linear="1" coefs="0.5 0 0 0.5 0 0"/>"#;

fn entries(content: &str) -> Result<Vec<Entry>> {
    read(&Text::new("f", content), &BuiltInsOnly)
}

fn flame(attributes: &str, parts: &str) -> Result<Scene> {
    entries(&format!("<flame {attributes}>{parts}</flame>"))?.remove(0).scene
}

fn with_attributes(attributes: &str) -> Result<Scene> {
    flame("", &HALF.replace("/>", &format!(" {attributes}/>")))
}

#[test]
fn a_step_is_coefs_then_variations_then_post_with_y_mirrored() {
    let xform = r#"<xform weight="1" linear="1.5" linear3D="0.5" flatten="1" coefs="1 2 3 4 5 6"
        post="1 0 0 1 10 20" color="0.8 0" symmetry="0.5" opacity="0.5"/>"#;
    let map = flame("", xform).unwrap().layers[0].system.maps()[0].clone();
    assert_eq!(map.affine.coefficients(), [2.0, -6.0, -4.0, 8.0, 20.0, -32.0]);
    assert_eq!(map.color, Some(ColorStep { keep: 0.75, add: 0.2 }));
    assert!((map.visibility - 0.1).abs() < 1e-12);
}

#[test]
fn the_camera_becomes_a_frame() {
    let camera =
        r#"size="200 100" center="1 2" scale="25" zoom="1" rotate="30" quality="5" estimator_radius="0""#;
    let settings = flame(camera, HALF).unwrap().settings;
    assert_eq!(settings.frame, Some([-1.0, 3.0, -3.0, -1.0]));
    assert_eq!((settings.rotate, settings.quality), (Some(-30.0), Some(20.0)));
    assert_eq!(
        (settings.estimator_radius, flame("", HALF).unwrap().settings.estimator_radius),
        (None, Some(9.0))
    );
}

fn variations_in(attributes: &str) -> Vec<(String, f64)> {
    let scene = flame("", &format!(r#"<xform weight="1" {attributes}/>"#)).unwrap();
    scene.layers[0].system.code().variations().flat_map(|variation| variation.named_values()).collect()
}

#[test]
fn every_spelling_of_a_variation_is_read() {
    let cases = [
        (r#"var1="2""#, r#"spherical="1""#),
        (r#"var="0 0 0 0.5""#, r#"swirl="0.5""#),
        (r#"julian_power="3" julian="9" julian="2""#, r#"julian="2" julian_power="3" julian_dist="1""#),
        (r#"oscilloscope="1" oscope_damping="2""#, r#"oscilloscope="1" oscilloscope_damping="2""#),
        (r#"mobius="1" Re_A="2" Im_D="3""#, r#"mobius="1" mobius_re_a="2" mobius_im_d="3""#),
        (r#"post_bwraps2="1" post_bwraps2_gain="3""#, r#"post_bwraps="1" post_bwraps_gain="3""#),
        (r#"bwraps="1" bwraps2="0""#, r#"bwraps="1""#),
        (r#"log="1" log_base="2.718281828459045""#, r#"log="1""#),
        (r#"><variationGroup normal="1" jwf_disc="1""#, r#"disc="1""#),
    ];
    for (odd, usual) in cases {
        assert!(!variations_in(odd).is_empty());
        assert_eq!(variations_in(odd), variations_in(usual), "{odd}");
    }
    assert_eq!(variations_in(r#"post_julian="2" post_julian_dist="5""#)[2], ("post_julian_dist".into(), 5.0));
}

#[test]
fn unknown_variations_are_refused_by_name() {
    let cases = [
        (r#"warble="0.5" warble_power="2" julian="1" pre_wobble="1""#, "variations warble, pre_wobble,"),
        (r#"post="1 0 0 1 0 0" post_warble="1" post_warble_c1="1""#, "variation post_warble,"),
        (r#"blur="0" blur_heart="1""#, "variation blur_heart,"),
        (r#"wedge="1" wedge_new="1" wedge_new_count="1""#, "variation wedge_new,"),
        (r#"linear_t="1""#, "variation linear_t,"),
        (r#"var1="120""#, "variation number 120,"),
        (r#"><variationGroup normal="1" jwf_disc="1""#, "several groups"),
    ];
    for (attributes, words) in cases {
        let message = with_attributes(attributes).unwrap_err().to_string();
        assert!(message.contains(words), "{attributes}: {message}");
    }
    let harmless = r#"swirl="0" julian_power="2" warble="0" warble_gain="1" var_color="1" linear_fx_priority="0"
        mod_gamma_speed="1" color_type="DIFFUSION" wfield_type="NONE" name="x" made_with="love""#;
    assert_eq!(with_attributes(harmless).unwrap(), with_attributes("").unwrap());
}

#[test]
fn an_unknown_parameter_is_named_in_a_warning() {
    let entry =
        entries(r#"<flame><xform weight="1" julian="1" julian_pwoer="5"/></flame>"#).unwrap().remove(0);
    assert!(entry.scene.is_ok() && entry.warnings[0].contains("julian_pwoer"));
}

#[test]
fn an_affine_flame_whose_xaos_falls_apart_is_drawn_in_runs() {
    let xforms = ["1 0", "0 1"].map(|row| HALF.replace("/>", &format!(" chaos=\"{row}\"/>"))).concat();
    assert!(flame("", &xforms).unwrap().layers[0].system.affine().is_none());
}

#[test]
fn every_palette_form_gives_the_same_colours() {
    let forms = [
        format!("<palette count=\"256\" format=\"RGB\">\n{}</palette>", "10203F\n".repeat(256)),
        format!("<palette count=\"256\" format=\"RGBA\">{}</palette>", "10203fff".repeat(256)),
        format!("<colors count=\"256\" data=\"{}\"/>", "0010203f ".repeat(256)),
        r#"<color index="7" rgb="16 32 63"></color>"#.into(),
    ];
    for form in forms {
        let palette = flame("", &(HALF.to_owned() + &form)).unwrap().layers.remove(0).palette.unwrap();
        assert_eq!(palette.colors(), [Color([16, 32, 63]); 256]);
    }
    assert!(flame("", &format!("{HALF}<palette count=\"256\">102030</palette>")).is_err());
}

#[test]
fn a_map_that_xaos_never_returns_to_gets_no_weight() {
    let content = format!("<flame>{}</flame>", HALF.replace("/>", " chaos=\"0\"/>").repeat(3));
    let entry = entries(&content).unwrap().remove(0);
    assert_eq!(entry.scene.unwrap().layers[0].system.chain().frequencies(), [0.0, 0.5, 0.5]);
    assert!(entry.warnings.iter().any(|warning| warning.contains("never leads back to map 1")));
}

#[test]
fn layers_and_a_translucent_final_transform_make_several_fractals() {
    let parts =
        format!("<layer weight='2'>{HALF}</layer><layer visible='0'>{HALF}</layer><layer>{HALF}</layer>");
    let shares: Vec<_> = flame("", &parts).unwrap().layers.iter().map(|layer| layer.share).collect();
    assert_eq!(shares, [Some(2.0), Some(1.0)]);
    let layers = flame("", &format!("{HALF}<finalxform linear='2' opacity='0.25'/>")).unwrap().layers;
    let parts: Vec<_> =
        layers.iter().map(|layer| (layer.system.code().projection.is_some(), layer.share)).collect();
    assert_eq!(parts, [(true, Some(0.25)), (false, Some(0.75))]);
}

#[test]
fn loose_xml_is_read_and_entities_are_not_expanded() {
    let content = format!(
        "<!DOCTYPE a [<!ENTITY x \"boom\">]><flame name=\"&x;\">{HALF}</flame></Flames> R&D \
         <a><b><flame name=\"R&amp;D\">{HALF}</flame></b></a><flame>{HALF}</flame>"
    );
    let names: Vec<String> =
        entries(&content).unwrap().into_iter().map(|entry| entry.scene.unwrap().name).collect();
    assert_eq!(names, ["&x;", "R&D", "3"]);
    assert!(entries(&"<a>".repeat(2000)).err().unwrap().to_string().contains("limit of 1000 levels"));
}
