"""What a reader must be told in words: the verdict, and what the figures rest on."""

import math
import re
import textwrap
from collections import Counter
from dataclasses import asdict
from statistics import fmean

from runners.output.text import counted
from runners.plan.cells import WIDTH, Clock
from runners.plan.changes import Changes
from runners.plan.choice import differing, typed_settings
from runners.plan.days_in_common import on_days_in_common
from runners.plan.naming import plan_file
from runners.plan.selection import ShownRun
from runners.plan.tables import charging_table
from runners.plan.totals import holds_trucks
from tdglrp.errors import name_some
from tdglrp.inputs import basis
from tdglrp.solvers import eased_customers

# The other settings are only limits.
PRICE_SETTINGS = ("carbon_price", "gamma", "shift", "vehicle", "costs", "fleet", "rule", "zone_charge")
OSM_CREDIT = "Roads © OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)."
TIME_IN_A_VIOLATION = re.compile(r"(?:(?<= at )|(?<=after )|(?<=before ))(\d\d+):(\d\d)\b")


def title(run: ShownRun) -> str:
    return f"Delivery plan for {run.problem.instance.name}"


def origin(run: ShownRun) -> str:
    made = "as given" if plan_file(run.row) else f"seed {run.row['seed']}"
    return f"{run.label}, {made}, run {run.run_id}"


def rests_on(run: ShownRun, other: ShownRun | None = None) -> list[tuple[str, str]]:
    """A topic and a sentence each. Of the compared plan, only what differs."""
    ours, theirs = basis(run.problem), basis(other.problem) if other else []
    unlike = [(f"{topic}, compared", text) for topic, text in theirs if (topic, text) not in ours]
    return ours + unlike + [("Chance", run.chances.assumed)] * bool(run.chances.assumed)


def basis_lines(run: ShownRun, other: ShownRun | None = None) -> list[str]:
    """The same, for a terminal."""
    lines = (f"{topic}: {text}" for topic, text in rests_on(run, other))
    wrapped = (textwrap.wrap(line, WIDTH, initial_indent="  ", subsequent_indent="    ") for line in lines)
    return ["What the figures rest on:", *(line for lines in wrapped for line in lines)]


def verdict(run: ShownRun, other: ShownRun | None, changes: Changes) -> list[str]:
    priced, names = run.priced, _depot_names(run)
    opened = name_some([names[depot] for depot in priced.open_depots]) or "none"
    depots = f"{counted(len(priced.open_depots), 'depot')} ({opened}) and "
    trucks = "up to " * (len(run.days) > 1) + counted(priced.vehicles, "truck")
    if (
        run.problem.instance.vehicles
        and run.units.physical
        and len(run.days) == 1
        and run.trucks
        and not holds_trucks(run)
    ):
        trucks += f" ({_by_kind(Counter(truck.type.id for truck in run.trucks))})"
    trips = f" on {priced.trips:,} trips" * (priced.trips > priced.vehicles)
    cost = f"{run.units.money(priced.total_cost)}{_per_day(run)}"
    said = [f"This plan uses {'' if run.problem.instance.benchmark else depots}{trucks}{trips}, and costs {cost}."]
    said += [unserved(run), *paid_exceptions(run), trucks_held(run), gap(run)]
    if built := [str(row.get("Name") or row["Charger"]) for row in charging_table(run) if row["This plan"] == "built"]:
        said.append(f"It builds {counted(len(built), 'charger')} ({name_some(built)}).")
    said += [*run.chances.findings, *([_comparison(run, other), *_changes(run, other, changes)] if other else [])]
    return list(filter(None, said))


def unserved(run: ShownRun) -> str:
    missed = [site.title + f" on {day.name}" * bool(day.name) for day in run.days for site in day.unserved]
    count = f"{len(missed):,} of {counted(sum(len(day.orders) for day in run.days), 'order')}"
    said = f"It leaves {count} unserved ({name_some(missed)})." if missed else ""
    if missed and (covered := on_days_in_common(run, run)[0]) is not run:
        cost = run.units.money(covered.priced.total_cost)
        said += f" On the {counted(len(covered.days), 'day')} that it covers, it costs {cost} a day."
    return said


