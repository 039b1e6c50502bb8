"""What bench itself costs, against an nginx that only sends files."""

import contextlib
import json
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from .measure import Setting, in_turns, run, show

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
  access_log off; sendfile on; keepalive_requests 1000000000; default_type application/sparql-results+json;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  server {{
    listen 127.0.0.1:{port}; root .;
    location = /one {{ return 200 '{one}'; }}
    location = /many {{ if ($args !~ measured) {{ return 200 '{one}'; }} }}
    location = /posted {{ error_page 405 =200 /many?measured; if ($request_method = POST) {{ return 405; }} return 200; }}
  }}
}}
"""
QUERY = "SELECT ?s ?p ?o WHERE { ?s ?p ?o FILTER(?o != 'measured') }"
HEAD, TAIL = '{"head":{"vars":["s","p","o"]},"results":{"bindings":[', "]}}"


def row(number: int) -> str:
    return (
        f'{{"s":{{"type":"uri","value":"http://example.org/thing/{number}"}},'
        f'"p":{{"type":"uri","value":"http://example.org/property/{number % 50}"}},'
        f'"o":{{"type":"literal","value":"value {number}"}}}}'
    )


def write_answer(at: Setting, rows: int) -> None:
    with (at.work / "many").open("w") as file:
        file.write(HEAD + row(0))
        file.writelines("," + row(number) for number in range(1, rows))
        file.write(TAIL)
    # Or the first program that syncs a file would wait for this one.
    os.sync()


def answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def nginx(at: Setting) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port: int = free.getsockname()[1]
    (at.work / "nginx.conf").write_text(NGINX.format(port=port, one=HEAD + row(0) + TAIL))
    with subprocess.Popen(["nginx", "-p", at.work, "-c", "nginx.conf", "-e", "stderr"], cwd=at.work) as server:
        try:
            while not answers(port):
                if server.poll() is not None:
                    raise SystemExit("nginx did not start")
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def spec(at: Setting, url: str, rows: int) -> tuple[str | Path, ...]:
    """The arguments of a run. It asks by GET, as wrk and curl do."""
    workload, store = at.work / "workload.toml", at.work / "nginx.toml"
    workload.write_text(f"[[query]]\nname = 'q'\ntext = {json.dumps(QUERY)}\nexpect.rows = {rows}\n")
    store.write_text(f"adapter = 'sparql'\nsettings = {{ endpoint = '{url}', method = 'get' }}\n")
    return workload, "--store", store


def wrk(url: str, connections: int) -> tuple[float, float]:
    """The median in microseconds, and the requests per second."""
    output = run("wrk", "--threads=1", f"--connections={connections}", "--duration=3s", "--latency", url).output
    found = re.search(r"50%\s+([\d.]+)(us|ms).*Requests/sec:\s+([\d.]+)", output, re.DOTALL)
    if not found:
        raise SystemExit(f"wrk printed no median:\n{output}")
    return float(found[1]) * (1000 if found[2] == "ms" else 1), float(found[3])


def latency(at: Setting) -> None:
    with nginx(at) as site:
        arguments = (*spec(at, f"{site}/one", 1), "--warmup", "1000", "--warm", "20000")
        times = in_turns(
            lambda: at.report(*arguments)[0]["results"][0]["warm"]["median_ns"] / 1e3,
            lambda: wrk(f"{site}/one", 1)[0],
            rounds=9,
        )
    show("reported time of one row / wrk's median", times, "us", most=1.2)


def throughput(at: Setting) -> None:
    with nginx(at) as site:
        arguments = (*spec(at, f"{site}/one", 1), "--clients", "16", "--duration", "3s")
        rates = in_turns(
            lambda: at.report(*arguments)[0]["mixes"][0]["requests_per_second"],
            lambda: wrk(f"{site}/one", 16)[1],
            rounds=9,
        )
    show("requests of a mix with 16 clients / wrk's", rates, "/s", least=0.8)


def rows(at: Setting) -> None:
    run("npm", "install", "--prefix", at.work, "sparql-benchmark-runner@4.2.0")
    runner = at.work / "node_modules/.bin/sparql-benchmark-runner"
    (at.work / "queries").mkdir()
    (at.work / "queries/q.rq").write_text(QUERY)
    with nginx(at) as site:
        url, once = f"{site}/many", ("--warmup", "0", "--warm", "1")
        write_answer(at, 1_000_000)
        arguments = (*spec(at, url, 1_000_000), *once)

        def curl() -> float:
            (at.work / "saved").unlink(missing_ok=True)
            return float(run("curl", "-fo", at.work / "saved", "-w", "%{time_total}", f"{url}?measured").output)

        times = in_turns(lambda: at.report(*arguments)[0]["results"][0]["warm"]["median_ns"] / 1e9, curl, rounds=5)
        show("reported time of a million rows / curl saving them", times, "s", most=1.5)
        theirs = (runner, "--endpoint", f"{site}/posted", "--queries", at.work / "queries", "--output", at.work / "runner.csv")
        times = in_turns(
            lambda: at.report(*arguments)[1].seconds,
            lambda: run(*theirs, "--replication", "1", "--warmup", "0").seconds,
        )
        if ";1000000;" not in (at.work / "runner.csv").read_text():
            raise SystemExit("sparql-benchmark-runner did not read all rows")
        show("the whole process for them / sparql-benchmark-runner", times, "s", most=0.1)
        show("  its memory / the limit", (at.report(*arguments)[1].megabytes, 150), "MB", most=1)
        write_answer(at, 10_000_000)
        usage = at.report(*spec(at, url, 10_000_000), *once)[1]
        show("  its memory at ten million rows / the limit", (usage.megabytes, 150), "MB", most=1)


def expand(at: Setting) -> None:
    def seconds(queries: int) -> float:
        workload = at.work / "workload.toml"
        workload.write_text(f"""[[query]]
            name = "q{{{{ n }}}}"
            matrix.n = {list(range(queries))}
            text = '''SELECT ?f {{ ?f geo:hasGeometry/geo:asWKT ?w
                FILTER(geof:sfIntersects(?w, "POINT({{{{ n }}}} 1)"^^geo:wktLiteral)) }}'''""")
        return run(at.bench, "expand", workload, "--store", "virtuoso").seconds

    times = in_turns(lambda: seconds(10_000), lambda: seconds(1_000), rounds=5)
    show("expand 10,000 queries for Virtuoso / 1,000", times, "s", most=12)
