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
    /// How many different queries its values make.
    pub variety: usize,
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
            let kept = tokenize(part).filter(|token| token.kind != Kind::Comment);
            let pieces = kept.map(|token| {
                if token.kind == Kind::Space {
                    part[token.span].replace('\r', "").replace('\t', "  ")
                } else {
                    part[token.span].to_owned()
                }
            });
            escape(&pieces.collect::<String>())
        };
        let mut text = String::new();
        let mut copied = range.start;
        let constants = self.shape.slots.iter().enumerate();
        for (index, constant) in
            constants.filter(|(_, constant)| range.contains(&constant.span.start))
        {
            text += &(plain(&self.query[copied..constant.span.start]) + &slot(index));
            copied = constant.span.end;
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
        .map(|line| line.split('\t').collect::<Vec<_>>())
        .filter(|row| row.len() == shape.slots.len())
        .collect();
    if shape.slots.is_empty() {
        rows.push(Vec::new());
    }
    rows.retain(|row| !row.concat().contains(|c| ('\u{FDD0}'..='\u{FDEF}').contains(&c)));
    rows.retain(|row| {
        check_syntax(&frame.whole(str::to_owned, &|slot| row[slot].to_owned())).is_ok()
    });
    rows.sort();
    let first = rows.first()?;
    // Slots that always hold the same constant as each other are one column.
    let mut columns: Vec<usize> = Vec::new();
    let mut column_of = |slot: usize| {
        if rows.iter().all(|row| row[slot] == first[slot]) {
            return None;
        }
        let same = columns.iter().position(|other| rows.iter().all(|row| row[*other] == row[slot]));
        if same.is_some() {
            return same;
        }
        columns.push(slot);
        Some(columns.len() - 1)
    };
    let slots: Vec<Option<usize>> = (0..shape.slots.len()).map(&mut column_of).collect();
    let own: Vec<&str> = shape.constants.split('\t').collect();
    let drawn = |slot: usize| match slots[slot] {
        Some(column) => format!("{{{{ {draw}.c{} | term }}}}", column + 1),
        None if own[slot] == first[slot] => verbatim(&query[shape.slots[slot].span.clone()]),
        None => verbatim(first[slot]),
    };
    let line = |row: &Vec<&str>| {
        columns.iter().map(|slot| row[*slot]).collect::<Vec<_>>().join("\t") + "\n"
    };
    let header =
        (1..=columns.len()).map(|number| format!("c{number}")).collect::<Vec<_>>().join("\t")
            + "\n";
    Some(Template {
        text: frame.whole(verbatim, &drawn),
        values: (!columns.is_empty()).then(|| header + &rows.iter().map(line).collect::<String>()),
        variety: rows.len(),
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
        .find(|index| tokens.is_any(*index, &QUERIES))
        .filter(|_| !frame.shape.is_update)?;
    let open = tokens
        .siblings(head)
        .take_while(|index| !tokens.is(*index, "VALUES"))
        .filter(|index| tokens.is(*index, "{"))
        .last()?;
    let body = tokens.span(open).start..tokens.span(tokens.partner(open)).end;
    let terms =
        frame.shape.slots.iter().zip(slots).filter(|(slot, _)| body.contains(&slot.span.start));
    let mut terms: Vec<(usize, usize)> = terms
        .filter_map(|(slot, column)| {
            if let Use::Term(depth) = slot.usage { Some((depth, (*column)?)) } else { None }
        })
        .collect();
    terms.sort_unstable();
    // Columns in inner groups may be in branches of a union, which no row has together.
    let asked: std::collections::BTreeSet<usize> = terms
        .iter()
        .enumerate()
        .filter(|(place, (depth, _))| *place == 0 || *depth == 1)
        .map(|(_, (_, column))| *column)
        .collect();
    let variables: Vec<String> = asked.iter().map(|column| format!("?c{}", column + 1)).collect();
    let is_name_taken = |index: usize| {
        tokens.variable(index).is_some_and(|name| variables.contains(&format!("?{name}")))
    };
    if variables.is_empty() || (0..tokens.len()).any(is_name_taken) {
        return None;
    }
    let from = tokens
        .siblings(head)
        .find(|index| tokens.is_any(*index, &["FROM", "WHERE"]) || *index == open)
        .unwrap_or(open);
    let render = |escape: fn(&str) -> String, other: &dyn Fn(usize) -> String| {
        let slot = |slot: usize| {
            slots[slot]
                .filter(|column| asked.contains(column))
                .map_or_else(|| other(slot), |column| format!("?c{}", column + 1))
        };
        let part = |range: Range<usize>| frame.fill(range, escape, &slot);
        let named: Vec<String> =
            variables.iter().map(|variable| format!("!isBlank({variable})")).collect();
        let prologue = part(0..tokens.span(head).start);
        let graphs = part(tokens.span(from).start..body.start);
        format!(
            "{}{}SELECT DISTINCT {} {graphs}{{ {}\nFILTER({}) }} LIMIT 1000\n",
            frame.header(),
            prologue.trim_start(),
            variables.join(" "),
            part(body.clone()),
            named.join(" && ")
        )
    };
    check_syntax(&render(str::to_owned, &|slot| example[slot].to_owned()))
        .ok()
        .map(|()| render(verbatim, drawn))
}
