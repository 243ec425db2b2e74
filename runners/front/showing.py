"""The front as a table and a figure."""

from pathlib import Path

from matplotlib.axes import Axes

from runners.front.search import KG_PER_TONNE, FrontSearch
from runners.output.cells import Amount
from runners.output.figures import GREY, save_figure
from runners.output.saving import save_csv
from runners.output.text import aligned

HEADINGS = {
    "cost_without_carbon": "Cost\n{} a day",
    "carbon_kg": "CO2\nkg a day",
    "extra_cost": "Extra cost\n{}",
    "avoided_kg": "CO2 avoided\nkg",
    "cost_per_further_tonne": "A further tonne\n{}",
    "trucks": "Trucks",
    "open_depots": "Depots",
    "run_id": "Run",
}


def write_front(folder: Path, search: FrontSearch, currency: str) -> tuple[list[str], list[Path]]:
    """Return the table's lines, and the files. Plans are measured against the cheapest, and a further tonne against
    the row above."""
    front, rows, shown = search.front, [], []
    for above, point in zip([None, *front], front, strict=False):
        further = above and KG_PER_TONNE * (point.cost - above.cost) / (above.carbon_kg - point.carbon_kg)
        figures = point.cost, point.carbon_kg, point.cost - front[0].cost, front[0].carbon_kg - point.carbon_kg, further
        names = " ".join(point.depots), point.run_id
        rows.append([*figures, point.trucks, *names, currency])
        shown.append(
            [*(None if figure is None else Amount(figure, 2) for figure in figures), Amount(point.trucks), *names]
        )

    def draw(axes: Axes) -> None:
        found, best = (zip(*(point[:2] for point in points), strict=True) for points in (search.found.values(), front))
        axes.plot(*found, "o", label="A plan found", color=GREY, alpha=0.5, markeredgewidth=0)
        axes.plot(*best, "o-", label="No plan found beats it in both", drawstyle="steps-post")
        axes.set(xlabel=f"Cost without carbon ({currency} a day)", ylabel="CO2 (kg a day)")

    written = [save_csv(folder / "front.csv", [*HEADINGS, "currency"], rows), *save_figure(folder / "front", draw)]
    return aligned((heading.format(currency) for heading in HEADINGS.values()), shown), written
