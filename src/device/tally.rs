//! What a device has been asked, for tests of the work's shape.

#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// The entry point of each dispatch, and its workgroups.
    pub dispatches: Vec<(String, usize)>,
    pub submissions: usize,
    pub bytes_read: usize,
}
