//! Makes the content of an answer as its rows stream by.

use super::cut::Cut;
use super::digest::DigestBuilder;
use super::form::{Form, Lens};
use super::inexact::InexactCollector;
use super::order::OrderCheck;
use super::sampler::Sampler;
use super::{Content, Disorder, Extent, NumericType, Row, Rules, Shape, Term, Traits, bytes_of};
use bench_dsl::sparql::{Freedom, Promise, Rows, SortKey};
use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

/// Beyond so many different rows, copies are no longer told from them, to bound the memory.
const MOST_REMEMBERED: usize = 3_600_000;

const MOST_HELD: usize = 100;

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
    inexact: InexactCollector,
}

/// What the first pass over an answer collects.
struct FirstPass<'a> {
    reading: &'a Reading,
    sent: u64,
    order: OrderCheck<'a>,
    /// The latest rows, each with whether it is a triple. Only the end shows whether they tie at a cut.
    held: VecDeque<(Row, bool)>,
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

    /// `stream` sends all rows to its visitor. It is called again if many rows tie at a cut.
    pub fn content<E>(
        &self,
        mut stream: impl FnMut(Visitor<'_>) -> Result<Shape, E>,
    ) -> Result<(Content, Option<Disorder>), E> {
        let mut pass = FirstPass::new(self);
        let shape = stream(&mut |row, is_triple| pass.add(row, is_triple))?;
        let mut content = pass.ends(shape);
        let rules = Rules { untyped: content.is_untyped, ..self.rules };
        let lens = Lens { rules, ..self.lens(content.shape == Shape::Graph) };
        let cut = Cut::of([&content, &content], &lens);
        let edges = cut.map(|cut| cut.edges(&content, &lens)).unwrap_or_default();
        let tie = |row: &Row| match cut? {
            cut if cut.is_sharp => cut.tie(row, &edges, &lens),
            // Which rows are near such a cut differs between stores.
            cut => Some(lens.keys(row, cut.keys)),
        };
        let may_have_passed_a_tie = pass.tally.count > 0
            && (self.is_file
                || self.promise.offset > 0
                || pass.held.front().is_none_or(|(row, _)| tie(row).is_some()));
        while let Some((row, is_triple)) = pass.held.pop_front() {
            let keys = tie(&row);
            pass.count(row, is_triple, keys);
        }
        pass.finish(&mut content);
        content.extent = content.extent_under(cut);

        let mut tally = std::mem::take(&mut pass.tally);
        match cut {
            Some(Cut { keys: 0, .. }) => tally = Tally::default(),
            Some(_) if may_have_passed_a_tie => {
                tally = Tally::default();
                stream(&mut |mut row, _| {
                    pass.order.add_made_up_cells(&mut row);
                    tally.add(&tie(&row).unwrap_or_else(|| lens.form(&row)), &lens);
                })?;
            }
            _ => {}
        }
        let kind = match content.shape {
            Shape::Boolean(value) => u64::from(value),
            Shape::Table { .. } => 2,
            Shape::Graph => 3,
        };
        content.digest = tally.digest.finish(kind, content.count);
        if content.rows.is_none() {
            content.sampler = Some(tally.sampler);
            content.inexact_numbers = tally.inexact.finish();
        }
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
        self.inexact.add(form, hashes.exact_part);
        true
    }
}

impl<'a> FirstPass<'a> {
    fn new(reading: &'a Reading) -> Self {
        Self {
            reading,
            sent: 0,
            order: OrderCheck::new(&reading.promise.order, reading.is_file),
            held: VecDeque::new(),
            tally: Tally::default(),
            traits: Traits::default(),
            rows: Some(Vec::new()),
            bytes: 0,
            form: Form::default(),
            has_only_zeros: true,
        }
    }

    fn add(&mut self, mut row: Row, is_triple: bool) {
        self.sent += 1;
        self.order.add_made_up_cells(&mut row);
        self.order.add(&row, self.sent);
        self.held.push_back((row, is_triple));
        let promise = &self.reading.promise;
        let may_tie =
            promise.rows == Rows::Bag && promise.limit.is_some() && !promise.order.is_empty();
        if (!may_tie || self.held.len() > MOST_HELD)
            && let Some((row, is_triple)) = self.held.pop_front()
        {
            self.count(row, is_triple, None);
        }
    }

    /// The digest takes only the `keys` of a row that ties at a cut.
    fn count(&mut self, row: Row, is_triple: bool, keys: Option<Form>) {
        let lens = self.reading.lens(is_triple);
        lens.fill(&row, &mut self.form);
        if !self.tally.add(keys.as_ref().unwrap_or(&self.form), &lens) {
            return;
        }
        self.note_traits(&row, &lens);
        self.has_only_zeros =
            self.has_only_zeros && row.iter().all(|(_, term)| term.value().parse() == Ok(0.0));
        if let Some(rows) = &mut self.rows {
            self.bytes += bytes_of(&row);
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

    /// The part of the content that says where it is cut.
    fn ends(&mut self, shape: Shape) -> Content {
        let promise = &self.reading.promise;
        let is_cut_at = [promise.offset > 0, promise.limit.is_some_and(|limit| self.sent >= limit)];
        let ends = self.order.ends().into_iter().zip(is_cut_at);
        Content {
            promise: Arc::clone(promise),
            is_untyped: self.reading.rules.untyped || shape.is_untyped(),
            shape,
            is_cut: self.sent > 0 && is_cut_at.contains(&true),
            edges: ends.filter_map(|(end, is_cut)| end.filter(|_| is_cut)).collect(),
            key_kinds: std::mem::take(&mut self.order.kinds),
            ..Content::default()
        }
    }

    fn finish(&mut self, content: &mut Content) {
        content.count = self.tally.count;
        content.says_nothing =
            content.shape != Shape::Boolean(true) && content.count <= 1 && self.has_only_zeros;
        content.traits = std::mem::take(&mut self.traits);
        content.rows = self.rows.take();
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
