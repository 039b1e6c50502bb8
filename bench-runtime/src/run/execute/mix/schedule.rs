//! Which requests one client makes, and in which order. It is the same on every store.

use crate::run::execute::requests;
use crate::run::execute::schedule::pass_of_warmup;
use bench_dsl::generator::fraction;
use bench_dsl::limits;
use bench_dsl::workload::{ClientGroup, Execution, GroundQuery, Mode, Order, Slot};
use fastrand::Rng;
use std::ops::Range;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Where too few values are drawn to give each request its own, a repeat goes this many passes on. It is a prime.
const STRIDE: usize = 7919;

/// One query that a client is to send.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Request {
    pub client: u32,
    pub rep: u32,
    pub slot: Slot,
    /// The pass whose drawn values it has.
    pub pass: usize,
}

/// All that decides which requests a group of clients makes in a phase.
#[derive(Clone)]
pub(super) struct ClientSchedule {
    order: Order,
    slots: Arc<[Slot]>,
    /// For each slot, the sum of the weights up to and with its own.
    cumulative_weights: Arc<[f64]>,
    seed: u64,
    pub round: u32,
    pub clients: u32,
    /// The number that its first client has among those of all groups.
    pub first_client: u32,
    pub passes: Option<u32>,
    /// Of all its clients together.
    pub usable_passes: u32,
    /// For a warm-up, the drawn passes that no measured request uses.
    pub warmup_values: Option<Range<usize>>,
    /// Whether the values after those of `passes` suffice for all queries that repeat within a pass.
    pub has_spare_values: bool,
}

/// How many passes of values give each request of a workload its own. `drawn_passes` may allow fewer.
pub(in crate::run) fn passes_needed(
    execution: &Execution,
    queries: &[GroundQuery],
    seed: u64,
) -> usize {
    let plain = execution.passes_to_draw();
    if execution.mode != Mode::Mix || plain >= limits::DRAWN_PASSES as usize {
        return plain;
    }
    let for_group = |group: ClientGroup| {
        let measured = ClientSchedule::new(&group, queries, seed);
        let warmup = |count| ClientSchedule {
            passes: Some(count),
            warmup_values: Some(0..usize::MAX),
            ..ClientSchedule::new(&requests::warming_up(&group, queries), queries, seed)
        };
        let for_warmup =
            execution.warmup.count().map_or(plain, |count| warmup(count).values_used());
        measured.values_used() + for_warmup
    };
    let names = requests::names(queries);
    let totals = execution.client_totals().into_iter();
    let groups = totals.flat_map(|total| execution.client_groups(&names, total));
    let weighted = groups.filter(|group| group.order == Order::Weighted && group.passes.is_some());
    weighted.map(for_group).fold(plain, usize::max)
}

impl ClientSchedule {
    pub fn new(group: &ClientGroup, queries: &[GroundQuery], seed: u64) -> Self {
        let running_sum = |sum: &mut f64, slot: &Slot| {
            *sum += queries[slot.query].weight.unwrap_or(1.0);
            Some(*sum)
        };
        Self {
            order: group.order,
            slots: group.slots.as_slice().into(),
            cumulative_weights: group.slots.iter().scan(0.0, running_sum).collect(),
            seed,
            round: 0,
            clients: group.clients,
            first_client: 0,
            passes: group.passes,
            usable_passes: u32::MAX,
            warmup_values: None,
            has_spare_values: true,
        }
    }

    /// `client` counts within the group.
    pub fn of(&self, client: u32) -> impl Iterator<Item = Request> + use<> {
        let schedule = self.clone();
        let mut repeats = vec![0; self.cumulative_weights.len()];
        let usable = self.usable_passes.saturating_sub(client).div_ceil(self.clients.max(1));
        let reps = 0..if self.slots.is_empty() { 0 } else { self.passes.unwrap_or(usable) };
        reps.flat_map(move |rep| schedule.pass(client, rep, &mut repeats))
    }

    /// It stops counting past the limit of drawn passes.
    pub fn values_used(&self) -> usize {
        let requests = (0..self.clients).flat_map(|client| self.of(client));
        let mut used = 0;
        for Request { pass, .. } in requests {
            used = used.max(self.warmup_values.as_ref().map_or(pass + 1, |spare| spare.end - pass));
            if used > limits::DRAWN_PASSES as usize {
                break;
            }
        }
        used
    }

