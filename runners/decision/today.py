"""Today's plan, beside the recommended one on the days that it covers."""

from runners.decision.findings import Baseline, Totals
from runners.decision.pool import Candidate, Pool, punctuality
from runners.plan.days_in_common import on_days
from tdglrp import Plan, Problem, evaluate, solve
from tdglrp.errors import name_some
from tdglrp.model import days_of

NAME = "today's plan"


def todays_plan(pool: Pool, problem: Problem, plan: Plan, best: Candidate) -> tuple[Baseline, str]:
    """And the id of its stored run."""
    named, ours = {route.day for route in plan.routes}, best.priced
    # A route without a day is driven on every day.
    is_whole = None in named or named.issuperset(day.name for day in days_of(problem) if day.order_of)
    days = () if is_whole else tuple(day.name for day in days_of(problem) if day.name in named and day.share)
    if days:
        (problem, plan), ours = on_days(days, problem, plan), evaluate(*on_days(days, best.problem, best.plan))
    result = solve(problem, "given", plan=plan)
    assert result.plan and result.evaluation
    run_id, priced = pool.trials.keep("today", problem, plan, result), result.evaluation
    if faults := [sentence for sentence in priced.violations if sentence.endswith("(coverage)")]:
        fault = f"Today's plan does not serve the same orders, so it shows no saving. {name_some(faults, '; ')}."
        return Baseline(NAME, fault, days=days), run_id
    broken = f"Today's plan breaks these limits: {', '.join(priced.breaks)}." if priced.breaks else None
    measured = punctuality(problem, result.plan, pool.noise)
    on_time = measured.on_time if measured else None
    return Baseline(NAME, broken, Totals.of(priced), Totals.of(ours), on_time, days), run_id
