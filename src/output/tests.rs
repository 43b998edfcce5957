//! Every writer is read back by another crate's decoder.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use image::codecs::{gif::GifDecoder, png::PngDecoder};
use image::{AnimationDecoder, DynamicImage};
use tempfile::{TempDir, tempdir};

use super::animation::{AnimatedImage, FramePace};
use super::bands::Encoder;
use super::png::encode_png;
use super::spec::ImageSpec;
use super::still::open;
use super::tiff;
use crate::film::pixels::{Channels, PixelFormat, SampleType};
use crate::random::Random;

fn spec(size: [u32; 2], channels: Channels, sample: SampleType) -> ImageSpec {
    ImageSpec::plain(size, PixelFormat { channels, sample })
}

/// Noise above, a ramp in the middle and black below, which take different paths when compressed.
fn picture(spec: &ImageSpec) -> Vec<u8> {
    let mut random = Random::new(1);
    let length = spec.row_bytes() * spec.size[1] as usize;
    (0..length).map(|index| [random.bits() as u8, (index / 3) as u8, 0][index * 3 / length]).collect()
}

fn write(path: &Path, spec: &ImageSpec, pixels: &[u8], rows_a_call: usize) -> Vec<u8> {
    let mut sink = open(path, spec, MEMORY).unwrap();
    for rows in pixels.chunks(rows_a_call * spec.row_bytes()) {
        sink.write_rows(rows).unwrap();
    }
    sink.finish().unwrap();
    fs::read(path).unwrap()
}

fn refusal(path: &Path, spec: &ImageSpec) -> String {
    open(path, spec, MEMORY).err().expect("it was accepted").to_string()
}

fn names_in(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.collect();
    names.sort();
    names
}

const MEMORY: u64 = 1 << 30;

fn scratch(name: &str) -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let path = folder.path().join(name);
    (folder, path)
}

#[test]
fn lossless_files_hold_the_pixels_however_the_rows_arrive() {
    let mut cases =
        vec![("a.exr", Channels::Rgb, SampleType::F32), ("a.exr", Channels::Rgba, SampleType::F32)];
    for channels in [Channels::Gray, Channels::Rgb, Channels::Rgba] {
        for sample in [SampleType::U8, SampleType::U16] {
            cases.extend([("a.png", channels, sample), ("a.tif", channels, sample)]);
        }
    }
    for (name, channels, sample) in cases {
        for size in [[1, 1], [1, 300], [521, 1], [311, 523]] {
            let (_folder, path) = scratch(name);
            let spec = spec(size, channels, sample);
            let pixels = picture(&spec);
            let file = write(&path, &spec, &pixels, 1000);
            let image = image::load_from_memory(&file).unwrap();
            assert_eq!([image.width(), image.height()], size);
            assert!(image.as_bytes() == pixels, "{name} {spec:?}");
            assert!(write(&path, &spec, &pixels, 37) == file, "{name} {spec:?}");
        }
    }
}

#[test]
fn png_has_a_sound_zlib_stream_its_scene_and_its_resolution() {
    let scene_text = "name = \"Farnkräuter\"\n".to_owned();
    let spec = ImageSpec { dpi: Some(300.0), scene_text, ..spec([400, 700], Channels::Rgb, SampleType::U8) };
    let mut options = ::png::DecodeOptions::default();
    options.set_ignore_adler32(false);
    let file = encode_png(&spec, &picture(&spec)).unwrap();
    let mut reader = ::png::Decoder::new_with_options(Cursor::new(file), options).read_info().unwrap();
    let text = &reader.info().utf8_text[0];
    assert_eq!((&text.keyword[..], text.get_text().unwrap()), ("fernery", spec.scene_text));
    assert_eq!(reader.info().pixel_dims.unwrap().xppu, 11811);
    reader.next_frame(&mut vec![0; 400 * 700 * 3]).unwrap();
    reader.finish().unwrap();
}

