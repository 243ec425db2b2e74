"""A decision in sentences and tables."""

import math
from dataclasses import asdict
from typing import Any

from runners.decision.comparison import ALIKE, CONFIDENCE, DayName, Option
from runners.decision.fleet import ElectricStep
from runners.decision.page import Page, Row, Section, listed
from runners.decision.study import RIVALS_SHOWN, DepotWorth, Findings
from runners.decision.today import Baseline
from runners.output.cells import Amount, Share, amount
from runners.output.text import cost_label, counted
from tdglrp import Problem
from tdglrp.errors import name_some
from tdglrp.inputs import basis


class Content:
    def __init__(self, findings: Findings, problem: Problem, working_days: float) -> None:
        self._found, self._problem, self._working_days = findings, problem, working_days
        self._best, self._currency = findings.options[0], problem.scenario.currency
        self._has_days = len(self._best.day_costs) > 1
        self._compared = [baseline for baseline in findings.baselines if baseline.today]

    def page(self) -> Page:
        problem, sites, rests_on = self._problem, self._problem.instance.depots, basis(self._problem)
        has_prices = any(truck.kind.price for truck in problem.vehicle_types)
        if has_prices or sites.open_cost is not None or sites.close_cost is not None:
            rests_on.append(("Left out", "What trucks, plugs and a move cost to buy. Add years=5 to weigh that."))
        costs = list(map(self._costs, self._compared)) or [self._costs(None)]
        stress = self._stress()
        sections = self._rivals(), *costs, self._depots(), self._trucks(), self._electric(), self._chargers(), stress
        savings = [self._saving(each) for each in self._found.baselines if each not in self._compared[1:]]
        verdict = [" ".join([f"This costs {self._yearly(self._best.cost)} a year.", *savings]), self._runner_up()]
        return Page(
            problem=problem,
            title=f"Open {listed(_named(sites, name) for name in self._best.depots)}",
            depots=self._best.depots,
            basis=rests_on,
            key_figures=self._key_figures(),
            verdict=[*verdict, *self._punctuality(), " ".join(stress.answers)],
            sections=[section for section in sections if section.table or section.answers],
            method=self._method(),
            numbers=asdict(self._found),
        )

    def _yearly(self, per_day: float, *, signed: bool = False) -> Amount | None:
        return amount(per_day * self._working_days, signed=signed, currency=self._currency)

    def _tonnes(self, kg_per_day: float) -> Amount:
        return Amount(kg_per_day * self._working_days / 1000, 1)

    def _key_figures(self) -> Row:
        figures: Row = {"Cost a year": self._yearly(self._best.cost)}
        carbon_kg = {"with this choice": self._found.recommended.carbon_kg}
        for baseline in self._compared[:1]:
            today, ours = baseline.sides
            figures[f"Saving a year against {_against(baseline)}"] = self._yearly(today.cost - ours.cost)
            whose = "with this choice, on those days" if baseline.days else "with this choice"
            carbon_kg = {"today": today.carbon_kg, whose: ours.carbon_kg}
        if any(carbon_kg.values()):
            figures |= {f"Tonnes of CO2 a year {whose}": self._tonnes(kg) for whose, kg in carbon_kg.items()}
        return figures

    def _method(self) -> list[str]:
        days = counted(len(self._best.day_costs), "day")
        sentences = [
            f"A year is {self._working_days:g} working days like the mean of the orders given, which cover {days}.",
            f"This rests on {self._found.searches:,} searches. Each depot set was searched several times over, until "
            "it was clearly behind or the searches ran out, and its cheapest plan counts. A search finds good plans, "
            "and does not prove that none is better.",
        ]
        if self._found.service:
            sentences.append("Plans were driven through random days, as by tdglrp simulate.")
        return sentences

    def _saving(self, baseline: Baseline) -> str:
        if not baseline.today:
            return baseline.problem or ""
        today, ours = baseline.sides
        saving = today.cost - ours.cost
        size = f"{self._yearly(abs(saving))} a year ({abs(saving) / (today.cost or 1):.1%})"
        change = "saves nothing" if not round(saving, 6) else f"saves {size}" if saving > 0 else f"costs {size} more"
        if today.carbon_kg or ours.carbon_kg:
            before = self._tonnes(today.carbon_kg)
            change += f", and emits {self._tonnes(ours.carbon_kg)} t of CO2 a year for today's {before} t"
        return f"Against {_against(baseline)}, it {change}. {baseline.problem or ''}".strip()

    def _runner_up(self) -> str:
        if len(self._found.options) == 1:
            return "There is no other choice."
        if math.isinf((rival := self._found.options[1]).difference):
            return "No other depots were found that serve every order well enough."
        verdict = {
            "tie": f"That is a tie, within {ALIKE:.1%}: choose between them on other grounds.",
            "dearer": f"The lead is clear: we are {CONFIDENCE:.0%} sure that it is between "
            f"{self._yearly(rival.low)} and {self._yearly(rival.high)}.",
            "close": f"That is too close to call: more search{' or other days' * self._has_days} could reverse it.",
        }[rival.verdict]
        return f"The next best, {_label(rival)}, costs {self._yearly(rival.difference)} a year more. {verdict}"

    def _punctuality(self) -> list[str]:
        if not (service := self._found.service):
            return []
        today = "".join(f", against {Share(each.on_time or 0)} with {each.name}" for each in self._compared[:1])
        sentence, level = f"{Share(service.on_time)} of its stops are on time on random days{today}.", service.level
        if service.on_time < level:
            sentence += f" No plan reached the {Share(level)} asked for."
        elif round(service.slack_cost * self._working_days):
            sentence += f" The slack that keeps {Share(level)} costs {self._yearly(service.slack_cost)} a year."
        if eased := self._found.eased:
            return [sentence, f"Your planning_margin could not be kept for {name_some(eased)}, and was eased there."]
        return [sentence]

    def _rivals(self) -> Section:
        def row(option: Option) -> Row:
            name = f"{_label(option)} (today's)" if option.depots == today else _label(option)
            cells: Row = {"Depots": name, "Verdict": option.verdict, "Cost a year": self._yearly(option.cost)}
            for heading, gap in (("Difference", option.difference), ("At least", option.low), ("At most", option.high)):
                cells[heading] = None if option is self._best else self._yearly(gap, signed=True)
            cells["On time"] = None if option.on_time is None else Share(option.on_time)
            return cells | {
                "Best on": self._days(option.best_days),
                "Infeasible on": self._days(option.infeasible_days),
            }

        today = self._found.today_depots
        shown = [
            o
            for place, o in enumerate(self._found.options)
            if place <= RIVALS_SHOWN or o.verdict != "dearer" or o.depots == today or self._days(o.best_days)
        ]
        sources = "the search's noise" + ", and how the difference varies from day to day" * self._has_days
        notes = [
            f"At least and at most are a {CONFIDENCE:.0%} interval for the difference, which covers {sources}.",
            "A set that was clearly behind was searched less, so it may cost a little less than shown.",
            f"Close means that the interval reaches zero, and a tie that it lies within {ALIKE:.1%} of the cost.",
        ]
        if service := self._found.service:
            notes.append(f"A plan counts if {Share(service.compared_at)} of its stops are on time.")
        notes += [f"{_label(o)}: {o.error}" for o in shown if o.error and not o.infeasible_days]
        return Section("rivals", "The best depots and their rivals", list(map(row, shown)), notes=notes)

    def _days(self, days: list[DayName]) -> str | None:
        if not (days and self._has_days):
            return None
        some = f"{counted(len(days), 'day')}: {name_some(list(map(str, days)))}"
        return f"all {len(days)} days" if len(days) == len(self._best.day_costs) else some

    def _costs(self, baseline: Baseline | None) -> Section:
        def row(name: str, unit: Any, values: list[float]) -> Row:
            if not baseline:
                return {"A year": name, "Recommended": unit(values[0])}
            today, ours = values
            return {"A year": name, "Today": unit(today), "Recommended": unit(ours), "Saving": unit(today - ours)}

        sides = baseline.sides if baseline else [self._found.recommended]
        lines = [(cost_label(part), self._yearly, [side.parts[part] for side in sides]) for part in sides[0].parts]
        lines.append(("Total", self._yearly, [side.cost for side in sides]))
        table = [row(*line) for line in lines if any(line[-1])]
        if any(carbon_kg := [side.carbon_kg for side in sides]):
            table.append(row("Tonnes of CO2", self._tonnes, carbon_kg))
        if not baseline:
            hint = "To see the saving, give today's plan as solver.plan=FILE, or today's depots as today=[ID,ID]."
            return Section("costs", "What it costs", table, notes=[hint])
        days = name_some(list(map(str, baseline.days)))
        notes = [f"Both are for a year of days like {days}, which today's plan covers."] if baseline.days else []
        key = "saving" if baseline is self._compared[0] else "replanned"
        return Section(key, f"The saving against {baseline.name}", table, [self._saving(baseline)], notes)

    def _depots(self) -> Section:
        def row(depot: DepotWorth) -> Row:
            name, choice = _named(self._problem.instance.depots, depot.id), "open" if depot.chosen else "shut"
            extra, rent = self._yearly(depot.cost_if_flipped - self._best.cost, signed=True), None
            if depot.fixed or not extra:
                flip = "your settings fix it" if depot.fixed else "no plan was found the other way"
            elif depot.flip_rent < 0:
                flip = "not even rent-free"
            else:
                flip, rent = "shut it above" if depot.chosen else "open it below", self._yearly(depot.flip_rent)
            cells: Row = {"Depot": name, "Choice": choice, "Rent a year": self._yearly(depot.rent)}
            return cells | {"The other way costs": extra, "The choice flips": flip, "At a rent of": rent}

        depots = sorted(self._found.depots, key=lambda depot: (not depot.chosen, depot.cost_if_flipped))
        note = "When one depot is forced shut or open, the others are chosen anew."
        return Section("depots", "What each depot is worth", list(map(row, depots)), notes=[note])

    def _trucks(self) -> Section:
        table: list[Row] = [
            {
                "Kind": need.kind,
                "Held": Amount(need.held),
                "Standing cost a year": self._yearly(need.standing_cost),
                "Out on the usual day": Amount(need.usual),
                "On the worst day": Amount(need.worst),
                "Available": "no limit" if need.available is None else Amount(need.available),
                "Worst day": need.worst_day,
            }
            for need in self._found.trucks
        ]
        answers = [
            f"To charge them, {need.depot} needs {counted(need.plugs, 'plug')} and at least {need.kw:,.1f} kW."
            for need in self._found.connections
        ]
        note = "Each depot holds the trucks of its busiest day. They are paid for on idle days too, as are owned ones."
        return Section("trucks", "The trucks needed", table, answers, [note])

    def _electric(self) -> Section:
        def row(step: ElectricStep) -> Row:
            extra, price = (
                self._yearly(step.extra_cost, signed=True),
                amount(step.carbon_price, currency=self._currency),
            )
            never = "never: it saves no carbon" if extra else "no plan was found with the electric trucks available"
            return {
                "Diesel trucks": f"from {step.diesel_trucks_before} to {step.diesel_trucks}",
                "Electric trucks": extra and Amount(step.electric_trucks),
                "Extra cost a year": extra,
                "Tonnes of CO2 saved": extra and self._tonnes(step.carbon_saved_kg),
                "Pays from a price per tonne of": price or never,
            }

        title, steps = "From diesel to electric", self._found.electric_steps
        if not steps:
            answers = [] if steps is None else ["No diesel truck is needed, even with no price on carbon."]
            return Section("electric", title, [], answers)
        price = Amount(self._problem.scenario.carbon_price, currency=self._currency)
        notes = [
            f"The steps start from the plan with no price on carbon. The recommended plan assumes {price} a tonne.",
            "The extra cost has the new trucks' standing costs, and still that of an owned diesel that stands idle.",
        ]
        return Section("electric", title, list(map(row, steps)), notes=notes)

    def _chargers(self) -> Section:
        table: list[Row] = [
            {
                "Charger": _named(self._problem.instance.chargers, charger.id),
                "Verdict": "build" if charger.built else "do not build",
                "Cost a year": self._yearly(charger.fixed_cost),
                "What it saves a year": self._yearly(charger.saving) or "no plan was found without it",
                "Days of use": Amount(charger.days_used) if self._has_days else None,
            }
            for charger in self._found.chargers
        ]
        built = [str(row["Charger"]) for row in table if row["Verdict"] == "build"]
        answer = f"Build {listed(built)}." if built else "No candidate charger is worth building."
        note = "Each is judged with the recommended depots, against the best plan found with that one changed."
        return Section("chargers", "The chargers worth building", table, [answer] if table else [], [note])

    def _stress(self) -> Section:
        tests, table = self._found.stress_tests, list[Row]()
        held = [test.name for test in tests if test.holds]
        answers = [f"The choice holds with {listed(held)}."] if held else []
        for test in tests:
            better, saving = " + ".join(test.best_depots), self._yearly(test.cost - test.best_cost)
            verdict, cost = "holds" if test.holds else "does not hold", self._yearly(test.cost) or "infeasible"
            table.append({"With": test.name, "The choice": verdict, "Its cost a year": cost})
            if not test.holds:
                table[-1] |= {"Better depots then": better or "none were found", "They save": saving}
                whom = f"the choice. It would take {better}" if better else "any depots"
                what = f"{better} would cost {saving} a year less" if saving else f"no plan was found for {whom}"
                answers.append(f"With {test.name}, {what}.")
        notes = ["The choice holds unless other depots beat it by more than the search's noise."]
        notes += [f"With {test.name}: {test.error}" for test in tests if test.error]
        return Section("stress", "If demand or traffic changes", table, answers, notes)


def _named(table: Any, site: str) -> str:
    name = table.name and table.name[table.id.index(site)]
    return f"{site} ({name})" if name and name != site else site


def _label(option: Option) -> str:
    return " + ".join(option.depots)


def _against(baseline: Baseline) -> str:
    days = f" on the {counted(len(baseline.days), 'day')} that it covers" if baseline.days else ""
    return baseline.name + days
