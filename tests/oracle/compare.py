"""Holds a running `bench serve` against GEOS and PROJ. Usage: compare.py URL CHECK."""

import functools
import itertools
import json
import math
import random
import sys
import urllib.parse
import urllib.request
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy
import pyproj
import shapely
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from shapely.geometry.base import BaseGeometry

PREFIXES = """PREFIX geof: <http://www.opengis.net/def/function/geosparql/>
PREFIX geo: <http://www.opengis.net/ont/geosparql#>
PREFIX uom: <http://www.opengis.net/def/uom/OGC/1.0/>
"""
EPSG = "http://www.opengis.net/def/crs/EPSG/0/"
EARTH = pyproj.Geod(ellps="WGS84")
RANDOM = random.Random(1)
LOCAL = urllib.request.build_opener(urllib.request.ProxyHandler({}))

Row = dict[str, str]
Position = tuple[int, int]
Edge = tuple[Position, Position]


def literal(shape: BaseGeometry, system: str = "") -> str:
    return f'"{system}{shapely.to_wkt(shape, rounding_precision=-1)}"^^geo:wktLiteral'


def evaluate(inputs: list[tuple[str, ...]], expressions: dict[str, str]) -> list[Row]:
    """The expressions over ?a, ?b and ?c, for each tuple of inputs."""
    names = " ".join(f"?{name}" for name in "abc"[: len(inputs[0])])
    values = " ".join(f"({index} {' '.join(row)})" for index, row in enumerate(inputs))
    columns = " ".join(f"({text} AS ?{name})" for name, text in expressions.items())
    query = f"{PREFIXES} SELECT ?i {columns} {{ VALUES (?i {names}) {{ {values} }} }} ORDER BY ?i"
    with LOCAL.open(sys.argv[1], urllib.parse.urlencode({"query": query}).encode()) as answer:
        rows = json.load(answer)["results"]["bindings"]
    assert len(rows) == len(inputs)
    return [{name: term["value"] for name, term in row.items()} for row in rows]


def parse(wkt: str) -> BaseGeometry:
    return shapely.from_wkt(wkt.split("> ")[-1])


def grid_shape(kinds: int = 9) -> BaseGeometry:
    """A valid shape on a small grid, where touching is common."""

    def positions(count: int) -> list[tuple[int, int]]:
        return [divmod(it, 5) for it in RANDOM.sample(range(25), count)]

    def polygon() -> BaseGeometry:
        return shapely.Polygon(positions(RANDOM.randint(3, 5)))

    def line() -> BaseGeometry:
        return shapely.LineString(positions(RANDOM.randint(2, 4)))

    makers: list[Callable[[], BaseGeometry]] = [
        lambda: shapely.Point(positions(1)[0]),
        line,
        polygon,
        polygon,
        lambda: shapely.MultiPoint(positions(3)),
        lambda: shapely.MultiLineString([line(), line()]),
        lambda: shapely.MultiPolygon([polygon(), polygon()]),
        lambda: shapely.Polygon([(0, 0), (4, 0), (4, 4), (0, 4)], [positions(3)]),
        lambda: shapely.GeometryCollection([grid_shape(4), grid_shape(4)]),
    ]
    make = RANDOM.choice(makers[:kinds])
    while not (shape := make()).is_valid:
        pass
    return shape


def is_plain(shape: BaseGeometry) -> bool:
    """Where lines cross themselves or a collection's parts cross, the crossing is rounded, and GEOS errs too."""
    parts = shapely.get_parts(shape)
    if shape.geom_type == "GeometryCollection":
        return all(map(is_plain, parts)) and bool(parts[0].disjoint(parts[1]) or parts[0].covers(parts[1]))
    return bool(shape.is_simple) or shapely.get_dimensions(shape) != 1


def matrix(a: BaseGeometry, b: BaseGeometry) -> str:
    """GEOS's relate can overlook an end of a multi-line that lies outside the other shape."""
    entries = list(a.relate(b))
    for place, line, other in [(5, a, b), (7, b, a)]:
        if line.geom_type == "MultiLineString" and any(end.disjoint(other) for end in line.boundary.geoms):
            entries[place] = "0"
    return "".join(entries)


