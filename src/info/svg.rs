//! What all SVG figures have in common.

use glam::DVec2;

use crate::model::Color;

/// Okabe and Ito's colours, which stay distinct to colour-blind readers, with a wine red for their yellow.
pub const DISTINCT_COLORS: [Color; 7] = [
    Color([0x00, 0x72, 0xb2]),
    Color([0xd5, 0x5e, 0x00]),
    Color([0xcc, 0x79, 0xa7]),
    Color([0x00, 0x9e, 0x73]),
    Color([0xe6, 0x9f, 0x00]),
    Color([0x56, 0xb4, 0xe9]),
    Color([0x88, 0x22, 0x55]),
];

/// That of the map with this `index`. They repeat.
pub fn color_of_map(index: usize) -> Color {
    DISTINCT_COLORS[index % DISTINCT_COLORS.len()]
}

pub const CLOSING: &str = "</svg>\n";

/// A white page of this `size`, up to its content.
pub fn opening(title: &str, size: DVec2) -> String {
    let [width, height] = size.ceil().to_array();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-size=\"11\" \
         font-family=\"Helvetica, Arial, sans-serif\" stroke-linejoin=\"round\">\n<title>{}</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n",
        escaped(title)
    )
}

/// A white page of this `size` around `body`.
pub fn document(title: &str, body: &str, size: DVec2) -> String {
    opening(title, size) + body + CLOSING
}

pub fn escaped(text: &str) -> String {
    quick_xml::escape::escape(text.replace(is_unwritable, " ")).into_owned()
}

/// XML has no way to write most control characters, or the last two code points of the first plane.
fn is_unwritable(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}')
}
