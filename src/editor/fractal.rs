//! One fractal of a document, as the page has it.

use std::collections::BTreeMap;

use fernery::{Code, Formula, Map, Palette, Result, Variation};
use serde::{Deserialize, Serialize};

use super::support::refusal;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FractalDraft {
    pub maps: Vec<MapDraft>,
    /// The final maps, in the order in which they act.
    pub finals: Vec<MapDraft>,
    /// A flame's 3-D camera, and the angles that a 3-D code is seen from.
    #[serde(default)]
    pub camera: Option<VariationDraft>,
    #[serde(default)]
    pub view: Option<[f64; 3]>,
    pub follows: Option<Vec<Vec<f64>>>,
    /// As `#rrggbb`.
    pub palette: Vec<String>,
    /// From a planar code's own plane to the picture. It cannot be edited.
    pub projection: Option<[f64; 6]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapDraft {
    pub coefficients: Vec<f64>,
    pub weight: f64,
    /// Its position in the palette and its speed.
    pub color: Option<[f64; 2]>,
    pub visibility: f64,
    pub variations: Vec<VariationDraft>,
    #[serde(default)]
    pub formulas: Vec<FormulaDraft>,
    pub post: Option<[f64; 6]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FormulaDraft {
    /// One that is complex, or two that are real.
    pub texts: Vec<String>,
    pub weight: f64,
    pub constants: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct VariationDraft {
    pub name: String,
    pub weight: f64,
    pub parameters: Vec<(String, f64)>,
}

impl FractalDraft {
    pub fn of((code, palette): (&Code, Palette)) -> Self {
        Self {
            maps: code.maps().iter().map(MapDraft::of).collect(),
            finals: code.final_maps().iter().map(MapDraft::of).collect(),
            camera: code.camera().map(VariationDraft::of),
            view: code.view(),
            follows: code.follows().map(<[_]>::to_vec),
            palette: spelled_colors(&palette),
            projection: code.projection(),
        }
    }

    pub fn has_same_code(&self, other: &Self) -> bool {
        *self == Self { palette: self.palette.clone(), ..other.clone() }
    }

    pub fn laid_over(&self, code: Code) -> Result<Code> {
        let maps = self.maps.iter().map(MapDraft::map).collect::<Result<_>>()?;
        let finals = self.finals.iter().map(MapDraft::map).collect::<Result<_>>()?;
        let camera = self.camera.as_ref().map(VariationDraft::variation).transpose()?;
        let code = code.with_maps(maps).with_follows(self.follows.clone());
        let code = code.with_final_maps(finals).with_camera(camera);
        Ok(self.view.into_iter().fold(code, Code::with_view))
    }
}

impl MapDraft {
    fn of(map: &Map) -> Self {
        Self {
            coefficients: map.coefficients(),
            weight: map.weight(),
            color: map.color(),
            visibility: map.visibility(),
            variations: map.variations().iter().map(VariationDraft::of).collect(),
            formulas: map.formulas().iter().map(FormulaDraft::of).collect(),
            post: map.post(),
        }
    }

    fn map(&self) -> Result<Map> {
        let mut map = Map::from_coefficients(&self.coefficients)?
            .with_weight(self.weight)
            .with_visibility(self.visibility)
            .with_formulas(self.formulas.iter().map(FormulaDraft::formula).collect::<Result<_>>()?)
            .with_variations(self.variations.iter().map(VariationDraft::variation).collect::<Result<_>>()?);
        if let Some([position, speed]) = self.color {
            map = map.with_color(position, speed);
        }
        if let Some(post) = self.post {
            map = map.with_post(post);
        }
        Ok(map)
    }
}

impl FormulaDraft {
    fn of(formula: &Formula) -> Self {
        Self {
            texts: formula.texts().into_iter().map(String::from).collect(),
            weight: formula.weight(),
            constants: formula
                .constants()
                .into_iter()
                .map(|(name, text)| (name.into(), text.into()))
                .collect(),
        }
    }

    pub fn formula(&self) -> Result<Formula> {
        let constants: Vec<(&str, &str)> =
            self.constants.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
        let formula = match &self.texts[..] {
            [z] => Formula::complex(z, &constants),
            [x, y] => Formula::real(x, y, &constants),
            _ => Err(refusal("a formula is one text or two")),
        };
        Ok(formula?.with_weight(self.weight))
    }
}

impl VariationDraft {
    pub fn of(variation: &Variation) -> Self {
        let parameters = variation.parameters().map(|(name, value)| (name.into(), value)).collect();
        Self { name: variation.name(), weight: variation.weight(), parameters }
    }

    fn variation(&self) -> Result<Variation> {
        let mut variation = Variation::named(&self.name, self.weight)?;
        for (name, value) in &self.parameters {
            variation = variation.with_parameter(name, *value)?;
        }
        Ok(variation)
    }
}

pub fn spelled_colors(palette: &Palette) -> Vec<String> {
    palette.colors().iter().map(ToString::to_string).collect()
}

/// A built-in one is saved by its name.
pub fn palette_of(colors: &[String]) -> Result<Palette> {
    let palette = Palette::new(colors.iter().map(|color| color.parse()).collect::<Result<_>>()?)?;
    Ok(Palette::all_built_in().find(|built_in| built_in.colors() == palette.colors()).unwrap_or(palette))
}
