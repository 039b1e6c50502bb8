//! An expected answer from a file, and how an answer differs from it.

use super::digest::spelling_hash;
use super::read::{self, Format, Source, Spreadsheet};
use super::{Body, Fault};
use crate::content::{
    Comparison, Content, Difference, Excerpt, Extent, Mismatch, Reading, Row, Rules, Shape, Term,
    Tolerance, bytes_of, compare,
};
use crate::results::describe_size;
use bench_dsl::sparql::{Form, Freedom, Promise, Rows};
use bench_dsl::workload::{Expect, ExpectedFile, GroundQuery};
use bench_dsl::{Library, input};
use oxrdfio::RdfFormat;
use std::collections::HashSet;
use std::io::Read;
use std::sync::Arc;

/// What a recorded file has in place of a value that the query leaves open.
pub(crate) const ANY_VALUE: &str = "urn:bench:any";

const MAX_FILE_BYTES: u64 = 1 << 30;
/// A larger file is kept as a digest, where that checks as much as its rows would.
const MOST_ROWS: u64 = 50_000;
/// A right answer may be longer than its file, by its spelling and by its open values.
const SPARE_BYTES: u64 = 64 << 20;

/// The answer in an `expect` file, and how closely another must match it.
pub(crate) struct Expected {
    content: Content,
    /// The digest for an answer in CSV, if `content` has no rows.
    without_types: Option<Content>,
    rules: Rules,
    /// Whether a store may add to it, as to any description.
    is_least: bool,
    empty_rows: EmptyRows,
    /// Changes when the file's content does.
    pub fingerprint: String,
}

/// The rows of a file in which nothing is bound.
#[derive(Clone, Copy, Default)]
struct EmptyRows {
    within: u64,
    /// A spreadsheet leaves such rows at the end, so an answer need not have them.
    optional: u64,
}

impl EmptyRows {
    /// Whether a row that comes after `seen` empty ones counts.
    fn keeps(self, row: &Row, seen: &mut u64) -> bool {
        *seen += u64::from(row.is_empty());
        !row.is_empty() || *seen <= self.within || *seen > self.within + self.optional
    }
}

/// What came of holding an answer against one expectation.
#[derive(Default)]
pub(super) struct Finding {
    pub extent: Extent,
    pub difference: Option<String>,
    /// A difference that does not make the answer wrong.
    pub remark: Option<String>,
}

impl Expected {
    /// Gives one for each way in which the file can be read.
    pub fn read(
        library: &Library,
        file: &ExpectedFile<'_>,
        expect: &Expect,
        query: &GroundQuery,
    ) -> bench_dsl::Result<Vec<Self>> {
        let extension = input::format_extension(&file.location.file_name());
        let bodies =
            read_file(library, file, extension == "csv").map_err(|error| file.blame(error))?;
        let content_type = match extension.as_str() {
            "srj" | "json" => Format::Json.media_type(),
            "srx" => Format::Xml.media_type(),
            "tsv" => Format::Tsv.media_type(),
            "csv" => Format::Csv.media_type(),
            other => RdfFormat::from_extension(other).map_or("", RdfFormat::media_type),
        };
        let source = |body| Source {
            body,
            content_type,
            form: query.form,
            hidden: &[],
            is_file: true,
            bare_numbers_are_doubles: false,
        };
        let readings = bodies.iter().map(|body| Self::of(&source(body), expect, &query.promise));
        readings.collect::<Result<_, _>>().map_err(|fault| file.blame(fault.message))
    }

    fn of(source: &Source<'_>, expect: &Expect, promise: &Arc<Promise>) -> Result<Self, Fault> {
        let survey = Survey::of(source, promise)?;
        let tolerance = Tolerance {
            absolute: expect.tolerance.unwrap_or(0.0),
            relative: expect.relative_tolerance.unwrap_or(0.0),
        };
        let rules = Rules {
            datatypes: expect.datatypes == Some(true),
            as_shapes: expect.as_shapes == Some(true),
            tolerance: Some(tolerance).filter(|stated| *stated != Tolerance::default()),
            ..Rules::default()
        };
        let is_least = source.form == Form::Describe;
        let mut reading = Reading {
            promise: Arc::new(vouched_for(promise, expect, &survey.computed)),
            rules,
            is_file: expect.ordered != Some(true),
            most_rows: MOST_ROWS,
            most_bytes: u64::MAX,
        };
        let empty_rows = survey.empty_rows;
        let mut content = content_of(source, &reading, empty_rows)?;
        let needs_rows = is_least || rules.tolerance.is_some() || !content.is_checked_in_full();
        if content.rows.is_none() && needs_rows {
            reading.most_rows = u64::MAX;
            content = content_of(source, &reading, empty_rows)?;
        }
        reading.rules.untyped = true;
        let without_types =
            content.rows.is_none().then(|| content_of(source, &reading, empty_rows)).transpose()?;
        Ok(Self {
            content,
            without_types,
            rules,
            is_least,
            empty_rows,
            fingerprint: survey.fingerprint,
        })
    }

