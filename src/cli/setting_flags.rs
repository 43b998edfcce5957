//! A flag for each setting that users can give, made from the one list of settings.

use clap::builder::{PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::cli::console::flag_name;
use crate::cli::values;
use crate::model::setting::{Setting, Topic};
use crate::model::setting_value::{SettingValue, ValueKind};
use crate::model::{SETTINGS, Scene, Settings};
use crate::monitor::Monitor;

pub struct SettingFlags(pub Settings);

impl SettingFlags {
    /// Warns of the settings that were given but mean nothing to the method that will draw `scene`.
    pub fn warn_of_idle(&self, scene: &Scene, monitor: &dyn Monitor) {
        let method = self.0.method.or(scene.settings.method).unwrap_or_default();
        let is_idle = |setting: &&Setting| setting.usage.method.is_some_and(|owner| owner != method);
        for setting in self.0.given().map(|(setting, _)| setting).filter(is_idle) {
            monitor.warn(&format!("‹{}› has no effect with --method {method}", setting.name));
        }
    }
}

impl Args for SettingFlags {
    fn augment_args(command: Command) -> Command {
        command.args(SETTINGS.iter().filter_map(|setting| Some(flag(setting, setting.usage.topic?))))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SettingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> clap::error::Result<Self> {
        let mut flags = Self(Settings::default());
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> clap::error::Result<()> {
        for Setting { name, .. } in SETTINGS.iter().filter(|setting| setting.usage.topic.is_some()) {
            if let Some(value) = matches.get_one::<SettingValue>(name) {
                let invalid = |cause| {
                    clap::Error::raw(
                        clap::error::ErrorKind::InvalidValue,
                        format!("--{}: {cause}\n", flag_name(name)),
                    )
                };
                self.0.set(name, value.clone()).map_err(invalid)?;
            }
        }
        Ok(())
    }
}

fn flag(setting: &Setting, topic: Topic) -> Arg {
    let sentence = setting.help.trim_end_matches('.');
    let default = setting.usage.default.map(|words| format!(" [default: {words}]")).unwrap_or_default();
    Arg::new(setting.name)
        .long(flag_name(setting.name))
        .value_name(setting.usage.placeholder)
        .help(format!("{sentence}{default}"))
        .help_heading(heading(topic))
        .allow_hyphen_values(matches!(setting.kind, ValueKind::Number | ValueKind::Numbers(_)))
        .value_parser(parser(setting.kind))
}

fn heading(topic: Topic) -> Option<&'static str> {
    match topic {
        Topic::General => None,
        Topic::View => Some("View"),
        Topic::Appearance => Some("Appearance"),
        Topic::Chaos => Some("Chaos game"),
        Topic::Flames => Some("Flames"),
        Topic::Escape => Some("Escape time"),
        Topic::Feedback => Some("Feedback"),
    }
}

fn parser(kind: ValueKind) -> ValueParser {
    match kind {
        ValueKind::Number => values::number.map(SettingValue::Number).into(),
        ValueKind::Count => values::count::<u64>.map(SettingValue::Count).into(),
        ValueKind::Numbers(count) => {
            (move |text: &str| values::exactly(count, text)).map(SettingValue::Numbers).into()
        }
        ValueKind::Size => values::size.map(SettingValue::Size).into(),
        ValueKind::Choice(names) => PossibleValuesParser::new(names).map(SettingValue::Text).into(),
        ValueKind::Text | ValueKind::FlameTone => {
            clap::builder::StringValueParser::new().map(SettingValue::Text).into()
        }
    }
}
