//! Things that are slow to make, such as a device or a large buffer, kept between uses.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

use crate::sync::lock;

/// The values that nobody is using. Clones share them. There are never more than have been in use at once.
pub struct Spares<T>(Arc<Mutex<Vec<T>>>);

impl<T> Spares<T> {
    /// Lends a spare value if there is one and it `suits`. Otherwise it lends what `make` gives,
    /// after dropping the value that did not suit.
    pub fn lend<E>(
        &self,
        suits: impl FnOnce(&mut T) -> bool,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Loan<T>, E> {
        let mut spare = lock(&self.0).pop();
        if !spare.as_mut().is_some_and(suits) {
            drop(spare);
            spare = Some(make()?);
        }
        Ok(Loan { value: spare, lender: self.clone() })
    }

    /// Lends the smallest spare value whose `size` is at least `needed`. If there is none, it lends what
    /// `make` gives, after dropping the largest.
    pub fn lend_at_least<E>(
        &self,
        needed: u64,
        size: impl Fn(&T) -> u64,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Loan<T>, E> {
        let mut spares = lock(&self.0);
        spares.sort_by_key(&size);
        let value = match spares.iter().position(|spare| size(spare) >= needed) {
            Some(index) => spares.remove(index),
            None => {
                spares.pop();
                make()?
            }
        };
        Ok(Loan { value: Some(value), lender: self.clone() })
    }
}

impl<T: Default> Spares<T> {
    /// Lends a spare value as it was left, or else a new one.
    pub fn lend_any(&self) -> Loan<T> {
        Loan { value: Some(lock(&self.0).pop().unwrap_or_default()), lender: self.clone() }
    }
}

impl<T> Clone for Spares<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Spares<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

/// A value that goes back to its [`Spares`] when it is dropped.
pub struct Loan<T> {
    /// Empty only while it is being dropped.
    value: Option<T>,
    lender: Spares<T>,
}

/// A loan from nobody, whose value ends with it.
impl<T> From<T> for Loan<T> {
    fn from(value: T) -> Self {
        Self { value: Some(value), lender: Spares::default() }
    }
}

impl<T> Deref for Loan<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("a loan holds its value until it is dropped")
    }
}

impl<T> DerefMut for Loan<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("a loan holds its value until it is dropped")
    }
}

impl<T> Drop for Loan<T> {
    fn drop(&mut self) {
        lock(&self.lender.0).extend(self.value.take());
    }
}
