//! The ICC profile that names a picture's colour space.

use std::io;

use moxcms::{ColorProfile, LocalizableString, ProfileText, WHITE_POINT_D50};

use crate::film::pixels::Channels;

/// Where a profile's header has the time at which it was made, as six big-endian numbers from the year.
const DATE_BYTES: std::ops::Range<usize> = 24..36;
/// The same picture must give the same bytes, whenever it is drawn.
const DATE: [u16; 6] = [2026, 1, 1, 0, 0, 0];

/// sRGB, or grey with its curve.
pub fn srgb_profile(channels: Channels) -> io::Result<Vec<u8>> {
    let mut profile = ColorProfile::new_srgb();
    if channels == Channels::Gray {
        let curve = profile.green_trc;
        profile = ColorProfile::new_gray_with_gamma(1.0);
        profile.gray_trc = curve;
        let name = LocalizableString::new("en".into(), "US".into(), "Grey with the sRGB curve".into());
        profile.description = Some(ProfileText::Localizable(vec![name]));
    }
    // Version 4 of the format wants a display's white as it is after adaptation.
    profile.media_white_point = Some(WHITE_POINT_D50.to_xyzd());
    // That tag would claim the narrow range of video.
    profile.cicp = None;
    let mut bytes = profile.encode().map_err(io::Error::other)?;
    bytes[DATE_BYTES].copy_from_slice(DATE.map(u16::to_be_bytes).as_flattened());
    // What follows it in a TIFF file must lie on a word boundary, and the format asks for this anyway.
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    let length = bytes.len() as u32;
    bytes[..4].copy_from_slice(&length.to_be_bytes());
    Ok(bytes)
}
