"""Compile or load a solver's kernels before any clock starts."""

import logging
from contextlib import nullcontext

import numba
import numpy as np
from filelock import SoftFileLease

from tdglrp.jit import build_name, kernel_folder
from tdglrp.model.evaluation import evaluate
from tdglrp.model.instance import Classical, Customers, Depots, Instance, Speeds
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.model.proofs import prove_infeasible
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS, Solver

logger = logging.getLogger("tdglrp")

_loaded: set[tuple[str, str]] = set()


def warm_up(solver: Solver, model: str = "timed") -> None:
    """`model` is a `Problem.model`. On a cold cache one process compiles and says so, and the others wait for it."""
    kernels = getattr(solver.search, "kernels", "model")
    if (kernels, model) in _loaded or numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return
    compiled = kernel_folder(kernels) / f"{model}-{build_name()}.compiled"
    cold = not compiled.exists()
    if cold:
        logger.info("Compiling the solver's kernels. This happens once, and takes up to a minute.")
    with SoftFileLease(kernel_folder(kernels) / "compiling.lease") if cold else nullcontext():
        problem = _small_problem(model)
        prove_infeasible(problem)
        evaluate(problem, Plan((Route("a", ("c",)),)))
        if name := {"solvers/plus": "tsi_plus", "solvers/paper": DEFAULT_SOLVER}.get(kernels):
            SOLVERS[name].search(problem, SOLVERS[name].parameters(), Progress(2 if name == DEFAULT_SOLVER else 20), 0)
        compiled.touch()
    _loaded.add((kernels, model))


def _small_problem(model: str) -> Problem:
    two, four = np.ones(2), np.ones(4)
    depots = Depots(("a", "b"), np.array([0.0, 0.1]), 0 * two, 4000 * two, two, two, two)
    customers = Customers(tuple("cdef"), np.arange(4) / 30, four / 50, 900 * four, four / 4, 0 * four, 24 * four)
    speeds, classical = Speeds(two[:1], np.full((1, 6), 40.0)), Classical(2400, 1) if model == "constant" else None
    return Problem(Instance("warm-up", depots, customers, speeds, Synthetic(), classical=classical), Scenario())
