//! An object in another tool's JSON or YAML file, which knows where it stands and what was read of it.

use crate::input::yaml;
use crate::{Library, Location, Mistake, Result, limits};
use serde_json::{Map, Value};
use std::path::Path;

/// A JSON object, with the fields that have not been read yet.
#[derive(Clone)]
pub(super) struct Spec {
    /// The file, and the keys that lead here.
    place: String,
    fields: Map<String, Value>,
}

impl Spec {
    pub fn read(file: &Path) -> Result<Self> {
        let text = Library::default().read(&Location::Disk(file.to_owned()), limits::SPEC_BYTES)?;
        let value = serde_json::from_str(&text).map_err(|error| {
            let line: usize =
                text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let at = line + error.column().saturating_sub(1);
            Mistake::new(format!("{} is not JSON: {error}", file.display())).at(
                file.display(),
                &text,
                at..at + 1,
            )
        })?;
        Self::of(value, file.display().to_string())
    }

    pub fn read_yaml(file: &Path) -> Result<Self> {
        let value = yaml::parse(&super::read_text(file)?)
            .map_err(|error| Mistake::new(format!("{} is not YAML: {error}", file.display())))?;
        Self::of(value, file.display().to_string())
    }

    fn of(value: Value, place: String) -> Result<Self> {
        match value {
            Value::Object(fields) => Ok(Self { place, fields }),
            _ => Err(Mistake::new(format!("{place} is not a JSON object or a YAML mapping"))),
        }
    }

    pub fn place(&self) -> &str {
        &self.place
    }

    pub fn fault(&self, reason: impl std::fmt::Display) -> Mistake {
        Mistake::new(format!("{}: {reason}", self.place))
    }

    pub fn has(&self, key: &str) -> bool {
        self.fields.contains_key(key)
    }

    /// The last part of its Java class, if it names one.
    pub fn class(&self) -> &str {
        self.fields
            .get("classname")
            .and_then(|class| class.as_str()?.rsplit('.').next())
            .unwrap_or_default()
    }

    fn take<T>(
        &mut self,
        key: &str,
        kind: &str,
        read: impl FnOnce(Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let value = self.fields.shift_remove(key).filter(|value| !value.is_null());
        value
            .map(|value| read(value).ok_or_else(|| self.fault(format!("`{key}` is not {kind}"))))
            .transpose()
    }

    pub fn text(&mut self, key: &str) -> Result<Option<String>> {
        self.take(key, "a string", |value| value.as_str().map(str::to_owned))
    }

    /// As `text`, for YAML, in which a text without quotes may look like a number.
    pub fn scalar(&mut self, key: &str) -> Result<Option<String>> {
        self.take(key, "a text", |value| yaml::scalar(&value))
    }

    pub fn missing(&self, key: &str) -> Mistake {
        self.fault(format!("`{key}` is missing"))
    }

    pub fn required(&mut self, key: &str) -> Result<String> {
        self.text(key)?.ok_or_else(|| self.missing(key))
    }

    pub fn number(&mut self, key: &str) -> Result<Option<i64>> {
        self.take(key, "a whole number", |value| {
            value.as_i64().or_else(|| value.as_str()?.parse().ok())
        })
    }

    pub fn flag(&mut self, key: &str) -> Result<Option<bool>> {
        self.take(key, "true or false", |value| value.as_bool())
    }

    pub fn object(&mut self, key: &str) -> Result<Option<Self>> {
        self.take(key, "", Some)?
            .map(|value| Self::of(value, format!("{}, `{key}`", self.place)))
            .transpose()
    }

    /// The objects in an array, or in an object whose keys are their numbers.
    pub fn objects(&mut self, key: &str) -> Result<Vec<(u64, Self)>> {
        let numbered = |value: Value| match value {
            Value::Array(items) => Some((0..).zip(items).collect()),
            Value::Object(items) => {
                items.into_iter().map(|(key, item)| Some((key.parse().ok()?, item))).collect()
            }
            _ => None,
        };
        let mut items: Vec<(u64, Value)> = self
            .take(key, "a list, or an object with numbers for keys", numbered)?
            .unwrap_or_default();
        items.sort_by_key(|(number, _)| *number);
        items
            .into_iter()
            .map(|(number, item)| {
                Ok((number, Self::of(item, format!("{}, `{key}` {number}", self.place))?))
            })
            .collect()
    }

    /// The objects in a list. Messages count them from 1.
    pub fn list(&mut self, key: &str) -> Result<Vec<Self>> {
        let items = self.take(key, "a list", |value| value.as_array().cloned())?;
        let numbered = items.into_iter().flatten().zip(1..);
        numbered
            .map(|(item, number)| Self::of(item, format!("{}, `{key}` {number}", self.place)))
            .collect()
    }

    pub fn texts(&mut self, key: &str) -> Result<Vec<(String, String)>> {
        let pairs = |value: Value| {
            value
                .as_object()?
                .iter()
                .map(|(key, text)| Some((key.clone(), text.as_str()?.to_owned())))
                .collect()
        };
        Ok(self.take(key, "an object of strings", pairs)?.unwrap_or_default())
    }

    /// As `texts`, without the angle brackets that the values have.
    pub fn iris(&mut self, key: &str) -> Result<Vec<(String, String)>> {
        let bare =
            |iri: String| iri.trim().trim_start_matches('<').trim_end_matches('>').to_owned();
        Ok(self.texts(key)?.into_iter().map(|(name, iri)| (name, bare(iri))).collect())
    }

    /// Adds a remark for each field that was not read, unless it is `ignored`.
    pub fn finish(self, ignored: &[&str], remarks: &mut Vec<String>) {
        let unread = self
            .fields
            .keys()
            .filter(|key| *key != "classname" && !ignored.contains(&key.as_str()));
        remarks.extend(unread.map(|key| format!("{}: `{key}` is not carried over", self.place)));
    }
}
