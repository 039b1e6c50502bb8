//! Makes the content of an answer as its rows stream by.

use super::cut::Cut;
use super::digest::DigestBuilder;
use super::form::{Form, Lens};
use super::order::OrderCheck;
use super::sampler::Sampler;
use super::{Content, Disorder, Extent, NumericType, Row, Rules, Shape, Term, Traits};
use bench_dsl::sparql::{Freedom, Promise, Rows, SortKey};
use std::collections::HashSet;
use std::sync::Arc;

/// Beyond so many different rows, copies are no longer told from them, to bound the memory.
const MOST_REMEMBERED: usize = 3_600_000;

/// Gets each row, and whether that row is a triple.
pub(crate) type Visitor<'a> = &'a mut dyn FnMut(Row, bool);

/// How to read an answer.
#[derive(Clone)]
pub(crate) struct Reading {
    pub promise: Arc<Promise>,
    pub rules: Rules,
    /// A file need not have its rows in order.
    pub is_file: bool,
    /// An answer keeps its rows if it is within both of these.
    pub most_rows: u64,
    pub most_bytes: u64,
}

/// The digest and the sampler of the rows so far.
#[derive(Default)]
struct Tally {
    count: u64,
    seen: HashSet<u64>,
    digest: DigestBuilder,
    sampler: Sampler,
}

/// What the first pass over an answer collects.
struct FirstPass<'a> {
    reading: &'a Reading,
    sent: u64,
    order: OrderCheck<'a>,
    tally: Tally,
    traits: Traits,
    rows: Option<Vec<Row>>,
    bytes: u64,
    /// The form of the latest row.
    form: Form,
    has_only_zeros: bool,
}

impl Reading {
    pub fn new(promise: Arc<Promise>) -> Self {
        Self {
            promise,
            rules: Rules::default(),
            is_file: false,
            most_rows: 10_000,
            most_bytes: 4 << 20,
        }
    }

    /// `stream` sends all rows to its visitor. It is called again if rows tie at a cut, since only the end shows that.
    pub fn content<E>(
        &self,
        mut stream: impl FnMut(Visitor<'_>) -> Result<Shape, E>,
    ) -> Result<(Content, Option<Disorder>), E> {
        let mut pass = FirstPass::new(self);
        let shape = stream(&mut |row, is_triple| pass.add(row, is_triple))?;
        let mut content = pass.content(shape);
        let lens = Lens {
            rules: Rules { untyped: content.is_untyped, ..self.rules },
            ..self.lens(content.shape == Shape::Graph)
        };
        let cut = Cut::of([&content, &content], &lens);
        content.extent = content.extent_under(cut);

        let mut tally = std::mem::take(&mut pass.tally);
        if let Some(cut) = cut {
            tally = Tally::default();
            let edges = cut.edges(&content, &lens);
            if cut.keys > 0 {
                stream(&mut |mut row, _| {
                    pass.order.add_made_up_cells(&mut row);
                    let keys = if cut.is_sharp {
                        cut.tie(&row, &edges, &lens)
                    } else {
                        Some(lens.keys(&row, cut.keys))
                    };
                    tally.add(&keys.unwrap_or_else(|| lens.form(&row)), &lens);
                })?;
            }
        }
        let kind = match content.shape {
            Shape::Boolean(value) => u64::from(value),
            Shape::Table { .. } => 2,
            Shape::Graph => 3,
        };
        content.digest = tally.digest.finish(kind, content.count);
        content.sampler = content.rows.is_none().then_some(tally.sampler);
        Ok((content, pass.order.disorder))
    }

    fn lens(&self, is_graph: bool) -> Lens<'_> {
        Lens { promise: &self.promise, rules: self.rules, is_graph }
    }
}

impl Tally {
    /// Tells whether the row counts. A copy does not in a graph, or where only the set of rows is determined.
    fn add(&mut self, form: &Form, lens: &Lens<'_>) -> bool {
        let hashes = form.hashes();
        if lens.is_graph || lens.promise.rows == Rows::Set {
            let hash = form.copy_hash(hashes);
            let is_new = if self.seen.len() < MOST_REMEMBERED {
                self.seen.insert(hash)
            } else {
                !self.seen.contains(&hash)
            };
            if !is_new {
                return false;
            }
        }
        self.count += 1;
        self.digest.add(form, hashes, lens.promise.is_sequence);
        self.sampler.add(form, hashes.exact_part);
        true
    }
}

