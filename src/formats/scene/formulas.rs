//! A map's `formula`, and the `constants` that formulas and numbers name, both ways.

use std::sync::Arc;

use toml::de::DeValue;

use super::field::{Field, SceneValue, TomlTable};
use crate::error::{Result, slip_for};
use crate::formula::written::constants::{Constants, MOST_NEEDED};
use crate::formula::written::meaning::constant_value;
use crate::formula::written::syntax::Written;
use crate::model::{Code, Layer, Scene};
use crate::variations::user_formula::Formula;

/// In one table. A pair of formulas may need so many.
const MOST_CONSTANTS: usize = 2 * MOST_NEEDED;

/// The constants that hold within `table`: its own, and those around it.
pub fn constants_in(table: &TomlTable) -> Result<Constants> {
    let mut constants = table.constants().clone();
    let Some(own) = table.read_with("constants", Field::table)? else { return Ok(constants) };
    if own.fields().len() > MOST_CONSTANTS {
        return Err(own.fault(format!("a table may have {MOST_CONSTANTS} constants; remove some")));
    }
    for (name, field) in own.fields() {
        constants.define(name, definition(&field)?).map_err(|problem| field.fault(problem))?;
    }
    for (_, field) in own.fields() {
        constant_value(&definition(&field)?, &constants).map_err(|fault| field.fault_within(&fault))?;
    }
    Ok(constants)
}

fn definition(field: &Field) -> Result<Written> {
    if field.value().is_str() {
        return field.formula();
    }
    let number: f64 =
        field.read().map_err(|_| field.expected("a number, or text such as \"0.3 + 0.5i\","))?;
    Written::parse(&number.to_text()).map_err(|fault| field.fault_within(&fault))
}

/// The codes of a source's `layers`, in whose formulas the constants that hold within `table` replace those of the same names.
pub fn given_constants(layers: &[Layer], table: &TomlTable) -> Result<Vec<Code>> {
    let mut codes: Vec<Code> = layers.iter().map(|layer| layer.system.code().clone()).collect();
    for nonlinear in codes.iter_mut().flat_map(Code::nonlinear_parts_mut) {
        for formula in &mut Arc::make_mut(nonlinear).formulas {
            *formula = formula.with_constants(table.constants());
        }
    }
    refuse_idle_constants(&codes, table)?;
    Ok(codes)
}

/// One that stands beside a source, and that nothing names, was meant to replace another.
fn refuse_idle_constants(codes: &[Code], table: &TomlTable) -> Result<()> {
    let Some(own) = table.read_with("constants", Field::table)? else { return Ok(()) };
    let formulas = codes.iter().flat_map(Code::formulas);
    let of_source: Vec<&str> =
        formulas.flat_map(|formula| formula.constants.iter()).map(|(name, _)| name).collect();
    let mut texts = Vec::new();
    for (_, field) in table.fields() {
        gather_formulas(field.value(), &mut texts);
    }
    let named = table.constants().needed_by(&texts);
    for (name, field) in own.fields() {
        if !of_source.contains(&name) && named.get(name).is_none() {
            let (word, nearest) = slip_for(name, &of_source);
            let remedy =
                if nearest.is_empty() { "remove it".into() } else { format!("did you mean `{nearest}`?") };
            return Err(
                field.fault(format!("nothing here or in the source uses the constant `{word}`; {remedy}"))
            );
        }
    }
    Ok(())
}

/// Each text within `value` that reads as a formula.
fn gather_formulas(value: &DeValue, formulas: &mut Vec<Written>) {
    formulas.extend(value.as_str().and_then(|text| Written::parse(text).ok()));
    let items = value.as_array().into_iter().flatten();
    for inner in items.chain(value.as_table().into_iter().flat_map(|table| table.values())) {
        gather_formulas(inner.get_ref(), formulas);
    }
}

/// One formula, or else one or more tables that each give a formula with its weight.
pub fn read(field: &Field) -> Result<Vec<Formula>> {
    let first = field.value().as_array().and_then(|items| items.first());
    if !first.map_or(field.value(), |item| item.get_ref()).is_table() {
        return Ok(vec![read_texts(field)?]);
    }
    let mut formulas = Vec::new();
    for table in field.tables()? {
        table.allow(&["text", "weight", "constants"])?;
        let constants = constants_in(&table)?;
        let table = table.seeing(&constants);
        let weight = table.read("weight")?.unwrap_or(1.0);
        formulas.push(read_texts(&table.require("text")?)?.with_weight(weight));
    }
    Ok(formulas)
}

fn read_texts(field: &Field) -> Result<Formula> {
    let is_pair = field.value().is_array();
    let fields = if is_pair { field.items()? } else { vec![*field] };
    if is_pair && fields.len() != 2 {
        return Err(field.expected("one text in z, or a list of two in x and y,"));
    }
    let parts = fields.iter().map(definition).collect::<Result<_>>()?;
    Formula::new(parts, field.constants()).map_err(|(part, fault)| fields[part].fault_within(&fault))
}

/// Those that a scene's `[constants]` table holds. A formula that has other values for them keeps its own.
pub fn shared_constants(scene: &Scene) -> Constants {
    let mut shared = Constants::default();
    for formula in scene.codes().into_iter().flat_map(Code::formulas) {
        let joined = formula.constants.overridden(&shared);
        if joined.len() <= MOST_CONSTANTS && can_use(formula, &joined) {
            shared = joined;
        }
    }
    shared
}

/// A constant called `e` would also hide Euler's number from a formula that has none.
fn can_use(formula: &Formula, shared: &Constants) -> bool {
    let is_alike = formula.constants.iter().all(|(name, definition)| shared.get(name) == Some(definition));
    is_alike && shared.get("e").is_none()
}

/// The `[constants]` table, or nothing if it would be empty.
pub fn constants_table(shared: &Constants) -> String {
    let lines = assignments(shared);
    if lines.is_empty() { String::new() } else { format!("\n[constants]\n{}\n", lines.join("\n")) }
}

fn assignments(constants: &Constants) -> Vec<String> {
    let mut lines = Vec::new();
    for (name, Written { text, .. }) in constants.iter() {
        let key = if name.is_ascii() { name.to_owned() } else { name.to_owned().to_text() };
        let is_plain = text.parse().is_ok_and(|number: f64| number.is_finite() && number.to_text() == *text);
        lines.push(format!("{key} = {}", if is_plain { text.clone() } else { text.to_text() }));
    }
    lines
}

/// A map's `formula`, in a scene with these `shared` constants.
pub fn formula_line(formulas: &[Formula], shared: &Constants) -> String {
    match formulas {
        [] => String::new(),
        [only] if only.weight == 1.0 && can_use(only, shared) => format!("formula = {}\n", texts(only)),
        _ => {
            let tables: String = formulas.iter().map(|formula| inline_table(formula, shared)).collect();
            format!("formula = [\n{tables}]\n")
        }
    }
}

fn inline_table(formula: &Formula, shared: &Constants) -> String {
    let mut keys = format!("text = {}, weight = {}", texts(formula), formula.weight.to_text());
    if !can_use(formula, shared) {
        keys += &format!(", constants = {{ {} }}", assignments(&formula.constants).join(", "));
    }
    format!("  {{ {keys} }},\n")
}

fn texts(formula: &Formula) -> String {
    let texts: Vec<String> = formula.texts().into_iter().map(String::from).collect();
    if let [only] = &texts[..] { only.to_text() } else { texts.to_text() }
}
