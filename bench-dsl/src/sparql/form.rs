//! What a text asks for, told from its syntax.

use super::{Kind, Tokens};
use serde::{Deserialize, Serialize};

/// The form of a query, or that it is an update.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Select,
    Ask,
    Construct,
    Describe,
    Update,
    /// Another language, or not a query at all. It is sent as a query and may get any answer.
    Unknown,
}

pub const UPDATES: [&str; 11] = [
    "INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH", "MODIFY",
];
pub const QUERIES: [&str; 4] = ["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"];

impl Form {
    /// The first keyword outside all brackets decides, so a store's pragmas may stand before it.
    pub fn of(tokens: &Tokens<'_>) -> Self {
        let mut only_prologue = true;
        for index in tokens.siblings(0) {
            if tokens.is_any(index, &UPDATES) {
                return Self::Update;
            }
            let mut forms =
                QUERIES.iter().zip([Self::Select, Self::Ask, Self::Construct, Self::Describe]);
            if let Some((_, form)) = forms.find(|(word, _)| tokens.is(index, word)) {
                // Some stores run `query ; update`, and that must not pass for a read.
                let mut chained = tokens.siblings(index).skip_while(|next| !tokens.is(*next, ";"));
                let writes = chained.any(|next| tokens.is_any(next, &UPDATES));
                return if writes { Self::Update } else { form };
            }
            only_prologue &= tokens.is_any(index, &["PREFIX", "BASE"])
                || matches!(tokens.kind(index), Some(Kind::Iri | Kind::PrefixedName));
        }
        // The grammar takes a prologue alone for an empty update.
        if only_prologue { Self::Update } else { Self::Unknown }
    }

    pub fn gives_graph(self) -> bool {
        matches!(self, Self::Construct | Self::Describe)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_inside_names_strings_and_comments_do_not_count() {
        for (text, form) in [
            (
                "# INSERT\nPREFIX delete: <drop> select ?insert { ?a delete:load 'CLEAR ALL' }",
                Form::Select,
            ),
            ("PREFIX select: <x:ask> INSERT { ?a ?b ?c } WHERE { SELECT * {} }", Form::Update),
            ("BASE <x:> WITH <g> DELETE {} WHERE {}", Form::Update),
            ("DEFINE input:inference 'a' ASK{}", Form::Ask),
            ("ASK {} ; PREFIX a: <a:> DROP ALL", Form::Update),
            (&format!("ASK {{}} ; {}DROP ALL", "PREFIX a: <a:> ".repeat(99)), Form::Update),
            ("SELEKT * {}", Form::Unknown),
        ] {
            assert_eq!(Form::of(&Tokens::of(text)), form, "{text}");
        }
    }
}
