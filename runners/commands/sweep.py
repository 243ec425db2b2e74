"""`tdglrp` with no command: one run, or a sweep. Its flags are Hydra's, in any place among its settings."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import NoReturn

import yaml

from runners.config.request import Request
from runners.sweep.driver import sweep
from tdglrp import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. Settings are written NAME=VALUE; see `tdglrp --help`.")


def main(argv: list[str]) -> int:
    # Hydra's own parser is not used: it fails on Python 3.14, and wants its flags ahead of the settings.
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", choices=("job", "all"))
    parser.add_argument("--resolve", action="store_true")  # --cfg always does
    parser.add_argument("-cd", "--config-dir", "-cp", "--config-path")
    parser.add_argument("-cn", "--config-name")
    flags = parser.parse_intermixed_args(argv)
    file = [f"experiment={Path(flags.config_dir or '', flags.config_name)}"] if flags.config_name else []
    request = Request([*file, *flags.overrides], flags.config_dir)
    if flags.cfg:
        print(_as_yaml(request), end="")
        return 0
    return sweep(request, multirun=flags.multirun)


def _as_yaml(request: Request) -> str:
    """Every run's settings, one document each."""
    configs = []
    for source, scenario, solver, run, _ in request.settings():
        named_solver = {"solver": {"name": solver.name, **solver.parameters}}
        configs.append(asdict(source) | asdict(scenario) | asdict(run) | named_solver | asdict(request.options))
    return yaml.safe_dump_all(json.loads(json.dumps(configs, default=str)), sort_keys=False, allow_unicode=True)
