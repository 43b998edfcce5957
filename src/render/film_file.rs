//! Film files: a line that names the format, a head in TOML, and then each layer's rows. The head and the
//! rows are each framed as [`row_codec`] does it.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, bail};
use crate::files::paths::open_file;
use crate::files::pending::PendingFile;
use crate::film::bins::{BinContent, BinUnits};
use crate::film::exposure::Exposure;
use crate::film::histogram::Calibration;
use crate::film::kept::{KeptFilm, KeptLayer};
use crate::film::row_codec;
use crate::formats::scene::to_toml;
use crate::model::{Scene, Settings, View};

const MAGIC: &[u8] = b"fernery film\n";
const VERSION: u64 = 1;
/// The number that the head is framed with. Rows count from 0 in each layer.
const HEAD: u32 = u32::MAX - 1;
const ROWS_AT_ONCE: usize = 64;

#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

/// Its fields are those of a [`KeptFilm`], its view and its layers.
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
}

/// A film file whose head has been read.
pub struct FilmFile<'a> {
    path: &'a Path,
    input: BufReader<std::fs::File>,
    /// Its layers have no bins yet.
    pub film: KeptFilm,
    /// The codes and the palettes that were walked.
    pub scene: Scene,
}

impl<'a> FilmFile<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let mut input = BufReader::new(open_file(path)?);
        let mut magic = [0; MAGIC.len()];
        if input.read_exact(&mut magic).is_err() || magic != MAGIC {
            bail!("{} is not a film, or its start is damaged; give ‹film› another name", path.display());
        }
        let bytes = row_codec::read(&mut input, HEAD).map_err(|cause| unreadable(path, cause))?;
        let damaged = || unreadable(path, row_codec::damaged());
        let text = String::from_utf8(bytes).map_err(|_| damaged())?;
        let Versioned { version } = toml::from_str(&text).map_err(|_| damaged())?;
        if version > VERSION {
            bail!(
                "{} has version {version}, newer than version {VERSION}, which this program reads; upgrade fernery",
                path.display()
            );
        }
        let head: FilmHead = toml::from_str(&text).map_err(|_| damaged())?;
        let scene = Scene::from_bytes(head.scene.as_bytes()).map_err(|_| damaged())?;
        let is_sound = scene.layers.len() == head.layers.len()
            && (1..=16).contains(&head.supersample)
            && head.border < 1 << 16
            && head.layers.iter().all(|layer| layer.units.hit > 0);
        is_sound.then(|| Self { path, input, film: head.into(), scene }).ok_or_else(damaged)
    }

    /// The film with its sums.
    pub fn read(mut self) -> Result<KeptFilm> {
        self.read_rows().map_err(|cause| unreadable(self.path, cause))?;
        Ok(self.film)
    }

    fn read_rows(&mut self) -> io::Result<()> {
        let area = self.film.area();
        let width = area.width as usize;
        for layer in &mut self.film.layers {
            layer.bins = vec![[0; 4]; area.area()];
            for (first, band) in (0..).step_by(ROWS_AT_ONCE).zip(layer.bins.chunks_mut(ROWS_AT_ONCE * width))
            {
                let numbers = (first..).take(band.len() / width);
                let rows = numbers
                    .map(|number| row_codec::read(&mut self.input, number))
                    .collect::<io::Result<Vec<_>>>()?;
                band.par_chunks_mut(width).zip(rows).try_for_each(|(bins, row)| {
                    row_codec::decode(&row, width, |column, bin| bins[column] = bin)
                })?;
            }
        }
        if self.input.read(&mut [0])? == 0 { Ok(()) } else { Err(row_codec::damaged()) }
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

/// Replaces the file at `path`, whole or not at all, by `film` of `scene`.
pub fn write(path: &Path, film: &KeptFilm, scene: &Scene) -> Result<()> {
    let pending = PendingFile::create(path)?;
    let head =
        toml::to_string(&FilmHead::new(film, scene)).map_err(|cause| Error::file("write", path, cause))?;
    let width = film.area().width as usize;
    let write_all = || {
        let mut output = BufWriter::new(pending.file());
        output.write_all(&[MAGIC, &row_codec::framed(head.as_bytes(), HEAD)].concat())?;
        let bands = film.layers.iter().flat_map(|layer| layer.bins.chunks(ROWS_AT_ONCE * width).enumerate());
        for (index, band) in bands {
            let encode = |(row, bins)| row_codec::encode(bins, (index * ROWS_AT_ONCE + row) as u32);
            let rows: Vec<Vec<u8>> = band.par_chunks(width).enumerate().map(encode).collect();
            rows.iter().try_for_each(|row| output.write_all(row))?;
        }
        output.flush()
    };
    write_all().map_err(|cause| Error::file("write", path, cause))?;
    pending.commit()
}

impl FilmHead {
    fn new(film: &KeptFilm, scene: &Scene) -> Self {
        let KeptFilm { view, supersample, border, samples, rounds, .. } = *film;
        let layer = |&KeptLayer { content, units, calibration, samples, .. }: &KeptLayer| LayerHead {
            content,
            units,
            samples,
            exposure: calibration.exposure.map(|exposure| [exposure.knee, exposure.white]),
            full_density: calibration.full_density,
            depth_unit: calibration.depth_unit,
        };
        let walked = Scene {
            settings: Settings { palette_mode: scene.settings.palette_mode, ..Settings::default() },
            ..scene.clone()
        };
        Self {
            version: VERSION,
            size: view.size,
            center: view.center.into(),
            pixel: view.pixel.into(),
            rotation: view.rotation,
            supersample,
            border,
            samples,
            rounds,
            scene: to_toml(&walked),
            layers: film.layers.iter().map(layer).collect(),
        }
    }
}

impl From<FilmHead> for KeptFilm {
    fn from(head: FilmHead) -> Self {
        let FilmHead { size, center, pixel, rotation, supersample, border, samples, rounds, layers, .. } =
            head;
        let layer = |LayerHead { content, units, samples, exposure, full_density, depth_unit }| {
            let exposure = exposure.map(|[knee, white]| Exposure { knee, white });
            KeptLayer {
                content,
                units,
                calibration: Calibration { exposure, full_density, depth_unit },
                samples,
                bins: Vec::new(),
            }
        };
        let view = View { size, center: center.into(), pixel: pixel.into(), rotation };
        Self { view, supersample, border, samples, rounds, layers: layers.into_iter().map(layer).collect() }
    }
}
