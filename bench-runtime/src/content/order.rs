//! The order of SPARQL, which is partial: many pairs of terms may come either way round.

use super::key_expression::KeyExpression;
use super::number::{ExactNumber, Number};
use super::term::cell;
use super::value::Value;
use super::{NumericType, Row, Term, XSD, show_row};
use bench_dsl::sparql::{Freedom, SortKey};
use std::cmp::Ordering;
use std::rc::Rc;

/// The kind of a key whose expression could not be evaluated here.
pub(super) const UNKNOWN_KIND: &str = "?";
/// The latest row of each kind of first key is remembered, since those between may compare with neither.
const MOST_KINDS: usize = 8;

/// Two rows that come in the wrong order, each with its number and its sort keys.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the rows are not in the order of ORDER BY: row {} has {}, and row {} has {}", .0.0, .0.1, .1.0, .1.1)]
pub(crate) struct Disorder((u64, String), (u64, String));

/// The value of one sort key in one row.
struct Key {
    term: Option<Term>,
    number: Option<Number>,
    value: Option<Value>,
}

/// The sort keys of a row, and its number from 1.
struct KeyedRow {
    number: u64,
    keys: Vec<Key>,
}

/// Sees the rows of an answer go by, and finds the first that is out of order.
pub(super) struct OrderCheck<'a> {
    order: &'a [SortKey],
    /// A file may have its rows in any order, so its ends are searched for.
    is_file: bool,
    expressions: Vec<KeyExpression<'a>>,
    latest: Vec<Rc<KeyedRow>>,
    first: Option<Rc<KeyedRow>>,
    last: Option<Rc<KeyedRow>>,
    /// For each key, up to two kinds of literal that it has.
    pub kinds: Vec<Vec<String>>,
    pub disorder: Option<Disorder>,
}

impl<'a> OrderCheck<'a> {
    pub fn new(order: &'a [SortKey], is_file: bool) -> Self {
        let expressions = order.iter().filter_map(KeyExpression::of);
        Self {
            order,
            is_file,
            expressions: expressions.collect(),
            latest: Vec::new(),
            first: None,
            last: None,
            kinds: vec![Vec::new(); order.len()],
            disorder: None,
        }
    }

    /// Gives the row a cell for each key that is an expression.
    pub fn add_made_up_cells(&self, row: &mut Row) {
        for expression in &self.expressions {
            // Stores differ in what is an error, so a key that fails here may stand anywhere.
            let value = expression.evaluate(row).unwrap_or(Term::Untyped(String::new()));
            row.push((expression.column.to_owned(), value));
        }
    }

    pub fn add(&mut self, row: &Row, number: u64) {
        if self.order.is_empty() {
            return;
        }
        let keys = self.order.iter().map(|key| Key::of(cell(row, &key.column))).collect();
        let row = Rc::new(KeyedRow { number, keys });
        self.note_kinds(&row);
        let is_end = |end: &Option<Rc<KeyedRow>>, side: Ordering| {
            end.as_ref().is_none_or(|end| {
                self.is_file && self.compare(&row, end, Key::compare_somehow) == Some(side)
            })
        };
        let is_first = is_end(&self.first, Ordering::Less);
        let is_last = !self.is_file || is_end(&self.last, Ordering::Greater);
        if is_first {
            self.first = Some(Rc::clone(&row));
        }
        if is_last {
            self.last = Some(Rc::clone(&row));
        }
        if !self.is_file && self.disorder.is_none() {
            self.check(row);
        }
    }

    fn check(&mut self, row: Rc<KeyedRow>) {
        let is_greater = |earlier: &&Rc<KeyedRow>| {
            self.compare(earlier, &row, Key::compare) == Some(Ordering::Greater)
        };
        if let Some(earlier) = self.latest.iter().find(is_greater) {
            let show = |row: &KeyedRow| (row.number, self.show(row));
            self.disorder = Some(Disorder(show(earlier), show(&row)));
        }
        self.latest.retain(|earlier| earlier.keys[0].kind() != row.keys[0].kind());
        if self.latest.len() == MOST_KINDS {
            self.latest.remove(0);
        }
        self.latest.push(row);
    }

    fn compare(
        &self,
        left: &KeyedRow,
        right: &KeyedRow,
        by: fn(&Key, &Key) -> Option<Ordering>,
    ) -> Option<Ordering> {
        for ((left, right), key) in left.keys.iter().zip(&right.keys).zip(self.order) {
            let order = by(left, right)?;
            if order.is_ne() {
                return Some(if key.descending { order.reverse() } else { order });
            }
        }
        Some(Ordering::Equal)
    }

