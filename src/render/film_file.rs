//! Film files: a line that names the format, a head in TOML, and then each layer's rows. The head and the
//! rows are each framed as [`row_codec`] does it.
//!
//! The format is version 1, or 2 for a guided walk. The first line is `fernery film`, and the sums are LEB128 variable-
//! length integers.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::analysis::exposure::Exposure;
use crate::device::backend::Backend;
use crate::error::{Error, Result, bail};
use crate::files::paths::open_file;
use crate::files::pending::PendingFile;
use crate::film::accumulator::Accumulator;
use crate::film::bins::{BinContent, BinUnits};
use crate::film::histogram::Calibration;
use crate::film::kept::{FilmRound, KeptFilm};
use crate::film::layout::{BinLayout, BinMeaning};
use crate::film::row_codec::{self, damaged};
use crate::formats::scene::to_toml;
use crate::model::{MAX_SAMPLES, Scene, Settings, View};

const MAGIC: &[u8] = b"fernery film\n";
/// The samples of a guided walk count otherwise, so only its films need the second.
const PLAIN_VERSION: u64 = 1;
const VERSION: u64 = 2;
/// The number that the head is framed with. Rows count from 0 in each layer.
const HEAD: u32 = u32::MAX - 1;

#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

/// Its fields are those of a [`KeptFilm`] and its view.
#[derive(Serialize, Deserialize)]
struct FilmHead {
    version: u64,
    size: [u32; 2],
    center: [f64; 2],
    pixel: [f64; 2],
    rotation: f64,
    supersample: u32,
    border: u32,
    samples: u64,
    rounds: u64,
    /// A scene file with what the sums depend on.
    scene: String,
    /// A reader that passes over it only begins a new round.
    round: Option<FilmRound>,
    /// Absent in films of the first two releases, which read some flames otherwise and walked some wrongly.
    #[serde(default)]
    is_corrected: bool,
    /// Only a guided walk has one.
    error: Option<f64>,
    layers: Vec<LayerHead>,
}

#[derive(Serialize, Deserialize)]
struct LayerHead {
    content: BinContent,
    units: BinUnits,
    samples: f64,
    /// Its knee and its white.
    exposure: Option<[f32; 2]>,
    full_density: f64,
    depth_unit: f64,
    /// Absent where it is 1.
    repeats: Option<f64>,
}

/// A film file whose head has been read.
pub struct FilmFile<'a> {
    path: &'a Path,
    input: BufReader<File>,
    /// Its accumulators are still empty.
    pub film: KeptFilm,
}

impl<'a> FilmFile<'a> {
    pub fn open_if_there(path: Option<&'a Path>) -> Result<Option<Self>> {
        let Some(path) = path.filter(|path| path.exists()) else { return Ok(None) };
        let mut input = BufReader::new(open_file(path)?);
        let mut magic = [0; MAGIC.len()];
        if input.read_exact(&mut magic).is_err() || magic != MAGIC {
            bail!("{} is not a film, or its start is damaged; give ‹film› another name", path.display());
        }
        let head = row_codec::read(&mut input, HEAD).map_err(|cause| unreadable(path, cause))?;
        if let Ok(Versioned { version }) = toml::from_slice(&head)
            && version > VERSION
        {
            bail!(
                "{} has version {version}, newer than version {VERSION}, which this program reads; upgrade fernery",
                path.display()
            );
        }
        let film =
            toml::from_slice(&head).ok().and_then(film_of).ok_or_else(|| unreadable(path, damaged()))?;
        Ok(Some(Self { path, input, film }))
    }

    /// The film with its sums, on `backend`.
    pub fn read(self, backend: &Backend) -> Result<KeptFilm> {
        let Self { path, mut input, mut film } = self;
        for layer in &mut film.layers {
            let Accumulator { area, meaning, .. } = *layer;
            layer.load(backend, |band, bins| {
                let row = (band.top - area.top) as u32;
                row_codec::add_rows(&mut input, row, band.width, meaning.content, bins)
                    .map_err(|cause| unreadable(path, cause))?;
                for bin in bins {
                    bin[0] = bin[0].wrapping_mul(weight_of_hit(meaning));
                }
                Ok(())
            })?;
        }
        match input.read(&mut [0]) {
            Ok(0) => Ok(film),
            Ok(_) => Err(unreadable(path, damaged())),
            Err(cause) => Err(unreadable(path, cause)),
        }
    }
}

fn unreadable(path: &Path, cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => Error::new(format!(
            "the film {} is damaged or cut off; restore it, or delete it to begin again",
            path.display()
        )),
        _ => Error::file("read", path, cause),
    }
}

