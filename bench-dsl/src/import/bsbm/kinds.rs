//! BSBM's kinds of value, as template code that reads the draws of the bundled workloads.

use indexmap::IndexMap;
use std::collections::HashMap;
use toml_edit::{Item, Table, value};

/// The kinds that are one draw each: the draw, and the code in which `@` stands for its name.
const PLAIN: [(&str, &str, &str); 8] = [
    ("ProductURI", "product", "{{ @ | term }}"),
    ("OfferURI", "offer", "{{ @ | term }}"),
    ("ReviewURI", "review", "{{ @ | term }}"),
    ("ProducerURI", "producer", "{{ @ | term }}"),
    ("ProductTypeURI", "leaf", "{{ @ | term }}"),
    ("ProductPropertyNumericValue", "x", "{{ @ }}"),
    ("CountryURI", "country", "<http://downlode.org/rdf/iso-3166/countries#{{ @ }}>"),
    ("Dictionary1", "word", "{{ @ }}"),
];
const MACROS: &str = "{% import 'bsbm.j2' as b %}";
const TODAY: &str = "\"2008-06-20T00:00:00\"^^<http://www.w3.org/2001/XMLSchema#dateTime>";
const TRANSACTION: &str = "{% if transactions %}{{ transaction | fragment }}{% else %}\
    {{ b.new_product(transaction, leaf, features, producer, vendor.vendor, site.site, reviewer, numbers) }}{% endif %}";
const DAYS_OF_A_MONTH: u32 = 28;

/// The code for each hole of one query. Adds the draws that are lacking.
/// The error is a kind that is not known.
pub(super) fn fillings<'a>(
    kind_of: &IndexMap<&'a str, &'a str>,
    draws: &mut Table,
) -> Result<HashMap<&'a str, String>, &'a str> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let mut fillings = HashMap::new();
    for (&hole, &kind) in kind_of {
        let nth = counts.entry(kind).or_default();
        *nth += 1;
        fillings.insert(hole, filling(kind, *nth, draws).ok_or(kind)?);
    }
    Ok(fillings)
}

/// `nth` counts the query's holes of this kind, from 1. Each has a value of its own.
fn filling(kind: &str, nth: usize, draws: &mut Table) -> Option<String> {
    if let Some((_, draw, code)) = PLAIN.iter().find(|(known, ..)| *known == kind) {
        return Some(code.replace('@', &nth_like(draw, nth, draws)?));
    }
    match kind.split('_').collect::<Vec<_>>()[..] {
        ["ProductFeatureURI"] => feature(nth, draws),
        ["CurrentDate"] => Some(TODAY.to_owned()),
        ["UpdateTransactionData"] if nth == 1 => Some(format!("{MACROS}{TRANSACTION}")),
        ["ConsecutiveMonth", months] => {
            let days = u32::from(months.parse::<u8>().ok()?) * DAYS_OF_A_MONTH;
            Some(format!("{{{{ month | add_days({days}) }}}}"))
        }
        ["ProductTypeRangeURI", first, "0", "lvleq"] => {
            Some(type_from_level(first.parse().ok()?, nth, draws))
        }
        _ => None,
    }
}

/// The name of `draw`, or of a copy of it.
fn nth_like(draw: &str, nth: usize, draws: &mut Table) -> Option<String> {
    if nth == 1 {
        return Some(draw.to_owned());
    }
    let name = format!("{draw}_{nth}");
    let keys = draws.get(draw)?.as_table()?.iter().map(|(key, item)| (key, item.clone()));
    let copy = Item::Table(keys.collect());
    draws[&name] = copy;
    Some(name)
}

/// The features of one request are one draw, so that they differ.
fn feature(nth: usize, draws: &mut Table) -> Option<String> {
    let count = draws.get_mut("features")?.get_mut("count")?;
    *count = value(count.as_integer()?.max(nth as i64));
    Some(format!("{{{{ features[{}] | term }}}}", nth - 1))
}

/// Draws a level of the tree of types, from `first` down, and then a type on it.
fn type_from_level(first: u8, nth: usize, draws: &mut Table) -> String {
    let [level, on_level] = ["level", "type"].map(|name| format!("{name}_from_{first}_{nth}"));
    let levels = format!("{MACROS}{{{{ b.levels_from({first}) }}}}");
    let types = format!("{MACROS}{{{{ b.types_on({level}) }}}}");
    draws[&level] = Item::Table(Table::from_iter([("per", "request"), ("query", &levels)]));
    draws[&on_level] = Item::Table(Table::from_iter([("query", types)]));
    format!("{{{{ {on_level} | term }}}}")
}
