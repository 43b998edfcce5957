//! Tries many scenes for each that is asked for, and keeps the best.

use super::cross::cross;
use super::dice::Dice;
use super::mutation::mutation;
use super::palettes::palette;
use super::portrait::{Merits, Portrait};
use super::recipes::{FlameRecipe, RECIPES};
use crate::error::{Result, bail};
use crate::formats::export::foreign_variations;
use crate::model::setting::check_range;
use crate::model::{Device, FlameTone, PaletteMode, Scene, Settings};
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::random::derive_seed;
use crate::render::renderer::Renderer;
use crate::warning::warning;

const COUNTS: [f64; 2] = [1.0, 1000.0];
/// For each scene, the best is taken of so many good tries, or of all if there are not so many.
const GOOD_TRIES: usize = 3;
const MOST_TRIES: u64 = 40;
/// Two pictures with more [likeness](Portrait::likeness) than this count as one. Relatives may be nearer.
const STRANGERS_LIKENESS: f64 = 0.55;
const RELATIVES_LIKENESS: f64 = 0.85;

/// Makes new flames, mutations of one parent, or crosses of two. Each is framed and lit, and neither dull nor like another.
///
/// The same options give the same scenes, and a higher count only adds to them.
///
/// ```
/// use fernery::{Breeder, Scene};
///
/// let children = Breeder::default().parent(Scene::load("fern")?).count(2).seed(7).scenes(&())?;
/// assert_eq!(children[1].name(), "fern-7-2");
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Breeder {
    pub(super) parents: Vec<Scene>,
    count: usize,
    seed: u64,
    strength: f64,
    is_for_flam3: bool,
    recipe: Option<String>,
}

impl Default for Breeder {
    fn default() -> Self {
        Self { parents: Vec::new(), count: 16, seed: 0, strength: 0.5, is_for_flam3: false, recipe: None }
    }
}

struct Seedling {
    scene: Scene,
    portrait: Portrait,
    /// Whether it is neither dull, nor like a parent or one that has been kept.
    is_good: bool,
}

/// What is known while one brood is made.
struct Brood<'a> {
    renderer: Renderer<'a>,
    enough: Merits,
    /// Of the parents, and of those that have been kept.
    portraits: Vec<Portrait>,
    most_likeness: f64,
}

