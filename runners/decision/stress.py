"""Whether the choice of depots holds with other demand and worse traffic."""

from dataclasses import dataclass, replace

from runners.decision.changes import with_demand
from runners.decision.comparison import DepotSet
from runners.decision.trials import Search, Trial
from tdglrp import Problem

DEMAND_CHANGE, LONGER_DRIVING = 0.2, 0.2


@dataclass(frozen=True)
class StressTest:
    name: str
    cost: float  # of the chosen depots
    best_depots: DepotSet
    best_cost: float
    holds: bool
    error: str | None

    @classmethod
    def of(cls, name: str, depots: DepotSet, trials: list[Trial], noise: float) -> "StressTest":
        """The first trial had these depots fixed."""
        cheapest = sorted(trials, key=lambda trial: trial.cost)
        best, chosen = cheapest[0], next((trial for trial in cheapest if trial.depots == depots), trials[0])
        return cls(name, chosen.cost, best.depots, best.cost, chosen.cost - best.cost <= noise, chosen.error)


def stress_searches(problem: Problem, like: Search) -> dict[str, Search]:
    """They choose depots anew, and so start from no plan. An order that outgrows the trucks is split."""
    instance, like = problem.instance, replace(like, scenario={}, start=None, pool=None)
    more, less = (replace(like, instance=with_demand(instance, 1 + sign * DEMAND_CHANGE)) for sign in (1, -1))
    searches = {
        f"{DEMAND_CHANGE:.0%} more demand": more.changed(split_orders=not instance.fixes_model),
        f"{DEMAND_CHANGE:.0%} less demand": less,
    }
    if not instance.fixes_model:
        gamma = (1 + LONGER_DRIVING) * problem.scenario.gamma
        searches[f"{LONGER_DRIVING:.0%} longer driving"] = like.changed(gamma=gamma)
    return searches
