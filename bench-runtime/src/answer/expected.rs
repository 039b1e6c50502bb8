//! An expected answer from a file, and how an answer differs from it.

use super::canonical::{Geometries, Number};
use super::digest::spelling_hash;
use super::pairing::{Window, pair};
use super::read::{self, Format, Shape, Source};
use super::{Body, Canonical, Row, show_row, without_types};
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Expect, ExpectedFile};
use bench_dsl::{Library, input};
use oxrdfio::RdfFormat;
use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap, HashSet};

const SHOWN_ROWS: usize = 3;
const MAX_FILE_BYTES: u64 = 1 << 30;
/// The share by which two numbers can differ and still round alike, as those of type `xsd:float` do.
const WIDEST_ROUNDING: f64 = 1e-5;

/// The answer in an `expect` file, and how closely another must match it.
pub(crate) struct Expected {
    shape: Shape,
    rows: Vec<Row>,
    tolerance: Tolerance,
    geometries: Geometries,
    /// Changes when the file's content does.
    pub fingerprint: String,
}

/// How far a number may be from the expected one.
#[derive(Clone, Copy)]
struct Tolerance {
    absolute: f64,
    relative: f64,
}

/// A row as it is compared, and as it is shown.
type Candidate = (Canonical, Row);

impl Expected {
    pub fn read(
        library: &Library,
        file: &ExpectedFile<'_>,
        expect: &Expect,
        form: Form,
    ) -> bench_dsl::Result<Self> {
        let text = library
            .open(&file.location)
            .and_then(|opened| input::read_text(opened, MAX_FILE_BYTES))
            .map_err(|error| file.blame(error))?;
        let content_type = match input::format_extension(&file.location.file_name()).as_str() {
            "srj" | "json" => Format::Json.media_type(),
            "srx" => Format::Xml.media_type(),
            "tsv" => Format::Tsv.media_type(),
            "csv" => Format::Csv.media_type(),
            other => RdfFormat::from_extension(other).map_or("", RdfFormat::media_type),
        };
        let body = Body::from(text.into_bytes());
        let mut rows = Vec::new();
        let source = Source { body: &body, content_type, form, hidden: &[], is_file: true };
        let shape = each_row_once(&source, &mut |row| rows.push(row))
            .map_err(|fault| file.blame(fault.message))?;
        let fingerprint = rows.iter().fold(0_u64, |sum, row| sum.wrapping_add(spelling_hash(row)));
        let geometries = if expect.as_shapes == Some(true) {
            Geometries::AsShapes
        } else {
            Geometries::ByCoordinates
        };
        let tolerance = Tolerance {
            absolute: expect.tolerance.unwrap_or(0.0),
            relative: expect.relative_tolerance.unwrap_or(0.0),
        };
        Ok(Self {
            fingerprint: format!("{shape:?} {fingerprint}"),
            shape,
            rows,
            tolerance,
            geometries,
        })
    }

    /// Says what is wrong with the answer in `source`, which is known to be whole.
    ///
    /// Memory grows with the expected file, and not with the answer.
    pub(super) fn difference(
        &self,
        source: &Source<'_>,
        shape: &Shape,
        count: u64,
    ) -> Option<String> {
        match (&self.shape, shape) {
            (Shape::Boolean(wanted), Shape::Boolean(got)) => {
                return (wanted != got).then(|| format!("expected {wanted}, got {got}"));
            }
            (wanted, got) if std::mem::discriminant(wanted) != std::mem::discriminant(got) => {
                return Some("the answer is of another kind than the expected one".to_owned());
            }
            _ => {}
        }
        let untyped = self.shape.is_untyped() || shape.is_untyped();
        let candidate = |row: Row| {
            let row = if untyped { without_types(row) } else { row };
            (Canonical::of_row(&row, self.geometries), row)
        };
        let mut wanted: HashMap<u128, Vec<Candidate>> = HashMap::new();
        for expected in self.rows.iter().cloned().map(candidate) {
            wanted.entry(expected.0.hash()).or_default().push(expected);
        }
        let mut matched = Vec::new();
        let mut extra = Vec::new();
        let read = each_row_once(source, &mut |row| {
            let got = candidate(row);
            let same_hash = wanted.get_mut(&got.0.hash());
            let partner =
                same_hash.and_then(|rows| rows.pop_if(|(row, _)| self.tolerance.fits(row, &got.0)));
            match partner {
                Some(expected) => matched.push((expected, got)),
                None if extra.len() < self.rows.len() + SHOWN_ROWS => extra.push(got),
                None => {}
            }
        });
        let missing: Vec<Candidate> = wanted.into_values().flatten().collect();
        if missing.is_empty() && extra.is_empty() {
            return read.err().map(|fault| fault.message);
        }
        // A row that matches one row exactly may be the only one that is close enough to another.
        if count == self.rows.len() as u64 && self.tolerance.is_stated() {
            let (matched_wanted, matched_got): (Vec<_>, Vec<_>) = matched.into_iter().unzip();
            let all_wanted = [matched_wanted, missing.clone()].concat();
            let all_got = [matched_got, extra.clone()].concat();
            if self.tolerance.unmatched(all_wanted, all_got).0.is_empty() {
                return None;
            }
        }
        let (missing, extra) = self.tolerance.unmatched(missing, extra);
        let extra_count = (count + missing.len() as u64).saturating_sub(self.rows.len() as u64);
        (!missing.is_empty() || extra_count > 0).then(|| {
            let missing = describe_rows("missing", missing.len() as u64, &missing);
            let extra = describe_rows("extra", extra_count, &extra);
            format!("expected {} rows, got {count}{missing}{extra}", self.rows.len())
        })
    }
}

