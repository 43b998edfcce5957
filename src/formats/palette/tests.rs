use super::*;
use crate::formats::entry::select;
use crate::model::Color;

const RED: Color = Color([255, 0, 0]);
const BLUE: Color = Color([0, 0, 255]);
const THREE: [Color; 3] = [Color([255, 0, 51]), Color([0, 102, 204]), Color([51, 255, 0])];

fn colors(content: &str, entry: Option<&str>) -> Result<Vec<Color>> {
    let mut found = read("p", content.into())?;
    let names: Vec<&str> = found.iter().map(|(name, _)| name.as_str()).collect();
    let index = select("p", &names, entry.unwrap_or("1"))?;
    found.swap_remove(index).1.map(|palette| palette.colors().to_vec())
}

fn rows(row: impl Fn(usize, [u8; 3]) -> String) -> String {
    (0..3).map(|index| row(index, THREE[index].0)).collect()
}

#[test]
fn lists_and_maps() {
    for content in
        ["255 0 0  the sky 7\n\n0\t0 255", "255,0,0\n0,0,255", "#ff0000, #00f", "; mine\nFF0000\n0000ff"]
    {
        assert_eq!(colors(content, None).unwrap(), [RED, BLUE], "{content}");
    }
    assert_eq!(without_files("#ff0000,0000ff").unwrap().colors(), [RED, BLUE]);
    assert_eq!(without_files("red").unwrap().colors(), [RED]);
    assert!(without_files("embre").unwrap_err().to_string().contains("did you mean ember?"));
    assert!(colors("0 0 0\n0 256 0", None).unwrap_err().to_string().starts_with("p:2:3:"));
    assert!(colors("0 0 0\n0 25", None).unwrap_err().to_string().starts_with("p:2:5:"));
}

#[test]
fn a_title_is_not_taken_for_a_header_or_a_colour() {
    for title in ["B G R", "Hue Saturation", "1 2 3"] {
        for first in ["GIMP Palette\n", "\nGIMP Palette\n", ""] {
            let content = format!("{first}Name: {title}\n255 0 0\n0 0 255\n");
            assert_eq!(colors(&content, None).unwrap(), [RED, BLUE], "{content}");
        }
    }
}

#[test]
fn gimp_gradients_with_and_without_a_name() {
    let segment = "0 0.5 1 1 0 0 1 0 0 1 1 0 0";
    for name in ["Name: x\n", ""] {
        let found = colors(&format!("GIMP Gradient\n{name}1\n{segment}\n"), None).unwrap();
        assert_eq!([found[0], found[51], found[255]], [RED, Color([204, 0, 51]), BLUE]);
    }
    assert!(colors(&format!("GIMP Gradient\n2\n{segment}\n"), None).is_err());
}

#[test]
fn ultra_fractal_gradients_loop_and_ignore_opacity() {
    let content = "one {\ngradient:\n index=0 color=65280\n}\nTwo {\ngradient:\n title=\"a: color=1\" index=0 \
                       color=255 index=-200\n color=16711680\nopacity:\n index=100 opacity=255\n}";
    assert_eq!(colors(content, None).unwrap()[77], Color([0, 255, 0]));
    let found = colors(content, Some("two")).unwrap();
    assert_eq!([found[0], found[128], found[192]], [RED, BLUE, Color([128, 0, 128])]);
    assert!(colors(&content[..content.len() - 1], Some("2")).is_err());
}

