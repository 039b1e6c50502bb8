//! minijinja recurses for each operator of an expression, and has no limit of its own for a chain of them.

use minijinja::{Error, ErrorKind};

const MOST_OPERATORS: usize = 20_000;

pub(super) fn check(template: &str) -> Result<(), Error> {
    let mut rest = template;
    while let Some(start) =
        rest.match_indices('{').map(|(at, _)| at + 1).find(|at| rest[*at..].starts_with(['{', '%']))
    {
        let (operators, length) = measure(&rest[start..]);
        if operators > MOST_OPERATORS {
            let reason = format!("an expression has more than {MOST_OPERATORS} operators");
            return Err(Error::new(ErrorKind::SyntaxError, reason));
        }
        rest = &rest[start + length..];
    }
    Ok(())
}

/// The longest chain of operators in the tag that `text` starts in, and the length of that tag.
/// A comma ends a chain, unless it is within one of its operands.
fn measure(text: &str) -> (usize, usize) {
    let mut outer = Vec::new();
    let mut chain = 0;
    let mut longest = 0;
    let mut quote = None;
    let mut escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match (quote, byte) {
            (Some(open), _) => {
                quote = quote.filter(|_| escaped || byte != open);
                escaped = byte == b'\\' && !escaped;
            }
            (_, b'"' | b'\'') => quote = Some(byte),
            (_, b'}') if outer.is_empty() => return (longest, at),
            (_, b'(' | b'[' | b'{') => {
                chain += 1;
                outer.push(chain);
            }
            (_, b')' | b']' | b'}') => chain = outer.pop().unwrap_or(chain),
            (_, b',') => chain = outer.last().copied().unwrap_or(0),
            // A blank may stand before an operator that is a word.
            _ => chain += usize::from(byte.is_ascii() && !byte.is_ascii_alphanumeric()),
        }
        longest = longest.max(chain);
    }
    (longest, text.len())
}
