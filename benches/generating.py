"""The generators and the log miner."""

import random
import shutil
import urllib.parse
from pathlib import Path

from .measure import Setting, Usage, in_turns, run, show


def afresh(folder: Path, *command: str | Path) -> Usage:
    shutil.rmtree(folder, ignore_errors=True)
    return run(*command, folder)


def synthetic(at: Setting) -> None:
    original, copy = at.work / "map", at.work / "copy"
    command = (at.bench, "generate", "synthetic", "--scale", "512", "--out")
    times = in_turns(
        lambda: afresh(original, *command).seconds,
        lambda: afresh(copy, "cp", "-r", "--reflink=never", original).seconds,
    )
    show("generate synthetic --scale 512 / copying its output", times, "s", most=3)
    show("  its memory / the limit", (afresh(original, *command).megabytes, 50), "MB", most=1)


def growth(what: str, small: tuple[str | Path, ...], large: tuple[str | Path, ...], at: Setting) -> None:
    """Holds a generator against itself at a tenth of the size."""

    def generate(arguments: tuple[str | Path, ...]) -> Usage:
        return afresh(at.work / "out", at.bench, "generate", *arguments, "--out")

    times = in_turns(lambda: generate(large).seconds, lambda: generate(small).seconds)
    show(f"generate {what} / a tenth of that", times, "s", most=13)
    show("  its memory", (generate(large).megabytes, generate(small).megabytes), "MB", most=1.5)


def scaling(at: Setting) -> None:
    growth("bsbm --products 10000", ("bsbm", "--products", "1000"), ("bsbm", "--products", "10000"), at)
    growth("lubm --universities 50", ("lubm", "--universities", "5"), ("lubm", "--universities", "50"), at)
    for products in "1000", "10000":
        run(at.bench, "generate", "bsbm", "--products", products, "--out", at.work / products)
    growth("probe, 10,000 products", ("probe", at.work / "1000/bsbm.nt"), ("probe", at.work / "10000/bsbm.nt"), at)


def updates(at: Setting) -> None:
    run(at.bench, "generate", "synthetic", "--scale", "378", "--out", at.work)
    data = at.work / "HEXAGON_SMALL.nt"
    times = in_turns(
        lambda: afresh(at.work / "out", at.bench, "generate", "updates", data, "--out").seconds,
        lambda: run(at.baseline, "data", data).seconds,
    )
    show("generate updates, a million triples / parsing them", times, "s", most=2)


def write_log(path: Path, lines: int, shapes: int) -> None:
    """Shapes of one to four patterns over 2,000 predicates, some of them alike, each with varying constants."""
    chance = random.Random(0)
    words = ["".join(chance.choices("abcdefghiklmnoprstu", k=chance.randint(4, 12))) for _ in range(2000)]
    tails = ["", "FILTER(lang(?o0) = 'en')", "OPTIONAL { ?o0 rdfs:label ?label }", "FILTER regex(str(?o0), 'NAME')"]
    templates: dict[str, None] = {}
    while len(templates) < shapes:
        patterns = (f"dbr:NAME dbo:{chance.choice(words)} ?o{it} ." for it in range(chance.randint(1, 4)))
        query = f"SELECT {chance.choice(['', 'DISTINCT '])}* WHERE {{ {' '.join(patterns)} {chance.choice(tails)} }}"
        templates[urllib.parse.quote_plus("PREFIX dbo: <http://dbpedia.org/ontology/>\n" + query)] = None
    encoded = list(templates)
    with path.open("w") as log:
        for line in range(lines):
            query = encoded[line % shapes].replace("NAME", f"Thing_{chance.randrange(10**6)}")
            log.write(f'192.0.2.1 - - [10/Apr/2016:03:00:00 +0200] "GET /sparql?query={query} HTTP/1.1" 200 9 "-" "-"\n')


def mine(at: Setting) -> None:
    log = at.work / "access.log"
    write_log(log, 1_000_000, 36_000)
    command = (at.bench, "mine", log, "--out")
    if "frequent 36000" not in " ".join(afresh(at.work / "out", *command).output.split()):
        raise SystemExit("the log does not have the shapes that it was written with")
    times = in_turns(lambda: afresh(at.work / "out", *command).seconds, lambda: run(at.baseline, "log", log).seconds)
    show("mine, a million lines and 36,000 shapes / decoding them", times, "s", most=10)
