//! The `match` of a rule, and finding it among the tokens of a query.

use crate::sparql::{Kind, Names, Prefixes, Tokens};
use crate::text::suggestion;
use crate::{Mistake, Result};
use std::collections::HashSet;
use std::ops::Range;

/// Keeps the recursion of the matcher shallow.
const MOST_PARTS: usize = 1000;
/// Steps for each token of the query. Only a hole that stands twice can use them up.
const STEPS_PER_TOKEN: usize = 2000;

/// Keywords that are not a function call when a bracket follows them.
const CLAUSES: [&str; 12] = [
    "FILTER", "BIND", "IN", "SELECT", "DISTINCT", "REDUCED", "HAVING", "BY", "VALUES", "ASC",
    "DESC", "a",
];

/// One `match` of a rule, as a row of tokens and holes.
pub(super) struct Pattern {
    parts: Vec<Part>,
    repeats_a_hole: bool,
}

/// A named hole, or a token that must stand there.
enum Part {
    Hole(String),
    Token(Meaning),
    /// Any IRI that starts with this, written `geof:*`.
    Namespace(String),
}

/// A token, with what does not matter in its spelling taken away.
#[derive(PartialEq)]
pub(super) enum Meaning {
    Iri(String),
    String(String),
    Variable(String),
    Other(String),
}

/// The tokens that a pattern matched, and those that each of its holes took.
pub(super) struct Match {
    pub tokens: Range<usize>,
    pub holes: Vec<(String, Range<usize>)>,
}

pub(super) fn meaning(tokens: &Tokens<'_>, names: &Names<'_>, index: usize) -> Meaning {
    match (names.iri(index), tokens.kind(index)) {
        (Some(iri), _) => Meaning::Iri(iri),
        (_, Some(Kind::String)) => Meaning::String(tokens.string_value(index)),
        (_, Some(Kind::Variable)) => Meaning::Variable(tokens.name(index)[1..].to_owned()),
        (_, Some(Kind::Word | Kind::Language | Kind::Number)) => {
            Meaning::Other(tokens.name(index).to_lowercase())
        }
        _ => Meaning::Other(tokens.text(index).to_owned()),
    }
}

impl Pattern {
    /// An error comes with the part of `text` that is at fault.
    pub fn parse(
        text: &str,
        prefixes: &Prefixes,
    ) -> std::result::Result<Self, (Range<usize>, Mistake)> {
        let tokens = Tokens::of(text);
        let names = Names::of(&tokens, prefixes);
        let mut parts = Vec::new();
        for index in 0..tokens.len() {
            let refuse = |message: String, hint: &str| {
                Err((tokens.span(index), Mistake::new(message).hint(hint)))
            };
            if let Some((prefix, _)) = names.split(index).filter(|_| names.iri(index).is_none()) {
                let hint = suggestion(&prefix, prefixes.iter().map(|(name, _)| name));
                return refuse(format!("the store's `[prefixes]` do not bind `{prefix}:`"), &hint);
            }
            if tokens.is_any(index, &["(", ")", "[", "]", "{", "}"])
                && tokens.partner(index) == index
            {
                return refuse(
                    "this bracket has no partner".to_owned(),
                    "a pattern closes what it opens",
                );
            }
            let hole = tokens.variable(index).filter(|_| tokens.text(index).starts_with('$'));
            if hole == Some("fresh") {
                return refuse(
                    "`fresh` cannot be the name of a hole".to_owned(),
                    "choose another name",
                );
            }
            if let Some(Part::Token(Meaning::Iri(namespace))) = parts.last()
                && tokens.is(index, "*")
                && text[..tokens.span(index).start].ends_with(':')
            {
                let namespace = Part::Namespace(namespace.clone());
                parts.pop();
                parts.push(namespace);
                continue;
            }
            parts.push(match hole {
                Some(name) => Part::Hole(name.to_owned()),
                None => Part::Token(meaning(&tokens, &names, index)),
            });
        }
        if parts.len() > MOST_PARTS || parts.iter().all(|part| matches!(part, Part::Hole(_))) {
            let hint = format!("a pattern has from 1 to {MOST_PARTS} tokens that are not holes");
            return Err((0..text.len(), Mistake::new("this cannot be a pattern").hint(hint)));
        }
        let pattern = Self { parts, repeats_a_hole: false };
        let repeats_a_hole =
            pattern.holes().collect::<HashSet<_>>().len() < pattern.holes().count();
        Ok(Self { repeats_a_hole, ..pattern })
    }

    pub fn holes(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| match part {
            Part::Hole(name) => Some(name.as_str()),
            Part::Token(_) | Part::Namespace(_) => None,
        })
    }
}

/// A backtracking search for a rule's patterns in one query.
pub(super) struct Matcher<'a> {
    patterns: &'a [Pattern],
    /// The index of the pattern that is being tried.
    current: usize,
    tokens: &'a Tokens<'a>,
    /// None for the tokens of `PREFIX` and `BASE` lines, which never match.
    meanings: Vec<Option<Meaning>>,
    /// The tokens that an exception of the rule has taken.
    is_excepted: Vec<bool>,
    /// The pattern, part, position and limit from which a hole is known to lead nowhere.
    dead_ends: HashSet<[usize; 4]>,
    steps_left: usize,
}