#[test]
fn every_way_to_list_three_colours() {
    let contents = [
        "[[255, 0, 51], [0, 102, 204], [51, 255, 0]]".into(),
        "{\"name\": \"x\", \"colors\": [\n[1.0, 0, 0.2, 1],\n[0, 0.4, 0.8, 1],\n[0.2, 1, 0, 1]]}".into(),
        r#"[{"b": 51, "g": 0, "r": 255}, {"r": 0, "g": 102, "b": 204}, {"r": 51, "g": 255, "b": 0}]"#.into(),
        r##"{"colors": [{"name": "red", "hex": "#ff0033"}, {"name": "blue", "hex": "#0066cc"}, {"name": "lime", "hex": "#33ff00"}]}"##.into(),
        r##"[[0, "#ff0033"], [0.5, "rgb(0, 102, 204)"], [1, "#3f0"]]"##.into(),
        "colors = [(255, 0, 51),  # warm\n (0, 102, 204), (51, 255, 0)]".into(),
        "[255, 0, 51, 0, 102, 204, 51, 255, 0]".into(),
        "#ff0033 red\n#0066cc  a faded blue\n#33ff00 lime".into(),
        "red: #ff0033\nblue: #0066cc\nlime: #33ff00".into(),
        "GIMP Palette\nName: 3 of 4\nColumns: 16\n#\n255 0 51\tred\n0 102 204 #0066cc\n51 255 0 7".into(),
        "JASC-PAL\n0100\n3\n255 0 51\n0 102 204\n51 255 0".into(),
        "# COLOR_MODEL = RGB\n-1 255/0/51 0 0/102/204\n0 0/102/204 1 51/255/0\nB 0/0/0\nF 255 255 255".into(),
        "Blue,Green,Red\n51,0,255\n204,102,0\n0,255,51".into(),
        "255 0 51 blue to green to red\n0 102 204\n51 255 0".into(),
        "GIMP Palette\nName: Blue Green Red\n255 0 51 100\n0 102 204 200\n51 255 0 300".into(),
        "rgba(255, 0, 51, 1), rgba(0, 102, 204, 1), rgba(51, 255, 0, 1)".into(),
        r#"{"r": [255, 0, 51], "g": [0, 102, 255], "b": [51, 204, 0]}"#.into(),
        r##"{"tags": ["red", "blue"], "colors": ["#ff0033", "#0066cc", "#33ff00"]}"##.into(),
        "c = ((255, 0, 51), (0, 102, 204), (51, 255, 0))".into(),
        "# B G R\n51 0 255\n204 102 0\n0 255 51".into(),
        "Teal\n#ff0033\n#0066cc\n#33ff00".into(),
        "0 #ff0033 1 #0066cc\n1 #0066cc 2 #33ff00".into(),
        ",0,1,2\n".to_owned() + &rows(|index, [r, g, b]| format!("{index},{r},{g},{b}\n")),
        "name,r,g,b\n".to_owned() + &rows(|_, [r, g, b]| format!("navy,{r},{g},{b}\n")),
        rows(|index, [r, g, b]| format!("{} {r} {g} {b}\n", 90 - 10 * index)),
        rows(|index, [r, g, b]| format!("{} {r} {g} {b}\n", index + 1)),
        rows(|index, [r, g, b]| format!("{} {r} {g} {b}\n", index as f64 / 2.0)),
        rows(|index, [r, g, b]| format!("{r} {g} {b} {index}\n")),
        rows(|_, [r, g, b]| format!("{r},{g},{b},255\n")),
        rows(|_, color| color.map(|level| format!("{:.6e} ", f64::from(level) / 255.0)).concat() + "\n"),
        rows(|_, [r, g, b]| format!("{r} {g} {b}\n")) + "\nMade by me in 1994.\n",
    ];
    for content in contents {
        assert_eq!(
            colors(&content, None).map_err(|fault| fault.to_string()),
            Ok(THREE.to_vec()),
            "{content}"
        );
    }
    assert!(colors("h,s,v\n0,100,100\n120,100,100", None).unwrap_err().to_string().contains("HSV"));
    assert!(colors("0 100% 50%\n120 100% 50%", None).unwrap_err().to_string().starts_with("p:1:3:"));
    assert_eq!(colors("1 0 0\n0 0 1", None).unwrap(), [RED, BLUE]);
    assert_eq!(colors(r##"{"warm": ["#f00"], "cold": ["#00f"]}"##, Some("cold")).unwrap(), [BLUE]);
}

#[test]
fn uneven_stops_keep_their_places() {
    let found = colors("0 255 0 0\n0.2 0 0 255\n1 0 0 255", None).unwrap();
    assert_eq!([found[0], found[17], found[51], found[255]], [RED, Color([170, 0, 85]), BLUE, BLUE]);
}

#[test]
fn binary_tables_are_read_by_planes_or_by_colours() {
    let ramp: Vec<Color> = (0..=255).map(|level| Color([level, 255 - level, level / 2])).collect();
    let planes: Vec<u8> = (0..3).flat_map(|channel| ramp.iter().map(move |color| color.0[channel])).collect();
    let with_header = [&b"ICOL\0\x01\x01\0"[..], &[0; 24], &planes].concat();
    for (name, bytes) in [
        ("a.lut", planes),
        ("a.lut", with_header),
        ("a.act", ramp.iter().flat_map(|color| color.0).collect()),
    ] {
        assert_eq!(Palette::from_bytes(name, &bytes).unwrap().colors(), ramp, "{name}");
    }
}

#[test]
fn a_line_that_may_be_a_colour_is_never_passed_over() {
    for content in [
        "0 0 0\n1O 5 5\n9 9 9",
        "#ff0000\n#00ff0\n#0000ff",
        "#ff0000, blu, #0000ff",
        "[[1, 2, 3], [4, 5]]",
        "0 0 0\n-1 5 5",
    ] {
        assert!(colors(content, None).is_err(), "{content}");
    }
}
