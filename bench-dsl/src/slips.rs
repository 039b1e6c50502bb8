//! Keys that were written below `[params]` by mistake. TOML makes parameters of them, which nothing reads.

use crate::Mistake;
use crate::params::Params;
use crate::shorthands::schema_of;
use crate::source::Sources;
use schemars::JsonSchema;
use serde_json::Value;
use std::collections::BTreeSet;

/// A warning for each parameter that no template names, and whose name is that of one of the `Keys` of the file.
///
/// `read` are the names that templates have read, and `more_keys` those that the schema does not know.
pub(crate) fn keys_among_params<Keys: JsonSchema>(
    params: &Params,
    read: &BTreeSet<String>,
    sources: &Sources,
    more_keys: &[&str],
) -> Vec<Mistake> {
    let is_unread = |name: &&String| {
        !read.contains(*name) && !sources.texts().any(|text| is_in_a_tag(name, text))
    };
    let unread: Vec<&String> = params.keys().filter(is_unread).collect();
    if unread.is_empty() {
        return Vec::new();
    }
    let schema = schema_of::<Keys>();
    let file = sources.locations().next().map(ToString::to_string).unwrap_or_default();
    let warning = |name: &String| {
        Mistake::new(format!(
            "{file}: `{name}` stands under `[params]`, where no template reads it. If it is meant as the key `{name}`, move it out of that table"
        ))
    };
    let is_key = |name: &&String| more_keys.contains(&name.as_str()) || has_key(&schema, name);
    unread.into_iter().filter(is_key).map(warning).collect()
}

/// Also finds a name in a branch of a template that was not taken.
fn is_in_a_tag(name: &str, text: &str) -> bool {
    let is_comment = |line: &&str| line.trim_start().starts_with('#');
    let text = Vec::from_iter(text.lines().filter(|line| !is_comment(line))).join("\n");
    let has_name = |tag: &str| {
        tag.split(|c: char| !c.is_alphanumeric() && !"_.".contains(c))
            .any(|path| path.split('.').next() == Some(name))
    };
    [("{{", "}}"), ("{%", "%}")].into_iter().any(|(opening, closing)| {
        text.split(opening)
            .skip(1)
            .filter_map(|rest| rest.split_once(closing))
            .any(|(tag, _)| has_name(tag))
    })
}

fn has_key(schema: &Value, name: &str) -> bool {
    match schema {
        Value::Object(parts) => {
            schema["properties"].get(name).is_some()
                || parts.values().any(|part| has_key(part, name))
        }
        Value::Array(choices) => choices.iter().any(|choice| has_key(choice, name)),
        _ => false,
    }
}
