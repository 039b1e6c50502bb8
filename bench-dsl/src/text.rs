//! Small helpers for text that people read.

use sha2::{Digest, Sha256};

/// The candidate that `word` is most likely a typo for.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.chars().take(100).collect::<String>().to_lowercase();
    let allowed = (word.chars().count() / 3).max(1);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let edits = strsim::damerau_levenshtein(&word, &candidate);
        let shortened = word.len().min(candidate.len()) >= 3
            && (candidate.starts_with(&word) || word.starts_with(&candidate));
        (edits <= allowed || shortened).then_some(edits)
    };
    let scored =
        candidates.into_iter().filter_map(|candidate| Some((distance(candidate)?, candidate)));
    scored.min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}

/// A hint for an unknown `word`: the word that was likely meant, or else the choices.
pub fn suggestion<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> String {
    const SHOWN: usize = 30;
    let candidates: Vec<S> = candidates.into_iter().collect();
    if let Some(meant) = closest(word, candidates.iter().map(AsRef::as_ref)) {
        return format!("did you mean `{meant}`?");
    }
    let quoted = candidates.iter().take(SHOWN).map(|choice| format!("`{}`", choice.as_ref()));
    let list = quoted.collect::<Vec<_>>().join(", ");
    match candidates.len() {
        0 => "there is none to choose from".to_owned(),
        1..=SHOWN => format!("the choices are {list}"),
        all => format!("the choices are {list} and {} more", all - SHOWN),
    }
}

/// The first `most` of `names`, and how many others there are.
pub fn some_of<S: AsRef<str>>(names: impl IntoIterator<Item = S>, most: usize) -> String {
    let mut names = names.into_iter();
    let named: Vec<String> = names.by_ref().take(most).map(|name| name.as_ref().into()).collect();
    match names.count() {
        0 => named.join(", "),
        others => format!("{} and {others} more", named.join(", ")),
    }
}

/// `text` on one line and at most `length` characters long.
pub fn excerpt(text: &str, length: usize) -> String {
    let words = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars()));
    let mut characters = words.skip(1);
    let mut line: String = characters.by_ref().take(length).collect();
    if characters.next().is_some() {
        line.push('…');
    }
    printable(&line)
}

/// `text` without the characters that would control a terminal.
pub fn printable(text: &str) -> String {
    let is_control =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let shown = |c: char| match c {
        '\n' | '\r' | '\t' => ' ',
        _ if is_control(c) => '\u{fffd}',
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// A part of a file name that is derived from any text and cannot leave its folder.
pub fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let mut slug = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    slug.truncate(60);
    if slug.is_empty() { "x".to_owned() } else { slug }
}

/// The first 64 bits of the SHA-256 of `bytes`, in hex.
pub fn short_hash(bytes: impl AsRef<[u8]>) -> String {
    let mut hex = format!("{:x}", Sha256::digest(bytes));
    hex.truncate(16);
    hex
}

/// A key by which `q2` comes before `q10`.
pub fn natural_order(name: &str) -> String {
    let name = name.to_lowercase();
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let width = |run: &[u8]| if run[0].is_ascii_digit() { 20 } else { 0 };
    runs.map(|run| format!("{:0>1$}", String::from_utf8_lossy(run), width(run))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_the_nearest_word_or_lists_all() {
        assert_eq!(suggestion("wram", ["cold", "warmup", "warm"]), "did you mean `warm`?");
        assert_eq!(suggestion("zzz", ["a", "b"]), "the choices are `a`, `b`");
    }

    #[test]
    fn a_slug_stays_in_its_folder() {
        assert_eq!(slug("../../etc/pass wd"), "etc-pass-wd");
        assert_eq!(slug(".."), "x");
    }

    #[test]
    fn an_excerpt_is_one_short_harmless_line() {
        assert_eq!(excerpt(" a\n\n b\u{1b}[2Jcdef", 8), "a b\u{fffd}[2Jc…");
    }
}
