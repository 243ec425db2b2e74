"""`tdglrp settings`. Names, defaults and explanations come from the settings themselves."""

import textwrap
from collections.abc import Mapping
from dataclasses import Field

from runners.config.catalog import GROUPS, VEHICLES, as_typed, unknown_key
from tdglrp.settings import conf_folders, option_names, settings_of
from tdglrp.solvers import DEFAULT_SOLVER, SOLVERS

WIDTH = 118


def main(argv: list[str]) -> int:
    """With words, only the settings that have one of them in their names."""
    words = [word for word in argv if word not in ("-h", "--help")]

    def lines(group: type, prefix: str = "") -> list[str]:
        settings = settings_of(group, prefix)
        return setting_lines({key: settings[key] for key in settings if any(word in key for word in words or [""])})

    sections = [[line for line in choice_lines() if not words or line.split("=")[0].strip() in words]]
    sections += map(lines, GROUPS)
    for name, solver in SOLVERS.items():
        if own := lines(solver.parameters, "solver."):
            sections.append([f"With solver={name}:", *own])
    if not any(sections):
        raise unknown_key(words[0])
    print("\n\n".join("\n".join(section) for section in sections if section))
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
