//! Makes ground queries: the very bytes that a store is sent.

mod checks;
pub(super) mod expectation;
mod grounder;
mod query;
mod syntax;

pub use query::{GroundQuery, Supply};

use super::draw::{Demand, Drawer, Draws, Scopes};
use super::query::Query;
use super::{ClientGroup, Order, Workload};
use crate::store::Store;
use crate::{Mistake, Result, limits};
use grounder::Grounder;

/// The queries of a workload for one store, each with its later passes.
pub fn queries(workload: &Workload, store: &Store, draws: &Draws) -> Result<Vec<GroundQuery>> {
    let demand = Demand::new(workload, draws.passes(workload))?;
    ground_all(workload, store, draws, &demand)
}

fn ground_all(
    workload: &Workload,
    store: &Store,
    draws: &Draws,
    demand: &Demand,
) -> Result<Vec<GroundQuery>> {
    let has_no_weight = |query: &Query| query.spec.weight == Some(0.0);
    let has_nothing_to_pick = |group: &ClientGroup| {
        group.order == Order::Weighted
            && group.slots.iter().all(|slot| has_no_weight(&workload.queries[slot.query]))
    };
    let names: Vec<&str> = workload.query_names().collect();
    if workload.execution.largest_groups(&names).iter().any(has_nothing_to_pick) {
        let hint = "a weighted mix needs one above it";
        return Err(Mistake::new("every query has the `weight` 0").hint(hint));
    }
    let grounder = Grounder::new(workload, store);
    let scopes = draws.scopes(workload);
    let mut bytes = 0;
    let mut queries = Vec::new();
    for (index, query) in workload.queries.iter().enumerate() {
        if scopes.empty_draw(query).is_some() {
            continue;
        }
        let mut requests = requests_of(query, &grounder, &scopes, &mut bytes)?;
        if let Some(most) = demand.open_passes(index) {
            mark_last(&mut requests, most * query.repeats as usize);
        }
        let mut requests = requests.into_iter();
        queries.extend(
            requests.next().map(|first| GroundQuery { later_passes: requests.collect(), ..first }),
        );
    }
    Ok(queries)
}

/// The query with the values of each of its requests. `bytes` counts the texts of all queries.
fn requests_of(
    query: &Query,
    grounder: &Grounder<'_>,
    scopes: &Scopes<'_>,
    bytes: &mut u64,
) -> Result<Vec<GroundQuery>> {
    let sources = grounder.workload.sources();
    let place = query.spec.name.span();
    let mut requests: Vec<GroundQuery> = Vec::new();
    for nth in 0..scopes.requests_of(query) {
        let request = match (scopes.of(query, nth), requests.first()) {
            (Some(scope), _) => grounder.ground(query, nth, &scope)?,
            (None, Some(first)) => GroundQuery {
                supply: Supply::Missing,
                unsupported: Some("no drawn value is left for it".to_owned()),
                ..first.clone()
            },
            (None, None) => break,
        };
        *bytes += if request.supply == Supply::Missing { 0 } else { request.text.len() as u64 };
        if *bytes > limits::WORKLOAD_BYTES {
            return Err(sources.mark(&place, too_large()));
        }
        if requests.first().is_some_and(|first| first.form != request.form) {
            let message = format!("drawn values make `{}` another kind of request", query.name);
            return sources.refuse(&place, message, "write a query for each kind");
        }
        let is_the_only = nth == 0 && request.supply == Supply::Fixed;
        requests.push(request);
        if is_the_only {
            break;
        }
    }
    Ok(requests)
}

/// Marks the end of the last whole pass among the first `most` requests.
fn mark_last(requests: &mut [GroundQuery], most: usize) {
    let repeats = requests.first().map_or(1, |first| first.repeats as usize);
    let supplied = requests.iter().take(most).take_while(|it| it.supply != Supply::Missing).count();
    if let Some(last) = requests[..supplied - supplied % repeats].last_mut() {
        last.supply = Supply::Last;
    }
}

fn too_large() -> Mistake {
    let limit = limits::WORKLOAD_BYTES >> 20;
    Mistake::new(format!("the queries together are larger than the limit of {limit} MiB"))
}

/// The first pass, with stand-ins for the values that need a store or a file that is absent.
pub fn preview(workload: &Workload, store: &Store, seed: u64) -> Result<Vec<GroundQuery>> {
    with_stand_ins(workload, store, seed, |draws| {
        ground_all(workload, store, draws, &Demand::of_one_pass(workload))
    })
}

/// Renders every variant, to find the mistakes that only another store would meet.
pub fn check_variants(workload: &Workload, store: &Store) -> Result<()> {
    with_stand_ins(workload, store, 0, |draws| {
        let scopes = draws.scopes(workload);
        for query in &workload.queries {
            let Some(scope) = &scopes.of(query, 0) else { continue };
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
    let mut drawer = Drawer::for_previews(workload, store, seed);
    let mut attempt = |stand_in: toml::Value| work(&drawer.preview(stand_in)?);
    attempt("1".into()).or_else(|first_mistake| {
        let others = [1.into(), "POINT(1 1)".into(), "2000-01-01".into()];
        others.into_iter().find_map(|stand_in| attempt(stand_in).ok()).ok_or(first_mistake)
    })
}
