//! A map's `variations`, `formula`, `post` and `direct_color`, both ways.

use std::sync::Arc;

use super::affine::{FORM_KEYS, affine_of};
use super::field::{Field, SceneValue, TomlTable};
use super::formulas::{self, formula_line};
use super::value::line;
use crate::error::{Result, slip_for};
use crate::formula::written::constants::Constants;
use crate::model::{Affine, Nonlinear};
use crate::variations::kind::VariationKind;
use crate::variations::variation::Variation;

pub const NONLINEAR_KEYS: &[&str] = &["variations", "formula", "post", "direct_color"];

/// `None` for a map that has none of these keys. With `post` alone, its variation is `linear`.
pub fn read(table: &TomlTable) -> Result<Option<Arc<Nonlinear>>> {
    let post = table.read_with("post", read_post)?;
    let formulas = table.read_with("formula", formulas::read)?.unwrap_or_default();
    let variations = match table.get("variations") {
        Some(field) => read_variations(&field.table()?)?,
        None if !formulas.is_empty() => Vec::new(),
        None if post.is_some() => vec![Variation::linear(1.0)],
        None => {
            table.forbid(&["direct_color"], "it needs `variations` that set the colour; remove it")?;
            return Ok(None);
        }
    };
    let direct_color = table.read("direct_color")?.unwrap_or(1.0);
    Ok(Some(Arc::new(Nonlinear {
        variations,
        formulas,
        post: post.unwrap_or(Affine::identity(2)),
        direct_color,
    })))
}

fn read_post(field: &Field) -> Result<Affine> {
    let table = field.table()?;
    table.allow(FORM_KEYS)?;
    let post = affine_of(&table)?;
    if post.dim != 2 {
        return Err(field.expected("a planar map"));
    }
    Ok(post)
}

/// The keys are as in a flame file: each variation's name for its weight, and `name_parameter`.
fn read_variations(table: &TomlTable) -> Result<Vec<Variation>> {
    let fields = table.fields();
    let mut variations = Vec::new();
    for (name, field) in &fields {
        if let Some(kind) = VariationKind::named(name) {
            if variations.iter().any(|earlier: &Variation| earlier.kind == kind) {
                return Err(field.fault(format!("{kind} is here twice; name the second \"{kind}#1#\"")));
            }
            variations.push(Variation::new(kind, field.read()?));
        }
    }
    for (name, field) in fields.iter().filter(|(name, _)| VariationKind::named(name).is_none()) {
        let Some((kind, index)) = VariationKind::owner_of(name) else {
            return Err(field.fault(unknown(name, &variations)));
        };
        let Some(owner) = variations.iter_mut().find(|variation| variation.kind == kind) else {
            return Err(field.fault(format!(
                "`{name}` is a parameter of {kind}, which has no weight here; add `{kind} = 1`"
            )));
        };
        owner.parameters[index] = field.read()?;
    }
    Ok(variations)
}

fn unknown(name: &str, present: &[Variation]) -> String {
    let parameters = present.iter().flat_map(Variation::named_values).map(|(name, _)| name);
    let known: Vec<String> =
        VariationKind::all().into_iter().map(|kind| kind.to_string()).chain(parameters).collect();
    let (word, nearest) = slip_for(name, &known);
    format!(
        "`{word}` is no variation or parameter; did you mean `{nearest}`? `fernery list ‹variations›` shows them all"
    )
}

/// In a scene with these `shared` constants.
pub fn lines(nonlinear: &Nonlinear, shared: &Constants) -> String {
    let values = nonlinear.variations.iter().flat_map(Variation::named_values);
    let pairs: Vec<String> =
        values.map(|(name, value)| format!("{} = {}", key(name), value.to_text())).collect();
    let mut text = formula_line(&nonlinear.formulas, shared);
    if text.is_empty() || !pairs.is_empty() {
        text += &format!("variations = {{ {} }}\n", pairs.join(", "));
    }
    if nonlinear.direct_color != 1.0 {
        text += &line("direct_color", &nonlinear.direct_color);
    }
    if nonlinear.has_post() {
        let [a, b, c, d, e, f] = nonlinear.post.coefficients();
        text += &(line("post.matrix", &[a, b, c, d]) + &line("post.offset", &[e, f]));
    }
    text
}

/// Outside quotes, the # of a second use would begin a comment.
fn key(name: String) -> String {
    if name.contains('#') { name.to_text() } else { name }
}
