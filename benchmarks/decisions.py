"""Measure `tdglrp decide` on made-up firms that have every feature.

python benchmarks/decisions.py firm DIR      write one firm's tables
python benchmarks/decisions.py seeds         do five seeds name the same depots, at the same cost?
python benchmarks/decisions.py sets          is the choice that of long searches of all depot sets?
python benchmarks/decisions.py time          the README's first command, for one year and for five
python benchmarks/decisions.py sample        seeds and sets on a few small firms, in some minutes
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
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import tdglrp
from runners.decision.comparison import ALIKE
from runners.decision.pool import WORST_STOP, Candidate
from runners.decision.trials import MARGINS
from tdglrp.settings import Noise

ROOT = Path(__file__).parents[1]
SERVICE_LEVEL, REFERENCE_SEARCHES = 0.95, 4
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


def decide(*settings: str, checkout: Path = ROOT) -> tuple[dict[str, Any], float]:
    """The decision's numbers, and the seconds that the whole command took."""
    with tempfile.TemporaryDirectory() as folder:
        command, started_s = [sys.executable, "-m", "runners", "decide", *settings], time.perf_counter()
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        return json.loads(Path(folder, "outputs/decision/decision.json").read_text()), time.perf_counter() - started_s


def reference_cost(folder: Path, iterations: int, depots: tuple[str, ...]) -> float:
    """Long searches from the best plan so far, with more slack until one keeps the service level."""
    problem, margins = tdglrp.load(folder, open=list(depots), closed="rest"), [0.0, *MARGINS]
    cost, start, seeds, searches = math.inf, {}, itertools.count(), 0
    while margins and searches < REFERENCE_SEARCHES:
        found = tdglrp.solve(
            problem, "tsi_plus", next(seeds), iterations=iterations, planning_margin=margins[0], **start
        )
        if found.status != "ok" or not found.plan or not found.total_cost:
            break
        kept = Candidate(problem, found.plan, Noise()).punctuality
        if kept.on_time >= SERVICE_LEVEL and kept.worst_stop >= WORST_STOP:
            cost, start = (found.total_cost, {"plan": found.plan}) if found.total_cost < cost else (cost, start)
        if cost < math.inf:
            searches += 1
        else:
            margins.pop(0)
    return cost


def measure_seeds(folders: list[Path], seeds: int, settings: list[str]) -> None:
    print("firm  sets named  spread of the cost  the runner-up's verdicts  s each")
    for folder in folders:
        runs = [decide(f"instance={folder}", f"seed={seed}", *settings) for seed in range(seeds)]
        costs = [found["options"][0]["cost"] for found, _ in runs]
        named = sorted({"+".join(found["options"][0]["depots"]) for found, _ in runs})
        verdicts = " ".join(option["verdict"] for found, _ in runs for option in found["options"][1:2])
        seconds = sum(seconds for _, seconds in runs) / seeds
        print(
            f"{folder.name}  {' '.join(named)}  {max(costs) / min(costs) - 1:.2%}  {verdicts}  {seconds:.0f}",
            flush=True,
        )


def measure_sets(folders: list[Path], iterations: int, settings: list[str]) -> None:
    print("firm  chosen  best of all sets  chosen is dearer by  its cost over the reference's")
    regrets, covered = [], []
    for folder in folders:
        ids, (best, *rivals) = tdglrp.load(folder).depot_ids, decide(f"instance={folder}", *settings)[0]["options"]
        sets = [depots for size in range(1, len(ids) + 1) for depots in itertools.combinations(ids, size)]
        with ProcessPoolExecutor() as pool:
            costs = dict(zip(sets, pool.map(partial(reference_cost, folder, iterations), sets), strict=True))
        chosen, cheapest = tuple(best["depots"]), min(costs, key=costs.__getitem__)
        regrets.append(costs[chosen] / costs[cheapest] - 1)
        for rival in (rival for rival in rivals if rival["low"] is not None and rival["high"] is not None):
            covered.append(rival["low"] - 1e-6 <= costs[tuple(rival["depots"])] - costs[chosen] <= rival["high"] + 1e-6)
        names, excess = "  ".join(map("+".join, (chosen, cheapest))), best["cost"] / costs[chosen] - 1
        print(f"{folder.name}  {names}  {regrets[-1]:.2%}  {excess:+.2%}", flush=True)
    print(f"Within {ALIKE:.1%} of the best set: {sum(regret <= ALIKE for regret in regrets)} of {len(regrets)} firms.")
    print(f"Intervals that hold the reference's difference, which has noise too: {sum(covered)} of {len(covered)}.")


def measure_time(beside: Path | None, settings: list[str]) -> None:
    """With warm kernels: a first short run compiles them."""
    command = ["instance=wholesaler", "today=[West,East]", *settings]
    for label, checkout, more in (("beside", beside, []), ("one year", ROOT, []), ("five years", ROOT, ["years=5"])):
        if checkout:
            decide("instance=wholesaler", "size=8", "solver.iterations=1", checkout=checkout)
            found, seconds = decide(*command, *more, checkout=checkout)
            verdicts = [f"{'+'.join(o['depots'])} {o.get('verdict', '')}" for o in found.get("options", ())[:3]]
            print(f"{label}: {seconds:.0f} s  {', '.join(verdicts)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=("firm", "seeds", "sets", "time", "sample"))
    parser.add_argument("words", nargs="*", help="settings for decide, or the folder for firm")
    parser.add_argument("--firms", type=int, help="default: 3 for seeds, 20 for sets")
    parser.add_argument("--first", type=int, default=100, help="the seed of the first firm")
    parser.add_argument("--customers", type=int, default=60)
    parser.add_argument("--depots", type=int, default=4)
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--iterations", type=int, default=150, help="of each search of the reference")
    parser.add_argument("--beside", type=Path, help="another checkout to time")
    if sys.argv[1:2] == ["sample"]:
        parser.set_defaults(firms=2, customers=25, iterations=40)
    given = parser.parse_intermixed_args()
    size = given.customers, given.depots, given.days
    if given.measure == "firm":
        return write_firm(Path(given.words[0]), given.first, *size)
    if given.measure == "time":
        return measure_time(given.beside, given.words)
    with tempfile.TemporaryDirectory() as scratch:
        count = given.firms or (3 if given.measure == "seeds" else 20)
        folders = [Path(scratch, str(seed)) for seed in range(given.first, given.first + count)]
        for folder in folders:
            write_firm(folder, int(folder.name), *size)
        if given.measure != "sets":
            measure_seeds(folders[:1] if given.measure == "sample" else folders, 5, given.words)
        if given.measure != "seeds":
            measure_sets(folders, given.iterations, given.words)


if __name__ == "__main__":
    main()
