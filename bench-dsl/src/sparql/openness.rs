//! Finds queries that have more than one right answer, so that only their row counts can be compared.

use super::{Kind, Names, Tokens};
use std::collections::HashSet;

const OPEN_KEYWORDS: [&str; 8] =
    ["RAND", "NOW", "UUID", "STRUUID", "SAMPLE", "GROUP_CONCAT", "REDUCED", "DESCRIBE"];

/// Endings of the names of functions whose last digits or vertices each store chooses for itself.
const COMPUTED: [&str; 17] = [
    "distance",
    "buffer",
    "hull",
    "intersection",
    "union",
    "difference",
    "envelope",
    "boundary",
    "area",
    "length",
    "perimeter",
    "centroid",
    "transform",
    "extent",
    "boundingbox",
    "boundingcircle",
    "simplify",
];

/// The reason where the rows are fixed, and only their computed values are not. Saved runs hold this text.
pub const ONLY_VALUES_ARE_OPEN: &str = "a computed distance or shape";

/// Why the standards leave the answer open, if they do.
pub(crate) fn open_because(tokens: &Tokens<'_>, names: &Names<'_>) -> Option<String> {
    let words = || (0..tokens.len()).filter(|index| tokens.kind(*index) == Some(Kind::Word));
    if let Some(index) = words().find(|index| tokens.is_any(*index, &OPEN_KEYWORDS)) {
        return Some(tokens.name(index).to_uppercase());
    }
    if words().any(|index| {
        tokens.is_any(index, &["SELECT", "CONSTRUCT"]) && is_cut_in_open_order(tokens, index)
    }) {
        return Some("LIMIT or OFFSET without a full order".to_owned());
    }
    let computed = computed_variables(tokens, names);
    let head = tokens.siblings(0).find(|index| tokens.is_any(*index, &["SELECT", "CONSTRUCT"]))?;
    let shown = output(tokens, head).iter().any(|name| computed.contains(name));
    shown.then(|| ONLY_VALUES_ARE_OPEN.to_owned())
}

/// The variables that the SELECT or CONSTRUCT at `head` brings out.
fn output<'a>(tokens: &Tokens<'a>, head: usize) -> HashSet<&'a str> {
    let body = tokens.siblings(head).find(|index| tokens.is(*index, "{")).unwrap_or(head);
    if let Some(listed) = projection(tokens, head) {
        return listed;
    }
    let (mut found, mut index) = (HashSet::new(), body);
    while index < tokens.skip(body) {
        found.extend(tokens.variable(index));
        let is_subquery = tokens.is(index, "{") && tokens.is(index + 1, "SELECT");
        let listed = is_subquery.then(|| projection(tokens, index + 1)).flatten();
        index = if listed.is_some() { tokens.skip(index) } else { index + 1 };
        found.extend(listed.into_iter().flatten());
    }
    found
}

/// None where there is no list of variables.
fn projection<'a>(tokens: &Tokens<'a>, head: usize) -> Option<HashSet<&'a str>> {
    let projection: Vec<usize> =
        tokens.siblings(head).take_while(|index| !tokens.is(*index, "{")).collect();
    if tokens.is(head, "CONSTRUCT") || projection.iter().any(|index| tokens.is(*index, "*")) {
        return None;
    }
    // In `(… AS ?name)` the name stands before the closing bracket.
    let name = |index: usize| {
        tokens.variable(index).or_else(|| {
            tokens.variable(tokens.partner(index).checked_sub(1).filter(|it| *it > index)?)
        })
    };
    Some(projection.into_iter().filter_map(name).collect())
}

