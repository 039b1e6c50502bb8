"""Prints what polars reads from a Parquet file of samples, as JSON."""

import json
import sys

import polars as pl

samples = pl.read_parquet(sys.argv[1])
medians = samples.filter("ranked").group_by("query", "store", "phase").agg(pl.median("total_ns"))
print(json.dumps({"height": samples.height, "first": samples.head(5000).to_dicts(), "medians": medians.to_dicts()}))
