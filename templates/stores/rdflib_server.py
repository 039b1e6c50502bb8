"""Serves RDF files with rdflib on 127.0.0.1. The arguments are a port, then a path, a format and a graph for each file."""

import sys

import rdflib
import rdflib.plugins.sparql
import uvicorn
from rdflib_endpoint import SparqlEndpoint

FORMATS = {"nt": "nt", "nq": "nquads"}


def main(port: str, *files: str) -> None:
    # Otherwise it downloads a graph that FROM names, and answers from all graphs at once.
    rdflib.plugins.sparql.SPARQL_LOAD_GRAPHS = False
    rdflib.plugins.sparql.SPARQL_DEFAULT_GRAPH_UNION = False
    dataset = rdflib.Dataset()
    for path, syntax, graph in zip(files[::3], files[1::3], files[2::3], strict=True):
        target = dataset if graph == "-" else dataset.graph(rdflib.URIRef(graph))
        target.parse(path, format=FORMATS[syntax])
    endpoint = SparqlEndpoint(graph=dataset, path="/", enable_update=True, cors_enabled=False)
    uvicorn.run(endpoint, host="127.0.0.1", port=int(port), log_level="warning", timeout_keep_alive=600)


if __name__ == "__main__":
    main(*sys.argv[1:])
