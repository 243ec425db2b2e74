"""Methods compared on the same cases and seeds, and plans for one average speed against plans for the true speeds."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import pandas as pd

from runners.report.analysis.cells import percent_above
from runners.report.content import Table
from runners.report.settings import metric_text
from runners.report.statistics import ALPHA, compare, holm, pairs_needed, shared_level
from runners.report.study import Study, numbered, observations, side_by_side

MOST_METHODS_FOR_ALL_PAIRS = 4
UNEQUAL_TIME = 1.25  # a ratio of mean times

_OF_TRAFFIC = ["pairs", "cost_knowing", "cost_averaging", "worth", "worth_pct", "ci_low", "ci_high"]
_OF_TRAFFIC += ["worth_best_to_best", "plans_broken", "limits_broken", "p_wilcoxon_holm", "verdict", "clear"]
_PAIRS = "A pair is an instance if there are several, else a seed, and there is just one if the seed changes nothing."


def tables(study: Study, baseline: int | None) -> list[Table]:
    """Their column `clear` says whether a row has a verdict."""
    found = [*_traffic(study), *_solvers(study, baseline)]
    level = shared_level((len(table.frame), table.frame.pairs.max()) for table in found)
    rule = f" The verdict is Wilcoxon's, two-sided, with Holm's correction over all rows, at {100 * level:.3g}%"
    rule += ": this study's tables of tests share 5%." if level < ALPHA else "."
    return [replace(table, frame=_judged(table, level), note=f"{table.note} {_PAIRS}{rule}") for table in found]


def unequal_time(ratio: float, first: str = "A", second: str = "B") -> str:
    """The end of a verdict, given the first solver's time over the second's."""
    slower, ratio = (first, ratio) if ratio >= 1 or not ratio else (second, 1 / ratio)
    return f"; {slower} took {ratio:,.{1 if ratio < 10 else 0}f} times as long" if ratio > UNEQUAL_TIME else ""


def _solvers(study: Study, baseline: int | None) -> Iterator[Table]:
    """A table with a row for each case and two methods, and one over all cases if there are several."""
    runs = study.runs.assign(mean=study.runs[study.metric].astype(float).where(study.runs.status == "ok"))
    more = ["vehicles", "distance_km"] * (study.trucks_first and study.metric == "total_cost")
    by_case, overall = [], []
    for first, second in _method_pairs(study, baseline):
        pairs = _matched(runs[runs.method == first], runs[runs.method == second], "case", ["mean", "solve_s", *more])
        names = {"solver_a": study.methods[first], "solver_b": study.methods[second], "verdict": ""}
        by_case += [names | row for row in _compared(pairs, "case")]
        if (cases := pairs.case.nunique()) > 1:
            overall += [names | row for row in _compared(pairs.assign(cases=cases), "cases")]
    title = f"Solvers compared in {metric_text(study.metric)}"
    note = "A wins where it is lower. Runs that are not ok with both solvers are unmatched."
    note += " Where trucks count first, fewer vehicles win, and then the shorter distance." * bool(more)
    if overall:
        yield Table("comparisons_overall", f"{title}, over all cases", note, pd.DataFrame(overall), (), study.metric)
    if by_case:
        frame = pd.DataFrame(by_case).sort_values("case", kind="stable")
        frame = side_by_side(study.labelled_cases.loc[frame.case], frame.drop(columns="case")).set_axis(frame.case)
        yield Table("comparisons", title, note, frame, tuple(study.labelled_cases), study.metric)


def _traffic(study: Study) -> Iterator[Table]:
    if "planning_speeds" not in study.method_settings:
        return
    keys = [name for name in (*study.cases, *study.method_settings) if name != "planning_speeds"]
    runs = study.runs.assign(group=numbered(study.runs, keys), mean=study.runs.total_cost)
    averaging, knowing = runs[runs.planning_speeds == "average"], study.ok.query("planning_speeds != 'average'")
    pairs = _matched(averaging, runs.loc[knowing.index], "group", ["mean"]).dropna(subset=["mean_a", "mean_b"])
    if pairs.empty:
        return
    frame = pd.DataFrame(_compared(pairs, "group")).set_index("group")
    planned = averaging.merge(pairs[["group", "replicate"]])
    broken, unbroken = (planned[(planned.status == "ok") == is_ok].groupby("group") for is_ok in (False, True))
    frame = frame.assign(
        plans_broken=broken.size().reindex(frame.index, fill_value=0),
        limits_broken=broken.breaks.agg(lambda breaks: ", ".join(breaks.explode().value_counts().index)),
        worth_best_to_best=None if study.over else unbroken.total_cost.min() - pairs.groupby("group").mean_b.min(),
    )
    note = (
        "Each seed plans once for the true speeds and once for one average speed, and both plans are priced at the "
        "true speeds. Worth is the mean saving from knowing them. A plan that then breaks a limit is counted as "
        "broken, and its cost is in the mean with no penalty. Best to best is of unbroken plans."
    )
    frame = side_by_side(runs.drop_duplicates("group").set_index("group").loc[frame.index, keys], frame)
    yield Table("traffic", "What knowing the traffic is worth", note, frame, tuple(keys))


def base(study: Study, baseline: int | None) -> int:
    """The method that the others are measured against: the user's choice, or the plainest of the first solver."""
    solvers = study.runs.groupby("method").solver.first()[study.methods.index]
    return study.methods[solvers == solvers.iloc[0]].str.count("=").idxmin() if baseline is None else baseline


