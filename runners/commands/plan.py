"""The command line of `tdglrp plan`."""

import argparse
from pathlib import Path

from tdglrp import InputError

OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def main(argv: list[str]) -> int:
    options = _parser().parse_args(argv)
    if len(options.compare) > 2:
        raise InputError("--compare takes a run, a folder, or a folder and a run.")
    if options.tiles and not all(part in options.tiles for part in ("{z}", "{x}", "{y}")):
        raise InputError(f"--tiles {options.tiles} needs {{z}}, {{x}} and {{y}} in it, as in {OSM_TILES}.")

    # Imported late, so that --help and a mistake do not wait for numba.
    from runners.plan.files import summary_text, write_files
    from runners.plan.selection import select_run, told_apart

    run, other = select_run(options.folder, options.run), None
    if options.compare:
        other = select_run(*_compared(options.folder, options.compare))
        if other.run_id == run.run_id:
            raise InputError(f"--compare names run {run.run_id}, which is the one shown. Name another to show.")
        if other.timed != run.timed:
            raise InputError("A classical benchmark's plan can only be compared with another such plan.")
        run, other = told_apart(run, other)
    output = options.output or options.folder / "plan" / (run.run_id if options.run else "")
    written = write_files(output, run, other, options.tiles)
    print(summary_text(run, other, written))
    return 0


def _compared(folder: Path, words: list[str]) -> tuple[Path, str | None]:
    if len(words) == 2:
        return Path(words[0]), words[1]
    is_folder = (Path(words[0]) / "runs").is_dir() or Path(words[0]).name != words[0]
    return (Path(words[0]), None) if is_folder else (folder, words[0])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tdglrp plan",
        usage="%(prog)s DIR [RUN] [--compare [DIR] [RUN]] [--output DIR] [--tiles [URL]]",
        description="Write one run's plan as a map, a workbook, GeoJSON and a CSV file that solver=given reads back.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="a result folder")
    parser.add_argument(
        "run",
        nargs="?",
        metavar="RUN",
        help="a run's id or its start, or a solver's name for its cheapest run (default: the cheapest feasible run)",
    )
    parser.add_argument(
        "--compare",
        nargs="+",
        default=[],
        metavar="OTHER",
        help="also show the difference from another run: RUN in this folder, another DIR's cheapest, or DIR RUN",
    )
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="where to write (default: DIR/plan, or DIR/plan/RUN_ID with RUN)"
    )
    parser.add_argument(
        "--tiles",
        nargs="?",
        const=OSM_TILES,
        metavar="URL",
        help="let the map fetch background tiles, from OpenStreetMap or from a URL with {z}, {x} and {y}",
    )
    return parser
