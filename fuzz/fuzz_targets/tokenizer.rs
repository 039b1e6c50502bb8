//! Every byte of any text is in exactly one token, and the syntax check ends without a panic.
#![no_main]

use bench_dsl::sparql::{diagnose, tokenize};

libfuzzer_sys::fuzz_target!(|text: &str| {
    assert_eq!(tokenize(text).map(|token| &text[token.span]).collect::<String>(), text);
    if let Err(error) = diagnose(text) {
        assert!(text.get(error.span).is_some());
    }
});
