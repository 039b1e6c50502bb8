//! Well-known text, with the ways in which stores attach a reference system.

use super::{DEEPEST, Shape, numbers};

const TYPES: [&str; 7] = [
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
];

pub(super) fn parse(text: &str) -> Option<(String, Shape)> {
    let text = text.trim();
    let (system, mut rest) = match (text.strip_prefix('<'), text.strip_prefix("SRID=")) {
        (Some(rest), _) => rest.split_once('>')?,
        (_, Some(rest)) => rest
            .split_once(';')
            .map(|(code, rest)| (if code == "4326" { "" } else { code }, rest))?,
        _ => ("", text),
    };
    let shape = typed(&mut rest, 0)?;
    let system = match rest.trim().strip_prefix(';') {
        Some(after) => after.trim().trim_matches(['<', '>']),
        None => rest.trim().is_empty().then_some(system)?,
    };
    Some((system.to_owned(), shape))
}

pub(super) fn is_measured(text: &str) -> bool {
    let tag = text.split_once('(').map_or("", |(before, _)| before.trim_end());
    tag.strip_suffix(['M', 'm']).is_some_and(|rest| !rest.ends_with(['Z', 'z']))
}

fn word<'a>(rest: &mut &'a str) -> &'a str {
    let text = rest.trim_start();
    let (word, after) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    *rest = after;
    word
}

fn typed(rest: &mut &str, depth: usize) -> Option<Shape> {
    // Every plain text of an answer comes by here.
    let written = Some(word(rest))
        .filter(|it| it.len() >= "POINT".len() && it.starts_with(|c| "PLMGplmg".contains(c)))?;
    let written = written.to_ascii_uppercase().replace("LINEARRING", "LINESTRING");
    let name = TYPES
        .iter()
        .find(|name| matches!(written.strip_prefix(**name), Some("" | "Z" | "M" | "ZM")))?;
    let mut ahead = *rest;
    if ["Z", "M", "ZM"].contains(&word(&mut ahead).to_ascii_uppercase().as_str()) {
        *rest = ahead;
    }
    Some(Shape::typed(name, content(rest, depth)?))
}

fn content(rest: &mut &str, depth: usize) -> Option<Shape> {
    let Some(inside) = rest.trim_start().strip_prefix('(').filter(|_| depth < DEEPEST) else {
        return word(rest).eq_ignore_ascii_case("EMPTY").then_some(Shape::Parts(Vec::new()));
    };
    *rest = inside.trim_start();
    if !rest.starts_with(|c: char| c == '(' || c.is_ascii_alphabetic()) {
        let (positions, after) = rest.split_once(')')?;
        *rest = after;
        return positions
            .split(',')
            .map(|it| numbers(it).filter(|it| it.len() >= 2))
            .collect::<Option<_>>()
            .map(Shape::Positions);
    }
    let mut parts = Vec::new();
    loop {
        let is_typed = rest
            .trim_start()
            .starts_with(|c: char| c.is_ascii_alphabetic() && !c.eq_ignore_ascii_case(&'E'));
        parts.push(if is_typed { typed(rest, depth + 1) } else { content(rest, depth + 1) }?);
        let (separator, after) = rest.trim_start().split_at_checked(1)?;
        *rest = after;
        match separator {
            "," => {}
            ")" => return Some(Shape::Parts(parts)),
            _ => return None,
        }
    }
}
