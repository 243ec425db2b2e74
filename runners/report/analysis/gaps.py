"""How far runs lie above the best known cost. Where none is known, there is no gap.

Where trucks count first, what is known is a number of trucks and a distance. Only a run with that many has a gap.
"""

from collections.abc import Iterator

import pandas as pd

from runners.report.analysis.cells import percent_above
from runners.report.content import Table
from runners.report.settings import OF_INSTANCE
from runners.report.study import Study

ROUNDING = 0.005  # published costs have two decimals

_TRUCKS_FIRST = " Where trucks count first, the gap is in distance, of the runs that have no extra trucks."


def with_gaps(runs: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    """Add `gap_pct` to the `best_known`, and `above_best_pct` to that or else to the problem's cheapest run.

    `objective` is the cost, or the distance where trucks count first. `reference` is what `above_best_pct` is
    measured against, in the same terms, and `reference_cost` is the total cost that it stands for.
    """
    ok, known = runs.status == "ok", references.reindex(runs.problem).set_axis(runs.index)
    cheapest = runs[ok].sort_values("total_cost").drop_duplicates("problem").set_index("problem")
    cheapest, first = cheapest.reindex(runs.problem).set_axis(runs.index), known.trucks_first
    bks, trucks = known.bks.astype(float), cheapest.vehicles.astype(float)
    reference = bks.fillna(cheapest.total_cost.mask(first, cheapest.distance_km))
    reference_vehicles = known.vehicles.astype(float).fillna(trucks).where(first)
    extra = (runs.vehicles.astype(float) - reference_vehicles).where(ok)
    objective = runs.total_cost.mask(first, runs.distance_km.where(extra == 0)).where(ok)
    return runs.assign(
        set=known["set"],
        trucks_first=first,
        best_known=bks,
        reference=reference,
        reference_vehicles=reference_vehicles,
        reference_cost=reference + (reference_vehicles * cheapest.vehicle_cost / trucks).fillna(0),
        extra_vehicles=extra,
        objective=objective,
        gap_pct=percent_above(objective, bks),
        above_best_pct=percent_above(objective, reference),
    )


def reference_text(runs: pd.DataFrame) -> str:
    known = runs.best_known.notna()
    return " or else ".join(["the best known cost"] * bool(known.any()) + ["the cheapest run"] * (not known.all()))


def tables(study: Study) -> Iterator[Table]:
    cells, ok = study.first_runs.dropna(subset="best_known"), study.ok.dropna(subset="best_known")
    if ok.empty:
        return
    frame = cells[["set", "reference"]].assign(n=ok.cell.value_counts().reindex(cells.index, fill_value=0))
    if study.trucks_first:
        frame.insert(1, "reference_vehicles", cells.reference_vehicles.astype("Int64"))
        frame = frame.join(ok.groupby("cell").extra_vehicles.agg(best_extra_vehicles="min", mean_extra_vehicles="mean"))
    frame = frame.join(ok.groupby("cell").objective.agg(best="min", mean="mean"))
    frame = frame.join(ok.groupby("cell").gap_pct.agg(best_gap_pct="min", mean_gap_pct="mean"))
    margin = (ok.objective - ok.reference).mask(ok.extra_vehicles < 0, -ok.reference)
    frame["reached"] = (margin <= ROUNDING).groupby(ok.cell).sum().reindex(frame.index, fill_value=0)
    if cells.digest.nunique() > 1:
        yield _overall(study, frame.join(cells[["method", "case"]]))
    note = "The reference is the best known cost. Reached counts the runs at or below it."
    if beaten := ok.cell[margin < -ROUNDING].nunique():
        note += f" Rows below it: {beaten}. Check that it is for the same problem."
    yield study.table("gaps", "Gaps", note + _TRUCKS_FIRST * study.trucks_first, frame)


def _overall(study: Study, cells: pd.DataFrame) -> Table:
    """It averages over instances, as benchmarks do. All other settings keep their own rows."""
    keys = [name for name in study.cases if name not in OF_INSTANCE]
    cells = cells.join(study.cases[keys], on="case").assign(solved=cells.n > 0, hit=cells.reached > 0)
    trucks = {"extra_vehicles": ("mean_extra_vehicles", "sum"), "with_gap": ("mean_gap_pct", "count")}
    frame = cells.groupby([*keys, "set", "method"], dropna=False, sort=False, as_index=False).agg(
        instances=("n", "size"),
        solved=("solved", "sum"),
        **(trucks if study.trucks_first else {}),
        mean_gap_pct=("mean_gap_pct", "mean"),
        worst_mean_gap_pct=("mean_gap_pct", "max"),
        mean_best_gap_pct=("best_gap_pct", "mean"),
        reached=("hit", "sum"),
    )
    frame = frame.assign(method=frame.method.map(study.methods)).rename(columns={"method": "solver"})
    note = "Each solved instance counts once, with its mean or its best seed. Reached counts instances."
    note += (_TRUCKS_FIRST + " Extra trucks are summed over the instances.") * study.trucks_first
    return Table("gaps_overall", "Gaps over all instances", note, frame, (*keys, "set", "solver"))
