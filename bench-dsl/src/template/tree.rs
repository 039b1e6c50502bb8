//! Renders every string of a TOML tree and keeps the spans, so that serde reads the result.
//!
//! A template that gives nothing leaves its key or item out. One that is a single expression
//! may give a list. An entry of a list stays only if its `when` is true.

use super::{Scope, Templates, is_template};
use crate::Result;
use crate::document::{self, Node, Table, Text};
use minijinja::value::ValueKind;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::DeValue;

/// The value of a `when` key.
#[derive(Deserialize)]
struct Condition(#[serde(deserialize_with = "crate::scalar::flag")] bool);

impl Templates {
    pub fn render_as<T: DeserializeOwned>(&self, node: &Node, scope: &Scope) -> Result<T> {
        let rendered = self.render_tree(node, scope)?;
        self.sources.read_as(rendered.unwrap_or_else(|| document::table([], &node.span())))
    }

    pub fn render_tree(&self, node: &Node, scope: &Scope) -> Result<Option<Node>> {
        let span = node.span();
        match node.get_ref() {
            DeValue::String(text) if is_template(text) => {
                self.render_string(&Text::new(span, text.to_string()), scope)
            }
            DeValue::Table(table) => {
                let mut rendered = Table::new();
                for (key, value) in table {
                    if let Some(value) = self.render_tree(value, scope)? {
                        rendered.insert(key.clone(), value);
                    }
                }
                Ok(Some(Spanned::new(span, DeValue::Table(rendered))))
            }
            DeValue::Array(items) => {
                let mut rendered = Vec::new();
                for item in items {
                    let Some(item) = self.apply_when(item, scope)? else { continue };
                    match self.render_tree(&item, scope)? {
                        Some(value) if item.get_ref().is_str() => {
                            rendered.extend(document::items(value))
                        }
                        value => rendered.extend(value),
                    }
                }
                Ok(Some(document::list(rendered, &span)))
            }
            _ => Ok(Some(node.clone())),
        }
    }

    /// Gives `entry` without its `when` key, or nothing if that is false.
    pub fn apply_when(&self, entry: &Node, scope: &Scope) -> Result<Option<Node>> {
        let mut entry = entry.clone();
        let DeValue::Table(table) = entry.get_mut() else { return Ok(Some(entry)) };
        let Some(condition) = table.remove("when") else { return Ok(Some(entry)) };
        let Some(condition) = self.render_tree(&condition, scope)? else { return Ok(None) };
        Ok(self.sources.read_as::<Condition>(condition)?.0.then_some(entry))
    }

    fn render_string(&self, text: &Text, scope: &Scope) -> Result<Option<Node>> {
        let span = text.span();
        // A list is rendered as text too, since only that reports a mistake at its place.
        let rendered = self.render(text, scope)?;
        let lone =
            text.get_ref().trim().strip_prefix("{{").and_then(|rest| rest.strip_suffix("}}"));
        let lone = lone.filter(|expression| !expression.contains("}}"));
        let value = lone.and_then(|expression| {
            self.environment
                .compile_expression_owned(expression.to_owned())
                .ok()?
                .eval(scope.value())
                .ok()
        });
        let items =
            value.filter(|value| matches!(value.kind(), ValueKind::Seq | ValueKind::Iterable));
        Ok(match items.and_then(|items| items.try_iter().ok()) {
            Some(items) => Some(document::list(
                items.map(|item| document::string(item.to_string(), &span)),
                &span,
            )),
            None if rendered.trim().is_empty() => None,
            None => Some(document::string(rendered, &span)),
        })
    }
}
