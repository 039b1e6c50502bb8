//! The chemical data of the AKT project's comparison of triple stores, and the answers to its four queries.

mod molecule;

use crate::triples::{self, iri};
use bench_dsl::generator::{Arguments, GeneratedFile, Generator, Known, RowSink};
use molecule::Molecule;
use serde_json::{Value, json};
use std::io::{self, Write};

/// How many molecules are listed for look-ups.
const LISTED: usize = 1000;

#[derive(Debug)]
pub(crate) struct Molecules {
    count: u64,
    /// The number of files, so that a store can grow by one at a time.
    parts: u64,
    seed: u64,
}

impl Molecules {
    pub fn new(arguments: &mut Arguments) -> Result<Self, String> {
        let count = arguments.number("count", 1000, 1..=10_000_000_000)?;
        let parts = arguments.number("parts", 1, 1..=count.min(1000))?;
        Ok(Self { count, parts, seed: arguments.number("seed", 0, 0..=u64::MAX)? })
    }

    fn count_in_first(&self, files: usize) -> u64 {
        self.count * files as u64 / self.parts
    }

    fn molecule(&self, number: u64) -> Molecule {
        Molecule::new(self.seed, number)
    }
}

impl Generator for Molecules {
    fn identity(&self) -> String {
        format!("molecules, count {}, parts {}, seed {}", self.count, self.parts, self.seed)
    }

    fn files(&self) -> Vec<GeneratedFile> {
        let name = |part: u64| {
            if self.parts == 1 {
                "molecules.nt".to_owned()
            } else {
                format!("molecules-{part:04}.nt")
            }
        };
        (1..=self.parts).map(|part| GeneratedFile { name: name(part), graph: None }).collect()
    }

    fn write(&self, file: usize, out: &mut dyn Write) -> io::Result<()> {
        for number in self.count_in_first(file)..self.count_in_first(file + 1) {
            for (subject, description) in self.molecule(number).nodes {
                triples::write(out, &subject, &description)?;
            }
        }
        Ok(())
    }

    fn facts(&self) -> Value {
        json!({ "count": self.count })
    }

    /// Molecules of the first file, so that a look-up finds its molecule at every size of the store.
    fn text(&self, name: &str) -> Option<String> {
        let numbers =
            (0..self.count_in_first(1)).step_by((self.count_in_first(1) as usize).div_ceil(LISTED));
        let line = |number: u64| {
            let Molecule { iri, inchi, .. } = self.molecule(number);
            format!("{number},{iri},{inchi}\n")
        };
        (name == "molecules.csv")
            .then(|| "number,iri,inchi\n".to_owned() + &numbers.map(line).collect::<String>())
    }

    fn answer(&self, name: &str, files: usize, rows: RowSink<'_>) -> Option<Known> {
        let good = (0..self.count_in_first(files))
            .map(|number| self.molecule(number))
            .filter(|molecule| molecule.has_good_structure);
        let one = |number: &str| {
            Some(self.molecule(
                number.parse().ok().filter(|number| *number < self.count_in_first(files))?,
            ))
        };
        let row = |(predicate, object): (String, oxrdf::Term)| {
            vec![("predicate", iri(predicate)), ("object", object)]
        };
        match name.split_whitespace().collect::<Vec<_>>()[..] {
            ["molecule", number] => rows(vec![("molecule", iri(one(number)?.iri))]),
            ["description", number] => {
                let (_, description) = one(number)?.nodes.pop()?;
                for property in description {
                    rows(row(property));
                }
            }
            // The file is a column, since iTQL drops rows that are alike.
            ["good-files"] => {
                for molecule in good {
                    let own = vec![("file", iri(molecule.file_iri))];
                    for property in molecule.file {
                        rows([own.clone(), row(property)].concat());
                    }
                }
            }
            ["good-files-below", mass] => {
                let mass: f64 = mass.parse().ok()?;
                for molecule in good.filter(|molecule| molecule.mass < mass) {
                    let own = [
                        ("molecule", iri(&molecule.iri)),
                        ("mass", Molecule::mass_term(molecule.mass)),
                    ];
                    for property in molecule.file {
                        rows([own.to_vec(), row(property)].concat());
                    }
                }
            }
            _ => return None,
        }
        Some(Known::Rows)
    }
}
