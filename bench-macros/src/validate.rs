//! Finds what is wrong with an adapter, and says it once, on the tokens at fault.

use crate::parse::{Adapter, Default, Template};
use syn::{Error, Result};

const CHOICES: [(&str, &[&str]); 2] =
    [("method", &["post", "get", "direct"]), ("timeout_unit", &["s", "ms", "suffixed"])];

pub fn adapter(adapter: &Adapter) -> Result<()> {
    name(adapter)?;
    match (adapter.runs_program, adapter.urls.first(), adapter.url("query")) {
        (true, Some((_, url)), _) => {
            return Err(Error::new_spanned(
                &url.literal,
                "an adapter that runs a `program` has no URLs",
            ));
        }
        (false, _, None) => {
            return Err(Error::new_spanned(
                &adapter.ident,
                "an adapter needs `#[adapter(query = \"URL\")]`",
            ));
        }
        _ => {}
    }
    if let Some((key, _)) = adapter.hooks.first().filter(|_| adapter.runs_program) {
        return Err(Error::new_spanned(key, "an adapter that runs a `program` has no requests"));
    }
    for (key, url) in &adapter.urls {
        placeholders(adapter, url, key == "query")?;
    }
    for (_, value) in &adapter.parameters {
        placeholders(adapter, value, false)?;
    }
    for (key, value) in &adapter.habits {
        if let Some((_, choices)) = CHOICES
            .iter()
            .find(|(name, choices)| name == key && !choices.contains(&value.value().as_str()))
        {
            return Err(Error::new_spanned(
                value,
                format!("`{key}` is one of {}", choices.join(", ")),
            ));
        }
    }
    for setting in adapter.settings.iter().filter(|setting| setting.is_optional()) {
        if let Some(Default::Value(value)) = &setting.default {
            return Err(Error::new_spanned(
                value,
                "a setting with a default always has a value, so it cannot be an `Option`",
            ));
        }
    }
    Ok(())
}

fn name(adapter: &Adapter) -> Result<()> {
    let Some(name) = &adapter.name else {
        return Err(Error::new_spanned(
            &adapter.ident,
            "an adapter needs `#[adapter(name = \"…\")]`",
        ));
    };
    let text = name.value();
    if text.is_empty()
        || !text.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_".contains(c))
    {
        return Err(Error::new_spanned(
            name,
            "a name is made of lower-case letters, digits, `-` and `_`",
        ));
    }
    Ok(())
}

fn placeholders(adapter: &Adapter, template: &Template, always_needed: bool) -> Result<()> {
    for name in &template.placeholders {
        let fault = match adapter.setting(name) {
            None => {
                let fields: Vec<&str> =
                    adapter.settings.iter().map(|setting| setting.key.as_str()).collect();
                format!(
                    "`{{{name}}}` is no field of `{}`; its fields are: {}",
                    adapter.ident,
                    fields.join(", ")
                )
            }
            Some(setting) if setting.secret => {
                format!("`{name}` is secret, and URLs end up in logs")
            }
            Some(setting) if always_needed && setting.is_optional() => {
                format!(
                    "`{name}` is an `Option`, but the query URL is always needed; give the field a default"
                )
            }
            Some(_) => continue,
        };
        return Err(Error::new_spanned(&template.literal, fault));
    }
    Ok(())
}
