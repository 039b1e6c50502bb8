//! The generators against published figures and against themselves.
#![allow(clippy::unwrap_used)]

use bench_dsl::generator::{Arguments, Generator};
use oxrdfio::{RdfFormat, RdfParser};
use std::sync::Arc;

fn generator(name: &str, argument: &str, value: u64) -> Arc<dyn Generator> {
    bench_generate::generator(name, Arguments::new([(argument, value)])).unwrap()
}

fn text(generator: &dyn Generator) -> String {
    let mut bytes = Vec::new();
    for file in 0..generator.files().len() {
        generator.write(file, &mut bytes).unwrap();
    }
    String::from_utf8(bytes).unwrap()
}

fn rows(scale: u64, name: &str) -> u64 {
    let mut count = 0;
    generator("synthetic", "scale", scale).answer(name, 5, &mut |_| count += 1).unwrap();
    count
}

/// The figures were computed independently, with real numbers.
#[test]
fn synthetic_answers_are_those_of_the_ideal_map() {
    for (scale, relation, counts) in [
        (64, "point-in-state", [3938, 52, 0, 0]),
        (64, "land-meets-state", [9114, 126, 72, 0]),
        (64, "state-touches-state", [2480, 35, 35, 0]),
        (512, "point-in-state", [259_848, 504, 0, 0]),
        (512, "land-meets-state", [606_220, 1176, 340, 0]),
        (512, "state-touches-state", [172_042, 336, 336, 0]),
    ] {
        let keys = [(1, 1), (1, scale), (scale, 1), (scale, scale)];
        assert_eq!(keys.map(|(a, b)| rows(scale, &format!("{relation} {a} {b}"))), counts);
    }
    for (scale, selection, counts) in [
        (64, "land-in-window 1", [4096, 3249, 2209, 1089, 484, 16]),
        (64, "points-in-window 1", [4095, 3083, 2059, 1035, 395, 11]),
        (512, "land-in-window 512", [512, 0, 0, 0, 0, 0]),
        (512, "points-in-window 1", [262_143, 196_703, 131_167, 65_631, 26_207, 95]),
        (512, "points-in-window 512", [511, 384, 256, 128, 51, 0]),
    ] {
        assert_eq!(
            [1.0, 0.75, 0.5, 0.25, 0.1, 0.001]
                .map(|share| rows(scale, &format!("{selection} {share}"))),
            counts
        );
    }
}

/// When one of these changes, so must `bench_generate::VERSION`.
#[test]
fn the_bytes_are_valid_and_the_same_on_every_machine() {
    let hashes = [
        ("synthetic", "scale", 9),
        ("molecules", "count", 20),
        ("greece", "scale", 1),
        ("census", "scale", 1),
    ]
    .map(|(name, argument, value)| {
        let text = text(&*generator(name, argument, value));
        assert!(
            RdfParser::from_format(RdfFormat::NTriples).for_slice(&text).all(|quad| quad.is_ok()),
            "{name}"
        );
        bench_dsl::text::short_hash(text)
    });
    assert_eq!(
        (bench_generate::VERSION, hashes.join(" ").as_str()),
        (1, "cd42ac520686eb3e 2a205fe8a711a5d6 f7d8db9e02e85bbe a0aaf48ef826afea")
    );
}

#[test]
fn molecules_have_the_paper_s_distributions() {
    let text = text(&*generator("molecules", "count", 4000));
    for (sign, each) in [
        ("has-cas>", 0.75),
        ("has-name>", 0.005),
        ("has-stereocentres> \"0\"", 0.86),
        ("#OrganicSalt>", 0.25),
        ("has-property>", 3.0),
        ("#Good>", 3.0 * 3800.0 / 4601.0),
        ("#Laboratory>", 3.0 * 3.0 / 53.0),
        ("#Kelvin>", 0.5),
    ] {
        let found = text.matches(sign).count() as f64;
        let wanted: f64 = 4000.0 * each;
        assert!((found - wanted).abs() < 3.0 * wanted.sqrt(), "{sign}: {found}");
    }
    let lengths: Vec<f64> = text
        .lines()
        .filter(|line| line.contains("has-inchi"))
        .map(|line| line.split('"').nth(1).unwrap().len() as f64)
        .collect();
    let mean = lengths.iter().sum::<f64>() / 4000.0;
    let deviation =
        (lengths.iter().map(|length| (length - mean).powi(2)).sum::<f64>() / 4000.0).sqrt();
    assert!((mean - 102.0).abs() < 2.5 && (deviation - 43.0).abs() < 2.5, "{mean} ± {deviation}");
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { cases: 12, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn synthetic_has_its_counts_at_any_scale(n in 3_u64..60) {
        let m = n / 3;
        let rare = 1 << n.ilog2();
        let triples: u64 = [n * n, n * n, m * m, m * m, n / 2 * 2].iter().map(|count| 7 * count + 4 * (count / rare)).sum();
        assert_eq!(text(&*generator("synthetic", "scale", n)).lines().count() as u64, triples);
        assert_eq!(rows(n, "state-touches-state 1 1"), 2 * (m - 1) * (3 * m - 1));
        assert_eq!(rows(n, "points-in-window 1 1.0"), n * n - 1);
    }
}
