"""Solvers compared across problems: Dolan and Moré's performance profiles, and Friedman's test."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from runners.output.text import counted
from runners.report.content import Table
from runners.report.statistics import ALPHA, SAME, Friedman, friedman
from runners.report.study import Study
from runners.report.wording import metric_text

WITHIN_PCT = (1, 5)
FEW_INSTANCES = 10  # below this, Friedman's statistic is far from its chi-squared limit


@dataclass(frozen=True, eq=False)
class Scores:
    """Frames by case and method. A method that found no plan for a case has inf."""

    values: pd.DataFrame  # the mean over the seeds that are ok
    ratios: pd.DataFrame  # to the case's lowest value
    instances: pd.Series  # by case, its instance's digest
    left_out: str  # a sentence on the cases that some method has not finished

    @cached_property
    def test(self) -> Friedman | None:
        """The cases of one instance are not independent, so they are averaged before they are ranked."""
        by_instance = self.values.groupby(self.instances).agg(lambda values: values.to_numpy().mean())
        return friedman(by_instance.to_numpy()) if len(by_instance) > 1 else None

    def curve(self, method: int) -> pd.Series:
        """By ratio, the percentage of cases that the method solved within it."""
        ratios = self.ratios[method]
        steps = np.unique([1.0, *ratios[np.isfinite(ratios)]])
        return pd.Series(100 * np.searchsorted(np.sort(ratios), steps, "right") / len(ratios), steps)


def shared_runs(runs: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The finished runs of the cases that all methods have finished, and a sentence on the others."""
    finished = runs[runs.status != "missing"]
    cases_of = finished.groupby("method").case.transform("nunique")
    compared = finished[cases_of >= min(cases_of.max(), 2)]  # a plan given for one case must not hide all the others
    shared = compared[compared.groupby("case").method.transform("nunique") == compared.method.nunique()]
    cases, methods = (runs[name].nunique() - shared[name].nunique() for name in ("case", "method"))
    left_out = f" Left out, since not every solver has finished them: {counted(cases, 'case')}." if cases else ""
    return shared, left_out + (f" Left out for lack of runs: {counted(methods, 'solver')}." if methods else "")


def score(study: Study, metric: str) -> Scores | None:
    """None unless two solvers share two cases."""
    runs, left_out = shared_runs(study.runs)
    if runs.case.nunique() < 2 or runs.method.nunique() < 2:
        return None

    def means(column: str) -> pd.DataFrame:
        values = runs[column].astype(float).where(runs.status == "ok")
        return values.groupby([runs.case, runs.method]).mean().unstack().fillna(np.inf)

    # A gap is a cost as a percentage of the reference, less 100. It has no value where a run has too many trucks.
    measured = "total_cost" if metric == "gap_pct" else metric
    values, cases = means(measured), runs.drop_duplicates("case").set_index("case")
    if np.isinf(values).all(axis=None):
        return None
    compared = values
    if measured == "total_cost" and cases.trucks_first.any():
        trucks = means("vehicles")
        distances = means("distance_km").where(trucks.eq(trucks.min(axis=1), axis=0), np.inf)
        compared = values.mask(cases.trucks_first, distances, axis=0)
    lowest = compared.min(axis=1)
    is_lowest = compared.le(lowest * (1 + SAME), axis=0) & np.isfinite(compared)
    return Scores(values, compared.div(lowest, axis=0).fillna(np.inf).mask(is_lowest, 1.0), cases.digest, left_out)


def tables(study: Study, scores: Scores | None, metric: str) -> Iterator[Table]:
    if scores:
        yield from _profile(study, scores, metric)
        if scores.test:
            yield from _ranks(study, scores, scores.test, metric)


def _profile(study: Study, scores: Scores, metric: str) -> Iterator[Table]:
    ratios = scores.ratios
    frame = pd.DataFrame({"solver": study.methods[ratios.columns], "cases": len(ratios)})
    frame = frame.assign(solved=np.isfinite(scores.values).sum(), lowest_pct=100 * (ratios == 1).mean())
    for percent in WITHIN_PCT:
        frame[f"within_{percent}_pct"] = 100 * (ratios <= (1 + percent / 100) * (1 + SAME)).mean()
    frame["worst_ratio"] = ratios.max().replace(np.inf, np.nan)
    note = (
        "On each case, a solver's mean over its seeds that are ok is divided by the lowest such mean. The percentages "
        "are of all cases: those where it is the lowest or tied with it, and those where it is near."
    )
    note += " Where trucks count first, distances are divided, and more trucks are never near." * study.trucks_first
    title = f"Performance profile in {metric_text(metric)}"
    yield Table("profile", title, note + scores.left_out, frame.reset_index(drop=True), ("solver",))
    curves = {study.methods[method]: scores.curve(method) for method in ratios}
    frame = pd.concat(curves, names=["solver", "ratio"]).rename("share_pct").reset_index()
    yield Table("performance_profile", "The profile's curves", "", frame, ("solver",), data_only=True)


def _ranks(study: Study, scores: Scores, test: Friedman, metric: str) -> Iterator[Table]:
    verdict = "the solvers differ" if test.p < ALPHA else "no clear difference"
    row = {"instances": test.instances, "solvers": len(test.mean_ranks), "chi_squared": test.chi_squared}
    row |= {"p_friedman": test.p, "critical_difference": test.critical_difference}
    note = (
        "Each instance counts once, with a solver's mean over its seeds and scenarios. No plan ranks last. Two mean "
        "ranks differ at 5% if they are further apart than Nemenyi's critical difference."
    )
    note += " With so few instances, p is only a rough value." * (test.instances < FEW_INSTANCES) + scores.left_out
    title = f"Friedman's test of {metric_text(metric)}"
    yield Table("friedman", title, note, pd.DataFrame([row | {"verdict": verdict}]))

    behind = test.mean_ranks - test.mean_ranks.min()
    frame = pd.DataFrame({"solver": study.methods[scores.values.columns].to_numpy(), "mean_rank": test.mean_ranks})
    frame = frame.assign(behind_first=behind, clearly_behind=(behind > test.critical_difference) & (test.p < ALPHA))
    note = "Rank 1 is the lowest value on an instance, and solvers that tie share their ranks."
    frame = frame.sort_values("mean_rank", kind="stable", ignore_index=True)
    yield Table("ranks", "Mean ranks over the instances", note, frame, ("solver",))
