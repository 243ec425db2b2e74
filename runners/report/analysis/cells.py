"""Each cell over its seeds."""

from collections import Counter

import pandas as pd

from runners.report.content import Table
from runners.report.statistics import half_interval
from runners.report.study import Study
from runners.report.wording import depots_text, metric_text

LOCATION_PARTS = ("depot_fixed_cost", "handling_cost", "depot_carbon_cost")
ROUTING_PARTS = ("vehicle_cost", "driving_cost", "charging_cost", "transport_carbon_cost")
COSTS = (*LOCATION_PARTS, "location_cost", *ROUTING_PARTS, "routing_cost", "total_cost")
OPERATIONS = ("driving_h", "distance_km", "energy_kwh", "fast_kwh", "charges", "transport_carbon_kg", "depot_carbon_kg")
OF_SEARCH = ("gap_pct", "lower_bound", "vehicles", "iterations", "solve_s")
METRICS = (*COSTS, *OPERATIONS, "carbon_kg", "cost_without_carbon", *OF_SEARCH)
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
    means = study.ok.groupby("cell")[["gap_pct", "solve_s", "vehicles", "carbon_kg"]].mean().astype(float)
    found = found.join(means.rename(columns={"gap_pct": "mean_gap_pct"})).join(_usual_depots(study))
    note = (
        "A row's runs differ only in their seed. n counts those that are ok, and the rest of the row is theirs: the "
        "sample standard deviation, Student's 95% interval of the mean, and means. Carbon is that of trucks and depots."
    )
    return Table("summary", f"Summary of {metric_text(metric)}", note, study.keyed(found), tuple(study.cells))


def costs(study: Study) -> Table:
    note = "Means over the seeds. Location sums the three columns before it, and routing the four before it."
    return Table("costs", "Cost breakdown", note, _means(study, COSTS), tuple(study.cells))


def operations(study: Study) -> Table:
    frame = _means(study, OPERATIONS)
    unused = not frame.energy_kwh.any()  # a classical instance has no clock, battery or carbon
    return Table("operations", "Driving and energy", "Means over the seeds.", frame, tuple(study.cells), unused)


def best(study: Study) -> Table:
    runs = best_runs(study, "cell")
    columns = ["total_cost", "location_cost", "routing_cost", "vehicles", "carbon_kg"]
    frame = runs[columns].assign(open_depots=runs.open_depots.map(depots_text))
    bound = study.ok.groupby("case").lower_bound.max().reindex(runs.case).to_numpy()
    frame = frame.assign(lower_bound=bound, proved_gap_pct=percent_above(runs.total_cost, bound))
    note = "The cheapest run of each row. 'tdglrp plan FOLDER RUN' draws it."
    frame = study.keyed(frame.join(runs[["seed", "run_id"]]))
    return Table("best", "Best plans", note, frame, tuple(study.cells))


def depots(study: Study) -> Table:
    opened = study.ok[["cell", "open_depots"]].explode("open_depots").rename(columns={"open_depots": "depot"})
    frame = opened.value_counts().rename("opened_in").reset_index("depot").sort_index(kind="stable")
    frame["share_pct"] = 100 * frame.opened_in / study.ok.cell.value_counts().reindex(frame.index)
    return Table("depots", "How often each depot is open", "", study.keyed(frame), tuple(study.cells), data_only=True)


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
    return study.keyed(study.ok.groupby("cell")[list(columns)].mean().astype(float))


def _usual_depots(study: Study) -> pd.DataFrame:
    """The set that most seeds open. Of sets that are as frequent, the one with the cheapest plan."""
    runs = study.ok.sort_values("total_cost", kind="stable")
    sets: dict[int, Counter[tuple[str, ...]]] = {}
    for cell, opened in zip(runs.cell, runs.open_depots, strict=True):
        sets.setdefault(cell, Counter())[opened] += 1
    usual = [counter.most_common(1)[0] for counter in sets.values()]
    names, times = [depots_text(ids) for ids, _ in usual], pd.array([count for _, count in usual], "Int64")
    return pd.DataFrame({"depots_most_opened": names, "opened_in": times}, index=list(sets))
