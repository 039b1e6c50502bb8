//! A query's shape: its tokens with the variables renamed, and with its constants set aside.

use super::log::Cause;
use super::position::{Place, Position, Use};
use super::prefixes::Known;
use bench_dsl::sparql::{Kind, QUERIES, Token, UPDATES, tokenize, unescape};
use std::fmt::Write;
use std::ops::Range;

const RDF_TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
/// Stands for a constant, and keeps the shape a query that can be checked.
pub(super) const SLOT: &str = "<:>";

pub(super) fn starts_request(word: &[u8]) -> bool {
    QUERIES
        .iter()
        .chain(&UPDATES)
        .chain(&["PREFIX", "BASE", "DEFINE"])
        .any(|keyword| keyword.as_bytes().eq_ignore_ascii_case(word))
}

/// One value reads many queries, so that its buffers are reused.
#[derive(Default)]
pub(super) struct Shape {
    /// Tokens with a space after each.
    pub text: String,
    /// The constants as terms in full, with a tab after each.
    pub constants: String,
    pub slots: Vec<Slot>,
    /// The prefixes that the query uses and does not declare.
    pub undeclared: Vec<(String, String)>,
    pub is_update: bool,
    pub patterns: usize,
    pub has_path: bool,
    tokens: Vec<Token>,
}

pub(super) struct Slot {
    pub span: Range<usize>,
    pub usage: Use,
}

/// What the names in one query mean.
struct Names<'a> {
    query: &'a str,
    known: &'a Known,
    declared: Vec<(&'a str, &'a str)>,
    base: Option<&'a str>,
    variables: Vec<&'a str>,
}

impl Shape {
    pub fn read(&mut self, query: &str, known: &Known) -> Result<(), Cause> {
        let mut tokens = std::mem::take(&mut self.tokens);
        tokens.clear();
        tokens.extend(
            tokenize(query).filter(|token| !matches!(token.kind, Kind::Space | Kind::Comment)),
        );
        self.text.clear();
        self.constants.clear();
        self.slots.clear();
        self.undeclared.clear();
        let outcome = self.walk(
            &tokens,
            &mut Names { query, known, declared: Vec::new(), base: None, variables: Vec::new() },
        );
        self.tokens = tokens;
        outcome
    }

