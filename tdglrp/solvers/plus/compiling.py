"""The steps of compiling the fleet model's search, which different processes can take at once."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numba

from tdglrp.model.problem import Problem
from tdglrp.pricing.day import FleetDriving
from tdglrp.pricing.tables import lean_tables
from tdglrp.separate import link
from tdglrp.solvers.moves.estimates import build_estimates
from tdglrp.solvers.moves.insertion import insert_removed
from tdglrp.solvers.moves.score import get_penalties
from tdglrp.solvers.moves.tours import new_tour, read_tour
from tdglrp.solvers.plus.annealing import Annealing, anneal
from tdglrp.solvers.plus.fleet_solution import separate_functions
from tdglrp.solvers.plus.route_moves import reassign_all
from tdglrp.solvers.plus.routing import empty_solution


def compiling_steps(small: Problem, driving: FleetDriving) -> dict[str, Callable[[], Any]]:
    """For a problem with this `driving`, whose types are those of the small one."""
    solution = cache(lambda: empty_solution(small, build_estimates(lean_tables(small)), 0))

    def moves() -> None:
        annealing = Annealing.on(solution(), get_penalties(solution()), get_penalties(solution()))
        calls: Any = (anneal, annealing, 1), (insert_removed, 0.0), (read_tour, new_tour(solution())), (reassign_all,)
        for kernel, *arguments in calls:
            kernel.compile(tuple(map(numba.typeof, (solution(), *arguments))))

    def apart(function: Callable[..., Any]) -> None:
        link(solution(), function)

    return {"moves": moves} | {each.__name__: partial(apart, each) for each in separate_functions(driving)}
