"""A decision in sentences and tables."""

import math
from functools import cached_property
from typing import Any

from runners.decision.comparison import ALIKE, CONFIDENCE, DayName, Option
from runners.decision.findings import Baseline, ChargerWorth, DepotWorth, ElectricStep, Findings, StressTest, TruckNeed
from runners.decision.tables import Cell, Figure, Section, amount, listed, number, part_label, percent
from runners.output.text import counted
from tdglrp import Problem
from tdglrp.errors import name_some
from tdglrp.inputs import basis
from tdglrp.model import days_of

RIVALS_SHOWN = 4  # beside those that are today's, not clearly dearer, or best on some day


class Content:
    def __init__(self, findings: Findings, problem: Problem, working_days: float) -> None:
        self.findings, self.problem, self.working_days = findings, problem, working_days
        self.best, self.currency, self.basis = findings.options[0], problem.scenario.currency, basis(problem)
        self.days = [day.name for day in days_of(problem)] if len(days_of(problem)) > 1 else []
        self.today = next((baseline for baseline in findings.baselines if baseline.today), None)
        self.depots, sites = self.best.depots, problem.instance.depots
        bought = any(truck.kind.price for truck in problem.vehicle_types)
        if bought or sites.open_cost is not None or sites.close_cost is not None:
            self.basis.append(("Left out", "What trucks, plugs and a move cost to buy. Add years=5 to weigh that."))
        self.title = f"Open {listed(map(self._named, self.best.depots))}"

    @property
    def key_figures(self) -> list[tuple[str, Cell]]:
        baseline, figures = self.today, [("Cost a year", self.yearly(self.best.cost))]
        carbon_kg = {"with this choice": self.findings.recommended.carbon_kg}
        if baseline and (today := baseline.today) and (ours := baseline.recommended):
            days = _on_its_days(baseline)
            figures.append((f"Saving a year against {baseline.name}{days}", self.yearly(today.cost - ours.cost)))
            carbon_kg = {"today": today.carbon_kg, f"with this choice{', on those days' * bool(days)}": ours.carbon_kg}
        tonnes = [(f"Tonnes of CO2 a year {whose}", self.tonnes(kg)) for whose, kg in carbon_kg.items()]
        return [*figures, *tonnes * any(carbon_kg.values())]

    @property
    def verdict(self) -> list[str]:
        told = [baseline for baseline in self.findings.baselines if baseline is self.today or not baseline.today]
        saving = " ".join([f"This costs {self.yearly(self.best.cost)} a year.", *map(self._saving, told)])
        return list(filter(None, [saving, self._runner_up(), *self._punctuality(), " ".join(self._stress().answers)]))

    @cached_property
    def sections(self) -> list[Section]:
        costs = [self._costs(baseline) for baseline in self.findings.baselines if baseline.today] or [self._costs(None)]
        others = self._depots(), self._trucks(), self._electric(), self._chargers(), self._stress()
        return [self._rivals(), *costs, *(section for section in others if section.rows or section.answers)]

    @property
    def method(self) -> list[str]:
        days = counted(len(self.days), "day") if self.days else "one day"
        return [
            f"A year is {self.working_days:g} working days like the mean of the orders given, which cover {days}.",
            f"This rests on {self.findings.searches:,} searches. Each depot set was searched several times over, until "
            "it was clearly behind or the searches ran out, and its cheapest plan counts. A search finds good plans, "
            "and does not prove that none is better.",
            *["Plans were driven through random days, as by tdglrp simulate."] * bool(self.findings.service),
        ]

    def yearly(self, per_day: float, *, signed: bool = False) -> Cell:
        return amount(per_day * self.working_days, self.currency, signed=signed)

    def tonnes(self, kg_per_day: float) -> Figure:
        return number(kg_per_day * self.working_days / 1000, 1)

    def _named(self, site: str, table: Any = None) -> str:
        table = table or self.problem.instance.depots
        name = table.name and table.name[table.id.index(site)]
        return f"{site} ({name})" if name and name != site else site

    def _saving(self, baseline: Baseline) -> str:
        today, ours = baseline.today, baseline.recommended
        if not today or not ours:
            return baseline.problem or ""
        saving = today.cost - ours.cost
        size = f"{self.yearly(abs(saving))} a year ({abs(saving) / (today.cost or 1):.1%})"
        change = "saves nothing" if not round(saving, 6) else f"saves {size}" if saving > 0 else f"costs {size} more"
        carbon = (
            f", and emits {self.tonnes(ours.carbon_kg)} t of CO2 a year for today's {self.tonnes(today.carbon_kg)} t"
        )
        sentence = f"Against {baseline.name}{_on_its_days(baseline)}, it {change}"
        return f"{sentence}{carbon * bool(today.carbon_kg or ours.carbon_kg)}. {baseline.problem or ''}".strip()

    def _runner_up(self) -> str:
        rival, *_ = *self.findings.options[1:], None
        if not rival or math.isinf(rival.difference):
            return (
                "No other depots were found that serve every order well enough."
                if rival
                else "There is no other choice."
            )
        sentence = f"The next best, {_label(rival)}, costs {self.yearly(rival.difference)} a year more."
        if rival.verdict == "tie":
            return f"{sentence} That is a tie, within {ALIKE:.1%}: choose between them on other grounds."
        if rival.verdict == "dearer":
            gap = f"between {self.yearly(rival.low)} and {self.yearly(rival.high)}"
            return f"{sentence} The lead is clear: we are {CONFIDENCE:.0%} sure that it is {gap}."
        return (
            f"{sentence} That is too close to call: more search{' or other days' * bool(self.days)} could reverse it."
        )

    def _punctuality(self) -> list[str]:
        if not (service := self.findings.service):
            return []
        today = f", against {percent(self.today.on_time)} with {self.today.name}" if self.today else ""
        sentence = f"{percent(service.on_time)} of its stops are on time on random days{today}."
        if service.on_time < service.level:
            sentence += f" No plan reached the {percent(service.level)} asked for."
        elif round(service.slack_cost * self.working_days):
            sentence += (
                f" The slack that keeps {percent(service.level)} costs {self.yearly(service.slack_cost)} a year."
            )
        eased = f"Your planning_margin could not be kept for {name_some(self.findings.eased)}, and was eased there."
        return [sentence, *[eased] * bool(self.findings.eased)]

    def _rivals(self) -> Section:
        def row(option: Option) -> list[Cell]:
            name = _label(option) + " (today's)" * (option.depots == today)
            gaps = (option.difference, option.low, option.high)
            cells = [name, option.verdict, self.yearly(option.cost)]
            cells += [self.yearly(gap, signed=True) if option is not self.best else "" for gap in gaps]
            cells += [percent(option.on_time)] * bool(service)
            return cells + [self._some_days(days) for days in (option.best_days, option.infeasible_days) if self.days]

        service, today = self.findings.service, self.findings.today_depots
        shown = [
            o
            for place, o in enumerate(self.findings.options)
            if place <= RIVALS_SHOWN or o.verdict != "dearer" or o.depots == today or (self.days and o.best_days)
        ]
        headings = [
            "Depots",
            "Verdict",
            "Cost a year",
            "Difference",
            "At least",
            "At most",
            *["On time"] * bool(service),
        ]
        sources = "the search's noise" + ", and how the difference varies from day to day" * bool(self.days)
        notes = [
            f"At least and at most are a {CONFIDENCE:.0%} interval for the difference, which covers {sources}.",
            "Only the best two and today's are searched to the end, so the others may cost a little less than shown.",
            f"Close means that the interval reaches zero, and a tie that it lies within {ALIKE:.1%} of the cost.",
            *([f"A plan counts if {percent(service.compared_at)} of its stops are on time."] if service else []),
            *(f"{_label(o)}: {o.error}" for o in shown if o.error and not o.infeasible_days),
        ]
        headings += ["Best on", "Infeasible on"] * bool(self.days)
        return Section("rivals", "The best depots and their rivals", (), headings, list(map(row, shown)), notes)

    def _some_days(self, days: list[DayName]) -> str:
        if len(days) == len(self.days):
            return f"all {len(days)} days"
        return f"{counted(len(days), 'day')}: {name_some(list(map(str, days)))}" if days else ""

    def _costs(self, baseline: Baseline | None) -> Section:
        def row(name: str, unit: Any, *values: float) -> list[Cell]:
            return [name, *map(unit, values), *([unit(values[0] - values[1])] if baseline else [])]

        sides = list(filter(None, [baseline.today, baseline.recommended] if baseline else [self.findings.recommended]))
        rows = [
            row(part_label(part), self.yearly, *values)
            for part in sides[0].parts
            if any(values := [side.parts[part] for side in sides])
        ]
        rows.append(row("Total", self.yearly, *(side.cost for side in sides)))
        if any(carbon_kg := [side.carbon_kg for side in sides]):
            rows.append(row("Tonnes of CO2", self.tonnes, *carbon_kg))
        if not baseline:
            hint = "To see the saving, give today's plan as solver.plan=FILE, or today's depots as today=[ID,ID]."
            return Section("costs", "What it costs", (), ["A year", "Recommended"], rows, [hint])
        days = (
            f"Both are for a year of days like {name_some(list(map(str, baseline.days)))}, which today's plan covers."
        )
        key = "saving" if baseline is self.today else "replanned"
        headings = ["A year", "Today", "Recommended", "Saving"]
        title = f"The saving against {baseline.name}"
        return Section(key, title, [self._saving(baseline)], headings, rows, [days] * bool(baseline.days))

    def _depots(self) -> Section:
        def row(depot: DepotWorth) -> list[Cell]:
            cells = [self._named(depot.id), "open" if depot.chosen else "shut", self.yearly(depot.rent)]
            if depot.fixed or math.isinf(depot.cost_if_flipped):
                return [*cells, "", "your settings fix it" if depot.fixed else "no plan was found the other way", ""]
            flip = (
                "shut it above" if depot.chosen else "open it below" if depot.flip_rent >= 0 else "not even rent-free"
            )
            rent = self.yearly(depot.flip_rent) if depot.flip_rent >= 0 else ""
            return [*cells, self.yearly(depot.cost_if_flipped - self.best.cost, signed=True), flip, rent]

        depots = sorted(self.findings.depots, key=lambda depot: (not depot.chosen, depot.cost_if_flipped))
        headings = ["Depot", "Choice", "Rent a year", "The other way costs", "The choice flips", "At a rent of"]
        notes = ["When one depot is forced shut or open, the others are chosen anew."]
        return Section("depots", "What each depot is worth", (), headings, list(map(row, depots)), notes)

    def _trucks(self) -> Section:
        def row(need: TruckNeed) -> list[Cell]:
            cells: list[Cell] = [need.kind, number(need.held), self.yearly(need.standing_cost)]
            cells += [
                number(need.usual),
                number(need.worst),
                "no limit" if need.available is None else number(need.available),
            ]
            return [*cells, *[need.worst_day or ""] * bool(self.days)]

        rows = list(map(row, self.findings.trucks))
        headings = ["Kind", "Held", "Standing cost a year", "Out on the usual day", "On the worst day", "Available"]
        notes = [
            "Each depot holds the trucks of its busiest day. They are paid for on idle days too, as are owned ones."
        ]
        answers = [
            f"To charge them, {need.depot} needs {counted(need.plugs, 'plug')} and at least {number(need.kw, 1)} kW."
            for need in self.findings.connections
        ]
        return Section("trucks", "The trucks needed", answers, headings + ["Worst day"] * bool(self.days), rows, notes)

    def _electric(self) -> Section:
        def row(step: ElectricStep) -> list[Cell]:
            diesels = f"from {step.diesel_trucks_before} to {step.diesel_trucks}"
            if math.isinf(step.extra_cost):
                return [diesels, "", "", "", "no plan was found with the electric trucks available"]
            cells = (
                number(step.electric_trucks),
                self.yearly(step.extra_cost, signed=True),
                self.tonnes(step.carbon_saved_kg),
            )
            return [diesels, *cells, amount(step.carbon_price, self.currency) or "never: it saves no carbon"]

        steps, price = self.findings.electric_steps, amount(self.problem.scenario.carbon_price, self.currency)
        answers = ["No diesel truck is needed, even with no price on carbon."] * (steps == [])
        headings = [
            "Diesel trucks",
            "Electric trucks",
            "Extra cost a year",
            "Tonnes of CO2 saved",
            "Pays from a price per tonne of",
        ]
        notes = [
            f"The steps start from the plan with no price on carbon. The recommended plan assumes {price} a tonne.",
            "The extra cost has the new trucks' standing costs, and still that of an owned diesel that stands idle.",
        ]
        rows = list(map(row, steps or ()))
        return Section("electric", "From diesel to electric", answers, headings, rows, notes * bool(steps))

    def _chargers(self) -> Section:
        def row(charger: ChargerWorth) -> list[Cell]:
            name, saving = self._named(charger.id, table), self.yearly(charger.saving) or "no plan was found without it"
            cells = [name, "build" if charger.built else "do not build", self.yearly(charger.fixed_cost), saving]
            return cells + [number(charger.days_used)] * bool(self.days)

        chargers, table = self.findings.chargers, self.problem.instance.chargers
        names = [self._named(charger.id, table) for charger in chargers if charger.built]
        answers = [f"Build {listed(names)}." if names else "No candidate charger is worth building."] * bool(chargers)
        headings = ["Charger", "Verdict", "Cost a year", "What it saves a year", *["Days of use"] * bool(self.days)]
        notes = ["Each is judged with the recommended depots, against the best plan found with that one changed."]
        return Section("chargers", "The chargers worth building", answers, headings, list(map(row, chargers)), notes)

    def _stress(self) -> Section:
        def row(test: StressTest) -> list[Cell]:
            cells = [test.name, "holds" if test.holds else "does not hold", self.yearly(test.cost) or "infeasible"]
            better = " + ".join(test.best_depots) or "none were found", self.yearly(test.cost - test.best_cost)
            return [*cells, *(("", "") if test.holds else better)]

        def failure(test: StressTest) -> str:
            best = " + ".join(test.best_depots)
            if math.isfinite(test.cost):
                return f"With {test.name}, {best} would cost {self.yearly(test.cost - test.best_cost)} a year less."
            whom = f"the choice. It would take {best}" if best else "any depots"
            return f"With {test.name}, no plan was found for {whom}."

        tests = self.findings.stress_tests
        held = [test.name for test in tests if test.holds]
        answers = [f"The choice holds with {listed(held)}."] if held else []
        answers += [failure(test) for test in tests if not test.holds]
        headings = ["With", "The choice", "Its cost a year", "Better depots then", "They save"]
        notes = ["The choice holds unless other depots beat it by more than the search's noise."]
        notes += [f"With {test.name}: {test.error}" for test in tests if test.error]
        return Section("stress", "If demand or traffic changes", answers, headings, list(map(row, tests)), notes)


def _label(option: Option) -> str:
    return " + ".join(option.depots)


def _on_its_days(baseline: Baseline) -> str:
    return f" on the {counted(len(baseline.days), 'day')} that it covers" if baseline.days else ""
