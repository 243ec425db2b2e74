"""The sites of an instance, in which a wrong place or swapped columns show at a glance."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from runners.output.figures import COLOURS, save_figure
from tdglrp.model import Instance

MOST_NAMED = 30  # of a table with more sites, only the farthest from the centre are named
FARTHEST_NAMED = 5


def draw_sites(instance: Instance, path: Path) -> None:
    save_figure(path, lambda axes: _mark(axes, instance), 6)


def _mark(axes: Axes, instance: Instance) -> None:
    planar = instance.coordinates == "plane" or instance.classical is not None
    squeeze = 1.0 if planar else max(np.cos(np.radians(np.median(instance.lat))), 0.05)
    demand_kg = instance.customers.demand_kg
    area = np.clip(3000 / len(demand_kg), 3, 45) * (0.25 + demand_kg / demand_kg.max() if demand_kg.any() else 0.5)
    marks: list[tuple] = [
        ("depots", instance.depots, "s", COLOURS[1], 55),
        ("chargers", instance.chargers, "^", COLOURS[2], 45),
        ("customers" + ", sized by demand" * bool(demand_kg.any()), instance.customers, "o", COLOURS[0], area),
    ]
    named: list[tuple[float, float]] = []
    line = max(np.ptp(instance.lon) * squeeze, np.ptp(instance.lat)) / 50  # about a label's height
    for label, sites, marker, colour, size in (mark for mark in marks if mark[1] is not None):
        x, y, order = sites.lon, sites.lat, 2 - (marker == "o")
        axes.scatter(x, y, size, colour, marker=marker, alpha=0.8, lw=0, label=f"{label} ({len(x):,})", zorder=order)
        farthest = np.argsort(-np.hypot((x - np.median(instance.lon)) * squeeze, y - np.median(instance.lat)))
        for site in farthest[: MOST_NAMED if len(farthest) <= MOST_NAMED else FARTHEST_NAMED]:
            if all(abs(x[site] - a) * squeeze >= 4 * line or abs(y[site] - b) >= line for a, b in named):
                named.append((x[site], y[site]))
                axes.annotate(sites.id[site][:24], named[-1], (6, 4), textcoords="offset points", color=colour)
    axes.set_aspect(1 / squeeze, "datalim")
    axes.set(xlabel="x" if planar else f"longitude ({instance.coordinates})", ylabel="y" if planar else "latitude")
    axes.set(title=instance.name, xmargin=0.08, ymargin=0.08)
