//! The secrets within an argument, a script, a configuration file or a line of a spec.

use super::{Certainty, MASK, masked, pieces, url};
use std::ops::Range;

const BLANKS: [char; 2] = [' ', '\t'];
const QUOTES: [char; 2] = ['"', '\''];
const WORD_ENDS: [char; 6] = [' ', '\t', '\n', '\r', '"', '\''];

pub fn mask_text(text: &str, certainty: Certainty) -> String {
    masked(text, &secret_ranges(text, certainty))
}

pub fn secrets_in_text(text: &str, certainty: Certainty) -> Vec<&str> {
    pieces(text, secret_ranges(text, certainty))
}

/// The ranges are in order and do not overlap.
fn secret_ranges(text: &str, certainty: Certainty) -> Vec<Range<usize>> {
    let mut found = url::ranges_in_text(text, certainty);
    for name in names(text) {
        // Skip a URL's parameter: the search of URLs has found it, and knows that it ends at `&`.
        if !found.iter().any(|range| range.start == name.end + 1) {
            found.extend(value_of(text, name, certainty));
        }
    }
    found.retain(|range| !is_placeholder(&text[range.clone()]));
    found.sort_by_key(|range| range.start);
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for range in found {
        match ranges.last_mut() {
            Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
            _ => ranges.push(range),
        }
    }
    ranges
}

fn names(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.-".contains(byte);
    let mut end = 0;
    text.as_bytes().chunk_by(move |a, b| is_in_name(a) == is_in_name(b)).filter_map(move |run| {
        end += run.len();
        is_in_name(&run[0]).then_some(end - run.len()..end)
    })
}

/// The secret after a name, as in `--password x`, `pwd=x`, `"token": "x"` or `-u me:x`.
fn value_of(text: &str, name: Range<usize>, certainty: Certainty) -> Option<Range<usize>> {
    let word = &text[name.clone()];
    let is_flag = word.starts_with('-');
    let before_name = &text[..name.start];
    let after_name = &text[name.end..];
    // As in `-ume:x`, where the user follows the flag at once.
    let has_user = word.len() > 2 && word.starts_with("-u") && after_name.starts_with(':');
    if !takes_login(word) && !has_user && !certainty.takes_secret(word) {
        return None;
    }
    if before_name.ends_with('<') && after_name.starts_with('>') {
        return Some(name.end + 1..name.end + after_name.find(['<', '\n'])?);
    }
    let before_name = before_name.trim_end_matches(BLANKS);
    let opens_entry = before_name.is_empty() || before_name.ends_with(['\n', '"', '\'']);
    let before_sign =
        after_name.strip_prefix(QUOTES).unwrap_or(after_name).trim_start_matches(BLANKS);
    let sign = before_sign.chars().next().filter(|c| "=:".contains(*c) || is_flag && *c == ',');
    let value = before_sign[sign.map_or(0, char::len_utf8)..].trim_start_matches(BLANKS);
    let is_spaced = text[..text.len() - value.len()].ends_with(BLANKS);
    let is_one_word = !value.lines().next().unwrap_or_default().trim_end().contains(BLANKS);
    let quote = value.chars().next().filter(|c| QUOTES.contains(c));
    let ends: &[char] = match (sign, quote) {
        (None, _) if !after_name.starts_with(BLANKS) => return None,
        (_, Some('"')) => &['"', '\n'],
        (_, Some(_)) => &['\'', '\n'],
        // One whole argument.
        (Some('='), _) if is_flag && name.start == 0 => &['\n'],
        // A header, whose value may have several words.
        (Some(':'), _) if is_spaced || opens_entry => &['\n', '\r', '"', '\''],
        (Some(':'), _) if has_user => &WORD_ENDS,
        // A line of a configuration file.
        (None, _) if opens_entry && is_one_word && !is_flag => &WORD_ENDS,
        (Some('='), _) => &WORD_ENDS,
        (None, _) if is_flag && !value.starts_with('-') => &WORD_ENDS,
        _ => return None,
    };
    let value = &value[quote.map_or(0, char::len_utf8)..];
    let start = text.len() - value.len();
    let value = &value[..value.find(ends).unwrap_or(value.len())];
    // The shell's own `PWD` is a folder.
    if word == "PWD" && value.starts_with('/') {
        return None;
    }
    let skipped = if takes_login(word) { password_start(value)? } else { 0 };
    Some(start + skipped..start + value.len())
}

/// Whether the flag's value may be `user:password`, as with curl.
pub(super) fn takes_login(flag: &str) -> bool {
    let ends_short_flags = flag.len() <= 6 && flag.rfind('-') == Some(0) && flag.ends_with('u');
    ends_short_flags || ["--user", "--proxy-user", "--auth"].contains(&flag)
}

