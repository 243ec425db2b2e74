"""Write a plan's files, and say what they hold."""

from pathlib import Path

from runners.output.text import printable
from runners.plan import sentences, tables
from runners.plan.geojson import geojson_bytes
from runners.plan.geometry import geometry_of
from runners.plan.page.html import page_bytes
from runners.plan.selection import ShownRun
from runners.plan.workbook import workbook_of
from runners.store.files import atomic_write
from tdglrp import InputError
from tdglrp.internal import write_plan

MOST_DETAILS = 10  # of a warning, in the terminal


def write_files(folder: Path, run: ShownRun, other: ShownRun | None, tiles: str | None) -> list[Path]:
    geometries = [geometry_of(shown) for shown in (run, other) if shown]
    contents = {
        folder / "map.html": page_bytes(run, other, geometries, tiles),
        folder / "plan.xlsx": workbook_of(run, other),
        folder / "plan.geojson": geojson_bytes(run, geometries[0]),
    }
    path = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            with atomic_write(path) as file:
                file.write(content)
        write_plan(run.plan, path := folder / "plan.csv")
    except OSError as cause:
        advice = "Close it if it is open, or choose another --output."
        raise InputError(f"{path} cannot be written: {cause.strerror or cause}. {advice}") from None
    return [*contents, path]


def summary_text(run: ShownRun, other: ShownRun | None, written: list[Path]) -> str:
    blocks = [[f"{sentences.title(run)}: {sentences.origin(run)}", *sentences.verdict(run, other)]]
    for heading, details in sentences.warnings(run, other).items():
        more = [f"and {len(details) - MOST_DETAILS:,} more"] if len(details) > MOST_DETAILS else []
        blocks.append([heading, *(f"  {detail}" for detail in details[:MOST_DETAILS] + more)])
    blocks += [_aligned(tables.cost_table(run, other)), _aligned(tables.figure_table(run, other))]
    blocks += [sentences.notes(run, other), [f"Wrote {path}" for path in written]]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in blocks)


def _aligned(table: tables.Table) -> list[str]:
    rows = [list(table[0]), *([str(cell or "") for cell in row.values()] for row in table)]
    width = max(len(text) for row in rows for text in row[1:]) + 2
    return [f"{name:22}{''.join(text.rjust(width) for text in texts)}".rstrip() for name, *texts in rows]
