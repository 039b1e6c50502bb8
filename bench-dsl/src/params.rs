//! `[params]`, and the `--set` flags that override them.

use crate::text::suggestion;
use crate::{Mistake, Result};
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::path::PathBuf;
use toml::Value;

pub(crate) type Params = IndexMap<String, Value>;

/// What the command line changes in a spec.
#[derive(Clone, Default, Debug)]
pub struct Overrides {
    /// The values of `--set`, as typed.
    set: IndexMap<String, String>,
    /// The paths of `--dataset`.
    pub dataset: Vec<PathBuf>,
    /// The file of `--execution`.
    pub execution: Option<PathBuf>,
}

impl Overrides {
    pub fn parse(assignments: &[String]) -> Result<Self> {
        let pair = |assignment: &String| match assignment.split_once('=') {
            Some((name, value)) if !name.trim().is_empty() => {
                Ok((name.trim().to_owned(), value.to_owned()))
            }
            _ => Err(Mistake::new(format!("`--set {assignment}` is not an assignment"))
                .hint("write `--set NAME=VALUE`")),
        };
        Ok(Self { set: assignments.iter().map(pair).collect::<Result<_>>()?, ..Self::default() })
    }

    /// The file of `--dataset`, if that is one with the keys of `[dataset]`.
    pub(crate) fn dataset_spec(&self) -> Option<&PathBuf> {
        let [path] = &self.dataset[..] else { return None };
        (crate::input::format_extension(&path.to_string_lossy()) == "toml").then_some(path)
    }

    /// Refuses a name that no spec declares and no template reads: it would silently do nothing.
    pub fn require_known(&self, known: &BTreeSet<String>) -> Result<()> {
        match self.set.keys().find(|name| !known.contains(*name)) {
            Some(name) => Err(Mistake::new(format!("`--set {name}`: there is no such parameter"))
                .hint(suggestion(name, known))),
            None => Ok(()),
        }
    }

    /// `declared` with the overrides, each read as the type of the value that it replaces.
    pub(crate) fn apply(&self, declared: &Params) -> Result<Params> {
        let mut params = declared.clone();
        for (name, text) in &self.set {
            let value = match (declared.get(name), text.trim().parse::<Value>().ok()) {
                (Some(Value::String(_)), _) | (None, None) => Value::String(text.clone()),
                (Some(Value::Float(_)), Some(Value::Integer(whole))) => Value::Float(whole as f64),
                (Some(Value::Integer(_)), Some(value @ Value::Float(_))) | (None, Some(value)) => {
                    value
                }
                (Some(old), Some(value)) if old.same_type(&value) => value,
                (Some(old), _) => {
                    let message = format!(
                        "`--set {name}={text}`: `{name}` takes a value of type {}",
                        old.type_str()
                    );
                    return Err(Mistake::new(message)
                        .hint(format!("write it as in TOML; its default is {old}")));
                }
            };
            params.insert(name.clone(), value);
        }
        Ok(params)
    }
}
