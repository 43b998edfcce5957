//! `bench -o`: each job's rate against its samples and against its size, with a line for each device.

use glam::DVec2;

use super::jobs::BenchJob;
use super::measure::Curves;
use super::report::DeviceResults;
use crate::check::subject::describe_machine;
use crate::device::description::DeviceInfo;
use crate::info::svg::{DISTINCT_COLORS, document, escaped};
use crate::model::{Device, Window};

/// In SVG units: a chart's frame, and the room to its left and above it.
const FRAME: DVec2 = DVec2::new(380.0, 220.0);
const GUTTER: DVec2 = DVec2::new(80.0, 90.0);
const LINE_HEIGHT: f64 = 18.0;
/// An axis of at most this many powers of ten has ticks at 2 and 5 too.
const FEW_DECADES: f64 = 2.5;

/// One device's line.
struct Series {
    color: String,
    points: Vec<DVec2>,
    ceiling: Option<f64>,
}

/// Both its axes are logarithmic.
struct Chart {
    /// In powers of ten.
    range: Window,
}

pub fn plot(jobs: &[BenchJob], devices: &[DeviceResults]) -> String {
    let machine = describe_machine();
    let [version, system, processor] =
        ["version", "system", "processor"].map(|key| machine[key].as_str().unwrap_or_default());
    let title = format!("Fernery {version} on {system}, {processor}");
    let mut body =
        format!("<text x=\"20\" y=\"28\" font-size=\"15\" font-weight=\"bold\">{}</text>\n", escaped(&title));
    let mut top = 34.0;
    for (index, (info, _)) in devices.iter().enumerate() {
        top += LINE_HEIGHT;
        body += &key(
            top,
            &format!("stroke=\"{}\" stroke-width=\"2\"", color_of(index)),
            &label_of(info, processor),
        );
    }
    top += LINE_HEIGHT;
    body += &key(
        top,
        "stroke=\"black\" stroke-dasharray=\"5 3\"",
        "ceiling: the rate if the device only added the hits",
    );

    let mut corner = DVec2::new(GUTTER.x, top + GUTTER.y / 2.0 + 10.0);
    for (index, job) in jobs.iter().enumerate() {
        let name =
            if job.name == job.code { job.name.clone() } else { format!("{} ({})", job.name, job.code) };
        let caption = format!("{name}: {} a second", job.unit());
        let by_samples = series_of(devices, index, |curves| &curves.by_samples);
        let mut by_pixels = series_of(devices, index, |curves| &curves.by_pixels);
        // A ceiling holds for one size.
        for series in &mut by_pixels {
            series.ceiling = None;
        }
        let sizes =
            if by_samples.is_empty() { "size in pixels" } else { "size in pixels, with the most samples" };
        for (series, axis) in [(by_samples, "samples, at the job's own size"), (by_pixels, sizes)] {
            if series.is_empty() {
                continue;
            }
            body += &chart(&series, corner, &caption, axis);
            corner.x += FRAME.x + GUTTER.x;
            if corner.x > 2.0 * (FRAME.x + GUTTER.x) {
                corner = DVec2::new(GUTTER.x, corner.y + FRAME.y + GUTTER.y);
            }
        }
    }
    let bottom = if corner.x > GUTTER.x { corner.y + FRAME.y + GUTTER.y } else { corner.y };
    document(&title, &body, DVec2::new(2.0 * (FRAME.x + GUTTER.x) + 30.0, bottom - GUTTER.y / 3.0))
}

fn color_of(device: usize) -> String {
    DISTINCT_COLORS[device % DISTINCT_COLORS.len()].to_string()
}

fn label_of(info: &DeviceInfo, processor: &str) -> String {
    let DeviceInfo { device, name, backend, driver, .. } = info;
    if *device != Device::Gpu {
        return format!("{device}: {processor}, {name}");
    }
    let number = info.number.map(|number| format!(" {number}")).unwrap_or_default();
    format!("gpu{number}: {name}, {backend}, {driver}")
}

