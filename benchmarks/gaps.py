"""The gaps of tsi_plus to the best known costs of a public set.

    python benchmarks/gaps.py PATH... [--seconds 10] [--seeds 1] [--match REGEX] [--jobs 1] [--keep DIR] [--set K=V]

A PATH is an instance's file, or a folder of them. The costs come from the bks.csv in that folder or the one above it,
with the columns `file` and `bks`, and perhaps `vehicles` and `optimal` (or `proved_optimal`). The exit status is 1 if a
run finds no feasible plan, or one below a proved optimum.
"""

import argparse
import csv
import math
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace
from typing import NamedTuple

import yaml

import tdglrp
from tdglrp import Evaluation, Problem
from tdglrp.inputs.benchmarks.solutions import write_solution
from tdglrp.solvers import progress

ROUNDING = 0.005  # of the published values


class Score(NamedTuple):
    """Lower is better. `trucks` is 0 unless they count first, and then `cost` is the distance."""

    trucks: int
    cost: float

    @classmethod
    def of(cls, problem: Problem, priced: Evaluation | None) -> "Score":
        if priced is None or not priced.feasible:
            return cls(sys.maxsize, math.inf)
        return cls(priced.vehicles, priced.distance_km) if trucks_first(problem) else cls(0, priced.total_cost)

    def beats(self, other: "Score") -> bool:
        return self < (other.trucks, other.cost - ROUNDING)

    def __str__(self) -> str:
        if math.isinf(self.cost):
            return "infeasible"
        return f"{self.cost:,.2f}" + (f" with {self.trucks} trucks" if self.trucks else "")


class Case(NamedTuple):
    file: Path
    listed: dict[str, str]  # its row of bks.csv

    def best_known(self, problem: Problem) -> Score:
        return Score(int(self.listed["vehicles"]) if trucks_first(problem) else 0, float(self.listed["bks"]))

    @property
    def proved(self) -> bool:
        return "yes" in (self.listed.get("optimal"), self.listed.get("proved_optimal"))


def trucks_first(problem: Problem) -> bool:
    return bool(problem.instance.benchmark and problem.instance.benchmark.trucks_first)


def gap(score: Score, known: Score) -> float:
    """In per cent. A plan with another number of trucks has none, where those count first."""
    return 100 * (score.cost / known.cost - 1) if score.trucks == known.trucks else math.nan


def mean_gap(gaps: list[float]) -> float:
    return fmean([gap for gap in gaps if not math.isnan(gap)] or [math.nan])


def parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--match", default="", metavar="REGEX", help="only the files with such a name")
    return parser


def cases(options: argparse.Namespace) -> list[Case]:
    found = []
    for path in map(Path.resolve, options.paths):
        folder = path if path.is_dir() else path.parent
        tables = [table for table in (folder / "bks.csv", folder.parent / "bks.csv") if table.is_file()]
        if not tables:
            sys.exit(f"There is no bks.csv in {folder} or above it.")
        for row in csv.DictReader(tables[0].read_text("utf-8-sig").splitlines()):
            file = tables[0].parent / row["file"]
            if path in (file, file.parent) and row["bks"] and re.search(options.match, file.name):
                found.append(Case(file, row))
    return found or sys.exit("No such instance has a cost in bks.csv.")


def run(file: Path, seed: int, settings: dict, busy: bool) -> tuple[Evaluation | None, float]:
    if busy:
        progress.time = SimpleNamespace(perf_counter=time.process_time)
    result = tdglrp.solve(tdglrp.load(file), "tsi_plus", seed, **settings)
    return result.evaluation, result.solve_s


def keep(problem: Problem, priced: Evaluation, folder: Path) -> None:
    """Unless the folder has as good a plan already."""
    file = folder / f"{problem.instance.name}.sol"
    kept = Score.of(problem, tdglrp.evaluate(problem, tdglrp.read_plan(file, problem)) if file.exists() else None)
    if Score.of(problem, priced).beats(kept):
        folder.mkdir(parents=True, exist_ok=True)
        for table in write_solution(file, problem.instance, priced)[1:]:
            table.unlink()


def main() -> int:
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=1)
    arguments.add_argument("--jobs", type=int, default=1, help="runs at a time")
    arguments.add_argument("--busy", action="store_true", help="count processor time, on a machine that has other work")
    arguments.add_argument("--keep", type=Path, metavar="DIR", help="for the plans that beat a listed cost")
    arguments.add_argument("--set", action="append", default=[], metavar="K=V", help="a parameter of tsi_plus")
    options = arguments.parse_args()
    settings = {key: yaml.safe_load(value) for key, _, value in (pair.partition("=") for pair in options.set)}
    settings["time_limit"] = options.seconds
    chosen, gaps, reached, faults, longest_s, fewest_trucks = cases(options), [], 0, 0, 0.0, []
    print("| instance | best known | our best | mean gap, % | |\n|---|--:|--:|--:|---|")
    with ProcessPoolExecutor(options.jobs) as pool:
        started = [
            [pool.submit(run, case.file, seed, settings, options.busy) for seed in range(options.seeds)]
            for case in chosen
        ]
        for case, futures in zip(chosen, started, strict=True):
            problem, (priced, seconds) = tdglrp.load(case.file), zip(*(one.result() for one in futures), strict=True)
            known, scores = case.best_known(problem), [Score.of(problem, plan) for plan in priced]
            best, own, remark = min(scores), [gap(score, known) for score in scores], ""
            if math.isinf(max(scores).cost):
                remark, faults = "A RUN FOUND NO FEASIBLE PLAN", faults + 1
            elif best.beats(known) and case.proved:
                remark, faults = "BELOW A PROVED OPTIMUM", faults + 1
            elif best.beats(known):
                remark = "below the listed cost"
                if options.keep:
                    keep(problem, priced[scores.index(best)], options.keep)
            gaps, reached, longest_s = gaps + own, reached + (not known.beats(best)), max(longest_s, *seconds)
            fewest_trucks += [score.trucks <= known.trucks for score in scores if known.trucks]
            print(f"| {problem.instance.name} | {known} | {best} | {mean_gap(own):z.3f} | {remark} |", flush=True)
    worst = max((gap for gap in gaps if not math.isnan(gap)), default=math.nan)
    if fewest_trucks:
        print(f"\nThe best known number of trucks in {fmean(fewest_trucks):.0%} of the runs. The gaps are of those.")
    print(
        f"\nMean gap {mean_gap(gaps):z.3f}%, worst run {worst:.3f}%, best known cost reached on {reached} of "
        f"{len(chosen)}. The longest run took {longest_s / options.seconds:.3f} of its time limit."
    )
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
