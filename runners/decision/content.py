"""A decision in sentences and tables, for the page and the terminal."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from runners.decision.comparison import CONFIDENCE, DayName, Option
from runners.decision.findings import ChargerWorth, DepotWorth, ElectricStep, Findings, StressTest
from runners.output.text import counted, money
from tdglrp import Problem
from tdglrp.errors import name_some
from tdglrp.model import days_of
from tdglrp.settings import Scenario, Synthetic

RIVALS_SHOWN = 4  # beside those that are best on some day, fail on some, or are today's
PART_NAMES = {
    "depot_fixed_cost": "Depots",
    "handling_cost": "Handling",
    "depot_carbon_cost": "Depot carbon",
    "charger_fixed_cost": "Chargers",
    "vehicle_cost": "Trucks",
    "duty_cost": "Duty",
    "driving_cost": "Driving",
    "distance_cost": "Distance",
    "charging_cost": "Electricity",
    "fuel_cost": "Fuel",
    "transport_carbon_cost": "Transport carbon",
}


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    answers: Sequence[str]
    headings: Sequence[str] = ()  # one that starts with ">" is that of a column of numbers
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


class Content:
    def __init__(self, findings: Findings, problem: Problem, working_days: float, currency: str) -> None:
        self.findings, self.problem, self.working_days, self.currency = findings, problem, working_days, currency
        self.best, *self.rivals = findings.options
        self.cost = sum(findings.parts.values())
        self.days = [day.name for day in days_of(problem)] if len(days_of(problem)) > 1 else []
        self.shown = [
            option
            for place, option in enumerate(findings.options)
            if (place <= RIVALS_SHOWN or option.tie or not option.feasible or option.depots == findings.today_depots)
            or (self.days and option.best_days)
        ]

    @property
    def title(self) -> str:
        return f"Open {_listed(map(self._named, self.best.depots))}"

    @property
    def verdict(self) -> list[str]:
        sentences = [f"This costs {self.yearly(self.cost)} a year ({money(self.cost, self.currency)} a day)."]
        if ties := [self.label(rival) for rival in self.rivals if rival.tie]:
            sentences.append(f"It is a tie with {name_some(ties, '; ')}: the difference is within the search's noise.")
        elif self.rivals and (second := self.rivals[0]).feasible:
            doubt = ", though other days could reverse that" if second.margin > second.difference else ""
            sentences.append(
                f"The next best, {self.label(second)}, costs {self.yearly(second.difference)} more{doubt}."
            )
        else:
            sentences.append("No other depot set was found feasible." if self.rivals else "There is no other choice.")
        return [*sentences, *self._saving().answers[: bool(self.findings.baselines)], *self._stress().answers]

    @property
    def sections(self) -> list[Section]:
        parts = (self._rivals, self._depots, self._saving, self._trucks, self._electric, self._chargers, self._stress)
        return [section for part in parts if (section := part())]

    @property
    def method(self) -> list[str]:
        days = counted(len(self.days), "day") if self.days else "one day"
        notes = [
            f"A year is {self.working_days:g} working days like the mean of the orders given, which cover {days}.",
            f"Each depot set was searched {self.findings.searches} times, equally long, and its cheapest plan counts. "
            f"Two searches of one set can differ by {self.yearly(self.findings.noise)} a year: that is the search's "
            "noise. A search finds good plans, and does not prove that none is better.",
        ]
        if not self.problem.instance.fixes_model:
            notes.append("Speeds, service times and consumption are taken as certain. tdglrp simulate shows the risks.")
        if isinstance(self.problem.instance.roads, Synthetic):
            notes.append("Distances are estimated from straight lines. Give roads= or arcs= for real ones.")
        return notes

    def yearly(self, per_day: float, *, signed: bool = False) -> str:
        amount = round(per_day * self.working_days)
        return ("−" if amount < 0 else "+" * (signed and amount > 0)) + money(abs(amount), self.currency, 0)

    def label(self, option: Option) -> str:
        return " + ".join(option.depots)

    def _named(self, site: str, table: Any = None) -> str:
        table = table or self.problem.instance.depots
        name = table.name and table.name[table.id.index(site)]
        return f"{site} ({name})" if name and name != site else site

    def _default_prices(self) -> list[str]:
        """The prices that this plan pays, and that are the tool's defaults."""
        instance, costs, usual = self.problem.instance, self.problem.scenario.costs, Scenario().costs
        chosen = [instance.depots.id.index(depot) for depot in self.best.depots]
        paid = {
            "handling_per_kg": any(map(math.isnan, instance.depots.handling_per_kg[chosen])),
            "vehicle_per_day": any(
                need.worst and (instance.vehicles or {}).get(need.kind, {}).get("fixed_cost") is None
                for need in self.findings.trucks
            ),
            "driving_per_h": True,
            "night_charge_per_kwh": self.findings.parts["charging_cost"],
            "fuel_per_l": self.findings.parts["fuel_cost"],
        }
        names = [name for name in paid if paid[name] and getattr(costs, name) == getattr(usual, name)]
        return [] if instance.fixes_model else [f"costs.{name}={getattr(costs, name):g}" for name in names]

    def _rivals(self) -> Section:
        def row(option: Option) -> list[str]:
            name = self.label(option) + " (today's)" * (option.depots == self.findings.today_depots)
            if not option.feasible:
                cells = [name, "", "", "", "infeasible"]
            elif option is self.best:
                cells = [name, self.yearly(option.cost), "", "", "best"]
            else:
                low, high = (self.yearly(option.difference + s * option.margin, signed=True) for s in (-1, 1))
                verdict = "tie" if option.tie else "close" if option.margin > option.difference else "dearer"
                difference = self.yearly(option.difference, signed=True)
                cells = [name, self.yearly(option.cost), difference, f"{low} to {high}", verdict]
            return cells + [self._some_days(days) for days in (option.best_days, option.infeasible_days) if self.days]

        headings = ["Depots", ">Cost a year", ">Difference", f">{CONFIDENCE:.0%} interval", "Verdict"]
        sources = (
            "the search's noise, and how the difference varies from day to day" if self.days else "the search's noise"
        )
        notes = [f"The interval covers {sources}. A tie is a difference within that noise."]
        if (gain := self.best.cost - self.cost) * self.working_days >= 1:
            notes.insert(
                0, f"All were searched equally long. A longer search then took {self.yearly(gain)} off the best."
            )
        notes += ["Close means that other days could reverse it."] * bool(self.days)
        notes += [f"{self.label(o)}: {o.error}" for o in self.shown if not o.feasible and not o.infeasible_days]
        headings += ["Best on", "Infeasible on"] * bool(self.days)
        return Section("rivals", "The best depots and their rivals", (), headings, list(map(row, self.shown)), notes)

    def _some_days(self, days: list[DayName]) -> str:
        if len(days) == len(self.days):
            return f"all {len(days)} days"
        return f"{counted(len(days), 'day')}: {name_some(list(map(str, days)))}" if days else ""

    def _depots(self) -> Section:
        def row(depot: DepotWorth) -> list[str]:
            cells = [self._named(depot.id), "open" if depot.chosen else "shut", self.yearly(depot.rent)]
            if depot.fixed:
                return [*cells, "", "", "your settings fix it"]
            if math.isinf(depot.cost_if_flipped):
                return [*cells, "infeasible", "", "never: no plan was found without it" if depot.chosen else "never"]
            difference = self.yearly(depot.cost_if_flipped - self.best.cost, signed=True) + " (tie)" * depot.tie
            flip = f"{'shut it above' if depot.chosen else 'open it below'} {self.yearly(depot.flip_rent)}"
            return [
                *cells,
                self.yearly(depot.cost_if_flipped),
                difference,
                flip if depot.flip_rent >= 0 else "not even rent-free",
            ]

        depots = sorted(self.findings.depots, key=lambda depot: (not depot.chosen, depot.cost_if_flipped))
        headings = [
            "Depot",
            "Choice",
            ">Rent a year",
            ">Cost if forced the other way",
            ">Difference",
            "Rent at which the choice flips",
        ]
        notes = ["When one depot is forced shut or open, the others are chosen anew."]
        return Section("depots", "What each depot is worth", (), headings, list(map(row, depots)), notes)

    def _saving(self) -> Section:
        answers, priced = [], [baseline for baseline in self.findings.baselines if baseline.parts]
        for baseline in self.findings.baselines:
            saving = sum(baseline.parts.values()) - self.cost
            size = f"{self.yearly(abs(saving))} a year ({abs(saving) / (saving + self.cost or 1):.1%})"
            if not baseline.parts:
                answer = ""
            elif baseline.parts == self.findings.parts:
                answer = f"Against {baseline.name}, it saves nothing: they are the same."
            elif baseline.tie or not round(saving, 6):
                answer = f"Against {baseline.name}, it is a tie."
            else:
                answer = f"Against {baseline.name}, it {'saves' if saving > 0 else 'costs more, by'} {size}."
            answers.append(f"{answer} {baseline.problem or ''}".strip())
        columns = [
            parts | {"total": sum(parts.values())} for parts in (self.findings.parts, *(b.parts for b in priced))
        ]
        rows = [
            [name, self.yearly(ours), *(self.yearly(cell) for other in others for cell in (other, other - ours))]
            for part, name in (PART_NAMES | {"total": "Total"}).items()
            for ours, *others in [[column[part] for column in columns]]
            if any((ours, *others))
        ]
        headings = ["Cost a year", ">Recommended", *(h for b in priced for h in (f">{b.name.capitalize()}", ">Saving"))]
        prices = self._default_prices()
        notes = [f"These are default prices, in yuan: {_listed(prices)}. Set your own."] if prices else []
        if not answers:
            hint = "To see the saving, give today's plan as solver.plan=FILE, or today's depots as today=[ID,ID]."
            return Section("saving", "What it costs", (), headings, rows, [*notes, hint])
        return Section("saving", "The saving against today", answers, headings, rows, notes)

    def _trucks(self) -> Section:
        rows = [
            [need.kind, str(need.usual), str(need.worst), "no limit" if need.available is None else str(need.available)]
            + [need.worst_day or ""] * bool(self.days)
            for need in self.findings.trucks
        ]
        headings = ["Kind", ">On the usual day", ">On the worst day", ">Available"] + ["Worst day"] * bool(self.days)
        notes = ["The usual day is the median. Each kind has its own worst day."] * bool(self.days)
        return Section("trucks", "The trucks needed", (), headings, rows, notes)

    def _electric(self) -> Section | None:
        def row(step: ElectricStep) -> list[str]:
            diesels = f"from {step.diesel_trucks_before} to {step.diesel_trucks}"
            if math.isinf(step.extra_cost):
                return [diesels, "", "", "", "infeasible with the electric trucks available"]
            tonnes = f"{step.carbon_saved_kg * self.working_days / 1000:z,.1f}"
            pays = f"{money(step.carbon_price, self.currency, 0)} a tonne"
            pays = "never: it saves no carbon" if math.isinf(step.carbon_price) else pays
            return [diesels, str(step.electric_trucks), self.yearly(step.extra_cost, signed=True), tonnes, pays]

        if (steps := self.findings.electric_steps) is None:
            return None
        price = money(self.problem.scenario.carbon_price, self.currency, 0)
        if not steps:
            return Section(
                "electric", "From diesel to electric", ["No diesel truck is needed, even with no price on carbon."]
            )
        headings = [
            ">Diesel trucks",
            ">Electric trucks",
            ">Extra cost a year",
            ">Carbon saved (t a year)",
            "Pays from a carbon price of",
        ]
        notes = [
            f"The steps start from the plan with no price on carbon. The recommended plan assumes {price} a tonne.",
            "Trucks are those of the worst day. The extra cost leaves out the price of carbon.",
        ]
        return Section("electric", "From diesel to electric", (), headings, list(map(row, steps)), notes)

    def _chargers(self) -> Section | None:
        def row(charger: ChargerWorth) -> list[str]:
            saving = "no plan was found without it" if math.isinf(charger.saving) else self.yearly(charger.saving)
            verdict = "tie" if charger.tie else "build" if charger in worth_it else "do not build"
            in_plan = "yes" if charger.built else "no"
            cells = [self._named(charger.id, table), verdict, in_plan, self.yearly(charger.fixed_cost), saving]
            return cells + [str(charger.days_used)] * bool(self.days)

        if not (chargers := self.findings.chargers):
            return None
        table = self.problem.instance.chargers
        worth_it = [c for c in chargers if (c.built if c.tie else c.saving > c.fixed_cost)]
        names = [self._named(charger.id, table) for charger in worth_it]
        answer = f"Build {_listed(names)}." if names else "No candidate charger is worth building."
        headings = ["Charger", "Verdict", "In the plan", ">Cost a year", ">What it saves a year"]
        headings += [">Days on which it is used"] * bool(self.days)
        notes = ["Each is judged with the recommended depots, against the best plan found with that one changed."]
        return Section("chargers", "The chargers worth building", [answer], headings, list(map(row, chargers)), notes)

    def _stress(self) -> Section:
        def row(test: StressTest) -> list[str]:
            cost = self.yearly(test.cost) if math.isfinite(test.cost) else "infeasible"
            if test.holds:
                return [test.name, "holds" + " (a tie)" * test.tie, cost, " + ".join(test.best_depots) * test.tie, ""]
            gain = self.yearly(test.cost - test.best_cost) if math.isfinite(test.cost) else ""
            return [test.name, "does not hold", cost, " + ".join(test.best_depots) or "none were found", gain]

        def failure(test: StressTest) -> str:
            name, best = test.name.partition(":")[0], " + ".join(test.best_depots)
            if math.isfinite(test.cost):
                return f"With {name}, {best} would cost {self.yearly(test.cost - test.best_cost)} a year less."
            if best:
                return f"With {name}, no plan was found for the choice. It would take {best}."
            return f"With {name}, no plan was found for any depots."

        tests = self.findings.stress_tests
        held = [test.name.partition(":")[0] for test in tests if test.holds]
        answers = [f"The choice holds with {_listed(held)}."] if held else []
        answers += [failure(test) for test in tests if not test.holds]
        headings = ["With", "The choice", ">Its cost a year", "Best depots then", ">They save"]
        notes = [f"With {test.name}: {test.error}" for test in tests if test.error]
        return Section("stress", "If demand or traffic changes", answers, headings, list(map(row, tests)), notes)


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
