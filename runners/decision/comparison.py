"""Race depot sets, and say how sure their differences are. Costs are those of the mean day.

Each set is searched in several chains, which share no plan. So their costs are independent samples of what a search
of that length finds, and the difference of two sets' means estimates the difference of their true costs.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

DayName = str | None
DepotSet = tuple[str, ...]
Shares = Mapping[DayName, float]
History = dict[int, list[float]]  # by round: the least cost so far of each chain that has a plan

CONFIDENCE = 0.95
CONFIDENCE_PER_ROUND = 0.985  # so that CONFIDENCE holds whenever a race stops: about Pocock's level for five looks
ALIKE = 0.003  # of the cost
ROUNDING = 1e-9  # of a cost


@dataclass
class Option:
    """A depot set, and its cheapest plan that keeps the service level."""

    depots: DepotSet
    cost: float = math.inf
    history: History = field(default_factory=dict)
    day_costs: dict[DayName, float] = field(default_factory=dict)
    on_time: float | None = None
    error: str | None = None
    verdict: str = ""  # best, tie, close, dearer, too often late or infeasible
    difference: float = math.inf  # from the best
    low: float = math.inf  # the ends of the difference's interval
    high: float = math.inf
    best_days: list[DayName] = field(default_factory=list)
    infeasible_days: list[DayName] = field(default_factory=list)


def race(
    search: Callable[[int, list[DepotSet]], Mapping[DepotSet, list[float]]], sets: Collection[DepotSet], rounds: int
) -> dict[DepotSet, History]:
    """Search on while a rival is neither clearly behind the leader nor like it. Round 0 may have too few chains."""
    histories, running = defaultdict[DepotSet, History](dict), list(sets)
    for number in range(rounds):
        costs = search(number, running)
        for depots, its in costs.items():
            histories[depots][number] = its
        leader = min(running, key=lambda depots: min(costs[depots], default=math.inf))
        running = [
            depots
            for depots in running
            if depots == leader or (_is_open(costs[leader], costs[depots]) if costs[depots] else number == 0)
        ]
        if len(running) == 1 and number:
            break
    return histories


def compare(options: Sequence[Option], shares: Shares) -> list[Option]:
    """The options, the best first, with their verdicts and the days on which each is cheapest."""
    best, *rivals = ranked = sorted(
        options, key=lambda o: (bool(o.verdict), o.cost, len(o.infeasible_days), len(o.depots), o.depots)
    )
    rivals = [rival for rival in rivals if not rival.verdict]
    best.verdict, best.difference, best.low, best.high = "best", 0.0, 0.0, 0.0
    for rival in rivals:
        rival.difference, margin = rival.cost - best.cost, _day_to_day_margin(best, rival, shares)
        low, high = _interval(*_after_equal_search(best, rival))
        rival.low, rival.high = min(low, rival.difference - margin), max(high, rival.difference + margin)
    # No difference counts as surer than a larger one, or as smaller than a smaller one.
    for larger, smaller in pairwise(reversed(rivals)):
        smaller.low = min(smaller.low, 0.0) if larger.low <= 0 else smaller.low
    alike = True
    for rival in rivals:
        alike = alike and max(rival.high, -rival.low) <= ALIKE * best.cost
        rival.verdict = "tie" if alike else "dearer" if rival.low > 0 else "close"
    for day in shares:
        costs = [option.day_costs.get(day, math.inf) for option in ranked]
        for option, cost in zip(ranked, costs, strict=True):
            if cost <= min(costs) * (1 + ROUNDING):
                option.best_days.append(day)
    return ranked


def _is_open(leader: list[float], rival: list[float]) -> bool:
    low, high = _interval(leader, rival)
    return low <= 0 and max(high, -low) > ALIKE * min(leader)


def _after_equal_search(*options: Option) -> list[list[float]]:
    """Their chains in the last round that all of them ran. A set that joined after the race has its one plan."""
    shared = set.intersection(*({number for number, costs in o.history.items() if costs} for o in options))
    return [o.history[max(shared)] if shared else [o.cost] for o in options]


def _interval(leader: Sequence[float], rival: Sequence[float]) -> tuple[float, float]:
    """Student's, for the difference of the means."""
    if (freedom := len(leader) + len(rival) - 2) < 1:
        return -math.inf, math.inf
    variance = (len(leader) * np.var(leader) + len(rival) * np.var(rival)) / freedom
    half = _student(freedom, CONFIDENCE_PER_ROUND) * math.sqrt(variance * (1 / len(leader) + 1 / len(rival)))
    difference = float(np.mean(rival) - np.mean(leader))
    return difference - half, difference + half


def _day_to_day_margin(best: Option, rival: Option, shares: Shares) -> float:
    """The days are a sample of the year: a paired t interval, with Kish's effective number of days."""
    weights = np.array(list(shares.values()))
    if (days := 1 / (weights**2).sum()) < 1.5:
        return 0.0
    differences = np.array([rival.day_costs[day] - best.day_costs[day] for day in shares])
    variance = weights @ (differences - weights @ differences) ** 2 / (days - 1)
    return _student(days - 1, CONFIDENCE) * math.sqrt(variance)


def _student(freedom: float, confidence: float) -> float:
    return float(stdtrit(max(freedom, 1.0), (1 + confidence) / 2))