    fn note_kinds(&mut self, row: &KeyedRow) {
        for (kinds, key) in self.kinds.iter_mut().zip(&row.keys) {
            let Some((sign, name)) = key.kind() else { continue };
            let is_known = kinds.iter().any(|kind| {
                kind.strip_prefix(sign).is_some_and(|known| known.eq_ignore_ascii_case(name))
            });
            if !is_known && kinds.len() < 2 {
                kinds.push(format!("{sign}{}", name.to_lowercase()));
            }
        }
    }

    fn cells(&self, row: &KeyedRow) -> Row {
        let keys = self.order.iter().zip(&row.keys);
        keys.filter_map(|(key, value)| Some((key.column.clone(), value.term.clone()?))).collect()
    }

    fn show(&self, row: &KeyedRow) -> String {
        let cells =
            self.cells(row).into_iter().map(|(column, term)| (column.replace(' ', ""), term));
        show_row(&cells.collect())
    }

    /// The keys of the first row and of the last.
    pub fn ends(&self) -> [Option<Row>; 2] {
        [&self.first, &self.last].map(|end| end.as_ref().map(|row| self.cells(row)))
    }
}

impl Key {
    fn of(term: Option<&Term>) -> Self {
        let number = |text: &str, datatype| Number::parse(text.trim(), datatype, Freedom::Exact);
        let (number, value) = match term {
            Some(Term::Literal { value, datatype: Some(datatype), .. }) => (
                NumericType::of(datatype).and_then(|numeric| number(value, numeric)),
                Value::parse(value, datatype),
            ),
            Some(Term::Untyped(text)) => (number(text, NumericType::of_untyped(text)), None),
            _ => (None, None),
        };
        Self { term: term.cloned(), number, value }
    }

    fn text(&self) -> &str {
        self.term.as_ref().map_or("", Term::value)
    }

    /// Of a literal: a sign and a name. SPARQL does not order literals of different kinds.
    fn kind(&self) -> Option<(&'static str, &str)> {
        Some(match self.term.as_ref()? {
            Term::Literal { language: Some(tag), .. } if !tag.is_empty() => ("@", tag),
            Term::Literal { datatype: Some(datatype), .. }
                if NumericType::of(datatype).is_some() =>
            {
                ("^", "number")
            }
            Term::Literal { datatype: Some(datatype), .. } => {
                ("^", datatype.strip_prefix(XSD).unwrap_or(datatype))
            }
            Term::Literal { .. } => ("^", "string"),
            Term::Untyped(text) if text.is_empty() => (UNKNOWN_KIND, ""),
            _ => return None,
        })
    }

    /// Nothing is known of a value without its type.
    fn rank(&self) -> Option<u8> {
        Some(match self.term {
            None => 0,
            Some(Term::Blank(_)) => 1,
            Some(Term::Iri(_)) => 2,
            Some(Term::Literal { .. }) => 3,
            Some(Term::Triple { .. }) => 4,
            Some(Term::Untyped(_)) => return None,
        })
    }

    /// Gives nothing where either order is right. Two spellings of a value are such a pair, since
    /// some stores sort them by their text before they look at the next key.
    fn compare(&self, other: &Self) -> Option<Ordering> {
        let (Some(rank), Some(other_rank)) = (self.rank(), other.rank()) else {
            return self.compare_untyped(other);
        };
        if rank != other_rank || self.term == other.term {
            return Some(rank.cmp(&other_rank));
        }
        let is_text = |key: &Self| {
            matches!(key.term, Some(Term::Iri(_))) || key.kind() == Some(("^", "string"))
        };
        if is_text(self) && is_text(other) {
            return compare_text(self.text(), other.text());
        }
        let order = match (self.value, other.value) {
            (Some(left @ (Value::Boolean(_) | Value::Instant(_))), Some(right)) => {
                left.compare(right)
            }
            // SPARQL does not order dates, and stores do so by value or by text.
            (Some(Value::Date(left)), Some(Value::Date(right))) => {
                left.partial_cmp(&right).filter(|order| *order == self.text().cmp(other.text()))
            }
            _ => self.compare_numbers(other),
        };
        order.filter(|order| order.is_ne())
    }

