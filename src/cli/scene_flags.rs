//! The flags that change the scene itself.

use clap::Args;
use fernery::parse::{array, numbers};
use fernery::{Monitor, Palette, Result, Scene};

#[derive(Clone)]
enum Weights {
    Even,
    Given(Vec<f64>),
}

fn parse_weights(text: &str) -> Result<Weights> {
    if text == "auto" { Ok(Weights::Even) } else { numbers(text).map(Weights::Given) }
}

#[derive(Args)]
pub struct SceneFlags {
    /// How a 3-D code is seen, in degrees
    #[arg(long, value_name = "TURN,TILT,ROLL", value_parser = array::<3>, allow_hyphen_values = true, help_heading = "View")]
    view: Option<[f64; 3]>,
    /// A built-in name, colours such as '#103c78,#ffd166', a palette file, a flame, a scene or a picture
    #[arg(long, help_heading = "Appearance")]
    palette: Option<String>,
    /// Each map's probability, or auto to fill the set evenly
    #[arg(long, value_name = "P1,P2,…|auto", value_parser = parse_weights, allow_hyphen_values = true, help_heading = "Chaos game")]
    weights: Option<Weights>,
}

impl SceneFlags {
    /// The name of one that has been given, if any has.
    pub fn first_given(&self) -> Option<&'static str> {
        let view = self.view.map(|_| "view");
        view.or(self.palette.as_ref().map(|_| "palette")).or(self.weights.as_ref().map(|_| "weights"))
    }

    /// What they do to a scene. Any file that they name is read once, now.
    pub fn change(&self, monitor: &dyn Monitor) -> Result<impl Fn(Scene) -> Result<Scene> + use<'_>> {
        let palette = self.palette.as_deref().map(|spec| Palette::load_with(spec, monitor)).transpose()?;
        Ok(move |scene| self.apply(scene, palette.as_ref()))
    }

    fn apply(&self, mut scene: Scene, palette: Option<&Palette>) -> Result<Scene> {
        if let Some(angles) = self.view {
            scene = scene.with_view(angles)?;
        }
        if let Some(palette) = palette {
            scene = scene.with_palette(palette);
        }
        match &self.weights {
            Some(Weights::Even) => scene.with_even_weights(),
            Some(Weights::Given(weights)) => scene.with_weights(weights),
            None => Ok(scene),
        }
    }
}
