//! The secrets of a URL: its password, a token in place of its user, and secret parameters.

use super::{Certainty, masked, pieces};
use std::borrow::Cow;
use std::ops::Range;

pub fn secrets_in_url(url: &str) -> Vec<&str> {
    pieces(url, secret_ranges(url, Certainty::Likely))
}

pub fn mask_url(url: &str) -> String {
    masked(url, &secret_ranges(url, Certainty::Likely))
}

/// Masks no more than the password in each `//user:password@`, so that other IRIs stay as they are.
pub fn mask_logins(text: &str) -> Cow<'_, str> {
    let ranges = login_ranges(text);
    if ranges.is_empty() { text.into() } else { masked(text, &ranges).into() }
}

pub fn passwords_of_logins(text: &str) -> Vec<&str> {
    pieces(text, login_ranges(text))
}

/// Finds passwords in all IRIs, and secret parameters only in those that SERVICE or LOAD calls.
fn login_ranges(text: &str) -> Vec<Range<usize>> {
    let mut ranges = password_ranges(text);
    for (at, _) in text.match_indices("<http") {
        let keyword = text[..at].trim_end().rsplit(|c: char| !c.is_ascii_alphabetic()).next();
        let is = |word: &str| keyword.is_some_and(|keyword| keyword.eq_ignore_ascii_case(word));
        if is("SERVICE") || is("SILENT") || is("LOAD") {
            let url = text[at + 1..].split(ends_url).next().unwrap_or_default();
            let secrets = secret_ranges(url, Certainty::Sure).into_iter();
            ranges.extend(secrets.map(|range| at + 1 + range.start..at + 1 + range.end));
        }
    }
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| later.start < earlier.end);
    ranges
}

fn password_ranges(text: &str) -> Vec<Range<usize>> {
    if !text.contains('@') {
        return Vec::new();
    }
    let password = |(at, _): (usize, &str)| {
        let start = at + "://".len();
        let rest = &text[start..];
        let end = rest.find(|c: char| ends_url(c) || "/?#".contains(c)).unwrap_or(rest.len());
        let (login, _) = rest[..end].rsplit_once('@')?;
        Some(start + login.find(':')? + 1..start + login.len())
    };
    text.match_indices("://").filter_map(password).filter(|range| !range.is_empty()).collect()
}

/// Finds the secrets of each URL within a text.
pub(super) fn ranges_in_text(text: &str, certainty: Certainty) -> Vec<Range<usize>> {
    let is_in_scheme = |c: char| c.is_ascii_alphanumeric() || c == '+';
    let mut ranges = Vec::new();
    let mut searched = 0;
    while let Some(found) = text[searched..].find("://") {
        let start = searched + text[searched..][..found].trim_end_matches(is_in_scheme).len();
        let end = text[start..].find(ends_url).map_or(text.len(), |length| start + length);
        let url = text[start..end].trim_end_matches(['\'', ',']);
        for range in secret_ranges(url, certainty) {
            ranges.push(start + range.start..start + range.end);
        }
        searched += found + "://".len();
    }
    // The password of a text that is one URL may hold anything, even a space.
    if text.trim_start_matches(is_in_scheme).starts_with("://") && !text.contains('\n') {
        ranges.extend(login_range(text));
    }
    ranges
}

fn ends_url(c: char) -> bool {
    c.is_whitespace() || "\"<>`".contains(c)
}

fn secret_ranges(url: &str, certainty: Certainty) -> Vec<Range<usize>> {
    let mut ranges = Vec::from_iter(login_range(url));
    let host = ranges.first().map_or(0, |login| login.end);
    let mut offset = url[host..].find('?').map_or(url.len(), |mark| host + mark + 1);
    for pair in url[offset..].split('&') {
        if let Some((name, value)) = pair.split_once('=')
            && !value.is_empty()
            && (certainty.is_secret(name) || name == "auth")
        {
            ranges.push(offset + name.len() + 1..offset + pair.len());
        }
        offset += pair.len() + 1;
    }
    ranges
}

fn login_range(url: &str) -> Option<Range<usize>> {
    let start = url.find("://").map_or(0, |scheme| scheme + "://".len());
    let rest = &url[start..];
    let authority = &rest[..rest.find(['/', '?', '#']).unwrap_or(rest.len())];
    // A password with a bare `/`, `?` or `#` breaks the URL, but must still be hidden.
    let has_bad_port = authority.rsplit_once(':').is_some_and(|(_, port)| {
        !port.ends_with(']') && !port.contains(['@', '{']) && port.parse::<u16>().is_err()
    });
    let searched = if has_bad_port { rest } else { authority };
    let login = &rest[..searched.rfind('@')?];
    // A store's URL may follow its name.
    let is_web = url[..start].rsplit('=').next().is_some_and(|scheme| scheme.starts_with("http"));
    let range = match login.find(':') {
        Some(colon) => start + colon + 1..start + login.len(),
        None if is_web && is_token(login) => start..start + login.len(),
        None => return None,
    };
    (!range.is_empty()).then_some(range)
}

/// Some web services take a token in place of a user's name.
fn is_token(user: &str) -> bool {
    user.len() >= 20 || user.len() >= 8 && user.contains(|c: char| c.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_lose_their_secrets_only() {
        for (url, shown) in [
            ("http://me:p@ss@h:1/q?g=a@b&api_key=k", "http://me:***@h:1/q?g=a@b&api_key=***"),
            ("https://me:a/b#c@h/q", "https://me:***@h/q"),
            ("https://ghp4711abc@h/q", "https://***@h/q"),
            ("old=https://ghp4711abc@h/q", "old=https://***@h/q"),
        ] {
            assert_eq!(mask_url(url), shown);
        }
        for url in ["http://[::1]/q?timeout=5", "postgres://bench2024@h/db", "http://bench@h/q"] {
            assert_eq!(mask_url(url), url);
        }
    }

    #[test]
    fn a_query_loses_the_passwords_of_logins_and_nothing_else() {
        let rest = "{ <http://a@h/?key=1> <http://h:1/a@b> 'x'@en }";
        assert_eq!(
            mask_logins(&format!("SERVICE <https://me:pw@h/q> {rest}")),
            format!("SERVICE <https://me:***@h/q> {rest}")
        );
    }

    #[test]
    fn a_key_is_masked_in_an_address_that_a_query_calls_on() {
        let query = "{ SERVICE <http://me:§@h/?api_key=§> { <http://h/?token=1> ?p ?o } }";
        assert_eq!(mask_logins(&query.replace('§', "x")), query.replace('§', "***"));
    }
}
