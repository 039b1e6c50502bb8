//! SPARUB's sections A to H.

use super::script::Graph::{self, Empty, Full, Reference, Subpart};
use super::script::Script;
use super::survey::{Range, Survey};
use super::witness::Witness;
use super::{DATA_FILE, Given, given};
use bench_dsl::import::verbatim;
use indexmap::IndexMap;
use toml_edit::InlineTable;

pub(super) const SINGLES: usize = 20;
const DELTA_PERCENTS: [usize; 5] = [1, 10, 25, 50, 80];
/// Some parsers go one level deeper for each triple of a block.
const TRIPLES_OF_A_BLOCK: usize = 1000;
const COPIES: [u32; 3] = [2, 30, 400];

pub(super) struct StepInputs<'a> {
    pub survey: &'a Survey,
    /// The first triples as lines, with IRIs for blank nodes, which DELETE DATA cannot name.
    pub lines: &'a [String],
    /// How many of them are a tenth of the data, and how many are reloaded.
    pub tenth: usize,
    pub reloaded: usize,
    /// Patterns on `?s`, and the size of the graph after each deletion.
    pub by_predicate: (String, Range),
    pub by_subject: Option<(String, Range)>,
    pub queries: &'a [(&'a Given, Option<Witness>)],
}

impl Script {
    pub(super) fn write_all(&mut self, inputs: &StepInputs<'_>) {
        self.section('A');
        for graph in [Reference, Full, Empty] {
            self.create(graph);
        }
        self.section('B');
        let load = self.load("load-reference", DATA_FILE, Reference, inputs.survey.all());
        let queries: Vec<String> =
            inputs.queries.iter().map(|(query, _)| self.ask(&query.name, query)).collect();
        self.inserts_and_deletes(inputs, &load);
        self.pattern_deletes(inputs, &load);
        self.pattern_inserts(inputs, &load);
        self.update_or_reload(inputs);
        self.effect_on_queries(inputs, &queries);
        self.graph_operations(&load);
        self.section('H');
        // SILENT, since to some stores an empty graph does not exist.
        for keyword in ["CLEAR", "DROP"] {
            for graph in [Reference, Full, Empty, Subpart] {
                self.request(
                    &format!("{}-{}", keyword.to_lowercase(), graph.name()),
                    format!("{keyword} SILENT GRAPH {}", self.iri(graph)),
                );
                self.needs(&[graph]).leaves(&[(graph, [0; 2])], None);
            }
        }
    }

    fn inserts_and_deletes(&mut self, inputs: &StepInputs<'_>, load: &str) {
        self.section('C');
        self.transfer("COPY", Reference, Full).set("reference", load);
        for (place, count) in [1, SINGLES, 500, inputs.tenth].into_iter().enumerate() {
            let lines = &inputs.lines[..count.min(inputs.lines.len())];
            self.change("INSERT", &lines.len().to_string(), Empty, lines).set("reference", load);
            if place == 1 {
                self.set("role", "bulk-insert");
            }
            self.change("DELETE", &lines.len().to_string(), Empty, lines).set("reference", load);
        }
        for line in inputs.lines.chunks(1).take(SINGLES) {
            self.change("INSERT", "single", Empty, line).set("role", "single-insert");
        }
    }

    fn pattern_deletes(&mut self, inputs: &StepInputs<'_>, load: &str) {
        self.section('D');
        let graph = self.iri(Full);
        let (predicate, left) = &inputs.by_predicate;
        self.request("delete-by-predicate", format!("DELETE {{ GRAPH {graph} {{ {predicate} }} }} WHERE {{ GRAPH {graph} {{ {predicate} }} }}"));
        self.needs(&[Full]).leaves(&[(Full, *left)], Some(predicate)).set("reference", load);
        let (pair, left) = inputs.by_subject.clone().unwrap_or(("?s ?q ?v".to_owned(), [0; 2]));
        self.request("delete-by-subject", format!("DELETE {{ GRAPH {graph} {{ ?s ?p ?o }} }} WHERE {{ GRAPH {graph} {{ {pair} . ?s ?p ?o }} }}"));
        self.needs(&[Full]).leaves(&[(Full, left)], Some(&pair)).set("reference", load);
    }

    /// Brings the triples of the frequent predicate back, and then moves them to another graph and predicate.
    fn pattern_inserts(&mut self, inputs: &StepInputs<'_>, load: &str) {
        let [reference, full, empty] = [Reference, Full, Empty].map(|graph| self.iri(graph));
        let (triples, left) = &inputs.by_predicate;
        let all = inputs.survey.all();
        let with_them = |size: Range| [0, 1].map(|end| size[end] + all[end] - left[end]);
        let without_them = self.size(Full);

        self.request("insert-by-predicate", format!("INSERT {{ GRAPH {full} {{ {triples} }} }} WHERE {{ GRAPH {reference} {{ {triples} }} }}"));
        self.needs(&[Reference, Full]).leaves(&[(Full, with_them(without_them))], None);
        self.set("reference", load);

        let moved = format!("?s <{}moved> ?o", self.namespace);
        self.request("move-by-predicate", format!("DELETE {{ GRAPH {full} {{ {triples} }} }} INSERT {{ GRAPH {empty} {{ {moved} }} }} WHERE {{ GRAPH {full} {{ {triples} }} }}"));
        let sizes = [(Full, without_them), (Empty, with_them(self.size(Empty)))];
        self.needs(&[Full, Empty]).leaves(&sizes, Some(triples)).set("reference", load);
    }

