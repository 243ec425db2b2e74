"""What a reader must be told in words: the verdict, and what the figures rest on."""

import math
import re
import textwrap
from collections import Counter
from dataclasses import asdict
from statistics import fmean

from runners.output.cells import Clock, Share
from runners.output.text import counted
from runners.plan.choice import differing, typed_settings
from runners.plan.naming import plan_file
from runners.plan.selection import ShownRun
from runners.plan.tables import charging_table
from tdglrp.errors import name_some
from tdglrp.inputs import basis
from tdglrp.solvers import eased_customers

WIDTH = 100  # of a terminal
# The other settings are only limits.
PRICE_SETTINGS = ("carbon_price", "gamma", "shift", "vehicle", "costs", "fleet", "rule", "zone_charge")
OSM_CREDIT = "Roads © OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)."
TIME_IN_A_VIOLATION = re.compile(r"(?:(?<= at )|(?<=after )|(?<=before ))(\d\d+):(\d\d)\b")


def title(run: ShownRun) -> str:
    return f"Delivery plan for {run.problem.instance.name}"


def origin(run: ShownRun) -> str:
    made = "as given" if plan_file(run.row) else f"seed {run.row['seed']}"
    return f"{run.label}, {made}, run {run.run_id}"


def origins(run: ShownRun) -> list[str]:
    return [f"{side}: {origin(shown)}" for side, shown in zip(("This plan", "Compared"), run.both, strict=False)]


def rests_on(run: ShownRun) -> list[tuple[str, str]]:
    """A topic and a sentence each. Of the compared plan, only what differs."""
    ours, theirs = basis(run.problem), basis(run.other.problem) if run.other else []
    unlike = [(f"{topic}, compared", text) for topic, text in theirs if (topic, text) not in ours]
    return ours + unlike + ([("Chance", run.assumed)] if run.assumed else [])


def basis_lines(run: ShownRun) -> list[str]:
    """The same, for a terminal."""
    lines = ["What the figures rest on:"]
    for topic, text in rests_on(run):
        lines += textwrap.wrap(f"{topic}: {text}", WIDTH, initial_indent="  ", subsequent_indent="    ")
    return lines


def verdict(run: ShownRun) -> list[str]:
    priced = run.priced
    uses = ("up to " if len(run.days) > 1 else "") + counted(priced.vehicles, "truck")
    if (
        run.problem.instance.vehicles
        and run.units.physical
        and len(run.days) == 1
        and run.trucks
        and not run.holds_trucks
    ):
        uses += f" ({_by_kind(Counter(truck.type.id for truck in run.trucks))})"
    if priced.trips > priced.vehicles:
        uses += f" on {priced.trips:,} trips"
    if not run.problem.instance.benchmark:
        opened = name_some([run.sites["depot", depot].title for depot in priced.open_depots]) or "none"
        uses = f"{counted(len(priced.open_depots), 'depot')} ({opened}) and {uses}"
    said = [f"This plan uses {uses}, and costs {_a_day(run, priced.total_cost)}.", *provisos(run), gap(run)]
    if built := [str(row.get("Name") or row["Charger"]) for row in charging_table(run) if row["This plan"] == "built"]:
        said.append(f"It builds {counted(len(built), 'charger')} ({name_some(built)}).")
    said += chances(run)
    if run.other:
        said += [_saving(run), _changes(run)]
    return list(filter(None, said))


def provisos(run: ShownRun) -> list[str]:
    """The orders that it does not serve in time, and the trucks that it holds."""
    skipped = [site.title for day in run.days for site in day.skipped]
    late = [e.site.title for t in run.trucks for e in t.deliveries if e.event.late_h and "window" not in e.event.breaks]
    said = [unserved(run)]
    for does, names, part in (("leaves {} to a carrier", skipped, "skip_cost"), ("serves {} late", late, "late_cost")):
        if names:
            orders, cost = does.format(counted(len(names), "order")), _a_day(run, run.priced.costs[part])
            said.append(f"It {orders} ({name_some([*dict.fromkeys(names)])}), for {cost}.")
    if run.holds_trucks:
        held, cost = +Counter(run.priced.trucks_held), _a_day(run, run.priced.costs["standing_cost"])
        said.append(
            f"It holds {counted(held.total(), 'truck')} ({_by_kind(held)}), for {cost} whether they drive or not."
        )
    return list(filter(None, said))


def unserved(run: ShownRun) -> str:
    missed = [site.title + f" on {day.name}" * bool(day.name) for day in run.days for site in day.unserved]
    count = f"{len(missed):,} of {counted(sum(len(day.demand_kg) for day in run.days), 'order')}"
    said = f"It leaves {count} unserved ({name_some(missed)})." if missed else ""
    if missed and (covered := run.on(run.covered_days)) is not run:
        cost = run.units.money(covered.priced.total_cost)
        said += f" On the {counted(len(covered.days), 'day')} that it covers, it costs {cost} a day."
    return said


