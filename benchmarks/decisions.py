"""Measure `tdglrp decide` on made-up firms that have every feature.

python benchmarks/decisions.py firm DIR      write one firm's tables
python benchmarks/decisions.py seeds         do five seeds name the same depots, at the same cost?
python benchmarks/decisions.py sets          is the choice that of long searches of all depot sets?
python benchmarks/decisions.py time          the README's first command

Settings for decide may follow, as in `time years=5`. For a smaller sample, give --firms, --seeds or --customers.
"""

import argparse
import csv
import itertools
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import tdglrp
from runners.decision.comparison import ALIKE
from runners.decision.pool import WORST_STOP, Candidate
from runners.decision.trials import MARGINS
from tdglrp.settings import Noise

ROOT = Path(__file__).parents[1]
SERVICE_LEVEL, REFERENCE_SEARCHES = 0.95, 5
# A set so far behind, after a search of this share of the iterations, gets no more.
SCREENING_SHARE, HOPELESS = 0.2, 0.06
FIRMS_AND_CUSTOMERS = {"firm": (1, 60), "seeds": (2, 60), "sets": (20, 25)}
STATED = """currency: GBP
coordinates: plane
max_trips: 2
carbon_price: 60
shift: {start: "05:30", end: "17:30", flexible: true, max_duty_h: 10, break_after_h: 4.5}
costs: {duty_per_h: 17, fuel_per_l: 1.45, handling_per_kg: 0.004}
"""


def write_firm(folder: Path, seed: int, customers: int, depots: int, days: int) -> None:
    """Shops in a few districts, most with a window. Rents are near what a depot saves, so that sets are close."""
    rng = random.Random(seed)
    districts = [(rng.uniform(5, 45), rng.uniform(5, 45)) for _ in range(rng.randint(3, 5))]

    def place(spread_km: float) -> list[float]:
        return [round(rng.gauss(centre, spread_km), 2) for centre in rng.choice(districts)]

    def shop(name: str) -> list[Any]:
        opens, kg = rng.randint(6, 12), usual_kg[name]
        window = [f"{opens:02}:00", f"{opens + rng.randint(2, 4):02}:00"] if rng.random() < 0.7 else ["", ""]
        return [name, *place(4), kg, rng.randint(8, 18), *window, "van" * (rng.random() < 0.1)]

    def depot(number: int) -> list[Any]:
        share = rng.choice([0.7, 1.3]) if number else 1.3
        rent = round(customers * (0.5 + share) * rng.uniform(0.6, 1.0))
        return [f"D{number + 1}", *place(6), round(share * sum(usual_kg.values())), rent, 20, rng.choice([0, 50])]

    usual_kg, most = {f"C{number + 1}": rng.randint(80, 600) for number in range(customers)}, 2 + customers // 20
    tables: dict[str, tuple[str, list[list[Any]]]] = {
        "depots": ("id x_km y_km capacity_kg fixed_cost carbon_kg charge_kw", [*map(depot, range(depots))]),
        "customers": ("id x_km y_km demand_kg service_min earliest latest vehicles", [*map(shop, usual_kg)]),
        "vehicles": (
            "id count payload_kg standing_cost fixed_cost cost_per_km kwh_per_km battery_kwh litres_per_km",
            [
                ["van", most, 1100, rng.randint(25, 40), 5, 0.05, 0.26, 45, ""],
                ["truck", most, 2400, rng.randint(55, 80), 8, 0.08, 0.55, 90, ""],
                ["diesel", most, 3200, rng.randint(40, 65), 8, 0.12, "", "", 0.17],
            ],
        ),
        "chargers": (
            "id x_km y_km power_kw price_per_kwh setup_min fixed_cost",
            [[f"P{n}", *place(8), 90, 0.6, 5, 0] for n in (1, 2, 3)] + [["Own", *place(3), 60, "", 3, 6]],
        ),
        "tariff": ("start price_per_kwh carbon_kg_per_kwh", [["00:00", 0.12, 0.15], ["07:00", 0.28, 0.22]]),
    }
    if days > 1:
        lines = [
            [name, f"day{day + 1}", round(kg * rng.uniform(0.7, 1.25))]
            for day in range(days)
            for name, kg in usual_kg.items()
            if rng.random() < 0.75
        ]
        tables["orders"] = "customer day demand_kg", lines
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "instance.yaml").write_text(STATED)
    for name, (header, rows) in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])


def decide(*settings: str, checkout: Path = ROOT, cold: bool = False) -> tuple[dict[str, Any], float]:
    """The decision's numbers, and the seconds that the whole command took."""
    with tempfile.TemporaryDirectory() as folder:
        command, started_s = [sys.executable, "-m", "runners", "decide", *settings], time.perf_counter()
        environment = os.environ | {"PYTHONPATH": str(checkout)} | ({"TDGLRP_CACHE_DIR": folder} if cold else {})
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        return json.loads(Path(folder, "outputs/decision/decision.json").read_text()), time.perf_counter() - started_s


def reference_cost(folder: Path, iterations: int, searches: int, depots: tuple[str, ...]) -> float:
    """The least of so many searches that keep the service level.

    The next search has more slack after one that misses the level, and less after any other: one late plan does not
    show that all plans of its slack are late.
    """
    problem, margins = tdglrp.load(folder, open=list(depots), closed="rest"), [0.0, *MARGINS]
    costs, step = list[float](), 0
    for seed in range(len(margins) + 2 * searches):
        found = tdglrp.solve(problem, "tsi_plus", seed, iterations=iterations, planning_margin=margins[step])
        is_late = False
        if found.status == "ok" and found.plan and found.total_cost:
            on_time, worst_stop = Candidate(problem, found.plan, Noise()).punctuality
            is_late = on_time < SERVICE_LEVEL or worst_stop < WORST_STOP
            costs += [] if is_late else [found.total_cost]
        elif not step:
            break
        if len(costs) == searches:
            break
        step = min(step + 1, len(margins) - 1) if is_late else max(step - 1, 0)
    return min(costs, default=math.inf)


