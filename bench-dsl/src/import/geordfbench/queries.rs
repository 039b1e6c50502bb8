//! A query set as `[params]`, `[draw]` and `[[query]]`.

use super::draws::{self, Macro};
use super::spec::Spec;
use crate::Result;
use crate::import::verbatim;
use crate::sparql::{Form, Kind, Token, Tokens, tokenize};
use indexmap::IndexMap;
use std::collections::HashSet;
use toml_edit::{ArrayOfTables, InlineTable, Item, Table, value};

/// A value at least this long stands once under `[params]`, however many queries have it.
const LONG: usize = 200;
const CLASSES: [&str; 8] = [
    "",
    "StaticTempParamQS",
    "DynamicTempParamQS",
    "MacroReverseGeocodingQS",
    "MacroMapSearchQS",
    "MacroRapidMappingQS",
    "MacroComputeStatisticsQS",
    "MacroGeocodingQS",
];
/// Counts in GeoRDFBench's LUBM specs that come from an unsound reasoner, and the official ones.
const UNSOUND_COUNTS: [(&str, i64, i64); 4] = [
    ("Q4_Properties_Of", 41, 34),
    ("Q6_All_Students", 8330, 7790),
    ("Q8_All_Students", 8330, 7790),
    ("Q12_All_Chairs", 540, 15),
];

#[derive(Default)]
pub(super) struct Queries {
    pub name: Option<String>,
    pub prefixes: Vec<(String, String)>,
    pub params: Table,
    pub kind: Macro,
    pub entries: ArrayOfTables,
    /// The queries with their parameters filled in, to see which prefixes they use.
    pub all_text: String,
}

/// A text on its way to becoming a template.
#[derive(Clone)]
enum Piece {
    Text(String),
    Expression(String),
}

fn replace(pieces: Vec<Piece>, token: &str, expression: &str) -> Vec<Piece> {
    let split = |piece: Piece| match piece {
        Piece::Text(text) if !token.is_empty() => {
            let parts = text.split(token).flat_map(|it| {
                [Piece::Expression(expression.to_owned()), Piece::Text(it.to_owned())]
            });
            parts.skip(1).collect()
        }
        other => vec![other],
    };
    pieces.into_iter().flat_map(split).collect()
}

/// Without the white space that TOML would have to escape. None within a string changes.
fn tidy(text: &str) -> String {
    let piece = |token: Token| match &text[token.span] {
        space if token.kind == Kind::Space => space.replace('\r', "").replace('\t', "  "),
        other => other.to_owned(),
    };
    tokenize(text).map(piece).collect::<String>().trim_end().to_owned() + "\n"
}

pub(super) fn read(mut spec: Spec, remarks: &mut Vec<String>) -> Result<Queries> {
    if !CLASSES.contains(&spec.class()) {
        remarks.push(format!("what the class `{}` does in Java is not carried over", spec.class()));
    }
    let (name, prefixes, kind) =
        (spec.text("name")?, spec.iris("mapUsefulNamespacePrefixes")?, draws::read(&mut spec)?);
    let mut set = Queries { name, prefixes, kind, ..Queries::default() };
    let (fixed, literals) = (spec.texts("mapTemplateParams")?, spec.texts("mapLiteralValues")?);
    let dynamic = Dynamic::read(&mut spec, &literals)?;
    let mut names = HashSet::new();
    for (number, mut query) in spec.objects("mapQueries")? {
        let label = query
            .text("label")?
            .filter(|it| !it.trim().is_empty())
            .unwrap_or_else(|| format!("query-{number}"));
        let name = if names.insert(label.clone()) { label } else { format!("{label}-{number}") };
        let text = dynamic
            .expand(number, query.required("text")?)
            .map_err(|reason| query.fault(reason))?;
        let text = tidy(&text);
        if text.contains("?geomentry") {
            remarks.push(format!("`{name}` has `?geomentry` for `?geometry`, which makes it a cross product; the bundled `rapid-mapping` does not"));
        }
        let is_select = Form::of(&Tokens::of(&text)) == Form::Select;
        let mut entry = Table::from_iter([
            ("name", verbatim(&name)),
            ("text", set.template(text, &fixed, &literals)),
        ]);
        let rows = query.number("expectedResults")?.filter(|it| *it >= 0);
        remarks.extend(
            rows.filter(|_| !is_select).map(|_| {
                format!("the count of `{name}` is not carried over, since it is no SELECT")
            }),
        );
        if let Some(rows) = rows.filter(|_| is_select) {
            entry["expect"] = value(InlineTable::from_iter([("rows", rows)]));
            let unsound = UNSOUND_COUNTS
                .iter()
                .filter(|(start, count, _)| name.starts_with(start) && *count == rows);
            remarks.extend(unsound.map(|(.., official)| format!("`{name}` expects {rows} rows, and LUBM's official count is {official}; the bundled `lubm` has those")));
        }
        query.finish(&["usePredicate"], remarks);
        set.entries.push(entry);
    }
    let first = set.entries.get(0).ok_or_else(|| spec.fault("`mapQueries` has no queries"))?;
    if set.kind.follows_first_query {
        set.kind.draws["found"] = Item::Table(Table::from_iter([("query", first["text"].clone())]));
    }
    if !set.kind.draws.is_empty() {
        remarks
            .push("values are drawn by `--seed`, in another order than Java draws them".to_owned());
    }
    spec.finish(
        &[
            "relativeBaseDir",
            "hasPredicateQueriesAlso",
            "mapGraphPrefixes",
            "templateDynamicParamNameList",
        ],
        remarks,
    );
    Ok(set)
}

