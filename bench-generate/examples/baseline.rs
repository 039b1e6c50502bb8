//! The least that can be done with a file, as the peer in a benchmark: `baseline log FILE` or `baseline data FILE`.

use oxrdfio::{RdfFormat, RdfParser};
use std::io::{self, BufReader, Write};

fn main() -> io::Result<()> {
    let [_, kind, file] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err(io::ErrorKind::InvalidInput.into());
    };
    let text = bench_dsl::input::open(file.as_ref())?.reader;
    let mut count = 0;
    if kind == "log" {
        bench_generate::mine::log::read(
            BufReader::with_capacity(1 << 16, text),
            &mut 0,
            |query| {
                count += usize::from(query.is_ok());
                Ok(())
            },
        )?;
    } else {
        count = RdfParser::from_format(RdfFormat::NTriples).for_reader(text).flatten().count();
    }
    writeln!(io::stdout(), "{count}")
}
