//! Palettes by name, as a list of colours, or from `.map`, `.ggr` and `.ugr` files.

use colorgrad::{GimpGradient, Gradient};

use super::entry::{MAX_ENTRIES, nearest, select};
use super::text::{Text, quoted};
use crate::error::{Error, Result, bail};
use crate::model::{Color, Palette};

/// How many colours a smooth gradient is sampled to.
const SAMPLES: usize = 256;
/// The positions of an Ultra Fractal gradient, which is a loop.
const UGR_PERIOD: f64 = 400.0;
/// One more colour than a palette may hold. Reading stops here, and the palette is then refused as too long.
const MOST_READ: usize = 4097;

/// A built-in name, or colours separated by commas or spaces.
pub fn without_files(spec: &str) -> Result<Palette> {
    if let Some(palette) = Palette::built_in(spec) {
        return Ok(palette);
    }
    if let Ok(color) = spec.parse() {
        return Palette::new(vec![color]);
    }
    if spec.contains(['.', '/', '\\']) {
        bail!("cannot read the palette {spec}: there is no such file");
    }
    if spec.contains([',', ' ', '#']) {
        return Palette::new(words(spec).take(MOST_READ).map(str::parse).collect::<Result<_>>()?);
    }
    let names: Vec<&str> = Palette::all_built_in().filter_map(|palette| palette.name()).collect();
    let guess = nearest(spec, names.iter().copied()).map(|name| format!("did you mean {name}? Otherwise "));
    bail!(
        "there is no palette {}; {}give colours such as '#102040,#ffd060', a .map, .ggr or .ugr file, or one of {}",
        quoted(spec),
        guess.unwrap_or_default(),
        names.join(", ")
    )
}

/// Reads a palette file of any kind, which its content tells.
pub fn read(text: &Text, entry: Option<&str>) -> Result<Palette> {
    let content = text.content().trim_start();
    let colors = if is_ultra_fractal(content) {
        ultra_fractal(text, entry)?
    } else if let Some(entry) = entry.filter(|entry| *entry != "1") {
        bail!("{} holds one palette and no entry {}; leave out the #", text.name(), quoted(entry));
    } else if content.starts_with("GIMP Gradient") {
        gimp(text)?
    } else {
        listed(text)?
    };
    Palette::new(colors).map_err(|fault| fault.within(text.name()))
}

pub fn is_gradient(content: &str) -> bool {
    content.trim_start().starts_with("GIMP Gradient") || is_ultra_fractal(content)
}

fn is_ultra_fractal(content: &str) -> bool {
    content.contains("gradient:") && content.contains("index=")
}

fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split(|letter: char| letter.is_whitespace() || ",;\"'[]".contains(letter))
        .filter(|word| !word.is_empty())
}

/// Fractint's lines of `r g b` and a comment, or hex colours in any arrangement.
fn listed(text: &Text) -> Result<Vec<Color>> {
    let is_remark = |line: &&str| line.starts_with(';') || line.starts_with("//") || line.starts_with("# ");
    let lines = || {
        text.content().lines().map(str::trim).filter(|line| !is_remark(line) && words(line).next().is_some())
    };
    let is_level = |word: &str| word.len() <= 3 && word.bytes().all(|byte| byte.is_ascii_digit());
    if !lines().next().and_then(|line| words(line).next()).is_some_and(is_level) {
        let color = |word: &str| {
            let fault = "expected a colour such as #ffd060, lines of r g b, or a .ggr or .ugr gradient";
            let digits = word.strip_prefix("0x").unwrap_or(word);
            digits.parse().map_err(|_| text.error_in(word, fault))
        };
        return lines().flat_map(words).take(MOST_READ).map(color).collect();
    }
    let color = |line: &str| {
        let mut levels = [0; 3];
        let mut words = words(line);
        for level in &mut levels {
            let word = words.next().unwrap_or(&line[line.len()..]);
            *level = word.parse().map_err(|_| text.error_in(word, "expected r g b, each from 0 to 255"))?;
        }
        Ok(Color(levels))
    };
    lines().take(MOST_READ).map(color).collect()
}

