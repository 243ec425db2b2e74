"""The JSON files of time-dependent routing: Dabia et al.'s, as Lera-Romero keeps them, and MAMUT's Lera2026."""

import gzip
import hashlib
import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.nodes import Nodes, benchmark_instance, check_count, checked, numbers_from, one_kind
from tdglrp.inputs.files import check_file, json_in, note, quoted
from tdglrp.model.instance import Benchmark, Instance, Speeds
from tdglrp.roads.tables import Arcs, Plane, listed_arcs, plane_arcs
from tdglrp.settings.limits import MAX_AMOUNT, MAX_PERIODS, MAX_ROAD_CLASSES, MAX_SEGMENT_KM, MAX_TABLE_BYTES

DURATION = Benchmark(flexible=True, duty_per_h=1.0)
DESCRIPTIVE = {"instance_name", "instance_origin", "benchmark_name", "dataset_name", "base_name", "metadata"}
DESCRIPTIVE |= {"generator", "format", "format_version", "arc_count", "atf_sha256"}


class _Object:
    """A JSON object that knows which of its keys were read."""

    def __init__(self, path: Path, values: Any) -> None:
        if not isinstance(values, dict):
            raise InputError(f"{path}: {quoted(str(values))} should be a JSON object.")
        self.path, self.values, self.used = path, values, set(DESCRIPTIVE)

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.path}: {quoted(key)} {cause}.")

    def take(self, key: str) -> Any:
        if key not in self.values:
            raise self.error(key, "is missing")
        self.used.add(key)
        return self.values[key]

    def array(self, key: str, *shape: int | None, least: float = -MAX_AMOUNT) -> np.ndarray:
        """None in `shape` is any length."""
        wanted = " by ".join(str(length or "some") for length in shape) + " numbers" if shape else "a number"
        given = self.take(key)
        try:
            values = np.array(given, float)
        except (TypeError, ValueError, OverflowError):
            raise self.error(key, f"should hold {wanted}") from None
        lengths = zip(values.shape, shape, strict=False)
        if values.ndim != len(shape) or not values.size or any(want not in (None, got) for got, want in lengths):
            raise self.error(key, f"should hold {wanted}")
        for place in np.argwhere(~((least <= values) & (values <= MAX_AMOUNT))):
            raise self.error(key + "".join(f"[{index}]" for index in place), f"cannot be {values[tuple(place)]:g}")
        return values + 0.0

    def count(self, key: str) -> int:
        if (value := float(self.array(key, least=1))) % 1:
            raise self.error(key, "should be a whole number")
        return int(value)

    def expect(self, key: str, value: object) -> None:
        if key in self.values and self.take(key) != value:
            raise self.error(key, f"is {quoted(str(self.values[key]))}, and should be {value}")

    def check_all_used(self) -> None:
        for key in sorted(self.values.keys() - self.used):
            raise self.error(key, "is not read here, and a plan that ignored it could be wrong")


def read_time_dependent(path: Path, text: str) -> Instance:
    file = _Object(path, json_in(path, text))
    if "td" not in file.values and "clusters" not in file.values:
        raise InputError(f"{path} is no time-dependent benchmark: it has neither 'clusters' (Dabia) nor 'td' (MAMUT).")
    instance = _mamut(file) if "td" in file.values else _dabia(file)
    file.check_all_used()
    return instance


def _dabia(file: _Object) -> Instance:
    """Routes start at node 0 and end at the last, whose arcs become those into the one depot."""
    count = len(file.array("demands", None))
    end = count - 1
    check_count(file.path, count - 2)
    graph = _Object(file.path, file.take("digraph"))
    point = graph.array("coordinates", count, 2) if "coordinates" in graph.values else np.zeros((count, 2))
    nodes = _nodes(file, point)
    if nodes.demand[end] or nodes.service[end]:
        raise InputError(f"{file.path}: node {end} is the depot, and cannot have a demand or a service time.")
    horizon, window = file.array("horizon", 2), nodes.window[:end]
    window[0] = max(horizon[0], window[0, 0]), min(horizon[1], nodes.window[end, 1])
    nodes = Nodes(nodes.id[:end], point[:end], nodes.demand[:end], window, nodes.service[:end])

    speeds = _speeds(file, "speed_zones", "cluster_speeds")
    length = file.array("distances", count, count, least=0)
    length[graph.array("arcs", count, count) == 0] = MAX_SEGMENT_KM
    classes = file.array("clusters", count, count)
    classes[length == MAX_SEGMENT_KM] = 0
    columns = [end, *range(1, end)]
    arcs = _arcs(file, "clusters", length[:end, columns], classes[:end, columns], speeds)

    periods, categories = speeds.speed_kmh.shape
    stated = {"start_depot": 0, "end_depot": end, "cluster_count": categories, "speed_zone_count": periods}
    for key, value in stated.items():
        file.expect(key, value)
    graph.expect("vertex_count", count)
    graph.check_all_used()
    if "vehicle_count" in file.values and file.count("vehicle_count") < count - 2:
        note(f"{file.path}: 'vehicle_count' is not used, since this set's fleet is unlimited.")
    vehicles = one_kind(float(file.array("capacity", least=math.ulp(0))), cost_per_km=0.0)
    return benchmark_instance(file.path, nodes, arcs, vehicles, DURATION, speeds)


