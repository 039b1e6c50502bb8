//! JSON Schemas for editors. They come from the types that read the files, widened by the shorthands of the language.

use crate::store::{Load, Step};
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

#[derive(Clone, Copy)]
pub enum Kind {
    Workload,
    Store,
    Config,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Workload => "workload",
            Self::Store => "store",
            Self::Config => "config",
        }
    }

    pub fn schema(self) -> Value {
        let generator =
            SchemaSettings::draft07().with_transform(RecursiveTransform(tidy)).into_generator();
        let mut schema = match self {
            Self::Workload => generator.into_root_schema_for::<crate::workload::Keys>(),
            Self::Store => generator.into_root_schema_for::<crate::store::Keys>(),
            Self::Config => generator.into_root_schema_for::<crate::config::Config>(),
        }
        .to_value();
        schema["title"] = format!("bench {}", self.name()).into();
        widen_keys(&mut schema);
        schema["definitions"]
            .as_object_mut()
            .into_iter()
            .flat_map(|it| it.values_mut())
            .for_each(widen_keys);
        schema
    }
}

/// A table, or the text that stands for it.
#[derive(JsonSchema)]
#[schemars(untagged, inline)]
#[expect(dead_code, reason = "only its schema is used")]
pub(crate) enum OrText<T> {
    Table(T),
    Text(String),
}

/// How the data gets into the store, and the step that runs its bulk loader.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
#[expect(dead_code, reason = "only its schema is used")]
pub(crate) struct Loading {
    #[schemars(flatten)]
    load: Load,
    #[schemars(flatten)]
    step: Step,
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
        types.retain(|it| it != "null");
        if let [only] = &types[..] {
            let only = only.clone();
            schema.insert("type".to_owned(), only);
        }
    }
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|it| it["type"] != "null");
    }
}

fn widen_keys(table: &mut Value) {
    let Some(Value::Object(keys)) = table.get_mut("properties") else { return };
    keys.values_mut().for_each(widen);
    for (name, alias) in ALIASES {
        if let Some(schema) = keys.get(name).cloned() {
            keys.insert(alias.to_owned(), schema);
        }
    }
}

/// A template may stand for a value, and one item for a list.
fn widen(value: &mut Value) {
    let Some(schema) = value
        .as_object_mut()
        .filter(|it| it.get("type").is_none_or(|it| it != "string" && it != "object"))
    else {
        return;
    };
    let description = schema.remove("description");
    let item = schema.get("items").cloned();
    let choices =
        [Some(value.take()), item, Some(json!({ "type": "string", "pattern": TEMPLATE }))];
    *value = json!({ "anyOf": Vec::from_iter(choices.into_iter().flatten()) });
    if let Some(description) = description {
        value["description"] = description;
    }
}
