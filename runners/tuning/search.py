"""Trials from Optuna's TPE sampler, dropped early by successive halving.

Nothing here depends on the clock or on the number of workers. So the same command asks for the same runs again, finds
them in the result folder, and goes on from where it stopped.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import optuna

from runners.config.grids import Axes, Cell, Grid
from runners.config.sampling import latin_hypercube
from runners.config.values import Interval
from runners.store import RunSpec
from runners.tuning.space import Task, with_parameters
from tdglrp import InputError

logger = logging.getLogger("tdglrp")

Costs = Callable[[Sequence[RunSpec]], list[float]]  # solves runs; one without a feasible plan costs infinity

NO_PLAN = 1e6  # in place of a cost's logarithm, so that a trial which finds more plans beats any that finds fewer
DIGITS = 4  # of an interval's width


@dataclass
class Trial:
    asked: optuna.Trial
    values: Cell
    state: str = "running"  # then complete, dropped, or invalid if the solver refuses these values together
    cases: int = 0
    score: float = math.nan  # the mean logarithm of the costs, in which every instance weighs the same


class Search:
    """`at_once` trials run side by side. With `samples`, the first trials are the points of a Latin hypercube."""

    def __init__(self, task: Task, at_once: int, seed: int, samples: int | None) -> None:
        self.trials: list[Trial] = []
        self._task, self._at_once = task, at_once
        self._first_stage = math.ceil(len(task.cases) / 4)
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._study = optuna.create_study(
            sampler=optuna.samplers.TPESampler(seed=seed, constant_liar=True),
            pruner=optuna.pruners.SuccessiveHalvingPruner(self._first_stage, reduction_factor=2),
        )
        places: Axes = {key: own if _is_interval(own) else range(len(own)) for key, own in task.space.items()}
        for point in latin_hypercube(Grid(places), samples, seed) if samples else ():
            self._study.enqueue_trial(point.first_cell)

    @property
    def best(self) -> Trial | None:
        complete = [trial for trial in self.trials if trial.state == "complete"]
        return min(complete, key=lambda trial: trial.score, default=None)

    def run(self, count: int, costs: Costs) -> None:
        while running := self.running(count):
            runs = [self.next_runs(trial) for trial in running]
            costs([spec for own in runs for spec in own])  # all of them as one sweep
            for trial, own in zip(running, runs, strict=True):
                self._tell(trial, costs(own))
            ended = [trial for trial in self.trials if trial.state != "running"]
            dropped = sum(trial.state == "dropped" for trial in ended)
            logger.info("%d of %d trials have ended, %d of them early.", len(ended), count, dropped)

    def running(self, count: int) -> list[Trial]:
        """The trials under way, with new ones in the place of those that have ended."""
        running = [trial for trial in self.trials if trial.state == "running"]
        while len(running) < self._at_once and len(self.trials) < count:
            asked = self._study.ask()
            trial = Trial(asked, {key: _suggest(asked, key, own) for key, own in self._task.space.items()})
            self.trials.append(trial)
            try:
                with_parameters(self._task.cases[0], trial.values)
                running.append(trial)
            except (InputError, ValueError):
                self._end(trial, "invalid")
        return running

    def next_runs(self, trial: Trial) -> list[RunSpec]:
        """Its runs so far, and as many again."""
        cases = self._task.cases[: 2 * trial.cases or self._first_stage]
        return [with_parameters(case, trial.values) for case in cases]

    def _tell(self, trial: Trial, costs: list[float]) -> None:
        trial.cases = len(costs)
        trial.score = fmean(math.log(max(cost, 1e-9)) if cost < math.inf else NO_PLAN for cost in costs)
        trial.asked.report(trial.score, trial.cases)
        if trial.cases == len(self._task.cases):
            self._end(trial, "complete")
        elif trial.asked.should_prune():
            self._end(trial, "dropped")

    def _end(self, trial: Trial, state: str) -> None:
        trial.state = state
        if state == "complete":
            self._study.tell(trial.asked, trial.score)
        else:
            self._study.tell(trial.asked, state=optuna.trial.TrialState.PRUNED)


def _is_interval(values: Sequence[Any]) -> bool:
    return isinstance(values[0], Interval)


def _suggest(trial: optuna.Trial, key: str, values: Sequence[Any]) -> Any:
    if not _is_interval(values):  # by its place, which for sorted numbers has an order
        if isinstance(values, range) or (set(map(type, values)) <= {int, float} and sorted(values) == values):
            return values[trial.suggest_int(key, 0, len(values) - 1)]
        return values[trial.suggest_categorical(key, range(len(values)))]
    low, high, log = values[0].low, values[0].high, values[0].log
    if values[0].whole:
        return trial.suggest_int(key, low, high, log=log)
    value = trial.suggest_float(key, low, high, log=log)
    scale = min(value, high - low) if log else high - low
    return min(max(round(value, DIGITS - 1 - math.floor(math.log10(scale))), low), high)