impl Breeder {
    /// The names of the kinds of new flame.
    pub fn recipes() -> Vec<&'static str> {
        RECIPES.iter().map(|recipe| recipe.name).collect()
    }

    /// Adds a parent. There may be one or two.
    pub fn parent(mut self, scene: Scene) -> Self {
        self.parents.push(scene);
        self
    }

    /// How many scenes to keep, from 1 to 1000. The default is 16.
    pub fn count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Another seed gives other scenes. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How far a child strays from its parents, from 0 to 1. The default is 0.5.
    pub fn strength(self, strength: f64) -> Self {
        Self { strength, ..self }
    }

    /// Whether to use only the variations that flam3 has.
    pub fn flam3(self, is_for_flam3: bool) -> Self {
        Self { is_for_flam3, ..self }
    }

    /// Makes new flames of only this one of the [`Self::recipes`], where they would else take turns.
    pub fn recipe(self, name: impl Into<String>) -> Self {
        Self { recipe: Some(name.into()), ..self }
    }

    /// The scenes. They are judged on the CPU, so that no adapter has a say in which are kept.
    pub fn scenes(&self, monitor: &dyn Monitor) -> Result<Vec<Scene>> {
        self.check()?;
        let recipes = self.recipes_in_turn()?;
        let mut brood = Brood::of(&self.parents)?;
        let mut scenes = Vec::new();
        let mut poor = Vec::new();
        for number in 1..=self.count {
            let recipe = recipes[(number - 1) % recipes.len()];
            let best = self.best_try(number, recipe, &brood, monitor)?;
            if !best.is_good {
                poor.push(number.to_string());
            }
            let name = format!("{}-{}-{number}", self.family(recipe), self.seed);
            scenes.push(Scene {
                name,
                description: String::new(),
                source_text: Default::default(),
                ..best.scene
            });
            brood.portraits.push(best.portrait);
            monitor.progress(number as f64 / self.count as f64);
        }
        if !poor.is_empty() {
            warning!(monitor, Output =>
                "no try was both good and new for number {}, so the best is kept; change ‹strength› or ‹seed›, or lower ‹count›",
                poor.join(", ")
            );
        }
        Ok(scenes)
    }

    fn check(&self) -> Result<()> {
        check_range("‹count›", self.count as f64, COUNTS)?;
        check_range("‹strength›", self.strength, [0.0, 1.0])?;
        if self.parents.len() > 2 {
            bail!(Usage => "there are {} parents; give one to mutate, or two to cross", self.parents.len());
        }
        if self.recipe.is_some() && !self.parents.is_empty() {
            bail!(Usage => "‹recipe› is for new flames; leave it out, or give no parent");
        }
        for parent in &self.parents {
            let name = parent.place();
            if self.parents.len() == 2 && (parent.layers.len() > 1 || parent.layers[0].system.dim() != 2) {
                bail!("{name} is not one planar fractal, so it cannot be crossed; choose another parent");
            }
            let foreign: Vec<String> =
                parent.layers.iter().flat_map(|layer| foreign_variations(&layer.system)).collect();
            if self.is_for_flam3 && !foreign.is_empty() {
                bail!(
                    "{name} has {}, which flam3 lacks; leave out ‹flam3›, or choose another parent",
                    foreign.join(", ")
                );
            }
        }
        Ok(())
    }

    fn recipes_in_turn(&self) -> Result<Vec<FlameRecipe>> {
        let mut recipes = RECIPES.to_vec();
        if let Some(name) = &self.recipe {
            recipes.retain(|recipe| recipe.name == name);
            if recipes.is_empty() {
                bail!(Usage => "there is no recipe {name:?}; choose one of {}", Self::recipes().join(", "));
            }
        }
        Dice::new(self.seed, self.is_for_flam3).shuffle(&mut recipes);
        Ok(recipes)
    }

    /// How the names of its scenes begin.
    fn family(&self, recipe: FlameRecipe) -> String {
        const LONGEST_NAME: usize = 40;
        let names: Vec<String> =
            self.parents.iter().map(|parent| parent.place().chars().take(LONGEST_NAME).collect()).collect();
        if names.is_empty() { recipe.name.into() } else { names.join("-x-") }
    }

    fn best_try(
        &self,
        number: usize,
        recipe: FlameRecipe,
        brood: &Brood,
        monitor: &dyn Monitor,
    ) -> Result<Seedling> {
        let mut candidates: Vec<Seedling> = Vec::new();
        for attempt in 0..MOST_TRIES {
            stop_if_cancelled(monitor)?;
            let seed = derive_seed(derive_seed(self.seed, number as u64), attempt);
            let mut dice = Dice::new(seed, self.is_for_flam3);
            // A random code often has no attractor, and that is no fault.
            candidates.extend(self.try_one(recipe, &mut dice, brood).ok());
            if candidates.iter().filter(|candidate| candidate.is_good).count() == self.good_tries() {
                break;
            }
        }
        let rank = |candidate: &Seedling| f64::from(candidate.is_good) + candidate.portrait.merits.score();
        match candidates.into_iter().max_by(|one, other| rank(one).total_cmp(&rank(other))) {
            Some(best) => Ok(best),
            None => bail!(
                "none of {MOST_TRIES} tries has an attractor; lower ‹strength›, or make the parent's maps smaller"
            ),
        }
    }

    /// A choice among mutations would favour those that stray least from a good parent.
    fn good_tries(&self) -> usize {
        if self.parents.len() == 1 { 1 } else { GOOD_TRIES }
    }

    fn try_one(&self, recipe: FlameRecipe, dice: &mut Dice, brood: &Brood) -> Result<Seedling> {
        match &self.parents[..] {
            [] => {
                let scene = Scene::from_code((recipe.make)(dice))?.with_palette(&palette(dice)?);
                brood.judge(reframed(Scene { settings: new_look(), ..scene })?)
            }
            [parent] => {
                let child = mutation(parent, self.strength, dice)?;
                // The parent's camera is an artist's choice, so it stays while it serves.
                if is_lit_as_flame(parent) {
                    let candidate = brood.judge(child.clone());
                    if candidate.as_ref().is_ok_and(|candidate| candidate.portrait.merits.reach(brood.enough))
                    {
                        return candidate;
                    }
                }
                brood.judge(reframed(child)?)
            }
            [mother, .., father] => {
                let mut child = cross([mother, father], self.strength, dice)?;
                if child.layers[0].system.code().is_nonlinear() && !is_lit_as_flame(&child) {
                    child.settings = new_look();
                }
                brood.judge(reframed(child)?)
            }
        }
    }
}

impl Brood<'_> {
    fn of(parents: &[Scene]) -> Result<Self> {
        let mut brood = Self {
            renderer: Renderer::new(Device::Cpu),
            enough: Merits::ENOUGH,
            portraits: Vec::new(),
            most_likeness: if parents.is_empty() { STRANGERS_LIKENESS } else { RELATIVES_LIKENESS },
        };
        for parent in parents {
            parent.check()?;
            // One whose own view is empty may still have children.
            if let Ok(portrait) = Portrait::of(parent, &brood.renderer) {
                brood.enough = portrait.merits.expected_of_child(brood.enough);
                brood.portraits.push(portrait);
            }
        }
        Ok(brood)
    }

    /// It also lights a flame.
    fn judge(&self, scene: Scene) -> Result<Seedling> {
        scene.check()?;
        let portrait = Portrait::of(&scene, &self.renderer)?;
        let scene = portrait.light(scene)?;
        let is_new = self.portraits.iter().all(|kept| kept.likeness(&portrait) <= self.most_likeness);
        Ok(Seedling { is_good: is_new && portrait.merits.reach(self.enough), scene, portrait })
    }
}

/// Any other scene is framed and exposed whenever it is drawn.
fn is_lit_as_flame(scene: &Scene) -> bool {
    scene.settings.flame.is_some()
}

fn reframed(mut scene: Scene) -> Result<Scene> {
    scene.settings = scene.settings.without_view();
    if is_lit_as_flame(&scene) {
        scene.settings.frame = Some(scene.frame_of_light()?);
        scene.quality_factor = 1.0;
    }
    Ok(scene)
}

fn new_look() -> Settings {
    let tone = FlameTone { highlight_power: 0.5, ..FlameTone::DEFAULT };
    let settings = Settings::default().size(1024, 1024).quality(200.0).filter(0.5).flame(tone);
    settings.palette_mode(PaletteMode::Linear).estimator_radius(5.0).estimator_curve(0.6)
}
