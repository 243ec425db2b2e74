"""The trade-off between cost and carbon.

The carbon price changes neither what a plan does nor whether it is feasible. So every plan is a straight line, its
cost without carbon plus the price times its tonnes, and the best plan at any price lies on the lowest line there.
Some plans of the front lie on it at no price. Only a carbon cap finds those.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from runners.report.analysis.cells import joined
from runners.report.content import Table
from runners.report.results import CARBON_POLICY
from runners.report.statistics import SAME
from runners.report.study import Study, numbered, side_by_side

KG_PER_TONNE = 1000
CAP_SLACK_KG = 1e-6  # the evaluator allows for rounding too
MOST_PLAN_PRICES = 200_000  # past this, only the front is listed: no other plan is best at any price


class TradeOff(NamedTuple):
    """The plans for one problem at all of its carbon prices and caps."""

    cell: int  # one of its cells, for its name
    prices: np.ndarray  # those searched under the loosest cap
    caps: np.ndarray  # rising, with inf for none
    plans: pd.DataFrame
    front: pd.DataFrame  # those that no other beats in both, cheapest first, with `best_at_some_price`
    from_price: pd.Series  # of those that are the best at some price, the lowest such price


def trade_offs(study: Study, all_runs: pd.DataFrame) -> Iterator[TradeOff]:
    """One for each problem that the study solves at several prices or caps. Plans from other studies count too."""
    runs, by_family = study.runs[study.runs.status.isin(("ok", "infeasible"))], all_runs.groupby("family")
    for family, own in runs.assign(cap=runs.carbon_cap_kg.astype(float).fillna(np.inf)).groupby("family", sort=False):
        caps, solved = np.unique(own.cap), own[own.status == "ok"]
        prices = np.unique(solved.carbon_price[solved.cap == solved.cap.max()])
        if solved.carbon_kg.any() and max(len(prices), len(caps)) > 1:
            plans = by_family.get_group(family)
            plans = plans[(plans.status == "ok") & (plans.carbon_kg <= caps[-1] + CAP_SLACK_KG)]
            front = _front(plans.iloc[pareto_front(plans.cost_without_carbon.to_numpy(), plans.carbon_kg.to_numpy())])
            rows, from_price = lowest_lines(front.cost_without_carbon.to_numpy(), front.carbon_kg.to_numpy())
            hull = np.interp(-front.carbon_kg, -front.carbon_kg.iloc[rows], front.cost_without_carbon.iloc[rows])
            front.insert(5, "best_at_some_price", front.cost_without_carbon <= hull * (1 + SAME))
            yield TradeOff(solved.cell.iloc[0], prices, caps, plans, front, pd.Series(from_price, front.index[rows]))


def pareto_front(cost: np.ndarray, carbon_kg: np.ndarray) -> list[int]:
    """The rows that no other matches in both and beats in one, cheapest first. Of equal ones, one."""
    front: list[int] = []
    for row in np.lexsort((carbon_kg, cost)).tolist():
        if not front or carbon_kg[row] < carbon_kg[front[-1]] * (1 - SAME):
            if front and cost[row] <= cost[front[-1]] * (1 + SAME):
                front.pop()
            front.append(row)
    return front


def lowest_lines(cost: np.ndarray, carbon_kg: np.ndarray) -> tuple[list[int], list[float]]:
    """The rows of a front that are the best at some price, and the price per tonne from which each is."""

    def break_even(dirtier: int, cleaner: int) -> float:
        return KG_PER_TONNE * (cost[cleaner] - cost[dirtier]) / (carbon_kg[dirtier] - carbon_kg[cleaner])

    from_price = {0: 0.0}
    for row in range(1, len(cost)):
        while (last := max(from_price)) and break_even(last, row) <= from_price[last]:
            del from_price[last]
        from_price[row] = break_even(last, row)
    return list(from_price), list(from_price.values())


def tables(study: Study, found: list[TradeOff]) -> Iterator[Table]:
    cases = study.first_runs.loc[[each.cell for each in found]]
    keys = [name for name in study.cases if name not in CARBON_POLICY and numbered(cases, [name]).any()]

    def table(name: str, title: str, note: str, rows: Callable[[TradeOff], pd.DataFrame]) -> Table:
        frames = list(map(rows, found))
        frame = side_by_side(cases[keys].iloc[np.repeat(range(len(found)), list(map(len, frames)))], pd.concat(frames))
        frame["open_depots"] = joined(frame.open_depots)
        return Table(name, title, note, frame, (*keys, *CARBON_POLICY), data_only=not note)

    if any(len(each.prices) > 1 for each in found):
        note = (
            "The cheapest of all plans found. Search noise is how much dearer the best one searched at that price is."
        )
        yield table("carbon_prices", "The best plan at each carbon price", note, _at_prices)
    if any(len(each.caps) > 1 for each in found):
        note = "The cheapest plan within each cap, of any run, with carbon unpriced. In an empty row none was found."
        yield table("carbon_caps", "The best plan under each carbon cap", note, _at_caps)
    if found:
        note = (
            "Each is the cheapest plan found from its price a tonne to the next. Unswept prices may have better ones."
        )
        yield table("carbon_switches", "Prices at which the best plan changes", note, _switches)
        note = "No plan found is both cheaper and cleaner than one of these. Each is measured against the cheapest."
        yield table("pareto", "Pareto front of cost and carbon", note, lambda each: each.front)
        whole = sum(len(each.plans) * len(each.prices) for each in found) <= MOST_PLAN_PRICES
        yield table("plan_prices", "Every plan at every price", "", lambda each: _priced(each, whole=whole))


def _front(plans: pd.DataFrame) -> pd.DataFrame:
    front = plans[["cost_without_carbon", "carbon_kg"]]
    extra = front.cost_without_carbon - front.cost_without_carbon.min()
    avoided = front.carbon_kg.max() - front.carbon_kg
    front = front.assign(extra_cost=extra, avoided_kg=avoided, cost_per_tonne_avoided=KG_PER_TONNE * extra / avoided)
    return front.join(plans[["open_depots", "run_id"]])


def _priced(found: TradeOff, *, whole: bool) -> pd.DataFrame:
    plans = found.plans if whole else found.plans.loc[found.front.index]
    plans = plans[["cost_without_carbon", "carbon_kg", "open_depots", "carbon_price", "run_id"]]
    plans = plans.rename(columns={"carbon_price": "found_at_price"})
    frame = pd.DataFrame({"carbon_price": found.prices}).merge(plans, "cross")
    frame.insert(2, "carbon_cost", frame.carbon_price * frame.carbon_kg / KG_PER_TONNE)
    frame.insert(1, "total_cost", frame.cost_without_carbon + frame.carbon_cost)
    return frame


def _at_prices(found: TradeOff) -> pd.DataFrame:
    frame = _priced(found, whole=False)
    frame = frame.loc[frame.groupby("carbon_price").total_cost.idxmin()]
    noise = frame.carbon_price.map(found.plans.groupby("carbon_price").total_cost.min()) - frame.total_cost
    frame.insert(2, "search_noise", noise.where(noise > SAME * frame.total_cost, 0.0))
    return frame


def _at_caps(found: TradeOff) -> pd.DataFrame:
    front, caps = found.front.reset_index(drop=True), found.caps[::-1]
    frame = front.reindex(np.searchsorted(-front.carbon_kg, -caps - CAP_SLACK_KG))
    frame.insert(0, "carbon_cap_kg", np.where(np.isfinite(caps), caps, np.nan))
    return frame


def _switches(found: TradeOff) -> pd.DataFrame:
    plans = found.front.loc[found.from_price.index].drop(columns="best_at_some_price")
    change = (plans.open_depots == plans.open_depots.shift()).map({True: "routes", False: "depots"}).iloc[1:]
    prices = found.from_price.to_frame("from_price")
    return prices.assign(to_price=found.from_price.shift(-1), change=change).join(plans)