fn gimp(text: &Text) -> Result<Vec<Color>> {
    let mut lines: Vec<&str> =
        text.content().lines().map(str::trim).filter(|line| !line.is_empty()).take(MOST_READ).collect();
    // Gradients from GIMP 1 have no name.
    if !lines.get(1).is_some_and(|line| line.starts_with("Name:")) {
        lines.insert(1, "Name:");
    }
    let count = lines.get(2).copied().unwrap_or(lines[0]);
    let segments = lines.get(3..).unwrap_or_default();
    let Some(segments) = count.parse().ok().and_then(|count: usize| segments.get(..count)) else {
        return Err(
            text.error_in(count, "expected a count, and then that many segments; is the file cut off?")
        );
    };
    let parse = |segments: &[&str]| {
        let file = format!("GIMP Gradient\nName:\n{}\n{}", segments.len(), segments.join("\n"));
        let [black, white] = [0.0, 1.0].map(|level| colorgrad::Color::new(level, level, level, 1.0));
        GimpGradient::new(file.as_bytes(), &black, &white).ok()
    };
    let Some(gradient) = parse(segments) else {
        let line =
            segments.iter().find(|line| line.len() > 1000 || parse(&[line]).is_none()).unwrap_or(&count);
        return Err(text.error_in(line, "expected a gradient segment of 13 or 15 numbers"));
    };
    let sample = |index: usize| {
        let [red, green, blue, _] = gradient.at(index as f32 / (SAMPLES - 1) as f32).to_rgba8();
        Color([red, green, blue])
    };
    Ok((0..SAMPLES).map(sample).collect())
}

fn ultra_fractal(text: &Text, entry: Option<&str>) -> Result<Vec<Color>> {
    let blocks = text.content().split_inclusive('}').filter_map(|block| block.split_once('{'));
    let blocks: Vec<(&str, &str)> =
        blocks.filter(|block| block.1.contains("gradient:")).take(MAX_ENTRIES).collect();
    let names: Vec<&str> =
        blocks.iter().map(|block| block.0.trim().lines().last().unwrap_or("").trim()).collect();
    let body = blocks[select(text.name(), &names, entry.unwrap_or("1"))?].1;
    if !body.ends_with('}') {
        return Err(text.error_in(body, "this gradient has no closing brace; is the file cut off?"));
    }
    let section = body.split_once("gradient:").map_or(body, |parts| parts.1);
    // Quoted text is skipped, since a title may hold anything. Reading stops at the next section,
    // which has indices of its own.
    let words = section.split('"').step_by(2).flat_map(|part| part.split([' ', '\t', '\n', '}']));
    let mut stops = Vec::new();
    let mut position = None;
    for word in words.take_while(|word| !word.ends_with(':')) {
        let fault = || text.error_in(word, "expected index=I and then color=C, with whole numbers");
        match word.split_once('=') {
            Some(("index", value)) => position = Some(value.parse::<i32>().map_err(|_| fault())?),
            Some(("color", value)) if stops.len() < MOST_READ => {
                let [red, green, blue, ..] = value.parse::<i64>().map_err(|_| fault())?.to_le_bytes();
                let place = f64::from(position.take().ok_or_else(fault)?).rem_euclid(UGR_PERIOD);
                stops.push((place / UGR_PERIOD * SAMPLES as f64, Color([red, green, blue])));
            }
            _ => {}
        }
    }
    let colors = around_a_loop(stops, SAMPLES);
    colors.ok_or_else(|| -> Error { text.error_in(body, "this gradient has no index=I color=C pairs") })
}

/// `count` colours blended between stops at places from 0 to `count`; the last stop leads round
/// to the first. `None` if there is no stop.
pub fn around_a_loop(mut stops: Vec<(f64, Color)>, count: usize) -> Option<Vec<Color>> {
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    let first = *stops.first()?;
    let last = *stops.last()?;
    stops.insert(0, (last.0 - count as f64, last.1));
    stops.push((first.0 + count as f64, first.1));
    let color = |index: usize| {
        let next = stops.partition_point(|stop| stop.0 <= index as f64).clamp(1, stops.len() - 1);
        let (from, Color(low)) = stops[next - 1];
        let (to, Color(high)) = stops[next];
        let part = (index as f64 - from) / (to - from);
        let level = |channel: usize| f64::from(low[channel]) * (1.0 - part) + f64::from(high[channel]) * part;
        Color(std::array::from_fn(|channel| level(channel).round() as u8))
    };
    Some((0..count).map(color).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    const RED: Color = Color([255, 0, 0]);
    const BLUE: Color = Color([0, 0, 255]);

    fn colors(content: &str, entry: Option<&str>) -> Result<Vec<Color>> {
        read(&Text::new("p", content), entry).map(|palette| palette.colors().to_vec())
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
}
