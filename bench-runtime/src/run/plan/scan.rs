//! `--scan NAME=A,B`: a workload or a store that has the parameter comes once for each value.

use crate::results::Invocation;
use bench_dsl::{Mistake, Overrides, Result};
use std::collections::BTreeSet;

const MOST_COMBINATIONS: usize = 1000;

/// A value for each of some parameters.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Values(Vec<(String, String)>);

/// A workload or a store, with the values that it was read with.
pub(super) struct Scanned<T> {
    pub spec: T,
    pub values: Values,
}

/// Every combination of the values. Without `--scan` that is one, of none.
pub(super) struct Scan<'a> {
    invocation: &'a Invocation,
    combinations: Vec<Values>,
}

impl Values {
    /// As it stands in a name.
    pub fn tag(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| self.assignments().collect::<Vec<_>>().join(", "))
    }

    pub fn named(&self, name: &str) -> String {
        self.tag().map_or_else(|| name.to_owned(), |tag| format!("{name} ({tag})"))
    }

    /// Whether each parameter that both have has the same value in both.
    pub fn agree_with(&self, other: &Self) -> bool {
        self.0.iter().all(|own| other.0.iter().all(|it| it.0 != own.0 || it.1 == own.1))
    }

    fn assignments(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(name, value)| format!("{name}={value}"))
    }
}

impl<'a> Scan<'a> {
    pub fn of(invocation: &'a Invocation) -> Result<Self> {
        let name_in = |assignment: &'a String| assignment.split('=').next().map(str::trim);
        let mut taken: Vec<&str> = invocation.set.iter().filter_map(name_in).collect();
        let mut combinations = vec![Values::default()];
        for flag in &invocation.scan {
            let refusal = |reason: &str| Mistake::new(format!("`--scan {flag}` {reason}"));
            let (name, values) = parse(flag)
                .ok_or_else(|| refusal("names no values").hint("write `--scan NAME=A,B`"))?;
            if taken.contains(&name) {
                return Err(refusal("names a parameter that has a value already"));
            }
            taken.push(name);
            if combinations.len() * values.len() > MOST_COMBINATIONS {
                return Err(refusal("makes more combinations than the limit of 1000"));
            }
            let with_each = |so_far: Values| {
                values.iter().map(move |value| {
                    Values([&so_far.0[..], &[(name.to_owned(), value.clone())]].concat())
                })
            };
            combinations = combinations.into_iter().flat_map(with_each).collect();
        }
        Ok(Self { invocation, combinations })
    }

    /// Those of the first combination.
    pub fn overrides(&self) -> Result<Overrides> {
        self.overrides_with(&self.combinations[0])
    }

    fn overrides_with(&self, values: &Values) -> Result<Overrides> {
        let Invocation { set, dataset, execution, .. } = self.invocation;
        let mut overrides =
            Overrides::parse(&Vec::from_iter(set.iter().cloned().chain(values.assignments())))?;
        overrides.dataset.clone_from(dataset);
        overrides.execution.clone_from(execution);
        Ok(overrides)
    }

    /// Reads a spec once for each combination of the values of those parameters that it has.
    pub fn variants<T>(
        &self,
        read: impl Fn(&Overrides) -> Result<T>,
        parameters: impl Fn(&T) -> Result<BTreeSet<String>>,
    ) -> Result<Vec<Scanned<T>>> {
        let first = read(&self.overrides()?)?;
        if self.invocation.scan.is_empty() {
            return Ok(vec![Scanned { spec: first, values: Values::default() }]);
        }
        let own = parameters(&first)?;
        let mut variants: Vec<Scanned<T>> = Vec::new();
        for Values(all) in &self.combinations {
            let values =
                Values(all.iter().filter(|(name, _)| own.contains(name)).cloned().collect());
            if variants.iter().all(|known| known.values != values) {
                variants.push(Scanned { spec: read(&self.overrides_with(&values)?)?, values });
            }
        }
        Ok(variants)
    }
}

/// Values that hold commas are written as a list in JSON.
fn parse(flag: &str) -> Option<(&str, Vec<String>)> {
    let (name, values) = flag.split_once('=')?;
    let listed = serde_json::from_str::<Vec<serde_json::Value>>(values).ok();
    let text = |value: serde_json::Value| value.as_str().map_or(value.to_string(), str::to_owned);
    let values: Vec<String> = match listed {
        Some(items) => items.into_iter().map(text).collect(),
        None => values.split(',').map(|value| value.trim().to_owned()).collect(),
    };
    let has_values = values.iter().any(|value| !value.is_empty());
    Some((name.trim(), values)).filter(|(name, _)| has_values && !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_split_at_commas_unless_they_are_a_list() {
        assert_eq!(parse("a=1, x y").unwrap(), ("a", vec!["1".into(), "x y".into()]));
        assert_eq!(parse(r#"a=["1,2", 3]"#).unwrap().1, ["1,2", "3"]);
        assert_eq!([parse("a"), parse("a="), parse("=1"), parse("a=[]")], [const { None }; 4]);
    }
}
