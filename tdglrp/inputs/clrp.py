"""Classical location-routing instances, in Caroline Prodhon's format."""

import math
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.encoding import detect_encoding
from tdglrp.inputs.files import check_file, quoted
from tdglrp.model.arcs import constant_arcs
from tdglrp.model.instance import Classical, Customers, Depots, Instance, Speeds
from tdglrp.settings.limits import MAX_AMOUNT, MAX_CLRP_BYTES, MAX_SITES


class _Lines:
    """The file's lines that hold anything, taken from the top."""

    def __init__(self, path: Path) -> None:
        self.path = path
        check_file(path, MAX_CLRP_BYTES)
        data = path.read_bytes()
        lines = enumerate(data.decode(detect_encoding(data, path)).splitlines(), 1)
        self.left = [(row, line.split()) for row, line in lines if line.strip("\x1a \t")][::-1]

    def numbers(self, count: int, what: str, least: float = 0.0) -> np.ndarray:
        """The next `count` numbers, however they are spread over lines."""
        found: list[float] = []
        while len(found) < count:
            if not self.left:
                raise InputError(f"{self.path}: the file ends before {what}.")
            row, words = self.left[-1]
            word = words.pop(0)
            if not words:
                self.left.pop()
            try:
                found.append(float(word))
            except ValueError:
                found.append(math.nan)
            if not least <= found[-1] <= MAX_AMOUNT:
                raise InputError(f"{self.path}, row {row}: {quoted(word)} cannot be {what}.")
        return np.array(found) + 0.0  # -0.0 is 0.0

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
    lines = _Lines(path)
    counts = lines.numbers(2, "the number of customers or depots", 1)
    if (counts % 1).any() or counts.sum() > MAX_SITES:
        raise InputError(f"{path}: it must start with whole numbers of customers and depots, {MAX_SITES:,} in all.")
    customer_count, depot_count = (int(count) for count in counts)
    depot_points = lines.points(depot_count, "a depot's coordinate")
    customer_points = lines.points(customer_count, "a customer's coordinate")
    [vehicle_capacity] = lines.numbers(1, "the vehicle capacity", math.ulp(0))
    capacity = lines.numbers(depot_count, "a depot's capacity")
    demand = lines.numbers(customer_count, "a customer's demand")
    opening_cost = lines.numbers(depot_count, "a depot's opening cost")
    [route_cost] = lines.numbers(1, "the cost of a route")
    [real_costs] = lines.numbers(1, "the flag for real arc costs")
    if real_costs not in (0, 1) or lines.left:
        raise InputError(f"{path}: it must end with the flag 0 (integer arc costs) or 1 (real). Is a count wrong?")

    x, y = np.concatenate([depot_points, customer_points]).T
    squared = np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2
    # The published values for integer costs need rounding up, whatever the sets' own format note says.
    cost = np.sqrt(squared) if real_costs else np.ceil(np.sqrt(10_000 * squared))
    none, never = np.zeros(depot_count), np.full(customer_count, np.inf)
    depot_ids = tuple(f"D{number}" for number in range(1, depot_count + 1))
    customer_ids = tuple(f"C{number}" for number in range(1, customer_count + 1))
    return Instance(
        name=path.stem,
        depots=Depots(depot_ids, x[:depot_count], y[:depot_count], capacity, opening_cost, none, none),
        customers=Customers(
            customer_ids, x[depot_count:], y[depot_count:], demand, np.zeros(customer_count), -never, never
        ),
        speeds=Speeds(np.zeros(1), np.ones((1, 1))),
        roads=constant_arcs(cost),
        coordinates="plane",
        classical=Classical(float(vehicle_capacity), float(route_cost)),
    )
