"""What is published beside a benchmark's file: its best known cost, and with it the rounding of its distances."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.solutions import agrees, objective, read_sol
from tdglrp.inputs.columns import Column, Layout
from tdglrp.inputs.files import note, tell
from tdglrp.inputs.table import read_table
from tdglrp.model.instance import BestKnown, Instance, extra_column
from tdglrp.model.problem import Problem
from tdglrp.roads.tables import Plane

ROUNDINGS = {"exact": Plane(), "nearest": Plane("nearest"), "dimacs": Plane("down", 1), "down": Plane("down")}
EXACT_SETS = re.compile(r"(golden|cmt|tai|li)[_-]?\d", re.IGNORECASE)  # their files look like those that are rounded
LISTED_COSTS = Layout(
    "best known costs",
    (
        Column("file"),
        Column("bks", "number", blank=math.nan),
        Column("vehicles", "number", required=False, blank=0.0),
        Column("optimal", "label", "proved optimal", required=False, blank=""),
    ),
)


def best_known(problem: Problem) -> BestKnown | None:
    """The best published solution of a benchmark file, unless settings have made another problem of it."""
    scenario, fixed = problem.scenario, problem.instance.benchmark
    fewer_trucks = scenario.max_vehicles != (fixed and fixed.max_vehicles)
    return None if scenario.open or scenario.closed or scenario.rules or fewer_trucks else problem.instance.best_known


def as_published(instance: Instance, path: Path, rounding: str | None) -> Instance:
    """With its best known cost, and the rounding under which that holds. Another `rounding` has no such cost."""
    listed, solution = _listed(instance, path), path.with_name(f"{instance.name}.sol")
    variants = _roundings(instance, listed)
    if rounding and rounding not in variants:
        raise InputError(f"rounding= cannot be used with {path}, which fixes its own lengths.")
    published, solved = next(iter(variants)), None
    if solution.is_file():
        try:
            published, solved = _reproduced(solution, variants)
        except InputError as error:
            note(f"{error} So it gives no best known cost.")
    chosen, known = rounding or published, listed or solved
    if chosen != published and known:
        note(f"{path} has no best known cost at rounding={chosen}: the published one is for rounding={published}.")
    elif published and not rounding and ROUNDINGS[published] != instance.roads:
        tell(f"{path} is read with rounding={chosen}, as its costs are published.")
    return replace(variants[chosen], best_known=known if chosen == published else None)


def _roundings(instance: Instance, listed: BestKnown | None) -> dict[str, Instance]:
    """The instance under each rounding, the likeliest first. Rounded edges cannot add up to a finer cost."""
    usual = instance.roads
    if not isinstance(usual, Plane):
        return {"": instance}
    if EXACT_SETS.match(instance.name) or (listed and round(listed.cost, usual.decimals) != listed.cost):
        usual = ROUNDINGS["exact"]
    names = sorted(ROUNDINGS, key=lambda name: ROUNDINGS[name] != usual)
    return {name: replace(instance, roads=ROUNDINGS[name]) for name in names}


def _reproduced(path: Path, variants: dict[str, Instance]) -> tuple[str, BestKnown | None]:
    """The first rounding under which a .sol file costs what it states."""
    usual = next(iter(variants.values()))
    plan, stated = read_sol(path, usual)
    visits = Counter(name for route in plan.routes for name in route.customers)
    required = compress(usual.customers.id, np.isnan(extra_column(usual.customers, "skip_cost")))
    if max(visits.values(), default=0) > 1 or not all(map(visits.get, required)):
        raise InputError(f"{path} does not serve each customer of {usual.name} once.")
    for name, instance in variants.items():
        cost = objective(plan, instance)
        if agrees(cost, stated):
            cost, trucks = stated if math.isnan(cost) else cost, len(plan.routes) if _trucks_first(usual) else None
            return name, BestKnown(cost, trucks) if cost > 0 else None
    raise InputError(f"{path} states a cost of {stated:,.10g}, and its routes cost {objective(plan, usual):,.10g}.")


def _listed(instance: Instance, path: Path) -> BestKnown | None:
    """From the bks.csv in the file's folder, or in the one above it."""
    file = path.absolute()
    for folder in [folder for folder in file.parents[:2] if (folder / "bks.csv").is_file()]:
        table = read_table(folder / "bks.csv", LISTED_COSTS)
        table.check()
        for row, name in enumerate(table["file"]):
            if folder / name.replace("\\", "/") == file and table["bks"][row] > 0:
                trucks = int(table["vehicles"][row]) if _trucks_first(instance) else None
                if trucks == 0:
                    table.complain(row, "vehicles", "trucks count first in this set, so their number is needed")
                    table.check()
                return BestKnown(float(table["bks"][row]), trucks, table["optimal"][row].lower() in ("yes", "true"))
    return None


def _trucks_first(instance: Instance) -> bool:
    return bool(instance.benchmark and instance.benchmark.trucks_first)
