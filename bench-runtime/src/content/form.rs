//! A row as it is compared: without its spelling, and without what the query leaves open.

use super::geometry::{Geometry, Writer, round_coordinate};
use super::number::{ExactNumber, Number};
use super::term::cell;
use super::value::Value;
use super::{NumericType, Row, Term, XSD};
use bench_dsl::sparql::{Freedom, Promise, SortKey};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

/// Stands in the text of a form for each number that is no coordinate.
const NUMBER_MARK: char = '\u{1}';

/// How an expectation changes what counts as the same.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rules {
    /// Leaves out what CSV cannot say.
    pub untyped: bool,
    pub datatypes: bool,
    pub as_shapes: bool,
    /// Takes a triple term for its text, as the first release recorded it.
    pub triples_as_text: bool,
    /// Replaces the margins that numbers have by their types.
    pub tolerance: Option<Tolerance>,
}

/// How far a number may be from the expected one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tolerance {
    pub absolute: f64,
    pub relative: f64,
}

/// Makes the forms of rows.
#[derive(Clone, Copy)]
pub(super) struct Lens<'a> {
    pub promise: &'a Promise,
    pub rules: Rules,
    pub is_graph: bool,
}

/// The text of a row, with its numbers and its blank nodes taken out.
#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    text: String,
    /// A hash of the lengths of the values, so that no value can pass for two.
    lengths: u64,
    pub numbers: Vec<Number>,
    /// A hash of each label.
    pub blank_nodes: Vec<u64>,
}

/// The hashes of a form, which take all blank nodes alike.
#[derive(Clone, Copy)]
pub(super) struct Hashes {
    pub all: u128,
    /// Leaves out the values of the numbers that have a margin.
    pub exact_part: u128,
}

/// How free one value of a row is. The object of a triple goes by its predicate.
pub(crate) fn freedom_of(promise: &Promise, row: &Row, column: &str, is_triple: bool) -> Freedom {
    let own = promise.freedom(column);
    match &row[..] {
        [_, (_, predicate), _] if is_triple && column == "o" => {
            own.or(promise.freedom(predicate.value()))
        }
        _ => own,
    }
}

