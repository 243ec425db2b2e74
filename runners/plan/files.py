"""Write a plan's files, and say what they hold."""

from pathlib import Path
from tempfile import TemporaryDirectory

from runners.output.saving import discard, save
from runners.output.text import printable
from runners.plan import sentences, tables, totals
from runners.plan.cells import aligned
from runners.plan.changes import changes_between
from runners.plan.geojson import geojson_bytes
from runners.plan.geometry import geometry_of
from runners.plan.page.html import drivers_bytes, page_bytes
from runners.plan.page.tiles import Tiles
from runners.plan.selection import ShownRun
from runners.plan.workbook import workbook_of
from tdglrp.inputs import write_plan, write_solution

MOST_DETAILS = 10  # of a warning, in the terminal


def write_files(folder: Path, run: ShownRun, other: ShownRun | None = None, tiles: Tiles | None = None) -> list[Path]:
    geometries, changes = [geometry_of(shown) for shown in (run, other) if shown], changes_between(run, other)
    contents = {
        folder / "map.html": page_bytes(run, other, changes, geometries, None if run.planar else tiles),
        folder / "plan.xlsx": workbook_of(run, other, changes),
        folder / "drivers.html": drivers_bytes(run, geometries[0]) if run.units.physical else None,
        folder / "plan.geojson": None if run.planar else geojson_bytes(run, geometries[0]),
    }
    with TemporaryDirectory() as temporary:
        write_plan(run.plan, Path(temporary, "plan.csv"))
        if not run.units.physical:
            write_solution(Path(temporary, "plan.sol"), run.problem.instance, run.priced)
        contents |= {folder / path.name: path.read_bytes() for path in sorted(Path(temporary).iterdir())}
    for path in (path for path, content in contents.items() if content is None):
        discard(path)  # it would be another run's
    return [save(path, content) for path, content in contents.items() if content]


def summary_text(run: ShownRun, other: ShownRun | None, written: list[Path]) -> str:
    verdict = sentences.verdict(run, other, changes_between(run, other))
    blocks = [[f"{sentences.title(run)}: {sentences.origin(run)}", *verdict]]
    for heading, details in sentences.warnings(run, other).items():
        more = [f"and {len(details) - MOST_DETAILS:,} more"] if len(details) > MOST_DETAILS else []
        blocks.append([heading, *(f"  {detail}" for detail in details[:MOST_DETAILS] + more)])
    shown = totals.cost_table(run, other), totals.figure_table(run, other), tables.fleet_table(run, other)
    blocks += [aligned(table) for table in shown if table]
    blocks += [sentences.notes(run, other), [f"Wrote {path}" for path in written]]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in blocks)