/// An order is full when it sorts by every variable that is brought out: rows that tie are then equal.
fn is_cut_in_open_order(tokens: &Tokens<'_>, head: usize) -> bool {
    let rest = tokens
        .siblings(head + 1)
        .take_while(|index| !tokens.is_any(*index, &["SELECT", "CONSTRUCT"]));
    let clauses: Vec<usize> = rest.collect();
    let cuts = |index: &usize| {
        tokens.is_any(*index, &["LIMIT", "OFFSET"]) && tokens.text(index + 1) != "0"
    };
    if !clauses.iter().any(cuts) {
        return false;
    }
    let order = clauses.iter().skip_while(|index| !tokens.is(**index, "ORDER"));
    let keys = order.take_while(|index| !tokens.is(**index, "VALUES")).filter_map(|&index| {
        // The brackets of `DESC(?x)` or `(?x)`, but not those of a function.
        let is_call =
            matches!(tokens.kind(index - 1), Some(Kind::Word | Kind::PrefixedName | Kind::Iri))
                && !tokens.is_any(index - 1, &["ASC", "DESC", "BY"]);
        let is_bracketed = !is_call && tokens.is(index, "(") && tokens.is(index + 2, ")");
        tokens.variable(index + usize::from(is_bracketed))
    });
    !output(tokens, head).is_subset(&keys.collect())
}

/// The variables that are bound to a computed value, or to something made from one.
fn computed_variables<'a>(tokens: &Tokens<'a>, names: &Names<'_>) -> HashSet<&'a str> {
    let computes = |index: usize| {
        let function = tokens.is(index + 1, "(").then(|| names.iri(index)).flatten();
        function
            .filter(|iri| !iri.starts_with("http://www.w3.org/"))
            .is_some_and(|iri| COMPUTED.iter().any(|ending| iri.to_lowercase().ends_with(ending)))
    };
    let bindings = (0..tokens.len()).filter(|index| tokens.is(*index, "AS"));
    let bindings: Vec<usize> = bindings.collect();
    let mut computed = HashSet::new();
    // BIND uses what stands before it, a projection what stands after it: so forth, then back.
    for &keyword in bindings.iter().chain(bindings.iter().rev()) {
        let mut expression = tokens.partner(keyword + 2)..keyword;
        if expression.any(|it| {
            computes(it) || tokens.variable(it).is_some_and(|name| computed.contains(name))
        }) {
            computed.extend(tokens.variable(keyword + 1));
        }
    }
    computed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparql::Prefixes;

    #[test]
    fn open_answers_are_told_from_fixed_ones() {
        for (text, open) in [
            ("SELECT * { ?s ?p ?o } LIMIT 5", true),
            ("SELECT ?s ?o { ?s ?p ?o } ORDER BY ?o LIMIT 5", true),
            ("SELECT ?s { ?s ?p ?o } ORDER BY STRLEN(?s) OFFSET 5", true),
            ("SELECT ?s { { SELECT ?s { ?s ?p ?o } LIMIT 1 } } ORDER BY ?s", true),
            (
                "SELECT ?s (COUNT(?o) AS ?n) { ?s ?p ?o } GROUP BY ?s ORDER BY DESC(?n) ?s LIMIT 5",
                false,
            ),
            ("SELECT ?s ?o { ?s ?p ?o } ORDER BY (?o) (?s) LIMIT 5", false),
            ("SELECT * { { SELECT ?s { ?s ?p ?o } } } ORDER BY ?s LIMIT 5", false),
            ("SELECT * { { SELECT * { ?s ?p ?o } } } ORDER BY ?s LIMIT 5", true),
            ("SELECT (<http://www.w3.org/2005/xpath-functions#string-length>(?s) AS ?n) {}", false),
            ("SELECT (sample(?s) AS ?x) { ?s ?p ?o }", true),
            ("SELECT ?limit { ?limit ?rand 'NOW()' } # LIMIT 1", false),
            ("SELECT (?d * 2 AS ?e) { BIND(geof:distance(?a, ?b, uom:metre) AS ?d) }", true),
            ("SELECT ?a { BIND(geof:distance(?a, ?b, uom:metre) AS ?d) FILTER(?d < 5) }", false),
            ("CONSTRUCT { ?a ?p ?b } { BIND(geof:convexHull(?a) AS ?b) }", true),
        ] {
            let (tokens, prefixes) = (Tokens::of(text), Prefixes::built_in());
            assert_eq!(
                open_because(&tokens, &Names::of(&tokens, &prefixes)).is_some(),
                open,
                "{text}"
            );
        }
    }
}
