//! Tells whether two answers link their blank nodes alike, whatever those are called.
//!
//! Each node gets a colour from the rows that it stands in, then from the colours of its neighbours,
//! and so on. Where nodes still look alike, each is marked in turn and the colouring is repeated.
//! No step looks at a label, so a right answer is never refused.

use super::form::{Form, mix};
use indexmap::{IndexMap, IndexSet};
use std::collections::{HashMap, HashSet};

const MOST_ROUNDS: usize = 32;
/// Marking each node takes time in proportion to the nodes times the rows of a component.
const MOST_MARKING: usize = 20_000;

/// A row with blank nodes: a hash of the rest of it, and the number of each node.
struct Link {
    rest: u128,
    nodes: Vec<usize>,
}

pub(super) fn are_linked_alike(sides: [Vec<&Form>; 2]) -> bool {
    let sides = sides.map(|forms| {
        forms.into_iter().filter(|form| !form.blank_nodes.is_empty()).collect::<Vec<_>>()
    });
    let classes = number_classes(&sides);
    let [left, right] = sides.map(|forms| {
        let colours = components(&forms).into_iter().map(|rows| component_colour(&rows, &classes));
        colours.fold(0, u128::wrapping_add)
    });
    left == right
}

/// For each number, a class that it shares with all that may match it.
fn number_classes(sides: &[Vec<&Form>; 2]) -> HashMap<u64, u64> {
    let numbers = sides.iter().flatten().flat_map(|form| &form.numbers);
    let mut ranges: Vec<(f64, f64, u64)> = numbers
        .map(|number| {
            (
                number.value - 1.01 * number.margin,
                number.value + 1.01 * number.margin,
                number.identity,
            )
        })
        .collect();
    ranges.sort_by(|left, right| left.0.total_cmp(&right.0));
    let mut classes = HashMap::new();
    let mut class = 0;
    let mut reach = f64::NEG_INFINITY;
    for (low, high, identity) in ranges {
        class += u64::from(low > reach);
        reach = reach.max(high);
        classes.insert(identity, class);
    }
    classes
}

/// Groups the rows that are connected by their blank nodes.
fn components<'a>(forms: &[&'a Form]) -> Vec<Vec<&'a Form>> {
    let mut rows_of: IndexMap<u64, Vec<usize>> = IndexMap::new();
    for (row, form) in forms.iter().enumerate() {
        for label in &form.blank_nodes {
            rows_of.entry(*label).or_default().push(row);
        }
    }
    let mut is_taken = vec![false; forms.len()];
    let mut components = Vec::new();
    while let Some((_, mut waiting)) = rows_of.pop() {
        let mut component = Vec::new();
        while let Some(row) = waiting.pop() {
            if std::mem::replace(&mut is_taken[row], true) {
                continue;
            }
            component.push(forms[row]);
            for label in &forms[row].blank_nodes {
                waiting.extend(rows_of.swap_remove(label).unwrap_or_default());
            }
        }
        components.push(component);
    }
    components
}

fn component_colour(rows: &[&Form], classes: &HashMap<u64, u64>) -> u128 {
    let mut labels = IndexSet::new();
    let mut links = Vec::new();
    for form in rows {
        let rest = form
            .numbers
            .iter()
            .fold(form.outline(), |hash, number| mix(hash, classes[&number.identity]));
        let nodes = form.blank_nodes.iter().map(|label| labels.insert_full(*label).0).collect();
        links.push(Link { rest, nodes });
    }
    let mut colours = vec![0; labels.len()];
    let mut sum = refine(&links, &mut colours);
    if count_different(&colours) < colours.len() && colours.len() * links.len() <= MOST_MARKING {
        for node in 0..colours.len() {
            let mut marked = colours.clone();
            marked[node] = !marked[node];
            sum = sum.wrapping_add(refine(&links, &mut marked));
        }
    }
    mix(sum, links.len() as u64)
}

/// Colours the nodes until no more of them are told apart, and gives a hash of the coloured rows.
fn refine(links: &[Link], colours: &mut [u64]) -> u128 {
    let mut sum = 0_u128;
    for _ in 0..MOST_ROUNDS {
        let before = count_different(colours);
        let mut changes = vec![0_u64; colours.len()];
        for link in links {
            let hash = link.nodes.iter().fold(link.rest, |hash, node| mix(hash, colours[*node]));
            sum = sum.wrapping_add(hash);
            for (node, place) in link.nodes.iter().zip(0..) {
                changes[*node] = changes[*node].wrapping_add(mix(hash, place) as u64);
            }
        }
        for (colour, change) in colours.iter_mut().zip(changes) {
            *colour = mix(u128::from(*colour), change) as u64;
        }
        if count_different(colours) == before {
            break;
        }
    }
    colours.iter().fold(mix(sum, 0), |sum, colour| sum.wrapping_add(mix(0, *colour)))
}

fn count_different(colours: &[u64]) -> usize {
    colours.iter().collect::<HashSet<_>>().len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::form::Lens;
    use crate::content::{Rules, Term};
    use bench_dsl::sparql::Promise;

    /// Each word is an edge between two nodes, in both directions.
    fn alike(left: &str, right: &str) -> bool {
        let lens = Lens { promise: &Promise::default(), rules: Rules::default(), is_graph: false };
        let forms = |edges: &str| -> Vec<Form> {
            let ends = edges
                .split(' ')
                .flat_map(|edge| [[&edge[..1], &edge[1..]], [&edge[1..], &edge[..1]]]);
            let row = |[from, to]: [&str; 2]| {
                vec![("a".into(), Term::Blank(from.into())), ("b".into(), Term::Blank(to.into()))]
            };
            ends.map(|ends| lens.form(&row(ends))).collect()
        };
        are_linked_alike([forms(left).iter().collect(), forms(right).iter().collect()])
    }

    #[test]
    fn graphs_whose_nodes_all_look_alike_are_told_apart() {
        let prism = "ab bc ca de ef fd ad be cf";
        assert!(alike(prism, "uv vw wu xy yz zx uy vz wx"));
        assert!(!alike(prism, "ad ae af bd be bf cd ce cf"));
        assert!(!alike("ab bc ca de ef fd", "ab bc cd de ef fa"));
    }
}
