//! Makes queries, right answers in free spellings and orders, and answers with one fault.
//!
//! The answers are made from a table of plain integers, by rules that share no code with the check.

use super::*;
use bench_dsl::sparql::{Prefixes, Tokens};
use fastrand::Rng;
use std::convert::Infallible;

pub(super) fn promise(text: &str) -> Promise {
    Promise::of(&Tokens::of(text), &Prefixes::built_in())
}

/// A datatype without a colon is one of XML Schema.
pub(super) fn literal(text: &str, datatype: &str) -> Term {
    let datatype =
        if datatype.contains(':') { datatype.to_owned() } else { format!("{XSD}{datatype}") };
    Term::literal(text, Some(datatype), None)
}

/// Reads `<iri>`, `_:label`, `text@tag`, `text^datatype`, an integer or a string.
pub(super) fn term(text: &str) -> Term {
    if let Some(iri) = text.strip_prefix('<') {
        Term::Iri(iri.trim_end_matches('>').into())
    } else if let Some(label) = text.strip_prefix("_:") {
        Term::Blank(label.into())
    } else if let Some((value, tag)) = text.split_once('@') {
        Term::literal(value, None, Some(tag.into()))
    } else if let Some((value, datatype)) = text.split_once('^') {
        Term::literal(value, Some(format!("{XSD}{datatype}")), None)
    } else {
        let is_integer = text.bytes().all(|byte| byte.is_ascii_digit());
        Term::literal(text, is_integer.then(|| format!("{XSD}integer")), None)
    }
}

/// What a column holds. Each kind writes the integer `n` as a value that grows with it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Iri,
    Text,
    Integer,
    Huge,
    Double,
    Instant,
    Distance,
    Duration,
    Blank,
    Triple,
    Point,
    Random,
}

const SORTABLE: [Kind; 7] =
    [Kind::Iri, Kind::Text, Kind::Integer, Kind::Huge, Kind::Double, Kind::Instant, Kind::Distance];
const UNSORTABLE: [Kind; 5] =
    [Kind::Duration, Kind::Blank, Kind::Triple, Kind::Point, Kind::Random];

/// The habits of one store.
struct Spelling {
    random: Rng,
    /// A store writes one value in one way throughout an answer.
    style: usize,
    labels: u32,
}

impl Spelling {
    fn write(&mut self, kind: Kind, n: u32) -> Term {
        let style = (self.style + n as usize) % 2;
        let text = match kind {
            Kind::Iri => format!("<urn:{n:03}>"),
            Kind::Text => [format!("t{n:03}"), format!("t{n:03}^string")][style].clone(),
            Kind::Integer => [format!("{n}"), format!("+0{n}.0^decimal")][style].clone(),
            Kind::Huge => format!("123456789012345678901{n:03}{}", ["", ".00^decimal"][style]),
            // The two lie on either side of a boundary of rounding to ten digits.
            Kind::Double => {
                format!("{}.{}^double", n + 1, ["2345678905", "2345678904999999"][style])
            }
            Kind::Instant => {
                format!("{}-05-01T{}^dateTime", 2000 + n, ["10:00:00Z", "12:00:00.0+02:00"][style])
            }
            Kind::Distance => format!("{}^double", 1.2_f64.powi(n as i32) * [1.0, 1.006][style]),
            Kind::Duration => {
                format!("{}^duration", [format!("PT{}M", 60 * n + 30), format!("PT{n}H30M")][style])
            }
            Kind::Blank => format!("_:b{}", n ^ self.labels),
            Kind::Point => [format!("POINT({n} 2)"), format!("Point ({n}.0 2e0)")][style].clone(),
            Kind::Random => self.random.u32(..).to_string(),
            Kind::Triple => {
                let parts = vec![term("<urn:s>"), term("<urn:p>"), self.write(Kind::Integer, n)];
                return Term::triple(Some(parts), String::new());
            }
        };
        term(&text)
    }
}

/// A query, and the solutions of its pattern.
#[derive(Debug)]
struct Case {
    /// The first `keys` of them are sorted by.
    columns: Vec<Kind>,
    keys: usize,
    descending: bool,
    is_reduced: bool,
    offset: usize,
    limit: Option<usize>,
    solutions: Vec<Vec<u32>>,
    /// Whether its answers are compared as large ones are, by their digests.
    is_large: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    MissingRow,
    ExtraRow,
    OtherValue,
    Swap,
    NextRows,
    BrokenLink,
}

