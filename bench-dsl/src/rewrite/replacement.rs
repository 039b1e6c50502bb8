//! Renders the `replace` of a rule for one match.

use super::apply::Pass;
use crate::Result;
use crate::sparql::iri;
use crate::sparql::{Kind, Tokens, tokenize};
use minijinja::value::{Object, ObjectRepr, from_args};
use minijinja::{Error, State, Value};
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// Put before the prefixes in a hole while the template is rendered, to tell them from the rule's own.
const QUERY_PREFIX_MARK: &str = "\u{EFFFD}";

impl Pass<'_> {
    pub(super) fn replacement(&self, holes: Vec<(String, String)>, at: usize) -> Result<String> {
        let own = &self.rewriter.prefixes;
        let clashes = |prefix: &str| {
            own.get(prefix).is_some_and(|iri| self.names.namespace(prefix, at) != Some(iri))
        };
        let holes = holes.into_iter().map(|(name, text)| {
            let marked = respell(&text, |prefix, local| {
                clashes(prefix).then(|| format!("{QUERY_PREFIX_MARK}{prefix}:{local}"))
            });
            (name, hole_value(marked))
        });
        let fresh = Value::from_object(Fresh {
            names: Arc::clone(&self.fresh),
            by_label: Mutex::default(),
        });
        let scope = self.rewriter.scope.with(holes.chain([("fresh".to_owned(), fresh)]));
        let rendered = self.rewriter.templates.render(self.template, &scope)?;
        let text = respell(&rendered, |prefix, local| {
            let namespace = own.get(prefix).filter(|_| clashes(prefix))?;
            Some(iri(&format!("{namespace}{}", local.replace('\\', ""))))
        });
        Ok(if self.tokens.source.contains(QUERY_PREFIX_MARK) {
            text
        } else {
            text.replace(QUERY_PREFIX_MARK, "")
        })
    }
}

/// `text` with those prefixed names replaced for which `spelling` gives another.
fn respell(text: &str, spelling: impl Fn(&str, &str) -> Option<String>) -> String {
    let mut respelt = String::with_capacity(text.len());
    for token in tokenize(text) {
        let written = &text[token.span];
        let name = written.split_once(':').filter(|_| token.kind == Kind::PrefixedName);
        let other = name.and_then(|(prefix, local)| spelling(prefix, local));
        respelt.push_str(other.as_deref().unwrap_or(written));
    }
    respelt
}

/// A number that prints just as it is written is handed over as one, so that `d / 1000` works.
fn hole_value(text: String) -> Value {
    let integer = text.parse::<i64>().ok().map(Value::from);
    let number = integer.or_else(|| text.parse::<f64>().ok().map(Value::from));
    number.filter(|number| number.to_string() == text).unwrap_or_else(|| text.into())
}

/// Gives out variables that the query does not use.
#[derive(Debug)]
pub(super) struct FreshNames {
    taken: HashSet<String>,
    /// The last number that was tried, and the names that were given.
    given: Mutex<(usize, Vec<String>)>,
}

impl FreshNames {
    pub fn avoiding(tokens: &Tokens<'_>) -> Self {
        let variables = (0..tokens.len()).filter(|index| tokens.variable(*index).is_some());
        Self {
            taken: variables.map(|index| tokens.name(index)[1..].to_owned()).collect(),
            given: Mutex::default(),
        }
    }

    pub fn given(&self) -> Vec<String> {
        self.given.lock().unwrap_or_else(PoisonError::into_inner).1.clone()
    }

    fn next(&self, label: &str) -> String {
        let stem: String = label.chars().filter(char::is_ascii_alphabetic).collect();
        let separator = if stem.is_empty() { "" } else { "_" };
        let (number, given) = &mut *self.given.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            *number += 1;
            let name = format!("fresh{separator}{stem}{number}");
            if !self.taken.contains(&name) {
                given.push(name.clone());
                return format!("?{name}");
            }
        }
    }
}

/// `fresh` and `fresh("x")`: within one match, each label stands for one variable.
#[derive(Debug)]
struct Fresh {
    names: Arc<FreshNames>,
    by_label: Mutex<HashMap<String, String>>,
}

impl Fresh {
    fn variable(&self, label: &str) -> String {
        let mut by_label = self.by_label.lock().unwrap_or_else(PoisonError::into_inner);
        by_label.entry(label.to_owned()).or_insert_with(|| self.names.next(label)).clone()
    }
}

impl Object for Fresh {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn call(
        self: &Arc<Self>,
        _: &mut State<'_, '_>,
        arguments: &[Value],
    ) -> std::result::Result<Value, Error> {
        let (label,): (Option<String>,) = from_args(arguments)?;
        Ok(self.variable(&label.unwrap_or_default()).into())
    }

    fn render(self: &Arc<Self>, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.variable(""))
    }
}
