"""Where no plan serves every order: which to leave out."""

from bisect import bisect_left
from collections.abc import Container
from dataclasses import replace

from tdglrp.model.days import Day, plans_by_day, with_days
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import Evaluation, evaluate
from tdglrp.pricing.proofs import prove_infeasible, ruled_out
from tdglrp.solvers.margin import fitted

FINEST_CUT = 128  # of all visits: a smaller share that does not fit is left out whole


def servable(day: Day) -> Day:
    """Without the orders that a proof rules out. If the rest are too much together, the heaviest go as well."""

    def is_impossible(day: Day) -> bool:
        return bool(prove_infeasible(with_days(day.whole, [day])))

    def without(names: Container[str]) -> Day:
        return replace(day, order_of={name: order for name, order in day.order_of.items() if name not in names})

    if not is_impossible(day):
        return day
    lost = set(day.clashes if day.whole.case.allowed.any() else day.order_of)
    while (rest := without(lost)).order_of and (reasons := ruled_out(rest.problem)):
        lost.update(rest.customer_of[part] for parts in reasons.values() for part in parts)
    heaviest = sorted(rest.order_of, key=lambda name: (name in rest.skip_costs, -rest.order_of[name].demand_kg))
    count = bisect_left(range(len(heaviest)), True, key=lambda n: not is_impossible(without({*lost, *heaviest[:n]})))
    return without({*lost, *heaviest[:count]})


def without_breaches(problem: Problem, plan: Plan, priced: Evaluation) -> Plan:
    """Leave out visits until each route keeps its limits, then each day, and then all days together."""
    routes: list[Route] = []
    for day, own in plans_by_day(problem, plan).items():
        if own.routes and set(priced.days[day.name].breaks) - {"coverage"}:
            day = day.visiting(own)
            alone = (_trimmed(day.problem, Plan((route,))) for route in day.inward(own).routes)
            own = Plan(day.outward(_trimmed(day.problem, Plan(tuple(r for each in alone for r in each.routes)))))
        routes += own.routes
    return _trimmed(problem, Plan(tuple(routes)))


def _trimmed(problem: Problem, plan: Plan) -> Plan:
    """As many visits as fit, those of the longest routes first. A share that does not fit is tried in halves."""
    routes = sorted(plan.routes, key=lambda route: -len(route.customers))
    visits = [(number, name) for number, route in enumerate(routes) for name in route.customers]
    unavoidable, waiting, best = {*evaluate(problem, Plan(())).breaks}, [visits], Plan(())
    kept: set[tuple[int, str]] = set()
    while waiting:
        tried = kept.union(share := waiting.pop())
        served = (route.serving({c for c in route.customers if (n, c) in tried}) for n, route in enumerate(routes))
        trial = Plan(tuple(route for route in served if route.customers))
        trial, priced = fitted(problem, trial, evaluate(problem, trial))
        if unavoidable.issuperset(priced.breaks):
            kept, best = tried, trial
        elif len(share) > max(len(visits) / FINEST_CUT, 1):
            waiting += [share[len(share) // 2 :], share[: len(share) // 2]]
    return best
