"""Methods compared on the same cases and seeds."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from runners.report.analysis.cells import percent_above
from runners.report.content import Table
from runners.report.statistics import ALPHA, compare, holm, pairs_needed
from runners.report.study import Study, side_by_side
from runners.report.wording import metric_text

MOST_METHODS_FOR_ALL_PAIRS = 4

_TRUCKS_FIRST = ("vehicles", "distance_km")
_COLUMNS = ["solver_a", "solver_b", "verdict", "pairs", "unmatched", "wins", "ties", "losses", "mean_a", "mean_b"]
_COLUMNS += ["difference", "difference_pct", "ci_low", "ci_high", "cohen_dz", "rank_biserial", "t", "p_t", "p_t_holm"]
_COLUMNS += ["p_wilcoxon", "p_wilcoxon_holm"]
_NOTE = (
    "A pair is one {}, ok with both solvers; others that either was given are unmatched. A wins where it is lower. "
    "Tests are two-sided, and Holm's correction spans this table. The verdict is Wilcoxon's, corrected, at 5%."
)


def comparisons(study: Study, metric: str, baseline: int | None) -> Iterator[Table]:
    """A table with a row for each case and two methods, and one over all cases if there are several."""
    by_case: list[dict[str, Any]] = []
    overall: list[dict[str, Any]] = []
    values = study.runs[metric].astype(float).where(study.runs.status == "ok")
    runs = study.runs[["case", "replicate", "method", *_TRUCKS_FIRST]].assign(value=values)
    of_trucks = [f"{name}_{side}" for name in _TRUCKS_FIRST for side in "ab"]
    of_trucks *= study.trucks_first and metric == "total_cost"
    columns, pair = [*_COLUMNS[:8], *of_trucks, *_COLUMNS[8:]], " and ".join(["seed", *study.over])
    note = _NOTE + " Where trucks count first, fewer vehicles win, and then the shorter distance." * bool(of_trucks)
    for first, second in _method_pairs(study, baseline):
        pairs = matched(runs[runs.method == first], runs[runs.method == second], ["case"])
        names = {"solver_a": study.methods[first], "solver_b": study.methods[second]}
        table = pairs[["value_a", "value_b", *of_trucks]].astype(float).to_numpy()
        cases = pairs.groupby("case").indices
        by_case += [{"case": case, **names, **_compared(table[rows], of_trucks)} for case, rows in cases.items()]
        if len(cases) > 1:
            overall.append({"cases": len(cases), **names, **_compared(table, of_trucks)})
    title = f"Solvers compared in {metric_text(metric)}"
    if overall:
        frame = _judged(pd.DataFrame(overall))[[*columns[:3], "cases", *columns[3:]]]
        yield Table("comparisons_overall", f"{title}, all cases together", note.format(f"case and {pair}"), frame)
    if by_case:
        frame = _judged(pd.DataFrame(by_case).sort_values("case", kind="stable"))
        frame = side_by_side(study.labelled_cases.loc[frame.case], frame[columns])
        yield Table("comparisons", title, note.format(pair), frame, tuple(study.labelled_cases))


def matched(first: pd.DataFrame, second: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Runs side by side by `keys` and replicate, for the keys that both have. One that a side lacks leaves NaN."""
    shared = first[keys].drop_duplicates().merge(second[keys].drop_duplicates())
    return first.merge(second, "outer", on=[*keys, "replicate"], suffixes=("_a", "_b")).merge(shared, on=keys)


def verdicts(frame: pd.DataFrame, first_lower: str, second_lower: str) -> list[str]:
    """In words, for each row of `Paired` values with a column `p_wilcoxon_holm`."""
    needed = pairs_needed(int((frame.wins + frame.losses > 0).sum()))

    def verdict(row: Any) -> str:
        if row.p_wilcoxon_holm < ALPHA:
            return first_lower if row.rank_biserial < 0 else second_lower
        if row.pairs < needed:
            return f"too few pairs to tell (needs {needed})"
        if row.ties == row.pairs:
            return "equal in every pair"
        return "no clear difference" if row.wins + row.losses >= needed else "too few unequal pairs to tell"

    return [verdict(row) for row in frame.itertuples()]


def _method_pairs(study: Study, baseline: int | None) -> list[tuple[int, int]]:
    methods = list(study.methods.index)
    if baseline is None and len(methods) <= MOST_METHODS_FOR_ALL_PAIRS:
        return list(combinations(methods, 2))
    if baseline is None:  # the plainest method of the first solver
        solvers = study.runs.groupby("method").solver.first()
        baseline = study.methods[solvers == solvers.iloc[0]].str.count("=").idxmin()
    return [(method, baseline) for method in methods if method != baseline]


def _compared(pairs: np.ndarray, more: list[str]) -> dict[str, Any]:
    """A row of `pairs` has A's value, B's value, and the columns named in `more`, of which the means are taken."""
    both = pairs[~np.isnan(pairs[:, :2]).any(axis=1)]
    means = both.mean(axis=0) if len(both) else np.full(pairs.shape[1], np.nan)
    found = compare(both[:, 0], both[:, 1])._asdict()
    return dict(zip(["mean_a", "mean_b", *more], means, strict=True)) | found | {"unmatched": len(pairs) - len(both)}


def _judged(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.assign(p_t_holm=holm(frame.p_t), p_wilcoxon_holm=holm(frame.p_wilcoxon))
    relative = percent_above(frame.mean_a, frame.mean_b)
    return frame.assign(difference_pct=relative, verdict=verdicts(frame, "A is lower", "B is lower"))