impl Case {
    fn new(random: &mut Rng) -> Self {
        let keys = random.usize(0..3);
        let mut columns: Vec<Kind> = (0..keys).map(|_| random.choice(SORTABLE).unwrap()).collect();
        let any = [&SORTABLE[..], &UNSORTABLE].concat();
        columns.extend((0..random.usize(1..4)).map(|_| *random.choice(&any).unwrap()));
        // Some are longer than what is held back for a cut.
        let count = if random.u8(0..50) == 0 { 300 } else { random.usize(4..14) };
        let solutions =
            (0..count).map(|_| columns.iter().map(|_| random.u32(0..4)).collect()).collect();
        let is_reduced = random.u8(0..5) == 0;
        let is_cut = !is_reduced && random.bool();
        Self {
            columns,
            keys,
            descending: random.bool(),
            is_reduced,
            offset: if is_cut && random.bool() { random.usize(1..3) } else { 0 },
            limit: is_cut.then(|| random.usize(1..count + 3)),
            solutions,
            is_large: random.u8(0..3) == 0,
        }
    }

    fn text(&self) -> String {
        let mut pattern = String::new();
        for (place, kind) in self.columns.iter().enumerate() {
            pattern += &match kind {
                Kind::Random => format!("BIND(RAND() AS ?c{place}) "),
                Kind::Distance => format!("BIND(geof:distance(?a, ?b, uom:metre) AS ?c{place}) "),
                _ => format!("?s <urn:p{place}> ?c{place} . "),
            };
        }
        let names: String = (0..self.columns.len()).map(|place| format!(" ?c{place}")).collect();
        let direction = if self.descending { "DESC" } else { "ASC" };
        let keys: String = (0..self.keys).map(|place| format!(" {direction}(?c{place})")).collect();
        let mut text = format!(
            "SELECT{}{names} {{ {pattern}}}",
            if self.is_reduced { " REDUCED" } else { "" }
        );
        text.extend((self.keys > 0).then(|| format!(" ORDER BY{keys}")));
        text.extend(self.limit.map(|limit| format!(" LIMIT {limit} OFFSET {}", self.offset)));
        text
    }

    /// The keys that every store must see alike. After a distance, stores differ in what ties.
    fn sure_keys<'a>(&self, row: &'a [u32]) -> &'a [u32] {
        let distance = self.columns[..self.keys].iter().position(|kind| *kind == Kind::Distance);
        &row[..distance.map_or(self.keys, |place| place + 1)]
    }

    fn right_answer(&self, random: &mut Rng, offset: usize) -> Vec<Vec<u32>> {
        let mut rows = self.solutions.clone();
        if self.is_reduced && random.bool() {
            rows.sort();
            rows.dedup();
        }
        random.shuffle(&mut rows);
        rows.sort_by(|left, right| left[..self.keys].cmp(&right[..self.keys]));
        if self.descending {
            rows.reverse();
        }
        rows.into_iter().skip(offset).take(self.limit.unwrap_or(usize::MAX)).collect()
    }

    fn ties_at_a_cut(&self, rows: &[Vec<u32>], place: usize) -> bool {
        let ties_with = |other: &Vec<u32>| self.sure_keys(other) == self.sure_keys(&rows[place]);
        self.offset > 0 && ties_with(&rows[0])
            || self.limit == Some(rows.len()) && ties_with(&rows[rows.len() - 1])
    }

    /// Gives nothing if this fault would leave the answer right, as far as anyone can tell.
    fn wrong_answer(&self, random: &mut Rng, fault: Fault) -> Option<Vec<Vec<u32>>> {
        let mut rows = self.right_answer(random, self.offset);
        let place = random.usize(0..rows.len());
        let blank = self
            .columns
            .iter()
            .position(|kind| *kind == Kind::Blank)
            .filter(|_| fault == Fault::BrokenLink);
        let column = blank.unwrap_or_else(|| random.usize(0..self.columns.len()));
        let kind = self.columns[column];
        // A digest cannot tell which rows are near a cut by distance, and so holds only their keys.
        let has_keys_only = self.is_large
            && self.columns[..self.keys].contains(&Kind::Distance)
            && (self.offset > 0 || self.limit == Some(rows.len()));
        let is_free = self.ties_at_a_cut(&rows, place)
            || has_keys_only && column >= self.sure_keys(&rows[place]).len();
        match fault {
            Fault::MissingRow if !self.is_reduced => drop(rows.remove(place)),
            Fault::ExtraRow if !self.is_reduced => rows.insert(place, rows[place].clone()),
            Fault::OtherValue if !is_free && ![Kind::Random, Kind::Blank].contains(&kind) => {
                rows[place][column] += 7
            }
            Fault::Swap
                if place > 0 && rows[place - 1][..self.keys] != rows[place][..self.keys] =>
            {
                rows.swap(place - 1, place);
            }
            Fault::NextRows if self.limit.is_some() => {
                let next = self.right_answer(random, self.offset + 1);
                let keys = |rows: &[Vec<u32>]| {
                    rows.iter().map(|row| self.sure_keys(row).to_vec()).collect::<Vec<_>>()
                };
                return (keys(&next) != keys(&rows)).then_some(next);
            }
            Fault::BrokenLink
                if kind == Kind::Blank && self.limit.is_none() && !self.is_reduced =>
            {
                let shared =
                    rows.iter().filter(|row| row[column] == rows[place][column]).count() > 1;
                rows[place][column] = 99;
                return shared.then_some(rows);
            }
            _ => return None,
        }
        Some(rows)
    }

    fn read(
        &self,
        rows: &[Vec<u32>],
        random: &mut Rng,
        reading: &Reading,
    ) -> (Content, Option<Disorder>) {
        let mut spelling = Spelling {
            random: random.fork(),
            style: random.usize(0..2),
            labels: random.u32(0..999),
        };
        let mut written: Vec<Row> = Vec::new();
        for row in rows {
            let cells = self.columns.iter().zip(row).enumerate();
            let mut row: Row = cells
                .map(|(place, (kind, n))| (format!("c{place}"), spelling.write(*kind, *n)))
                .collect();
            random.shuffle(&mut row);
            written.push(row);
        }
        if reading.is_file {
            random.shuffle(&mut written);
        }
        let columns: Vec<String> =
            (0..self.columns.len()).map(|place| format!("c{place}")).collect();
        let Ok((content, disorder)) = reading.content(|visit| {
            for row in &written {
                visit(row.clone(), false);
            }
            Ok::<_, Infallible>(Shape::Table { columns: columns.clone(), untyped: false })
        });
        // A run folder holds it as JSON.
        (serde_json::from_str(&serde_json::to_string(&content).unwrap()).unwrap(), disorder)
    }
}

