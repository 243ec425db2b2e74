"""KAYROS, the best open solver of the time-dependent sets, as a solver of one's own. From this folder:

    tdglrp -m instance=FOLDER solver=tsi_plus,kayros_peer.solver time_limit=10

It gets all of the time limit after it has loaded. It reads MAMUT's files itself, if `solver.folder` names their folder,
and is then much quicker to start. It needs the `benchmarks` dependency group.
"""

import gzip
import itertools
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import kayros
import numpy as np

import tdglrp
from tdglrp import Plan, Problem, Progress, Route
from tdglrp.model import Instance


@dataclass(frozen=True)
class Parameters:
    folder: str | None = None


def check(problem: Problem) -> None:
    if not (problem.instance.benchmark and problem.trucks[0].flexible):
        raise tdglrp.InputError(
            f"KAYROS takes only the time-dependent benchmark files, and not {problem.instance.name}."
        )


def search(problem: Problem, parameters: Parameters, progress: Progress, seed: int) -> Plan:
    if progress.time_limit_s is None:
        raise tdglrp.InputError("KAYROS needs a time_limit.")
    with tempfile.TemporaryDirectory() as scratch:
        if parameters.folder:
            file = Path(parameters.folder, f"{problem.instance.name}.vrp.json")
        else:
            file = write_for_kayros(problem.instance, Path(scratch))
        found = kayros.solve(kayros.io.load_instance(file), time_limit=progress.time_limit_s, seed=seed)
    routes = zip(found.routes, found.route_departures, strict=True)
    return Plan(tuple(Route("0", tuple(map(str, route)), start_h=start) for route, start in routes))


def write_for_kayros(instance: Instance, folder: Path) -> Path:
    """It cannot read Dabia's files, but takes each arc's arrival time as a piecewise linear function."""
    customers, arcs, count = instance.customers, instance.arcs, len(instance.site_ids)
    horizon = [instance.depots.opens_h[0], instance.depots.closes_h[0]]
    clock = np.array([*instance.speeds.start_h, 100 * horizon[1]])
    covered = np.cumsum(np.insert(np.diff(clock) * instance.speeds.speed_kmh.T, 0, 0, axis=1), axis=1)
    functions = []
    for start, end in itertools.permutations(range(count), 2):
        by_clock, length = covered[arcs.segment_class[start * count + end]], arcs.length_km[start, end]
        leave = np.unique(np.clip([*clock, *np.interp(by_clock - length, by_clock, clock)], *horizon).round(9))
        arrive = np.interp(np.interp(leave, clock, by_clock) + length, by_clock, clock)
        functions.append([start, end, leave.tolist(), np.maximum(arrive, leave).tolist()])
    head = {
        "instance_name": instance.name,
        "benchmark_name": "Dabia2013",
        "num_customers": count - 1,
        "horizon": horizon,
    }
    times = head | {"format": "mamut-td-atf", "format_version": 1, "generator": {}, "arcs": functions}
    (folder / "times.atf.json.gz").write_bytes(gzip.compress(json.dumps(times).encode(), 1))
    whole = head | {
        "instance_origin": "Solomon1987",
        "num_vehicles": instance.benchmark.max_vehicles or count - 1,
        "vehicle_capacity": int(instance.vehicles["1"]["payload_kg"]),
        "coordinates": list(zip(instance.lon, instance.lat, strict=True)),
        "demands": [0, *map(int, customers.demand_kg)],
        "service_times": [0, *customers.service_h],
        "time_windows": [horizon, *zip(customers.earliest_h, customers.latest_h, strict=True)],
        "depot": 0,
        "metadata": {},
        "td": {"model": "atf-ndcpwlf", "atf_path": "times.atf.json.gz"},
    }
    (folder / "instance.vrp.json").write_text(json.dumps(whole))
    return folder / "instance.vrp.json"


solver = tdglrp.Solver(search, Parameters, version=kayros.__version__, check=check)
