//! The bundled workloads and the importer, on real stores and real files.

use crate::real::{data, with_stores};

const ONCE: &str = "--warm 1 --warmup 0";

#[test]
#[ignore = "needs real stores and data"]
fn lubm_gives_the_official_counts() {
    let run = with_stores("oxigraph")
        .bench(&format!("run lubm {ONCE} --store embedded --store oxigraph"))
        .exits(0);
    let counts = [4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 224, 15, 1, 5916].repeat(2);
    assert_eq!(
        run.field("warm", "rows"),
        counts.iter().map(ToString::to_string).collect::<Vec<_>>()
    );
    assert_eq!(run.field("warm", "checked"), ["true"; 28]);
}

#[test]
#[ignore = "needs real stores and data"]
fn jena_gives_the_answers_that_synthetic_and_the_scenarios_have_on_the_embedded_store() {
    let sandbox = with_stores("fuseki-geosparql");
    let stores = "--store embedded --store fuseki-geosparql";
    assert_eq!(
        sandbox.bench(&format!("run synthetic {ONCE} {stores}")).exits(0).field("warm", "checked"),
        ["true"; 104]
    );
    let run = sandbox
        .bench(&format!("run geocoding map-search rapid-mapping --passes 3 {stores}"))
        .exits(0);
    assert!(run.ranks("scenario").iter().all(Option::is_some));
}

#[test]
#[ignore = "needs real stores and data"]
fn stores_on_disk_grow_step_by_step() {
    let stores = ["oxigraph", "fuseki-geosparql", "rdf4j", "virtuoso", "redland"];
    let line = format!(
        "run molecules --set count=30 --set steps=2 {ONCE} --store {}",
        stores.join(" --store ")
    );
    let run = with_stores(&stores.join(" ")).bench(&line).exits(0);
    assert_eq!(run.field("warm", "checked"), ["true"; 40]);
    let loads: Vec<_> = run.samples.iter().filter(|sample| sample["phase"] == "load").collect();
    assert!(!loads.is_empty());
    assert!(loads.iter().all(|load| load["metrics"]["disk_bytes"].as_u64() > Some(0)));
}

#[test]
#[ignore = "needs real stores and data"]
fn a_load_that_was_made_for_draws_is_the_run_s_own() {
    let sandbox = with_stores("oxigraph");
    let run = || sandbox.bench("run map-search --passes 1 --store oxigraph").exits(0);
    assert_eq!(run().field("load", "status"), ["ok"]);
    assert!(run().prints("that of an earlier run").field("load", "status").is_empty());
}

#[test]
#[ignore = "needs real stores and data"]
fn geordfbench_s_specs_import_and_its_gold_standard_runs() {
    let sandbox = with_stores("embedded");
    let specs = format!("{}/geordfbench", data());
    for kind in ["workloads", "querysets"] {
        for file in
            std::fs::read_dir(format!("{specs}/{kind}")).unwrap().map(|entry| entry.unwrap().path())
        {
            let name = file.file_stem().unwrap().display();
            sandbox
                .bench(&format!("import geordfbench '{}' --out {name}", file.display()))
                .exits(0);
            sandbox.bench(&format!("check {name}/workload.toml")).exits(0);
        }
    }
    let run = sandbox
        .bench(&format!(
            "run scalabilityFunc10K_WLoriginal_GOLD_STANDARD/workload.toml --cold 0 {ONCE}"
        ))
        .exits(0);
    assert_eq!(
        [run.field("warm", "rows"), run.field("warm", "checked")],
        [["554", "2", "2"], ["true"; 3]]
    );
    assert_eq!(
        sandbox.expand("rwmicroQSoriginal/workload.toml"),
        sandbox.expand("rwmicroWLoriginal/workload.toml")
    );
    assert!(
        sandbox.expand("rwmacrorapidmappingWLoriginal/workload.toml --passes 1")[3]
            .contains("\"2007-")
    );
}

#[test]
#[ignore = "needs real stores and data"]
fn real_logs_give_workloads_that_pass_check() {
    let sandbox = with_stores("embedded");
    for (index, log) in std::fs::read_dir(format!("{}/logs", data())).unwrap().enumerate() {
        sandbox
            .bench(&format!(
                "mine '{}' --min-frequency 1 --out {index}",
                log.unwrap().path().display()
            ))
            .exits(0);
        sandbox.bench(&format!("check {index}/workload.toml")).exits(0);
        assert!(
            !crate::support::everything_in(&sandbox.path(&index.to_string())).contains("192.0.2.")
        );
    }
}

#[test]
#[ignore = "needs real stores and data"]
fn two_stores_that_add_floats_in_another_order_agree_on_bsbm() {
    let bsbm = format!("{}/field/bsbm", data());
    let types = "<http://www4.wiwiss.fu-berlin.de/bizer/bsbm/v01/instances/ProductType{{ type }}>";
    let mut workload = format!("dataset.files = ['{bsbm}/bsbm-100.nt.gz']\n");
    for name in ["query4", "query5"] {
        let text = std::fs::read_to_string(format!("{bsbm}/queries/bi/{name}.txt")).unwrap();
        workload += &format!(
            "[[query]]\nname = '{name}-{{{{ type }}}}'\nmatrix.type = {:?}\ntext = '''{}'''\n",
            Vec::from_iter(1..=21),
            text.replace("%ProductType%", types)
        );
    }
    let sandbox = with_stores("oxigraph");
    sandbox.write("w.toml", workload);
    let run =
        sandbox.bench(&format!("run w.toml {ONCE} --store embedded --store oxigraph")).exits(0);
    assert_eq!(run.ranks("warm").iter().flatten().count(), 2 * 2 * 21);
    for result in run.report()["results"].as_array().unwrap() {
        assert!(result["compared"] == "everything" || result["compared"] == "keys", "{result}");
    }
}
