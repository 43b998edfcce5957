//! Draws the latest order: a quick sketch at once, and then better pictures while nothing newer comes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use fernery::{Error, ErrorKind, Info, MemoryFilm, Monitor, Renderer, Result, Scene, Settings, Warning};
use serde_json::{Value, json};
use tokio::sync::watch;

use super::document::{Document, Draft};
use super::framing::has_variations;
use super::orders::{Orders, Placed};
use super::runaway::runaway_advice;
use super::support::{Warnings, for_the_page};

const AFFINE_SKETCH: SketchBudget = SketchBudget { seconds: 0.025, quality: 3.0 };
const FLAME_SKETCH: SketchBudget = SketchBudget { seconds: 0.040, quality: 5.0 };
/// Below this, most of a sketch's time is in planning it.
const LEAST_SKETCH_PIXELS: f64 = 70_000.0;
const FIRST_SKETCH_PIXELS: f64 = 150_000.0;
/// A sketch is finished even if it is stale, unless it takes this long. A steady drag would otherwise show nothing.
const SKETCH_GRACE: Duration = Duration::from_millis(300);
/// During a drag, the slower work waits this long for the next edit.
const LIVE_PAUSE: Duration = Duration::from_millis(150);
/// Samples for each pixel: in the first full picture, in the last by default, and at most.
const FIRST_QUALITY: f64 = 12.0;
pub const USUAL_QUALITY: f64 = 256.0;
const MOST_QUALITY: f64 = 2000.0;
/// The first has fewer if they would take longer than this, as those of a guided walk may.
const FIRST_SECONDS: f64 = 2.0;
/// The steps grow until each takes this long. A change of tone waits for the step under way.
const STEP_SECONDS: f64 = 0.2;
/// The subsamples on screen are kept to about this many.
const MOST_SUBSAMPLES: f64 = 1e7;

struct SketchBudget {
    /// A sketch's size is chosen so that it takes about this long.
    seconds: f64,
    /// Samples for each of its pixels.
    quality: f64,
}

/// What the painter has to show. Each holds only the latest, so a slow connection skips the rest.
#[derive(Default)]
pub struct PainterOutput {
    /// The length of a JSON header as four bytes, little-endian, then the header, and then a PNG file.
    pub picture: watch::Sender<Option<Bytes>>,
    /// Why the latest order cannot be drawn.
    pub fault: watch::Sender<Option<String>>,
    /// What `fernery info` says of it.
    pub facts: watch::Sender<Value>,
}

pub struct Painter<'a> {
    renderer: Renderer<'static>,
    orders: &'a Orders,
    painted: &'a PainterOutput,
    sketch_pixels: f64,
    /// The samples a second of the latest sketch.
    sketch_rate: f64,
    /// The walk that the fields below belong to.
    walk: u64,
    film: MemoryFilm,
    /// The samples in the film, and those that the next step adds.
    samples: u64,
    step: f64,
    /// What the picture on show was drawn from, and whether it is the last.
    shown: Option<(Arc<Document>, bool)>,
    has_facts: bool,
}

/// Stops work that is stale, once it has had its `grace`.
struct StaleMonitor<'a> {
    orders: &'a Orders,
    walk: u64,
    grace: Instant,
    warnings: Warnings,
}

impl Monitor for StaleMonitor<'_> {
    fn warning(&self, warning: &Warning) {
        self.warnings.warning(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.orders.is_stale(self.walk) && Instant::now() >= self.grace
    }
}

impl<'a> Painter<'a> {
    pub fn new(renderer: Renderer<'static>, orders: &'a Orders, painted: &'a PainterOutput) -> Self {
        Self {
            renderer,
            orders,
            painted,
            sketch_pixels: FIRST_SKETCH_PIXELS,
            sketch_rate: f64::INFINITY,
            walk: 0,
            film: MemoryFilm::default(),
            samples: 0,
            step: 0.0,
            shown: None,
            has_facts: false,
        }
    }

