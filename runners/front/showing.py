"""The front as a table and a figure."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib import rc_context

from runners.front.search import KG_PER_TONNE, Point
from runners.output.text import text_table
from runners.report.figures import style


def front_table(front: Sequence[Point], currency: str) -> pd.DataFrame:
    """Each plan against the cheapest. `cost_per_further_tonne` is against the row above."""
    cost, carbon_kg = pd.Series([point.cost for point in front]), pd.Series([point.carbon_kg for point in front])
    columns = {"cost_without_carbon": cost, "carbon_kg": carbon_kg}
    columns |= {"extra_cost": cost - cost[0], "avoided_kg": carbon_kg[0] - carbon_kg}
    columns["cost_per_further_tonne"] = -KG_PER_TONNE * cost.diff() / carbon_kg.diff()
    plans = pd.DataFrame([(point.trucks, " ".join(point.depots), point.run_id) for point in front])
    return (
        pd.DataFrame(columns)
        .join(plans.set_axis(["trucks", "open_depots", "run_id"], axis=1))
        .assign(currency=currency)
    )


def as_text(table: pd.DataFrame, currency: str) -> str:
    headings = [f"Cost\n{currency} a day", "CO2\nkg a day", f"Extra cost\n{currency}", "CO2 avoided\nkg"]
    headings += [f"A further tonne\n{currency}", "Trucks", "Depots", "Run"]
    rows = [
        [*("" if pd.isna(number) else f"{number:,.2f}" for number in row[:5]), *map(str, row[5:8])]
        for row in table.itertuples(index=False)
    ]
    return text_table(headings, rows, [True] * 6 + [False] * 2)


def write_figure(folder: Path, front: Sequence[Point], found: Sequence[Point], currency: str) -> None:
    with rc_context(style.STYLE):  # type: ignore[arg-type]
        figure, [[panel]] = style.panels(1, 1, 3.2)
        for points, marks, look in (
            (found, "o", {"label": "A plan found", "color": style.GREY, "alpha": 0.5, "markeredgewidth": 0}),
            (
                front,
                "o-",
                {"label": "No plan found beats it in both", "color": style.COLOURS[0], "drawstyle": "steps-post"},
            ),
        ):
            panel.plot([point.cost for point in points], [point.carbon_kg for point in points], marks, **look)
        panel.set(xlabel=f"Cost without carbon ({currency} a day)", ylabel="CO2 (kg a day)")
        panel.legend()
        picture = style.rendered(style.Drawing("front", "", figure))
    (folder / "front.png").write_bytes(picture.png)
    (folder / "front.pdf").write_bytes(picture.pdf)