    fn walk<'a>(&mut self, tokens: &[Token], names: &mut Names<'a>) -> Result<(), Cause> {
        let query = names.query;
        let text = |index: usize| tokens.get(index).map_or("", |token| &query[token.span.clone()]);
        let is = |index: usize, word: &str| text(index).eq_ignore_ascii_case(word);
        let bare = |index: usize| {
            text(index)
                .strip_prefix('<')
                .and_then(|rest| rest.strip_suffix('>'))
                .ok_or(Cause::NotSparql)
        };
        let mut position = Position::new();
        let mut index = 0;
        let mut word = String::new();
        while let Some(token) = tokens.get(index) {
            let mut width = 1;
            match token.kind {
                Kind::Word if is(index, "PREFIX") => {
                    names.declared.push((text(index + 1).trim_end_matches(':'), bare(index + 2)?));
                    width = 3;
                }
                Kind::Word if is(index, "BASE") => {
                    names.base = Some(bare(index + 1)?);
                    width = 2;
                }
                Kind::Word if text(index) == "a" => {
                    position.term();
                    self.push(RDF_TYPE);
                }
                Kind::Word if !is(index, "true") && !is(index, "false") => {
                    word.replace_range(.., text(index));
                    word.make_ascii_uppercase();
                    if self.text.is_empty() {
                        self.is_update = UPDATES.contains(&word.as_str());
                    }
                    self.is_update |= position.depth() == 0 && UPDATES.contains(&word.as_str());
                    position.keyword(&word);
                    if word == "FILTER" || word == "OPTIONAL" {
                        self.drop_dot();
                    }
                    // The word is optional in a query, but for a CONSTRUCT without a template.
                    if word != "WHERE" || self.is_update || self.text.starts_with("CONSTRUCT") {
                        self.push(&word);
                    }
                }
                Kind::Symbol | Kind::Language => {
                    let is_needless = text(index) == "." && position.place == Place::Subject;
                    if !position.symbol(text(index)) {
                        return Err(Cause::NotSparql);
                    }
                    if text(index) == "}" {
                        self.drop_dot();
                    }
                    if !is_needless {
                        self.push(text(index));
                    }
                }
                Kind::Variable | Kind::BlankNode => {
                    position.term();
                    let name = text(index).trim_start_matches(['?', '$']);
                    let seen = names.variables.iter().position(|other| *other == name);
                    let number = seen.unwrap_or_else(|| {
                        names.variables.push(name);
                        names.variables.len() - 1
                    });
                    self.text.push_str(if token.kind == Kind::Variable { "?" } else { "_:" });
                    self.push(itoa::Buffer::new().format(number));
                }
                _ => {
                    width += match (token.kind, tokens.get(index + 1).map(|next| next.kind)) {
                        (Kind::String, Some(Kind::Language)) => 1,
                        (Kind::String, _) if text(index + 1) == "^^" => 2,
                        _ => 0,
                    };
                    let before = index.wrapping_sub(1);
                    let is_name = matches!(token.kind, Kind::Iri | Kind::PrefixedName);
                    let is_fixed = match position.place {
                        Place::Clauses => {
                            is_name
                                && (self.is_update
                                    || is(before, "FROM")
                                    || is(before, "NAMED")
                                    || text(index + 1) == "(")
                        }
                        Place::Expression => {
                            is_name && text(index + 1) == "("
                                || is(before, "=") && is(index.wrapping_sub(2), "SEPARATOR")
                        }
                        _ => false,
                    };
                    let usage =
                        Some(position.term()).filter(|_| !is_fixed).unwrap_or(Use::Structure);
                    self.constant(
                        tokens.get(index..index + width).ok_or(Cause::NotSparql)?,
                        usage,
                        names,
                    )?;
                }
            }
            index += width;
        }
        self.patterns = position.patterns;
        self.has_path = position.has_path;
        let is_request = self.is_update || QUERIES.iter().any(|form| self.text.starts_with(form));
        if is_request && position.depth() == 0 { Ok(()) } else { Err(Cause::NotSparql) }
    }

    fn push(&mut self, token: &str) {
        self.text.push_str(token);
        self.text.push(' ');
    }

    fn drop_dot(&mut self) {
        if self.text.ends_with(" . ") {
            self.text.truncate(self.text.len() - 2);
        }
    }

    fn constant(&mut self, tokens: &[Token], usage: Use, names: &Names<'_>) -> Result<(), Cause> {
        let out = if usage == Use::Structure { &mut self.text } else { &mut self.constants };
        for token in tokens {
            names.write_in_full(token, out, &mut self.undeclared)?;
        }
        out.push(if usage == Use::Structure { ' ' } else { '\t' });
        if usage != Use::Structure {
            let is_count = self.text.ends_with(" LIMIT ") || self.text.ends_with(" OFFSET ");
            // A signed number after a term adds to it, which an IRI in its place would not do.
            let is_signed = tokens[0].kind == Kind::Number
                && names.query[tokens[0].span.clone()].starts_with(['+', '-']);
            let follows_term =
                self.text.trim_end().ends_with(|c: char| c == ')' || c.is_ascii_digit());
            self.push(if is_count {
                "1"
            } else if is_signed && follows_term && usage == Use::Value {
                "+1"
            } else {
                SLOT
            });
            self.slots.push(Slot {
                span: tokens[0].span.start..tokens[tokens.len() - 1].span.end,
                usage,
            });
        }
        Ok(())
    }
}

impl Names<'_> {
    /// Writes the token in full and on one line, so that it means the same in any query.
    fn write_in_full(
        &self,
        token: &Token,
        out: &mut String,
        undeclared: &mut Vec<(String, String)>,
    ) -> Result<(), Cause> {
        let text = &self.query[token.span.clone()];
        match (token.kind, text.split_once(':')) {
            (Kind::PrefixedName, Some((prefix, local))) => {
                let declared =
                    self.declared.iter().rfind(|(name, _)| *name == prefix).map(|(_, iri)| *iri);
                let namespace = declared
                    .or_else(|| self.known.namespace(prefix, local))
                    .ok_or(Cause::UnknownPrefix)?;
                if declared.is_none() && !undeclared.iter().any(|(name, _)| name == prefix) {
                    undeclared.push((prefix.to_owned(), namespace.to_owned()));
                }
                out.extend(["<", namespace].into_iter().chain(local.split('\\')).chain([">"]));
            }
            (Kind::Iri, None) if self.base.is_some() => {
                let resolved = self.base.and_then(|base| {
                    oxiri::Iri::parse(base).ok()?.resolve(&text[1..text.len() - 1]).ok()
                });
                out.extend(["<", resolved.ok_or(Cause::NotSparql)?.as_str(), ">"]);
            }
            (Kind::String, _) => {
                let is_long = text.starts_with("\"\"\"") || text.starts_with("'''");
                let quotes = &text[..if is_long { 3 } else { 1 }];
                let inner = text[quotes.len()..].strip_suffix(quotes).ok_or(Cause::NotSparql)?;
                if inner.contains(|c: char| c.is_control() || c == '"' || c == '\\') {
                    _ = write!(out, "{}", oxrdf::LiteralRef::new_simple_literal(&unescape(inner)));
                } else {
                    out.extend(["\"", inner, "\""]);
                }
            }
            _ => out.push_str(text),
        }
        Ok(())
    }
}