/// Leaves out triples that come twice, as far as memory allows; `Summary` has the exact count.
fn each_row_once(source: &Source<'_>, visit: &mut dyn FnMut(Row)) -> Result<Shape, super::Fault> {
    const REMEMBERED: usize = 1 << 23;
    let mut seen = HashSet::new();
    read::read(source, &mut |row, is_triple| {
        if !is_triple || seen.len() >= REMEMBERED || seen.insert(spelling_hash(&row)) {
            visit(row);
        }
    })
}

fn describe_rows(what: &str, count: u64, rows: &[Candidate]) -> String {
    let shown: Vec<String> = rows.iter().take(SHOWN_ROWS).map(|(_, row)| show_row(row)).collect();
    let more = if count > shown.len() as u64 { " …" } else { "" };
    if count == 0 { String::new() } else { format!("; {count} {what}: {}{more}", shown.join(" ")) }
}

impl Tolerance {
    fn is_stated(self) -> bool {
        self.absolute + self.relative > 0.0
    }

    fn fits(self, wanted: &Canonical, got: &Canonical) -> bool {
        wanted.numbers.len() == got.numbers.len()
            && wanted.numbers.iter().zip(&got.numbers).all(|(wanted, got)| self.allows(wanted, got))
    }

    /// A stated tolerance holds even where it is finer than the digest's rounding.
    fn allows(self, wanted: &Number, got: &Number) -> bool {
        // Two numbers that differ in their last bit can still round apart.
        let both_whole = wanted.exact.fract() == 0.0 && got.exact.fract() == 0.0;
        let relative = self.relative.max(if both_whole || self.is_stated() { 0.0 } else { 1e-10 });
        let margin = self.absolute.max(relative * wanted.exact.abs());
        !self.is_stated() && wanted.rounded == got.rounded
            || (wanted.exact - got.exact).abs() <= margin * (1.0 + 1e-9)
    }

    /// The ranges that hold every number which `allows` accepts for those of `wanted`.
    fn window(self, wanted: &Canonical) -> Window {
        let range = |number: &Number| {
            let size = number.exact.abs();
            let reach = match self.is_stated() {
                true => self.absolute.max(self.relative * size),
                false => WIDEST_ROUNDING * size.max(WIDEST_ROUNDING),
            };
            number.exact - reach * 1.001..=number.exact + reach * 1.001
        };
        wanted.numbers.iter().map(range).collect()
    }

    /// Pairs the rows that are close enough, and returns the missing and the extra ones.
    fn unmatched(
        self,
        wanted: Vec<Candidate>,
        got: Vec<Candidate>,
    ) -> (Vec<Candidate>, Vec<Candidate>) {
        // Only rows that differ in nothing but the values of their numbers can be a pair.
        let mut groups: BTreeMap<(String, usize), [Vec<Candidate>; 2]> = BTreeMap::new();
        for (side, rows) in [wanted, got].into_iter().enumerate() {
            for row in rows {
                let key = (row.0.text.clone(), row.0.numbers.len());
                groups.entry(key).or_default()[side].push(row);
            }
        }
        let mut missing = Vec::new();
        let mut extra = Vec::new();
        for [mut wanted, mut got] in groups.into_values() {
            wanted.sort_by(by_numbers);
            got.sort_by(by_numbers);
            let windows: Vec<Window> = wanted.iter().map(|(row, _)| self.window(row)).collect();
            let points: Vec<Vec<f64>> =
                got.iter().map(|(row, _)| exact_numbers(row).collect()).collect();
            let pairs =
                pair(&windows, &points, |row, point| self.fits(&wanted[row].0, &got[point].0));
            let mut got: Vec<Option<Candidate>> = got.into_iter().map(Some).collect();
            for (row, point) in wanted.into_iter().zip(pairs) {
                match point {
                    Some(point) => got[point] = None,
                    None => missing.push(row),
                }
            }
            extra.extend(got.into_iter().flatten());
        }
        (missing, extra)
    }
}

fn exact_numbers(row: &Canonical) -> impl Iterator<Item = f64> {
    row.numbers.iter().map(|number| number.exact)
}

fn by_numbers((left, _): &Candidate, (right, _): &Candidate) -> Ordering {
    let pairs = exact_numbers(left).zip(exact_numbers(right));
    let mut orders = pairs.map(|(left, right)| left.total_cmp(&right));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