    /// `repeats` says how often each query has come again within one of the client's passes.
    fn pass(&self, client: u32, rep: u32, repeats: &mut [usize]) -> Vec<Request> {
        let key = [client, rep, u32::from(self.warmup_values.is_some())].map(u32::to_le_bytes);
        let mut chance = Rng::with_seed(xxh3_64_with_seed(key.as_flattened(), self.seed));
        let mut queries: Vec<usize> = (0..self.cumulative_weights.len()).collect();
        match self.order {
            Order::InOrder => {}
            Order::Shuffled => {
                for last in (1..queries.len()).rev() {
                    queries.swap(last, chance.u64(..=last as u64) as usize);
                }
            }
            Order::Weighted => queries.fill_with(|| {
                let last = self.cumulative_weights.len() - 1;
                let point = fraction(chance.u64(..)) * self.cumulative_weights[last];
                self.cumulative_weights.partition_point(|sum| *sum <= point).min(last)
            }),
        }
        // A later round has the same requests in another order.
        if self.order != Order::InOrder && self.round > 0 {
            Rng::with_seed(chance.u64(..) ^ u64::from(self.round)).shuffle(&mut queries);
        }
        let mut seen = vec![0; queries.len()];
        let request = |query: usize| {
            let nth_of_client = |nth: usize| nth * self.clients as usize + client as usize;
            let pass = match self.passes.filter(|_| self.has_spare_values && seen[query] > 0) {
                Some(passes) => {
                    repeats[query] += 1;
                    nth_of_client(passes as usize + repeats[query] - 1)
                }
                None => nth_of_client(rep as usize) + seen[query] * STRIDE,
            };
            seen[query] += 1;
            Request {
                client: self.first_client + client,
                rep,
                slot: self.slots[query],
                pass: self.warmup_values.clone().map_or(pass, |spare| pass_of_warmup(pass, spare)),
            }
        };
        queries.into_iter().map(request).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schedule(order: Order, seed: u64) -> ClientSchedule {
        ClientSchedule {
            order,
            slots: (0..4).map(|query| Slot { query, repeat: 0 }).collect(),
            first_client: 0,
            cumulative_weights: [6.0, 6.0, 9.0, 10.0].into(),
            seed,
            round: 0,
            clients: 2,
            passes: Some(2000),
            usable_passes: u32::MAX,
            warmup_values: None,
            has_spare_values: true,
        }
    }

    fn queries(order: Order, seed: u64, client: u32) -> Vec<usize> {
        schedule(order, seed).of(client).map(|request| request.slot.query).collect()
    }

    #[test]
    fn no_query_gets_the_same_values_twice_and_different_ones_share_those_of_the_pass() {
        let schedule = schedule(Order::Weighted, 0);
        let all: Vec<Request> = schedule.of(0).chain(schedule.of(1)).collect();
        let distinct: std::collections::HashSet<_> =
            all.iter().map(|it| (it.slot.query, it.pass)).collect();
        assert_eq!(distinct.len(), all.len());
        assert_eq!(all.iter().map(|it| it.pass + 1).max(), Some(schedule.values_used()));
        for pass in all.chunks(4) {
            let first_of = |query| pass.iter().find(|it| it.slot.query == query);
            assert!((0..4).filter_map(first_of).all(|it| it.pass == pass[0].pass));
        }
    }

    #[test]
    fn a_shuffled_pass_has_each_query_once_in_an_order_of_its_own() {
        let all = queries(Order::Shuffled, 0, 0);
        assert!(all.chunks(4).all(|pass| (0..4).all(|query| pass.contains(&query))));
        assert_eq!(all.chunks(4).collect::<std::collections::HashSet<_>>().len(), 24);
        assert_eq!(all, queries(Order::Shuffled, 0, 0));
        assert!(all != queries(Order::Shuffled, 1, 0) && all != queries(Order::Shuffled, 0, 1));
    }

    #[test]
    fn queries_come_as_often_as_their_weights_say() {
        let all = queries(Order::Weighted, 0, 0);
        let tenths = [0, 1, 2, 3].map(|query| {
            (all.iter().filter(|sent| **sent == query).count() as f64 / 800.0).round()
        });
        assert_eq!((all.len(), tenths, all.contains(&1)), (8000, [6.0, 0.0, 3.0, 1.0], false));
    }
}
