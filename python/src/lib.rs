//! `fernery._native`. The Python package around it holds the signatures and the docstrings.
//!
//! Keywords arrive as text, spelled as for the command's flags, and `keywords` reads them.

mod batches;
mod call;
mod command;
mod dataset;
mod drawing;
mod keywords;
mod messages;
mod process;
mod scene;
mod study;
mod survey;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::batches::{breed, palettes, save_batch};
    #[pymodule_export]
    use crate::command::command;
    #[pymodule_export]
    use crate::dataset::Dataset;
    #[pymodule_export]
    use crate::drawing::{animate, frames, pixels, png, save, values};
    #[pymodule_export]
    use crate::scene::{Scene, blend, entries, export};
    #[pymodule_export]
    use crate::study::{devices, fit, info, settings, variations};
    #[pymodule_export]
    use crate::survey::{bench, check};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
