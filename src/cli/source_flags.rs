//! The flags that say how a source is read.

use fernery::{Result, Source};

use super::columns_flag::ColumnsFlag;
use super::support::usage;

#[derive(clap::Args)]
pub struct SourceFlags {
    #[command(flatten)]
    columns: ColumnsFlag,
    /// Change one value of the scene, such as map.2.weight=0.3 or constants.c=-1. It may be repeated
    #[arg(long, value_name = "PATH=VALUE", value_parser = path_and_value)]
    set: Vec<(String, String)>,
}

impl SourceFlags {
    pub fn source(&self, name: &str) -> Source {
        self.set.iter().fold(self.columns.source(name), |source, (path, value)| source.set(path, value))
    }

    /// For a command that may have no `sources`.
    pub fn check_for(&self, sources: &[String]) -> Result<()> {
        if sources.is_empty() && !self.set.is_empty() {
            return Err(usage("‹set› needs a source; name one, or leave it out"));
        }
        Ok(())
    }
}

fn path_and_value(text: &str) -> Result<(String, String)> {
    let (path, value) =
        text.split_once('=').ok_or_else(|| usage("expected PATH=VALUE, such as map.2.weight=0.3"))?;
    Ok((path.into(), value.into()))
}
