"""Put the pages together: the plan's, and the drivers' sheets."""

from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from runners.plan import power, remarks, sentences, tables, totals
from runners.plan.cells import Amount, Row, columns, numeric_columns, trimmed, unitless
from runners.plan.changes import Changes, change_table
from runners.plan.days_in_common import on_days_in_common
from runners.plan.geometry import Geometry
from runners.plan.page.drawing import RISKY_BELOW, drawing_of, sheet_numbers, site_numbers
from runners.plan.page.tiles import Tiles
from runners.plan.selection import ShownRun
from runners.plan.timetable import ACTIVITIES, Day
from tdglrp.settings import Synthetic

SCRIPTS = ("dom.js", "map.js", "layers.js", "charts.js", "details.js", "panel.js")
HEADLINE_FIGURES = ("Open depots", "Trucks used", "Distance", "Energy", "Fuel", "Carbon")
# The workbook has these too; on the page they are in each truck's own panel.
PANEL_COLUMNS = ("Day", "Battery left", *tables.HOURS_COLUMNS)
RISK_COLUMNS = ("Customer", "Name", "Truck", "Arrives", "Window closes", "On time (%)")


def page_bytes(
    run: ShownRun,
    other: ShownRun | None,
    changes: Changes,
    geometries: list[Geometry],
    tiles: Tiles | None,
    links: dict[str, str],
) -> bytes:
    """`links` has the names under which the other files were written."""
    runs = [run, other] if other else [run]
    costs, figures = totals.cost_table(run, other), totals.figure_table(run, other)
    # The headline is of the whole plan, so it shows no change on only some days.
    on_all_days = other if other and on_days_in_common(run, other)[0] is run else None
    total = totals.cost_table(run, on_all_days)[-1]
    by_name = {str(next(iter(row.values()))): row for row in totals.figure_table(run, on_all_days)}
    depots = sorted(tables.depot_table(run, other), key=lambda row: row["This plan"] != "open")
    spells = {spell.activity for shown in runs for truck in shown.trucks for spell in truck.spells}
    return _rendered(
        "page.html.jinja",
        runs=runs,
        title=sentences.title(run),
        origins=[sentences.origin(shown) for shown in runs],
        rests_on=sentences.rests_on(run, other),
        verdict=sentences.verdict(run, other, changes),
        warnings=sentences.warnings(run, other),
        notes=sentences.notes(run, other),
        headline={"Total cost": total} | {n: row for n, row in by_name.items() if unitless(n) in HEADLINE_FIGURES},
        costs=costs,
        dearest_part=max((cell.value for row in costs[:-1] for cell in _plan_cells(row)), default=0) or 1,
        figures=figures,
        exceptions=tables.exception_table(run),
        depot_power=power.need_table(run),
        zones=tables.zone_table(run),
        fleet=tables.fleet_table(run, other),
        all_days=tables.day_table(run, other),
        days=[_day_tables(run, day, changes) for day in run.days],
        used_depots=[row for row in depots if "open" in (row["This plan"], row.get("Compared"))],
        unused_depots=[row for row in depots if "open" not in (row["This plan"], row.get("Compared"))],
        chargers=sorted(tables.charging_table(run), key=lambda row: row["This plan"] not in ("used", "built")),
        settings=tables.settings_table(run, other),
        numeric_columns=numeric_columns,
        site_numbers=site_numbers(run),
        links=links,
        activities=[activity for activity in ACTIVITIES if activity in spells],
        risky_below=RISKY_BELOW,
        tiles=tiles,
        on_streets=any(shown.problem.instance.streets for shown in runs),
        synthetic=isinstance(run.problem.instance.roads, Synthetic),
        drawing=drawing_of(runs, changes, geometries, tiles) | {"sheets": links.get("drivers.html")},
        style=Markup(_asset("style.css")),
        script=Markup("\n".join(map(_asset, SCRIPTS))),
    )


def drivers_bytes(run: ShownRun, geometry: Geometry) -> bytes:
    return _rendered(
        "drivers.html.jinja",
        run=run,
        units=run.units,
        unserved=sentences.unserved(run),
        places=None if run.planar else geometry.sites.tolist(),
        numbers=sheet_numbers(run),
        remarks=remarks,
        style=Markup(_asset("drivers.css")),
    )


def _day_tables(run: ShownRun, day: Day, changes: Changes) -> dict[str, Any]:
    trucks = trimmed([tables.route_row(run, day, truck) for truck in day.trucks])
    simulated = [(truck, entry) for truck in day.trucks for entry in truck.deliveries if entry.on_time is not None]
    simulated.sort(key=lambda visit: visit[1].on_time or 0)
    stops = (tables.stop_row(run, *visit) for visit in simulated)
    return {
        "name": day.name,
        "trucks": columns(trucks, PANEL_COLUMNS, keep=False),
        "changes": change_table({None: changes[day.name]}) if day.name in changes else None,
        "risks": trimmed([{heading: row.get(heading) for heading in RISK_COLUMNS} for row in stops]),
    }


def _plan_cells(row: Row) -> list[Amount]:
    return [cell for cell in (row["This plan"], row.get("Compared")) if isinstance(cell, Amount)]


def _rendered(template: str, **values: Any) -> bytes:
    return _compiled(template).render(**values).encode(errors="replace")


@cache
def _compiled(template: str) -> Template:
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates.from_string(_asset(template))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