def _mamut(file: _Object) -> Instance:
    traffic = _Object(file.path, file.take("td"))
    traffic.expect("model", "igp-profile")
    count = file.count("num_customers") + 1
    check_count(file.path, count - 1)
    file.expect("depot", 0)
    nodes = _nodes(file, file.array("coordinates", count, 2))
    if "horizon" in file.values and (file.array("horizon", 2) != nodes.window[0]).any():
        note(f"{file.path}: 'horizon' is not used, since the depot's window bounds the routes.")
    speeds = _speeds(traffic, "time_periods", "speeds")
    categories, classes = _categories(traffic, count, speeds)
    length = plane_arcs(nodes.point[:, 0], nodes.point[:, 1], Plane()).length_km.copy()
    arcs = _arcs(categories, "categories", length, classes, speeds)
    traffic.check_all_used()
    file.used.add("num_vehicles")
    limit = None if file.values.get("num_vehicles") is None else file.count("num_vehicles")
    vehicles = one_kind(float(file.array("vehicle_capacity", least=math.ulp(0))), cost_per_km=0.0)
    return benchmark_instance(file.path, nodes, arcs, vehicles, DURATION._replace(max_vehicles=limit), speeds)


def _nodes(file: _Object, point: np.ndarray) -> Nodes:
    count = len(point)
    demand, service = file.array("demands", count), file.array("service_times", count)
    nodes = Nodes(numbers_from(0, count), point, demand, file.array("time_windows", count, 2), service)
    return checked(nodes, lambda _field, _node, cause: InputError(f"{file.path}: {cause}."))


def _speeds(file: _Object, periods_key: str, speeds_key: str) -> Speeds:
    start, end = file.array(periods_key, None, 2).T
    if (end <= start).any() or (start[1:] != end[:-1]).any():
        raise file.error(periods_key, "should follow one another, each starting where the last one ends")
    speeds = file.array(speeds_key, None, len(start), least=1 / MAX_AMOUNT)
    if len(start) > MAX_PERIODS or len(speeds) > MAX_ROAD_CLASSES:
        raise file.error(speeds_key, f"is past the limit of {MAX_ROAD_CLASSES} categories and {MAX_PERIODS:,} periods")
    return Speeds(start.copy(), speeds.T.copy())


def _categories(traffic: _Object, count: int, speeds: Speeds) -> tuple[_Object, np.ndarray]:
    """The file beside the instance that holds a digit for each arc."""
    path = traffic.path.parent / str(traffic.take("categories_path"))
    if not path.is_file():
        raise traffic.error("categories_path", f"names {quoted(path.name)}, which is not beside it")
    check_file(path, MAX_TABLE_BYTES)
    most_bytes = 2 * count * count + MAX_TABLE_BYTES
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as packed:
            data = packed.read(most_bytes)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}).") from None
    traffic.used.add("categories_sha256")
    if traffic.values.get("categories_sha256") not in (None, hashlib.sha256(data).hexdigest()):
        note(f"{path} does not have the checksum that {traffic.path.name} states: this is not the published instance.")
    file = _Object(path, json_in(path, data))
    file.expect("num_customers", count - 1)
    file.expect("num_categories", speeds.speed_kmh.shape[1])
    rows = file.take("categories")
    if not isinstance(rows, list) or [isinstance(row, str) and len(row) for row in rows] != [count] * count:
        raise file.error("categories", f"should hold {count:,} rows of {count:,} digits")
    file.check_all_used()
    digits = np.frombuffer("".join(rows).encode("ascii", "replace"), np.uint8)
    return file, digits.reshape(count, count) - ord("0")


def _arcs(file: _Object, key: str, length: np.ndarray, classes: np.ndarray, speeds: Speeds) -> Arcs:
    """Each arc is one segment."""
    np.fill_diagonal(length, 0)
    np.fill_diagonal(classes, 0)
    for origin, _ in np.argwhere(~np.isin(classes, range(speeds.speed_kmh.shape[1])))[:1]:
        raise file.error(f"{key}[{origin}]", "holds a category that has no speeds")
    return listed_arcs(len(length), np.arange(length.size + 1), length.ravel(), classes.ravel())