def without_rounding(*shapes: BaseGeometry) -> list[BaseGeometry]:
    """The shapes on a grid so fine that each crossing is on it, and with a vertex wherever edges meet. GEOS errs on others."""
    edges = [edge for shape in shapes for edge in edges_of(shape)]
    crossings = {at for one, other in itertools.combinations(edges, 2) if (at := crossing(one, other))}
    scale = math.lcm(*(number.denominator for at in crossings for number in at))
    vertices = {end for edge in edges for end in edge}
    nodes = [(int(x * scale), int(y * scale)) for x, y in crossings | vertices]
    scaled = [shapely.transform(shape, lambda positions: positions * scale) for shape in shapes]
    return [with_vertices(shape, nodes) for shape in scaled]


def paths_of(shape: BaseGeometry) -> list[list[Position]]:
    if hasattr(shape, "geoms"):
        return [path for part in shape.geoms for path in paths_of(part)]
    lines = shapely.get_rings(shape) if shape.geom_type == "Polygon" else [shape]
    return [[(int(x), int(y)) for x, y in line.coords] for line in lines]


def edges_of(shape: BaseGeometry) -> list[Edge]:
    return [edge for path in paths_of(shape) for edge in itertools.pairwise(path)]


def turn(edge: Edge, at: Position) -> int:
    (x, y), (u, v) = edge
    return (u - x) * (at[1] - y) - (v - y) * (at[0] - x)


def crossing(one: Edge, other: Edge) -> tuple[Fraction, Fraction] | None:
    before, after = (turn(other, end) for end in one)
    if before * after >= 0 or turn(one, other[0]) * turn(one, other[1]) >= 0:
        return None
    (x, y), (u, v) = one
    share = Fraction(before, before - after)
    return x + (u - x) * share, y + (v - y) * share


def with_vertices(shape: BaseGeometry, nodes: list[Position]) -> BaseGeometry:
    if shape.is_empty or shapely.get_dimensions(shape) == 0:
        return shape
    if hasattr(shape, "geoms"):
        return type(shape)([with_vertices(part, nodes) for part in shape.geoms])
    paths = []
    for path in paths_of(shape):
        positions = path[:1]
        for start, end in itertools.pairwise(path):
            on_edge = [at for at in nodes if turn((start, end), at) == 0 and min(start, end) < at < max(start, end)]
            positions += [*sorted(on_edge, reverse=end < start), end]
        paths.append(positions)
    return shapely.Polygon(paths[0], paths[1:]) if shape.geom_type == "Polygon" else shapely.LineString(paths[0])


def as_point_set(shape: BaseGeometry) -> BaseGeometry:
    """A valid shape with the same points, since GEOS knows no other."""
    if shape.geom_type == "Polygon":
        return shapely.make_valid(shape)
    parts = shapely.get_parts(shape)
    if len(parts) and all(shapely.get_dimensions(parts) == 2):
        return shapely.union_all(shapely.make_valid(parts))
    return shape


def invalid_polygon() -> BaseGeometry:
    """A ring that crosses itself, or polygons that overlap. None has a spike, which is no area."""
    while True:
        ring = [divmod(it, 5) for it in RANDOM.sample(range(25), 5)]
        shape = RANDOM.choice([shapely.Polygon(ring), shapely.MultiPolygon([ring_polygon(), ring_polygon()])])
        if not shape.is_valid and "Polygon" in as_point_set(shape).geom_type:
            return shape


def ring_polygon() -> BaseGeometry:
    while (shape := grid_shape(4)).geom_type != "Polygon":
        pass
    return shape


def relations() -> Iterator[str]:
    pairs = [(grid_shape(), grid_shape()) for _ in range(2500)]
    pairs += [(invalid_polygon(), grid_shape(8)) for _ in range(500)]
    pairs += [(a, a) for a, _ in pairs[:100] + pairs[-50:]]
    pairs += [(a, shapely.LineString(edges[0])) for a, _ in pairs[:700] if (edges := edges_of(a))]
    pairs += [(shapely.Point(), b) for _, b in pairs[:20]] + [(shapely.Point(), shapely.LineString())]
    exact = [[as_point_set(shape) for shape in without_rounding(*pair)] for pair in pairs]
    names = ["Equals", "Disjoint", "Intersects", "Touches", "Crosses", "Within", "Contains", "Overlaps"]
    expressions = {name: f"geof:sf{name}(?a, ?b)" for name in names}
    expressions |= {"matrix": "geof:relate(?a, ?b, ?c)", "Simple": "geof:isSimple(?b)"}
    inputs = [(literal(a), literal(b), f'"{matrix(*in_geos)}"') for (a, b), in_geos in zip(pairs, exact)]
    for (a, b), (first, second), row in zip(pairs, exact, evaluate(inputs, expressions)):
        wanted = {name: getattr(first, name.lower())(second) for name in names} | {"matrix": True}
        if b.geom_type != "GeometryCollection":  # shapely calls none of them simple.
            wanted["Simple"] = b.is_simple
        if wrong := [name for name, value in wanted.items() if row.get(name) != str(value).lower()]:
            yield f"{wrong} of {a} and {b}, which GEOS relates as {matrix(first, second)}"


