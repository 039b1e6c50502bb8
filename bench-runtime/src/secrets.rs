//! The secrets that this process knows, so that any text can be cleared of them before it leaves.

use base64::Engine;
use bench_dsl::secrets::{Certainty, MASK, mask_logins, mask_tree};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A shorter part of a secret says little of it, and would be found in many harmless words.
const SHORTEST_PART: usize = 6;

/// The longest comes first, so that a secret which holds another is masked whole.
static SECRETS: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn known() -> MutexGuard<'static, Vec<String>> {
    SECRETS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn register(secret: &str) {
    let mut known = known();
    known.extend(spellings(secret));
    known.sort_by(|left, right| right.len().cmp(&left.len()).then(left.cmp(right)));
    known.dedup();
}

/// Registers what stands in the place of a secret within `spec`.
pub(crate) fn register_in(spec: &impl serde::Serialize) {
    for secret in mask_tree(&mut serde_json::json!(spec), Certainty::Likely) {
        register(&secret);
    }
}

/// The ways in which a store may echo a secret, or the part of it that matters.
fn spellings(secret: &str) -> Vec<String> {
    let trimmed = secret.trim();
    let after_scheme = ["Bearer ", "Basic ", "Token "].map(|scheme| trimmed.strip_prefix(scheme));
    let first_field = trimmed.split_once(['&', ';']).map(|(first, _)| first);
    let parts = [secret, trimmed]
        .into_iter()
        .chain(after_scheme.into_iter().flatten())
        .chain(trimmed.lines().chain(first_field).filter(|part| part.len() >= SHORTEST_PART));
    let mut spellings = Vec::new();
    for part in parts {
        let decoded = percent_decode_str(part).decode_utf8_lossy();
        spellings.extend([
            part.to_owned(),
            decoded.to_string(),
            utf8_percent_encode(&decoded, NON_ALPHANUMERIC).to_string(),
            url::form_urlencoded::byte_serialize(decoded.as_bytes()).collect(),
            quick_xml::escape::escape(part).into_owned(),
            Value::from(part).to_string().trim_matches('"').to_owned(),
        ]);
    }
    spellings.retain(|spelling| !spelling.trim().is_empty() && spelling != MASK);
    spellings
}

/// The value of a Basic `Authorization` header.
pub(crate) fn basic_credentials(user: &str, password: &str) -> String {
    let login = base64::engine::general_purpose::STANDARD.encode(format!("{user}:{password}"));
    let header = format!("Basic {login}");
    register(&header);
    header
}

pub(crate) fn any() -> bool {
    !known().is_empty()
}

#[doc(hidden)]
pub fn redact(text: &str) -> String {
    known().iter().fold(mask_logins(text).into_owned(), |text, secret| mask(&text, secret))
}

/// Masks a secret that can reach only one kind of message, and so is not registered for all.
pub(crate) fn redact_one(text: &str, secret: &str) -> String {
    spellings(secret).iter().fold(text.to_owned(), |text, spelling| mask(&text, spelling))
}

/// A very short secret is masked only as a whole word, or a password `a` would ruin every message.
fn mask(text: &str, secret: &str) -> String {
    if secret.len() > 4 {
        return text.replace(secret, MASK);
    }
    let mut masked = String::new();
    let mut copied = 0;
    for (at, _) in text.match_indices(secret) {
        let end = at + secret.len();
        if !text[..at].ends_with(char::is_alphanumeric)
            && !text[end..].starts_with(char::is_alphanumeric)
        {
            masked = masked + &text[copied..at] + MASK;
            copied = end;
        }
    }
    masked + &text[copied..]
}

pub(crate) fn redact_json(value: &mut Value) {
    match value {
        Value::String(text) => *text = redact(text),
        Value::Array(items) => {
            for item in items {
                redact_json(item);
            }
        }
        Value::Object(entries) => {
            for entry in entries.values_mut() {
                redact_json(entry);
            }
        }
        _ => {}
    }
}

/// A short line of what a store said. Secrets are masked first, since a cut could leave half of one.
pub(crate) fn excerpt(text: &str) -> String {
    bench_dsl::text::excerpt(&redact(text), 240)
}
