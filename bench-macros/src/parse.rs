//! Reads the struct and its attributes.

use syn::meta::ParseNestedMeta;
use syn::{
    Attribute, Data, DeriveInput, Error, Expr, ExprLit, Field, Fields, Ident, Lit, LitStr, Meta,
    Result, Type,
};

/// Keys of `#[adapter(…)]` whose values may hold `{field}`.
const TEMPLATES: [&str; 3] = ["query", "update", "graph_store"];
/// Keys that give the default of the shared setting of the same name.
const SHARED_DEFAULTS: [&str; 6] =
    ["method", "accept", "accept_graph", "update_field", "timeout_parameter", "timeout_unit"];

/// Keys that name a method of the struct.
const HOOKS: [&str; 2] = ["request", "reply"];

pub struct Adapter {
    pub ident: Ident,
    pub help: String,
    pub name: Option<LitStr>,
    /// The URLs, by their keys.
    pub urls: Vec<(String, Template)>,
    /// Whether it runs a program and does not speak HTTP.
    pub runs_program: bool,
    pub habits: Vec<(String, LitStr)>,
    pub partial_headers: Vec<LitStr>,
    pub parameters: Vec<(LitStr, Template)>,
    /// The methods, by their keys.
    pub hooks: Vec<(Ident, Ident)>,
    pub settings: Vec<Setting>,
}

pub struct Setting {
    pub ident: Ident,
    pub key: String,
    pub ty: Type,
    pub help: String,
    pub default: Option<Default>,
    pub secret: bool,
}

pub enum Default {
    OfType,
    Value(Box<Expr>),
}

/// A string with `{field}` placeholders.
pub struct Template {
    pub literal: LitStr,
    /// The same for `format!`, with `{}` for each placeholder.
    pub format: String,
    pub placeholders: Vec<String>,
}

pub fn adapter(input: &DeriveInput) -> Result<Adapter> {
    let mut adapter = Adapter {
        ident: input.ident.clone(),
        help: help(&input.attrs),
        name: None,
        urls: Vec::new(),
        runs_program: false,
        habits: Vec::new(),
        partial_headers: Vec::new(),
        parameters: Vec::new(),
        hooks: Vec::new(),
        settings: settings(input)?,
    };
    let mut seen = Vec::new();
    for attribute in input.attrs.iter().filter(|attribute| attribute.path().is_ident("adapter")) {
        attribute.parse_nested_meta(|meta| {
            let key = key_once(&meta, &mut seen, &["partial_header", "parameter"])?;
            match key.as_str() {
                "name" => adapter.name = Some(meta.value()?.parse()?),
                "program" => adapter.runs_program = true,
                "partial_header" => adapter.partial_headers.push(meta.value()?.parse()?),
                "parameter" => adapter.parameters.push(parameter(&meta)?),
                hook if HOOKS.contains(&hook) => {
                    let method: LitStr = meta.value()?.parse()?;
                    adapter.hooks.push((meta.path.require_ident()?.clone(), method.parse()?))
                }
                url if TEMPLATES.contains(&url) => {
                    adapter.urls.push((key, template(meta.value()?.parse()?)?))
                }
                shared if SHARED_DEFAULTS.contains(&shared) => {
                    adapter.habits.push((key, meta.value()?.parse()?))
                }
                _ => {
                    let keys = [
                        &["name"][..],
                        &TEMPLATES,
                        &["program", "partial_header", "parameter"],
                        &SHARED_DEFAULTS,
                        &HOOKS,
                    ]
                    .concat();
                    return Err(meta
                        .error(format!("unknown key `{key}`; the keys are {}", keys.join(", "))));
                }
            }
            Ok(())
        })?;
    }
    Ok(adapter)
}