#[test]
fn right_answers_are_accepted_and_each_fault_is_caught() {
    const FAULTS: [Fault; 6] = [
        Fault::MissingRow,
        Fault::ExtraRow,
        Fault::OtherValue,
        Fault::Swap,
        Fault::NextRows,
        Fault::BrokenLink,
    ];
    let mut caught = [0; FAULTS.len()];
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let case = Case::new(random);
        let mut reading = Reading::new(promise(&case.text()).into());
        if case.is_large {
            reading.most_rows = 0;
        }
        let reference = case.right_answer(random, case.offset);
        let (reference, _) =
            case.read(&reference, random, &Reading { is_file: seed % 2 == 0, ..reading.clone() });
        let is_accepted = |rows: &[Vec<u32>], random: &mut Rng| {
            let (content, disorder) = case.read(rows, random, &reading);
            disorder.is_none()
                && compare(&reference, &content, Rules::default()).unwrap().difference.is_none()
        };

        let right = case.right_answer(random, case.offset);
        assert!(is_accepted(&right, random), "seed {seed}: {} {case:?} {right:?}", case.text());
        for (fault, caught) in FAULTS.into_iter().zip(&mut caught) {
            let Some(wrong) = case.wrong_answer(random, fault) else { continue };
            assert!(
                !is_accepted(&wrong, random),
                "seed {seed}: {fault:?} {} {case:?} {wrong:?}",
                case.text()
            );
            *caught += 1;
        }
    }
    assert!(caught.iter().all(|count| *count >= 20), "{caught:?}");
}

#[test]
fn the_rows_in_which_two_large_answers_differ_are_shown() {
    let read = |stray: &str| {
        let reading = Reading { most_rows: 100, ..Reading::new(Promise::default().into()) };
        let Ok((content, _)) = reading.content(|visit| {
            for name in (0..3000).map(|n| format!("<urn:{n}>")).chain([stray.to_owned()]) {
                visit(vec![("x".into(), term(&name)), ("n".into(), term("7"))], false);
            }
            Ok::<_, Infallible>(Shape::Table {
                columns: vec!["x".into(), "n".into()],
                untyped: false,
            })
        });
        content
    };
    let difference = compare(&read("<urn:one>"), &read("other@en"), Rules::default())
        .unwrap()
        .difference
        .unwrap();
    assert_eq!(
        difference.only.map(|only| only.rows().unwrap()),
        ["(?n=7 ?x=<urn:one>)", "(?n=7 ?x=\"other\"@en)"]
    );
}
