"""The trade-off between cost and carbon.

The carbon price changes neither what a plan does nor whether it is feasible. So every plan is a straight line, its
cost without carbon plus the price times its tonnes, and the best plan at any price lies on the lowest line there.
Some plans of the front lie on it at no price. Only a carbon cap finds those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from runners.report.content import Table
from runners.report.results import CARBON_POLICY
from runners.report.statistics import SAME
from runners.report.study import Study, numbered, side_by_side
from runners.report.wording import depots_text

KG_PER_TONNE = 1000
CAP_SLACK_KG = 1e-6  # the evaluator allows for rounding too
MOST_PLAN_PRICES = 200_000  # past this, only the front is listed: no other plan is best at any price

_OF_PLANS = ["run_id", *CARBON_POLICY, "total_cost", "cost_without_carbon", "carbon_kg", "open_depots"]


@dataclass(frozen=True, eq=False)
class TradeOff:
    """The plans for one problem at all of its carbon prices and caps."""

    cell: int  # one of its cells, for its name
    prices: np.ndarray  # those searched under the loosest cap
    caps: np.ndarray  # rising, with inf for none
    plans: pd.DataFrame
    front: pd.DataFrame  # those that no other beats in both, cheapest first, with `best_at_some_price`
    steps: pd.DataFrame  # those that are the best at some price, with `from_price`, the lowest such price


def trade_offs(study: Study, all_runs: pd.DataFrame) -> list[TradeOff]:
    """One for each problem that the study solves at several prices or caps. Plans from other studies count too."""
    cells = study.runs[study.runs.status.isin(("ok", "infeasible"))].drop_duplicates(["cell", "status"])
    found = []
    by_family = all_runs[all_runs.status == "ok"].groupby("family")
    for family, own in cells.groupby("family"):
        caps, solved = np.unique(_caps(own)), own[own.status == "ok"]
        prices = np.unique(solved.carbon_price[_caps(solved) == _caps(solved).max()])
        if solved.empty or len(prices) == len(caps) == 1:
            continue
        plans = by_family.get_group(family)
        plans = plans[plans.carbon_kg <= caps[-1] + CAP_SLACK_KG].assign(carbon_cap_kg=_caps)[_OF_PLANS]
        if plans.carbon_kg.any():
            front = plans.iloc[pareto_front(plans.cost_without_carbon.to_numpy(), plans.carbon_kg.to_numpy())]
            rows, from_price = lowest_lines(front.cost_without_carbon.to_numpy(), front.carbon_kg.to_numpy())
            steps = front.iloc[rows].assign(from_price=from_price)
            hull = np.interp(-front.carbon_kg, -steps.carbon_kg, steps.cost_without_carbon)
            front = front.assign(best_at_some_price=front.cost_without_carbon <= hull * (1 + SAME))
            found.append(TradeOff(int(solved.cell.iloc[0]), prices, caps, plans, front, steps))
    return sorted(found, key=lambda trade_off: trade_off.cell)


def _caps(runs: pd.DataFrame) -> pd.Series:
    return runs.carbon_cap_kg.astype(float).fillna(np.inf)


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

    rows, from_price = [0], [0.0]
    for row in range(1, len(cost)):
        while len(rows) > 1 and break_even(rows[-1], row) <= from_price[-1]:
            rows.pop()
            from_price.pop()
        from_price.append(break_even(rows[-1], row))
        rows.append(row)
    return rows, from_price


def tables(study: Study, found: list[TradeOff]) -> Iterator[Table]:
    if not found:
        return
    cases = study.runs.drop_duplicates("cell").set_index("cell").loc[[trade_off.cell for trade_off in found]]
    keys = [name for name in study.cases if name not in CARBON_POLICY and numbered(cases, [name]).any()]

    def table(name: str, title: str, note: str, frames: list[pd.DataFrame], data_only: bool = False) -> Table:
        settings = cases[keys].iloc[np.repeat(range(len(frames)), [len(frame) for frame in frames])]
        frame = side_by_side(settings, pd.concat(frames))
        frame["open_depots"] = frame.open_depots.map(depots_text, na_action="ignore")
        return Table(name, title, note, frame, (*keys, *CARBON_POLICY), data_only)

    note = (
        "Every feasible plan for the problem, from any solver, seed and price, is priced at each price, and the row is "
        "the cheapest. Search noise is how much dearer the best plan searched for at that price is."
    )
    if any(len(each.prices) > 1 for each in found):
        yield table("carbon_prices", "The best plan at each carbon price", note, [_at_prices(each) for each in found])
    if any(len(each.caps) > 1 for each in found):
        note = (
            "The cheapest plan found within each cap, by any run, with carbon left unpriced. It is measured against "
            "the cheapest of all. A row without a plan means that none was found."
        )
        yield table("carbon_caps", "The best plan under each carbon cap", note, [_at_caps(each) for each in found])
    note = (
        "Each plan is the cheapest found from its price per tonne up to the next. That price is also what a further "
        "tonne avoided costs. Prices outside the swept range were not searched, so better plans may exist there."
    )
    yield table("carbon_switches", "Prices at which the best plan changes", note, [_switches(each) for each in found])
    note = (
        "No plan found is both cheaper and cleaner than one of these. Each is measured against the cheapest. A plan "
        "that is the best at no price can be had from carbon_cap_kg, but from no carbon_price."
    )
    yield table("pareto", "Pareto front of cost and carbon", note, [_front(each) for each in found])
    whole = sum(len(each.plans) * len(each.prices) for each in found) <= MOST_PLAN_PRICES
    frames = [_priced(each.plans if whole else each.front, each.prices) for each in found]
    yield table("plan_prices", "Every plan at every price", "", frames, data_only=True)


def _priced(plans: pd.DataFrame, prices: np.ndarray) -> pd.DataFrame:
    repeated = plans.iloc[np.repeat(range(len(plans)), len(prices))]
    return _plan_columns(repeated, np.tile(prices, len(plans)))


def _plan_columns(plans: pd.DataFrame, price: np.ndarray) -> pd.DataFrame:
    carbon_cost = price * plans.carbon_kg / KG_PER_TONNE
    columns: dict[str, Any] = {"carbon_price": price, "total_cost": plans.cost_without_carbon + carbon_cost}
    columns |= {"cost_without_carbon": plans.cost_without_carbon, "carbon_cost": carbon_cost}
    columns |= {"carbon_kg": plans.carbon_kg, "open_depots": plans.open_depots}
    return pd.DataFrame(columns | {"found_at_price": plans.carbon_price, "run_id": plans.run_id})


def _at_prices(trade_off: TradeOff) -> pd.DataFrame:
    steps, prices = trade_off.steps, trade_off.prices
    frame = _plan_columns(steps.iloc[np.searchsorted(steps.from_price, prices, "right") - 1], prices)
    searched = trade_off.plans.groupby("carbon_price").total_cost.min().reindex(prices).to_numpy()
    noise = searched - frame.total_cost.to_numpy()
    frame.insert(2, "search_noise", np.where(noise > SAME * searched, noise, 0.0))
    return frame


def _at_caps(trade_off: TradeOff) -> pd.DataFrame:
    front, caps = _front(trade_off).reset_index(drop=True), trade_off.caps[::-1]
    frame = front.reindex(np.searchsorted(-front.carbon_kg, -caps - CAP_SLACK_KG))
    frame.insert(0, "carbon_cap_kg", np.where(np.isfinite(caps), caps, np.nan))
    return frame


def _switches(trade_off: TradeOff) -> pd.DataFrame:
    steps = trade_off.steps
    depots = list(steps.open_depots)
    changes = ["routes" if now == before else "depots" for before, now in pairwise(depots)]
    frame = steps[["from_price"]].assign(to_price=steps.from_price.shift(-1), change=[None, *changes])
    return frame.join(_front(trade_off).drop(columns="best_at_some_price"))


def _front(trade_off: TradeOff) -> pd.DataFrame:
    front = trade_off.front
    extra_cost = front.cost_without_carbon - front.cost_without_carbon.iloc[0]
    avoided_kg = front.carbon_kg.iloc[0] - front.carbon_kg
    per_tonne = KG_PER_TONNE * extra_cost / avoided_kg.where(avoided_kg > 0)
    frame = front[["cost_without_carbon", "carbon_kg"]].assign(extra_cost=extra_cost, avoided_kg=avoided_kg)
    return frame.assign(cost_per_tonne_avoided=per_tonne).join(front[["best_at_some_price", "open_depots", "run_id"]])
