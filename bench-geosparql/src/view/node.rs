//! A term as the evaluator holds it, and the steps through the data that are cached for it.
//!
//! A join goes from each literal of the index to its geometry, its feature and so on, often many times,
//! and Oxigraph decodes whole quads for each step. So such a literal keeps what a step found, as do
//! the terms found. Those are new nodes, which makes a tree that is freed with its root.

use oxigraph::model::Term;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How far from a literal of the index steps are cached.
const MAX_DEPTH: u8 = 8;
const MAX_STEPS: usize = 16;
/// A step that finds more is not cached.
pub const MAX_FOUND: usize = 32;

#[derive(Clone)]
pub struct Node(Arc<Inner>);

struct Inner {
    term: Term,
    /// How many further steps are cached from here. It is 0 for a node that caches nothing.
    depth_left: u8,
    steps: Mutex<Vec<(Step, Arc<[Node]>)>>,
}

/// A move from a subject to its objects, or back.
#[derive(Clone, PartialEq)]
pub struct Step {
    pub predicate: Node,
    pub graph: Option<Node>,
    pub is_forward: bool,
}

/// Counts the memory of the steps that nodes cache, and frees them.
pub struct StepCache {
    roots: Mutex<Vec<Node>>,
    bytes: AtomicU64,
    max_bytes: u64,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Node {
    pub fn new(term: Term) -> Self {
        Self::with_depth(term, 0)
    }

    /// A literal of the index.
    pub fn root(term: Term) -> Self {
        Self::with_depth(term, MAX_DEPTH)
    }

    fn with_depth(term: Term, depth_left: u8) -> Self {
        Self(Arc::new(Inner { term, depth_left, steps: Mutex::default() }))
    }

    pub fn caches_steps(&self) -> bool {
        self.0.depth_left > 0
    }

    pub fn cached_step(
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

impl StepCache {
    pub fn new(max_bytes: u64) -> Self {
        Self { roots: Mutex::default(), bytes: AtomicU64::new(0), max_bytes }
    }

    pub fn is_full(&self) -> bool {
        self.bytes.load(Ordering::Relaxed) >= self.max_bytes
    }

    /// `step` must hold no node that caches steps, or the tree could get a cycle.
    pub fn insert(&self, from: &Node, step: Step, found: Vec<Term>) -> Arc<[Node]> {
        let bytes: usize =
            found.iter().map(|term| size_of::<Inner>() + 32 + text_bytes(term)).sum();
        let depth_left = from.0.depth_left.saturating_sub(1);
        let found: Arc<[Node]> =
            found.into_iter().map(|term| Node::with_depth(term, depth_left)).collect();
        let mut steps = lock(&from.0.steps);
        if steps.len() < MAX_STEPS {
            steps.reserve_exact(1);
            steps.push((step, Arc::clone(&found)));
            self.bytes.fetch_add(64 + bytes as u64, Ordering::Relaxed);
        }
        let is_new_root = from.0.depth_left == MAX_DEPTH && steps.len() == 1;
        drop(steps);
        if is_new_root {
            lock(&self.roots).push(from.clone());
        }
        found
    }

    pub fn clear(&self) {
        let roots = std::mem::take(&mut *lock(&self.roots));
        self.bytes.store(0, Ordering::Relaxed);
        for root in &roots {
            *lock(&root.0.steps) = Vec::new();
        }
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
