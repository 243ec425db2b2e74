"""Each cell over its seeds."""

from collections import Counter

import pandas as pd

from runners.report.content import Table
from runners.report.statistics import half_interval
from runners.report.study import Study
from runners.report.wording import depots_text, metric_text

LOCATION_PARTS = ("depot_fixed_cost", "handling_cost", "depot_carbon_cost", "charger_fixed_cost")
ROUTING_PARTS: tuple[str, ...] = ("vehicle_cost", "driving_cost", "duty_cost", "distance_cost", "charging_cost")
ROUTING_PARTS += ("fuel_cost", "transport_carbon_cost")
COSTS = (*LOCATION_PARTS, "location_cost", *ROUTING_PARTS, "routing_cost", "total_cost")
OPERATIONS: tuple[str, ...] = ("trips", "duty_h", "driving_h", "distance_km", "energy_kwh", "fast_kwh", "charges")
OPERATIONS += ("fuel_l", "transport_carbon_kg", "depot_carbon_kg")
FLEET_AMOUNTS = ("charger_fixed_cost", "duty_cost", "distance_cost", "fuel_cost", "fuel_l")
OF_SEARCH = ("gap_pct", "lower_bound", "vehicles", "iterations", "solve_s")
METRICS = (*COSTS, *OPERATIONS, "carbon_kg", "cost_without_carbon", *OF_SEARCH)
TIED_SETS_SHOWN = 3
UNSUCCESSFUL = ("infeasible", "failed", "missing")


def over_seeds(study: Study, metric: str) -> pd.DataFrame:
    """By cell: n, best, mean, sd and the mean's 95% interval, over the runs that are ok."""
    found = study.ok.groupby("cell")[metric].agg(n="count", best="min", mean="mean", sd="std")
    found = found.astype(float).reindex(study.cells.index)
    half = half_interval(found.sd, found.n)
    return found.assign(n=found.n.fillna(0).astype(int), ci_low=found["mean"] - half, ci_high=found["mean"] + half)


def best_runs(study: Study, by: str) -> pd.DataFrame:
    """The cheapest run of each cell or case. Of equal ones, the first."""
    return study.ok.sort_values([by, "total_cost"], kind="stable").drop_duplicates(by).set_index(by)


def summary(study: Study, metric: str) -> Table:
    found = over_seeds(study, metric)
    for position, status in enumerate(UNSUCCESSFUL, 1):
        found.insert(position, status, (study.runs.status == status).groupby(study.runs.cell).sum())
    shown = ["gap_pct", "solve_s", "vehicles", *["distance_km"] * study.trucks_first, "carbon_kg"]
    means = study.ok.groupby("cell")[shown].mean().astype(float)
    found = found.join(means.rename(columns={"gap_pct": "mean_gap_pct"})).join(_usual_depots(study))
    note = (
        f"A row's runs differ only in {study.replicates}. n counts those that are ok, and the rest of the row is "
        "theirs: the sample standard deviation, Student's 95% interval of the mean, and means. Mean gap is how far "
        "their cost lies above the best known cost or, without one, the cheapest run on the same problem. Carbon is "
        "that of trucks and depots. In runs is the number of runs that open exactly the depots named beside it."
    )
    note += " Trucks count first: compare vehicles, then distance, which the gap is in." * study.trucks_first
    return Table("summary", f"Summary of {metric_text(metric)}", note, study.keyed(found), tuple(study.cells))


def costs(study: Study) -> Table:
    note = f"Means over {study.replicates}. Location sums the costs before it, and routing those between the two."
    return Table("costs", "Cost breakdown", note, _means(study, COSTS), tuple(study.cells))


def operations(study: Study) -> Table:
    frame, note = _means(study, OPERATIONS), f"Means over {study.replicates}."
    unused = not study.ok.driving_h.any()  # a classical instance has no clock, battery or carbon
    return Table("operations", "Driving and energy", note, frame, tuple(study.cells), unused)


