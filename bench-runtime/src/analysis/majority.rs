//! Settles a dispute among stores where most of them agree.

/// How the answers of the stores to one question stand to each other. A store is known by its place.
pub(super) trait Poll {
    fn stores(&self) -> usize;
    /// For one store, whether it contradicts itself.
    fn differ(&self, one: usize, other: usize) -> bool;
    /// Whether agreeing with others would not show `voter` to be right against `other`.
    fn cannot_outvote(&self, voter: usize, other: usize) -> bool;
}

/// The stores that settle a dispute, and those that they outvote.
#[derive(Debug, PartialEq)]
pub(super) struct Majority {
    pub voters: Vec<usize>,
    pub outvoted: Vec<usize>,
}

pub(super) fn find(poll: &impl Poll) -> Option<Majority> {
    (0..poll.stores()).find_map(|leader| led_by(leader, poll))
}

fn led_by(leader: usize, poll: &impl Poll) -> Option<Majority> {
    let is_fickle = |store: usize| poll.differ(store, store);
    let (bloc, outvoted): (Vec<usize>, Vec<usize>) =
        (0..poll.stores()).partition(|store| !is_fickle(*store) && !poll.differ(leader, *store));
    if bloc.iter().any(|one| bloc.iter().any(|other| poll.differ(*one, *other))) {
        return None;
    }
    // A store whose answer fits both sides, as a mere count does, has no vote.
    let is_against = |voter: usize, other: usize| {
        (poll.differ(voter, other) || is_fickle(other)) && !poll.cannot_outvote(voter, other)
    };
    let voters: Vec<usize> = bloc
        .into_iter()
        .filter(|voter| outvoted.iter().all(|other| is_against(*voter, *other)))
        .collect();
    (voters.len() > outvoted.len()).then_some(Majority { voters, outvoted })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter for each store's answer: `0` is empty, `*` fits any, and `!` contradicts itself.
    impl Poll for &str {
        fn stores(&self) -> usize {
            self.len()
        }

        fn differ(&self, one: usize, other: usize) -> bool {
            let answers = [one, other].map(|store| self.as_bytes()[store]);
            answers.contains(&b'!') || answers[0] != answers[1] && !answers.contains(&b'*')
        }

        fn cannot_outvote(&self, voter: usize, _: usize) -> bool {
            self.as_bytes()[voter] == b'0'
        }
    }

    #[test]
    fn more_than_half_of_those_with_a_vote_settle_a_dispute() {
        for (answers, outvoted) in [
            ("aba", Some(vec![1])),
            ("a0a", Some(vec![1])),
            ("!aa", Some(vec![0])),
            ("abcaa", Some(vec![1, 2])),
            ("*aab", Some(vec![3])),
            ("ab", None),
            ("abc", None),
            ("aabb", None),
            ("aabc", None),
            ("00a", None),
            ("*ab", None),
            ("a!", None),
        ] {
            assert_eq!(find(&answers).map(|majority| majority.outvoted), outvoted, "{answers}");
        }
    }
}
