"""The steps of compiling the fleet model's search, which different processes can take at once."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numba
import numpy as np

from tdglrp.model.problem import Problem
from tdglrp.pricing.tables import lean_tables
from tdglrp.separate import link
from tdglrp.solvers.location.lagrangian import locate
from tdglrp.solvers.location.nodes import Nodes
from tdglrp.solvers.moves.estimates import build_estimates
from tdglrp.solvers.moves.insertion import insert_removed
from tdglrp.solvers.moves.score import get_penalties, penalty_and_cost
from tdglrp.solvers.moves.tours import new_tour, read_tour
from tdglrp.solvers.plus.annealing import Annealing, anneal
from tdglrp.solvers.plus.depot_search import explore, new_depot_search
from tdglrp.solvers.plus.empty import empty_solution
from tdglrp.solvers.plus.fleet_reduction import place_absent
from tdglrp.solvers.plus.fleet_size import searches_fleet_size
from tdglrp.solvers.plus.fleet_solution import separate_functions
from tdglrp.solvers.plus.locating import mark_out_of_reach, price_routes
from tdglrp.solvers.plus.route_moves import reassign_all


def compiling_steps(small: Problem, problem: Problem) -> dict[str, Callable[[], Any]]:
    """Those that a day's problem needs. Its types are those of the small one."""
    solution = cache(lambda: empty_solution(small, build_estimates(lean_tables(small)), 0))

    def compile_for(kernel: Any, *arguments: Any) -> None:
        kernel.compile(tuple(map(numba.typeof, (solution(), *arguments))))

    def moves() -> None:
        compile_for(anneal, Annealing.on(solution(), get_penalties(solution()), get_penalties(solution())), 1)
        compile_for(insert_removed, 0.0)
        compile_for(read_tour, new_tour(solution()))
        compile_for(reassign_all)

    def depots() -> None:
        locations, near_depots = solution().locations, solution().estimates.near_depots
        nodes = Nodes(np.ones((len(locations.allowed), 1)), np.ones(1))
        locate(locations, nodes, 1, 1.0)
        explore(
            locations, nodes, new_depot_search(locations.allowed.copy(), nodes, 1, near_depots, solution().rng), 1.0, 1
        )
        compile_for(mark_out_of_reach, nodes.cost)
        compile_for(price_routes, nodes.cost)
        compile_for(penalty_and_cost)

    def fewer_trucks() -> None:
        compile_for(place_absent, solution().removed, 0, np.zeros(0, np.int64), 0.0, 0)

    def apart(function: Callable[..., Any]) -> None:
        link(solution(), function)

    steps: dict[str, Callable[[], Any]] = {"moves": moves}
    steps |= {each.__name__: partial(apart, each) for each in separate_functions(problem)} | {"depots": depots}
    return steps if searches_fleet_size(problem) else steps | {"fewer_trucks": fewer_trucks}
