"""What knowing the traffic is worth: plans made for one average speed against plans made for the true speeds."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from runners.report.analysis.cells import percent_above
from runners.report.analysis.comparisons import matched, verdicts
from runners.report.content import Table
from runners.report.statistics import compare, holm
from runners.report.study import Study, numbered, side_by_side

_COLUMNS = ["pairs", "cost_knowing", "cost_averaging", "worth", "worth_pct", "ci_low", "ci_high", "worth_best_to_best"]
_COLUMNS += ["plans_broken", "limits_broken", "p_wilcoxon_holm", "verdict"]
_OF_RUNS = ["group", "replicate", "planning_speeds", "status", "total_cost", "breaks"]
_NOTE = (
    "Each seed plans once for the true speeds and once for one average speed, and both plans are priced at the true "
    "speeds. Worth is the mean saving from knowing them. A plan for the average speed may break a limit at the true "
    "ones: it is counted as broken, and its cost is in the mean with no penalty. Best to best is of unbroken plans."
)


def traffic(study: Study) -> Iterator[Table]:
    if "planning_speeds" not in study.method_settings:
        return
    keys = [name for name in (*study.cases, *study.method_settings) if name != "planning_speeds"]
    runs = study.runs.assign(group=numbered(study.runs, keys))
    priced = runs.loc[runs.total_cost.notna(), _OF_RUNS]
    averaging = priced.planning_speeds == "average"
    pairs = matched(priced[averaging], priced[~averaging & (priced.status == "ok")], ["group"])
    pairs = pairs.dropna(subset=["total_cost_a", "total_cost_b"])
    if pairs.empty:
        return
    frame = pd.DataFrame([{"group": group, **_worth(rows)} for group, rows in pairs.groupby("group")])
    frame["worth_pct"] = percent_above(frame.cost_averaging, frame.cost_knowing)
    frame["p_wilcoxon_holm"] = holm(frame.p_wilcoxon)
    frame["verdict"] = verdicts(frame, "averaging is cheaper", "knowing is cheaper")
    frame["verdict"] = frame.verdict.mask(frame.plans_broken > 0, "averaging breaks limits")
    settings = runs.drop_duplicates("group").set_index("group").loc[frame.group, keys]
    yield Table(
        "traffic", "What knowing the traffic is worth", _NOTE, side_by_side(settings, frame[_COLUMNS]), (*keys,)
    )


def _worth(pairs: pd.DataFrame) -> dict[str, Any]:
    averaging, knowing, broken = pairs.total_cost_a, pairs.total_cost_b, pairs.status_a != "ok"
    found = compare(averaging.to_numpy(), knowing.to_numpy())
    limits = Counter(limit for breaks in pairs.breaks_a[broken] for limit in breaks)
    return {
        **found._asdict(),
        "cost_knowing": knowing.mean(),
        "cost_averaging": averaging.mean(),
        "worth": found.difference,
        "worth_best_to_best": averaging[~broken].min() - knowing.min(),
        "plans_broken": int(broken.sum()),
        "limits_broken": ", ".join(limit for limit, _ in limits.most_common()) or None,
    }