    /// `source` is known to be whole, and `got` is its content under the query's own promise.
    pub(super) fn check(&self, source: &Source<'_>, got: &Content) -> Finding {
        let wanted =
            self.without_types.as_ref().filter(|_| got.is_untyped).unwrap_or(&self.content);
        let rules = Rules {
            triples_as_text: got.traits.triple_terms && !wanted.traits.triple_terms,
            ..self.rules
        };
        let comparison = match self.compare(wanted, source, got, rules) {
            Ok(comparison) => comparison,
            Err(fault) => return Finding { difference: Some(fault.message), ..Finding::default() },
        };
        let has_all_that_is_expected =
            |difference: &Difference| self.is_least && difference.only[0].count == Some(0);
        let difference =
            comparison.difference.filter(|difference| !has_all_that_is_expected(difference));
        let remark = got.other_datatypes(wanted).map(|(column, [own, expected])| {
            format!("?{column} is {own}, and the expected answer has {expected}")
        });
        Finding {
            extent: comparison.extent,
            difference: difference.map(|difference| describe(&difference, wanted, got)),
            remark,
        }
    }

    fn compare(
        &self,
        wanted: &Content,
        source: &Source<'_>,
        got: &Content,
        rules: Rules,
    ) -> Result<Comparison, Fault> {
        let is_read_alike = rules == Rules::default()
            && self.empty_rows.optional == 0
            && (got.rows.is_some() || wanted.rows.is_none());
        if is_read_alike && let Some(comparison) = compare(wanted, got, rules) {
            return Ok(comparison);
        }
        // Memory grows with the expected file, and not with the answer.
        let wanted_bytes: u64 = wanted.rows.iter().flatten().map(bytes_of).sum();
        let reading = Reading {
            promise: Arc::clone(&wanted.promise),
            rules: Rules { untyped: wanted.is_untyped, ..rules },
            is_file: false,
            most_rows: wanted.rows.as_ref().map_or(0, |rows| rows.len() as u64 + MOST_ROWS),
            most_bytes: 4 * wanted_bytes + SPARE_BYTES,
        };
        let too_many =
            Comparison { extent: Extent::Count, difference: Some(Mismatch::Size.into()) };
        let got = content_of(source, &reading, self.empty_rows)?;
        Ok(compare(wanted, &got, rules).unwrap_or(too_many))
    }
}

fn content_of(source: &Source<'_>, reading: &Reading, empty: EmptyRows) -> Result<Content, Fault> {
    let (content, _) = reading.content(|visit| {
        let mut seen = 0;
        read::read(source, &mut |row, is_triple| {
            if empty.keeps(&row, &mut seen) {
                visit(row, is_triple);
            }
        })
    })?;
    Ok(content)
}

/// A small file is read at once, which finds the line of a byte that is no UTF-8.
fn read_file(
    library: &Library,
    file: &ExpectedFile<'_>,
    is_csv: bool,
) -> Result<Vec<Body>, Box<dyn std::error::Error>> {
    const AT_ONCE: u64 = 16 << 20;
    let open = || library.open(&file.location);
    if std::io::copy(&mut open()?.reader.take(AT_ONCE), &mut std::io::sink())? < AT_ONCE {
        let texts = match is_csv {
            true => {
                readings_of_csv(input::delimited::decode(input::read_bytes(open()?, AT_ONCE)?)?)
            }
            false => vec![input::read_text(open()?, AT_ONCE)?],
        };
        return Ok(texts.into_iter().map(|text| Body::from(text.into_bytes())).collect());
    }
    let mut body = Body::spilling_to(std::env::temp_dir().into());
    let mut reader = open()?.reader;
    let mut chunk = vec![0; 1 << 18];
    while let length @ 1.. = reader.read(&mut chunk)? {
        body.append(&chunk[..length])?;
        if body.len() > MAX_FILE_BYTES {
            return Err(
                format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20).into()
            );
        }
    }
    Ok(vec![body])
}

