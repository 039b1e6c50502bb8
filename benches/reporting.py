"""Reports of long runs."""

import json
import random
import sys

from .measure import Setting, in_turns, run, show

DECODE = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"


def report(at: Setting) -> None:
    """A million samples: those of a real run, repeated with noise."""
    folder, page, chance = at.work / "run", at.work / "report.html", random.Random(0)
    run(at.bench, "run", "synthetic", "--warmup=0", "--warm=1", "--out", folder)
    samples = [json.loads(line) for line in (folder / "samples.jsonl").read_text().splitlines()]
    warm = [it for it in samples if it["phase"] == "warm"]
    with (folder / "samples.jsonl").open("a") as file:
        for number in range(len(warm), 1_000_000):
            sample = warm[number % len(warm)]
            noisy = {"rep": number // len(warm), "total_ns": int(sample["total_ns"] * chance.lognormvariate(0, 0.1))}
            file.write(json.dumps(sample | noisy) + "\n")
    times = in_turns(
        lambda: run(at.bench, "report", folder, "--format", "html", "--output", page).seconds,
        lambda: run(sys.executable, "-c", DECODE, folder / "samples.jsonl").seconds,
    )
    show("an HTML report of a million samples / Python decoding them", times, "s", most=2)
    show("  its size / the limit", (page.stat().st_size / 1e6, 10), "MB", most=1)
