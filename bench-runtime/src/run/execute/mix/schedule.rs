//! Which requests one client makes, and in which order. It is the same on every store.

use bench_dsl::generator::fraction;
use bench_dsl::workload::Order;
use fastrand::Rng;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A prime, so that a query which comes twice in a pass finds other drawn values.
const STRIDE: usize = 7919;

/// One query that a client is to send.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Request {
    pub client: u32,
    pub rep: u32,
    pub query: usize,
    /// The pass whose drawn values it has.
    pub pass: usize,
}

/// All that decides which requests the clients of a phase make.
#[derive(Clone)]
pub(super) struct ClientSchedule {
    pub order: Order,
    /// For each query, the sum of the weights up to and with its own.
    pub cumulative_weights: Arc<[f64]>,
    pub seed: u64,
    pub clients: u32,
    pub passes: Option<u32>,
    /// For a warm-up, the number of drawn passes: it takes its values from their end.
    pub from_end: Option<usize>,
}

impl ClientSchedule {
    pub fn of(&self, client: u32) -> impl Iterator<Item = Request> + use<> {
        let schedule = self.clone();
        (0..self.passes.unwrap_or(u32::MAX)).flat_map(move |rep| schedule.pass(client, rep))
    }

    fn pass(&self, client: u32, rep: u32) -> Vec<Request> {
        let key = [client, rep, u32::from(self.from_end.is_some())].map(u32::to_le_bytes);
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
        let mut seen = vec![0; queries.len()];
        let request = |query: usize| {
            let pass =
                rep as usize * self.clients as usize + client as usize + seen[query] * STRIDE;
            seen[query] += 1;
            Request {
                client,
                rep,
                query,
                pass: self.from_end.map_or(pass, |drawn| drawn - 1 - pass % drawn),
            }
        };
        queries.into_iter().map(request).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn queries(order: Order, seed: u64, client: u32) -> Vec<usize> {
        let schedule = ClientSchedule {
            order,
            cumulative_weights: [6.0, 6.0, 9.0, 10.0].into(),
            seed,
            clients: 2,
            passes: Some(2000),
            from_end: None,
        };
        schedule.of(client).map(|request| request.query).collect()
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
