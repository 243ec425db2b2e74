"""tsi_plus beside the best open solver for a set: KAYROS where speeds change with time, and PyVRP elsewhere.

    python benchmarks/against_peers.py PATH... [--seconds 10] [--seed 0] [--match REGEX] [--jobs 2]

PATH is as for gaps.py. Both solvers run at the same moment, each in a process of its own, or in turn with --jobs 1.
Loading is not counted, and our evaluator prices both plans. Neither peer can charge a battery or choose depots. So on
a CLRP file a first run of ours picks the depots, and both then route from those, with their capacities lifted. Needs
the `benchmarks` dependency group.
"""

import gzip
import itertools
import json
import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from gaps import Score, cases, gap, mean_gap, parser

import tdglrp
from tdglrp import Plan, Problem, Route
from tdglrp.model.instance import Instance
from tdglrp.model.plan import Visit

FINEST_SCALE = 1000  # PyVRP computes in whole numbers. This is its own rounding for exact distances.
NEVER = 2**44


def our_plan(problem: Problem, file: Path, seconds: float, seed: int) -> Plan | None:
    return tdglrp.solve(problem, "tsi_plus", seed, time_limit=seconds).plan


def pyvrp_plan(problem: Problem, file: Path, seconds: float, seed: int) -> Plan:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    instance, customers, rules = problem.instance, problem.instance.customers, problem.instance.benchmark
    length = instance.arcs.length_km
    scale = next((scale for scale in (1, 10) if np.allclose(length * scale, np.rint(length * scale), 0)), FINEST_SCALE)

    def whole(value: float) -> int:
        return round(min(max(value * scale, 0), NEVER))

    depots = [site for site, name in enumerate(problem.depot_ids) if rules or name in problem.scenario.open]
    timed, count = rules and rules.timed, len(customers.id)
    hours = (
        {"tw_early": whole(instance.depots.opens_h[0]), "tw_late": whole(instance.depots.closes_h[0])} if timed else {}
    )
    release = np.zeros(count) if customers.release_h is None else customers.release_h
    times = zip(customers.service_h, customers.earliest_h, customers.latest_h, release, strict=True)
    names = "service_duration", "tw_early", "tw_late", "release_time"
    clients = [
        pyvrp.Client(site, [whole(demand)], **dict(zip(names, map(whole, own), strict=True)) if timed else {})
        for site, demand, own in zip(itertools.count(len(problem.depot_ids)), customers.demand_kg, times)
    ]
    kinds = instance.vehicles or {None: dict(zip(("payload_kg", "fixed_cost"), instance.classical, strict=True))}
    cents = 100 if len(kinds) > 1 else 1
    trips = {"reload_depots": [0], "max_reloads": rules.max_trips - 1} if rules and rules.max_trips > 1 else {}
    fleet = list(itertools.product(range(len(depots)), kinds))
    types = [
        pyvrp.VehicleType(
            kinds[kind].get("count") or (rules and rules.max_vehicles) or count,
            [whole(kinds[kind]["payload_kg"])],
            depot,
            depot,
            whole(kinds[kind]["fixed_cost"] * cents),
            unit_distance_cost=round(kinds[kind].get("cost_per_km", 1) * cents),
            **hours | trips,
        )
        for depot, kind in fleet
    ]
    places, matrix = list(map(pyvrp.Location, instance.lon, instance.lat)), np.rint(length * scale).astype(np.int64)
    data = pyvrp.ProblemData(
        places, clients, [pyvrp.Depot(site, **hours) for site in depots], types, [matrix], [matrix]
    )
    routes = []
    for route in pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best.routes():
        depot, kind = fleet[route.vehicle_type()]
        visits = [Visit(customers.id[at.idx]) if at.is_client() else Visit(kind="reload") for at in list(route)[1:-1]]
        routes.append(Route(problem.depot_ids[depots[depot]], vehicle=kind, visits=tuple(visits)))
    return Plan(tuple(routes))


def kayros_plan(problem: Problem, file: Path, seconds: float, seed: int) -> Plan:
    import kayros

    with tempfile.TemporaryDirectory() as folder:
        own = file if file.name.endswith(".vrp.json") else write_for_kayros(problem.instance, Path(folder))
        found = kayros.solve(kayros.io.load_instance(own), time_limit=seconds, seed=seed)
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
        "num_vehicles": count - 1,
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


def routing_alone(problem: Problem, seconds: float) -> Problem:
    depots = tdglrp.solve(problem, "tsi_plus", time_limit=seconds).evaluation.open_depots
    roomy = problem.instance.depots._replace(capacity_kg=np.full(len(problem.depot_ids), 1e12))
    return Problem(replace(problem.instance, depots=roomy), replace(problem.scenario, open=depots, closed="rest"))


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--jobs", type=int, default=2, choices=(1, 2))
    options, pairs, gaps = arguments.parse_args(), [], []
    print("| instance | tsi_plus | gap, % | peer | its cost | gap, % |\n|---|--:|--:|---|--:|--:|")
    with ProcessPoolExecutor(options.jobs) as pool:
        for case in cases(options):
            problem = tdglrp.load(case.file)
            if problem.instance.chargers:
                sys.exit(f"{case.file}: neither peer can charge a battery.")
            known = case.best_known(problem)
            if problem.instance.classical:
                problem, known = routing_alone(problem, options.seconds), Score(0, math.nan)
            peer, their_plan = ("KAYROS", kayros_plan) if case.file.suffix == ".json" else ("PyVRP", pyvrp_plan)
            task = problem, case.file, options.seconds, options.seed
            plans = [future.result() for future in [pool.submit(solver, *task) for solver in (our_plan, their_plan)]]
            ours, theirs = (Score.of(problem, plan and tdglrp.evaluate(problem, plan)) for plan in plans)
            pairs.append((ours, theirs))
            gaps.append((gap(ours, known), gap(theirs, known)))
            cells = problem.instance.name, ours, f"{gaps[-1][0]:.3f}", peer, theirs, f"{gaps[-1][1]:.3f}"
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    costs = np.mean([[ours.cost, theirs.cost] for ours, theirs in pairs], axis=0)
    means = [mean_gap(list(column)) for column in zip(*gaps, strict=True)]
    print(f"| mean | {costs[0]:,.2f} | {means[0]:.3f} | | {costs[1]:,.2f} | {means[1]:.3f} |")
    wins, losses = sum(ours.beats(theirs) for ours, theirs in pairs), sum(theirs.beats(ours) for ours, theirs in pairs)
    print(
        f"\nWins, ties, losses: {wins}, {len(pairs) - wins - losses}, {losses}. A mean gap leaves out infeasible plans."
    )


if __name__ == "__main__":
    main()
