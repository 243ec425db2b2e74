"""`tdglrp settings`. Names, defaults and explanations come from the settings themselves."""

import textwrap
from collections.abc import Mapping
from dataclasses import Field

from runners.config.catalog import GROUPS, as_typed
from tdglrp.internal import DEFAULT_SOLVER, SOLVERS, VEHICLES, conf_folders, option_names, settings_of

WIDTH = 118


def main(argv: list[str]) -> int:
    sections = ["\n".join(choice_lines()), *("\n".join(setting_lines(settings_of(group))) for group in GROUPS)]
    for name, solver in SOLVERS.items():
        sections.append("\n".join([f"With solver={name}:", *setting_lines(settings_of(solver.parameters, "solver."))]))
    print("\n\n".join(sections))
    return 0


def choice_lines() -> list[str]:
    folders = conf_folders()
    solvers, vehicles = [*SOLVERS, *option_names(folders, "solver")], [*VEHICLES, *option_names(folders, "vehicle")]
    return [
        _line(f"solver={DEFAULT_SOLVER}", f"{', '.join(solvers)}, or your own as module.attribute"),
        _line(f"vehicle={vehicles[0]}", ", ".join(vehicles)),
        _line("experiment=null", ", ".join(["a sweep in a YAML file", *option_names(folders, "experiment")])),
    ]


def setting_lines(settings: Mapping[str, Field]) -> list[str]:
    return [_line(f"{key}={as_typed(spec.default)}", spec.metadata["about"]) for key, spec in settings.items()]


def _line(setting: str, about: str) -> str:
    return textwrap.fill(about, WIDTH, initial_indent=f"  {setting:<37}  ", subsequent_indent=" " * 41)
