//! A query set as `[params]`, `[draw]` and `[[query]]`.

use super::draws::{self, Scenario};
use crate::Result;
use crate::import::spec::Spec;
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

/// A query set as the parts of a workload.
#[derive(Default)]
pub(super) struct Queries {
    pub name: Option<String>,
    pub prefixes: Vec<(String, String)>,
    pub params: Table,
    pub scenario: Scenario,
    pub entries: ArrayOfTables,
    /// The queries with their parameters filled in, to see which prefixes they use.
    pub all_text: String,
}

/// A part of a template: plain text, or an expression that took the place of a token.
#[derive(Clone)]
enum Piece {
    Text(String),
    Expression(String),
}

fn replace(pieces: Vec<Piece>, token: &str, expression: &str) -> Vec<Piece> {
    let split = |piece: Piece| match piece {
        Piece::Text(text) if !token.is_empty() => {
            let parts = text.split(token).flat_map(|part| {
                [Piece::Expression(expression.to_owned()), Piece::Text(part.to_owned())]
            });
            parts.skip(1).collect()
        }
        other => vec![other],
    };
    pieces.into_iter().flat_map(split).collect()
}

/// Removes the white space that TOML would have to escape, except within strings.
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
    let mut set = Queries {
        name: spec.text("name")?,
        prefixes: spec.iris("mapUsefulNamespacePrefixes")?,
        scenario: draws::read(&mut spec)?,
        ..Queries::default()
    };
    let fixed = spec.texts("mapTemplateParams")?;
    let literals = spec.texts("mapLiteralValues")?;
    let dynamic = DynamicTemplates::read(&mut spec, &literals)?;
    let mut names = HashSet::new();
    for (number, mut query) in spec.objects("mapQueries")? {
        let label = query
            .text("label")?
            .filter(|label| !label.trim().is_empty())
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
        match query.number("expectedResults")?.filter(|rows| *rows >= 0) {
            Some(rows) if is_select => {
                entry["expect"] = value(InlineTable::from_iter([("rows", rows)]));
                for (start, unsound, official) in UNSOUND_COUNTS {
                    if name.starts_with(start) && rows == unsound {
                        remarks.push(format!("`{name}` expects {rows} rows, and LUBM's official count is {official}; the bundled `lubm` has those"));
                    }
                }
            }
            Some(_) => {
                remarks.push(format!(
                    "the count of `{name}` is not carried over, since it is no SELECT"
                ));
            }
            None => {}
        }
        query.finish(&["usePredicate"], remarks);
        set.entries.push(entry);
    }
    let first = set.entries.get(0).ok_or_else(|| spec.fault("`mapQueries` has no queries"))?;
    if set.scenario.follows_first_query {
        set.scenario.draws["found"] =
            Item::Table(Table::from_iter([("query", first["text"].clone())]));
    }
    if !set.scenario.draws.is_empty() {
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
        for (token, template) in &self.scenario.tokens {
            pieces = replace(pieces, token, template);
        }
        for (found, name, text) in swaps {
            let has_token =
                |piece: &Piece| matches!(piece, Piece::Text(own) if own.contains(found.as_str()));
            if !pieces.iter().any(has_token) {
                continue;
            }
            let mut text = text.clone();
            for (token, inner) in fixed {
                if token != name && !token.is_empty() {
                    text = text.replace(token.as_str(), inner);
                }
            }
            let parameter = self.parameter(name, text);
            pieces = replace(pieces, found, &format!("{{{{ {parameter} }}}}"));
        }
        let spelt = |piece: Piece| match piece {
            Piece::Text(text) => verbatim(&text),
            Piece::Expression(expression) => expression,
        };
        pieces.into_iter().map(spelt).collect()
    }

    /// Adds `text` to `[params]`, and gives its name there.
    fn parameter(&mut self, token: &str, text: String) -> String {
        const TAKEN: [&str; 12] =
            ["true", "false", "none", "not", "in", "is", "if", "else", "and", "or", "self", "loop"];
        let mut name = crate::text::slug(token).replace('-', "_").to_lowercase();
        while name.starts_with(char::is_numeric)
            || TAKEN.contains(&name.as_str())
            || self.scenario.draws.contains_key(&name)
            || self.params.get(&name).is_some_and(|other| other.as_str() != Some(&text))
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
struct DynamicTemplates {
    templates: IndexMap<String, String>,
    /// Each `NUMBER##TOKEN` with its value, or with the name of the literal that is missing.
    values: Vec<(String, std::result::Result<String, String>)>,
}

impl DynamicTemplates {
    fn read(spec: &mut Spec, literals: &[(String, String)]) -> Result<Self> {
        let templates = spec.texts("mapQueryTemplates")?.into_iter().collect();
        let matrix = spec
            .object("templateParamValueMatrix")?
            .map(|mut matrix| matrix.texts("mapTemplateParamValues"))
            .transpose()?;
        let literal = |name: String| {
            literals.iter().find(|(key, _)| *key == name).map(|(_, text)| text.clone()).ok_or(name)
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
        let template = self.templates.get(&text).ok_or_else(|| {
            format!("`mapQueryTemplates` has no `{}`", crate::text::excerpt(&text, 60))
        })?;
        let mut query = template.clone();
        for (key, literal) in &self.values {
            let Some(token) = key.strip_prefix(&format!("{number}##")) else { continue };
            if !token.is_empty() && query.contains(token) {
                let literal = literal
                    .as_ref()
                    .map_err(|name| format!("`mapLiteralValues` has no `{name}`"))?;
                query = query.replace(token, literal);
            }
        }
        let tokens =
            self.values.iter().filter_map(|(key, _)| key.split_once("##").map(|(_, token)| token));
        match tokens.filter(|token| token.starts_with('<')).find(|token| query.contains(token)) {
            Some(token) => Err(format!("`mapTemplateParamValues` has no `{number}##{token}`")),
            None => Ok(query),
        }
    }
}
