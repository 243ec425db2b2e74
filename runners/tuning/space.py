"""What is tuned, and on which cases. A case is a run whose solver is still to be given its parameters."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from runners.config.catalog import is_path, is_solver_key
from runners.config.grids import Axes, Cell, Grid
from runners.config.request import Request
from runners.config.sampling import varying, with_type
from runners.config.values import Interval
from runners.store import RunSpec, SolverChoice
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tdglrp import InputError

LEAST_CASES = 4  # without seed=..., there are seeds for this many
LEAST_HELD_OUT = 8  # with fewer than six pairs, Wilcoxon's test can never reach 5%
TUNING, HELD_OUT = "tuning", "held_out"  # the two studies, as `tdglrp report --study` names them


@dataclass(frozen=True)
class Task:
    space: Axes  # for each tuned setting, an interval or the values to choose from
    cases: list[RunSpec]  # with the untuned parameters, in the order in which a trial meets them
    held_out: list[RunSpec]


def read_task(request: Request, held_out: Axes, instances: InstanceCache) -> Task:
    """`held_out` are the settings in which the winner's test differs from the tuning."""
    first = request.unsampled[0]
    space = _space_of(first)
    if any(_space_of(grid) != space for grid in request.unsampled):
        raise InputError("All grids of a tuning must vary the same solver.* settings in the same way.")
    _check_ends(request, first, space)
    if shared := sorted(held_out.keys() & {"solver", *space}):
        raise InputError(f"test.{shared[0]} cannot be set: the test compares the tuned {shared[0]} with the untuned.")

    def planned(changes: Axes, study: str) -> list[RunSpec]:
        kept = [{key: grid.axes[key] for key in grid.axes if key not in space} for grid in request.unsampled]
        return plan_runs(request.with_grids([Grid(axes | changes, study) for axes in kept]), instances)

    cases, seeds = planned({}, TUNING), {}
    if len({case.solver.name for case in cases}) > 1:
        raise InputError("tune takes one solver at a time.")
    if "seed" not in request.named_keys():
        seeds["seed"] = range(math.ceil(LEAST_CASES / len(cases)))
        cases = planned(dict(seeds), TUNING)
    if not held_out:
        used = {case.run.seed for case in cases}
        count = max(len(used), math.ceil(LEAST_HELD_OUT * len(used) / len(cases)))
        held_out = {"seed": range(max(used) + 1, max(used) + 1 + count)}
    tests = planned(seeds | held_out, HELD_OUT)
    seen = {(case.origin.digest, case.run.seed) for case in cases}
    if case := next((case for case in tests if (case.origin.digest, case.run.seed) in seen), None):
        raise InputError(f"test.* must leave out what is tuned on: {case.origin.name}, seed {case.run.seed}.")
    return Task(space, _in_turn(cases, request.options.sample_seed), tests)


def with_parameters(case: RunSpec, values: Cell) -> RunSpec:
    solver = case.solver
    parameters = {**solver.parameters, **{key.removeprefix("solver."): value for key, value in values.items()}}
    configs = {group: name for group, name in case.configs.items() if group != "solver"}
    return replace(case, solver=SolverChoice.of(solver.name, parameters, solver.plan), configs=configs)


def _space_of(grid: Grid) -> Axes:
    space: Axes = {}
    for key in sorted(varying(grid)):
        values = grid.axes[key]
        if is_solver_key(key) and key != "solver" and not is_path(key):
            space[key] = [with_type(key, values[0], grid)] if isinstance(values[0], Interval) else values
        elif isinstance(values[0], Interval):
            raise InputError(f"{key}=interval(...) cannot be tuned: only solver.* settings can. List its values.")
    if not space:
        raise InputError("There is nothing to tune. Give a setting a range, as in 'solver.beta=interval(1,8)'.")
    return space


def _check_ends(request: Request, grid: Grid, space: Axes) -> None:
    """Each value that a trial may take must be allowed, with the others at their one end or at the other."""
    fixed, ends = grid.first_cell, {key: _ends(values) for key, values in space.items()}
    for key, value in [(name, end) for name in space for end in ends[name]]:
        for side in (0, -1):
            cell = fixed | {other: ends[other][side] for other in space} | {key: value}
            try:
                list(request.with_grids([Grid({name: [one] for name, one in cell.items()})]).settings())
                break
            except InputError:
                if side == -1:
                    raise


def _ends(values: Sequence[Any]) -> list[Any]:
    if isinstance(values[0], Interval):
        return [values[0].low, values[0].high]
    return [values[0], values[-1]] if isinstance(values, range) else list(values)


def _in_turn(cases: list[RunSpec], seed: int) -> list[RunSpec]:
    """Every instance once before any has its second seed, so that the first few cases are a fair sample."""
    return sorted(cases, key=lambda case: (case.run.seed, random.Random(f"{seed} {case.run_id}").random()))
