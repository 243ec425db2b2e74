"""`tdglrp decide`: which depots, trucks and chargers, how sure, and what it saves."""

import shlex
import sys
from dataclasses import dataclass

from runners.config.options import own_settings
from runners.config.request import Request
from runners.config.values import parse_values
from runners.sweep.instances import InstanceCache
from runners.sweep.listing import list_runs
from runners.sweep.planning import plan_runs
from tdglrp import InputError
from tdglrp.errors import suggestion
from tdglrp.model import Instance
from tdglrp.settings import Noise, build, setting, settings_of

DEFAULT_OUTPUT = "outputs/decision"
OWN_KEYS = {"today", *settings_of(Noise)} - {"days", "seed"}  # those two are settings of the run
HELP = f"""usage: tdglrp decide [SETTING=VALUE ...]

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


@dataclass(frozen=True)
class Question:
    service_level: float = setting(0.95, "the share of stops that are to be on time", least=0, most=1)
    years: int | None = setting(None, "how many to plan for", least=1, most=30)


def main(argv: list[str]) -> int:
    question, argv = own_settings(Question, argv)
    own = dict(word.partition("=")[::2] for word in argv if word.partition("=")[0] in OWN_KEYS)
    today_text, noise = own.pop("today", "[]"), build(Noise, own)
    argv = [word for word in argv if word.partition("=")[0] not in OWN_KEYS]
    request = Request(argv, base={"solver": "tsi_plus", "output": DEFAULT_OUTPUT}, own_numbers=True)
    options, settings = request.options, request.single()
    if options.shard:
        raise InputError("decide cannot be sharded, for each step needs all of the last. Use ray.address instead.")
    if settings.solver.name not in ("tsi_plus", "given"):
        raise InputError(f"decide searches with tsi_plus, so it takes no solver={settings.solver.name}.")
    if settings.run.lower_bound:
        raise InputError("decide computes no lower bound. Leave out lower_bound.")
    [base] = plan_runs(request, instances := InstanceCache(), simulates=True)
    instance = instances.get(base.origin.digest)
    today = _today(today_text, instance)

    # Imported late, so that --help and a mistake do not wait for numba.
    from runners.decision.answer import study_of, write_answer
    from runners.decision.page import discard_page
    from runners.decision.trials import NoPlanError, Trials

    with Trials(base, instance, options) as trials:
        study, folder = study_of(trials, today, question.service_level, noise, question.years), trials.folder
        if options.dry_run:
            list_runs(list(map(trials.spec, study.first_searches())), trials.options)
            print("These are the first step's runs. The later ones depend on what they find.")
            return 0
        try:
            found = study.run()
        except NoPlanError as reason:
            discard_page(folder)  # it would be that of another question
            print(f"There is nothing to decide: the problem is infeasible. {reason}", file=sys.stderr)
            return 1

    page, written = write_answer(trials, found)
    print(f"{page.as_text()}\n\nThis took {trials.count:,} searches, which are in {folder / 'trials'}.")
    if not instance.fixes_model:
        print(f"The plan's risks: {shlex.join(['tdglrp', 'simulate', str(folder)])}")
    print("\n".join(f"Wrote {path}" for path in written))
    return 0


def _today(text: str, instance: Instance) -> tuple[str, ...]:
    values = parse_values("open", text, None)
    names = tuple(str(name) for value in values for name in (value if isinstance(value, list | tuple) else [value]))
    for name in names:
        if name not in instance.depots.id:
            hint = suggestion(name, instance.depots.id) or " Give today's plan as solver.plan=FILE."
            raise InputError(f"today names '{name}', which is no depot of {instance.name}.{hint}")
    return names
