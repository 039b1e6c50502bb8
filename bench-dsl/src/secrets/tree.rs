//! The secrets of a spec as a tree of JSON.

use super::text::{is_no_value, password_start, takes_login};
use super::{Certainty, MASK, mask_text, secrets_in_text};
use serde_json::Value;

/// The user chooses the keys of these tables, so a name that is only likely a secret counts there.
const OPEN_TABLES: [&str; 3] = ["headers", "parameters", "env"];

/// Masks each secret in its place and nowhere else. Returns the secrets.
pub fn mask_tree(tree: &mut Value, certainty: Certainty) -> Vec<String> {
    let mut search = Search { certainty, found: Vec::new() };
    search.visit(tree, Certainty::Sure);
    search.found
}

/// A walk over a tree, with the secrets that it has masked so far.
struct Search {
    certainty: Certainty,
    found: Vec<String>,
}

impl Search {
    /// `for_keys` is how sure the name of a key of `tree` must be.
    fn visit(&mut self, tree: &mut Value, for_keys: Certainty) {
        match tree {
            Value::String(text) => {
                let secrets = secrets_in_text(text, self.certainty);
                self.found.extend(secrets.into_iter().map(str::to_owned));
                *text = mask_text(text, self.certainty);
            }
            Value::Array(items) => self.visit_list(items),
            Value::Object(entries) => {
                for (key, value) in entries {
                    if for_keys.is_secret(key) || self.certainty.takes_secret(key) {
                        self.mask(value, 0);
                    } else if OPEN_TABLES.contains(&key.as_str()) {
                        self.visit(value, self.certainty);
                    } else {
                        self.visit(value, Certainty::Sure);
                    }
                }
            }
            _ => {}
        }
    }

    /// In a command, the value of a flag is the next item.
    fn visit_list(&mut self, items: &mut [Value]) {
        let mut flag = String::new();
        for item in items {
            let text = item.as_str().unwrap_or_default().to_owned();
            let login = password_start(&text).filter(|_| takes_login(&flag));
            if let Some(start) = login {
                self.mask(item, start);
            } else if self.certainty.takes_secret(&flag) && !text.starts_with("--") {
                self.mask(item, 0);
            } else {
                self.visit(item, Certainty::Sure);
            }
            let is_flag = text.starts_with('-') && !text.contains(['=', ' ']);
            flag = if is_flag { text } else { String::new() };
        }
    }

    /// Masks `value` from the byte `start` on. A table there only names an environment variable.
    fn mask(&mut self, value: &mut Value, start: usize) {
        match value {
            Value::String(text) if !is_no_value(&text[start..]) => {
                self.found.push(text.split_off(start));
                text.push_str(MASK);
            }
            Value::Number(number) => {
                self.found.push(number.to_string());
                *value = MASK.into();
            }
            Value::Array(items) => {
                for item in items {
                    self.mask(item, 0);
                }
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn spec([a, b, c, d]: [&str; 4]) -> Value {
        json!({
            "settings": { "user": "a", "password": a, "token": { "env": "T" }, "sort_key": "k" },
            "start": ["serve", "--token", b, "--user", format!("me:{c}"), "--db", "a"],
            "env": { "STORE_KEY": d },
        })
    }

    #[test]
    fn secrets_are_masked_in_their_place_only() {
        let mut tree = spec(["a", "b", "c", "d"]);
        assert_eq!(mask_tree(&mut tree, Certainty::Sure), ["a", "b", "c"]);
        assert_eq!(tree, spec([MASK, MASK, MASK, "d"]));
        assert_eq!(mask_tree(&mut tree, Certainty::Likely), ["d"]);
        assert_eq!(tree, spec([MASK; 4]));
    }
}
