"""What a rule declares, and what its functions are given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import Column
from tdglrp.model.timetable import TruckDay
from tdglrp.model.vehicles import VehicleType
from tdglrp.settings.limits import TOLERANCE

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # a NumPy record: its fields are attributes, compiled or not
Step = Callable[..., Any]  # (day, visit, site, truck), and then the route if it takes five arguments
Faults = dict[str, np.ndarray]  # by a sentence with a place for their names, the customers that a kind cannot serve

WRONG_TRUCK = 0.25  # of a truckload: the overload that a search counts for a limit that is either kept or not
SLACK = 1e-6  # a floor that is summed in another order than the evaluator's must not prove too much
HELPERS: list[Callable[..., Any]] = []


class CostPart(NamedTuple):
    label: str
    daily: bool = True  # it follows from a day's routes. The others are paid alike on every day, for what is held
    location: bool = False  # it follows from the choice of sites


class DayUsage(NamedTuple):
    prefix: str  # for a sentence about it
    share: float
    routes: Sequence[TruckDay]
    visits_due: Mapping[str, int]  # by customer
    name: str | None
    clashes: Sequence[str]  # the customers whose order lines have no moment of their windows in common
    skip_costs: Mapping[str, float]  # of a visit, by the customers who may be left to a carrier


class Usage(NamedTuple):
    """A whole plan. `figures` holds the mean day's totals and costs, and each rule adds its own."""

    case: Case
    days: Sequence[DayUsage]
    figures: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Rule:
    """A limit or a cost. docs/rules.md shows how to write one.

    The evaluator, the search and the simulation all compile the same `step(day, visit, site, truck)`, and call it at
    every visit. It returns by what share the limit is broken there, or 0. `explain` takes the same arguments, and
    returns the sentence for a breach. Without `explain`, the rule limits nothing.
    """

    name: str  # of its breach
    _: KW_ONLY
    step: Step | None = None
    explain: Callable[..., str] | None = None
    settings: Mapping[str, float] = field(default_factory=dict)  # with defaults: `rule.NAME`, or a column of vehicles
    columns: Mapping[str, float] = field(default_factory=dict)  # of depots and customers, with the value of a blank
    state: Sequence[str] = ()  # its numbers in `day`, which start at 0
    costs: Mapping[str, CostPart] = field(default_factory=dict)  # it adds the daily ones up in `day`
    version: str = "1"

    # The rest serves the built-in rules.
    reads: Sequence[Column] = ()  # its columns of depots, customers, order lines and chargers
    load: Step | None = None  # a step that does not depend on the clock, and so is taken once for many departures
    arrive: Step | None = None  # before any rule's `step`
    leave: Step | None = None  # after them
    price: Callable[[Record, Record], None] | None = None  # (day, truck): its daily costs, from the day's totals
    penalised_as: str = "overload_share"  # the field of `day` to which its breaches add
    visit: Mapping[str, type] = field(default_factory=dict)  # its fields in `visit`
    truck: Callable[[Case, VehicleType], dict[str, Any]] | None = None  # those in `truck`
    sites: Callable[[Case, VehicleType], dict[str, np.ndarray]] | None = None  # and in `site`
    tables: Mapping[str, Callable[[Case], np.ndarray]] = field(default_factory=dict)  # in `route.driving.tables`
    features: Callable[[Case], dict[str, Any]] | None = None  # beyond the paper's model, and whether they are in use
    shared: Callable[[Usage], Iterator[str]] | None = None  # what ties routes together: its costs, and its breaches
    rules_out: Callable[[Any], Faults] | None = None  # given a `Reach`: the orders that alone break it
    impossible: Callable[[Case], str | None] | None = None  # why all orders together do


def helper(function: Function) -> Function:
    """Let steps call this function. It is compiled with them, so no rule needs to import Numba."""
    HELPERS.append(function)
    return function


@helper
def over(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0