def _method_pairs(study: Study, baseline: int | None) -> list[tuple[int, int]]:
    if baseline is None and len(study.methods) <= MOST_METHODS_FOR_ALL_PAIRS:
        return list(combinations(study.methods.index, 2))
    return list(product(study.methods.index.drop(other := base(study, baseline)), [other]))


def _matched(first: pd.DataFrame, second: pd.DataFrame, by: str, values: list[str]) -> pd.DataFrame:
    """Runs side by side, for the values of `by` that both have. A run that one side lacks leaves NaN."""
    keys = [by, "replicate", "sites", "seed"]
    first, second = (side[[*keys, "seed_matters", *values]] for side in (first, second))
    pairs = first.merge(second, "outer", keys, suffixes=("_a", "_b"))
    pairs["seed_matters"] = pairs.pop("seed_matters_a").eq(True) | pairs.pop("seed_matters_b").eq(True)
    return pairs[pairs[by].isin(first[by]) & pairs[by].isin(second[by])]


def _compared(pairs: pd.DataFrame, by: str) -> Iterator[dict[str, Any]]:
    whole = pairs.mean_a.notna() & pairs.mean_b.notna()
    seen = observations(pairs[whole], by, sorted(pairs.filter(regex="_[ab]$")))
    rows, values = seen.groupby(by).indices, seen[["mean_a", "mean_b"]].to_numpy()
    unmatched = (~whole).groupby(pairs[by]).sum().to_frame("unmatched")
    for group, means in unmatched.join(seen.groupby(by).mean()).to_dict("index").items():
        found = compare(*values[rows.get(group, [])].T)._asdict()
        yield {by: group} | {name: found[name] for name in ("pairs", "wins", "ties", "losses")} | means | found


def _judged(table: Table, level: float) -> pd.DataFrame:
    frame, needed = table.frame.copy(), pairs_needed(len(table.frame), level)
    frame.insert(list(frame).index("ci_low"), "difference_pct", percent_above(frame.mean_a, frame.mean_b))
    frame = frame.assign(p_t_holm=holm(frame.p_t), p_wilcoxon_holm=holm(frame.p_wilcoxon))
    frame["clear"] = frame.p_wilcoxon_holm < level
    lower = ("averaging is cheaper", "knowing is cheaper") if table.name == "traffic" else ("A is lower", "B is lower")

    def verdict(row: Any) -> str:
        if getattr(row, "plans_broken", 0):
            return "averaging breaks limits"
        if row.clear:
            return lower[0] if row.rank_biserial < 0 else lower[1]
        if row.pairs < needed:
            return f"too few pairs to tell (needs {needed})"
        if row.ties == row.pairs:
            return "equal in every pair"
        return "no clear difference" if row.wins + row.losses >= needed else "too few unequal pairs to tell"

    frame["verdict"] = [verdict(row) for row in frame.itertuples()]
    frame.attrs["level"] = level
    if table.name != "traffic":
        ratio = frame.pop("solve_s_a") / frame.pop("solve_s_b")
        times = ratio.map(lambda ratio: unequal_time(ratio) if table.metric != "solve_s" else "")
        return frame.assign(verdict=frame.verdict + times, time_ratio=ratio)
    names = {"mean_a": "cost_averaging", "mean_b": "cost_knowing", "difference": "worth", "difference_pct": "worth_pct"}
    return frame.rename(columns=names)[[*table.settings, *_OF_TRAFFIC]]
