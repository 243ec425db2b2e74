"""Solve one run, in the driver or in an actor."""

import traceback
from collections.abc import Iterable
from pathlib import Path

from runners.store.rows import RunRows, failed_rows, result_rows
from runners.store.spec import RunSpec
from tdglrp import Problem, solve
from tdglrp.internal import Instance, find_solver, warm_up


def load_kernels(solvers: Iterable[str]) -> None:
    for name in solvers:
        warm_up(find_solver(name))


def attempt(spec: RunSpec, instance: Instance) -> RunRows:
    """Whatever the solver raises becomes a failed row."""
    solver = spec.solver
    settings = {**solver.parameters, **vars(spec.run)}
    if solver.plan is not None:
        settings["plan"] = solver.plan
    try:
        return result_rows(spec, solve(Problem(instance, spec.scenario), solver.name, **settings))
    except (Exception, SystemExit) as error:
        return failed_rows(spec, described(error))


def described(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    message = str(error) or ("out of memory" if isinstance(error, MemoryError) else "no message")
    return f"{type(error).__name__}: {message} (in {Path(frame.filename).name}, line {frame.lineno})"
