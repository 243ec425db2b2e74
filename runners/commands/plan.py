"""The command line of `tdglrp plan`."""

import argparse
from contextlib import suppress
from pathlib import Path

from runners.plan.page.tiles import OSM_TILES, Tiles, page_server
from tdglrp import InputError


def main(argv: list[str]) -> int:
    options = _parser().parse_args(argv)
    if len(options.compare) > 2:
        raise InputError("--compare takes a run, a folder, or a folder and a run.")
    if options.tiles and not all(part in options.tiles for part in ("{z}", "{x}", "{y}")):
        raise InputError(f"--tiles {options.tiles} needs {{z}}, {{x}} and {{y}} in it, as in {OSM_TILES}.")
    if options.tile_credit and not options.tiles:
        raise InputError("--tile-credit needs --tiles.")
    tiles = Tiles(options.tiles, options.tile_credit) if options.tiles else None

    # Imported late, so that --help and a mistake do not wait for numba.
    from runners.plan.files import summary_text, write_files
    from runners.plan.selection import select_run

    run = select_run(options.folder, options.run)
    if compared := options.compare or list(filter(None, [run.choice.today_run_id])):
        other = select_run(*_compared(options.folder, compared))
        if other.run_id == run.run_id:
            raise InputError(f"--compare names run {run.run_id}, which is the one shown. Name another to show.")
        run = run.beside(other)
    output = options.output or options.folder / "plan" / (run.run_id if options.run else "")
    written = write_files(output, run, tiles)
    print(summary_text(run, written))
    if tiles and run.planar:
        print("--tiles is left unused, since the sites lie on a plane.")
    elif tiles and tiles.from_osm and options.serve is None:
        print("OpenStreetMap gives no tiles to a page that is opened as a file. Add --serve to see them.")
    elif tiles and tiles.host and not tiles.from_osm and not tiles.credit:
        print(f"Most tile servers ask for a credit on the map. Give that of {tiles.host} with --tile-credit.")
    if options.serve is not None:
        with page_server(written, options.serve) as server, suppress(KeyboardInterrupt):
            print(f"Open http://127.0.0.1:{server.server_port}/{written[0].name}. Ctrl-C stops the server.", flush=True)
            server.serve_forever()
    return 0


def _compared(folder: Path, words: list[str]) -> tuple[Path, str | None]:
    if len(words) == 2:
        return Path(words[0]), words[1]
    is_folder = (Path(words[0]) / "runs").is_dir() or Path(words[0]).name != words[0]
    return (Path(words[0]), None) if is_folder else (folder, words[0])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tdglrp plan",
        usage="%(prog)s DIR [RUN] [--compare [DIR] [RUN]] [OPTIONS]",
        description="Write one run's plan as a map, a workbook, drivers' sheets, GeoJSON and a CSV file.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="a result folder")
    parser.add_argument(
        "run",
        nargs="?",
        metavar="RUN",
        help="a run's id or its start, or a solver's name for its cheapest run "
        "(default: the folder's decision, or its cheapest feasible run if all have the same inputs)",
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
    parser.add_argument("--tile-credit", default="", metavar="TEXT", help="the credit that the tiles' server asks for")
    parser.add_argument(
        "--serve",
        nargs="?",
        type=int,
        const=0,
        metavar="PORT",
        help="then serve the files to this computer's browser, which OpenStreetMap's tiles need",
    )
    return parser
