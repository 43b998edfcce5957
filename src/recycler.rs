//! Things that are slow to make, such as a device or a large buffer, kept between uses.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

use crate::error::Result;
use crate::sync::lock;

/// The values that nobody is using. Clones share them. There are never more than have been in use at once.
pub struct Recycler<T>(Arc<Mutex<Vec<T>>>);

impl<T> Recycler<T> {
    /// A spare value if there is one and it `suits`. Otherwise what `make` gives, after the one that did not
    /// suit is dropped.
    pub fn take(
        &self,
        suits: impl FnOnce(&mut T) -> bool,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Recycled<T>> {
        let mut spare = lock(&self.0).pop();
        if !spare.as_mut().is_some_and(suits) {
            drop(spare);
            spare = Some(make()?);
        }
        Ok(Recycled { value: spare, home: self.clone() })
    }

    /// The smallest spare value whose `size` is at least `needed`. If there is none, what `make` gives, after
    /// the largest is dropped.
    pub fn take_at_least(
        &self,
        needed: u64,
        size: impl Fn(&T) -> u64,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Recycled<T>> {
        let mut spares = lock(&self.0);
        spares.sort_by_key(&size);
        let value = match spares.iter().position(|spare| size(spare) >= needed) {
            Some(index) => spares.remove(index),
            None => {
                spares.pop();
                make()?
            }
        };
        Ok(Recycled { value: Some(value), home: self.clone() })
    }
}

impl<T: Default> Recycler<T> {
    /// A spare value as it was left, or else a new one.
    pub fn take_any(&self) -> Recycled<T> {
        Recycled { value: Some(lock(&self.0).pop().unwrap_or_default()), home: self.clone() }
    }
}

impl<T> Clone for Recycler<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Recycler<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

/// A value that goes back to its [`Recycler`] when it is dropped.
pub struct Recycled<T> {
    /// Empty only while it is being dropped.
    value: Option<T>,
    home: Recycler<T>,
}

/// A value of no recycler, which ends when it is dropped.
impl<T> From<T> for Recycled<T> {
    fn from(value: T) -> Self {
        Self { value: Some(value), home: Recycler::default() }
    }
}

impl<T> Deref for Recycled<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("the value is there until it is dropped")
    }
}

impl<T> DerefMut for Recycled<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("the value is there until it is dropped")
    }
}

impl<T> Drop for Recycled<T> {
    fn drop(&mut self) {
        lock(&self.home.0).extend(self.value.take());
    }
}