def same_shape(got: BaseGeometry, wanted: BaseGeometry) -> bool:
    if got.is_empty or wanted.is_empty:
        return bool(got.is_empty and wanted.is_empty)
    near = all(
        shapely.union_all(shapely.buffer(shapely.get_parts(a), 1e-7)).covers(b)
        for a, b in [(got, wanted), (wanted, got)]
    )
    return near and bool(got.is_valid) and abs(got.area - wanted.area) < 1e-9


def overlays() -> Iterator[str]:
    pairs = [(grid_shape(8), grid_shape(8)) for _ in range(1200)]
    pairs = [(a, b) for a, b in pairs if is_plain(a) and is_plain(b)]
    operations: dict[str, Callable[[BaseGeometry, BaseGeometry], BaseGeometry]] = {
        "intersection(?a, ?b)": shapely.intersection,
        "union(?a, ?b)": shapely.union,
        "difference(?a, ?b)": shapely.difference,
        "symDifference(?a, ?b)": shapely.symmetric_difference,
        "convexHull(?a)": lambda a, _: a.convex_hull,
        "boundary(?a)": lambda a, _: a.boundary,
        "centroid(?a)": lambda a, _: a.centroid,
    }
    expressions = {f"v{index}": f"geof:{call}" for index, call in enumerate(operations)}
    expressions |= {"distance": "geof:distance(?a, ?b, uom:degree)", "buffer": "geof:buffer(?a, 0.3, uom:degree)"}
    for (a, b), row in zip(pairs, evaluate([(literal(a), literal(b)) for a, b in pairs], expressions)):
        for index, (call, operation) in enumerate(operations.items()):
            if not same_shape(parse(row[f"v{index}"]), operation(a, b)):
                yield f"{call} of {a} and {b} is {row[f'v{index}']}, not {operation(a, b)}"
        if abs(float(row["distance"]) - a.distance(b)) > 1e-12:
            yield f"the distance of {a} and {b} is not {row['distance']}"
        if parse(row["buffer"]).symmetric_difference(a.buffer(0.3)).area > 0.003 * a.buffer(0.3).area:
            yield f"the buffer of {a} is not {row['buffer']}"


def placed(shape: BaseGeometry, x: float, y: float, size: float) -> BaseGeometry:
    return shapely.transform(shape, lambda positions: positions * size / 4 + (x, y))


def geodesic_distance(a: BaseGeometry, b: BaseGeometry, step: float) -> float:
    """By brute force: between many points of each outline, and again more finely around the nearest two."""
    if a.intersects(b):
        return 0.0
    outlines = [it.boundary if shapely.get_dimensions(it) == 2 else it for it in (a, b)]
    for _ in range(4):
        p, q = (shapely.get_coordinates(it.segmentize(step)) for it in outlines)
        i, j = (it.ravel() for it in numpy.indices((len(p), len(q))))
        lengths = EARTH.inv(p[i, 0], p[i, 1], q[j, 0], q[j, 1])[2]
        best = lengths.argmin()
        nearest = (shapely.Point(p[i[best]]), shapely.Point(q[j[best]]))
        outlines = [it.intersection(at.buffer(4 * step)) for it, at in zip(outlines, nearest)]
        step /= 10
    return float(lengths[best])


