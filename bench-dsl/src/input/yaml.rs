//! YAML, in which other tools keep their queries and suites.

use serde_json::Value;

/// The error names the line.
pub fn parse<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, String> {
    let mut options = serde_saphyr::Options::default();
    // A query may be named `no`.
    options.strict_booleans = true;
    // The text around the mistake may hold a password.
    options.with_snippet = false;
    serde_saphyr::from_str_with_options(text, options).map_err(|error| error.to_string())
}

/// A text, a number or a flag, as text.
pub fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}
