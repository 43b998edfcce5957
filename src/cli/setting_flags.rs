//! A flag for each setting that users can give, made from the one list of settings.

use clap::builder::{PossibleValuesParser, ValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use fernery::{Setting, Settings};

use super::console::flag_name;

pub struct SettingFlags(pub Settings);

fn flagged_settings() -> impl Iterator<Item = &'static Setting> {
    Settings::list().iter().filter(|setting| setting.topic().is_some())
}

impl Args for SettingFlags {
    fn augment_args(command: Command) -> Command {
        command.args(flagged_settings().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SettingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> clap::error::Result<Self> {
        let mut flags = Self(Settings::default());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> clap::error::Result<()> {
        for Setting { name, .. } in flagged_settings() {
            if let Some(text) = matches.get_one::<String>(name) {
                self.0.set(name, text).map_err(|cause| clap::Error::raw(ErrorKind::InvalidValue, cause))?;
            }
        }
        Ok(())
    }
}

fn flag(setting: &'static Setting) -> Arg {
    let sentence = setting.help.trim_end_matches('.');
    let default = setting.default_in_words().map(|words| format!(" [default: {words}]")).unwrap_or_default();
    Arg::new(setting.name)
        .long(flag_name(setting.name))
        .value_name(setting.placeholder())
        .help(format!("{sentence}{default}"))
        // Flags with no heading are listed under this one.
        .help_heading(setting.topic().filter(|&topic| topic != "Options"))
        .allow_hyphen_values(setting.is_real())
        .value_parser(parser(setting))
}

/// A bad value is refused here, where clap names its flag.
fn parser(setting: &'static Setting) -> ValueParser {
    if let Some(names) = setting.choices() {
        return PossibleValuesParser::new(names).into();
    }
    ValueParser::new(|text: &str| Settings::default().set(setting.name, text).map(|()| text.to_owned()))
}
