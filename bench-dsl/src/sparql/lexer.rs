//! Cuts any text into SPARQL tokens. Every byte is in exactly one, and nothing is an error.

use std::ops::Range;

/// The class of a token in the grammar.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Space,
    Comment,
    Iri,
    PrefixedName,
    BlankNode,
    Variable,
    String,
    Language,
    Number,
    /// A keyword, a built-in function, `a`, `true` or `false`.
    Word,
    /// Punctuation, an operator, or a character that SPARQL has no use for.
    Symbol,
}

/// The kind of a token, and the bytes of the text that it covers.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Range<usize>,
}

pub fn tokenize(text: &str) -> impl Iterator<Item = Token> {
    let mut start = 0;
    // Where a run of name characters is known to end without a colon: rescanning it is quadratic.
    let mut no_prefix_before = 0;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let mut prefix = None;
        if start >= no_prefix_before && starts_with(rest, |c| is_letter(c) || c == ':') {
            let length = dotted_length(rest, |text| char_width(text, is_name_character));
            prefix = rest[length..].starts_with(':').then_some(length + 1);
            no_prefix_before = start + length;
        }
        let (kind, length) = match prefix {
            Some(prefix) => (Kind::PrefixedName, prefix + local_name_length(&rest[prefix..])),
            None => next_token(rest),
        };
        let span = start..start + length;
        start = span.end;
        Some(Token { kind, span })
    })
}

fn next_token(rest: &str) -> (Kind, usize) {
    let found = match rest.as_bytes() {
        [b' ' | b'\t' | b'\r' | b'\n', ..] => {
            Some((Kind::Space, run_length(rest, |c| " \t\r\n".contains(c))))
        }
        [b'#', ..] => Some((Kind::Comment, rest.find(['\n', '\r']).unwrap_or(rest.len()))),
        [b'<', ..] => {
            let end = 1 + run_length(&rest[1..], fits_iri);
            rest[end..].starts_with('>').then_some((Kind::Iri, end + 1))
        }
        [b'"' | b'\'', ..] => Some((Kind::String, string_length(rest))),
        [b'?' | b'$', ..] => {
            let length = run_length(&rest[1..], |c| c != '-' && is_name_character(c));
            with_sigil(1, Kind::Variable, length)
        }
        [b'_', b':', ..] => {
            let length = dotted_length(&rest[2..], |text| char_width(text, is_name_character));
            with_sigil(2, Kind::BlankNode, length)
        }
        [b'@', next, ..] if next.is_ascii_alphabetic() => {
            let length = run_length(&rest[1..], |c| c.is_ascii_alphanumeric() || c == '-');
            with_sigil(1, Kind::Language, rest[1..=length].trim_end_matches('-').len())
        }
        [b'0'..=b'9' | b'.' | b'+' | b'-', ..] => {
            number_length(rest).map(|length| (Kind::Number, length))
        }
        _ if starts_with(rest, is_letter) => {
            Some((Kind::Word, run_length(rest, |c| c != '-' && is_name_character(c))))
        }
        _ => None,
    };
    found.unwrap_or_else(|| {
        let pair = ["^^", "&&", "||", "<=", ">=", "!="].iter().any(|pair| rest.starts_with(pair));
        (Kind::Symbol, if pair { 2 } else { rest.ceil_char_boundary(1) })
    })
}

/// A token such as `?a` or `@en`, if a name follows its sigil.
fn with_sigil(sigil: usize, kind: Kind, length: usize) -> Option<(Kind, usize)> {
    (length > 0).then_some((kind, sigil + length))
}

/// The first character and its width, with `\u` and `\U` escapes read, as SPARQL allows anywhere.
pub(super) fn first_character(text: &str) -> Option<(char, usize)> {
    let digits = match text.as_bytes() {
        [b'\\', b'u', ..] => 4,
        [b'\\', b'U', ..] => 8,
        _ => 0,
    };
    let hex =
        text.get(2..2 + digits).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
    match hex.and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?)) {
        Some(escaped) => Some((escaped, 2 + digits)),
        None => text.chars().next().map(|c| (c, c.len_utf8())),
    }
}

fn char_width(text: &str, fits: impl Fn(char) -> bool) -> Option<usize> {
    first_character(text).filter(|(c, _)| fits(*c)).map(|(_, width)| width)
}

fn starts_with(text: &str, fits: impl Fn(char) -> bool) -> bool {
    char_width(text, fits).is_some()
}

fn run_length(text: &str, fits: impl Fn(char) -> bool) -> usize {
    let mut end = 0;
    while let Some(width) = char_width(&text[end..], &fits) {
        end += width;
    }
    end
}

