"""What each kind of truck does."""

from collections.abc import Iterator

import pandas as pd

from runners.report.content import Table
from runners.report.results import Results
from runners.report.study import Study

TOTALS = ("load_kg", "distance_km", "duty_h", "energy_kwh")


def kinds_of_truck(study: Study, results: Results) -> Iterator[Table]:
    """Only where a vehicles table was given, and the plans use several of its kinds."""
    if len(results.arrow_rows("routes", study.ok, ("vehicle",))["vehicle"].drop_null().unique()) < 2:
        return
    routes = results.rows("routes", study.ok, ("run_id", "vehicle", "day", "trips", *TOTALS)).dropna(subset="vehicle")
    routes = routes.merge(study.ok[["run_id", "cell", "digest"]]).fillna({"day": ""})
    routes[list(TOTALS)] = routes[list(TOTALS)].mul(_day_shares(study, results, routes), axis=0)
    by_day = routes.groupby(["cell", "vehicle", "run_id", "day"]).trips.agg(trucks="size", trips="sum")
    by_run = by_day.groupby(["cell", "vehicle", "run_id"]).max()
    sums = by_run.groupby(["cell", "vehicle"]).sum().join(routes.groupby(["cell", "vehicle"])[list(TOTALS)].sum())
    frame = sums.div(study.ok.cell.value_counts(), axis=0, level="cell").astype(float)
    frame.insert(0, "used_in", by_run.groupby(["cell", "vehicle"]).size())
    note = (
        "In runs counts the runs that use this kind. The rest are means over all runs that are ok. With many days, "
        "trucks and trips are those of the kind's busiest day, and totals are per day."
    )
    frame = study.keyed(frame.reset_index("vehicle").rename(columns={"vehicle": "kind"}))
    yield Table("fleet", "Kinds of truck", note, frame, (*study.cells, "kind"))


def _day_shares(study: Study, results: Results, routes: pd.DataFrame) -> pd.Series:
    """By route, its day's share of the weight of its run's days."""
    weights = pd.Series(1.0, routes.index)
    for digest, own in routes[routes.day != ""].groupby("digest"):
        if days := results.instance(study.ok[study.ok.digest == digest].iloc[0]).days:
            weights[own.index] = own.day.map(dict(zip(days.day, days.weight, strict=True))).fillna(1.0)
    once = weights.mask(routes.duplicated(["run_id", "day"]), 0.0)
    return weights / once.groupby(routes.run_id).transform("sum")
