"""Whether verdicts on speed hold when the run is repeated. Real stores answer LUBM."""

import itertools
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from .measure import Setting, run, show

TRIALS = 40
QUERIES = ("Q1", "Q2", "Q3", "Q4", "Q5", "Q7", "Q11", "Q12", "Q13", "Q14")
STORES = ("embedded", "oxigraph", "fuseki", "rdf4j")
RUNS = 5

# The embedded store behind a relay, which can slow one query.
RELAYED = """
extends = "embedded"
ports = ["relay"]
settings.port = "{{{{ ports.relay }}}}"

[[service]]
name = "server"
start = ["{{{{ bench }}}}", "serve", "--port", "{{{{ port }}}}"]
ready.port = "{{{{ port }}}}"

[[service]]
name = "relay"
start = {relay}
"""


def lubm(at: Setting) -> tuple[str | Path, ...]:
    if at.data is None:
        raise SystemExit("this needs --data")
    return "lubm", "--data", at.data


def relayed(at: Setting, name: str, *slowed_text: str) -> Path:
    script = str(Path(__file__).with_name("relay.py"))
    texts = ["{% raw %}" + text + "{% endraw %}" for text in slowed_text]
    relay = [sys.executable, script, "{{ ports.relay }}", "{{ port }}", *texts]
    file = at.work / f"{name}.toml"
    file.write_text(RELAYED.format(relay=json.dumps(relay)))
    return file


def measure(at: Setting, name: str, *stores: str | Path) -> Path:
    folder = at.work / name
    flags = [f"--store={store}" for store in stores]
    run(at.bench, "run", *lubm(at), "--only", ",".join(QUERIES), "--warm", "20", *flags, "--out", folder)
    return folder


def slower_queries(at: Setting, *runs: Path) -> set[str]:
    done = subprocess.run([at.bench, "compare", *runs, "--format", "json"], capture_output=True, check=False)
    return {it["query"] for it in json.loads(done.stdout)["changes"] if it["verdict"] == "slower"}


def gate(at: Setting) -> None:
    """Each trial holds a build against itself and against a slowed one, in two runs and in turns."""
    texts = {it["query"]: it["text"] for it in json.loads(run(at.bench, "expand", "lubm", "--format", "json").output)}
    twin = at.work / "twin.toml"
    twin.write_text('extends = "embedded"')
    base = relayed(at, "base")
    counts = {"alarms apart": 0, "alarms in turns": 0, "caught apart": 0, "caught in turns": 0}
    for trial, query in zip(range(TRIALS), itertools.cycle(QUERIES)):
        slowed = relayed(at, "slowed", texts[query])
        same_apart = measure(at, f"{trial}-first", "embedded"), measure(at, f"{trial}-second", "embedded")
        slowed_apart = measure(at, f"{trial}-base", base), measure(at, f"{trial}-slowed", slowed)
        counts["alarms apart"] += bool(slower_queries(at, *same_apart))
        counts["alarms in turns"] += bool(slower_queries(at, measure(at, f"{trial}-twins", "embedded", twin)))
        counts["caught apart"] += query in slower_queries(at, *slowed_apart)
        counts["caught in turns"] += query in slower_queries(at, measure(at, f"{trial}-rivals", base, slowed))
    show("false alarms of two runs / trials", (counts["alarms apart"], TRIALS), "", most=0.1)
    show("false alarms with turns / trials", (counts["alarms in turns"], TRIALS), "", most=0.05)
    show("a query 30% slower, caught by two runs / trials", (counts["caught apart"], TRIALS), "", least=0.8)
    show("a query 30% slower, caught with turns / trials", (counts["caught in turns"], TRIALS), "", least=0.8)


def orders(report: Any, key: str) -> set[tuple[str, str, str]]:
    """Each query with two stores, of which the first is ahead by `key`."""
    cells = [it for it in report["results"] if it["warm"]["rank"]]

    def is_ahead(one: Any, other: Any) -> bool:
        return bool(one["query"] == other["query"] and one["warm"][key] < other["warm"][key])

    return {(one["query"], one["store"], other["store"]) for one in cells for other in cells if is_ahead(one, other)}


def places(at: Setting) -> None:
    run(at.bench, "install", *STORES[1:])
    reports = [at.report(*lubm(at), *(f"--store={store}" for store in STORES))[0] for _ in range(RUNS)]
    show_places(reports)


def show_places(reports: list[Any]) -> None:
    distinct = set[tuple[str, str, str]]().union(*(orders(report, "place") for report in reports))
    ranked = set[tuple[str, str, str]]().union(*(orders(report, "rank") for report in reports))
    swapped = [(query, one, other) for query, one, other in distinct if (query, other, one) in ranked]
    show("pairs that another run orders otherwise / distinct pairs", (len(swapped), len(distinct)), "", most=0)
    print(f"  of {len({(query, *sorted(pair)) for query, *pair in ranked})} pairs; swapped: {swapped or 'none'}")
