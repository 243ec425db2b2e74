"""Compile or load a solver's kernels before any clock starts."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np

from tdglrp.jit import build_name, kernel_folder
from tdglrp.model.arcs import listed_arcs
from tdglrp.model.instance import Classical, Customers, Depots, Instance, Speeds
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS, Solver

logger = logging.getLogger("tdglrp")

REPORT_EVERY_S = 5
FIRST_SOLVERS = {
    "solvers/plus": ("tsi_plus", 20),
    "solvers/paper": (DEFAULT_SOLVER, 2),
}  # and iterations that reach all
_loaded: set[tuple[str, str]] = set()


def warm_up(solver: Solver, model: str = "timed", *, many_classes: bool = False) -> None:
    """`model` is a `Problem.model`. On a cold cache one process compiles and says so, and the others wait for it."""
    kernels, variant = getattr(solver.search, "kernels", "pricing"), model + "-wide" * many_classes
    if (kernels, variant) in _loaded or numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return
    compiled = kernel_folder(kernels) / f"{variant}-{build_name()}.compiled"
    with nullcontext() if compiled.exists() else _compiling(kernel_folder(kernels)):
        problem, plan = _small_problem(model, many_classes), Plan((Route("a", ("c",)),))
        prove_infeasible(problem)
        evaluate(problem, plan)
        if kernels in FIRST_SOLVERS:
            name, iterations = FIRST_SOLVERS[kernels]
            SOLVERS[name].search(problem, SOLVERS[name].parameters(), Progress(iterations), 0)
        elif solver is SOLVERS["given"]:
            solver.search(problem, SimpleNamespace(plan=plan), Progress(1), 0)
        compiled.touch()
    _loaded.add((kernels, variant))


@contextmanager
def _compiling(folder: Path) -> Iterator[None]:
    from filelock import SoftFileLease

    logger.info("Compiling the solver's kernels. This happens once, and takes up to a minute.")
    started, ended = time.perf_counter(), threading.Event()

    def report() -> None:
        while not ended.wait(REPORT_EVERY_S):
            logger.info("Still compiling, after %.0f s.", time.perf_counter() - started)

    threading.Thread(target=report, daemon=True).start()
    try:
        with SoftFileLease(folder / "compiling.lease"):
            yield
    finally:
        ended.set()


def _small_problem(model: str, many_classes: bool) -> Problem:
    two, four = np.ones(2), np.ones(4)
    depots = Depots(("a", "b"), np.array([0.0, 0.1]), 0 * two, 4000 * two, two, two, two)
    # The last two customers cannot share a truck, which the search for fewer trucks has to find out.
    windows = np.array([[0.0, 0.0, 9.0, 9.0], [24.0, 24.0, 9.0, 9.0]])
    customers = Customers(tuple("cdef"), np.arange(4) / 30, four / 50, 500 * four, four / 4, *windows)
    speeds, classical = Speeds(two[:1], np.full((1, 257), 40.0)), Classical(900, 1) if model == "constant" else None
    roads = listed_arcs(6, np.arange(37), np.arange(36) / 4, np.full(36, 256)) if many_classes else Synthetic()
    return Problem(
        Instance("warm-up", depots, customers, speeds, roads, classical=classical),
        Scenario(max_trips=1 + (model == "fleet")),
    )
