//! The operations of SPARQL Update.

mod change;

pub use change::Change;

use crate::error::{Error, Result};
use crate::execute::execute;
use crate::options::{Options, Request};
use crate::plan::Plan;
use crate::remote;
use crate::storage::Keys;
use crate::template::Filler;
use oxiri::Iri;
use oxrdf::{GraphName, NamedNode, Term, Variable};
use oxrdfio::RdfParser;
use spargebra::GraphUpdateOperation as Operation;
use spargebra::algebra::{GraphPattern, GraphTarget, QueryDataset};
use spargebra::term::{GroundQuad, GroundQuadPattern, Quad, QuadPattern, TriplePattern};
use std::io::Read;

/// Runs the operations of one request.
pub struct Updater<'a, 'b> {
    pub change: &'a mut Change<'b>,
    pub options: &'a Options,
    pub request: &'a Request<'a>,
    pub base_iri: Option<&'a Iri<String>>,
}

impl Updater<'_, '_> {
    pub fn apply(&mut self, operation: Operation) -> Result<()> {
        let no_pattern = GraphPattern::default();
        let (outcome, is_silent) = match operation {
            Operation::InsertData { data } => (
                self.modify(
                    [Vec::new(), data.into_iter().map(of_quad).collect()],
                    &no_pattern,
                    None,
                ),
                false,
            ),
            Operation::DeleteData { data } => (
                self.modify(
                    [data.into_iter().map(of_ground_quad).collect(), Vec::new()],
                    &no_pattern,
                    None,
                ),
                false,
            ),
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                let delete = delete.into_iter().map(of_ground_pattern).collect();
                (self.modify([delete, insert], &pattern, using.as_ref()), false)
            }
            Operation::Load { silent, source, destination } => {
                (self.load(&source, destination), silent)
            }
            Operation::Create { silent, graph } => (self.create(&graph), silent),
            Operation::Clear { silent, graph } => (self.clear(graph, true), silent),
            Operation::Drop { silent, graph } => (self.clear(graph, false), silent),
        };
        if is_silent { Ok(()) } else { outcome }
    }

    /// The templates are those to delete and those to insert.
    fn modify(
        &mut self,
        templates: [Vec<QuadPattern>; 2],
        pattern: &GraphPattern,
        using: Option<&QueryDataset>,
    ) -> Result<()> {
        let mut quads = [Keys::default(), Keys::default()];
        {
            let view = self.request.view(
                self.change.dataset,
                self.options,
                using,
                !is_copy(&templates, pattern),
            )?;
            let plan = Plan::new(pattern, self.base_iri, &view)?;
            for batch in execute(&plan, &view)? {
                for row in batch?.iter() {
                    let mut filler = Filler::new(&plan.columns, row, &view.terms);
                    for (templates, keys) in templates.iter().zip(&mut quads) {
                        for quad in templates.iter().filter_map(|template| filler.quad(template)) {
                            keys.push_quad(quad.as_ref());
                        }
                    }
                }
            }
        }
        self.change.write(&quads[0], &quads[1])
    }

    fn create(&mut self, graph: &NamedNode) -> Result<()> {
        if self.change.create(graph)? {
            Ok(())
        } else {
            Err(Error::Failed(format!("the graph {graph} exists already")))
        }
    }

    fn clear(&mut self, target: GraphTarget, keep: bool) -> Result<()> {
        match target {
            GraphTarget::NamedNode(name) => {
                let graph = self.change.dataset.graph(&name.clone().into());
                let graph =
                    graph.ok_or_else(|| Error::Failed(format!("there is no graph {name}")))?;
                self.change.clear_graphs(vec![graph], keep);
            }
            GraphTarget::NamedGraphs => {
                self.change.clear_graphs(self.change.dataset.graphs.iter().copied().collect(), keep)
            }
            GraphTarget::DefaultGraph => self.change.clear(Some(&GraphName::DefaultGraph), keep),
            GraphTarget::AllGraphs => self.change.clear(None, keep),
        }
        Ok(())
    }

    fn load(&mut self, source: &NamedNode, destination: spargebra::term::GraphName) -> Result<()> {
        let (parser, data) = self.open(source)?;
        let graph = match destination {
            spargebra::term::GraphName::NamedNode(name) => name.into(),
            spargebra::term::GraphName::DefaultGraph => GraphName::DefaultGraph,
        };
        self.change.load(parser.with_default_graph(graph), data)
    }

    fn open(&self, source: &NamedNode) -> Result<(RdfParser, Box<dyn Read + Send>)> {
        let url = url::Url::parse(source.as_str()).ok().filter(|url| url.scheme() == "file");
        if url.is_none() && self.options.http {
            let (parser, data) = remote::graph(source)?;
            return Ok((parser, Box::new(std::io::Cursor::new(data))));
        }
        let Some(path) = url.and_then(|url| url.to_file_path().ok()) else {
            return Err(Error::Forbidden(format!(
                "LOAD {source} is refused; `--allow-http` lets it reach other servers"
            )));
        };
        // A missing file gets the same answer as a forbidden one, so that nobody learns which files exist.
        let allowed = path.canonicalize().ok().filter(|file| {
            self.options.load_from.iter().any(|folder| file.starts_with(folder)) && file.is_file()
        });
        let (Some(_), Some(open)) = (allowed, self.options.open) else {
            return Err(Error::Forbidden(format!(
                "{source} is no file in a folder that `--allow-load` names"
            )));
        };
        open(&path).map_err(Error::Invalid)
    }
}

/// COPY, MOVE and ADD come as such an operation, and are about what is asserted.
fn is_copy([delete, insert]: &[Vec<QuadPattern>; 2], pattern: &GraphPattern) -> bool {
    let source = if let GraphPattern::Graph { inner, .. } = pattern { inner } else { pattern };
    let (GraphPattern::Bgp { patterns }, [], [copy]) = (source, &delete[..], &insert[..]) else {
        return false;
    };
    let [s, p, o] = ["s", "p", "o"].map(Variable::new_unchecked);
    let any = TriplePattern { subject: s.into(), predicate: p.into(), object: o.into() };
    (&copy.subject, &copy.predicate, &copy.object) == (&any.subject, &any.predicate, &any.object)
        && patterns[..] == [any]
}

fn of_quad(quad: Quad) -> QuadPattern {
    QuadPattern {
        subject: quad.subject.into(),
        predicate: quad.predicate.into(),
        object: quad.object.into(),
        graph_name: quad.graph_name.into(),
    }
}

fn of_ground_quad(
    GroundQuad { subject, predicate, object, graph_name }: GroundQuad,
) -> QuadPattern {
    of_quad(Quad { subject: subject.into(), predicate, object: Term::from(object), graph_name })
}

fn of_ground_pattern(
    GroundQuadPattern { subject, predicate, object, graph_name }: GroundQuadPattern,
) -> QuadPattern {
    QuadPattern { subject: subject.into(), predicate, object: object.into(), graph_name }
}
