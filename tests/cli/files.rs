//! Files as people save them.

use crate::support::*;
use std::io::Write;

const FILES: [(&str, &str); 7] = [
    (
        "my wörk/W.TOML",
        "dataset.files = ['dönnées 1.TTL', 'X.RDF']\nexecution = { warmup = 0, warm = 1 }\n[[query]]\nname = 'é'\nfile = 'Q.RQ'\nexpect.file = 'A.TSV'\n[[query]]\nname = 'b'\ntext = '''\n{% include \"m.j2\" %}\n'''\nexpect.boolean = true\n",
    ),
    ("my wörk/Q.RQ", "SELECT ?o\n{ ?s ?p ?o FILTER(?o != 'ü') }\n"),
    ("my wörk/m.j2", "ASK {\n?s ?p 'ü' }\n"),
    ("my wörk/A.TSV", "?o\n\"Αθήνα\"\n\"ß\"\n"),
    ("my wörk/dönnées 1.TTL", "<x:a> <x:p> 'Αθήνα',\n 'ü' .\n"),
    (
        "my wörk/X.RDF",
        "<?xml version='1.0' encoding='UTF-8'?>\n<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\n<r:Description r:about='x:b'><r:value>ß</r:value></r:Description></r:RDF>\n",
    ),
    ("störe.TOML", "extends = 'embedded'\ndescription = 'é'\n"),
];

#[test]
fn every_file_reads_the_same_however_it_is_saved() {
    let savers: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| {
            format!("\u{feff}{}", text.replace('\n', "\r\n").replace("UTF-8", "UTF-16"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in savers {
        let sandbox = Sandbox::new();
        for (name, text) in FILES.iter() {
            sandbox.write(name, save(text));
        }
        let run = sandbox.bench("run 'my wörk/W.TOML' --store störe.TOML").exits(0);
        assert_eq!(
            (run.field("warm", "query"), run.field("warm", "checked")),
            (vec!["é".into(), "b".into()], vec!["true".into(); 2])
        );
    }
}

fn with_data(name: &str, content: &[u8], keys: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &format!(
            "dataset.files = [{{ path = '{name}'{keys} }}]\n{}",
            workload(&[("q", "SELECT * { ?s ?p ?o }", "expect.rows = 3")])
        ),
    )]);
    sandbox.write(&format!("elsewhere/{name}"), content);
    sandbox
}

#[test]
fn compressed_data_is_found_under_data_and_a_cut_archive_is_refused() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(THREE_TRIPLES.as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    with_data("d.NT.GZ", &packed, "").bench("run w.toml --data elsewhere").exits(0);
    with_data("d.nt.gz", &packed[..packed.len() - 9], "")
        .bench("run w.toml --data elsewhere")
        .exits(2)
        .says("d.nt.gz");
}

#[test]
fn what_is_wrong_with_a_data_file_is_named() {
    let refused = |name: &str, content: &[u8], keys: &str| {
        with_data(name, content, keys).bench("run w.toml --data elsewhere").exits(2)
    };
    refused("d.nt", format!("{THREE_TRIPLES}<x:d> oops .\n").as_bytes(), "").says("d.nt, line 4");
    refused("d.nt", b"<x:a> <x:p> \"a\" .\n<x:a> <x:p> \"caf\xe9\" .\n", "")
        .says("line 2")
        .says("save it as UTF-8");
    refused("d.rdf", b"<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\n\n<r:Description></oops>\n</r:RDF>\n", "").says("d.rdf, line 3");
    refused(
        "d.rdf",
        b"<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\n<r:Description/>\n",
        "",
    )
    .says("cut off");
    refused("d.dat", b"", "").says("format = ");
    refused("d.nt", b"", &format!(", checksum = '{}'", "0".repeat(64))).says("e3b0c44298fc1c14");
}

#[test]
fn a_spec_in_an_unmarked_code_page_is_refused_with_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", b"[[query]]\nname = 'caf\xe9'\n");
    sandbox.bench("check w.toml").exits(2).says("line 2 is not UTF-8");
}

#[test]
fn an_expected_csv_may_be_saved_by_a_spreadsheet() {
    let two_rows = r#"SELECT * { VALUES (?a ?b) { ("é, x" 1.5) ("y" true) } }"#;
    let with_an_empty_one = r#"SELECT * { VALUES (?a ?b) { ("y" 1) (UNDEF UNDEF) } }"#;
    for (query, expected, status) in [
        (two_rows, &b"a;b;\r\n\xe9, x;1,5;\r\ny;TRUE;\r\n;;\r\n;;\r\n"[..], "ok"),
        (two_rows, b"a;b\r\n\xe9, x;1,6\r\ny;TRUE\r\n;\r\n", "wrong"),
        (two_rows, b"a,b\ny,true\n,\n", "wrong"),
        (two_rows, b"a,b\ny,true\n,\n\"\xe9, x\",1.5\n", "wrong"),
        (with_an_empty_one, b"a,b\ny,1\n,\n,\n,\n", "ok"),
        (with_an_empty_one, b"a,b\ny,1\n", "wrong"),
    ] {
        let sandbox =
            Sandbox::with(&[("w.toml", &workload(&[("q", query, "expect.file = 'e.csv'")]))]);
        sandbox.write("e.csv", expected);
        let run = sandbox.bench("run w.toml");
        assert_eq!(run.field("warm", "status"), [status], "{}", expected.escape_ascii());
    }
}