def metres() -> Iterator[str]:
    cases = []
    for _ in range(120):
        size, apart = RANDOM.choice([(0.01, 0.02), (0.5, 0.6), (3, 5), (2, 60)])
        x, y = RANDOM.uniform(-180, 110), RANDOM.uniform(-80, 75)
        there = (x + RANDOM.uniform(0, apart), max(-85, y - RANDOM.uniform(0, apart)))
        cases.append((placed(grid_shape(7), x, y, size), placed(grid_shape(7), *there, size), size))
    cases.append((shapely.Point(179.9, 10), shapely.LineString([(-179.9, 9), (-179.8, 11)]), 2))
    expressions = {
        "distance": "geof:distance(?a, ?b, uom:metre)",
        "area": "geof:metricArea(?a)",
        "length": "geof:metricLength(?a)",
        "buffer": "geof:buffer(?a, ?c, uom:metre)",
    }
    inputs = [(literal(a), literal(b), str(size * 5000)) for a, b, size in cases]
    for (a, b, size), row in zip(cases, evaluate(inputs, expressions)):
        dimension = shapely.get_dimensions(a)
        # PROJ takes each edge for a geodesic, which a short one nearly is.
        dense = a.segmentize(size / 500)
        lines = shapely.get_parts(dense.boundary if dimension == 2 else dense) if dimension else []
        wanted = {
            "distance": geodesic_distance(a, b, size / 30),
            "area": EARTH.geometry_area_perimeter(shapely.orient_polygons(dense))[0] if dimension == 2 else 0,
            "length": sum(map(EARTH.geometry_length, lines)),
        }
        for name, value in wanted.items():
            if not math.isclose(float(row[name]), value, rel_tol=1e-5, abs_tol=1e-3):
                yield f"the {name} of {a} (and {b}) is {row[name]}, not {value}"
        rim = shapely.get_coordinates(parse(row["buffer"]))
        for position in rim[:: len(rim) // 4]:
            found = geodesic_distance(shapely.Point(position), a, size / 100)
            if not math.isclose(found, size * 5000, rel_tol=0.004):
                yield f"the buffer of {a} has {position} at {found} m, not {size * 5000}"


def samples() -> Iterator[tuple[int, pyproj.CRS, list[tuple[float, float]]]]:
    """Each two-dimensional EPSG system, with three longitudes and latitudes in its area of use."""
    for info in query_crs_info("EPSG", [PJType.GEOGRAPHIC_2D_CRS, PJType.PROJECTED_CRS], allow_deprecated=True):
        if area := info.area_of_use:
            width, height = (area.east - area.west) % 360 or 360, area.north - area.south
            shares = [(0.5, 0.5), (0.3, 0.35), (0.65, 0.7)]
            places = [((area.west + x * width + 180) % 360 - 180, area.south + y * height) for x, y in shares]
            yield int(info.code), pyproj.CRS.from_epsg(info.code), places


@functools.cache
def shift_to(datum: str) -> pyproj.Transformer:
    """PROJ searches long for this, and many systems share a datum."""
    return pyproj.Transformer.from_crs("OGC:CRS84", datum)


def transformation_errors(every: int) -> Iterator[tuple[int, float]]:
    """For each system that the store transforms, the most metres by which it differs from PROJ, there and back."""
    cases = []
    for code, system, places in list(samples())[::every]:
        try:
            shift = shift_to(system.geodetic_crs.to_wkt())
            projection = pyproj.Transformer.from_crs(system.geodetic_crs, system)
        except pyproj.exceptions.ProjError:
            continue
        unit = 111_000 * math.degrees(1) if system.is_geographic else 1
        targets = [projection.transform(*shift.transform(*place)) for place in places]
        if numpy.isfinite(targets).all():
            cases.append(
                (
                    code,
                    shapely.MultiPoint(places),
                    shapely.MultiPoint(targets),
                    unit * system.axis_info[0].unit_conversion_factor,
                )
            )
    inputs = [(literal(a), literal(b, f"<{EPSG}{code}> "), f"<{EPSG}{code}>") for code, a, b, _ in cases]
    back = "geof:transform(?b, <http://www.opengis.net/def/crs/OGC/1.3/CRS84>)"
    for (code, a, b, unit), row in zip(cases, evaluate(inputs, {"there": "geof:transform(?a, ?c)", "back": back})):
        if "there" in row and "back" in row:
            p, q, there, again = map(shapely.get_coordinates, (a, b, parse(row["there"]), parse(row["back"])))
            yield code, max(float(numpy.abs(there - q).max()) * unit, float(EARTH.inv(*p.T, *again.T)[2].max()))


def systems() -> Iterator[str]:
    errors = dict(transformation_errors(every=23))
    if len(errors) < 150:
        yield f"only {len(errors)} systems can be transformed"
    yield from (f"EPSG:{code} is off by {error} m" for code, error in errors.items() if not error <= 15)


if __name__ == "__main__":
    checks = {check.__name__: check for check in (relations, overlays, metres, systems)}
    faults = list(checks[sys.argv[2]]())
    print(f"{len(faults)} differences", *(fault[:700] for fault in faults[:10]), sep="\n")
    sys.exit(bool(faults))
