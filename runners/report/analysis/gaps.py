"""How far runs lie above the best known cost or, where there is none, above the best run."""

from collections.abc import Iterator

import pandas as pd

from runners.report.analysis.cells import over_seeds, percent_above
from runners.report.content import Table
from runners.report.settings import OF_INSTANCE
from runners.report.study import Study

BEST_KNOWN, BEST_RUN = "best known", "best run"
ROUNDING = 0.005  # published costs have two decimals


def with_gaps(runs: pd.DataFrame, best_known: pd.DataFrame) -> pd.DataFrame:
    """Add each run's `reference`, `gap_to`, `set` and `gap_pct`. `best_known` has `bks` and `set` by problem."""
    cost = runs.total_cost.where(runs.status == "ok")
    known = runs.problem.map(best_known.bks).astype(float)
    reference = known.fillna(cost.groupby(runs.problem).transform("min"))
    gap_to = known.notna().map({True: BEST_KNOWN, False: BEST_RUN})
    sets = runs.problem.map(best_known["set"])
    return runs.assign(reference=reference, gap_to=gap_to, set=sets, gap_pct=percent_above(cost, reference))


def gaps(study: Study) -> Iterator[Table]:
    cells = study.runs.drop_duplicates("cell").set_index("cell")
    cost = over_seeds(study, "total_cost")
    reached = (study.ok.total_cost <= study.ok.reference + ROUNDING).groupby(study.ok.cell).sum()
    frame = cells[["set", "gap_to", "reference"]].join(cost[["n", "best", "mean"]])
    frame = frame.assign(
        best_gap_pct=percent_above(frame.best, frame.reference),
        mean_gap_pct=percent_above(frame["mean"], frame.reference),
        reached=reached.reindex(frame.index, fill_value=0),
    )
    any_known = (frame.gap_to == BEST_KNOWN).any()
    note = "The best run is the cheapest feasible one on the same problem. Reached counts the runs at or below it."
    if any_known:
        note = f"Without a best known value, the gap is to the best run. {note}"
    if beaten := int(((frame.gap_to == BEST_KNOWN) & (frame.best < frame.reference - ROUNDING)).sum()):
        note += f" Rows below the best known value: {beaten}. Check that it is for the same problem."
    if cells.instance_digest.nunique() > 1 and (any_known or len(study.methods) > 1):
        yield _overall(study, frame.join(cells[["method", "case"]]))
    yield Table("gaps", "Gaps", note, study.keyed(frame), tuple(study.cells), data_only=not any_known)


def _overall(study: Study, cells: pd.DataFrame) -> Table:
    """The one table that averages over instances, as benchmarks do. All other settings keep their own rows."""
    keys = [name for name in study.cases if name not in OF_INSTANCE]
    cells = cells.join(study.cases[keys], on="case").assign(solved=cells.n > 0, hit=cells.reached > 0)
    groups = cells.groupby([*keys, "set", "gap_to", "method"], dropna=False, sort=False)
    frame = groups.agg(
        instances=("n", "size"),
        solved=("solved", "sum"),
        mean_gap_pct=("mean_gap_pct", "mean"),
        worst_mean_gap_pct=("mean_gap_pct", "max"),
        mean_best_gap_pct=("best_gap_pct", "mean"),
        reached=("hit", "sum"),
    ).reset_index()
    frame = frame.assign(method=frame.method.map(study.methods)).rename(columns={"method": "solver"})
    note = "Each solved instance counts once, with its mean or its best seed. Reached counts instances."
    return Table("gaps_overall", "Gaps over all instances", note, frame, (*keys, "solver"))
