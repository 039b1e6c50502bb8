//! From the text of a query to its algebra, or to a guess where spargebra cannot read it.

use super::expression::spatial_freedom;
use super::{Cause, Freedom, Promise, Rows};
use crate::sparql::syntax::{TWO_FORMS, is_beyond_the_parser, parser, with_room_to_parse};
use crate::sparql::{Form, Kind, Names, Prefixes, Tokens, iri};

/// A query without any of these words determines all of its answer but the order.
const FREEING_ROWS: [&str; 2] = ["REDUCED", "DESCRIBE"];
const FREEING_VALUES: [&str; 6] = ["RAND", "NOW", "UUID", "STRUUID", "SAMPLE", "GROUP_CONCAT"];
const CUTTING: [&str; 2] = ["LIMIT", "OFFSET"];
const SHAPING: [&str; 2] = ["ORDER", "AS"];

/// Each `!` within another doubles the parser's time.
const MOST_NEGATIONS: usize = 8;

impl Promise {
    /// `prefixes` are those that the text need not declare.
    pub fn of(tokens: &Tokens<'_>, prefixes: &Prefixes) -> Self {
        let words = [&FREEING_ROWS[..], &FREEING_VALUES, &CUTTING, &SHAPING].concat();
        if Form::of(tokens) == Form::Update || !words.iter().any(|word| has(tokens, word)) {
            return Self::default();
        }
        let names = Names::of(tokens, prefixes);
        from_algebra(tokens, &names).unwrap_or_else(|| guess(tokens, &names))
    }
}

fn has(tokens: &Tokens<'_>, word: &str) -> bool {
    (0..tokens.len()).any(|index| tokens.is(index, word))
}

fn from_algebra(tokens: &Tokens<'_>, names: &Names<'_>) -> Option<Promise> {
    if is_beyond_the_parser(tokens, names) {
        return None;
    }
    let negations = (0..tokens.len()).filter(|index| tokens.is(*index, "!"));
    let keeps_negations = negations.clone().count() <= MOST_NEGATIONS;
    let text = respell(tokens, names, keeps_negations);
    let mut promise = with_room_to_parse(tokens, || {
        let query = parser()?.parse_query(&text).ok()?;
        Some(Promise::of_algebra(&query))
    })?;
    // A key that has lost its `!` sorts the other way round.
    let order = tokens.siblings(0).find(|index| tokens.is(*index, "ORDER"));
    if !keeps_negations
        && order.is_some_and(|order| negations.into_iter().any(|index| index > order))
    {
        promise.order.clear();
    }
    Some(promise)
}

/// Writes each name in full, and spares the parser what it refuses or reads twice.
fn respell(tokens: &Tokens<'_>, names: &Names<'_>, keeps_negations: bool) -> String {
    let mut text = String::new();
    for index in (0..tokens.len()).filter(|index| !names.in_declaration(*index)) {
        let name = tokens.name(index);
        match tokens.kind(index) {
            // A store may know a prefix that nothing declares.
            Some(Kind::PrefixedName | Kind::Iri) => {
                text += &iri(&names.iri(index).unwrap_or_else(|| format!("x:{name}")));
            }
            Some(Kind::String) => text += tokens.text(index),
            _ if TWO_FORMS.iter().any(|(function, _)| tokens.is(index, function)) => {
                text += &format!("<x:{}>", name.to_uppercase());
            }
            _ if tokens.is_any(index, &["true", "false"]) => text += &name.to_lowercase(),
            _ if name == "!" && !keeps_negations => {}
            _ => text += &name,
        }
        if tokens.span(index).end < tokens.span(index + 1).start {
            text.push(' ');
        }
    }
    text
}

/// For a store's extension or another language: a word that may free something frees all columns.
fn guess(tokens: &Tokens<'_>, names: &Names<'_>) -> Promise {
    let mut promise = Promise::default();
    for word in FREEING_ROWS.into_iter().chain(FREEING_VALUES).filter(|word| has(tokens, word)) {
        promise.causes.insert(Cause::Keyword(word));
    }
    if CUTTING.iter().any(|word| has(tokens, word)) {
        promise.causes.insert(Cause::Cut);
    }
    let is_spatial = |index: usize| {
        tokens.is(index + 1, "(")
            && names.iri(index).is_some_and(|name| spatial_freedom(&name).is_some())
    };
    let mut bindings = (0..tokens.len()).filter(|index| tokens.is(*index, "AS"));
    if bindings.any(|keyword| (tokens.partner(keyword + 2)..keyword).any(is_spatial)) {
        promise.causes.insert(Cause::Geometry);
    }
    if FREEING_ROWS.iter().any(|word| has(tokens, word)) {
        promise.rows = Rows::Open;
    }
    promise.any_column =
        if promise.causes.is_empty() { Freedom::Calculated } else { Freedom::Open };
    promise
}
