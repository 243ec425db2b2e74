"""Plans as tables: route, depot, customer, in visiting order."""

import csv
import os
from pathlib import Path

from tdglrp.model.plan import Plan, Route


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan's file."""
    routes: dict[tuple[str, str], list[str]] = {}
    for row in csv.DictReader(Path(path).read_text().splitlines()):
        routes.setdefault((row["route"], row["depot"]), []).append(row["customer"])
    return Plan(tuple(Route(depot, tuple(customers), name) for (name, depot), customers in routes.items()))
