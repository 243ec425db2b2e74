"""How far runs lie above the best known cost or, where there is none, above the best run.

Where trucks count first, the reference is a number of trucks and a distance. Only a run with that many has a gap.
"""

from collections.abc import Iterator

import pandas as pd

from runners.report.analysis.cells import percent_above
from runners.report.content import Table
from runners.report.settings import OF_INSTANCE
from runners.report.study import Study

BEST_KNOWN, BEST_RUN = "best known", "best run"
ROUNDING = 0.005  # published costs have two decimals

_TRUCKS_FIRST = (
    " Where trucks count first, extra trucks are those above the reference's, and the gap is in distance, of the runs "
    "that have none."
)


def with_gaps(runs: pd.DataFrame, best_known: pd.DataFrame) -> pd.DataFrame:
    """Add each run's `gap_pct`, and what it is measured against. `best_known` has `bks`, `vehicles`, `set` by problem.

    `objective` is the cost, or the distance where trucks count first. `reference` is in the same terms, and
    `reference_cost` is the total cost that it stands for.
    """
    ok, first = runs.status == "ok", runs.trucks_first
    cheapest = runs[ok].sort_values("total_cost").drop_duplicates("problem").set_index("problem").reindex(runs.problem)
    cheapest, known = cheapest.set_axis(runs.index), best_known.reindex(runs.problem).set_axis(runs.index)
    bks, trucks = known.bks.astype(float), cheapest.vehicles.astype(float)
    reference = bks.fillna(cheapest.total_cost.mask(first, cheapest.distance_km))
    reference_vehicles = known.vehicles.astype(float).where(bks.notna()).fillna(trucks).where(first)
    extra = (runs.vehicles.astype(float) - reference_vehicles).where(ok)
    objective = runs.total_cost.mask(first, runs.distance_km.where(extra == 0)).where(ok)
    return runs.assign(
        set=known["set"],
        gap_to=bks.notna().map({True: BEST_KNOWN, False: BEST_RUN}),
        reference=reference,
        reference_vehicles=reference_vehicles,
        reference_cost=reference + (reference_vehicles * cheapest.vehicle_cost / trucks).fillna(0),
        extra_vehicles=extra,
        objective=objective,
        gap_pct=percent_above(objective, reference),
    )


def gaps(study: Study) -> Iterator[Table]:
    cells, ok = study.runs.drop_duplicates("cell").set_index("cell"), study.ok
    frame = cells[["set", "gap_to", "reference"]].assign(n=ok.cell.value_counts().reindex(cells.index, fill_value=0))
    if study.trucks_first:
        frame.insert(2, "reference_vehicles", cells.reference_vehicles.astype("Int64"))
        frame = frame.join(ok.groupby("cell").extra_vehicles.agg(best_extra_vehicles="min", mean_extra_vehicles="mean"))
    frame = frame.join(ok.groupby("cell").objective.agg(best="min", mean="mean"))
    reached = ((ok.objective <= ok.reference + ROUNDING) | (ok.extra_vehicles < 0)).groupby(ok.cell).sum()
    frame = frame.assign(
        best_gap_pct=percent_above(frame.best, frame.reference),
        mean_gap_pct=percent_above(frame["mean"], frame.reference),
        reached=reached.reindex(frame.index, fill_value=0),
    )
    any_known = (frame.gap_to == BEST_KNOWN).any()
    note = "The best run is the cheapest feasible one on the same problem. Reached counts the runs at or below it."
    if any_known:
        note = f"Without a best known value, the gap is to the best run. {note}"
    below = (ok.gap_to == BEST_KNOWN) & ((ok.objective < ok.reference - ROUNDING) | (ok.extra_vehicles < 0))
    if beaten := ok.cell[below].nunique():
        note += f" Rows below the best known value: {beaten}. Check that it is for the same problem."
    if cells.instance_digest.nunique() > 1 and (any_known or len(study.methods) > 1):
        yield _overall(study, frame.join(cells[["method", "case"]]))
    note += _TRUCKS_FIRST * study.trucks_first
    yield Table("gaps", "Gaps", note, study.keyed(frame), tuple(study.cells), data_only=not any_known)


def _overall(study: Study, cells: pd.DataFrame) -> Table:
    """It averages over instances, as benchmarks do. All other settings keep their own rows."""
    keys = [name for name in study.cases if name not in OF_INSTANCE]
    cells = cells.join(study.cases[keys], on="case").assign(solved=cells.n > 0, hit=cells.reached > 0)
    groups = cells.groupby([*keys, "set", "gap_to", "method"], dropna=False, sort=False)
    trucks = {"extra_vehicles": ("mean_extra_vehicles", "sum"), "with_gap": ("mean_gap_pct", "count")}
    frame = groups.agg(
        instances=("n", "size"),
        solved=("solved", "sum"),
        **(trucks if study.trucks_first else {}),
        mean_gap_pct=("mean_gap_pct", "mean"),
        worst_mean_gap_pct=("mean_gap_pct", "max"),
        mean_best_gap_pct=("best_gap_pct", "mean"),
        reached=("hit", "sum"),
    ).reset_index()
    frame = frame.assign(method=frame.method.map(study.methods)).rename(columns={"method": "solver"})
    note = "Each solved instance counts once, with its mean or its best seed. Reached counts instances."
    note += (_TRUCKS_FIRST + " Extra trucks are summed over the instances.") * study.trucks_first
    return Table("gaps_overall", "Gaps over all instances", note, frame, (*keys, "solver"))