/// Replaces the file at `path` by `film`, whole or not at all.
pub fn write(path: &Path, film: &KeptFilm) -> Result<()> {
    let pending = PendingFile::create(path)?;
    let head = toml::to_string(&head_of(film)).map_err(|cause| Error::file("write", path, cause))?;
    let mut output = BufWriter::new(pending.file());
    let start = [MAGIC, &row_codec::framed(head.as_bytes(), HEAD)].concat();
    output.write_all(&start).map_err(|cause| Error::file("write", path, cause))?;
    for layer in &film.layers {
        layer.save(|band, bins| {
            let weight = weight_of_hit(layer.meaning);
            if weight > 1 {
                for bin in bins.iter_mut() {
                    bin[0] /= weight;
                }
            }
            row_codec::write_rows(&mut output, (band.top - layer.area.top) as u32, band.width, bins)
                .map_err(|cause| Error::file("write", path, cause))
        })?;
    }
    output.into_inner().map_err(|cause| Error::file("write", path, cause.into_error()))?;
    pending.commit()
}

/// A file counts whole hits, unless they are a flame's, which can be faint.
fn stored_units(BinMeaning { content, layout, .. }: BinMeaning) -> BinUnits {
    if content == BinContent::FlameColors { layout.units() } else { BinUnits { hit: 1, ..layout.units() } }
}

/// What the first number of a bin in a file is multiplied by in its accumulator.
fn weight_of_hit(meaning: BinMeaning) -> u64 {
    if meaning.content == BinContent::Nearest {
        1
    } else {
        (meaning.layout.units().hit / stored_units(meaning).hit).into()
    }
}

fn head_of(film: &KeptFilm) -> FilmHead {
    let KeptFilm { view, supersample, border, samples, rounds, round, .. } = *film;
    let mut layers = Vec::new();
    for &Accumulator { meaning, samples, .. } in &film.layers {
        let content = meaning.content;
        let Calibration { exposure, full_density, depth_unit, repeats } = meaning.calibration;
        let repeats = (repeats != 1.0).then_some(repeats);
        let exposure = exposure.map(|exposure| [exposure.knee, exposure.white]);
        let units = stored_units(meaning);
        layers.push(LayerHead { content, units, samples, exposure, full_density, depth_unit, repeats });
    }
    let Settings { palette_mode, jitter, .. } = film.scene.settings;
    let walk = film.scene.settings.guided_walk();
    let settings = Settings { palette_mode, jitter, walk, ..Settings::default() };
    let scene = to_toml(&Scene { settings, ..film.scene.clone() });
    let View { size, center, pixel, rotation } = view;
    let [center, pixel] = [center.into(), pixel.into()];
    FilmHead {
        version: if walk.is_some() { VERSION } else { PLAIN_VERSION },
        size,
        center,
        pixel,
        rotation,
        supersample,
        border,
        samples,
        rounds,
        scene,
        round,
        is_corrected: !film.is_older,
        error: walk.map(|_| film.error),
        layers,
    }
}

/// `None` if the head makes no sense.
fn film_of(head: FilmHead) -> Option<KeptFilm> {
    let FilmHead { size, center, pixel, rotation, supersample, border, samples, rounds, round, .. } = head;
    let scene = Scene::from_bytes(head.scene.as_bytes()).ok()?;
    let is_sound = scene.layers.len() == head.layers.len()
        && Settings::default().size(size[0], size[1]).supersample(supersample).check().is_ok()
        && border < 1 << 16
        && head.layers.iter().all(|layer| layer.repeats.is_none_or(|repeats| repeats >= 1.0))
        && round.is_none_or(|round| round.start <= samples && (1..=MAX_SAMPLES).contains(&round.planned));
    if !is_sound {
        return None;
    }
    let view = View { size, center: center.into(), pixel: pixel.into(), rotation };
    let is_older = !head.is_corrected;
    let error = head.error.unwrap_or(0.0);
    let mut film = KeptFilm {
        scene,
        view,
        supersample,
        border,
        samples,
        rounds,
        round,
        is_older,
        error,
        layers: Vec::new(),
    };
    for (index, layer) in head.layers.into_iter().enumerate() {
        let LayerHead { content, units, samples, exposure, full_density, depth_unit, repeats } = layer;
        let repeats = repeats.unwrap_or(1.0);
        let exposure = exposure.map(|[knee, white]| Exposure { knee, white });
        let packed = BinLayout::packed(std::iter::once(&film.scene.layers[index].system));
        let layout = if units == BinUnits::WIDE { BinLayout::Wide } else { packed };
        let meaning = BinMeaning {
            content,
            layout,
            calibration: Calibration { exposure, full_density, depth_unit, repeats },
        };
        if units != stored_units(meaning) {
            return None;
        }
        let mut sums = Accumulator::new(film.area(), meaning);
        sums.samples = samples;
        film.layers.push(sums);
    }
    Some(film)
}
