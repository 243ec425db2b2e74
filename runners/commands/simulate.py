"""`tdglrp simulate`: drive a stored plan through thousands of random days."""

from pathlib import Path

from runners.output.text import paragraphs
from tdglrp import InputError
from tdglrp.settings import Noise, build, settings_of

_SETTINGS = "\n".join(
    f"  {f'{name}={spec.default}':30}{spec.metadata['about']}" for name, spec in settings_of(Noise).items()
)
HELP = f"""usage: tdglrp simulate DIR [RUN] [SETTING=VALUE ...]

Drive a stored plan through random days, and report each stop's chance of being on time, each truck's of running flat
or over its shift, and the spread of the cost. RUN is a run's id or its start, or a solver's name (default: the folder's
decision, or its cheapest feasible run if all have the same inputs). Without RUN, a folder with a sweep of
planning_margin also gives the front of cost against reliability.

A spread is the standard deviation of a lognormal factor whose mean is 1.

{_SETTINGS}
  output=DIR                    where to write (default: DIR/simulation, or DIR/simulation/RUN_ID with RUN)"""


def main(argv: list[str]) -> int:
    is_setting = ["=" in word and not Path(word).is_dir() for word in argv]
    places = [word for word, setting in zip(argv, is_setting, strict=True) if not setting]
    settings = dict(word.split("=", 1) for word, setting in zip(argv, is_setting, strict=True) if setting)
    if not 1 <= len(places) <= 2 or any(word.startswith("--") for word in places):
        raise InputError("Write `tdglrp simulate DIR [RUN] [SETTING=VALUE ...]`; see `tdglrp simulate --help`.")
    path, wanted = Path(places[0]), places[1] if places[1:] else None
    output = settings.pop("output", None)
    noise = build(Noise, settings)

    # Imported late, so that --help and a mistake do not wait for numba.
    from runners.plan.choice import DifferentInputsError
    from runners.plan.selection import select_run
    from runners.simulation.front import write_front
    from runners.simulation.summary import write_simulation
    from runners.store import ResultFolder

    folder, target = ResultFolder(path), Path(output).expanduser() if output else path / "simulation"
    front = [] if wanted else write_front(target, folder, noise)
    try:
        run = select_run(folder, wanted)
    except DifferentInputsError as choices:
        if not front:
            raise
        print(choices)  # each problem still has a front of its own
    else:
        print(write_simulation(target / run.run_id if wanted and not output else target, run, noise))
    if front:
        print(f"\n{paragraphs([front])}")
    return 0
