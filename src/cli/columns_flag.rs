//! `--columns`

use fernery::{Columns, Source};

use super::support::WithFlag;

#[derive(clap::Args)]
pub struct ColumnsFlag {
    /// What a table's columns hold, such as a,b,e,c,d,f,p or r,s,theta,phi,e,f; also cumulative, and _ to skip one
    #[arg(long, value_name = "NAME,…", allow_hyphen_values = true)]
    pub columns: Option<Columns>,
}

impl ColumnsFlag {
    pub fn source(&self, name: &str) -> Source {
        Source::new(name).with(self.columns.clone(), Source::columns)
    }
}
