"""`tdglrp --help`."""

from runners.commands import COMMANDS
from runners.commands.settings import choice_lines, setting_lines
from runners.config.catalog import ALL_SETTINGS

MAIN_SETTINGS = (
    "instance size carbon_price gamma seed time_limit solver.iterations solver.plan lower_bound open closed "
    "max_vehicles shift.start shift.end vehicle.battery_kwh output dry_run redo run_timeout shard samples "
    "ray.address ray.workers"
)
OVERVIEW = """\
Solve time-dependent green location-routing problems, one or thousands at a time.

Commands:
  tdglrp [SETTING=VALUE ...]             solve one problem, and print its plan and costs
  tdglrp -m SETTING=A,B ...              sweep a grid of settings on all cores; the same command resumes
{commands}
Each command has its own --help. A sweep also takes Hydra's flags: --cfg job prints its settings; --config-dir DIR,
--config-name NAME, --info, --shell-completion install=bash.

Main settings, with their defaults:
{settings}

Examples:
  tdglrp
  tdglrp solver=tsi_plus time_limit=10 lower_bound=true
  tdglrp -m carbon_price=50,1000 gamma=0.8,1.2 size=20,70 'seed=range(3)' output=outputs/demo
  tdglrp report outputs/demo
  tdglrp -m experiment=carbon_price

Exit status: 0 if every run is done, 1 if one failed or was infeasible, 2 for bad settings or input."""


def main(argv: list[str]) -> int:
    commands = [f"  tdglrp {f'{name} {arguments}':<30}  {about}" for name, (arguments, about) in COMMANDS.items()]
    settings = [*choice_lines(), *setting_lines({key: ALL_SETTINGS[key] for key in MAIN_SETTINGS.split()})]
    print(OVERVIEW.format(commands="\n".join(commands), settings="\n".join(settings)))
    return 0
