"""What a search returns."""

from dataclasses import dataclass, field, fields, replace
from textwrap import shorten
from typing import Any

from tdglrp.model.frames import Rows, chosen_frame
from tdglrp.model.plan import Plan
from tdglrp.model.plots import plot
from tdglrp.model.problem import Problem
from tdglrp.model.timetable import Event, Stop, TruckDay
from tdglrp.pricing.evaluation import Evaluation
from tdglrp.settings.source import Synthetic
from tdglrp.solvers.progress import TracePoint


@dataclass(frozen=True)
class Result:
    """`status` is "ok" or "infeasible", and then `error` says why.

    An infeasible result holds the best plan for the orders that can be served, if there are any, and
    `evaluation.unserved` lists the rest. A plan that was given, or made for other speeds, is held as it is.
    """

    status: str
    error: str | None = None
    plan: Plan | None = field(default=None, repr=False)
    evaluation: Evaluation | None = field(default=None, repr=False)
    breaks: tuple[str, ...] = ()  # the limits that the plan breaks, or that stood in the search's way
    iterations: int = 0
    solve_s: float = 0.0
    lower_bound: float | None = None
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)
    clock: bytes | None = field(default=None, repr=False)  # under a time limit: what the search read of the time
    eased: tuple[str, ...] = ()  # the customers for whom `planning_margin` is not kept

    @property
    def total_cost(self) -> float | None:
        return self.evaluation.total_cost if self.evaluation else None

    def __repr__(self) -> str:
        facts = [f"cost {self.total_cost:,.2f}", f"trucks {self.evaluation.vehicles}"] if self.evaluation else []
        facts += [f"breaks {' and '.join(self.breaks)}"] * bool(self.breaks)
        facts += [f"iterations {self.iterations}", f"{self.solve_s:.2f} s"] if self.iterations else []
        return f"<Result {self.status}: {', '.join(facts) or shorten(self.error or '', 100)}>"

    def to_frame(self, table: str | None = None) -> Any:
        """A pandas DataFrame of its `stops`, `routes`, `events`, `costs` or `convergence`."""
        priced = self.evaluation
        days = list(enumerate(priced.routes if priced else (), 1))
        names = [{"stops": "customers"}.get(spec.name, spec.name) for spec in fields(TruckDay) if spec.name != "events"]
        costs = {"total_cost": priced.total_cost, **priced.costs} if priced else {}
        tables = {
            "stops": lambda: _timetable(days, "stops", Stop),
            "routes": lambda: (["route", *names], [(n, *(getattr(day, name) for name in names)) for n, day in days]),
            "events": lambda: _timetable(days, "events", Event),
            "costs": lambda: (["part", "cost"], list(costs.items())),
            "convergence": lambda: (list(TracePoint._fields), list(self.trace)),
        }
        return chosen_frame("result", table, tables)

    def plot(self, problem: Problem | None = None, *, ax: Any = None, day: str | None = None) -> Any:
        """Draw the sites and any routes with matplotlib, and return the axes."""
        outcome = f"cost {self.total_cost:,.2f}" if self.status == "ok" else self.status
        sites = problem.instance if problem else vars(self)["_sites"]
        paid = self.evaluation.open_depots if self.evaluation else ()
        return plot(sites, self.plan.routes if self.plan else None, ax, day, outcome, paid)


def _timetable(days: list[tuple[int, TruckDay]], part: str, kind: type) -> Rows:
    names = [spec.name for spec in fields(kind)]
    rows = [
        (route, position, day.depot, *(getattr(row, name) for name in names))
        for route, day in days
        for position, row in enumerate(getattr(day, part), 1)
    ]
    return ["route", "position", "depot", *names], rows


def with_sites(result: Result, problem: Problem) -> Result:
    """So that a result and its plan can draw themselves. The arcs are left out, for they may fill gigabytes."""
    result = replace(result, plan=result.plan and replace(result.plan))
    kinds: Any = dict.fromkeys(problem.instance.vehicle_roads or ())
    sites = replace(problem.instance, roads=Synthetic(), vehicle_roads=kinds)
    for value in filter(None, (result, result.plan)):
        object.__setattr__(value, "_sites", sites)
    return result
