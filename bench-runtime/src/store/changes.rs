//! `[[change_data]]`: a store gets its own copy of a file whose literals it cannot read as they are.

use bench_dsl::store::DataChange;
use oxrdf::Literal;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;

/// Puts a changed copy in place of the file at `path`, which may be a link. Gives how many literals changed.
pub(super) fn apply(change: &DataChange, path: &Path) -> io::Result<u64> {
    let replacer = Replacer::new(change);
    let lines = || File::open(path).map(|file| BufReader::new(file).lines());
    let mut changed = 0;
    for line in lines()? {
        changed += u64::from(replacer.changed(&line?).is_some());
    }
    if changed > 0 {
        bench_dsl::output::write_whole(path, |out| {
            lines()?.try_for_each(|line| {
                let line = line?;
                writeln!(out, "{}", replacer.changed(&line).unwrap_or(line))
            })
        })?;
    }
    Ok(changed)
}

/// The parts of a change as N-Triples spells them.
struct Replacer {
    suffix: String,
    from: String,
    to: String,
}

impl Replacer {
    fn new(change: &DataChange) -> Self {
        let escaped = |text: &str| {
            let quoted = Literal::new_simple_literal(text).to_string();
            quoted[1..quoted.len() - 1].to_owned()
        };
        let suffix = format!("^^<{}>", change.datatype);
        Self { suffix, from: escaped(&change.from), to: escaped(&change.to) }
    }

    /// A line has one literal at most, and no quote outside it.
    fn changed(&self, line: &str) -> Option<String> {
        let (before, rest) = line.split_once('"')?;
        let (text, after) = rest.rsplit_once('"')?;
        let is_meant = after.starts_with(&self.suffix) && text.contains(&self.from);
        is_meant.then(|| format!("{before}\"{}\"{after}", text.replace(&self.from, &self.to)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_text_of_literals_of_the_datatype_changes() {
        let [name, datatype, from, to] = ["n", "x:t", "x:\"old", "x:\"new"].map(str::to_owned);
        let replacer = Replacer::new(&DataChange { name, description: None, datatype, from, to });
        let changed = replacer.changed(r#"<x:old> <x:p> "a x:\"old b"^^<x:t> <x:old> ."#);
        assert_eq!(changed.unwrap(), r#"<x:old> <x:p> "a x:\"new b"^^<x:t> <x:old> ."#);
        for line in [r#"<x:s> <x:p> "x:\"old"^^<x:u> ."#, r#"<x:s> <x:p> "x:\"old \"^^<x:t>" ."#] {
            assert_eq!(replacer.changed(line), None);
        }
    }
}