impl Lens<'_> {
    pub fn form(&self, row: &Row) -> Form {
        let mut form = Form::default();
        self.fill(row, &mut form);
        form
    }

    /// As `form`, in memory that is used again.
    pub fn fill(&self, row: &Row, form: &mut Form) {
        form.clear();
        let mut cells: Vec<_> =
            row.iter().filter(|(column, _)| !SortKey::is_made_up(column)).collect();
        if !self.is_graph {
            cells.sort_by_key(|(column, _)| column);
        }
        for (column, term) in cells {
            self.add_cell(column, term, self.freedom(row, column), form);
        }
    }

    /// The form of the first `count` sort keys alone.
    pub fn keys(&self, row: &Row, count: usize) -> Form {
        let mut form = Form::default();
        for SortKey { column, .. } in self.promise.order.iter().take(count) {
            if let Some(term) = cell(row, column) {
                self.add_cell(column, term, self.promise.freedom(column), &mut form);
            }
        }
        form
    }

    pub fn freedom(&self, row: &Row, column: &str) -> Freedom {
        freedom_of(self.promise, row, column, self.is_graph)
    }

    fn add_cell(&self, column: &str, term: &Term, freedom: Freedom, form: &mut Form) {
        // CSV writes an empty string as it does an unbound value.
        if freedom == Freedom::Open || self.rules.untyped && term.value().is_empty() {
            return;
        }
        form.push(" ?", column, "=");
        if freedom != Freedom::Computed {
            self.add_term(term, freedom, form);
        }
    }

    fn add_term(&self, term: &Term, freedom: Freedom, form: &mut Form) {
        match term {
            Term::Blank(label) => {
                form.push("_:", "", "");
                form.blank_nodes.push(xxh3_64(label.as_bytes()));
            }
            Term::Literal { value, datatype, .. } if self.rules.untyped => {
                self.add_untyped(
                    value,
                    datatype.as_deref().and_then(NumericType::of),
                    freedom,
                    form,
                );
            }
            _ if self.rules.untyped => self.add_untyped(term.value(), None, freedom, form),
            Term::Untyped(value) => self.add_untyped(value, None, freedom, form),
            Term::Iri(iri) => form.push("<", iri, ">"),
            Term::Literal { value, language: Some(tag), .. } if !tag.is_empty() => {
                form.push_tagged(value, tag);
            }
            Term::Literal { value, datatype, .. } => {
                self.add_literal(value, datatype.as_deref().unwrap_or_default(), freedom, form);
            }
            Term::Triple { value, .. } if self.rules.triples_as_text => {
                form.push_literal(value, "")
            }
            Term::Triple { parts, .. } => {
                form.push("<<(", "", "");
                for part in parts.iter() {
                    form.push(" ", "", "");
                    self.add_term(part, freedom, form);
                }
                form.push(" )>>", "", "");
            }
        }
    }

    fn add_literal(&self, text: &str, datatype: &str, freedom: Freedom, form: &mut Form) {
        if let Some(numeric) = NumericType::of(datatype)
            && self.add_number(text, numeric, freedom, form)
        {
            if self.rules.datatypes {
                form.push("^^", &numeric.to_string(), "");
            }
        } else if Value::is_canonical_instant(text, datatype) {
            form.push_literal(text, datatype);
        } else if let Some(value) = Value::parse(text, datatype) {
            form.push_value(value);
        } else if let Some(geometry) = Geometry::read(text, datatype) {
            self.add_geometry(geometry, form);
        } else {
            form.push_literal(text, datatype);
        }
    }

    /// `numeric` is the datatype that is being left out. It still tells how precise a number is.
    fn add_untyped(
        &self,
        text: &str,
        numeric: Option<NumericType>,
        freedom: Freedom,
        form: &mut Form,
    ) {
        if self.add_number(
            text,
            numeric.unwrap_or_else(|| NumericType::of_untyped(text)),
            freedom,
            form,
        ) {
            return;
        }
        match Value::guess(text) {
            Some(value) => form.push_value(value),
            None => self.add_literal(text, "", freedom, form),
        }
    }

    /// Tells whether the text is a number.
    fn add_number(
        &self,
        text: &str,
        datatype: NumericType,
        freedom: Freedom,
        form: &mut Form,
    ) -> bool {
        let text = text.trim();
        if let Some(number) = Number::parse(text, datatype, freedom) {
            form.text.push(NUMBER_MARK);
            form.numbers.push(self.with_tolerance(number));
            return true;
        }
        let Ok(value) = text.parse::<f64>() else { return false };
        let is_beyond_a_double = datatype <= NumericType::Decimal
            && text.contains(|letter: char| letter.is_ascii_digit());
        let spelt =
            if is_beyond_a_double { ExactNumber::of(text).to_string() } else { value.to_string() };
        form.push("", &spelt, "");
        true
    }

    fn add_geometry(&self, geometry: Geometry, form: &mut Form) {
        let first = form.numbers.len();
        geometry.write(self.rules.as_shapes, form);
        for number in &mut form.numbers[first..] {
            *number = self.with_tolerance(*number);
        }
    }

    fn with_tolerance(&self, number: Number) -> Number {
        let Some(Tolerance { absolute, relative }) = self.rules.tolerance else { return number };
        number.with_margin(absolute.max(relative * number.value.abs()))
    }
}

impl Writer for Form {
    fn part(&mut self, tag: char, text: &str) {
        self.text.push(tag);
        self.push(":", text, " ");
    }

    fn coordinate(&mut self, value: f64) {
        self.numbers.push(Number::coordinate(value));
    }
}

impl Form {
    fn clear(&mut self) {
        self.text.clear();
        self.lengths = 0;
        self.numbers.clear();
        self.blank_nodes.clear();
    }

    #[inline]
    pub fn push(&mut self, before: &str, value: &str, after: &str) {
        self.text.push_str(before);
        self.text.push_str(value);
        self.text.push_str(after);
        self.lengths = self.lengths.wrapping_mul(1_000_003).wrapping_add(value.len() as u64 + 1);
    }

    pub fn push_literal(&mut self, text: &str, datatype: &str) {
        self.push("\"", text, "\"");
        match datatype.strip_prefix(XSD) {
            Some("string") => {}
            Some(name) => self.push("^^xsd:", name, ""),
            None if datatype.is_empty() => {}
            None => self.push("^^<", datatype, ">"),
        }
    }

    pub fn push_tagged(&mut self, text: &str, tag: &str) {
        self.push("\"", text, "\"");
        self.push("@", &tag.to_lowercase(), "");
    }

    pub fn push_value(&mut self, value: Value) {
        let (datatype, text) = value.canonical();
        self.push("\"", &text, "\"");
        self.push("^^xsd:", datatype, "");
    }

    /// A hash of all but the values of its numbers.
    pub fn outline(&self) -> u128 {
        xxh3_128_with_seed(
            self.text.as_bytes(),
            self.lengths.wrapping_add(self.numbers.len() as u64),
        )
    }

    pub fn hashes(&self) -> Hashes {
        let outline = self.outline();
        let mut hashes = Hashes { all: outline, exact_part: outline };
        for number in &self.numbers {
            let identity = if number.is_coordinate {
                round_coordinate(number.value).to_bits()
            } else {
                number.identity
            };
            let were_equal = hashes.all == hashes.exact_part;
            hashes.all = mix(hashes.all, identity);
            hashes.exact_part = match is_inexact(number) {
                true => mix(hashes.exact_part, u64::MAX),
                false if were_equal => hashes.all,
                false => mix(hashes.exact_part, identity),
            };
        }
        hashes
    }

