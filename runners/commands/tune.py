"""`tdglrp tune`: search a solver's parameters, judge the winner, and write it as a config."""

import math
import re
import shlex
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from runners.config.catalog import as_typed
from runners.config.grids import Axes, Overrides
from runners.config.options import own_settings
from runners.config.request import Request
from runners.output.text import counted
from tdglrp import InputError
from tdglrp.settings import setting
from tdglrp.solvers import SOLVERS

DEFAULT_OUTPUT = "outputs/tuning"
HELP = f"""usage: tdglrp tune 'solver.NAME=interval(LOW,HIGH)' ... [SETTING=VALUE ...]

Search a solver's parameters with Optuna. Each trial runs on the instances and seeds that you give, and a poor one is
dropped early. The winner is judged on runs that it was not tuned on, and written as a config. The same command resumes.

  solver.NAME=interval(1,8)   tune within this range; tag(log,interval(1,100)) is on a log scale
  solver.NAME=10,20,50        tune among these values; range(10,60,10) will do too
  instance=, seed=, size=...  what to tune on, as in a sweep
  test.instance=, test.seed=  what to judge the winner on (default: new seeds on the same instances)
  trials=30                   how many sets of parameters to try
  samples=N                   take the first N from a Latin hypercube; trials is then N unless you give it
  batch=8                     how many trials run side by side
  name=tuned                  the config's name, for solver=tuned
  output={DEFAULT_OUTPUT}       the result folder, which also takes conf/solver/NAME.yaml and trials.csv

example: tdglrp tune 'solver.beta=interval(1,8)' 'solver.alpha=interval(1,5)' size=30,50 'seed=range(3)' trials=40"""


@dataclass(frozen=True)
class Tuning:
    trials: int | None = setting(None, "how many sets of parameters to try", least=1, most=100_000)
    batch: int = setting(8, "how many trials run side by side", least=1)
    name: str = setting("tuned", "the config's name")


def main(argv: list[str]) -> int:
    tuning, argv = own_settings(Tuning, argv)
    if not re.fullmatch(r"\w[\w-]*", tuning.name) or tuning.name in (*SOLVERS, "quick"):
        raise InputError(f"name={tuning.name} must be one word, and not the name of a bundled solver.")
    of_test = [word for word in argv if word.startswith("test.") and "=" in word]
    request = Request([word for word in argv if word not in of_test], base={"output": DEFAULT_OUTPUT})
    if request.options.shard:
        raise InputError("tune cannot be sharded, for each trial depends on those before it. Use ray.address instead.")
    if tuning.trials and tuning.trials < (samples := request.options.samples or 0):
        raise InputError(f"trials={tuning.trials} leaves no room for samples={samples}, each of which is a trial.")
    if not find_spec("optuna"):
        raise InputError("tune needs Optuna. Install it with: pip install 'tdglrp[tune]'")
    held_out = Overrides([word.removeprefix("test.") for word in of_test])
    return _tune(request, tuning, held_out.axes)


def _tune(request: Request, tuning: Tuning, held_out: Axes) -> int:
    from runners.store.files import must_write
    from runners.sweep.driver import run_sweep
    from runners.sweep.execution import Rounds
    from runners.sweep.instances import InstanceCache
    from runners.tuning.outcome import Case, verdict, write_config, write_trials
    from runners.tuning.search import Search
    from runners.tuning.space import read_task, with_parameters

    options, instances, folder = request.options, InstanceCache(), Path(request.options.output)
    task, count = read_task(request, held_out, instances), tuning.trials or options.samples or 30
    search = Search(task, tuning.batch, options.sample_seed, options.samples)
    if options.dry_run:
        run_sweep([spec for trial in search.running(count) for spec in search.next_runs(trial)], options, instances, ())
        print(f"These are the first runs of {counted(count, 'trial')} on {counted(len(task.cases), 'case')}.")
        return 0
    with Rounds(options, instances, request.overrides) as rounds:
        search.run(count, lambda specs: _costs(rounds.rows(specs)))
        errors = [f"Run {row['run_id']}: {row['error']}" for row in rounds.met_rows.values() if row["error"]]
        if (best := search.best) is None or min(_costs(rounds.rows(search.next_runs(best)))) == math.inf:
            print(f"No trial found a feasible plan. {errors[0] if errors else 'The solver refused their values.'}")
            return 1
        rows = rounds.rows([*(with_parameters(case, best.values) for case in task.held_out), *task.held_out])
    tuned, untuned = rows[: len(task.held_out)], rows[len(task.held_out) :]
    seen = {case.origin.digest for case in task.cases}
    cases = [Case(case.origin.digest, case.run.seed, case.origin.digest not in seen) for case in task.held_out]
    judged = verdict(_costs(tuned), _costs(untuned), cases, _search_s(tuned) / _search_s(untuned))

    dropped = sum(trial.state == "dropped" for trial in search.trials)
    summary = f"The best of {counted(count, 'trial')} on {counted(len(task.cases), 'case')} ({dropped} dropped early):"
    values = " ".join(f"{key}={as_typed(value)}" for key, value in best.values.items())
    file = folder / "conf" / "solver" / f"{tuning.name}.yaml"
    winner = with_parameters(task.cases[0], best.values)  # a held-out case may have test.solver.* settings
    with must_write(file):
        write_config(file, winner, list(best.values), f"solver={tuning.name}, from tdglrp tune.\n{judged}")
    with must_write(folder / "trials.csv"):
        write_trials(folder / "trials.csv", search.trials)
    print(f"{summary}\n  {values}\n{judged}\n")
    print(f"Wrote {file}. To use it: tdglrp --config-dir {shlex.quote(str(folder / 'conf'))} solver={tuning.name}")
    if failed := [row for row in rounds.met_rows.values() if row["status"] == "failed"]:
        print(f"{counted(len(failed), 'run')} failed, and counted as finding no plan: {failed[0]['error']}")
    return int(bool(failed))


def _costs(rows: list[dict[str, Any]]) -> list[float]:
    return [row["total_cost"] if row["status"] == "ok" else math.inf for row in rows]


def _search_s(rows: list[dict[str, Any]]) -> float:
    """A tenth of a second is added, so that the times of very short runs compare as equal."""
    return 0.1 + sum(row["solve_s"] or 0.0 for row in rows)
