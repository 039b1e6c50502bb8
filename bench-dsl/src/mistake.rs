//! A mistake in a file or a call, with its place and a hint.

use crate::secrets::mask_line;
use miette::{Diagnostic, LabeledSpan, NamedSource, SourceCode};
use std::fmt;
use std::ops::Range;

pub type Result<T> = std::result::Result<T, Mistake>;

/// An error in the user's input: a message, and perhaps a hint and a place in a file.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Mistake {
    message: String,
    hint: Option<String>,
    place: Option<Box<Place>>,
}

/// The line that a mistake is on, the text around it, and the part to mark.
#[derive(Debug, Clone)]
struct Place {
    line: usize,
    snippet: NamedSource<String>,
    span: Range<usize>,
}

impl Place {
    /// Keeps so many columns of each line, around the mark.
    fn cropped(&self, columns: usize) -> Self {
        let text = self.snippet.inner();
        let line_start = text[..self.span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let [before, rest] = [&text[line_start..self.span.start], &text[self.span.start..]];
        let room_before = columns.saturating_sub(width_of(rest)).max(columns / 2);
        let before = &before[before.len() - fitting(before.chars().rev(), room_before)..];
        let rest = &rest[..fitting(rest.chars(), columns - width_of(before))];
        let above = text[..line_start].lines();
        let mut snippet: String =
            above.map(|line| format!("{}\n", &line[..fitting(line.chars(), columns)])).collect();
        snippet += before;
        let span = snippet.len()..snippet.len() + self.span.len().min(rest.len());
        snippet += rest;
        Self { line: self.line, snippet: NamedSource::new(self.snippet.name(), snippet), span }
    }
}

/// The most columns that a text can take in a terminal.
fn width_of(text: &str) -> usize {
    text.chars().map(most_columns).sum()
}

fn most_columns(character: char) -> usize {
    match character {
        '\t' => 4,
        '\0'..'\u{1100}' => 1,
        _ => 2,
    }
}

/// The bytes of the first characters that fit.
fn fitting(characters: impl Iterator<Item = char>, columns: usize) -> usize {
    let mut used = 0;
    let fits = |character: &char| {
        used += most_columns(*character);
        used <= columns
    };
    characters.take_while(fits).map(char::len_utf8).sum()
}

/// How much of a long line is shown on either side of the mark.
const CONTEXT_BYTES: usize = 160;

impl Mistake {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, place: None }
    }

    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Marks `span` of `text`, unless a nearer place is known already.
    #[must_use]
    pub fn at(mut self, file: impl fmt::Display, text: &str, span: Range<usize>) -> Self {
        if self.place.is_some() {
            return self;
        }
        let start = text.floor_char_boundary(span.start.min(text.trim_end().len()));
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |length| start + length);
        let line = text[..start].matches('\n').count() + 1;

        let masked = mask_line(&text[line_start..line_end]);
        let start = start - line_start;
        let end = span.end.saturating_sub(line_start).clamp(start, start + CONTEXT_BYTES);
        let end = masked.ceil_char_boundary(end);
        let from = masked.ceil_char_boundary(start.saturating_sub(CONTEXT_BYTES));
        let shown = &masked[from..masked.floor_char_boundary(end + CONTEXT_BYTES)];
        // Empty lines stand in for those further up, so that the line keeps its number.
        let mut snippet = "\n".repeat(line.saturating_sub(2));
        if let Some(above) = text[..line_start].lines().next_back().map(mask_line) {
            snippet += &(blank_controls(&above[..above.floor_char_boundary(CONTEXT_BYTES)]) + "\n");
        }
        let span = snippet.len() + start - from..snippet.len() + end - from;
        snippet += &(blank_controls(shown) + " ");
        let snippet = NamedSource::new(file.to_string(), snippet);
        self.place = Some(Box::new(Place { line, snippet, span }));
        self
    }

    /// Says what the mistake is part of.
    #[must_use]
    pub fn within(mut self, whole: impl fmt::Display) -> Self {
        self.message = format!("{whole}: {}", self.message);
        self
    }

    /// Passes the message and the hint through `change`.
    #[must_use]
    pub fn map_words(self, change: impl Fn(&str) -> String) -> Self {
        Self { message: change(&self.message), hint: self.hint.as_deref().map(change), ..self }
    }

    /// Shows at most so many columns of the file's lines.
    #[must_use]
    pub fn cropped(self, columns: usize) -> Self {
        Self { place: self.place.map(|place| Box::new(place.cropped(columns))), ..self }
    }

    /// The mistake on one line, as a warning is printed.
    pub fn brief(&self) -> String {
        match &self.place {
            Some(place) => format!("{}:{}: {}", place.snippet.name(), place.line, self.message),
            None => self.message.clone(),
        }
    }
}

/// Replaces control codes with spaces, byte for byte, so that spans still fit.
fn blank_controls(line: &str) -> String {
    let pieces = line.chars().map(|c| {
        if c.is_control() && c != '\t' { " ".repeat(c.len_utf8()) } else { c.to_string() }
    });
    pieces.collect()
}

impl Diagnostic for Mistake {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.hint.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.place.as_ref()?.snippet)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let span = self.place.as_ref()?.span.clone();
        Some(Box::new(std::iter::once(LabeledSpan::at(span, "here"))))
    }
}
