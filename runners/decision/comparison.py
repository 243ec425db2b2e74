"""Compare depot sets that were searched equally long. Costs are those of the mean day."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from tdglrp import Evaluation

DayName = str | None
Shares = Mapping[DayName, float]

CONFIDENCE = 0.95
ROUNDING = 1e-9  # of a cost
SITE_COSTS = ("depot_fixed_cost", "depot_carbon_cost", "charger_fixed_cost")


@dataclass
class Option:
    """A depot set. Its cost is that of its cheapest search; the others show the noise."""

    depots: tuple[str, ...]
    cost: float = math.inf
    searches: list[dict[DayName, float]] = field(default_factory=list)  # each day's cost, the cheapest search first
    error: str | None = None
    difference: float = math.inf  # from the best
    margin: float = 0.0  # the half-width of the difference's interval
    tie: bool = False
    best_days: list[DayName] = field(default_factory=list)
    infeasible_days: list[DayName] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return self.cost < math.inf


def day_costs(priced: Evaluation, shares: Shares) -> dict[DayName, float]:
    """What each day costs, with all the plan's depots and chargers paid."""
    days = getattr(priced, "days", None) or {None: priced}
    running = {name: its.total_cost - _site_cost(its) for name, its in days.items()}
    return {name: _site_cost(priced) + running.get(name, 0.0) for name in shares}


def compare(options: Sequence[Option], shares: Shares) -> list[Option]:
    """The options, the cheapest first, with their differences from it and the days on which each is best."""
    best, *rivals = ranked = sorted(options, key=lambda o: (o.cost, len(o.infeasible_days), len(o.depots), o.depots))
    best.difference = 0.0
    for rival in (rival for rival in rivals if rival.feasible):
        noise = search_noise([best, rival], shares)
        rival.difference = rival.cost - best.cost
        rival.tie = rival.difference <= noise + ROUNDING * best.cost
        rival.margin = max(noise, _day_to_day_margin(best, rival, shares))
    for day in shares:
        costs = [option.searches[0].get(day, math.inf) if option.searches else math.inf for option in ranked]
        for option, cost in zip(ranked, costs, strict=True):
            if cost <= min(costs) * (1 + ROUNDING):
                option.best_days.append(day)
    return ranked


def search_noise(options: Sequence[Option], shares: Shares) -> float:
    """How far apart two searches may end by chance alone, as the repeated searches of these options show."""
    weights = np.array(list(shares.values()))
    repeated = [_table(option, shares) for option in options if option.feasible and len(option.searches) > 1]
    if not repeated:
        return 0.0
    variances = np.array([weights**2 * costs.var(axis=0, ddof=1) for costs in repeated])
    if not variances.any():
        return 0.0
    freedoms = np.array([[len(costs) - 1] for costs in repeated])
    freedom = variances.sum() ** 2 / (variances**2 / freedoms).sum()  # Welch and Satterthwaite
    return _student(freedom) * math.sqrt(2 * variances.sum() / len(repeated))


def _day_to_day_margin(best: Option, rival: Option, shares: Shares) -> float:
    """The days are a sample of the year: a paired t interval, with Kish's effective number of days."""
    weights = np.array(list(shares.values()))
    if (days := 1 / (weights**2).sum()) < 1.5:
        return 0.0
    differences = _table(rival, shares)[0] - _table(best, shares)[0]
    variance = weights @ (differences - weights @ differences) ** 2 / (days - 1)
    return _student(days - 1) * math.sqrt(variance)


def _table(option: Option, shares: Shares) -> np.ndarray:
    return np.array([[search[day] for day in shares] for search in option.searches])


def _student(freedom: float) -> float:
    return float(stdtrit(max(freedom, 1.0), (1 + CONFIDENCE) / 2))


def _site_cost(priced: Evaluation) -> float:
    return sum(getattr(priced, part) for part in SITE_COSTS)
