"""What is published beside a benchmark's file: its best known cost, and with it the rounding of its distances."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.solutions import agrees, objective, read_sol
from tdglrp.inputs.cells import YES, bare_number
from tdglrp.inputs.files import note, tell
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.reading import read_table
from tdglrp.inputs.units import key
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import BestKnown, Instance
from tdglrp.model.rules.coverage import SKIP_COST
from tdglrp.roads.tables import Plane

ROUNDINGS = {"exact": Plane(), "nearest": Plane("nearest"), "dimacs": Plane("down", 1), "down": Plane("down")}
EXACT_SETS = re.compile(r"(golden|cmt|tai|li)[_-]?\d", re.IGNORECASE)  # their files look like those that are rounded
CONDITIONS = ("size", "carbon_price", "gamma")
BEST_KNOWN = Layout(
    "best known",
    (
        optional("instance", "text", "name, instance name"),
        optional("file", "text", "path, file name"),
        optional("set", "text"),
        Column("bks", "number", "best known, best known cost, best, optimum, cost, total cost, value", blank=math.nan),
        optional("vehicles", "text", "trucks"),  # only some sets need it to be a number
        optional("optimal", "label", "proved optimal"),
        optional("size", "number", "customers"),
        optional("carbon_price", "number"),
        optional("gamma", "number"),
    ),
)


def read_best_known(path: Path) -> Iterator[dict[str, Any]]:
    """The rows of a table of best known costs, each with the `names` that its instance may have."""
    table, spellings = read_table(path, BEST_KNOWN), dict[str, str]()
    if not {"instance", "file"} & table.given:
        raise InputError(f"{table.where}: there is no column instance, nor file.")
    table.check()
    for index, number in enumerate(table.rows.tolist()):
        row = {name: cells[index] for name, cells in table.columns.items()} | {"row": number}
        # An instance is named after its file. Either kind of slash parts the folders.
        stems = re.sub(r"\.(dat|txt|vrp|json|vrp\.json)$", "", row["instance"]), PureWindowsPath(row["file"]).stem
        yield row | {
            "names": {row["instance"], *(stem.removesuffix(".vrp") for stem in stems)},
            "vehicles": bare_number(row["vehicles"]) or math.nan,
            "set": spellings.setdefault(key(row["set"]), row["set"]) or None,
            "stated": {name: row[name] for name in CONDITIONS if not math.isnan(row[name])},
        }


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
    required = compress(usual.customers.id, np.isnan(SKIP_COST.cells(usual.customers)))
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
        for row in read_best_known(folder / "bks.csv"):
            if folder / row["file"].replace("\\", "/") == file and row["bks"] > 0:
                if _trucks_first(instance) and math.isnan(row["vehicles"]):
                    cause = "trucks count first in this set, so their number is needed"
                    raise InputError(f"{folder / 'bks.csv'}, row {row['row']}, column vehicles: {cause}.")
                trucks = int(row["vehicles"]) if _trucks_first(instance) else None
                return BestKnown(float(row["bks"]), trucks, row["optimal"].lower() in YES)
    return None


def _trucks_first(instance: Instance) -> bool:
    return bool(instance.benchmark and instance.benchmark.trucks_first)
