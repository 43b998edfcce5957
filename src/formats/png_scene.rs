//! The scene that a rendered PNG carries in a chunk of text, or else its flame. No pixel is decoded.

use std::io::{self, BufRead};

use png::{Decoded, DecodingError, Info, StreamingDecoder, chunk};

use super::text::{MAX_FILE_BYTES, Text};
use crate::error::{Error, Result, bail};

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const KEYWORD: &str = "fernery";
/// flam3 and Fractorium keep a picture's flame under this.
pub const FLAME_KEYWORD: &str = "flam3_genome";
const TEXT: [chunk::ChunkType; 3] = [chunk::tEXt, chunk::zTXt, chunk::iTXt];
/// The decoder keeps these chunks in memory, and sets them no limit.
const METADATA: [chunk::ChunkType; 4] = [chunk::tEXt, chunk::zTXt, chunk::iTXt, chunk::eXIf];
const MAX_METADATA_BYTES: usize = 2 * MAX_FILE_BYTES;
/// Even an empty chunk takes memory, so each counts as at least this long.
const LEAST_CHUNK_BYTES: usize = 256;

/// Reads `png` from its signature up to the scene, which Fernery writes before the pixels.
pub fn read(name: &str, mut png: impl BufRead) -> Result<Text> {
    // Unlike `png::Decoder`, this one can read a pipe and stop at any chunk.
    let mut decoder = StreamingDecoder::new();
    decoder.set_ignore_iccp_chunk(true);
    let mut metadata_bytes = 0;
    let mut has_damaged_text = false;
    loop {
        match next_event(&mut decoder, &mut png).map_err(|cause| damaged(name).with_source(cause))? {
            Decoded::ChunkBegin(length, kind) if METADATA.contains(&kind) => {
                metadata_bytes = LEAST_CHUNK_BYTES.max(length as usize).saturating_add(metadata_bytes);
                if metadata_bytes > MAX_METADATA_BYTES {
                    let limit = MAX_METADATA_BYTES >> 20;
                    bail!("{name} is a damaged PNG, or has more than the limit of {limit} MiB of metadata");
                }
            }
            Decoded::ChunkComplete(kind) if TEXT.contains(&kind) => {
                let Some(scene) = decoder.info().and_then(|info| latest_scene(info, kind)) else { continue };
                let scene = scene.map_err(|cause| {
                    let limit = MAX_FILE_BYTES >> 20;
                    Error::new(format!(
                        "{name} holds a scene that is damaged, or larger than the limit of {limit} MiB"
                    ))
                    .with_source(cause)
                })?;
                return Text::from_bytes(name, scene.into_bytes());
            }
            Decoded::BadAncillaryChunk(kind) if TEXT.contains(&kind) => has_damaged_text = true,
            Decoded::ChunkBegin(_, chunk::IEND) if has_damaged_text => return Err(damaged(name)),
            Decoded::ChunkBegin(_, chunk::IEND) => {
                bail!("{name} is a PNG with no scene in it; to find a code for a picture, use `fernery fit`")
            }
            _ => {}
        }
    }
}

/// The text of the last chunk of this `kind`, if that holds a scene. Programs that save a picture again may choose another kind.
fn latest_scene(info: &Info, kind: chunk::ChunkType) -> Option<std::result::Result<String, DecodingError>> {
    let is_scene = |keyword: &str| [KEYWORD, FLAME_KEYWORD].contains(&keyword);
    Some(match kind {
        chunk::tEXt => {
            Ok(unmangled(&info.uncompressed_latin1_text.last().filter(|text| is_scene(&text.keyword))?.text))
        }
        chunk::zTXt => {
            let mut text = info.compressed_latin1_text.last().filter(|text| is_scene(&text.keyword))?.clone();
            text.decompress_text_with_limit(MAX_FILE_BYTES).and_then(|()| Ok(unmangled(&text.get_text()?)))
        }
        _ => {
            let mut text = info.utf8_text.last().filter(|text| is_scene(&text.keyword))?.clone();
            text.decompress_text_with_limit(MAX_FILE_BYTES).and_then(|()| text.get_text())
        }
    })
}

/// The older chunks are meant for Latin-1, but programs put UTF-8 into them as it is.
fn unmangled(latin_1: &str) -> String {
    String::from_utf8(latin_1.chars().map(|letter| letter as u8).collect()).unwrap_or_else(|_| latin_1.into())
}

fn next_event(
    decoder: &mut StreamingDecoder,
    png: &mut impl BufRead,
) -> std::result::Result<Decoded, DecodingError> {
    let bytes = png.fill_buf()?;
    if bytes.is_empty() {
        return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
    }
    let (count, event) = decoder.update(bytes, None)?;
    png.consume(count);
    Ok(event)
}

fn damaged(name: &str) -> Error {
    Error::new(format!("{name} is a damaged or cut-off PNG, so its scene cannot be read"))
}

#[cfg(test)]
mod tests {
    use png::text_metadata::ITXtChunk;

    use super::*;

    fn picture(before: &[ITXtChunk], after: &[ITXtChunk]) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = png::Encoder::new(&mut bytes, 1, 1).write_header().unwrap();
        for chunk in before {
            writer.write_text_chunk(chunk).unwrap();
        }
        writer.write_image_data(&[0]).unwrap();
        for chunk in after {
            writer.write_text_chunk(chunk).unwrap();
        }
        writer.finish().unwrap();
        bytes
    }

    fn compressed(text: &str) -> ITXtChunk {
        let mut chunk = ITXtChunk::new(KEYWORD, text);
        chunk.compressed = true;
        chunk
    }

    fn outcome(png: &[u8]) -> String {
        read("p", png).map_or_else(|fault| fault.to_string(), |text| text.content().into())
    }

    #[test]
    fn the_scene_may_be_compressed_and_follow_other_text_and_the_pixels() {
        assert_eq!(outcome(&picture(&[ITXtChunk::new("Title", "other")], &[compressed("mine")])), "mine");
    }

    #[test]
    fn a_cut_matters_only_before_the_end_of_the_scene() {
        let png = picture(&[ITXtChunk::new(KEYWORD, "mine")], &[]);
        let end = png.windows(4).position(|bytes| bytes == b"mine").unwrap() + 8;
        assert_eq!(outcome(&png[..end]), "mine");
        assert!((0..end).all(|cut| outcome(&png[..cut]).contains("damaged or cut-off")));
    }

    #[test]
    fn text_is_read_within_limits() {
        let bomb = picture(&[compressed(&" ".repeat(MAX_FILE_BYTES + 1))], &[]);
        assert!(outcome(&bomb).contains("limit of 32 MiB"));
        let many = vec![ITXtChunk::new("a", ""); MAX_METADATA_BYTES / LEAST_CHUNK_BYTES + 1];
        assert!(outcome(&picture(&many, &[])).contains("limit of 64 MiB"));
    }
}
