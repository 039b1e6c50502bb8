//! Finds the secrets that a URL or a line of a spec may hold.

use std::ops::Range;

const SECRET_WORDS: [&str; 7] =
    ["passw", "secret", "token", "authorization", "signature", "credential", "cookie"];
const SECRET_ENDINGS: [&str; 5] = ["pass", "passphrase", "pwd", "key", "-auth"];

/// Whether a setting, header or URL parameter of this name is likely to hold a secret.
pub fn is_secret_name(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_slip = |word: &&str| strsim::damerau_levenshtein(&name, word) <= word.len() / 4;
    SECRET_WORDS.iter().any(|word| name.contains(word))
        || ["password", "token"].iter().any(is_slip)
        || name == "sig"
        || SECRET_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Where a URL has a password, a lone token before its `@`, or the value of a secret parameter.
fn secret_ranges(url: &str) -> Vec<Range<usize>> {
    let start = url.find("://").map_or(0, |scheme| scheme + 3);
    let authority =
        &url[start..start + url[start..].find(['/', '?', '#']).unwrap_or(url.len() - start)];
    // A password with a bare `/`, `?` or `#` breaks the URL, and must not be shown for that.
    let has_bad_port = authority
        .rsplit_once(':')
        .is_some_and(|(_, port)| !port.ends_with(']') && port.parse::<u16>().is_err());
    let at = if has_bad_port { url[start..].rfind('@') } else { authority.rfind('@') };
    let mut ranges: Vec<Range<usize>> = Vec::new();
    if let Some(at) = at {
        ranges.push(
            start + url[start..start + at].find(':').map_or(0, |colon| colon + 1)..start + at,
        );
    }
    let host = ranges.first().map_or(start, |it| it.end);
    let mut offset = url[host..].find('?').map_or(url.len(), |mark| host + mark + 1);
    for pair in url[offset..].split('&') {
        if let Some((name, _)) =
            pair.split_once('=').filter(|(name, _)| is_secret_name(name) || *name == "auth")
        {
            ranges.push(offset + name.len() + 1..offset + pair.len());
        }
        offset += pair.len() + 1;
    }
    ranges.retain(|range| !range.is_empty());
    ranges
}

pub fn secrets_in_url(url: &str) -> Vec<String> {
    secret_ranges(url).into_iter().map(|range| url[range].to_owned()).collect()
}

pub fn mask_url(url: &str) -> String {
    let mut masked = url.to_owned();
    for range in secret_ranges(url).into_iter().rev() {
        masked.replace_range(range, "***");
    }
    masked
}

/// A line of a spec with its secrets starred out, byte for byte, so that spans still fit.
pub(crate) fn mask_secrets(line: &str) -> String {
    let mut masked = line.to_owned();
    let mut offset = 0;
    let mut key = "";
    for (index, part) in line.split(['"', '\'']).enumerate() {
        let hidden = match index % 2 {
            1 if is_secret_name(key) && key != "key" => vec![Range { start: 0, end: part.len() }],
            1 if part.contains("://") => secret_ranges(part),
            _ => Vec::new(),
        };
        for range in hidden {
            masked
                .replace_range(offset + range.start..offset + range.end, &"*".repeat(range.len()));
        }
        if let Some(before) = part.trim_end().strip_suffix('=').filter(|_| index % 2 == 0) {
            let bare = before.trim_end().rsplit([' ', '{', ',']).next().filter(|it| !it.is_empty());
            key = bare.unwrap_or_else(|| {
                line[..offset]
                    .trim_end_matches(['"', '\''])
                    .rsplit(['"', '\''])
                    .next()
                    .unwrap_or_default()
            });
        } else if index % 2 == 0 && !part.is_empty() {
            key = "";
        }
        offset += part.len() + 1;
    }
    masked
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_lose_their_secrets_only() {
        assert_eq!(
            mask_url("http://me:p@ss@h:1/q?g=a@b&api_key=k"),
            "http://me:***@h:1/q?g=a@b&api_key=***"
        );
        assert_eq!(mask_url("https://me:a/b#c@h/q"), "https://me:***@h/q");
        assert_eq!(mask_url("http://[::1]/q?timeout=5"), "http://[::1]/q?timeout=5");
    }

    #[test]
    fn lines_keep_their_length() {
        assert_eq!(mask_secrets(r#"passwrd = "né" # x"#), r#"passwrd = "***" # x"#);
        assert_eq!(
            mask_secrets(r#"h = { "X-Api-Key" = 'k', a = "b" }"#),
            r#"h = { "X-Api-Key" = '*', a = "b" }"#
        );
        assert_eq!(mask_secrets(r#"password = { env = "PW" }"#), r#"password = { env = "PW" }"#);
    }
}
