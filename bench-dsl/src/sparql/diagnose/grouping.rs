//! A variable that a query with groups selects, though it has no one value in a group.

use super::mistake;
use crate::sparql::{Kind, SyntaxError, Tokens};

const AGGREGATES: [&str; 7] = ["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"];
const AFTER_THE_KEYS: [&str; 5] = ["HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES"];

pub(super) fn find(tokens: &Tokens<'_>) -> Option<SyntaxError> {
    let mut selects = (0..tokens.len()).filter(|index| tokens.is(*index, "SELECT"));
    selects.find_map(|select| in_select(tokens, select))
}

fn in_select(tokens: &Tokens<'_>, select: usize) -> Option<SyntaxError> {
    let end =
        tokens.siblings(select).find(|index| tokens.is_any(*index, &["FROM", "WHERE", "{"]))?;
    let group_by =
        tokens.siblings(end).find(|it| tokens.is(*it, "GROUP") && tokens.is(it + 1, "BY"));
    if group_by.is_none() && !(select..end).any(|index| is_aggregate(tokens, index)) {
        return None;
    }
    let mut known = group_by.map(|index| keys(tokens, index + 2)).unwrap_or_default();
    let mut index = select + 1;
    while index < end {
        if tokens.is(index, "*") && index + 1 == end {
            return Some(mistake(
                "`*` cannot be selected with GROUP BY; name the variables",
                tokens.span(index),
            ));
        }
        match tokens.variable(index) {
            Some(name) if tokens.is(index - 1, "AS") => known.push(name),
            // This is an alias that lacks its AS.
            Some(_) if tokens.is(index - 1, ")") && tokens.is(index + 1, ")") => return None,
            Some(name) if !known.contains(&name) => {
                let message = format!(
                    "`?{name}` is selected, but is not in GROUP BY; add it there, or select an aggregate such as `SAMPLE(?{name})`"
                );
                return Some(mistake(message, tokens.span(index)));
            }
            _ => {}
        }
        let has_own_variables = is_aggregate(tokens, index) || tokens.is(index, "EXISTS");
        index = if has_own_variables { tokens.skip(index + 1) } else { index + 1 };
    }
    None
}

/// The aggregates of GeoSPARQL all have `agg` in their names.
fn is_aggregate(tokens: &Tokens<'_>, index: usize) -> bool {
    let is_named = matches!(tokens.kind(index), Some(Kind::PrefixedName | Kind::Iri));
    let is_custom = is_named && [":agg", "/agg"].iter().any(|it| tokens.text(index).contains(it));
    tokens.is(index + 1, "(") && (is_custom || tokens.is_any(index, &AGGREGATES))
}

/// The variables that the conditions from `start` on bind: `?a`, `(?a)` and `(… AS ?a)`.
fn keys<'a>(tokens: &Tokens<'a>, start: usize) -> Vec<&'a str> {
    let conditions =
        tokens.siblings(start).take_while(|index| !tokens.is_any(*index, &AFTER_THE_KEYS));
    let key = |index: usize| {
        let last = tokens.partner(index).saturating_sub(1);
        let is_call =
            matches!(tokens.kind(index - 1), Some(Kind::Word | Kind::PrefixedName | Kind::Iri));
        let is_bracketed = last == index + 1 && (index == start || !is_call);
        let binds_its_last = last > index && (is_bracketed || tokens.is(last - 1, "AS"));
        tokens.variable(if binds_its_last { last } else { index })
    };
    conditions.filter_map(key).collect()
}