impl Queries {
    /// Tokens have no delimiters, so one may be a part of another, and the longer goes first.
    fn template(
        &mut self,
        text: String,
        fixed: &[(String, String)],
        literals: &[(String, String)],
    ) -> String {
        self.all_text.push_str(&text);
        let mut pieces = vec![Piece::Text(text)];
        let long = fixed
            .iter()
            .chain(literals)
            .filter(|(_, text)| text.len() >= LONG)
            .map(|(name, text)| (text, name, text));
        let mut swaps: Vec<_> =
            long.chain(fixed.iter().map(|(token, text)| (token, token, text))).collect();
        swaps.sort_by_key(|(found, ..)| std::cmp::Reverse(found.len()));
        for (token, template) in &self.kind.tokens {
            pieces = replace(pieces, token, template);
        }
        for (found, name, text) in swaps {
            if pieces
                .iter()
                .any(|it| matches!(it, Piece::Text(own) if own.contains(found.as_str())))
            {
                let text = fixed
                    .iter()
                    .filter(|(token, _)| token != name && !token.is_empty())
                    .fold(text.clone(), |text, (token, inner)| text.replace(token, inner));
                pieces =
                    replace(pieces, found, &format!("{{{{ {} }}}}", self.parameter(name, text)));
            }
        }
        let spelt = |piece: Piece| match piece {
            Piece::Text(text) => verbatim(&text),
            Piece::Expression(expression) => expression,
        };
        pieces.into_iter().map(spelt).collect()
    }

    /// Gives the name under which `text` stands.
    fn parameter(&mut self, token: &str, text: String) -> String {
        const TAKEN: [&str; 12] =
            ["true", "false", "none", "not", "in", "is", "if", "else", "and", "or", "self", "loop"];
        let mut name = crate::text::slug(token).replace('-', "_").to_lowercase();
        while name.starts_with(char::is_numeric)
            || TAKEN.contains(&name.as_str())
            || self.kind.draws.contains_key(&name)
            || self.params.get(&name).is_some_and(|it| it.as_str() != Some(&text))
        {
            name.insert(0, '_');
        }
        self.all_text.push_str(&format!("\n{text}\n"));
        self.params[&name] = value(text);
        name
    }
}

/// The templates of a `DynamicTempParamQS` whose queries only name them.
#[derive(Default)]
struct Dynamic {
    templates: IndexMap<String, String>,
    /// By `NUMBER##TOKEN`, the value.
    values: Vec<(String, std::result::Result<String, String>)>,
}

impl Dynamic {
    fn read(spec: &mut Spec, literals: &[(String, String)]) -> Result<Self> {
        let templates = spec.texts("mapQueryTemplates")?.into_iter().collect();
        let matrix = spec
            .object("templateParamValueMatrix")?
            .map(|mut it| it.texts("mapTemplateParamValues"))
            .transpose()?;
        let literal = |name: String| {
            literals.iter().find(|(it, _)| *it == name).map(|(_, text)| text.clone()).ok_or(name)
        };
        let values = matrix.into_iter().flatten().map(|(key, name)| (key, literal(name))).collect();
        Ok(if spec.flag("isTranslated")? == Some(true) {
            Self::default()
        } else {
            Self { templates, values }
        })
    }

    fn expand(&self, number: u64, text: String) -> std::result::Result<String, String> {
        if self.templates.is_empty() {
            return Ok(text);
        }
        let mut query = self
            .templates
            .get(&text)
            .ok_or_else(|| {
                format!("`mapQueryTemplates` has no `{}`", crate::text::excerpt(&text, 60))
            })?
            .clone();
        for (key, literal) in &self.values {
            if let Some(token) = key
                .strip_prefix(&format!("{number}##"))
                .filter(|it| !it.is_empty() && query.contains(it))
            {
                query = query.replace(
                    token,
                    literal
                        .as_ref()
                        .map_err(|name| format!("`mapLiteralValues` has no `{name}`"))?,
                );
            }
        }
        let tokens =
            self.values.iter().filter_map(|(key, _)| key.split_once("##").map(|(_, token)| token));
        match tokens.filter(|it| it.starts_with('<')).find(|it| query.contains(it)) {
            Some(token) => Err(format!("`mapTemplateParamValues` has no `{number}##{token}`")),
            None => Ok(query),
        }
    }
}