def paid_exceptions(run: ShownRun) -> list[str]:
    skipped = [site.title for day in run.days for site in day.skipped]
    late = [e.site.title for t in run.trucks for e in t.deliveries if e.event.late_h and "window" not in e.event.breaks]
    kinds = (("leaves {} to a carrier", skipped, "skip_cost"), ("serves {} late", late, "late_cost"))
    return [
        f"It {does.format(counted(len(names), 'order'))} ({name_some([*dict.fromkeys(names)])}), "
        f"for {run.units.money(run.priced.costs[part])}{_per_day(run)}."
        for does, names, part in kinds
        if names
    ]


def trucks_held(run: ShownRun) -> str:
    held, cost = +Counter(run.priced.trucks_held), run.units.money(run.priced.costs["standing_cost"])
    trucks = f"{counted(held.total(), 'truck')} ({_by_kind(held)})"
    return f"It holds {trucks}, for {cost} a day whether they drive or not." if holds_trucks(run) else ""


def gap(run: ShownRun) -> str:
    if not (run.priced.feasible and (bound := run.row["lower_bound"] or 0) > 0):
        return ""
    hundredths = math.ceil(round(max(run.priced.total_cost / bound - 1, 0) * 10_000, 6))  # up, for it is a guarantee
    return f"This plan is at most {hundredths / 100:,.2f}% above optimal."


def warnings(run: ShownRun, other: ShownRun | None) -> dict[str, list[str]]:
    """Headings, each with its details."""
    found = {}
    compared = on_days_in_common(run, other) if other else (run, run)
    for shown, subject in ((run, "This plan"), (other, "The compared plan")):
        if shown is None:
            continue
        if not (priced := (run if shown is run else compared[1]).priced).feasible:
            violations = list(map(with_wall_clock, priced.violations))
            if priced.unserved and not plan_file(shown.row):  # a search says why it left them out
                violations += (shown.row["error"] or "").splitlines()
            found[f"{subject} breaks its limits ({', '.join(priced.breaks)})."] = violations
        if not math.isclose(shown.priced.total_cost, shown.row["total_cost"], rel_tol=1e-9):
            stored = f"tdglrp {shown.row['version']} stored a cost of {shown.row['total_cost']:,.2f}"
            found[f"{subject} is priced differently by this version."] = [stored]
    if other and (unlike := _unlike_conditions(run, other)):
        found["The two plans are priced under different conditions."] = unlike
    if other and (unequal := _unequal_work(*compared)):
        found["The difference in cost is not all like for like."] = unequal
    return found


def with_wall_clock(violation: str) -> str:
    """The evaluator counts a night's hours on, and writes 26:00 where the pages write 02:00⁺¹."""
    return TIME_IN_A_VIOLATION.sub(lambda time: str(Clock(int(time[1]) + int(time[2]) / 60)), violation)


def notes(run: ShownRun, other: ShownRun | None) -> list[str]:
    said = [run.choice.reason, *(OSM_CREDIT for shown in (run, other) if shown and shown.problem.instance.streets)]
    if (margin := run.config.get("planning_margin")) and run.priced.feasible:
        eased = eased_customers(run.problem, run.plan, margin)
        names = name_some([site.title for site in run.sites if site.kind == "customer" and site.id in eased])
        said.append(f"It keeps a planning margin of {margin:.0%}{f', but not for {names}' * bool(eased)}.")
    if len(run.days) > 1:
        said.append(
            f"The plan has {len(run.days):,} days. Costs and totals are their weighted means. The numbers of trucks, "
            "trips and charges, and the figures of each depot, charger and kind of truck, are the largest of any day."
        )
    if run.units.physical and (days := run.priced.routes):
        trips = max(day.trips for day in days)
        said.append(
            f"{'Each truck makes one trip' if trips == 1 else f'A truck makes up to {trips} trips'}. It is out for "
            f"{fmean(day.return_h - day.start_h for day in days):.1f} h on average, the last is back at "
            f"{Clock(max(day.return_h for day in days))}, and the shift ends at {Clock(run.shift_h(run.days[0])[1])}."
        )
    if run.problem.instance.coordinates == "gcj02":
        said.append("The sites were given in GCJ-02. The map and the GeoJSON show them in WGS 84.")
    if (benchmark := run.problem.instance.benchmark) and benchmark.trucks_first:
        said.append("Trucks count first here, then distance. So a truck is given a cost that no distance outweighs.")
    if run.planar:
        said.append("There is no GeoJSON, since the coordinates are not places on the earth.")
    return list(filter(None, dict.fromkeys(said)))


