"""From result folders to studies: choose the runs, split them, and work out what tables and figures share."""

import math
import os
from collections.abc import Iterator, Sequence

import pandas as pd

from runners.report.analysis import anytime, cells, comparisons, effects, gaps, journal, profiles, tradeoff
from runners.report.analysis.best_known import references
from runners.report.analysis.repricing import repriced
from runners.report.content import Table
from runners.report.filters import chosen, known_setting
from runners.report.options import Options
from runners.report.results import NO_STUDY, Results, read_results
from runners.report.study import make_study
from tdglrp import InputError
from tdglrp.errors import suggestion


class Findings:
    def __init__(self, runs: pd.DataFrame, results: Results, options: Options) -> None:
        self.results, self.options = results, options  # the results are of the other studies too
        arguments = runs, results.settings, results.labels, options.metric
        self.by_problem = study = make_study(*arguments)  # with only the seeds averaged, whatever --over says
        self.study = make_study(*arguments, options.over) if options.over else study
        self.names = {*study.methods, *self.study.methods, *runs.solver, *runs.instance}
        own_name = {label: name for name, label in options.labels.items()}.get(options.baseline or "", options.baseline)
        baselines = self.study.methods.index[self.study.methods == own_name]
        if labels := options.labels:
            self.by_problem, self.study = (study := study.relabelled(labels)), self.study.relabelled(labels)
            if study.methods.duplicated().any():
                raise InputError(f"--label gives two solvers the name {study.methods.mode()[0]}.")
        self.baseline = next(iter(baselines), None)
        self.comparisons = comparisons.tables(self.study, self.baseline)
        self.scores = profiles.score(study, confirmed=any(table.frame.clear.any() for table in self.comparisons))
        self.anytime = anytime.anytime(study, results, options.target)
        self.trade_offs = list(tradeoff.trade_offs(study, results.runs))
        self.main_effects = effects.main_effects(self.study)

    def tables(self) -> Iterator[Table]:
        study, by_problem, results, options = self.study, self.by_problem, self.results, self.options
        if options.pivot:
            yield cells.pivot(study, options.pivot, options.statistic)
        yield from journal.journal(study, self.comparisons, comparisons.base(study, self.baseline))
        yield from (cells.summary(study), cells.errors(study), *self.comparisons)
        if len(study.ok):
            yield from profiles.tables(by_problem, self.scores)
            yield from anytime.tables(by_problem, self.anytime) if self.anytime else ()
            yield self.main_effects
            yield from gaps.tables(by_problem)
            yield from tradeoff.tables(by_problem, self.trade_offs)
            yield from (cells.best(by_problem), *cells.means(study, results), *cells.fleet(study, results))
            yield from (cells.opened(study, site) for site in ("depot", "charger"))
            if options.reprice:
                yield repriced(by_problem, results, options.reprice)
        yield cells.each_run(by_problem, results)


def analyse(paths: Sequence[str | os.PathLike[str]], options: Options) -> dict[str, Findings]:
    """Each study's findings, by its name."""
    results = read_results(paths)
    results = results._replace(runs=gaps.with_gaps(results.runs, references(results, options.best_known)))
    _check(options, results)
    found = {name: Findings(runs, results, options) for name, runs in _split(results, options)}
    solvers = list(dict.fromkeys(name for each in found.values() for name in each.study.methods))
    if options.baseline is not None and all(each.baseline is None for each in found.values()):
        raise InputError(f"--baseline cannot be '{options.baseline}'. The solvers here are: {'; '.join(solvers)}.")
    return found


def _split(results: Results, options: Options) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each currency is a study of its own, so that nothing can average or rank across two."""
    runs = chosen(results.runs, (*results.settings, *results.labels), options.where)
    members = {name: results.studies[name] for name in options.study or results.studies}
    if not runs.run_id.isin(all_ids := set[str]().union(*members.values())).any():
        raise InputError(f"No run of {', '.join(options.study)} has {' and '.join(options.where)}.")
    for name, run_ids in ({NO_STUDY: all_ids} if options.together and len(members) > 1 else members).items():
        parts = runs[runs.run_id.isin(run_ids)].groupby("currency")
        for currency, part in parts:
            yield (f"{name or 'Runs'} in {currency or 'no currency'}" if len(parts) > 1 else name), part


def _check(options: Options, results: Results) -> None:
    studies = [name for name in results.studies if name != NO_STUDY]
    asked = [("metric", options.metric, results.metrics), ("statistic", options.statistic, cells.STATISTICS)]
    for what, name, known in (*asked, *(("study", name, studies) for name in options.study)):
        if name not in known:
            choices = f" Choose from {', '.join(known)}." if known else " No experiment file made these runs."
            raise InputError(f"There is no {what} '{name}'.{suggestion(name, known) or choices}")
    if options.metric == "gap_pct" and results.runs.best_known.isna().all():
        raise InputError("No best known cost, so no gap. Give --best-known FILE, or take --metric above_best_pct.")
    if options.pivot:
        known_setting(options.pivot, (*results.settings, *results.labels), "--pivot")
    for name in options.over:
        known_setting(name, (*results.settings, *results.labels, "seed"), "--over")
        if name in ("solver", "currency", options.pivot):
            raise InputError(f"--over cannot average over {name}, for the report keeps its values apart.")
    if options.pivot and options.statistic == "best" and set(options.over) - {"seed"}:
        raise InputError("--statistic best would choose among different problems. Leave out --over, or take the mean.")
    if options.target is not None and not 0 <= options.target < math.inf:
        raise InputError(f"--target {options.target:g} must be a percentage of 0 or more.")
