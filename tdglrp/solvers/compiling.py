"""Compile or load a solver's kernels before any clock starts."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np

from tdglrp.jit import build_name, kernel_folder
from tdglrp.model.days import days_of, typical_day
from tdglrp.model.instance import Benchmark, Classical, Customers, Depots, Instance, Speeds
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.pricing.simulation import simulate
from tdglrp.roads.tables import listed_arcs
from tdglrp.settings import Noise
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS, Solver

logger = logging.getLogger("tdglrp")

# By the folder of their kernels, with iterations that reach all of them.
FIRST_SOLVERS = {"solvers/plus": ("tsi_plus", 20), "solvers/paper": (DEFAULT_SOLVER, 2)}
SMALL_PLAN = Plan((Route("a", ("c",)),))
_loaded: set[Path] = set()


def warm_up(solver: Solver, problem: Problem, *, simulates: bool = False) -> None:
    """On a cold cache, the processes that call this share the steps of compiling, and wait for each other."""
    stages = list(_stages(solver, problem, simulates))
    missing = [marker for steps in stages for marker in steps if marker not in _loaded and not marker.exists()]
    if missing:
        logger.info("Compiling the solver's kernels. This happens once.", extra={"compiling": True})
    with ExitStack() as stack:
        # Each process compiles anew what the steps have in common, so one without a core goes no step ahead.
        cores = range(numba.config.NUMBA_DEFAULT_NUM_THREADS if missing else 0)  # type: ignore[attr-defined]
        has_core = any(_leased(stack, missing[0].with_name(f"core-{core}"), waits=False) for core in cores)
        for steps in stages:
            for waits in (False, True) if has_core else (True,):
                for marker, step in steps.items():
                    if marker not in _loaded:
                        _take(step, marker, waits)


def missing_kernels(solver: Solver, problem: Problem, *, simulates: bool = False) -> frozenset[str]:
    """The names of the steps that `warm_up` would have to compile."""
    stages = _stages(solver, problem, simulates)
    return frozenset(str(marker) for steps in stages for marker in steps if not marker.exists())


def _take(step: Callable[[], Any], marker: Path, waits: bool) -> None:
    with ExitStack() as stack:
        if marker.exists() or _leased(stack, marker, waits=waits):
            step()
            marker.touch()
            _loaded.add(marker)


def _leased(stack: ExitStack, path: Path, *, waits: bool) -> bool:
    """Whether this process now holds the name, until the stack closes."""
    from filelock import SoftFileLease, Timeout

    try:
        stack.enter_context(SoftFileLease(path.with_suffix(".lease")).acquire(blocking=waits))
    except Timeout:
        return False
    return True


def _stages(solver: Solver, problem: Problem, simulates: bool) -> Iterator[dict[Path, Callable[[], Any]]]:
    """Each has steps that need not wait for one another, by the files that say that they have been compiled."""
    kernels, day = getattr(solver.search, "kernels", "pricing"), typical_day(problem)
    wide = problem.instance.speeds.speed_kmh.shape[1] > 256
    models = {"steady"} if problem.is_steady else {problem.model, day.model}  # pallets or a cap may set them apart
    if days_of(problem)[1:] and any(kind.kind.count for kind in problem.vehicle_types):
        models.add("fleet")  # the days share those trucks
    for model in sorted(models) if not numba.config.DISABLE_JIT else ():  # type: ignore[attr-defined]
        small = _small_problem(model, wide)
        parts: dict[str, Callable[[], Any]] = {}
        if kernels == "solvers/plus" and model == "fleet":
            from tdglrp.solvers.plus.compiling import compiling_steps

            parts = compiling_steps(small, day)
        folder, build = kernel_folder(kernels), f"{model}{'-wide' * wide}-{build_name()}"
        parts["pricing"] = partial(_price, small, kernels)
        if simulates and model == "fleet":
            parts["simulation"] = partial(simulate, small, SMALL_PLAN, Noise(days=1))
        for steps in parts, {"search": partial(_search, small, kernels)}:
            yield {folder / f"{build}-{name}.compiled": step for name, step in steps.items()}


def _price(small: Problem, kernels: str) -> None:
    prove_infeasible(small)
    evaluate(small, SMALL_PLAN)
    if kernels in ("solvers/moves", "solvers/plus"):
        SOLVERS["given"].search(small, SimpleNamespace(plan=SMALL_PLAN), Progress(1), 0)


def _search(small: Problem, kernels: str) -> None:
    if kernels in FIRST_SOLVERS:
        name, iterations = FIRST_SOLVERS[kernels]
        SOLVERS[name].search(small, SOLVERS[name].parameters(), Progress(iterations), 0)


@cache
def _small_problem(model: str, many_classes: bool) -> Problem:
    two, four = np.ones(2), np.ones(4)
    depots = Depots(("a", "b"), np.array([0.0, 0.1]), 0 * two, 4000 * two, two, two, two)
    # The last two customers cannot share a truck, which the search for fewer trucks has to find out.
    windows = np.array([[0.0, 0.0, 9.0, 9.0], [24.0, 24.0, 9.0, 9.0]])
    customers = Customers(tuple("cdef"), np.arange(4) / 30, four / 50, 500 * four, four / 4, *windows)
    speeds, classical = Speeds(two[:1], np.full((1, 257), 40.0)), Classical(900, 1) if model == "constant" else None
    roads = listed_arcs(6, np.arange(37), np.arange(36) / 4, np.full(36, 256)) if many_classes else Synthetic()
    instance = Instance("warm-up", depots, customers, speeds, roads, classical=classical)
    if model == "steady":
        vehicles = {"truck": {"payload_kg": 2000.0, "fixed_cost": 1000.0, "cost_per_km": 1.0}}
        instance = replace(instance, vehicles=vehicles, benchmark=Benchmark(timed=True))
    return Problem(instance, Scenario(max_trips=1 + (model == "fleet")))
