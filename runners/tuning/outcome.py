"""The winner of a tuning: how it does on cases that it was not tuned on, and its config."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml

from runners.config.catalog import solver_defaults
from runners.output.text import counted
from runners.report.statistics import ALPHA, compare
from runners.store import RunSpec
from runners.tuning.search import NO_PLAN, Trial
from tdglrp.solvers import SOLVERS


class Case(NamedTuple):
    instance: str
    seed: int
    is_new: bool  # whether the tuning never saw the instance


def verdict(tuned: Sequence[float], untuned: Sequence[float], cases: Sequence[Case], time_ratio: float) -> str:
    """Costs case by case, with infinity for no plan."""
    first, second = np.array(tuned), np.array(untuned)
    runs = pd.DataFrame(cases).assign(tuned=first, untuned=second)
    sentences = []
    if len(runs := runs[np.isfinite(first) & np.isfinite(second) & (second > 0)]):
        unit, ratios = _independent_ratios(runs)
        paired = compare(ratios, np.ones(len(ratios)))
        change = f"{abs(paired.difference):.2%} {'more' if paired.difference > 0 else 'less'} than"
        change = change if paired.difference else "the same as"
        sentences.append(
            f"On {counted(paired.pairs, unit)} it costs {change} the untuned solver on average: "
            f"better in {paired.wins}, equal in {paired.ties}, worse in {paired.losses}."
        )
        if paired.p_wilcoxon < ALPHA:
            meaning = "It is the better one" if paired.rank_biserial < 0 else "Keep the untuned solver"
            sentences.append(f"{meaning} (Wilcoxon p = {paired.p_wilcoxon:.2g}).")
        else:
            sentences.append("These runs do not show that either is better.")
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        found = f"{np.isfinite(first).sum()} of {counted(len(first), 'held-out run')}"
        sentences.append(f"It finds a feasible plan in {found}, and the untuned solver in {np.isfinite(second).sum()}.")
    if time_ratio > 1.25:
        sentences.append(f"It takes {time_ratio:.1f} times as long. To compare at equal time, tune with a time_limit.")
    return "\n".join(sentences)


def _independent_ratios(runs: pd.DataFrame) -> tuple[str, np.ndarray]:
    """What counts as one observation, and the tuned cost as a share of the untuned in each.

    A claim on new instances rests on their number. Seeds count on the same instances, unless they change no cost.
    """
    by_seed = runs.groupby(["instance", "seed"])[["tuned", "untuned"]].mean()
    ratios, distinct = by_seed.tuned / by_seed.untuned, by_seed.groupby("instance").nunique()
    if (runs.is_new.any() and len(distinct) > 1) or (distinct == 1).all(axis=None):
        return "instance", ratios.groupby("instance").mean().to_numpy()
    seeded = distinct.index[(distinct > 1).any(axis=1)]
    counts = ratios.index.isin(seeded, "instance") | ~ratios.index.droplevel("seed").duplicated()
    return "held-out run", ratios[counts].to_numpy()


def write_config(file: Path, winner: RunSpec, tuned: Sequence[str], remark: str) -> None:
    """With every parameter that is tuned or is not the solver's default. A plan to start from is no part of it."""
    name, usual = winner.solver.name, solver_defaults(winner.solver.name)
    values = {
        key: list(value) if isinstance(value, tuple | set | frozenset) else value
        for key, value in winner.solver.parameters.items()
        if key != "plan" and (f"solver.{key}" in tuned or value != usual.get(key))
    }
    head = {"defaults": [name]} if name in SOLVERS else {"name": name}
    comment = "".join(f"# {line}\n" for line in remark.splitlines())
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(comment + yaml.safe_dump(head | values, sort_keys=False, allow_unicode=True), "utf-8")


def write_trials(file: Path, trials: Sequence[Trial]) -> None:
    """`mean_cost` is the geometric mean over a trial's cases, and is blank if one of them has no plan."""
    with file.open("w", newline="", encoding="utf-8") as stream:
        table = csv.writer(stream)
        table.writerow(["trial", "state", "cases", "mean_cost", *trials[0].values])
        for number, trial in enumerate(trials, 1):
            cost = math.exp(trial.score) if trial.score * trial.cases < NO_PLAN / 2 else ""
            table.writerow([number, trial.state, trial.cases, cost, *trial.values.values()])
