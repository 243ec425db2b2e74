"""Solvers compared across problems: Dolan and Moré's performance profiles, and Friedman's test."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from runners.output.text import counted
from runners.report.analysis.comparisons import unequal_time
from runners.report.content import Table
from runners.report.settings import metric_text
from runners.report.statistics import ALPHA, SAME, friedman
from runners.report.study import Study

WITHIN_PCT = (1, 5)
FEW_INSTANCES = 10  # below this, Friedman's statistic is far from its chi-squared limit


class Scores(NamedTuple):
    """Frames by case and method. A method that found no plan for a case has inf."""

    values: pd.DataFrame  # the mean over the seeds that are ok
    ratios: pd.DataFrame  # to the case's lowest value
    measure: str  # in words
    left_out: str  # a sentence on the cases that some method has not finished
    ranks: pd.Series  # by method, its mean rank over the instances, the lowest first
    test: dict  # Friedman's. Both are empty for a single instance
    differ: bool


def shares(values: pd.Series, start: float) -> pd.Series:
    """By value from `start` on, the percentage of all values that are no greater."""
    steps = np.unique([start, *values[np.isfinite(values)].clip(start)])
    return pd.Series(100 * np.searchsorted(np.sort(values), steps, "right") / len(values), steps)


def shared_runs(runs: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The finished runs of the cases that all methods have finished, and a sentence on the others."""
    finished = runs[runs.status != "missing"]
    cases_of = finished.groupby("method").case.transform("nunique")
    compared = finished[cases_of >= min(cases_of.max(), 2)]  # a plan given for one case must not hide all the others
    shared = compared[compared.groupby("case").method.transform("nunique") == compared.method.nunique()]
    cases, methods = (runs[name].nunique() - shared[name].nunique() for name in ("case", "method"))
    left_out = f" Left out, since not every solver has finished them: {counted(cases, 'case')}." if cases else ""
    return shared, left_out + (f" Left out for lack of runs: {counted(methods, 'solver')}." if methods else "")


def score(study: Study, *, confirmed: bool) -> Scores | None:
    """None unless two solvers share two cases. `confirmed` says that a paired test has found some difference."""
    runs, left_out = shared_runs(study.runs)
    # A gap is a cost as a percentage of the reference, less 100. It has no value where a run has too many trucks.
    measured = "total_cost" if study.metric.endswith("_pct") else study.metric
    if runs.case.nunique() < 2 or runs.method.nunique() < 2 or runs[measured][runs.status == "ok"].isna().all():
        return None

    def means(column: str) -> pd.DataFrame:
        values = runs[column].astype(float).where(runs.status == "ok")
        return values.groupby([runs.case, runs.method]).mean().unstack().fillna(np.inf)

    values, cases = means(measured), runs.drop_duplicates("case").set_index("case")
    compared, measure = values, metric_text(measured)
    if measured == "total_cost" and cases.trucks_first.any():
        trucks = means("vehicles")
        distances = means("distance_km").where(trucks.eq(trucks.min(axis=1), axis=0), np.inf)
        compared, measure = values.mask(cases.trucks_first, distances, axis=0), "distance, with no more trucks"
    lowest = compared.min(axis=1)
    is_lowest = compared.le(lowest * (1 + SAME), axis=0) & np.isfinite(compared)
    ratios = compared.div(lowest, axis=0).fillna(np.inf).mask(is_lowest, 1.0)
    # The cases of one instance are not independent, so they are averaged before they are ranked.
    by_instance = values.groupby(cases.sites).agg(lambda values: values.to_numpy().mean())
    if len(by_instance) < 2:
        return Scores(values, ratios, measure, left_out, pd.Series(), {}, differ=False)
    mean_ranks, chi_squared, p, critical = friedman(by_instance.to_numpy())
    test = {"instances": len(by_instance), "solvers": len(mean_ranks), "chi_squared": chi_squared, "p_friedman": p}
    ranks, differ = pd.Series(mean_ranks, values.columns).sort_values(kind="stable"), confirmed and p < ALPHA
    return Scores(values, ratios, measure, left_out, ranks, test | {"critical_difference": critical}, differ)


def tables(study: Study, scores: Scores | None) -> Iterator[Table]:
    if not scores:
        return
    ratios = scores.ratios
    frame = pd.DataFrame({"solver": study.methods[ratios.columns], "cases": len(ratios)})
    frame = frame.assign(solved=np.isfinite(scores.values).sum(), lowest_pct=100 * (ratios == 1).mean())
    for percent in WITHIN_PCT:
        frame[f"within_{percent}_pct"] = 100 * (ratios <= (1 + percent / 100) * (1 + SAME)).mean()
    frame["worst_ratio"] = ratios.max().replace(np.inf, np.nan)
    note = (
        "On each case, a solver's mean over its seeds that are ok is divided by the lowest such mean. The percentages "
        f"are of all cases: those where it is the lowest or tied with it, and those where it is near.{scores.left_out}"
    )
    yield Table("profile", f"Performance profile in {scores.measure}", note, frame, ("solver",))
    curves = {study.methods[method]: shares(ratios[method], 1.0) for method in ratios}
    frame = pd.concat(curves, names=["solver", "ratio"]).rename("share_pct").reset_index()
    yield Table("performance_profile", "The profile's curves", "", frame, ("solver",), data_only=True)
    if not scores.test:
        return
    note = (
        "Each instance counts once, with a solver's mean over its seeds and scenarios. No plan ranks last. The verdict "
        "needs a p below 5%, and a verdict in some paired test."
    )
    note += " With so few instances, p is only a rough value." * (scores.test["instances"] < FEW_INSTANCES)
    seconds = study.ok[study.ok.case.isin(ratios.index) & study.ok.method.isin(ratios)].groupby("method").solve_s.mean()
    verdict = "the solvers differ" if scores.differ else "no clear difference"
    if study.metric != "solve_s" and seconds.min() > 0:
        verdict += unequal_time(seconds.max() / seconds.min(), study.methods[seconds.idxmax()])
    frame = pd.DataFrame([scores.test | {"verdict": verdict}])
    yield Table("friedman", f"Friedman's test of {metric_text(study.metric)}", note + scores.left_out, frame)
    behind = scores.ranks - scores.ranks.min()
    frame = pd.DataFrame({"solver": study.methods[behind.index], "mean_rank": scores.ranks, "behind_first": behind})
    frame["clearly_behind"] = (behind > scores.test["critical_difference"]) & scores.differ
    note = "Rank 1 is the lowest value on an instance. Clearly behind is by more than Nemenyi's critical difference."
    yield Table("ranks", "Mean ranks over the instances", note, frame, ("solver",))