fn key(y: f64, stroke: &str, label: &str) -> String {
    format!("<path d=\"M20 {y}h24\" {stroke}/><text x=\"52\" y=\"{}\">{}</text>\n", y + 4.0, escaped(label))
}

/// For each device that has any points for job `index`.
fn series_of(devices: &[DeviceResults], index: usize, curve: fn(&Curves) -> &[[f64; 2]]) -> Vec<Series> {
    let mut all = Vec::new();
    for (device, (_, outcomes)) in devices.iter().enumerate() {
        let Ok(measurement) = &outcomes[index] else { continue };
        let points: Vec<DVec2> =
            measurement.curves.iter().flat_map(curve).map(|&point| point.into()).collect();
        if !points.is_empty() {
            all.push(Series { color: color_of(device), points, ceiling: measurement.ceiling });
        }
    }
    all
}

/// Its top left is at `corner`.
fn chart(all: &[Series], corner: DVec2, caption: &str, axis: &str) -> String {
    let ceilings = all.iter().filter_map(|series| Some(series.points[0].with_y(series.ceiling?)));
    let points = all.iter().flat_map(|series| series.points.clone()).chain(ceilings);
    let chart = Chart { range: Window::around(points.map(|point| point.map(f64::log10))).grown(0.25) };
    let [width, height] = FRAME.to_array();
    let mut svg = format!("<g transform=\"translate({} {})\">\n{}", corner.x, corner.y, chart.grid());
    for series in all {
        svg += &chart.line(series);
    }
    svg += &format!(
        "<rect width=\"{width}\" height=\"{height}\" fill=\"none\" stroke=\"black\" stroke-width=\"0.8\"/>\n"
    );
    svg += &format!("<text y=\"-8\" font-size=\"13\">{}</text>\n", escaped(caption));
    svg + &format!(
        "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{axis}</text>\n</g>\n",
        width / 2.0,
        height + 34.0
    )
}

impl Chart {
    fn place(&self, point: DVec2) -> DVec2 {
        let part = (point.map(f64::log10) - self.range.min) / self.range.size();
        DVec2::new(part.x, 1.0 - part.y) * FRAME
    }

    fn grid(&self) -> String {
        let mut lines = String::new();
        let mut labels = String::new();
        for (value, label) in self.ticks(0) {
            let x = self.place(DVec2::splat(value)).x;
            lines += &format!("M{x:.1} 0V{}", FRAME.y);
            labels += &format!(
                "<text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{label}</text>\n",
                FRAME.y + 16.0
            );
        }
        for (value, label) in self.ticks(1) {
            let y = self.place(DVec2::splat(value)).y;
            lines += &format!("M0 {y:.1}H{}", FRAME.x);
            labels += &format!("<text x=\"-7\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>\n", y + 4.0);
        }
        format!("<path d=\"{lines}\" stroke=\"#ddd\" stroke-width=\"0.8\"/>\n{labels}")
    }

    /// Round values along an axis, with their labels.
    fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let [least, most] = [self.range.min[axis], self.range.max[axis]];
        let digits: &[f64] = if most - least <= FEW_DECADES { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let mut ticks = Vec::new();
        for power in least.floor() as i32..=most as i32 {
            for digit in digits {
                let value = digit * 10f64.powi(power);
                if (least..=most).contains(&value.log10()) {
                    ticks.push((value, format!("{digit}e{power}")));
                }
            }
        }
        ticks
    }

    fn line(&self, Series { color, points, ceiling }: &Series) -> String {
        let mut places = Vec::new();
        let mut marks = String::new();
        for &point in points {
            let [x, y] = self.place(point).to_array();
            places.push(format!("{x:.1},{y:.1}"));
            marks += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.5\" fill=\"{color}\"/>\n");
        }
        if let Some(ceiling) = ceiling {
            let y = self.place(DVec2::splat(*ceiling)).y;
            marks +=
                &format!("<path d=\"M0 {y:.1}H{}\" stroke=\"{color}\" stroke-dasharray=\"5 3\"/>\n", FRAME.x);
        }
        format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"2\"/>\n{marks}",
            places.join(" ")
        )
    }
}
