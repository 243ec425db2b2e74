"""Put the page together."""

from importlib.resources import files
from urllib.parse import urlsplit

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from runners.plan import sentences, tables
from runners.plan.geometry import Geometry
from runners.plan.page.drawing import drawing_of
from runners.plan.selection import ShownRun
from runners.plan.tables import Amount
from runners.plan.timetable import ACTIVITIES

SCRIPTS = ("dom.js", "map.js", "layers.js", "charts.js", "panel.js")
HEADLINE_FIGURES = ("Total cost", "Open depots", "Trucks used", "Distance (km)", "Energy (kWh)", "Carbon (kg)")


def page_bytes(run: ShownRun, other: ShownRun | None, geometries: list[Geometry], tiles: str | None) -> bytes:
    runs, tiles = [run, other] if other else [run], tiles if run.timed else None
    costs, figures = tables.cost_table(run, other), tables.figure_table(run, other)
    by_name = {next(iter(row.values())): row for row in costs + figures}
    depots = sorted(tables.depot_table(run, other), key=lambda row: row["This plan"] != "open")
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.from_string(_asset("page.html.jinja")).render(
        runs=runs,
        title=sentences.title(run),
        origins=[sentences.origin(shown) for shown in runs],
        verdict=sentences.verdict(run, other),
        warnings=sentences.warnings(run, other),
        notes=sentences.notes(run, other),
        headline={name: by_name[name] for name in HEADLINE_FIGURES if name in by_name},
        costs=costs,
        dearest_part=max(cell.value for row in costs[:-1] for cell in _plan_cells(row)) or 1,
        figures=figures,
        used_depots=[row for row in depots if "open" in (row["This plan"], row.get("Compared"))],
        unused_depots=[row for row in depots if "open" not in (row["This plan"], row.get("Compared"))],
        settings=tables.settings_table(run, other),
        is_numeric=tables.is_numeric,
        activities=ACTIVITIES,
        credit=_credit(runs, tiles),
        drawing=drawing_of(runs, geometries, tiles),
        style=Markup(_asset("style.css")),
        script=Markup("\n".join(map(_asset, SCRIPTS))),
    )
    return page.encode(errors="replace")


def _plan_cells(row: dict[str, tables.Cell]) -> list[Amount]:
    return [cell for cell in (row["This plan"], row.get("Compared")) if isinstance(cell, Amount)]


def _credit(runs: list[ShownRun], tiles: str | None) -> dict[str, bool | str | None]:
    host = urlsplit(tiles or "").hostname
    from_osm = bool(host and host.endswith("openstreetmap.org"))
    return {
        "osm": from_osm or any(run.problem.instance.streets for run in runs),
        "tiles": None if from_osm else host,
        "straight": runs[0].timed and not runs[0].problem.instance.streets,
        "synthetic": sentences.has_synthetic_roads(runs[0]),
    }


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