    /// The numbers that `Hashes::exact_part` leaves out.
    pub fn inexact_numbers(&self) -> impl Iterator<Item = &Number> {
        self.numbers.iter().filter(|number| is_inexact(number))
    }

    /// A hash that two rows of one answer share if they are copies of each other.
    pub fn copy_hash(&self, hashes: Hashes) -> u64 {
        self.blank_nodes.iter().fold(hashes.all, |hash, label| mix(hash, *label)) as u64
    }

    pub fn matches(&self, other: &Self) -> bool {
        (&self.text, self.lengths, self.numbers.len())
            == (&other.text, other.lengths, other.numbers.len())
            && self.numbers.iter().zip(&other.numbers).all(|(own, theirs)| own.matches(theirs))
    }

    /// Writes its exact part for people, up to about `most` bytes.
    pub fn describe(&self, most: usize, out: &mut String) {
        let mut numbers = self.numbers.iter().filter(|number| !number.is_coordinate);
        let text = &self.text[..self.text.floor_char_boundary(most)];
        for (place, piece) in text.split(NUMBER_MARK).enumerate() {
            match (place > 0).then(|| numbers.next()).flatten() {
                Some(number) if is_inexact(number) => out.push('…'),
                Some(number) if number.value.fract() == 0.0 && number.value.abs() < 1e18 => {
                    out.push_str(itoa::Buffer::new().format(number.value as i64));
                }
                Some(number) => out.push_str(ryu::Buffer::new().format(number.value)),
                None => {}
            }
            out.push_str(piece);
        }
    }
}

/// A coordinate is rounded instead, since a sum of millions would hide a wrong one.
fn is_inexact(number: &Number) -> bool {
    number.margin > 0.0 && !number.is_coordinate
}

pub(super) fn mix(hash: u128, value: u64) -> u128 {
    xxh3_128_with_seed(&hash.to_le_bytes(), value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::properties::literal;

    fn are_equal(rules: Rules, left: Term, right: Term) -> bool {
        let lens = Lens { promise: &Promise::default(), rules, is_graph: false };
        let [left, right] = [left, right].map(|term| lens.form(&vec![("x".into(), term)]));
        left.matches(&right)
    }

    #[test]
    fn as_shapes_parts_directions_and_needless_vertices_do_not_count() {
        let rules = Rules { as_shapes: true, ..Rules::default() };
        for (left, right, expected) in [
            ("MULTIPOLYGON(((1 0, 2 0, 2 2, 0 0, 1 0)))", "POLYGON((2 2, 2 0, 0 0, 2 2))", true),
            (
                "MULTILINESTRING((5 5, 4 4), (0 0, 1 0, 2 0))",
                "GEOMETRYCOLLECTION(LINESTRING(2 0, 0 0), LINESTRING(4 4, 5 5))",
                true,
            ),
            ("LINEARRING(0 0, 1 0, 1 1, 0 0)", "LINESTRING(1 1, 1 0, 0 0, 1 1)", true),
            ("POLYGON((0 0, 1 0, 1 1, 0 0))", "LINESTRING(0 0, 1 0, 1 1, 0 0)", false),
            ("LINESTRING(0 0, 3 0, 2 0)", "LINESTRING(0 0, 2 0)", false),
        ] {
            assert_eq!(
                are_equal(rules, literal(left, "geo:wkt"), literal(right, "geo:wkt")),
                expected,
                "{left}"
            );
        }
    }

    #[test]
    fn every_part_of_gml_counts() {
        let curve = |start: &str| {
            let segment = |list: &str| {
                format!("<LineStringSegment><posList>{list}</posList></LineStringSegment>")
            };
            let segments = segment(&format!("{start} 1 1")) + &segment("1 1 2 0");
            literal(&format!("<Curve><segments>{segments}</segments></Curve>"), "geo:gmlLiteral")
        };
        assert!(are_equal(Rules::default(), curve("0 0"), curve("0.0 0")));
        assert!(!are_equal(Rules::default(), curve("0 0"), curve("-50 7")));
    }

    #[test]
    fn datatypes_count_only_when_asked_for() {
        let strict = Rules { datatypes: true, ..Rules::default() };
        assert!(are_equal(Rules::default(), literal("3", "integer"), literal("3e0", "double")));
        assert!(!are_equal(strict, literal("3", "integer"), literal("3e0", "double")));
        assert!(are_equal(strict, literal("3", "integer"), literal("03", "int")));
    }
}
