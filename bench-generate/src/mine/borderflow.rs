//! BorderFlow: a cluster grows from a seed for as long as more of its border's flow goes inward.

use super::graph::Graph;
use std::collections::BTreeMap;

/// Keeps the work for one seed small. A larger family becomes several clusters.
const LARGEST: usize = 100;
/// Each step tries this many neighbours: those with the most flow into the cluster.
const TRIED: usize = 3;

/// Each node in turn is a seed, unless a cluster holds it already. Clusters may overlap.
pub(super) fn clusters(graph: &Graph) -> Vec<Vec<usize>> {
    let totals: Vec<f64> =
        graph.iter().map(|edges| edges.iter().map(|(_, weight)| weight).sum()).collect();
    let mut clusters = Vec::new();
    let mut is_covered = vec![false; graph.len()];
    for seed in 0..graph.len() {
        if !is_covered[seed] {
            let members = Cluster {
                graph,
                totals: &totals,
                members: BTreeMap::new(),
                neighbours: BTreeMap::new(),
            }
            .grow(seed);
            for &member in &members {
                is_covered[member] = true;
            }
            clusters.push(members);
        }
    }
    clusters
}

struct Cluster<'a> {
    graph: &'a Graph,
    totals: &'a [f64],
    /// Each with its flow into the cluster.
    members: BTreeMap<usize, f64>,
    neighbours: BTreeMap<usize, f64>,
}

impl Cluster<'_> {
    fn grow(mut self, seed: usize) -> Vec<usize> {
        self.add(seed);
        let mut ratio = 0.0;
        while self.members.len() < LARGEST {
            let mut candidates: Vec<(f64, usize)> = self
                .neighbours
                .iter()
                .map(|(node, inward)| (inward / self.totals[*node], *node))
                .collect();
            if candidates.len() > TRIED {
                candidates
                    .select_nth_unstable_by(TRIED, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            }
            let tried =
                candidates.iter().take(TRIED).map(|(_, node)| (self.ratio_with(*node), *node));
            let best = tried.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
            let Some((better, node)) = best.filter(|(new_ratio, _)| *new_ratio >= ratio) else {
                break;
            };
            self.add(node);
            ratio = better;
        }
        self.members.into_keys().collect()
    }

    fn add(&mut self, node: usize) {
        self.members.insert(node, self.neighbours.remove(&node).unwrap_or(0.0));
        for (other, weight) in &self.graph[node] {
            *self
                .members
                .get_mut(other)
                .unwrap_or_else(|| self.neighbours.entry(*other).or_default()) += weight;
        }
    }

    /// The flow from the border into the cluster, divided by that out of it, if `node` were added.
    fn ratio_with(&self, node: usize) -> f64 {
        let mut edges: Vec<(usize, f64)> = self.graph[node].clone();
        edges.sort_unstable_by_key(|(other, _)| *other);
        let added = |member: &usize| {
            edges.binary_search_by_key(member, |(other, _)| *other).map_or(0.0, |at| edges[at].1)
        };
        let members = self.members.iter().chain(self.neighbours.get_key_value(&node));
        let flows = members.map(|(member, inward)| {
            (inward + added(member), self.totals[*member] - inward - added(member))
        });
        let (inward, outward) = flows
            .filter(|(_, outward)| *outward > 0.0)
            .fold((0.0, 0.0), |sum, flow| (sum.0 + flow.0, sum.1 + flow.1));
        if outward > 0.0 { inward / outward } else { f64::INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use super::{Graph, clusters};

    #[test]
    fn two_cliques_with_a_bridge_between_them_are_two_clusters() {
        let mut graph: Graph = vec![Vec::new(); 9];
        let cliques =
            (0..8).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|(a, b)| a / 4 == b / 4);
        for (a, b) in cliques.chain([(3, 4)]) {
            graph[a].push((b, 1.0));
            graph[b].push((a, 1.0));
        }
        assert_eq!(clusters(&graph), [vec![0, 1, 2, 3], vec![4, 5, 6, 7], vec![8]]);
    }
}