impl<'a> Matcher<'a> {
    pub fn new(patterns: &'a [Pattern], tokens: &'a Tokens<'a>, names: &Names<'_>) -> Self {
        let meanings = (0..tokens.len())
            .map(|index| (!names.in_declaration(index)).then(|| meaning(tokens, names, index)));
        let steps_left = (tokens.len() + MOST_PARTS) * STEPS_PER_TOKEN * patterns.len();
        Self {
            patterns,
            current: 0,
            tokens,
            meanings: meanings.collect(),
            is_excepted: vec![false; tokens.len()],
            dead_ends: HashSet::new(),
            steps_left,
        }
    }

    /// From now on, a match that shares a token with a match of `exceptions` is passed over.
    pub fn keep_out_of(&mut self, mut exceptions: Matcher<'_>) -> Result<()> {
        let mut start = 0;
        while let Some(exception) = exceptions.find(start..self.tokens.len())? {
            start = exception.tokens.end;
            self.is_excepted[exception.tokens].fill(true);
        }
        Ok(())
    }

    /// The leftmost match that lies within `range`.
    pub fn find(&mut self, range: Range<usize>) -> Result<Option<Match>> {
        for start in range.clone() {
            for pattern in 0..self.patterns.len() {
                self.current = pattern;
                let mut holes = Vec::new();
                if let Some(end) = self.match_from(0, start, range.end, &mut holes)
                    && !self.is_excepted[start..end].contains(&true)
                {
                    return Ok(Some(Match { tokens: start..end, holes }));
                }
            }
        }
        if self.steps_left == 0 {
            return Err(Mistake::new("matching takes more steps than the limit allows")
                .hint("use each hole only once in the pattern"));
        }
        Ok(None)
    }

    /// Where the match ends, if the parts from `part` on match at the token `at`.
    fn match_from(
        &mut self,
        part: usize,
        at: usize,
        limit: usize,
        holes: &mut Vec<(String, Range<usize>)>,
    ) -> Option<usize> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let pattern = &self.patterns[self.current];
        let name = match pattern.parts.get(part) {
            None => return Some(at),
            Some(_) if at >= limit || self.meanings[at].is_none() => return None,
            Some(Part::Token(wanted)) if self.meanings[at].as_ref() == Some(wanted) => {
                return self.match_from(part + 1, at + 1, limit, holes);
            }
            Some(Part::Namespace(namespace)) if matches!(&self.meanings[at], Some(Meaning::Iri(iri)) if iri.starts_with(namespace)) =>
            {
                return self.match_from(part + 1, at + 1, limit, holes);
            }
            Some(Part::Token(_) | Part::Namespace(_)) => return None,
            Some(Part::Hole(name)) => name,
        };
        if part == 0 || part + 1 == pattern.parts.len() {
            // `$value^^xsd:int` wants the string without its datatype.
            let bare_string =
                (part == 0 && self.tokens.kind(at) == Some(Kind::String)).then_some(at + 1);
            let ends = [self.operand_end(at), bare_string]
                .into_iter()
                .flatten()
                .filter(|end| *end <= limit);
            return ends
                .into_iter()
                .find_map(|end| self.fill_hole(name, part, at..end, limit, holes));
        }
        let tokens = self.tokens;
        let fits_hole = |index: &usize| !tokens.is(*index, ",") && tokens.skip(*index) <= limit;
        let mut tried = Vec::new();
        for last in tokens.siblings(at).take_while(fits_hole) {
            if self.steps_left == 0 || self.dead_ends.contains(&[self.current, part, last, limit]) {
                break;
            }
            if let Some(end) = self.fill_hole(name, part, at..tokens.skip(last), limit, holes) {
                return Some(end);
            }
            tried.push([self.current, part, last, limit]);
        }
        if !pattern.repeats_a_hole {
            self.dead_ends.extend(tried);
        }
        None
    }

    /// Goes on with `run` in the hole. A hole that stands twice takes the same tokens both times.
    fn fill_hole(
        &mut self,
        name: &str,
        part: usize,
        run: Range<usize>,
        limit: usize,
        holes: &mut Vec<(String, Range<usize>)>,
    ) -> Option<usize> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let earlier = holes.iter().find(|(other, _)| other == name);
        if let Some((_, earlier)) = earlier
            && self.meanings[earlier.clone()] != self.meanings[run.clone()]
        {
            return None;
        }
        holes.push((name.to_owned(), run.clone()));
        let end = self.match_from(part + 1, run.end, limit, holes);
        if end.is_none() {
            holes.pop();
        }
        end
    }

    /// The end of a term, a call or a bracketed group: what a hole at either end of a pattern takes.
    fn operand_end(&self, at: usize) -> Option<usize> {
        let tokens = self.tokens;
        let callable = match tokens.kind(at)? {
            Kind::Iri | Kind::PrefixedName => true,
            Kind::Word => !tokens.is_any(at, &CLAUSES),
            _ => false,
        };
        if callable && tokens.is(at + 1, "(") {
            return Some(tokens.skip(at + 1));
        }
        if tokens.is_any(at, &["(", "["]) {
            return Some(tokens.skip(at));
        }
        tokens.term_end(at).or_else(|| (tokens.text(at) == "a").then_some(at + 1))
    }
}
