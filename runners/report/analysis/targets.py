"""How long each run took to come near the best known cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from runners.report.analysis.gaps import ROUNDING, reference_text
from runners.report.analysis.profiles import shared_runs
from runners.report.content import Table
from runners.report.results import Results
from runners.report.study import Study

USUAL_TARGET_PCT = 1.0


def progress(results: Results, runs: pd.DataFrame) -> pd.DataFrame:
    """`run_id`, `elapsed_s` and `best_cost` of the runs that are ok, in order of time, each ending with its result.

    A search under other speeds or a margin traces the costs that it believed, so only its end counts.
    """
    ends = runs.loc[runs.status == "ok", ["run_id", "solve_s", "total_cost"]]
    ends = ends.set_axis(["run_id", "elapsed_s", "best_cost"], axis=1)
    points = results.rows("convergence", runs, ("elapsed_s", "best_cost"))
    believed = points.groupby("run_id").best_cost.min().reindex(ends.run_id)
    true = points.run_id.isin(ends.run_id[np.isclose(believed, ends.best_cost, 1e-6)])
    return pd.concat([points[true], ends]).sort_values("elapsed_s", kind="stable", ignore_index=True)


def times_to_target(study: Study, results: Results, target_pct: float | None) -> pd.DataFrame:
    """The runs on the cases that all solvers share, with `target_pct`, `target` and `time_to_target_s`.

    The time is NaN for a run that never got there. Unless a target is asked for, there must be something to compare.
    """
    runs, _ = shared_runs(study.runs[study.runs.base_solver != "given"])
    if target_pct is None and runs.method.nunique() < 2 and runs.best_known.isna().all():
        runs = runs.iloc[:0]
    percent = USUAL_TARGET_PCT if target_pct is None else target_pct
    runs = runs.assign(target_pct=percent, target=runs.reference_cost + runs.reference * percent / 100)
    points = progress(results, runs).merge(runs[["run_id", "target"]])
    arrived = points[points.best_cost <= points.target + ROUNDING].groupby("run_id").elapsed_s.min()
    return runs.assign(time_to_target_s=arrived.reindex(runs.run_id).to_numpy(float))


def target_text(times: pd.DataFrame) -> str:
    return f"within {times.target_pct.iloc[0]:g}% of {reference_text(times)}"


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
    yield Table("time_to_target", "Time to target", note, frame.replace(np.inf, np.nan).sort_index(), ("solver",))
    frame = study.keyed(times.set_index("cell")[["seed", "run_id", "target", "time_to_target_s"]])
    yield Table("target_times", "Every run's time to target", "", frame, tuple(study.cells), data_only=True)
