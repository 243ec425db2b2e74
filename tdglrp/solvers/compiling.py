"""Compile or load a solver's kernels before any clock starts."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np

from tdglrp.jit import build_name, kernel_folder
from tdglrp.model.days import days_of, typical_day
from tdglrp.model.instance import Benchmark, Classical, Customers, Depots, Instance, Speeds
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.roads.tables import listed_arcs
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS, Solver

logger = logging.getLogger("tdglrp")

FIRST_SOLVERS = {
    "solvers/plus": ("tsi_plus", 20),
    "solvers/paper": (DEFAULT_SOLVER, 2),
}  # and iterations that reach all
_loaded: set[Path] = set()


def warm_up(solver: Solver, problem: Problem) -> None:
    """On a cold cache one process compiles and says so, and the others wait for it."""
    kernels = getattr(solver.search, "kernels", "pricing")
    for marker, model, many_classes in _builds(solver, problem):
        with nullcontext() if marker.exists() else _compiling(marker.parent):
            small = _small_problem(model, many_classes)
            prove_infeasible(small)
            evaluate(small, plan := Plan((Route("a", ("c",)),)))
            if kernels in FIRST_SOLVERS:
                name, iterations = FIRST_SOLVERS[kernels]
                SOLVERS[name].search(small, SOLVERS[name].parameters(), Progress(iterations), 0)
            elif solver is SOLVERS["given"]:
                solver.search(small, SimpleNamespace(plan=plan), Progress(1), 0)
            marker.touch()
        _loaded.add(marker)


def missing_kernels(solver: Solver, problem: Problem) -> frozenset[str]:
    """The names of the builds that `warm_up` would have to compile."""
    return frozenset(str(marker) for marker, *_ in _builds(solver, problem) if not marker.exists())


def _builds(solver: Solver, problem: Problem) -> list[tuple[Path, str, bool]]:
    """Those that are not loaded yet, each with the file that says that it has been compiled."""
    folder = kernel_folder(getattr(solver.search, "kernels", "pricing"))
    wide = problem.instance.speeds.speed_kmh.shape[1] > 256
    models = {problem.model, typical_day(problem).model}  # they differ by pallets on order lines, or by a cap
    models = {"steady"} if problem.is_steady else models
    if days_of(problem)[1:] and any(kind.kind.count for kind in problem.vehicle_types):
        models.add("fleet")  # the days share those trucks
    builds = [(folder / f"{model}{'-wide' * wide}-{build_name()}.compiled", model, wide) for model in sorted(models)]
    return [build for build in builds if build[0] not in _loaded and not numba.config.DISABLE_JIT]  # type: ignore[attr-defined]


@contextmanager
def _compiling(folder: Path) -> Iterator[None]:
    from filelock import SoftFileLease

    logger.info(
        "Compiling the solver's kernels. This happens once, and takes up to a minute.", extra={"compiling": True}
    )
    with SoftFileLease(folder / "compiling.lease"):
        yield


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
