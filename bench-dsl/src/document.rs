//! TOML as a tree with spans: read from a file, merged under `extends`, and handed to serde.

use crate::source::{Sources, Span};
use crate::text::suggestion;
use crate::{Location, Mistake, Result, Shelf, limits};
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue, ValueDeserializer};

pub(crate) type Table = DeTable<'static>;
pub(crate) type Node = Spanned<DeValue<'static>>;
pub(crate) type Text = Spanned<String>;

impl Sources {
    pub fn read_toml(&mut self, location: &Location) -> Result<Spanned<Table>> {
        let text = self.library.read(location, limits::SPEC_BYTES)?.replace("\r\n", "\n");
        let source = self.add(location.clone(), text);
        // The tree borrows from the text, and both are needed for as long as the program runs.
        let table = DeTable::parse(source.text.to_string().leak()).map_err(|error| {
            let hint = if error.message().contains("escape") {
                "a backslash starts an escape in \"…\"; in '…' and '''…''' it does not"
            } else {
                "the file must be TOML: `key = \"text\"`, `[table]`, `[[entry]]`"
            };
            Mistake::new(error.message()).hint(hint).at(
                location,
                &source.text,
                error.span().unwrap_or(0..0),
            )
        })?;
        Ok(Spanned::new(
            source.start..source.start,
            shifted_table(table.into_inner(), source.start),
        ))
    }

    /// The file at `location` and those that it extends, the furthest ancestor first.
    pub fn read_lineage(
        &mut self,
        shelf: Shelf,
        location: &Location,
    ) -> Result<Vec<Spanned<Table>>> {
        let mut chain = vec![location.clone()];
        let mut tables = Vec::new();
        let mut table = self.read_toml(location)?;
        while let Some(node) = table.get_mut().remove("extends") {
            let span = node.span();
            let name: String = self.read_as(node)?;
            let parent = self
                .library
                .find(shelf, &name, chain.last())
                .map_err(|mistake| self.mark(&span, mistake))?;
            let repeats = chain.iter().any(|file| file.identity() == parent.identity());
            chain.push(parent.clone());
            if repeats {
                let names: Vec<String> = chain.iter().map(Location::file_name).collect();
                let message = format!("`extends` makes a cycle: {}", names.join(" → "));
                return self.refuse(&span, message, "remove one `extends`");
            }
            if chain.len() > limits::EXTENDS_DEPTH {
                let message =
                    format!("`extends` goes deeper than the limit of {}", limits::EXTENDS_DEPTH);
                return self.refuse(&span, message, "join some of the files");
            }
            let next = self.read_toml(&parent).map_err(|mistake| self.mark(&span, mistake))?;
            tables.push(std::mem::replace(&mut table, next));
        }
        tables.push(table);
        tables.reverse();
        Ok(tables)
    }

    pub fn read_as<T: DeserializeOwned>(&self, node: Node) -> Result<T> {
        let whole = node.span();
        T::deserialize(ValueDeserializer::from(node))
            .map_err(|error| self.mark(&error.span().unwrap_or(whole), explain(error.message())))
    }
}

/// Puts serde's complaint in the words of TOML, and finds a hint for it.
fn explain(message: &str) -> Mistake {
    for (serde_says, noun) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((word, rest)) =
            message.strip_prefix(serde_says).and_then(|rest| rest.split_once("`, "))
        {
            let choices = rest.split('`').skip(1).step_by(2);
            return Mistake::new(format!("unknown {noun} `{word}`"))
                .hint(suggestion(word, choices));
        }
    }
    if let Some(key) = message.strip_prefix("missing field ") {
        return Mistake::new(format!("the key {key} is missing")).hint(format!("add {key} here"));
    }
    let message = message.replace("a sequence", "a list").replace("type: sequence", "type: list");
    let message = message.replace("a map", "a table").replace("type: map", "type: table");
    match message.rsplit_once(", expected ") {
        Some((_, kind)) if kind.starts_with("struct") => {
            Mistake::new("a table is expected here").hint("write `{ key = value }`")
        }
        Some((found, "a list")) if found.ends_with("table") => {
            Mistake::new("a list is expected here, not a table")
                .hint("an entry of a list has double brackets, as in `[[query]]`")
        }
        Some((found, expected)) => Mistake::new(found).hint(format!("write {expected}")),
        None => Mistake::new(message),
    }
}