#[test]
fn tiff_becomes_bigtiff_past_four_gibibytes() {
    use ::tiff::{decoder::ifd::Value, tags::Tag};
    let scene_text = "name = \"é\"\n".to_owned();
    let spec = ImageSpec { dpi: Some(72.5), scene_text, ..spec([300, 260], Channels::Rgb, SampleType::U8) };
    for (hole, version) in [(0, 42), (1 << 32, 43)] {
        let (_folder, path) = scratch("a.tif");
        let mut writer =
            tiff::Tiff::new(std::io::BufWriter::new(fs::File::create(&path).unwrap().into()), &spec).unwrap();
        writer.skip(hole).unwrap();
        writer.write_bands(&picture(&spec)).unwrap();
        writer.finish().unwrap();
        let mut header = [0; 4];
        std::io::Read::read_exact(&mut fs::File::open(&path).unwrap(), &mut header).unwrap();
        assert_eq!(header[2], version);
        assert!(image::open(&path).unwrap().as_bytes() == picture(&spec));
        let mut decoder = ::tiff::decoder::Decoder::new(fs::File::open(&path).unwrap()).unwrap();
        assert_eq!(decoder.get_tag(Tag::XResolution).unwrap(), Value::Rational(72500, 1000));
        assert_eq!(decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap().trim(), "name = \"é\"");
    }
}

#[test]
fn jpeg_is_close_to_its_pixels() {
    let (_folder, path) = scratch("a.JPG");
    let spec = spec([50, 70], Channels::Rgb, SampleType::U8);
    let pixels: Vec<u8> = (0..70).flat_map(|y| (0..50).flat_map(move |x| [5 * x, 3 * y, 90])).collect();
    let image = image::load_from_memory(&write(&path, &spec, &pixels, 9)).unwrap();
    assert_eq!(image.as_bytes().len(), pixels.len());
    assert!(image.as_bytes().iter().zip(&pixels).all(|(a, b)| a.abs_diff(*b) <= 5));
}

#[test]
fn npy_has_the_header_of_numpys_version_1() {
    let (_folder, path) = scratch("a.npy");
    let spec = spec([3, 2], Channels::Gray, SampleType::U64);
    let file = write(&path, &spec, &picture(&spec), 1);
    let header = b"\x93NUMPY\x01\x00v\x00{'descr': '<u8', 'fortran_order': False, 'shape': (2, 3, ), }";
    assert_eq!((file[..128].trim_ascii_end(), file[127]), (&header[..], b'\n'));
    assert_eq!(file[128..], picture(&spec));
}

