"""A business case in sentences, tables and charts."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from runners.decision.comparison import ALIKE, DepotSet
from runners.decision.page import Page, Row, Section, listed
from runners.decision.years import charts
from runners.decision.years.books import add_formulas
from runners.decision.years.case import Case, Sensitivity
from runners.decision.years.cash import AT_HORIZON, Line
from runners.decision.years.outlook import cell
from runners.decision.years.paths import Change, FirstChoice, Path
from runners.output.cells import Amount, Share
from runners.output.text import counted
from tdglrp.inputs import basis

NAMES = {"fuel": "Fuel price", "electricity": "Electricity price", "demand": "Demand", "grant": "Grants"}
NAMES["discount_rate"] = "Discount rate"
VERBS = ("open", "close", "sell", "buy", "build", "plugs", "kW")  # in the order of a year's steps


class CaseContent:
    def __init__(self, case: Case) -> None:
        self._case, self._outlook, self._problem = case, case.outlook, case.outlook.problem
        self._money = partial(Amount, currency=self._problem.scenario.currency)
        self._span, self._steps = counted(len(self._outlook.years), "year"), defaultdict[int, list[str]](list)
        for change in sorted(case.best.changes, key=lambda change: VERBS.index(change.verb)):
            self._steps[change.year].append(self._step(change, case.best.changes[change]))

    def page(self) -> Page:
        case, steps = self._case, self._steps
        sections = self._timeline(), self._cash(), self._nights(), self._carbon(), self._sensitivity(), self._items()
        first = f"In the first year, {listed(steps[1])}" if steps[1] else "Change nothing in the first year"
        later = next((f"; in year {year}, {listed(steps[year])}" for year in case.outlook.years[1:] if steps[year]), "")
        return Page(
            problem=self._problem,
            title=_title(self._outlook.today, case.best.depots),
            depots=case.best.depots[-1],
            basis=[*basis(self._problem), ("Years", " ".join(self._assumed()))],
            key_figures=self._key_figures(),
            verdict=[f"{first}{later}.", self._worth(), self._emissions()],
            sections=[section for section in sections if section.table],
            method=self._method(),
            numbers=case.numbers(),
            add_sheets=partial(add_formulas, case),
        )

    def _tonnes(self, path: Path) -> np.ndarray:
        """[year, scope]"""
        return np.array(path.carbon_kg) * self._outlook.working_days / 1000

    def _step(self, change: Change, count: float) -> str:
        steps = {
            "buy": f"buy {count:,.0f} × {self._outlook.model_of(change.name)}",
            "sell": f"sell {count:,.0f} × {change.name}",
            "plugs": f"add {counted(round(count), 'plug')} at {change.name}",
            "kW": f"add {count:,.1f} kW at {change.name}",
        }
        return steps.get(change.verb, f"{change.verb} {change.name}")

    def _key_figures(self) -> Row:
        case, carbon = self._case, f"Tonnes of CO2 in year {self._outlook.years[-1]}"
        ours: Row = {f"{carbon} on this path": Amount(self._tonnes(case.best)[-1].sum(), 1)}
        if not case.today or case.saving is None:
            return {f"Cost over {self._span}, in present value": self._money(case.best.present_value), **ours}
        return {
            f"Saving over {self._span}, in present value": self._money(case.saving),
            "Payback": {None: "not in time", 0: "at once"}.get(case.payback_year, f"year {case.payback_year}"),
            f"{carbon} as today": Amount(self._tonnes(case.today)[-1].sum(), 1),
            **ours,
        }

    def _worth(self) -> str:
        case, span = self._case, self._span
        if not case.today or case.saving is None:
            cost = f"Over {span} this costs {self._money(case.best.present_value)} in present value"
            return f"{cost}; going on as today does not work. {case.today_error}"
        if case.best.lines == case.today.lines:
            return f"No path was found that beats going on as today for {span}."
        size = self._money(abs(case.saving))
        change = f"saves {size}" if round(case.saving) >= 0 else f"costs {size} more"
        never = {None: f"its outlay is not back in cash within {span}", 0: "it is never behind in cash"}
        payback = never.get(case.payback_year, f"it pays back in year {case.payback_year}")
        return f"Over {span} this {change} in present value against going on as today, and {payback}."

    def _emissions(self) -> str:
        case = self._case
        today = f", against today's {self._tonnes(case.today).sum():,.1f} t" if case.today else ""
        caps = {None: "", True: ", and keeps your caps", False: ", and no path was found that keeps your caps"}
        return f"It emits {self._tonnes(case.best).sum():,.1f} t of CO2 in these years{today}{caps[case.meets_caps]}."

    def _method(self) -> list[str]:
        level = self._case.on_time
        punctual = f" Only plans with {Share(level)} of their stops on time on random days count." if level else ""
        return [
            f"Each year's running cost is that of routes for its own orders and prices.{punctual}",
            "The path is the cheapest over all the plans that were routed. A search finds good plans, and does not "
            "prove that none is better.",
            "One-off sums fall at a year's start, and running costs at its end. A truck's value falls in a straight "
            "line from its price less the grant to its residual. It may be sold at that value, and is credited at "
            "the end.",
            "Going on as today keeps today's depots, replaces each owned truck by its like, and buys growth in those "
            "kinds. Its routes are planned anew too. A kind without a price is hired freely in both.",
        ]

    def _assumed(self) -> list[str]:
        outlook, depots, scenario = self._outlook, self._problem.instance.depots, self._problem.scenario
        sentences = [f"{outlook.working_days:g} working days each, discounted at {100 * outlook.discount_rate:g}%."]
        if self._problem.instance.years is None:
            sentences.append("Demand and prices stay as they are.")
        charges = any(truck.has_battery for truck in self._problem.vehicle_types)
        is_free = {
            "opening a depot": depots.open_cost is None,
            "closing a depot": depots.close_cost is None,
            "plugs": charges and scenario.plug_cost is None and depots.plugs is None,
            "the grid connection": charges and scenario.grid_cost_per_kw is None and depots.grid_kw is None,
        }
        if free := [name for name in is_free if is_free[name]]:
            sentences.append(f"Not given, and so counted as free: {listed(free)}.")
        if hired := [truck.id for truck in self._problem.vehicle_types if truck.kind.price is None]:
            sentences.append(f"With no price, and so hired: {listed(hired)}.")
        return sentences

    def _timeline(self) -> Section:
        best, outlook, answers = self._case.best, self._outlook, []
        table: list[Row] = [
            {
                "When": f"Year {year}",
                "Depots": " + ".join(depots),
                "Trucks held": ", ".join(f"{n} × {outlook.model_of(kind)}" for kind, n in trucks.items() if n),
                "At the year's start": ", ".join(self._steps[year]),
            }
            for year, depots, trucks in zip(outlook.years, best.depots, best.trucks, strict=True)
        ]
        if rival := self._case.rival:
            gap, depots = rival.present_value - best.present_value, listed(rival.operations[-1].depots)
            answer = f"The best path that ends elsewhere, at {depots}, costs {self._money(gap)} more in present value."
            alike = (
                f" That is within {ALIKE:.1%}: choose on other grounds." if gap <= ALIKE * best.present_value else ""
            )
            answers.append(answer + alike)
        chart = {"The depots that are open, and the trucks held": charts.drawn(charts.timeline, best)}
        return Section("timeline", "Depots and trucks, year by year", table, answers, charts=chart)

    def _compared(self, value: Callable[[Line], float]) -> dict[str, Amount]:
        """The sum of this over each path's lines."""
        ours = sum(map(value, self._case.best.lines))
        if not self._case.today:
            return {"Recommended": self._money(ours)}
        today = sum(map(value, self._case.today.lines))
        return {"As today": self._money(today), "Recommended": self._money(ours), "Saving": self._money(today - ours)}

    def _cash(self) -> Section:
        def row(year: int) -> Row:
            amounts = self._compared(lambda line: line.amount if line.year == year and line.item != AT_HORIZON else 0)
            added_up = self._money(ahead[2 * year - 1]) if case.today else None
            return {"Cost": f"Year {year}", **amounts, "Added up": added_up}

        case, ahead = self._case, self._case.cash_ahead()
        table = list(map(row, self._outlook.years))
        at_end = self._compared(lambda line: line.amount if line.item == AT_HORIZON else 0)
        if any(each.value for each in at_end.values()):
            table.append({"Cost": AT_HORIZON, **at_end})
        rate = self._outlook.discount_rate
        table.append({"Cost": "Present value", **self._compared(lambda line: line.present_value(rate))})
        if not case.today:
            return Section("cash", "The cash flow", table)
        svg = charts.drawn(charts.cash_ahead, ahead, at_end["Saving"].value, self._problem.scenario.currency)
        chart = {"Cash ahead of today, added up and not discounted": svg}
        return Section("cash", "The cash flow against today", table, charts=chart)

    def _items(self) -> Section:
        def row(name: str, *items: str) -> Row:
            values = self._compared(lambda line: line.present_value(rate) if line.item in items else 0)
            return {"Present value": name, **values}

        rate, items = self._outlook.discount_rate, sorted({line.item for _, line in self._case.lines})
        return Section("items", "Where the money goes", [*(row(item, item) for item in items), row("Total", *items)])

    def _nights(self) -> Section:
        best, depots, table, drawn = self._case.best, self._problem.instance.depots, list[Row](), {}
        for row, name in enumerate(depots.id):
            years = {year: each.nights[name] for year, each in enumerate(best.operations, 1) if name in each.nights}
            if not years:
                continue
            year = max(years, key=lambda year: years[year].kw)
            plugs, kw = (cell(depots, column, row, math.inf) for column in ("plugs", "grid_kw"))
            more_plugs, more_kw = (
                sum(best.changes.get(Change(each, verb, name), 0) for each in self._outlook.years)
                for verb in ("plugs", "kW")
            )
            table.append(
                {
                    "Depot": name,
                    "Plugs needed": Amount(max(nights.plugs for nights in years.values())),
                    "Plugs now": Amount(plugs) if plugs < math.inf else "not given",
                    "Plugs added": Amount(more_plugs),
                    "Peak kW": Amount(years[year].kw, 1),
                    "kW now": Amount(kw, 1) if kw < math.inf else "not given",
                    "kW added": Amount(more_kw, 1),
                }
            )
            limits = {"The connection now": kw} if kw < math.inf else {}
            limits |= {"Once it is raised": sum(limits.values()) + more_kw} if more_kw else {}
            drawn[f"{name}: the fullest night of year {year}"] = charts.drawn(charts.night_load, years[year], limits)
        note = (
            "Each truck is filled between its return and its next start, as cheaply as the tariff and the connection "
            "allow, so less than its peak may do, at a dearer night. Charging at a reload counts too."
        )
        return Section("nights", "Plugs and the grid connection", table, notes=[note], charts=drawn)

    def _carbon(self) -> Section:
        def row(year: int) -> Row:
            (fuel, grid), cap_kg = ours[year - 1], self._outlook.cap_kg(year)
            return {
                "Tonnes": f"Year {year}",
                "Scope 1: fuel": Amount(fuel, 1),
                "Scope 2: electricity, depots": Amount(grid, 1),
                "Total": Amount(fuel + grid, 1),
                "As today": None if todays is None else Amount(todays[year - 1].sum(), 1),
                "Cap": None if cap_kg is None else Amount(cap_kg * self._outlook.working_days / 1000, 1),
            }

        case = self._case
        ours, todays = self._tonnes(case.best), self._tonnes(case.today) if case.today else None
        answers = {
            None: [],
            True: [f"Keeping your caps costs {self._money(case.cap_cost)} in present value, over the cheapest path."],
            False: ["No path was found that keeps your caps. This one is the cheapest without them."],
        }[case.meets_caps]
        chart = {"Tonnes of CO2 a year": charts.drawn(charts.carbon, ours, todays)}
        return Section("carbon", "Carbon", list(map(row, self._outlook.years)), answers, charts=chart)

    def _sensitivity(self) -> Section:
        def row(each: Sensitivity) -> Row:
            shown = "{:.1%}".format if each.name == "discount_rate" else lambda factor: f"{factor - 1:+.0%}"
            flips = [f"At {shown(flip.value)}: {self._choice(flip.choice)}." for flip in each.flips if flip]
            lower, higher = ("cannot be compared" if saving is None else self._money(saving) for saving in each.savings)
            return {
                "What": NAMES[each.name],
                "Lower and higher": " and ".join(map(shown, each.values)),
                "Saving if lower": lower,
                "Saving if higher": higher,
                "The first year's choice": " ".join(flips) or f"It holds from {' to '.join(map(shown, each.tried))}.",
            }

        case, chart = self._case, {}
        if case.saving is not None:
            changed = {NAMES[each.name]: each.savings for each in case.sensitivities}
            svg = charts.drawn(charts.savings, case.saving, changed, self._problem.scenario.currency)
            chart["The saving, if one figure turns out otherwise"] = svg
        notes = [
            "The savings take the first year's steps as made, and choose the later ones anew. Where the first year's "
            "depots or today's cannot serve the orders, there is nothing to compare.",
            "The first year's choice is its depots, and the trucks bought and sold. Demand is routed anew, in steps of "
            "10%. The other figures choose among plans that were routed at several prices.",
        ]
        table = list(map(row, case.sensitivities))
        return Section("sensitivity", "What would change the answer", table, notes=notes, charts=chart)

    def _choice(self, choice: FirstChoice | None) -> str:
        if not choice:
            return "no plan was found"
        trades = " and ".join(self._step(*trade) for trade in choice.trades)
        return f"use {listed(choice.depots)}, and {trades or 'neither buy nor sell'}"


def _title(today: DepotSet, depots: list[DepotSet]) -> str:
    moves = [year for year, (before, now) in enumerate(pairwise([today, *depots]), 1) if before != now]
    if depots[-1] == today:
        return f"{'End' if moves else 'Stay'} at {listed(today)}"
    verb = "Keep only" if set(depots[-1]) < set(today) else "Grow to" if set(depots[-1]) > set(today) else "Move to"
    return f"{verb} {listed(depots[-1])} from year {moves[-1]}"