def _by_kind(trucks: Counter[str]) -> str:
    return name_some([f"{count} × {kind}" for kind, count in trucks.most_common()])


def _per_day(run: ShownRun) -> str:
    return " a day" if run.units.physical else ""


def _comparison(run: ShownRun, other: ShownRun) -> str:
    ours, theirs = on_days_in_common(run, other)
    if (ours, theirs) == (run, other):
        return _saving(run, other)
    days = f"{counted(len(ours.days), 'day')} that both plans cover ({name_some([str(day.name) for day in ours.days])})"
    return f"On the {days}, this plan costs {run.units.money(ours.priced.total_cost)} a day. {_saving(ours, theirs)}"


def _saving(run: ShownRun, other: ShownRun) -> str:
    saved, before = other.priced.total_cost - run.priced.total_cost, other.priced.total_cost
    if not round(saved, 2):
        return f"It costs the same as {other.label}."
    amount = f"{run.units.money(abs(saved))}{_per_day(run)}" + (f" ({abs(saved) / before:.1%})" if before else "")
    if saved < 0:
        return f"It costs {amount} more than {other.label}."
    if run.priced.feasible:
        return f"It saves {amount} against {other.label}."
    return f"It costs {amount} less than {other.label}, but breaks its limits."


def _changes(run: ShownRun, other: ShownRun, changes: Changes) -> list[str]:
    now, before, names = run.priced.open_depots, other.priced.open_depots, _depot_names(other) | _depot_names(run)
    depots = {
        "opens": [depot for depot in now if depot not in before],
        "closes": [depot for depot in before if depot not in now],
        "keeps": [depot for depot in now if depot in before],
    }
    said = [f"{verb} {name_some([names[depot] for depot in listed])}" for verb, listed in depots.items() if listed]
    for what, where in (("depot", "another depot"), ("truck", "another truck of the same depot")):
        if moved := {change.customer.id for found in changes.values() for change in found if change.what == what}:
            said.append(f"moves {counted(len(moved), 'customer')} to {where}")
    return [f"It {'; '.join(said)}."] if said else []


def _depot_names(run: ShownRun) -> dict[str, str]:
    return {site.id: site.title for site in run.sites if site.kind == "depot"}


def _unlike_conditions(run: ShownRun, other: ShownRun) -> list[str]:
    ours, theirs = (typed_settings(asdict(shown.problem.scenario)) for shown in (run, other))
    unlike = [
        f"{name} is {ours.get(name, 'not set')} here, and {theirs.get(name, 'not set')} there"
        for name in differing([ours, theirs])
        if name.partition(".")[0] in PRICE_SETTINGS
    ]
    # A decision stores today's plan with the days that it covers, and no others.
    same_instance = (
        run.row["instance_digest"] == other.row["instance_digest"] or run.choice.today_run_id == other.run_id
    )
    return unlike if same_instance else ["The sites, speeds or roads differ", *unlike]


def _unequal_work(run: ShownRun, other: ShownRun) -> list[str]:
    said, (ours, theirs) = [], (sum(len(truck.deliveries) for truck in shown.trucks) for shown in (run, other))
    if ours != theirs:
        said.append(f"This plan makes {ours:,} deliveries, and {other.label} makes {theirs:,}")
    saved = other.priced.vehicle_cost - run.priced.vehicle_cost
    one_trip_each = plan_file(other.row) and other.priced.trips == other.priced.vehicles
    if saved > 0 and run.priced.trips > run.priced.vehicles and one_trip_each:
        said.append(
            f"Each route of {other.label} counts as a truck, and fewer trucks save {run.units.money(saved)}. "
            "If some of those routes are second trips, give them their truck's name and a column 'trip'"
        )
    return said