#[test]
fn what_cannot_be_written_is_refused_at_once() {
    let folder = tempdir().unwrap();
    for (name, side, words) in [
        ("a.bmp", 9, ".png, .jpg"),
        ("missing/a.png", 9, "does not exist"),
        ("a.jpg", 65_501, "at most 65500"),
        ("a.jpg", 16_384, "‹memory = 3072M›"),
        ("a.dzi", 1 << 20, "‹memory = 6144M›"),
        ("a.exr", 9, "cannot hold"),
    ] {
        let message = refusal(&folder.path().join(name), &spec([side; 2], Channels::Rgb, SampleType::U8));
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(names_in(folder.path()), [""; 0]);
}

#[test]
fn an_unfinished_image_leaves_the_older_file_alone() {
    for name in ["a.png", "a.tif", "a.jpg", "a.dzi"] {
        let (folder, path) = scratch(name);
        let spec = spec([9, 600], Channels::Rgb, SampleType::U8);
        fs::write(&path, "older").unwrap();
        let mut sink = open(&path, &spec, MEMORY).unwrap();
        sink.write_rows(&vec![7; 599 * spec.row_bytes()]).unwrap();
        assert!(sink.finish().is_err());
        assert_eq!((fs::read(&path).unwrap(), names_in(folder.path())), (b"older".into(), vec![name.into()]));
    }
}

#[test]
fn a_pyramid_holds_the_pixels_and_every_level() {
    let (folder, path) = scratch("a.dzi");
    let spec = spec([700, 1031], Channels::Rgb, SampleType::U8);
    let pixels = picture(&spec);
    write(&path, &spec, &pixels, 100);
    assert_eq!(names_in(folder.path()), ["a.dzi", "a.html", "a_files"]);
    let level = |number: u32| {
        let [width, height] = spec.size.map(|side| side.div_ceil(1 << (11 - number)));
        let mut whole = image::RgbImage::new(width, height);
        let tiles = folder.path().join(format!("a_files/{number}"));
        let mut area = 0;
        for name in names_in(&tiles) {
            let [x, y] = [0, 2].map(|place| 256 * name[place..=place].parse::<u32>().unwrap());
            let tile = image::open(tiles.join(name)).unwrap().into_rgb8();
            image::GenericImage::copy_from(&mut whole, &tile, x, y).unwrap();
            area += tile.width() * tile.height();
        }
        assert_eq!(area, width * height);
        whole
    };
    let levels: Vec<_> = (0..=11).map(level).collect();
    assert!(*levels[11].as_raw() == pixels);
    // The bottom third is black, and the rest is not.
    assert!(levels[9][(90, 170)].0 != [0; 3] && levels[9][(90, 173)].0 == [0; 3]);
}

#[test]
fn a_pyramid_averages_light_and_ignores_hidden_colour() {
    let top_of = |channels, pixels: &[u8]| {
        let (folder, path) = scratch("a.dzi");
        write(&path, &spec([2, 1], channels, SampleType::U8), pixels, 1);
        image::open(folder.path().join("a_files/0/0_0.png")).map(DynamicImage::into_bytes).unwrap()
    };
    // Half of white's light is sRGB 0.7354.
    assert_eq!(top_of(Channels::Gray, &[0, 255]), [188]);
    assert_eq!(top_of(Channels::Rgba, &[200, 1, 0, 255, 0, 0, 255, 0]), [200, 1, 0, 128]);
}

#[test]
fn a_pyramid_replaces_only_an_earlier_pyramid() {
    let (folder, path) = scratch("a.dzi");
    let [large, small] = [8, 2].map(|side| spec([side; 2], Channels::Gray, SampleType::U8));
    write(&path, &large, &[1; 64], 8);
    write(&path, &small, &[1; 4], 2);
    assert_eq!(names_in(&folder.path().join("a_files")), ["0", "1"]);
    for name in ["a_files/1/holiday.png", "a_files/notes.txt", "a.html"] {
        let users_file = folder.path().join(name);
        fs::write(&users_file, "mine").unwrap();
        assert!(refusal(&path, &small).contains("in the way"));
        fs::remove_file(users_file).unwrap();
    }
}

#[test]
fn a_name_stays_text_in_the_page() {
    let (_folder, path) = scratch("<i>\"#@@width@@.dzi");
    write(&path, &spec([1, 1], Channels::Gray, SampleType::U8), &[0], 1);
    let page = fs::read_to_string(path.with_extension("html")).unwrap();
    assert!(page.contains("<title>&lt;i&gt;&quot;#@@width@@</title>"));
    assert!(page.contains(r#"Url: "%3Ci%3E%22%23%40%40width%40%40_files/""#));
}

fn animate(name: &str, spec: &ImageSpec, stages: &[Vec<u8>]) -> Vec<image::Frame> {
    let (_folder, path) = scratch(name);
    let mut animation = AnimatedImage::open(&path, spec, stages.len(), FramePace::Stages).unwrap();
    for stage in stages {
        animation.add(stage).unwrap();
    }
    animation.finish().unwrap();
    let file = Cursor::new(fs::read(path).unwrap());
    let frames = match name {
        "a.gif" => GifDecoder::new(file).unwrap().into_frames(),
        _ => PngDecoder::new(file).unwrap().apng().unwrap().into_frames(),
    };
    frames.collect_frames().unwrap()
}

#[test]
fn animations_show_each_stage_alone_and_rest_on_the_last() {
    let clear = [0; 4];
    let red = [255, 0, 0, 255];
    let blue = [0, 0, 255, 255];
    let stages = [[red, clear, blue].concat(), [clear, blue, clear].concat(), [red; 3].concat()];
    for name in ["a.gif", "a.apng"] {
        let frames = animate(name, &spec([3, 1], Channels::Rgba, SampleType::U8), &stages);
        assert_eq!(frames.iter().map(|frame| frame.buffer().to_vec()).collect::<Vec<_>>(), stages);
        let times: Vec<_> =
            frames.iter().map(|frame| std::time::Duration::from(frame.delay()).as_millis()).collect();
        assert_eq!(times, [250, 250, 2000]);
    }
}

#[test]
fn a_gif_of_many_colours_is_close_and_keeps_its_background_exact() {
    let color = |x: u8, y: u8| if y < 30 { [4 * x, 8 * y, 200] } else { [1, 2, 3] };
    let pixels: Vec<u8> = (0..64).flat_map(|y| (0..64).flat_map(move |x| color(x, y))).collect();
    let frames = animate("a.gif", &spec([64, 64], Channels::Rgb, SampleType::U8), &[pixels]);
    for (x, y, pixel) in frames[0].buffer().enumerate_pixels() {
        let error = pixel.0.iter().zip(color(x as u8, y as u8)).map(|(a, b)| a.abs_diff(b)).max().unwrap();
        assert!(error <= if y < 30 { 32 } else { 0 }, "{x} {y} {error}");
    }
}
