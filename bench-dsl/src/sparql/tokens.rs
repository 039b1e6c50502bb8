//! The tokens of a query that carry meaning, with their brackets paired.

use super::lexer::{Kind, Token, first_character, tokenize};
use crate::{Mistake, Result, limits};
use std::borrow::Cow;
use std::ops::Range;

/// A text and its tokens, without spaces and comments. A token is known by its index.
pub struct Tokens<'a> {
    pub source: &'a str,
    tokens: Vec<Packed>,
    kinds: Vec<Kind>,
    nesting: usize,
}

/// The place of a token, in 32 bits since an update may have millions of them.
struct Packed {
    start: u32,
    end: u32,
    /// For a bracket, the index of the other of its pair. For anything else, its own.
    partner: u32,
}

impl<'a> Tokens<'a> {
    /// Reads the first 4 GiB, which is far beyond the limit of a query.
    pub fn of(source: &'a str) -> Self {
        let source = &source[..source.floor_char_boundary(u32::MAX as usize)];
        let meaningful =
            || tokenize(source).filter(|token| !matches!(token.kind, Kind::Space | Kind::Comment));
        // A large list is counted first, since growing it would hold it twice over.
        let count = if source.len() > 1 << 20 { meaningful().count() } else { 0 };
        let mut tokens: Vec<Packed> = Vec::with_capacity(count);
        let mut kinds = Vec::with_capacity(count);
        let mut open = Vec::new();
        let mut nesting = 0;
        for (Token { kind, span }, index) in meaningful().zip(0_u32..) {
            let mut partner = index;
            match &source[span.clone()] {
                "(" | "[" | "{" => open.push(index),
                ")" | "]" | "}" => partner = open.pop().unwrap_or(index),
                _ => {}
            }
            tokens.push(Packed { start: span.start as u32, end: span.end as u32, partner });
            tokens[partner as usize].partner = index;
            kinds.push(kind);
            nesting = nesting.max(open.len());
        }
        Self { source, tokens, kinds, nesting }
    }

    /// As `of`, for text that is to be walked by recursion.
    pub fn within_limits(source: &'a str) -> Result<Self> {
        if source.len() as u64 > limits::QUERY_BYTES {
            return Err(Mistake::new(format!(
                "the query is larger than the limit of {} MiB",
                limits::QUERY_BYTES >> 20
            )));
        }
        let tokens = Self::of(source);
        if tokens.nesting > limits::QUERY_NESTING {
            let message = format!(
                "brackets are nested {} deep, and the limit is {}",
                tokens.nesting,
                limits::QUERY_NESTING
            );
            return Err(Mistake::new(message));
        }
        Ok(tokens)
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    pub fn kind(&self, index: usize) -> Option<Kind> {
        self.kinds.get(index).copied()
    }

    pub fn span(&self, index: usize) -> Range<usize> {
        match self.tokens.get(index) {
            Some(token) => token.start as usize..token.end as usize,
            None => self.source.len()..self.source.len(),
        }
    }

    /// The token as written; empty past the end.
    pub fn text(&self, index: usize) -> &'a str {
        &self.source[self.span(index)]
    }

    /// The token with its `\u` escapes read.
    pub fn name(&self, index: usize) -> Cow<'a, str> {
        let mut rest = self.text(index);
        if !rest.contains('\\') {
            return rest.into();
        }
        let characters = std::iter::from_fn(|| {
            let (c, width) = first_character(rest)?;
            rest = &rest[width..];
            Some(c)
        });
        characters.collect()
    }

    /// Whether the token is this keyword, in any case, or this symbol.
    pub fn is(&self, index: usize, word: &str) -> bool {
        matches!(self.kind(index), Some(Kind::Word | Kind::Symbol))
            && self.name(index).eq_ignore_ascii_case(word)
    }

    pub fn is_any(&self, index: usize, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(index, word))
    }

    /// The name of a variable, without `?` or `$`.
    pub fn variable(&self, index: usize) -> Option<&'a str> {
        (self.kind(index)? == Kind::Variable).then(|| &self.text(index)[1..])
    }

    pub fn partner(&self, index: usize) -> usize {
        self.tokens.get(index).map_or(index, |token| token.partner as usize)
    }

    /// Whether each bracket has a partner.
    pub fn are_balanced(&self) -> bool {
        let is_bracket = |index: &usize| self.is_any(*index, &["(", "[", "{", "}", "]", ")"]);
        (0..self.len()).filter(is_bracket).all(|index| self.partner(index) != index)
    }

    /// The index after the token, or after the whole group that it opens.
    pub fn skip(&self, index: usize) -> usize {
        self.partner(index).max(index) + 1
    }

    /// The tokens from `start` on that are at its depth, up to the bracket that closes around them.
    pub fn siblings(&self, start: usize) -> impl Iterator<Item = usize> {
        let indices = std::iter::successors(Some(start), |index| Some(self.skip(*index)));
        indices.take_while(|index| *index < self.len() && self.partner(*index) >= *index)
    }

    /// The index after the variable, IRI, literal or blank node that starts here.
    pub fn term_end(&self, index: usize) -> Option<usize> {
        match self.kind(index)? {
            Kind::String if self.kind(index + 1) == Some(Kind::Language) => Some(index + 2),
            Kind::String if self.is(index + 1, "^^") && index + 2 < self.len() => Some(index + 3),
            Kind::Word => self.is_any(index, &["true", "false"]).then_some(index + 1),
            Kind::Symbol | Kind::Language => None,
            _ => Some(index + 1),
        }
    }

    /// What a string token stands for, without quotes and escapes.
    pub fn string_value(&self, index: usize) -> String {
        let text = self.text(index);
        let quotes = if text.starts_with("\"\"\"") || text.starts_with("'''") { 3 } else { 1 };
        let rest = text.get(quotes..).unwrap_or_default();
        unescape(rest.strip_suffix(text.get(..quotes).unwrap_or_default()).unwrap_or(rest))
    }
}

/// Reads the escapes that strings have in SPARQL, Turtle and TSV answers.
pub fn unescape(mut rest: &str) -> String {
    let mut value = String::with_capacity(rest.len());
    while let Some((c, width)) = first_character(rest) {
        rest = &rest[width..];
        let escaped = rest.chars().next().filter(|_| c == '\\' && width == 1);
        rest = &rest[escaped.map_or(0, char::len_utf8)..];
        value.push(match escaped {
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('b') => '\u{8}',
            Some('f') => '\u{c}',
            other => other.unwrap_or(c),
        });
    }
    value
}
