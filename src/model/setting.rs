//! What is known about one setting: its name, its help, and the values that it may have.

use super::choices::Method;
use super::flame_tone::FlameTone;
use super::setting_value::{SettingValue, ValueKind};
use crate::error::{Error, Result, bail};

/// The largest width or height: a terapixel when square.
pub const MAX_SIDE: u32 = 1 << 20;

/// One row of [`Settings::list`](crate::Settings::list).
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// Its key in a scene file, and its name for [`Settings::set`](crate::Settings::set).
    pub name: &'static str,
    /// What it does, in a sentence or two.
    pub help: &'static str,
    pub(crate) kind: ValueKind,
    pub(crate) usage: Usage,
}

/// How a setting is offered to users, and what limits it.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    /// `None` for a setting that only a file can give.
    pub topic: Option<Topic>,
    /// What stands for the value in help, such as `X,Y`.
    pub placeholder: &'static str,
    /// What holds when it is not set, in words.
    pub default: Option<&'static str>,
    /// The one method that it has an effect on, if that is so.
    pub method: Option<Method>,
    pub limit: Limit,
}

/// The groups that help lists settings in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    General,
    View,
    Appearance,
    Chaos,
    Flames,
    Escape,
    Feedback,
}

#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// Any value of its type will do.
    None,
    /// Every number in the value lies in this range, both ends included.
    Range(f64, f64),
    OneOf(u64, u64),
    /// The four numbers are the x range and the y range of a box that is not empty.
    Box,
}

impl Usage {
    pub const IN_FILES: Self =
        Self { topic: None, placeholder: "", default: None, method: None, limit: Limit::None };

    /// A setting under a method's topic belongs to that method.
    pub const fn under(topic: Topic, placeholder: &'static str) -> Self {
        let method = match topic {
            Topic::Chaos | Topic::Flames => Some(Method::Chaos),
            Topic::Escape => Some(Method::Escape),
            Topic::Feedback => Some(Method::Feedback),
            Topic::General | Topic::View | Topic::Appearance => None,
        };
        Self { topic: Some(topic), placeholder, method, ..Self::IN_FILES }
    }

    pub const fn default(self, words: &'static str) -> Self {
        Self { default: Some(words), ..self }
    }

    pub const fn with_any_method(self) -> Self {
        Self { method: None, ..self }
    }

    pub const fn limit(self, limit: Limit) -> Self {
        Self { limit, ..self }
    }

    pub const fn range(self, low: f64, high: f64) -> Self {
        self.limit(Limit::Range(low, high))
    }
}

impl Setting {
    /// The heading that help lists it under, or `None` for a setting of scene files that has no flag.
    pub fn topic(&self) -> Option<&'static str> {
        self.usage.topic.map(|topic| match topic {
            Topic::General => "Options",
            Topic::View => "View",
            Topic::Appearance => "Appearance",
            Topic::Chaos => "Chaos game",
            Topic::Flames => "Flames",
            Topic::Escape => "Escape time",
            Topic::Feedback => "Feedback",
        })
    }

    /// What stands for its value in help, such as `X,Y`.
    pub fn placeholder(&self) -> &'static str {
        self.usage.placeholder
    }

    /// What holds when it is not set, in words.
    pub fn default_in_words(&self) -> Option<&'static str> {
        self.usage.default
    }

    /// The names that its value may be, if it is one of a few.
    pub fn choices(&self) -> Option<&'static [&'static str]> {
        if let ValueKind::Choice(names) = self.kind { Some(names) } else { None }
    }

    /// Whether its value is one or more real numbers, and so may start with a minus sign.
    pub fn is_real(&self) -> bool {
        matches!(self.kind, ValueKind::Number | ValueKind::Numbers(_))
    }

    /// Refuses a value outside the limit, naming the setting.
    pub(crate) fn check(&self, value: &SettingValue) -> Result<()> {
        let name = self.name;
        match (value, self.usage.limit) {
            (&SettingValue::Size([width, height]), _) if width.max(height) > MAX_SIDE => {
                bail!(
                    "size {width}x{height} is past the limit of {MAX_SIDE} pixels a side; choose a smaller size"
                )
            }
            (&SettingValue::Size([width, height]), _) => {
                check_range(name, width.min(height).into(), [1.0, MAX_SIDE.into()])
            }
            (SettingValue::FlameTone(tone), _) => {
                for ((name, range), number) in FlameTone::FIELDS.into_iter().zip(tone.to_array()) {
                    check_range(name, number, range)?;
                }
                Ok(())
            }
            (&SettingValue::Number(number), Limit::Range(low, high)) => {
                check_range(name, number, [low, high])
            }
            (&SettingValue::Count(count), Limit::Range(low, high)) => {
                check_range(name, count as f64, [low, high])
            }
            (SettingValue::Numbers(numbers), Limit::Range(low, high)) => {
                for &number in numbers {
                    check_range(name, number, [low, high])?;
                }
                Ok(())
            }
            (&SettingValue::Count(count), Limit::OneOf(first, second))
                if count != first && count != second =>
            {
                Err(Error::usage(format!("{name} must be {first} or {second}")))
            }
            (SettingValue::Numbers(numbers), Limit::Box) if !is_a_box(numbers) => Err(Error::usage(format!(
                "{name} is XMIN,XMAX,YMIN,YMAX: finite numbers, each minimum below its maximum"
            ))),
            _ => Ok(()),
        }
    }
}

fn is_a_box(numbers: &[f64]) -> bool {
    let &[left, right, bottom, top] = numbers else {
        return false;
    };
    left < right && bottom < top && (right - left + top - bottom).is_finite()
}

pub(crate) fn check_range(name: &str, number: f64, [low, high]: [f64; 2]) -> Result<()> {
    if (low..=high).contains(&number) {
        return Ok(());
    }
    let [number, low, high] = [number, low, high].map(readable);
    Err(Error::usage(format!("{name} is {number}; it must be from {low} to {high}")))
}

fn readable(value: f64) -> String {
    if value == 0.0 || (1e-3..1e7).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:.1e}")
    }
}
