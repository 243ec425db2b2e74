"""Each cell over its seeds."""

from collections.abc import Iterator

import pandas as pd

from runners.report.content import Table
from runners.report.results import OPERATIONS, Results
from runners.report.settings import metric_text, value_text
from runners.report.statistics import half_interval
from runners.report.study import Study, numbered, observations, side_by_side
from tdglrp.model import days_of

TIED_SETS_SHOWN = 3
OF_ROUTES = ["load_kg", "distance_km", "duty_h", "energy_kwh"]
UNSUCCESSFUL = ("infeasible", "failed", "missing")
STATISTICS = ("mean", "best", "sd", "n")


def over_seeds(study: Study) -> pd.DataFrame:
    """By cell: n, best, mean, sd and the mean's 95% interval, over the runs that are ok."""
    runs, metric = study.ok.dropna(subset=study.metric), study.metric
    found = runs.groupby("cell")[metric].agg(n="count", best="min", sd="std").astype(float)
    independent = observations(runs, "cell", [metric])[metric].groupby("cell")
    mean, half = independent.mean(), half_interval(independent.std(), independent.size())
    found.insert(2, "mean", mean)
    found = found.assign(observations=independent.size(), ci_low=mean - half, ci_high=mean + half)
    found = found.reindex(study.cells.index).fillna({"n": 0, "observations": 0}).astype({"n": int, "observations": int})
    return found.drop(columns="best") if study.over else found  # it would be the easiest problem's


def best_runs(study: Study, by: str) -> pd.DataFrame:
    """The cheapest run of each cell or case, in a study that averages only seeds. Of equal ones, the first."""
    return study.ok.sort_values([by, "total_cost"], kind="stable").drop_duplicates(by).set_index(by)


def summary(study: Study) -> Table:
    found = over_seeds(study)
    for position, status in enumerate(UNSUCCESSFUL, 1):
        found.insert(position, status, (study.runs.status == status).groupby(study.runs.cell).sum())
    shown = ["gap_pct", "solve_s", "vehicles", *["distance_km"] * study.trucks_first, "carbon_kg"]
    found = found.join(study.ok.groupby("cell")[shown].mean().astype(float).rename(columns={"gap_pct": "mean_gap_pct"}))
    if (study.runs.groupby("cell").sites.nunique() == 1).all():
        found = found.join(_usual_depots(study))
    note = (
        f"A row's runs differ only in {study.replicates}. n counts those that are ok, and the rest of the row is "
        "theirs. The mean and Student's 95% interval are of independent observations: instances if there are several, "
        "else seeds, and just one if the seed changes nothing."
    )
    note += " Trucks count first: compare vehicles, then distance." * study.trucks_first
    title = f"Summary of {metric_text(study.metric)}"
    return study.table("summary", title, note, found, metric=study.metric)


def pivot(study: Study, setting: str, statistic: str) -> Table:
    """One setting's values across the top. Every cell keeps a place of its own, so nothing more is averaged."""
    cells = study.first_runs
    if setting == "solver":
        keys, column, names = cells[list(study.labelled_cases)], cells.method, cells.method.map(study.methods)
    else:
        with_it = [*study.labels.get(setting, ()), *(label for label, own in study.labels.items() if setting in own)]
        keys, column = study.cells.drop(columns=[setting, *with_it], errors="ignore"), numbered(cells, [setting])
        names = cells[setting].map(lambda value: value_text(value) or "null")
    row = numbered(keys, list(keys))
    values = over_seeds(study)[statistic].groupby([row, column]).first().unstack()
    values.columns = [f"{setting}={name}" for name in names.groupby(column).first()]
    frame = side_by_side(keys.groupby(row).first(), values.astype("Int64" if statistic == "n" else float))
    title = f"{statistic.capitalize().replace('Sd', 'SD')} of {metric_text(study.metric)} by {setting}"
    note = f"Over {study.replicates}, of the runs that are ok."
    return Table("pivot", title, note, frame, tuple(keys), "n" if statistic == "n" else study.metric)


def means(study: Study, results: Results) -> Iterator[Table]:
    found = study.ok.groupby("cell")[results.metrics].mean().astype(float)
    note = f"Means over {study.replicates}."
    sums = " Location sums the costs before it, and routing those between the two."
    yield study.table("costs", "Cost breakdown", note + sums, found[results.costs])
    unused = not study.ok.driving_h.any()  # a classical instance has no clock, battery or carbon
    yield study.table("operations", "Driving and energy", note, found[OPERATIONS], data_only=unused)


