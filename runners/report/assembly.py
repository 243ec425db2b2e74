"""From result folders to a report: choose the runs, split them into studies, and make each one's tables."""

import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from runners.output.text import counted
from runners.report.analysis import cells, effects, profiles, targets, tradeoff
from runners.report.analysis.best_known import match_best_known
from runners.report.analysis.comparisons import comparisons
from runners.report.analysis.fleet import kinds_of_truck
from runners.report.analysis.gaps import gaps, with_gaps
from runners.report.analysis.pivot import STATISTICS, pivot
from runners.report.analysis.repricing import parse_changes, repriced
from runners.report.analysis.traffic import traffic
from runners.report.columns import with_columns
from runners.report.content import Picture, Report, Section, Table
from runners.report.filters import chosen, known_setting
from runners.report.options import Options
from runners.report.results import NO_STUDY, Results, read_results
from runners.report.settings import DIGEST, is_default, is_solver_parameter
from runners.report.study import Study, make_study
from runners.report.wording import settings_text
from tdglrp import InputError
from tdglrp.errors import suggestion

_FONT_ADVICE = "Install one that has them, such as Noto Sans CJK for Chinese."


@dataclass(frozen=True)
class Findings:
    """What a study's tables and figures are made from."""

    study: Study
    by_problem: Study  # the same runs with only the seeds averaged, whatever --over says
    all_runs: pd.DataFrame  # of the other studies too
    results: Results
    metric: str
    target: float | None

    @cached_property
    def trade_offs(self) -> list[tradeoff.TradeOff]:
        return tradeoff.trade_offs(self.by_problem, self.all_runs)

    @cached_property
    def scores(self) -> profiles.Scores | None:
        return profiles.score(self.by_problem, self.metric)

    @cached_property
    def times_to_target(self) -> pd.DataFrame:
        return targets.times_to_target(self.by_problem, self.results, self.target)

    @cached_property
    def main_effects(self) -> pd.DataFrame:
        return effects.main_effects(self.study, self.metric)


Painter = Callable[[Findings], list[Picture]]


def build_report(paths: Sequence[str | os.PathLike[str]], options: Options, paint: Painter | None = None) -> Report:
    results, findings, notes = analyse(paths, options)
    studies = {name: found.study for name, found in findings.items()}
    _check_baseline(options.baseline, list(studies.values()))
    tables = {name: [each for each in _tables(found, options) if len(each.frame)] for name, found in findings.items()}
    with_columns([(studies[name], tables[name]) for name in studies], options.columns)

    sections: list[Section] = []
    for name, found in findings.items():
        folder = _folder(name, [section.folder for section in sections]) if len(studies) > 1 else ""
        heading = name or ("Other runs" if folder else "Results")
        sections.append(Section(heading, folder, _notes(found), tables[name], paint(found) if paint else []))
    if len(studies) > 1:
        reported = pd.concat([study.runs[["run_id", "status"]] for study in studies.values()]).drop_duplicates()
        notes.insert(0, f"{len(studies)} studies, which may share runs. {_counts(reported)}")
    if options.where:
        notes.append(f"Only runs with {' and '.join(options.where)}.")
    if results.repeats:
        notes.append(f"Counted once though stored in several folders: {counted(results.repeats, 'run')}.")
    if missing := sorted({char for each in sections for figure in each.pictures for char in figure.missing_letters}):
        notes.append(f"A font is missing: the figures show a box for letters such as {missing[0]}. {_FONT_ADVICE}")
    return Report(f"Report on {', '.join(map(str, paths))}", notes, sections)


def analyse(
    paths: Sequence[str | os.PathLike[str]], options: Options
) -> tuple[Results, dict[str, Findings], list[str]]:
    """The runs, each study's findings by its name, and notes on the best known values."""
    results = read_results(paths)
    if results.runs.empty:
        raise InputError(f"There are no runs in {', '.join(map(str, paths))} yet.")
    _check(options, results)
    best_known, notes = match_best_known(options.best_known, results.runs, results.settings)
    runs = chosen(with_gaps(results.runs, best_known), (*results.settings, *results.labels), options.where)
    parts = _split(runs, results, options)
    return results, {name: _findings(part, runs, results, options) for name, part in parts.items()}, notes


def _findings(runs: pd.DataFrame, all_runs: pd.DataFrame, results: Results, options: Options) -> Findings:
    by_problem = make_study(runs, results.settings, results.labels)
    study = make_study(runs, results.settings, results.labels, options.over) if options.over else by_problem
    return Findings(study, by_problem, all_runs, results, options.metric, options.target)


