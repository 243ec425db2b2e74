"""What a reader must be told in words: the verdict, and what the figures rest on."""

import math
from statistics import fmean

from runners.output.text import counted
from runners.plan.selection import ShownRun, differing_conditions
from runners.plan.tables import moved_table, setting_text
from tdglrp.internal import Synthetic, clock_text, name_some

OSM_CREDIT = "Roads © OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)."


def title(run: ShownRun) -> str:
    return f"Delivery plan for {run.problem.instance.name}"


def origin(run: ShownRun) -> str:
    made = "as given" if run.row["solver"] == "given" else f"seed {run.row['seed']}"
    return f"{run.label}, {made}, run {run.run_id}"


def verdict(run: ShownRun, other: ShownRun | None) -> list[str]:
    priced = run.priced
    depots = counted(len(priced.open_depots), "depot")
    said = [
        f"This plan uses {depots} ({name_some(list(priced.open_depots))}) and {counted(priced.vehicles, 'truck')}, "
        f"and costs {priced.total_cost:,.2f}{_per_day(run)}."
    ]
    if priced.feasible and (bound := run.row["lower_bound"] or 0) > 0:
        gap_pct = math.ceil(round(max(priced.total_cost / bound - 1, 0) * 10_000, 6)) / 100  # a limit is rounded up
        said.append(f"It is proved at most {gap_pct:,.2f}% above the optimum.")
    return said + ([_saving(run, other), *_depot_changes(run, other)] if other else [])


def warnings(run: ShownRun, other: ShownRun | None) -> dict[str, list[str]]:
    """Headings, each with its details."""
    found = {}
    for shown, subject in ((run, "This plan"), (other, "The compared plan")):
        if shown is None:
            continue
        if not shown.priced.feasible:
            found[f"{subject} breaks its limits ({', '.join(shown.priced.breaks)})."] = list(shown.priced.violations)
        if not math.isclose(shown.priced.total_cost, shown.row["total_cost"], rel_tol=1e-9):
            stored = f"tdglrp {shown.row['version']} stored a cost of {shown.row['total_cost']:,.2f}"
            found[f"{subject} is priced differently by this version."] = [stored]
    if other and (unlike := _unlike_conditions(run, other)):
        found["The two plans are priced under different conditions."] = unlike
    return found


def notes(run: ShownRun, other: ShownRun | None) -> list[str]:
    said = [road_note(run), *([road_note(other)] if other else []), run.choice]
    if run.timed and run.priced.routes:
        days, end_h = run.priced.routes, run.problem.tables.driving.truck.end_h
        said.append(
            f"Each truck makes one trip. It is out for {fmean(day.return_h - day.start_h for day in days):.1f} h on "
            f"average, the last is back at {clock_text(max(day.return_h for day in days))}, and the shift ends at "
            f"{clock_text(end_h)}."
        )
    if run.problem.instance.coordinates == "gcj02":
        said.append("The sites were given in GCJ-02. The map and the GeoJSON show them in WGS 84.")
    return [sentence for sentence in dict.fromkeys(said) if sentence]


def has_synthetic_roads(run: ShownRun) -> bool:
    return isinstance(run.problem.instance.roads, Synthetic)


def road_note(run: ShownRun) -> str:
    instance = run.problem.instance
    if instance.classical:
        return "This is a classical benchmark: points on a plane, with constant arc costs and no clock or battery."
    if instance.streets:
        return OSM_CREDIT
    if isinstance(instance.roads, Synthetic):
        return (
            f"The roads are synthetic: each leg is {instance.roads.detour_factor:g} times as long as the straight line "
            "that is drawn, so distances, times and energy are estimates."
        )
    return "Road lengths come from the instance's own table. Legs are drawn as straight lines."


def _per_day(run: ShownRun) -> str:
    return " a day" if run.timed else ""


def _saving(run: ShownRun, other: ShownRun) -> str:
    saved, before = other.priced.total_cost - run.priced.total_cost, other.priced.total_cost
    if not round(saved, 2):
        return f"It costs the same as {other.label}."
    amount = f"{abs(saved):,.2f}{_per_day(run)}" + (f" ({abs(saved) / before:.1%})" if before else "")
    return f"It saves {amount} against {other.label}." if saved > 0 else f"It costs {amount} more than {other.label}."


def _depot_changes(run: ShownRun, other: ShownRun) -> list[str]:
    now, before = run.priced.open_depots, other.priced.open_depots
    changes = {
        "opens": [depot for depot in now if depot not in before],
        "closes": [depot for depot in before if depot not in now],
        "keeps": [depot for depot in now if depot in before],
    }
    said = [f"{verb} {name_some(depots)}" for verb, depots in changes.items() if depots]
    if moved := len(moved_table(run, other)):
        said.append(f"moves {counted(moved, 'customer')} to another depot")
    return [f"It {'; '.join(said)}."] if said else []


def _unlike_conditions(run: ShownRun, other: ShownRun) -> list[str]:
    """Limits on depots and the fleet change no price, and a file's name changes nothing."""
    ours, theirs = run.settings, other.settings
    unlike = [
        f"{name} is {setting_text(ours[name])} here, and {setting_text(theirs[name])} there"
        for name in differing_conditions([ours, theirs])
        if name.partition(".")[0] in ("carbon_price", "gamma", "shift", "vehicle", "costs")
    ]
    same_instance = run.row["instance_digest"] == other.row["instance_digest"]
    return unlike if same_instance else ["The sites, speeds or roads differ", *unlike]
