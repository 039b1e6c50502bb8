//! A logged query as a template: the constants that vary in the log become the columns of a draw.

use super::position::Use;
use super::shape::Shape;
use bench_dsl::import::verbatim;
use bench_dsl::sparql::{Kind, QUERIES, Tokens, check_syntax, tokenize};
use std::ops::Range;

pub(super) struct Template {
    pub text: String,
    /// The file of values, unless nothing varies.
    pub values: Option<String>,
    /// Asks a store for values that match.
    pub auxiliary: Option<String>,
}

/// A logged query with its constants cut out.
struct Frame<'a> {
    query: &'a str,
    shape: &'a Shape,
}

impl Frame<'_> {
    /// The part `range` of the query, without comments, which may hold anything.
    fn fill(
        &self,
        range: Range<usize>,
        escape: fn(&str) -> String,
        slot: &dyn Fn(usize) -> String,
    ) -> String {
        let plain = |part: &str| -> String {
            let kept = tokenize(part).filter(|it| it.kind != Kind::Comment);
            escape(
                &kept
                    .map(|it| {
                        if it.kind == Kind::Space {
                            part[it.span].replace('\r', "").replace('\t', "  ")
                        } else {
                            part[it.span].to_owned()
                        }
                    })
                    .collect::<String>(),
            )
        };
        let (mut text, mut copied) = (String::new(), range.start);
        for (index, it) in
            self.shape.slots.iter().enumerate().filter(|(_, it)| range.contains(&it.span.start))
        {
            text += &(plain(&self.query[copied..it.span.start]) + &slot(index));
            copied = it.span.end;
            // A dot right after a number or a name of another kind would become part of it.
            text += if self.query[copied..].starts_with('.') { " " } else { "" };
        }
        text + &plain(&self.query[copied..range.end])
    }

    fn header(&self) -> String {
        self.shape
            .undeclared
            .iter()
            .map(|(name, iri)| format!("PREFIX {name}: <{iri}>\n"))
            .collect()
    }

    fn whole(&self, escape: fn(&str) -> String, slot: &dyn Fn(usize) -> String) -> String {
        format!("{}{}\n", self.header(), self.fill(0..self.query.len(), escape, slot).trim())
    }
}

/// `draw` is the name of its draw. None if no row of constants makes a valid query.
pub(super) fn template<'a>(
    query: &str,
    shape: &Shape,
    rows: impl Iterator<Item = &'a String>,
    draw: &str,
) -> Option<Template> {
    let frame = Frame { query, shape };
    let mut rows: Vec<Vec<&str>> = rows
        .map(|it| it.split('\t').collect::<Vec<_>>())
        .filter(|it| it.len() == shape.slots.len())
        .collect();
    rows.extend(shape.slots.is_empty().then(Vec::new));
    rows.retain(|row| !row.concat().contains(|c| ('\u{FDD0}'..='\u{FDEF}').contains(&c)));
    rows.retain(|row| {
        check_syntax(&frame.whole(str::to_owned, &|slot| row[slot].to_owned())).is_ok()
    });
    rows.sort();
    let first = rows.first()?;
    // Slots that always hold the same constant as each other are one column.
    let mut columns: Vec<usize> = Vec::new();
    let mut column_of = |slot: usize| {
        rows.iter().any(|row| row[slot] != first[slot]).then(|| {
            columns
                .iter()
                .position(|it| rows.iter().all(|row| row[*it] == row[slot]))
                .unwrap_or_else(|| {
                    columns.push(slot);
                    columns.len() - 1
                })
        })
    };
    let slots: Vec<Option<usize>> = (0..shape.slots.len()).map(&mut column_of).collect();
    let own: Vec<&str> = shape.constants.split('\t').collect();
    let drawn = |slot: usize| match slots[slot] {
        Some(column) => format!("{{{{ {draw}.c{} | term }}}}", column + 1),
        None if own[slot] == first[slot] => verbatim(&query[shape.slots[slot].span.clone()]),
        None => verbatim(first[slot]),
    };
    let line =
        |row: &Vec<&str>| columns.iter().map(|it| row[*it]).collect::<Vec<_>>().join("\t") + "\n";
    let header =
        (1..=columns.len()).map(|it| format!("c{it}")).collect::<Vec<_>>().join("\t") + "\n";
    Some(Template {
        text: frame.whole(verbatim, &drawn),
        values: (!columns.is_empty()).then(|| header + &rows.iter().map(line).collect::<String>()),
        auxiliary: auxiliary(&frame, &slots, first, &drawn),
    })
}

/// The query's own pattern, with variables for the columns that are subjects and objects.
fn auxiliary(
    frame: &Frame<'_>,
    slots: &[Option<usize>],
    example: &[&str],
    drawn: &dyn Fn(usize) -> String,
) -> Option<String> {
    let tokens = Tokens::of(frame.query);
    let head = tokens
        .siblings(0)
        .find(|it| tokens.is_any(*it, &QUERIES))
        .filter(|_| !frame.shape.is_update)?;
    let open = tokens
        .siblings(head)
        .take_while(|it| !tokens.is(*it, "VALUES"))
        .filter(|it| tokens.is(*it, "{"))
        .last()?;
    let body = tokens.span(open).start..tokens.span(tokens.partner(open)).end;
    let terms = frame.shape.slots.iter().zip(slots).filter(|(it, _)| body.contains(&it.span.start));
    let mut terms: Vec<(usize, usize)> =
        terms
            .filter_map(|(it, column)| {
                if let Use::Term(depth) = it.usage { Some((depth, (*column)?)) } else { None }
            })
            .collect();
    terms.sort_unstable();
    // Columns in inner groups may be in branches of a union, which no row has together.
    let asked: std::collections::BTreeSet<usize> = terms
        .iter()
        .enumerate()
        .filter(|(place, (depth, _))| *place == 0 || *depth == 1)
        .map(|(_, it)| it.1)
        .collect();
    let variables: Vec<String> = asked.iter().map(|it| format!("?c{}", it + 1)).collect();
    if variables.is_empty()
        || (0..tokens.len()).any(|it| {
            tokens.variable(it).is_some_and(|name| variables.contains(&format!("?{name}")))
        })
    {
        return None;
    }
    let from = tokens
        .siblings(head)
        .find(|it| tokens.is_any(*it, &["FROM", "WHERE"]) || *it == open)
        .unwrap_or(open);
    let spell = |escape: fn(&str) -> String, other: &dyn Fn(usize) -> String| {
        let slot = |slot: usize| {
            slots[slot]
                .filter(|it| asked.contains(it))
                .map_or_else(|| other(slot), |it| format!("?c{}", it + 1))
        };
        let part = |range: Range<usize>| frame.fill(range, escape, &slot);
        let named: Vec<String> = variables.iter().map(|it| format!("!isBlank({it})")).collect();
        let (prologue, graphs) =
            (part(0..tokens.span(head).start), part(tokens.span(from).start..body.start));
        format!(
            "{}{}SELECT DISTINCT {} {graphs}{{ {}\nFILTER({}) }} LIMIT 1000\n",
            frame.header(),
            prologue.trim_start(),
            variables.join(" "),
            part(body.clone()),
            named.join(" && ")
        )
    };
    check_syntax(&spell(str::to_owned, &|slot| example[slot].to_owned()))
        .ok()
        .map(|()| spell(verbatim, drawn))
}
