//! The names that a template sees, and a record of those that it read.

use crate::params::Params;
use minijinja::Value;
use minijinja::value::Object;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The values that a template sees, by name, and the names that were read.
#[derive(Clone, Default, Debug)]
pub(crate) struct Scope {
    values: Arc<BTreeMap<String, Value>>,
    /// Shared with every scope that is made from this one.
    read: Arc<Mutex<BTreeSet<String>>>,
}

impl Scope {
    pub fn of(params: &Params) -> Self {
        Self::default().with_params(params)
    }

    pub fn with<N: Into<String>>(&self, values: impl IntoIterator<Item = (N, Value)>) -> Self {
        let mut scope = self.clone();
        Arc::make_mut(&mut scope.values)
            .extend(values.into_iter().map(|(name, value)| (name.into(), value)));
        scope
    }

    pub fn with_params(&self, params: &Params) -> Self {
        self.with(params.iter().map(|(name, value)| (name, from_toml(value, &str::to_owned))))
    }

    pub fn without(mut self, name: &str) -> Self {
        Arc::make_mut(&mut self.values).remove(name);
        self
    }

    /// The same values, with a new and empty record of the names that are read.
    pub fn watched(&self) -> Self {
        Self { values: Arc::clone(&self.values), read: Arc::default() }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.values.get(name)
    }

    pub fn names_read(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn value(&self) -> Value {
        Value::from_object(self.clone())
    }
}

impl Object for Scope {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let name = key.as_str()?;
        let value = self.values.get(name)?;
        self.names_read().insert(name.to_owned());
        Some(value.clone())
    }
}

/// Each string passes through `text`.
pub(crate) fn from_toml(value: &toml::Value, text: &dyn Fn(&str) -> String) -> Value {
    match value {
        toml::Value::String(string) => text(string).into(),
        toml::Value::Integer(number) => (*number).into(),
        toml::Value::Float(number) => (*number).into(),
        toml::Value::Boolean(flag) => (*flag).into(),
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Array(items) => {
            items.iter().map(|item| from_toml(item, text)).collect::<Vec<_>>().into()
        }
        toml::Value::Table(table) => Value::from_pairs(
            table.iter().map(|(key, value)| (key.as_str(), from_toml(value, text))),
        ),
    }
}
