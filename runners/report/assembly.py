"""Put the studies' tables and figures together into a report, with notes on what the runs are."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import pandas as pd

import tdglrp.inputs
from runners.output.text import counted
from runners.report.analysis.cells import UNSUCCESSFUL
from runners.report.columns import with_columns
from runners.report.content import Report, Section
from runners.report.findings import Findings, analyse
from runners.report.options import Options
from runners.report.settings import DIGEST, is_default, is_solver_parameter, settings_text
from tdglrp import InputError
from tdglrp.errors import suggestion

MOST_SENTENCES = 8  # on one topic of the basis


def build_report(paths: Sequence[str | os.PathLike[str]], options: Options, formats: Collection[str] = ()) -> Report:
    """It has its basis and its pictures only if some of the `formats` show them."""
    findings, labels, names = analyse(paths, options), options.labels, list[str]()
    sections: list[Section] = []
    for name, found in findings.items():
        folder = _folder(name, [section.folder for section in sections]) if len(findings) > 1 else ""
        marked: dict = {"currency": found.study.currency, "labels": labels}
        tables = [replace(each, title=labels.get(each.name, each.title), **marked) for each in found.tables()]
        tables = [table for table in tables if len(table.frame)]
        names += [*found.names, *(name for each in tables for name in (each.name, *map(each.measured, each.frame)))]
        title = name or ("Other runs" if folder else "Results")
        basis = list(_basis(found)) if set(formats) - {"csv", "figures"} else []
        sections.append(Section(title, folder, list(_notes(found)), basis, tables, []))
    for name in labels.keys() - {*names, *found.results.metrics, *found.results.settings}:
        raise InputError(f"--label: there is no solver, instance, column or table '{name}'.{suggestion(name, names)}")
    with_columns(list(zip(findings.values(), sections, strict=True)), options.columns)
    if {"html", "figures"} & set(formats):
        from runners.report.figures.selection import pictures  # matplotlib is slow to import

        for section, found in zip(sections, findings.values(), strict=True):
            section.pictures.extend(pictures(found, with_pdf="figures" in formats))

    notes = [f"Only runs with {' and '.join(options.where)}."] if options.where else []
    if len(findings) > 1:
        reported = pd.concat([each.study.runs[["run_id", "status"]] for each in findings.values()]).drop_duplicates()
        notes.insert(0, f"{len(findings)} studies, which may share runs. {_counts(reported)}")
    if found.results.repeats:
        notes.append(f"Counted once though stored in several folders: {counted(found.results.repeats, 'run')}.")
    if missing := sorted({char for each in sections for figure in each.pictures for char in figure.missing_letters}):
        notes.append(f"A font is missing: figures show a box for letters such as {missing[0]}. Install Noto Sans.")
    return Report(f"Report on {', '.join(map(str, paths))}", notes, sections)


def _basis(found: Findings) -> Iterator[tuple[str, str]]:
    """Where the problems differ on a topic, each version is told once."""
    runs, topics = found.study.runs.dropna(subset="total_cost"), dict[str, dict[str, None]]()
    for _, problem in found.results.problems(runs.drop_duplicates("problem")):
        for topic, sentence in tdglrp.inputs.basis(problem):
            topics.setdefault(topic, {})[sentence] = None
    for topic, sentences in topics.items():
        yield from ((topic, sentence) for sentence in list(sentences)[:MOST_SENTENCES])
        if len(sentences) > MOST_SENTENCES:
            yield topic, f"And {len(sentences) - MOST_SENTENCES:,} more. Choose fewer runs with --where to see them."


def _notes(found: Findings) -> Iterator[str]:
    study = found.by_problem
    runs, varying = study.runs, [*study.labels, *study.cases, *study.method_settings]
    words = [_counts(runs), f"What varies: {', '.join(varying)}." if varying else "No setting varies but the seed."]
    own = [name for name in study.settings if name not in (DIGEST, "currency") and not is_solver_parameter(name)]
    if common := settings_text(_changed(runs, own)):
        words.append(f"Common to all: {common}.")
    solvers_with: dict[str, list[str]] = {}
    for (solver, base), its in runs.groupby(["solver", "base_solver"], sort=False):
        changed = _changed(its, list(filter(is_solver_parameter, study.settings)))
        if text := settings_text({"solver.name": base * (base != solver)} | changed):
            solvers_with.setdefault(text, []).append(solver)
    words += [f"{', '.join(names)}: {text}." for text, names in solvers_with.items()]
    yield " ".join(words + [f"Costs are in {study.currency}."] * bool(study.currency))
    if found.study.over:
        yield f"Means are over {found.study.replicates}. Plans and gaps are still given for each problem."
    if DIGEST in varying:
        yield f"Instances with the same name and settings differ in content, which {DIGEST} tells apart."
    if (unknown := runs.problem[runs.best_known.isna()].nunique()) and runs.best_known.notna().any():
        yield f"No best known cost, and so no gap: {counted(unknown, 'problem')}."


def _changed(runs: pd.DataFrame, settings: list[str]) -> dict[str, object]:
    """The settings that these runs share, but for those at their defaults."""
    first = runs.iloc[0]
    shared = {name: first[name] for name in settings if runs[name].nunique(dropna=False) == 1}
    usual = {name for name in shared if is_default(name, shared[name], first.base_solver)} - {"instance", "solver"}
    return {name: value for name, value in shared.items() if name not in usual}


def _counts(runs: pd.DataFrame) -> str:
    parts = ", ".join(f"{(runs.status == status).sum():,} {status}" for status in ("ok", *UNSUCCESSFUL))
    return f"{counted(len(runs), 'run')}: {parts}."


def _folder(study: str, taken: list[str]) -> str:
    """A name that is safe on any disk, in a link and in LaTeX."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", study).strip("_-").lower()[:60] or ("study" if study else "other")
    names = (f"{stem}_{number}/" if number > 1 else f"{stem}/" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
