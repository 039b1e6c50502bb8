//! One rule over one text: every match is replaced, nested ones first, and the rest is copied.

use super::pattern::{Match, Matcher};
use super::replacement::FreshNames;
use super::{Rewriter, Rewritten, Rule};
use crate::document::Text;
use crate::sparql::{Kind, Names, Prefixes, Tokens, tokenize};
use crate::{Mistake, Result, limits};
use std::ops::Range;
use std::sync::Arc;

/// One rule at work on the tokens of one query.
pub(super) struct Pass<'a> {
    pub rewriter: &'a Rewriter<'a>,
    pub template: &'a Text,
    pub tokens: &'a Tokens<'a>,
    pub names: &'a Names<'a>,
    pub fresh: Arc<FreshNames>,
    matcher: Matcher<'a>,
}

impl Rewriter<'_> {
    pub(super) fn apply(
        &self,
        rule: &Rule,
        state: &mut Rewritten,
        prefixes: &Prefixes,
    ) -> Result<()> {
        let tokens = Tokens::within_limits(&state.text)?;
        let names = Names::of(&tokens, prefixes);
        let mut matcher = Matcher::new(&rule.patterns, &tokens, &names);
        let mut is_matched = matcher.find(0..tokens.len())?.is_some();
        if is_matched && !rule.exceptions.is_empty() {
            matcher.keep_out_of(Matcher::new(&rule.exceptions, &tokens, &names))?;
            is_matched = matcher.find(0..tokens.len())?.is_some();
        }
        if !is_matched {
            return Ok(());
        }
        state.rules.push(rule.name.get_ref().clone());
        let Some(template) = &rule.replace else {
            state.unsupported.clone_from(&rule.unsupported);
            return Ok(());
        };
        let fresh = Arc::new(FreshNames::avoiding(&tokens));
        let mut pass =
            Pass { rewriter: self, template, tokens: &tokens, names: &names, fresh, matcher };
        let before = &state.text[..tokens.span(0).start];
        let after = &state.text[tokens.span(tokens.len() - 1).end..];
        let middle = pass.rewrite(0..tokens.len(), 0)?;
        let text = [before, middle.as_str(), after].concat();
        state.fresh.extend(pass.fresh.given());
        state.text = text.into();
        Ok(())
    }
}

impl Pass<'_> {
    /// The text from the first of these tokens to the last, with its matches replaced.
    fn rewrite(&mut self, range: Range<usize>, depth: usize) -> Result<String> {
        if depth > limits::QUERY_NESTING {
            return Err(Mistake::new(format!(
                "matches are nested deeper than the limit of {}",
                limits::QUERY_NESTING
            )));
        }
        let source = self.tokens.source;
        let mut text = String::new();
        let mut next = range.start;
        let mut copied = self.tokens.span(range.start).start;
        while let Some(Match { tokens, holes }) = self.matcher.find(next..range.end)? {
            let mut filled = Vec::new();
            for (name, run) in holes {
                filled.push((name, self.rewrite(run, depth + 1)?));
            }
            let replacement = self.replacement(filled, tokens.start)?;
            append(&mut text, &source[copied..self.tokens.span(tokens.start).start]);
            if self.needs_dot(tokens.start, &replacement) {
                text.push_str(". ");
            }
            append(&mut text, &replacement);
            if tokenize(&replacement).last().is_some_and(|token| token.kind == Kind::Comment) {
                text.push('\n');
            }
            if text.len() as u64 > limits::QUERY_BYTES {
                return Err(Mistake::new(format!(
                    "the query grows beyond the limit of {} MiB",
                    limits::QUERY_BYTES >> 20
                )));
            }
            next = tokens.end;
            copied = self.tokens.span(tokens.end - 1).end;
        }
        append(&mut text, &source[copied..self.tokens.span(range.end - 1).end]);
        Ok(text)
    }

    /// A FILTER may follow a triple pattern without a dot. The triple pattern that replaces it may not.
    fn needs_dot(&self, start: usize, replacement: &str) -> bool {
        let tokens = self.tokens;
        if start == 0 || !tokens.is_any(start, &["FILTER", "BIND"]) {
            return false;
        }
        let previous = start - 1;
        let before_bracket = |steps: usize| tokens.partner(previous).checked_sub(steps);
        let ends_a_clause = tokens.is_any(previous, &["{", "}", "."])
            || tokens.is(previous, ")")
                && (before_bracket(1)
                    .is_some_and(|index| tokens.is_any(index, &["FILTER", "BIND"]))
                    || before_bracket(2).is_some_and(|index| tokens.is(index, "FILTER")));
        let replacement = Tokens::of(replacement);
        !ends_a_clause && (replacement.term_end(0).is_some() || replacement.is_any(0, &["(", "["]))
    }
}

/// Adds a space where two names would otherwise become one.
fn append(text: &mut String, more: &str) {
    let in_name = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    // A dot between two names is part of one.
    if text.trim_end_matches('.').ends_with(in_name)
        && more.trim_start_matches('.').starts_with(in_name)
    {
        text.push(' ');
    }
    text.push_str(more);
}
