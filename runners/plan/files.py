"""Write a plan's files, and say what they hold."""

from pathlib import Path
from tempfile import TemporaryDirectory

from runners.output.saving import discard, save
from runners.plan import sentences, tables, totals
from runners.plan.cells import aligned, paragraphs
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
    contents = {"plan.xlsx": workbook_of(run, other, changes)}
    if run.units.physical:
        contents["drivers.html"] = drivers_bytes(run, geometries[0])
    if not run.planar:
        contents["plan.geojson"] = geojson_bytes(run, geometries[0])
    with TemporaryDirectory() as temporary:
        write_plan(run.plan, Path(temporary, "plan.csv"))
        if not run.units.physical:
            write_solution(Path(temporary, "plan.sol"), run.problem.instance, run.priced)
        contents |= {path.name: path.read_bytes() for path in sorted(Path(temporary).iterdir())}
    for name in {"drivers.html", "plan.geojson", "plan.sol", "plan.solution.csv"} - contents.keys():
        discard(folder / name)  # it would be another run's
    written = {name: save(folder / name, content) for name, content in contents.items()}
    links = {name: path.name for name, path in written.items()}
    page = page_bytes(run, other, changes, geometries, None if run.planar else tiles, links)
    return [save(folder / "map.html", page), *written.values()]


def summary_text(run: ShownRun, other: ShownRun | None, written: list[Path]) -> str:
    blocks = [[f"{sentences.title(run)}: {sentences.origin(run)}"], sentences.basis_lines(run, other)]
    blocks.append(sentences.verdict(run, other, changes_between(run, other)))
    for heading, details in sentences.warnings(run, other).items():
        more = [f"and {len(details) - MOST_DETAILS:,} more"] if len(details) > MOST_DETAILS else []
        blocks.append([heading, *(f"  {detail}" for detail in details[:MOST_DETAILS] + more)])
    blocks += [aligned(table(run, other)) for table in (totals.cost_table, totals.figure_table, tables.fleet_table)]
    return paragraphs([*blocks, sentences.notes(run, other), [f"Wrote {path}" for path in written]])
