//! What a run was told to do, so that no advice asks for the same again.

use crate::results::manifest::Manifest;
use crate::results::{Phase, Turns};
use serde_json::Value;

#[derive(Default)]
pub(crate) struct Planned {
    cold: u64,
    warm: u64,
    passes: u64,
    goes_by_time: bool,
    pub warms_up_until_steady: bool,
    pub takes_turns_always: bool,
    pub load: bool,
    pub reload: bool,
}

impl Planned {
    pub(super) fn of(manifest: &Manifest, workload: &str) -> Self {
        let setting = |key| manifest.execution(workload, key);
        let count = |key| setting(key).and_then(Value::as_u64).unwrap_or(0);
        Self {
            cold: count("cold"),
            warm: count("warm"),
            passes: count("passes"),
            goes_by_time: setting("duration").is_some_and(Value::is_string),
            warms_up_until_steady: setting("warmup").is_some_and(|warmup| warmup == "auto"),
            takes_turns_always: manifest.invocation.turns == Turns::Always,
            load: manifest.invocation.load,
            reload: manifest.invocation.reload,
        }
    }

    /// The flag that sets the number of samples in a phase.
    pub fn flag(&self, phase: Phase) -> &'static str {
        match phase {
            Phase::Cold => "--cold",
            Phase::Warm => "--warm",
            _ if self.goes_by_time => "--duration",
            _ => "--passes",
        }
    }

    /// How to ask for `wanted` samples, unless the run did that and was cut short.
    pub fn way_to_get(&self, wanted: usize, phase: Phase) -> Option<String> {
        let set = match phase {
            Phase::Cold => self.cold,
            Phase::Warm => self.warm,
            _ if self.goes_by_time => return Some("a longer `--duration`".to_owned()),
            _ => self.passes,
        };
        (set < wanted as u64).then(|| format!("`{} {wanted}`", self.flag(phase)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_value_is_named_that_the_run_had_already() {
        let planned = Planned { cold: 1, warm: 20, ..Planned::default() };
        assert_eq!(planned.way_to_get(5, Phase::Cold).as_deref(), Some("`--cold 5`"));
        assert_eq!(planned.way_to_get(20, Phase::Warm), None);
        assert_eq!(planned.way_to_get(10, Phase::Warm), None);
    }
}
