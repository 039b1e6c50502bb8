//! The `[settings]` of a store file, as the derive's code reads them.

use super::SettingHelp;
use crate::secrets;
use bench_dsl::secrets::{Certainty, MASK, mask_url, secrets_in_text};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

/// The values that a store file gives in `[settings]`.
#[doc(hidden)]
pub struct Given {
    values: Map<String, Value>,
    /// Whether a variable that is not set may have a stand-in.
    checking: bool,
    used_stand_in: bool,
}

/// The name of a setting, and what is wrong with it.
#[doc(hidden)]
pub struct SettingError {
    pub(super) name: String,
    pub(super) message: String,
}

impl Given {
    pub(super) fn new(values: Map<String, Value>) -> Self {
        Self { values, checking: false, used_stand_in: false }
    }

    pub(super) fn for_checking(values: Map<String, Value>) -> Self {
        Self { checking: true, ..Self::new(values) }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    /// Registers the secrets before any message can show them, and adds the adapter's defaults.
    pub(super) fn prepare(&mut self, known: &[SettingHelp], defaults: &[(&str, &str)]) {
        for (name, value) in &self.values {
            let is_secret = known.iter().any(|setting| setting.name == name && setting.secret);
            register_secrets(value, is_secret);
        }
        for (name, value) in defaults {
            self.values.entry(*name).or_insert_with(|| (*value).into());
        }
    }

    pub fn required<T: DeserializeOwned>(&mut self, name: &str) -> Result<T, SettingError> {
        let fail = |message: String| SettingError { name: name.to_owned(), message };
        let value = self
            .values
            .get(name)
            .cloned()
            .ok_or_else(|| fail(format!("the setting `{name}` is missing")))?;
        let value = self.resolve(value).map_err(fail)?;
        // Templates and the environment give text, so text may stand for what it spells.
        let alternatives = match &value {
            Value::String(text) => vec![
                serde_json::from_str::<Value>(text.trim()).unwrap_or_default(),
                vec![value.clone()].into(),
            ],
            Value::Number(_) | Value::Bool(_) => vec![value.to_string().into()],
            _ => Vec::new(),
        };
        T::deserialize(&value).or_else(|error| {
            alternatives
                .iter()
                .filter(|other| !other.is_null())
                .find_map(|other| T::deserialize(other).ok())
                .ok_or_else(|| fail(format!("the setting `{name}` does not fit: {error}")))
        })
    }

    /// A default is kept, so that a shared setting of the same name gets it too.
    pub fn or<T: DeserializeOwned + Serialize>(
        &mut self,
        name: &str,
        default: T,
    ) -> Result<T, SettingError> {
        if self.values.contains_key(name) {
            return self.required(name);
        }
        let shown = serde_json::to_value(&default).ok().filter(|value| !value.is_null());
        self.values.extend(shown.map(|value| (name.to_owned(), value)));
        Ok(default)
    }

    /// Replaces each `{ env = "NAME" }` by the variable's value.
    fn resolve(&mut self, value: Value) -> Result<Value, String> {
        if let Some(variable) = variable_in(&value) {
            return match std::env::var(variable) {
                Ok(text) => Ok(text.into()),
                Err(_) if self.checking => {
                    self.used_stand_in = true;
                    Ok("0".into())
                }
                Err(_) => Err(format!("the environment variable `{variable}` is not set")),
            };
        }
        match value {
            Value::Object(entries) => {
                entries.into_iter().map(|(key, entry)| Ok((key, self.resolve(entry)?))).collect()
            }
            Value::Array(items) => items.into_iter().map(|item| self.resolve(item)).collect(),
            other => Ok(other),
        }
    }

    pub(super) fn check_url(&self, url: &str) -> Result<(), SettingError> {
        let fault = match url::Url::parse(url) {
            _ if self.used_stand_in => return Ok(()),
            Ok(parsed) if matches!(parsed.scheme(), "http" | "https") => return Ok(()),
            Ok(_) => "it must start with `http://` or `https://`".to_owned(),
            Err(error) => error.to_string(),
        };
        let culprit = self
            .values
            .iter()
            .find(|(_, value)| value.as_str().is_some_and(|text| url.starts_with(text)));
        let message = format!("`{}` is not the URL of an endpoint: {fault}", mask_url(url));
        Err(SettingError {
            name: culprit.map(|(name, _)| name.clone()).unwrap_or_default(),
            message,
        })
    }

    pub(super) fn shown(mut self, known: &[SettingHelp]) -> Value {
        for secret in known.iter().filter(|setting| setting.secret) {
            if let Some(value) =
                self.values.get_mut(secret.name).filter(|value| variable_in(value).is_none())
            {
                *value = MASK.into();
            }
        }
        Value::Object(self.values)
    }
}

/// The name in `{ env = "NAME" }`.
pub(crate) fn variable_in(value: &Value) -> Option<&str> {
    value.as_object().filter(|entries| entries.len() == 1)?.get("env")?.as_str()
}

fn register_secrets(value: &Value, secret: bool) {
    match (variable_in(value), value) {
        (Some(variable), _) => {
            let text = std::env::var(variable).unwrap_or_default();
            register_secrets(&text.into(), secret || Certainty::Likely.is_secret(variable));
        }
        (None, Value::String(text)) if secret => secrets::register(text),
        (None, Value::Number(number)) if secret => secrets::register(&number.to_string()),
        (None, Value::String(text)) => {
            for secret in secrets_in_text(text, Certainty::Likely) {
                secrets::register(secret);
            }
        }
        (None, Value::Array(items)) => {
            for item in items {
                register_secrets(item, secret || variable_in(item).is_some());
            }
        }
        (None, Value::Object(entries)) => {
            for (name, entry) in entries {
                let is_secret =
                    secret || Certainty::Likely.is_secret(name) || variable_in(entry).is_some();
                register_secrets(entry, is_secret);
            }
        }
        _ => {}
    }
}
