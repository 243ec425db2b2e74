"""A solver whose plan gets dearer the further `x` is from 7 and unless `careful` is set. It takes no time."""

from dataclasses import dataclass

from tdglrp import Plan, Route, Solver


@dataclass(frozen=True)
class Parameters:
    x: float = 1.0
    careful: bool = False
    steps: int = 1

    def __post_init__(self):
        if self.steps > 5 and self.x > 9:
            raise ValueError("too many steps for that x")


def search(problem, parameters, progress, seed):
    ids, depot = problem.customer_ids, problem.depot_ids[seed % 2]
    alone = min(round(abs(parameters.x - 7)) + 2 * (not parameters.careful), len(ids) - 1)
    return Plan([*(Route(depot, [name]) for name in ids[:alone]), Route(depot, ids[alone:])])


solver = Solver(search, Parameters)
