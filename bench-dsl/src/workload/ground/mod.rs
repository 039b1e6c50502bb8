//! Makes ground queries: the very bytes that a store is sent.

mod checks;
pub(super) mod expectation;
mod grounder;
mod query;
mod syntax;

pub use query::GroundQuery;

use super::draw::{Drawer, Draws};
use super::query::Query;
use super::{Order, Workload};
use crate::store::Store;
use crate::template::Scope;
use crate::{Mistake, Result, limits};
use grounder::Grounder;

/// The queries of a workload for one store, each with its later passes.
pub fn queries(workload: &Workload, store: &Store, draws: &Draws) -> Result<Vec<GroundQuery>> {
    let has_no_weight = |query: &Query| query.spec.weight == Some(0.0);
    if workload.execution.order == Order::Weighted && workload.queries.iter().all(has_no_weight) {
        let hint = "a weighted mix needs one above it";
        return Err(Mistake::new("every query has the `weight` 0").hint(hint));
    }
    let grounder = Grounder::new(workload, store);
    let passes = draws.scopes(&workload.scope);
    let mut bytes = 0;
    let mut queries = Vec::new();
    for query in &workload.queries {
        let place = query.spec.name.span();
        let mut in_pass = |pass: usize, scope: &Scope| {
            let ground = grounder.ground(query, pass, scope)?;
            bytes += ground.text.len() as u64;
            if bytes > limits::WORKLOAD_BYTES {
                return Err(workload.sources().mark(&place, too_large()));
            }
            Ok(ground)
        };
        let mut first = in_pass(0, &passes[0])?;
        let passes = if first.draw.is_some() { &passes[..] } else { &[] };
        for (pass, scope) in passes.iter().enumerate().skip(1) {
            let later = in_pass(pass, scope)?;
            if later.form != first.form {
                let message = format!("drawn values make `{}` another kind of request", query.name);
                return workload.sources().refuse(&place, message, "write a query for each kind");
            }
            first.later_passes.push(later);
        }
        queries.push(first);
    }
    Ok(queries)
}

fn too_large() -> Mistake {
    let limit = limits::WORKLOAD_BYTES >> 20;
    Mistake::new(format!("the queries together are larger than the limit of {limit} MiB"))
}

/// The first pass, with stand-ins for the values that need a store or a file that is absent.
pub fn preview(workload: &Workload, store: &Store, seed: u64) -> Result<Vec<GroundQuery>> {
    with_stand_ins(workload, store, seed, |draws| queries(workload, store, draws))
}

/// Renders every variant, to find the mistakes that only another store would meet.
pub fn check_variants(workload: &Workload, store: &Store) -> Result<()> {
    with_stand_ins(workload, store, 0, |draws| {
        let scope = &draws.scopes(&workload.scope)[0];
        for query in &workload.queries {
            for variant in query.variants.values() {
                query.render(variant, &workload.templates, scope)?;
            }
        }
        Ok(())
    })
}

/// Nobody knows what kind of value a template wants, so several are tried.
fn with_stand_ins<T>(
    workload: &Workload,
    store: &Store,
    seed: u64,
    work: impl Fn(&Draws) -> Result<T>,
) -> Result<T> {
    if !workload.has_draws() {
        return work(&Draws::default());
    }
    let mut drawer = Drawer::new(workload, store, seed);
    let mut attempt = |stand_in: toml::Value| work(&drawer.preview(&stand_in)?);
    attempt("1".into()).or_else(|first_mistake| {
        attempt(1.into()).or_else(|_| attempt("POINT(1 1)".into())).map_err(|_| first_mistake)
    })
}
