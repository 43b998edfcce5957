//! Lists of colours in brackets, as JSON, Python, MATLAB and C write them.

use super::stops::{CHANNELS, EXPECTED, MOST_READ, Stop, hex_color};
use crate::error::Result;
use crate::formats::literal::{Item, parse};
use crate::formats::text::Text;

type Lists<'a> = Vec<(&'a str, Vec<Stop<'a>>)>;

/// Each with its name. One called `colors` or the like comes first, since tags may be names of colours too.
pub fn lists(text: &Text) -> Result<Lists<'_>> {
    let mut lists = Vec::new();
    find_lists(text, &parse(text)?.0, &mut lists)?;
    lists.sort_by_key(|(name, _)| !["colors", "colours", "palette"].contains(&name.to_lowercase().as_str()));
    Ok(lists)
}

/// A list for each of red, green and blue.
fn by_channels<'a>(items: &[Item<'a>]) -> Option<Vec<Stop<'a>>> {
    let [reds, greens, blues] = CHANNELS.map(|names| channel_list(items, names));
    let (reds, greens, blues) = (reds?, greens?, blues?);
    let count = reds.len();
    if count == 0 || greens.len() != count || blues.len() != count {
        return None;
    }
    let indices = 0..count.min(MOST_READ);
    Some(indices.map(|index| Stop::of_numbers(&[reds[index], greens[index], blues[index]])).collect())
}

fn channel_list<'a>(items: &[Item<'a>], names: [&str; 2]) -> Option<Vec<&'a str>> {
    let list = items.iter().find(|item| is_channel(item, names))?;
    (list.is_group() && list.items().iter().all(Item::is_number)).then(|| list.numbers())
}

fn is_channel(item: &Item, names: [&str; 2]) -> bool {
    item.key.is_some_and(|key| names.contains(&key.to_lowercase().as_str()))
}

fn is_bare_number(item: &Item) -> bool {
    item.is_number() && item.key.is_none()
}

/// Each list of colours in `group`, with its name.
fn find_lists<'a>(text: &Text, group: &Item<'a>, lists: &mut Lists<'a>) -> Result<()> {
    let items = group.items();
    let name = group.key.unwrap_or_default();
    if let Some(stops) = by_channels(items) {
        lists.push((name, stops));
        return Ok(());
    }
    let is_list = items.iter().all(|item| item.key.is_none())
        || items.len() > 2 && items.iter().all(|item| stop_in(item).is_some() && !is_strings(item));
    let stops: Vec<Option<Stop>> = items.iter().take(MOST_READ).map(stop_in).collect();
    if items.len() > 4 && items.iter().all(is_bare_number) {
        // ParaView gives each colour's place too.
        let width = if name == "RGBPoints" { 4 } else { 3 };
        if items.len().is_multiple_of(width) && !["Points", "positions"].contains(&name) {
            lists.push((name, group.numbers().chunks(width).take(MOST_READ).map(Stop::of_numbers).collect()));
        }
    } else if is_list
        && stops.iter().any(Option::is_some)
        && !(items.len() == 1 && is_strings(&items[0]))
        && (!group.text.is_empty() || items.len() > 1)
    {
        let mut list = Vec::new();
        for (item, stop) in items.iter().zip(stops) {
            list.push(stop.ok_or_else(|| text.error_in(item.text, EXPECTED))?);
        }
        lists.push((name, list));
    } else {
        for item in items.iter().filter(|item| item.is_group()) {
            find_lists(text, item, lists)?;
        }
    }
    Ok(())
}

fn is_strings(group: &Item) -> bool {
    group.is_group() && group.items().iter().all(|item| item.is_string() && item.key.is_none())
}

/// A colour as a string, as levels, as an object, or as any of those beside its place.
fn stop_in<'a>(item: &Item<'a>) -> Option<Stop<'a>> {
    let items = item.items();
    if !item.is_group() {
        let color = match hex_color(item.text) {
            Some(color) => color,
            None if item.is_number() => return None,
            None => item.text.parse().ok()?,
        };
        return Some(Stop { numbers: Vec::new(), color: Some(color) });
    }
    let channels =
        CHANNELS.map(|names| items.iter().find(|part| part.is_number() && is_channel(part, names)));
    if let [Some(red), Some(green), Some(blue)] = channels {
        return Some(Stop::of_numbers(&[red.text, green.text, blue.text]));
    }
    if (3..=4).contains(&items.len())
        && items.iter().all(|part| is_bare_number(part) && hex_color(part.text).is_none())
    {
        return Some(Stop::of_numbers(&item.numbers()));
    }
    let unlabelled = items.iter().filter(|part| !matches!(part.key, Some("name" | "label" | "title")));
    let mut inner: Vec<Stop> = unlabelled.filter_map(stop_in).take(2).collect();
    let is_lone_color = inner.len() == 1 && items.len() > 1;
    let is_object = items.iter().all(|part| part.key.is_some());
    if !(is_lone_color || is_object && inner.iter().any(|stop| stop.color.is_some())) {
        return None;
    }
    let mut stop = inner.swap_remove(0);
    if let [place] = items.iter().filter(|part| part.is_number()).collect::<Vec<_>>()[..] {
        stop.numbers.truncate(3);
        stop.numbers.insert(0, place.text);
    }
    Some(stop)
}
