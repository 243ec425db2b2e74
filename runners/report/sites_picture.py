"""The sites of an instance, in which a wrong place or swapped columns show at a glance."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from runners.report.fonts import BASE_FAMILY, fallback
from tdglrp.model import Instance

MOST_NAMED = 30  # of a table with more sites, only the farthest from the centre are named
FARTHEST_NAMED = 5
CUSTOMER_COLOUR, DEPOT_COLOUR, CHARGER_COLOUR = "#0072B2", "#D55E00", "#009E73"


def draw_sites(instance: Instance, path: Path) -> None:
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = FigureCanvasAgg(figure).figure.subplots()
    planar = instance.coordinates == "plane" or instance.classical is not None
    squeeze = 1.0 if planar else max(np.cos(np.radians(np.median(instance.lat))), 0.05)
    centre_x, centre_y = np.median(instance.lon), np.median(instance.lat)
    demand_kg = instance.customers.demand_kg
    area = np.clip(4000 / len(demand_kg), 4, 60) * (0.25 + demand_kg / demand_kg.max() if demand_kg.any() else 0.5)
    marks = [
        ("depots", instance.depots, "s", DEPOT_COLOUR, 70),
        ("chargers", instance.chargers, "^", CHARGER_COLOUR, 60),
        ("customers" + ", sized by demand" * bool(demand_kg.any()), instance.customers, "o", CUSTOMER_COLOUR, area),
    ]
    families = [BASE_FAMILY, *fallback("".join((instance.name, *instance.site_ids)))[0]]
    text: dict = {"family": families, "parse_math": False}
    named: list[tuple[float, float]] = []
    line = max(np.ptp(instance.lon) * squeeze, np.ptp(instance.lat)) / 60  # about a label's height
    for label, sites, marker, colour, size in marks:
        if sites is None:
            continue
        label = f"{label} ({len(sites.id):,})"
        axes.scatter(
            sites.lon,
            sites.lat,
            size,
            colour,
            marker=marker,
            alpha=0.8,
            linewidths=0,
            label=label,
            zorder=2 - (marker == "o"),
        )
        farthest = np.argsort(-np.hypot((sites.lon - centre_x) * squeeze, sites.lat - centre_y))
        for site in farthest[: MOST_NAMED if len(farthest) <= MOST_NAMED else FARTHEST_NAMED]:
            place = sites.lon[site], sites.lat[site]
            if any(abs(place[0] - x) * squeeze < 4 * line and abs(place[1] - y) < line for x, y in named):
                continue
            named.append(place)
            axes.annotate(sites.id[site][:24], place, (6, 4), textcoords="offset points", size=8, color=colour, **text)
    axes.set_aspect(1 / squeeze, "datalim")
    axes.margins(0.08)
    axes.ticklabel_format(useOffset=False)
    axes.set_xlabel("x" if planar else f"longitude ({instance.coordinates})")
    axes.set_ylabel("y" if planar else "latitude")
    axes.set_title(instance.name, loc="left", **text)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    with warnings.catch_warnings(action="ignore"):  # of letters that no installed font has
        figure.savefig(path, dpi=130)
