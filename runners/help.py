"""`tdglrp --help` and `tdglrp settings`. Names, defaults and explanations come from the settings themselves."""

import textwrap
from collections.abc import Mapping
from dataclasses import Field

from runners.config.catalog import GROUPS, SETTINGS, SOLVER_SETTINGS, as_typed, declared
from runners.config.folders import conf_folders, option_names
from tdglrp.settings.vehicle import VEHICLES
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS

WIDTH = 118
MAIN_SETTINGS = (
    "instance size carbon_price gamma seed time_limit solver.iterations solver.plan lower_bound open closed "
    "max_vehicles shift.start shift.end vehicle.battery_kwh output dry_run redo run_timeout shard "
    "ray.address ray.workers"
)
OVERVIEW = """\
Solve time-dependent green location-routing problems, one or thousands at a time.

Commands:
  tdglrp [SETTING=VALUE ...]             solve one problem, and print its plan and costs
  tdglrp -m SETTING=A,B ...              sweep a grid of settings on all cores; the same command resumes
  tdglrp report DIR [DIR ...]            tables and figures from results
  tdglrp plan DIR [RUN_ID]               one run's map and workbook
  tdglrp export SETTING=VALUE ...        write an instance as CSV files
  tdglrp replay DIR RUN_ID               solve a stored run again, and compare
  tdglrp reprice DIR [RUN_ID] SETTING=V  price a stored plan under other settings
  tdglrp node OPTIONS                    start a node of a Ray cluster
  tdglrp settings                        list every setting
Each command has its own --help. A sweep also takes --cfg job, which prints its settings, and --config-dir DIR.

Main settings, with their defaults:
{settings}

Examples:
  tdglrp
  tdglrp solver=tsi_plus time_limit=10 lower_bound=true
  tdglrp -m carbon_price=50,1000 gamma=0.8,1.2 size=20,70 'seed=range(3)' output=outputs/demo
  tdglrp report outputs/demo
  tdglrp -m experiment=carbon_price

Exit status: 0 if every run is done, 1 if one failed or was infeasible, 2 for bad settings or input."""


def overview() -> str:
    known = SETTINGS | SOLVER_SETTINGS
    return OVERVIEW.format(
        settings="\n".join([*_choices(), *_lines({key: known[key] for key in MAIN_SETTINGS.split()})])
    )


def list_settings(argv: list[str]) -> int:
    sections = ["\n".join(_choices()), *("\n".join(_lines(declared(group))) for group in GROUPS)]
    for name, solver in SOLVERS.items():
        sections.append("\n".join([f"With solver={name}:", *_lines(declared(solver.parameters, "solver."))]))
    print("\n\n".join(sections))
    return 0


def _choices() -> list[str]:
    folders = conf_folders()
    solvers, vehicles = (
        [*known, *option_names(folders, group)] for group, known in (("solver", SOLVERS), ("vehicle", VEHICLES))
    )
    return [
        _line(f"solver={DEFAULT_SOLVER}", f"{', '.join(solvers)}, or your own as module.attribute"),
        _line(f"vehicle={vehicles[0]}", ", ".join(vehicles)),
        _line("experiment=null", ", ".join(["a sweep in a YAML file", *option_names(folders, "experiment")])),
    ]


def _lines(settings: Mapping[str, Field]) -> list[str]:
    return [_line(f"{key}={as_typed(spec.default)}", spec.metadata["about"]) for key, spec in settings.items()]


def _line(setting: str, about: str) -> str:
    return textwrap.fill(about, WIDTH, initial_indent=f"  {setting:<37}  ", subsequent_indent=" " * 41)