def reference_costs(pool: Executor, folder: Path, iterations: int, chosen: tuple[str, ...]) -> dict[Any, float]:
    """Of the chosen set, and of all others that a short search does not show to be hopeless."""
    ids = tdglrp.load(folder).depot_ids
    sets = [depots for size in range(1, len(ids) + 1) for depots in itertools.combinations(ids, size)]
    short = list(pool.map(partial(reference_cost, folder, math.ceil(SCREENING_SHARE * iterations), 1), sets))
    sets = [its for its, cost in zip(sets, short, strict=True) if its == chosen or cost <= (1 + HOPELESS) * min(short)]
    return dict(zip(sets, pool.map(partial(reference_cost, folder, iterations, REFERENCE_SEARCHES), sets), strict=True))


def measure_seeds(folders: list[Path], seeds: int, settings: list[str]) -> None:
    print("firm  sets named  spread of the cost  the runner-up's verdicts  s each")
    for folder in folders:
        runs = [decide(f"instance={folder}", f"seed={seed}", *settings) for seed in range(seeds)]
        costs = [found["options"][0]["cost"] for found, _ in runs]
        named = sorted({"+".join(found["options"][0]["depots"]) for found, _ in runs})
        verdicts = " ".join(option["verdict"] for found, _ in runs for option in found["options"][1:2])
        seconds = sum(seconds for _, seconds in runs) / seeds
        spread = max(costs) / min(costs) - 1
        print(f"{folder.name}  {' '.join(named)}  {spread:.2%}  {verdicts}  {seconds:.0f}", flush=True)


def measure_sets(folders: list[Path], iterations: int, settings: list[str]) -> None:
    print("firm  chosen  best of all sets  chosen is dearer by  its cost over the reference's  each rival's")
    regrets, covered = [], []
    with ProcessPoolExecutor() as pool:
        for folder in folders:
            best, *rivals = decide(f"instance={folder}", *settings)[0]["options"]
            costs = reference_costs(pool, folder, iterations, chosen := tuple(best["depots"]))
            cheapest = min(costs, key=costs.__getitem__)
            regrets.append(costs[chosen] / costs[cheapest] - 1)
            rivals = [rival for rival in rivals if tuple(rival["depots"]) in costs and rival["high"] is not None]
            gaps = [costs[tuple(rival["depots"])] - costs[chosen] for rival in rivals]
            covered += [o["low"] - 1e-6 <= gap <= o["high"] + 1e-6 for o, gap in zip(rivals, gaps, strict=True)]
            excess = "  ".join(f"{o['cost'] / costs[tuple(o['depots'])] - 1:+.2%}" for o in (best, *rivals))
            print(f"{folder.name}  {'+'.join(chosen)}  {'+'.join(cheapest)}  {regrets[-1]:.2%}  {excess}", flush=True)
    print(f"Within {ALIKE:.1%} of the best set: {sum(regret <= ALIKE for regret in regrets)} of {len(regrets)} firms.")
    print(f"Intervals that hold the reference's difference, which has noise too: {sum(covered)} of {len(covered)}.")


def measure_time(checkouts: list[Path], seeds: int, settings: list[str], *, cold: bool) -> None:
    for checkout in checkouts:
        if not cold:  # a first short run compiles the kernels
            decide("instance=wholesaler", "size=8", "solver.iterations=1", checkout=checkout)
        for seed in range(seeds):
            command = "instance=wholesaler", "today=[West,East]", f"seed={seed}", *settings
            found, seconds = decide(*command, checkout=checkout, cold=cold)
            verdicts = [
                f"{'+'.join(o['depots'])} {o['cost']:.0f} {o.get('verdict')}" for o in found.get("options", ())[:3]
            ]
            print(f"{checkout.name}  {seconds:.0f} s  {found.get('searches', '')}  {', '.join(verdicts)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=("firm", "seeds", "sets", "time"))
    parser.add_argument("words", nargs="*", help="settings for decide, or the folder for firm")
    parser.add_argument("--firms", type=int, help="default: 2 for seeds, 20 for sets")
    parser.add_argument("--first", type=int, default=100, help="the seed of the first firm")
    parser.add_argument("--seeds", type=int, help="default: 5 for seeds, 1 for time")
    parser.add_argument("--customers", type=int, help="default: 60, and 25 for sets")
    parser.add_argument("--depots", type=int, default=4)
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--iterations", type=int, default=100, help="of each search of the reference")
    parser.add_argument("--beside", type=Path, action="append", default=[], help="another checkout to time")
    parser.add_argument("--cold", action="store_true", help="time with no kernel compiled")
    given = parser.parse_intermixed_args()
    if given.measure == "time":
        return measure_time([*given.beside, ROOT], given.seeds or 1, given.words, cold=given.cold)
    firms, customers = FIRMS_AND_CUSTOMERS[given.measure]
    size = given.customers or customers, given.depots, given.days
    if given.measure == "firm":
        return write_firm(Path(given.words[0]), given.first, *size)
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(given.first + number)) for number in range(given.firms or firms)]
        for folder in folders:
            write_firm(folder, int(folder.name), *size)
        if given.measure == "seeds":
            return measure_seeds(folders, given.seeds or 5, given.words)
        return measure_sets(folders, given.iterations, given.words)


if __name__ == "__main__":
    main()
