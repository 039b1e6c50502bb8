//! A term as the evaluator holds it, and the steps through the data that are remembered for it.
//!
//! A join goes from each literal of the index to its geometry, its feature and so on, often many times,
//! and Oxigraph decodes whole quads for each step. So such a literal keeps what a step found, as do
//! the terms found. Those are new nodes, which makes a tree that is freed with its root.

use oxigraph::model::Term;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How far from a literal of the index steps are remembered.
const DEEPEST: u8 = 8;
const MOST_STEPS: usize = 16;
/// A step that finds more is not remembered.
pub const MOST_FOUND: usize = 32;

#[derive(Clone)]
pub struct Node(Arc<Inner>);

struct Inner {
    term: Term,
    /// 0 for a node that remembers nothing.
    reach: u8,
    steps: Mutex<Vec<(Step, Arc<[Node]>)>>,
}

/// From a subject to its objects, or back.
#[derive(Clone, PartialEq)]
pub struct Step {
    pub predicate: Node,
    pub graph: Option<Node>,
    pub is_forward: bool,
}

/// Keeps account of all that nodes remember.
pub struct Trails {
    roots: Mutex<Vec<Node>>,
    bytes: AtomicU64,
    most_bytes: u64,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Node {
    pub fn new(term: Term) -> Self {
        Self::reaching(term, 0)
    }

    /// A literal of the index.
    pub fn root(term: Term) -> Self {
        Self::reaching(term, DEEPEST)
    }

    fn reaching(term: Term, reach: u8) -> Self {
        Self(Arc::new(Inner { term, reach, steps: Mutex::default() }))
    }

    pub fn remembers(&self) -> bool {
        self.0.reach > 0
    }

    pub fn recall(
        &self,
        predicate: &Self,
        graph: Option<&Self>,
        is_forward: bool,
    ) -> Option<Arc<[Self]>> {
        let is_asked = |step: &Step| {
            step.is_forward == is_forward
                && step.predicate == *predicate
                && step.graph.as_ref() == graph
        };
        lock(&self.0.steps)
            .iter()
            .find(|(step, _)| is_asked(step))
            .map(|(_, found)| Arc::clone(found))
    }
}

impl Trails {
    pub fn new(most_bytes: u64) -> Self {
        Self { roots: Mutex::default(), bytes: AtomicU64::new(0), most_bytes }
    }

    pub fn is_full(&self) -> bool {
        self.bytes.load(Ordering::Relaxed) >= self.most_bytes
    }

    /// `step` must hold no node that remembers, or the tree could get a cycle.
    pub fn remember(&self, from: &Node, step: Step, found: Vec<Term>) -> Arc<[Node]> {
        let bytes: usize = found.iter().map(|it| size_of::<Inner>() + 32 + text_bytes(it)).sum();
        let reach = from.0.reach.saturating_sub(1);
        let found: Arc<[Node]> = found.into_iter().map(|it| Node::reaching(it, reach)).collect();
        let mut steps = lock(&from.0.steps);
        if steps.len() < MOST_STEPS {
            steps.reserve_exact(1);
            steps.push((step, Arc::clone(&found)));
            self.bytes.fetch_add(64 + bytes as u64, Ordering::Relaxed);
        }
        let is_new_root = from.0.reach == DEEPEST && steps.len() == 1;
        drop(steps);
        if is_new_root {
            lock(&self.roots).push(from.clone());
        }
        found
    }

    pub fn forget(&self) {
        let roots = std::mem::take(&mut *lock(&self.roots));
        self.bytes.store(0, Ordering::Relaxed);
        roots.iter().for_each(|root| *lock(&root.0.steps) = Vec::new());
    }
}

fn text_bytes(term: &Term) -> usize {
    match term {
        Term::NamedNode(iri) => iri.as_str().len(),
        Term::BlankNode(node) => node.as_str().len(),
        Term::Literal(literal) => literal.value().len() + literal.datatype().as_str().len(),
    }
}

impl Deref for Node {
    type Target = Term;

    fn deref(&self) -> &Term {
        &self.0.term
    }
}

impl From<Term> for Node {
    fn from(term: Term) -> Self {
        Self::new(term)
    }
}

impl From<Node> for Term {
    fn from(node: Node) -> Self {
        Arc::try_unwrap(node.0).map_or_else(|shared| shared.term.clone(), |own| own.term)
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.term == other.0.term
    }
}

impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.term.hash(state);
    }
}
