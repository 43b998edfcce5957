//! A value of a scene that moves during an animation.

use std::str::FromStr;

use glam::DVec2;
use strum::{Display, EnumString, VariantNames};

use super::choices::unknown_name;
use crate::error::{Error, Result, bail};
use crate::formula::written::constants::Constants;
use crate::formula::written::meaning::constant_value;
use crate::formula::written::syntax::Written;
use crate::parse;

const MOST_VALUES: usize = 1000;

/// How a value goes from one of its stops to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<Easing>)]
#[non_exhaustive]
pub enum Easing {
    /// At a steady rate.
    #[default]
    Linear,
    /// Gently away, and gently to the next.
    Smooth,
    /// Gently away, and ever faster.
    In,
    /// Quickly away, and gently to the next.
    Out,
    /// It holds still, and jumps at the next one's time.
    Step,
}

/// One number of a scene, and the values that it passes through during an [`Animation`](crate::Animation).
///
/// It parses from `PATH=V1,V2,…`. Each value may be followed by `@SECONDS`, and by `:EASING` for the way to it.
///
/// ```
/// use fernery::{Easing, Vary};
///
/// let turn = Vary::new("view.1", &[0.0, 90.0]).times(&[1.0, 3.0]).easing(&[Easing::Smooth]);
/// assert_eq!(turn, "view.1=0@1,90@3:smooth".parse()?);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Vary {
    pub(crate) path: String,
    /// Real and imaginary parts.
    pub(crate) values: Vec<DVec2>,
    /// In seconds. If it is empty, they are even.
    pub(crate) times: Vec<f64>,
    /// One for each step, or one for all. If it is empty, the animation's timing decides.
    pub(crate) easings: Vec<Easing>,
}

impl Vary {
    /// The number at `path`, as for [`Scene::with_value`](crate::Scene::with_value), passes through `values` at even
    /// times, from the first frame to the last.
    pub fn new(path: &str, values: &[f64]) -> Self {
        let values = values.iter().map(|&value| DVec2::new(value, 0.0)).collect();
        Self { path: path.into(), values, times: Vec::new(), easings: Vec::new() }
    }

    /// The time of each value, in seconds. Before the first and after the last, the number holds still.
    pub fn times(self, seconds: &[f64]) -> Self {
        Self { times: seconds.into(), ..self }
    }

    /// One easing for all the steps between its values, or one for each.
    pub fn easing(self, easings: &[Easing]) -> Self {
        Self { easings: easings.into(), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Self { path, values, times, easings } = self;
        let count = values.len();
        if !(2..=MOST_VALUES).contains(&count) || !values.iter().all(|value| value.is_finite()) {
            bail!(Usage => "{path} needs from 2 to {MOST_VALUES} finite values to pass through; for one, use ‹set›");
        }
        if !times.is_empty() && times.len() != count {
            bail!(Usage => "{path} has {count} values and {} times; give each value a time, or none", times.len());
        }
        if !times.is_sorted_by(|earlier, later| earlier < later)
            || !times.iter().all(|time| (0.0..=1e7).contains(time))
        {
            bail!(Usage => "the times of {path} must rise, from 0 seconds or later");
        }
        if easings.len() > 1 && easings.len() != count - 1 {
            bail!(Usage => "{path} has {} easings; give one, or one for each of its {} steps", easings.len(), count - 1);
        }
        Ok(())
    }
}

impl FromStr for Vary {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((path, stops)) = text.split_once('=') else {
            bail!(Usage => "expected PATH=V1,V2,…, such as view.1=0,360");
        };
        let mut vary = Self::new(path.trim(), &[]);
        let mut easings = Vec::new();
        for stop in stops.split(',') {
            let (stop, easing) = split_off(stop, ':');
            let (value, time) = split_off(stop, '@');
            let value = Written::parse(value).and_then(|written| constant_value(&written, &Constants::NONE));
            vary.values.push(
                value.map_err(|fault| Error::usage(format!("{stop:?} is no number: {}", fault.message)))?,
            );
            vary.times.extend(time.map(parse::number).transpose()?);
            easings.push(easing.map(str::parse).transpose()?);
        }
        if easings[0].is_some() {
            bail!(Usage => "an easing is for the way to its value, so the first has none; put it after the second");
        }
        if easings.iter().any(Option::is_some) {
            vary.easings = easings.into_iter().skip(1).map(Option::unwrap_or_default).collect();
        }
        vary.check()?;
        Ok(vary)
    }
}

fn split_off(text: &str, sign: char) -> (&str, Option<&str>) {
    text.rsplit_once(sign).map_or((text, None), |(before, after)| (before, Some(after.trim())))
}