/// The length of a name that may have dots inside, but at neither end.
fn dotted_length(text: &str, part: impl Fn(&str) -> Option<usize>) -> usize {
    let mut end = part(text).unwrap_or(0);
    while end > 0 {
        let rest = text[end..].trim_start_matches('.');
        let Some(width) = part(rest) else { break };
        end = text.len() - rest.len() + width;
    }
    end
}

fn local_name_length(text: &str) -> usize {
    if text.starts_with('-') {
        return 0;
    }
    dotted_length(text, |rest| match rest.as_bytes() {
        [b'%', a, b, ..] if a.is_ascii_hexdigit() && b.is_ascii_hexdigit() => Some(3),
        [b'\\', escaped, ..] if b"_~.-!$&'()*+,;=/?#@%".contains(escaped) => Some(2),
        _ => char_width(rest, |c| c == ':' || is_name_character(c)),
    })
}

/// A string that is never closed runs to the end of its line, or of the text if it is a long one.
fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let long = text.starts_with("\"\"\"") || text.starts_with("'''");
    let quotes = &bytes[..if long { 3 } else { 1 }];
    let mut at = quotes.len();
    while at < bytes.len() {
        match bytes[at] {
            b'\\' => at += 2,
            b'\n' | b'\r' if !long => return at,
            _ if bytes[at..].starts_with(quotes) => return at + quotes.len(),
            _ => at += 1,
        }
    }
    bytes.len()
}

fn number_length(text: &str) -> Option<usize> {
    let digits = |from: usize| text.bytes().skip(from).take_while(u8::is_ascii_digit).count();
    let byte_in =
        |at: usize, set: &[u8]| text.as_bytes().get(at).is_some_and(|byte| set.contains(byte));
    let exponent = |at: usize| {
        let first = at + 1 + usize::from(byte_in(at + 1, b"+-"));
        (byte_in(at, b"eE") && digits(first) > 0).then(|| first + digits(first))
    };
    let sign = usize::from(byte_in(0, b"+-"));
    let mut end = sign + digits(sign);
    if byte_in(end, b".") && (digits(end + 1) > 0 || end > sign && exponent(end + 1).is_some()) {
        end += 1 + digits(end + 1);
    }
    (end > sign).then(|| exponent(end).unwrap_or(end))
}

/// `text` in angle brackets, with what an IRI cannot hold percent-encoded.
pub fn iri(text: &str) -> String {
    let mut term = String::from("<");
    for c in text.chars() {
        if fits_iri(c) && !c.is_control() {
            term.push(c);
        } else {
            term.extend(c.to_string().bytes().map(|byte| format!("%{byte:02X}")));
        }
    }
    term + ">"
}

pub(crate) fn fits_iri(c: char) -> bool {
    c > ' ' && !"<>\"{}|^`\\".contains(c)
}

fn is_letter(c: char) -> bool {
    matches!(c, 'A'..='Z' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}'
        | '\u{FDF0}'..='\u{FFFD}' | '\u{10000}'..='\u{EFFFF}')
}

fn is_name_character(c: char) -> bool {
    is_letter(c)
        || matches!(c, '_' | '-' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(text: &str) -> String {
        let tokens = tokenize(text).filter(|token| token.kind != Kind::Space);
        tokens.map(|token| &text[token.span]).collect::<Vec<_>>().join(" ¦ ")
    }

    #[test]
    fn tokens_end_where_the_grammar_ends_them() {
        assert_eq!(cut("ex:a.b.c. :x\\#y%20 _:b.1."), "ex:a.b.c ¦ . ¦ :x\\#y%20 ¦ _:b.1 ¦ .");
        assert_eq!(cut("?a<3&&?b<=<x#y># c"), "?a ¦ < ¦ 3 ¦ && ¦ ?b ¦ <= ¦ <x#y> ¦ # c");
        assert_eq!(cut("1. 1.5 .5e-3 1.e2 ?a-1"), "1 ¦ . ¦ 1.5 ¦ .5e-3 ¦ 1.e2 ¦ ?a ¦ -1");
        assert_eq!(
            cut(r#"'a\'#'@en-GB """x"y""z"""^^a:b"#),
            r#"'a\'#' ¦ @en-GB ¦ """x"y""z""" ¦ ^^ ¦ a:b"#
        );
        assert_eq!(cut("ex:p? ?o ex:\\u00e9 true.a"), "ex:p ¦ ? ¦ ?o ¦ ex:\\u00e9 ¦ true ¦ . ¦ a");
    }
}
