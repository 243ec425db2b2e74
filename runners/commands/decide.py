"""`tdglrp decide`: which depots, trucks and chargers, how sure, and what it saves."""

import shlex
import sys
from dataclasses import dataclass, replace

from runners.config.options import Options, config_parser
from runners.config.request import Request
from runners.config.values import parse_values
from runners.sweep.instances import InstanceCache
from runners.sweep.listing import list_runs
from runners.sweep.planning import plan_runs
from tdglrp import InputError
from tdglrp.errors import suggestion
from tdglrp.inputs import load_instance
from tdglrp.model import Instance
from tdglrp.settings import Noise, build, setting, settings_of
from tdglrp.solvers import COMPLETE_SOLVERS

DEFAULT_OUTPUT = "outputs/decision"
USAGE = f"""usage: tdglrp decide [SETTING=VALUE ...]

Choose depots, trucks and chargers, and write one page on the choice: its rivals, what each depot is worth, the saving,
and whether it holds with other demand and worse traffic. It takes the settings of a run, one value each.
The same command again resumes.

  solver.plan=FILE     today's plan, to compare with
  today=[D1,D2]        today's depots, to compare with
  years=N              the business case: what to open and buy in which year, and what that is worth
  service_level=SHARE  of the stops that are to be on time on random days (default: 0.95; 0 plans with no slack)
  traffic_sd=S ...     those days' spreads, as for tdglrp simulate
  solver.iterations=N  for each day of each search (default: chosen by the problem's size)
  time_limit=S         seconds for each of its several dozen searches, in place of iterations
  working_days=N       in a year (default: 250)
  output=DIR           the folder to write to (default: {DEFAULT_OUTPUT})

example: tdglrp decide instance=my-firm orders=march.csv today=[North,South] currency=EUR"""

SPREADS = settings_of(Noise).keys() - {"days", "seed"}  # those two are settings of the run


@dataclass(frozen=True)
class Question:
    service_level: float = setting(0.95, "the share of stops that are to be on time", least=0, most=1)
    years: int | None = setting(None, "how many to plan for", least=1, most=30)


def main(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(USAGE)
        return 0
    own_keys = {"today", *SPREADS, *settings_of(Question)}
    own = dict(word.split("=", 1) for word in argv if "=" in word and word.partition("=")[0] in own_keys)
    today_text = own.pop("today", "[]")
    noise, question = build(Noise, {key: own.pop(key) for key in SPREADS & own.keys()}), build(Question, own)
    flags = config_parser().parse_intermixed_args([word for word in argv if word.partition("=")[0] not in own_keys])
    files = {"config_name": flags.config_name, "config_path": flags.config_path}
    request = Request(flags.overrides, flags.config_dir, base={"solver": "tsi_plus"}, own_numbers=True, **files)
    options, settings = _options(request), request.single()
    if settings.solver.name not in COMPLETE_SOLVERS:
        raise InputError(f"decide searches with tsi_plus, so it takes no solver={settings.solver.name}.")
    if settings.run.lower_bound:
        raise InputError("decide computes no lower bound. Leave out lower_bound.")
    instances = InstanceCache(load_instance)
    (base,) = plan_runs(request, instances)
    instance = instances.get(base.origin.digest)
    today = _today(today_text, instance)

    # Imported late, so that --help and a mistake do not wait for numba.
    from runners.decision.answer import discard_answer, study_of, write_answer
    from runners.decision.page import as_text
    from runners.decision.study import NoPlanError
    from runners.decision.trials import Trials, UnfinishedError

    with Trials(base, instance, options) as trials:
        study, folder = study_of(trials, today, question.service_level, noise, question.years), trials.folder
        if options.dry_run:
            specs = list(map(trials.spec, study.first_searches().values()))
            list_runs(specs, replace(options, output=str(folder / "trials")))
            print("These are the first step's runs. The later ones depend on what they find.")
            return 0
        try:
            found = study.run()
        except UnfinishedError as unfinished:
            return unfinished.exit_status
        except NoPlanError as reason:
            discard_answer(folder)  # it would be that of another question
            print(f"There is nothing to decide: the problem is infeasible. {reason}", file=sys.stderr)
            return 1

    page, written = write_answer(trials, found)
    print(f"{as_text(page)}\n\nThis took {len(trials.done):,} searches, which are in {folder / 'trials'}.")
    if not instance.fixes_model:
        print(f"The plan's risks: {shlex.join(['tdglrp', 'simulate', str(folder)])}")
    print("\n".join(f"Wrote {path}" for path in written))
    return 0


def _options(request: Request) -> Options:
    options = request.options
    if options.shard:
        raise InputError("decide cannot be sharded, for each step needs all of the last. Use ray.address instead.")
    return (
        replace(options, output=DEFAULT_OUTPUT)
        if options.output == Options.output and "output" not in request.typed
        else options
    )


def _today(text: str, instance: Instance) -> tuple[str, ...]:
    values = parse_values("open", text, None)
    names = tuple(str(name) for value in values for name in (value if isinstance(value, list | tuple) else [value]))
    for name in names:
        if name not in instance.depots.id:
            hint = suggestion(name, instance.depots.id) or " Give today's plan as solver.plan=FILE."
            raise InputError(f"today names '{name}', which is no depot of {instance.name}.{hint}")
    return names
