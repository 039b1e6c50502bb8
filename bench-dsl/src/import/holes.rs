//! Other tools mark a place for a value as `%name%` or `%%name%%`.

use super::verbatim;

/// A text, cut at its holes.
pub(super) struct Holed<'a> {
    /// Each hole's name, with the text before it.
    holes: Vec<(&'a str, &'a str)>,
    rest: &'a str,
}

impl<'a> Holed<'a> {
    /// What `is_hole` refuses stays text, such as the `%C3%` of an encoded IRI.
    pub fn cut(text: &'a str, mark: &str, is_hole: impl Fn(&str) -> bool) -> Self {
        let mut holes = Vec::new();
        let mut done = 0;
        for (start, _) in text.match_indices('%') {
            let inner = text[start..].strip_prefix(mark).and_then(|rest| rest.split_once(mark));
            if let Some((name, _)) = inner.filter(|(name, _)| start >= done && is_hole(name)) {
                holes.push((&text[done..start], name));
                done = start + name.len() + 2 * mark.len();
            }
        }
        Self { holes, rest: &text[done..] }
    }

    /// Each once, in the order in which they first come.
    pub fn names(&self) -> Vec<&'a str> {
        let names: indexmap::IndexSet<&str> = self.holes.iter().map(|(_, name)| *name).collect();
        names.into_iter().collect()
    }

    pub fn filled(&self, filling: impl Fn(&str) -> String) -> String {
        self.joined(str::to_owned, filling)
    }

    /// A template in which only the fillings are template code.
    pub fn template(&self, filling: impl Fn(&str) -> String) -> String {
        self.joined(verbatim, filling)
    }

    fn joined(&self, keep: fn(&str) -> String, filling: impl Fn(&str) -> String) -> String {
        let pieces = self.holes.iter().flat_map(|(before, name)| [keep(before), filling(name)]);
        pieces.chain([keep(self.rest)]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_known_names_are_holes() {
        let holed =
            Holed::cut("<a%20%x%> 5% {%y%%x%}} %z%", "%", |name| ["x", "y"].contains(&name));
        assert_eq!(holed.names(), ["x", "y"]);
        assert_eq!(holed.filled(str::to_uppercase), "<a%20X> 5% {YX}} %z%");
        assert_eq!(holed.template(|_| "{{ v }}".into()).matches("{{ '{' }}").count(), 1);
    }

    #[test]
    fn a_double_mark_may_follow_a_percent_sign() {
        let holed = Holed::cut("%%%a%% %b%", "%%", |name| name.chars().all(char::is_alphabetic));
        assert_eq!(holed.filled(str::to_uppercase), "%A %b%");
    }
}
