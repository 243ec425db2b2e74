"""How long each run took to come near the best known cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from runners.report.analysis.gaps import BEST_KNOWN, ROUNDING
from runners.report.analysis.profiles import shared_runs
from runners.report.content import Table
from runners.report.results import Results
from runners.report.study import Study, side_by_side

USUAL_TARGET_PCT = 1.0


def times_to_target(study: Study, results: Results, target_pct: float | None) -> pd.DataFrame:
    """The searches on the cases that all solvers share, with `target_pct`, `target` and `time_to_target_s`.

    The time is NaN for a run that never got there. Unless a target is asked for, there must be something to compare.
    """
    searching = study.runs.method.isin(study.ok.method[study.ok.iterations > 0])
    runs, _ = shared_runs(study.runs[searching])
    if target_pct is None and runs.method.nunique() < 2 and not (runs.gap_to == BEST_KNOWN).any():
        runs = runs.iloc[:0]
    percent = USUAL_TARGET_PCT if target_pct is None else target_pct
    target = (runs.reference_cost + runs.reference * percent / 100).to_numpy()
    arrived = (runs.status == "ok") & (runs.total_cost <= target + ROUNDING)
    points = results.arrow_rows("convergence", runs[arrived], ("run_id", "elapsed_s", "best_cost")).drop_null()
    row = pc.index_in(points["run_id"], pa.array(runs.run_id, pa.string())).to_numpy()
    elapsed_s, cost = points["elapsed_s"].to_numpy(), points["best_cost"].to_numpy()
    # A search under other speeds than the true ones traces the costs that it believed, so only its end counts.
    last_cost = np.full(len(runs), np.inf)
    np.minimum.at(last_cost, row, cost)
    there = (cost <= target[row] + ROUNDING) & np.isclose(last_cost, runs.total_cost, 1e-6)[row]
    seconds = runs.solve_s.where(arrived).to_numpy(float, copy=True)
    np.minimum.at(seconds, row[there], elapsed_s[there])
    return runs.assign(target_pct=percent, target=target, time_to_target_s=seconds)


def target_text(times: pd.DataFrame) -> str:
    percent = times.target_pct.iloc[0]
    reference = "the best known cost or else the best run" if (times.gap_to == BEST_KNOWN).any() else "the best run"
    return f"within {percent:g}% of {reference}" if percent else f"as low as {reference}"


def tables(study: Study, times: pd.DataFrame) -> Iterator[Table]:
    if times.empty:
        return
    seconds, method = times.time_to_target_s, times.method
    reached = seconds.groupby(method).count()
    frame = pd.DataFrame({"solver": study.methods[reached.index], "runs": method.value_counts(), "reached": reached})
    frame["median_s"] = seconds.fillna(np.inf).groupby(method).median()
    frame["expected_s"] = seconds.fillna(times.solve_s).groupby(method).sum() / reached
    note = (
        f"The target is a cost {target_text(times)}, on each of the cases that all solvers have finished. The median "
        "is of all runs, and is blank unless most reached it. Expected is all the time spent, up to the target or to "
        "the run's end, per run that reached it."
    )
    frame = frame.replace(np.inf, np.nan).sort_index(ignore_index=True)
    yield Table("time_to_target", "Time to target", note, frame, ("solver",))
    frame = side_by_side(study.cells.loc[times.cell], times[["seed", "run_id", "target", "time_to_target_s"]])
    yield Table("target_times", "Every run's time to target", "", frame, tuple(study.cells), data_only=True)
