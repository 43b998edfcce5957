//! Colours and palettes, in 8-bit sRGB as files hold them.

use std::fmt::{self, Display};
use std::str::FromStr;

use glam::Vec3;

use crate::error::{Error, Result, bail};

const BUILT_IN_PALETTES: &str = include_str!("../../assets/palettes.txt");
pub const MAX_PALETTE_COLORS: usize = 4096;

pub fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

pub fn srgb_from_linear(value: f32) -> f32 {
    if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}

/// Red, green and blue in 8-bit sRGB. It parses from `#rrggbb` or from a CSS name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub [u8; 3]);

impl Color {
    pub(crate) const BLACK: Self = Self([0; 3]);
    pub(crate) const WHITE: Self = Self([255; 3]);

    pub(crate) fn mean(colors: &[Self]) -> Self {
        Self(std::array::from_fn(|channel| {
            let sum: usize = colors.iter().map(|color| usize::from(color.0[channel])).sum();
            ((sum + colors.len() / 2) / colors.len()) as u8
        }))
    }

    /// In Oklab, where equal distances look about equally large.
    pub(crate) fn to_oklab(self) -> Vec3 {
        let [red, green, blue] = self.to_unit();
        Vec3::from_slice(&colorgrad::Color::new(red, green, blue, 1.0).to_oklaba())
    }

    /// A channel that sRGB cannot hold is clipped.
    pub(crate) fn from_oklab(Vec3 { x, y, z }: Vec3) -> Self {
        let [red, green, blue, _] = colorgrad::Color::from_oklaba(x, y, z, 1.0).to_rgba8();
        Self([red, green, blue])
    }

    /// The sRGB values from 0 to 1.
    pub(crate) fn to_unit(self) -> [f32; 3] {
        self.0.map(|value| f32::from(value) / 255.0)
    }
}

impl FromStr for Color {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.parse::<colorgrad::Color>().map(|color| color.to_rgba8()) {
            Ok([red, green, blue, 255]) => Ok(Self([red, green, blue])),
            _ => bail!("{text:?} is not an opaque colour; write it as #rrggbb or by a name such as white"),
        }
    }
}

impl Display for Color {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(formatter, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// What lies behind the fractals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Background {
    /// Nothing, so that the picture has an alpha channel.
    Transparent,
    /// One colour.
    Solid(Color),
    /// The colours at the top left, the top right, the bottom left, the bottom right, and the centre.
    Gradient([Color; 5]),
}

impl Background {
    /// One colour if all are the same. Without a `center`, the corners blend evenly.
    pub(crate) fn gradient(corners: [Color; 4], center: Option<Color>) -> Self {
        let [first, second, third, fourth] = corners;
        let colors = [first, second, third, fourth, center.unwrap_or(Color::mean(&corners))];
        if colors == [first; 5] { Self::Solid(first) } else { Self::Gradient(colors) }
    }

    /// As for a gradient. Nothing counts as black.
    pub(crate) fn colors(self) -> [Color; 5] {
        match self {
            Self::Transparent => [Color::BLACK; 5],
            Self::Solid(color) => [color; 5],
            Self::Gradient(colors) => colors,
        }
    }

    pub(crate) fn mean_color(self) -> Color {
        Color::mean(&self.colors())
    }
}

impl FromStr for Background {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_ascii_lowercase().as_str() {
            "transparent" | "none" => Ok(Self::Transparent),
            other => {
                match other.split_whitespace().map(str::parse).collect::<Result<Vec<Color>>>().as_deref() {
                    Ok(&[a, b, c, d]) => Ok(Self::gradient([a, b, c, d], None)),
                    Ok(&[a, b, c, d, center]) => Ok(Self::gradient([a, b, c, d], Some(center))),
                    _ => other.parse().map(Self::Solid),
                }
            }
        }
    }
}

impl Display for Background {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Transparent => formatter.write_str("transparent"),
            Self::Solid(color) => color.fmt(formatter),
            Self::Gradient(colors) => formatter.write_str(&colors.map(|color| color.to_string()).join(" ")),
        }
    }
}

/// Colours spread evenly from position 0 to position 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    name: Option<&'static str>,
    colors: Vec<Color>,
}

impl Palette {
    /// A palette of from 1 to 4096 colours.
    pub fn new(colors: Vec<Color>) -> Result<Self> {
        if !(1..=MAX_PALETTE_COLORS).contains(&colors.len()) {
            bail!("a palette needs from 1 to {MAX_PALETTE_COLORS} colours; this has {}", colors.len());
        }
        Ok(Self { name: None, colors })
    }

    /// Every built-in palette, the default first.
    pub fn all_built_in() -> impl Iterator<Item = Self> {
        BUILT_IN_PALETTES.lines().filter(|line| !line.starts_with(';')).map(|line| {
            let mut words = line.split_whitespace();
            Self { name: words.next(), colors: words.filter_map(|word| word.parse().ok()).collect() }
        })
    }

    pub(crate) fn built_in(name: &str) -> Option<Self> {
        Self::all_built_in()
            .find(|palette| palette.name.is_some_and(|known| known.eq_ignore_ascii_case(name)))
    }

    /// Each level times `factor`, up to white.
    pub(crate) fn dimmed(mut self, factor: f64) -> Self {
        for level in self.colors.iter_mut().flat_map(|color| &mut color.0) {
            *level = (f64::from(*level) * factor).round() as u8;
        }
        self
    }

    /// The name, if the palette is built in.
    pub fn name(&self) -> Option<&'static str> {
        self.name
    }

    /// Its colours, from position 0.
    pub fn colors(&self) -> &[Color] {
        &self.colors
    }

    /// The sRGB values, from 0 to 1, at `position` from 0 to 1.
    pub(crate) fn sample(&self, position: f64) -> [f32; 3] {
        let last = self.colors.len() - 1;
        let place = position.clamp(0.0, 1.0) as f32 * last as f32;
        let index = (place as usize).min(last);
        let low = self.colors[index].to_unit();
        let high = self.colors[(index + 1).min(last)].to_unit();
        std::array::from_fn(|channel| low[channel] + (high[channel] - low[channel]) * (place - index as f32))
    }
}

impl Default for Palette {
    fn default() -> Self {
        Self::all_built_in().next().unwrap_or(Self { name: None, colors: vec![Color::WHITE] })
    }
}
