"""Compile or load a solver's kernels before any clock starts."""

import logging
from contextlib import nullcontext

import numba
import numpy as np
from filelock import SoftFileLease

from tdglrp.jit import build_name, kernel_folder
from tdglrp.model.evaluation import evaluate
from tdglrp.model.instance import Customers, Depots, Instance, Speeds
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.model.proofs import prove_infeasible
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS, Solver

logger = logging.getLogger("tdglrp")

_loaded: set[str] = set()


def warm_up(solver: Solver) -> None:
    """On a cold cache one process compiles, says so in the log, and the others wait for it."""
    kernels = _kernels_of(solver)
    if kernels in _loaded or numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return
    compiled = kernel_folder() / f"{kernels}-{build_name()}.compiled"
    cold = not compiled.exists()
    if cold:
        logger.info("Compiling the kernels of %s. This happens once, and takes up to a minute.", kernels)
    with SoftFileLease(kernel_folder() / "compiling.lease") if cold else nullcontext():
        problem = _small_problem()
        prove_infeasible(problem)
        evaluate(problem, Plan((Route("a", ("c",)),)))
        if kernels in SOLVERS:
            SOLVERS[kernels].search(
                problem, SOLVERS[kernels].parameters(), Progress(2 if kernels == DEFAULT_SOLVER else 20), 0
            )
        compiled.touch()
    _loaded.add(kernels)


def _kernels_of(solver: Solver) -> str:
    if solver is SOLVERS["tsi_plus"]:
        return "tsi_plus"
    return DEFAULT_SOLVER if solver in (SOLVERS[name] for name in (DEFAULT_SOLVER, "iaco", "lr_aco")) else "the model"


def _small_problem() -> Problem:
    two, four = np.ones(2), np.ones(4)
    depots = Depots(("a", "b"), np.array([0.0, 0.1]), 0 * two, 4000 * two, two, two, two)
    customers = Customers(tuple("cdef"), np.arange(4) / 30, four / 50, 900 * four, four / 4, 0 * four, 24 * four)
    return Problem(
        Instance("warm-up", depots, customers, Speeds(two[:1], np.full((1, 6), 40.0)), Synthetic()), Scenario()
    )
