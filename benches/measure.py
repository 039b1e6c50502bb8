"""What all comparisons share."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROUNDS = 3


@dataclass
class Usage:
    seconds: float
    megabytes: float
    output: str


@dataclass
class Setting:
    """Where the programs and the data are, and an empty folder to work in."""

    bench: Path
    baseline: Path
    data: Path | None
    work: Path

    def report(self, *arguments: str | Path) -> tuple[Any, Usage]:
        """Runs `bench run`, which must succeed, and gives its report."""
        folder = self.work / f"run-{time.monotonic_ns()}"
        usage = run(self.bench, "run", *arguments, "--out", folder)
        return json.loads(run(self.bench, "report", folder, "--format", "json").output), usage


def run(*command: str | Path) -> Usage:
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, resources = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(map(str, command))}\n{output}")
    return Usage(time.perf_counter() - began, resources.ru_maxrss * 1024 / 1e6, output)


def in_turns(ours: Callable[[], float], theirs: Callable[[], float], rounds: int = ROUNDS) -> tuple[float, float]:
    """The medians of both. They take turns, so that drift of the machine hits both alike."""
    pairs = [(ours(), theirs()) for _ in range(rounds)]
    return statistics.median(it[0] for it in pairs), statistics.median(it[1] for it in pairs)


def show(what: str, figures: tuple[float, float], unit: str, most: float = float("inf"), least: float = 0) -> None:
    ours, theirs = figures
    ratio = ours / theirs
    goal = f"at least {least:g}" if least else f"at most {most:g}"
    verdict = "holds" if least <= ratio <= most else "MISSED"
    print(f"{what:<64}{ours:>10.4g} /{theirs:>10.4g} {unit:<6}{ratio:>8.3g}  {goal}: {verdict}", flush=True)
