//! Makes the JSON Schema of a type that reads a file, widened by the shorthands of the language.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Value, json};

const TEMPLATE: &str = r"\{[{%]";
/// Keys and their second names.
const ALIASES: [(&str, &str); 5] = [
    ("checksum", "sha256"),
    ("thresholds", "threshold"),
    ("stores", "work"),
    ("sinks", "sink"),
    ("notify", "webhook"),
];

pub(crate) fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(tidy));
    let mut schema = settings.into_generator().into_root_schema_for::<T>().to_value();
    widen_keys(&mut schema);
    if let Some(definitions) = schema["definitions"].as_object_mut() {
        for definition in definitions.values_mut() {
            widen_keys(definition);
        }
    }
    schema
}

/// A table, or the text that stands for it.
#[derive(JsonSchema)]
#[schemars(untagged, inline)]
#[expect(dead_code, reason = "only its schema is used")]
pub(crate) enum OrText<T> {
    Table(T),
    Text(String),
}

/// For an entry of a list that may have a condition.
pub(crate) fn conditional(schema: &mut Schema) {
    if let Some(keys) = schema.get_mut("properties") {
        keys["when"] =
            json!({ "description": "The entry counts only if this is true.", "type": "boolean" });
    }
}

/// TOML has no null. The defaults that serde knows are not always those of a run, and a parent may supply a key.
fn tidy(schema: &mut Schema) {
    for key in ["default", "format", "required"] {
        schema.remove(key);
    }
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|name| name != "null");
        if let [only] = &types[..] {
            let only = only.clone();
            schema.insert("type".to_owned(), only);
        }
    }
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
    }
}

fn widen_keys(table: &mut Value) {
    let Some(Value::Object(keys)) = table.get_mut("properties") else { return };
    for value in keys.values_mut() {
        widen(value);
    }
    for (name, alias) in ALIASES {
        if let Some(schema) = keys.get(name).cloned() {
            keys.insert(alias.to_owned(), schema);
        }
    }
}

/// A template may stand for a value, and one item for a list.
fn widen(value: &mut Value) {
    let Some(schema) = value.as_object_mut() else { return };
    if schema.get("type").is_some_and(|name| name == "string" || name == "object") {
        return;
    }
    let description = schema.remove("description");
    let item = schema.get("items").cloned();
    let mut choices = vec![value.take()];
    choices.extend(item);
    choices.push(json!({ "type": "string", "pattern": TEMPLATE }));
    *value = json!({ "anyOf": choices });
    if let Some(description) = description {
        value["description"] = description;
    }
}
