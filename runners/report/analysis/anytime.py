"""Solvers compared at every moment of their runs: the mean gap, the primal integral and the time to a target."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from runners.report.analysis.gaps import ROUNDING, reference_text
from runners.report.analysis.profiles import shared_runs
from runners.report.content import Table
from runners.report.results import Results
from runners.report.study import Study

USUAL_TARGET_PCT = 1.0
MOST_STEPS = 500  # of a curve


class Anytime(NamedTuple):
    runs: pd.DataFrame  # on the cases that all solvers share, with `primal_integral_pct`, `target`, `time_to_target_s`
    curves: dict[int, pd.Series]  # by method and second, the mean percentage above the reference
    cases: int  # in those curves
    target: str  # in words


def progress(results: Results, runs: pd.DataFrame) -> pd.DataFrame:
    """`iteration`, `elapsed_s` and `best_cost` of the runs that are ok, in order of time. Each ends with its result.

    That is all there is of a search that records nothing, or that traces costs under other speeds than the true ones.
    """
    runs = runs[runs.status == "ok"].set_index("run_id")
    points = results.rows("convergence", runs.reset_index(), ("iteration", "elapsed_s", "best_cost"))
    true = points.groupby("run_id").best_cost.min().reindex(runs.index) >= runs.total_cost * (1 - 1e-6)
    true &= (runs.planning_speeds == "actual") & (runs.planning_margin == 0)
    ends = runs[["iterations", "solve_s", "total_cost"]].astype(float).reset_index().set_axis(points.columns, axis=1)
    points = pd.concat([points[points.run_id.isin(runs.index[true])], ends])
    return points.sort_values("elapsed_s", kind="stable", ignore_index=True)


def anytime(study: Study, results: Results, target_pct: float | None) -> Anytime | None:
    """None unless there is something to compare with, or a target is asked for."""
    runs, _ = shared_runs(study.runs[study.runs.base_solver != "given"])
    nothing_to_compare = target_pct is None and runs.method.nunique() < 2 and runs.best_known.isna().all()
    if nothing_to_compare or not (runs.reference[runs.status == "ok"] > 0).any():
        return None
    percent = USUAL_TARGET_PCT if target_pct is None else target_pct
    runs = runs.assign(target=runs.reference_cost + runs.reference * percent / 100)
    runs["horizon_s"] = runs.groupby("case").solve_s.transform("max")
    of_run = ["run_id", "case", "method", "reference", "reference_cost", "target", "horizon_s", "trucks_first"]
    points = progress(results, runs).merge(runs[of_run])
    gap = (points.best_cost - points.reference_cost) / points.reference
    # Berthold's primal gap is 1 until there is a plan, so the integral is 1 less what each plan saves while it lasts.
    until_s = points.groupby("run_id").elapsed_s.shift(-1).fillna(points.horizon_s)
    saved = ((until_s - points.elapsed_s) / points.horizon_s / (1 + gap.clip(0))).groupby(points.run_id).sum()
    arrived = points[points.best_cost <= points.target + ROUNDING].groupby("run_id").elapsed_s.min()
    runs["primal_integral_pct"] = 100 * (1 - saved.reindex(runs.run_id, fill_value=0).to_numpy())
    runs["time_to_target_s"] = arrived.reindex(runs.run_id).to_numpy(float)
    points["gap_pct"] = 100 * gap.mask(points.trucks_first, gap.clip(upper=1))  # a truck outweighs any distance
    points = points[points.groupby("case").method.transform("nunique") == points.method.nunique()]
    curves = {method: _mean_curve(own) for method, own in points.groupby("method")}
    return Anytime(runs, curves, points.case.nunique(), f"within {percent:g}% of {reference_text(runs)}")


def thinned(curve: Any) -> Any:
    return curve.take(np.unique(np.linspace(0, len(curve) - 1, MOST_STEPS).round().astype(int)))


def _mean_curve(points: pd.DataFrame) -> pd.Series:
    """From the moment at which every run has a plan. Each case weighs the same, and an ended run keeps its cost."""
    changes = points.gap_pct - points.groupby("run_id").gap_pct.shift(fill_value=0)
    runs = points.groupby("case").run_id.transform("nunique") * points.case.nunique()
    curve = (changes / runs).groupby(points.elapsed_s).sum().cumsum()
    return thinned(curve.loc[points.groupby("run_id").elapsed_s.min().max() :])


def tables(study: Study, found: Anytime) -> Iterator[Table]:
    runs = found.runs
    final = "gap_pct" if runs.best_known.notna().all() else "above_best_pct"
    frame = runs.groupby(["method", "case"])[[final, "solve_s", "primal_integral_pct"]].mean().groupby("method").mean()
    frame.insert(0, "solved", runs[runs.status == "ok"].groupby("method").case.nunique())
    frame = frame.fillna({"solved": 0}).astype({"solved": int})
    frame = pd.DataFrame({"solver": study.methods[frame.index], "cases": runs.case.nunique()}).join(frame)
    note = (
        f"Means over the cases that all solvers have finished, against {reference_text(runs)}. The primal integral is "
        "the mean over time of (cost − reference) / cost, up to the case's longest run. It is 100% without a plan."
    )
    yield Table("anytime", "Final and anytime performance", note, frame, ("solver",))
    if found.curves:
        curves = {study.methods[method]: curve for method, curve in found.curves.items()}
        frame = pd.concat(curves, names=["solver", "elapsed_s"]).rename(final).reset_index()
        yield Table("anytime_curves", "The mean against time", "", frame, ("solver",), data_only=True)

    seconds, method = runs.time_to_target_s, runs.method
    reached = seconds.groupby(method).count()
    frame = pd.DataFrame({"solver": study.methods[reached.index], "runs": method.value_counts(), "reached": reached})
    frame["median_s"] = seconds.fillna(np.inf).groupby(method).median()
    frame["expected_s"] = seconds.fillna(runs.solve_s).groupby(method).sum() / reached
    note = (
        f"The target is a cost {found.target}. The median is of all runs, and is blank unless most reached it. "
        "Expected is all the time spent, up to the target or to the run's end, per run that reached it."
    )
    yield Table("time_to_target", "Time to target", note, frame.replace(np.inf, np.nan).sort_index(), ("solver",))
    frame = runs.set_index("cell")[["seed", "run_id", "target", "time_to_target_s", "primal_integral_pct"]]
    yield study.table("target_times", "Every run's time to target", "", frame, data_only=True)