    /// It sleeps whenever the latest order is finished, and returns when the orders are closed.
    pub fn run(mut self) {
        let mut number = 0;
        while let Some(placed) = self.orders.after(number) {
            number = placed.number;
            if let Err(error) = self.paint(&placed)
                && error.kind() != ErrorKind::Cancelled
            {
                self.shown = None;
                self.painted.fault.send_replace(Some(reason_for(&error, &placed.order.draft)));
            }
        }
    }

    fn paint(&mut self, placed: &Placed) -> Result<()> {
        let order = &placed.order;
        if placed.walk != self.walk {
            self.walk = placed.walk;
            self.film = MemoryFilm::default();
            self.samples = 0;
            self.shown = None;
            self.has_facts = false;
            self.painted.facts.send_if_modified(|facts| !facts.take().is_null());
        }
        let scene = order.draft.scene()?;
        if self.shown.as_ref().is_none_or(|(document, _)| *document != order.draft.document) {
            match self.samples {
                0 => self.sketch(placed, &scene)?,
                held => self.expose(placed, &scene, held)?,
            }
        }
        let mut pause = if order.is_live { LIVE_PAUSE } else { Duration::ZERO };
        while !self.orders.is_replaced(placed.number, std::mem::take(&mut pause)) {
            let is_finished = self.shown.as_ref().is_some_and(|(_, is_last)| *is_last);
            // A flame's facts take a search, so its first whole picture comes before them.
            let can_wait = !has_variations(&scene) || self.samples > 0 || is_finished;
            if order.wants_facts && !self.has_facts && can_wait {
                self.find_facts(placed, &scene);
            } else if is_finished {
                break;
            } else {
                self.refine(placed, &scene)?;
            }
        }
        Ok(())
    }

    fn sketch(&mut self, placed: &Placed, scene: &Scene) -> Result<()> {
        let order = &placed.order;
        let budget = if has_variations(scene) { FLAME_SKETCH } else { AFFINE_SKETCH };
        let scale = (self.sketch_pixels / area(order.size)).sqrt().min(1.0);
        let size = order.size.map(|side| (f64::from(side) * scale).round().max(1.0) as u32);
        let mut settings = Settings::default().size(size[0], size[1]).supersample(1).filter(0.0);
        let samples = (budget.quality * area(size)).min(wanted_samples(placed) as f64 * scale * scale);
        if order.draft.document.is_chaos() {
            settings = settings.samples(samples.ceil() as u64).estimator_radius(0.0);
        }
        let began = Instant::now();
        let drawn = self.draw(placed, &self.renderer, scene, settings, SKETCH_GRACE, 0.0);
        let spare = (budget.seconds / began.elapsed().as_secs_f64()).clamp(0.3, 1.25);
        self.sketch_pixels = (area(size) * spare).max(LEAST_SKETCH_PIXELS);
        self.sketch_rate = samples / began.elapsed().as_secs_f64();
        drawn?;
        self.shown = Some((order.draft.document.clone(), false));
        Ok(())
    }

    fn refine(&mut self, placed: &Placed, scene: &Scene) -> Result<()> {
        let order = &placed.order;
        let mut settings = full_settings(placed);
        if order.draft.document.is_chaos() {
            if self.samples == 0 {
                let pixels = area(order.size);
                self.step = (FIRST_SECONDS * self.sketch_rate).clamp(pixels, FIRST_QUALITY * pixels);
            }
            let began = Instant::now();
            let filling = self.renderer.filling_samples()?;
            let samples = after_step(self.samples, self.step as u64, filling, wanted_samples(placed));
            match self.expose(placed, scene, samples) {
                // Tiles need less memory than a film of the whole picture.
                Err(error) if error.kind() == ErrorKind::Memory => {
                    settings = settings.samples(wanted_samples(placed))
                }
                outcome => {
                    self.step *= (STEP_SECONDS / began.elapsed().as_secs_f64()).clamp(1.25, 3.0);
                    return outcome;
                }
            }
        }
        self.draw(placed, &self.renderer, scene, settings, Duration::ZERO, 1.0)?;
        self.shown = Some((order.draft.document.clone(), true));
        Ok(())
    }

