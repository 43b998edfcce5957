//! The flags of a command that takes whole files of sources, and shapes each picture as `render` does.

use fernery::{Entry, Monitor, Result, Settings};

use super::scene_flags::SceneFlags;
use super::setting_flags::SettingFlags;
use super::source_flags::SourceFlags;
use super::support::usage;

#[derive(clap::Args)]
pub struct EntryFlags {
    #[command(flatten)]
    reading: SourceFlags,
    #[command(flatten)]
    settings: SettingFlags,
    #[command(flatten)]
    scene: SceneFlags,
}

impl EntryFlags {
    pub fn settings(&self) -> &Settings {
        &self.settings.0
    }

    /// Every entry of all the `sources`, with the flags' changes.
    pub fn load(&self, sources: &[String], monitor: &dyn Monitor) -> Result<Vec<Entry>> {
        if let Some(flag) = self.scene.first_given().filter(|_| sources.is_empty()) {
            return Err(usage(format!("‹{flag}› needs a source; name one, or leave it out")));
        }
        self.reading.check_for(sources)?;
        let change = self.scene.change(monitor)?;
        let mut entries = Vec::new();
        for source in sources {
            entries.extend(Entry::load(self.reading.source(source), monitor)?);
        }
        for scene in entries.iter_mut().flat_map(|entry| &mut entry.scene) {
            *scene = change(scene.clone())?;
        }
        Ok(entries)
    }
}
