"""Write a plan's files, and say what they hold."""

from pathlib import Path
from tempfile import TemporaryDirectory

from runners.output.pages import rendered
from runners.output.saving import discard, save
from runners.output.text import paragraphs
from runners.plan import remarks, sentences, tables, totals, units
from runners.plan.geojson import geojson_bytes
from runners.plan.page.drawing import RISKY_BELOW, drawing_of
from runners.plan.page.tiles import Tiles
from runners.plan.selection import ShownRun
from runners.plan.timetable import ACTIVITIES
from runners.plan.workbook import workbook_of
from tdglrp.inputs import write_plan, write_solution
from tdglrp.roads import Arcs

MOST_DETAILS = 10  # of a warning, in the terminal


def write_files(folder: Path, run: ShownRun, tiles: Tiles | None = None) -> list[Path]:
    contents = {"plan.xlsx": workbook_of(run)}
    if run.units.physical:
        contents["drivers.html"] = rendered(
            "plan/page/drivers.html.jinja", run=run, remarks=remarks, sentences=sentences
        )
    if not run.planar:
        contents["plan.geojson"] = geojson_bytes(run)
    with TemporaryDirectory() as temporary:
        write_plan(run.plan, Path(temporary, "plan.csv"))
        if not run.units.physical:
            write_solution(Path(temporary, "plan.sol"), run.problem.instance, run.priced)
        contents |= {path.name: path.read_bytes() for path in sorted(Path(temporary).iterdir())}
    for name in {"drivers.html", "plan.geojson", "plan.sol", "plan.solution.csv"} - contents.keys():
        discard(folder / name)  # it would be another run's
    written = {name: save(folder / name, content) for name, content in contents.items()}
    page = _page(run, None if run.planar else tiles, {name: path.name for name, path in written.items()})
    return [save(folder / "map.html", page), *written.values()]


def _page(run: ShownRun, tiles: Tiles | None, links: dict[str, str]) -> bytes:
    """`links` has the names under which the other files were written."""
    spells = {spell.activity for shown in run.both for truck in shown.trucks for spell in truck.spells}
    return rendered(
        "plan/page/page.html.jinja",
        sentences=sentences,
        tables=tables,
        totals=totals,
        units=units,
        run=run,
        links=links,
        tiles=tiles,
        activities=[activity for activity in ACTIVITIES if activity in spells],
        risky_below=RISKY_BELOW,
        roads_are_given=isinstance(run.problem.instance.roads, Arcs),
        drawing=drawing_of(run, tiles) | {"sheets": links.get("drivers.html")},
    )


def summary_text(run: ShownRun, written: list[Path]) -> str:
    blocks = [[f"{sentences.title(run)}: {sentences.origin(run)}"], sentences.basis_lines(run), sentences.verdict(run)]
    for heading, details in sentences.warnings(run).items():
        more = [f"and {len(details) - MOST_DETAILS:,} more"] if len(details) > MOST_DETAILS else []
        blocks.append([heading, *(f"  {detail}" for detail in details[:MOST_DETAILS] + more)])
    blocks += [units.lines_of(table(run)) for table in (totals.cost_table, totals.figure_table, tables.fleet_table)]
    return paragraphs([*blocks, sentences.notes(run), [f"Wrote {path}" for path in written]])
