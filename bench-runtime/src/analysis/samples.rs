//! The samples of one run, under the names that they have in the report.

use super::Origin;
use crate::results::Sample;
use crate::results::reader::SampleReader;

pub(crate) struct RunSamples<'a> {
    run: &'a Origin,
    reader: SampleReader,
}

impl<'a> RunSamples<'a> {
    pub fn open(run: &'a Origin) -> bench_dsl::Result<Self> {
        Ok(Self { run, reader: SampleReader::open(&run.folder)? })
    }

    pub fn next(&mut self) -> bench_dsl::Result<Option<Sample>> {
        let Some(mut sample) = self.reader.next()? else { return Ok(None) };
        if !self.run.new_names.is_empty() {
            let old = (sample.workload, sample.store);
            (sample.workload, sample.store) = self.run.new_names.get(&old).cloned().unwrap_or(old);
        }
        Ok(Some(sample))
    }
}
