"""Race depot sets, and say how sure their differences are. Costs are those of the mean day.

Each set is searched in several chains, which share no plan. So their costs are independent samples of what a search
of that length finds, and the difference of two sets' means estimates the difference of their true costs.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

DayName = str | None
DepotSet = tuple[str, ...]
Shares = Mapping[DayName, float]
History = dict[int, list[float]]  # by round: the least cost so far of each chain that has a plan

CONFIDENCE = 0.95
CONFIDENCE_PER_ROUND = 0.98  # so that CONFIDENCE holds though a race looks several times, and stops when it is sure
ALIKE = 0.003  # of the cost
SHORT_SEARCH_BIAS = 0.04  # of the cost: by so much more may the short searches of round 0 miss one set's best plan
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
    """Search on while a rival is neither clearly behind the leader nor like it. Round 0 has only short searches."""
    histories, running = defaultdict[DepotSet, History](dict), list(sets)
    for number in range(rounds):
        costs = search(number, running)
        for depots, its in costs.items():
            histories[depots][number] = its
        leader = min(running, key=lambda depots: min(costs[depots], default=math.inf))
        running = [each for each in running if each == leader or _is_open(costs[leader], costs[each], costs, number)]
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
        low, high = _after_equal_search(best, rival, options)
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


def _is_open(leader: list[float], rival: list[float], costs: Mapping[DepotSet, list[float]], number: int) -> bool:
    if not rival:  # it may not have been searched yet
        return number == 0
    low, high = _interval(leader, rival, costs.values(), number)
    return low <= 0 and max(high, -low) > ALIKE * min(leader)


def _after_equal_search(best: Option, rival: Option, options: Sequence[Option]) -> tuple[float, float]:
    """The interval in the last round that both ran. A set that joined after the race has only its one plan."""
    number = max((number for number, costs in rival.history.items() if costs and best.history.get(number)), default=1)
    leader, its = (o.history.get(number) or o.history.get(0) or [o.cost] for o in (best, rival))
    rounds = [number] if number else [0, 1]  # round 0 alone may have too few searches to show the noise
    samples = [o.history.get(each, []) for o in options for each in rounds]
    low, high = _interval(leader, its, samples, number)
    # A set that was clearly behind that round's leader is also behind one that has overtaken it since.
    leader_then = min(filter(None, [leader, *(o.history.get(number) for o in options)]), key=min)
    behind_then, _ = _interval(leader_then, its, samples, number)
    return max(low, behind_then) if behind_then > 0 else low, high


def _interval(leader: list[float], rival: list[float], sets: Iterable[list[float]], number: int) -> tuple[float, float]:
    """Student's, for the difference of the means. The noise is the search's, so all sets of the round show it."""
    samples = [costs for costs in sets if costs]
    if (freedom := sum(len(costs) - 1 for costs in samples)) < 1:
        return -math.inf, math.inf
    variance = sum(len(costs) * np.var(costs) for costs in samples) / freedom
    half = _student(freedom, CONFIDENCE_PER_ROUND) * math.sqrt(variance * (1 / len(leader) + 1 / len(rival)))
    if number == 0:
        half = math.hypot(half, SHORT_SEARCH_BIAS * min(leader))  # the two errors are independent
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
