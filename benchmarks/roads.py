"""Time and memory of loading an instance on real roads, for 100 and 1,000 sites, and of reading its arcs.csv back.

    python benchmarks/roads.py EXTRACT.osm.pbf [more extracts] [--grid 400]

`--grid N` adds a made-up city of N by N junctions, for a network larger than the extracts at hand. Each figure comes
from a process of its own, with the kernels already compiled.
"""

import argparse
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import osmium

import tdglrp
from tdglrp.inputs.export import export_instance
from tdglrp.roads.arcs import RoadFile
from tdglrp.roads.network import Network
from tdglrp.roads.tags import Truck

DEPOTS = 10
BLOCK_DEGREES = 0.001


def write_grid(path: Path, side: int) -> None:
    """Every street bends between junctions, a third are one-way, and every fifth is a larger road."""
    rng, points = np.random.default_rng(0), 2 * side - 1
    ids = 1 + np.arange(points * points).reshape(points, points)
    with osmium.SimpleWriter(path) as writer:
        for (x, y), node in np.ndenumerate(ids):
            if not (x % 2 and y % 2):
                lon, lat = (np.array([x, y]) / 2 + rng.uniform(-0.15, 0.15, 2)) * BLOCK_DEGREES
                writer.add_node(osmium.osm.mutable.Node(id=int(node), location=(10 + lon, 40 + lat)))
        for number, street in enumerate([*ids[::2], *ids.T[::2]]):
            sizes = ((80, "trunk"), (40, "primary"), (20, "secondary"), (5, "tertiary"), (1, "residential"))
            highway = next(name for every, name in sizes if number % every == 0)
            tags = {"highway": highway, "oneway": rng.choice(["no"] * 4 + ["yes", "-1"])}
            writer.add_way(osmium.osm.mutable.Way(id=number + 1, nodes=street.tolist(), tags=tags))


def write_sites(folder: Path, network: Network, count: int) -> None:
    rng = np.random.default_rng(0)
    points = rng.choice(len(network.lon), count)
    lon, lat = (degrees[points] + rng.uniform(-2e-4, 2e-4, count) for degrees in (network.lon, network.lat))
    rows = [f"S{site},{lon[site]:.6f},{lat[site]:.6f},1,1\n" for site in range(count)]
    folder.mkdir()
    (folder / "depots.csv").write_text("id,lon,lat,capacity_kg,fixed_cost\n" + "".join(rows[:DEPOTS]))
    (folder / "customers.csv").write_text("id,lon,lat,demand_kg,service_h\n" + "".join(rows[DEPOTS:]))


def load_once(folder: str, extract: str | None = None, export_to: str | None = None) -> None:
    logging.getLogger("tdglrp").setLevel(logging.ERROR)  # its notes would break up the table
    start = time.perf_counter()
    instance = tdglrp.load(folder, roads=extract).instance
    print(time.perf_counter() - start, peak_megabytes(), len(instance.arcs.segment_km))
    if export_to:
        export_instance(instance, Path(export_to))


def peak_megabytes() -> float:
    status = Path("/proc/self/status")  # on Linux, getrusage would count the parent's peak too
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(cache: Path, *arguments: Path) -> list[float]:
    command = [sys.executable, __file__, "--load", *map(str, arguments)]
    output = subprocess.check_output(command, env=os.environ | {"TDGLRP_CACHE_DIR": str(cache)})
    return [float(word) for word in output.split()]


def rows_for(extract: Path, scratch: Path, counts: list[int]) -> list[str]:
    roads = RoadFile(extract).roads_of(Truck(7.5, 3.0))
    network, cache, rows = Network.of(roads).links(roads["piece"] == 0), scratch / "cache", []
    for count in counts:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            sites, exported = Path(folder, "sites"), Path(folder, "export")
            write_sites(sites, network, count)
            if not cache.exists():
                measure(cache, sites, extract)  # compiles the kernels
            for entry in (cache / "roads").iterdir():
                entry.unlink()
            first_s, peak_mb, segments = measure(cache, sites, extract)
            cached_s, *_ = measure(cache, sites, extract, exported)
            table_s, table_mb, _ = measure(cache, exported)
        rows.append(
            f"| {extract.name} | {len(network.tail):,} | {count:,} | {first_s:.1f} s | {peak_mb:,.0f} MB "
            f"| {cached_s:.2f} s | {segments:,.0f} | {table_s:.1f} s | {table_mb:,.0f} MB |"
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extracts", nargs="*", type=Path)
    parser.add_argument("--grid", type=int)
    parser.add_argument("--sites", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--load", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.load:
        return load_once(*options.load)
    print("| extract | links | sites | first load | its memory | cached | segments | as arcs.csv | its memory |")
    print("|---|" + "--:|" * 8)
    with tempfile.TemporaryDirectory() as scratch:
        if options.grid:
            options.extracts.append(Path(scratch, f"grid-{options.grid}.osm.pbf"))
            write_grid(options.extracts[-1], options.grid)
        for extract in options.extracts:
            print("\n".join(rows_for(extract, Path(scratch), options.sites)), flush=True)


if __name__ == "__main__":
    main()
