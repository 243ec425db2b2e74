"""A business case in sentences, tables and charts."""

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise

import numpy as np

from runners.decision.comparison import ALIKE, DepotSet
from runners.decision.tables import Cell, Chart, Section, amount, listed, number, percent
from runners.decision.years import charts
from runners.decision.years.case import Case, Flip, Sensitivity
from runners.decision.years.cash import AT_HORIZON
from runners.decision.years.outlook import Outlook, cell
from runners.decision.years.paths import Change, Path
from runners.output.text import counted
from tdglrp.inputs import basis

NAMES = {
    "fuel": "Fuel price",
    "electricity": "Electricity price",
    "demand": "Demand",
    "grant": "Grants",
    "discount_rate": "Discount rate",
}


class CaseContent:
    def __init__(self, case: Case) -> None:
        self.case, self.outlook, self.problem = case, case.outlook, case.outlook.problem
        self.currency, self.depots = self.problem.scenario.currency, case.best.depots[-1]
        self._span = counted(len(self.outlook.years), "year")
        self.basis = [*basis(self.problem), ("Years", " ".join(self._assumed()))]
        self.title = _title(self.outlook.today, case.best.depots)

    @property
    def key_figures(self) -> list[tuple[str, Cell]]:
        case, last = self.case, self.outlook.years[-1]
        ours = (f"Tonnes of CO2 in year {last} on this path", number(self._tonnes(case.best)[-1].sum(), 1))
        if not case.today or case.saving is None:
            return [(f"Cost over {self._span}, in present value", self._money(case.best.present_value)), ours]
        payback = {None: "not in time", 0: "at once"}.get(case.payback_year, f"year {case.payback_year}")
        return [
            (f"Saving over {self._span}, in present value", self._money(case.saving)),
            ("Payback", payback),
            (f"Tonnes of CO2 in year {last} as today", number(self._tonnes(case.today)[-1].sum(), 1)),
            ours,
        ]

    @property
    def verdict(self) -> list[str]:
        case, steps = self.case, self._steps
        first = f"In the first year, {listed(steps[1])}" if steps[1] else "Change nothing in the first year"
        later = next((year for year in self.outlook.years[1:] if steps[year]), None)
        what = f"{first}; in year {later}, {listed(steps[later])}." if later else f"{first}."
        emits = f"It emits {number(self._tonnes(case.best).sum(), 1)} t of CO2 in these years"
        caps = {None: "", True: ", and keeps your caps", False: ", and no path was found that keeps your caps"}[
            case.meets_caps
        ]
        if not case.today or case.saving is None:
            cost = f"Over {self._span} this costs {self._money(case.best.present_value)} in present value"
            return [what, f"{cost}; going on as today does not work. {case.today_error}", f"{emits}{caps}."]
        payback = {None: f"its outlay is not back in cash within {self._span}", 0: "it is never behind in cash"}
        change = (
            f"saves {self._money(case.saving)}"
            if round(case.saving) >= 0
            else f"costs {self._money(-case.saving)} more"
        )
        worth = f"Over {self._span} this {change} in present value against going on as today"
        worth += f", and {payback.get(case.payback_year, f'it pays back in year {case.payback_year}')}."
        if case.best.lines == case.today.lines:
            worth = f"No path was found that beats going on as today for {self._span}."
        return [what, worth, f"{emits}, against today's {number(self._tonnes(case.today).sum(), 1)} t{caps}."]

    @cached_property
    def sections(self) -> list[Section]:
        sections = self._timeline(), self._cash(), self._nights(), self._carbon(), self._sensitivity(), self._items()
        return [section for section in sections if section.rows]

    @property
    def method(self) -> list[str]:
        punctual = f" Only plans with {percent(self.case.on_time)} of their stops on time on random days count." * bool(
            self.case.on_time
        )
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
        outlook, instance, scenario = self.outlook, self.problem.instance, self.problem.scenario
        sentences = [f"{outlook.working_days:g} working days each, discounted at {100 * outlook.discount_rate:g}%."]
        sentences += ["Demand and prices stay as they are."] * (instance.years is None)
        free = [
            f"{verb} a depot"
            for verb, column in (("opening", "open_cost"), ("closing", "close_cost"))
            if getattr(instance.depots, column) is None
        ]
        if any(truck.has_battery for truck in self.problem.vehicle_types):
            free += ["plugs"] * (scenario.plug_cost is None and instance.depots.plugs is None)
            free += ["the grid connection"] * (scenario.grid_cost_per_kw is None and instance.depots.grid_kw is None)
        hired = [truck.id for truck in self.problem.vehicle_types if truck.kind.price is None]
        sentences += [f"Not given, and so counted as free: {listed(free)}."] if free else []
        return sentences + ([f"With no price, and so hired: {listed(hired)}."] if hired else [])

    def _money(self, value: float, *, signed: bool = False) -> Cell:
        return amount(value, self.currency, signed=signed)

    def _tonnes(self, path: Path) -> np.ndarray:
        return np.array(path.carbon_kg) * self.outlook.working_days / 1000

    @cached_property
    def _steps(self) -> dict[int, list[str]]:
        steps = defaultdict[int, list[str]](list)
        order = ("open", "close", "sell", "buy", "build", "plugs", "kW")
        for change, count in sorted(self.case.best.changes.items(), key=lambda pair: order.index(pair[0].verb)):
            steps[change.year].append(_step(self.outlook, change, count))
        return steps

    def _timeline(self) -> Section:
        best, rival = self.case.best, self.case.rival
        rows: list[list[Cell]] = [
            [
                f"Year {year}",
                " + ".join(depots),
                ", ".join(f"{count} × {self.outlook.model_of(kind)}" for kind, count in trucks.items() if count),
                ", ".join(self._steps[year]),
            ]
            for year, depots, trucks in zip(self.outlook.years, best.depots, best.trucks, strict=True)
        ]
        answers = []
        if rival:
            gap = rival.present_value - best.present_value
            alike = f" That is within {ALIKE:.1%}: choose on other grounds." * (gap <= ALIKE * best.present_value)
            elsewhere = f"The best path that ends elsewhere, at {listed(rival.operations[-1].depots)},"
            answers = [f"{elsewhere} costs {self._money(gap)} more in present value.{alike}"]
        headings = ["When", "Depots", "Trucks held", "At the year's start"]
        return Section(
            "timeline", "Depots and trucks, year by year", answers, headings, rows, charts=[charts.timeline(best)]
        )

    def _cash(self) -> Section:
        case = self.case
        paths = list(filter(None, [case.today, case.best]))
        totals = [defaultdict[int | str, float](float) for _ in paths]
        for path, total in zip(paths, totals, strict=True):
            for line in path.lines:
                total[AT_HORIZON if line.item == AT_HORIZON else line.year] += line.amount
            total["Present value"] = path.present_value
        rows, ahead = [], case.cash_ahead()
        for key in (*self.outlook.years, AT_HORIZON, "Present value"):
            if any(values := [total[key] for total in totals]):
                so_far = self._money(ahead[2 * key - 1]) if isinstance(key, int) else ""
                saving = [self._money(values[0] - values[1]), so_far] if case.today else []
                rows.append([f"Year {key}" if isinstance(key, int) else key, *map(self._money, values), *saving])
        if not case.today:
            return Section("cash", "The cash flow", (), ["Cost", "Recommended"], rows)
        chart = charts.cash_ahead(ahead, totals[0][AT_HORIZON] - totals[1][AT_HORIZON], self.currency)
        return Section(
            "cash",
            "The cash flow against today",
            (),
            ["Cost", "As today", "Recommended", "Saving", "Added up"],
            rows,
            charts=[chart],
        )

    def _items(self) -> Section:
        paths = list(filter(None, [self.case.today, self.case.best]))
        values = defaultdict[str, list[float]](lambda: [0.0] * len(paths))
        for side, path in enumerate(paths):
            for line in path.lines:
                values[line.item][side] += line.present_value(self.outlook.discount_rate)
        totals = [*sorted(values.items()), ("Total", [path.present_value for path in paths])]
        rows = [
            [item, *map(self._money, its), *(self._money(its[0] - ours) for ours in its[1:])] for item, its in totals
        ]
        headings = ["Present value", *(["As today", "Recommended", "Saving"] if self.case.today else ["Recommended"])]
        return Section("items", "Where the money goes", (), headings, rows)

    def _nights(self) -> Section:
        best, depots, rows, drawn = self.case.best, self.problem.instance.depots, [], list[Chart]()
        for row, name in enumerate(depots.id):
            if not (
                years := {
                    year: each.nights[name] for year, each in enumerate(best.operations, 1) if name in each.nights
                }
            ):
                continue
            year, cells = max(years, key=lambda year: years[year].kw), list[Cell]()
            for verb, column, needed in (
                ("plugs", "plugs", max(n.plugs for n in years.values())),
                ("kW", "grid_kw", years[year].kw),
            ):
                has = cell(depots, column, row, math.inf)
                added = sum(count for change, count in best.changes.items() if change[1:] == (verb, name))
                cells += [
                    number(needed, verb == "kW"),
                    number(has) if has < math.inf else "not given",
                    number(added, verb == "kW"),
                ]
            limits = {"The connection now": has} if has < math.inf else {}
            limits |= {"Once it is raised": sum(limits.values()) + added} if added else {}
            rows.append([name, *cells])
            drawn.append(charts.night_load(f"{name}: the fullest night of year {year}", years[year], limits))
        headings = ["Depot", "Plugs needed", "Plugs now", "Plugs added", "Peak kW", "kW now", "kW added"]
        notes = [
            "Each truck is filled between its return and its next start, as cheaply as the tariff and the connection "
            "allow, so less than its peak may do, at a dearer night. Charging at a reload counts too."
        ]
        return Section("nights", "Plugs and the grid connection", (), headings, rows, notes, drawn)

    def _carbon(self) -> Section:
        case, ours, rows = self.case, self._tonnes(self.case.best), list[list[Cell]]()
        todays = self._tonnes(case.today) if case.today else None
        for row, year in enumerate(self.outlook.years):
            cap_t = self.outlook.stated("carbon_cap_kg", year) * self.outlook.working_days / 1000
            cap = [number(cap_t, 1) if cap_t < math.inf else ""] * (case.meets_caps is not None)
            values = [*ours[row], ours[row].sum(), *([] if todays is None else [todays[row].sum()])]
            rows.append([f"Year {year}", *(number(value, 1) for value in values), *cap])
        headings = [
            "Tonnes",
            "Scope 1: fuel",
            "Scope 2: electricity, depots",
            "Total",
            *["As today"] * bool(case.today),
        ]
        answers = {
            None: [],
            True: [f"Keeping your caps costs {self._money(case.cap_cost)} in present value, over the cheapest path."],
            False: ["No path was found that keeps your caps. This one is the cheapest without them."],
        }[case.meets_caps]
        headings += ["Cap"] * (case.meets_caps is not None)
        return Section("carbon", "Carbon", answers, headings, rows, charts=[charts.carbon(ours, todays)])

    def _sensitivity(self) -> Section:
        def row(each: Sensitivity) -> list[Cell]:
            def shown(value: float) -> str:
                return f"{value:.1%}" if each.name == "discount_rate" else f"{value - 1:+.0%}".replace("-", "−")

            flips = [f"At {shown(flip.value)}: {_other_choice(self.outlook, flip)}." for flip in each.flips if flip]
            savings = [self._money(saving) if saving is not None else "cannot be compared" for saving in each.savings]
            holds = f"It holds from {' to '.join(map(shown, each.tried))}."
            return [NAMES[each.name], " and ".join(map(shown, each.values)), *savings, " ".join(flips) or holds]

        case = self.case
        changed = {NAMES[each.name]: each.savings for each in case.sensitivities}
        drawn = [] if case.saving is None else [charts.savings(case.saving, changed, self.currency)]
        headings = ["What", "Lower and higher", "Saving if lower", "Saving if higher", "The first year's choice"]
        notes = [
            "The savings take the first year's steps as made, and choose the later ones anew. Where the first year's "
            "depots or today's cannot serve the orders, there is nothing to compare.",
            "The first year's choice is its depots, and the trucks bought and sold. Demand is routed anew, in steps of "
            "10%. The other figures choose among plans that were routed at several prices.",
        ]
        return Section(
            "sensitivity",
            "What would change the answer",
            (),
            headings,
            list(map(row, case.sensitivities)),
            notes,
            drawn,
        )


def _title(today: DepotSet, depots: list[DepotSet]) -> str:
    moves = [year for year, (before, now) in enumerate(pairwise([today, *depots]), 1) if before != now]
    if depots[-1] == today:
        return f"{'End' if moves else 'Stay'} at {listed(today)}"
    verb = "Keep only" if set(depots[-1]) < set(today) else "Grow to" if set(depots[-1]) > set(today) else "Move to"
    return f"{verb} {listed(depots[-1])} from year {moves[-1]}"


def _step(outlook: Outlook, change: Change, count: float) -> str:
    steps = {
        "buy": f"buy {count:,.0f} × {outlook.model_of(change.name)}",
        "sell": f"sell {count:,.0f} × {change.name}",
        "plugs": f"add {counted(round(count), 'plug')} at {change.name}",
        "kW": f"add {count:,.1f} kW at {change.name}",
    }
    return steps.get(change.verb, f"{change.verb} {change.name}")


def _other_choice(outlook: Outlook, flip: Flip) -> str:
    if not flip.choice:
        return "no plan was found"
    trades = " and ".join(_step(outlook, *trade) for trade in flip.choice.trades)
    return f"use {listed(flip.choice.depots)}, and {trades or 'neither buy nor sell'}"