fn readings_of_csv(text: String) -> Vec<String> {
    let Some(sheet) = Spreadsheet::parse(&text) else { return vec![text] };
    let respelt = sheet.with_values_respelt();
    [sheet].iter().chain(&respelt).map(Spreadsheet::as_csv).collect()
}

/// What must be known of a file before its content is read.
struct Survey {
    fingerprint: String,
    /// The computed columns for which it has values of its own.
    computed: HashSet<String>,
    empty_rows: EmptyRows,
}

impl Survey {
    /// Saved runs hold a hash of the fingerprint, so what goes into that must not change.
    fn of(source: &Source<'_>, promise: &Promise) -> Result<Self, Fault> {
        let mut sum = 0_u64;
        let mut triples = HashSet::new();
        let mut computed = HashSet::new();
        let mut empty_rows = EmptyRows::default();
        let source = Source { bare_numbers_are_doubles: true, ..*source };
        let shape = read::read(&source, &mut |row, is_triple| {
            match row.is_empty() {
                true => empty_rows.optional += 1,
                false => empty_rows.within += std::mem::take(&mut empty_rows.optional),
            }
            let hash = spelling_hash(&row);
            if !is_triple || triples.insert(hash) {
                sum = sum.wrapping_add(hash);
            }
            let predicate =
                row.get(1).filter(|_| is_triple).map(|(_, predicate)| predicate.value());
            for (column, term) in &row {
                let names = [Some(column.as_str()), predicate.filter(|_| column == "o")];
                for name in names
                    .into_iter()
                    .flatten()
                    .filter(|name| promise.freedom(name) == Freedom::Computed)
                {
                    if !matches!(term, Term::Iri(iri) if iri == ANY_VALUE) {
                        computed.insert(name.to_owned());
                    }
                }
            }
        })?;
        if ![Format::Csv, Format::Tsv].iter().any(|sheet| sheet.media_type() == source.content_type)
        {
            empty_rows = EmptyRows::default();
        }
        Ok(Self { fingerprint: format!("{shape:?} {sum}"), computed, empty_rows })
    }
}

/// The promise of a query, with what the author of its expected file says beyond it.
fn vouched_for(promise: &Promise, expect: &Expect, computed: &HashSet<String>) -> Promise {
    // A file for a query that determines nothing is of use only if it is the one right answer.
    let determines_nothing = promise.rows == Rows::Open || promise.any_column == Freedom::Open;
    let mut vouched = promise.clone();
    if determines_nothing {
        vouched.rows = Rows::Bag;
        vouched.any_column = Freedom::Calculated;
    }
    for column in computed {
        vouched.columns.insert(column.clone(), Freedom::Calculated);
    }
    vouched.is_sequence = expect.ordered == Some(true);
    vouched.is_total |= vouched.is_sequence;
    vouched
}

fn describe(difference: &Difference, wanted: &Content, got: &Content) -> String {
    let listed = |what: &str, excerpt: &Excerpt| {
        let count = excerpt.count.map_or_else(String::new, |count| format!("{count} "));
        excerpt.rows().map_or_else(String::new, |rows| format!("; {count}{what}: {rows}"))
    };
    let [missing, extra] = &difference.only;
    match (difference.mismatch, &wanted.shape, &got.shape) {
        (Mismatch::Kind, ..) => "the answer is of another kind than the expected one".to_owned(),
        (_, Shape::Boolean(wanted), Shape::Boolean(got)) => format!("expected {wanted}, got {got}"),
        (Mismatch::Links, ..) => {
            "the rows are the expected ones, but they share other blank nodes".to_owned()
        }
        (Mismatch::Order, ..) => "the rows are the expected ones, but in another order".to_owned(),
        (Mismatch::Size | Mismatch::Rows, ..) => {
            let others = if wanted.count == got.count { ", but other ones" } else { "" };
            format!(
                "expected {}, got {}{others}{}{}",
                describe_size((Some(wanted.count), None)),
                got.count,
                listed("missing", missing),
                listed("extra", extra)
            )
        }
    }
}
