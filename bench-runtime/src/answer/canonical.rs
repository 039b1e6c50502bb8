//! The canonical form of a row, which is the same however its values are spelt.
//!
//! Digest `v1` is made from this form, so it must never change.

use crate::content::geometry::{EXACT_INTEGER_LIMIT, Geometry, Writer, round, round_coordinate};
use crate::content::{NumericType, Row, Term, XSD};
use xxhash_rust::xxh3::xxh3_128;

/// A number or a coordinate is rounded to this many significant digits.
const DIGITS: usize = 10;
/// An `xsd:float` holds no more significant digits than this.
const FLOAT_DIGITS: usize = 6;

const USUAL_BYTES: usize = 256;

/// A row in canonical form.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Canonical {
    text: String,
    /// They are rounded.
    numbers: Vec<f64>,
    /// Whether a typed literal was neither a number nor a shape to this form.
    has_unread_literal: bool,
}

impl Writer for Canonical {
    fn part(&mut self, tag: char, text: &str) {
        self.push(tag, text);
    }

    fn coordinate(&mut self, value: f64) {
        self.numbers.push(round_coordinate(value));
    }
}

impl Canonical {
    pub fn of_row(row: &Row) -> Self {
        Self::of_cells(&sorted_by_column(row))
    }

    /// The hashes of a row with its types and without, as CSV would have it, and whether a literal of it may be malformed.
    pub fn hashes(row: &Row) -> (u128, u128, bool) {
        let cells = sorted_by_column(row);
        let mut canonical = Self::of_cells(&cells);
        let typed = canonical.hash();
        canonical.text.clear();
        canonical.numbers.clear();
        for (column, term) in cells.into_iter().filter(|(_, term)| !term.value().is_empty()) {
            canonical.push('?', column);
            match term {
                Term::Blank(_) => canonical.push('_', ""),
                _ => canonical.push_untyped(term.value()),
            }
        }
        (typed, canonical.hash(), canonical.has_unread_literal)
    }

    fn of_cells(cells: &[&(String, Term)]) -> Self {
        let mut canonical = Self { text: String::with_capacity(USUAL_BYTES), ..Self::default() };
        for (column, term) in cells {
            canonical.push('?', column);
            canonical.push_term(term);
        }
        canonical
    }

    pub fn hash(&self) -> u128 {
        if self.numbers.is_empty() {
            return xxh3_128(self.text.as_bytes());
        }
        let numbers = self.numbers.iter().flat_map(|number| number.to_bits().to_le_bytes());
        xxh3_128(&self.text.bytes().chain(numbers).collect::<Vec<u8>>())
    }

    /// Appends a part with its length, so that no two sequences of parts give the same text.
    #[inline]
    fn push(&mut self, tag: char, text: &str) {
        self.text.push(tag);
        match text.len() {
            length @ ..10 => self.text.push(char::from(b'0' + length as u8)),
            length => self.text.push_str(itoa::Buffer::new().format(length)),
        }
        self.text.push(':');
        self.text.push_str(text);
    }

    fn push_term(&mut self, term: &Term) {
        match term {
            Term::Iri(iri) => self.push('<', iri),
            Term::Blank(_) => self.push('_', ""),
            Term::Literal { value, language: Some(tag), .. } if !tag.is_empty() => {
                self.push('@', &tag.to_lowercase());
                self.push('"', value);
            }
            Term::Literal { value, datatype, .. } => {
                self.push_literal(value, datatype.as_deref().unwrap_or_default())
            }
            Term::Triple { value, .. } => self.push_literal(value, ""),
            Term::Untyped(value) => self.push_untyped(value),
        }
    }

    fn push_untyped(&mut self, value: &str) {
        // Most values are IRIs or words, and their first letter shows that they are no number and no shape.
        if value.starts_with(|first: char| {
            first.is_ascii_alphabetic() && !"GILMNPSgilmnp".contains(first)
        }) {
            self.text.push_str("^0:");
            self.push('"', value);
        } else if !self.push_number(value, DIGITS) {
            self.push_literal(value, "");
        }
    }

    fn push_literal(&mut self, value: &str, datatype: &str) {
        let name = datatype.strip_prefix(XSD).unwrap_or_default();
        let is_pushed = match name {
            "float" => self.push_number(value, FLOAT_DIGITS),
            "double" | "decimal" => self.push_number(value, DIGITS),
            _ if NumericType::of(datatype) == Some(NumericType::Integer) => {
                self.push_number(value, DIGITS)
            }
            _ => Geometry::as_in_v1(value, datatype)
                .map(|geometry| geometry.write(false, self))
                .is_some(),
        };
        if !is_pushed {
            self.has_unread_literal |= !datatype.is_empty();
            self.push('^', if name == "string" { "" } else { datatype });
            match (name, value.trim()) {
                ("boolean", "1") => self.push('"', "true"),
                ("boolean", "0") => self.push('"', "false"),
                ("dateTime" | "dateTimeStamp" | "time" | "date", time) => {
                    self.push('"', &canonical_time(time))
                }
                _ => self.push('"', value),
            }
        }
    }

    /// Whole numbers are kept exactly: two IDs may differ in their fifteenth digit.
    fn push_number(&mut self, text: &str, digits: usize) -> bool {
        let text = text.trim();
        let Ok(exact) = text.parse::<f64>() else { return false };
        let magnitude = text.trim_start_matches(['+', '-']);
        if exact.abs() >= EXACT_INTEGER_LIMIT && magnitude.bytes().all(|byte| byte.is_ascii_digit())
        {
            self.push(if exact < 0.0 { '-' } else { '+' }, magnitude.trim_start_matches('0'));
        } else if exact.is_finite() {
            self.push('#', "");
            self.numbers.push(round(exact, digits));
        } else {
            self.push('#', &exact.to_string());
        }
        true
    }
}