pub fn settings(input: &DeriveInput) -> Result<Vec<Setting>> {
    if !input.generics.params.is_empty() {
        return Err(Error::new_spanned(&input.generics, "an adapter cannot be generic"));
    }
    match &input.data {
        Data::Struct(data) if !matches!(data.fields, Fields::Unnamed(_)) => {
            data.fields.iter().map(setting).collect()
        }
        _ => Err(Error::new_spanned(
            &input.ident,
            "an adapter is a struct with named fields, which are its settings",
        )),
    }
}

fn setting(field: &Field) -> Result<Setting> {
    let ident =
        field.ident.clone().ok_or_else(|| Error::new_spanned(field, "a setting needs a name"))?;
    let key = ident.to_string().trim_start_matches("r#").to_owned();
    let mut setting = Setting {
        ident,
        key,
        ty: field.ty.clone(),
        help: help(&field.attrs),
        default: None,
        secret: false,
    };
    let mut seen = Vec::new();
    for attribute in field.attrs.iter().filter(|attribute| attribute.path().is_ident("setting")) {
        attribute.parse_nested_meta(|meta| {
            match key_once(&meta, &mut seen, &[])?.as_str() {
                "secret" => setting.secret = true,
                "default" if meta.input.peek(syn::Token![=]) => {
                    setting.default = Some(Default::Value(meta.value()?.parse()?))
                }
                "default" => setting.default = Some(Default::OfType),
                key => {
                    return Err(
                        meta.error(format!("unknown key `{key}`; the keys are default, secret"))
                    );
                }
            }
            Ok(())
        })?;
    }
    Ok(setting)
}

fn key_once(
    meta: &ParseNestedMeta<'_>,
    seen: &mut Vec<String>,
    repeatable: &[&str],
) -> Result<String> {
    let key = meta.path.require_ident()?.to_string();
    if seen.contains(&key) && !repeatable.contains(&key.as_str()) {
        return Err(meta.error(format!("`{key}` is given twice")));
    }
    seen.push(key.clone());
    Ok(key)
}

/// `parameter("infer" = "{infer}")`
fn parameter(meta: &ParseNestedMeta<'_>) -> Result<(LitStr, Template)> {
    let content;
    syn::parenthesized!(content in meta.input);
    let name = content.parse()?;
    content.parse::<syn::Token![=]>()?;
    Ok((name, template(content.parse()?)?))
}

fn template(literal: LitStr) -> Result<Template> {
    let text = literal.value();
    let mut pieces = text.split('{');
    let mut format = pieces.next().unwrap_or_default().to_owned();
    let mut placeholders = Vec::new();
    let unpaired =
        || Error::new_spanned(&literal, "a brace has no partner; a placeholder is `{field}`");
    if format.contains('}') {
        return Err(unpaired());
    }
    for piece in pieces {
        let (name, rest) =
            piece.split_once('}').filter(|(_, rest)| !rest.contains('}')).ok_or_else(unpaired)?;
        placeholders.push(name.to_owned());
        format = format + "{}" + rest;
    }
    Ok(Template { literal, format, placeholders })
}

fn help(attributes: &[Attribute]) -> String {
    let docs = attributes.iter().filter(|attribute| attribute.path().is_ident("doc"));
    let lines = docs.filter_map(|attribute| match &attribute.meta {
        Meta::NameValue(syn::MetaNameValue {
            value: Expr::Lit(ExprLit { lit: Lit::Str(line), .. }),
            ..
        }) => Some(line.value()),
        _ => None,
    });
    lines.collect::<Vec<_>>().join(" ").split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Setting {
    pub fn is_optional(&self) -> bool {
        matches!(&self.ty, Type::Path(path) if path.path.segments.last().is_some_and(|segment| segment.ident == "Option"))
    }
}

impl Adapter {
    pub fn setting(&self, key: &str) -> Option<&Setting> {
        self.settings.iter().find(|setting| setting.key == key)
    }

    pub fn url(&self, key: &str) -> Option<&Template> {
        self.urls.iter().find(|(name, _)| name == key).map(|(_, template)| template)
    }
}