def best(study: Study) -> Table:
    runs = best_runs(study, "cell")
    columns = ["total_cost", "location_cost", "routing_cost", "vehicles", *["distance_km"] * study.trucks_first]
    frame = runs[[*columns, "carbon_kg"]].assign(open_depots=runs.open_depots.map(depots_text))
    if runs.open_chargers.map(bool).any():
        frame["open_chargers"] = runs.open_chargers.map(depots_text)
    bound = study.ok.groupby("case").lower_bound.max().reindex(runs.case).to_numpy()
    frame = frame.assign(lower_bound=bound, proved_gap_pct=percent_above(runs.total_cost, bound))
    note = "The cheapest run of each row. 'tdglrp plan FOLDER RUN' draws it."
    frame = study.keyed(frame.join(runs[["seed", "run_id"]]))
    return Table("best", "Best plans", note, frame, tuple(study.cells))


def opened(study: Study, site: str) -> Table:
    """`site` is "depot" or "charger"."""
    sites = study.ok.set_index("cell")[f"open_{site}s"].explode().dropna().rename(site).reset_index()
    frame = sites.value_counts().rename("opened_in").reset_index(site).sort_index(kind="stable")
    frame["share_pct"] = 100 * frame.opened_in / study.ok.cell.value_counts().reindex(frame.index)
    title = f"How often each {site} is open"
    return Table(f"{site}s", title, "", study.keyed(frame), tuple(study.cells), data_only=True)


def errors(study: Study) -> Table:
    runs = study.runs[study.runs.status.isin(("infeasible", "failed"))]
    groups = runs.assign(error=runs.error.fillna("")).groupby(["cell", "status", "error"])
    frame = groups.agg(runs=("seed", "size"), total_cost=("total_cost", "mean"), run_id=("run_id", "first"))
    frame = frame.reset_index(["status", "error"])[["status", "runs", "total_cost", "run_id", "error"]]
    note = "These runs are in no mean. One of each kind is named. A plan that breaks a limit still has a cost."
    return Table("errors", "Infeasible and failed runs", note, study.keyed(frame), tuple(study.cells))


def each_run(study: Study) -> Table:
    runs = study.runs.set_index("cell")
    frame = runs[["seed", "run_id", "status", *METRICS]]
    frame = frame.assign(open_depots=runs.open_depots.map(depots_text), error=runs.error)
    return Table("runs", "Every run", "", study.keyed(frame), tuple(study.cells), data_only=True)


def percent_above(value: pd.Series, base: pd.Series) -> pd.Series:
    """NaN where the base is 0, unless the value is too."""
    return (100 * (value - base) / base).where(base != 0).mask(value == base, 0.0)


def _means(study: Study, columns: tuple[str, ...]) -> pd.DataFrame:
    """The fleet model's columns are there only where they are used."""
    runs = study.ok
    used = {name: runs[name].any() for name in FLEET_AMOUNTS} | {"trips": (runs.trips > runs.vehicles).any()}
    rules = runs["shift.flexible"].any() or runs[["shift.max_duty_h", "shift.break_after_h"]].notna().any(axis=None)
    used["duty_h"] = used["duty_cost"] or used["trips"] or rules
    return study.keyed(runs.groupby("cell")[[name for name in columns if used.get(name, True)]].mean().astype(float))


def _usual_depots(study: Study) -> pd.DataFrame:
    """The set that most runs open. Sets that are as frequent are a tie, listed from that of the cheapest plan."""
    runs = study.ok.sort_values("total_cost", kind="stable")
    sets: dict[int, Counter[tuple[str, ...]]] = {}
    for cell, depots in zip(runs.cell, runs.open_depots, strict=True):
        sets.setdefault(cell, Counter())[depots] += 1
    times, names = [max(counter.values()) for counter in sets.values()], []
    for counter, most in zip(sets.values(), times, strict=True):
        tied = [str(depots_text(depots)) for depots, count in counter.items() if count == most]
        more = [f"{len(tied) - TIED_SETS_SHOWN} more"] * (len(tied) > TIED_SETS_SHOWN)
        names.append("tie: " * (len(tied) > 1) + " or ".join(tied[:TIED_SETS_SHOWN] + more))
    return pd.DataFrame({"depots_most_opened": names, "opened_in": pd.array(times, "Int64")}, index=list(sets))