fn sorted_by_column(row: &Row) -> Vec<&(String, Term)> {
    let mut cells: Vec<_> = row.iter().collect();
    cells.sort_by_key(|(column, _)| column);
    cells
}

/// Writes `12:00:00.500+00:00` as `12:00:00.5Z`.
fn canonical_time(time: &str) -> String {
    let utc = time.strip_suffix("+00:00").or_else(|| time.strip_suffix("-00:00"));
    let time = utc.map_or_else(|| time.to_owned(), |local| format!("{local}Z"));
    let Some((whole, rest)) = time.split_once('.') else { return time };
    let (fraction, zone) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let fraction = fraction.trim_end_matches('0');
    format!("{whole}{}{fraction}{zone}", if fraction.is_empty() { "" } else { "." })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hash(value: &str, datatype: &str) -> u128 {
        let datatype =
            if datatype.contains(':') { datatype.to_owned() } else { format!("{XSD}{datatype}") };
        Canonical::of_row(&vec![("x".into(), Term::literal(value, Some(datatype), None))]).hash()
    }

    #[test]
    fn spellings_of_one_value_hash_alike() {
        let gml = "<gml:Point xmlns:gml='x'><gml:pos>1 2</gml:pos></gml:Point>";
        for (a, b) in [
            (("+01", "int"), ("1.0E0", "double")),
            (("0.30000000000000004", "double"), ("0.3", "decimal")),
            (("0.100000001", "float"), ("0.1", "float")),
            (("-0.0", "double"), ("0", "integer")),
            (("1", "boolean"), ("true", "boolean")),
            (("2020-01-01T00:00:00.000+00:00", "dateTime"), ("2020-01-01T00:00:00Z", "dateTime")),
            (
                ("<http://www.opengis.net/def/crs/OGC/1.3/CRS84> Point (1.0 2e0)", "geo:wkt"),
                ("POINT(1 2)", "virt:Geometry"),
            ),
            (("MULTIPOINT((1 2),(3 4))", "a:b"), ("MULTIPOINT(1 2, 3 4)", "a:b")),
            (("POLYGON((0 0,1 0,1 1,0 0))", "a:b"), ("POLYGON((1 1,1 0,0 0,1 1))", "a:b")),
            (
                (r#"{"type":"LineString","coordinates":[[1,2],[3,4]]}"#, "geo:geoJSONLiteral"),
                ("LINESTRING(1 2,3 4)", "a:b"),
            ),
            ((gml, "geo:gmlLiteral"), ("POINT(1 2)", "a:b")),
        ] {
            assert_eq!(hash(a.0, a.1), hash(b.0, b.1), "{a:?} {b:?}");
        }
    }

    #[test]
    fn the_fast_paths_give_the_same_hashes_as_the_general_ones() {
        let values = [
            "",
            " 1",
            "inf",
            "NaN",
            "Infinity",
            "e1",
            "http://x",
            "SRID=1;POINT(1 2)",
            "<x:y> point(1 2)",
            "linearring(0 0,1 1)",
            "Polygon empty",
            "geometrycollection EMPTY",
            "multipoint(1 2)",
            "x",
        ];
        let capitals = values.map(str::to_uppercase);
        for value in values.into_iter().chain(capitals.iter().map(String::as_str)) {
            let terms = [
                Term::Iri(value.into()),
                Term::Blank(value.into()),
                Term::literal(value, None, Some("en".into())),
            ];
            let row: Row = ["c", "a", "b"].map(str::to_owned).into_iter().zip(terms).collect();
            let hash = |row: &Row| Canonical::of_row(row).hash();
            let cells = row.iter().map(|(column, term)| (column.clone(), term.clone().untyped()));
            let untyped: Row = cells.filter(|(_, term)| !term.value().is_empty()).collect();
            let (typed_hash, untyped_hash, _) = Canonical::hashes(&row);
            assert_eq!((typed_hash, untyped_hash), (hash(&row), hash(&untyped)));
            let [mut short, mut long] = <[Canonical; 2]>::default();
            short.push_untyped(value);
            if !long.push_number(value, DIGITS) {
                long.push_literal(value, "");
            }
            assert_eq!(short, long, "{value}");
        }
    }

    #[test]
    fn different_values_hash_differently() {
        for (a, b) in [
            (("123456789012345", "integer"), ("123456789012346", "integer")),
            (("123456789012345678901", "integer"), ("123456789012345678902", "integer")),
            (("1", "integer"), ("1", "string")),
            (("1.00001", "double"), ("1", "double")),
            (("POINT(1 2)", "a:b"), ("POINT(2 1)", "a:b")),
            (("POINT Z (1 2 3)", "a:b"), ("POINT M (1 2 3)", "a:b")),
            (
                ("POINT(1 2)", "a:b"),
                ("<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(1 2)", "a:b"),
            ),
            (("LINESTRING(1 2,3 4)", "a:b"), ("MULTIPOINT(1 2,3 4)", "a:b")),
        ] {
            assert_ne!(hash(a.0, a.1), hash(b.0, b.1), "{a:?} {b:?}");
        }
    }
}
