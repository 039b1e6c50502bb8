"""Usage: python3 -m benches [--data DIR] [COMPARISON]..."""

import argparse
import multiprocessing
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import client, embedded, generating, reporting, verdicts
from .measure import Setting

COMPARISONS: dict[str, Callable[[Setting], None]] = {
    "latency": client.latency,
    "throughput": client.throughput,
    "rows": client.rows,
    "expand": client.expand,
    "scalability": embedded.scalability,
    "join": embedded.join,
    "growth": embedded.growth,
    "loading": embedded.loading,
    "report": reporting.report,
    "gate": verdicts.gate,
    "places": verdicts.places,
    "synthetic": generating.synthetic,
    "scaling": generating.scaling,
    "updates": generating.updates,
    "mine": generating.mine,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m benches", description="Builds bench, and holds it against peers.")
    parser.add_argument("names", nargs="*", metavar="COMPARISON", help=f"{', '.join(COMPARISONS)}; by default all")
    parser.add_argument("--data", type=Path, help="the folder that holds scalability_10K.nt and lubm-1-0.nt.gz")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(COMPARISONS):
        parser.error(f"there is no comparison {unknown.pop()}")
    root = Path(__file__).parent.parent
    subprocess.run(["cargo", "build", "-q", "--release", "--workspace", "--bins", "--examples"], cwd=root, check=True)
    built = root / os.environ.get("CARGO_TARGET_DIR", "target") / "release"
    for name in arguments.names or COMPARISONS:
        with tempfile.TemporaryDirectory() as work:
            at = Setting(built / "bench", built / "examples/baseline", arguments.data, Path(work))
            # A program's peak memory starts from that of its parent, so no comparison may leave this one larger.
            apart = multiprocessing.get_context("fork").Process(target=COMPARISONS[name], args=(at,))
            apart.start()
            apart.join()
            if apart.exitcode:
                raise SystemExit(1)


main()
