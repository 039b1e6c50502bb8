//! `bench check --live`

use crate::support::*;

fn word<'a>(outcome: &'a Outcome, check: &str) -> &'a str {
    let rest = outcome.stdout.lines().find_map(|line| line.strip_prefix(&format!("{check}  ")));
    rest.unwrap_or_else(|| panic!("no {check} in {}", outcome.stdout)).trim()
}

fn rule(name: &str, pattern: &str, replacement: &str, example: &str) -> String {
    let to = replacement.replace("{{ a }}", "?a").replace("{{ b }}", "?b");
    let to = example.replace(&pattern.replace('$', "?"), &to);
    format!(
        "[[rewrite]]\nname = '{name}'\nmatch = '{pattern}'\nreplace = '{replacement}'\n\
         examples = [{{ from = '{example}', to = '{to}' }}]\n"
    )
}

#[test]
fn a_rule_that_changes_the_answer_is_found_out() {
    let distance = "geof:distance($a, $b, uom:metre)";
    let rules = [
        rule(
            "swapped",
            "geof:sfWithin($a, $b)",
            "geof:sfWithin({{ b }}, {{ a }})",
            "geof:sfWithin(?a, ?b)",
        ),
        rule(
            "kilometres",
            distance,
            "(geof:distance({{ a }}, {{ b }}, uom:metre) / 1000)",
            &distance.replace('$', "?"),
        ),
        rule("upper", "UCASE($a)", "UCASE(LCASE({{ a }}))", "UCASE(?a)"),
        rule("never", "CONTAINS($a, \"#\")", "false", "CONTAINS(?a, \"#\")"),
        rule("foreign", "<x:f>($a)", "STR({{ a }})", "<x:f>(?a)"),
    ];
    let sandbox =
        Sandbox::with(&[("s.toml", &format!("extends = 'embedded'\n{}", rules.concat()))]);
    let checked = sandbox.bench("check s.toml --live").exits(1);
    let rules = ["swapped", "kilometres", "upper", "never", "foreign"];
    assert_eq!(
        rules.map(|name| word(&checked, &format!("rule {name}"))),
        ["NO", "NO", "yes", "not tried", "not tried"]
    );
    for check in ["start", "load", "count", "DESCRIBE", "DELETE INSERT", "timeout", "restart"] {
        assert_eq!(word(&checked, check), "yes", "{check}");
    }
    assert!(!sandbox.path("bench-runs").exists());
}

#[test]
fn an_endpoint_is_written_to_only_as_far_as_that_is_allowed() {
    let sandbox = Sandbox::new();
    let (_server, url) = sandbox.serve("");
    let check = |flags: &str| {
        let checked = sandbox.bench(&format!("check --live --store {url} {flags}")).exits(0);
        let words = ["SELECT", "count", "INSERT DATA", "restart"].map(|name| word(&checked, name));
        (words.join(", "), sandbox.quads(&url).len())
    };
    assert_eq!(check("--allow-writes"), ("yes, not tried, yes, not tried".to_owned(), 0));
    assert_eq!(check("--load"), ("yes, yes, not tried, not tried".to_owned(), 16));
}

#[test]
fn a_store_that_does_not_start_is_told_at_once() {
    let store = "settings.endpoint = 'http://127.0.0.1:{{ port }}/'\n[[service]]\nname = 's'\nstart = ['false']";
    let checked = Sandbox::with(&[("s.toml", store)]).bench("check --live --store s.toml").exits(3);
    assert_eq!(word(&checked, "start"), "NO");
    Sandbox::new().bench("check --live").exits(2).says("--store");
}
