"""Every order is served once, or else left to a carrier at its price, and nobody is visited without one."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from tdglrp.errors import name_some
from tdglrp.model.case import Case
from tdglrp.model.columns import ORDER, optional
from tdglrp.model.rules.rule import CostPart, Rule, Usage

CARRIER = "carrier cost, carrier price, courier cost, courier price, outsourcing cost, skip penalty"
SKIP_COST = optional("skip_cost", "money", CARRIER, of=ORDER)


def skip_costs(case: Case) -> np.ndarray:
    """[customer]: NaN where the order must be served."""
    return SKIP_COST.cells(case.instance.customers, case.scenario.costs.skip_per_order)


def _cover(usage: Usage) -> Iterator[str]:
    usage.figures.update(unserved=(), skipped=())
    for day in usage.days:
        visits, due = Counter(name for route in day.routes for name in route.customers), day.visits_due
        left = {name: times - visits[name] for name, times in due.items() if visits[name] < times}
        missed, skipped = ([name for name in left if (name in day.skip_costs) == priced] for priced in (False, True))
        usage.figures["skip_cost"] += day.share * math.fsum(left[name] * day.skip_costs[name] for name in skipped)
        usage.figures["skipped"] += tuple((day.name, name) for name in skipped)
        usage.figures["unserved"] += tuple((day.name, name) for name in missed)
        repeated = [name for name, times in visits.items() if times > due.get(name, times)]
        for sentence, names in (
            ("No route serves", missed),
            ("More than one visit is paid to", repeated),
            ("There is no order for the visit to", [name for name in visits if name not in due]),
        ):
            if names:
                yield f"{day.prefix}{sentence} {name_some(names)}"


COVERAGE = Rule(
    "coverage",
    reads=(SKIP_COST,),
    costs={"skip_cost": CostPart("Carriers")},
    features=lambda case: {"orders that a carrier may take": np.isfinite(skip_costs(case)).any()},
    shared=_cover,
)