/// Where the password of `user:password` starts. A lone user has none, and nor has `1000:1000`.
pub(super) fn password_start(login: &str) -> Option<usize> {
    let (user, _) = login.split_once(':')?;
    user.parse::<u32>().is_err().then_some(user.len() + 1)
}

/// Whether it only stands where a secret could: a template, a shell's variable, or a switch.
pub(super) fn is_placeholder(value: &str) -> bool {
    let is_variable = value.strip_prefix('$').is_some_and(|name| {
        name.starts_with(['{', '('])
            || name.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_')
    });
    is_variable || is_no_value(value)
}

/// As `is_placeholder`, for a whole argument or setting, which no shell reads.
pub(super) fn is_no_value(value: &str) -> bool {
    value.contains("{{") || ["", MASK, "true", "false", "{"].contains(&value.trim())
}

/// A line of a spec with its secrets starred out, byte for byte, so that spans still fit.
pub(crate) fn mask_line(line: &str) -> String {
    let mut masked = line.to_owned();
    let mut hide =
        |range: Range<usize>| masked.replace_range(range.clone(), &"*".repeat(range.len()));
    for range in secret_ranges(line, Certainty::Likely) {
        hide(range);
    }
    let mut offset = 0;
    let mut key = "";
    for (index, part) in line.split(QUOTES).enumerate() {
        let is_quoted = index % 2 == 1;
        if is_quoted && Certainty::Likely.is_secret(key) && key != "key" {
            hide(offset..offset + part.len());
        }
        if let Some(before) = part.trim_end().strip_suffix('=').filter(|_| !is_quoted) {
            let last_word = before.trim_end().rsplit([' ', '{', ',']).next();
            let bare_key = last_word.filter(|word| !word.is_empty());
            key = bare_key.unwrap_or_else(|| {
                let up_to_quote = line[..offset].trim_end_matches(QUOTES);
                up_to_quote.rsplit(QUOTES).next().unwrap_or_default()
            });
        } else if !is_quoted && !part.is_empty() {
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
    fn the_value_after_a_secret_name_is_masked_however_it_is_written() {
        for text in [
            "--password=§",
            "-Ddb.password=§",
            "login --token § --verbose",
            "PGPASSWORD=§ psql -h db",
            "user = me\npassword = §\nport = 1",
            r#"{"user": "me", "password": "§"}"#,
            "curl -u me:§ -H 'X-Api-Key: §' https://me:§@h/?a=1&token=§&b=2",
            "ALTER USER me PASSWORD '§'",
            "X-Api-Key:§",
            "curl -su me:§ -ume:§ --oauth2-bearer §",
            "<login><password>§</password></login>",
            "port 1\nrequirepass §\npassword:§\npassword\t= §",
        ] {
            let filled = text.replace('§', "hunter2");
            assert_eq!(mask_text(&filled, Certainty::Sure), text.replace('§', MASK));
        }
        assert_eq!(secrets_in_text("--password=a b;c", Certainty::Sure), ["a b;c"]);
    }

    #[test]
    fn what_only_sounds_like_a_secret_stays() {
        for text in [
            "--tokenizer=simple --sort-key name --password-file /run/pw",
            "psql --no-password runs",
            "login --password $PASSWORD --token {{ token }} --secret --quiet",
            "docker run -u 1000:1000 store",
            "the password is in the file; secret:Class a token:Thing",
        ] {
            assert_eq!(mask_text(text, Certainty::Likely), text);
        }
    }

    #[test]
    fn lines_keep_their_length() {
        assert_eq!(mask_line(r#"passwrd = "né" # x"#), r#"passwrd = "***" # x"#);
        assert_eq!(
            mask_line(r#"h = { "X-Api-Key" = 'k', a = "b" }"#),
            r#"h = { "X-Api-Key" = '*', a = "b" }"#
        );
        assert_eq!(mask_line("c = ['--password', 'abcd']"), "c = ['--password', '****']");
        assert_eq!(mask_line(r#"password = { env = "PW" }"#), r#"password = { env = "PW" }"#);
    }

    #[test]
    fn no_text_upsets_the_search() {
        let pieces =
            ["://", "http", "é", "@", ":", "=", " ", "'", "\"", "-u", "--pw", "?", "&", "\n"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String = (0..9).filter_map(|_| random.choice(pieces)).collect();
            assert_eq!(mask_line(&text).len(), text.len());
            assert!(super::super::fits_masked(&mask_text(&text, Certainty::Likely), &text));
        }
    }
}
