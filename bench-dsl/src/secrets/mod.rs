//! Finds secrets by their place: a URL's password, the value of a flag, an entry of a table.

mod names;
mod text;
mod tree;
mod url;

pub use names::Certainty;
pub use text::{mask_text, secrets_in_text};
pub use tree::mask_tree;
pub use url::{mask_logins, mask_url, passwords_of_logins, secrets_in_url};

pub(crate) use text::mask_line;

use std::ops::Range;

/// What is shown in place of a secret.
pub const MASK: &str = "***";

/// Whether `text` may be what gave `masked`, in which each mask stands for any text.
pub fn fits_masked(masked: &str, text: &str) -> bool {
    let Some((head, after_head)) = masked.split_once(MASK) else { return masked == text };
    let (middle, tail) = after_head.rsplit_once(MASK).unwrap_or(("", after_head));
    let Some(between) = text.strip_prefix(head).and_then(|rest| rest.strip_suffix(tail)) else {
        return false;
    };
    middle.split(MASK).try_fold(between, |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
}

/// Masks `ranges`, which must be in order and must not overlap.
fn masked(text: &str, ranges: &[Range<usize>]) -> String {
    let mut masked = String::with_capacity(text.len());
    let mut copied = 0;
    for range in ranges {
        masked += &text[copied..range.start];
        masked += MASK;
        copied = range.end;
    }
    masked + &text[copied..]
}

fn pieces(text: &str, ranges: Vec<Range<usize>>) -> Vec<&str> {
    ranges.into_iter().map(|range| &text[range]).collect()
}

#[cfg(test)]
mod tests {
    use super::fits_masked;

    #[test]
    fn a_mask_stands_for_any_text_and_the_rest_must_be_the_same() {
        assert!(fits_masked("http://me:***@h/?key=***", "http://me:a@b@h/?key=c"));
        assert!(fits_masked("pw=***", "pw=***"));
        assert!(!fits_masked("http://me:***@h/", "http://you:a@h/"));
        assert!(!fits_masked("ab***ba", "aba"));
        assert!(!fits_masked("plain", "plainer"));
    }
}
