//! What the name of a header, a flag or a parameter says of its value.

const SECRET_ENDINGS: [&str; 15] = [
    "bearer",
    "requirepass",
    "password",
    "passwd",
    "passphrase",
    "secret",
    "token",
    "credential",
    "credentials",
    "authorization",
    "signature",
    "cookie",
    "apikey",
    "accesskey",
    "secretkey",
];
const SECRET_WORDS: [&str; 3] = ["pass", "pwd", "pw"];
const KINDS_OF_SECRET_KEY: [&str; 6] =
    ["api", "access", "secret", "private", "auth", "subscription"];
/// An optimiser has passes too, and a parser has tokens. These are sure only after a word of `LOGIN_WORDS`.
const AMBIGUOUS_WORDS: [&str; 3] = ["pass", "token", "signature"];
const LOGIN_WORDS: [&str; 12] = [
    "access", "admin", "api", "auth", "bearer", "db", "ddb", "private", "secret", "security",
    "session", "user",
];
/// A flag such as `--no-password` takes no value.
const SWITCHES: [&str; 7] = ["no", "ask", "prompt", "use", "skip", "with", "without"];

/// How sure it must be that something is a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Certainty {
    /// A name such as `password`. Its value is no part of a run's identity.
    Sure,
    /// A name such as `store_key`. Its value is hidden, but still tells two runs apart.
    Likely,
}

impl Certainty {
    pub fn is_secret(self, name: &str) -> bool {
        let words = words(name);
        self.takes_secret(name) || self == Self::Likely && is_likely(&name.to_lowercase(), &words)
    }

    /// A stricter test for names in a command or a file, where ending in `key` is not enough.
    pub(super) fn takes_secret(self, name: &str) -> bool {
        let words = words(name);
        names_a_secret(&words) && (self == Self::Likely || !is_ambiguous(&words))
    }
}

fn is_ambiguous(words: &[String]) -> bool {
    match words {
        [] => false,
        [word] => word != "token" && AMBIGUOUS_WORDS.contains(&word.as_str()),
        [.., kind, last] => {
            AMBIGUOUS_WORDS.contains(&last.as_str()) && !LOGIN_WORDS.contains(&kind.as_str())
        }
    }
}

fn names_a_secret(words: &[String]) -> bool {
    match words {
        [] => false,
        [first, ..] if SWITCHES.contains(&first.as_str()) => false,
        [.., kind, last] if last == "key" => KINDS_OF_SECRET_KEY.contains(&kind.as_str()),
        [.., last] => has_secret_ending(last) || SECRET_WORDS.contains(&last.as_str()),
    }
}

fn is_likely(name: &str, words: &[String]) -> bool {
    let is_typo = |word: &&str| strsim::damerau_levenshtein(name, word) <= word.len() / 4;
    words.iter().any(|word| has_secret_ending(word) || word.contains("passw"))
        || ["password", "token"].iter().any(is_typo)
        || ["pass", "pwd", "key", "-auth"].iter().any(|ending| name.ends_with(ending))
        || name == "sig"
}

fn has_secret_ending(word: &str) -> bool {
    SECRET_ENDINGS.iter().any(|ending| word.ends_with(ending))
}

/// Splits a name into lower-case words: `X-ApiKey2` has the words `x`, `api` and `key`.
fn words(name: &str) -> Vec<String> {
    let same_word = |a: &u8, b: &u8| {
        a.is_ascii_alphabetic()
            && b.is_ascii_alphabetic()
            && !(a.is_ascii_lowercase() && b.is_ascii_uppercase())
    };
    let runs = name.as_bytes().chunk_by(same_word).filter(|run| run[0].is_ascii_alphabetic());
    runs.map(|run| String::from_utf8_lossy(run).to_lowercase()).collect()
}

#[cfg(test)]
mod tests {
    use super::Certainty::{Likely, Sure};

    #[test]
    fn names_are_read_word_by_word() {
        for name in ["--password", "PGPASSWORD", "X-Api-Key", "accessToken", "-Ddb.pass", "pw2"] {
            assert!(Sure.is_secret(name) && Likely.is_secret(name), "{name}");
        }
        for name in [
            "sort_key",
            "--optimizer-pass",
            "next_token",
            "signature",
            "--password-file",
            "--no-password",
            "token_limit",
            "pasword",
        ] {
            assert!(!Sure.is_secret(name) && Likely.is_secret(name), "{name}");
        }
        for name in ["tokenizer", "secretary", "passes", "keyword", "user", ""] {
            assert!(!Likely.is_secret(name), "{name}");
        }
    }
}
