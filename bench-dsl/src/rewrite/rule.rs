//! A `[[rewrite]]` entry, read and checked.

use super::pattern::Pattern;
use crate::document::{self, Node, Text};
use crate::source::Sources;
use crate::sparql::{Kind, Prefixes, Token, tokenize};
use crate::template::{Scope, Templates};
use crate::text::suggestion;
use crate::{Mistake, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use toml::de::DeValue;

// The patterns of a rule, and either their replacement or why the store cannot run them.
#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(transform = crate::shorthands::conditional)]
pub struct Rule {
    /// Its name. It replaces an inherited rule of that name.
    #[schemars(with = "String")]
    pub name: Text,
    /// Free text.
    pub description: Option<String>,
    /// A pattern, or a list of alternatives.
    #[serde(rename = "match")]
    #[schemars(with = "Vec<String>")]
    pub matches: Vec<Text>,
    /// A template for what takes the place of a match.
    #[schemars(with = "Option<String>")]
    pub replace: Option<Text>,
    /// In place of `replace`, why a query that matches is not sent.
    pub unsupported: Option<String>,
    /// Patterns for the places that the rule leaves alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<String>")]
    pub except: Vec<Text>,
    /// `false` keeps the rule from the files that extend this one.
    #[serde(default, rename = "inherited", skip_serializing)]
    _inherited: Option<bool>,
    /// Pieces of queries, which `bench check` runs through this rule alone.
    #[serde(default, skip_serializing)]
    pub(super) examples: Vec<Example>,
    #[serde(skip)]
    pub(super) patterns: Vec<Pattern>,
    #[serde(skip)]
    pub(super) exceptions: Vec<Pattern>,
}

/// Without `to`, the rule must refuse `from` as unsupported.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Example {
    /// The piece before the rule.
    #[schemars(with = "String")]
    pub from: Text,
    /// The piece after it. Without this, the rule must refuse the piece.
    #[schemars(with = "Option<String>")]
    pub to: Option<Text>,
}

pub(crate) fn read_rules(
    entries: &[Node],
    prefixes: &Prefixes,
    templates: &Templates,
    scope: &Scope,
) -> Result<Vec<Rule>> {
    let sources = &templates.sources;
    let mut rules = Vec::new();
    let mut names = HashSet::new();
    for entry in entries {
        let Some(mut entry) = templates.apply_when(entry, scope)? else { continue };
        for key in ["match", "except"] {
            if let DeValue::Table(table) = entry.get_mut()
                && let Some(patterns) = table.get_mut(key)
            {
                *patterns = document::list(document::items(patterns.clone()), &patterns.span());
            }
        }
        let mut rule: Rule = sources.read_as(entry)?;
        if !names.insert(rule.name.get_ref().clone()) {
            return sources.refuse(
                &rule.name.span(),
                format!("two rules are named `{}`", rule.name),
                "give each a name of its own",
            );
        }
        if rule.replace.is_some() == rule.unsupported.is_some() {
            return sources.refuse(
                &rule.name.span(),
                "a rule has either `replace` or `unsupported`",
                "give it one of the two",
            );
        }
        if rule.matches.is_empty() {
            return sources.refuse(
                &rule.name.span(),
                "this rule matches nothing",
                "give `match` a pattern",
            );
        }
        let parse = |text: &Text| {
            Pattern::parse(text.get_ref(), prefixes).map_err(|(part, mistake)| {
                sources.mark(&sources.narrow(&text.span(), text.get_ref(), part), mistake)
            })
        };
        rule.exceptions = rule.except.iter().map(parse).collect::<Result<_>>()?;
        for text in &rule.matches {
            let pattern = parse(text)?;
            rule.check_names(&pattern, templates, scope)?;
            rule.patterns.push(pattern);
        }
        rules.push(rule);
    }
    Ok(rules)
}

impl Rule {
    /// The texts that its examples start from.
    pub fn example_texts(&self) -> impl Iterator<Item = &str> {
        self.examples.iter().map(|example| example.from.get_ref().as_str())
    }

    /// A text that it matches: its first example, or else its first pattern with variables in the holes.
    pub fn illustration(&self) -> String {
        if let Some(example) = self.example_texts().next() {
            return example.to_owned();
        }
        let pattern = self.matches.first().map_or("", |pattern| pattern.get_ref().trim());
        let mut text = String::new();
        for token in tokenize(pattern) {
            match (token.kind, &pattern[token.span]) {
                (Kind::Variable, variable) => text += &format!("?{}", &variable[1..]),
                (_, "*") if text.ends_with(':') => text += "anything",
                (_, other) => text += other,
            }
        }
        text
    }

    /// Warns of each `$a` in `replace`. There it is an unbound variable, and not the hole `a`.
    pub(crate) fn holes_as_variables(&self, sources: &Sources) -> Vec<Mistake> {
        let Some(replace) = &self.replace else { return Vec::new() };
        let text = replace.get_ref();
        let is_hole =
            |name: &str| self.patterns.iter().flat_map(Pattern::holes).any(|hole| hole == name);
        let variables = tokenize(text).filter(|token| token.kind == Kind::Variable);
        let warning = |token: Token| {
            let name = text[token.span.clone()].strip_prefix('$').filter(|name| is_hole(name))?;
            let mistake = Mistake::new(format!(
                "`${name}` in the `replace` of the rule `{}` is sent as it is, as a variable; the hole is written `{{{{ {name} }}}}`",
                self.name
            ));
            Some(sources.mark(&sources.narrow(&replace.span(), text, token.span), mistake))
        };
        variables.filter_map(warning).collect()
    }

    /// Finds a mistyped hole before any query happens to match.
    fn check_names(&self, pattern: &Pattern, templates: &Templates, scope: &Scope) -> Result<()> {
        let Some(replace) = &self.replace else { return Ok(()) };
        let known: Vec<&str> = pattern.holes().chain(["fresh"]).chain(scope.names()).collect();
        let used = templates.free_names(replace)?;
        let unknown = used.into_iter().filter(|name| !known.contains(&name.as_str()));
        let Some(name) = unknown.min() else { return Ok(()) };
        let text = replace.get_ref();
        let in_tag = text.find(&format!("{{{{ {name}")).map(|tag| tag + "{{ ".len());
        let start = in_tag.or_else(|| text.find(&name)).unwrap_or(0);
        let mistake = Mistake::new(format!("`{name}` is no hole of the rule `{}`", self.name))
            .hint(suggestion(&name, known));
        let span = templates.sources.narrow(&replace.span(), text, start..start + name.len());
        Err(templates.sources.mark(&span, mistake))
    }
}
