//! Reads one fractal of a scene: its code, where it is placed, and its colours.

use super::affine::{point, points};
use super::field::{Field, TomlTable};
use super::{formulas, maps};
use crate::edit::blend::Blend;
use crate::edit::transform::{TransformStep, place};
use crate::error::Result;
use crate::formats::resolver::Resolver;
use crate::model::{Affine, Code, Layer, Palette, System};

/// The keys of a fractal, at the top of the file or in a `[[fractal]]` table.
pub const KEYS: &[&str] = &[
    "map",
    "source",
    "blend",
    "view",
    "projection",
    "final_color",
    "final",
    "keeps_z",
    "visibility_by_color",
    "hit_weight",
    "place",
    "palette",
    "color",
];
const STEPS: &[&str] =
    &["translate", "scale", "rotate", "shear", "reflect", "matrix", "mother", "fit", "fit_inside"];

/// A `[[fractal]]` table. Its source may bring several layers, which then split its share.
pub fn read_member(table: &TomlTable, resolver: &dyn Resolver) -> Result<Vec<Layer>> {
    table.allow(&[KEYS, &["name", "share", "constants"]].concat())?;
    let constants = formulas::constants_in(table)?;
    let table = &table.seeing(&constants);
    let mut layers = read(table, resolver)?;
    if let Some(name) = table.read::<String>("name")? {
        for layer in &mut layers {
            layer.name.clone_from(&name);
        }
    }
    if let Some(field) = table.get("share") {
        let share: f64 = field.read()?;
        if !(1e-12..=1e12).contains(&share) {
            return Err(field.expected("a positive number, from 1e-12 to 1e12,"));
        }
        let total: f64 = layers.iter().map(|layer| layer.share.unwrap_or(1.0)).sum();
        for layer in &mut layers {
            layer.share = Some(share * (layer.share.unwrap_or(1.0) / total));
        }
    }
    Ok(layers)
}

pub fn read(table: &TomlTable, resolver: &dyn Resolver) -> Result<Vec<Layer>> {
    let Some((kind, field)) = table.one_of(&["map", "source", "blend"])? else {
        return Err(table.fault("there is nothing to draw; give [[map]] tables, a `source` or a `blend`"));
    };
    let mut layers = match kind {
        "map" => vec![Layer::new(system(maps::read(&field)?, table, &field)?)],
        "source" => source(&field, resolver)?,
        _ => vec![blend(&field.table()?, resolver)?],
    };
    if kind != "map" {
        let codes = formulas::given_constants(&layers, table)?;
        for (layer, code) in layers.iter_mut().zip(codes) {
            layer.system = system(code, table, &field)?;
        }
    }
    if let Some(list) = table.get("place") {
        let steps: Vec<TransformStep> = list.tables()?.iter().map(step).collect::<Result<_>>()?;
        layers = place(&layers, &steps).map_err(|cause| list.fault_from(cause))?;
    }
    if let Some((key, field)) = table.one_of(&["palette", "color"])? {
        let palette =
            if key == "color" { Palette::new(vec![field.read()?])? } else { palette(&field, resolver)? };
        for layer in &mut layers {
            layer.palette = Some(palette.clone());
        }
    }
    Ok(layers)
}

fn source(field: &Field, resolver: &dyn Resolver) -> Result<Vec<Layer>> {
    Ok(resolver.scene(&field.read::<String>()?).map_err(|cause| field.fault_from(cause))?.layers)
}

/// Builds `code` as `table` views it. A fault in the code is placed at `origin`.
fn system(code: Code, table: &TomlTable, origin: &Field) -> Result<System> {
    with_viewing(code, table)?.build().map_err(|cause| origin.fault_from(cause))
}