fn shifted_table(table: Table, by: usize) -> Table {
    let entries = table.into_iter().map(|(name, value)| {
        let span = name.span().start + by..name.span().end + by;
        (Spanned::new(span, name.into_inner()), shifted(value, by))
    });
    entries.collect()
}

fn shifted(node: Node, by: usize) -> Node {
    let span = node.span().start + by..node.span().end + by;
    let value = match node.into_inner() {
        DeValue::Table(table) => DeValue::Table(shifted_table(table, by)),
        DeValue::Array(items) => {
            DeValue::Array(items.into_iter().map(|item| shifted(item, by)).collect())
        }
        scalar => scalar,
    };
    Spanned::new(span, value)
}

pub(crate) fn key(name: &str, span: &Span) -> Spanned<toml::de::DeString<'static>> {
    Spanned::new(span.clone(), name.to_owned().into())
}

pub(crate) fn string(text: impl Into<String>, span: &Span) -> Node {
    Spanned::new(span.clone(), DeValue::String(text.into().into()))
}

pub(crate) fn list(items: impl IntoIterator<Item = Node>, span: &Span) -> Node {
    Spanned::new(span.clone(), DeValue::Array(items.into_iter().collect()))
}

pub(crate) fn table<'a>(entries: impl IntoIterator<Item = (&'a str, Node)>, span: &Span) -> Node {
    let entries = entries.into_iter().map(|(name, value)| (key(name, span), value));
    Spanned::new(span.clone(), DeValue::Table(entries.collect()))
}

pub(crate) fn node(table: Spanned<Table>) -> Node {
    Spanned::new(table.span(), DeValue::Table(table.into_inner()))
}

/// The items of a list, or a lone value as the only item.
pub(crate) fn items(node: Node) -> Vec<Node> {
    let span = node.span();
    match node.into_inner() {
        DeValue::Array(items) => items.into_iter().collect(),
        other => vec![Spanned::new(span, other)],
    }
}

/// Lets a string stand for a table that has it under `name`.
pub(crate) fn longhand(node: Node, name: &str) -> Node {
    let span = node.span();
    if node.get_ref().is_str() { table([(name, node)], &span) } else { node }
}

/// Tables merge key by key. In the top-level `lists`, an entry replaces the one of its name.
pub(crate) fn merge(base: &mut Table, over: Table, lists: &[&str]) {
    for (name, value) in over {
        let span = value.span();
        let by_name = lists.contains(&name.get_ref().as_ref());
        match (base.get_mut(name.get_ref().as_ref()).map(Spanned::get_mut), value.into_inner()) {
            (Some(DeValue::Table(old)), DeValue::Table(new)) => merge(old, new, &[]),
            (Some(DeValue::Array(old)), DeValue::Array(new)) if by_name => merge_entries(old, new),
            (_, new) => drop(base.insert(name, Spanned::new(span, new))),
        }
    }
}

fn merge_entries(base: &mut DeArray<'static>, over: DeArray<'static>) {
    let name = |entry: &Node| Some(entry.get_ref().get("name")?.get_ref().as_str()?.to_owned());
    let places = base.iter().enumerate().filter_map(|(place, entry)| Some((name(entry)?, place)));
    let mut places: HashMap<String, usize> = places.collect();
    for entry in over {
        // Each place is used only once, so two entries of one name both stay and are reported later.
        match name(&entry).and_then(|name| places.remove(&name)) {
            Some(place) => base.as_mut()[place] = entry,
            None => base.push(entry),
        }
    }
}
