//! The flags that change the scene itself.

use clap::Args;

use crate::analysis::weights;
use crate::cli::values::{array, numbers};
use crate::error::{Error, Result};
use crate::files::palette;
use crate::model::keyframe::Keyframe;
use crate::model::{Code, Scene};

#[derive(Clone)]
enum Weights {
    Even,
    Given(Vec<f64>),
}

fn parse_weights(text: &str) -> std::result::Result<Weights, String> {
    if text == "auto" { Ok(Weights::Even) } else { numbers(text).map(Weights::Given) }
}

#[derive(Args)]
pub struct SceneFlags {
    /// How a 3-D code is seen, in degrees
    #[arg(long, value_name = "TURN,TILT,ROLL", value_parser = array::<3>, allow_hyphen_values = true, help_heading = "View")]
    view: Option<[f64; 3]>,
    /// A built-in name, colours such as '#103c78,#ffd166', or a .map, .ggr or .ugr file
    #[arg(long, help_heading = "Appearance")]
    palette: Option<String>,
    /// Each map's probability, or auto to fill the set evenly
    #[arg(long, value_name = "P1,P2,…|auto", value_parser = parse_weights, allow_hyphen_values = true, help_heading = "Chaos game")]
    weights: Option<Weights>,
}

impl SceneFlags {
    pub fn apply_to_key(&self, mut key: Keyframe) -> Result<Keyframe> {
        key.scene = self.apply(key.scene)?;
        // A flame key holds the file's weights, which would undo those of the flag.
        key.details.flame = key.details.flame.filter(|_| self.weights.is_none());
        Ok(key)
    }

    pub fn apply(&self, mut scene: Scene) -> Result<Scene> {
        if matches!(self.weights, Some(Weights::Given(_))) && scene.layers.len() > 1 {
            return Err(Error::usage(
                "--weights with numbers needs a single code; set a scene's weights in its file",
            ));
        }
        if self.view.is_some() && scene.layers.iter().all(|layer| layer.system.dim() != 3) {
            return Err(Error::usage(
                "--view is for 3-D codes; turn a planar one with `fernery transform --rotate`",
            ));
        }
        let palette = self.palette.as_deref().map(palette::load).transpose()?;
        for layer in &mut scene.layers {
            layer.palette = palette.clone().or(layer.palette.take());
            if let Some(choice) = &self.weights {
                let weights = match choice {
                    Weights::Even => &weights::even(&layer.system.affine_for("--weights auto")?),
                    Weights::Given(weights) => weights,
                };
                layer.system =
                    layer.system.with_weights(weights).map_err(|error| error.within("--weights"))?;
            }
            if self.view.is_some() && layer.system.dim() == 3 {
                layer.system = Code { view: self.view, ..layer.system.code().clone() }.build()?;
            }
        }
        Ok(scene)
    }
}
