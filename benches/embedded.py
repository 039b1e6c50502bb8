"""The embedded store."""

import os
import shutil
import statistics
import sys
from pathlib import Path
from typing import Any

from .measure import Setting, in_turns, run, show

JOIN = "Synthetic_Join_Intersects_1_1"
# Each join, by the files of its two sides.
JOINS = {
    "Intersects": ("HEXAGON_SMALL", "HEXAGON_LARGE"),
    "Touches": ("HEXAGON_LARGE", "HEXAGON_LARGE"),
    "Within": ("POINT", "HEXAGON_LARGE"),
}
# Its time covers the tree and the join. The shapes are parsed before, as the store's are.
STRTREE = """
import sys, time, shapely
folder, relation, *names = sys.argv[1:]
first, second = (
    shapely.from_wkt([line.split('"')[1] for line in open(f"{folder}/{name}.nt") if "/asWKT>" in line])
    for name in names
)
began = time.perf_counter()
# GEOS prepares the shapes that it searches with, so it is quickest with the states there.
pairs = shapely.STRtree(first).query(second, predicate={"within": "contains"}.get(relation, relation))
print(time.perf_counter() - began, pairs.shape[1])
"""


def warm_seconds(report: Any, store: str) -> dict[str, float]:
    return {it["query"]: it["warm"]["median_ns"] / 1e9 for it in report["results"] if it["store"] == store}


def scalability(at: Setting) -> None:
    if at.data is None:
        raise SystemExit("scalability needs --data")
    run(at.bench, "install", "oxigraph", "fuseki-geosparql")
    stores = ("--store=embedded", "--store=oxigraph", "--store=fuseki-geosparql")
    report, _ = at.report("scalability", "--data", at.data, "--warmup", "20", "--warm", "30", *stores)
    ours = warm_seconds(report, "embedded")
    theirs = statistics.geometric_mean(warm_seconds(report, "oxigraph").values())
    means = theirs, statistics.geometric_mean(ours.values())
    show("Scalability 10K, geometric mean: Oxigraph / embedded", means, "s", least=50)
    for query, seconds in warm_seconds(report, "fuseki-geosparql").items():
        show(f"  {query[:3]}: fuseki-geosparql / embedded", (seconds, ours[query]), "s", least=1)


def join(at: Setting) -> None:
    def ours(scale: int, store: str, warm: int) -> Any:
        flags = ("--only", JOIN, "--store", store, f"--warmup={warm // 3}", f"--warm={warm}")
        return at.report("synthetic", "--set", f"scale={scale}", *flags)[0]

    run(at.bench, "install", "oxigraph")
    times = warm_seconds(ours(64, "oxigraph", 1), "oxigraph")[JOIN], warm_seconds(ours(64, "embedded", 9), "embedded")[JOIN]
    show("land and states at scale 64: Oxigraph / embedded", times, "s", least=100)
    run(at.bench, "generate", "synthetic", "--scale", "512", "--out", at.work / "map")
    for relation in JOINS:
        first_join(at, relation)


def first_join(at: Setting, relation: str) -> None:
    """Each time is that of the first query of a fresh server."""
    counts = set()

    def ours() -> float:
        flags = ("--only", f"Synthetic_Join_{relation}_1_1", "--warmup=0", "--warm=1")
        result = at.report("synthetic", "--set", "scale=512", *flags)[0]["results"][0]
        counts.add(result["rows"])
        return float(result["warm"]["median_ns"]) / 1e9

    def theirs() -> float:
        seconds, pairs = run(sys.executable, "-c", STRTREE, at.work / "map", relation.lower(), *JOINS[relation]).output.split()
        counts.add(int(pairs))
        return float(seconds)

    times = in_turns(ours, theirs)
    if len(counts) > 1:
        raise SystemExit(f"the store and GEOS find different numbers of pairs: {counts}")
    show(f"first sf{relation} join at scale 512: embedded / GEOS's STRtree", times, "s", most=2)


def loading(at: Setting) -> None:
    run(at.bench, "install", "oxigraph")
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    oxigraph = shutil.which("oxigraph") or max(cache.glob("rdf-bench/programs/oxigraph-*/bin/oxigraph"))
    run(at.bench, "generate", "synthetic", "--scale", "512", "--out", at.work / "map")
    flags = ("--set", "scale=512", "--only", "1", "--warmup=0", "--warm=1")
    times = in_turns(
        lambda: at.report("synthetic", *flags)[0]["stores"][0]["load_ns"] / 1e9,
        lambda: run(oxigraph, "load", "--location", at.work / "db", "--file", *(at.work / "map").glob("*.nt")).seconds,
        rounds=1,
    )
    show("loading synthetic at scale 512: embedded / oxigraph load", times, "s", most=1)


def growth(at: Setting) -> None:
    """Squares with a point in each, so that the answer grows as the data does."""
    counts = [10_000, 100_000]
    wkt = "^^<http://www.opengis.net/ont/geosparql#wktLiteral> .\n"
    with (at.work / "shapes.nt").open("w") as file:
        for count in counts:
            for it in range(count):
                x, y = it % 400 / 10, it // 400 / 10
                ring = ", ".join(f"{x + a:g} {y + b:g}" for a, b in [(0, 0), (0.09, 0), (0.09, 0.09), (0, 0.09), (0, 0)])
                file.write(f'<x:s{it}> <x:square{count}> "POLYGON(({ring}))"{wkt}')
                file.write(f'<x:p{it}> <x:point{count}> "POINT({x + 0.05:g} {y + 0.05:g})"{wkt}')
    (at.work / "join.toml").write_text(f"""dataset = "shapes.nt"
        [[query]]
        name = "{{{{ n }}}}"
        matrix.n = {counts}
        text = "SELECT ?a ?b {{ ?a <x:square{{{{ n }}}}> ?x . ?b <x:point{{{{ n }}}}> ?y FILTER(geof:sfContains(?x, ?y)) }}"
        expect.rows = "{{{{ n }}}}"
    """)
    times = warm_seconds(at.report(at.work / "join.toml", "--warmup=2", "--warm=9")[0], "embedded")
    show("a join of 100,000 squares and points / of 10,000", (times["100000"], times["10000"]), "s", most=15)
