//! Numbers with names. Each is written as a formula, which may name others.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec2;

use super::syntax::{Written, is_name};

/// The most that one text may need. It bounds the depth of the work.
pub const MOST_NEEDED: usize = 256;
/// `e` is not among them, since it is also the usual name of a map's fifth coefficient.
const TAKEN_NAMES: [&str; 6] = ["x", "y", "z", "i", "pi", "π"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constants(BTreeMap<String, Arc<Written>>);

impl Constants {
    pub const NONE: Self = Self(BTreeMap::new());

    /// It replaces any of that name. Otherwise this says what is wrong.
    pub fn define(&mut self, name: &str, definition: Written) -> Result<(), String> {
        if !is_name(name) {
            return Err("a constant's name is a letter and then letters, digits or _; rename this one".into());
        }
        if TAKEN_NAMES.contains(&name) {
            return Err(format!("`{name}` has a meaning in every formula; give this constant another name"));
        }
        self.0.insert(name.into(), definition.into());
        Ok(())
    }

    /// Gives the constant `name` a finite `value`.
    pub fn set(&mut self, name: &str, value: DVec2) {
        let text = if value.y == 0.0 {
            format!("{:?}", value.x)
        } else {
            format!("{:?} {} {:?}i", value.x, if value.y < 0.0 { '-' } else { '+' }, value.y.abs())
        };
        self.0.insert(name.into(), Written::parse(&text).expect("a number is a formula").into());
    }

    pub fn get(&self, name: &str) -> Option<&Written> {
        self.0.get(name).map(Arc::as_ref)
    }

    /// In the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Written)> {
        self.0.iter().map(|(name, definition)| (name.as_str(), definition.as_ref()))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// With all the `others` too, which replace any of their names.
    pub fn overridden(&self, others: &Self) -> Self {
        let mut all = self.clone();
        all.0.extend(others.0.clone());
        all
    }

    /// Those that `formulas` name, and those that they name in turn.
    pub fn needed_by(&self, formulas: &[Written]) -> Self {
        let mut needed = Self::default();
        let mut open: Vec<&str> = formulas.iter().flat_map(Written::names).collect();
        while let Some(name) = open.pop() {
            if let Some(definition) = self.0.get(name)
                && needed.0.insert(name.into(), definition.clone()).is_none()
            {
                open.extend(definition.names());
            }
        }
        needed
    }
}
