//! A row for each sample, as Parquet.

use crate::analysis::Report;
use crate::error::Result;
use polars::prelude::{CompatLevel, DataFrame, SchemaExt};
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, StatisticsOptions, Version, WriteOptions,
    row_group_iter,
};
use std::io::Write;

pub(super) fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let options = WriteOptions {
        statistics: StatisticsOptions::empty(),
        version: Version::V1,
        compression: CompressionOptions::Snappy,
        data_page_size: None,
    };
    let schema = Report::empty_frame()?.schema().to_arrow(CompatLevel::oldest());
    let mut file = FileWriter::try_new(out, schema, options)?;
    report.each_frame(|frame| write_row_group(&frame, &mut file))?;
    file.end(None)?;
    Ok(())
}

fn write_row_group(frame: &DataFrame, file: &mut FileWriter<&mut dyn Write>) -> Result<()> {
    for batch in frame.iter_chunks(CompatLevel::oldest(), false) {
        let encodings = vec![vec![Encoding::Plain]; frame.width()];
        let fields = file.parquet_schema().fields().to_vec();
        let rows = frame.height() as u64;
        file.write(rows, row_group_iter(batch, encodings.into(), fields, file.options()))?;
    }
    Ok(())
}
