//! `check -o`: for each source, the device's picture, the reference's, and their difference.

use std::path::{Path, PathBuf};

use glam::{DVec2, Vec3, Vec4};
use image::{RgbImage, Rgba, RgbaImage};

use super::finding::{Finding, worst};
use super::pictures::DrawnPicture;
use super::report::Verdict;
use crate::device::description::DeviceInfo;
use crate::error::Result;
use crate::files::pending::PendingFile;
use crate::model::Window;
use crate::monitor::{Monitor, Subtask};
use crate::output::sheet::{check_sheet_name, save_pictures, thumbnail};
use crate::warning::warning;

const MOST_ROWS: usize = 16;
/// Differences are shown at this many times their size.
const GAIN: f32 = 4.0;
/// For where the device is the brighter, and the darker.
const BRIGHTER: Vec3 = Vec3::new(1.0, 0.45, 0.1);
const DARKER: Vec3 = Vec3::new(0.1, 0.55, 1.0);
const FRAME: Rgba<u8> = Rgba([255, 255, 255, 255]);

pub struct DifferenceSheet {
    path: PathBuf,
    /// The labelled pictures of each row, after its severity. The worst comes first.
    rows: Vec<(f64, [(String, RgbImage); 3])>,
}

impl DifferenceSheet {
    /// It fails now if the file cannot be written later.
    pub fn new(path: &Path) -> Result<Self> {
        check_sheet_name(path)?;
        drop(PendingFile::create(path)?);
        Ok(Self { path: path.into(), rows: Vec::new() })
    }

    /// Keeps the pictures of `verdict`, if it is among the worst.
    pub fn offer(&mut self, verdict: Verdict, device: &DeviceInfo) {
        let Ok(comparison) = verdict.outcome else { return };
        let (Some([found, expected]), Some(worst)) = (&comparison.pictures, worst(&comparison.findings))
        else {
            return;
        };
        let number = device.number.map(|number| format!(" {number}")).unwrap_or_default();
        let verb = if worst.has_passed() { "agrees" } else { "differs" };
        let row = [
            (format!("{} on {}{number}", verdict.name, device.device), image_of(found)),
            ("reference".into(), image_of(expected)),
            (format!("{verb} (x{GAIN})"), difference(found, expected, &comparison.findings)),
        ];
        self.rows.push((worst.severity(), row.map(|(label, picture)| (label, thumbnail(&picture)))));
        self.rows.sort_by(|first, second| second.0.total_cmp(&first.0));
        self.rows.truncate(MOST_ROWS);
    }

    pub fn save(self, monitor: &dyn Monitor) -> Result<()> {
        if self.rows.is_empty() {
            warning!(monitor, Output => "nothing could be drawn, so {} is not written", self.path.display());
            return Ok(());
        }
        let pictures: Vec<_> = self.rows.into_iter().flat_map(|(_, row)| row).collect();
        save_pictures(&pictures, Some(3), &self.path, &Subtask { whole: monitor, start: 1.0, length: 0.0 })
    }
}

fn image_of(picture: &DrawnPicture) -> RgbaImage {
    let [width, height] = picture.size;
    RgbaImage::from_fn(width, height, |column, row| {
        let pixel = picture.pixels[(row * width + column) as usize];
        bytes_of((pixel * 255.0 / pixel.w.max(1.0)).with_w(pixel.w))
    })
}

/// It has a frame around the place of each test that has failed.
fn difference(found: &DrawnPicture, expected: &DrawnPicture, findings: &[Finding]) -> RgbaImage {
    let [width, height] = found.size;
    let mut image = RgbaImage::from_fn(width, height, |column, row| {
        let index = (row * width + column) as usize;
        let gap = found.pixels[index] - expected.pixels[index];
        let hue = if gap.element_sum() > 0.0 { BRIGHTER } else { DARKER };
        bytes_of((hue * GAIN * gap.abs().max_element()).extend(255.0))
    });
    // A large picture is shrunk on the sheet, and its frames must still show.
    let thickness = width.max(height).div_ceil(256);
    for place in findings.iter().filter(|finding| !finding.has_passed()).filter_map(|finding| finding.place) {
        let [inner, outer] = [thickness, 2 * thickness].map(|margin| place.refined(1, margin).window());
        for (column, row, pixel) in image.enumerate_pixels_mut() {
            let center = DVec2::new(column.into(), row.into()) + 0.5;
            let point = Window::around([center]);
            if outer.contains(&point) && !inner.contains(&point) {
                *pixel = FRAME;
            }
        }
    }
    image
}

fn bytes_of(levels: Vec4) -> Rgba<u8> {
    Rgba(levels.round().to_array().map(|level| level as u8))
}
