"""`tdglrp decide`: which depots, trucks and chargers, how sure, and what it saves."""

import shlex
import sys
from dataclasses import replace

from runners.commands.sweep import config_parser
from runners.config.options import Options
from runners.config.request import Request
from runners.config.values import parse_values
from runners.store import ResultFolder, ResultWriter
from runners.sweep.instances import InstanceCache
from runners.sweep.listing import list_runs
from runners.sweep.planning import plan_runs
from tdglrp import InputError
from tdglrp.errors import suggestion
from tdglrp.inputs import load_instance
from tdglrp.model import Instance
from tdglrp.solvers import COMPLETE_SOLVERS

DEFAULT_OUTPUT = "outputs/decision"
USAGE = f"""usage: tdglrp decide [SETTING=VALUE ...]

Choose depots, trucks and chargers, and write one page on the choice: its rivals, what each depot is worth, the saving,
and whether it holds with other demand and worse traffic. It takes the settings of a run, one value each.
The same command again resumes.

  solver.plan=FILE     today's plan, to compare with
  today=[D1,D2]        today's depots, to compare with
  solver.iterations=N  for each day of each search (default: chosen by the problem's size)
  time_limit=S         seconds for each of its several dozen searches, in place of iterations
  working_days=N       in a year (default: 250)
  output=DIR           the folder to write to (default: {DEFAULT_OUTPUT})

example: tdglrp decide instance=my-firm orders=march.csv today=[North,South] currency=EUR"""


def main(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(USAGE)
        return 0
    flags = config_parser().parse_intermixed_args([word for word in argv if not word.startswith("today=")])
    files = {"config_name": flags.config_name, "config_path": flags.config_path}
    request = Request(flags.overrides, flags.config_dir, base={"solver": "tsi_plus"}, **files)
    options, settings = _options(request), request.single()
    if settings.solver.name not in COMPLETE_SOLVERS:
        raise InputError(f"decide searches with tsi_plus, so it takes no solver={settings.solver.name}.")
    if settings.run.lower_bound:
        raise InputError("decide computes no lower bound. Leave out lower_bound.")
    instances = InstanceCache(load_instance)
    (base,) = plan_runs(request, instances)
    instance = instances.get(base.origin.digest)
    today = _today(argv, instance)

    # Imported late, so that --help and a mistake do not wait for numba.
    from runners.decision.content import Content
    from runners.decision.page import as_text, write_page
    from runners.decision.study import NoPlanError, Study
    from runners.decision.trials import Trials, UnfinishedError
    from runners.plan.files import write_files
    from runners.plan.selection import select_run, told_apart

    with Trials(base, instance, options) as trials:
        study, folder = Study(trials, today), trials.folder
        if options.dry_run:
            stored = ResultFolder(folder / "trials").statuses() if (folder / "trials" / "runs").is_dir() else {}
            list_runs(list(study.first_specs().values()), stored, folder / "trials", redo=options.redo)
            print("These are the first step's runs. The later ones depend on what they find.")
            return 0
        ResultWriter(folder)
        try:
            findings = study.run()
        except UnfinishedError as unfinished:
            return unfinished.exit_status
        except NoPlanError as reason:
            (folder / "decision.html").unlink(missing_ok=True)  # it would answer another question
            print(f"There is nothing to decide: the problem is infeasible. {reason}", file=sys.stderr)
            return 1

    run = select_run(folder, findings.run_id)
    compared = findings.today_run_id and told_apart(run, select_run(folder, findings.today_run_id))
    write_files(folder / "plan", *compared or [run])
    content = Content(findings, trials.problem, settings.source.working_days, run.currency)
    page = write_page(folder, content)
    print(f"{as_text(content)}\n\nThis rests on {trials.count:,} searches, in {folder / 'trials'}.")
    if not instance.fixes_model:
        print(f"The plan's risks: {shlex.join(['tdglrp', 'simulate', str(folder), findings.run_id])}")
    print(f"Wrote {page}")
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


def _today(argv: list[str], instance: Instance) -> tuple[str, ...]:
    *_, text = "[]", *(word.removeprefix("today=") for word in argv if word.startswith("today="))
    values = parse_values("open", text, None)
    names = tuple(str(name) for value in values for name in (value if isinstance(value, list | tuple) else [value]))
    for name in names:
        if name not in instance.depots.id:
            hint = suggestion(name, instance.depots.id) or " Give today's plan as solver.plan=FILE."
            raise InputError(f"today names '{name}', which is no depot of {instance.name}.{hint}")
    return names
