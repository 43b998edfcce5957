//! A film that is kept in memory from one picture to the next.

use std::fmt::{self, Debug};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::film::kept::KeptFilm;
use crate::sync::lock;

/// The sums of the chaos game for one picture, as [`Renderer::film_in_memory`](crate::Renderer::film_in_memory) keeps them.
///
/// It starts empty, and its clones share it. The sums stay on the device that last used them. A render that fails or is stopped may leave it empty again.
///
/// ```
/// use fernery::{Device, MemoryFilm, Renderer, Scene, Settings};
///
/// let fern = Scene::load("fern")?;
/// let renderer = Renderer::new(Device::Cpu).film_in_memory(&MemoryFilm::default());
/// let settings = Settings::default().size(64, 64);
/// renderer.pixels(&fern, &settings.clone().samples(10_000))?;
/// // This walks 40,000 more, and the change of tone walks none.
/// let better = renderer.pixels(&fern, &settings.clone().samples(50_000))?;
/// assert_ne!(renderer.pixels(&fern, &settings.gamma(3.0))?, better);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct MemoryFilm(Arc<Mutex<Option<Arc<KeptFilm>>>>);

impl MemoryFilm {
    pub(super) fn lock(&self) -> MutexGuard<'_, Option<Arc<KeptFilm>>> {
        lock(&self.0)
    }
}

impl Debug for MemoryFilm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let samples = self.lock().as_ref().map_or(0, |film| film.samples);
        formatter.debug_struct("MemoryFilm").field("samples", &samples).finish()
    }
}
