//! Literals as shapes: each is parsed once, and kept for as long as memory allows.

use crate::geometry::formats::Format;
use crate::geometry::{Invalid, Result, Shape, invalid};
use oxigraph::model::Term;
use quick_cache::Weighter;
use quick_cache::sync::Cache;
use std::cell::Cell;
use std::collections::HashSet;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Once, PoisonError};
use xxhash_rust::xxh3::xxh3_128_with_seed;

const LOGGED_ERRORS: usize = 10;

pub struct Shapes {
    cache: Cache<u128, Result<Arc<Shape>>, ByBytes>,
    logged: Mutex<HashSet<String>>,
}

#[derive(Clone)]
struct ByBytes;

impl Weighter<u128, Result<Arc<Shape>>> for ByBytes {
    fn weight(&self, _: &u128, shape: &Result<Arc<Shape>>) -> u64 {
        shape.as_ref().map_or(200, |shape| shape.bytes())
    }
}

pub fn format_of(term: &Term) -> Option<Format> {
    if let Term::Literal(literal) = term { Format::of(literal.datatype()) } else { None }
}

thread_local! {
    static IN_GEOMETRY: Cell<bool> = const { Cell::new(false) };
}

impl Shapes {
    pub fn new(bytes: u64) -> Self {
        static QUIET: Once = Once::new();
        QUIET.call_once(|| {
            let previous_hook = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                if !IN_GEOMETRY.get() {
                    previous_hook(panic)
                }
            }));
        });
        Self { cache: Cache::with_weighter(10_000, bytes, ByBytes), logged: Mutex::default() }
    }

    pub fn of(&self, term: &Term) -> Result<Arc<Shape>> {
        let (Term::Literal(literal), Some(format)) = (term, format_of(term)) else {
            return invalid(format!("{:.80} is no geometry literal", term.to_string()));
        };
        let key = xxh3_128_with_seed(literal.value().as_bytes(), format as u64);
        self.cache.get(&key).unwrap_or_else(|| {
            let shape = format
                .read(literal.value())
                .map(Arc::new)
                .map_err(|error| Invalid(format!("{error}, in {:.80}", term.to_string())));
            self.cache.insert(key, shape.clone());
            shape
        })
    }

    /// Runs geometry code. A failure is logged, and so is a panic of geo's on a polygon that crosses itself.
    pub fn attempt<T>(&self, what: &str, work: impl FnOnce() -> Result<T>) -> Option<T> {
        let was_inside = IN_GEOMETRY.replace(true);
        let outcome = catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| invalid("a geometry is not valid"));
        IN_GEOMETRY.set(was_inside);
        outcome.inspect_err(|error| self.log(what, error)).ok()
    }

    fn log(&self, what: &str, error: &Invalid) {
        let mut logged = self.logged.lock().unwrap_or_else(PoisonError::into_inner);
        if logged.len() < LOGGED_ERRORS && logged.insert(error.0.clone()) {
            let rest = if logged.len() == LOGGED_ERRORS {
                "\nfurther errors in expressions are not logged"
            } else {
                ""
            };
            let _ = writeln!(
                std::io::stderr(),
                "{what}: {}{rest}",
                error.0.replace(char::is_control, " ")
            );
        }
    }
}