impl<'a> FirstPass<'a> {
    fn new(reading: &'a Reading) -> Self {
        Self {
            reading,
            sent: 0,
            order: OrderCheck::new(&reading.promise.order, reading.is_file),
            tally: Tally::default(),
            traits: Traits::default(),
            rows: Some(Vec::new()),
            bytes: 0,
            form: Form::default(),
            has_only_zeros: true,
        }
    }

    fn add(&mut self, mut row: Row, is_triple: bool) {
        let lens = self.reading.lens(is_triple);
        self.sent += 1;
        self.order.add_made_up_cells(&mut row);
        self.order.add(&row, self.sent);
        lens.fill(&row, &mut self.form);
        if !self.tally.add(&self.form, &lens) {
            return;
        }
        self.note_traits(&row, &lens);
        self.has_only_zeros =
            self.has_only_zeros && row.iter().all(|(_, term)| term.value().parse() == Ok(0.0));
        if let Some(rows) = &mut self.rows {
            self.bytes += row
                .iter()
                .map(|(column, term)| (column.len() + term.value().len()) as u64)
                .sum::<u64>();
            rows.push(row);
            if self.tally.count > self.reading.most_rows || self.bytes > self.reading.most_bytes {
                self.rows = None;
            }
        }
    }

    fn note_traits(&mut self, row: &Row, lens: &Lens<'_>) {
        let traits = &mut self.traits;
        traits.blank_nodes |= !self.form.blank_nodes.is_empty();
        traits.inexact_numbers |= self.form.inexact_numbers().next().is_some();
        for (column, term) in row {
            traits.triple_terms |= matches!(term, Term::Triple { .. });
            if let Term::Literal { datatype: Some(datatype), .. } = term
                && let Some(numeric) = NumericType::of(datatype)
                && !traits.numeric_types.get(column).is_some_and(|known| known.contains(&numeric))
                && !SortKey::is_made_up(column)
                && lens.freedom(row, column) <= Freedom::Calculated
            {
                traits.numeric_types.entry(column.clone()).or_default().insert(numeric);
            }
        }
    }

    /// All of the content but its extent and its digest, which depend on the cut.
    fn content(&mut self, shape: Shape) -> Content {
        let promise = &self.reading.promise;
        let count = self.tally.count;
        let is_cut_at = [promise.offset > 0, promise.limit.is_some_and(|limit| self.sent >= limit)];
        let ends = self.order.ends().into_iter().zip(is_cut_at);
        Content {
            promise: Arc::clone(promise),
            count,
            is_untyped: self.reading.rules.untyped || shape.is_untyped(),
            says_nothing: shape != Shape::Boolean(true) && count <= 1 && self.has_only_zeros,
            shape,
            traits: std::mem::take(&mut self.traits),
            rows: self.rows.take(),
            is_cut: self.sent > 0 && is_cut_at.contains(&true),
            edges: ends.filter_map(|(end, is_cut)| end.filter(|_| is_cut)).collect(),
            key_kinds: std::mem::take(&mut self.order.kinds),
            ..Content::default()
        }
    }
}

impl Content {
    pub(super) fn extent_under(&self, cut: Option<Cut>) -> Extent {
        let promise = &self.promise;
        let columns = self.shape.columns();
        let is_open = |column: &String| promise.freedom(column) >= Freedom::Computed;
        let has_no_values = promise.any_column == Freedom::Open
            || !columns.is_empty() && columns.iter().all(is_open);
        match (promise.rows, cut) {
            (Rows::Open, _) => Extent::Nothing,
            _ if matches!(self.shape, Shape::Boolean(_)) => Extent::Everything,
            (Rows::Set, _) if self.is_cut || has_no_values => Extent::Nothing,
            (_, Some(Cut { keys: 0, .. })) => Extent::Count,
            _ if has_no_values && self.count > 0 => Extent::Count,
            (_, Some(_)) => Extent::Keys,
            (_, None) => Extent::Everything,
        }
    }

    /// A small answer has no sampler of its own.
    pub(super) fn sampler(&self, lens: &Lens<'_>) -> Option<Sampler> {
        let Some(rows) = &self.rows else { return self.sampler.clone() };
        let mut tally = Tally::default();
        for row in rows {
            tally.add(&lens.form(row), lens);
        }
        Some(tally.sampler)
    }
}