def chances(run: ShownRun) -> list[str]:
    """What a simulation found. An order that nobody delivers is never on time."""
    if not (found := run.simulation):
        return []
    served = sum(day.share * len(truck.deliveries) for day in run.days for truck in day.trucks)
    missed = sum(day.share * len(day.unserved) for day in run.days)
    on_time = found.on_time * served / (served + missed) if missed else found.on_time
    counting, aside = (", counting the unserved as late", ", the unserved aside") if missed else ("", "")
    spread = (run.priced.total_cost, found.mean_cost, found.cost_quantile(0.05), found.cost_quantile(0.95))
    planned, mean, low, high = map(run.units.money, spread)
    return [
        f"In {counted(len(found.costs), 'simulated day')}, {Share(on_time)} of the stops are on time{counting}, and "
        f"{Share(found.reliability)} of the trucks are never late, flat or over their shift.",
        f"The chance of a day with no late stop is {Share(found.all_on_time)}{aside}.",
        f"A day is planned to cost {planned}. It costs {mean} on average, and {low} to {high} on nine days in ten.",
    ]


def gap(run: ShownRun) -> str:
    if not (run.priced.feasible and (bound := run.row["lower_bound"] or 0) > 0):
        return ""
    hundredths = math.ceil(round(max(run.priced.total_cost / bound - 1, 0) * 10_000, 6))  # up, for it is a guarantee
    return f"This plan is at most {hundredths / 100:,.2f}% above optimal."


def warnings(run: ShownRun) -> dict[str, list[str]]:
    """Headings, each with its details."""
    found = {}
    for shown, subject in zip(run.both, ("This plan", "The compared plan"), strict=False):
        if not (priced := (run if shown is run else run.in_common[1]).priced).feasible:
            violations = list(map(with_wall_clock, priced.violations))
            if priced.unserved and not plan_file(shown.row):  # a search says why it left them out
                violations += (shown.row["error"] or "").splitlines()
            found[f"{subject} breaks its limits ({', '.join(priced.breaks)})."] = violations
        if not math.isclose(shown.priced.total_cost, shown.row["total_cost"], rel_tol=1e-9):
            stored = f"tdglrp {shown.row['version']} stored a cost of {shown.row['total_cost']:,.2f}"
            found[f"{subject} is priced differently by this version."] = [stored]
    if run.other and (unlike := _unlike_conditions(run, run.other)):
        found["The two plans are priced under different conditions."] = unlike
    if run.other and (unequal := _unequal_work(*run.in_common)):
        found["The difference in cost is not all like for like."] = unequal
    return found


def with_wall_clock(violation: str) -> str:
    """The evaluator counts a night's hours on, and writes 26:00 where the pages write 02:00⁺¹."""
    return TIME_IN_A_VIOLATION.sub(lambda time: str(Clock(int(time[1]) + int(time[2]) / 60)), violation)


def notes(run: ShownRun) -> list[str]:
    said = [run.choice.reason, *(OSM_CREDIT for shown in run.both if shown.problem.instance.streets)]
    if (margin := run.config.get("planning_margin")) and run.priced.feasible:
        eased = eased_customers(run.problem, run.plan, margin)
        names = name_some([site.title for site in run.sites_of("customer") if site.id in eased])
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


def _a_day(run: ShownRun, cost: float) -> str:
    return run.units.text(run.units.money(cost), "a day")


def _saving(run: ShownRun) -> str:
    ours, theirs = run.in_common
    saved, before = theirs.priced.total_cost - ours.priced.total_cost, theirs.priced.total_cost
    amount = _a_day(run, abs(saved)) + (f" ({abs(saved) / before:.1%})" if before else "")
    if not round(saved, 2):
        said = f"It costs the same as {theirs.label}."
    elif saved < 0:
        said = f"It costs {amount} more than {theirs.label}."
    elif ours.priced.feasible:
        said = f"It saves {amount} against {theirs.label}."
    else:
        said = f"It costs {amount} less than {theirs.label}, but breaks its limits."
    if run.in_common == run.both:
        return said
    days = f"{counted(len(ours.days), 'day')} that both plans cover ({name_some([str(day.name) for day in ours.days])})"
    return f"On the {days}, this plan costs {_a_day(run, ours.priced.total_cost)}. {said}"


def _changes(run: ShownRun) -> str:
    now, before = (
        {depot: shown.sites["depot", depot].title for depot in shown.priced.open_depots} for shown in run.both
    )
    depots = {
        "opens": [title for depot, title in now.items() if depot not in before],
        "closes": [title for depot, title in before.items() if depot not in now],
        "keeps": [title for depot, title in now.items() if depot in before],
    }
    said = [f"{verb} {name_some(titles)}" for verb, titles in depots.items() if titles]
    for what, where in (("depot", "another depot"), ("truck", "another truck of the same depot")):
        if moved := {change.customer.id for found in run.changes.values() for change in found if change.what == what}:
            said.append(f"moves {counted(len(moved), 'customer')} to {where}")
    return f"It {'; '.join(said)}." if said else ""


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
