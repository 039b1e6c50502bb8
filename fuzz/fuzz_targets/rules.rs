//! The first line is a rule's pattern, the second its replacement, and the rest a query.
#![no_main]

use bench_dsl::store::Store;
use bench_dsl::workload::{Workload, ground};
use bench_dsl::{Library, Overrides};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let [pattern, replace, text] = input.splitn(3, '\n').collect::<Vec<_>>()[..] else { return };
    let (pattern, replace) = (toml::Value::from(pattern), toml::Value::from(replace));
    let text = format!("ASK {text}");
    let files = [
        (
            "stores/s.toml",
            format!("[[rewrite]]\nname = 'r'\nmatch = {pattern}\nreplace = {replace}"),
        ),
        ("workloads/w.toml", "[[query]]\nname = 'q'\nfile = 'q.rq'".to_owned()),
        ("workloads/q.rq", text.clone()),
    ];
    let library =
        Library::new(files.map(|(path, text)| (path.to_owned(), &*text.into_bytes().leak())));
    let Ok(store) = Store::load(&library, "s", &Overrides::default()) else { return };
    let Ok(workload) = Workload::load(&library, "w", &Overrides::default()) else { return };
    let queries = ground::preview(&workload, &store, 0);
    for query in queries.into_iter().flatten().filter(|query| query.rules.is_empty()) {
        assert!(query.text.ends_with(&text));
    }
});

/// Specs are kept for the life of the process on purpose.
#[unsafe(no_mangle)]
extern "C" fn __lsan_is_turned_off() -> i32 {
    1
}