/// Sets the keys that say how the walker is seen.
fn with_viewing(mut code: Code, table: &TomlTable) -> Result<Code> {
    let dim = code.maps.first().map_or(2, |map| map.affine.dim);
    if dim != 3 {
        table.forbid(
            &["view"],
            "only a 3-D code has a view; turn any other with a `rotate` step in `place`",
        )?;
    }
    code.view = table.read("view")?.or(code.view);
    if let Some(field) = table.get("projection") {
        let parts = field.table()?;
        parts.allow(&["matrix", "offset"])?;
        let matrix = parts.require("matrix")?;
        let count = if matrix.items()?.len() == dim { dim } else { 2 };
        let mut projection = Affine::identity(dim);
        projection.matrix[..count].copy_from_slice(&points(&matrix, count, dim)?);
        if let Some(offset) = parts.get("offset") {
            projection.offset = point(&offset, count)?;
        }
        code.projection = Some(projection);
    }
    if let Some(field) = table.get("final_color") {
        let parts = field.table()?;
        parts.allow(maps::COLOR_KEYS)?;
        code.final_color = maps::color_step(&parts)?;
    }
    if let Some(field) = table.get("final") {
        code.final_maps = field.tables()?.iter().map(maps::read_final).collect::<Result<_>>()?;
    }
    code.keeps_z = table.read("keeps_z")?.unwrap_or(code.keeps_z);
    code.visibility_by_color = table.read("visibility_by_color")?.unwrap_or(code.visibility_by_color);
    code.hit_weight = table.read("hit_weight")?.or(code.hit_weight);
    Ok(code)
}

fn blend(table: &TomlTable, resolver: &dyn Resolver) -> Result<Layer> {
    table.allow(&["of", "mix", "on", "after", "offset"])?;
    let list = table.require("of")?;
    let items = list.items()?;
    if !(2..=3).contains(&items.len()) {
        return Err(list.expected("two or three codes"));
    }
    let mut parts: Vec<Layer> = Vec::new();
    for item in &items {
        let layers = if item.value().is_str() {
            source(item, resolver)?
        } else {
            let inline = item.table()?;
            inline.allow(KEYS)?;
            read(&inline, resolver)?
        };
        if layers.len() > 1 {
            return Err(item.fault("this is a scene of several fractals; a blend takes single codes"));
        }
        parts.extend(layers);
    }
    let recipe = Blend {
        mix: table.require("mix")?.read()?,
        offset: table.read("offset")?.unwrap_or_default(),
        on: table.read_with("on", Field::one_or_more)?.unwrap_or_default(),
        after: table.read_with("after", Field::one_or_more)?.unwrap_or_default(),
    };
    recipe.of_layers(&parts).map_err(|cause| table.fault_from(cause))
}

fn step(table: &TomlTable) -> Result<TransformStep> {
    table.allow(&[STEPS, &["about"]].concat())?;
    let Ok(only) = table.one_of(STEPS) else {
        return Err(table
            .fault("steps apply in order, so give each its own braces: [{ scale = 2 }, { rotate = 30 }]"));
    };
    let Some((name, field)) = only else {
        return Err(table.fault(format!("a step needs one of {}", STEPS.join(", "))));
    };
    if name != "rotate" {
        table.forbid(&["about"], "only `rotate` takes a centre; remove it")?;
    }
    let step = match (name, table.read::<[f64; 2]>("about")?) {
        ("reflect", _) => TransformStep::reflect(&field.read::<String>()?),
        (_, Some([x, y])) => TransformStep::from_numbers(name, &[field.read()?, x, y]),
        (_, None) => TransformStep::from_numbers(name, &field.one_or_more()?),
    };
    step.map_err(|cause| field.fault_from(cause))
}

fn palette(field: &Field, resolver: &dyn Resolver) -> Result<Palette> {
    let palette = match field.value().as_str() {
        Some(spec) => Palette::built_in(spec).map_or_else(|| resolver.palette(spec), Ok),
        None => Palette::new(field.read()?),
    };
    palette.map_err(|cause| field.fault_from(cause))
}