    fn update_or_reload(&mut self, inputs: &StepInputs<'_>) {
        self.section('E');
        self.create(Subpart);
        let all = &inputs.lines[..inputs.reloaded];
        let whole = self.load_lines("load-all", all);
        self.set("role", "reload").set("triples", all.len() as i64);
        self.clear(Subpart).set("role", "reload");
        for percent in DELTA_PERCENTS {
            let (delta, base) = all.split_at((all.len() * percent / 100).max(1));
            self.load_lines(&format!("load-{}-percent", 100 - percent), base);
            self.change("INSERT", &format!("{percent}-percent"), Subpart, delta)
                .set("role", "delta")
                .set("reference", &whole);
            self.clear(Subpart);
        }
    }

    fn effect_on_queries(&mut self, inputs: &StepInputs<'_>, references: &[String]) {
        self.section('F');
        let namespace = format!("{}node/", self.namespace);
        for ((query, witness), reference) in inputs.queries.iter().zip(references) {
            let Some(witness) = witness else { continue };
            for copies in COPIES {
                // A triple that the data has already must not be deleted afterwards.
                let triples = (1..=copies).flat_map(|copy| witness.triples(&namespace, copy));
                let lines: IndexMap<_, String> =
                    triples.filter_map(|triple| inputs.survey.line_if_new(&triple)).collect();
                let lines = Vec::from_iter(lines.into_values());
                let title = format!("{copies}-for-{}", query.name);
                self.change("INSERT", &title, Reference, &lines);
                self.ask(&format!("{}-after-{copies}", query.name), query);
                self.set("reference", reference);
                self.change("DELETE", &title, Reference, &lines);
            }
        }
    }

    fn graph_operations(&mut self, load: &str) {
        self.section('G');
        self.clear(Empty);
        self.clear(Full);
        for (keyword, from, to) in
            [("COPY", Reference, Full), ("MOVE", Full, Empty), ("ADD", Empty, Full)]
        {
            self.transfer(keyword, from, to).set("reference", load);
        }
    }

    fn create(&mut self, graph: Graph) {
        self.request(
            &format!("create-{}", graph.name()),
            format!("CREATE GRAPH {}", self.iri(graph)),
        );
        self.leaves(&[(graph, [0; 2])], None);
    }

    fn clear(&mut self, graph: Graph) -> &mut Self {
        let silent = if self.size(graph)[0] == 0 { "SILENT " } else { "" };
        self.request(
            &format!("clear-{}", graph.name()),
            format!("CLEAR {silent}GRAPH {}", self.iri(graph)),
        );
        self.needs(&[graph]).leaves(&[(graph, [0; 2])], None)
    }

    /// COPY, MOVE or ADD. The target is empty beforehand, so it ends with the size of the source.
    fn transfer(&mut self, keyword: &str, from: Graph, to: Graph) -> &mut Self {
        let title = format!("{}-{}-to-{}", keyword.to_lowercase(), from.name(), to.name());
        self.request(
            &title,
            format!("{keyword} GRAPH {} TO GRAPH {}", self.iri(from), self.iri(to)),
        );
        let size = self.size(from);
        self.needs(&[from, to])
            .leaves(&[(to, size), (from, if keyword == "MOVE" { [0; 2] } else { size })], None)
    }

    fn change(&mut self, keyword: &str, title: &str, graph: Graph, lines: &[String]) -> &mut Self {
        let block =
            |lines: &[String]| format!("GRAPH {} {{\n{}}} ", self.iri(graph), lines.concat());
        let blocks: String = lines.chunks(TRIPLES_OF_A_BLOCK).map(block).collect();
        let text = format!("{keyword} DATA {{ {blocks}}}\n");
        self.request(&format!("{}-{title}", keyword.to_lowercase()), text);
        let count = lines.len() as u64;
        let size = self
            .size(graph)
            .map(|bound| if keyword == "INSERT" { bound + count } else { bound - count });
        self.needs(&[graph]).leaves(&[(graph, size)], None).set("triples", count as i64)
    }

    fn load(&mut self, title: &str, file: &str, graph: Graph, size: Range) -> String {
        let name = self.step(title);
        self.set(
            "load",
            InlineTable::from_iter([("file", file), ("graph", &format!("own:{}", graph.name()))]),
        );
        self.needs(&[graph]).leaves(&[(graph, size)], None);
        name
    }

    fn load_lines(&mut self, title: &str, lines: &[String]) -> String {
        let file = format!("data/{title}.nt");
        self.files.push((file.clone().into(), lines.concat().into_bytes()));
        self.load(title, &file, Subpart, [lines.len() as u64; 2])
    }

    fn ask(&mut self, title: &str, query: &Given) -> String {
        let name = self.request(
            title,
            given::in_graph(&query.text, &format!("{}{}", self.namespace, Reference.name())),
        );
        if !query.requires.is_empty() {
            self.set(
                "requires",
                query
                    .requires
                    .iter()
                    .map(|feature| verbatim(feature))
                    .collect::<toml_edit::Array>(),
            );
        }
        self.needs(&[Reference]);
        name
    }
}
