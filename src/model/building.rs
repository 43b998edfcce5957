//! How a program builds maps and codes from numbers, and reads them back.

use std::sync::Arc;

use super::affine::{Affine, MAX_DIM};
use super::color_step::ColorStep;
use super::nonlinear::{FinalMap, Nonlinear};
use super::system::{Code, Map};
use crate::error::{Result, bail};
use crate::variations::user_formula::Formula;
use crate::variations::variation::Variation;

impl Map {
    /// x' = a x + b y + e, y' = c x + d y + f, from `[a, b, c, d, e, f]`. Its weight is 1.
    pub fn planar(coefficients: [f64; 6]) -> Self {
        Self::new(Affine::planar(coefficients), 1.0)
    }

    /// x' = `matrix` x + `offset` in space, with the matrix by rows. Its weight is 1.
    pub fn spatial(matrix: [[f64; 3]; 3], offset: [f64; 3]) -> Self {
        Self::new(Affine::from_fn(3, |row, column| matrix[row][column], &offset), 1.0)
    }

    /// The inverse of [`Self::coefficients`]: 6 numbers in the plane, 12 in space, and so on. Its weight is 1.
    pub fn from_coefficients(numbers: &[f64]) -> Result<Self> {
        let Some(dim) = (2..=MAX_DIM).find(|dim| dim * (dim + 1) == numbers.len()) else {
            bail!(
                "a map is a square matrix and an offset, such as 6 or 12 numbers; this has {}",
                numbers.len()
            );
        };
        let (matrix, offset) = numbers.split_at(dim * dim);
        let affine = Affine::from_fn(dim, |row, column| matrix[row * dim + column], offset);
        Ok(Self::new(affine, 1.0))
    }

    /// How often it is taken, against the other maps.
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// It moves a point's colour the fraction `speed` of the way to `position` in the palette, from 0 to 1.
    pub fn with_color(self, position: f64, speed: f64) -> Self {
        Self { color: Some(ColorStep::toward(position, speed)), ..self }
    }

    /// The fraction of its points that are plotted. At 0 it is hidden, and still moves the walker.
    pub fn with_visibility(self, visibility: f64) -> Self {
        Self { visibility, ..self }
    }

    /// What it does after its affine part, as a flame's map does. With none, it is affine.
    pub fn with_variations(self, variations: Vec<Variation>) -> Self {
        let nonlinear = Nonlinear { variations, ..self.nonlinear_part() };
        self.with_nonlinear(nonlinear)
    }

    /// What it does after its affine part. They are added to each other, and to any variations.
    pub fn with_formulas(self, formulas: Vec<Formula>) -> Self {
        let nonlinear = Nonlinear { formulas, ..self.nonlinear_part() };
        self.with_nonlinear(nonlinear)
    }

    /// The affine map that follows its variations and formulas. A map that has neither yet gets the variation `linear`.
    pub fn with_post(self, coefficients: [f64; 6]) -> Self {
        let nonlinear = Nonlinear { post: Affine::planar(coefficients), ..self.nonlinear_part() };
        self.with_nonlinear(nonlinear)
    }

    fn nonlinear_part(&self) -> Nonlinear {
        self.nonlinear.as_deref().cloned().unwrap_or(Nonlinear::new(Vec::new(), Affine::identity(2)))
    }

    fn with_nonlinear(self, mut nonlinear: Nonlinear) -> Self {
        if nonlinear.variations.is_empty() && nonlinear.formulas.is_empty() {
            if !nonlinear.has_post() {
                return Self { nonlinear: None, ..self };
            }
            nonlinear.variations.push(Variation::linear(1.0));
        }
        Self { nonlinear: Some(Arc::new(nonlinear)), ..self }
    }

    /// The number of coordinates that it acts on: 2, 3, or up to 6 in a blend.
    pub fn dimension(&self) -> usize {
        self.affine.dim
    }

    /// Its matrix by rows, and then its offset. In the plane that is a to f.
    pub fn coefficients(&self) -> Vec<f64> {
        let mut numbers: Vec<f64> = self.affine.entries().collect();
        numbers.extend(&self.affine.offset[..self.affine.dim]);
        numbers
    }

    /// Its weight. Those of a scene's code sum to 1.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// Its position in the palette and its speed, or `None` if it is coloured by its address.
    pub fn color(&self) -> Option<[f64; 2]> {
        let (position, speed) = self.color?.position_and_speed();
        // The last digits are rounding, and would hide the numbers that were given.
        Some([position, speed].map(|value| (value * 1e12).round() / 1e12))
    }

    /// The fraction of its points that are plotted.
    pub fn visibility(&self) -> f64 {
        self.visibility
    }

