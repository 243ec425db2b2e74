"""Classical location-routing instances, in Caroline Prodhon's layout or in Akca, Berger and Ralphs's."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.nodes import steady
from tdglrp.inputs.benchmarks.text import POSITIVE, Line, lines_of, numbered_rows, read_text
from tdglrp.inputs.files import note
from tdglrp.model.instance import Classical, Customers, Depots, Instance
from tdglrp.roads.tables import constant_arcs
from tdglrp.settings.limits import MAX_AMOUNT, MAX_CLRP_BYTES, MAX_SITES

AKCA_HEAD = ("number of customers", "number of depots", "vehicle capacity", "cost of a route", "cost per unit")
AKCA_ROUNDING: dict[int, Callable] = {0: lambda length: length, 1: np.ceil, 2: lambda length: np.floor(length + 0.5)}


class _Words:
    """The file's words, taken from the top."""

    def __init__(self, path: Path, lines: Sequence[Line]) -> None:
        self.path = path
        self.left = [(line, line.text.split()[::-1]) for line in reversed(lines)]

    def numbers(self, count: int, what: str, least: float = 0.0) -> np.ndarray:
        """The next `count` numbers, however they are spread over lines."""
        found: list[float] = []
        while len(found) < count:
            if not self.left:
                raise InputError(f"{self.path}: the file ends before {what}.")
            line, words = self.left[-1]
            found.append(line.number(words.pop(), what, least))
            if not words:
                self.left.pop()
        return np.array(found)

    def points(self, count: int, what: str) -> np.ndarray:
        """One point a line. Some files pad those lines with columns of zeros."""
        points = []
        for _ in range(count):
            line = self.left[-1] if self.left else None
            points.append(self.numbers(2, what, -MAX_AMOUNT))
            if self.left and self.left[-1] is line and not "".join(line[1]).strip("0."):
                self.left.pop()
        return np.array(points)


def read_clrp(path: Path) -> Instance:
    lines = lines_of(path, read_text(path, MAX_CLRP_BYTES))
    is_akca = [len(line.text.split()) for line in lines[:3]] == [len(AKCA_HEAD), 3, 4]
    return _akca(path, lines) if is_akca else _prodhon(path, _Words(path, lines))


def _prodhon(path: Path, words: _Words) -> Instance:
    customer_count, depot_count = _counts(path, words.numbers(2, "the number of customers or depots", 1))
    depot_points = words.points(depot_count, "a depot's coordinate")
    points = np.concatenate([depot_points, words.points(customer_count, "a customer's coordinate")])
    [vehicle_capacity] = words.numbers(1, "the vehicle capacity", POSITIVE)
    capacity = words.numbers(depot_count, "a depot's capacity")
    demand = words.numbers(customer_count, "a customer's demand")
    opening_cost = words.numbers(depot_count, "a depot's opening cost")
    [route_cost] = words.numbers(1, "the cost of a route")
    [real_costs] = words.numbers(1, "the flag for real arc costs")
    if real_costs not in (0, 1) or words.left:
        raise InputError(f"{path}: it must end with the flag 0 (integer arc costs) or 1 (real). Is a count wrong?")
    # The published values for integer costs need rounding up, whatever the sets' own format note says.
    cost = np.sqrt(_squared(points)) if real_costs else np.ceil(np.sqrt(10_000 * _squared(points)))
    depots = capacity, opening_cost, np.zeros(depot_count)
    return _instance(path, points, cost, demand, depots, Classical(float(vehicle_capacity), float(route_cost)))


def _akca(path: Path, lines: Sequence[Line]) -> Instance:
    *counts, vehicle_capacity, route_cost, cost_per_unit = lines[0].numbers(AKCA_HEAD)
    customer_count, depot_count = _counts(path, np.array(counts))
    if vehicle_capacity <= 0 or min(route_cost, cost_per_unit) < 0:
        raise lines[0].error("the vehicle capacity must be above 0, and no cost below it")
    *_, rounding = lines[1].numbers(("lower bound", "upper bound", "rounding"))
    if rounding not in AKCA_ROUNDING:
        raise lines[1].error("the rounding is 0 (none), 1 (up) or 2 (to the nearest whole number)")
    if len(rows := lines[2:]) != customer_count + depot_count:
        raise lines[0].error(f"it counts {customer_count + depot_count:,} sites, and the file lists {len(rows):,}")
    customers = numbered_rows(rows[:customer_count], ("x", "y", "demand"), 1)
    columns = ("number", "x", "y", "opening cost", "capacity", "number of trucks")
    depots = np.array([line.numbers(columns)[1:] for line in rows[customer_count:]])
    for line, site in zip(rows, [*customers, *depots], strict=True):
        if site[2:].min() < 0:
            raise line.error("only a coordinate may be negative")
    note(f"{path}: its bounds and each depot's number of trucks are not used.")
    points = np.concatenate([depots[:, :2], customers[:, :2]])
    cost, trucks = AKCA_ROUNDING[int(rounding)](np.sqrt(_squared(points))), Classical(vehicle_capacity, route_cost)
    handling = np.full(depot_count, cost_per_unit)
    return _instance(path, points, cost, customers[:, 2], (depots[:, 3], depots[:, 2], handling), trucks)


def _counts(path: Path, counts: np.ndarray) -> tuple[int, int]:
    if (counts % 1).any() or counts.min() < 1 or counts.sum() > MAX_SITES:
        raise InputError(f"{path}: it must start with whole numbers of customers and depots, {MAX_SITES:,} in all.")
    return int(counts[0]), int(counts[1])


def _squared(points: np.ndarray) -> np.ndarray:
    x, y = points.T
    return np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2


def _instance(
    path: Path, points: np.ndarray, cost: np.ndarray, demand: np.ndarray, of_depots: tuple, trucks: Classical
) -> Instance:
    (capacity, opening_cost, handling), (x, y), never = of_depots, points.T, np.full(len(demand), np.inf)
    first = len(capacity)
    depot_ids = tuple(f"D{number}" for number in range(1, first + 1))
    customer_ids = tuple(f"C{number}" for number in range(1, len(demand) + 1))
    depots = Depots(depot_ids, x[:first], y[:first], capacity, opening_cost, np.zeros(first), handling)
    customers = Customers(customer_ids, x[first:], y[first:], demand, np.zeros(len(demand)), -never, never)
    return Instance(path.stem, depots, customers, steady(1), constant_arcs(cost), "plane", trucks)
