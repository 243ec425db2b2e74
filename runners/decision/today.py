"""Today's plan and today's depots, beside the recommended plan."""

from dataclasses import dataclass, replace

from runners.decision.comparison import DayName, DepotSet
from runners.decision.pool import Candidate, Pool, needed_depots
from runners.decision.trials import Trials
from runners.plan.days_in_common import on_days
from tdglrp import Evaluation, Plan, Problem, evaluate, solve
from tdglrp.errors import name_some
from tdglrp.model import days_of

PLAN, DEPOTS = "today's plan", "today's depots, planned anew"


@dataclass(frozen=True)
class Totals:
    parts: dict[str, float]
    cost: float
    carbon_kg: float  # of trucks and depots

    @classmethod
    def of(cls, priced: Evaluation) -> "Totals":
        return cls(dict(priced.costs), priced.total_cost, priced.transport_carbon_kg + priced.depot_carbon_kg)


@dataclass(frozen=True)
class Baseline:
    name: str
    problem: str | None  # the limits that it breaks, or why it cannot be compared
    today: Totals | None = None
    recommended: Totals | None = None  # on the same days
    on_time: float | None = None
    days: tuple[DayName, ...] = ()  # if these are not all

    @property
    def sides(self) -> list[Totals]:
        """Today's and the recommended, or none if they cannot be compared."""
        return [self.today, self.recommended] if self.today and self.recommended else []


def as_today(problem: Problem, named: DepotSet) -> Problem:
    """`open` and `closed` are about tomorrow. Only the table's must_open holds today too."""
    return Problem(problem.instance, replace(problem.scenario, open=named, closed=()))


def todays_depots(problem: Problem, named: DepotSet, plan: Plan | None) -> DepotSet:
    return needed_depots(as_today(problem, named), plan or Plan(())) if named or plan else ()


def todays_plan(trials: Trials, problem: Problem, plan: Plan, best: Candidate) -> tuple[Baseline, str]:
    """On the days that it covers. And the id of its stored run."""
    named, ours = {route.day for route in plan.routes}, best.priced
    # A route without a day is driven on every day.
    is_whole = None in named or named.issuperset(day.name for day in days_of(problem) if day.order_of)
    days = () if is_whole else tuple(day.name for day in days_of(problem) if day.name in named and day.share)
    if days:
        problem, plan = on_days(days, problem, plan)
        ours = evaluate(*on_days(days, best.problem, best.plan))
    result = solve(problem, "given", plan=plan)
    assert result.plan and result.evaluation
    run_id, priced = trials.keep("today", problem, plan, result), result.evaluation
    if faults := [sentence for sentence in priced.violations if sentence.endswith("(coverage)")]:
        fault = f"Today's plan does not serve the same orders, so it shows no saving. {name_some(faults, '; ')}."
        return Baseline(PLAN, fault, days=days), run_id
    broken = f"Today's plan breaks these limits: {', '.join(priced.breaks)}." if priced.breaks else None
    on_time = Candidate(problem, result.plan, best.noise).on_time
    return Baseline(PLAN, broken, Totals.of(priced), Totals.of(ours), on_time, days), run_id


def planned_anew(pool: Pool, depots: DepotSet, best: Candidate, error: str | None) -> Baseline:
    if not (today := pool.best(depots)):
        return Baseline(DEPOTS, f"Today's depots are infeasible. {error}")
    late = None if pool.keeps_level(today) else "No plan for today's depots kept the service level."
    return Baseline(DEPOTS, late, Totals.of(today.priced), Totals.of(best.priced), today.on_time)