    /// Its variations, in the order given.
    pub fn variations(&self) -> &[Variation] {
        self.nonlinear.as_ref().map_or(&[], |nonlinear| &nonlinear.variations)
    }

    /// Its formulas, in the order given.
    pub fn formulas(&self) -> &[Formula] {
        self.nonlinear.as_ref().map_or(&[], |nonlinear| &nonlinear.formulas)
    }

    /// The affine map that follows its variations, unless that is the identity.
    pub fn post(&self) -> Option<[f64; 6]> {
        let nonlinear = self.nonlinear.as_ref()?;
        nonlinear.has_post().then(|| nonlinear.post.coefficients())
    }
}

impl Code {
    /// The same code with other maps.
    pub fn with_maps(self, maps: Vec<Map>) -> Self {
        Self { maps, ..self }
    }

    /// `table[i][j]` multiplies the weight of map j straight after map i, as a flame's xaos does.
    pub fn with_follows(self, table: Option<Vec<Vec<f64>>>) -> Self {
        Self { follows: table, ..self }
    }

    /// A flame's final map, which moves each point before it is plotted and does not feed back.
    /// Its visibility is the chance that it is applied, and its weight counts for nothing. Of several final maps,
    /// it replaces the first.
    pub fn with_final_map(mut self, map: Option<Map>) -> Self {
        self.final_maps.splice(..self.final_maps.len().min(1), map.map(Map::into_final));
        self
    }

    /// In place of all its final maps but the camera. They act in this order, each as in [`Self::with_final_map`].
    pub fn with_final_maps(self, maps: Vec<Map>) -> Self {
        let camera = self.camera().cloned();
        let mut final_maps: Vec<FinalMap> = maps.into_iter().map(Map::into_final).collect();
        final_maps.extend(camera.map(FinalMap::of_camera));
        Self { final_maps, ..self }
    }

    /// How a 3-D code is seen: turn, tilt and roll, in degrees.
    pub fn with_view(self, angles: [f64; 3]) -> Self {
        Self { view: Some(angles), ..self }
    }

    /// A flame's 3-D camera, which is the variation `camera3D` or `camera3D_jw`. It acts after all other final maps.
    pub fn with_camera(mut self, camera: Option<Variation>) -> Self {
        if self.camera().is_some() {
            self.final_maps.pop();
        }
        self.final_maps.extend(camera.map(FinalMap::of_camera));
        self
    }

    /// The angles of [`Self::with_view`], if it is a 3-D code.
    pub fn view(&self) -> Option<[f64; 3]> {
        (self.maps.first()?.dimension() == 3).then(|| self.view.unwrap_or(Self::DEFAULT_VIEW))
    }

    /// The variation of [`Self::with_camera`].
    pub fn camera(&self) -> Option<&Variation> {
        let last = self.final_maps.last()?;
        let first = last.nonlinear.as_ref()?.variations.first()?;
        (first.is_camera() && *last == FinalMap::of_camera(first.clone())).then_some(first)
    }

    /// Its maps, in order.
    pub fn maps(&self) -> &[Map] {
        &self.maps
    }

    /// The table of [`Self::with_follows`].
    pub fn follows(&self) -> Option<&[Vec<f64>]> {
        self.follows.as_deref()
    }

    /// The affine map that places a planar code's points in the picture, as [`Scene::transformed`](crate::Scene::transformed) gives a flame.
    pub fn projection(&self) -> Option<[f64; 6]> {
        self.projection.filter(|map| map.dim == 2).map(|map| map.coefficients())
    }

    /// The map of [`Self::with_final_map`]. Unlike [`Self::final_maps`], both count a camera as one.
    pub fn final_map(&self) -> Option<Map> {
        self.final_maps.first().map(Map::of_final)
    }

    /// The maps of [`Self::with_final_maps`].
    pub fn final_maps(&self) -> Vec<Map> {
        let count = self.final_maps.len() - usize::from(self.camera().is_some());
        self.final_maps[..count].iter().map(Map::of_final).collect()
    }
}

impl Map {
    fn into_final(self) -> FinalMap {
        let Self { affine, nonlinear, color, visibility, .. } = self;
        FinalMap { affine, nonlinear, color: color.unwrap_or(ColorStep::UNCHANGED), chance: visibility }
    }

    fn of_final(last: &FinalMap) -> Self {
        let FinalMap { affine, nonlinear, color, chance } = last.clone();
        let color = (color != ColorStep::UNCHANGED).then_some(color);
        Self { affine, nonlinear, weight: 1.0, color, visibility: chance }
    }
}