def _check(options: Options, results: Results) -> None:
    for what, name, known in (
        ("--metric", options.metric, cells.METRICS),
        ("--statistic", options.statistic, STATISTICS),
    ):
        if name not in known:
            hint = suggestion(name, known) or f" Choose from {', '.join(known)}."
            raise InputError(f"{what} cannot be '{name}'.{hint}")
    if options.pivot:
        known_setting(options.pivot, (*results.settings, *results.labels), "--pivot")
    for name in options.over:
        known_setting(name, (*results.settings, *results.labels, "seed"), "--over")
        if name in ("solver", options.pivot):
            raise InputError(f"--over cannot average over {name}, for the report compares its values.")
    if options.target is not None and not 0 <= options.target < math.inf:
        raise InputError(f"--target {options.target:g} must be a percentage of 0 or more.")
    named = [name for name in results.studies if name != NO_STUDY]
    for name in options.study:
        if name not in named:
            present = f" The studies are {', '.join(named)}." if named else " No experiment file made these runs."
            raise InputError(f"There is no study '{name}'.{suggestion(name, named) or present}")


def _check_baseline(baseline: str | None, studies: list[Study]) -> None:
    names = list(dict.fromkeys(name for study in studies for name in study.methods))
    if baseline is not None and baseline not in names:
        raise InputError(f"--baseline cannot be '{baseline}'. The solvers here are: {'; '.join(names)}.")


def _split(runs: pd.DataFrame, results: Results, options: Options) -> dict[str, pd.DataFrame]:
    members = {name: results.studies[name] for name in options.study or results.studies}
    if options.together and len(members) > 1:
        members = {NO_STUDY: set[str]().union(*members.values())}
    parts = {name: runs[runs.run_id.isin(run_ids)] for name, run_ids in members.items()}
    if not (parts := {name: part for name, part in parts.items() if len(part)}):
        raise InputError(f"No run of {', '.join(options.study)} has {' and '.join(options.where)}.")
    return parts


def _tables(found: Findings, options: Options) -> Iterator[Table]:
    study, by_problem = found.study, found.by_problem
    if options.pivot:
        yield pivot(study, options.pivot, options.metric, options.statistic)
    yield cells.summary(study, options.metric)
    yield cells.errors(study)
    yield from traffic(study)
    baseline = next((number for number, name in study.methods.items() if name == options.baseline), None)
    yield from comparisons(study, options.metric, baseline)
    if len(study.ok):
        yield from profiles.tables(by_problem, found.scores, options.metric)
        yield from targets.tables(by_problem, found.times_to_target)
        yield from effects.tables(found.main_effects, options.metric)
        yield from gaps(by_problem)
        yield from tradeoff.tables(by_problem, found.trade_offs)
        yield from (cells.best(by_problem), cells.costs(study), cells.operations(study))
        yield from kinds_of_truck(study, found.results)
        yield from (cells.opened(study, site) for site in ("depot", "charger"))
        if options.reprice:
            yield repriced(by_problem, found.results, parse_changes(options.reprice))
    yield cells.each_run(by_problem)


def _notes(found: Findings) -> list[str]:
    study = found.by_problem
    runs, varying = study.runs, [*study.labels, *study.cases, *study.method_settings]
    what = f"What varies: {', '.join(varying)}." if varying else "No setting varies but the seed."
    values = {name: runs[name].unique() for name in study.settings if name != DIGEST and not is_solver_parameter(name)}
    fixed = {name: own[0] for name, own in values.items() if len(own) == 1}
    common = {
        name: value for name, value in fixed.items() if name in ("instance", "solver") or not is_default(name, value)
    }
    notes = [f"{_counts(runs)} {what}" + (f" Common to all: {settings_text(common)}." if common else "")]
    solvers_with: dict[str, list[str]] = {}
    for solver, own in runs.groupby("solver", sort=False):
        names = [name for name in filter(is_solver_parameter, study.settings) if own[name].nunique(dropna=False) == 1]
        first = own.iloc[0]
        changed = {name: first[name] for name in names if not is_default(name, first[name], first.base_solver)}
        which = {"solver.name": first.base_solver * (first.base_solver != solver)}
        which["solver.version"] = changed.pop("solver.version", "")
        for text in filter(None, map(settings_text, (which, changed))):
            solvers_with.setdefault(text, []).append(str(solver))
    for text, solvers in solvers_with.items():
        notes[0] += f" {', '.join(solvers)} {'has' if len(solvers) == 1 else 'have'} {text}."
    if currencies := sorted(set(runs.currency) - {""}):
        notes[0] += f" Costs are in {' or '.join(currencies)}."
    if found.study.over:
        notes.append(f"Means are over {found.study.replicates}. Plans and gaps are still given for each problem.")
    if DIGEST in varying:
        notes.append(f"Instances with the same name and settings differ in content, which {DIGEST} tells apart.")
    return notes


def _counts(runs: pd.DataFrame) -> str:
    counts = runs.status.value_counts()
    parts = ", ".join(f"{counts.get(status, 0):,} {status}" for status in ("ok", *cells.UNSUCCESSFUL))
    return f"{counted(len(runs), 'run')}: {parts}."


def _folder(study: str, taken: list[str]) -> str:
    """A name that is safe on any disk, in a link and in LaTeX."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", study).strip("_-").lower()[:60] or ("study" if study else "other")
    names = (f"{stem}_{number}/" if number > 1 else f"{stem}/" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