    /// Shows the film with this many `samples`. It walks only those that the film lacks.
    fn expose(&mut self, placed: &Placed, scene: &Scene, samples: u64) -> Result<()> {
        let wanted = wanted_samples(placed);
        let renderer = self.renderer.clone().film_in_memory(&self.film);
        let settings = full_settings(placed).samples(samples);
        self.draw(placed, &renderer, scene, settings, Duration::ZERO, samples as f64 / wanted as f64)?;
        self.samples = samples;
        self.shown = Some((placed.order.draft.document.clone(), samples >= wanted));
        Ok(())
    }

    /// Sends the picture to the pages. `progress` is 0 for a sketch and 1 for the last.
    fn draw(
        &self,
        placed: &Placed,
        renderer: &Renderer,
        scene: &Scene,
        settings: Settings,
        grace: Duration,
        progress: f64,
    ) -> Result<()> {
        let monitor = self.monitor(grace);
        let png = renderer.clone().monitor(&monitor).png(scene, &settings.depth(8))?;
        let header = json!({
            "camera": placed.order.draft.document.camera(),
            "edit": placed.order.edit,
            "walk": placed.walk,
            "progress": progress,
            "warnings": monitor.warnings.all(),
        })
        .to_string();
        let message = [&(header.len() as u32).to_le_bytes(), header.as_bytes(), &png].concat();
        self.painted.fault.send_if_modified(|fault| fault.take().is_some());
        self.painted.picture.send_replace(Some(message.into()));
        Ok(())
    }

    fn find_facts(&mut self, placed: &Placed, scene: &Scene) {
        // A flame that can be drawn may still have no bounds to show.
        let facts = Info::of(scene, &self.monitor(Duration::ZERO)).map_or(Value::Null, |info| info.to_json());
        self.has_facts = true;
        if !self.orders.is_stale(placed.walk) {
            self.painted.facts.send_replace(facts);
        }
    }

    fn monitor(&self, grace: Duration) -> StaleMonitor<'a> {
        StaleMonitor {
            orders: self.orders,
            walk: self.walk,
            grace: Instant::now() + grace,
            warnings: Warnings::default(),
        }
    }
}

/// The samples of a film that `held` so many, after a `step` toward those `wanted`. The first step is quick. Each later
/// one has the samples for `filling` a card, and leaves as many for the next.
fn after_step(held: u64, step: u64, filling: u64, wanted: u64) -> u64 {
    let filling = if held == 0 { 0 } else { filling };
    let samples = held + step.max(filling);
    if samples + filling > wanted { wanted } else { samples }
}

/// Why `draft` cannot be drawn, in words for the page.
fn reason_for(error: &Error, draft: &Draft) -> String {
    // A runaway map cannot be the cause of a failed device or a lack of memory.
    let is_of_the_code = matches!(error.kind(), ErrorKind::Input | ErrorKind::Usage);
    if is_of_the_code && let Some(advice) = runaway_advice(draft) {
        return advice;
    }
    for_the_page(error)
}

fn area(size: [u32; 2]) -> f64 {
    f64::from(size[0]) * f64::from(size[1])
}

fn full_settings(placed: &Placed) -> Settings {
    let size = placed.order.size;
    let settings = Settings::default().size(size[0], size[1]);
    let affordable = (MOST_SUBSAMPLES / area(size)).sqrt().clamp(1.0, 2.0);
    match placed.order.draft.document.number("supersample") {
        Some(factor) => settings.supersample(factor.min(affordable) as u32),
        None => settings,
    }
}

/// The samples of the last picture: as the scene says, within a limit.
fn wanted_samples(placed: &Placed) -> u64 {
    let document = &placed.order.draft.document;
    let pixels = area(placed.order.size);
    let quality = document.number("quality").unwrap_or(USUAL_QUALITY);
    let samples = document.number("samples").unwrap_or(quality * pixels);
    samples.clamp(1.0, MOST_QUALITY * pixels) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_step_after_the_first_fills_a_card() {
        let mut held = vec![0];
        while held[held.len() - 1] < 250 {
            held.push(after_step(held[held.len() - 1], 6, 67, 250));
        }
        assert_eq!(held, [0, 6, 73, 140, 250]);
        assert_eq!(after_step(6, 9, 0, 250), 15);
    }
}