def fleet(study: Study, results: Results) -> Iterator[Table]:
    """Only where a vehicles table was given, and the plans use several of its kinds."""
    routes = results.rows("routes", study.ok, ("day", "trips", *OF_ROUTES, "vehicle"))
    if routes.vehicle.nunique() < 2:
        return
    routes = (
        routes.rename(columns={"vehicle": "kind"}).merge(study.ok[["run_id", "cell", "problem"]]).fillna({"day": ""})
    )
    problems = results.problems(study.ok.drop_duplicates("problem"))
    shares = {(run.problem, day.name or ""): day.share for run, problem in problems for day in days_of(problem)}
    routes[OF_ROUTES] = routes[OF_ROUTES].mul(
        [shares[key] for key in zip(routes.problem, routes.day, strict=True)], axis=0
    )
    by_day = routes.groupby(["cell", "kind", "run_id", "day"]).trips.agg(trucks="size", trips="sum")
    busiest = by_day.groupby(["cell", "kind", "run_id"]).max().groupby(["cell", "kind"])
    sums = busiest.sum().join(routes.groupby(["cell", "kind"])[OF_ROUTES].sum())
    frame = sums.div(study.ok.cell.value_counts(), axis=0, level="cell").astype(float)
    frame.insert(0, "used_in", busiest.size())
    note = "Means over the runs that are ok. Trucks and trips are of a kind's busiest day, and totals are per day."
    yield study.table("fleet", "Kinds of truck", note, frame.reset_index("kind"), "kind")


def best(study: Study) -> Table:
    runs = best_runs(study, "cell")
    columns = ["total_cost", "location_cost", "routing_cost", "vehicles", *["distance_km"] * study.trucks_first]
    frame = runs[[*columns, "carbon_kg"]].assign(open_depots=joined(runs.open_depots))
    if runs.open_chargers.map(bool).any():
        frame["open_chargers"] = joined(runs.open_chargers)
    bound = study.ok.groupby("case").lower_bound.max().reindex(runs.case).to_numpy()
    frame = frame.assign(lower_bound=bound, proved_gap_pct=percent_above(runs.total_cost, bound))
    note = "The cheapest run of each row. 'tdglrp plan FOLDER RUN' draws it."
    return study.table("best", "Best plans", note, frame.join(runs[["seed", "run_id"]]))


def opened(study: Study, site: str) -> Table:
    """`site` is "depot" or "charger"."""
    sites = study.ok.set_index("cell")[f"open_{site}s"].explode().dropna().rename(site).reset_index()
    frame = sites.value_counts().rename("opened_in").reset_index(site).sort_index(kind="stable")
    frame["share_pct"] = 100 * frame.opened_in / study.ok.cell.value_counts().reindex(frame.index)
    return study.table(f"{site}s", f"How often each {site} is open", "", frame, data_only=True)


def errors(study: Study) -> Table:
    runs = study.runs[study.runs.status.isin(("infeasible", "failed"))]
    groups = runs.assign(error=runs.error.fillna("")).groupby(["cell", "status", "error"])
    frame = groups.agg(runs=("seed", "size"), total_cost=("total_cost", "mean"), run_id=("run_id", "first"))
    frame = frame.reset_index(["status", "error"])[["status", "runs", "total_cost", "run_id", "error"]]
    note = "These runs are in no mean. One of each kind is named. A plan that breaks a limit still has a cost."
    return study.table("errors", "Infeasible and failed runs", note, frame)


def each_run(study: Study, results: Results) -> Table:
    runs = study.runs.set_index("cell")
    frame = runs[["seed", "run_id", "status", *results.metrics]]
    frame = frame.assign(open_depots=joined(runs.open_depots), error=runs.error, currency=runs.currency)
    return study.table("runs", "Every run", "", frame, data_only=True)


def percent_above(value: pd.Series, base: pd.Series) -> pd.Series:
    """NaN where the base is 0, unless the value is too."""
    return (100 * (value - base) / base).where(base != 0).mask(value == base, 0.0)


def joined(ids: pd.Series) -> pd.Series:
    return ids.map(" + ".join, na_action="ignore")


def _usual_depots(study: Study) -> pd.DataFrame:
    """The set that most runs open, or the sets that tie."""

    def named(sets: pd.Series) -> str:
        more = [f"{len(sets) - TIED_SETS_SHOWN} more"] * (len(sets) > TIED_SETS_SHOWN)
        return "tie: " * (len(sets) > 1) + " or ".join([*sets.iloc[:TIED_SETS_SHOWN], *more])

    runs = study.ok.groupby([study.ok.cell, joined(study.ok.open_depots)]).size()
    most = runs[runs == runs.groupby("cell").transform("max")].astype("Int64").reset_index(name="runs")
    return most.groupby("cell").agg(depots_most_opened=("open_depots", named), opened_in=("runs", "max"))
