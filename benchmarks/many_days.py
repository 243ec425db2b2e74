"""Time many days, `decide` and `simulate` on a made-up firm.

python benchmarks/many_days.py firm DIR [DAYS]    write the firm's tables
python benchmarks/many_days.py days [DAYS ...]    one search, for 20 and for 200 days
python benchmarks/many_days.py limits [DAYS ...]  whether time limits hold
python benchmarks/many_days.py decide DAYS [SETTING=VALUE ...]
python benchmarks/many_days.py simulate           10,000 days of Beijing
"""

import csv
import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import tdglrp
from tdglrp.pricing import simulate
from tdglrp.settings import Noise

CUSTOMERS, DAILY_CUSTOMERS, DEPOTS = 220, 150, 10
WEEK = (1.15, 0.9, 0.85, 0.95, 1.3)  # each weekday's demand


def write_firm(folder: Path, days: int) -> None:
    """Shops in four districts of a city, each ordering on about two days in three."""
    rng = random.Random(0)
    districts = [(rng.uniform(116.2, 116.6), rng.uniform(39.8, 40.05)) for _ in range(4)]

    def place(spread: float) -> list[float]:
        return [round(rng.gauss(centre, spread), 5) for centre in rng.choice(districts)]

    depots = [
        [f"D{n + 1}", *place(0.06), rng.choice([20, 30, 45]) * 1000, rng.randint(500, 1100)] for n in range(DEPOTS)
    ]
    customers = [[f"C{n + 1}", *place(0.04), 0.2] for n in range(CUSTOMERS)]
    usual_kg = {name: rng.uniform(100, 550) for name, *_ in customers}
    orders = [
        [name, f"day{day + 1:03}", round(usual_kg[name] * WEEK[day % 5] * rng.uniform(0.7, 1.3))]
        for day in range(days)
        for name in rng.sample(list(usual_kg), DAILY_CUSTOMERS)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    for name, header, rows in (
        ("depots", "id lon lat capacity_kg fixed_cost", depots),
        ("customers", "id lon lat service_h", customers),
        ("orders", "customer day demand_kg", orders),
    ):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])


def time_days(counts: list[int], iterations: int = 50) -> None:
    print("days  CPU s  wall s  CPU s a day  cost  depots")
    for days in counts:
        with tempfile.TemporaryDirectory() as folder:
            write_firm(Path(folder), days)
            tdglrp.solve(tdglrp.load(folder, day="day001"), "tsi_plus", iterations=1)  # loads the kernels
            cpu_s, wall_s = time.process_time(), time.perf_counter()
            result = tdglrp.solve(tdglrp.load(folder), "tsi_plus", iterations=iterations)
            cpu_s, wall_s = time.process_time() - cpu_s, time.perf_counter() - wall_s
        assert result.evaluation, result.error
        depots = " ".join(result.evaluation.open_depots)
        print(f"{days:4}  {cpu_s:5.1f}  {wall_s:6.1f}  {cpu_s / days:11.2f}  {result.total_cost:.0f}  {depots}")


def time_limits(counts: list[int]) -> None:
    print("days  limit s  took s  cost")
    for days in counts:
        with tempfile.TemporaryDirectory() as folder:
            write_firm(Path(folder), days)
            for limit_s in (1, days / 10, days / 2):
                result = tdglrp.solve(tdglrp.load(folder), "tsi_plus", time_limit=limit_s)
                print(f"{days:4}  {limit_s:7g}  {result.solve_s:6.1f}  {result.error or round(result.total_cost or 0)}")


def time_decide(days: int, settings: list[str]) -> None:
    """Ray's workers are nobody's children in the end, so their CPU time is read while they run."""
    with tempfile.TemporaryDirectory() as folder:
        write_firm(Path(folder), days)
        command = [sys.executable, "-m", "runners", "decide", f"instance={folder}", f"output={folder}/out", *settings]
        cpu_s, started_s = {}, time.perf_counter()
        with subprocess.Popen(command) as running:
            while running.poll() is None:
                with suppress(psutil.Error):
                    driver = psutil.Process(running.pid)
                    for process in (driver, *driver.children(recursive=True)):
                        cpu_s[process.pid] = sum(process.cpu_times()[:2])
                time.sleep(0.5)
    print(f"{days} days: {time.perf_counter() - started_s:.0f} s, and {sum(cpu_s.values()):.0f} CPU s in all")


def time_simulate() -> None:
    problem = tdglrp.load("beijing")
    plan = tdglrp.solve(problem, "tsi_plus", iterations=20).plan
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    simulate(problem, plan, Noise(days=10_000))
    print(f"{time.perf_counter() - wall_s:.2f} s, {time.process_time() - cpu_s:.2f} CPU s")


if __name__ == "__main__":
    command, *words = sys.argv[1:] or [""]
    if command == "firm":
        write_firm(Path(words[0]), int(words[1]) if words[1:] else 20)
    elif command == "days":
        time_days([int(word) for word in words] or [20, 200])
    elif command == "limits":
        time_limits([int(word) for word in words] or [20, 200])
    elif command == "decide":
        time_decide(int(words[0]), words[1:])
    elif command == "simulate":
        time_simulate()
    else:
        sys.exit(__doc__)
