//! Universities in the vocabulary and the proportions of the Lehigh University Benchmark.

mod answers;
mod department;
mod writing;

use bench_dsl::generator::{Arguments, GeneratedFile, Generator, Known, RowSink};
use department::Department;
use serde_json::{Value, json};
use std::io::{self, Write};

#[derive(Debug)]
pub(crate) struct Lubm {
    universities: u64,
    seed: u64,
}

impl Lubm {
    pub fn new(arguments: &mut Arguments) -> Result<Self, String> {
        let universities = arguments.number("universities", 1, 1..=1_000_000)?;
        Ok(Self { universities, seed: arguments.number("seed", 0, 0..=u64::MAX)? })
    }

    /// One at a time, so that any number of them fits in memory.
    fn departments(&self) -> impl Iterator<Item = Department> {
        let seed = self.seed;
        (0..self.universities).flat_map(move |university| Department::all_of(university, seed))
    }
}

impl Generator for Lubm {
    fn identity(&self) -> String {
        format!("lubm, universities {}, seed {}", self.universities, self.seed)
    }

    fn files(&self) -> Vec<GeneratedFile> {
        vec![GeneratedFile { name: "lubm.nt".to_owned(), graph: None }]
    }

    fn write(&self, _file: usize, out: &mut dyn Write) -> io::Result<()> {
        writing::write(self.universities, self.departments(), out)
    }

    fn facts(&self) -> Value {
        json!({ "universities": self.universities })
    }

    fn answer(&self, name: &str, _files: usize, rows: RowSink<'_>) -> Option<Known> {
        answers::give(name, self.departments(), rows).map(|()| Known::Rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    fn lines(universities: u64, seed: u64) -> Vec<String> {
        let mut bytes = Vec::new();
        Lubm { universities, seed }.write(0, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap().lines().map(str::to_owned).collect()
    }

    #[test]
    fn one_university_is_near_the_official_size_with_any_seed() {
        for seed in 0..5 {
            let lines = lines(1, seed);
            assert!(lines.len().abs_diff(100_543) < 10_054, "seed {seed}: {}", lines.len());
            assert_eq!(lines.iter().collect::<HashSet<_>>().len(), lines.len());
        }
    }

    #[test]
    fn the_seed_fixes_the_bytes() {
        assert!(lines(1, 7) == lines(1, 7));
        assert!(lines(1, 7) != lines(1, 8));
    }
}
