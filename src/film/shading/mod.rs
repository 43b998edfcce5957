//! From a film to light: one row of subsamples at a time, as premultiplied colour in linear light.

pub mod appearance;
pub mod escape;
pub mod feedback;
pub mod histogram;
