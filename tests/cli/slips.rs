//! What a file allows and its author is unlikely to have meant gets a warning.

use crate::support::*;

fn notes_on(name: &str, data: &str) -> String {
    let all = workload(&[("all", "SELECT * { ?s ?p ?o }", "")]);
    let sandbox = Sandbox::with(&[(name, data), ("w.toml", &format!("dataset = '{name}'\n{all}"))]);
    // The second run finds the data in the cache.
    sandbox.bench("run w.toml").exits(0);
    sandbox.bench("run w.toml").exits(0).report()["notes"].to_string()
}

#[test]
fn data_that_is_not_loaded_is_in_the_report() {
    assert!(notes_on("d.ttl", "@prefix ex: <x:> .").contains("the dataset has no triples (d.ttl)"));
    let town =
        r#"{"@context": {"name": "x:name"}, "@id": "x:a", "name": "Alder", "population": 5}"#;
    assert!(notes_on("d.jsonld", town).contains("not loaded: `population`"));
    assert!(
        !notes_on("d.jsonld", &town.replace("population", "x:population")).contains("d.jsonld")
    );
}

fn warnings_of(text: &str) -> String {
    Sandbox::with(&[("f.toml", text)]).bench("check f.toml").exits(0).stderr
}

const QUERY: &str = "[[query]]\nname = 'q'\ntext = 'ASK {}'\n";

#[test]
fn a_key_below_params_is_named() {
    for (key, text) in [
        ("dataset", format!("[params]\nn = 1\ndataset.files = ['d.nt']\n{QUERY}")),
        ("warm", format!("[params]\nwarm = 9\n{QUERY}")),
        ("expect", format!("{QUERY}[params]\nexpect.boolean = true")),
        ("in_memory", "extends = 'embedded'\n[params]\nin_memory = false".to_owned()),
        ("max_rows", "extends = 'embedded'\n[params]\nmax_rows = 5".to_owned()),
    ] {
        assert!(warnings_of(&text).contains(&format!("`{key}` stands under `[params]`")), "{text}");
    }
}

#[test]
fn a_parameter_that_a_template_names_may_be_called_like_a_key() {
    let untaken = QUERY.replace("ASK {}", "ASK {} {% if false %}{{ dataset }}{% endif %}");
    assert_eq!(warnings_of(&format!("params = {{ dataset = 1, spare = 2 }}\n{untaken}")), "");
    assert_eq!(Sandbox::new().bench("check").exits(0).stderr, "");
}

#[test]
fn a_hole_that_is_written_as_a_variable_is_named() {
    let rule = |replace: &str| {
        format!(
            "extends = 'embedded'\n[[rewrite]]\nname = 'r'\nmatch = 'geof:sfWithin($a, $b)'\nreplace = \"{replace}\""
        )
    };
    let warnings = warnings_of(&rule("geof:sfContains($b, $a)"));
    assert!(warnings.contains("f.toml:5: `$b`") && warnings.contains("`{{ a }}`"), "{warnings}");
    assert_eq!(warnings_of(&rule("geof:sfContains({{ b }}, {{ a }}) && $area != '$a'")), "");
}