    fn compare_numbers(&self, other: &Self) -> Option<Ordering> {
        let (left, right) =
            self.number.zip(other.number).filter(|(left, right)| !left.matches(right))?;
        let by_digits =
            || ExactNumber::of(self.text().trim()).compare(&ExactNumber::of(other.text().trim()));
        Some(left.value.partial_cmp(&right.value)?.then_with(by_digits))
    }

    /// In CSV a number may be a string, so both readings must agree.
    fn compare_untyped(&self, other: &Self) -> Option<Ordering> {
        let by_text = compare_text(self.text(), other.text())?;
        let is_iri = |key: &Self| {
            ["http://", "https://", "urn:"].iter().any(|start| key.text().starts_with(start))
        };
        (is_iri(self) && is_iri(other) || self.compare_numbers(other) == Some(by_text))
            .then_some(by_text)
    }

    /// Orders as most stores do where SPARQL leaves it open.
    fn compare_somehow(&self, other: &Self) -> Option<Ordering> {
        let by_number = || self.number?.value.partial_cmp(&other.number?.value);
        let by_value = || self.value?.compare(other.value?);
        self.compare(other)
            .or_else(by_number)
            .or_else(by_value)
            .or(Some(self.text().cmp(other.text())))
    }
}

/// Java compares units of UTF-16, which puts a few characters in another order than their code points.
fn compare_text(left: &str, right: &str) -> Option<Ordering> {
    let order = left.cmp(right);
    (left.is_ascii() || right.is_ascii() || order == left.encode_utf16().cmp(right.encode_utf16()))
        .then_some(order)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::properties::{promise, term};

    /// Each row is its terms, for the columns `a` and `b`. A dash is unbound.
    fn is_sorted(order: &str, rows: &[&str]) -> bool {
        let promise = promise(&format!("SELECT ?a ?b {{}} ORDER BY {order}"));
        let mut check = OrderCheck::new(&promise.order, false);
        for (row, number) in rows.iter().zip(1..) {
            let cells = ["a", "b"].into_iter().zip(row.split(' ')).filter(|(_, text)| *text != "-");
            let mut row = cells.map(|(column, text)| (column.to_owned(), term(text))).collect();
            check.add_made_up_cells(&mut row);
            check.add(&row, number);
        }
        check.disorder.is_none()
    }

    #[test]
    fn what_sparql_orders_must_come_in_that_order() {
        for (order, rows) in [
            ("?a", &["-", "_:b"][..]),
            ("?a", &["_:b", "<a>"]),
            ("?a", &["<z>", "a"]),
            ("?a", &["<a>", "<b>"]),
            ("?a", &["Z", "a"]),
            ("?a", &["9", "30.5^decimal"]),
            ("?a", &["12345678901234567890", "12345678901234567891"]),
            ("?a", &["false^boolean", "1^boolean"]),
            ("?a", &["2024-05-01T12:00:00+05:00^dateTime", "2024-05-01T10:00:00Z^dateTime"]),
            ("?a", &["1", "x@en", "2"]),
            ("DESC(?a) ?b", &["1 a", "1 b"]),
            ("DESC(STRLEN(?a))", &["aa", "b"]),
            ("xsd:integer(?a)", &["9^string", "10^string"]),
            ("STR(?a)", &["10", "9"]),
            ("(!BOUND(?a))", &["1", "-"]),
        ] {
            let reversed: Vec<&str> = rows.iter().rev().copied().collect();
            assert!(is_sorted(order, rows), "{order} {rows:?}");
            assert!(!is_sorted(order, &reversed), "{order} {reversed:?}");
        }
    }

    #[test]
    fn the_rest_may_come_either_way_round() {
        for (order, [one, other]) in [
            ("?a", ["1 a", "1 b"]),
            ("?a", ["_:x", "_:y"]),
            ("?a", ["a@en", "b@en"]),
            ("?a", ["1", "a"]),
            ("?a", ["NaN^double", "1"]),
            ("?a", ["\u{ff21}", "🌍"]),
            ("?a", ["2024-05-01T12:00:00^dateTime", "2024-05-01T10:00:00Z^dateTime"]),
            ("?a ?b", ["1 a", "01 b"]),
            ("?a ?b", ["0.3^double a", "0.30000000000000004^double b"]),
            ("STRLEN(?a)", ["<long>", "x"]),
            ("STR(?a)", ["02", "1"]),
        ] {
            assert!(
                is_sorted(order, &[one, other]) && is_sorted(order, &[other, one]),
                "{order} {one} {other}"
            );
        }
    }
}
