"""The table that journals print: a row for each case, the solvers side by side, and a row of means."""

from collections.abc import Iterator

import pandas as pd

from runners.report.analysis.cells import best_runs, over_seeds
from runners.report.content import Look, Table
from runners.report.settings import is_money, metric_text, value_text
from runners.report.statistics import SAME
from runners.report.study import Study

MOST_SOLVERS = 6
HIGHER, LOWER, INCOMPLETE = "†", "‡", "*"
MEANS = -1  # in place of a case's number


def journal(study: Study, tests: list[Table], baseline: int) -> Iterator[Table]:
    if len(study.methods) > MOST_SOLVERS or study.ok[study.metric].isna().all():
        return
    tests = [table for table in tests if table.name != "traffic"]
    cells, seeds, means = study.first_runs, over_seeds(study), study.ok.groupby("cell").mean(numeric_only=True)
    ranked = shown = seeds.filter(["best", "mean"]).assign(gap_pct=means.gap_pct, solve_s=means.solve_s)
    known = cells.groupby("case")[["best_known"]].first().dropna(axis=1, how="all")
    if study.trucks_first and study.metric == "total_cost":
        best = best_runs(study, "cell")
        shown = shown.assign(best=best.distance_km, mean=means.distance_km)[list(shown)]
        shown.insert(list(shown).index("mean"), "mean_vehicles", means.vehicles.astype(float))
        if not study.over:
            shown.insert(0, "best_vehicles", best.vehicles.astype(float))
        known = known.assign(best_known_vehicles=cells.groupby("case").reference_vehicles.first()).iloc[:, ::-1]
    whole = shown.filter(["best"]).fillna(0).mod(1).eq(0).all(axis=None) and not study.over
    places = {"best": 0, "best_known": 0, "mean": 1} if whole else {}
    places |= {"best_vehicles": 0, "best_known_vehicles": 0, "mean_vehicles": 1}
    shown, ranked = (_across(frame.dropna(axis=1, how="all"), cells) for frame in (shown, ranked))

    only = "All" if study.runs.instance.nunique() > 1 else cells.instance.iloc[0]
    keys = study.labelled_cases if len(study.cases) > 1 else pd.DataFrame({"instance": [only]})
    frame = keys.astype(object).map(value_text).reindex(shown["mean"].index, fill_value="")
    frame.loc[frame.index == MEANS, frame.columns[0]] = "Mean"
    looks, marks = {}, _marks(study, tests, baseline)
    if "best_known" in known and study.metric == "total_cost" and not study.over:
        means_of = known.loc[shown["mean"].dropna().index.drop(MEANS, errors="ignore")].mean(skipna=False)
        frame = frame.join(pd.concat([known, means_of.to_frame(MEANS).T]))
        looks = {name: Look("", name, places.get(name, 2)) for name in known}
    lacking = (seeds.n < study.runs.groupby("cell").size()).groupby([cells.case, cells.method]).any()
    for method, solver in study.methods.items():
        for name, values in shown.items():
            frame[column := f"{solver}: {name}"] = values[method]
            looks[column] = Look(solver, name, places.get(name, 2))
            if name in ("best", "mean") and len(study.methods) > 1:
                lowest = ranked[name][method] <= ranked[name].min(axis=1) * (1 + SAME)
                looks[column] = looks[column]._replace(bold=tuple(lowest))
        signs = [marks.get((row, solver), "") + INCOMPLETE * int(lacking.get((row, method), 0)) for row in frame.index]
        looks[f"{solver}: mean"] = looks[f"{solver}: mean"]._replace(marks=tuple(signs))
    title = f"{metric_text(study.metric).capitalize()} by instance and solver"
    title += f", in {study.currency}" if study.currency and is_money(study.metric) else ""
    note = _note(study, "".join("".join(look.marks) for look in looks.values()), baseline, tests)
    yield Table("journal", title, note, frame, tuple(keys), study.metric, looks=looks)


def _across(by_cell: pd.DataFrame, cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each column by case and method. The means are of the cases in which every method has a value."""
    frames = {name: values.groupby([cells.case, cells.method]).first().unstack() for name, values in by_cell.items()}
    for frame in frames.values() if cells.case.nunique() > 1 else ():
        frame.loc[MEANS] = frame.dropna().mean()
    return frames


def _marks(study: Study, tests: list[Table], baseline: int) -> dict[tuple[int, str], str]:
    """By case and solver, where it clearly differs from the baseline."""
    marks = {}
    for table in tests:
        for row in table.frame[table.frame.clear].itertuples():
            lower, higher = (row.solver_a, row.solver_b)[:: 1 if row.rank_biserial < 0 else -1]
            if study.methods[baseline] in (lower, higher):
                solver, mark = (higher, HIGHER) if lower == study.methods[baseline] else (lower, LOWER)
                marks[row.Index if table.name == "comparisons" else MEANS, solver] = mark
    return marks


def _note(study: Study, marks: str, baseline: int, tests: list[Table]) -> str:
    counts = study.runs.groupby("cell").size().agg(["min", "max"]).unique()
    words = [f"Runs in each cell: {' to '.join(map(str, counts))}. Time is a run's mean."]
    if study.ok.gap_pct.notna().any():
        words.append("Gap is that of the mean to the best known cost.")
    if study.trucks_first:
        words.append("Trucks count first: best and mean are distances, and only runs without extra trucks have a gap.")
    if tests:
        words.append(
            f"The lowest is bold. Against {study.methods[baseline]}, {HIGHER} marks a higher mean and {LOWER} a lower "
            f"one, by Wilcoxon's signed-rank test with Holm's correction at {100 * tests[0].frame.attrs['level']:.3g}%."
        )
    for table in tests:
        rows = "The last row" if table.name == "comparisons_overall" else "A single case"
        if table.frame.verdict.str.startswith("too few pairs").all():
            words.append(f"{rows} has too few observations for a mark.")
    if INCOMPLETE in marks:
        words.append(f"{INCOMPLETE} Some runs have no feasible plan. The last row is of the cases that all solved.")
    return " ".join(words)
