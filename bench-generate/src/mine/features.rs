//! What the similarity of two shapes is computed from.

use super::prefixes::Known;
use super::shape::{SLOT, Shape};

/// The paper's features come first, since picks cover them in this order.
const KEYWORDS: [&[&str]; 17] = [
    &["UNION"],
    &["OPTIONAL"],
    &["DISTINCT"],
    &["FILTER"],
    &["LANG", "LANGMATCHES"],
    &["REGEX"],
    &["STR"],
    &["ORDER"],
    &["LIMIT"],
    &["OFFSET"],
    &["GROUP", "COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"],
    &["MINUS", "EXISTS"],
    &["VALUES", "BIND"],
    &["GRAPH"],
    &["ASK"],
    &["CONSTRUCT"],
    &["DESCRIBE"],
];
/// One feature for each number of triple patterns, and the last for all that have more.
const PATTERN_COUNTS: usize = 5;
pub(super) const FEATURES: usize = PATTERN_COUNTS + KEYWORDS.len() + 2;

/// A bit for each feature.
pub(super) fn vector(shape: &Shape) -> u32 {
    let by_count = shape.patterns.min(PATTERN_COUNTS).checked_sub(1);
    let words =
        shape.text.split(' ').filter(|token| token.starts_with(|c: char| c.is_ascii_uppercase()));
    let by_keyword = words.filter_map(|word| {
        Some(PATTERN_COUNTS + KEYWORDS.iter().position(|keywords| keywords.contains(&word))?)
    });
    let others =
        [shape.has_path.then_some(FEATURES - 2), shape.is_update.then_some(FEATURES - 1), by_count];
    by_keyword.chain(others.into_iter().flatten()).fold(0, |vector, feature| vector | 1 << feature)
}

/// The shape without keywords and common namespaces, which would make all queries look alike.
pub(super) fn stripped(shape: &str, known: &Known) -> Vec<u8> {
    let token = |token| match token {
        SLOT => "$",
        _ if str::starts_with(token, |c: char| c.is_ascii_uppercase()) => "",
        _ => token
            .strip_prefix('<')
            .and_then(|rest| rest.strip_suffix('>'))
            .map_or(token, |iri| known.strip(iri)),
    };
    shape.split(' ').map(token).collect::<String>().into_bytes()
}
