//! Lists of colours in brackets, as JSON, Python, MATLAB and C write them.

use super::stops::{CHANNELS, EXPECTED, MOST_READ, Stop, hex_color};
use crate::error::Result;
use crate::formats::literal::{Content, Item, parse};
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
    let list = |names: [&str; 2]| {
        let is_channel =
            |item: &&Item| item.key.is_some_and(|key| names.contains(&key.to_lowercase().as_str()));
        let list = items.iter().find(is_channel).filter(|item| item.is_group())?;
        list.items().iter().all(Item::is_number).then(|| list.numbers())
    };
    let [reds, greens, blues] = CHANNELS.map(list);
    let lists = [reds?, greens?, blues?];
    let stop = |index: usize| Stop { numbers: lists.iter().map(|own| own[index]).collect(), color: None };
    let count = lists[0].len();
    (count > 0 && lists.iter().all(|own| own.len() == count))
        .then(|| (0..count.min(MOST_READ)).map(stop).collect())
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
    if items.len() > 4 && items.iter().all(|item| item.is_number() && item.key.is_none()) {
        // ParaView gives each colour's place too.
        let width = if name == "RGBPoints" { 4 } else { 3 };
        if items.len().is_multiple_of(width) && !["Points", "positions"].contains(&name) {
            lists.push((
                name,
                group
                    .numbers()
                    .chunks(width)
                    .take(MOST_READ)
                    .map(|own| Stop { numbers: own.to_vec(), color: None })
                    .collect(),
            ));
        }
    } else if is_list
        && stops.iter().any(Option::is_some)
        && !(items.len() == 1 && is_strings(&items[0]))
        && (!group.text.is_empty() || items.len() > 1)
    {
        let stop =
            |(item, stop): (&Item, Option<Stop<'a>>)| stop.ok_or_else(|| text.error_in(item.text, EXPECTED));
        lists.push((name, items.iter().zip(stops).map(stop).collect::<Result<_>>()?));
    } else {
        items.iter().filter(|item| item.is_group()).try_for_each(|item| find_lists(text, item, lists))?;
    }
    Ok(())
}

fn is_strings(item: &Item) -> bool {
    item.is_group()
        && item.items().iter().all(|own| matches!(own.content, Content::String) && own.key.is_none())
}

/// A colour as a string, as levels, as an object, or as any of those beside its place.
fn stop_in<'a>(item: &Item<'a>) -> Option<Stop<'a>> {
    let items = item.items();
    if !item.is_group() {
        let color = hex_color(item.text).or_else(|| item.text.parse().ok().filter(|_| !item.is_number()))?;
        return Some(Stop { numbers: Vec::new(), color: Some(color) });
    }
    let channel = |names: [&str; 2]| {
        items.iter().find(|own| {
            own.is_number() && own.key.is_some_and(|key| names.contains(&key.to_lowercase().as_str()))
        })
    };
    if let [Some(red), Some(green), Some(blue)] = CHANNELS.map(channel) {
        return Some(Stop { numbers: vec![red.text, green.text, blue.text], color: None });
    }
    if (3..=4).contains(&items.len())
        && items.iter().all(|own| own.is_number() && own.key.is_none() && hex_color(own.text).is_none())
    {
        return Some(Stop { numbers: item.numbers(), color: None });
    }
    let is_color = |own: &&Item| !own.key.is_some_and(|key| ["name", "label", "title"].contains(&key));
    let inner: Vec<Stop> = items.iter().filter(is_color).filter_map(stop_in).take(2).collect();
    let is_object = items.iter().all(|own| own.key.is_some());
    let mut stop = inner
        .first()
        .filter(|_| {
            inner.len() == 1 && items.len() > 1 || is_object && inner.iter().any(|own| own.color.is_some())
        })?
        .clone();
    if let [place] = items.iter().filter(|own| own.is_number()).collect::<Vec<_>>()[..] {
        stop.numbers.truncate(3);
        stop.numbers.insert(0, place.text);
    }
    Some(stop)
}
